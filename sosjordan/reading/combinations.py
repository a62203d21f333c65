"""Balls that remember which constant they enclose, so that two of them can be compared exactly."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, TypeAlias

import sympy as sp
from flint import fmpq

from sosjordan.algebra.arithmetic.balls import RATIONALS, Ball
from sosjordan.algebra.arithmetic.fields import AlgebraicNumber
from sosjordan.algebra.arithmetic.numbers import ROOT_TWO, Number
from sosjordan.reading.numbers import rational, to_sympy

Summands: TypeAlias = Iterable[tuple[sp.Expr, fmpq]]
_ROOT_TWO = sp.sqrt(2)


@dataclass(frozen=True, slots=True, eq=False, repr=False)
class EnclosedCombination(Ball):
    """A rational combination of sympy's constants, such as 3π - √3/2, with a ball that holds it.

    Sums and products keep the combination, and are exact numbers once the constants cancel. Any
    other operation gives a plain `Ball`. Two are equal only if their combinations are the same.

    >>> from sosjordan.reading.constants import from_constant
    >>> pi = from_constant(sp.pi)
    >>> 3 * pi - pi == from_constant(2 * sp.pi), (pi + 1) - pi
    (True, 1)
    """

    terms: dict[sp.Expr, fmpq]  # The factor of each constant. None is zero.

    @staticmethod
    def of(value: sp.Expr, number: Number) -> Number:
        """The number, which encloses this expanded constant, as one that remembers it."""
        return _combined(number, _terms_of(value))

    @property
    def content(self) -> fmpq:
        """A positive rational that scales with the combination: the size of one of its factors."""
        return abs(self.terms[min(self.terms, key=sp.default_sort_key)])

    def __eq__(self, other: object) -> bool:
        return isinstance(other, EnclosedCombination) and self.terms == other.terms

    def __hash__(self) -> int:
        return hash(frozenset(self.terms))

    def __neg__(self) -> EnclosedCombination:
        terms = {constant: -factor for constant, factor in self.terms.items()}
        return EnclosedCombination(-self.midpoint, self.radius, terms)

    def __add__(self, other: Any) -> Any:
        if (summands := _summands(other)) is None:
            return Ball.__add__(self, other) if isinstance(other, Ball) else NotImplemented
        return _combined(_plain(self) + _plain(other), [*self.terms.items(), *summands])

    def __mul__(self, other: Any) -> Any:
        if (summands := _summands(other)) is None:
            return Ball.__mul__(self, other) if isinstance(other, Ball) else NotImplemented
        products = []
        for first, a in summands:
            for second, b in self.terms.items():
                factor, constant = (first * second).as_coeff_Mul(rational=True)
                products.append((constant, a * b * rational(factor)))
        return _combined(_plain(self) * _plain(other), products)

    __radd__ = __add__
    __rmul__ = __mul__

    def _greatest_excess(self, other: Any) -> Any:
        return _plain(self)._greatest_excess(_plain(other))


def _plain(number: Any) -> Any:
    return Ball(number.midpoint, number.radius) if isinstance(number, Ball) else number


def _summands(number: Any) -> Summands | None:
    """The constants of a number with their factors, or None if it is known only by a ball."""
    if isinstance(number, EnclosedCombination):
        return number.terms.items()
    if isinstance(number, RATIONALS):
        return [(sp.S.One, fmpq(number))]
    return _terms_of(to_sympy(number)) if isinstance(number, AlgebraicNumber) else None


def _terms_of(value: sp.Expr) -> Summands:
    """The constants of an expanded sum, with their rational factors."""
    pairs = (term.as_coeff_Mul(rational=True) for term in sp.Add.make_args(value))
    return [(constant, rational(factor)) for factor, constant in pairs]


def _combined(number: Number, summands: Summands) -> Number:
    """The sum of the summands, which `number` encloses or is."""
    if not isinstance(number, Ball):
        return number
    sums: dict[sp.Expr, fmpq] = {}
    for constant, factor in summands:
        sums[constant] = sums.get(constant, 0) + factor
    terms = {constant: factor for constant, factor in sums.items() if factor}
    if terms.keys() <= {sp.S.One, _ROOT_TWO}:
        surd: Number = terms.get(sp.S.One, 0) + terms.get(_ROOT_TWO, 0) * ROOT_TWO
        return surd
    return EnclosedCombination(number.midpoint, number.radius, terms)
