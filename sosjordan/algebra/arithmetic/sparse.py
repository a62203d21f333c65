"""Sparse matrices of exact numbers, whose floating-point view is at hand.

Most programs go to a solver in doubles, and exact arithmetic on a million entries takes seconds.
So a matrix keeps its floats, and a recipe for its exact values that runs when someone asks.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any

import numpy as np
from flint import fmpq
from scipy import sparse

from sosjordan.algebra.arithmetic.floats import (
    EPSILON,
    TINY,
    binary_values,
    floats_and_radii,
    is_rational,
)
from sosjordan.algebra.arithmetic.numbers import Array, enclosure
from sosjordan.algebra.arithmetic.sums import products, run_sums, sparse_image
from sosjordan.runtime.deadline import check_time

_TERM_SECONDS = 2e-7  # The least that an exact product and sum take.
_FEW_ROUNDINGS = 4 * EPSILON  # Eight of them, relative to the result.


@dataclass(frozen=True, eq=False)
class ExactMatrix:
    """A sparse matrix, as a list of terms (row, column, value) with at most one for each place.

    Every entry that is not exactly zero has a term. Each exact value lies within its radius of its
    float. Operations work on the floats at once, and leave the exact `values` until they are read.
    """

    rows: Array
    columns: Array
    floats: Array
    radii: Array
    shape: tuple[int, int]
    source: Callable[[Array], Array]  # From numbers of terms to their values. It can be pickled.

    @staticmethod
    def of(rows: Array, columns: Array, values: Array, shape: tuple[int, int]) -> ExactMatrix:
        """From terms at distinct places. A float stands for its binary value."""
        floats, radii = floats_and_radii(values)
        return ExactMatrix(rows, columns, floats, radii, shape, partial(_given, values))

    @staticmethod
    def deferred(
        rows: Array,
        columns: Array,
        floats: Array,
        shape: tuple[int, int],
        build: Callable[[], Array],
    ) -> ExactMatrix:
        """From floats that are right but for a few roundings, with the exact values left for later.

        `build` gives the exact values of all the terms. It runs at most once.
        """
        radii = _FEW_ROUNDINGS * np.abs(floats) + TINY
        return ExactMatrix(rows, columns, floats, radii, shape, _Deferred(build))

    @staticmethod
    def dense(array: Array) -> ExactMatrix:
        rows, columns = np.nonzero(array)
        return ExactMatrix.of(rows, columns, array[rows, columns], (len(array), array.shape[1]))

    @staticmethod
    def deferred_dense(
        floats: Array, magnitudes: Array, build: Callable[[], Array], roundings: float = math.inf
    ) -> ExactMatrix:
        """As `deferred`, for a dense array whose entries are sums, in which terms may cancel.

        `magnitudes` are the sums of the terms' absolute values. `roundings` bounds how often each
        term was rounded, if that is known. `build` gives the whole exact array.
        """
        i, j = np.nonzero(magnitudes)
        terms, sizes = floats[i, j], magnitudes[i, j]
        terms = np.where(np.abs(terms) > _FEW_ROUNDINGS * sizes, terms, 0.0)
        radii = (roundings * EPSILON + _FEW_ROUNDINGS) * sizes + TINY
        return ExactMatrix(
            i, j, terms, radii, floats.shape, _Deferred(partial(_entries, build, i, j))
        )

    @staticmethod
    def zeros(height: int, width: int) -> ExactMatrix:
        nowhere = np.zeros(0, dtype=int)
        return ExactMatrix.of(nowhere, nowhere, np.zeros(0), (height, width))

    @staticmethod
    def identity(size: int) -> ExactMatrix:
        return ExactMatrix.of(np.arange(size), np.arange(size), np.ones(size), (size, size))

    @staticmethod
    def joined(
        parts: Sequence[tuple[int, int, ExactMatrix]], shape: tuple[int, int]
    ) -> ExactMatrix:
        """Matrices that do not overlap, each given with the row and column of its corner."""
        parts = parts or [(0, 0, ExactMatrix.zeros(0, 0))]
        return ExactMatrix(
            np.concatenate([part.rows + top for top, _, part in parts]),
            np.concatenate([part.columns + left for _, left, part in parts]),
            np.concatenate([part.floats for *_, part in parts]),
            np.concatenate([part.radii for *_, part in parts]),
            shape,
            partial(_concatenated, [part for *_, part in parts]),
        )

    @staticmethod
    def stacked(parts: Sequence[ExactMatrix]) -> ExactMatrix:
        """The matrices one below the other."""
        *tops, height = itertools.accumulate((part.shape[0] for part in parts), initial=0)
        corners = [(top, 0, part) for top, part in zip(tops, parts, strict=True)]
        return ExactMatrix.joined(corners, (height, parts[0].shape[1]))

    @staticmethod
    def beside(parts: Sequence[ExactMatrix]) -> ExactMatrix:
        """The matrices side by side."""
        return ExactMatrix.stacked([part.T for part in parts]).T

    @cached_property
    def values(self) -> Array:
        """The exact value of each term."""
        return self.source(np.arange(len(self.rows)))

    def values_of(self, terms: Array) -> Array:
        """The exact values of the terms with these numbers, without the others where possible."""
        if not len(terms):
            return np.zeros(0, dtype=object)
        return np.asarray(self.values[terms]) if "values" in vars(self) else self.source(terms)

    @cached_property
    def csr(self) -> sparse.csr_array:
        return sparse.csr_array((self.floats, (self.rows, self.columns)), shape=self.shape)

    @property
    def T(self) -> ExactMatrix:
        return ExactMatrix(
            self.columns, self.rows, self.floats, self.radii, self.shape[::-1], self.values_of
        )

    def take(self, rows: Array | None = None, columns: Array | None = None) -> ExactMatrix:
        """The submatrix on these distinct rows and columns, in their order. None keeps all."""
        i, height = _renumbered(self.rows, rows, self.shape[0])
        j, width = _renumbered(self.columns, columns, self.shape[1])
        kept = np.flatnonzero((i >= 0) & (j >= 0))
        return self._with_terms(kept, i[kept], j[kept], (height, width))

    def spread(self, columns: Array, width: int) -> ExactMatrix:
        """With column k moved to columns[k], in a matrix of this width."""
        shape = self.shape[0], width
        return ExactMatrix(
            self.rows, columns[self.columns], self.floats, self.radii, shape, self.values_of
        )

    def scaled(self, rows: Array | float = 1.0, columns: Array | float = 1.0) -> ExactMatrix:
        """With rows and columns multiplied by signed powers of two, which floats do exactly."""
        # By exponents, since the product of two factors may overflow where the entry does not.
        (a, i), (b, j) = (
            np.frexp(np.full(size, factors, dtype=float))
            for factors, size in zip((rows, columns), self.shape, strict=True)
        )
        signs, exponents = 4 * a[self.rows] * b[self.columns], i[self.rows] + j[self.columns] - 2
        with np.errstate(over="ignore"):
            floats, radii = (
                np.ldexp(self.floats * signs, exponents),
                np.ldexp(self.radii, exponents) + TINY,
            )
        return replace(
            self, floats=floats, radii=radii, source=partial(_times, self, signs < 0, exponents)
        )

    def pruned(self) -> ExactMatrix:
        """Without terms that are exactly zero, and with true floats for those that only seem so."""
        (doubtful,) = np.nonzero(self.floats == 0)
        if not len(doubtful):
            return self
        values, floats, radii = self.values_of(doubtful), self.floats.copy(), self.radii.copy()
        floats[doubtful], radii[doubtful] = floats_and_radii(values)
        kept = np.delete(np.arange(len(floats)), doubtful[~values.astype(bool)])
        corrected = replace(self, floats=floats, radii=radii)
        return corrected._with_terms(kept, self.rows[kept], self.columns[kept], self.shape)

    def row_sums(self) -> ExactMatrix:
        """The sum of each row, as a matrix of one column."""
        ones = np.ones(self.shape[1])
        magnitudes = np.bincount(self.rows, np.abs(self.floats), self.shape[0])[:, None]
        build = partial(_column, self, np.full(self.shape[1], fmpq(1)))
        return ExactMatrix.deferred_dense(self.times(ones)[:, None], magnitudes, build)

    def rational(self, bits: int) -> ExactMatrix:
        """With each irrational value replaced by a rational that shares about this many bits."""
        if is_rational(self.values):
            return self
        middles, radii = np.frompyfunc(lambda value: enclosure(value, bits), 1, 2)(self.values)
        kept = (np.abs(middles) > radii).astype(bool)
        return ExactMatrix.of(self.rows[kept], self.columns[kept], middles[kept], self.shape)

    def array(self) -> Array:
        """All the entries, exactly."""
        entries = np.full(self.shape, fmpq(0))
        entries[self.rows, self.columns] = self.values
        return entries

    def times(self, vector: Array) -> Array:
        """The product with a vector: exact if the vector is, and otherwise in floats."""
        if vector.dtype != object:
            terms = self.floats * vector[self.columns]
            return np.bincount(self.rows, terms, self.shape[0]).astype(float)
        check_time()
        return sparse_image(self.rows, self.columns, self.values, vector, self.shape[0])

    def enclosed_image(self, middles: Array, radii: Array) -> tuple[Array, Array]:
        """Midpoints and radii that hold the product with every vector within the given ones."""
        height, x, r = self.shape[0], middles[self.columns], radii[self.columns]
        terms, counts = self.floats * x, np.bincount(self.rows, minlength=height)
        errors = (np.abs(self.floats) + self.radii) * r + self.radii * np.abs(x)
        errors += (counts[self.rows] + 1) * EPSILON * np.abs(terms) + TINY
        # The factor covers the rounding of the bound itself.
        return self.times(middles), np.bincount(self.rows, errors, height) * (
            1 + (counts + 8) * EPSILON
        )

    def __neg__(self) -> ExactMatrix:
        return self.scaled(-1.0)

    def __add__(self, other: ExactMatrix) -> ExactMatrix:
        """Exact arithmetic is spent only on the places at which both have a term."""
        both = ExactMatrix.joined([(0, 0, self), (0, 0, other)], self.shape)
        mine, theirs = (m.rows * self.shape[1] + m.columns for m in (self, other))
        _, i, j = np.intersect1d(mine, theirs, assume_unique=True, return_indices=True)
        if not len(i):
            return both
        alone = np.delete(np.arange(len(both.rows)), np.append(i, len(mine) + j))
        rest = both._with_terms(alone, both.rows[alone], both.columns[alone], self.shape)
        sums = _summed(
            self.rows[i], self.columns[i], self.values_of(i) + other.values_of(j), self.shape
        )
        return ExactMatrix.joined([(0, 0, rest), (0, 0, sums)], self.shape)

    def __matmul__(self, other: ExactMatrix) -> ExactMatrix:
        """Computed exactly and at once, since floats could not tell which terms cancel."""
        order = np.argsort(other.rows, kind="stable")
        counts = np.bincount(other.rows, minlength=other.shape[0])
        partners = counts[self.columns]
        check_time(_TERM_SECONDS * int(partners.sum()))
        left = np.repeat(np.arange(len(partners)), partners)
        starts = (np.cumsum(counts) - counts)[self.columns] - (np.cumsum(partners) - partners)
        right = order[np.arange(len(left)) + starts[left]]
        shape = self.shape[0], other.shape[1]
        if not len(left):
            return ExactMatrix.zeros(*shape)
        terms = products(self.values[left], other.values[right])
        return _summed(self.rows[left], other.columns[right], terms, shape)

    def _with_terms(self, kept: Array, rows: Array, columns: Array, shape: Any) -> ExactMatrix:
        return ExactMatrix(
            rows, columns, self.floats[kept], self.radii[kept], shape, partial(_chosen, self, kept)
        )


def _renumbered(indices: Array, chosen: Array | None, size: int) -> tuple[Array, int]:
    if chosen is None:
        return indices, size
    numbers = np.full(size, -1)
    numbers[chosen] = np.arange(len(chosen))
    return numbers[indices], len(chosen)


def _summed(rows: Array, columns: Array, values: Array, shape: tuple[int, int]) -> ExactMatrix:
    keys = rows * shape[1] + columns
    order = np.argsort(keys, kind="stable")
    starts = np.flatnonzero(np.diff(keys[order], prepend=-1))
    sums = run_sums(values[order], starts)
    kept = sums.astype(bool)
    first = order[starts[kept]]
    return ExactMatrix.of(rows[first], columns[first], sums[kept], shape)


@dataclass(frozen=True, eq=False)
class _Deferred:
    build: Callable[[], Array]

    @cached_property
    def values(self) -> Array:
        return self.build()

    def __call__(self, terms: Array) -> Array:
        return np.asarray(self.values[terms])


def _given(values: Array, terms: Array) -> Array:
    return np.asarray(values[terms]) if values.dtype == object else binary_values(values[terms])


def _concatenated(parts: Sequence[ExactMatrix], terms: Array) -> Array:
    values, order = np.empty(len(terms), dtype=object), np.argsort(terms, kind="stable")
    starts = np.cumsum([0, *(len(part.rows) for part in parts)])
    pieces = np.split(order, np.searchsorted(terms[order], starts[1:-1]))
    for part, start, places in zip(parts, starts, pieces, strict=False):
        values[places] = part.values_of(terms[places] - start)
    return values


def _chosen(matrix: ExactMatrix, kept: Array, terms: Array) -> Array:
    return matrix.values_of(kept[terms])


def _times(matrix: ExactMatrix, is_negative: Array, exponents: Array, terms: Array) -> Array:
    values, keys = matrix.values_of(terms).copy(), 2 * exponents[terms] + is_negative[terms]
    distinct, places = np.unique(keys[keys != 0], return_inverse=True)
    factors = [(-1) ** (key % 2) * fmpq(2) ** (key // 2) for key in distinct.tolist()]
    values[keys != 0] *= np.array(factors, dtype=object)[places]
    return values


def _entries(build: Callable[[], Array], rows: Array, columns: Array) -> Array:
    return np.asarray(build()[rows, columns])


def _column(matrix: ExactMatrix, vector: Array) -> Array:
    return matrix.times(vector)[:, None]
