"""A claim together with the Gram model whose solutions prove it."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from sosjordan.arithmetic.numbers import Array
from sosjordan.certificates.claim import Claim, Relaxation
from sosjordan.gram.model import GramModel
from sosjordan.gram.reductions.dominance import Dominant
from sosjordan.polynomials import monomials as mono
from sosjordan.polynomials.coordinates import Coordinates
from sosjordan.polynomials.functionals import applied
from sosjordan.polynomials.polynomial import Polynomial
from sosjordan.search.atoms import Moments, starting_points
from sosjordan.symbolic.expressions import Symbols
from sosjordan.symbolic.mappings import Values

_LISTED_MOMENTS = 20_000  # Up to this many, moments that symmetry makes zero are listed too.


@dataclass(frozen=True, eq=False)
class PosedIdentity:
    """A Gram model, and the claim that a solution of it proves."""

    model: GramModel
    symbols: Symbols  # Of the model's variables.
    claim: Claim  # Its polynomial is affine in the unknowns.
    relaxation: Relaxation
    coordinates: Coordinates  # The model is in these.
    dominant: Dominant | None = None

    def moments(self, multipliers: Array) -> Values:
        """In the user's variables, with those that symmetry makes zero if they are few."""
        model, rows = self.model, self.model.table
        n, degree, is_moved = len(self.symbols), rows.shape[1], self.coordinates.centre.any()
        if is_moved or mono.count(n + 1, degree) <= _LISTED_MOMENTS:
            least = 0 if is_moved else int(mono.degrees(rows).min(initial=degree))
            rows = mono.up_to_degree(n, degree, least)
        local = Moments(model.table, multipliers, model.table).of(rows)
        values = applied(rows, local, self.coordinates.local(Polynomial.of_monomials(rows)))
        return Values.of_monomials(rows[~np.isnan(values)], self.symbols, values[~np.isnan(values)])

    def starting_points(self, multipliers: Sequence[Array], random: int) -> Iterator[Array]:
        """For local descent, from the multipliers of a program in which this comes first."""
        return (
            self.coordinates.origin + z
            for z in starting_points(self.model.moments(multipliers), self.model.scales, random)
        )

    def unscaled(self) -> PosedIdentity | None:
        """The same in the user's units, or None if it is in those already."""
        if np.all(self.model.scales == 1):
            return None
        return replace(self, model=replace(self.model, scales=np.ones(len(self.model.scales))))
