"""Between arrays of exact numbers and arrays of floats, for numbers that we computed."""

import math

import numpy as np
from flint import fmpq

from sosjordan.algebra.arithmetic.balls import Ball
from sosjordan.algebra.arithmetic.numbers import Array, Exact, exact_array

EPSILON, TINY = float(np.finfo(float).eps), float(np.finfo(float).tiny)


def is_rational(values: Array) -> bool:
    """Whether every entry is an `fmpq`, so that FLINT's matrices can hold the array."""
    return set(map(type, values.flat)) <= {fmpq}


def nearest_floats(values: Array) -> Array:
    """Floats for numbers that we computed. Those beyond the range of doubles become infinite."""
    try:
        return values.astype(float, copy=False)
    except OverflowError:
        return np.vectorize(_saturated, otypes=[float])(values)  # type: ignore[no-any-return]


def floats_and_radii(values: Array) -> tuple[Array, Array]:
    """Floats for the numbers, and bounds on how far they are off."""
    if values.dtype != object:
        return values.astype(float), np.zeros(values.shape)
    floats, extra = nearest_floats(values), np.zeros(values.shape)
    if not is_rational(values):
        extra = nearest_floats(
            np.frompyfunc(lambda v: v.radius if isinstance(v, Ball) else 0, 1, 1)(values)
        )
    return floats, EPSILON * np.abs(floats) + 4 * extra + TINY


def binary_values(floats: Array) -> Array:
    """The exact value of each float. It is quick where many are equal."""
    distinct, places = np.unique(floats, return_inverse=True)
    return np.asarray(exact_array(distinct)[places])


def times(vector: Array, factors: Array) -> Array:
    """The product with floats, entry by entry. It is exact if the vector is."""
    if vector.dtype != object:
        return np.asarray(vector * factors)
    product, changed = vector.copy(), factors != 1
    product[changed] *= binary_values(factors[changed])
    return product


def _saturated(value: Exact) -> float:
    try:
        return float(value)
    except OverflowError:
        return math.inf if value > 0 else -math.inf
