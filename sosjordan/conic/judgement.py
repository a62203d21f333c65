"""When an answer settles a program: by verification, or failing that by tries that agree."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from functools import cache

from flint import fmpq

from sosjordan.conic.blocks import multiplicities
from sosjordan.conic.evidence import ConicEvidence
from sosjordan.conic.interior_points import InteriorSearch
from sosjordan.conic.plans import Plan
from sosjordan.conic.presolve.forms import dualize
from sosjordan.conic.presolve.step import Reduced
from sosjordan.conic.program import ConicProgram, Proposal, Status
from sosjordan.conic.sizes import as_rational, in_scientific_notation, relative_error
from sosjordan.conic.solvers.base import Request
from sosjordan.conic.thresholds import AIM, CONFIRMING_ERROR, WIDEST_ENCLOSURE

_ENCLOSED = "Feasible points on both sides enclose the value."
_AGREED = "No strict check succeeded, but independent tries agree."


@dataclass(frozen=True, eq=False)
class Assessment:
    """One answer in the program's own coordinates, and what the checks made of it."""

    proposal: Proposal
    error: float  # Relative, as estimated from the residuals.
    plan: Plan
    check: str  # The checks' result in words.
    settles: bool = False
    reason: str = ""  # Why it settles the program.
    is_verified: bool = False

    def is_within(self, tolerance: float) -> bool:
        """Whether it makes a claim, and its residuals support that to this tolerance."""
        return self.error <= tolerance and self.proposal.claim is not Status.undecided

    def settled(self, reason: str, is_verified: bool = False) -> Assessment:
        return replace(self, settles=True, reason=reason, is_verified=is_verified)


