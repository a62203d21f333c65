"""Exact subspaces from floating-point ones. Each is a guess, which later steps put to the test."""

from math import isqrt

import numpy as np
from flint import fmpq, fmpz_mat

from sosjordan.arithmetic.linear import independent_columns
from sosjordan.arithmetic.numbers import ROOT_TWO, Array, exact_array, parts, simplest_near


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


def likely_relations(kernel: Array, bits: int, with_root_two: bool) -> Array:
    """Vectors orthogonal to a floating-point kernel that is right to about this many bits.

    True relations are short, and a jump in length marks where accidental ones begin.
    """
    rows, lengths = _reduced_lattice(exact_array(kernel), bits, with_root_two)
    most = (len(kernel) - kernel.shape[1]) * (1 + with_root_two)
    jumps = np.diff(lengths, prepend=min(lengths[0], bits / len(rows) / 2))
    return _independent(rows[: np.argmax(jumps[: most + 1])], with_root_two)


def sure_relations(kernel: Array, bits: int, with_root_two: bool) -> Array:
    """The same for hundreds of bits: found with two thirds of them, and tested on the rest."""
    rows, _ = _reduced_lattice(kernel, bits * 2 // 3, with_root_two)
    errors, sizes = (np.abs(m).max(axis=1).astype(float) for m in (rows @ kernel, rows))
    return _independent(rows[errors < 2.0 ** (-0.95 * bits) * sizes], with_root_two)


def _reduced_lattice(kernel: Array, bits: int, with_root_two: bool) -> tuple[Array, Array]:
    """Rows over Z or Z[√2] that are short and nearly orthogonal to the kernel, with their bits."""
    n, root = len(kernel), fmpq(isqrt(2 << 4 * bits), 1 << 2 * bits)
    values = np.frompyfunc(lambda x: parts(x)[0] + parts(x)[1] * root, 1, 1)(kernel)
    values = np.vstack([values, values * root]) if with_root_two else values
    scaled = np.frompyfunc(lambda x: (x * 2**bits).floor(), 1, 1)(values)
    lattice = fmpz_mat(np.hstack([np.eye(len(values), dtype=int).astype(object), scaled]).tolist())
    reduced = np.array(lattice.lll().tolist(), dtype=object)
    lengths = np.array([int(row @ row).bit_length() / 2 for row in reduced])
    order = np.argsort(lengths, kind="stable")
    rows = exact_array(reduced[order, : len(values)])
    return rows[:, :n] + rows[:, n:] * ROOT_TWO if with_root_two else rows, lengths[order]


def _independent(rows: Array, with_root_two: bool) -> Array:
    """The lattice lists both r and √2 r."""
    return rows[independent_columns(rows.astype(float).T)] if with_root_two else rows
