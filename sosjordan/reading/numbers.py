"""Between the numbers that users write and the exact numbers that we compute with."""

import sys
from fractions import Fraction
from numbers import Rational
from typing import Any

import numpy as np
import sympy as sp
from flint import fmpq, fmpz

from sosjordan.algebra.arithmetic.balls import Ball
from sosjordan.algebra.arithmetic.fields import AlgebraicNumber
from sosjordan.algebra.arithmetic.numbers import Array, Number
from sosjordan.reading.algebraic import algebraic_expression
from sosjordan.runtime.errors import InputError

_LEAST, _GREATEST = 1e-300, 1e300  # Safely within the range in which a double has all its bits.


def rational(value: Any) -> fmpq | None:
    """The rational that a plain number stands for, or None if `value` is not one.

    A float stands for the shortest decimal that prints as it: 0.1 is 1/10.
    """
    if isinstance(value, int | fmpz | fmpq):
        return fmpq(value)
    if isinstance(value, sp.Rational):
        return fmpq(value.p, value.q)
    is_double = isinstance(value, sp.Float) and value._prec <= sys.float_info.mant_dig
    if is_double and _LEAST < abs(float(value)) < _GREATEST:
        value = float(value)  # sympy prints only 15 of a double's 17 digits.
    if isinstance(value, float | np.floating | sp.Float):
        if not isinstance(value, sp.Float) and not np.isfinite(value):
            raise InputError(f"Received {value} as a number. Every number must be finite.")
        value = Fraction(str(value))
    if isinstance(value, np.bool_):
        value = int(value)
    if isinstance(value, Rational):
        return fmpq(int(value.numerator), int(value.denominator))
    return None


def to_sympy(number: Number | float) -> sp.Expr:
    """An exact number as itself. A float or a `Ball` becomes a sympy Float, to show it inexact."""
    if isinstance(number, Ball):
        return sp.Float(to_sympy(number.estimate), precision=sys.float_info.mant_dig)
    if isinstance(number, float):
        return sp.Float(number)
    if isinstance(number, AlgebraicNumber):
        return algebraic_expression(number)
    fraction = fmpq(number)
    return sp.Rational(int(fraction.p), int(fraction.q))


def sympy_array(values: Array) -> Array:
    """`to_sympy` of each entry."""
    return np.asarray(np.frompyfunc(to_sympy, 1, 1)(values), dtype=object)
