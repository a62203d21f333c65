"""Minimise a linear cost over conic sets, and conclude only what the checks confirm.

Presolve makes exact deductions, `runner` settles the program that is left, and its outcome is
carried back.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from sosjordan.algebra.arithmetic.numbers import Array
from sosjordan.algebra.arithmetic.sparse import ExactMatrix
from sosjordan.conic.outcome import Outcome
from sosjordan.conic.presolve import presolve
from sosjordan.conic.presolve.coordinates import into_range
from sosjordan.conic.presolve.step import Reduced
from sosjordan.conic.program import ConicProgram, Proposal, Status
from sosjordan.conic.runner import PlanRunner
from sosjordan.conic.sets import ConicSet, assemble
from sosjordan.conic.settings import Settings
from sosjordan.conic.sizes import within_doubles
from sosjordan.runtime.deadline import OutOfTime, overtime, until


def optimize(
    parts: Sequence[ConicSet],
    cost: ExactMatrix,
    settings: Settings,
    significant_value: float = math.inf,
) -> Outcome:
    """Minimise cost (1, u) over the u that lie in all the parts.

    A value that may be zero is found only to an absolute error, which grows with the size of the
    data. With a solver in doubles, that error is at most the tolerance times `significant_value`:
    a value of that size never counts as zero.
    """
    program = assemble(parts, cost)
    try:
        with until(settings.deadline):
            outcome = solve_program(program, settings, significant_value)
    except OutOfTime:
        outcome = Outcome.out_of_time(program.shape[1])
    return replace(outcome, shapes=[part.lifting.shape for part in parts])


def solve_program(
    program: ConicProgram, settings: Settings, significant_value: float = math.inf
) -> Outcome:
    """Presolve, solve and carry the outcome back. `significant_value` is as in `optimize`.

    Without `settings.verifies` there is no presolve: such a caller, as the search for a proof,
    reduces to faces by itself.
    """
    reduced = into_range(program)
    if settings.verifies:  # Elimination multiplies entries, and may leave the range again.
        reduced = reduced.then(
            partial(presolve, may_reduce_faces=settings.may_reduce_faces), into_range
        )
    outcome = PlanRunner(reduced.program, settings, significant_value, reduced.value_unit).run()
    with overtime():  # What was found in time is not to be lost.
        outcome = _carried_back(outcome, reduced)
    if outcome.status is not Status.unbounded:
        return outcome
    # A ray alone is no proof: the program may have no feasible point to start from.
    start = solve_program(program.without_cost(), settings).after(outcome)
    if start.status is not Status.optimal:
        return replace(start, lower=None, upper=None)
    return replace(
        start,
        status=outcome.status,
        reason=outcome.reason if start.is_verified or not outcome.is_verified else start.reason,
        direction=outcome.direction,
        lower=None,
        upper=None,
        is_verified=start.is_verified and outcome.is_verified,
    )


def _carried_back(outcome: Outcome, reduced: Reduced) -> Outcome:
    """An outcome of the reduced program, in the coordinates of the original one."""
    if not reduced.inverses:
        return outcome

    def back(claim: Status, x: Array | None, y: Array | None = None) -> Proposal:
        return reduced.back(Proposal(claim, x, y, ""))

    claim = Status.infeasible if outcome.point is None else Status.optimal
    answer = back(claim, outcome.point, outcome.dual_point)
    sizes = back(Status.unbounded, outcome.units).x
    assert sizes is not None
    lower, upper = (
        None if end is None else end * reduced.value_unit for end in (outcome.lower, outcome.upper)
    )
    return replace(
        outcome,
        units=np.where(sizes.astype(bool), within_doubles(sizes), 1.0),
        lower=lower,
        upper=upper,
        point=answer.x,
        dual_point=answer.y,
        direction=back(Status.unbounded, outcome.direction).x,
        feasible_point=back(Status.optimal, outcome.feasible_point).x,
        is_on_face=reduced.is_on_face,
    )
