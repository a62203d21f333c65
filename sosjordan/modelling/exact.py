"""Rational values of the unknowns near a numerical optimum, with a proof of each constraint.

At the optimum the Gram matrices are singular, and only a rational optimum can be hit, on a face.
A slightly worse value leaves them room to be rounded in. Both give short numbers, but both work in
doubles. Where those are too few, the feasible point behind the enclosure is taken as it is.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from flint import fmpq

from sosjordan.algebra.arithmetic.numbers import (
    Number,
    approximation,
    enclosure,
    exact_array,
    simplest_near,
)
from sosjordan.algebra.arithmetic.roundings import evident_fraction
from sosjordan.algebra.polynomials.polynomial import Polynomial, variables
from sosjordan.certificates import Certificate
from sosjordan.conic.outcome import Outcome
from sosjordan.conic.program import DOUBLE
from sosjordan.conic.settings import Settings
from sosjordan.conic.sizes import as_rational, in_scientific_notation, nearest_float
from sosjordan.conic.thresholds import FINEST_IN_DOUBLES, NEAR_ZERO, VALUE_BITS
from sosjordan.conic.verification import Verifier
from sosjordan.gram.model import GramModel
from sosjordan.gram.proofs.margin import Margin
from sosjordan.gram.proofs.rounding import SOLVES, ExactSolution, exact_solution, factored
from sosjordan.modelling.compiled import CompiledSquares
from sosjordan.modelling.joint import joint_models, scalar_model, unknown_sizes
from sosjordan.modelling.problem import Problem
from sosjordan.modelling.solution import Solution
from sosjordan.modelling.vertices import short_points
from sosjordan.points.counterexamples import INEXACT

PROVED = "The values are exact, and every constraint is proved."
NOT_PROVED = "There are no exact values and no certificates."
_NO_PROVER = (
    "An outer level or a dual has no proof of membership. The enclosure bounds the value "
    "rigorously, and level.contains proves that a form lies outside."
)
_RETREAT = 0.7  # The share of the slack that is given up to get inside the cone.
_ROUNDED_UP = fmpq(21, 20)  # So that a bound still holds when it is printed with two digits.
_FEW_SOLVES = 2  # On faces, for a program that doubles could not solve: they seldom round it.


def made_exact(solution: Solution, settings: Settings, slack: float | None = None) -> Solution:
    """The optimal solution with proofs, or unchanged but for the reason why there are none.

    Its value falls short of the optimum by at most `slack`, or by the tolerance. Where the
    enclosure cannot confirm that, the reason says how far it may be.
    """
    if not _has_provers(solution.problem):
        return _unproved(solution, _NO_PROVER)
    if (rounding := Rounding.of(solution, settings, slack)) is None:
        return _unproved(solution, INEXACT)
    results = (rounding.proved(candidate) for candidate in rounding.candidates())
    unproved = _unproved(solution, "No rational solution was found near this one.")
    return next((result for result in results if result is not None), unproved)


def _has_provers(problem: Problem) -> bool:
    """Whether each constraint has Gram matrices, or another way to prove that it holds."""
    return all(isinstance(part, CompiledSquares) or part.prove for part in problem.parts)


@dataclass(frozen=True, eq=False)
class Rounding:
    """The search for exact unknowns: `candidates` offers some, and `proved` tries to prove one.

    The two steps are apart for a caller that proves some of the constraints itself.
    """

    solution: Solution
    models: Sequence[GramModel]
    goal: _Goal
    settings: Settings

    @staticmethod
    def of(solution: Solution, settings: Settings, slack: float | None = None) -> Rounding | None:
        """The rounding of this solution, or None if its problem can have no exact proofs."""
        problem = solution.problem
        if not (_has_provers(problem) and problem.objective.is_exact):
            return None
        if (models := joint_models(problem)) is None:
            return None
        return Rounding(solution, models, _Goal.of(solution, settings.tolerance, slack), settings)

    def candidates(self) -> Iterator[ExactSolution]:
        """Exact values of the unknowns, with identities for the constraints that have them."""
        problem = self.solution.problem
        has_others = any(part.prove for part in problem.parts)
        source = _rounded_unknowns if has_others else _candidates
        if _fits_doubles(self.solution, self.goal):
            candidates = source(self.solution, self.models, self.goal, self.settings)
        else:
            candidates = iter([_verified_point(self.solution, self.models)])
        for candidate in filter(None, candidates):
            if problem.linear.contains(candidate.unknowns):
                yield candidate

    def proved(
        self, candidate: ExactSolution, given: Mapping[int, Certificate] | None = None
    ) -> Solution | None:
        """The solution at a candidate, if every constraint has a proof there, or is `given` one."""
        solution, problem, certificates = self.solution, self.solution.problem, []
        for k, (part, places) in enumerate(zip(problem.parts, problem.places, strict=True)):
            values = candidate.unknowns[places[1:] - 1]
            if given and k in given:
                certificates.append(given[k])
            elif isinstance(part, CompiledSquares):
                identity = part.posed.certificate(part.squares_at(candidate.identities[k], values))
                if not identity.verify():
                    return None
                certificates.append(identity)
            elif part.prove is not None and (proof := part.prove(part.at(values))) is not None:
                certificates.append(proof)
            else:
                return None
        if problem.quadratic is not None:  # The last constraint is our own.
            certificates.pop()
        cost = problem.cost_at(candidate.unknowns)
        outcome = _with_feasible_cost(solution, cost, self.goal.slack)
        reason = f"{PROVED} {_doubt(outcome, self.goal.slack)}{solution.reason}"
        return replace(
            solution, reason=reason, outcome=outcome, _exact=candidate, certificates=certificates
        )


class _Goal(NamedTuple):
    """The costs that are good enough. The cost is the objective, negated for a maximum."""

    estimate: Number  # Of the optimal cost.
    ceiling: Number  # The largest cost that is acceptable.
    slack: fmpq  # How far that may lie above the optimum.

    @staticmethod
    def of(solution: Solution, tolerance: float, slack: float | None) -> _Goal:
        problem, outcome = solution.problem, solution.outcome
        assert outcome.point is not None
        estimate = problem.cost_at(exact_array(outcome.split(outcome.point)[0]))
        lower, upper, size = outcome.lower, outcome.upper, abs(approximation(estimate))
        with np.errstate(over="ignore"):
            natural = as_rational(min(np.abs(problem.slopes) @ outcome.unknown_units, 1.0))
        # The tolerance is relative, but a value near zero is measured against the size of the data,
        # up to 1. If the enclosure is narrow enough to judge by, only a share of that size counts.
        floors = fmpq(0), as_rational(NEAR_ZERO) * natural, natural
        relative, strict, lenient = (as_rational(tolerance) * max(size, floor) for floor in floors)
        if slack is not None:
            relative = strict = lenient = as_rational(slack)
        if lower is None or upper is None or (width := upper - lower) > lenient:
            return _Goal(estimate, estimate + lenient, lenient)
        reach = strict if width <= strict else lenient
        if lower * upper > 0:  # The value is not zero, so its error can be a relative one.
            reach = min(reach, max(relative, 2 * width))
        return _Goal(min(max(estimate, lower), upper), lower + reach, reach)


def _candidates(
    solution: Solution, models: Sequence[GramModel], goal: _Goal, settings: Settings
) -> Iterator[ExactSolution | None]:
    """Exact solutions, the shortest first: the optimum if it looks rational, then worse ones."""
    problem, outcome = solution.problem, solution.outcome
    assert outcome.unknowns is not None
    sizes = unknown_sizes(outcome.unknowns, outcome.unknown_units)
    quick = replace(settings, tolerance=max(settings.tolerance, FINEST_IN_DOUBLES))
    needed_digits = any(attempt.precision > DOUBLE for attempt in outcome.attempts)
    solves = _FEW_SOLVES if needed_digits and outcome.feasible_point is not None else SOLVES

    def acceptable(exact: ExactSolution | None) -> ExactSolution | None:
        return exact if exact and problem.cost_at(exact.unknowns) <= goal.ceiling else None

    def rounded_at(cost: Number | None) -> ExactSolution | None:
        objective = problem.objective * problem.sense
        pinned = Polynomial.constants([0]) if cost is None else objective - cost
        equation = scalar_model(pinned, len(problem.unknowns), False)
        margin = Margin.of([*models, equation], quick.with_extra_digits(), sizes)
        return acceptable(exact_solution(margin, quick, solves, precise=False))

    if not problem.objective.degree:
        yield rounded_at(None)
    else:
        if (simple := evident_fraction(goal.estimate, goal.slack / 4)) is not None:
            yield rounded_at(simple)
        if settings.tolerance >= FINEST_IN_DOUBLES:
            room = float(goal.ceiling - goal.estimate)
            yield rounded_at(
                simplest_near(goal.estimate + exact_array([_RETREAT * room])[0], room / 10)
            )
    verified = _verified_point(solution, models)
    yield acceptable(verified)
    if problem.objective.degree and not needed_digits:
        yield rounded_at(None)
    if outcome.is_verified:  # An enclosure from a solver in doubles may be wider than the slack.
        yield verified


def _rounded_unknowns(
    solution: Solution, models: Sequence[GramModel], goal: _Goal, settings: Settings
) -> Iterator[ExactSolution | None]:
    """Exact solutions where some constraint has no Gram matrices that could absorb a rounding.

    The unknowns are rounded first, and any Gram matrices are then found at those values.
    """
    problem, outcome = solution.problem, solution.outcome
    assert outcome.unknowns is not None
    sizes, count = unknown_sizes(outcome.unknowns, outcome.unknown_units), len(problem.unknowns)
    others = [
        at[1:] - 1 for part, at in zip(problem.parts, problem.places, strict=True) if part.prove
    ]
    pinned, x = np.unique(np.concatenate(others)), variables(count)
    quick = replace(settings, tolerance=max(settings.tolerance, FINEST_IN_DOUBLES))
    for u in short_points(problem, outcome, sizes, goal.ceiling):
        if all(part.prove for part in problem.parts):
            yield factored(models[: len(others)], u, [exact_array([])] * len(others))
            continue
        equations = [scalar_model(x[k] - u[[k]], count, False) for k in pinned.tolist()]
        room = scalar_model(
            problem.objective * -problem.sense + np.array([goal.ceiling]), count, True
        )
        margin = Margin.of([*models, *equations, room], quick.with_extra_digits(), sizes)
        yield exact_solution(margin, quick, _FEW_SOLVES, precise=False)
    yield _verified_point(solution, models)


def _verified_point(solution: Solution, models: Sequence[GramModel]) -> ExactSolution | None:
    """The feasible point behind the enclosure. It needs no further solve, but has long numbers."""
    problem, outcome = solution.problem, solution.outcome
    if outcome.feasible_point is None:
        return None
    # It may have been verified in intervals of floats, so its equations are corrected exactly.
    feasible = Verifier(problem.held_program()).exactly(exact_array(outcome.feasible_point))
    if feasible is None:
        return None
    unknowns, *values = outcome.split(feasible.x)
    # A part that proves its own members has no Gram matrices to factor.
    pairs = zip(problem.parts, values, strict=False)
    values = [entries[:0] if part.prove else entries for part, entries in pairs]
    return factored(models[: len(values)], unknowns, values)


def _fits_doubles(solution: Solution, goal: _Goal) -> bool:
    """Whether doubles hold the unknowns and the costs, as the search for short numbers needs."""
    assert solution.outcome.unknowns is not None
    numbers = [*solution.outcome.unknowns, *solution.problem.slopes, nearest_float(goal.ceiling)]
    return bool(np.isfinite(numbers).all()) and nearest_float(goal.slack) < math.inf


def _with_feasible_cost(solution: Solution, cost: Number, slack: fmpq) -> Outcome:
    """The outcome once a point of this cost is proved feasible.

    That verifies the status if the cost is within the slack of the lower bound, as it always is
    without an objective.
    """
    outcome, upper = solution.outcome, sum(enclosure(cost, VALUE_BITS))
    lower = outcome.lower
    if not solution.problem.objective.degree:
        lower = -sum(enclosure(-cost, VALUE_BITS))
    is_verified = outcome.is_verified or (lower is not None and upper - lower <= slack)
    return replace(outcome, lower=lower, upper=upper, is_verified=is_verified)


def _doubt(outcome: Outcome, slack: fmpq) -> str:
    """A sentence on the distance from the optimum, unless that is certainly within the slack."""
    if outcome.lower is None:
        return "How far the value is from the optimum is only estimated. "
    if (distance := outcome.upper - outcome.lower) <= slack:
        return ""
    shown = in_scientific_notation(_ROUNDED_UP * distance, 2)
    return f"The value may be up to {shown} from the optimum. "


def _unproved(solution: Solution, why: str) -> Solution:
    reason = f"Within the tolerance, and not proved. {why} {solution.reason}"
    return replace(solution, reason=reason, remark=f"{NOT_PROVED} {why}")


def at_exact_point(proved: Solution) -> Solution:
    """The solution with the exact unknowns in its outcome, in place of the solver's."""
    assert proved._exact is not None and proved.outcome.point is not None
    unknowns, outcome = proved._exact.unknowns, proved.outcome
    point = np.append(unknowns, exact_array(proved.outcome.point[len(unknowns) :]))
    return replace(proved, outcome=replace(outcome, point=point))
