"""Exact linear algebra: solutions, ranks and echelon forms."""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import TypeAlias

import numpy as np
from flint import fmpq, fmpq_mat, fmpz, fmpz_mat, nmod_mat

from sosjordan.algebra.arithmetic.fields import (
    AlgebraicNumber,
    RealField,
    common_field,
    coordinates,
    fields_of,
)
from sosjordan.algebra.arithmetic.floats import is_rational, nearest_floats
from sosjordan.algebra.arithmetic.numbers import Array, cleared_bits
from sosjordan.algebra.arithmetic.stoppable import stoppable
from sosjordan.algebra.arithmetic.sums import sparse_image
from sosjordan.runtime.deadline import check_time, in_pieces, seconds_left

_RANK = 1e-11  # A pivot this far below the first is taken for rounding.
_FLOAT_STEP = 1e-10  # At least these seconds go into each multiplication of a pivoted QR,
_SLOW_FLOAT_STEP = 1e-9  # and at most these.
_WORD_STEP = 1e-8  # At most these go into each product of two machine words in FLINT.
_SMALL_SIDE = 30  # Up to here, FLINT's own echelon form is quicker than one that is lifted.
_EXACT_RANK_ENTRIES = 2e4  # Eliminating these exactly takes some hundredths of a second.

_Square: TypeAlias = tuple[Array, Array, Array]  # Its rows, its columns and its entries.


@dataclass(frozen=True, eq=False)
class LinearSystem:
    """A sparse exact matrix, as terms (row, column, value), for exact solutions of its equations.

    A term is a *singleton* if its unknown occurs in no other equation, so that it can absorb its
    row's residual alone. Most rows of a Gram model have one. The other rows are *coupled*, and are
    solved by dense elimination. Floating point picks the pivots, and the solves are exact.
    """

    rows: Array
    columns: Array
    values: Array
    shape: tuple[int, int]
    leeway: Array | None = None  # How far each unknown may move, relative to the others.

    def __matmul__(self, vector: Array) -> Array:
        return sparse_image(self.rows, self.columns, self.values, vector, self.shape[0])

    def corrected(self, x: Array, target: Array) -> Array | None:
        """A point near x that the matrix takes to the target, or None if none was found.

        Where the data is only enclosed, the result encloses such a point.
        """
        x, residual, free = x.copy(), target - self @ x, self._singletons
        solved = self.rows[free]
        if np.delete(residual, solved).any():
            for rows, columns, square in self._pivot_choices():
                try:
                    x[columns] += solve(square, residual[rows, None])[:, 0]
                except ZeroDivisionError:
                    return None
                residual = target - self @ x
                if not np.delete(residual, np.append(solved, rows)).any():
                    break
            else:
                return None
        x[self.columns[free]] += residual[solved] / self.values[free]
        return x

    @property
    def dense_entries(self) -> int:
        """The size of the part that needs elimination."""
        terms = self._coupled
        return len(np.unique(self.rows[terms])) * len(np.unique(self.columns[terms]))

    @cached_property
    def _influence(self) -> Array:
        """How much each term changes its row when its unknown moves by its leeway."""
        floats = nearest_floats(self.values)
        return floats if self.leeway is None else np.asarray(floats * self.leeway[self.columns])

    @cached_property
    def _singletons(self) -> Array:
        return strongest_singletons(self.rows, self.columns, self._influence)

    @cached_property
    def _coupled(self) -> Array:
        return np.flatnonzero(~np.isin(self.rows, self.rows[self._singletons]))

    def _pivot_choices(self) -> Iterator[_Square]:
        """Square submatrices to solve with: first as floats choose, then by exact elimination.

        The second is needed where nearly dependent equations hide some of their rank from floats.
        """
        yield self._pivots
        is_small = self.dense_entries <= _EXACT_RANK_ENTRIES
        if self.leeway is not None and is_small and is_rational(self.values[self._coupled]):
            yield self._exact_pivots

    @cached_property
    def _dense(self) -> tuple[Array, Array, Array]:
        """The rows without a singleton, their columns, and the number of the term in each place."""
        terms = self._coupled
        rows, i = np.unique(self.rows[terms], return_inverse=True)
        columns, j = np.unique(self.columns[terms], return_inverse=True)
        index = np.full((len(rows), len(columns)), -1, dtype=np.int32)
        index[i, j] = terms
        return rows, columns, index

    def _square(self, i: Array, j: Array) -> _Square:
        rows, columns, index = self._dense
        return rows[i], columns[j], np.append(self.values, fmpq(0))[index[np.ix_(i, j)]]

    @cached_property
    def _pivots(self) -> _Square:
        """A well-conditioned square, of the rank that floats see."""
        dense = with_unit_rows(np.append(self._influence, 0.0)[self._dense[2]])
        chosen = independent_columns(dense)
        kept = independent_columns(dense[:, chosen].T)
        return self._square(kept, chosen[: len(kept)])

    @cached_property
    def _exact_pivots(self) -> _Square:
        """A square of the exact rank. Its columns are chosen once elimination has cleared it."""
        assert self.leeway is not None
        _, columns, index = self._dense
        matrix = np.append(self.values, fmpq(0))[index]
        chosen, reduced = echelon_form(matrix)
        stronger = independent_columns(
            with_unit_rows(nearest_floats(reduced) * self.leeway[columns])
        )
        chosen = stronger if len(stronger) == len(chosen) else chosen
        return self._square(echelon_form(matrix[:, chosen].T)[0], chosen)


