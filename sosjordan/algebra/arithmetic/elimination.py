"""Symmetric elimination: the factors L D Lᵀ of a matrix, or a vector on which it is negative.

`eliminated` is exact, and its numbers grow with each step. `rounded_cholesky` keeps them short.
"""

import math
from typing import NamedTuple

import numpy as np
from flint import fmpq

from sosjordan.algebra.arithmetic.linear import product
from sosjordan.algebra.arithmetic.numbers import (
    Array,
    Exact,
    bits_of,
    enclosure,
)
from sosjordan.algebra.arithmetic.roundings import integer_roundings
from sosjordan.runtime.deadline import check_time, in_pieces

_ELIMINATED_SIDE = 100  # Exact elimination of a larger matrix takes minutes.


class Elimination(NamedTuple):
    """matrix = Σ pivot × row rowᵀ + rest. Each row has 1 at its index, and 0 at earlier ones."""

    indices: list[int]
    pivots: Array
    rows: Array
    rest: Array

    def lifted(self, y: Array) -> Array:
        """The vector that agrees with y off the indices, and at which every row vanishes."""
        x = y.copy()
        for k, row in zip(self.indices[::-1], self.rows[::-1], strict=True):
            x[k] -= row @ x
        return x


def eliminated(
    matrix: Array, leading: int | None = None, *, largest_first: bool = False
) -> Elimination:
    """The factors L D Lᵀ of an exact symmetric matrix, as far as positive pivots reach.

    With `leading`, pivots come only from that many of the first rows. Without it, the matrix is
    semidefinite exactly if the `rest` is zero. Each pivot is the first positive entry of the
    diagonal, or with `largest_first` the largest, which keeps the entries of L small.
    """
    rest, indices, pivots, rows = matrix.copy(), [], [], []
    while (positive := np.flatnonzero(np.diag(rest)[:leading] > 0)).size:
        check_time()
        k = int(positive[np.argmax(rest[positive, positive]) if largest_first else 0])
        column, used = rest[k].copy(), np.flatnonzero(rest[k])
        indices.append(k)
        pivots.append(column[k])
        rows.append(column * np.array(fmpq(1) / column[k]))
        for piece in in_pieces(len(used), first=4):
            rest[np.ix_(used[piece], used)] -= np.outer(column[used[piece]], rows[-1][used])
    table = np.array(rows, dtype=object).reshape(len(rows), len(matrix))
    return Elimination(indices, np.array(pivots, dtype=object), table, rest)


def rounded_cholesky(matrix: Array, places: int, least_pivot: fmpq) -> tuple[list[int], Array]:
    """The pivots' indices, and the rows of Lᵀ as integer multiples of 2^-places.

    Each pivot is the largest entry of the diagonal, for as long as that is above `least_pivot`.
    The Schur complements are exact, so the only errors are the roundings of L itself.
    """
    scale = fmpq(4) ** places

    def scaled(value: Exact) -> int:
        return int((enclosure(value, 2 * places + bits_of(value))[0] * scale).floor())

    rest, floor = np.asarray(np.frompyfunc(scaled, 1, 1)(matrix)), scaled(least_pivot)
    remaining, indices = np.arange(len(matrix)), list[int]()
    rows = np.zeros(matrix.shape, dtype=object)
    while len(rest) and max(np.diag(rest)) > floor:
        check_time()
        k = int(np.argmax(np.diag(rest)))
        row = rest[k] // math.isqrt(rest[k, k])
        rows[len(indices), remaining] = row
        indices.append(int(remaining[k]))
        others = np.arange(len(rest)) != k
        rest = rest[np.ix_(others, others)] - np.outer(row[others], row[others])
        remaining = remaining[others]
    return indices, rows[: len(indices)]


def negative_direction(matrix: Array, guess: Array) -> Array | None:
    """An exact v with vᵀ M v < 0: a short one near the guess, or else one from elimination.

    It is None if the matrix is semidefinite, or too large to be sure.
    """
    for v in integer_roundings(guess):
        if v @ product(matrix, v[:, None])[:, 0] < 0:
            return v
    if len(matrix) > _ELIMINATED_SIDE:
        return None
    elimination = eliminated(matrix)
    rest, y = elimination.rest, np.full(len(matrix), fmpq(0))
    if not rest.any():
        return None
    if (diagonal := np.diag(rest)).any():
        y[np.argmin(diagonal)] = fmpq(1)
    else:
        i, j = np.argwhere(rest.astype(bool))[0]
        y[i], y[j] = fmpq(1), fmpq(-1 if rest[i, j] > 0 else 1)
    return elimination.lifted(y)
