"""Rational values of the unknowns near a numerical optimum, with a proof of each constraint."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from sosjordan.conic.settings import Settings
from sosjordan.polynomials import monomials as mono
from sosjordan.polynomials.numbers import Exact, exact_array, simplest_near
from sosjordan.polynomials.polynomial import Polynomial
from sosjordan.sos.bases import empty_model, with_first_basis
from sosjordan.sos.compiled import CompiledSquares
from sosjordan.sos.counterexamples import INEXACT
from sosjordan.sos.gram import GramModel, WeightedSquares
from sosjordan.sos.margin import Margin, power_of_two
from sosjordan.sos.rounding import exact_solution
from sosjordan.sos.solution import Solution


def made_exact(solution: Solution, settings: Settings, slack: float | None = None) -> Solution:
    """The optimal solution with proofs, or unchanged but for the reason why there are none.

    Its value may fall short of the numerical one by `slack`, or by the tolerance.
    """
    problem, outcome = solution._problem, solution._outcome
    parts = [part for part in problem.parts if isinstance(part, CompiledSquares)]
    if len(parts) < len(problem.parts):
        return _unproved(solution, "Only SOS constraints, NN and ZVP have exact proofs.")
    linear, k = problem.linear, len(problem.unknowns)
    data = [problem.objective, linear.polynomials, *(p.model.identity.weights for p in parts)]
    if not (all(p.claim.is_exact and p.model.basis.is_exact for p in parts) and Polynomial.stack(data).is_exact):
        return _unproved(solution, INEXACT)

    models = [
        part.model.with_polynomial(part.model.identity.polynomial.summed_into(places, 1 + k))
        for part, places in zip(parts, problem.places, strict=True)
    ]
    models += [_scalar(linear.inequalities[i], k, True) for i in range(len(linear.inequalities))]
    models += [_scalar(linear.equations[i], k, False) for i in range(len(linear.equations))]
    sizes = np.array([power_of_two(s) for s in np.maximum(abs(solution._point), outcome.units)])
    if slack is None:
        natural = float(np.abs(problem.cost[1:]) @ outcome.units)
        slack = settings.tolerance * max(abs(solution.value), min(natural, 1.0))

    for target in _targets(solution, slack):
        goal = problem.objective - Polynomial.constants([0 if target is None else target])
        pinned = Polynomial.constants([0]) if target is None else goal
        margin = Margin.of([*models, _scalar(pinned, k, False)], settings, sizes)
        if not (found := exact_solution(margin, settings)):
            continue
        point = np.append(exact_array([1]), found.unknowns)
        certificates = [
            identity.certificate(part, part.claim.polynomial @ point[places])
            for identity, part, places in zip(found.identities, parts, problem.places, strict=False)
        ]
        is_near = abs(float(problem.objective.at(found.unknowns)[0]) - solution.value) <= slack
        if is_near and linear.contains(found.unknowns) and all(c.verify() for c in certificates):
            reason = f"The values are exact, and every constraint is proved. {solution.reason}"
            return replace(solution, reason=reason, _exact_unknowns=found.unknowns, _certificates=certificates)
    return _unproved(solution, "No rational solution was found near this one.")


def _targets(solution: Solution, slack: float) -> Iterator[Exact | None]:
    """Values to hold the objective at: the optimum if it looks rational, then slightly worse."""
    if solution._problem.objective.degree:
        simple = simplest_near(solution.value, slack / 4)
        if simple.q == 1 or int(simple.q) ** 2 * slack < 0.05:
            yield simple
        yield simplest_near(solution.value + solution._problem.sense * 0.7 * slack, slack / 10)
    yield None


def _scalar(affine: Polynomial, unknowns: int, is_inequality: bool) -> GramModel:
    """A linear constraint as an identity in no variables: a constant is a square, or is zero."""
    entries = affine.monomials.max(axis=1, initial=mono.ONE) + 1
    parts = Polynomial.collect(affine.monomials[:, :0], entries, affine.coefficients, 1 + unknowns)
    model = empty_model(WeightedSquares(parts), np.zeros(0))
    return with_first_basis(model, Polynomial.constants(1)) if is_inequality else model


def _unproved(solution: Solution, why: str) -> Solution:
    return replace(solution, reason=f"Within the tolerance, and not proved. {why} {solution.reason}")
