"""Clarabel on cones that are moved slightly inwards: one quick solve that can be verified.

With x ⪰ εI and a dual slack ⪰ εI, residuals far below ε can be absorbed on both sides, and the gap
is about ε times their traces (Jansson, Chaykin and Keil, 2007). That works only on a program that
is well conditioned. So it is tried only where a similar program has shown itself to be so.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

from sosjordan.conic.blocks import identity_of
from sosjordan.conic.program import Proposal, Status
from sosjordan.conic.solvers.base import FloatSolver, Request
from sosjordan.conic.solvers.clarabel import solved_to
from sosjordan.conic.svec import SvecProgram

_MARGIN = 3e-3  # The first ε, in tolerances. In a scaled program the traces are seldom above 100.
_ACCURACY = 3e-2  # Of Clarabel's residuals, in ε.
_ITERATIONS = 25  # A run that needs more has stalled, and may end in a panic of Clarabel's.


@dataclass(frozen=True)
class TightenedClarabel(FloatSolver):
    """Clarabel on the tightened program, run once more with a smaller ε if the gap is too wide.

    Its answer counts only if it is verified, so it claims no accuracy of its own.
    """

    name = "clarabel"
    gives_interior_points = True

    def solve(self, program: SvecProgram, request: Request) -> Iterator[Proposal]:
        margin = _MARGIN * request.tolerance
        answer = _solved_inside(program, margin, request)
        if answer.claim is Status.optimal and answer.x is not None and program.cost.any():
            cost = program.cost @ answer.x
            allowed = request.tolerance * max(
                abs(program.constant + cost), request.floor_in_doubles
            )
            if (gap := cost + program.offset @ answer.y) > allowed:  # Aim at half of that.
                answer = _solved_inside(program, margin * (allowed / 2) / gap, request)
        if answer.x is not None and answer.y is not None:
            inner = (answer.x, answer.y) if answer.claim is Status.optimal else None
            yield answer._replace(error=math.inf, inner=inner)


def _solved_inside(view: SvecProgram, margin: float, request: Request) -> Proposal:
    """One run on the program with its cones, and those of its dual, moved in by the margin."""
    dual_margin = margin if view.cost.any() else 0.0  # With no cost, zero multipliers will do.
    x0, y0 = margin * identity_of(view.variables), dual_margin * identity_of(view.rows)
    # The cost is the offset of the dual.
    offset, cost = view.tightened_offset(margin), view.dual().tightened_offset(dual_margin)
    moved = replace(view, offset=offset, cost=cost)
    answer, _ = solved_to(moved, _ACCURACY * margin, request.deadline, _ITERATIONS)
    if answer.claim is Status.undecided:  # Its last iterate may do.
        answer = answer._replace(claim=Status.optimal)
    return answer.mapped(lambda x: x + x0, lambda y: y + y0) if answer.leading else answer
