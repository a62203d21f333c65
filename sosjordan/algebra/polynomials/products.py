"""Products of generators: the weights g in an identity p = Σ g × (sum of squares).

A product is a row of generator indices, just as a monomial is a row of variable indices. Only the
generators' degrees matter here. Distinct products give Schmüdgen's form of an identity, and single
generators Putinar's.
"""

import numpy as np
from flint import fmpz_poly

from sosjordan.algebra.arithmetic.numbers import Array
from sosjordan.algebra.polynomials import monomials as mono
from sosjordan.runtime.capacity import limits


def distinct_products(degrees: Array, total: int, factors: int | None = None) -> Array:
    """The products of up to `factors` distinct generators whose degree is at most `total`."""
    return _products(degrees, total, len(degrees) if factors is None else factors, ordered=False)


def ordered_products(degrees: Array, total: int) -> Array:
    """Every word in the generators, repeats included, whose degree is at most `total`."""
    return _products(degrees, total, total, ordered=True)


def product_degrees(rows: Array, degrees: Array) -> Array:
    """The degree of each product, from the degrees of the generators."""
    return np.asarray(np.append(degrees, 0).astype(int)[rows].sum(axis=1))


def count_distinct(degrees: Array, total: int) -> list[int]:
    """How many products of distinct generators have the degree 0, 1, ..., total."""
    series = fmpz_poly([1])
    for degree, number in zip(*np.unique(degrees, return_counts=True), strict=True):
        factor = 1 + fmpz_poly([0, 1]) ** int(degree)
        series = series.mul_low(factor.pow_trunc(int(number), total + 1), total + 1)
    return [int(series[k]) for k in range(total + 1)]


def count_ordered(degrees: Array, total: int) -> list[int]:
    """How many ordered products have the degree 0, 1, ..., total: Nishijima and Nakata's a_m.

    The recursion writes each as a shorter product followed by one more generator.
    """
    counts, numbers = [1], np.bincount(degrees).tolist()
    for k in range(1, total + 1):
        counts.append(sum(n * counts[k - d] for d, n in enumerate(numbers) if 0 < d <= k))
    return counts


def _products(degrees: Array, total: int, factors: int, ordered: bool) -> Array:
    """The table of the products of up to `factors` generators whose degree is at most `total`."""
    layers = [np.zeros((1, 0), dtype=np.int32)]
    while len(rows := layers[-1]) and len(layers) <= factors:
        rows = rows[product_degrees(rows, degrees) + degrees.min(initial=total + 1) <= total]
        first = np.zeros(len(rows), dtype=int) if ordered else rows.max(axis=1, initial=-1) + 1
        limits.check("terms", int((len(degrees) - first).sum()), "The list of products")
        parent, generator = mono.ranges(first, len(degrees) - first)
        rows = np.column_stack([rows[parent], generator.astype(np.int32)])
        layers.append(rows[product_degrees(rows, degrees) <= total])
    return mono.trimmed(mono.concatenate(layers))
