"""Exact positive semidefiniteness, by writing a matrix as Σ coefficient × v vᵀ."""

import math
from typing import NamedTuple

import numpy as np
from flint import fmpq

from sosjordan.algebra.arithmetic.linear import product
from sosjordan.algebra.arithmetic.numbers import (
    Array,
    approximation,
    bits_of,
    enclosure,
    exact_array,
    rounded,
)
from sosjordan.runtime.capacity import limits
from sosjordan.runtime.deadline import check_time

_BITS_A_TERM = 500  # Arithmetic on a number of this length costs as much again as on a short one.
_LDL_BITS = 1500  # The numbers of an exact LDL grow with the side, up to about this.
_LDL_SIDE = 40  # Past this side an exact LDL is slow, however short the entries.
_SINGULAR_SIDE = 12  # Up to this side it is affordable as a last resort, however long they are.
_LEAST_MARGIN = 1e-15  # A smaller eigenvalue, beside a diagonal near 1, is rounding error.
# L is rounded to margin / (16 n^1.5), so that a row of R is off by less than the margin.
_GRID = 16
_INDEFINITE = -1e-12  # A lower eigenvalue is more than rounding error, and more bits cannot help.
_FIRST_BITS = 80  # The first margin below those that doubles can see is 2^-80.


class Squares(NamedTuple):
    """A matrix as Σ_k coefficients[k] × v_k v_kᵀ, with positive coefficients.

    The vectors are sparse: v_k holds values[t] at positions[t], for each t with squares[t] = k.
    """

    coefficients: Array
    squares: Array
    positions: Array
    values: Array


def as_squares(matrix: Array) -> Squares | None:
    """An exact symmetric matrix as squares. None if it is indefinite, or large and singular.

    An exact LDLᵀ gives the fewest squares, but its numbers grow quickly. Larger matrices get a
    rounded Cholesky factor instead, which needs them to be positive definite but for zero rows.
    """
    (used,) = np.nonzero(matrix.astype(bool).any(axis=0))
    if len(used) < len(matrix):
        found = as_squares(matrix[np.ix_(used, used)])
        return found and found._replace(positions=used[found.positions])
    if len(matrix) <= _LDL_SIDE and len(matrix) * _height(matrix) <= _LDL_BITS:
        return _ldl(matrix)
    return _rounded_cholesky(matrix) or (_ldl(matrix) if len(matrix) <= _SINGULAR_SIDE else None)


def _height(matrix: Array) -> int:
    """The bits of its longest entry."""
    return max(map(bits_of, matrix.flat), default=0)


def _ldl(matrix: Array) -> Squares | None:
    """Exact LDLᵀ with the largest diagonal entry as pivot. None if the matrix is indefinite."""
    rest, pivots, vectors = matrix, [], np.zeros((0, len(matrix)), dtype=object)
    work = 0
    while rest.any():
        k = int(np.argmax(np.diag(rest)))
        if not rest[k, k] > 0:
            return None
        work += matrix.size * (1 + bits_of(rest[k, k]) // _BITS_A_TERM)
        limits.check("terms", work, "An exact factorisation")
        pivots.append(rest[k, k])
        vectors = np.vstack([vectors, rest[k] / rest[k, k]])
        rest = rest - np.outer(rest[k], vectors[-1])
    i, j = np.nonzero(vectors)
    return Squares(np.array(pivots, dtype=object), i, j, vectors[i, j])


def _rounded_cholesky(matrix: Array) -> Squares | None:
    """The matrix as L Lᵀ + R, where L is a rounded Cholesky factor and R is exact.

    The factor is taken of the matrix less a margin times I. That leaves R diagonally dominant, and
    so itself a sum of squares, as in Magron and Safey El Din (2018). L is only a proposal:
    dominance is checked exactly, and None is returned if it fails.
    """
    n = len(matrix)
    if not all(entry > 0 for entry in np.diag(matrix)):
        return None
    heights = (approximation(entry) for entry in np.diag(matrix))
    units = np.array([fmpq(2) ** ((d.p.bit_length() - d.q.bit_length()) // 2) for d in heights])
    scaled = matrix / np.outer(units, units)
    if (L := _short_factor(scaled)) is None:
        return None
    remainder = scaled - product(L, L.T)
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


def _short_factor(matrix: Array) -> Array | None:
    """L for a matrix whose diagonal is near 1: from doubles, or with the bits that it needs."""
    n = len(matrix)
    try:
        floats = matrix.astype(float)
        margin = np.linalg.eigvalsh(floats)[0] / 2
        if margin > n * _LEAST_MARGIN:
            factor = np.linalg.cholesky(floats - margin * np.eye(n))
            return rounded(factor, 2 ** int(np.log2(_GRID * n * np.sqrt(n) / margin)))
    except (np.linalg.LinAlgError, OverflowError):
        return None
    if not margin > _INDEFINITE:
        return None
    # Entries of b bits seldom come nearer to singular than 2^-2b. R is twice as long as L, and
    # a digit has more than three bits, so a certificate can hold every number.
    depth, deepest = _FIRST_BITS, min(2 * _height(matrix) + _FIRST_BITS, limits.digits)
    while depth <= deepest:
        if (L := _fixed_point_factor(matrix, depth)) is not None:
            return L
        depth *= 2
    return None


def _fixed_point_factor(matrix: Array, depth: int) -> Array | None:
    """Cholesky's method on integers, for the matrix less 2^-depth I. None if that is indefinite.

    Each Schur complement is exact, so the only errors are the roundings of L itself.
    """
    n = len(matrix)
    places = depth + (_GRID * n).bit_length()
    limits.check("terms", n**3 // 3, "An exact factorisation")
    middles = np.frompyfunc(lambda v: enclosure(v, 2 * places + bits_of(v))[0], 1, 1)(matrix)
    rest = np.frompyfunc(lambda v: int(v.floor()), 1, 1)(middles * fmpq(4) ** places)
    rest[np.diag_indices(n)] -= 1 << (2 * places - depth)
    L = np.zeros((n, n), dtype=object)
    for k in range(n):
        check_time()
        if rest[k, k] <= 0:
            return None
        L[k:, k] = rest[k:, k] // math.isqrt(rest[k, k])
        L[k, k] = math.isqrt(rest[k, k])
        rest[k + 1 :, k + 1 :] -= np.outer(L[k + 1 :, k], L[k + 1 :, k])
    return np.asarray(exact_array(L) / fmpq(2) ** places)
