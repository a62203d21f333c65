"""Between the numbers that users write and the exact numbers that we compute with."""

from fractions import Fraction
from numbers import Rational
from typing import Any

import numpy as np
import sympy as sp
from flint import fmpq, fmpz

from sosjordan.arithmetic.numbers import Array, Exact, Surd, surd
from sosjordan.errors import InputError, shown


def rational(value: Any) -> fmpq | None:
    """The rational that a plain number stands for, or None if `value` is not one.

    A float stands for the shortest decimal that prints as it: 0.1 is 1/10.
    """
    if isinstance(value, int | fmpz | fmpq):
        return fmpq(value)
    if isinstance(value, sp.Rational):
        return fmpq(value.p, value.q)
    if isinstance(value, sp.Float) and value._prec <= 53 and 1e-300 < abs(float(value)) < 1e300:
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


def from_constant(value: sp.Expr) -> Exact | float:
    """A real sympy constant, exactly if it is some a + b√2 and as a float otherwise."""
    a, rest = sp.expand(value).as_coeff_Add()
    b, root = rest.as_coeff_Mul()
    if a.is_Rational and b.is_Rational and (rest == 0 or root == sp.sqrt(2)):
        return surd(fmpq(a.p, a.q), fmpq(b.p, b.q))
    number = value.evalf(30)
    if not (number.is_Number and number.is_finite):
        raise InputError(
            f"The coefficient {shown(value)} is not a finite real number. Coefficients must be "
            "real: pose the real and imaginary parts of a complex problem apart."
        )
    return float(number)


def to_sympy(number: Exact | float) -> sp.Expr:
    if isinstance(number, float):
        return sp.Float(number)
    if isinstance(number, Surd):
        return to_sympy(number.a) + to_sympy(number.b) * sp.sqrt(2)
    number = fmpq(number)
    return sp.Rational(int(number.p), int(number.q))


def sympy_array(values: Array) -> Array:
    return np.asarray(np.frompyfunc(to_sympy, 1, 1)(values), dtype=object)
