"""The largest y with C - yB copositive, bounded from both sides."""

from __future__ import annotations

import math
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace
from typing import Any, Unpack

from sosjordan.arithmetic.numbers import Array
from sosjordan.certificates import Claim, PointCertificate
from sosjordan.cones import SymmetricCone
from sosjordan.cones.symmetric import require_symmetric_cone
from sosjordan.conic.settings import Options, Settings
from sosjordan.conic.solvers.base import Status
from sosjordan.display.progress import tracked
from sosjordan.errors import TooLargeError
from sosjordan.hierarchies import SampledFrames
from sosjordan.hierarchies.base import read_pencil
from sosjordan.modelling.compiled import CompiledSquares
from sosjordan.modelling.solving import solved
from sosjordan.polynomials.forms import Form
from sosjordan.questions import ladders
from sosjordan.questions.copositivity import grid_starts
from sosjordan.questions.interval import Bracket, Narrowing, simplest_within
from sosjordan.search.cones import ConeSearch
from sosjordan.search.descent import PolynomialMap

_STARTS = 4
_ROUNDS = 8


def bracket(
    C: Any,
    B: Any = None,
    cone: SymmetricCone | None = None,
    *,
    max_level: int | None = None,
    exact: bool = False,
    **options: Unpack[Options],
) -> Bracket:
    """Bounds on max y with C - yB copositive over the cone. B is (e·x)^m by default.

    Inner levels give the lower end. A point of the cone with B(x) > 0 gives the upper end
    C(x) / B(x). Levels rise while they are of moderate size, or up to `max_level`.

    >>> ends = bracket([[2, -1], [-1, 2]], exact=True)
    >>> ends.lower, ends.upper
    (1/2, 1/2)
    """
    settings = Settings.read(options, ladders.TIME_LIMIT)
    cone = require_symmetric_cone(ladders.cone_or_orthant(cone, C, "C"))
    C, B = read_pencil(cone, C, B)
    unit = (C.polynomial.norm or 1) / (B.polynomial.norm or 1)
    ends, section = Narrowing(cone.symbols, unit, exact, settings), ConeSearch(C, cone)

    for k, level in enumerate(
        tracked(ladders.inner_levels(cone, C.degree, max_level), settings.progress, "levels")
    ):
        problem = level.bounding_problem(C, B)
        if not k:  # First, so that a time limit still leaves an upper end.
            _offer_points(ends, C, B, cone, [cone.identity, *section.random_starts(1, 0)], math.nan)
        solution = solved(problem, settings.quiet())
        if not ends.upper - solution.value <= ends.gap / 10 and not settings.expired:
            compiled = solution.problem.parts[0]
            assert isinstance(compiled, CompiledSquares)
            functional = compiled.model.functional(solution.outcome.multipliers)
            y = solution.value if math.isfinite(solution.value) else ends.upper
            starts = [*grid_starts(_shifted(C, B, y), cone), *section.random_starts(_STARTS, k + 1)]
            _offer_points(
                ends, C, B, cone, [*level.starting_points(functional, C.degree), *starts], y
            )
        ends.offer_bound(solution, f"{type(level).__name__} level {level.level}")
        if ends.is_done or settings.expired:
            break

    if ends.lower == -math.inf and not exact:
        with suppress(TooLargeError):
            outer = solved(SampledFrames(cone, 1).bounding_problem(C, B), settings.quiet())
            if outer.status is Status.infeasible:
                reason = "No y makes C - yB copositive, within the tolerance: not even on a grid."
                return Bracket(-math.inf, -math.inf, (), reason, True)

    claim, attained = Claim(C.polynomial, cone.symbols, cone=cone), None
    if exact and ends.points and claim.is_exact and B.polynomial.is_exact:
        points = (x for x in section.exact_points(ends.points[0]) if B.polynomial.at(x)[0] > 0)
        candidates = (PointCertificate.at(claim, x, B.polynomial) for x in points)
        attained = simplest_within(candidates, ends.upper + ends.gap / 10)
    return ends.bracket([attained] if attained else [])


def _shifted(C: Form, B: Form, y: float) -> Form:
    """C - yB. While no finite y is known, -B leads to the points where B is positive."""
    difference = C.polynomial.floats - B.polynomial * y if math.isfinite(y) else -B.polynomial
    return replace(C, polynomial=difference)


def _offer_points(
    ends: Narrowing, C: Form, B: Form, cone: SymmetricCone, starts: Iterable[Array], y: float
) -> None:
    """Dinkelbach's method: where C - yB is least, the ratio is the next y."""
    terms = PolynomialMap(B.polynomial, cone.dim).magnitude
    for x in starts:
        ratio = y
        for step in range(_ROUNDS):
            x = ConeSearch(_shifted(C, B, ratio), cone).descend(x)
            if not (below := B.polynomial.floats.at(x)[0]) > 1e-8 * terms(x)[0]:
                break
            last, ratio = ratio, float(C.polynomial.floats.at(x)[0] / below)
            if ratio < ends.upper:
                ends.upper, ends.points = ratio, [x]
            if (
                abs(last - ratio) <= ends.gap / 100
                or ends.settings.expired
                or (step and ratio > last)
            ):
                break
        if ends.upper - y <= ends.gap / 10 or ends.settings.expired:
            return
