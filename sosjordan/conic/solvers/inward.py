"""Clarabel on cones that are moved slightly inwards: one quick solve that can be verified.

With x ⪰ εI and a dual slack ⪰ εI, residuals far below ε can be absorbed on both sides, and the gap
is about ε times their traces (Jansson, Chaykin and Keil, 2007). That works only on a program that
is well conditioned. So it is tried only where a like program has shown itself to be so.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

from sosjordan.conic.blocks import identity_of
from sosjordan.conic.program import ConicProgram, Proposal, Status
from sosjordan.conic.solvers.base import Request, Solver
from sosjordan.conic.solvers.clarabel import solved_to
from sosjordan.conic.svec import SvecProgram

_MARGIN = 3e-3  # The first ε, in tolerances. In a scaled program the traces are seldom above 100.
_ACCURACY = 3e-2  # Of Clarabel's residuals, in ε.
_ITERATIONS = 25  # A run that needs more has stalled, and may end in a panic of Clarabel's.
_AIM = 0.5  # The share of the allowed gap that a second, smaller ε is to use.


@dataclass(frozen=True)
class Inward(Solver):
    """Its answer counts only if it is verified, so it claims no accuracy of its own."""

    name = "clarabel"

    def propose(self, program: ConicProgram, request: Request) -> Iterator[Proposal]:
        view, (rows, variables) = program.svec, program.svec_factors
        margin = _MARGIN * request.tolerance
        found = _solved_inside(view, margin, request)
        if found.claim is Status.optimal and found.x is not None and program.has_cost:
            cost = view.cost @ found.x
            allowed = request.tolerance * max(abs(view.constant + cost), request.floor_in_doubles)
            if (gap := cost + view.offset @ found.y) > allowed:
                found = _solved_inside(view, margin * _AIM * allowed / gap, request)
        if found.x is not None and found.y is not None:
            x, y = found.x / variables, found.y * rows
            inner = (x, y) if found.claim is Status.optimal else None
            yield found._replace(x=x, y=y, error=math.inf, inner=inner)


def _solved_inside(view: SvecProgram, margin: float, request: Request) -> Proposal:
    """One run on the program with its cones, and those of its dual, moved in by the margin."""
    dual_margin = margin if view.cost.any() else 0.0  # With no cost, zero multipliers will do.
    x0, y0 = margin * identity_of(view.variables), dual_margin * identity_of(view.rows)
    # The cost is the offset of the dual.
    offset, cost = view.tightened_offset(margin), view.dual().tightened_offset(dual_margin)
    moved = replace(view, offset=offset, cost=cost)
    found = solved_to(moved, _ACCURACY * margin, request, _ITERATIONS)[0]
    if found.claim is Status.undecided:  # Its last iterate may do.
        found = found._replace(claim=Status.optimal)
    return found.mapped(lambda x: x + x0, lambda y: y + y0) if found.leading else found
