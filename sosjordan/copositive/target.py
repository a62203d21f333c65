"""A matrix that is to be factored, with what every factor must satisfy."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from sosjordan.algebra.arithmetic.definite import are_definite
from sosjordan.algebra.arithmetic.elimination import Elimination, eliminated
from sosjordan.algebra.arithmetic.floats import floats_and_radii, nearest_floats
from sosjordan.algebra.arithmetic.linear import product, solve
from sosjordan.algebra.arithmetic.numbers import Array, exact_array
from sosjordan.cones import SymmetricCone


class Factors(NamedTuple):
    """An exact factorisation, Σ weight × vector vectorᵀ."""

    weights: Array
    vectors: Array  # In rows.


@dataclass(frozen=True, eq=False)
class Target:
    """An exact symmetric matrix, with entries of moderate size, to be factored over a cone."""

    X: Array
    cone: SymmetricCone

    @cached_property
    def floats(self) -> Array:
        return nearest_floats(self.X)

    @cached_property
    def elimination(self) -> Elimination | None:
        """The exact symmetric elimination of X, or None if floats show X to be definite."""
        return None if are_definite(*floats_and_radii(self.X[None])) else eliminated(self.X)

    @property
    def is_semidefinite(self) -> bool:
        return self.elimination is None or not self.elimination.rest.any()

    @cached_property
    def span(self) -> tuple[Array, Array]:
        """Indices, and exact rows that span the range of X and are the identity at those indices.

        Every factor lies in that range.
        """
        if self.elimination is None or len(self.elimination.indices) == len(self.X):
            return np.arange(len(self.X)), exact_array(np.eye(len(self.X)))
        indices, rows = np.array(self.elimination.indices), self.elimination.rows
        return indices, solve(rows[:, indices], rows)

    @property
    def rank(self) -> int:
        return len(self.span[0])

    @cached_property
    def apart(self) -> Array:
        """A mask of the pairs of orthant coordinates where X is 0, which no factor can share."""
        is_line = np.repeat(np.array(self.cone.ranks) == 1, self.cone.even_groups)
        return np.asarray(~self.X.astype(bool) & np.outer(is_line, is_line))

    def root(self, less: Array | float = 0.0) -> Array:
        """A matrix R with Rᵀ R = X - less and as many rows as X has rank. That must be ⪰ 0."""
        indices, rows = self.span
        values, vectors = np.linalg.eigh((self.floats - less)[np.ix_(indices, indices)])
        return np.asarray((vectors * np.sqrt(np.maximum(values, 0))).T @ nearest_floats(rows))

    def into_range(self, vectors: Array) -> Array:
        """Exact vectors of the range, from their coordinates at its indices."""
        return vectors if self.rank == len(self.X) else product(vectors, self.span[1])

    def without_conflicts(self, factors: Array) -> Array:
        """The factors with the smaller of any two coordinates that must be `apart` set to 0."""
        factors, rows = factors.copy(), np.arange(len(factors))
        for column in np.argsort(-factors, axis=1).T if self.apart.any() else ():
            factors[self.apart[column] & (factors[rows, column] > 0)[:, None]] = 0
        return factors
