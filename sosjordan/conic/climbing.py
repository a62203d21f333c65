"""Try the plans for one program, from cheap to dear, until the evidence settles it.

Each plan takes the program forwards through its steps and asks a solver. Every answer is carried
backwards, and judged.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from flint import fmpq

from sosjordan.conic.evidence import Evidence, Plausible
from sosjordan.conic.forecast import Forecast
from sosjordan.conic.judgement import Finding, Judge, estimate_in_words
from sosjordan.conic.outcome import Attempt, Outcome
from sosjordan.conic.plans import Plan, plans
from sosjordan.conic.presolve.coordinates import constraint_groups, largest
from sosjordan.conic.presolve.step import Reduced, chain
from sosjordan.conic.program import ConicProgram, Proposal, Status
from sosjordan.conic.residuals import estimated_error
from sosjordan.conic.settings import OUT_OF_TIME, Settings
from sosjordan.conic.sizes import as_rational, within_doubles
from sosjordan.conic.solvers.base import Request, timed
from sosjordan.runtime.deadline import OutOfTime, check_time

# A value near zero cannot be known to a relative error. It is measured against this share of the
# size of the data, or of 1 if that is smaller.
NEAR_ZERO = 1e-2
# Solvers in doubles cannot resolve that beside large data. They get this larger share, and in place
# of 1 the cap `grain` that the caller of `optimize` gives.
NEAR_ZERO_IN_DOUBLES = 3e-2
_AIMED = 1e-2  # An answer that is only a guess gets one more round if it is not this much better.


class Climb:
    """The tries on one presolved program, with the evidence and the record that they leave.

    The user's value is `unit` times the program's. `grain` is as in `optimize`.
    """

    def __init__(self, program: ConicProgram, settings: Settings, grain: float, unit: fmpq) -> None:
        self._program, self._settings, self._grain, self._unit = program, settings, grain, unit
        self._evidence, self._forecast = Evidence(program), Forecast.of(program)
        self._attempts: list[Attempt] = []
        self._scalings: dict[bool, Reduced] = {}  # With the author's hints, and without.
        self._best = Plausible(Proposal(Status.undecided, None, None, ""), math.inf, None)

    def run(self) -> Outcome:
        """Follow the plans until one settles the program, or the plans or the time run out.

        If tries agree on an optimum that is not verified, cheap plans still get their chance to
        verify it. It is the answer if they fail and do not contradict it. The patient try does so
        if it ends by diverging.
        """
        settings, agreed, is_late, has_diverged = self._settings, None, False, False
        for plan in plans(self._evidence, self._forecast, settings):
            if settings.expired or (agreed and not plan.is_worth_a_last_try(self._forecast)):
                break
            known = len(self._evidence.plausible)
            try:
                found = self._follow(plan)
            except OutOfTime:  # Or a step was too long to begin. Another solver's may be shorter.
                found, is_late = None, True
            if found is None and plan.patience and self._attempts:
                has_diverged |= self._attempts[-1].status in (Status.infeasible, Status.unbounded)
            if found is None:  # A deeper try with another answer undoes the agreement.
                agreed = agreed if len(self._evidence.plausible) == known else None
            elif (
                settings.verifies
                and found.proposal.claim is Status.optimal
                and not found.is_verified
            ):
                agreed = found
            else:
                return self._outcome(found)
        if agreed is not None and not has_diverged:
            return self._outcome(agreed)
        reason = OUT_OF_TIME if is_late or settings.expired else self._why_undecided()
        last = self._outcome(Finding("", self._best.proposal, reason))
        return replace(last, status=Status.undecided)

    def _follow(self, plan: Plan) -> Finding | None:
        """The first finding of this plan that settles the program."""
        check_time(plan.least_seconds(self._forecast))
        passed, settings = list[Plausible](), self._settings
        for finding, error in self._findings(plan):
            if finding.reason:
                return finding
            answer, is_second = Plausible(finding.proposal, error, plan), bool(passed)
            self._best = min(answer, self._best, key=lambda a: (a.error, a.proposal.x is None))
            if error <= settings.tolerance and finding.proposal.claim is not Status.undecided:
                passed.append(answer)
            if settings.verifies:  # More digits narrow an enclosure, but bring no missing side.
                is_spent = self._evidence.width is None
            else:
                is_spent = is_second or error <= _AIMED * settings.tolerance
            if (passed and is_spent) or settings.expired:
                break
        if settings.verifies or not passed:
            return None
        proposal, error, _ = min(passed, key=lambda answer: answer.error)
        return Finding("", proposal, f"{proposal.message}; its answer checked to {error:.0e}.")

    def _findings(self, plan: Plan) -> Iterator[tuple[Finding, float]]:
        """For each answer of the plan's solver, with its estimated error. Each is recorded."""
        if plan.uses_hints not in self._scalings:
            scaled = chain(self._program, *plan.coordinates)
            fits = np.isfinite(scaled.program.data.floats).all()
            self._scalings[plan.uses_hints] = scaled if fits else Reduced(self._program)
        scaled = self._scalings[plan.uses_hints]
        if not np.isfinite(scaled.program.data.floats).all():  # No units that we know will do.
            return
        seen, request = chain(scaled.program, *plan.dualization), self._request(plan, scaled)
        judge = Judge(self._evidence, plan, scaled.then(lambda _: seen), request)
        for raw, seconds in timed(map(Proposal.finite, plan.solver.propose(seen.program, request))):
            local, before = seen.back(raw._replace(inner=None)), judge.solver_seconds
            error = estimated_error(scaled.program, local, request.floor_in_doubles)
            if self._settings.verifies:
                finding = judge.weigh(raw, error)
            else:
                finding = Finding(estimate_in_words(local, error), scaled.back(local))
            said = plan.solver.name, raw.precision, local.claim, raw.message
            self._attempts.append(
                Attempt(*said, finding.check, seconds + judge.solver_seconds - before)
            )
            yield finding, error

    def _request(self, plan: Plan, scaled: Reduced) -> Request:
        settings, size = self._settings, as_rational(_size(scaled.program))
        unit = self._unit * scaled.value_unit
        floor = as_rational(NEAR_ZERO_IN_DOUBLES) * size
        if plan.raises_precision and settings.verifies:
            floor = as_rational(NEAR_ZERO) * min(size, 1 / unit)
        elif self._grain != math.inf:
            floor = min(floor, as_rational(self._grain) / unit)
        return Request(
            settings.tolerance, settings.deadline, floor, settings.verifies, settings.progress
        )

    def _why_undecided(self) -> str:
        error, tolerance = self._best.error, self._settings.tolerance
        messages = "; ".join(dict.fromkeys(attempt.message for attempt in self._attempts[-3:]))
        finding = "An answer has small residuals, but no check and no other try confirms it."
        if error == math.inf:
            finding = "No answer passed the checks."
        elif error > tolerance:
            finding = (
                f"No answer passed the checks: the best has a relative error of {error:.0e}, and "
                f"the tolerance is {tolerance:.0e}."
            )
        if self._settings.solver is not None:
            remedy = "Try leaving solver and precision unset."
        elif self._forecast.fits_frames:
            remedy = "The program may be feasible or bounded only just. Try a larger tolerance."
        else:
            remedy = "It is large, so only doubles were tried. solver='interior' goes beyond them."
        return f"{messages}. {finding} {remedy}"

    def _outcome(self, finding: Finding) -> Outcome:
        (_, proposal, reason, is_verified), evidence = finding, self._evidence
        ones = Proposal(Status.unbounded, np.ones(self._program.shape[1]), None, "")
        units = next((scaled.back(ones).x for scaled in self._scalings.values()), ones.x)
        assert units is not None
        is_ray = proposal.claim is Status.unbounded
        return Outcome(
            proposal.claim,
            reason,
            within_doubles(units),
            tuple(self._attempts),
            point=proposal.x if proposal.leading else None,
            dual_point=None if is_ray else proposal.y,
            direction=proposal.x if is_ray else None,
            feasible_point=evidence.point,
            lower=evidence.lower,
            upper=evidence.upper,
            is_verified=is_verified,
        )


def _size(program: ConicProgram) -> float:
    """The least constant term of a constraint, in a scaled program. It is 1 if there is none."""
    data, groups = program.data, constraint_groups(program)
    terms = (data.columns == 0) & (data.rows > 0)
    counts = np.bincount(groups)
    constants = largest(data.floats[terms], groups[data.rows[terms] - 1], len(counts))
    return float(constants[(constants > 0) & (counts > 1)].min(initial=1.0))
