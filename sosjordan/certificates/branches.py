"""A proof of copositivity over R+^n1 × L^n2, by cases on the support of the orthant's part.

Write the form as xᵀ P x + 2 xᵀ B y + yᵀ C y, with x in the orthant. If P is copositive and each of
its zeros v has Bᵀ v in the second-order cone, then for each y the least value over x is attained
(Eaves, 1971). A minimiser with the smallest support S has P_S ≻ 0, and so is linear in y. What is
left for each such S is a quadratic form in y, on the cone cut by the conditions of optimality.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import ClassVar, Self

import numpy as np
from flint import fmpq

from sosjordan.arithmetic.linear import solve
from sosjordan.arithmetic.numbers import Array
from sosjordan.certificates.claim import Claim
from sosjordan.certificates.encoding import Fields, member
from sosjordan.certificates.identity import IdentityCertificate
from sosjordan.certificates.nonnegativity import NonnegativityCertificate
from sosjordan.cones import SecondOrder
from sosjordan.cones.frames import lorentz_coordinates
from sosjordan.deadline import check_time
from sosjordan.display.progress import tracked
from sosjordan.polynomials.domains import Domain
from sosjordan.polynomials.forms import is_quadratic_form, quadratic_form, symmetric_matrix
from sosjordan.polynomials.matrices import Matrices
from sosjordan.polynomials.polynomial import Polynomial, variables


@dataclass(frozen=True, repr=False, eq=False)
class BranchesCertificate(NonnegativityCertificate):
    """An identity for each claim of `branches`, in that order."""

    kind: ClassVar[str] = "branches"
    identities: Sequence[IdentityCertificate]

    def _holds(self, progress: bool) -> bool:
        identities = tracked(self.identities, progress, "supports")
        for claim in branches(self.claim, len(self.identities)):
            proof = next(identities, None)
            if claim is None or proof is None or proof.claim != claim:
                return False
            if not proof._holds(progress=False):
                return False
        return next(identities, None) is None

    @property
    def route(self) -> str:
        return f"an identity for each of {len(self.identities)} supports of the orthant's part"

    def _evidence(self) -> Fields:
        return {"identities": [proof._fields() for proof in self.identities]}

    @classmethod
    def _from_evidence(cls, claim: Claim, fields: Fields) -> Self:
        return cls(
            claim, [*map(IdentityCertificate._from_fields, member(fields, "identities", list))]
        )


def branches(claim: Claim, most: float = math.inf) -> Iterator[Claim | None]:
    """The claims that are left, with supports in lexicographic order. None stands for a failure.

    Variables that the form does not use are left out first. It also fails as soon as there are
    seen to be more than `most` claims.
    """
    f, cone = claim.polynomial, claim.cone
    if cone is None or not claim.is_form_on_cone or f.is_zero or not is_quadratic_form(f):
        yield None
        return
    smaller, kept = cone.subcone(np.isin(np.arange(cone.dim), f.used_variables))
    if (lorentz := lorentz_coordinates(smaller)) is None or not len(lorentz):
        yield None
        return
    A, x, y = symmetric_matrix(f, cone.dim), np.delete(kept, lorentz), kept[lorentz]
    P, B, C, rest = A[np.ix_(x, x)], A[np.ix_(x, y)], A[np.ix_(y, y)], SecondOrder(len(y))

    def from_support(support: list[int]) -> Iterator[Claim | None]:
        check_time()
        if 2 ** len(support) > most:  # Each subset of a support is one too.
            yield None
            return
        inverse = np.full(P.shape, fmpq(0))
        if support:
            own = np.ix_(support, support)
            inverse[own] = solve(P[own], np.eye(len(support), dtype=int) * np.array(fmpq(1)))
        minimiser = -inverse @ B
        # Each row is the minimiser's entry, on the support, or else the slope in that coordinate.
        conditions = minimiser + P @ minimiser + B
        yield _on_region(C + B.T @ minimiser, conditions, rest)
        for k in range(max(support, default=-1) + 1, len(P)):
            check_time()
            v = -inverse @ P[k]
            v[k] = fmpq(1)
            if (value := v @ P @ v) > 0:
                yield from from_support([*support, k])
            elif min(v) >= 0 and (value < 0 or min(P @ v) < 0 or not rest.contains_exactly(v @ B)):
                yield None

    yield from from_support([])


def _on_region(matrix: Array, conditions: Array, cone: SecondOrder) -> Claim:
    """The form is nonnegative where y is in the cone and each condition ℓ(y) is nonnegative.

    ℓ(y) times the arrow matrix of y is then semidefinite. That says nothing new, but gives an
    identity the products of ℓ with the cone's own linear inequalities (Sturm and Zhang, 2003).
    """
    y, n = variables(cone.dim), cone.dim
    linear = [y @ row for row in conditions if row.any()]
    i, j = np.indices((n, n)).reshape(2, -1)
    arrow = y[np.where(i == j, 0, i + j) % n] * ((i == j) | (i * j == 0)).astype(int)
    inequalities = Polynomial.stack([cone.generators(), *linear])
    matrices = Matrices(tuple(arrow * row for row in linear), n if linear else 0)
    domain = Domain(inequalities, Polynomial.stack([]), (False,) * len(inequalities), matrices)
    return Claim(quadratic_form(matrix), cone.symbols, domain)
