"""Sizes and errors as rationals, since a value may lie beyond the range of doubles."""

import math
from fractions import Fraction
from typing import TypeAlias

import numpy as np
from flint import fmpq

from sosjordan.algebra.arithmetic.floats import TINY, nearest_floats
from sosjordan.algebra.arithmetic.numbers import Array, Number, approximation

Real: TypeAlias = fmpq | float


def as_rational(value: Real | Fraction) -> fmpq:
    """The binary value of a finite float, or a rational as it is."""
    return fmpq(*value.as_integer_ratio()) if isinstance(value, float | Fraction) else fmpq(value)


def nearest_float(value: Number | float) -> float:
    """The nearest float, which is infinite beyond the range of doubles."""
    return float(nearest_floats(np.array([value]))[0])


def within_doubles(sizes: Array) -> Array:
    """Positive floats for these sizes, which stop at the ends of the range of doubles."""
    return np.asarray(np.clip(np.abs(nearest_floats(sizes)), TINY, 1 / TINY))


def binary_exponent(value: Number) -> int:
    """The binary logarithm of the absolute value, to within one. It is -1 for zero."""
    near = approximation(value)
    return int(near.p.bit_length() - near.q.bit_length())


def in_scientific_notation(value: fmpq, digits: int) -> str:
    """The value with this many significant digits, as in 1.5e-400."""
    if not value or TINY < abs(nearest_float(value)) < math.inf:
        return f"{float(value):.{digits - 1}e}"
    shift = round(binary_exponent(value) * math.log10(2))
    mantissa, exponent = f"{float(value / fmpq(10) ** shift):.{digits - 1}e}".split("e")
    return f"{mantissa}e{int(exponent) + shift:+d}"


def relative_error(doubt: fmpq, value: fmpq, floor: fmpq) -> fmpq:
    """The error of a value relative to itself, or to `floor` if the value may as well be zero."""
    beside_floor = (doubt + abs(value)) / floor
    return min(doubt / abs(value), beside_floor) if value else beside_floor
