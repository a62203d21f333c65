"""Blocks of side 1: values of a form at points, and its Pólya coefficients on the orthant."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np
from flint import fmpq

from sosjordan.algebra.arithmetic.floats import EPSILON, TINY
from sosjordan.algebra.arithmetic.numbers import Array, exact_array
from sosjordan.algebra.polynomials import monomials as mono
from sosjordan.conic.blocks import Blocks, Kind
from sosjordan.conic.sets import ConicSet
from sosjordan.gram.model import coefficient_matrix
from sosjordan.hierarchies.scan.family import CHUNK, Check, Family, Slack
from sosjordan.hierarchies.scan.grids import Grid
from sosjordan.runtime.deadline import check_time


@dataclass(frozen=True, eq=False)
class LinearRows(Family):
    """The linear inequalities f(x) ≥ 0 at the grid points x = α / |α|.

    With `shift` 1, each power α_i^k becomes α_i (α_i - 1) ... (α_i - k + 1). That gives the
    coefficient of x^α in (Σ x_i)^r f, up to a positive factor.
    """

    grid: Grid
    shift: int = 0

    @property
    def batch(self) -> int:
        return 30 + 3 * len(self.form.unknowns)

    def chunks(self) -> Iterator[Array]:
        return self.grid.chunks(max(1, CHUNK // self.form.dim))

    def slack(self, weights: Array) -> Slack:
        coefficients = self.view.coefficients @ weights
        return lambda indices, _: self._values(
            coefficients, self.whole_points(indices), self._totals(indices)
        )

    def magnitude(self, indices: Array, sizes: Array) -> Array:
        x = np.abs(self.whole_points(indices))
        return self._values(self.view.sizes @ sizes, x, self._totals(indices))

    def check(self, coefficients: Array, radii: Array) -> Check:
        """The test with each coefficient lowered by its radius and by the rounding of its term.

        No monomial is negative at an α, so lower coefficients give a lower bound on the value. The
        α are integers, so no product underflows.
        """
        lower = coefficients - self.errors(coefficients, radii)

        @np.errstate(all="ignore")
        def holds(indices: Array) -> Array:
            values = self._values(lower, self.whole_points(indices))
            return np.asarray(np.isfinite(values) & (values >= 0))

        return holds

    def errors(self, coefficients: Array, radii: Array) -> Array:
        """For each monomial, a bound on the error of its term, as a multiple of the monomial."""
        sums = len(self.view.table) + 2 * self.form.dim
        roundings = sums + self.form.degree * (self.grid.rank + 2)
        return np.asarray(radii + roundings * EPSILON * (np.abs(coefficients) + radii))

    def representation(self, indices: Array) -> ConicSet:
        x, totals = self.whole_points(indices), self._totals(indices)
        floats = np.vstack([powers @ self.view.coefficients for powers in self._powers(x, totals)])
        bounds = self.coordinate_bounds(indices)
        sizes = np.vstack([powers @ self.view.sizes for powers in self._powers(bounds, totals)])
        # A term stays in the exact rows even if its size has underflowed.
        is_present = np.vstack([terms @ self.view.pattern > 0 for terms in self._supports(bounds)])
        sizes = np.maximum(sizes, TINY * is_present)
        rows = self._rows(floats, sizes, partial(self._exact_rows, indices))
        return ConicSet.unlifted(
            rows, (Blocks(Kind.NONNEGATIVE, len(indices)),), separate_rows=True
        )

    def exact_points(self, indices: Array) -> Array:
        return np.asarray(exact_array(indices) / exact_array(indices.sum(axis=1, keepdims=True)))

    def _exact_rows(self, indices: Array) -> Array:
        x = self.exact_points(indices)
        parts = coefficient_matrix(self.form.polynomial, self.view.table).T
        lowered = exact_array(self.shift * mono.repeats(self.view.table)) / self.grid.total
        rows = []
        for point in x:
            check_time()
            factors = point[self.view.table] - lowered
            rows.append(parts.times(factors.prod(axis=1, initial=fmpq(1))))
        return np.array(rows)

    def points(self, indices: Array) -> Array:
        return np.asarray(self.whole_points(indices) / self._totals(indices))

    def whole_points(self, indices: Array) -> Array:
        """The points times |α|, as floats."""
        return indices.astype(float)

    def coordinate_bounds(self, indices: Array) -> Array:
        """An upper bound on the size of each coordinate of `whole_points`, for error bounds.

        It is what the coordinate would be if none of the terms that sum to it cancelled.
        """
        return self.whole_points(indices)

    def _totals(self, indices: Array) -> Array:
        return np.asarray(indices[:, : self.grid.rank].sum(axis=1, keepdims=True))

    def _values(self, coefficients: Array, x: Array, totals: Array | None = None) -> Array:
        """The value of the form at each point x, divided by its total if `totals` is given."""
        if self.view.table.shape[1] != 2:
            return np.concatenate([powers @ coefficients for powers in self._powers(x, totals)])
        # A quadratic form is a product of matrices, which is several times faster.
        A = np.zeros((self.form.dim,) * 2)
        A[tuple(self.view.table.T)] = coefficients
        # The diagonal goes apart, so that a huge entry with the weight zero cancels nothing.
        values = np.einsum("ij,ij->i", x @ np.triu(A, 1), x) + (x * (x - self.shift)) @ np.diag(A)
        return np.asarray(values if totals is None else values / totals[:, 0] ** 2.0)

    def _powers(self, x: Array, totals: Array | None) -> Iterator[Array]:
        """The monomials at each point, a few points at a time."""
        for rows in self._slices(len(x)):
            powers = np.ones((len(x[rows]), len(self.view.table)))
            for factors in self._factors(x[rows]):
                powers *= factors if totals is None else factors / totals[rows]
            yield powers

    def _supports(self, x: Array) -> Iterator[Array]:
        """Whether each monomial is nonzero at each point, in the same pieces as `_powers`."""
        for rows in self._slices(len(x)):
            is_nonzero = np.ones((len(x[rows]), len(self.view.table)), dtype=bool)
            for factors in self._factors(x[rows]):
                is_nonzero &= factors != 0
            yield is_nonzero

    def _factors(self, x: Array) -> Iterator[Array]:
        for variables, steps in zip(
            self.view.table.T, mono.repeats(self.view.table).T, strict=True
        ):
            yield x[:, variables] - self.shift * steps

    def _slices(self, count: int) -> Iterator[slice]:
        step = max(1, CHUNK // (1 + len(self.view.table)))
        return (slice(start, start + step) for start in range(0, count, step))
