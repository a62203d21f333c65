"""The minimum of a polynomial on a domain, bounded from both sides (Lasserre, 2001)."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import Any, Literal, Unpack

import numpy as np
import sympy as sp

from sosjordan.certificates import Claim, PointCertificate
from sosjordan.conic.settings import Options, Settings
from sosjordan.conic.solvers.base import Status
from sosjordan.display.progress import tracked
from sosjordan.errors import InputError, TooLargeError
from sosjordan.polynomials.descent import Landscape
from sosjordan.polynomials.numbers import Array
from sosjordan.polynomials.polynomial import Polynomial
from sosjordan.questions import ladders
from sosjordan.questions.interval import Bracket, Narrowing, simplest_within
from sosjordan.questions.nonnegativity import read_claim
from sosjordan.sos.compiled import CompiledSquares
from sosjordan.sos.extraction import random_points, starting_points
from sosjordan.sos.problem import Problem
from sosjordan.sos.solution import Solution
from sosjordan.sos.solving import solved
from sosjordan.sos.squares import Recipe, claim_scales

_STARTS = 12


def minimize(
    p: Any,
    where: Any = None,
    *,
    degree: int | None = None,
    products: int = 1,
    squares: Literal["sos", "sdsos", "dsos"] = "sos",
    sparsity: Literal["correlative", "term"] | None = None,
    exact: bool = False,
    **options: Unpack[Options],
) -> Bracket:
    """Bounds on the infimum of p where the relations hold, with minimisers.

    The lower end is the largest t for which p - t has an identity of this `degree`. With None the
    degree rises until the interval closes. Without a domain, a higher degree means a multiplier
    (1 + x·x)^k. The other options are those of `SOS`.

    >>> minimize("x^4 - 4x^3 - 2x^2 + 12x + 3", exact=True).points
    ({x: -1}, {x: 3})
    """
    settings = Settings.read(options, ladders.TIME_LIMIT if degree is None else np.inf)
    claim, order = read_claim(p, where)
    if order:
        raise InputError("minimize takes one polynomial, and received a matrix. Use SOS for that.")
    recipe = Recipe(degree, products, squares, sparsity)
    landscape = Landscape(claim.polynomial, claim.domain, claim_scales(claim))
    unit = claim.polynomial.floats.rescaled(landscape.scales).norm or 1.0
    ends = Narrowing(claim.symbols, unit, exact, settings)

    for total, solution in tracked(
        _relaxations(claim, recipe, settings), settings.progress, "degrees"
    ):
        _offer_points(ends, landscape, _suggested_points(solution))
        if not ends.upper - solution.value <= ends.gap and solution.status is not Status.unbounded:
            _offer_points(ends, landscape, _suggested_points(solution, _STARTS))
        ends.offer_bound(solution, f"degree {total}")
        if ends.is_done or settings.expired:
            break

    ends.points.sort(key=lambda point: np.round(point / landscape.scales, 4).tolist())
    attained = []
    for point in ends.points if exact and claim.is_exact else ():
        candidates = (PointCertificate._at(claim, x) for x in landscape.exact_points(point))
        if certificate := simplest_within(candidates, ends.upper + ends.gap / 10):
            attained.append(certificate)
    return ends.bracket(attained)


def _relaxations(
    claim: Claim, recipe: Recipe, settings: Settings
) -> Iterator[tuple[int, Solution]]:
    p, domain, n = claim.polynomial, claim.domain, len(claim.symbols)
    shifted = replace(claim, polynomial=Polynomial.stack([p, Polynomial.constants(-1)]))
    first = recipe.least_degree(p.degree, domain) if recipe.degree is None else recipe.degree
    # No multiplier helps an odd degree, and one would join every variable to every other.
    is_hopeless = domain.is_everything and (p.degree % 2 or recipe.sparsity == "correlative")
    for total in (
        [first] if recipe.degree is not None or is_hopeless else ladders.rising_degrees(first, n)
    ):
        level = max(total - p.degree, 0) // 2 if domain.is_everything else 0
        try:
            compiled = replace(recipe, degree=total).compile(shifted, (sp.Dummy("t"),), level)
            yield total, solved(Problem.maximum(compiled), settings.quiet())
        except TooLargeError:
            if total == first:
                raise
            return


def _suggested_points(solution: Solution, random: int = 0) -> Iterable[Array]:
    compiled, multipliers = solution._problem.parts[0], solution._outcome.multipliers
    assert isinstance(compiled, CompiledSquares)
    model = compiled.model
    if solution.status is Status.infeasible or not len(multipliers):
        return random_points(model.scales, random)
    return starting_points(model, multipliers[0] * model.row_scales, random)


def _offer_points(ends: Narrowing, landscape: Landscape, starts: Iterable[Array]) -> None:
    def value(point: Array) -> float:
        return float(landscape.polynomial.floats.at(point)[0])

    for start in starts:
        if ends.settings.expired and ends.points:
            return
        point = landscape.descend(start)
        if not (np.isfinite(point).all() and landscape.is_feasible(point)):
            continue
        ends.upper = min(ends.upper, value(point))
        distinct: list[Array] = []
        for x in sorted([*ends.points, point], key=value):
            reach = 1e-3 * np.maximum(landscape.scales, np.abs(x))
            is_new = not any(np.all(np.abs(x - other) <= reach) for other in distinct)
            if is_new and value(x) <= ends.upper + ends.gap / 10:
                distinct.append(x)
        ends.points = distinct
