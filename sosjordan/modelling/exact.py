"""Rational values of the unknowns near a numerical optimum, with a proof of each constraint."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from sosjordan.arithmetic.numbers import Exact, exact_array, simplest_near
from sosjordan.conic.sets import assemble
from sosjordan.conic.settings import Settings
from sosjordan.conic.verification import Verifier
from sosjordan.gram.model import GramModel
from sosjordan.modelling.compiled import CompiledSquares
from sosjordan.modelling.joint import joint_models, scalar_model, unknown_sizes
from sosjordan.modelling.solution import Solution
from sosjordan.polynomials.polynomial import Polynomial
from sosjordan.proving.margin import Margin
from sosjordan.proving.rounding import ExactSolution, exact_solution, factored
from sosjordan.search.counterexamples import INEXACT

_ROUNDABLE = 1e-10  # Gram matrices in doubles cannot be rounded to a smaller tolerance.
_RETREAT = 0.7  # The share of the slack that is given up to get inside the cone.
_COINCIDENCE = 0.05  # A fraction looks like the optimum if one so near is this unlikely by chance.


def made_exact(solution: Solution, settings: Settings, slack: float | None = None) -> Solution:
    """The optimal solution with proofs, or unchanged but for the reason why there are none.

    Its value may fall short of the numerical one by `slack`, or by the tolerance.
    """
    problem = solution.problem
    parts = [part.posed for part in problem.parts if isinstance(part, CompiledSquares)]
    if len(parts) < len(problem.parts):
        return _unproved(solution, "Only SOS constraints, NN and ZVP have exact proofs.")
    if (models := joint_models(problem)) is None or not problem.objective.is_exact:
        return _unproved(solution, INEXACT)
    assert solution.outcome.point is not None
    value = problem.objective.at(exact_array(solution.outcome.split(solution.outcome.point)[0]))[0]
    if slack is None:
        natural = float(np.abs(problem.slopes) @ solution.outcome.unknown_units)
        slack = settings.tolerance * max(abs(float(value)), min(natural, 1.0))

    for found in _candidates(solution, models, value, slack, settings):
        if found is None or abs(float(problem.objective.at(found.unknowns)[0] - value)) > slack:
            continue
        certificates = [
            posed.certificate(replace(identity, unknowns=found.unknowns[places[1:] - 1]))
            for identity, posed, places in zip(
                found.identities, parts, problem.places, strict=False
            )
        ]
        if problem.linear.contains(found.unknowns) and all(c.verify() for c in certificates):
            reason = f"The values are exact, and every constraint is proved. {solution.reason}"
            return replace(solution, reason=reason, _exact=found, certificates=certificates)
    return _unproved(solution, "No rational solution was found near this one.")


def _candidates(
    solution: Solution, models: Sequence[GramModel], value: Exact, slack: float, settings: Settings
) -> Iterator[ExactSolution | None]:
    """Short numbers first: the optimum if it looks rational, and then a slightly worse value."""
    problem, outcome = solution.problem, solution.outcome
    assert outcome.unknowns is not None
    sizes = unknown_sizes(outcome.unknowns, outcome.unknown_units)

    def rounded_at(target: Exact | None) -> ExactSolution | None:
        pinned = Polynomial.constants([0]) if target is None else problem.objective - target
        equation = scalar_model(pinned, len(problem.unknowns), False)
        quick = replace(settings, tolerance=max(settings.tolerance, _ROUNDABLE))
        return exact_solution(Margin.of([*models, equation], quick.sharp(), sizes), quick)

    if not problem.objective.degree:
        yield rounded_at(None)
    else:
        simple = simplest_near(value, slack / 4)
        if simple.q == 1 or int(simple.q) ** 2 * slack < _COINCIDENCE:
            yield rounded_at(simple)
        if settings.tolerance >= _ROUNDABLE:
            yield rounded_at(
                simplest_near(
                    value + exact_array([problem.sense * _RETREAT * slack])[0], slack / 10
                )
            )
    yield _verified_point(solution, models)
    if problem.objective.degree:
        yield rounded_at(None)


def _verified_point(solution: Solution, models: Sequence[GramModel]) -> ExactSolution | None:
    """The feasible point behind the enclosure. It needs no further solve, but has long numbers."""
    problem, outcome = solution.problem, solution.outcome
    if outcome.feasible_point is None:
        return None
    # It may have been verified in intervals of floats, so its equations are corrected exactly.
    sets = problem.conic_sets(part.representation for part in problem.parts)
    feasible = Verifier(assemble(sets, problem.cost)).exactly(exact_array(outcome.feasible_point))
    if feasible is None:
        return None
    unknowns, *values = outcome.split(feasible.x)
    return factored(models[: len(problem.parts)], unknowns, values[: len(problem.parts)])


def _unproved(solution: Solution, why: str) -> Solution:
    reason = f"Within the tolerance, and not proved. {why} {solution.reason}"
    return replace(solution, reason=reason)
