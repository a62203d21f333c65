"""Constraints on their way to a solver, with what is needed for the way back."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, ClassVar, Self, TypeAlias

import numpy as np
from flint import fmpq

from sosjordan.algebra.arithmetic.numbers import Array
from sosjordan.algebra.polynomials.polynomial import Polynomial
from sosjordan.certificates import Certificate
from sosjordan.conic.sets import ConicSet
from sosjordan.conic.settings import Settings
from sosjordan.gram.model import GramModel
from sosjordan.gram.posed import PosedIdentity
from sosjordan.gram.solutions import ExactSquares
from sosjordan.reading.expressions import Symbols

Prover: TypeAlias = Callable[[Polynomial], Certificate | None]


@dataclass(frozen=True, eq=False)
class Compiled(ABC):
    """A convex set of values of `unknowns`. Its blocks may be too many to write down."""

    is_lazy: ClassVar[bool] = False  # Whether it holds only some of its blocks.
    unknowns: Symbols
    data: Polynomial  # What the user gave: the constant part, and then one for each unknown.
    # For a set without Gram matrices: a function that proves an exact member, or returns None.
    prove: Prover | None = field(default=None, kw_only=True)
    # For a set that no one conic program holds: a function that solves in place of `solved`.
    method: Callable[..., Any] | None = field(default=None, kw_only=True)

    @property
    @abstractmethod
    def representation(self) -> ConicSet:
        """The conic set of the blocks that are held so far."""

    def whole(self) -> ConicSet:
        """The conic set with all the blocks, held or not."""
        return self.representation

    def tightened(self, point: Array, sizes: Array, settings: Settings) -> Compiled | None:
        """The set with blocks added that (1, u), or a ray (0, u), violates. None if none are.

        `sizes` holds the magnitude of each coordinate, against which a violation is measured. If
        the settings verify, a block also counts as violated where rounding leaves that in doubt.
        """
        return None

    def loosened(self, point: Array, sizes: Array) -> Self:
        """The set without the blocks that are slack at (1, u). `tightened` may add them again."""
        return self

    def at(self, values: Array) -> Polynomial:
        """The user's polynomial with exact values for its own unknowns."""
        return self.data @ np.append(fmpq(1), values)

    def places(self, unknowns: Symbols) -> Array:
        """The places of 1 and of this set's unknowns in a program's vector (1, unknowns)."""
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
    unknown_units: Array | None = None  # If `posed` measures our unknowns in other units.

    @staticmethod
    def of(posed: PosedIdentity, unknowns: Symbols) -> CompiledSquares:
        return CompiledSquares(unknowns, posed.claim.polynomial, posed)

    @cached_property
    def model(self) -> GramModel:
        """The Gram model, in our `unknowns`."""
        model = self.posed.model
        if self.unknown_units is None:
            return model
        units = np.append(fmpq(1), self.unknown_units)
        return model.with_polynomial(model.identity.polynomial / units)

    def squares_at(self, squares: ExactSquares, values: Array) -> ExactSquares:
        """The squares of `model`, with these values of our unknowns, as `posed` takes them."""
        units = self.unknown_units
        return replace(squares, unknowns=values if units is None else values / units)

    @property
    def representation(self) -> ConicSet:
        return self.model.representation
