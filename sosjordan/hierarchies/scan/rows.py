"""Blocks of side 1: values of a form at points, and its Pólya coefficients on the orthant."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np
from flint import fmpq

from sosjordan.arithmetic.numbers import Array, exact_array
from sosjordan.arithmetic.sparse import ExactMatrix
from sosjordan.conic.blocks import Blocks, Kind
from sosjordan.conic.sets import ConicSet
from sosjordan.gram.model import coefficient_matrix
from sosjordan.hierarchies.scan.family import CHUNK, Family, Slack
from sosjordan.hierarchies.scan.grids import Grid
from sosjordan.polynomials import monomials as mono
from sosjordan.polynomials.forms import Form


@dataclass(frozen=True, eq=False)
class LinearRows(Family):
    """f(x) ≥ 0 at x = α / |α|.

    With `shift` 1, each power α_i^k becomes α_i (α_i - 1) ... (α_i - k + 1). That gives the
    coefficient of x^α in (Σ x_i)^r f, up to a positive factor.
    """

    form: Form
    grid: Grid
    shift: int = 0

    @property
    def batch(self) -> int:
        return 30 + 3 * len(self.form.unknowns)

    def chunks(self) -> Iterator[Array]:
        return self.grid.chunks(max(1, CHUNK // self.form.dim))

    def slack(self, point: Array) -> Slack:
        coefficients = self._coefficients @ point
        return lambda indices, _: self._values(coefficients, indices)

    def magnitude(self, indices: Array, sizes: Array) -> Array:
        return self._values(abs(self._coefficients) @ sizes, indices, absolute=True)

    def greatest_magnitude(self, sizes: Array) -> float:
        return float((abs(self._coefficients) @ sizes).sum())  # No coordinate is above 1.

    def representation(self, indices: Array) -> ConicSet:
        floats = np.vstack([powers @ self._coefficients for powers in self._powers(indices, False)])
        sizes = np.vstack(
            [powers @ abs(self._coefficients) for powers in self._powers(indices, True)]
        )
        rows = ExactMatrix.deferred_dense(floats, sizes, partial(self._exact_rows, indices))
        return ConicSet.unlifted(
            rows, (Blocks(Kind.NONNEGATIVE, len(indices)),), separate_rows=True
        )

    def exact_points(self, indices: Array) -> Array:
        return np.asarray(exact_array(indices) / exact_array(indices.sum(axis=1, keepdims=True)))

    def _exact_rows(self, indices: Array) -> Array:
        x, parts = (
            self.exact_points(indices),
            coefficient_matrix(self.form.polynomial, self._table).T,
        )
        lowered = exact_array(self.shift * mono.repeats(self._table)) / self.grid.total
        return np.array(
            [
                parts.times((point[self._table] - lowered).prod(axis=1, initial=fmpq(1)))
                for point in x
            ]
        )

    def points(self, indices: Array) -> Array:
        return np.asarray(indices / indices.sum(axis=1, keepdims=True))

    @cached_property
    def _table(self) -> Array:
        return mono.unique(self.form.polynomial.monomials)[0]

    @cached_property
    def _coefficients(self) -> Array:
        return self.form.polynomial.matrix(self._table)  # type: ignore[no-any-return]

    def _values(self, coefficients: Array, indices: Array, absolute: bool = False) -> Array:
        if self._table.shape[1] != 2:
            return np.concatenate([p @ coefficients for p in self._powers(indices, absolute)])
        # A quadratic form is a product of matrices, which is several times faster.
        A, x = np.zeros((self.form.dim,) * 2), self.points(indices)
        A[tuple(self._table.T)], x = coefficients, np.abs(x) if absolute else x
        return np.asarray(
            np.einsum("ij,ij->i", x @ A, x) - x @ np.diag(A) * self.shift / self.grid.total
        )

    def _powers(self, indices: Array, absolute: bool) -> Iterator[Array]:
        """The monomials at each point, a few points at a time."""
        step, lowered = max(1, CHUNK // (1 + len(self._table))), mono.repeats(self._table)
        for start in range(0, len(indices), step):
            x = self.points(indices[start : start + step])
            powers = np.ones((len(x), len(self._table)))
            for variables, steps in zip(self._table.T, lowered.T, strict=True):
                powers *= x[:, variables] - self.shift * steps / self.grid.total
            yield np.abs(powers) if absolute else powers
