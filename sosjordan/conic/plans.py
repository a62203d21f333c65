"""The list of tries for a conic program: which solvers, in which order, in which coordinates."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from sosjordan.conic.forecast import INTERIOR_ITERATIONS, SCS_ITERATIONS, Forecast, fits_clarabel
from sosjordan.conic.presolve.coordinates import balance, equilibrate, move_origin, to_natural_units
from sosjordan.conic.presolve.elimination import decouple_unknowns
from sosjordan.conic.presolve.step import Step
from sosjordan.conic.program import DOUBLE, ConicProgram, Status
from sosjordan.conic.settings import Settings
from sosjordan.conic.solvers.base import Solver
from sosjordan.conic.solvers.clarabel import Clarabel
from sosjordan.conic.solvers.eigenvalue import GeneralisedEigenvalue
from sosjordan.conic.solvers.inspection import Inspection
from sosjordan.conic.solvers.interior import Interior
from sosjordan.conic.solvers.scs import SCS
from sosjordan.conic.solvers.tightened import TightenedClarabel
from sosjordan.conic.thresholds import EASY_IN_DOUBLES, FINEST_IN_DOUBLES

_SCS_TURN = 1_000, 50_000  # The least and the most iterations before another solver's turn.
_WORTH_OF_DIGITS = 0.03  # Seconds that we gladly wait for a more accurate solver.
_WORTH_FOR_ROUNDING = 8  # For extra digits, we wait this many times as long as SCS would take.


@dataclass(frozen=True)
class Plan:
    """One try: a solver, and the form in which it gets the program.

    on_dual: the solver gets the dual program.
    uses_hints: the units come from the program's `Hints`, and not from its data alone.
    start: how many times larger than usual the solver's starting point is. A larger start reaches
        the interior of a thinner feasible set.
    patience: the iterations for which the solver follows a diverging path past its usual limit.
    confirms: the claims that this try settles by agreeing with an earlier one, if none is verified.
    is_second_opinion: the try is skipped unless an earlier answer awaits confirmation.
    """

    solver: Solver
    on_dual: bool = False
    uses_hints: bool = True
    start: float = 1.0
    patience: int = 0
    confirms: tuple[Status, ...] = ()
    is_second_opinion: bool = False

    @property
    def scaling(self) -> tuple[Step, ...]:
        """The steps to the scaled program, in which residuals are measured."""
        if self.uses_hints:
            return move_origin, to_natural_units, equilibrate
        if self.solver.eliminates_unknowns:
            return move_origin, balance, equilibrate
        return to_natural_units, decouple_unknowns, move_origin, balance, equilibrate

    def is_independent_of(self, other: Plan, claim: Status) -> bool:
        """Whether the agreement of the two tries on this claim counts as evidence.

        A solution beyond a try's reach looks like a ray to it, so tries that share that limit are
        one try. For an optimum they must differ in scaling or in precision, since solvers in
        doubles that see the same coordinates share their mistakes.
        """
        if claim is not Status.optimal:
            return self.patience != other.patience
        if self.solver.raises_precision:
            return self != other
        return self.uses_hints != other.uses_hints


def plans_for(program: ConicProgram, forecast: Forecast, settings: Settings) -> list[Plan]:
    """All the tries, in the order in which they run. The first that settles the program ends it."""
    height, width = program.shape

    def plan_for(solver: Solver) -> Plan:
        confirms = _confirmable_claims(solver, forecast, settings)
        return Plan(solver, solver.wants_dual(height, width), confirms=confirms)

    # Shortcuts for special programs.
    plans = [Plan(Inspection())]
    if settings.solver is None and _is_easy(forecast, settings):
        plans.append(Plan(TightenedClarabel()))
    if settings.solver is None and width == 1 and settings.tolerance >= FINEST_IN_DOUBLES:
        plans.append(Plan(GeneralisedEigenvalue()))

    # Each solver in turn. Once one with unlimited digits has failed, no other could do better.
    solvers = _by_priority(forecast, settings) if settings.solver is None else [settings.solver]
    for plan in map(plan_for, solvers):
        plans.append(plan)
        if plan.solver.raises_precision and settings.verifies:
            plans.append(replace(plan, start=1e30, uses_hints=False, patience=forecast.patience))
            plans.append(replace(plan, start=1e100))
            return plans
        if plan.confirms:
            plans.append(replace(plan, uses_hints=False, is_second_opinion=True))

    # Otherwise the first solver gets the program in the other units, and from the other side.
    first = plan_for(solvers[0])
    plans.append(replace(first, uses_hints=False))
    if first.solver.takes_either_side:
        plans.append(replace(first, on_dual=not first.on_dual))
        plans.append(replace(first, on_dual=not first.on_dual, uses_hints=False))
    return plans


def _is_easy(forecast: Forecast, settings: Settings) -> bool:
    """Whether one quick solve by Clarabel is likely to be verified."""
    return (
        settings.expects_easy
        and settings.verifies
        and settings.tolerance >= EASY_IN_DOUBLES
        and forecast.clarabel_iteration < forecast.interior_iteration
    )


def _confirmable_claims(
    solver: Solver, forecast: Forecast, settings: Settings
) -> tuple[Status, ...]:
    """The claims that agreeing tries of this solver may settle.

    Tries in doubles can agree on a wrong answer. So their optimum counts only if more digits are
    out of reach. A large solution looks like a ray to all of them, so no other claim counts.
    """
    if solver.raises_precision:
        return Status.optimal, Status.infeasible, Status.unbounded
    are_digits_too_dear = not forecast.fits_frames or (solver.suits_sparse and forecast.is_sparse)
    return (Status.optimal,) if settings.solver is not None or are_digits_too_dear else ()


def _by_priority(forecast: Forecast, settings: Settings) -> list[Solver]:
    """The solvers that fit in memory, the most promising first.

    A priority is a forecast in seconds, plus a penalty for a solver that gives fewer digits.
    """
    if forecast.fits_frames and settings.tolerance < FINEST_IN_DOUBLES:
        return [Interior()]
    priorities: dict[Solver, float] = {}
    is_sparse = settings.verifies and forecast.fits_frames and forecast.is_sparse
    if forecast.fits_interior:
        ours = Interior(None if forecast.fits_frames else DOUBLE)
        priorities[ours] = INTERIOR_ITERATIONS * forecast.interior_iteration
        if is_sparse:
            priorities[ours] += forecast.precise_solve
    if fits_clarabel(forecast.cones):
        priorities[Clarabel()] = forecast.clarabel_solve
        if settings.verifies and not is_sparse:  # Its answer takes further solves to verify.
            priorities[Clarabel()] += forecast.clarabel_solve + _WORTH_OF_DIGITS
    # SCS may run for about as long as the next solver would take.
    turn = min(priorities.values(), default=math.inf) / forecast.scs_iteration
    scs = SCS(int(np.clip(turn, *_SCS_TURN))) if priorities else SCS()
    priorities[scs] = SCS_ITERATIONS * forecast.scs_iteration + _WORTH_OF_DIGITS
    if settings.wants_extra_digits:
        priorities[scs] *= _WORTH_FOR_ROUNDING
    return sorted(priorities, key=priorities.__getitem__)
