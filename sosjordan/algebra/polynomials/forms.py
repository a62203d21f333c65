"""Forms and their symmetric tensors: f(x) = <A, x ⊗ ... ⊗ x> (Nishijima and Nakata, Section 2.3).

The coefficient of x^α is shared equally among the |α|! / α! entries of A that have its indices.
"""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from flint import fmpq

from sosjordan.algebra.arithmetic.numbers import Array, exact_array, float_array
from sosjordan.algebra.polynomials import monomials as mono
from sosjordan.algebra.polynomials.polynomial import Polynomial
from sosjordan.runtime.capacity import limits
from sosjordan.runtime.deadline import in_pieces


@dataclass(frozen=True)
class Form:
    """A homogeneous polynomial in `dim` variables that is affine in `unknowns`."""

    polynomial: Polynomial  # The constant part, then one part for each unknown.
    dim: int
    degree: int
    unknowns: tuple[Any, ...] = ()  # Labels, such as the user's symbols.

    @staticmethod
    def generic(dim: int, degree: int) -> Form:
        """The form whose every coefficient is an unknown, in the order of `of_degree`."""
        limits.check("terms", mono.count(dim, degree), f"A full form of degree {degree}")
        terms = Polynomial.of_monomials(mono.of_degree(dim, degree))
        polynomial = Polynomial.stack([Polynomial.constants(0), terms])
        return Form(polynomial, dim, degree, tuple(range(len(terms))))

    def less_multiple(self, other: Form, unknown: Hashable) -> Form:
        """The form self - unknown × other, for two forms without unknowns."""
        parts = Polynomial.stack([self.polynomial, -other.polynomial])
        return replace(self, polynomial=parts, unknowns=(unknown,))

    def tensors(self) -> Array:
        """The symmetric tensor of each part, along the first axis."""
        rows = self.polynomial.monomials.reshape(len(self.polynomial.entries), self.degree)
        table = mono.of_degree(self.dim, self.degree)
        entries = np.zeros((len(self.polynomial), len(table)), self.polynomial.coefficients.dtype)
        shares = mono.multinomials(rows).astype(entries.dtype)
        entries[self.polynomial.entries, mono.lookup(table, rows)] = (
            self.polynomial.coefficients / shares
        )
        return entries[:, tensor_places(self.dim, self.degree)]

    @property
    def floats(self) -> Form:
        return replace(self, polynomial=self.polynomial.floats)


def tensor_places(dim: int, degree: int) -> Array:
    """The tensor that holds, at each index, the place of its monomial in `of_degree`."""
    limits.check("terms", dim**degree, f"The dense tensor of order {degree}")
    indices = np.indices((dim,) * degree, dtype=np.int32).reshape(degree, -1).T
    return mono.unique(np.sort(indices, axis=1))[1].reshape((dim,) * degree)


def is_quadratic_form(polynomial: Polynomial) -> bool:
    return polynomial.is_zero or (polynomial.degree == 2 and polynomial.is_homogeneous)


def symmetric_matrix(form: Polynomial, dim: int) -> Array:
    """The exact A with form(x) = xᵀ A x, for one quadratic form."""
    i, j = form.monomials.reshape(-1, 2).T
    A = np.full((dim, dim), fmpq(0))
    A[i, j] = A[j, i] = np.where(i == j, form.coefficients, form.coefficients / 2)
    return A


def quadratic_form(A: Array) -> Polynomial:
    """The polynomial xᵀ A x, for an exact symmetric matrix A."""
    is_nonzero = np.zeros(A.shape, dtype=bool)
    for piece in in_pieces(len(A)):
        is_nonzero[piece] = A[piece].astype(bool)
    i, j = np.nonzero(np.triu(is_nonzero))
    rows, terms = np.column_stack([i, j]).astype(np.int32), A[i, j]
    (above,) = np.nonzero(i < j)
    for piece in in_pieces(len(above)):
        terms[above[piece]] *= 2
    return Polynomial(mono.trimmed(rows), np.zeros(len(i), dtype=int), terms, 1)


def dual_coordinates(form: Form) -> Polynomial:
    """The distinct entries of the form's tensor X, with the entry X_[α] as the coefficient of x^α.

    Then <A, X> = Σ f_α X_[α] for the tensor A of any form f, so these are the moments of X as a
    linear functional.
    """
    shares = mono.multinomials(form.polynomial.monomials)
    shares = float_array(shares) if form.polynomial.is_floating else exact_array(shares)
    return replace(form.polynomial, coefficients=form.polynomial.coefficients / shares)
