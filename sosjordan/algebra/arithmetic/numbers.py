"""The numbers that coefficients are made of, and the ways between them and floats.

An *exact* number is a rational (`fmpq`) or a real `AlgebraicNumber`. The commonest of those is √2,
by which svec multiplies the entries off a matrix's diagonal. Any other real constant is enclosed in
a `Ball`. All three mix freely in numpy object arrays.
"""

from __future__ import annotations

from collections.abc import Iterable
from functools import reduce
from typing import Any, TypeAlias

import numpy as np
from flint import fmpq, fmpz
from numpy.typing import NDArray

from sosjordan.algebra.arithmetic.balls import RATIONALS, Ball, ball
from sosjordan.algebra.arithmetic.fields import ROOT_TWO as ROOT_TWO
from sosjordan.algebra.arithmetic.fields import AlgebraicNumber, common_field, fields_of
from sosjordan.algebra.arithmetic.fields import Exact as Exact
from sosjordan.runtime.capacity import OutOfRangeError

Array: TypeAlias = NDArray[Any]
Number: TypeAlias = Exact | Ball

BEYOND_FLOATS = (
    "A coefficient lies outside the range of floating point, 1e-308 to 1e308, in which solvers "
    "work. Rescale the polynomial or its variables."
)


def parts(number: Exact) -> tuple[fmpq, fmpq]:
    """The rationals a and b with number = a + b√2. Any other number raises TypeError."""
    if not isinstance(number, AlgebraicNumber):
        return fmpq(number), fmpq(0)
    if (pair := number.as_surd()) is None:
        raise TypeError(f"{number} is not of the form a + b√2.")
    return pair


def is_surd(number: Number | float) -> bool:
    """Whether it is a + b√2 for rationals a and b, of which b may be zero."""
    if isinstance(number, AlgebraicNumber):
        return number.as_surd() is not None
    return isinstance(number, RATIONALS)


def are_surds(values: Array) -> bool:
    return all(map(is_surd, values.flat))


def are_exact(*arrays: Array) -> bool:
    """Whether the entries of object arrays lie in one number field, as those of a proof must."""
    entries = np.concatenate(arrays, axis=None).tolist()
    kinds = set(map(type, entries))
    if any(issubclass(kind, Ball) for kind in kinds):
        return False
    return AlgebraicNumber not in kinds or common_field(fields_of(entries)) is not None


def bits_of(number: Number) -> int:
    """The length in bits of its longest numerator or denominator."""
    exact = number.midpoint if isinstance(number, Ball) else number
    return int((fmpq(exact) if isinstance(exact, int | fmpz) else exact).height_bits())


def content(values: Array) -> fmpq:
    """The largest rational that divides all the exact numbers' coordinates into integers, or 1."""
    rationals: list[fmpq] = []
    for value in values[values.astype(bool)]:
        is_algebraic = isinstance(value, AlgebraicNumber)
        rationals += value.polynomial.coeffs() if is_algebraic else [fmpq(value)]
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

    A rational is returned as it is, an algebraic number to 30 digits, and a ball as its `estimate`.
    """
    if isinstance(number, Ball):
        return number.estimate
    return number.approximation() if isinstance(number, AlgebraicNumber) else fmpq(number)


def enclosure(number: Number, bits: int) -> tuple[fmpq, fmpq]:
    """A rational midpoint and radius that hold the number, to about this many binary places.

    A ball is never made narrower than it is. A small one keeps `bits` significant bits.
    """
    if isinstance(number, Ball):
        whole_bits = int(abs(number.midpoint).floor().bit_length())
        shorter = ball(number.midpoint, number.radius, bits + whole_bits + 2)
        return shorter.midpoint, shorter.radius
    if isinstance(number, AlgebraicNumber):
        return number.enclosure(bits)
    return fmpq(number), fmpq(0)


def exact_array(values: Any) -> Array:
    """Integers, floats or `Number`s as an object array of `Number`s.

    A float keeps its binary value, which suits a solver's iterates. For a float that a user wrote,
    call `reading.numbers.rational`, which reads 0.1 as 1/10.
    """
    return np.asarray(np.frompyfunc(_exactly, 1, 1)(np.asarray(values)), dtype=object)


def _exactly(value: Any) -> Any:
    if isinstance(value, float):
        return fmpq(*value.as_integer_ratio())
    return value if isinstance(value, AlgebraicNumber | Ball) else fmpq(value)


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
