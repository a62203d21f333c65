"""Exact subspaces from floating-point ones. Each is a guess, which later steps put to the test."""

from math import isqrt

import numpy as np
from flint import fmpq, fmpz_mat

from sosjordan.polynomials.linear import independent_columns
from sosjordan.polynomials.numbers import ROOT_TWO, Array, approximation, exact_array, simplest_near


def echelon(vectors: Array, units: Array, accuracy: float) -> Array | None:
    """The span of the rows of vectors × units, if its echelon form is near simple rationals."""
    pivots = independent_columns(vectors)
    ratios = units / units[pivots, None]
    rows = np.linalg.solve(vectors[:, pivots], vectors)
    exact = np.full(rows.shape, fmpq(0))
    for i, j in np.argwhere(np.abs(rows) > accuracy):
        reach = accuracy * ratios[i, j]
        exact[i, j] = simplest_near(float(rows[i, j] * ratios[i, j]), reach)
        # Any number at all is this near to a fraction with a larger denominator.
        if exact[i, j].q > 1 and int(exact[i, j].q) ** 2 * reach > 0.5:
            return None
    return exact


def relations(kernel: Array, bits: int, with_root_two: bool) -> Array:
    """Short integer vectors, or ones over Z[√2], that are orthogonal to the kernel's columns.

    The kernel is exact, of size about 1, and right to this many binary places. Lattice reduction
    lists true relations first, and a jump in length marks where accidental ones begin.
    """
    n = len(kernel)
    if with_root_two:
        kernel = np.vstack([kernel, kernel * _root_two(bits)])
    scaled = np.frompyfunc(lambda x: (approximation(x) * 2**bits).floor(), 1, 1)(kernel)
    lattice = fmpz_mat(np.hstack([np.eye(len(kernel), dtype=int).astype(object), scaled]).tolist())
    reduced = np.array(lattice.lll().tolist(), dtype=object)
    lengths = np.array([int(row @ row).bit_length() / 2 for row in reduced])
    order = np.argsort(lengths, kind="stable")
    count = int(
        np.argmax(np.diff(lengths[order], prepend=min(lengths.min(), bits / len(kernel) / 2)))
    )
    rows = exact_array(reduced[order[:count], : len(kernel)])
    if with_root_two:
        rows = rows[:, :n] + rows[:, n:] * ROOT_TWO
        rows = rows[independent_columns(rows.astype(float).T)]
    return rows


def _root_two(bits: int) -> fmpq:
    return fmpq(isqrt(2 << 4 * bits), 1 << 2 * bits)
