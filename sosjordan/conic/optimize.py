"""Minimise a linear cost over conic sets, and conclude only what the checks confirm.

Presolve makes exact deductions. Then each plan takes the program forwards through its steps, asks
a solver, and carries every answer backwards to be judged.
"""

from __future__ import annotations

import math
import time
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from sosjordan.arithmetic.floats import nearest_floats
from sosjordan.arithmetic.numbers import Array
from sosjordan.arithmetic.sparse import ExactMatrix
from sosjordan.conic.evidence import Evidence, Plausible
from sosjordan.conic.judgement import Finding, Judge, estimate_in_words
from sosjordan.conic.outcome import Attempt, Outcome
from sosjordan.conic.plans import Plan, first_answer_seconds, is_worth_a_last_try, plans
from sosjordan.conic.presolve import presolve
from sosjordan.conic.presolve.coordinates import constraint_groups, largest
from sosjordan.conic.presolve.step import Reduced, chain
from sosjordan.conic.program import ConicProgram, Proposal, Status
from sosjordan.conic.residuals import estimated_error
from sosjordan.conic.sets import ConicSet, assemble
from sosjordan.conic.settings import OUT_OF_TIME, Settings
from sosjordan.conic.solvers.base import Request
from sosjordan.deadline import OutOfTime, check_time, until

# A value near zero cannot be known to a relative error. It is measured against this share of the
# size of the data, or of 1 if that is smaller.
_NEAR_ZERO = 1e-2
# Solvers in doubles cannot resolve that beside large data. For them the cap is `grain`, not 1.
_NEAR_ZERO_IN_DOUBLES = 3e-2
_AIMED = 1e-2  # An answer that is only a guess gets one more round if it is not this much better.


def optimize(
    parts: Sequence[ConicSet], cost: ExactMatrix, settings: Settings, grain: float = math.inf
) -> Outcome:
    """Minimise cost (1, u) over the intersection. A value of size `grain` is not near zero."""
    program = assemble(parts, cost)
    try:
        with until(settings.deadline):
            outcome = solve_program(program, settings, grain)
    except OutOfTime:
        outcome = Outcome(Status.undecided, OUT_OF_TIME, np.ones(program.shape[1]))
    return replace(outcome, shapes=[part.lifting.shape for part in parts])


def solve_program(program: ConicProgram, settings: Settings, grain: float = math.inf) -> Outcome:
    reduced = (
        presolve(program, settings.may_reduce_faces) if settings.verifies else Reduced(program)
    )
    outcome = _Search(reduced.program, settings, grain).run()
    with until(math.inf):  # What was found in time is not to be lost.
        outcome = _carried_back(outcome, reduced)
    if outcome.status is not Status.unbounded:
        return outcome
    # A ray alone is no proof: the program may have no feasible point to start from.
    start = solve_program(program.without_cost(), settings).after(outcome)
    if start.status is not Status.optimal:
        return replace(start, lower=None, upper=None)
    return replace(
        start,
        status=outcome.status,
        reason=outcome.reason if start.is_verified or not outcome.is_verified else start.reason,
        direction=outcome.direction,
        lower=None,
        upper=None,
        is_verified=start.is_verified and outcome.is_verified,
    )


