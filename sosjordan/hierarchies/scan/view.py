"""A form that is affine in unknowns, in doubles, with rigorous bounds on what that loses."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from flint import fmpq
from scipy import sparse

from sosjordan.algebra.arithmetic.floats import EPSILON, TINY, floats_and_radii, nearest_floats
from sosjordan.algebra.arithmetic.numbers import Array, exact_array
from sosjordan.algebra.polynomials import monomials as mono
from sosjordan.algebra.polynomials.coordinates import is_beyond_floats
from sosjordan.algebra.polynomials.forms import Form
from sosjordan.algebra.polynomials.magnitudes import Magnitudes, log_sizes

_HEADROOM = 500  # Bits. A large term is brought to this size, so that its square is still a float.
_UNDERFLOW = math.ulp(0.0)  # The most that rounding to a subnormal number loses.


@dataclass(frozen=True, eq=False)
class FloatView:
    """The parts of a form as floats. If floats cannot hold them, each has a unit of its own.

    The sign of a block does not change under a positive factor. So a point (1, u) or (0, u) becomes
    `weights` for these parts, which give a multiple of the form that is well within range.
    """

    exact: Form

    @cached_property
    def has_units(self) -> bool:
        """Whether floats cannot hold a part, or could not hold the weight of a tiny one."""
        least = min(self._log_norms[np.isfinite(self._log_norms)], default=0)
        return bool(least < -_HEADROOM) or is_beyond_floats(self.exact.polynomial)

    @cached_property
    def units(self) -> Array:
        """An exact power of two for each part."""
        tops = np.nan_to_num(self._log_norms, neginf=0).astype(int)
        exponents = (tops - _HEADROOM) * self.has_units
        return np.array([fmpq(2) ** k for k in exponents.tolist()], dtype=object)

    @cached_property
    def form(self) -> Form:
        """The form in floats. A coefficient that has underflowed is zero, and keeps its term."""
        parts = replace(self.exact.polynomial, coefficients=self._terms[0])
        return replace(self.exact, polynomial=parts)

    @property
    def table(self) -> Array:
        """The monomials of all the parts."""
        return self._monomials[0]

    @cached_property
    def coefficients(self) -> sparse.csr_array:
        """The coefficients in floats, with a row for each monomial and a column for each part."""
        return self._matrix(self._terms[0])

    @cached_property
    def sizes(self) -> sparse.csr_array:
        """The absolute values of the `coefficients`."""
        return abs(self.coefficients)

    @cached_property
    def pattern(self) -> sparse.csr_array:
        """A matrix like `coefficients`, with a 1 wherever the form has a term."""
        return self._matrix(np.ones(len(self._terms[0])))

    def weights(self, point: Array, sizes: Array) -> tuple[Array, Array]:
        """The weights of the parts at a point, and its coordinates' sizes on that scale."""
        point = _finite(point)
        sizes = np.maximum(np.abs(point), _finite(sizes))
        factors = self._factors(sizes)
        return nearest_floats(point * factors), nearest_floats(sizes * factors)

    @np.errstate(all="ignore")
    def enclosed(self, point: Array) -> tuple[Array, Array] | None:
        """Midpoints and radii for the coefficients of a multiple of the form at a point.

        The point is exact, or the nearest floats to an exact one. A radius is at least `TINY`,
        unless its coefficient is exactly zero. It is None if the floats have overflowed.
        """
        is_rounded = (np.arange(len(point)) > 0) & (point.dtype != object)
        if point.dtype != object and not np.isfinite(point).all():
            return None
        point = exact_array(point)
        doubts = exact_array(is_rounded * _UNDERFLOW)
        factors, is_used = self._factors(np.abs(point) + doubts), is_rounded | point.astype(bool)
        weights = nearest_floats(point * factors)
        drift = 2 * EPSILON * np.abs(weights) + nearest_floats(doubts * factors)
        drift += is_used * _UNDERFLOW
        rounding = (len(point) + 2) * EPSILON * np.abs(weights)
        radii = self.sizes @ (drift + rounding) + self._radii @ (np.abs(weights) + drift)
        # The factor covers the rounding of the bound itself, and the floor its underflows.
        radii = 2 * radii + TINY * (self.pattern @ is_used > 0)
        middles = self.coefficients @ weights
        return (middles, radii) if np.isfinite([middles, radii]).all() else None

    def _factors(self, sizes: Array) -> Array:
        """The exact powers of two that turn a point with these sizes into its weights."""
        logs = log_sizes(sizes) + self._log_norms
        top = round(max(logs[np.isfinite(logs)], default=0))
        # A large form stays large, which leaves room below for its small terms.
        shift = min(max(top // 2, 0), _HEADROOM) - top
        factors = self.units * fmpq(2) ** shift
        return np.asarray(np.where(np.isfinite(self._log_norms), factors, fmpq(0)))

    @cached_property
    def _log_norms(self) -> Array:
        """The logarithm to base 2 of the largest coefficient of each part."""
        return Magnitudes.of(self.exact.polynomial).largest

    @cached_property
    def _terms(self) -> tuple[Array, Array]:
        """The float of each term in its part's unit, and a bound on its error."""
        parts = self.exact.polynomial
        if not self.has_units:
            return floats_and_radii(parts.coefficients)
        return floats_and_radii(exact_array(parts.coefficients) / self.units[parts.entries])

    @cached_property
    def _radii(self) -> sparse.csr_array:
        return self._matrix(self._terms[1])

    @cached_property
    def _monomials(self) -> tuple[Array, Array]:
        return mono.unique(self.exact.polynomial.monomials)

    def _matrix(self, terms: Array) -> sparse.csr_array:
        (table, rows), parts = self._monomials, self.exact.polynomial
        return sparse.csr_array((terms, (rows, parts.entries)), (len(table), len(parts)))


def in_floats(form: Form) -> tuple[Form, fmpq]:
    """A multiple of an exact form in floats near 1, for a search, and the unit of those floats."""
    coefficients = form.polynomial.coefficients
    logs = log_sizes(coefficients)
    unit = fmpq(2) ** round(max(logs[np.isfinite(logs)], default=0))
    floats = replace(form.polynomial, coefficients=nearest_floats(coefficients / unit))
    return replace(form, polynomial=floats.terms(floats.coefficients != 0)), unit


def _finite(numbers: Array) -> Array:
    """The numbers as exact ones, with large finite values in place of floats that overflowed."""
    return exact_array(numbers if numbers.dtype == object else np.nan_to_num(numbers))
