"""Polynomials over a number field: as dictionaries, and in FLINT's ring with a variable for θ."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from itertools import compress, count
from typing import NewType, TypeAlias

from flint import fmpq

from sosjordan.kernel.elements import EXPONENTS_A_TERM, Element, ring
from sosjordan.kernel.fields import ZERO, Algebraic, NumberField, Scalar
from sosjordan.kernel.watch import require, watch

Monomial: TypeAlias = tuple[int, ...]  # Variable indices in rising order: x₀²x₂ is (0, 0, 2).
Sparse = NewType("Sparse", dict[Monomial, Scalar])  # No coefficient is zero.
Matrix: TypeAlias = list[list[Scalar]]


def collected(terms: Iterable[tuple[Sequence[int], Scalar]]) -> Sparse:
    """The sum of terms that may repeat a monomial, and list its variables in any order."""
    sums: dict[Monomial, Scalar] = {}
    for variables, coefficient in terms:
        monomial = tuple(sorted(variables))
        sums[monomial] = sums[monomial] + coefficient if monomial in sums else coefficient
    return Sparse({monomial: c for monomial, c in sums.items() if c})


def monomial_of(exponents: Sequence[int]) -> list[int]:
    """The variables of the monomial with these exponents, each as often as it occurs."""
    return [i for i in compress(count(), exponents) for _ in range(exponents[i])]


def degree_of(polynomial: Sparse) -> int:
    return max(map(len, polynomial), default=0)


def value_at(polynomial: Sparse, point: Sequence[Scalar]) -> Scalar:
    value: Scalar = ZERO
    for monomial, coefficient in polynomial.items():
        watch.time()
        value += math.prod((point[i] for i in monomial), start=coefficient)
    return value


def symmetric_matrix(form: Sparse, order: int) -> Matrix:
    """The A with form = xᵀAx. It raises `Invalid` unless the form is quadratic."""
    require(all(len(monomial) == 2 for monomial in form))
    watch.size("terms", order * order, "The certificate's matrix")
    A: Matrix = [[ZERO] * order for _ in range(order)]
    for (i, j), coefficient in form.items():
        A[i][j] = A[j][i] = coefficient if i == j else coefficient / 2
    return A


class FieldRing:
    """The ring Q[x, θ] of FLINT, in which θ is the last variable.

    Two elements are the same polynomial over the field if they are equal once `reduced`.
    """

    def __init__(self, variables: int, field: NumberField) -> None:
        self.field, self._count, self._context = field, variables, ring(variables + 1)
        self.one = self._context.constant(1)
        terms = {(0,) * variables + (k,): c for k, c in enumerate(field.coefficients) if c}
        self.modulus = self._context.from_dict(terms)

    @property
    def variables(self) -> list[Element]:
        return [self._context.gen(i) for i in range(self._count)]

    def element(self, polynomial: Sparse) -> Element:
        weight = 1 + self._count // EXPONENTS_A_TERM
        watch.size("terms", len(polynomial) * weight, "The certificate's expansion")
        terms: dict[tuple[int, ...], fmpq] = {}
        for monomial, coefficient in polynomial.items():
            exponents = [0] * (self._count + 1)
            for i in monomial:
                exponents[i] += 1
            if not isinstance(coefficient, Algebraic):
                terms[tuple(exponents)] = coefficient
                continue
            for k, part in enumerate(coefficient.coordinates_in(self.field)):
                terms[*exponents[:-1], k] = part
        return self._context.from_dict(terms)

    def constant(self, number: Scalar) -> Element:
        return self.element(Sparse({(): number}))

    def reduced(self, element: Element) -> Element:
        return element % self.modulus

    def sparse(self, element: Element) -> Sparse:
        """The inverse of `element`."""
        terms = []
        reduced = self.reduced(element)
        for (*exponents, k), coefficient in zip(reduced.monoms(), reduced.coeffs(), strict=True):
            watch.time()
            monomial = monomial_of(exponents)
            number = self.field.number([ZERO] * k + [coefficient]) if k else coefficient
            terms.append((monomial, number))
        return collected(terms)
