"""The minimum of a polynomial on a domain, bounded from both sides (Lasserre, 2001)."""

from __future__ import annotations

import math
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace
from typing import Any, Literal, Unpack

import numpy as np
import sympy as sp

from sosjordan.arithmetic.numbers import Array, exact_array, simplest_near
from sosjordan.certificates import Claim, PointCertificate
from sosjordan.conic.settings import Options, Settings
from sosjordan.conic.solvers.base import Status
from sosjordan.display.progress import tracked
from sosjordan.errors import InputError, TooLargeError
from sosjordan.gram.putinar import Putinar
from sosjordan.modelling.compiled import CompiledSquares
from sosjordan.modelling.problem import Problem
from sosjordan.modelling.solution import Solution
from sosjordan.modelling.solving import solved
from sosjordan.polynomials.coordinates import Coordinates, is_movable
from sosjordan.polynomials.polynomial import Polynomial
from sosjordan.questions import ladders
from sosjordan.questions.interval import Bracket, Narrowing, simplest_within
from sosjordan.questions.nonnegativity import read_claim
from sosjordan.search.counterexamples import local_search
from sosjordan.search.descent import LocalSearch

_STARTS = 12


def minimize(
    p: Any,
    where: Any = None,
    *,
    degree: int | None = None,
    products: int | None = None,
    squares: Literal["sos", "sdsos", "dsos"] = "sos",
    sparsity: Literal["correlative", "term"] | None = None,
    exact: bool = False,
    **options: Unpack[Options],
) -> Bracket:
    """Bounds on the infimum of p where the relations hold, with minimisers.

    The lower end is the largest t for which p - t has an identity of this `degree`. With None the
    degree rises until the interval closes. Without a domain, a higher degree means a multiplier
    (1 + x·x)^k. The other options are those of `SOS`, except that a rising degree takes
    `products=2` by default while the inequalities are few.

    >>> minimize("x^4 - 4x^3 - 2x^2 + 12x + 3", exact=True).points
    ({x: -1}, {x: 3})
    """
    settings = Settings.read(options, ladders.TIME_LIMIT if degree is None else np.inf)
    claim, order = read_claim(p, where)
    if order:
        raise InputError("minimize takes one polynomial, and received a matrix. Use SOS for that.")
    if products is None:
        products = ladders.products_for(claim.domain) if degree is None and not sparsity else 1
    recipes = _recipes(claim, Putinar(degree, products, squares, sparsity))
    search = local_search(claim)
    if claim.domain.is_everything and claim.polynomial.degree % 2 and not exact:
        return Bracket(-math.inf, -math.inf, (), "An odd degree is unbounded below.", True)
    scales = search.coordinates.scales
    unit = claim.polynomial.floats.rescaled(scales).norm or 1.0
    ends = Narrowing(claim.symbols, unit, exact, settings)

    for putinar in tracked(recipes, settings.progress, "degrees"):
        try:
            solution = _relaxed(claim, putinar, settings)
        except TooLargeError:
            if putinar is recipes[0]:
                raise
            break
        _offer(ends, search, solution, putinar)
        # A gap that is small beside the data may be rounding, which a better origin removes.
        is_close = solution.status is Status.undecided or ends.upper - solution.value < 1e-4 * unit
        may_move = putinar.ignores_origin and is_movable(
            claim.polynomial, claim.domain, len(scales)
        )
        # About a point that is running off to infinity, every bound would look tight.
        is_settled = ends.points and np.all(
            np.abs(ends.points[0] - search.coordinates.origin) <= 100 * scales
        )
        if is_settled and is_close and may_move and not ends.is_done and not settings.expired:
            pairs = zip(ends.points[0].tolist(), (1e-7 * scales).tolist(), strict=True)
            centre = np.array([simplest_near(*pair) for pair in pairs], dtype=object)
            _offer(ends, search, _relaxed(claim, putinar, settings, centre), putinar)
        if ends.is_done or settings.expired:
            break

    ends.points.sort(key=lambda point: np.round(point / scales, 4).tolist())
    attained = []
    for point in ends.points if exact and claim.is_exact else ():
        candidates = (PointCertificate.at(claim, x) for x in search.exact_points(point))
        if certificate := simplest_within(candidates, ends.upper + ends.gap / 10):
            attained.append(certificate)
    return ends.bracket(attained)


def _recipes(claim: Claim, putinar: Putinar) -> list[Putinar]:
    """One for each degree to try."""
    if putinar.degree is not None:
        return [putinar]
    p, domain = claim.polynomial, claim.domain
    degrees = list(
        ladders.rising_degrees(putinar.least_degree(p.degree, domain), len(claim.symbols))
    )
    # No multiplier helps an odd degree, and one would join every variable to every other.
    is_hopeless = domain.is_everything and (p.degree % 2 or putinar.sparsity == "correlative")
    return [replace(putinar, degree=degree) for degree in degrees[: 1 if is_hopeless else None]]


def _relaxed(
    claim: Claim, putinar: Putinar, settings: Settings, centre: Array | None = None
) -> Solution:
    parts = Polynomial.stack([claim.polynomial, Polynomial.constants(-1)])
    room = max((putinar.degree or 0) - claim.polynomial.degree, 0)
    level = room // 2 if claim.domain.is_everything else 0
    coordinates = None if centre is None else Coordinates.about(centre, parts, claim.domain)
    compiled = putinar.compile(replace(claim, polynomial=parts), level, coordinates)
    return solved(Problem.maximum(CompiledSquares.of(compiled, (sp.Dummy("t"),))), settings.quiet())


def _offer(ends: Narrowing, search: LocalSearch, solution: Solution, putinar: Putinar) -> None:
    """The points that a relaxation suggests, random ones if those fall short, and its bound."""
    compiled = solution.problem.parts[0]
    assert isinstance(compiled, CompiledSquares)
    multipliers = () if solution.status is Status.infeasible else solution.outcome.multipliers
    _offer_points(ends, search, compiled.posed.starting_points(multipliers, 0))
    if not ends.upper - solution.value <= ends.gap:
        _offer_points(ends, search, compiled.posed.starting_points(multipliers, _STARTS))
    if ends.points:  # Descent stalls in a flat valley, so look further along it.
        origin, best = search.coordinates.origin, ends.points[0]
        _offer_points(ends, search, [origin + 1e3 * (best - origin)], only_better=True)
    ends.offer_bound(solution, f"degree {putinar.degree}")


def _offer_points(
    ends: Narrowing, search: LocalSearch, starts: Iterable[Array], only_better: bool = False
) -> None:
    def valued(point: Array) -> tuple[float, Array]:
        return float(search.polynomial.at(exact_array(point))[0]), point  # Terms may cancel.

    found = list(map(valued, ends.points))
    for start in starts:
        if ends.settings.expired and found:
            break
        if (point := search.feasible_near(search.descend(start))) is not None:
            with suppress(OverflowError):
                found.append(valued(point))
    if only_better and min(value for value, _ in found) > ends.upper - ends.gap:
        return
    found.sort(key=lambda pair: pair[0])
    ends.upper, ends.points = found[0][0] if found else math.inf, []
    for value, x in found:
        reach = 1e-3 * np.maximum(search.coordinates.scales, np.abs(x - search.coordinates.origin))
        is_new = not any(np.all(np.abs(x - other) <= reach) for other in ends.points)
        if is_new and value <= ends.upper + ends.gap / 10:
            ends.points.append(x)
