"""The loop that runs the tries of one program until the evidence settles it.

Each try takes the program forwards through its steps and asks a solver. Every answer is carried
backwards, and judged.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from flint import fmpq

from sosjordan.algebra.arithmetic.numbers import Array
from sosjordan.conic.evidence import ConicEvidence
from sosjordan.conic.forecast import Forecast
from sosjordan.conic.judgement import Assessment, Judge, estimate_in_words
from sosjordan.conic.outcome import OUT_OF_TIME, Attempt, Outcome
from sosjordan.conic.plans import Plan, plans_for
from sosjordan.conic.presolve.coordinates import constraint_groups, largest
from sosjordan.conic.presolve.forms import dualize
from sosjordan.conic.presolve.step import Reduced, chain
from sosjordan.conic.program import ConicProgram, Proposal, Status
from sosjordan.conic.residuals import estimated_error
from sosjordan.conic.settings import Settings
from sosjordan.conic.sizes import as_rational, within_doubles
from sosjordan.conic.solvers.base import Request, timed
from sosjordan.conic.thresholds import AIM, NEAR_ZERO, NEAR_ZERO_IN_DOUBLES
from sosjordan.runtime.deadline import OutOfTime, check_time, overtime

_WORTH_OF_VERIFYING = 1.0  # Seconds for one more try at a verification, once tries agree.


class PlanRunner:
    """Runs the tries of one presolved program, and keeps their evidence and their record.

    The user's value is `unit` times the program's. `significant_value` is as in `optimize`.
    """

    def __init__(
        self, program: ConicProgram, settings: Settings, significant_value: float, unit: fmpq
    ) -> None:
        self._program, self._settings = program, settings
        self._significant_value, self._unit = significant_value, unit
        self._evidence, self._forecast = ConicEvidence(program), Forecast.of(program)
        self._attempts: list[Attempt] = []
        self._unconfirmed: list[Assessment] = []  # Answers within the tolerance, but unverified.
        self._best: Assessment | None = None  # The answer with the least estimated error.
        self._scalings: dict[bool, Reduced] = {}  # With the author's hints, and without.
        self._was_cut_short = False

    def run(self) -> Outcome:
        """The outcome of the first try that settles the program, or else an undecided one.

        If tries agree on an optimum that is not verified, cheap tries with more digits still get
        their chance to verify it. It is the answer if they fail and do not contradict it. A patient
        try contradicts it by diverging.
        """
        agreed, has_diverged = None, False
        for plan in self._plans():
            if agreed is not None and not self._is_worth_a_last_try(plan):
                break
            earlier_answers = len(self._unconfirmed)
            if (result := self._tried(plan)) is None:
                has_diverged |= bool(plan.patience) and self._last_answer_is_ray
                if len(self._unconfirmed) > earlier_answers:  # It has a different answer.
                    agreed = None
            elif self._is_final(result):
                return self._outcome(result)
            else:
                agreed = result
        return self._undecided() if agreed is None or has_diverged else self._outcome(agreed)

    def _plans(self) -> Iterator[Plan]:
        """The listed tries, until the time is up. None runs twice."""
        done = set[Plan]()
        for listed in plans_for(self._program, self._forecast, self._settings):
            if self._settings.expired:
                return
            plan = replace(listed, is_second_opinion=False)
            if self._evidence.width is not None:  # Neither side lacks an interior point.
                plan = replace(plan, start=1.0)
            if plan not in done and (self._unconfirmed or not listed.is_second_opinion):
                done.add(plan)
                yield plan

    def _is_worth_a_last_try(self, plan: Plan) -> bool:
        return plan.solver.raises_precision and self._forecast.precise_solve < _WORTH_OF_VERIFYING

    def _is_final(self, result: Assessment) -> bool:
        """Whether no further try is to verify this result."""
        is_optimum = result.proposal.claim is Status.optimal
        return result.is_verified or not is_optimum or not self._settings.verifies

    @property
    def _last_answer_is_ray(self) -> bool:
        rays = Status.infeasible, Status.unbounded
        return bool(self._attempts) and self._attempts[-1].status in rays

    def _tried(self, plan: Plan) -> Assessment | None:
        """The answer with which this try settles the program, if it does."""
        try:
            check_time(plan.solver.uninterruptible_seconds(self._forecast))
            if self._settings.verifies:
                return self._first_settling(self._answers(plan))
            return self._best_by_residuals(self._answers(plan))
        except OutOfTime:  # Or a step was too long to begin. Another solver's may be shorter.
            self._was_cut_short = True
            return None

    def _first_settling(self, answers: Iterator[Assessment]) -> Assessment | None:
        has_passed = False
        for answer in answers:
            if answer.settles:
                return answer
            has_passed |= answer.is_within(self._settings.tolerance)
            # More digits narrow an enclosure, but they bring no missing side.
            if has_passed and self._evidence.width is None:
                break
        return None

    def _best_by_residuals(self, answers: Iterator[Assessment]) -> Assessment | None:
        """An answer within the tolerance. One that only just passes gets one more round."""
        passed, tolerance = list[Assessment](), self._settings.tolerance
        for answer in answers:
            is_extra_round = bool(passed)
            if answer.is_within(tolerance):
                passed.append(answer)
            if is_extra_round or answer.is_within(AIM * tolerance):
                break
        if not passed:
            return None
        best = min(passed, key=lambda answer: answer.error)
        return best.settled(f"{best.proposal.message}; its answer checked to {best.error:.0e}.")

    def _answers(self, plan: Plan) -> Iterator[Assessment]:
        """Each answer of the plan's solver, checked and recorded."""
        scaled = self._scaled(plan)
        if not _fits_doubles(scaled.program):  # No units that we know will do.
            return
        posed = dualize(scaled.program) if plan.on_dual else Reduced(scaled.program)
        request = self._request(plan, scaled)
        way_back = scaled.then(lambda _: posed)
        judge = Judge(self._evidence, self._unconfirmed, plan, way_back, request)
        proposals = map(Proposal.finite, plan.solver.propose(posed.program, request))
        for raw, seconds in timed(proposals):
            in_scaled = posed.back(raw._replace(inner=None))
            error = estimated_error(scaled.program, in_scaled, request.floor_in_doubles)
            seconds_before = judge.solver_seconds
            if self._settings.verifies:
                answer = judge.assess(raw, error)
            else:
                check = estimate_in_words(in_scaled, error)
                answer = Assessment(scaled.back(in_scaled), error, plan, check)
            seconds += judge.solver_seconds - seconds_before
            name, claim = plan.solver.name, in_scaled.claim
            self._attempts.append(
                Attempt(name, raw.precision, claim, raw.message, answer.check, seconds)
            )
            self._best = min(answer, self._best or answer, key=_inaccuracy)
            yield answer
            if self._settings.expired:
                return

    def _scaled(self, plan: Plan) -> Reduced:
        if plan.uses_hints not in self._scalings:
            scaled = chain(self._program, *plan.scaling)
            is_usable = _fits_doubles(scaled.program)
            self._scalings[plan.uses_hints] = scaled if is_usable else Reduced(self._program)
        return self._scalings[plan.uses_hints]

    def _request(self, plan: Plan, scaled: Reduced) -> Request:
        settings, size = self._settings, as_rational(_least_constant(scaled.program))
        unit = self._unit * scaled.value_unit
        floor = as_rational(NEAR_ZERO_IN_DOUBLES) * size
        if plan.solver.raises_precision and settings.verifies:
            floor = as_rational(NEAR_ZERO) * min(size, 1 / unit)
        elif self._significant_value != math.inf:
            floor = min(floor, as_rational(self._significant_value) / unit)
        # A large start on one side helps the other side to an interior point, and so to its bound.
        primal_start = plan.start if self._evidence.lower is None else 1.0
        dual_start = plan.start if self._evidence.upper is None else 1.0
        return Request(
            settings.tolerance,
            settings.deadline,
            floor,
            wants_interior=settings.verifies,
            wants_extra_digits=settings.wants_extra_digits,
            progress=settings.progress,
            start=(dual_start, primal_start) if plan.on_dual else (primal_start, dual_start),
            patience=plan.patience,
        )

    def _undecided(self) -> Outcome:
        """The outcome with the best iterate, and with all the bounds that were verified."""
        timed_out = self._was_cut_short or self._settings.expired
        reason = OUT_OF_TIME if timed_out else self._why_undecided()
        return replace(
            self._outcome(self._best), status=Status.undecided, reason=reason, timed_out=timed_out
        )

    def _why_undecided(self) -> str:
        error = math.inf if self._best is None else self._best.error
        tolerance = self._settings.tolerance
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

    def _outcome(self, answer: Assessment | None) -> Outcome:
        proposal = Proposal(Status.undecided, None, None, "") if answer is None else answer.proposal
        is_ray = proposal.claim is Status.unbounded
        with overtime():  # What was verified in time is not to be lost.
            return Outcome(
                proposal.claim,
                "" if answer is None else answer.reason,
                self._variable_units(),
                tuple(self._attempts),
                point=proposal.x if proposal.leading else None,
                dual_point=None if is_ray else proposal.y,
                direction=proposal.x if is_ray else None,
                feasible_point=self._evidence.point,
                lower=self._evidence.lower,
                upper=self._evidence.upper,
                is_verified=answer is not None and answer.is_verified,
            )

    def _variable_units(self) -> Array:
        """The size of each variable that is 1 in the first scaled program."""
        scaled = next(iter(self._scalings.values()), Reduced(self._program))
        units = scaled.back(Proposal(Status.unbounded, np.ones(self._program.shape[1]), None, "")).x
        assert units is not None
        return within_doubles(units)


def _inaccuracy(answer: Assessment) -> tuple[float, bool]:
    return answer.error, answer.proposal.x is None


def _fits_doubles(program: ConicProgram) -> bool:
    return bool(np.isfinite(program.data.floats).all())


def _least_constant(program: ConicProgram) -> float:
    """The least constant term of a constraint, in a scaled program. It is 1 if there is none."""
    data, groups = program.data, constraint_groups(program)
    terms = (data.columns == 0) & (data.rows > 0)
    counts = np.bincount(groups)
    constants = largest(data.floats[terms], groups[data.rows[terms] - 1], len(counts))
    return float(constants[(constants > 0) & (counts > 1)].min(initial=1.0))
