"""Which solvers to try on a program, and in which coordinates, from cheap to dear."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from sosjordan.conic.evidence import Evidence
from sosjordan.conic.forecast import ITERATIONS, Forecast
from sosjordan.conic.presolve.coordinates import balance, equilibrate, move_origin, to_natural_units
from sosjordan.conic.presolve.elimination import decouple_unknowns
from sosjordan.conic.presolve.forms import dualize
from sosjordan.conic.presolve.step import Step
from sosjordan.conic.program import DOUBLE, Status
from sosjordan.conic.settings import Settings
from sosjordan.conic.solvers.base import Solver
from sosjordan.conic.solvers.clarabel import Clarabel
from sosjordan.conic.solvers.inspection import Inspection
from sosjordan.conic.solvers.interior import Interior
from sosjordan.conic.solvers.inward import Inward
from sosjordan.conic.solvers.pencil import Pencil
from sosjordan.conic.solvers.scs import SCS

_SCS_ITERATIONS = 250  # On an easy program.
_SCS_PATIENCE = 1_000, 50_000  # The least and the most iterations before another solver's turn.
_SCS_CLOCK = 25  # It looks at the clock once in this many iterations.
_HANDICAP = 0.03  # Seconds that the further digits of a more accurate solver are worth.
_FOR_ROUNDING = 8  # An interior-point method may take this many times as long, for its digits.
_FINEST_IN_DOUBLES = 1e-10  # A tolerance below this is not worth trying in doubles alone.
_FINEST_INWARD = 1e-7  # For a smaller tolerance, Clarabel would need more digits than it has.
_DEARER = 20  # Precision is not raised unasked at this many times the cost of Clarabel.
_CHEAP = 1.0  # Seconds that one more try at a verification is worth, when tries already agree.
# The tries of our method: the size of its start, whether it takes the author's units, and whether
# it follows a diverging path as far as it can afford.
_STARTS = (1.0, True, False), (1e30, False, True), (1e100, True, False)
_ANY = Status.optimal, Status.infeasible, Status.unbounded


class Plan(NamedTuple):
    """One try: a solver, and the form in which it gets the program."""

    solver: Solver
    on_dual: bool = False  # The solver gets the dual program.
    uses_hints: bool = True  # Units come from the program's `Hints`, and not from its data alone.
    confirms: tuple[Status, ...] = _ANY  # The claims that its agreement with other tries settles.

    @property
    def coordinates(self) -> tuple[Step, ...]:
        """The steps to the scaled program, in which residuals are measured."""
        if self.uses_hints:
            return move_origin, to_natural_units, equilibrate
        # Our method eliminates the unknowns anyway.
        unknowns = (
            () if isinstance(self.solver, Interior) else (to_natural_units, decouple_unknowns)
        )
        return *unknowns, move_origin, balance, equilibrate

    def is_independent_of(self, other: Plan, claim: Status) -> bool:
        """Whether the agreement of the two tries on this claim counts as evidence.

        A solution beyond a try's reach looks like a ray to it, so tries that share that limit are
        one try. For an optimum they must differ in scaling or in precision, since solvers in
        doubles that see the same coordinates share their mistakes.
        """
        if claim is not Status.optimal:
            return self.patience != other.patience
        return self.uses_hints != other.uses_hints or (self.raises_precision and self != other)

    @property
    def patience(self) -> int:
        """The iterations for which it follows a diverging path past the usual limit."""
        return self.solver.patience if isinstance(self.solver, Interior) else 0

    @property
    def dualization(self) -> tuple[Step, ...]:
        """The steps from the scaled program to the one that the solver sees."""
        return (dualize,) if self.on_dual else ()

    @property
    def raises_precision(self) -> bool:
        return isinstance(self.solver, Interior) and self.solver.precision != DOUBLE

    def least_seconds(self, forecast: Forecast) -> float:
        """About how long the solver runs before it first looks at the clock."""
        if isinstance(self.solver, Clarabel) and Clarabel.fits(forecast.cones):
            return 2 * forecast.clarabel_iteration
        if isinstance(self.solver, SCS):
            return _SCS_CLOCK * forecast.scs_iteration
        return forecast.interior_iteration if isinstance(self.solver, Interior) else 0.0

    def is_worth_a_last_try(self, forecast: Forecast) -> bool:
        return self.raises_precision and forecast.precise_solve < _CHEAP


def plans(evidence: Evidence, forecast: Forecast, settings: Settings) -> Iterator[Plan]:
    """The tries, from cheap to dear. Each is chosen once the evidence of earlier ones is in.

    A solver that the user named is the only one, but it may get several tries.
    """
    (height, width), is_named = evidence.program.shape, settings.solver is not None

    def plan_for(solver: Solver) -> Plan:
        # SCS wants few variables, ours wants few rows, and the others do best on the Gram side.
        if isinstance(solver, SCS):
            return Plan(replace(solver, for_rounding=settings.for_rounding), height < width)
        return Plan(solver, isinstance(solver, Interior) and width < height)

    yield Plan(Inspection(), confirms=())
    is_easy = settings.has_precedent and settings.verifies and settings.tolerance >= _FINEST_INWARD
    if is_easy and not is_named and forecast.clarabel_iteration < forecast.interior_iteration:
        yield Plan(Inward(), confirms=())
    if not is_named and width == 1 and settings.tolerance >= _FINEST_IN_DOUBLES:
        yield Plan(Pencil(), confirms=())
    ranked = list(
        map(plan_for, _ranked(forecast, settings) if settings.solver is None else [settings.solver])
    )
    for plan in ranked:
        if plan.raises_precision and settings.verifies:
            yield from _starts(plan, evidence, forecast)
            return
        plan = plan._replace(confirms=_trusted(plan.solver, forecast, is_named))
        yield plan
        if is_named or (plan.confirms and evidence.plausible):
            yield plan._replace(uses_hints=False)
    best = ranked[0]._replace(confirms=_trusted(ranked[0].solver, forecast, is_named))
    if not is_named and not evidence.plausible:
        yield best._replace(uses_hints=False)
    if not isinstance(best.solver, Interior):
        yield from (
            best._replace(on_dual=not best.on_dual, uses_hints=hints) for hints in (True, False)
        )


def _trusted(solver: Solver, forecast: Forecast, is_named: bool) -> tuple[Status, ...]:
    """The claims that agreeing tries of this solver, which works in doubles, may settle.

    Such tries can agree on a wrong answer. So an optimum counts only if no try with more digits
    will follow. A large solution looks like a ray to all of them, so no other claim counts.
    """
    is_sparse = isinstance(solver, Clarabel) and _is_sparse(forecast)
    is_last = is_named or is_sparse or not forecast.fits_frames
    return (Status.optimal,) if is_last else ()


def _starts(plan: Plan, evidence: Evidence, forecast: Forecast) -> Iterator[Plan]:
    """Ever larger starts, on the sides that the tries so far have left unverified."""
    assert isinstance(plan.solver, Interior)
    bits = plan.solver.precision
    for size, uses_hints, goes_far in _STARTS:
        size = size if bits is None else 2.0 ** min(math.log2(size), bits / 4)  # It uses up bits.
        X, S = (size if bound is None else 1.0 for bound in (evidence.lower, evidence.upper))
        inflation, patience = (S, X) if plan.on_dual else (X, S), forecast.patience * goes_far
        solver = replace(plan.solver, inflation=inflation, patience=patience)
        yield plan._replace(solver=solver, uses_hints=uses_hints)


def _ranked(forecast: Forecast, settings: Settings) -> list[Solver]:
    """The solvers that fit in memory, the one with the least predicted time first."""
    if forecast.fits_frames and settings.tolerance < _FINEST_IN_DOUBLES:
        return [Interior()]
    seconds: dict[Solver, float] = {}
    is_sparse = settings.verifies and forecast.fits_frames and _is_sparse(forecast)
    if forecast.fits_interior:
        ours = Interior(None if forecast.fits_frames else DOUBLE)
        seconds[ours] = (
            ITERATIONS * forecast.interior_iteration + is_sparse * forecast.precise_solve
        )
    if Clarabel.fits(forecast.cones):
        seconds[Clarabel()] = ITERATIONS * forecast.clarabel_iteration
        if settings.verifies and not is_sparse:
            # Its answer takes two more solves to verify, and its points have half the digits.
            seconds[Clarabel()] = 2 * seconds[Clarabel()] + _HANDICAP
    patience = min(seconds.values(), default=math.inf) / forecast.scs_iteration
    scs = SCS(int(np.clip(patience, *_SCS_PATIENCE))) if seconds else SCS()
    seconds[scs] = _HANDICAP + _SCS_ITERATIONS * forecast.scs_iteration
    seconds[scs] *= _FOR_ROUNDING if settings.for_rounding else 1
    return sorted(seconds, key=seconds.__getitem__)


def _is_sparse(forecast: Forecast) -> bool:
    """Many small blocks in a chain suit Clarabel's sparse factors, and not our dense frames."""
    return forecast.precise_solve > _DEARER * ITERATIONS * forecast.clarabel_iteration
