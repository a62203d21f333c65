"""The largest y with C - yB copositive, bounded from both sides."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from functools import partial
from typing import Any, NamedTuple, Unpack

import numpy as np
from flint import fmpq

from sosjordan.algebra.arithmetic.numbers import Array, exact_array, simplest_near
from sosjordan.algebra.polynomials.forms import Form
from sosjordan.certificates import Claim, PointCertificate
from sosjordan.cones import SymmetricCone
from sosjordan.cones.symmetric import require_symmetric_cone
from sosjordan.conic.program import Status
from sosjordan.conic.settings import Options, Settings
from sosjordan.conic.sizes import nearest_float
from sosjordan.copositive import orthant
from sosjordan.copositive.identities import with_identity
from sosjordan.gram.proofs.verdicts import rung_cost
from sosjordan.hierarchies import SampledFrames
from sosjordan.hierarchies.base import read_pencil
from sosjordan.hierarchies.ladder import InnerLevel, inner_levels
from sosjordan.hierarchies.scan.view import in_floats
from sosjordan.modelling.compiled import CompiledSquares
from sosjordan.modelling.solving import built_and_solved, solved
from sosjordan.modelling.vertices import COINCIDENCE
from sosjordan.points.cones import ConeSearch, has_short_inequalities, section_claim
from sosjordan.points.descent import PolynomialMap, saturated
from sosjordan.points.rational import FLOAT_PRECISIONS
from sosjordan.points.witnesses import Witness, WitnessSearch
from sosjordan.questions.bounds import (
    POINT_SHARE,
    BestBounds,
    End,
    Finding,
    Findings,
    LowerBound,
    as_end,
    point_precision,
    value_of,
)
from sosjordan.questions.copositivity import grid_starts
from sosjordan.questions.inputs import cone_or_orthant
from sosjordan.questions.interval import LARGEST_Y, Bracket, unknown
from sosjordan.questions.report import exact_bracket, numerical_bracket
from sosjordan.reading.caveats import reports_caveats
from sosjordan.runtime.deadline import TIME_LIMIT, in_time
from sosjordan.runtime.errors import TooLargeError
from sosjordan.runtime.strategy import Step, in_slices, run_strategy

_STARTS = 4  # Random starts of local descent, after a level whose atoms fell short.
_ROUNDS = 8  # Of Dinkelbach's method, which converges superlinearly.
_POLISHES = 4  # The same in high precision, where each round doubles the digits.
_FLOAT_ERROR = 1e-13  # Of a ratio that descent in floating point has found.
_SMALL_CONE = 6  # Up to this dimension a polish takes some hundredths of a second.
_AFTER_FIRST_LEVELS = 0.07  # A cost. An identity is the simpler proof, where a low level has one.
_POSITIVE = 1e-8  # Below this, relative to its terms, the sign of B(x) may be rounding.


@reports_caveats
def bracket(
    C: Any,
    B: Any = None,
    cone: SymmetricCone | None = None,
    *,
    max_level: int | None = None,
    exact: bool = False,
    **options: Unpack[Options],
) -> Bracket:
    """Bounds on the largest y with C - yB copositive over the cone.

    With the default B, that is the minimum of C over the points of the cone with e·x = 1. It
    returns a `Bracket`. Levels of ZVP and NN give the lower end, and so does the complete test for
    matrices over the orthant. A point of the cone with B(x) > 0 gives the upper end C(x) / B(x).

    C: a symmetric matrix or tensor, or a homogeneous polynomial in `cone.symbols`.
    B: a form of the same degree m. By default (e·x)^m, where e is the cone's identity.
    cone: a symmetric cone, such as `Orthant(2) * SecondOrder(3)`. By default the orthant that fits
        the matrix.
    max_level: use only the levels up to this one, and no complete test. By default they rise while
        they are of moderate size.
    exact: whether the ends are to be rationals, each with its certificate.
    options: `solver`, `precision`, `tolerance`, `time_limit` and `progress`, as for `solve`. The
        time limit is 120 seconds by default.

    >>> ends = bracket([[2, -1], [-1, 2]], exact=True)
    >>> ends.lower, ends.upper
    (1/2, 1/2)
    """
    settings = Settings.read(options, TIME_LIMIT)
    cone = require_symmetric_cone(cone_or_orthant(cone, C, "C"))
    if (pencil := in_time(settings.deadline, partial(read_pencil, cone, C, B))) is None:
        return unknown(LARGEST_Y)
    C, B = pencil
    floats = FloatPencil.of(C, B)
    best = BestBounds(
        floats.unit * Fraction((floats.C.polynomial.norm or 1) / (floats.B.polynomial.norm or 1)),
        exact and C.polynomial.is_exact and B.polynomial.is_exact,
        settings,
        LARGEST_Y,
    )
    question = Pencil(C, B, cone, max_level, best, floats)
    trials = run_strategy((method(question) for method in METHODS), best, settings)
    if exact:
        return exact_bracket(best, (_certified(question, w) for w in best.witnesses[:1]), trials)
    if best.lower.value == -math.inf and not settings.expired:
        with suppress(TooLargeError):
            grid = partial(SampledFrames(cone, 1).bounding_problem, C, B)
            outer = built_and_solved(grid, settings.quiet())
            if outer.status is Status.infeasible:
                reason = "No y makes C - yB copositive: not even on a grid of the cone."
                return Bracket(
                    -math.inf,
                    -math.inf,
                    (),
                    reason,
                    True,
                    attempts=trials,
                    verified=outer.verified,
                    goal=LARGEST_Y,
                )
    return numerical_bracket(best, cone.symbols, best.witnesses[:1], trials)


class FloatPencil(NamedTuple):
    """C and B in floats, for descent. Their ratio times `unit` is that of the exact forms."""

    C: Form
    B: Form
    unit: Fraction

    @staticmethod
    def of(C: Form, B: Form) -> FloatPencil:
        (above, a), (below, b) = map(in_floats, (C, B))
        return FloatPencil(above, below, Fraction(as_end(a / b)))

    def in_units(self, value: End) -> float:
        """A value of y, as a ratio of these two forms."""
        if not isinstance(value, Fraction):
            return value
        return nearest_float(fmpq(*(value / self.unit).as_integer_ratio()))

    def shifted(self, y: float) -> Form:
        """C - yB. While no finite y is known, -B leads to the points where B is positive."""
        C, B = self.C.polynomial, self.B.polynomial
        return replace(self.C, polynomial=C - B * y if math.isfinite(y) else -B)


class Pencil(NamedTuple):
    """What each method of `bracket` is given."""

    C: Form
    B: Form
    cone: SymmetricCone
    max_level: int | None
    best: BestBounds
    floats: FloatPencil


def local_descent(question: Pencil) -> Iterator[Step[Finding]]:
    """An upper end at once, so that even the shortest time limit leaves one."""
    cone = question.cone
    starts = [
        cone.identity,
        *ConeSearch(question.floats.C, cone, question.best.settings).random_starts(1, 0),
    ]
    yield Step("local descent", 0.0, partial(_dinkelbach, question, starts, math.nan))


def inner_hierarchies(question: Pencil) -> Iterator[Step[Finding]]:
    """Lower ends from the levels of ZVP and NN, and points from their dual solutions."""
    levels = inner_levels(question.cone, question.C.degree, question.max_level)
    for k, inner in enumerate(levels):
        run, wanted = partial(_relax, question, inner, k + 1), question.best.wants_bounds
        yield Step(inner.name, rung_cost(inner.cost, k), run, not k, wanted)


def support_tree(question: Pencil) -> Iterator[Step[Finding]]:
    """Over an orthant, the complete test at the upper end. Where it fails, that end falls."""
    C, B, cone, max_level, best, floats = question
    if max_level is not None or not all(orthant.applies_to(cone, f.polynomial) for f in (C, B)):
        return iter(())

    def work() -> Iterator[float | Finding]:
        while best.witnesses:
            upper, room = best.witnesses[0].upper, fmpq(*(best.gap / 4).as_integer_ratio())
            simple = simplest_near(upper, room)
            is_attained = nearest_float(simple.q**2 * room) < COINCIDENCE and simple <= upper
            y = simple if is_attained else simplest_near(upper - 2 * room, room)
            claim = Claim.on_cone(C.polynomial - B.polynomial * np.array([y]), cone)
            proof = (
                verdict := (yield from orthant.complete_test(claim, shortens=False))
            ).certificate
            if verdict.answer:
                yield LowerBound(
                    as_end(y), "the support tree", True, proof and with_identity(proof)
                )
                return
            assert isinstance(proof, PointCertificate)
            if (witness := _witness(question, proof.exact_point)) is None:
                return
            yield witness
            y = floats.in_units(as_end(witness.upper))
            yield from _dinkelbach(question, [saturated(witness.point)], y)

    return in_slices("the support tree", work(), _AFTER_FIRST_LEVELS)


METHODS = (local_descent, inner_hierarchies, support_tree)


def _relax(question: Pencil, inner: InnerLevel, seed: int) -> Findings:
    C, B, cone, _, best, floats = question
    solution = solved(inner.level.bounding_problem(C, B), best.settings.quiet())
    y = floats.in_units(value_of(solution))
    if not (_is_reached(question, y) or best.settings.expired):
        compiled = solution.problem.parts[0]
        assert isinstance(compiled, CompiledSquares)
        functional = compiled.model.functional(solution.outcome.multipliers)
        y = y if math.isfinite(y) else floats.in_units(best.upper)
        starts = [
            *inner.level.starting_points(functional, C.degree),
            *grid_starts(floats.shifted(y), cone),
            *ConeSearch(C, cone, best.settings).random_starts(_STARTS, seed),
        ]
        yield from _dinkelbach(question, starts, y)
    if best.witnesses and not best.meets(value_of(solution)) and _may_polish(question, y):
        yield from _polished(question, best.witnesses[0])
    yield from best.relaxation(solution, inner.name, inner.cost)


def _may_polish(question: Pencil, y: float) -> bool:
    """Whether only digits seem to be missing, or the cone is so small that trying costs little."""
    return has_short_inequalities(question.cone) and (
        _is_reached(question, y) or question.cone.dim <= _SMALL_CONE
    )


def _is_reached(question: Pencil, y: float) -> bool:
    """Whether a witness is as low as y, as far as floats can tell."""
    upper, gap = map(question.floats.in_units, (question.best.upper, question.best.gap))
    return upper - y <= max(float(POINT_SHARE) * gap, _FLOAT_ERROR * abs(y)) < math.inf


def _dinkelbach(question: Pencil, starts: Iterable[Array], y: float) -> Iterator[Witness]:
    """Dinkelbach's method (1967) from y: where C - yB is least, the ratio C / B is the next y."""
    cone, best, floats = question.cone, question.best, question.floats
    C, B = floats.C, floats.B
    terms = PolynomialMap(B.polynomial, cone.dim).magnitude
    for x in starts:
        ratio, least, lowest = y, floats.in_units(best.upper), None
        for step in range(_ROUNDS):
            x = ConeSearch(floats.shifted(ratio), cone, best.settings).descend(x)
            if not (below := B.polynomial.at(x)[0]) > _POSITIVE * terms(x)[0]:
                break
            last, ratio = ratio, float(C.polynomial.at(x)[0] / below)
            if ratio < least:
                least, lowest = ratio, x
            is_near = abs(last - ratio) <= floats.in_units(POINT_SHARE**2 * best.gap)
            has_stalled = is_near or (step and ratio > last)
            if has_stalled or best.settings.expired:
                break
        if lowest is not None:
            yield from itertools.islice(_witnesses(question, lowest, FLOAT_PRECISIONS[::-1]), 1)
        if _is_reached(question, y) or best.settings.expired:
            return


