"""From any counterexample to one that people can read and check by hand.

Descent runs on for as long as the value falls, and so refutes 1 - x² ≥ 0 with twenty digits. Here
the point is drawn towards the origin, and then each coordinate is shortened in turn.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator

import numpy as np
from flint import fmpq

from sosjordan.algebra.arithmetic.numbers import Array, Exact, approximation, bits_of, exact_array
from sosjordan.algebra.polynomials.magnitudes import log_size, log_sizes
from sosjordan.certificates import Claim
from sosjordan.points.feasible import affine_variables, onto_equations
from sosjordan.points.integers import Assumptions
from sosjordan.points.rational import rounded_point
from sosjordan.runtime.deadline import seconds_left

_SHORT_BITS = 3  # A number with no more bits than 7 or 5/6 cannot be bettered by much.
_WORK = 2e5  # Terms to evaluate in all, which takes about a tenth of a second.
_WORK_A_TRY = 300  # What Python adds to one evaluation.
_RESERVE = 0.1  # Seconds that are left for checking the point.
_SMALL = 1, 2, 3, 5, 10
_SIZES = *_SMALL, 20, 50, 100, 1000, 10**4, 10**6  # Of the largest coordinate.
_ERRORS = 0.5, 0.1, 1e-2, 1e-3, 1e-4, 1e-6, 1e-9  # Relative ones, of a rounding.


def shortened(claim: Claim, point: Array) -> Array:
    """A counterexample with few digits, from an exact one. It is never longer than that."""
    if max(map(bits_of, point), default=0) <= _SHORT_BITS:
        return point
    equations, assumptions = claim.domain.equations, Assumptions(claim.symbols)
    movable = affine_variables(equations, len(point))
    terms = len(claim.polynomial.entries) + len(claim.domain.polynomials.entries) + len(point)
    terms += sum(order**4 for order in claim.domain.matrices.orders)  # The sums of their minors.
    tries = iter(range(math.ceil(_WORK / (terms + _WORK_A_TRY))))

    def is_counterexample(x: Array) -> bool:
        return bool(claim.polynomial.at(x)[0] < 0 and claim.contains(x) and assumptions.allow(x))

    def first_better(candidates: Iterator[Array], best: Array) -> Array:
        length = _length(best)
        for candidate, _ in zip(candidates, tries, strict=False):
            if seconds_left() < _RESERVE:
                break
            x = onto_equations(equations, candidate, movable)
            if x is not None and _length(x) < length and is_counterexample(x):
                return x
        return best

    point = first_better(_nearer_points(point), point)
    for i in range(len(point)):
        if bits_of(point[i]) > _SHORT_BITS:
            point = first_better(_with_shorter_coordinate(point, i), point)
    return point


def _length(point: Array) -> int:
    return sum(map(bits_of, point))


def _nearer_points(point: Array) -> Iterator[Array]:
    """The origin, rounded points on the way from there, and roundings of the point itself.

    The way is the ray, or the curve |x|^s, which stays in valleys such as xy = 1 and y = x².
    """
    x = np.array([*map(approximation, point)], dtype=object)
    largest, signs = max(map(abs, x)), np.sign(x).astype(int)
    yield x * 0
    for size in _SIZES:
        yield _nearest_integers(x * size / largest)
        if largest > size > 1:
            curved = signs * np.exp2(log_sizes(x) * (math.log2(size) / log_size(largest)))
            yield rounded_point(curved, np.abs(curved) / 10)
    for error in _ERRORS:
        unit = _decimal_unit(largest, error)
        yield _nearest_integers(x / unit) * unit


def _with_shorter_coordinate(point: Array, i: int) -> Iterator[Array]:
    """The point with small numbers, powers of ten and roundings in place of coordinate i."""
    value = approximation(point[i])
    sign, digits = (1 if value > 0 else -1), log_size(value) * math.log10(2)
    # The exponents grow by about a quarter each, so that 400 digits take few tries.
    exponents = sorted({round(digits * 0.8**k) for k in range(30)} - {0}, key=abs)
    small = (fmpq(k) if digits > 0 else fmpq(1, k) for k in _SMALL)
    sizes = itertools.chain([fmpq(0)], small, (fmpq(10) ** k for k in exponents))
    for number in itertools.chain((sign * size for size in sizes), _roundings(value)):
        moved = point.copy()
        moved[i] = number
        yield moved


def _roundings(value: Exact) -> Iterator[fmpq]:
    """Decimals on both sides of the value, with ever more digits."""
    for error in _ERRORS:
        unit = _decimal_unit(value, error)
        yield (value / unit).floor() * unit
        yield (value / unit).ceil() * unit


def _decimal_unit(size: fmpq, error: float) -> fmpq:
    """The power of ten that is about this share of the size."""
    return fmpq(10) ** round(log_size(size) * math.log10(2) + math.log10(error))


def _nearest_integers(x: Array) -> Array:
    return exact_array([(entry + fmpq(1, 2)).floor() for entry in x])
