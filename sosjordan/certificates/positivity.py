"""Proofs that a matrix X is completely positive over a cone, or is not.

The claim's polynomial is xᵀ X x.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar, Self

import numpy as np
import sympy as sp

from sosjordan.arithmetic.linear import product
from sosjordan.arithmetic.numbers import Array, Exact
from sosjordan.capacity import limits
from sosjordan.certificates import encoding
from sosjordan.certificates.base import PolynomialCertificate
from sosjordan.certificates.branches import BranchesCertificate
from sosjordan.certificates.claim import SHOWN_TERMS, Claim
from sosjordan.certificates.encoding import Fields, member
from sosjordan.certificates.identity import IdentityCertificate
from sosjordan.certificates.nonnegativity import NonnegativityCertificate
from sosjordan.certificates.notation import (
    Piece,
    PieceTypesetter,
    plain,
)
from sosjordan.certificates.polya import PolyaCertificate
from sosjordan.certificates.supports import SupportsCertificate
from sosjordan.deadline import check_time
from sosjordan.display import latex
from sosjordan.display.progress import tracked
from sosjordan.errors import InputError
from sosjordan.polynomials.forms import is_quadratic_form, symmetric_matrix
from sosjordan.symbolic.numbers import sympy_array, to_sympy

_SHOWN_ENTRIES = 400  # Of all the factors together.
_ENTRY_SECONDS = 1e-5  # sympy builds a matrix with no look at the clock.


@dataclass(frozen=True, repr=False, eq=False)
class FactorsCertificate(PolynomialCertificate):
    """X = Σ weight × vector vectorᵀ, with no negative weight, and each vector in the cone."""

    kind: ClassVar[str] = "factors"
    weights: Array
    vectors: Array  # In rows.

    def _holds(self, progress: bool) -> bool:
        claim, vectors = self.claim, self.vectors
        if not (_is_about_matrix(claim) and all(weight >= 0 for weight in self.weights)):
            return False
        total = product(vectors.T * self.weights, vectors)
        if not np.array_equal(total, _matrix(claim)):
            return False
        for vector in tracked(vectors, progress, "factors"):
            check_time()
            if not claim.contains(vector):
                return False
        return True

    @cached_property
    def factors(self) -> tuple[tuple[sp.Expr, sp.ImmutableMatrix], ...]:
        """Pairs (weight, column vector)."""
        columns = (sp.ImmutableMatrix(vector) for vector in sympy_array(self.vectors))
        return tuple(zip(map(to_sympy, self.weights), columns, strict=True))

    def text(self) -> str:
        if not 0 < self.vectors.size <= _SHOWN_ENTRIES:
            return super().text()
        rows = (f"  {plain(w)} times v = ({', '.join(map(plain, v))})" for w, v in self.factors)
        return "\n".join(["The matrix is the sum of the weight times v v' over:", *rows])

    def latex(self) -> str:
        if not 0 < self.vectors.size <= _SHOWN_ENTRIES:
            return super().latex()
        tex = PieceTypesetter(())
        summands = [
            latex.product([tex.factor(w), rf"{tex.formula(v)} {tex.formula(v)}^\top"])
            for w, v in self.factors
        ]
        return latex.identity("X", summands)

    def _sentence(self, whole: bool) -> list[Piece]:
        count = len(self.weights)
        return [
            *_shown(self.claim, whole),
            " is completely positive over ",
            *self.claim.place(),
            f", by {count:,} factor{'s' * (count != 1)}",
        ]

    def _evidence(self) -> Fields:
        pairs = zip(self.weights, self.vectors, strict=True)
        write = encoding.write_number
        return {"factors": [{"weight": write(w), "vector": [*map(write, v)]} for w, v in pairs]}

    @classmethod
    def _from_evidence(cls, claim: Claim, fields: Fields) -> Self:
        n, factors = len(claim.symbols), member(fields, "factors", list)
        limits.check("terms", n * len(factors), "The certificate")
        vectors = [encoding.read_numbers(member(factor, "vector", list), n) for factor in factors]
        weights = encoding.read_numbers([factor.get("weight") for factor in factors])
        return cls(claim, weights, np.array(vectors, dtype=object).reshape(len(factors), n))


@dataclass(frozen=True, repr=False, eq=False)
class SeparatorCertificate(PolynomialCertificate):
    """A matrix A has ⟨A, X⟩ < 0 and is copositive. With factors, ⟨A, X⟩ would be Σ w vᵀ A v ≥ 0."""

    kind: ClassVar[str] = "separator"
    copositivity: IdentityCertificate | NonnegativityCertificate  # Its polynomial is xᵀ A x.

    def _holds(self, progress: bool) -> bool:
        separates = self._is_posed and bool(self._pairing() < 0)
        return separates and self.copositivity._holds(progress)

    @property
    def separator(self) -> Array:
        """A, with sympy numbers as entries."""
        if not self._is_posed:
            self._require_valid()
        return sympy_array(_matrix(self.copositivity.claim))

    @property
    def value(self) -> sp.Expr:
        """⟨A, X⟩."""
        if not self._is_posed:
            self._require_valid()
        return to_sympy(self._pairing())

    def text(self) -> str:
        return f"{self}.\n{self.copositivity.text()}"

    @property
    def _is_posed(self) -> bool:
        """Whether X and A are both matrices over the same cone."""
        claim, other = self.claim, self.copositivity.claim
        return _is_about_matrix(claim) and _is_about_matrix(other) and other.cone == claim.cone

    def _pairing(self) -> Exact:
        return (_matrix(self.claim) * _matrix(self.copositivity.claim)).sum()

    def _sentence(self, whole: bool) -> list[Piece]:
        return [
            *_shown(self.claim, whole),
            " is not completely positive over ",
            *self.claim.place(),
            ": its inner product with ",
            *_shown(self.copositivity.claim, whole),
            ", which is copositive, is negative",
        ]

    def _evidence(self) -> Fields:
        return {"copositivity": {"kind": self.copositivity.kind, **self.copositivity._fields()}}

    @classmethod
    def _from_evidence(cls, claim: Claim, fields: Fields) -> Self:
        inner = member(fields, "copositivity", dict)
        for kind in (
            IdentityCertificate,
            SupportsCertificate,
            BranchesCertificate,
            PolyaCertificate,
        ):
            if kind.kind == inner.get("kind"):
                return cls(claim, kind._from_fields(inner))
        raise InputError("the field 'copositivity' holds no proof of nonnegativity")


def _is_about_matrix(claim: Claim) -> bool:
    return claim.is_form_on_cone and is_quadratic_form(claim.polynomial)


def _matrix(claim: Claim) -> Array:
    return symmetric_matrix(claim.polynomial, len(claim.symbols))


def _shown(claim: Claim, whole: bool) -> list[Piece]:
    n = len(claim.symbols)
    if not _is_about_matrix(claim):
        return ["the matrix of ", claim.shown(claim.polynomial, whole)]
    if not whole and (n * n > SHOWN_TERMS or claim.polynomial.digits.max() > SHOWN_TERMS // n):
        return [f"a {n} x {n} matrix"]
    check_time(_ENTRY_SECONDS * n * n)
    return [sp.ImmutableMatrix(sympy_array(_matrix(claim)))]
