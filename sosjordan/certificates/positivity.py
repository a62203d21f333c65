"""Proofs that a matrix X is completely positive over a cone, or is not.

The claim's polynomial is xᵀ X x.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar, Self

import sympy as sp

from sosjordan.algebra.arithmetic.fields import RealField
from sosjordan.algebra.arithmetic.numbers import Array
from sosjordan.algebra.polynomials.forms import is_quadratic_form, symmetric_matrix
from sosjordan.certificates.base import PolynomialCertificate
from sosjordan.certificates.branches import BranchesCertificate
from sosjordan.certificates.claim import SHOWN_TERMS, Claim
from sosjordan.certificates.conversion import (
    from_claim,
    from_scalar,
    from_scalars,
    to_claim,
)
from sosjordan.certificates.identity import IdentityCertificate
from sosjordan.certificates.nonnegativity import NonnegativityCertificate
from sosjordan.certificates.polya import PolyaCertificate
from sosjordan.certificates.supports import SupportsCertificate
from sosjordan.kernel.factors import Factor, FactorsEvidence, SeparatorEvidence
from sosjordan.reading.numbers import sympy_array, to_sympy
from sosjordan.runtime.deadline import check_time
from sosjordan.writing import latex
from sosjordan.writing.notation import Piece, PieceTypesetter, plain

_COPOSITIVITY: dict[str, Any] = {
    proof.kind: proof
    for proof in (IdentityCertificate, SupportsCertificate, BranchesCertificate, PolyaCertificate)
}
_SHOWN_ENTRIES = 400  # Of all the factors together.
_ENTRY_SECONDS = 1e-5  # sympy builds a matrix with no look at the clock.


@dataclass(frozen=True, repr=False, eq=False)
class FactorsCertificate(PolynomialCertificate):
    """X = Σ weight × vector vectorᵀ, with no negative weight, and each vector in the cone."""

    kind: ClassVar[str] = "factors"
    weights: Array
    vectors: Array  # In rows.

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

    def _numbers(self) -> list[Array]:
        return [self.weights, self.vectors]

    def _evidence_in(self, field: RealField | None) -> FactorsEvidence:
        factors = map(Factor, tuple(self.weights), map(tuple, self.vectors))
        return FactorsEvidence(to_claim(self.claim, field), tuple(factors))

    @classmethod
    def _from_evidence(cls, evidence: FactorsEvidence) -> Self:
        factors, n = evidence.factors, len(evidence.claim.variables)
        entries = from_scalars(entry for factor in factors for entry in factor.vector)
        weights = from_scalars(factor.weight for factor in factors)
        return cls(from_claim(evidence.claim), weights, entries.reshape(len(factors), n))


@dataclass(frozen=True, repr=False, eq=False)
class SeparatorCertificate(PolynomialCertificate):
    """A matrix A has ⟨A, X⟩ < 0 and is copositive. With factors, ⟨A, X⟩ would be Σ w vᵀ A v ≥ 0."""

    kind: ClassVar[str] = "separator"
    copositivity: IdentityCertificate | NonnegativityCertificate  # Its polynomial is xᵀ A x.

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
        return to_sympy(from_scalar(self._evidence().inner_product))

    def text(self) -> str:
        return f"{self}.\n{self.copositivity.text()}"

    @property
    def _is_posed(self) -> bool:
        """Whether X and A are both matrices over the same cone."""
        claim, other = self.claim, self.copositivity.claim
        return _is_about_matrix(claim) and _is_about_matrix(other) and other.cone == claim.cone

    def _sentence(self, whole: bool) -> list[Piece]:
        return [
            *_shown(self.claim, whole),
            " is not completely positive over ",
            *self.claim.place(),
            ": its inner product with ",
            *_shown(self.copositivity.claim, whole),
            ", which is copositive, is negative",
        ]

    def _numbers(self) -> list[Array]:
        return [*self.copositivity.claim.coefficients, *self.copositivity._numbers()]

    def _evidence_in(self, field: RealField | None) -> SeparatorEvidence:
        copositivity: Any = self.copositivity._evidence_in(field)
        return SeparatorEvidence(to_claim(self.claim, field), copositivity)

    @classmethod
    def _from_evidence(cls, evidence: SeparatorEvidence) -> Self:
        inner = _COPOSITIVITY[evidence.copositivity.kind]._from_evidence(evidence.copositivity)
        return cls(from_claim(evidence.claim), inner)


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
