"""The numbers that coefficients are made of, and the ways between them and floats.

An *exact* number is a rational (`fmpq`) or a `Surd` a + b√2. The field Q(√2) is needed because svec
multiplies the entries off a matrix's diagonal by √2. Any other real constant is enclosed in a
`Ball`. All three mix freely in numpy object arrays.
"""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass
from functools import reduce, total_ordering
from typing import Any, TypeAlias

import numpy as np
from flint import fmpq, fmpz
from numpy.typing import NDArray

from sosjordan.algebra.arithmetic.balls import PRECISION, RATIONALS, Ball, ball
from sosjordan.runtime.capacity import OutOfRangeError

Array: TypeAlias = NDArray[Any]
Exact: TypeAlias = Any  # An fmpq or a Surd.
Number: TypeAlias = Any  # An Exact or a Ball.

BEYOND_FLOATS = (
    "A coefficient lies outside the range of floating point, 1e-308 to 1e308, in which solvers "
    "work. Rescale the polynomial or its variables."
)
_ROOT_TWO = fmpq(math.isqrt(2 << 200), 1 << 100)  # To 100 bits: ample for rounding to a float.
_ROOT_TWO_BALL = ball(fmpq(math.isqrt(2 << 2 * PRECISION), 1 << PRECISION), fmpq(1, 1 << PRECISION))


@total_ordering
@dataclass(frozen=True, slots=True)
class Surd:
    """The irrational number a + b√2, for rationals a and b ≠ 0.

    Arithmetic and comparisons are exact, and return an `fmpq` whenever b cancels. Build one with
    `surd`.

    >>> (1 + ROOT_TWO) * (1 - ROOT_TWO)
    -1
    """

    a: fmpq
    b: fmpq

    def __add__(self, other: Number) -> Number:
        if isinstance(other, Ball):
            return self._ball + other
        if not isinstance(other, (*RATIONALS, Surd)):
            return NotImplemented
        c, d = parts(other)
        return surd(self.a + c, self.b + d)

    def __mul__(self, other: Number) -> Number:
        if isinstance(other, Ball):
            return self._ball * other
        if not isinstance(other, (*RATIONALS, Surd)):
            return NotImplemented
        c, d = parts(other)
        return surd(self.a * c + 2 * self.b * d, self.a * d + self.b * c)

    __radd__ = __add__
    __rmul__ = __mul__

    def __neg__(self) -> Surd:
        return Surd(-self.a, -self.b)

    def __sub__(self, other: Exact) -> Exact:
        return self + -other

    def __rsub__(self, other: Exact) -> Exact:
        return -self + other

    def __truediv__(self, other: Exact) -> Exact:
        return self * (fmpq(1) / other)

    def __rtruediv__(self, other: Exact) -> Exact:
        return Surd(self.a / self._norm, -self.b / self._norm) * other

    def __lt__(self, other: Exact) -> bool:
        if isinstance(other, Ball):
            return NotImplemented  # The ball answers, and says no unless it is certain.
        a, b = parts(self - other)
        # The larger of |a| and |b|√2 gives the sign.
        return bool((a if a * a > 2 * b * b else b) < 0)

    def __abs__(self) -> Surd:
        return -self if self < 0 else self

    def __float__(self) -> float:
        return float(approximation(self))

    @property
    def _norm(self) -> fmpq:
        """The product with the conjugate a - b√2. It is never zero."""
        return self.a * self.a - 2 * self.b * self.b

    @property
    def _ball(self) -> Any:
        if self.a * self.b >= 0:
            return self.a + self.b * _ROOT_TWO_BALL
        return self._norm / (self.a - self.b * _ROOT_TWO_BALL)  # The conjugate does not cancel.


ROOT_TWO = Surd(fmpq(0), fmpq(1))


def surd(a: fmpq, b: fmpq) -> Exact:
    """The number a + b√2: a `Surd`, or the rational a if b is zero."""
    return Surd(a, b) if b else a


def parts(number: Exact) -> tuple[fmpq, fmpq]:
    """The rationals a and b with number = a + b√2. A `Ball` has none, and raises TypeError."""
    return (number.a, number.b) if isinstance(number, Surd) else (fmpq(number), fmpq(0))


def bits_of(number: Number) -> int:
    """The length in bits of its longest numerator or denominator."""
    if isinstance(number, fmpq):
        return int(number.height_bits())
    number = number.midpoint if isinstance(number, Ball) else number
    return max(int(part.height_bits()) for part in parts(number))


