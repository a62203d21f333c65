"""Units for the variables, read from the sizes of the coefficients.

In good units the terms of each polynomial are about equally large. With x_i = 2^(s_i) z_i, the term
c x^α has the size log₂|c| + α·s, so s is fitted by least squares on logarithms, as Curtis and Reid
(1972) scale a matrix. Only logarithms are handled here, so a coefficient of 1e200 cannot overflow.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from sosjordan.algebra.arithmetic.numbers import Array, Number, approximation
from sosjordan.algebra.polynomials import monomials as mono
from sosjordan.algebra.polynomials.polynomial import Polynomial

SUSPECT_BITS = 40  # A term below 1e-12 of the largest may be rounding error of the user's own.
NEGLIGIBLE_BITS = 20  # A term below 1e-6 of the others even in the fitted units is left out.
_DAMPING = 0.05  # Keeps the user's unit for a variable whose size the terms leave open.
# A hint decides only what the other terms leave open, and the damping only what the hints do.
_HINT_WEIGHT, _HINT_DAMPING = 0.03, 1e-3
# The weight of each polynomial's free factor in the fit. It is large, so that damping spares it.
_LEVEL_COLUMN = 1e3
_FIT_TOLERANCE, _FIT_STEPS = 1e-12, 200  # The exponents are rounded, so few steps are enough.


def log_size(number: Number) -> float:
    """The logarithm log₂|number|, for a number of any size; -∞ for zero or a ball around zero."""
    value = approximation(number)
    return math.log2(abs(int(value.p))) - math.log2(int(value.q)) if value else -math.inf


def log_sizes(numbers: Array) -> Array:
    """The `log_size` of each number or float in an array."""
    try:
        floats = np.abs(numbers.astype(float))
    except OverflowError:
        floats = np.zeros(len(numbers))
    logs = np.log2(floats, out=np.full(len(floats), -np.inf), where=floats > 0)
    if numbers.dtype == object:
        logs[floats == 0] = [log_size(number) for number in numbers[floats == 0]]
    return np.asarray(logs)


@dataclass(frozen=True, eq=False)
class Magnitudes:
    """The terms of a vector of polynomials, with log₂|c| in place of each coefficient c."""

    monomials: Array
    entries: Array
    logs: Array
    length: int

    @staticmethod
    def of(vector: Polynomial) -> Magnitudes:
        logs = log_sizes(vector.coefficients)
        return Magnitudes(vector.monomials, vector.entries, logs, len(vector))

    def scaled(self, exponents: Array) -> Magnitudes:
        """The sizes of the terms after the substitution x_i = 2^exponents[i] z_i."""
        return replace(self, logs=self.logs + np.append(exponents, 0)[self.monomials].sum(axis=1))

    def only(self, kept: Array) -> Magnitudes:
        """The sizes with the unmarked terms set to zero. Each term keeps its place."""
        return replace(self, logs=np.where(kept, self.logs, -np.inf))

    @property
    def is_present(self) -> Array:
        return np.asarray(np.isfinite(self.logs))

    @property
    def largest(self) -> Array:
        """The size of the largest term of each polynomial; -∞ for a polynomial that is zero."""
        largest = np.full(self.length, -np.inf)
        np.maximum.at(largest, self.entries, self.logs)
        return largest

    @property
    def depths(self) -> Array:
        """For each term, the bits by which it is below its polynomial's largest; ∞ for zero."""
        depths = np.full(len(self.logs), np.inf)
        np.subtract(self.largest[self.entries], self.logs, out=depths, where=self.is_present)
        return depths

    def fitted(self, known: Array, hints: Array | None = None) -> Array:
        """The exponents s that bring the terms of each polynomial nearest to one size.

        `known` holds the exponents that are settled, and nan for those to fit. The terms marked in
        `hints` count for little.
        """
        from scipy.sparse.linalg import lsqr

        count, is_open, exponents = len(known), np.isnan(known), np.nan_to_num(known)
        present = self.is_present
        monomials, size = self.monomials[present], int(present.sum())
        terms, slots = np.nonzero(np.append(is_open, False)[monomials])
        if not len(terms):
            return np.asarray(exponents)
        weights = np.ones(size) if hints is None else np.where(hints[present], _HINT_WEIGHT, 1.0)
        rows = np.append(terms, np.arange(size))
        columns = np.append(monomials[terms, slots], count + self.entries[present])
        values = np.append(weights[terms], weights * _LEVEL_COLUMN)
        fit = lsqr(
            sparse.csr_array((values, (rows, columns)), (size, count + self.length)),
            -weights * self.scaled(exponents).logs[present],
            damp=_DAMPING if weights.min() == 1 else _HINT_DAMPING,
            atol=_FIT_TOLERANCE,
            btol=_FIT_TOLERANCE,
            iter_lim=_FIT_STEPS,
        )[0]
        return np.asarray(exponents + fit[:count])

    def without_noise(self, known: Array) -> Magnitudes:
        """The sizes without the terms that are negligible in the units that the others imply.

        A small coefficient alone does not tell noise from a change of units. In x² + 1e-16 x + 1
        the outer terms fix the unit at 1, and the middle one is noise. In x² - 1e-16 nothing
        contradicts the unit 1e-8, and both terms stay.
        """
        depths = self.scaled(np.nan_to_num(known)).depths
        if not np.any(depths[self.is_present] > NEGLIGIBLE_BITS):
            return self
        trusted = depths <= SUSPECT_BITS
        logs, entries = self.scaled(self.fitted(known, hints=~trusted)).logs, self.entries[trusted]
        sums, counts = (np.bincount(entries, w, self.length) for w in (logs[trusted], None))
        return self.only(logs >= (sums / np.maximum(counts, 1))[self.entries] - NEGLIGIBLE_BITS)

    def with_constant_one(self) -> Magnitudes:
        """The sizes with one more term at the end: the constant 1, in the first polynomial."""
        monomials = mono.concatenate([self.monomials, mono.from_tuples([()])])
        return Magnitudes(
            monomials, np.append(self.entries, 0), np.append(self.logs, 0), self.length
        )
