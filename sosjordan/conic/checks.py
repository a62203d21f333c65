"""Our own judgement of a solver's proposal, whatever the solver said of it."""

import math
from typing import NamedTuple

import numpy as np

from sosjordan.arithmetic.numbers import Array
from sosjordan.conic.blocks import Layout, dual_layout, violation
from sosjordan.conic.scaling import ScaledProgram
from sosjordan.conic.solvers.base import Proposal, Status

# A value near zero cannot be known to a relative error. It is measured against this share of the
# size of the data: the first is what we accept, the second what we try for.
_ACCEPTED_FLOOR, _AIMED_FLOOR = 3e-2, 1e-4
_DIVERGED = 1e3
# Evidence of infeasibility rules out only points up to some size, so we try for much better.
_AIMED_EVIDENCE = 1e3


class Judgement(NamedTuple):
    """A proposal moved into its cones, with its relative error: the worst of all the checks."""

    proposal: Proposal
    error: float
    strict_error: float


def judge(scaled: ScaledProgram, proposal: Proposal) -> Judgement:
    program = scaled.program
    x, y = _projected(program.variables, proposal.x), None
    if proposal.claim is Status.infeasible or program.cost.any():
        y = _projected(dual_layout(program.rows), proposal.y)
    elif x is not None:
        y = np.zeros(len(program.offset))  # Without a cost every feasible point is optimal.
    error = strict_error = math.inf
    if proposal.claim is Status.infeasible and y is not None:
        strict_error = _AIMED_EVIDENCE * (error := _farkas_error(scaled, y))
    elif proposal.claim is Status.unbounded and x is not None:
        strict_error = _AIMED_EVIDENCE * (error := _ray_error(scaled, x))
    elif proposal.claim in (Status.optimal, Status.undecided) and x is not None and y is not None:
        error, strict_error = _optimality_errors(scaled, x, y)
    return Judgement(proposal._replace(x=x, y=y), error, strict_error)


def _projected(layout: Layout, vector: Array | None) -> Array | None:
    if vector is None or not np.all(np.abs(vector) < 1e150):
        return None
    return np.asarray(vector - violation(layout, vector))


def _optimality_errors(scaled: ScaledProgram, x: Array, y: Array) -> tuple[float, float]:
    program, k = scaled.program, len(scaled.units)
    primal = violation(program.rows, program.matrix @ x + program.offset)
    dual = violation(dual_layout(program.variables), program.cost - program.matrix.T @ y)
    # Residuals are compared with the data at u, never with the lifted variables: a nearly
    # infeasible program has huge ones.
    data = scaled.by_constraint(abs(program.matrix[:, :k]) @ np.abs(x[:k]))
    residual = _norm(scaled.by_constraint(primal) / np.maximum(scaled.floors, data))
    # Nor may x run off to where a tiny residual in one constraint pays for another.
    residual *= max(1.0, _norm(x[:k]) / _DIVERGED)
    residual = max(residual, _norm(dual) / max(1.0, _norm(y)))
    # The gap, and what each residual can move the value by.
    doubt = abs(program.cost @ x + program.offset @ y) + abs(y @ primal) + abs(x @ dual)
    value = abs(program.cost[:k] @ (x[:k] + scaled.origin / scaled.units))
    size = float(scaled.floors.min(initial=1.0))
    accepted, aimed = (
        max(residual, float(doubt / max(value, min(share * size, most))))
        for share, most in ((_ACCEPTED_FLOOR, scaled.grain), (_AIMED_FLOOR, scaled.grain / 10))
    )
    return accepted, aimed


def _farkas_error(scaled: ScaledProgram, y: Array) -> float:
    """y ∈ rows* with -matrixᵀ y ∈ variables* and offset·y < 0 leaves no feasible point."""
    program = scaled.program
    margin = -float(program.offset @ y)
    if margin <= 1e-12 * (np.abs(program.offset) @ np.abs(y)):
        return math.inf
    miss = _norm(violation(dual_layout(program.variables), -(program.matrix.T @ y)))
    # The terms must also cancel, or a bound such as t ≥ 1e9 would pass for a contradiction.
    return miss and miss / min(margin / 10, _norm(abs(program.matrix).T @ np.abs(y)))


def _ray_error(scaled: ScaledProgram, x: Array) -> float:
    """x ∈ variables with matrix x ∈ rows and cost·x < 0 improves any feasible point for ever."""
    program = scaled.program
    descent = -float(program.cost @ x)
    if descent <= 1e-12 * (np.abs(program.cost) @ np.abs(x)):
        return math.inf
    miss = scaled.by_constraint(violation(program.rows, program.matrix @ x))
    slopes = scaled.by_constraint(abs(program.matrix).sum(axis=1))
    return max(10 * _norm(miss) / descent, _norm(miss / np.maximum(slopes * _norm(x), 1e-300)))


def _norm(vector: Array) -> float:
    return float(np.abs(vector).max(initial=0.0))
