"""That a form lies outside a level of Lasserre's hierarchy, by a density with a negative mean."""

from __future__ import annotations

import math
from collections import Counter, defaultdict
from dataclasses import dataclass
from typing import ClassVar

from flint import fmpq

from sosjordan.kernel.claims import Evidence, PolynomialClaim, require_level
from sosjordan.kernel.elements import product, total
from sosjordan.kernel.fields import ZERO, Scalar
from sosjordan.kernel.jordan import SimpleCone
from sosjordan.kernel.sparse import FieldRing, Monomial, Sparse, degree_of
from sosjordan.kernel.watch import require, watch


@dataclass(frozen=True)
class DensityEvidence(Evidence):
    """The mean of f × root² over {x in the cone : e·x ≤ 1} is negative."""

    kind: ClassVar[str] = "density"
    claim: PolynomialClaim
    level: int
    root: Sparse

    def __post_init__(self) -> None:
        require_level(self.level)

    def check(self) -> None:
        self.claim.require_form_on_cone()
        require(degree_of(self.root) <= self.level and self.mean < 0)

    @property
    def mean(self) -> Scalar:
        """The mean of x^α there is n! / (n + |α|)! times its mean under the density exp(-e·x).

        Under that density the factors of the cone are independent.
        """
        claim, ring = self.claim, self.claim.ring
        q, n = ring.element(self.root), len(claim.variables)
        integrand = ring.sparse(product(q, q, ring.element(claim.polynomial)))
        factors = claim.cone_product.factors
        tables = {f: _moments(f, degree_of(integrand), claim) for f in set(factors)}
        moments = [tables[factor] for factor in factors]
        places = [(number, k) for number, f in enumerate(factors) for k in range(f.dim)]
        by_degree: list[Scalar] = [ZERO] * (degree_of(integrand) + 1)
        for monomial, term in integrand.items():
            watch.time()
            parts: dict[int, Monomial] = defaultdict(tuple)
            for number, k in map(places.__getitem__, monomial):
                parts[number] += (k,)
            for number, part in parts.items():
                term *= moments[number].get(part, ZERO)
            by_degree[len(monomial)] += term
        return sum((part / math.perm(n + k, k) for k, part in enumerate(by_degree)), ZERO)


def _moments(cone: SimpleCone, degree: int, claim: PolynomialClaim) -> Sparse:
    """The means of the monomials up to a degree, under the density exp(-e·x) on a simple cone.

    Their generating function is F(s) = D(s)^(-ν), with D(s) = det(e - s) and ν = dim / rank (Faraut
    and Korányi, chapter VII). Its homogeneous parts follow from those of D by

    k F_k = -Σ_j (ν j + k - j) D_j F_(k-j).
    """
    ring, nu = FieldRing(cone.dim, claim.ring.field), fmpq(cone.dim, cone.rank)
    invariants = cone.invariants(ring.variables, ring.constant(claim.svec_factor), max(degree, 1))
    series = [ring.one]
    for k in range(1, degree + 1):
        terms = (
            (-1) ** (j - 1) * (nu * j + k - j) / k * product(invariant, series[k - j])
            for j, invariant in enumerate(invariants[:k], 1)
        )
        series.append(ring.reduced(total(terms, ring.one)))
    F = ring.sparse(total(series, ring.one))
    return Sparse(
        {m: c * math.prod(map(math.factorial, Counter(m).values())) for m, c in F.items()}
    )
