"""That a matrix X is completely positive over a cone, or is not. The claim's form is xᵀXx."""

from __future__ import annotations

from dataclasses import dataclass
from typing import ClassVar, NamedTuple

from sosjordan.kernel.branches import BranchesEvidence
from sosjordan.kernel.claims import Evidence, PolynomialClaim
from sosjordan.kernel.elements import product, total
from sosjordan.kernel.fields import ZERO, Scalar
from sosjordan.kernel.identities import IdentityEvidence
from sosjordan.kernel.polya import PolyaEvidence
from sosjordan.kernel.sparse import collected
from sosjordan.kernel.supports import SupportsEvidence
from sosjordan.kernel.watch import require, require_form, watch


class Factor(NamedTuple):
    """The matrix weight × vector vectorᵀ."""

    weight: Scalar
    vector: tuple[Scalar, ...]


@dataclass(frozen=True)
class FactorsEvidence(Evidence):
    """X is the sum of the factors. No weight is negative, and each vector is in the cone."""

    kind: ClassVar[str] = "factors"
    claim: PolynomialClaim
    factors: tuple[Factor, ...]

    def __post_init__(self) -> None:
        n = len(self.claim.variables)
        watch.size("terms", n * len(self.factors), "The certificate")
        fits = all(len(factor.vector) == n for factor in self.factors)
        require_form(fits, "each factor needs a coordinate for each variable")

    def check(self) -> None:
        claim, ring, squares = self.claim, self.claim.ring, []
        claim.require_form_on_cone()
        for weight, vector in watch.progress(self.factors, "factors"):
            require(weight >= 0 and claim.contains(vector))
            linear = ring.element(collected(((i,), c) for i, c in enumerate(vector) if c))
            squares.append((ring.constant(weight), linear, linear))
        form = total((product(*square) for square in squares), ring.one)
        require(ring.reduced(form) == ring.element(claim.polynomial))


@dataclass(frozen=True)
class SeparatorEvidence(Evidence):
    """A copositive matrix A has ⟨A, X⟩ < 0. With factors, ⟨A, X⟩ would be Σ w vᵀAv ≥ 0."""

    kind: ClassVar[str] = "separator"
    claim: PolynomialClaim
    copositivity: IdentityEvidence | SupportsEvidence | BranchesEvidence | PolyaEvidence

    def check(self) -> None:
        require(self.claim.cone_product == self.copositivity.claim.cone_product)
        require(self.claim.field == self.copositivity.claim.field)
        require(self.inner_product < 0)
        self.copositivity.check()

    @property
    def inner_product(self) -> Scalar:
        """⟨A, X⟩. It raises `Invalid` unless both forms are quadratic."""
        X, A = self.claim.polynomial, self.copositivity.claim.polynomial
        require(all(len(monomial) == 2 for monomial in (*X, *A)))
        terms = (c * A.get((i, j), ZERO) / (1 if i == j else 2) for (i, j), c in X.items())
        return sum(terms, ZERO)
