"""A proof of copositivity over R+^n1 × L^n2, by cases on the support of the orthant's part."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import ClassVar, Self

from sosjordan.algebra.arithmetic.fields import RealField
from sosjordan.algebra.arithmetic.numbers import Array
from sosjordan.certificates.claim import Claim
from sosjordan.certificates.conversion import (
    field_for,
    from_claim,
    to_claim,
)
from sosjordan.certificates.identity import IdentityCertificate
from sosjordan.certificates.nonnegativity import NonnegativityCertificate
from sosjordan.kernel.branches import BranchesEvidence, branches
from sosjordan.kernel.watch import Invalid


@dataclass(frozen=True, repr=False, eq=False)
class BranchesCertificate(NonnegativityCertificate):
    """An identity for each claim of `branch_claims`, in that order."""

    kind: ClassVar[str] = "branches"
    identities: Sequence[IdentityCertificate]

    @property
    def route(self) -> str:
        return f"an identity for each of {len(self.identities)} supports of the orthant's part"

    def _numbers(self) -> list[Array]:
        return [array for identity in self.identities for array in identity._numbers()]

    def _evidence_in(self, field: RealField | None) -> BranchesEvidence:
        identities = tuple(identity._evidence_in(field) for identity in self.identities)
        return BranchesEvidence(to_claim(self.claim, field), identities)

    @classmethod
    def _from_evidence(cls, evidence: BranchesEvidence) -> Self:
        identities = [*map(IdentityCertificate._from_evidence, evidence.identities)]
        return cls(from_claim(evidence.claim), identities)


def branch_claims(claim: Claim) -> Iterator[Claim | None]:
    """The claims for which the kernel wants identities. None says that there is no such proof."""
    try:
        yield from map(from_claim, branches(to_claim(claim, field_for(claim))))
    except Invalid:
        yield None
