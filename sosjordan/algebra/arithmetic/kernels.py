"""Exact subspaces from floating-point ones.

A Gram matrix on the boundary of the cone has a kernel, and rounding it to a proof needs that kernel
exactly. Two methods guess it: rounding an echelon form, and finding integer relations by lattice
reduction (Lenstra, Lenstra and Lovász, 1982). A wrong guess only makes the rounding fail, since
each proof is checked at the end.
"""

from collections.abc import Sequence

import numpy as np
from flint import fmpq, fmpz_mat

from sosjordan.algebra.arithmetic.fields import RealField, product_basis
from sosjordan.algebra.arithmetic.linear import from_flint, independent_columns
from sosjordan.algebra.arithmetic.numbers import Array, Exact, enclosure, exact_array
from sosjordan.algebra.arithmetic.roundings import evident_fraction
from sosjordan.algebra.arithmetic.stoppable import stoppable
from sosjordan.runtime.deadline import check_time

_CHANCE = fmpq(1, 2)  # A wrong guess costs little, so a fraction need not be very evident.
_CONFIRMED_SHARE = 0.95  # Of the bits, to which a relation must hold. The last few are rounding.
_SPARE_BITS = 3  # An estimate of the bits that are right may be off by these.
_LLL_STEP = 5e-9  # Seconds, at most, for each bit and each fourth power of the dimension.


def echelon(vectors: Array, units: Array, accuracy: float) -> Array | None:
    """A rational basis of the row space of `vectors`, or None if no simple one is near.

    Column j is first multiplied by units[j]. The reduced echelon form does not depend on the basis
    that was given, so it is rational if the space is. Each entry is rounded to a simple fraction
    within `accuracy`, the error of `vectors`.
    """
    pivots = independent_columns(vectors)
    ratios = units / units[pivots, None]
    rows = np.linalg.solve(vectors[:, pivots], vectors)
    exact = np.full(rows.shape, fmpq(0))
    for i, j in np.argwhere(np.abs(rows) > accuracy):
        reach = accuracy * ratios[i, j]
        exact[i, j] = evident_fraction(float(rows[i, j] * ratios[i, j]), reach, _CHANCE)
        if exact[i, j] is None:
            return None
    return exact


def complement(kernel: Array, free: Array, units: Array, bits: int) -> Array | None:
    """A rational basis of the rows orthogonal to a kernel, or None if no simple one is near.

    The kernel's columns are right to about `bits` bits. They are those of an identity matrix
    in the rows `free`.
    """
    pivots = np.delete(np.arange(len(kernel)), free)
    rows = np.full((len(pivots), len(kernel)), fmpq(0))
    rows[np.arange(len(pivots)), pivots] = fmpq(1)
    for (i, j), value in np.ndenumerate(kernel[pivots]):
        check_time()
        ratio = units[free[j]] / units[pivots[i]]
        reach = 2.0 ** (-_CONFIRMED_SHARE * bits + _SPARE_BITS) * float(ratio)
        if abs(float(value * ratio)) > reach:
            rows[i, free[j]] = near = evident_fraction(
                -value * ratio, reach, _CHANCE / 2 ** (bits // 8)
            )
            if near is None:
                return None
    return rows


def likely_relations(kernel: Array, bits: int, field: RealField | None = None) -> Array:
    """Integer rows r with r · kernel ≈ 0, for floating-point columns that are right to `bits` bits.

    True relations are short, and a jump in length marks where accidental ones begin. With a
    `field`, the entries of r may be its numbers, such as a + b√2 for integers a and b.
    """
    rows, lengths = _reduced_lattice(exact_array(kernel), bits, _basis(field))
    most = (len(kernel) - kernel.shape[1]) * (field.degree if field else 1)
    jumps = np.diff(lengths, prepend=min(lengths[0], bits / len(rows) / 2))
    return _independent(rows[: np.argmax(jumps[: most + 1])], field)


def sure_relations(kernel: Array, bits: int, field: RealField | None = None) -> Array:
    """Integer rows r with r · kernel = 0, for exact columns that are right to hundreds of bits.

    The relations are found with two thirds of the bits, and kept only if they hold to nearly all of
    them, which an accidental one does not.
    """
    rows, _ = _reduced_lattice(kernel, bits * 2 // 3, _basis(field))
    errors, sizes = (np.abs(m).max(axis=1).astype(float) for m in (rows @ kernel, rows))
    return _independent(rows[errors < 2.0 ** (-_CONFIRMED_SHARE * bits) * sizes], field)


def lll_reduced(basis: Array) -> Array:
    """An LLL-reduced basis of the lattice that these rows of integers span."""
    lattice = fmpz_mat(basis.tolist())
    bits = max(int(entry.bit_length()) for entry in lattice.entries())
    most_seconds = _LLL_STEP * len(basis) ** 2 * basis.size * bits * (1 + bits / 1000)
    return from_flint(stoppable(most_seconds, fmpz_mat.lll, lattice))


def _reduced_lattice(kernel: Array, bits: int, basis: Sequence[Exact]) -> tuple[Array, Array]:
    """Short rows that are nearly orthogonal to the kernel, and their lengths in bits.

    They are the LLL-reduced rows of [I | 2^bits × kernel], shortest first. That matrix has a copy
    of the kernel for each number of the basis, times that number.
    """
    near = np.frompyfunc(lambda x: enclosure(x, 2 * bits)[0], 1, 1)
    values = np.vstack([near(kernel) * near(factor) for factor in basis])
    scaled = np.frompyfunc(lambda x: (x * 2**bits).floor(), 1, 1)(values)
    reduced = lll_reduced(np.hstack([np.eye(len(values), dtype=int).astype(object), scaled]))
    lengths = np.array([int(row @ row).bit_length() / 2 for row in reduced])
    order = np.argsort(lengths, kind="stable")
    parts = np.hsplit(exact_array(reduced[order, : len(values)]), len(basis))
    rows = sum(part * np.array(factor) for part, factor in zip(parts, basis, strict=True))
    return np.asarray(rows), lengths[order]


def _basis(field: RealField | None) -> list[Exact]:
    """Numbers whose short integer combinations are the simple numbers of a field, or of Q."""
    if not field:
        return [fmpq(1)]
    return [*product_basis([part.theta for part in (*field.subfields, field)]).values()]


def _independent(rows: Array, field: RealField | None) -> Array:
    """Rows that are independent over the reals. A lattice over Z[√2] lists both r and √2 r."""
    return rows[independent_columns(rows.astype(float).T)] if field else rows
