"""Exact evidence on whether a symmetric matrix is positive semidefinite: factors, or a vector."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from flint import fmpq

from sosjordan.algebra.arithmetic.linear import product
from sosjordan.algebra.arithmetic.numbers import Array, approximation, exact_array
from sosjordan.runtime.deadline import check_time, in_pieces

_BITS = 1, 2, 4, 8, 16, 32, 64, 128  # Of a rounded vector.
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


def eliminated(matrix: Array, leading: int | None = None) -> Elimination:
    """The factors L D Lᵀ of an exact symmetric matrix, as far as positive pivots reach.

    With `leading`, pivots come only from that many of the first rows. Without it, the matrix is
    semidefinite exactly if the `rest` is zero.
    """
    rest, indices, pivots, rows = matrix, [], [], []
    while (positive := np.flatnonzero(np.diag(rest)[:leading] > 0)).size:
        check_time()
        indices.append(k := int(positive[0]))
        pivots.append(rest[k, k])
        rows.append(rest[k] / rest[k, k])
        column, rest = rest[k], rest.copy()
        for piece in in_pieces(len(rest), first=4):
            rest[piece] -= np.outer(column[piece], rows[-1])
    table = np.array(rows, dtype=object).reshape(len(rows), len(matrix))
    return Elimination(indices, np.array(pivots, dtype=object), table, rest)


def negative_direction(matrix: Array, guess: Array) -> Array | None:
    """An exact v with vᵀ M v < 0: a short one near the guess, or else one from elimination.

    It is None if the matrix is semidefinite, or too large to be sure.
    """
    for v in short_vectors(guess):
        if v @ product(matrix, v[:, None])[:, 0] < 0:
            return v
    if len(matrix) > _ELIMINATED_SIDE or not (found := eliminated(matrix)).rest.any():
        return None
    rest, y = found.rest, np.full(len(matrix), fmpq(0))
    if (diagonal := np.diag(rest)).any():
        y[np.argmin(diagonal)] = fmpq(1)
    else:
        i, j = np.argwhere(rest.astype(bool))[0]
        y[i], y[j] = fmpq(1), fmpq(-1 if rest[i, j] > 0 else 1)
    return found.lifted(y)


def short_vectors(vector: Array) -> Iterator[Array]:
    """Integer vectors ever nearer to the ray of a vector that is not zero."""
    entries = [approximation(entry) for entry in exact_array(vector)]
    top = max(map(abs, entries))
    for bits in _BITS:
        yield exact_array(
            [(entry * 2 ** (bits - 1) / top + fmpq(1, 2)).floor() for entry in entries]
        )
