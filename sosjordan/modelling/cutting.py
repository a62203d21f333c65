"""The loop that adds blocks on demand, as a cutting-plane method adds cuts."""

import itertools
from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from sosjordan.algebra.arithmetic.floats import nearest_floats
from sosjordan.algebra.arithmetic.numbers import Array, exact_array
from sosjordan.conic.optimize import optimize
from sosjordan.conic.outcome import Attempt, Outcome
from sosjordan.conic.program import Status
from sosjordan.conic.sets import ConicSet, assemble
from sosjordan.conic.settings import OUT_OF_TIME, Settings
from sosjordan.conic.verification import Verifier
from sosjordan.modelling.compiled import Compiled
from sosjordan.modelling.problem import Problem
from sosjordan.runtime.deadline import OutOfTime, in_time, until
from sosjordan.runtime.progress import tracked

_FAILURES = 8  # An undecided round still has an iterate, and its violated blocks may help.
_SEARCH_TOLERANCE = 1e-7  # The rounds that only look for blocks need no more.


def optimize_lazily(problem: Problem, settings: Settings) -> tuple[Problem, Outcome]:
    """Solve, ask each constraint for the blocks that the answer violates, add them, repeat.

    Each round solves a relaxation. If that is infeasible, so is the whole. If it is unbounded,
    the whole is so only when no block cuts off its ray or its starting point. Quick rounds find
    the blocks that matter, and only those are then solved with verification.
    """
    if not (settings.verifies and any(part.is_lazy for part in problem.parts)):
        return _rounds(problem, settings)
    quick = replace(settings.unverified(), tolerance=max(settings.tolerance, _SEARCH_TOLERANCE))
    problem, first = _rounds(problem, quick)
    problem, outcome = _rounds(replace(problem, parts=_loosened(problem, first)), settings)
    return problem, outcome.after(first)


def _rounds(problem: Problem, settings: Settings) -> tuple[Problem, Outcome]:
    attempts, failures, best = list[Attempt](), 0, -np.inf
    is_lazy = any(part.is_lazy for part in problem.parts)
    for _ in tracked(itertools.count(), settings.progress and is_lazy, "rounds"):
        try:
            with until(settings.deadline):
                sets = problem.conic_sets(part.representation for part in problem.parts)
        except OutOfTime:
            outcome = Outcome(Status.undecided, OUT_OF_TIME, np.ones(len(problem.unknowns)))
            break
        outcome = optimize(
            sets, problem.cost, settings.quiet() if is_lazy else settings, problem.grain
        )
        attempts += outcome.attempts
        failures += outcome.status is Status.undecided
        if is_lazy and settings.verifies:
            outcome = _with_exact_point(outcome, sets, problem, settings)
        if not is_lazy or (parts := _tightened(problem, outcome, settings)) is None:
            break
        # The point was feasible only for the blocks that were held.
        outcome = replace(outcome, upper=None, feasible_point=None)
        if settings.expired:
            outcome = replace(
                outcome, status=Status.undecided, reason=OUT_OF_TIME, is_verified=False
            )
        if settings.expired or (failures > _FAILURES and outcome.status is Status.undecided):
            break
        problem = replace(problem, parts=parts)
        # With one unknown a single block decides, so the others only slow the next round. Each
        # drop waits for a new best bound, which rules out a cycle.
        may_drop = len(problem.unknowns) == 1 and not settings.verifies
        if may_drop and outcome.status is Status.optimal and outcome.unknowns is not None:
            cost = float(problem.slopes @ outcome.unknowns)
            if cost > best:
                problem, best = replace(problem, parts=_loosened(problem, outcome)), cost
    return problem, replace(outcome, attempts=tuple(attempts))


def _with_exact_point(
    outcome: Outcome, sets: Sequence[ConicSet], problem: Problem, settings: Settings
) -> Outcome:
    """The outcome with an exact feasible point, or with none.

    A point in floats is only near a feasible one, and the scan must test that very point.
    """
    if (x := outcome.feasible_point) is None or x.dtype == object:
        return outcome
    verifier = Verifier(assemble(sets, problem.cost))
    if (exact := in_time(settings.deadline, partial(verifier.exactly, exact_array(x)))) is None:
        return replace(outcome, feasible_point=None, upper=None, is_verified=False)
    upper = None if outcome.upper is None else max(outcome.upper, exact.cost)
    return replace(outcome, feasible_point=exact.x, upper=upper)


def _loosened(problem: Problem, outcome: Outcome) -> Sequence[Compiled]:
    if outcome.status is not Status.optimal or outcome.unknowns is None:
        return problem.parts
    point, sizes = _point_and_sizes(1, outcome.unknowns, outcome)
    pairs = zip(problem.parts, problem.places, strict=True)
    return [part.loosened(point[at], sizes[at]) for part, at in pairs]


def _tightened(problem: Problem, outcome: Outcome, settings: Settings) -> list[Compiled] | None:
    if outcome.status is Status.infeasible:
        return None
    x = outcome.feasible_point
    if x is None:
        x, settings = outcome.point, settings.unverified()
    unknowns = None if x is None else outcome.split(x)[0]
    for leading, vector in ((0, outcome.ray), (1, unknowns)):
        if vector is not None:
            point, sizes = _point_and_sizes(leading, vector, outcome)
            pairs = zip(problem.parts, problem.places, strict=True)
            parts = [part.tightened(point[at], sizes[at], settings) for part, at in pairs]
            if any(parts):
                return [new or old for new, old in zip(parts, problem.parts, strict=True)]
    return None


def _point_and_sizes(leading: int, vector: Array, outcome: Outcome) -> tuple[Array, Array]:
    point = np.append(leading, vector)
    return point, np.maximum(np.abs(nearest_floats(point)), np.append(0, outcome.unknown_units))
