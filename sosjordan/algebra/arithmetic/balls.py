"""Ball arithmetic: real numbers that are known only to lie in a tiny interval.

A coefficient such as π or log(2) has no exact form here. It is held as a midpoint and a radius, and
every operation widens the radius enough to hold the true result (van der Hoeven, "Ball
arithmetic", 2009). FLINT's `arb` does the same, but its precision is a global setting that users
may change, and its numbers cannot be pickled for a worker.
"""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from flint import arb, fmpq, fmpz

from sosjordan.kernel.reals import flint_precision

PRECISION = 1200  # Significant bits of a midpoint: more than the 1,074 places of the least float.
_RADIUS_BITS = 30  # A radius is only a bound, so a few digits of it are enough.
RATIONALS = (int, fmpz, fmpq)


@dataclass(frozen=True, slots=True)
class Ball:
    """A real number within `radius` of `midpoint`. Build one with `ball`.

    It mixes with integers and exact numbers, but not with floats, whose errors it cannot know.

    The comparisons <, ≤, > and ≥ are true only if they are *certain*: they hold for every number
    in the ball. So `not x < 0` does not imply `x >= 0`. `==` compares two balls as intervals, and
    says nothing of the numbers in them. `bool` is always true, since no ball is certainly zero.

    >>> third = ball(fmpq(1, 3), fmpq(1, 100))
    >>> third > 0, 3 * third > 1, 3 * third <= 1
    (True, False, False)
    """

    midpoint: fmpq
    radius: fmpq  # Positive.

    @property
    def contains_zero(self) -> bool:
        return bool(abs(self.midpoint) <= self.radius)

    @property
    def estimate(self) -> fmpq:
        """The midpoint, or zero if the ball holds zero: its midpoint is then rounding error."""
        return fmpq(0) if self.contains_zero else self.midpoint

    def __float__(self) -> float:
        return float(self.estimate)

    def __repr__(self) -> str:
        with flint_precision(64):
            digits = arb(self.estimate).str(17, radius=False)
        return f"Ball({digits} ± about 2^{_exponent(self.radius)})"

    def __add__(self, other: Any) -> Any:
        if isinstance(other, Ball):
            return ball(self.midpoint + other.midpoint, self.radius + other.radius)
        if isinstance(other, RATIONALS):
            return ball(self.midpoint + other, self.radius) if other else self
        return NotImplemented

    def __mul__(self, other: Any) -> Any:
        a, r = self.midpoint, self.radius
        if isinstance(other, Ball):
            b, s = other.midpoint, other.radius
            return ball(a * b, abs(a) * s + abs(b) * r + r * s)
        if isinstance(other, RATIONALS):
            return self if other == 1 else ball(a * other, r * abs(other))
        return NotImplemented

    __radd__ = __add__
    __rmul__ = __mul__

    def __neg__(self) -> Ball:
        return Ball(-self.midpoint, self.radius)

    def __abs__(self) -> Ball:
        return Ball(abs(self.midpoint), self.radius)

    def __sub__(self, other: Any) -> Any:
        return self + -other

    def __rsub__(self, other: Any) -> Any:
        return -self + other

    def __truediv__(self, other: Any) -> Any:
        return self * (fmpq(1) / other)

    def __rtruediv__(self, other: Any) -> Any:
        if self.contains_zero:
            raise ZeroDivisionError("The divisor is a ball that holds zero.")
        size = abs(self.midpoint)
        return ball(1 / self.midpoint, self.radius / (size * (size - self.radius))) * other

    def __lt__(self, other: Any) -> bool:
        return bool(self._greatest_excess(other) < 0)

    def __le__(self, other: Any) -> bool:
        return bool(self._greatest_excess(other) <= 0)

    def __gt__(self, other: Any) -> bool:
        return bool(-self < -other)

    def __ge__(self, other: Any) -> bool:
        return bool(-self <= -other)

    def _greatest_excess(self, other: Any) -> Any:
        """An upper bound on self - other. A float counts with its binary value."""
        if isinstance(other, float):
            if not math.isfinite(other):
                return -other
            other = fmpq(*other.as_integer_ratio())
        if isinstance(other, RATIONALS):
            return self.midpoint + self.radius - other
        difference = self - other
        return difference.midpoint + difference.radius


def ball(midpoint: fmpq, radius: fmpq, bits: int = PRECISION) -> Any:
    """A `Ball` that holds the given interval, or the midpoint itself if the radius is zero.

    The midpoint is cut to `bits` significant bits and the radius is rounded up, so that numbers
    stay of one length however long a computation runs.
    """
    if not radius:
        return midpoint
    # Digits far below the radius mean nothing, and a cancellation leaves only such digits.
    place = max(_exponent(radius) - _RADIUS_BITS, _exponent(abs(midpoint) + radius) - bits)
    unit = fmpq(2) ** place
    # Rounding the midpoint down moves it by less than one unit.
    return Ball((midpoint / unit).floor() * unit, ((radius / unit).ceil() + 1) * unit)


def has_balls(numbers: Iterable[Any]) -> bool:
    """Whether some number is a `Ball`, of that class or of a subclass."""
    return any(issubclass(kind, Ball) for kind in set(map(type, numbers)))


def _exponent(number: fmpq) -> int:
    """The binary logarithm of a positive number, to within one."""
    return int(number.p.bit_length() - number.q.bit_length())


def from_arb(number: arb) -> Any:
    """A finite `arb` as a `Ball`, or as a rational if it is exact."""
    midpoint = _dyadic(number.mid())
    if not number.is_exact() and number.rel_accuracy_bits() > 2 * PRECISION:
        # A radius such as 2^(-10^10) has too many digits to be written as a rational.
        return ball(midpoint, abs(midpoint) / 2**PRECISION)
    return ball(midpoint, _dyadic(number.rad()))


def _dyadic(exact: arb) -> fmpq:
    mantissa, place = exact.man_exp()
    return mantissa * fmpq(2) ** int(place)
