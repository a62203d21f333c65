"""Vectors of sparse polynomials, with vectorised exact or floating-point arithmetic."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from flint import fmpq
from scipy import sparse

from sosjordan.algebra.arithmetic.numbers import Array, are_exact, bits_of, exact_array, float_array
from sosjordan.algebra.arithmetic.sums import products, run_sums
from sosjordan.algebra.polynomials import monomials as mono
from sosjordan.runtime.capacity import limits
from sosjordan.runtime.deadline import check_time, in_pieces

_ROUNDING = 8 * np.finfo(float).eps  # The error of a sum of floats, relative to its terms.
_INDICES_A_TERM = 6  # This many variable indices take as much memory as the rest of a term.
_FACTOR_SECONDS = 5e-8  # To sort one factor of a derivative's terms, which cannot be stopped.
_MANY_TERMS = 100  # Beyond this, it pays to drop the terms that vanish before evaluating.
_TERM_SECONDS = 3e-7  # The least that each pair of terms takes in an exact product.


@dataclass(frozen=True, eq=False)
class Polynomial:
    """A vector (p_0, ..., p_k) of polynomials, stored as one list of terms.

    One type serves three uses. A single polynomial has one entry. A polynomial that is affine in
    unknowns u is the vector with p_0 + u_1 p_1 + ... + u_k p_k. A basis, or a point of a Jordan
    algebra, is the vector of its elements. Arithmetic goes entry by entry and broadcasts, as in
    numpy.

    Coefficients are exact numbers or balls until they meet a float; see `is_exact` and
    `is_floating`. A term is dropped only if it is certainly zero. So where balls cancel, a term
    stays whose ball holds zero: the degree and the support may then be too large, but are never too
    small.

    >>> x = variables(2)
    >>> ((x[0] + x[1]) ** 2).coefficients
    array([1, 2, 1], dtype=object)
    """

    monomials: Array  # One row for each term; see `monomials`.
    entries: Array  # The entry that each term belongs to, in ascending order.
    coefficients: Array
    length: int

    __array_ufunc__ = None  # So that array * polynomial comes to __rmul__.

    @staticmethod
    def collect(monomials: Array, entries: Array, coefficients: Array, length: int) -> Polynomial:
        """The sum of the given terms, which may come in any order and repeat monomials."""
        if not len(entries):
            return Polynomial(monomials[:, :0], entries, coefficients, length)
        key = mono.keys(monomials, entries)
        order = np.argsort(key, kind="stable")
        starts = np.flatnonzero(np.diff(key[order], prepend=-1))
        terms = coefficients[order]
        sums = run_sums(terms, starts)
        if sums.dtype == object:
            kept = sums.astype(bool)
        else:  # What rounding leaves of a cancellation must not count as a term.
            kept = np.abs(sums) > _ROUNDING * np.add.reduceat(np.abs(terms), starts)
        first = order[starts[kept]]
        return Polynomial(mono.trimmed(monomials[first]), entries[first], sums[kept], length)

    @staticmethod
    def of_monomials(rows: Array) -> Polynomial:
        """The vector whose entries are these monomials."""
        ones = np.full(len(rows), fmpq(1), dtype=object)
        return Polynomial(mono.trimmed(rows), np.arange(len(rows)), ones, len(rows))

    @staticmethod
    def of_terms(monomials: Array, coefficients: Array) -> Polynomial:
        """The single polynomial with these terms."""
        return Polynomial.collect(monomials, np.zeros(len(monomials), dtype=int), coefficients, 1)

    @staticmethod
    def constants(values: Any) -> Polynomial:
        """The vector whose entries are these numbers, as constant polynomials."""
        values = _numbers(values)
        rows = np.zeros((len(values), 0), dtype=np.int32)
        return Polynomial.collect(rows, np.arange(len(values)), values, len(values))

    @staticmethod
    def stack(vectors: Sequence[Polynomial]) -> Polynomial:
        """The vectors laid end to end."""
        if not vectors:
            return Polynomial.constants(np.zeros(0, dtype=object))
        starts = np.cumsum([0, *(vector.length for vector in vectors)])
        return Polynomial(
            mono.concatenate([vector.monomials for vector in vectors]),
            np.concatenate([v.entries + start for v, start in zip(vectors, starts, strict=False)]),
            np.concatenate(_alike(*(vector.coefficients for vector in vectors))),
            int(starts[-1]),
        )

    def __len__(self) -> int:
        return self.length

    def __getitem__(self, index: Any) -> Polynomial:
        chosen = np.atleast_1d(np.arange(self.length)[index])
        entries, terms = mono.ranges(self._starts[chosen], self.term_counts[chosen])
        rows = mono.trimmed(self.monomials[terms])
        return Polynomial(rows, entries, self.coefficients[terms], len(chosen))

    def __eq__(self, other: object) -> bool:
        return (
            isinstance(other, Polynomial)
            and self.length == other.length
            and np.array_equal(self.entries, other.entries)
            and np.array_equal(self.monomials, other.monomials)
            and np.array_equal(self.coefficients, other.coefficients)
        )

    def __hash__(self) -> int:
        return hash((self.length, self.monomials.shape))

    @cached_property
    def term_counts(self) -> Array:
        """The number of terms of each entry."""
        return np.bincount(self.entries, minlength=self.length)

    @cached_property
    def _starts(self) -> Array:
        """The index of the first term of each entry."""
        return np.asarray(np.cumsum(self.term_counts) - self.term_counts)

    @property
    def is_floating(self) -> bool:
        """Whether the coefficients are floats. If not, each is exact or enclosed in a `Ball`."""
        return bool(self.coefficients.dtype != object)

    @cached_property
    def is_exact(self) -> bool:
        """Whether every coefficient is rational or algebraic, as a certificate needs."""
        return not self.is_floating and are_exact(self.coefficients)

    @property
    def is_zero(self) -> bool:
        return not len(self.entries)

    @property
    def degree(self) -> int:
        """The highest degree of any term; 0 for the zero polynomial."""
        return int(self.monomials.shape[1])

    @property
    def degrees(self) -> Array:
        """The degree of each entry."""
        highest = np.zeros(self.length, dtype=int)
        np.maximum.at(highest, self.entries, mono.degrees(self.monomials))
        return highest

    @property
    def is_homogeneous(self) -> bool:
        """Whether all the terms of all the entries have one degree."""
        return bool(np.all(self.monomials != mono.ONE))

    @property
    def used_variables(self) -> Array:
        return np.unique(self.monomials[self.monomials != mono.ONE])

    @property
    def norm(self) -> float:
        """The largest absolute coefficient."""
        return float(np.abs(self.floats.coefficients).max(initial=0.0))

    @property
    def digits(self) -> Array:
        """For each entry, about the decimal digits of its longest coefficient, less one.

        The digits of a product or a power can be predicted from these. Not for floats.
        """
        longest = np.zeros(self.length, dtype=int)
        bits = np.array([*map(bits_of, self.coefficients)], dtype=int)
        np.maximum.at(longest, self.entries, bits)
        return np.asarray(longest * 3 // 10)

    @cached_property
    def floats(self) -> Polynomial:
        """The same terms in the same order, in floating point. A ball around zero becomes 0.0."""
        if self.is_floating:
            return self
        return replace(self, coefficients=float_array(self.coefficients))

    @property
    def constant_terms(self) -> Array:
        values = np.full(self.length, 0.0 if self.is_floating else fmpq(0))
        constant = mono.degrees(self.monomials) == 0
        values[self.entries[constant]] = self.coefficients[constant]
        return values

    def __add__(self, other: Any) -> Polynomial:
        left, right = self._broadcast(other)
        both = Polynomial.stack([left, right])
        entries = np.concatenate([left.entries, right.entries])
        return Polynomial.collect(both.monomials, entries, both.coefficients, left.length)

    def __mul__(self, other: Any) -> Polynomial:
        left, right = self._broadcast(other)
        partners = right.term_counts[left.entries]
        limits.check(
            "terms", _weighted_terms(partners.sum(), left.degree + right.degree), "A product"
        )
        check_time(0 if left.is_floating or right.is_floating else _TERM_SECONDS * partners.sum())
        i, j = mono.ranges(right._starts[left.entries], partners)
        a, b = _alike(left.coefficients, right.coefficients)
        rows = mono.multiply(left.monomials[i], right.monomials[j])
        return Polynomial.collect(rows, left.entries[i], products(a[i], b[j]), left.length)

    __radd__ = __add__
    __rmul__ = __mul__

    def __neg__(self) -> Polynomial:
        return replace(self, coefficients=-self.coefficients)

    def __sub__(self, other: Any) -> Polynomial:
        return self.__add__(-other)

    def __truediv__(self, divisor: Any) -> Polynomial:
        return self * (1 / _numbers(divisor))

    def __pow__(self, exponent: int) -> Polynomial:
        limits.check("degree", max(self.degree, 1) * exponent, "A power")
        terms, variables = int(self.term_counts.max(initial=0)), len(self.used_variables)
        most = min(mono.count(terms, exponent), mono.count(variables + 1, self.degree * exponent))
        # Every step on the way is paid for, so count the work of all of them.
        work = most * terms * max(1, exponent // max(min(terms, variables + 1), 1))
        limits.check("terms", work, "The expansion of a power")
        power = Polynomial.constants(np.ones(self.length, dtype=int))
        for _ in range(exponent):
            power = power * self
        return power

    def _broadcast(self, other: Any) -> tuple[Polynomial, Polynomial]:
        if not isinstance(other, Polynomial):
            other = Polynomial.constants(other)
        if self.length == other.length:
            return self, other
        if self.length == 1:
            return self[np.zeros(other.length, dtype=int)], other
        if other.length == 1:
            return self, other[np.zeros(self.length, dtype=int)]
        raise ValueError(f"Vectors of lengths {self.length} and {other.length} do not broadcast.")

    def summed_into(self, targets: Array, length: int) -> Polynomial:
        """The vector whose entry t is the sum of the entries i with targets[i] == t."""
        return Polynomial.collect(self.monomials, targets[self.entries], self.coefficients, length)

    def sum(self) -> Polynomial:
        """The single polynomial that is the sum of the entries."""
        return Polynomial.of_terms(self.monomials, self.coefficients)

    def __matmul__(self, matrix: Array) -> Polynomial:
        """Linear combinations of the entries, one for each column of the matrix."""
        matrix = matrix[:, None] if matrix.ndim == 1 else matrix
        i, j = np.nonzero(matrix)
        return (self[i] * matrix[i, j]).summed_into(j, matrix.shape[1])

    def products(self, rows: Array) -> Polynomial:
        """For each row of a table of monomials, the product of the entries that it lists."""
        factors = Polynomial.stack([self, Polynomial.constants(1)])
        if rows.shape[1] == 1:
            return factors[rows[:, 0]]
        result = Polynomial.constants(np.ones(len(rows), dtype=int))
        for column in rows.T:
            result = result * factors[column]
        return result

    def __call__(self, x: Polynomial) -> Polynomial:
        """The composition p(x)."""
        rows, places = mono.unique(self.monomials)
        terms = x.products(rows)[places] * self.coefficients
        return terms.summed_into(self.entries, self.length)

    def at(self, point: Array) -> Array:
        """The value of each entry at one point: exact, unless the data or the point has floats."""
        coefficients, x = _alike(self.coefficients, _numbers(point))
        values = np.full(self.length, fmpq(0) if x.dtype == object else 0.0)
        x, rows, entries = np.append(x, 1), self.monomials, self.entries
        if x.dtype == object and len(rows) > _MANY_TERMS:  # Exact points are often sparse.
            kept = x.astype(bool)[rows].all(axis=1)
            coefficients, rows, entries = coefficients[kept], rows[kept], entries[kept]
        for piece in in_pieces(len(rows)):
            np.add.at(values, entries[piece], coefficients[piece] * mono.values(rows[piece], x))
        return values

    def jacobian(self, variables: int) -> Polynomial:
        """The partial derivatives: entry k * variables + i is that of entry k by variable i."""
        is_last_repeat = np.diff(self.monomials, axis=1, append=variables) != 0
        terms, slots = np.nonzero(is_last_repeat & (self.monomials != mono.ONE))
        check_time(_FACTOR_SECONDS * len(terms) * self.monomials.shape[1])
        rows, factors = self.monomials[terms], self.monomials[terms, slots]
        powers = np.count_nonzero(rows == factors[:, None], axis=1).astype(self.coefficients.dtype)
        rows[np.arange(len(rows)), slots] = mono.ONE
        return Polynomial.collect(
            np.sort(rows, axis=1),
            self.entries[terms] * variables + factors,
            products(self.coefficients[terms], powers),
            self.length * variables,
        )

    def renamed(self, indices: Array) -> Polynomial:
        """The vector with variable i replaced by variable indices[i]."""
        if self.is_zero or np.array_equal(indices, np.arange(len(indices))):
            return self
        rows = np.sort(np.append(indices, mono.ONE).astype(np.int32)[self.monomials], axis=1)
        return Polynomial.collect(rows, self.entries, self.coefficients, self.length)

    def rescaled(self, scales: Array) -> Polynomial:
        """The vector with each variable x_i replaced by scales[i] × x_i."""
        if np.all(scales == 1):
            return self
        coefficients, scales = _alike(self.coefficients, scales)
        factors = np.append(scales, 1)[self.monomials].prod(axis=1)
        return replace(self, coefficients=coefficients * factors)

    def translated(self, centre: Array) -> Polynomial:
        """The vector with x replaced by centre + x, for an exact centre. Further variables stay."""
        if not centre.any():
            return self
        rest = max(int(self.monomials.max(initial=0)) + 1 - len(centre), 0)
        return self(variables(len(centre) + rest) + np.append(centre, [fmpq(0)] * rest))

    def with_values(self, is_fixed: Array, values: Array) -> Polynomial:
        """The vector with numbers in place of the marked variables. The others are renumbered."""
        if self.is_zero:
            return self
        factors = np.full(len(is_fixed) + 1, fmpq(1))
        factors[np.flatnonzero(is_fixed)] = values
        coefficients = self.coefficients * factors[self.monomials].prod(axis=1, initial=fmpq(1))
        indices = np.where(is_fixed, mono.ONE, np.cumsum(~is_fixed) - 1)
        return replace(self, coefficients=coefficients).renamed(indices)

    def terms(self, kept: Array) -> Polynomial:
        """The vector with only the terms that the mask `kept` marks."""
        rows = mono.trimmed(self.monomials[kept])
        return Polynomial(rows, self.entries[kept], self.coefficients[kept], self.length)

    def matrix(self, table: Array) -> sparse.csr_array:
        """The coefficients in floats: a row for each monomial of the table, a column an entry."""
        rows = mono.lookup(table, self.monomials)
        known = rows >= 0
        terms = (self.floats.coefficients[known], (rows[known], self.entries[known]))
        return sparse.csr_array(terms, shape=(len(table), self.length))


def variables(count: int) -> Polynomial:
    """The vector (x_0, ..., x_{count-1})."""
    return Polynomial.of_monomials(np.arange(count, dtype=np.int32)[:, None])


def _weighted_terms(terms: int, degree: int) -> int:
    """The number of terms, weighted by memory: a term of high degree counts as several."""
    return int(terms) * max(1, degree // _INDICES_A_TERM)


def _numbers(values: Any) -> Array:
    """The values as an array: floats stay floats, and anything else becomes exact."""
    array = np.atleast_1d(np.asarray(values))
    return array if array.dtype.kind == "f" else exact_array(array)


def _alike(*arrays: Array) -> list[Array]:
    """The arrays as they are if none holds floats, and otherwise all as floats."""
    if all(array.dtype == object for array in arrays):
        return list(arrays)
    return [float_array(array) for array in arrays]
