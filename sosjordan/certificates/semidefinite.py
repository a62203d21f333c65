"""Exact positive semidefiniteness, by writing a matrix as Σ coefficient × v vᵀ."""

from typing import NamedTuple

import numpy as np
from flint import fmpq

from sosjordan.arithmetic.linear import from_flint, to_flint
from sosjordan.arithmetic.numbers import Array, approximation, bits_of, exact_array, rounded
from sosjordan.capacity import limits

_LDL_BITS = 1500  # The numbers of an exact LDL grow with the side, up to about this.


class Squares(NamedTuple):
    """Positive coefficients, and the vectors v as terms (square, position, value)."""

    coefficients: Array
    squares: Array
    positions: Array
    values: Array


def as_squares(matrix: Array) -> Squares | None:
    """The matrix as a sum of squares. None if it is indefinite, or large and singular."""
    bits = max(map(bits_of, matrix.flat), default=0)
    if len(matrix) * bits <= _LDL_BITS and len(matrix) <= 40:
        return _ldl(matrix)
    return _rounded_cholesky(matrix) or (_ldl(matrix) if len(matrix) <= 12 else None)


def is_semidefinite(matrix: Array) -> bool:
    return (as_squares(matrix) or _ldl(matrix)) is not None


def _ldl(matrix: Array) -> Squares | None:
    rest, pivots, vectors = matrix, [], np.zeros((0, len(matrix)), dtype=object)
    work = 0
    while rest.any():
        k = int(np.argmax(np.diag(rest)))
        if not rest[k, k] > 0:
            return None
        work += matrix.size * (1 + bits_of(rest[k, k]) // 500)
        limits.check("terms", work, "An exact factorisation")
        pivots.append(rest[k, k])
        vectors = np.vstack([vectors, rest[k] / rest[k, k]])
        rest = rest - np.outer(rest[k], vectors[-1])
    i, j = np.nonzero(vectors)
    return Squares(np.array(pivots, dtype=object), i, j, vectors[i, j])


def _rounded_cholesky(matrix: Array) -> Squares | None:
    """L Lᵀ + R with L from floating point. It proves something only if R, exactly, dominates."""
    n = len(matrix)
    if not all(entry > 0 for entry in np.diag(matrix)):
        return None
    heights = (approximation(entry) for entry in np.diag(matrix))
    units = np.array([fmpq(2) ** ((d.p.bit_length() - d.q.bit_length()) // 2) for d in heights])
    scaled = matrix / np.outer(units, units)
    try:
        floats = scaled.astype(float)
        margin = np.linalg.eigvalsh(floats)[0] / 2
        if not margin > 1e-15:
            return None
        factor = np.linalg.cholesky(floats - margin * np.eye(n))
    except (np.linalg.LinAlgError, OverflowError):
        return None
    L = rounded(factor, 2 ** int(np.log2(16 * n * np.sqrt(n) / margin)))
    remainder = scaled - from_flint(to_flint(L) * to_flint(L).transpose())
    slack = 2 * np.diag(remainder) - np.abs(remainder).sum(axis=1)
    if not all(entry > 0 for entry in slack):
        return None
    # R is the sum of slack_i e_i², and of |R_ij| (e_i ± e_j)² above the diagonal.
    (row, column), (i, j) = np.nonzero(L), np.nonzero(np.triu(remainder, 1))
    signs, pairs = exact_array(np.where(remainder[i, j] > 0, 1, -1)), 2 * n + np.arange(len(i))
    positions = np.concatenate([row, np.arange(n), i, j])
    values = np.concatenate([L[row, column], np.full(n + len(i), fmpq(1)), signs])
    return Squares(
        np.concatenate([np.full(n, fmpq(1)), slack, np.abs(remainder[i, j])]),
        np.concatenate([column, n + np.arange(n), pairs, pairs]),
        positions,
        values * units[positions],
    )
