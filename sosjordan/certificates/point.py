"""A point of the domain with the exact value there: a counterexample, or an attained bound."""

from dataclasses import dataclass
from typing import ClassVar, Self

import sympy as sp

from sosjordan.algebra.arithmetic.fields import RealField
from sosjordan.algebra.arithmetic.numbers import Array, Exact, exact_array
from sosjordan.algebra.polynomials.polynomial import Polynomial
from sosjordan.certificates.base import PolynomialCertificate
from sosjordan.certificates.claim import SHOWN_TERMS, Claim
from sosjordan.certificates.conversion import (
    from_claim,
    from_scalar,
    from_scalars,
    from_sparse,
    to_claim,
    to_sparse,
)
from sosjordan.certificates.translation import as_example
from sosjordan.kernel.identities import PointEvidence
from sosjordan.reading.expressions import as_expressions
from sosjordan.reading.mappings import Values
from sosjordan.reading.numbers import to_sympy
from sosjordan.writing import coq
from sosjordan.writing.notation import Piece, PieceTypesetter, with_commas

_ONE = Polynomial.constants(1)


@dataclass(frozen=True, repr=False, eq=False)
class PointCertificate(PolynomialCertificate):
    """polynomial / denominator = value at the point, where the denominator is positive."""

    kind: ClassVar[str] = "point"
    exact_point: Array  # `point` and `value` are the same in sympy, for users.
    exact_value: Exact
    denominator: Polynomial

    @classmethod
    def at(cls, claim: Claim, point: Array, denominator: Polynomial = _ONE) -> Self:
        """The certificate for the value at an exact point. Call `verify` before using it."""
        return cls(
            claim, point, claim.polynomial.at(point)[0] / denominator.at(point)[0], denominator
        )

    @property
    def point(self) -> Values:
        """The exact value of each variable."""
        return Values(self.claim.symbols, self.exact_point)

    @property
    def value(self) -> sp.Expr:
        """The exact value of the polynomial, or of the quotient, at `point`."""
        return to_sympy(self.exact_value)

    def latex(self) -> str:
        whole = Polynomial.stack([self.claim.polynomial, self.denominator])
        tex = PieceTypesetter(self.claim.quoted)
        is_small = len(whole.entries) <= SHOWN_TERMS
        above, below = as_expressions(whole, self.claim.quoted) if is_small else sp.symbols("f g")
        left = tex.formula(above)
        if self.denominator != _ONE:
            left = rf"\frac{{{left}}}{{{tex.formula(below)}}}"
        place = (f"{tex.formula(x)} = {tex.formula(a)}" for x, a in self._coordinates)
        return rf"{left} = {tex.formula(self.value)} \quad\text{{at}}\quad " + r",\ ".join(place)

    def coq(self) -> str:
        self._require_valid()
        return coq.example_file(
            *as_example(self.claim, self.denominator, self.exact_point, self.exact_value)
        )

    @property
    def _coordinates(self) -> list[tuple[sp.Expr, sp.Expr]]:
        return [*zip(self.claim.quoted, map(to_sympy, self.exact_point), strict=True)]

    def _sentence(self, whole: bool) -> list[Piece]:
        claim = self.claim
        subject = [claim.shown(claim.polynomial, whole)]
        if self.denominator != _ONE:
            subject = ["(", *subject, ") / (", claim.shown(self.denominator, whole), ")"]
        point = with_commas([x, " = ", a] for x, a in self._coordinates)
        value = [" takes the value ", self.value]
        return [*subject, *value, " at the point (", *point, ") of ", *claim.place()]

    def _numbers(self) -> list[Array]:
        return [self.exact_point, exact_array([self.exact_value]), self.denominator.coefficients]

    def _evidence_in(self, field: RealField | None) -> PointEvidence:
        point, value = tuple(self.exact_point), self.exact_value
        return PointEvidence(
            to_claim(self.claim, field), point, value, *to_sparse(self.denominator)
        )

    @classmethod
    def _from_evidence(cls, evidence: PointEvidence) -> Self:
        point, value = from_scalars(evidence.point), from_scalar(evidence.value)
        return cls(from_claim(evidence.claim), point, value, from_sparse([evidence.denominator]))
