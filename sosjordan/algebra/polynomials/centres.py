"""The point about which a polynomial is best written: the one that completes its leading power.

The substitution x = c + z with c = -a_(d-1) / (d a_d), the mean of the roots, removes the term of
degree d - 1. In several variables c solves ∇p_d · c = -p_(d-1) by least squares, where p_k is the
part of degree k. For (x - 1000)⁴ + y⁴ + 1, however it is written, this gives (1000, 0).
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
from flint import fmpq
from scipy import sparse

from sosjordan.algebra.arithmetic.linear import LinearSystem
from sosjordan.algebra.arithmetic.numbers import Array, exact_array, simplest_near
from sosjordan.algebra.polynomials import monomials as mono
from sosjordan.algebra.polynomials.magnitudes import Magnitudes, log_sizes
from sosjordan.algebra.polynomials.polynomial import Polynomial

_LAYERS = 4  # The most groups of variables with different degrees. Each costs a pass.
_SOLVE_TOLERANCE = 1e-14
_REFINEMENTS = 3  # Each refinement adds about 13 digits to the first 13.
_REFINED_ERROR = 1e-45  # A fraction this near to a refined centre is taken to be the centre.
_FARTHEST_BITS = 300  # A centre beyond 2^300 units is useless, and its powers would overflow.


def completing_centres(vector: Polynomial, exponents: Array, is_free: Array) -> Iterator[Array]:
    """The centre of all the entries together: first to about 13 digits, and then refined.

    The refinement is in exact arithmetic, so ask for it only if the first centre looks useful.
    Variables are measured in units of 2^exponents, and only those that are free may move. Nothing
    is yielded if there is no term to remove.
    """
    from scipy.sparse.linalg import lsqr

    count, vector = len(exponents), _by_leading_variables(vector, len(exponents))
    sizes = Magnitudes.of(vector).scaled(exponents)
    gaps = vector.degrees[vector.entries] - mono.degrees(vector.monomials)
    if not np.any(gaps == 1):
        return
    # Each entry is divided by its largest leading term, so that all entries count alike.
    levels = sizes.only(gaps == 0).largest
    if not np.all((sizes.logs - levels[vector.entries])[gaps == 1] < _FARTHEST_BITS):
        return
    top, second = (vector.terms(gaps == k) for k in (0, 1))
    slopes = top.jacobian(count)
    slopes = slopes.terms(is_free[slopes.entries % count])
    owners, columns = np.divmod(slopes.entries, count)
    if not len(columns):
        return

    # One equation for each monomial of degree d - 1 of each entry.
    monomials = mono.concatenate([slopes.monomials, second.monomials])
    owners = np.append(owners, second.entries)
    _, first, rows = np.unique(mono.keys(monomials, owners), return_index=True, return_inverse=True)
    row_logs = np.append(exponents, 0)[monomials[first]].sum(axis=1) - levels[owners[first]]
    rows, target_rows = np.split(rows, [len(columns)])
    column_logs = np.full(count, -np.inf)
    np.maximum.at(column_logs, columns, log_sizes(slopes.coefficients) + row_logs[rows])
    row_units = _powers_of_two(row_logs)
    units = _powers_of_two(-np.nan_to_num(column_logs, neginf=0))  # Columns of one size.
    values = slopes.coefficients * row_units[rows] * units[columns]
    system = LinearSystem(rows, columns, values, (len(first), count))
    target = np.full(len(first), fmpq(0))
    target[target_rows] = -second.coefficients * row_units[target_rows]
    matrix = sparse.csr_array((values.astype(float), (rows, columns)), system.shape)

    def solved(right: Array) -> Array:
        tolerances = {"atol": _SOLVE_TOLERANCE, "btol": _SOLVE_TOLERANCE}
        return exact_array(lsqr(matrix, right.astype(float), **tolerances)[0])

    centre = solved(target)
    yield centre * units
    for _ in range(_REFINEMENTS):
        centre = centre + solved(target - system @ centre)
    error = _REFINED_ERROR * float(np.abs(centre).max())
    yield np.array([simplest_near(c, error) for c in centre]) * units


def _by_leading_variables(vector: Polynomial, count: int) -> Polynomial:
    """The vector with each entry split into layers, by the variables of its leading terms.

    The first layer has the terms with a variable of the top-degree part p_d, and the rest is split
    likewise. So x⁴ + (y - 50)² is centred in y too, though y is not in its leading part.
    """
    layers: list[Polynomial] = []
    while vector.degree and len(layers) < _LAYERS:
        is_top = vector.degrees[vector.entries] == mono.degrees(vector.monomials)
        pairs = vector.entries[:, None] * (count + 1) + vector.monomials
        is_led = (np.isin(pairs, pairs[is_top]) & (vector.monomials != mono.ONE)).any(axis=1)
        # The constant belongs to a linear entry's own layer, where it is the term to remove.
        is_led |= vector.degrees[vector.entries] == 1
        layers.append(vector.terms(is_led))
        vector = vector.terms(~is_led)
        vector = vector.terms(mono.degrees(vector.monomials) > 0)
    return Polynomial.stack(layers)


def _powers_of_two(exponents: Array) -> Array:
    """2^exponents as exact numbers, for the nearest whole exponents."""
    distinct, places = np.unique(np.rint(exponents), return_inverse=True)
    return np.asarray(np.array([fmpq(2) ** int(k) for k in distinct], dtype=object)[places])
