"""The methods that look for a point at which a statement fails, as the user wrote it."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from functools import cache, partial

import numpy as np
import sympy as sp
from flint import fmpq

from sosjordan.algebra.arithmetic.floats import TINY, nearest_floats
from sosjordan.algebra.arithmetic.numbers import Array
from sosjordan.certificates.tree import Counterexample
from sosjordan.certificates.verdict import Verdict
from sosjordan.engine.decision import Decision
from sosjordan.engine.searches import scheduled
from sosjordan.engine.subject import StatedClaim, Subject
from sosjordan.gram.proofs.verdicts import Answer, final
from sosjordan.kernel import reals
from sosjordan.kernel.elements import height
from sosjordan.kernel.trees import refuting_formulas
from sosjordan.points.counterexamples import low_witnesses
from sosjordan.points.exploration import Exhausted, Explorer, SearchResult
from sosjordan.points.samples import SAMPLE_NOISE, FloatPolynomial
from sosjordan.points.shortening import simpler_points
from sosjordan.points.simple import Point, SimplePoints, recognised
from sosjordan.runtime.deadline import OutOfTime, check_time, overtime
from sosjordan.runtime.strategy import Step
from sosjordan.tactics.claims import polynomial_claim
from sosjordan.tactics.methods import ALLOWANCES
from sosjordan.tactics.units import fit_in_floats, in_units, natural_units
from sosjordan.tactics.view import View

_SAMPLES = 1500  # Random points from which a descent starts.
_ROUNDED = 3  # The lowest points that are rounded.
_UNITS = 8  # The choices of units that are searched, for a claim with numbers of many sizes.
_DISFAVOUR = 20  # A claim that simple points have not refuted is far more often true.


def simple_counterexamples(question: Decision) -> Iterator[Step[Answer]]:
    """The method that tries small integers and fractions, and then the lowest random points."""
    if question.subject.claim is not None:
        return

    def on_grid(is_solved: bool) -> Iterator[Point]:
        for points, view in _searched(question):
            if bool(view.equations) == is_solved:
                yield from points.on_grid(partial(_fails, view))

    def on_scaled_grids() -> Iterator[Point]:
        for points, view in _searched(question, _UNITS):
            yield from points.on_grid(partial(_fails, view)) if points.units else ()
        # Floats cannot tell long numbers from their neighbours, so a tie may hide a failure.
        for points, view in _searched(question, _UNITS):
            if points.units or 2.0 ** -height(view.p) < SAMPLE_NOISE:
                yield from points.on_grid(partial(_is_tie, view))

    def by_descent(generations: int) -> Iterator[Point]:
        for points, view in _searched(question, 1 if generations else _UNITS):
            side = -1 if view.relation == "==" else 1

            def margin(x: Array, view: View = view, side: int = side) -> Array:
                values = FloatPolynomial(view.p).relative(x)
                return values if side > 0 else -np.abs(values)

            lowest = view.sampler.descended(
                view.sampler.random(_SAMPLES, generations), margin, generations
            )
            failing = lowest[_fails(view, lowest)]
            tamest = failing[
                np.argsort(np.abs(np.log(np.abs(failing[:, view.free]) + TINY)).sum(axis=1))
            ]
            for point in (*tamest[:1], *lowest[:_ROUNDED]):
                if (
                    margin(point[None])[0]
                    < math.sqrt(SAMPLE_NOISE) * (view.relation == ">") - SAMPLE_NOISE
                ):
                    yield from points.near(point, partial(_fails, view))

    searches: list[tuple[str, float, Callable[[], Iterable[Point]]]] = [
        ("a grid", 0.0, partial(on_grid, False)),
        ("a grid on the equations", ALLOWANCES[0], partial(on_grid, True)),
        ("grids in other units", ALLOWANCES[0], on_scaled_grids),
        ("random points", ALLOWANCES[0], partial(by_descent, 0)),
        ("random descent", ALLOWANCES[1], partial(by_descent, 30)),
    ]
    for name, priority, find in searches:
        yield _refuting(question, name, priority, find)


def _refuting(
    question: Decision, name: str, priority: float, find: Callable[[], Iterable[Point]]
) -> Step[Answer]:
    return Step(name, priority, partial(final, lambda: _refuted_at(question.subject, find())))


def thorough_counterexamples(question: Decision) -> Iterator[Step[Answer]]:
    """The method of the thorough searches, with a variable for each quotient and radical.

    They are not even set up unless the cheap methods fail.
    """
    if question.subject.claim is None:
        yield Step("setting up the thorough searches", ALLOWANCES[2], partial(_searches, question))


def _searches(question: Decision) -> Iterator[Step[Answer]]:

    def find(
        points: SimplePoints,
        view: View,
        explorer: Callable[[], Explorer],
        search: Callable[[Explorer, fmpq], Iterator[SearchResult]],
    ) -> Iterator[Point]:
        used = [i for i in view.variables if i not in view.goal.constants]
        for result in search(explorer(), fmpq(0)):
            for witness in (
                () if isinstance(result, Exhausted) else low_witnesses(explorer(), result)
            ):
                if witness.value < 0 or (
                    view.relation == ">" and float(witness.upper) < SAMPLE_NOISE
                ):
                    values = {
                        i: x for i, x in zip(used, witness.centre, strict=True) if i in view.free
                    }
                    floats = nearest_floats(np.array([[*values.values()]]))
                    if np.isfinite(floats).all():
                        centre = view.sampler.completed(floats)[0]
                        yield from points.near(centre, partial(_fails, view))
                    yield points.whole(values)
                    if not witness.is_exact or (witness.value and not witness.value < 0):
                        exact = {i: recognised(x, 400) or x for i, x in values.items()}
                        yield points.whole(exact)

    steps = []
    for points, view in _searched(question, 1):
        for side in _sides(view):
            claim = polynomial_claim(view, side * view.p)
            if not fit_in_floats(
                [*claim.polynomial.coefficients, *claim.domain.polynomials.coefficients]
            ):
                continue
            weight = _DISFAVOUR * (1 + len(view.goal.definitions))  # Each adds an equation.
            explorer = cache(partial(Explorer.of, claim, question.subject.settings))
            for cost, search in scheduled(claim, 0.0, False):
                search_one = partial(find, points, view, explorer, search.find)
                steps.append(
                    _refuting(question, search.name, ALLOWANCES[2] + weight * cost, search_one)
                )
    yield from sorted(steps, key=lambda step: step.priority)


def _searched(question: Decision, rescalings: int = 0) -> Iterator[tuple[SimplePoints, View]]:
    """The cases to search: each in the user's units, and in some of its `natural_units`."""
    for case, view in question.subject.views:
        goal, count = view.goal, len(_stated(question.subject)[1])
        yield SimplePoints(case, view.sampler, count), view
        for units in natural_units(view)[:rescalings] if rescalings else ():
            scaled = View.of(in_units(goal, units))
            yield SimplePoints(case, scaled.sampler, count, units), scaled


