"""Whether a matrix or tensor is symmetric, with an allowance for the rounding of floats.

Exact entries must agree exactly. Where one of two mirrored entries is a float they may differ by
rounding. That is measured against the two entries and their rows, and never against a large entry
elsewhere.
"""

import math
from collections.abc import Callable, Sequence
from typing import TypeAlias

import numpy as np

from sosjordan.algebra.arithmetic.numbers import Array
from sosjordan.algebra.polynomials import monomials as mono
from sosjordan.algebra.polynomials.magnitudes import log_sizes
from sosjordan.algebra.polynomials.polynomial import Polynomial
from sosjordan.reading.caveats import Caveat, record
from sosjordan.runtime.deadline import check_time

Index: TypeAlias = tuple[int, ...]
ROUNDING = 1e-9  # The allowance, relative to the two entries or to their diagonal entries.
# The allowance relative to the largest entries of their rows, since a diagonal may be zero.
_ROW_ROUNDING = 1e-12


def asymmetric_pair(
    entries: Polynomial, shape: Sequence[int], are_floats: Callable[[], Array], name: str
) -> tuple[Index, Index] | None:
    """The first two mirrored entries that differ by more than rounding, or None.

    A difference within rounding is recorded as a caveat, since the caller goes on with the average.

    entries: the flattened tensor. The coefficients of each monomial are judged apart.
    are_floats: returns a flag for each entry. It is called only if two entries differ.
    name: what the caveat calls the tensor.
    """
    places, is_averaged = np.arange(math.prod(shape)).reshape(shape), False
    for axis in range(1, len(shape)):
        mirror = places.swapaxes(0, axis).ravel()
        check_time()
        mirrored = -entries[mirror]
        check_time()
        skew = entries + mirrored
        check_time()
        gaps = log_sizes(skew.coefficients)  # Equal irrational entries leave a ball around zero.
        if not np.isfinite(gaps).any():
            continue
        is_float = are_floats().ravel()
        may_differ = (is_float | is_float[mirror])[skew.entries]
        allowed = np.where(may_differ, _log_allowances(entries, skew, shape, mirror), -np.inf)
        if len(bad := skew.entries[gaps > allowed]):
            here, there = (np.unravel_index(k, shape) for k in (bad[0], mirror[bad[0]]))
            return tuple(map(int, here)), tuple(map(int, there))
        is_averaged = True
    if is_averaged:
        record(Caveat(f"{name} was symmetric only up to rounding, so its average was taken."))
    return None


def _log_allowances(
    entries: Polynomial, skew: Polynomial, shape: Sequence[int], mirror: Array
) -> Array:
    """log₂ of the largest size that rounding can give to each term of `skew`."""
    table, monomials = mono.unique(mono.concatenate([entries.monomials, skew.monomials]))
    of_entries, of_skew = np.split(monomials, [len(entries.entries)])
    logs = log_sizes(entries.coefficients)
    indices = np.array(np.unravel_index(entries.entries, shape))

    # A scale for each monomial and row.
    on_diagonal = (indices == indices[0]).all(axis=0)
    shares = np.log2(np.where(on_diagonal, ROUNDING, _ROW_ROUNDING))
    scales = np.full((len(table), shape[0]), -np.inf)
    np.maximum.at(scales, (of_entries, indices[0]), logs + shares)
    by_rows = scales[of_skew, np.array(np.unravel_index(skew.entries, shape))].mean(axis=0)

    # The size of the term itself, in the entry or in its mirror image.
    keys = entries.entries * len(table) + of_entries
    order = np.argsort(keys)
    sizes = np.full(len(skew.entries), -np.inf)
    for places in (skew.entries, mirror[skew.entries]):
        wanted = places * len(table) + of_skew
        terms = order[np.searchsorted(keys, wanted, sorter=order) % len(keys)]
        sizes = np.maximum(sizes, np.where(keys[terms] == wanted, logs[terms], -np.inf))
    return np.asarray(np.maximum(by_rows, sizes + math.log2(ROUNDING)))
