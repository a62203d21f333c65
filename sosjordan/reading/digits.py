"""Computed numbers with as many digits as the user asked for."""

import math
from typing import Any

import sympy as sp
from flint import fmpq

from sosjordan.algebra.arithmetic.numbers import Exact, enclosure, exact_array
from sosjordan.reading.numbers import to_sympy

_FLOAT_TOLERANCE = 1e-14  # A Python float carries the digits of any tolerance down to this.
_GUARD_DIGITS = 3
_WIDENING = 1e-3  # The share of its width that an enclosure gives up for shorter ends.


def digits_for(tolerance: float) -> int | None:
    """The decimal digits that a value needs for this tolerance, or None if a float has them."""
    if tolerance >= _FLOAT_TOLERANCE:
        return None
    return math.ceil(-math.log10(tolerance)) + _GUARD_DIGITS


def with_digits(value: Exact | float, digits: int) -> sp.Float:
    """The value as a sympy Float with this many decimal digits."""
    middle = value if isinstance(value, float) else to_sympy(enclosure(value, 8 * digits)[0])
    return sp.Float(middle, digits)


def rounded_outwards(low: fmpq | None, high: fmpq | None, tolerance: float) -> tuple[Any, Any]:
    """The interval's ends, rounded outwards to sympy rationals. An end of None becomes infinite."""
    ends = [end for end in (low, high) if end is not None]
    width = ends[1] - ends[0] if len(ends) == 2 else abs(ends[0]) * exact_array([tolerance])[0]
    if width:
        bits = width.p.bit_length() - width.q.bit_length()
        step = fmpq(10) ** math.floor(bits * math.log10(2) + math.log10(_WIDENING))
        low = None if low is None else (low / step).floor() * step
        high = None if high is None else (high / step).ceil() * step
    return -math.inf if low is None else to_sympy(low), math.inf if high is None else to_sympy(high)
