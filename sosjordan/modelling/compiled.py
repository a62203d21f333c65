"""Constraints on their way to a solver, with what is needed for the way back."""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from sosjordan.arithmetic.numbers import Array
from sosjordan.conic.sets import ConicSet
from sosjordan.conic.settings import Settings
from sosjordan.gram.model import GramModel
from sosjordan.gram.posed import PosedIdentity
from sosjordan.polynomials.polynomial import Polynomial
from sosjordan.symbolic.expressions import Symbols


@dataclass(frozen=True, eq=False)
class Compiled(ABC):
    """A convex set of values of `unknowns`. Its blocks may be too many to write down."""

    is_lazy: ClassVar[bool] = False  # Whether it holds only some of its blocks.
    unknowns: Symbols
    data: Polynomial  # What the user gave: the constant part, and then one for each unknown.

    @property
    @abstractmethod
    def representation(self) -> ConicSet:
        """The blocks that are held so far."""

    def whole(self) -> ConicSet:
        """All the blocks."""
        return self.representation

    def tightened(self, point: Array, sizes: Array, settings: Settings) -> Compiled | None:
        """With blocks added that (1, u), or a ray (0, u), violates. None if there are none.

        `sizes` holds the magnitude of each coordinate, against which a violation is measured. If
        the settings verify, a block also counts as violated where rounding leaves that in doubt.
        """
        return None

    def loosened(self, point: Array, sizes: Array) -> Compiled:
        """Without held blocks that are far from active at (1, u). `tightened` still sees them."""
        return self

    def places(self, unknowns: Symbols) -> Array:
        """Where its own (1, u) lies within that of a program."""
        index = {unknown: k for k, unknown in enumerate(unknowns, start=1)}
        return np.array([0, *(index[unknown] for unknown in self.unknowns)])


@dataclass(frozen=True, eq=False)
class Explicit(Compiled):
    """A set whose blocks are all at hand."""

    blocks: ConicSet

    @property
    def representation(self) -> ConicSet:
        return self.blocks


@dataclass(frozen=True, eq=False)
class CompiledSquares(Compiled):
    """The unknowns for which an identity of weighted squares exists."""

    posed: PosedIdentity

    @staticmethod
    def of(posed: PosedIdentity, unknowns: Symbols) -> CompiledSquares:
        return CompiledSquares(unknowns, posed.claim.polynomial, posed)

    @property
    def model(self) -> GramModel:
        return self.posed.model

    @property
    def representation(self) -> ConicSet:
        return self.model.representation
