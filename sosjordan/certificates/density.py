"""A proof that a form lies outside a level of Lasserre's hierarchy."""

from dataclasses import dataclass
from typing import ClassVar, Self

import sympy as sp

from sosjordan.algebra.arithmetic.fields import RealField
from sosjordan.algebra.arithmetic.numbers import Array
from sosjordan.algebra.polynomials.polynomial import Polynomial
from sosjordan.certificates.base import PolynomialCertificate
from sosjordan.certificates.conversion import (
    from_claim,
    from_scalar,
    from_sparse,
    to_claim,
    to_sparse,
)
from sosjordan.kernel.density import DensityEvidence
from sosjordan.reading.numbers import to_sympy
from sosjordan.writing.notation import Piece, Spelling


@dataclass(frozen=True, repr=False, eq=False)
class DensityCertificate(PolynomialCertificate):
    """The mean of f q² over {x in the cone : e·x ≤ 1} is negative, for a q of degree ≤ level."""

    kind: ClassVar[str] = "density"
    level: int
    root: Polynomial

    @property
    def value(self) -> sp.Expr:
        """The mean of f q²."""
        if not self.claim.is_form_on_cone:
            self._require_valid()
        return to_sympy(from_scalar(self._evidence().mean))

    def _sentence(self, whole: bool) -> list[Piece]:
        f, q = (self.claim.shown(p, whole) for p in (self.claim.polynomial, self.root))
        return [
            f,
            f" lies outside Lasserre level {self.level} over ",
            *self.claim.place(),
            ", and so is not copositive: its product with the square of ",
            q,
            " has a negative mean where ",
            Spelling("e.x <= 1", r"e \cdot x \le 1"),
        ]

    def _numbers(self) -> list[Array]:
        return [self.root.coefficients]

    def _evidence_in(self, field: RealField | None) -> DensityEvidence:
        return DensityEvidence(to_claim(self.claim, field), self.level, *to_sparse(self.root))

    @classmethod
    def _from_evidence(cls, evidence: DensityEvidence) -> Self:
        return cls(from_claim(evidence.claim), evidence.level, from_sparse([evidence.root]))
