"""Our own primal-dual interior-point method, in doubles or at any precision.

This file decides when to propose an answer. `standard` poses the program, and `newton` takes the
steps, with the Schur complements of `schur`. `frames` supplies the digits, and `path` joins them.
`parameters` holds the numbers that tune them all.
"""

from __future__ import annotations

import math
from collections.abc import Generator, Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np
from flint import fmpq

from sosjordan.conic.forecast import Forecast
from sosjordan.conic.program import DOUBLE, ConicProgram, Proposal, Status
from sosjordan.conic.sizes import (
    as_rational,
    binary_exponent,
    in_scientific_notation,
    nearest_float,
    relative_error,
)
from sosjordan.conic.solvers.base import Request, Solver
from sosjordan.conic.solvers.inspection import Inspection
from sosjordan.conic.solvers.interior.newton import Newton
from sosjordan.conic.solvers.interior.parameters import (
    AIMS,
    DIVERGING,
    FEASIBILITY_STEPS,
    FIRST_BITS,
    GROWTHS,
    LEAST_GAP,
    MOST_ITERATIONS,
    STALLED,
    SWAMPED,
)
from sosjordan.conic.solvers.interior.path import OutOfDigits, Position
from sosjordan.conic.solvers.interior.standard import StandardForm, with_independent_equations
from sosjordan.conic.thresholds import RESOLUTION, SMALL_PROGRAM
from sosjordan.runtime.progress import tracked


@dataclass(frozen=True)
class Interior(Solver):
    """Our solver. With no `precision`, it starts in doubles and takes the bits that it needs.

    The residuals fall in step with μ, so the size of the start decides how small they end. A start
    for S that is ρ times too large reaches the interior of a feasible set of X that is as thin as
    1 / ρ, and the other way round.
    """

    name = "interior"
    takes_precision = True
    gives_interior_points = True
    eliminates_unknowns = True
    takes_either_side = False  # Its work grows with the cube of the number of rows.
    precision: int | None = None

    @property
    def raises_precision(self) -> bool:
        return self.precision != DOUBLE

    def wants_dual(self, rows: int, variables: int) -> bool:
        return variables < rows

    def uninterruptible_seconds(self, forecast: Forecast) -> float:
        return forecast.interior_iteration

    def propose(self, program: ConicProgram, request: Request) -> Iterator[Proposal]:
        sizes = request.start
        if self.precision is not None:  # A large start uses up bits.
            largest = 2.0 ** min(math.log2(max(sizes)), self.precision / 4)
            sizes = min(sizes[0], largest), min(sizes[1], largest)
        digits = math.log2(max(sizes)) - math.log2(request.tolerance)
        bits = self.precision or FIRST_BITS + 32 * math.ceil(digits / 32)
        posed = with_independent_equations(program, max(2 * bits, FIRST_BITS))
        yield from map(posed.back, Inspection().propose(posed.program, request))
        if (form := StandardForm.of(posed.program)) is None:
            return
        if form.layout:
            try:
                start = Position.start(form, bits, self.precision is None, sizes)
            except OutOfDigits:  # Another try has other units.
                return
            proposals = _proposals(start, request, as_rational(program.constant))
        else:
            empty, message = np.zeros(0), "The equations leave one point"
            proposals = iter([Proposal(Status.optimal, empty, empty, message, error=0.0)])
        yield from (posed.back(form.way_back.back(proposal)) for proposal in proposals)


def _proposals(position: Position, request: Request, constant: fmpq) -> Iterator[Proposal]:
    """Follow the central path, and propose an optimum at each aim, or a ray as the gap grows.

    The gap must also be small beside the value less the cost's `constant`. Otherwise a large
    constant would let the run stop while the point itself has no correct digit.
    """
    tolerance, patience = as_rational(request.tolerance), request.patience
    # On the central path a point is as accurate as the gap. Off it, the error is the root of the
    # gap times the spread of the eigenvalues, which Newton steps can bring down to `RESOLUTION`.
    first = min(tolerance, (tolerance / as_rational(RESOLUTION)) ** 2 / AIMS[0])
    aims = [max(first * share, min(tolerance * share, LEAST_GAP)) for share in AIMS]
    growths, least_gap, stop = list(GROWTHS), position.gap, f"{MOST_ITERATIONS} iterations"
    for count in tracked(range(1, 1 + MOST_ITERATIONS), request.progress, "iterations"):
        precision = position.precision
        if request.seconds_left <= 0:
            stop = "the time limit"
            break
        try:
            position, _ = position.stepped(lambda newton: (newton.path_step(), None))
        except OutOfDigits:
            stop = f"the end of its {position.bits} bits"
            break
        if position.precision > precision:
            message = f"Our interior-point method used up {precision} bits in {count} iterations"
            yield Proposal(Status.undecided, None, None, message, precision)

        message = f"Our interior-point method took {count} iterations"
        least_gap = min(least_gap, position.gap)
        rest = max(abs(position.values[1] - constant), abs(constant) / SWAMPED, 1)
        error = max(_error(position, request), position.gap / rest)
        growth = position.gap / least_gap
        if error <= aims[0]:
            has_interior = yield from _optima(position, request, message)
            aims = [aim for aim in aims if aim < error and has_interior]
        elif growths and growth >= growths[0]:
            growths = [factor for factor in growths if factor > growth]
            is_last = not growths and not patience
            yield from _rays(position, message, float(1 / growth) if is_last else math.inf)
        if not aims or not (growths or patience):
            return
        if count >= patience and _diverges(position, least_gap):
            stop = f"{count} iterations"
            break
    message = f"Our interior-point method stopped at {stop}"
    if (error := _error(position, request)) <= tolerance:
        yield from _optima(position, request, message)
    elif request.seconds_left <= 0:
        return
    elif len(growths) < len(GROWTHS):
        growth = position.gap / least_gap
        message += f", when its path had grown by {in_scientific_notation(growth, 1)}"
        # Bits that the user fixed are no limit of ours: more of them might show a solution.
        has_diverged = position.may_rise and _diverges(position, least_gap)
        doubt = float(1 / growth) if has_diverged or position.bits == DOUBLE else math.inf
        yield from _rays(position, message, doubt, is_refined=not has_diverged)
    else:
        x, y = position.point(), position.multipliers()
        yield Proposal(Status.undecided, x, y, message, position.precision, nearest_float(error))


