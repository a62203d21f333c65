"""Short rational points near an approximate one.

`roundings` rounds a point ever more finely, and `integer_roundings` does so for a direction. The
caller tests each result exactly, and stops at the first that serves. `evident_fraction` tells a
fraction that a number really is from one that is near it by coincidence.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator

import numpy as np
from flint import fmpq

from sosjordan.algebra.arithmetic.numbers import (
    Array,
    Number,
    approximation,
    exact_array,
    simplest_near,
)

# Errors to round with, in the variables' units. The coarse ones give points that people can read.
FLOAT_PRECISIONS = (0.3, 1e-1, 1e-2, 1e-3, 1e-4, 1e-6, 1e-8, 1e-10, 1e-13, 1e-16)
PRECISIONS = (*FLOAT_PRECISIONS, 1e-24, 1e-32, 1e-48, 1e-64, 1e-100, 1e-150)
# The largest entries of the integer vectors that stand for a direction.
_HEIGHTS = (*range(1, 13), 20, 50, 100, *(10**k for k in (3, 4, 6, 9, 12, 16, 24, 40)))
# The numbers that a person would try, in that order.
_SIMPLE = "1 2 0 3 -1 4 1/2 -2 5 10 1/3 -3 6 3/2 -1/2 7 8 1/4 2/3 9 1/10 100 1/100 -10 -100 -1/10"
SIMPLE_NUMBERS = tuple(map(fmpq, _SIMPLE.split()))
_LEAST_ERROR = 1e-300  # Errors are floats, and must not vanish.
_COINCIDENCE = fmpq(1, 20)  # A fraction is evident if chance puts one so near this seldom.


def simplest_point(point: Array, errors: Array | float) -> Array:
    """The simplest fraction within its error of each coordinate."""
    errors = np.broadcast_to(errors, len(point))
    return np.array([*map(simplest_near, point.tolist(), errors.tolist())], dtype=object)


def rounded_point(point: Array, errors: Array | float) -> Array:
    """A short rational point whose coordinates are within these errors of the given ones.

    It is the `simplest_point`, or one of decimals if that has no short common denominator.
    Unrelated denominators would multiply up in every value that is computed from the point.
    """
    errors = np.maximum(np.broadcast_to(errors, len(point)), _LEAST_ERROR)
    fractions = simplest_point(point, errors)
    places = np.ceil(-np.log10(errors))
    if math.log10(math.lcm(*(int(x.q) for x in fractions))) <= places.max(initial=0) + 1:
        return fractions
    powers = np.array([fmpq(10) ** int(k) for k in places], dtype=object)
    return np.asarray(nearest_integers(exact_array(point) * powers) / powers)


def roundings(
    point: Array, scales: Array | float = 1.0, precisions: Iterable[float] = FLOAT_PRECISIONS
) -> Iterator[Array]:
    """Distinct rational points within `precision * scales` of the point, for each precision.

    >>> [list(x) for x in roundings(np.array([0.3334, 2.0]), precisions=[0.5, 0.1, 0.01])]
    [[0, 2], [1/3, 2]]
    """
    return distinct(rounded_point(point, precision * scales) for precision in precisions)


def integer_roundings(vector: Array, height: float = math.inf) -> Iterator[Array]:
    """Integer vectors ever nearer to the ray of a vector, with no entry larger than `height`.

    >>> [list(x) for x in integer_roundings(np.array([0.2, -0.6]), height=3)]
    [[0, -1], [1, -2], [1, -3]]
    """
    entries = np.array([*map(approximation, exact_array(vector))], dtype=object)
    largest = max(map(abs, entries), default=0) or 1
    return (nearest_integers(entries * k / largest) for k in _HEIGHTS if k <= height)


def rational_unit_vectors(v: Array) -> Iterator[Array]:
    """Rational points of the unit sphere, ever nearer to v, by stereographic projection."""
    pole = int(np.abs(v).argmax())
    sign = 1 if v[pole] > 0 else -1
    for w in roundings(np.delete(v, pole) / (1 + abs(v[pole]))):
        square = w @ w + fmpq(0)
        yield np.insert(w * 2, pole, sign * (1 - square)) / (1 + square)


def evident_fraction(
    value: Number | float, error: float | fmpq, chance: fmpq = _COINCIDENCE
) -> fmpq | None:
    """The simplest fraction within `error` of the value, or None if it may be there by coincidence.

    Every number is within 1/q² of some p/q, so only a fraction that is far nearer means anything.
    `chance` is about the share of all numbers that pass. An integer always does.

    >>> evident_fraction(0.428571, 1e-6), evident_fraction(math.pi, 1e-2)
    (3/7, None)
    """
    fraction = simplest_near(value, error)
    is_evident = fraction.q == 1 or fraction.q**2 * exact_array([error])[0] < chance
    return fraction if is_evident else None


def evident_point(point: Array, errors: Array | float, chance: fmpq = _COINCIDENCE) -> Array | None:
    """The `evident_fraction` of each coordinate, or None if some coordinate has none."""
    fractions = []
    for value, error in zip(point.tolist(), np.broadcast_to(errors, len(point)), strict=True):
        if (fraction := evident_fraction(value, error, chance)) is None:
            return None
        fractions.append(fraction)
    return np.array(fractions, dtype=object)


def nearest_integers(point: Array) -> Array:
    """The nearest integer to each exact coordinate, as a rational."""
    return exact_array([(approximation(x) + fmpq(1, 2)).floor() for x in point])


def nearest_power_of_ten(value: fmpq) -> fmpq:
    """The power of ten that is nearest to |value| on a logarithmic scale, or 1 for zero."""
    if not value:
        return fmpq(1)
    return fmpq(10) ** round(math.log10(abs(int(value.p))) - math.log10(int(value.q)))


def distinct(points: Iterable[Array]) -> Iterator[Array]:
    """The exact points, without those that have come before."""
    seen = set()
    for point in points:
        if tuple(point) not in seen:
            seen.add(tuple(point))
            yield point
