"""From solved programs to the ends around a copositive program's optimum, and on to its solution.

The ends are those of the gain, which is minus the cost. So, as in `bracket`, inner levels give the
lower ends and their proofs, and the points of the cuts give the upper ends.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple, TypeAlias

import numpy as np
from flint import fmpq

from sosjordan.conic.outcome import OUT_OF_TIME, Attempt, Outcome
from sosjordan.conic.program import Status
from sosjordan.conic.sizes import as_rational, nearest_float
from sosjordan.engine.ends import End, Ends, LowerBound, as_end
from sosjordan.modelling.exact import PROVED
from sosjordan.modelling.problem import Problem
from sosjordan.modelling.solution import Solution, beside_relaxation
from sosjordan.writing.tables import number


class CutBound(NamedTuple):
    """An upper bound on the gain, with the solved relaxation that shows it."""

    upper: End
    solution: Solution


ProgramBound: TypeAlias = LowerBound | CutBound


def of_relaxation(solution: Solution) -> Iterator[ProgramBound]:
    """The verified bound of a program that has cuts in place of its copositive constraints."""
    if solution.status is Status.infeasible and solution.verified:
        yield CutBound(-math.inf, solution)
    elif solution.status is Status.optimal and solution.outcome.lower is not None:
        yield CutBound(-as_end(solution.outcome.lower), solution)


def of_restriction(solution: Solution, source: str) -> Iterator[ProgramBound]:
    """The verified bound of a solution that is feasible for the copositive program itself."""
    if solution.status is Status.unbounded and solution.verified:
        yield LowerBound(math.inf, source, True, solution=solution)
    elif solution.status is Status.optimal and solution.outcome.upper is not None:
        gain = -as_end(solution.outcome.upper)
        proof = solution.certificates[0] if solution.proved else None
        yield LowerBound(gain, source, True, proof, solution)
        if not solution.problem.objective.degree:  # Then every feasible point is optimal.
            yield CutBound(gain, solution)


def conclusion(
    problem: Problem, best: Ends[CutBound], exact: bool, attempts: tuple[Attempt, ...]
) -> Solution:
    """The program's solution. It is optimal only if the ends have met."""
    feasible = best.proved if exact and best.meets(best.proved.value) else best.verified
    if best.upper == -math.inf:
        return _shown_by(best.witnesses[0].solution, "cutting planes", attempts)
    if feasible.solution is None or not best.meets(feasible.value):
        return _undecided(problem, best, attempts)
    if feasible.value == math.inf:
        return _shown_by(feasible.solution, feasible.source, attempts)

    solution, relaxation = feasible.solution, best.witnesses[0].solution
    reason = f"Cutting planes bound the value, and {feasible.source} shows a feasible point."
    if not problem.objective.degree:
        reason, relaxation = f"A feasible point was verified by {feasible.source}.", solution
    if exact:
        trust = PROVED if solution.proved else "Within the tolerance, and not proved."
        reason = f"{trust} {reason}"
    outcome = replace(
        solution.outcome, lower=_cost(best.upper), attempts=attempts, is_verified=True
    )
    solution = replace(solution, reason=reason, outcome=outcome)
    return beside_relaxation(solution, relaxation, best.settings, exact)


def _shown_by(solution: Solution, source: str, attempts: tuple[Attempt, ...]) -> Solution:
    """An infeasible relaxation, or an unbounded restriction, as the program's own solution."""
    reason = f"This was shown by {source}. {solution.reason}"
    return replace(solution, reason=reason, outcome=replace(solution.outcome, attempts=attempts))


def _undecided(problem: Problem, best: Ends[CutBound], attempts: tuple[Attempt, ...]) -> Solution:
    settings, lower, upper = best.settings, _cost(best.upper), _cost(best.verified.value)
    reason = "No feasible point was found, and no cut shows that there is none."
    if problem.objective.degree:
        least = -math.inf if lower is None else nearest_float(lower)
        most = math.inf if upper is None else nearest_float(upper)
        low, high = sorted((problem.sense * least, problem.sense * most))
        reason = f"The optimal value lies in [{number(low)}, {number(high)}], which is open."
    remedy = "The levels within reach and the cuts do not meet. Try a larger tolerance."
    reason = f"{reason} {OUT_OF_TIME if settings.expired else remedy}"
    units = np.ones(len(problem.unknowns))
    outcome = Outcome(Status.undecided, reason, units, attempts, lower=lower, upper=upper)
    outcome = replace(outcome, timed_out=settings.expired)
    return Solution(Status.undecided, reason, 0.0, problem, outcome, settings)


def _cost(gain: End) -> fmpq | None:
    """Minus the gain, or None if that is infinite."""
    return -as_rational(gain) if isinstance(gain, Fraction) else None
