"""The largest y with C - yB copositive, bounded from both sides."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from functools import partial
from typing import Any, NamedTuple, Unpack

from sosjordan.arithmetic.numbers import Array
from sosjordan.certificates import Claim, PointCertificate
from sosjordan.cones import SymmetricCone
from sosjordan.cones.symmetric import require_symmetric_cone
from sosjordan.conic.program import Status
from sosjordan.conic.settings import Options, Settings
from sosjordan.errors import TooLargeError
from sosjordan.hierarchies import SampledFrames
from sosjordan.hierarchies.base import read_pencil
from sosjordan.modelling.compiled import CompiledSquares
from sosjordan.modelling.solving import solved
from sosjordan.polynomials.forms import Form
from sosjordan.questions import relaxations
from sosjordan.questions.bounds import POINT_SHARE, BestBounds, Finding, Findings, simplest_within
from sosjordan.questions.copositivity import grid_starts
from sosjordan.questions.inputs import cone_or_orthant
from sosjordan.questions.interval import Bracket
from sosjordan.questions.relaxations import InnerLevel
from sosjordan.search.cones import ConeSearch
from sosjordan.search.descent import PolynomialMap
from sosjordan.search.witnesses import Witness
from sosjordan.strategy import Step, run_strategy

_STARTS = 4  # Random starts of local descent, after a level whose atoms fell short.
_ROUNDS = 8  # Of Dinkelbach's method, which converges superlinearly.
_POSITIVE = 1e-8  # Below this, relative to its terms, the sign of B(x) may be rounding.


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
    settings = Settings.read(options, relaxations.TIME_LIMIT)
    cone = require_symmetric_cone(cone_or_orthant(cone, C, "C"))
    C, B = read_pencil(cone, C, B)
    best = BestBounds(
        cone.symbols, (C.polynomial.norm or 1) / (B.polynomial.norm or 1), exact, settings
    )
    question = Pencil(C, B, cone, max_level, best)
    trials = run_strategy((method(question) for method in METHODS), best, settings)

    if best.lower.value == -math.inf and not exact:
        with suppress(TooLargeError):
            outer = solved(SampledFrames(cone, 1).bounding_problem(C, B), settings.quiet())
            if outer.status is Status.infeasible:
                reason = "No y makes C - yB copositive, within the tolerance: not even on a grid."
                return Bracket(-math.inf, -math.inf, (), reason, True, attempts=trials)

    claim, attained = Claim(C.polynomial, cone.symbols, cone=cone), None
    if exact and best.witnesses and claim.is_exact and B.polynomial.is_exact:
        near = ConeSearch(C, cone).exact_points(best.witnesses[0].point)
        points = (x for x in near if B.polynomial.at(x)[0] > 0)
        candidates = (PointCertificate.at(claim, x, B.polynomial) for x in points)
        attained = simplest_within(candidates, best.upper + POINT_SHARE * best.gap)
    return best.bracket(best.witnesses[:1], [attained] if attained else [], trials)


class Pencil(NamedTuple):
    """What each method of `bracket` is given."""

    C: Form
    B: Form
    cone: SymmetricCone
    max_level: int | None
    best: BestBounds


def local_descent(question: Pencil) -> Iterator[Step[Finding]]:
    """An upper end at once, so that even the shortest time limit leaves one."""
    cone = question.cone
    starts = [cone.identity, *ConeSearch(question.C, cone).random_starts(1, 0)]
    yield Step("local descent", 0.0, partial(_dinkelbach, question, starts, math.nan))


def inner_hierarchies(question: Pencil) -> Iterator[Step[Finding]]:
    """Lower ends from the levels of ZVP and NN, and points from their dual solutions."""
    levels = relaxations.inner_levels(question.cone, question.C.degree, question.max_level)
    for k, inner in enumerate(levels):
        yield Step(inner.name, inner.cost, partial(_relax, question, inner, k + 1), not k)


METHODS = (local_descent, inner_hierarchies)


def _relax(question: Pencil, inner: InnerLevel, seed: int) -> Findings:
    C, B, cone, _, best = question
    solution = solved(inner.level.bounding_problem(C, B), best.settings.quiet())
    if not best.upper - solution.value <= POINT_SHARE * best.gap and not best.settings.expired:
        compiled = solution.problem.parts[0]
        assert isinstance(compiled, CompiledSquares)
        functional = compiled.model.functional(solution.outcome.multipliers)
        y = solution.value if math.isfinite(solution.value) else best.upper
        starts = [
            *inner.level.starting_points(functional, C.degree),
            *grid_starts(_shifted(C, B, y), cone),
            *ConeSearch(C, cone).random_starts(_STARTS, seed),
        ]
        yield from _dinkelbach(question, starts, y)
    yield from best.relaxation(solution, inner.name, inner.cost)


def _shifted(C: Form, B: Form, y: float) -> Form:
    """C - yB. While no finite y is known, -B leads to the points where B is positive."""
    difference = C.polynomial.floats - B.polynomial * y if math.isfinite(y) else -B.polynomial
    return replace(C, polynomial=difference)


def _dinkelbach(question: Pencil, starts: Iterable[Array], y: float) -> Iterator[Witness]:
    """Dinkelbach's method (1967) from y: where C - yB is least, the ratio C / B is the next y."""
    C, B, cone, _, best = question
    terms = PolynomialMap(B.polynomial, cone.dim).magnitude
    for x in starts:
        ratio = y
        for step in range(_ROUNDS):
            x = ConeSearch(_shifted(C, B, ratio), cone).descend(x)
            if not (below := B.polynomial.floats.at(x)[0]) > _POSITIVE * terms(x)[0]:
                break
            last, ratio = ratio, float(C.polynomial.floats.at(x)[0] / below)
            if ratio < best.upper:
                yield Witness(x, Fraction(ratio))
            has_stalled = abs(last - ratio) <= POINT_SHARE**2 * best.gap or (step and ratio > last)
            if has_stalled or best.settings.expired:
                break
        if best.upper - y <= POINT_SHARE * best.gap or best.settings.expired:
            return
