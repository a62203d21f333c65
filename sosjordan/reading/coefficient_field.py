"""The coefficients of a polynomial as exact numbers of one field, if they are all algebraic.

Each is first enclosed in a ball. A constant such as ∛2 or cos(π/7) is then the root in its ball of
a polynomial that follows from how it is written.
"""

import math
from collections.abc import Iterable
from functools import lru_cache
from typing import Any

import sympy as sp
from flint import fmpq, fmpq_poly, fmpz_poly

from sosjordan.algebra.arithmetic.balls import Ball
from sosjordan.algebra.arithmetic.fields import (
    ROOT_TWO,
    AlgebraicNumber,
    RealField,
    annihilator,
    common_field,
    fields_of,
    root_in,
)
from sosjordan.algebra.arithmetic.numbers import Exact, Number
from sosjordan.kernel.fields import MOST_DEGREE
from sosjordan.reading.algebraic import integer_polynomial
from sosjordan.reading.combinations import EnclosedCombination
from sosjordan.reading.constants import from_constant
from sosjordan.reading.numbers import rational
from sosjordan.runtime.capacity import limits
from sosjordan.runtime.errors import InputError

_DATA_DEGREE = MOST_DEGREE // 2  # The coordinates of a matrix cone may yet add √2.
_IN_RADICALS = {sp.GoldenRatio: (1 + sp.sqrt(5)) / 2}
# Each circular function, by the powers of the sine and of the cosine in it.
_CIRCULAR = {sp.tan: (1, -1), sp.cot: (-1, 1), sp.sec: (0, -1), sp.csc: (-1, 0)}


class _NoField(Exception):
    """The constant is not seen to be algebraic, or its degree is too high for exact arithmetic."""


def from_constants(values: Iterable[sp.Expr]) -> list[Number]:
    """Real sympy constants as exact numbers of one field, or else each as `from_constant` gives it.

    >>> a, b = from_constants([sp.sqrt(2) + sp.sqrt(3), sp.sqrt(6)])
    >>> a * a - 2 * b
    5
    """
    numbers = [*map(from_constant, values)]
    combinations = [number for number in numbers if isinstance(number, EnclosedCombination)]
    if not combinations:
        return numbers
    try:
        exact = {term: _exact(term) for number in combinations for term in number.terms}
    except _NoField:
        return numbers
    fields = fields_of([*numbers, *exact.values()]) or {ROOT_TWO.field}
    if (field := common_field(fields, _DATA_DEGREE)) is None:
        return numbers

    exact = {term: _moved(number, field) for term, number in exact.items()}
    return [
        sum((factor * exact[term] for term, factor in number.terms.items()), fmpq(0))
        if isinstance(number, EnclosedCombination)
        else _moved(number, field)
        for number in numbers
    ]


def _moved(number: Number, field: RealField) -> Any:
    return number.moved_to(field) if isinstance(number, AlgebraicNumber) else number


@lru_cache(maxsize=1024)
def _exact(value: sp.Expr) -> Any:
    """The constant as an exact number. It raises `_NoField` if that is out of reach."""
    if value.is_Rational:
        return rational(value)
    if value in _IN_RADICALS:
        return _exact(_IN_RADICALS[value])
    if value.is_Add or value.is_Mul:
        parts = [*map(_exact, value.args)]
        if (fields := fields_of(parts)) and common_field(fields, _DATA_DEGREE) is None:
            raise _NoField
        return sum(parts) if value.is_Add else math.prod(parts)
    if value.is_Pow and value.exp.is_Rational and (value.exp.q == 1 or value.exp.p != 1):
        return _power(_exact(value.base ** sp.Rational(1, value.exp.q)), value.exp.p)
    if value.func in _CIRCULAR:
        sine, cosine = _exact(sp.sin(*value.args)), _exact(sp.cos(*value.args))
        i, j = _CIRCULAR[value.func]
        return _power(sine, i) * _power(cosine, j)
    polynomial = _polynomial_of(value)
    try:
        around = from_constant(value)
    except InputError:  # It is complex, though the whole coefficient is real.
        raise _NoField from None
    root = root_in(polynomial, around, value) if isinstance(around, Ball) else around
    if root is None:
        raise _NoField
    return root


def _power(base: Exact, exponent: int) -> Exact:
    if abs(exponent) > limits.degree:
        raise _NoField
    return math.prod([base if exponent >= 0 else fmpq(1) / base] * abs(exponent), start=fmpq(1))


def _polynomial_of(value: sp.Expr) -> fmpq_poly:
    """A polynomial that vanishes at a root, at a sine or cosine, or at a `CRootOf`."""
    if value is sp.TribonacciConstant:
        return fmpq_poly([-1, -1, -1, 1])
    if isinstance(value, sp.CRootOf) and value.poly.degree() <= _DATA_DEGREE:
        return fmpq_poly(integer_polynomial(value.poly))
    if value.is_Pow and value.exp.is_Rational and value.exp.q <= _DATA_DEGREE:
        return annihilator(_exact(value.base))(fmpq_poly([0, 1]) ** value.exp.q)
    if value.func in (sp.cos, sp.sin) and (turns := value.args[0] / (2 * sp.pi)).is_Rational:
        order = (turns if value.func is sp.cos else turns - sp.Rational(1, 4)).q
        # The degree is φ(order) / 2, and φ(n) is at least √(n / 2).
        if order <= 8 * _DATA_DEGREE**2 and sp.totient(order) <= 2 * _DATA_DEGREE:
            return fmpq_poly(fmpz_poly.cos_minpoly(order))(fmpq_poly([0, 2]))
    raise _NoField
