"""A proof that a polynomial is not a sum of weighted squares: a functional that separates it."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import ClassVar, Self

from sosjordan.algebra.arithmetic.fields import RealField
from sosjordan.algebra.arithmetic.numbers import Array
from sosjordan.algebra.polynomials import monomials as mono
from sosjordan.algebra.polynomials.polynomial import Polynomial
from sosjordan.certificates.base import PolynomialCertificate
from sosjordan.certificates.claim import Claim, Relaxation
from sosjordan.certificates.conversion import (
    field_for,
    from_claim,
    from_left_side,
    from_sparse,
    to_claim,
    to_left_side,
    to_sparse,
)
from sosjordan.kernel import functionals
from sosjordan.kernel.functionals import FunctionalEvidence
from sosjordan.reading.mappings import Values
from sosjordan.writing.notation import Piece, Spelling


@dataclass(frozen=True, repr=False, eq=False)
class FunctionalCertificate(PolynomialCertificate):
    """A linear functional L with L(lhs) < 0, and L(weight × q²) ≥ 0 for every q that could occur.

    Applied to an identity lhs = Σ weight × q², L would give a negative number on the left and a
    nonnegative one on the right, so there is no such identity. The second condition says that each
    localising matrix of L is positive semidefinite.
    """

    kind: ClassVar[str] = "functional"
    relaxation: Relaxation
    moments: Polynomial  # L(x^α) as the coefficient of x^α.

    @property
    def functional(self) -> Values:
        """L on monomials. It is zero on those that are absent."""
        values = self.moments
        return Values.of_monomials(values.monomials, self.claim.symbols, values.coefficients)

    def _sentence(self, whole: bool) -> list[Piece]:
        claim, relaxation = self.claim, self.relaxation
        subject, level = [claim.shown(claim.polynomial, whole)], relaxation.level
        evidence = ", by a separating functional"
        if relaxation.method != "sos":
            verb = f" is not in {relaxation.method.upper()} level {level} over "
            return [*subject, verb, *claim.place(), evidence]
        if level:  # The base is written out, since x·x would read as the square of a variable x.
            base = claim.shown(relaxation.factors(claim)[0], whole)
            subject = ["(", base, Spelling(f")^{level} ", f")^{{{level}}}"), "(", *subject, ")"]
        return [*subject, " is not a sum of squares", evidence]

    def _numbers(self) -> list[Array]:
        return [self.moments.coefficients, self.relaxation.numbers]

    def _evidence_in(self, field: RealField | None) -> FunctionalEvidence:
        claim, side = to_claim(self.claim, field), to_left_side(self.relaxation)
        return FunctionalEvidence(claim, side, *to_sparse(self.moments))

    @classmethod
    def _from_evidence(cls, evidence: FunctionalEvidence) -> Self:
        claim, relaxation = from_claim(evidence.claim), from_left_side(evidence.relaxation)
        return cls(claim, relaxation, from_sparse([evidence.values]))


def possible_squares(claim: Claim, relaxation: Relaxation) -> Iterator[tuple[Polynomial, Array]]:
    """Each weight that the kernel thinks an identity could use, with the monomials of its roots."""
    (left,) = to_sparse(relaxation.lhs(claim))
    stated, side = to_claim(claim, field_for(claim, relaxation.numbers)), to_left_side(relaxation)
    for weight, basis in functionals.possible_squares(stated, side, left):
        yield from_sparse([weight]), mono.from_tuples(basis)