def strongest_singletons(rows: Array, columns: Array, influence: Array) -> Array:
    """For each row that has one, the strongest term whose column touches no other row."""
    (alone,) = np.nonzero((np.bincount(columns, minlength=1)[columns] == 1) & (influence != 0))
    alone = alone[np.argsort(-np.abs(influence[alone]), kind="stable")]
    return np.asarray(alone[np.unique(rows[alone], return_index=True)[1]])


def with_unit_rows(matrix: Array) -> Array:
    """Each row that is not zero, divided by its largest entry."""
    sizes = np.abs(matrix).max(axis=1, initial=0.0, keepdims=True)
    return np.asarray(matrix / np.where(sizes > 0, sizes, 1))


def pivot_order(matrix: Array) -> tuple[Array, int]:
    """The columns in the order of QR with pivoting, and the numerical rank."""
    if not matrix.size or not np.isfinite(matrix).all():
        return np.arange(matrix.shape[1]), 0
    steps = matrix.size * min(matrix.shape)
    check_time(_FLOAT_STEP * steps)
    return stoppable(_SLOW_FLOAT_STEP * steps, _pivoted_qr, matrix)


def _pivoted_qr(matrix: Array) -> tuple[Array, int]:
    from scipy.linalg import qr

    triangle, order = qr(matrix, mode="r", pivoting=True, check_finite=False)
    sizes = np.abs(np.diag(triangle))
    return order.astype(int), int(np.count_nonzero(sizes > _RANK * sizes[0]))


def independent_columns(matrix: Array) -> Array:
    """The indices of well-conditioned columns of floats, as many as the numerical rank."""
    order, rank = pivot_order(matrix)
    return order[:rank]


def echelon_form(matrix: Array) -> tuple[Array, Array]:
    """The pivot columns of a rational matrix, and the nonzero rows of its reduced echelon form.

    Column k of the matrix is the combination of the pivot columns with the weights in column k.
    """
    check_time()
    if min(matrix.shape) <= _SMALL_SIDE:
        reduced, rank = stoppable(elimination_seconds(matrix), fmpq_mat.rref, to_flint(matrix))
        rows = from_flint(reduced)[:rank]
        return _leading_columns(rows), rows
    # Only a prime that divides a minor fails, and there are few of those.
    primes = (n for n in itertools.count(2**62 + 1, 2) if fmpz(n).is_prime())
    return next(filter(None, (_lifted_echelon_form(matrix, prime) for prime in primes)))


def _lifted_echelon_form(matrix: Array, prime: int) -> tuple[Array, Array] | None:
    """`echelon_form` with pivots that are chosen modulo a prime, or None if that misleads.

    FLINT's own takes as long as the minors are, even if the result is short. The dependences among
    multiples of equations are short, and p-adic lifting stops once it has them (Dixon, 1982).
    """
    residues = np.empty(matrix.shape, dtype=np.int64)
    for piece in in_pieces(len(matrix), first=1):
        for k in range(len(matrix))[piece]:
            residues[k] = from_flint(to_flint(matrix[k : k + 1]).numer_denom()[0])[0] % prime
    pivots = _modular_pivots(residues, prime)
    rows = _modular_pivots(residues[:, pivots].T, prime)
    free = np.delete(np.arange(matrix.shape[1]), pivots)
    weights = solve(matrix[np.ix_(rows, pivots)], matrix[np.ix_(rows, free)])
    others = np.delete(matrix, rows, axis=0)
    reduced = np.full((len(pivots), matrix.shape[1]), fmpq(0))
    reduced[np.arange(len(pivots)), pivots], reduced[:, free] = fmpq(1), weights
    is_spanning = np.array_equal(product(others[:, pivots], weights), others[:, free])
    is_echelon = np.array_equal(_leading_columns(reduced), pivots)
    return (pivots, reduced) if is_spanning and is_echelon else None


def _modular_pivots(residues: Array, prime: int) -> Array:
    """The first columns that are independent modulo the prime."""
    most_seconds = _WORD_STEP * residues.size * min(residues.shape)
    return np.array(stoppable(most_seconds, _pivots_of_residues, residues, prime), dtype=int)


def _pivots_of_residues(residues: Array, prime: int) -> list[int]:
    matrix = fmpz_mat(*residues.shape, residues.ravel().tolist())
    reduced, rank = nmod_mat(matrix, prime).rref()
    columns = iter(range(matrix.ncols()))  # Each pivot lies to the right of the last.
    return [next(j for j in columns if reduced[i, j] != 0) for i in range(rank)]