def _diverges(position: Position, least_gap: fmpq) -> bool:
    """Whether the gap has outgrown any solution that the data suggests, along some ray.

    Data that spreads over a factor s can have solutions as large as s to the power of twice a
    block's side, as the minimum of x^2d - s x^(2d-1) shows. The first growth is allowed for free.
    """
    growth = position.gap / least_gap
    if growth < GROWTHS[0] * GROWTHS[-1] or not _ray_claims(position):
        return False
    side = max(blocks.side for blocks in position.form.layout)
    return binary_exponent(growth) >= 2 * side * (position.form.spread - math.log2(GROWTHS[0]))


def _error(position: Position, request: Request) -> fmpq:
    """The relative error of the iterate's value, as far as its gap shows."""
    primal, dual = position.values
    return relative_error(max(position.gap, abs(primal - dual)), dual, as_rational(request.floor))


def _optima(position: Position, request: Request, message: str) -> Generator[Proposal, None, bool]:
    """Propose the iterate with a strictly feasible answer, and return whether there was one."""
    sides, inner = (True, True), None
    if request.wants_interior:
        inside, sides = _towards_feasibility(position, request)
        if all(sides):
            position = inside
        inner = inside.point(), inside.multipliers()
    x, y = inner if inner is not None and all(sides) else (position.point(), position.multipliers())
    error = nearest_float(_error(position, request))
    yield Proposal(Status.optimal, x, y, message, position.precision, error, inner)
    return all(sides)


def _towards_feasibility(
    position: Position, request: Request
) -> tuple[Position, tuple[bool, bool]]:
    """A nearby iterate without residuals, and whether its primal and its dual side got feasible.

    The iterates of the self-dual embedding never satisfy the equations, so these steps leave it.
    Once both sides are feasible, further steps centre the point.
    """
    primal, dual, gap = False, not position.form.has_cost, position.gap
    goal = max(math.sqrt(request.tolerance / float(AIMS[0])), RESOLUTION)
    for count in range(1, 1 + 2 * FEASIBILITY_STEPS):
        share = nearest_float(gap / position.gap)  # A new frame has its own units for μ.
        try:
            position, lengths = position.stepped(
                partial(Newton.feasibility_step, share=share), goal if primal and dual else 1
            )
        except OutOfDigits:
            break
        primal, dual = primal or lengths[0] == 1, dual or lengths[1] == 1
        if not (primal and dual):
            longest = max(0 if primal else lengths[0], 0 if dual else lengths[1])
            is_done = longest < STALLED or count == FEASIBILITY_STEPS
        else:
            is_dear = len(position.data.b) > SMALL_PROGRAM and request.tolerance > RESOLUTION
            spread = np.ptp(position.at.eigenvalues) / position.at.eigenvalues.max()
            is_done = spread < goal or is_dear or not position.form.has_cost
        if is_done or request.seconds_left <= 0:
            break
    return position, (primal, dual)


def _ray_claims(position: Position) -> list[Status]:
    """Which of infeasible and unbounded a diverging iterate suggests, the likelier one first."""
    primal, dual = position.values
    claims = sorted([(dual, Status.infeasible), (-primal, Status.unbounded)], reverse=True)
    mean_gap = position.gap / position.data.space.order
    return [claim for size, claim in claims if DIVERGING * size > mean_gap]


def _rays(
    position: Position, message: str, error: float, is_refined: bool = True
) -> Iterator[Proposal]:
    """Propose a diverging point as a ray, and diverging multipliers as a Farkas functional.

    A point is refined for the sake of its check, which is slow after many changes of frame.
    """
    for claim in _ray_claims(position):
        if claim is Status.infeasible:
            x, y = None, position.multipliers()
        else:
            x, y = position.point(leading=0) if is_refined else position.rough_point(), None
        yield Proposal(claim, x, y, message, position.precision, error)
