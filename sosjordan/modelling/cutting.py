"""The cutting-plane loop, and its use for constraints that have too many blocks to write down.

A *cut* is any block that is added on demand. Copositive programs run the same loop, with their own
search for cuts.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import NamedTuple, Protocol, TypeVar

import numpy as np
from flint import fmpq

from sosjordan.algebra.arithmetic.floats import nearest_floats
from sosjordan.algebra.arithmetic.numbers import Array, exact_array
from sosjordan.conic.optimize import optimize
from sosjordan.conic.outcome import OUT_OF_TIME, Attempt, Outcome
from sosjordan.conic.program import Status
from sosjordan.conic.settings import Settings
from sosjordan.conic.thresholds import EASY_IN_DOUBLES
from sosjordan.conic.verification import Verifier
from sosjordan.modelling.compiled import Compiled
from sosjordan.modelling.problem import Problem
from sosjordan.runtime.deadline import in_time
from sosjordan.runtime.progress import tracked

_FAILURES = 8  # Undecided rounds that are allowed. Each still has an iterate, whose cuts may help.


class SolvedRelaxation(Protocol):
    """A problem with the cuts that were held, and the outcome of solving it."""

    @property
    def problem(self) -> Problem: ...

    @property
    def outcome(self) -> Outcome: ...


Round = TypeVar("Round", bound=SolvedRelaxation)
Part = TypeVar("Part", bound=Compiled)


def cutting_planes(
    held: dict[int, Part],
    solve: Callable[[], Round],
    add_cuts: Callable[[Round], bool],
    drops_cuts: bool,
) -> Iterator[Round]:
    """Solve a relaxation, drop its slack cuts, add violated ones, and repeat. Yields each round.

    It ends when a relaxation is infeasible, or no cut is added.

    held: the constraints with the cuts that they hold so far, by their place in the problem.
    solve: solves the relaxation with the cuts in `held`.
    add_cuts: adds to `held` the cuts that a round's answer violates, and says whether it found any.
    drops_cuts: whether slack cuts are dropped. Only a new best bound drops any, so nothing cycles.
    """
    best = -math.inf
    while True:
        yield (relaxation := solve())
        problem, outcome = relaxation.problem, relaxation.outcome
        if outcome.status is Status.infeasible:
            return
        if drops_cuts and outcome.status is Status.optimal and outcome.unknowns is not None:
            cost = float(problem.slopes @ outcome.unknowns)
            if best < cost < math.inf:
                best = cost
                _drop_slack_cuts(held, relaxation)
        if not add_cuts(relaxation):
            return


def _drop_slack_cuts(held: dict[int, Part], relaxation: SolvedRelaxation) -> None:
    assert relaxation.outcome.unknowns is not None
    point, sizes = _point_and_sizes(1, relaxation.outcome.unknowns, relaxation.outcome)
    for k, part in held.items():
        places = relaxation.problem.places[k]
        held[k] = part.loosened(point[places], sizes[places])


class SolvedProblem(NamedTuple):
    """A problem with the blocks that it held at the end, and its outcome."""

    problem: Problem
    outcome: Outcome


def optimize_lazily(problem: Problem, settings: Settings) -> SolvedProblem:
    """Solve a problem whose constraints may hold only some of their blocks.

    Each round solves a relaxation. If that is infeasible, so is the whole. If it is unbounded,
    the whole is so only when no block cuts off its ray or its starting point. Quick rounds find
    the blocks that matter, and only those are then solved with verification.
    """
    if not any(part.is_lazy for part in problem.parts):
        return SolvedProblem(problem, _optimized(problem, settings))
    held = dict(enumerate(problem.parts))
    if not settings.verifies:
        return _LazyRounds(problem, held, settings).run()
    quick = replace(settings, verifies=False, tolerance=max(settings.tolerance, EASY_IN_DOUBLES))
    search = _LazyRounds(problem, held, quick).run()
    if search.outcome.status is Status.optimal:
        _drop_slack_cuts(held, search)
    problem, outcome = _LazyRounds(problem, held, settings).run()
    return SolvedProblem(problem, outcome.after(search.outcome))


class _LazyRounds:
    """The cutting-plane loop for constraints that find their own violated blocks."""

    def __init__(self, problem: Problem, held: dict[int, Compiled], settings: Settings) -> None:
        self._problem, self._held, self._settings = problem, held, settings
        self._failures = 0
        self._is_violated = False  # Whether the last answer violates some block.

    def run(self) -> SolvedProblem:
        """The last round, with the attempts of all of them."""
        settings, attempts, bounds = self._settings, list[Attempt](), list[fmpq]()
        # With one unknown a single block decides, so the others only slow the next round.
        drops_cuts = len(self._problem.unknowns) == 1 and not settings.verifies
        rounds = cutting_planes(self._held, self._solve, self._add_blocks, drops_cuts)
        for last in tracked(rounds, settings.progress, "rounds"):
            attempts += last.outcome.attempts
            if last.outcome.lower is not None:
                bounds.append(last.outcome.lower)
        outcome = replace(last.outcome, attempts=tuple(attempts))
        if self._is_violated:  # The point is feasible only for the blocks that were held.
            outcome = replace(
                outcome, status=Status.undecided, upper=None, feasible_point=None, is_verified=False
            )
            if settings.expired:
                outcome = replace(outcome, reason=OUT_OF_TIME, timed_out=True)
        if outcome.status is Status.undecided:  # The bound of any relaxation holds for the whole.
            outcome = replace(outcome, lower=max(bounds, default=None))
        return SolvedProblem(last.problem, outcome)

    def _solve(self) -> SolvedProblem:
        problem = replace(self._problem, parts=list(self._held.values()))
        outcome = _optimized(problem, self._settings.without_progress())
        self._failures += outcome.status is Status.undecided
        self._is_violated = False
        if self._settings.verifies:
            outcome = _with_exact_point(outcome, problem, self._settings)
        return SolvedProblem(problem, outcome)

    def _add_blocks(self, relaxation: SolvedProblem) -> bool:
        """Add the blocks that the ray or else the point violates. Says whether to go on."""
        problem, outcome = relaxation
        x, settings = outcome.feasible_point, self._settings
        if x is None:
            x, settings = outcome.point, settings.without_verification()
        unknowns = None if x is None else outcome.split(x)[0]
        for leading, vector in ((0, outcome.ray), (1, unknowns)):
            if vector is None or self._is_violated:
                continue
            point, sizes = _point_and_sizes(leading, vector, outcome)
            for k, places in enumerate(problem.places):
                if part := self._held[k].tightened(point[places], sizes[places], settings):
                    self._held[k], self._is_violated = part, True
        has_failed = outcome.status is Status.undecided and self._failures > _FAILURES
        return self._is_violated and not (has_failed or settings.expired)


def _optimized(problem: Problem, settings: Settings) -> Outcome:
    """The outcome of one conic program, made of the blocks that the problem holds."""
    if (sets := in_time(settings.deadline, problem.held_sets)) is None:
        return Outcome.out_of_time(len(problem.unknowns))
    return optimize(sets, problem.cost, settings, problem.significant_value)


def _with_exact_point(outcome: Outcome, problem: Problem, settings: Settings) -> Outcome:
    """The outcome with an exact feasible point, or with none.

    A point in floats is only near a feasible one, and the scan must test that very point.
    """
    if (x := outcome.feasible_point) is None or x.dtype == object:
        return outcome
    exact = in_time(
        settings.deadline, lambda: Verifier(problem.held_program()).exactly(exact_array(x))
    )
    if exact is None:
        return replace(outcome, feasible_point=None, upper=None, is_verified=False)
    upper = None if outcome.upper is None else max(outcome.upper, exact.cost)
    return replace(outcome, feasible_point=exact.x, upper=upper)


def _point_and_sizes(leading: int, vector: Array, outcome: Outcome) -> tuple[Array, Array]:
    """The vector (leading, u), and the size against which each of its entries is measured."""
    point = np.append(leading, vector)
    return point, np.maximum(np.abs(nearest_floats(point)), np.append(0, outcome.unknown_units))
