"""The minimum of a polynomial on a domain, bounded from both sides (Lasserre, 2001)."""

from __future__ import annotations

import math
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace
from typing import Any, Literal, Unpack

import numpy as np
import sympy as sp

from sosjordan.certificates import Claim, IdentityCertificate, PointCertificate
from sosjordan.conic.settings import Options, Settings
from sosjordan.conic.solvers.base import Status
from sosjordan.display.progress import tracked
from sosjordan.errors import InputError, TooLargeError
from sosjordan.polynomials.descent import Landscape
from sosjordan.polynomials.domains import Domain
from sosjordan.polynomials.numbers import Array, exact_array, simplest_near
from sosjordan.polynomials.polynomial import Polynomial, variables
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

    for k, fixed in enumerate(tracked(_recipes(claim, recipe), settings.progress, "degrees")):
        try:
            solution = _relaxed(claim, fixed, settings)
        except TooLargeError:
            if not k:
                raise
            break
        _offer_points(ends, landscape, _suggested_points(solution))
        if not ends.upper - solution.value <= ends.gap and solution.status is not Status.unbounded:
            _offer_points(ends, landscape, _suggested_points(solution, _STARTS))
        ends.offer_bound(solution, f"degree {fixed.degree}")
        # A gap that is small beside the data may be rounding, which a better origin removes.
        is_close = solution.status is Status.undecided or ends.upper - solution.value < 1e-4 * unit
        if ends.points and is_close and not ends.is_done and not settings.expired:
            _offer_centred(ends, claim, fixed, landscape.scales)
        if ends.is_done or settings.expired:
            break

    ends.points.sort(key=lambda point: np.round(point / landscape.scales, 4).tolist())
    attained = []
    for point in ends.points if exact and claim.is_exact else ():
        candidates = (PointCertificate._at(claim, x) for x in landscape.exact_points(point))
        if certificate := simplest_within(candidates, ends.upper + ends.gap / 10):
            attained.append(certificate)
    return ends.bracket(attained)


def _recipes(claim: Claim, recipe: Recipe) -> list[Recipe]:
    """One for each degree to try."""
    if recipe.degree is not None:
        return [recipe]
    p, domain = claim.polynomial, claim.domain
    degrees = list(
        ladders.rising_degrees(recipe.least_degree(p.degree, domain), len(claim.symbols))
    )
    # No multiplier helps an odd degree, and one would join every variable to every other.
    is_hopeless = domain.is_everything and (p.degree % 2 or recipe.sparsity == "correlative")
    return [replace(recipe, degree=degree) for degree in degrees[: 1 if is_hopeless else None]]


def _multiplier_level(claim: Claim, recipe: Recipe) -> int:
    room = max((recipe.degree or 0) - claim.polynomial.degree, 0)
    return room // 2 if claim.domain.is_everything else 0


def _relaxed(claim: Claim, recipe: Recipe, settings: Settings) -> Solution:
    shifted = replace(
        claim, polynomial=Polynomial.stack([claim.polynomial, Polynomial.constants(-1)])
    )
    compiled = recipe.compile(shifted, (sp.Dummy("t"),), _multiplier_level(claim, recipe))
    return solved(Problem.maximum(compiled), settings.quiet())


def _offer_centred(ends: Narrowing, claim: Claim, recipe: Recipe, scales: Array) -> None:
    """The same relaxation about the best point, where no large terms cancel."""
    pairs = zip(ends.points[0].tolist(), (1e-7 * scales).tolist(), strict=True)
    centre = np.array([simplest_near(*pair) for pair in pairs], dtype=object)
    depends_on_origin = (
        recipe.sparsity or recipe.squares != "sos" or _multiplier_level(claim, recipe)
    )
    if depends_on_origin or not centre.any():
        return
    x, domain = variables(len(centre)), claim.domain
    there, back = x + centre, x - centre

    def moved_back(proof: IdentityCertificate) -> IdentityCertificate:
        return replace(
            proof,
            _claim=replace(claim, polynomial=proof._claim.polynomial(back)),
            _generators=proof._generators(back),
            _roots=proof._roots(back),
            _multipliers=proof._multipliers(back),
        )

    with suppress(TooLargeError):  # A translate has more terms.
        domain = Domain(domain.inequalities(there), domain.equations(there), domain.strict)
        solution = _relaxed(
            Claim(claim.polynomial(there), claim.symbols, domain), recipe, ends.settings
        )
        ends.offer_bound(solution, f"degree {recipe.degree}", moved_back)


def _suggested_points(solution: Solution, random: int = 0) -> Iterable[Array]:
    compiled, multipliers = solution._problem.parts[0], solution._outcome.multipliers
    assert isinstance(compiled, CompiledSquares)
    model = compiled.model
    if solution.status is Status.infeasible or not len(multipliers):
        return random_points(model.scales, random)
    return starting_points(model, multipliers[0] * model.row_scales, random)


def _offer_points(ends: Narrowing, landscape: Landscape, starts: Iterable[Array]) -> None:
    def valued(point: Array) -> tuple[float, Array]:
        return float(landscape.polynomial.at(exact_array(point))[0]), point  # Terms may cancel.

    found = list(map(valued, ends.points))
    for start in starts:
        if ends.settings.expired and found:
            break
        if np.isfinite(point := landscape.descend(start)).all() and landscape.is_feasible(point):
            with suppress(OverflowError):
                found.append(valued(point))
    found.sort(key=lambda pair: pair[0])
    ends.upper, ends.points = found[0][0] if found else math.inf, []
    for value, x in found:
        reach = 1e-3 * np.maximum(landscape.scales, np.abs(x))
        is_new = not any(np.all(np.abs(x - other) <= reach) for other in ends.points)
        if is_new and value <= ends.upper + ends.gap / 10:
            ends.points.append(x)
