"""A second try at a program that has no strictly feasible point, on the face where it lives.

Without one the dual optimum may not be attained, and solvers lose most of their digits.
"""

from dataclasses import replace

import numpy as np

from sosjordan.conic.optimize import Outcome
from sosjordan.conic.settings import Settings
from sosjordan.conic.solvers.base import Status
from sosjordan.modelling.compiled import CompiledSquares
from sosjordan.modelling.joint import joint_models, unknown_sizes
from sosjordan.modelling.problem import Problem, optimize_lazily
from sosjordan.proving.margin import Margin
from sosjordan.proving.rounding import interior_face

_SIDE = 60  # Faces are read from an interior-point solver's answer, which larger blocks lack.
_AGREEMENT = 2e-2


def on_its_face(
    problem: Problem, failed: Outcome, settings: Settings
) -> tuple[Problem, Outcome] | None:
    models = joint_models(problem)
    if not models or failed.unknowns is None or any(m.sides.max(initial=0) > _SIDE for m in models):
        return None
    sizes = unknown_sizes(failed.unknowns, failed.units)
    if (face := interior_face(Margin.of(models, settings.sharp(), sizes), settings)) is None:
        return None
    smaller = iter(face)
    parts = [
        replace(
            p,
            posed=replace(
                p.posed, model=replace(next(smaller), identity=p.model.identity), dominant=None
            ),
        )
        if isinstance(p, CompiledSquares)
        else p
        for p in problem.parts
    ]
    reduced, outcome = optimize_lazily(replace(problem, parts=parts), settings.sharp())
    if outcome.status is not Status.optimal or outcome.unknowns is None:
        return None
    # Too small a face would lose value, so the first try must agree as far as its digits go.
    cost = problem.cost[1:]
    if abs(cost @ (outcome.unknowns - failed.unknowns)) > _AGREEMENT * (np.abs(cost) @ sizes):
        return None
    reason = (
        f"No point is strictly feasible, so it was solved on a face of the cone. {outcome.reason}"
    )
    seconds = failed.solver_seconds + outcome.solver_seconds
    return reduced, replace(outcome, reason=reason, solver_seconds=seconds)
