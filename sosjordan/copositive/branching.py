"""Copositivity over orthants with one second-order cone, by branching on the orthant's part.

`kernel.branches` leaves one small claim for each support, and each gets an identity.
"""

from collections.abc import Iterator

from sosjordan.certificates import Claim, IdentityCertificate
from sosjordan.certificates.branches import BranchesCertificate, branch_claims
from sosjordan.certificates.verdict import Verdict
from sosjordan.cones.frames import lorentz_coordinates
from sosjordan.conic.settings import Settings
from sosjordan.engine.decision import Decision
from sosjordan.gram.proofs.decision import Feasibility
from sosjordan.gram.proofs.verdicts import SOLVE_COST, Answer, Trust
from sosjordan.gram.putinar import Putinar
from sosjordan.runtime.strategy import Step, in_slices

_BRANCH_COST = SOLVE_COST / 8  # A branch is far smaller than any level.
_DELAY = 3 * SOLVE_COST  # One identity of a low level is the simpler proof, so those go first.
_SMALL_SIDE = 6  # Up to this dimension of the second-order cone, a multiplier is cheap to try.


def orthant_branches(question: Decision) -> Iterator[Step[Answer]]:
    """The method that treats the orthant's part exactly. It proves cases that no level holds."""
    subject = question.subject
    form, cone = subject.form_and_cone
    lorentz = lorentz_coordinates(cone)
    applies = lorentz is not None and 0 < len(lorentz) < cone.dim and form.degree == 2
    applies = applies and form.polynomial.is_exact
    if not (applies and subject.is_free and not subject.settings.expired):
        return iter(())

    def work() -> Iterator[float | Answer]:
        claim, identities = Claim.on_cone(form.polynomial, cone), []
        for branch in branch_claims(claim):
            if branch is None or (identity := _identity(branch, subject.settings)) is None:
                return
            identities.append(identity)
            yield _BRANCH_COST
        if (proof := BranchesCertificate(claim, identities)).verify():
            yield Answer(Verdict(True, f"It holds by {proof.route}.", proof), Trust.FINAL)

    return in_slices("branching on the orthant", work(), _DELAY)


def _identity(claim: Claim, settings: Settings) -> IdentityCertificate | None:
    for degree in (2, 4) if len(claim.symbols) <= _SMALL_SIDE else (2,):
        posed = Putinar(degree, products=2, symmetry=None).compile(claim, degree // 2 - 1)
        test = Feasibility(posed, settings.without_progress())
        verdict = None if test.is_outside else test.proof()
        if verdict is not None and isinstance(verdict.certificate, IdentityCertificate):
            return verdict.certificate
    return None
