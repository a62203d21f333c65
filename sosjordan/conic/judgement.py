"""When the evidence settles a program: by verification, or failing that by tries that agree."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cache, cached_property
from typing import NamedTuple

from flint import fmpq

from sosjordan.conic.blocks import multiplicities
from sosjordan.conic.evidence import Evidence, Plausible
from sosjordan.conic.interior_points import InteriorSearch
from sosjordan.conic.plans import Plan
from sosjordan.conic.presolve.forms import dualize
from sosjordan.conic.presolve.step import Reduced
from sosjordan.conic.program import Proposal, Status
from sosjordan.conic.sizes import as_rational, in_scientific_notation, relative_error
from sosjordan.conic.solvers.base import FloatSolver, Request
from sosjordan.conic.solvers.interior import Interior
from sosjordan.conic.solvers.inward import Inward

# Making an answer in doubles strictly feasible costs some of its value, so its enclosure may be
# this many tolerances wide. The answer itself has passed the residual checks.
_WIDER = 100
# An estimate of an error is pessimistic. An optimum with one of this many tolerances can still
# confirm another, since their values must agree in any case.
_ROUGHER = 10
_AS_GOOD = fmpq(1, 50)  # Values that differ by this share of the tolerance are equally good.
ENCLOSED = "Feasible points on both sides enclose the value."
_UNVERIFIED = "No strict check succeeded, but independent tries agree."


class Finding(NamedTuple):
    """What the checks made of one answer. With a `reason`, it settles the program."""

    check: str
    proposal: Proposal
    reason: str = ""
    is_verified: bool = False


@dataclass(frozen=True, eq=False)
class Judge:
    """Checks the answers of one plan, and adds what they show to the evidence.

    They arrive as the solver gave them, for `posed.program`, and `posed` carries them back.
    """

    evidence: Evidence
    plan: Plan
    posed: Reduced
    request: Request

    def weigh(self, raw: Proposal, error: float) -> Finding:
        """Try to verify an answer, and failing that, look for an earlier one that confirms it.

        `error` is its relative error, as estimated from the residuals.
        """
        proposal = self.posed.back(raw._replace(inner=None)).finite()
        finding = Finding(estimate_in_words(proposal, error), proposal)
        is_plausible = error <= self.request.tolerance and proposal.claim is not Status.undecided
        if not proposal.leading:
            finding = self._with_ray(raw, finding, is_plausible)
        elif proposal.x is None:
            return finding
        elif is_plausible or raw.inner is not None:
            finding = self._enclosed(raw, finding)
        may_confirm = (
            proposal.claim is Status.optimal and error <= _ROUGHER * self.request.tolerance
        )
        if finding.reason or not (is_plausible or may_confirm):
            return finding
        earlier = self._confirming(proposal)
        if is_plausible:
            self.evidence.plausible.append(Plausible(proposal, error, self.plan))
        if earlier is None:
            return finding
        # Our later tries start further out, and so end further out where the optimum is not unique.
        is_sharper = error < earlier.error and not isinstance(self.plan.solver, Interior)
        return Finding(
            "an independent try agrees",
            proposal if is_sharper else earlier.proposal,
            f"{_UNVERIFIED} {proposal.message}.",
        )

    def _confirming(self, proposal: Proposal) -> Plausible | None:
        """The first independent answer that agrees with this one.

        More digits overrule an answer in doubles. Among answers in doubles, any dissent is fatal.
        """
        earlier = self.evidence.plausible
        alike = [
            old for old in earlier if self.evidence.agrees(old.proposal, proposal, self._allowed)
        ]
        if proposal.claim not in self.plan.confirms or (
            len(alike) < len(earlier) and not self.plan.raises_precision
        ):
            return None
        independent = (o for o in alike if self.plan.is_independent_of(o.source, proposal.claim))
        return next(independent, None)

    def _enclosed(self, raw: Proposal, finding: Finding) -> Finding:
        """Verify feasible points near an optimum. It is settled if their values are close."""
        evidence, proposal = self.evidence, finding.proposal
        assert proposal.x is not None
        # An answer that only confirms another does not repeat its search for interior points.
        searches = evidence.width is not None or self._confirming(proposal) is None
        value, inner = evidence.cost_of(proposal.x), self._inside(raw, searches)
        is_ours = isinstance(self.plan.solver, Interior | Inward)
        slack = (_AS_GOOD if is_ours else fmpq(_WIDER, 4)) * self._allowed(value)
        rough = proposal if inner.x is raw.x and inner.y is raw.y else self.posed.back(inner)
        evidence.enclose(rough, cache(lambda: self.posed.back(inner.exactly())), slack)
        if (width := evidence.width) is None:
            return finding
        if is_ours:
            x, y = evidence.first_within(slack)
            proposal = proposal._replace(x=x, y=y)
            is_narrow = relative_error(width, evidence.cost_of(x), self._floor) <= self._tolerance
        else:
            is_narrow = width <= _WIDER * self._allowed(value)
        reason = f"{ENCLOSED} {proposal.message}."
        check = f"the value is enclosed within {in_scientific_notation(width, 1)}"
        return (
            Finding(check, proposal, reason, True) if is_narrow else finding._replace(check=check)
        )

    def _inside(self, raw: Proposal, searches: bool) -> Proposal:
        """The version of an optimal proposal that is worth verifying."""
        assert raw.x is not None
        if raw.inner is not None:
            return raw._replace(x=raw.inner[0], y=raw.inner[1], inner=None)
        if not (searches and isinstance(self.plan.solver, FloatSolver)):
            return raw
        primal, dual = self._sides
        x, y = primal.moved_inside(raw.x) if self._matters(primal) else None, None
        if raw.y is not None and self._matters(dual):
            factors = multiplicities(self.posed.program.rows)
            y = None if (z := dual.moved_inside(raw.y / factors)) is None else z * factors
        return raw._replace(x=raw.x if x is None else x, y=raw.y if y is None else y)

    def _matters(self, side: InteriorSearch) -> bool:
        """Whether a search on this side could help: it has no bound, or the two are far apart."""
        is_primal, evidence = side.is_dual == self.plan.on_dual, self.evidence
        if evidence.width is not None:
            return is_primal or evidence.program.has_cost
        return (evidence.upper if is_primal else evidence.lower) is None

    def _with_ray(self, raw: Proposal, finding: Finding, is_plausible: bool) -> Finding:
        """Verify a ray or a Farkas functional: the one given, or else one well inside the cones."""
        ray = self.evidence.verified_ray(finding.proposal)
        if ray is None and is_plausible and isinstance(self.plan.solver, FloatSolver):
            is_farkas = raw.claim is Status.infeasible
            side = self.posed.then(*[dualize] * is_farkas)
            rays = InteriorSearch(side.program.rays(), self.plan.solver, self.request, is_farkas)
            if (centre := rays.centre(1.0)) is not None:  # Rays form a cone, so any size will do.
                ray = self.evidence.verified_ray(
                    side.back(Proposal(Status.unbounded, centre.x, None, raw.message))
                )
        if ray is None:
            return finding
        what = "A ray" if ray.claim is Status.unbounded else "A Farkas functional"
        return Finding("verified", ray, f"{what} was verified. {ray.message}.", True)

    @property
    def solver_seconds(self) -> float:
        """The time that the searches for interior points have spent in the solver so far."""
        return sum(side.solver_seconds for side in vars(self).get("_sides", ()))

    @cached_property
    def _sides(self) -> tuple[InteriorSearch, InteriorSearch]:
        program, solver = self.posed.program, self.plan.solver
        return InteriorSearch(program, solver, self.request, False), InteriorSearch(
            dualize(program).program, solver, self.request, True
        )

    @property
    def _floor(self) -> fmpq:
        return as_rational(self.request.floor) * abs(self.posed.value_unit)

    @property
    def _tolerance(self) -> fmpq:
        return as_rational(self.request.tolerance)

    def _allowed(self, value: fmpq) -> fmpq:
        return self._tolerance * max(abs(value), self._floor)


def estimate_in_words(proposal: Proposal, error: float) -> str:
    if proposal.x is None and proposal.y is None:
        return "no answer"
    return "not verified" if error == math.inf else f"a relative error of about {error:.0e}"