def _is_tie(view: View, points: Array) -> Array:
    return np.asarray(np.abs(FloatPolynomial(view.p).relative(points)) <= SAMPLE_NOISE)


def _fails(view: View, points: Array) -> Array:
    """Whether the conclusion may fail. Exact arithmetic has the last word."""
    values = FloatPolynomial(view.p).relative(points)
    if view.relation == "==":
        return np.abs(values) > SAMPLE_NOISE
    return np.asarray(values < (SAMPLE_NOISE if view.relation == ">" else -SAMPLE_NOISE / 1e4))


def _fits(symbol: sp.Symbol, value: sp.Expr) -> bool:
    """Whether the value has its symbol's properties. Some, such as prime, are in no statement."""
    return all(
        getattr(value, f"is_{name}") in (holds, None) for name, holds in symbol.assumptions0.items()
    )


def _sides(view: View) -> tuple[int, ...]:
    """The signs with which the conclusion's polynomial is to be made negative."""
    if view.relation == "==":
        return 1, -1
    return (1,) if view.free else ()


def _stated(subject: Subject) -> StatedClaim:
    assert subject.statement is not None
    return subject.statement


def _refuted_at(subject: Subject, points: Iterable[Point]) -> Verdict | None:
    """The answer no, at the first point that is a counterexample, or at a simpler one near it."""
    statement, symbols = _stated(subject)
    formulas = refuting_formulas(statement)

    def is_counterexample(point: Point) -> bool:
        """The kernel's test of the point alone. Its checks of the statement are done only once."""
        check_time()
        try:
            if not all(reals.holds(formula, point) for formula in formulas):
                return False
        except reals.Unresolved:
            return False
        return all(map(_fits, symbols, Counterexample(statement, point, symbols).point.values()))

    for first in filter(is_counterexample, points):
        if not (certificate := Counterexample(statement, first, symbols)).verify():
            continue
        with suppress(OutOfTime):
            *_, simplest = first, *simpler_points(first, is_counterexample)
            if simplest != first:
                shorter = Counterexample(statement, simplest, symbols)
                certificate = shorter if shorter.verify() else certificate
        with overtime():
            return Verdict(False, certificate.text(), certificate, certificate.point)
    return None
