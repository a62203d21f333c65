"""From any counterexample to one that people can read and check by hand.

Descent runs on for as long as the value falls, and so refutes 1 - x² ≥ 0 with twenty digits. Here
the point is drawn towards the origin, and then each coordinate is shortened in turn.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Iterable, Iterator

import numpy as np
from flint import fmpq

from sosjordan.algebra.arithmetic.numbers import Array, approximation, bits_of, simplest_near
from sosjordan.algebra.arithmetic.roundings import (
    SIMPLE_NUMBERS,
    distinct,
    integer_roundings,
    nearest_power_of_ten,
    rounded_point,
    roundings,
)
from sosjordan.algebra.polynomials.magnitudes import log_size, log_sizes
from sosjordan.certificates import Claim
from sosjordan.kernel.terms import Term
from sosjordan.points.feasible import affine_variables, onto_equations
from sosjordan.points.integers import Assumptions
from sosjordan.points.samples import rational_near
from sosjordan.points.simple import Point, as_point
from sosjordan.runtime.deadline import seconds_left

_SHORT_BITS = 3  # A point whose numbers are no longer than 7 or 5/6 is left as it is.
_MOST_DIGITS = 12  # Of a shortened coordinate.
_WORK = 2e5  # Terms to evaluate in all, which takes about a tenth of a second.
_WORK_A_TRY = 300  # What Python adds to one evaluation.
_RESERVE = 0.1  # Seconds that are left for checking the point.


def shortened(claim: Claim, point: Array) -> Array:
    """A counterexample to a claim with few digits, from an exact one. It is never longer."""
    if max(map(bits_of, point), default=0) <= _SHORT_BITS:
        return point
    equations, assumptions = claim.domain.equations, Assumptions(claim.symbols)
    movable = affine_variables(equations, len(point))
    terms = len(claim.polynomial.entries) + len(claim.domain.polynomials.entries) + len(point)
    terms += sum(order**4 for order in claim.domain.matrices.orders)  # The sums of their minors.
    tries_left = math.ceil(_WORK / (terms + _WORK_A_TRY))

    def is_counterexample(x: Array) -> bool:
        return bool(claim.polynomial.at(x)[0] < 0 and claim.contains(x) and assumptions.allow(x))

    def first_better(candidates: Iterable[Array], best: Array) -> Array | None:
        nonlocal tries_left
        length = _length(*best)
        for candidate in itertools.islice(candidates, tries_left):
            if seconds_left() < _RESERVE:
                break
            tries_left -= 1
            x = onto_equations(equations, candidate, movable)
            if x is not None and _length(*x) < length and is_counterexample(x):
                return x
        return None

    if (nearer := first_better(distinct(_nearer_points(point)), point)) is not None:
        point = nearer
    return [point, *_ever_shorter(point, first_better)][-1]


def simpler_points(point: Point, is_wanted: Callable[[Point], bool]) -> Iterator[Point]:
    """Ever shorter points of a statement that are still wanted."""

    def first_wanted(candidates: Iterable[Array], _: Array) -> Array | None:
        return next((x for x in candidates if is_wanted(as_point(x))), None)

    coordinates = np.empty(len(point), dtype=object)
    for i, term in enumerate(point):
        coordinates[i] = term.value if term.operation == "number" else term
    return map(as_point, _ever_shorter(coordinates, first_wanted))


def _ever_shorter(
    point: Array, choose: Callable[[Iterable[Array], Array], Array | None]
) -> Iterator[Array]:
    """The points that result from shortening one coordinate at a time, until none can be.

    `choose` is given the changes of one coordinate, best first, and the point. It returns the point
    to go on with, or None.
    """
    has_changed = True
    while has_changed:
        has_changed = False
        for i in range(len(point)):
            if (shorter := choose(_with_shorter_coordinate(point, i), point)) is not None:
                point, has_changed = shorter, True
                yield point


def _with_shorter_coordinate(point: Array, i: int) -> Iterator[Array]:
    """The point with each shorter number in place of coordinate i, the shortest first."""
    value = rational_near(point[i]) if isinstance(point[i], Term) else approximation(point[i])
    if isinstance(point[i], fmpq) and value in SIMPLE_NUMBERS:
        return
    numbers = dict.fromkeys(_replacements(value) if value else [value])
    length = _length(point[i])
    for number in sorted((c for c in numbers if _length(c) < length), key=_length):
        changed = point.copy()
        changed[i] = number
        yield changed


def _replacements(value: fmpq) -> Iterator[fmpq]:
    """Simple numbers and powers of ten on the way from 1 to the value, and its roundings."""
    sign, exponent = (1 if value > 0 else -1), math.floor(log_size(value) * math.log10(2))
    yield from (c for c in SIMPLE_NUMBERS if sign * c >= 0 and (abs(c) - 1) * (abs(value) - 1) >= 0)
    yield fmpq(0)
    for place in range(exponent + 1, exponent - _MOST_DIGITS, -1):
        unit = fmpq(10) ** place
        yield from ((value / unit).floor() * unit, (value / unit).ceil() * unit)
    # These lie 1, 2, 4, ... decades nearer to 1, so that 400 digits take few tries.
    for k in range(abs(exponent).bit_length()):
        yield sign * fmpq(10) ** (exponent - int(math.copysign(2**k, exponent)))
    yield from (simplest_near(value, 10.0**-digits) for digits in range(_MOST_DIGITS))


def _nearer_points(point: Array) -> Iterator[Array]:
    """The origin, rounded points on the way from there, and roundings of the point itself.

    The way is the ray, or the curve |x|^s, which stays in valleys such as xy = 1 and y = x².
    """
    x = np.array([*map(approximation, point)], dtype=object)
    largest, signs = max(map(abs, x)), np.sign(x).astype(int)
    yield x * 0
    for on_ray in integer_roundings(x, 10 ** (_MOST_DIGITS // 2)):
        yield on_ray
        if 1 < (size := max(map(abs, on_ray))) < largest:
            curved = signs * np.exp2(log_sizes(x) * (log_size(size) / log_size(largest)))
            yield rounded_point(curved, np.abs(curved) / 10)
    unit = nearest_power_of_ten(largest)
    yield from (near * unit for near in roundings(x / unit))


def _length(*numbers: object) -> tuple[int, int, int]:
    """A key by which numbers that are easier to read come first.

    It counts the irrational ones, then the digits of the fractions without the zeros at their ends,
    and then all their digits.
    """
    fractions = [number for number in numbers if isinstance(number, fmpq)]
    texts = [str(abs(part)) for fraction in fractions for part in (fraction.p, fraction.q)]
    significant = sum(len(text.rstrip("0")) for text in texts)
    return len(numbers) - len(fractions), significant, sum(map(len, texts))