def _leading_columns(rows: Array) -> Array:
    return np.asarray(rows.astype(bool).argmax(axis=1)) if len(rows) else np.zeros(0, dtype=int)


def elimination_seconds(matrix: Array) -> float:
    """A pessimistic forecast for an exact elimination on a rational matrix, for `stoppable`."""
    if seconds_left() == math.inf or not matrix.size:
        return 0.0  # Nothing depends on it.
    pieces = in_pieces(len(matrix), first=1)
    bits = max(cleared_bits(row) for piece in pieces for row in matrix[piece])
    side = min(matrix.shape)
    words = 1 + side * (bits + math.log2(side)) / 64  # Of a minor, by Hadamard's bound.
    return float(_WORD_STEP * matrix.size * words * (side + math.sqrt(words)))


def null_space(matrix: Array) -> Array:
    """Columns that span the kernel of a rational matrix."""
    pivots, rows = echelon_form(matrix)
    free = np.delete(np.arange(matrix.shape[1]), pivots)
    kernel = np.full((matrix.shape[1], len(free)), fmpq(0))
    kernel[free, np.arange(len(free))], kernel[pivots] = fmpq(1), -rows[:, free]
    return kernel


def to_flint(matrix: Array) -> fmpq_mat:
    return fmpq_mat(*matrix.shape, matrix.ravel().tolist())


def from_flint(matrix: fmpq_mat | fmpz_mat) -> Array:
    return np.array(matrix.entries(), dtype=object).reshape(matrix.nrows(), matrix.ncols())


def product(left: Array, right: Array) -> Array:
    """The product of two exact matrices. FLINT does the work unless some entry is a ball."""
    check_time()
    if is_rational(left) and is_rational(right):
        factor, result = to_flint(right), np.empty((len(left), right.shape[1]), dtype=object)
        for piece in in_pieces(len(left), first=4):
            result[piece] = from_flint(to_flint(left[piece]) * factor)
        return result
    if (field := _field_of(left, right)) is None:
        pieces = in_pieces(len(left), first=1)
        return np.vstack([left[:0] @ right, *(left[piece] @ right for piece in pieces)])
    return _over_field(product, left, right, field)


def solve(square: Array, targets: Array) -> Array:
    """The exact X with square X = targets. Raises ZeroDivisionError if it finds no inverse."""
    if is_rational(square) and is_rational(targets):
        most_seconds = elimination_seconds(np.hstack([square, targets]))
        return from_flint(
            stoppable(most_seconds, fmpq_mat.solve, to_flint(square), to_flint(targets))
        )
    if (field := _field_of(square, targets)) is None:
        return _by_elimination(square, targets)
    return _over_field(solve, square, targets, field)


def _field_of(*matrices: Array) -> RealField | None:
    """A number field that holds every entry, or None if some entry is not exact."""
    entries = [entry for matrix in matrices for entry in matrix.flat]
    is_exact = set(map(type, entries)) <= {fmpq, AlgebraicNumber}
    return common_field(fields_of(entries)) if is_exact else None


def _over_field(
    operation: Callable[[Array, Array], Array], left: Array, right: Array, field: RealField
) -> Array:
    """A product or a solution over a number field, from the same operation on rational matrices.

    Each entry of `right` becomes the column of its coordinates, and each entry of `left` the matrix
    that multiplies such a column by it.
    """
    degree, columns = field.degree, _coordinate_matrices(right, field)
    if is_rational(left):
        parts = np.hsplit(operation(left, np.hstack(columns)), degree)
    else:
        multiples = [left]
        while len(multiples) < degree:
            multiples.append(multiples[-1] * np.array(field.theta))
        blocks = np.hstack([np.vstack(_coordinate_matrices(m, field)) for m in multiples])
        parts = np.vsplit(operation(blocks, np.vstack(columns)), degree)
    return np.asarray(np.frompyfunc(lambda *row: field.number(list(row)), degree, 1)(*parts))


def _coordinate_matrices(matrix: Array, field: RealField) -> tuple[Array, ...]:
    """The rational matrices A₀, A₁, ... with matrix = A₀ + A₁θ + ...."""
    check_time()
    split = np.frompyfunc(lambda entry: tuple(coordinates(entry, field)), 1, field.degree)
    return tuple(split(matrix))


def _by_elimination(square: Array, targets: Array) -> Array:
    """Gauss-Jordan with partial pivoting, for numbers that FLINT's matrices do not hold."""
    work, size = np.hstack([square, targets]), len(square)
    for k in range(size):
        check_time()
        pivot = k + int(np.abs(nearest_floats(work[k:, k])).argmax())
        work[[k, pivot]] = work[[pivot, k]]
        work[k, k + 1 :] /= work[k, k]
        others = np.flatnonzero(work[:, k].astype(bool) & (np.arange(size) != k))
        for piece in in_pieces(len(others), first=4):
            work[others[piece], k + 1 :] -= np.outer(work[others[piece], k], work[k, k + 1 :])
    return work[:, size:]