def content(values: Array) -> fmpq:
    """The largest rational that divides all the exact numbers into integers a + b√2, or 1."""
    rationals = [part for value in values[values.astype(bool)] for part in parts(value)]
    # FLINT's gcd is nearly linear in the digits, and Python's is quadratic.
    numerator = reduce(fmpz.gcd, (x.p for x in rationals), fmpz(0)) or 1
    return fmpq(numerator, reduce(fmpz.lcm, (x.q for x in rationals), fmpz(1)))


def cleared_bits(rationals: Iterable[fmpq]) -> int:
    """About the length in bits of the longest rational, once all have a common denominator."""
    values = [*rationals]
    denominator = reduce(fmpz.lcm, {x.q for x in values}, fmpz(1))
    return int(denominator.bit_length()) + max(map(bits_of, values), default=0)


def approximation(number: Number) -> fmpq:
    """A rational near the number, for heuristics and display. Proofs need `enclosure`.

    A rational is returned as it is, a surd to 30 digits, and a ball as its `estimate`.
    """
    if isinstance(number, Ball):
        return number.estimate
    a, b = parts(number)
    if a * b >= 0:
        return a + b * _ROOT_TWO
    return (a * a - 2 * b * b) / (a - b * _ROOT_TWO)  # The conjugate does not cancel.


def enclosure(number: Number, bits: int) -> tuple[fmpq, fmpq]:
    """A rational midpoint and radius that hold the number, to about this many binary places.

    A ball is never made narrower than it is. A small one keeps `bits` significant bits.
    """
    if isinstance(number, Ball):
        whole_bits = int(abs(number.midpoint).floor().bit_length())
        shorter = ball(number.midpoint, number.radius, bits + whole_bits + 2)
        return shorter.midpoint, shorter.radius
    if not isinstance(number, Surd):
        return fmpq(number), fmpq(0)
    root = fmpq(math.isqrt(2 << 2 * bits), 1 << bits)
    return number.a + number.b * root, abs(number.b) / (1 << bits)


def exact_array(values: Any) -> Array:
    """Integers, floats or `Number`s as an object array of `Number`s.

    A float keeps its binary value, which suits a solver's iterates. For a float that a user wrote,
    call `symbolic.numbers.rational`, which reads 0.1 as 1/10.
    """
    return np.asarray(np.frompyfunc(_exactly, 1, 1)(np.asarray(values)), dtype=object)


def _exactly(value: Any) -> Exact:
    if isinstance(value, float):
        return fmpq(*value.as_integer_ratio())
    return value if isinstance(value, Surd | Ball) else fmpq(value)


def float_array(values: Array) -> Array:
    """The nearest floats. A number that would turn into zero or infinity is refused.

    A ball that holds zero becomes 0.0.
    """
    if values.dtype != object:
        return values.astype(float, copy=False)
    try:
        floats = values.astype(float)
        if np.count_nonzero(floats) == np.count_nonzero(values):
            return floats
        if not any(map(approximation, values[floats == 0])):  # Balls around zero lose nothing.
            return floats
    except OverflowError:
        pass
    raise OutOfRangeError(BEYOND_FLOATS)


def rounded(values: Array, denominator: int) -> Array:
    """Floats as the nearest exact multiples of 1 / denominator."""
    numerators = np.rint(np.asarray(values, dtype=float) * float(denominator))
    return np.asarray(np.frompyfunc(lambda p: fmpq(int(p), denominator), 1, 1)(numerators))


def simplest_near(value: Number | float, distance: float | fmpq) -> fmpq:
    """A fraction with a small denominator within `distance` of `value`.

    It is the first convergent of the continued fraction that is near enough, so it recovers a
    simple rational from a float that is close to it.

    >>> simplest_near(0.33333, 1e-4)
    1/3
    """
    target = rest = approximation(_exactly(value))
    reach = distance if isinstance(distance, fmpq) else _exactly(float(distance))
    p, q, earlier_p, earlier_q = rest.floor(), fmpz(1), fmpz(1), fmpz(0)
    while abs(fmpq(p, q) - target) > reach:
        rest = 1 / (rest - rest.floor())
        digit = rest.floor()
        p, q, earlier_p, earlier_q = digit * p + earlier_p, digit * q + earlier_q, p, q
    return fmpq(p, q)
