"""An exact semidefinite matrix as Σ coefficient × v vᵀ, which makes its form a sum of squares."""

from typing import NamedTuple

import numpy as np
from flint import fmpq

from sosjordan.algebra.arithmetic.elimination import eliminated, rounded_cholesky
from sosjordan.algebra.arithmetic.fields import fields_of
from sosjordan.algebra.arithmetic.linear import product
from sosjordan.algebra.arithmetic.numbers import (
    Array,
    approximation,
    bits_of,
    exact_array,
    rounded,
)
from sosjordan.runtime.capacity import limits

_LDL_BITS = 1500  # The numbers of an exact LDL grow with the side, up to about this.
_LDL_SIDE = 40  # Past this side an exact LDL is slow, however short the entries.
_SINGULAR_SIDE = 12  # Up to this side it is affordable as a last resort, even with long entries.
_LEAST_MARGIN = 1e-15  # A smaller eigenvalue, beside a diagonal near 1, is rounding error.
# L is rounded to margin / (16 n^1.5), so that a row of R is off by less than the margin.
_GRID = 16
_INDEFINITE = -1e-12  # A lower eigenvalue is more than rounding error, and more bits cannot help.
_FIRST_BITS = 80  # The first margin below those that doubles can see is 2^-80.


class RankOneSum(NamedTuple):
    """A matrix as Σ_k coefficients[k] × v_k v_kᵀ, with positive coefficients.

    The vectors are sparse: v_k holds values[t] at positions[t], for each t with squares[t] = k.
    """

    coefficients: Array
    squares: Array
    positions: Array
    values: Array


def as_squares(matrix: Array) -> RankOneSum | None:
    """An exact symmetric matrix as squares. None if it is indefinite, or large and singular.

    An exact LDLᵀ gives the fewest squares, but its numbers grow quickly. Larger matrices get a
    rounded Cholesky factor instead, which needs them to be positive definite but for zero rows.
    """
    (used,) = np.nonzero(matrix.astype(bool).any(axis=0))
    if len(used) < len(matrix):
        smaller = as_squares(matrix[np.ix_(used, used)])
        return smaller and smaller._replace(positions=used[smaller.positions])
    # In a field of degree d, the inverse of a pivot is about d - 1 times as long as the pivot.
    growth = max((field.degree - 1 for field in fields_of(matrix.flat)), default=1)
    if len(matrix) <= _LDL_SIDE and len(matrix) * _height(matrix) * growth <= _LDL_BITS:
        return _ldl(matrix)
    if squares := _with_dominant_remainder(matrix):
        return squares
    is_affordable = len(matrix) <= _SINGULAR_SIDE and _height(matrix) * growth <= 4 * limits.digits
    return _ldl(matrix) if is_affordable else None


def _height(matrix: Array) -> int:
    """The bits of its longest entry."""
    return max(map(bits_of, matrix.flat), default=0)


def _ldl(matrix: Array) -> RankOneSum | None:
    """The exact factors L D Lᵀ, or None if the matrix is indefinite."""
    _, pivots, rows, rest = eliminated(matrix, largest_first=True)
    if rest.any():
        return None
    i, j = np.nonzero(rows)
    return RankOneSum(pivots, i, j, rows[i, j])


def _with_dominant_remainder(matrix: Array) -> RankOneSum | None:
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
    return RankOneSum(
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
        limits.check("terms", n**3 // 3, "An exact factorisation")
        places = depth + (_GRID * n).bit_length()
        shifted = matrix - np.eye(n, dtype=int) * np.array(fmpq(1, 1 << depth))
        indices, rows = rounded_cholesky(shifted, places, least_pivot=fmpq(0))
        if len(indices) == n:
            return np.asarray(exact_array(rows.T) / fmpq(2) ** places)
        depth *= 2
    return None
