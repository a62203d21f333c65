"""Constraints on their way to a solver, with what is needed for the way back."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from sosjordan.certificates import Claim, Relaxation
from sosjordan.conic.program import Representation
from sosjordan.conic.settings import Settings
from sosjordan.polynomials import monomials as mono
from sosjordan.polynomials.charts import Chart
from sosjordan.polynomials.functionals import applied
from sosjordan.polynomials.mappings import Values
from sosjordan.polynomials.numbers import Array
from sosjordan.polynomials.polynomial import Polynomial
from sosjordan.polynomials.symbolic import Symbols
from sosjordan.sos.dominance import Dominant
from sosjordan.sos.extraction import moments_of, starting_points
from sosjordan.sos.gram import GramModel

_LISTED_MOMENTS = 20_000


@dataclass(frozen=True, eq=False)
class Compiled(ABC):
    """A convex set of values of `unknowns`. Its blocks may be too many to write down."""

    unknowns: Symbols
    data: Polynomial  # What the user gave: the constant part, and then one for each unknown.

    @property
    @abstractmethod
    def representation(self) -> Representation:
        """The blocks that are held so far."""

    def whole(self) -> Representation:
        """All the blocks."""
        return self.representation

    def tightened(self, point: Array, sizes: Array, settings: Settings) -> Compiled | None:
        """With blocks added that (1, u), or a ray (0, u), violates. None if there are none.

        `sizes` holds the magnitude of each coordinate, against which a violation is measured.
        """
        return None

    def reposed(self) -> Compiled | None:
        """Another way to pose the same set, for when no solver could decide this one."""
        return None

    def places(self, unknowns: Symbols) -> Array:
        """Where its own (1, u) lies within that of a program."""
        index = {unknown: k for k, unknown in enumerate(unknowns, start=1)}
        return np.array([0, *(index[unknown] for unknown in self.unknowns)])


@dataclass(frozen=True, eq=False)
class Written(Compiled):
    """A set whose blocks are all at hand."""

    blocks: Representation

    @property
    def representation(self) -> Representation:
        return self.blocks


@dataclass(frozen=True, eq=False)
class CompiledSquares(Compiled):
    """A Gram model, and the claim that a solution of it proves."""

    model: GramModel
    symbols: Symbols  # Of the model's variables.
    claim: Claim  # Its polynomial is affine in the unknowns.
    relaxation: Relaxation
    chart: Chart  # The model is in its coordinates.
    dominant: Dominant | None = None

    @property
    def representation(self) -> Representation:
        return self.model.representation

    def moments(self, multipliers: Array) -> Values:
        """In the user's variables, with those that symmetry makes zero if they are few."""
        model, rows = self.model, self.model.table
        n, degree, is_moved = len(self.symbols), rows.shape[1], self.chart.centre.any()
        if is_moved or mono.count(n + 1, degree) <= _LISTED_MOMENTS:
            least = 0 if is_moved else int(mono.degrees(rows).min(initial=degree))
            rows = mono.up_to_degree(n, degree, least)
        local = moments_of(model, multipliers * model.row_scales, rows)
        values = applied(rows, local, self.chart.local(Polynomial.of_monomials(rows)))
        return Values.of_monomials(rows[~np.isnan(values)], self.symbols, values[~np.isnan(values)])

    def starting_points(self, multipliers: Sequence[Array], random: int) -> Iterator[Array]:
        """For local descent, from the multipliers of a program in which this comes first."""
        return (self.chart.origin + z for z in starting_points(self.model, multipliers, random))

    def reposed(self) -> CompiledSquares | None:
        # The coefficients only hint at the size of the variables, and the hint can mislead.
        if np.all(self.model.scales == 1):
            return None
        return replace(self, model=replace(self.model, scales=np.ones(len(self.model.scales))))


def embedded(representation: Representation, places: Array, unknowns: int) -> Representation:
    """The same set, among more unknowns."""
    ones, rows = np.ones(len(places)), np.arange(len(places))
    selection = sparse.csr_array((ones, (rows, places)), shape=(len(places), 1 + unknowns))
    return representation.substituted(selection)