class _Search:
    """Runs the plans for one presolved program until the evidence settles it."""

    def __init__(self, program: ConicProgram, settings: Settings, grain: float) -> None:
        self.program, self.settings, self.grain = program, settings, grain
        self.evidence, self.attempts = Evidence(program), list[Attempt]()
        self.best = Plausible(Proposal(Status.undecided, None, None, ""), math.inf, None)
        self.units = np.ones(program.shape[1])
        self.was_late = False
        self.scalings: dict[bool, Reduced] = {}

    def run(self) -> Outcome:
        """An optimum that tries only agree on is kept in hand, while one more try is cheap."""
        agreed = None
        for plan in plans(self.program, self.settings, self.evidence):
            if self.settings.expired or (agreed and not is_worth_a_last_try(self.program, plan)):
                break
            known = len(self.evidence.plausible)
            try:
                found = self._follow(plan)
            except OutOfTime:  # Or a step was too long to begin. Another solver's may be shorter.
                self.was_late, found = True, None
            if found is not None:
                if (
                    found.is_verified
                    or found.proposal.claim is not Status.optimal
                    or not self.settings.verifies
                ):
                    return self._outcome(found)
                agreed = found
            elif len(self.evidence.plausible) > known:  # A deeper try disagrees.
                agreed = None
        if agreed is not None:
            return self._outcome(agreed)
        best = self.best.proposal
        return replace(
            self._outcome(Finding("", best, self._why_undecided())), status=Status.undecided
        )

    def _follow(self, plan: Plan) -> Finding | None:
        """The first finding of this plan that settles the program."""
        check_time(first_answer_seconds(self.program, plan.solver))
        if plan.uses_hints not in self.scalings:
            self.scalings[plan.uses_hints] = chain(self.program, *plan.coordinates)
        scaled, settings = self.scalings[plan.uses_hints], self.settings
        if not np.isfinite(scaled.program.data.floats).all():  # These units overflow.
            return None
        side, request = chain(scaled.program, *plan.side), self._request(plan, scaled)
        judge = Judge(self.evidence, plan, scaled.then(lambda _: side), request)

        passed: list[Plausible] = []
        for raw, seconds in _timed(plan.solver.propose(side.program, request)):
            local = side.back((raw := raw.finite())._replace(inner=None))
            error = estimated_error(scaled.program, local, request.floor)
            if settings.verifies:
                seconds -= judge.solver_seconds
                finding = judge.weigh(raw, error)
                seconds += judge.solver_seconds
            else:
                finding = Finding(estimate_in_words(local, error), scaled.back(local))
            proposal = finding.proposal
            self.attempts.append(
                Attempt(
                    plan.solver.name,
                    raw.precision,
                    local.claim,
                    raw.message,
                    finding.check,
                    seconds,
                )
            )
            if finding.reason:
                return finding
            answer = Plausible(proposal, error, plan)
            self.best = min(answer, self.best, key=lambda a: (a.error, a.proposal.x is None))
            is_second = bool(passed)
            if error <= settings.tolerance and local.claim is not Status.undecided:
                passed.append(answer)
            if settings.verifies:  # More digits narrow an enclosure, but bring no missing side.
                is_spent = bool(passed) and self.evidence.width == math.inf
            else:
                is_spent = is_second or (bool(passed) and error <= _AIMED * settings.tolerance)
            if is_spent or settings.expired:
                break
        if settings.verifies or not passed:
            return None
        proposal, error, _ = min(passed, key=lambda answer: answer.error)
        return Finding("", proposal, f"{proposal.message}; its answer checked to {error:.0e}.")

    def _request(self, plan: Plan, scaled: Reduced) -> Request:
        settings, size, unit = self.settings, _size(scaled.program), scaled.value_unit
        floor = min(_NEAR_ZERO_IN_DOUBLES * size, self.grain / unit)
        if plan.raises_precision and settings.verifies:
            floor = _NEAR_ZERO * min(size, 1 / unit)
        return Request(
            settings.tolerance, settings.deadline, floor, settings.verifies, settings.progress
        )

    def _why_undecided(self) -> str:
        if self.settings.expired or self.was_late:
            return OUT_OF_TIME
        messages = "; ".join(dict.fromkeys(attempt.message for attempt in self.attempts[-3:]))
        if self.best.error <= self.settings.tolerance:
            finding = (
                "An answer has small residuals, but no check and no independent try confirms it."
            )
        else:
            finding = (
                f"No answer passed the checks: the best has a relative error of "
                f"{self.best.error:.0e}, and the tolerance is {self.settings.tolerance:.0e}."
            )
        remedy = (
            "a larger tolerance"
            if self.settings.solver is None
            else "leaving solver and precision unset"
        )
        return (
            f"{messages}. {finding} The program may be feasible or bounded only just. Try {remedy}."
        )

    def _outcome(self, finding: Finding) -> Outcome:
        _, proposal, reason, is_verified = finding
        ones = Proposal(Status.unbounded, np.ones(self.program.shape[1]), None, "")
        units = next((scaled.back(ones).x for scaled in self.scalings.values()), ones.x)
        assert units is not None
        evidence = self.evidence
        return Outcome(
            proposal.claim,
            reason,
            units,
            tuple(self.attempts),
            proposal.x if proposal.leading else None,
            None if proposal.claim is Status.unbounded else proposal.y,
            proposal.x if proposal.claim is Status.unbounded else None,
            evidence.point,
            evidence.lower,
            evidence.upper,
            is_verified,
        )


def _carried_back(outcome: Outcome, reduced: Reduced) -> Outcome:
    if not reduced.inverses:
        return outcome

    def back(claim: Status, x: Array | None, y: Array | None = None) -> Proposal:
        return reduced.back(Proposal(claim, x, y, ""))

    claim = Status.infeasible if outcome.point is None else Status.optimal
    answer, sizes = (
        back(claim, outcome.point, outcome.dual_point),
        back(Status.unbounded, outcome.units).x,
    )
    assert sizes is not None
    sizes = np.abs(nearest_floats(sizes))
    return replace(
        outcome,
        units=np.where(sizes > 0, sizes, 1.0),
        point=answer.x,
        dual_point=answer.y,
        direction=back(Status.unbounded, outcome.direction).x,
        feasible_point=back(Status.optimal, outcome.feasible_point).x,
        is_on_face=reduced.is_on_face,
    )


def _size(program: ConicProgram) -> float:
    """The least constant term of a constraint, in a scaled program. It is 1 if there is none."""
    data, groups = program.data, constraint_groups(program)
    terms = (data.columns == 0) & (data.rows > 0)
    counts = np.bincount(groups)
    constants = largest(data.floats[terms], groups[data.rows[terms] - 1], len(counts))
    return float(constants[(constants > 0) & (counts > 1)].min(initial=1.0))


def _timed(proposals: Iterator[Proposal]) -> Iterator[tuple[Proposal, float]]:
    """Each with the time that its solver took, apart from the time that we take to check it."""
    start = time.perf_counter()
    for proposal in proposals:
        yield proposal, time.perf_counter() - start
        start = time.perf_counter()
