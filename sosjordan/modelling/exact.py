"""Rational values of the unknowns near a numerical optimum, with a proof of each constraint."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from sosjordan.arithmetic.numbers import Exact, exact_array, simplest_near
from sosjordan.conic.settings import Settings
from sosjordan.modelling.compiled import CompiledSquares
from sosjordan.modelling.joint import joint_models, scalar_model, unknown_sizes
from sosjordan.modelling.solution import Solution
from sosjordan.polynomials.polynomial import Polynomial
from sosjordan.proving.margin import Margin
from sosjordan.proving.rounding import exact_solution
from sosjordan.search.counterexamples import INEXACT


def made_exact(solution: Solution, settings: Settings, slack: float | None = None) -> Solution:
    """The optimal solution with proofs, or unchanged but for the reason why there are none.

    Its value may fall short of the numerical one by `slack`, or by the tolerance.
    """
    problem, outcome = solution.problem, solution.outcome
    parts = [part for part in problem.parts if isinstance(part, CompiledSquares)]
    if len(parts) < len(problem.parts):
        return _unproved(solution, "Only SOS constraints, NN and ZVP have exact proofs.")
    linear, k = problem.linear, len(problem.unknowns)
    if (models := joint_models(problem)) is None or not problem.objective.is_exact:
        return _unproved(solution, INEXACT)
    sizes = unknown_sizes(solution._point, outcome.units)
    if slack is None:
        natural = float(np.abs(problem.cost[1:]) @ outcome.units)
        slack = settings.tolerance * max(abs(solution.value), min(natural, 1.0))

    for target in _targets(solution, slack):
        pinned = Polynomial.constants([0]) if target is None else problem.objective - target
        margin = Margin.of([*models, scalar_model(pinned, k, False)], settings.sharp(), sizes)
        if not (found := exact_solution(margin, settings)):
            continue
        point = np.append(exact_array([1]), found.unknowns)
        certificates = [
            identity.certificate(part.posed, part.posed.claim.polynomial @ point[places])
            for identity, part, places in zip(found.identities, parts, problem.places, strict=False)
        ]
        is_near = abs(float(problem.objective.at(found.unknowns)[0]) - solution.value) <= slack
        if is_near and linear.contains(found.unknowns) and all(c.verify() for c in certificates):
            reason = f"The values are exact, and every constraint is proved. {solution.reason}"
            return replace(
                solution, reason=reason, _exact_unknowns=found.unknowns, certificates=certificates
            )
    return _unproved(solution, "No rational solution was found near this one.")


def _targets(solution: Solution, slack: float) -> Iterator[Exact | None]:
    """Values to hold the objective at: the optimum if it looks rational, then slightly worse."""
    if solution.problem.objective.degree:
        simple = simplest_near(solution.value, slack / 4)
        if simple.q == 1 or int(simple.q) ** 2 * slack < 0.05:
            yield simple
        yield simplest_near(solution.value + solution.problem.sense * 0.7 * slack, slack / 10)
    yield None


def _unproved(solution: Solution, why: str) -> Solution:
    return replace(
        solution, reason=f"Within the tolerance, and not proved. {why} {solution.reason}"
    )
