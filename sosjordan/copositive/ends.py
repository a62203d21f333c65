"""The two ends of a copositive program's optimal cost, and the solution that they amount to."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
from flint import fmpq

from sosjordan.algebra.arithmetic.numbers import BEYOND_FLOATS, exact_array
from sosjordan.conic.outcome import Attempt, Outcome
from sosjordan.conic.program import Status
from sosjordan.conic.settings import OUT_OF_TIME, Settings
from sosjordan.conic.sizes import nearest_float
from sosjordan.modelling.exact import PROVED
from sosjordan.modelling.problem import Problem
from sosjordan.modelling.solution import Solution, beside_relaxation
from sosjordan.runtime.capacity import OutOfRangeError
from sosjordan.writing.tables import number

_NEAR_ZERO = 1e-2  # A value near zero is measured against this share of the size of the data.


class Bound(NamedTuple):
    """A solved relaxation, or else a solution that is feasible for the problem itself."""

    solution: Solution
    is_relaxed: bool
    source: str

    def upper(self) -> Any:
        return self.solution.outcome.upper

    def __str__(self) -> str:
        return f"By {self.source}: {self.solution.status}."


@dataclass
class Ends:
    """The best relaxation and the best feasible point so far. Only verified ones count."""

    problem: Problem
    settings: Settings
    wants_proof: bool
    relaxed: Bound | None = None
    feasible: Bound | None = None
    proved: Bound | None = None
    settled: Bound | None = None  # An infeasible relaxation, or an unbounded restriction.

    def offer(self, finding: Bound) -> None:
        solution, outcome = finding.solution, finding.solution.outcome
        if solution.status is (Status.infeasible if finding.is_relaxed else Status.unbounded):
            self.settled = finding if solution.verified else self.settled
        elif solution.status is not Status.optimal:
            return
        elif finding.is_relaxed:
            if outcome.lower is not None and (self.lower is None or outcome.lower > self.lower):
                self.relaxed = finding
        elif outcome.upper is not None:
            self.feasible = min(finding, self.feasible or finding, key=Bound.upper)
            if solution.proved:
                self.proved = min(finding, self.proved or finding, key=Bound.upper)

    @property
    def lower(self) -> fmpq | None:
        return None if self.relaxed is None else self.relaxed.solution.outcome.lower

    @property
    def is_final(self) -> bool:
        wanted = self.proved if self.wants_proof else self.feasible
        return self.settled is not None or self._closes(wanted)

    def gap(self, solution: Solution) -> float:
        """What the two ends may differ by, near this solution."""
        natural = min(float(np.abs(self.problem.slopes) @ solution.outcome.unknown_units), 1.0)
        return self.settings.tolerance * max(abs(cost_of(solution)), _NEAR_ZERO * natural)

    def _closes(self, feasible: Bound | None) -> bool:
        if feasible is None or not self.problem.objective.degree:
            return feasible is not None
        gap = self.gap(feasible.solution)
        return self.lower is not None and nearest_float(feasible.upper() - self.lower) <= gap

    def conclusion(self, exact: bool, attempts: tuple[Attempt, ...]) -> Solution:
        if self.settled is not None:
            solution = self.settled.solution
            reason = f"This was shown by {self.settled.source}. {solution.reason}"
            outcome = replace(solution.outcome, attempts=attempts)
            return replace(solution, reason=reason, outcome=outcome)
        best = self.proved if exact and self._closes(self.proved) else self.feasible
        if best is None or not self._closes(best):
            return self._undecided(attempts)
        solution, lower = best.solution, self.lower
        reason = f"Cutting planes bound the value, and {best.source} shows a feasible point."
        if not self.problem.objective.degree:
            reason, lower = f"A feasible point was verified by {best.source}.", best.upper()
        if exact:
            reason = (
                f"{PROVED if solution.proved else 'Within the tolerance, and not proved.'} {reason}"
            )
        outcome = replace(solution.outcome, lower=lower, attempts=attempts, is_verified=True)
        relaxation = None if self.relaxed is None else self.relaxed.solution
        solution = replace(solution, reason=reason, outcome=outcome)
        return beside_relaxation(solution, relaxation, self.settings, exact)

    def _undecided(self, attempts: tuple[Attempt, ...]) -> Solution:
        problem, upper = self.problem, None if self.feasible is None else self.feasible.upper()
        ends = (self.lower, -math.inf), (upper, math.inf)
        low, high = sorted(
            problem.sense * (far if at is None else nearest_float(at)) for at, far in ends
        )
        reason = "No feasible point was found, and no cut shows that there is none."
        if problem.objective.degree:
            reason = f"The optimal value lies in [{number(low)}, {number(high)}], which is open."
        remedy = "The levels within reach and the cuts do not meet. Try a larger tolerance."
        reason = f"{reason} {OUT_OF_TIME if self.settings.expired else remedy}"
        units = np.ones(len(problem.unknowns))
        outcome = Outcome(Status.undecided, reason, units, attempts, lower=self.lower, upper=upper)
        return Solution(Status.undecided, reason, 0.0, problem, outcome, self.settings)


def cost_of(solution: Solution) -> float:
    assert solution.outcome.unknowns is not None
    if not np.isfinite(solution.outcome.unknowns).all():
        raise OutOfRangeError(BEYOND_FLOATS)
    return nearest_float(solution.problem.cost_at(exact_array(solution.outcome.unknowns)))
