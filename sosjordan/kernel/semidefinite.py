"""Whether an exact symmetric matrix is positive semidefinite, by Schur complements."""

from collections.abc import Sequence
from typing import NamedTuple

from flint import arb_mat

from sosjordan.kernel.fields import ONE, Scalar, ball, bit_length
from sosjordan.kernel.reals import flint_precision
from sosjordan.kernel.sparse import Matrix
from sosjordan.kernel.watch import watch

_SMALL = 8  # Up to this side, exact elimination is quicker than balls.
_PANEL = 32  # Rows that one call of FLINT eliminates, which cannot be stopped.
_FIRST_BITS = 128
_BITS_A_TERM = 500  # Arithmetic on a number of this length costs as much again as on a short one.


class Complement(NamedTuple):
    """What is left of [[N, B], [Bᵀ, C]] once a semidefinite N is eliminated.

    schur: C - Bᵀ N⁺ B.
    conditions: rows that a vector q must annul, for B q to lie in the range of N.
    """

    schur: Matrix
    conditions: Matrix


def complement(matrix: Sequence[Sequence[Scalar]], count: int) -> Complement | None:
    """The elimination of the first `count` rows, or None if their block is not semidefinite."""
    rest, conditions, work = [list(row) for row in matrix], [], 0
    for later in reversed(range(count)):
        (pivot, *row), *others = rest
        if pivot < 0 or (not pivot and any(row[:later])):
            return None
        if not pivot:
            conditions.append(row[later:])
            rest = [other[1:] for other in others]
            continue
        work += len(row) ** 2 * (1 + bit_length(pivot) // _BITS_A_TERM)
        watch.size("terms", work, "An exact factorisation")
        inverse, rest = ONE / pivot, []
        for first, *other in others:
            if factor := first * inverse:
                other = [a - factor * b for a, b in zip(other, row, strict=True)]
            rest.append(other)
    return Complement(rest, conditions)


def is_semidefinite(matrix: Sequence[Sequence[Scalar]]) -> bool:
    """Whether it is positive semidefinite. There is no tolerance.

    The numbers of an exact elimination grow quickly, so balls go first. They can show only that a
    matrix is definite, and need about twice the bits of its entries at worst.
    """
    used = [i for i, row in enumerate(matrix) if any(row)]
    rows = [[matrix[i][j] for j in used] for i in used]
    if len(rows) > _SMALL:
        bits, most = _FIRST_BITS, 4 * (_FIRST_BITS + max(bit_length(a) for r in rows for a in r))
        while bits <= most:
            with flint_precision(bits):
                if _is_definite(arb_mat([[ball(a, bits) for a in row] for row in rows])):
                    return True
            bits *= 4
    return complement(rows, len(rows)) is not None


def _is_definite(matrix: arb_mat) -> bool:
    """Whether every symmetric matrix within the balls is certainly positive definite."""
    while (side := matrix.nrows()) > 1:
        watch.time()
        rows, k = matrix.tolist(), min(side // 2, _PANEL)
        head, border = arb_mat([r[:k] for r in rows[:k]]), arb_mat([r[k:] for r in rows[:k]])
        if not _is_definite(head):
            return False
        solved = head.solve(border, nonstop=True)
        matrix = arb_mat([r[k:] for r in rows[k:]]) - border.transpose() * solved
    return bool(matrix[0, 0] > 0)
