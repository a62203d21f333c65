"""Vectors of polynomials as maps with derivatives, in floats or in ball arithmetic."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
from flint import arb, fmpq

from sosjordan.algebra.arithmetic.balls import PRECISION
from sosjordan.algebra.arithmetic.numbers import Array, Number, enclosure
from sosjordan.algebra.polynomials.polynomial import Polynomial
from sosjordan.kernel.reals import flint_precision
from sosjordan.runtime.deadline import in_pieces

FLOAT_BITS = 1000  # Powers of two up to this stay within the range of floats.
NOISE = 1e-12  # A floating-point value this small beside its terms may be zero.


@dataclass(frozen=True, eq=False)
class PolynomialMap:
    """A vector of polynomials in so many variables, evaluated in floats."""

    polynomial: Polynomial
    variables: int

    def __call__(self, x: Array) -> Array:
        return self._sums(self.terms(x))

    def magnitude(self, x: Array) -> Array:
        """What the values would be if no terms cancelled."""
        return self._sums(np.abs(self.terms(x)))

    def jacobian(self, x: Array) -> Array:
        return self.derivative(x).reshape(len(self.polynomial), self.variables)

    @cached_property
    def derivative(self) -> Self:
        """The entries of the Jacobian, row after row."""
        return type(self)(self.polynomial.floats.jacobian(self.variables), self.variables)

    def terms(self, x: Array) -> Array:
        """The value of each term."""
        p = self.polynomial.floats
        return np.asarray(p.coefficients * np.append(x, 1)[p.monomials].prod(axis=1))

    def _sums(self, terms: Array) -> Array:
        return np.bincount(self.polynomial.entries, terms, len(self.polynomial)).astype(float)


class BallMap(PolynomialMap):
    """The same on arrays of FLINT's `arb`. Its values enclose the true ones."""

    @cached_property
    def derivative(self) -> Self:
        return type(self)(self.polynomial.jacobian(self.variables), self.variables)

    def terms(self, x: Array) -> Array:
        x, rows, terms = np.append(x, arb(1)), self.polynomial.monomials, self._coefficients.copy()
        for piece in in_pieces(len(rows)):
            terms[piece] *= x[rows[piece]].prod(axis=1)
        return terms

    def _sums(self, terms: Array) -> Array:
        values = np.full(len(self.polynomial), arb(0))
        np.add.at(values, self.polynomial.entries, terms)
        return values

    @cached_property
    def _coefficients(self) -> Array:
        with flint_precision(PRECISION):
            return balls(self.polynomial.coefficients)


def balls(numbers: Array) -> Array:
    """An `arb` around each exact or enclosed number, at FLINT's current precision."""

    def enclosed(number: Number) -> arb:
        if isinstance(number, fmpq):
            return arb(number)
        midpoint, radius = enclosure(number, PRECISION)
        return arb(midpoint) + arb(radius) * arb(0, 1)

    return np.asarray(np.frompyfunc(enclosed, 1, 1)(numbers), dtype=object)


def saturated(numbers: Array) -> Array:
    """The nearest floats, with a huge but finite float for a number beyond their range."""
    try:
        return numbers.astype(float)
    except OverflowError:
        largest = fmpq(2) ** FLOAT_BITS
        return np.clip(numbers, -largest, largest).astype(float)