def _polished(question: Pencil, witness: Witness) -> Iterator[Witness]:
    """Dinkelbach's method in high precision, with Newton's method on the section e·x = 1."""
    C, B, cone, _, best, _ = question
    for _ in range(_POLISHES):
        shifted = replace(C, polynomial=C.polynomial - B.polynomial * np.array([witness.upper]))
        search = WitnessSearch.of(section_claim(shifted, cone), best.settings)
        if (x := search.polished(witness.centre, point_precision(best))) is None:
            return
        found = search.nearest(x, point_precision(best))
        lower = found and found.is_exact and _witness(question, found.point)
        if not (lower and lower.upper < witness.upper):
            return
        yield lower
        if as_end(witness.upper - lower.upper) < POINT_SHARE * best.gap:
            return
        witness = lower


def _witnesses(question: Pencil, x: Array, precisions: Iterable[float]) -> Iterator[Witness]:
    """At rational points of the cone near the ray of x."""
    points = ConeSearch(question.C, question.cone, question.best.settings).exact_points(
        x, precisions
    )
    return filter(None, (_witness(question, point) for point in points))


def _witness(question: Pencil, point: Array) -> Witness | None:
    """For an exact point of the cone: its multiple with e·x = 1, if B is positive there."""
    above, below = (form.polynomial.at(point)[0] for form in (question.C, question.B))
    if not below > 0:
        return None
    return Witness(point / (point @ exact_array(question.cone.identity)), above / below)


def _certified(question: Pencil, minimiser: Witness) -> Iterator[tuple[Witness, PointCertificate]]:
    """Exact points near the ray of a minimiser, the simplest first, with their certificates."""
    C, B, cone, _, best, _ = question
    claim = Claim(C.polynomial, cone.symbols, cone=cone)
    if claim.is_exact and B.polynomial.is_exact:
        near = ConeSearch(C, cone, best.settings).exact_points(saturated(minimiser.centre))
        for point in itertools.chain(near, [minimiser.point]):
            if witness := _witness(question, point):
                yield witness, PointCertificate.at(claim, point, B.polynomial)
