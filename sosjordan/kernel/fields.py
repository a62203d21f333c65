"""Exact arithmetic in a real number field Q(θ).

Coordinates on a matrix cone hold √2, so Q(√2) is the field unless a claim names another.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Self, TypeAlias

from flint import arb, fmpq, fmpq_poly

from sosjordan.kernel import reals
from sosjordan.kernel.watch import require_form, watch

MOST_DEGREE = 32  # Of a field. FLINT cannot be stopped while it factors the polynomial.
_FIRST_BITS = 64


@dataclass(frozen=True)
class NumberField:
    """Q(θ), for the one root θ between `low` and `high` of an irreducible integer polynomial.

    The coefficients of that polynomial start from the lowest.
    """

    coefficients: tuple[int, ...]
    low: fmpq
    high: fmpq

    @cached_property
    def modulus(self) -> fmpq_poly:
        return fmpq_poly(list(self.coefficients))

    @property
    def degree(self) -> int:
        return len(self.coefficients) - 1

    @property
    def definition(self) -> tuple[tuple[int, ...], fmpq, fmpq]:
        return self.coefficients, self.low, self.high

    def number(self, coordinates: Sequence[fmpq] | fmpq_poly) -> Scalar:
        """c₀ + c₁θ + c₂θ² + ..., as a rational if it is one."""
        polynomial = fmpq_poly(coordinates) % self.modulus
        return Algebraic(self, polynomial) if polynomial.degree() > 0 else polynomial[0]


@dataclass(frozen=True, slots=True)
class Algebraic:
    """An irrational number of a field, as a polynomial in θ. Build one with `NumberField.number`.

    It mixes with rationals, and with the other numbers of its field.
    """

    field: NumberField
    polynomial: fmpq_poly

    def coordinates_in(self, field: NumberField) -> list[fmpq]:
        """The rationals c₀, c₁, ... with self = c₀ + c₁θ + ..., for the θ of that field."""
        is_same = self.field.definition == field.definition
        require_form(is_same, "a number lies outside the claim's field")
        return list(self.polynomial.coeffs())

    def __add__(self, other: Scalar | int) -> Scalar:
        return self.field.number(self.polynomial + _polynomial(other))

    def __mul__(self, other: Scalar | int) -> Scalar:
        return self.field.number(self.polynomial * _polynomial(other))

    __radd__ = __add__
    __rmul__ = __mul__

    def __neg__(self) -> Self:
        return type(self)(self.field, -self.polynomial)

    def __sub__(self, other: Scalar | int) -> Scalar:
        return self + -other

    def __rsub__(self, other: Scalar | int) -> Scalar:
        return -self + other

    def __truediv__(self, other: Scalar | int) -> Scalar:
        return self * (fmpq(1) / other)

    def __rtruediv__(self, other: Scalar | int) -> Scalar:
        _, inverse, _ = self.polynomial.xgcd(self.field.modulus)
        return self.field.number(inverse) * other

    def __lt__(self, other: Scalar | int) -> bool:
        return sign(self - other) < 0

    def __le__(self, other: Scalar | int) -> bool:
        return sign(self - other) <= 0

    def __gt__(self, other: Scalar | int) -> bool:
        return sign(self - other) > 0

    def __ge__(self, other: Scalar | int) -> bool:
        return sign(self - other) >= 0

    def __hash__(self) -> int:
        return hash(tuple(self.polynomial.coeffs()))


Scalar: TypeAlias = fmpq | Algebraic
ZERO, ONE = fmpq(0), fmpq(1)
SVEC_FIELD = NumberField((-2, 0, 1), fmpq(1), fmpq(2))
ROOT_TWO = SVEC_FIELD.number([ZERO, ONE])


def coordinates(number: Scalar, field: NumberField) -> list[fmpq]:
    """The rationals c₀, c₁, ... with number = c₀ + c₁θ + ..., without trailing zeros."""
    return number.coordinates_in(field) if isinstance(number, Algebraic) else [fmpq(number)]


def bit_length(number: Scalar) -> int:
    """The bits of its longest numerator or denominator."""
    parts = number.polynomial.coeffs() if isinstance(number, Algebraic) else [fmpq(number)]
    return max(int(part.height_bits()) for part in parts)


def ball(number: Scalar | int, bits: int) -> arb:
    """An interval around the number. FLINT's precision must be `bits`."""
    if not isinstance(number, Algebraic):
        return arb(number)
    theta, value = reals.root_ball(*number.field.definition, bits), arb(0)
    for coefficient in reversed(number.polynomial.coeffs()):
        value = value * theta + coefficient
    return value


def sign(number: Scalar) -> int:
    """-1, 0 or 1. An irrational number is not zero, so enough bits always tell its sign."""
    if not isinstance(number, Algebraic):
        return int(number > 0) - int(number < 0)
    bits = _FIRST_BITS
    while True:
        watch.time()
        with reals.flint_precision(bits):
            value = ball(number, bits)
            if value > 0 or value < 0:
                return 1 if value > 0 else -1
        bits *= 4


def _polynomial(number: Scalar | int) -> fmpq_poly | fmpq | int:
    return number.polynomial if isinstance(number, Algebraic) else number
