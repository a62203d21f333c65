"""An estimate of a proposal's error, from its residuals in a scaled program.

It is cheap, and it filters out what is plainly wrong. It proves nothing: see `verification`.
"""

import math

import numpy as np

from sosjordan.algebra.arithmetic.floats import EPSILON, nearest_floats
from sosjordan.algebra.arithmetic.numbers import Array
from sosjordan.conic.blocks import Layout, dual_layout, violation
from sosjordan.conic.presolve.coordinates import constraint_groups, largest, shared_unknowns
from sosjordan.conic.program import ConicProgram, Proposal, Status
from sosjordan.conic.svec import SvecProgram
from sosjordan.conic.thresholds import RESOLUTION

_DIVERGED = 1e3  # Beyond this size, a tiny residual in one constraint may pay for another.
_REACH = 10  # A ray or a Farkas functional must gain this many times what it misses by.


def estimated_error(program: ConicProgram, proposal: Proposal, floor: float) -> float:
    """The worst of the relative residuals and the gap. A value near zero counts as `floor`."""
    if proposal.error is not None:
        return proposal.error
    view, (rows, variables) = program.svec, program.svec_factors
    x = _projected(view.variables, proposal.x, variables)
    y = _projected(dual_layout(view.rows), proposal.y, 1 / rows)
    if proposal.claim is Status.infeasible:
        return math.inf if y is None else _ray_error(view.dual(), y)
    if proposal.claim is Status.unbounded:
        return math.inf if x is None else _ray_error(view, x)
    if not program.has_cost:  # Every feasible point is optimal.
        y = np.zeros(len(view.offset))
    if x is None or y is None:
        return math.inf
    return max(_optimality_error(program, x, y, floor), EPSILON)


def _projected(layout: Layout, vector: Array | None, factors: Array) -> Array | None:
    """The vector in svec coordinates, projected onto the cones. None if its square overflows."""
    if vector is None:
        return None
    vector = nearest_floats(vector) * factors
    if not np.all(np.abs(vector) < math.sqrt(np.finfo(float).max)):
        return None
    return np.asarray(vector - violation(layout, vector))


def _optimality_error(program: ConicProgram, x: Array, y: Array, floor: float) -> float:
    view, groups = program.svec, constraint_groups(program)
    primal = violation(view.rows, view.matrix @ x + view.offset)
    dual = violation(dual_layout(view.variables), view.cost - view.matrix.T @ y)

    # Residuals are compared with the data at the unknowns, never with the Gram matrices: a nearly
    # infeasible program has huge ones.
    unknowns = np.where(shared_unknowns(program), np.abs(x), 0)
    count = int(groups.max(initial=-1)) + 1
    constants, terms, residuals = (
        largest(rows, groups, count) for rows in (view.offset, abs(view.matrix) @ unknowns, primal)
    )
    constants[(constants == 0) | (np.bincount(groups) == 1)] = 1
    residual = _norm(residuals / np.maximum(constants, terms)) * max(
        1.0, _norm(unknowns) / _DIVERGED
    )

    # The gap, and what each residual can move the value by.
    doubt = abs(view.cost @ x + view.offset @ y) + abs(y @ primal) + abs(x @ dual)
    value = abs(view.constant + view.cost @ x)
    return max(residual, _norm(dual) / max(1.0, _norm(y)), float(doubt / max(value, floor)))


def _ray_error(program: SvecProgram, x: Array) -> float:
    """How far x is from a ray: A x ∈ rows and c·x < 0. A ray of the dual is a Farkas functional."""
    descent = -float(program.cost @ x)
    if descent <= RESOLUTION * (np.abs(program.cost) @ np.abs(x)):
        return math.inf
    miss = _norm(violation(program.rows, program.matrix @ x))
    if not miss:
        return 0.0
    # The terms must also cancel, or a bound such as t ≥ 1e9 would pass for a contradiction.
    return miss / min(descent / _REACH, _norm(abs(program.matrix) @ np.abs(x)))


def _norm(vector: Array) -> float:
    return float(np.abs(vector).max(initial=0.0))