class Judge:
    """Checks the answers of one try, and adds what they show to `evidence` and `unconfirmed`.

    The answers arrive as the solver gave them, for `posed.program`, and `posed` carries them back.
    """

    def __init__(
        self,
        evidence: ConicEvidence,
        unconfirmed: list[Assessment],
        plan: Plan,
        posed: Reduced,
        request: Request,
    ) -> None:
        self._evidence, self._unconfirmed = evidence, unconfirmed
        self._plan, self._posed, self._request = plan, posed, request
        self._tolerance = as_rational(request.tolerance)
        self._floor = as_rational(request.floor) * abs(posed.value_unit)
        self._searches: list[InteriorSearch] = []  # On the solver's primal side and its dual side.

    @property
    def solver_seconds(self) -> float:
        """The time that the searches for interior points have spent in the solver so far."""
        return sum(search.solver_seconds for search in self._searches)

    def assess(self, raw: Proposal, error: float) -> Assessment:
        """Try to verify an answer, and failing that, look for an earlier one that confirms it."""
        proposal, tolerance = (
            self._posed.back(raw._replace(inner=None)).finite(),
            self._request.tolerance,
        )
        answer = Assessment(proposal, error, self._plan, estimate_in_words(proposal, error))
        has_passed = answer.is_within(tolerance)
        if not proposal.leading:
            answer = self._with_verified_ray(raw, answer)
        elif proposal.x is None:
            return answer
        elif has_passed or raw.inner is not None:
            answer = self._with_enclosure(raw, answer)
        is_rough_optimum = (
            proposal.claim is Status.optimal and error <= CONFIRMING_ERROR * tolerance
        )
        if answer.settles or not (has_passed or is_rough_optimum):
            return answer
        earlier = self._confirmed_by(proposal)
        if has_passed:
            self._unconfirmed.append(answer)
        if earlier is None:
            return answer
        # A try that starts further out also ends further out, where the optimum is not unique.
        is_better = error < earlier.error and self._plan.start == 1
        chosen = replace(answer if is_better else earlier, check="an independent try agrees")
        return chosen.settled(f"{_AGREED} {proposal.message}.")

    def _confirmed_by(self, proposal: Proposal) -> Assessment | None:
        """The first earlier answer that this one confirms, as an independent try.

        More digits overrule an answer in doubles. Among answers in doubles, all must agree.
        """
        if proposal.claim not in self._plan.confirms:
            return None
        agreeing = [
            earlier
            for earlier in self._unconfirmed
            if self._evidence.agrees(earlier.proposal, proposal, self._allowed_error)
        ]
        if len(agreeing) < len(self._unconfirmed) and not self._plan.solver.raises_precision:
            return None
        return next(
            (a for a in agreeing if self._plan.is_independent_of(a.plan, proposal.claim)), None
        )

    def _with_enclosure(self, raw: Proposal, answer: Assessment) -> Assessment:
        """Verify feasible points near an optimum. It is settled if their values are close."""
        evidence, proposal = self._evidence, answer.proposal
        assert proposal.x is not None
        is_interior = self._plan.solver.gives_interior_points
        inner = self._strictly_feasible(raw, proposal)
        allowed = self._allowed_error(evidence.cost_of(proposal.x))
        # Rounding may cost this much. Two answers that meet their aim differ by up to twice that.
        slack = allowed * as_rational(2 * AIM if is_interior else WIDEST_ENCLOSURE / 4)
        in_floats = proposal if inner.x is raw.x and inner.y is raw.y else self._posed.back(inner)
        evidence.enclose(in_floats, cache(lambda: self._posed.back(inner.exactly())), slack)
        if (width := evidence.width) is None:
            return answer
        check = f"the value is enclosed within {in_scientific_notation(width, 1)}"
        answer = replace(answer, check=check)
        if is_interior:  # The verified points are then the answer.
            x, y = evidence.first_within(slack)
            proposal = proposal._replace(x=x, y=y)
            is_narrow = relative_error(width, evidence.cost_of(x), self._floor) <= self._tolerance
        else:
            is_narrow = width <= WIDEST_ENCLOSURE * allowed
        if not is_narrow:
            return answer
        reason = f"{_ENCLOSED} {proposal.message}."
        return replace(answer, proposal=proposal).settled(reason, is_verified=True)

    def _strictly_feasible(self, raw: Proposal, carried_back: Proposal) -> Proposal:
        """A version of the solver's optimum that should be strictly feasible, to be verified."""
        assert raw.x is not None
        if raw.inner is not None:
            return raw._replace(x=raw.inner[0], y=raw.inner[1], inner=None)
        if self._plan.solver.gives_interior_points:
            return raw
        if self._evidence.width is None and self._confirmed_by(carried_back) is not None:
            return raw  # The same search has failed for the answer that this one confirms.
        program = self._posed.program
        if not self._searches:
            self._searches += (
                self._search(program, False),
                self._search(dualize(program).program, True),
            )
        primal, dual = self._searches
        if self._may_help(primal) and (x := primal.moved_inside(raw.x)) is not None:
            raw = raw._replace(x=x)
        if raw.y is not None and self._may_help(dual):
            factors = multiplicities(program.rows)
            if (y := dual.moved_inside(raw.y / factors)) is not None:
                raw = raw._replace(y=y * factors)
        return raw

    def _may_help(self, search: InteriorSearch) -> bool:
        """Whether the side of this search has no bound yet, or the two bounds are far apart."""
        is_primal, evidence = search.is_dual == self._plan.on_dual, self._evidence
        if evidence.width is not None:
            return is_primal or evidence.program.has_cost
        return (evidence.upper if is_primal else evidence.lower) is None

    def _with_verified_ray(self, raw: Proposal, answer: Assessment) -> Assessment:
        """Verify a ray or a Farkas functional: the one given, or else one well inside the cones."""
        ray = self._evidence.verified_ray(answer.proposal)
        may_search = not self._plan.solver.gives_interior_points
        if ray is None and may_search and answer.is_within(self._request.tolerance):
            is_farkas = raw.claim is Status.infeasible
            side = self._posed.then(dualize) if is_farkas else self._posed
            # Rays form a cone, so any size will do.
            if (centre := self._search(side.program.rays(), is_farkas).centre(1.0)) is not None:
                central_ray = side.back(Proposal(Status.unbounded, centre.x, None, raw.message))
                ray = self._evidence.verified_ray(central_ray)
        if ray is None:
            return answer
        what = "A ray" if ray.claim is Status.unbounded else "A Farkas functional"
        reason = f"{what} was verified. {ray.message}."
        return replace(answer, proposal=ray, check="verified").settled(reason, is_verified=True)

    def _search(self, program: ConicProgram, is_dual: bool) -> InteriorSearch:
        return InteriorSearch(program, self._plan.solver, self._request, is_dual)

    def _allowed_error(self, value: fmpq) -> fmpq:
        return self._tolerance * max(abs(value), self._floor)


def estimate_in_words(proposal: Proposal, error: float) -> str:
    """What the residuals alone say about an answer, for the record of attempts."""
    if proposal.x is None and proposal.y is None:
        return "no answer"
    return "not verified" if error == math.inf else f"a relative error of about {error:.0e}"
