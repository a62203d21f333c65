"""Does an inequality or an identity hold, as its author wrote it?"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from dataclasses import replace
from functools import cache, partial
from typing import Any, NamedTuple, Unpack

import numpy as np
import sympy as sp
from flint import fmpq

from sosjordan.algebra.arithmetic.floats import TINY, nearest_floats
from sosjordan.algebra.arithmetic.numbers import Array
from sosjordan.certificates.tree import Counterexample
from sosjordan.certificates.verdict import Verdict
from sosjordan.conic.settings import Options, Settings
from sosjordan.gram.proofs.verdicts import TOO_LATE, Answer, BestVerdict, final
from sosjordan.kernel.elements import height
from sosjordan.kernel.goals import Case, Goal, cases_of
from sosjordan.kernel.terms import Statement
from sosjordan.points.counterexamples import low_witnesses
from sosjordan.points.exploration import Exhausted, Explorer, Lead
from sosjordan.questions.searches import scheduled
from sosjordan.reading.caveats import reports_caveats
from sosjordan.reading.expressions import Symbols
from sosjordan.reading.statements import read_statement
from sosjordan.runtime.deadline import TIME_LIMIT, OutOfTime, check_time, in_time, overtime
from sosjordan.runtime.strategy import Step
from sosjordan.tactics.claims import polynomial_claim
from sosjordan.tactics.methods import ALLOWANCES, new_search
from sosjordan.tactics.points import Point, Points, recognised, simpler_points
from sosjordan.tactics.samples import NOISE, FloatPolynomial
from sosjordan.tactics.search import Search
from sosjordan.tactics.trees import tree_for, with_short_extrema
from sosjordan.tactics.units import fit_in_floats, in_units, natural_units
from sosjordan.tactics.vacuity import vacuity
from sosjordan.tactics.view import View

_SAMPLES = 1500  # Random points from which a descent starts.
_ROUNDED = 3  # The lowest points that are rounded.
_UNITS = 8  # The choices of units that are searched, for a claim with numbers of many sizes.
_DISFAVOUR = 20  # A claim that simple points have not refuted is far more often true.
_OPEN = Verdict(None, "No proof and no counterexample was found.")


@reports_caveats
def prove(claim: Any, where: Any = None, **options: Unpack[Options]) -> Verdict:
    """Prove an inequality or an identity as it is written, or find a counterexample.

    It returns a `Verdict`. Its certificate has the proof as `text()`, `latex()` or `coq()`, and the
    `point` of a no is the counterexample. The claim is about the real points of `where` at which
    both sides are defined, and the assumptions of the symbols count.

    claim: a relation with ≥, >, ≤, < or `Eq`, in sympy or in text. Its sides may hold quotients,
        rational powers, `Abs`, `Min` and `Max`. Text is read with no simplification.
    where: the hypotheses, as such relations. They may also hold `Ne` and `Or`.
    options: `solver`, `precision`, `tolerance`, `time_limit` and `progress`, as for `solve`. The
        time limit is 120 seconds by default.

    >>> print(prove("x/y + y/x >= 2", "x, y > 0").certificate.text())
    x/y + y/x - 2 = (x - y)^2/(x y) >= 0.
    >>> prove("a^3 + b^3 >= a + b", "a, b > 0").point
    {a: 1, b: 1/2}
    """
    settings = Settings.read(options, TIME_LIMIT)
    read = in_time(settings.deadline, partial(read_statement, claim, where))
    if read is None:
        return TOO_LATE
    verdict = decided(*read, settings)
    if claim is sp.true or claim is sp.false:
        note = (
            f"sympy had already decided the claim to be {claim}. To keep it, give it as text or "
            "with evaluate=False."
        )
        return replace(verdict, reason=f"{verdict.reason} {note}")
    return verdict


def decided(statement: Statement, symbols: Symbols, settings: Settings) -> Verdict:
    """The verdict on a statement, whose variables the `symbols` stand for."""
    question = in_time(settings.deadline, partial(Inequality.of, statement, symbols, settings))
    if question is None:
        return TOO_LATE
    verdict = question.best.after((method(question) for method in METHODS), settings)
    if verdict.answer and (
        note := in_time(settings.deadline, partial(vacuity, statement, question.search))
    ):
        return replace(verdict, reason=f"{note} {verdict.reason}")
    if verdict.answer is None:
        longer = "" if verdict.advice else "a longer time_limit, "
        return verdict.advised(f"Try {longer}a substitution or fewer variables.")
    return verdict


class Inequality(NamedTuple):
    """What each method of `prove` is given."""

    statement: Statement
    symbols: Symbols
    cases: list[tuple[Case, Goal]]
    search: Search
    best: BestVerdict

    @staticmethod
    def of(statement: Statement, symbols: Symbols, settings: Settings) -> Inequality:
        cases = [(case, case.goal(statement.names)) for case in cases_of(statement)]
        return Inequality(
            statement,
            symbols,
            cases,
            new_search(settings),
            BestVerdict(answer=Answer(_OPEN)),
        )

    def refuted_at(self, points: Iterable[Point]) -> Verdict | None:
        """The no from the first of the points that is a counterexample, made simple."""
        if (point := next(filter(self._is_counterexample, points), None)) is None:
            return None
        with suppress(OutOfTime):
            for simpler in simpler_points(point, self._is_counterexample):
                point = simpler
        with overtime():
            certificate = Counterexample(self.statement, point, self.symbols)
            return Verdict(False, certificate.text(), certificate, certificate.point)

    def _is_counterexample(self, point: Point) -> bool:
        check_time()
        certificate = Counterexample(self.statement, point, self.symbols)
        return certificate.verify() and all(map(_fits, self.symbols, certificate.point.values()))


def proof_trees(question: Inequality) -> Iterator[Step[Answer]]:
    """The search for a proof, with a rising allowance of work."""

    statements = dict.fromkeys([question.statement, with_short_extrema(question.statement)])

    def search(allowance: float) -> Verdict | None:
        for statement in statements:
            if certificate := tree_for(statement, question.search, allowance):
                return Verdict(True, "Every step was checked exactly.", certificate)
        return None

    for work in ALLOWANCES:
        yield Step(f"proofs within {work:g} s of work", work, partial(final, partial(search, work)))


def simple_counterexamples(question: Inequality) -> Iterator[Step[Answer]]:
    """Small integers and fractions first, and then roundings of the lowest random points."""

    def on_grid(is_solved: bool) -> Iterator[Point]:
        for points, view in _searched(question):
            if bool(view.equations) == is_solved:
                yield from points.on_grid(partial(_fails, view))

    def on_scaled_grids() -> Iterator[Point]:
        for points, view in _searched(question, _UNITS):
            yield from points.on_grid(partial(_fails, view)) if points.units else ()
        # Floats cannot tell long numbers from their neighbours, so a tie may hide a failure.
        for points, view in _searched(question, _UNITS):
            if points.units or 2.0 ** -height(view.p) < NOISE:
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
                if margin(point[None])[0] < math.sqrt(NOISE) * (view.relation == ">") - NOISE:
                    yield from points.near(point, partial(_fails, view))

    searches: list[tuple[str, float, Callable[[], Iterable[Point]]]] = [
        ("a grid", 0.0, partial(on_grid, False)),
        ("a grid on the equations", ALLOWANCES[0], partial(on_grid, True)),
        ("grids in other units", ALLOWANCES[0], on_scaled_grids),
        ("random points", ALLOWANCES[0], partial(by_descent, 0)),
        ("random descent", ALLOWANCES[1], partial(by_descent, 30)),
    ]
    for name, cost, find in searches:
        yield _refuting(question, name, cost, find)


def _refuting(
    question: Inequality, name: str, cost: float, find: Callable[[], Iterable[Point]]
) -> Step[Answer]:
    return Step(name, cost, partial(final, lambda: question.refuted_at(find())))


def thorough_counterexamples(question: Inequality) -> Iterator[Step[Answer]]:
    """The searches of `is_nonnegative`, with a variable for each quotient and radical."""

    def find(
        points: Points,
        view: View,
        explorer: Callable[[], Explorer],
        search: Callable[[Explorer, fmpq], Iterator[Lead]],
    ) -> Iterator[Point]:
        used = [i for i in view.variables if i not in view.goal.constants]
        for lead in search(explorer(), fmpq(0)):
            for witness in () if isinstance(lead, Exhausted) else low_witnesses(explorer(), lead):
                if witness.value < 0 or (view.relation == ">" and float(witness.upper) < NOISE):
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
        for side in (1, -1) if view.relation == "==" else (1,) * bool(view.free):
            claim = polynomial_claim(view, side * view.p)
            if not fit_in_floats(
                [*claim.polynomial.coefficients, *claim.domain.polynomials.coefficients]
            ):
                continue
            weight = _DISFAVOUR * (1 + len(view.goal.definitions))  # Each adds an equation.
            explorer = cache(partial(Explorer.of, claim, question.search.settings))
            for cost, search in scheduled(claim, 0.0, False):
                own = partial(find, points, view, explorer, search.find)
                steps.append(_refuting(question, search.name, ALLOWANCES[2] + weight * cost, own))
    yield from sorted(steps, key=lambda step: step.cost)


def later(
    method: Callable[[Inequality], Iterator[Step[Answer]]], cost: float, question: Inequality
) -> Iterator[Step[Answer]]:
    """A method that is not even set up unless the cheap ones fail."""
    yield Step("setting up the thorough searches", cost, partial(method, question))


METHODS = (
    proof_trees,
    simple_counterexamples,
    partial(later, thorough_counterexamples, ALLOWANCES[2]),
)


def _searched(question: Inequality, rescalings: int = 0) -> Iterator[tuple[Points, View]]:
    """Each case in the user's units, and in at most so many of its `natural_units`."""
    for case, goal in question.cases:
        view, count = question.search.view(goal), len(question.symbols)
        yield Points(case, view.sampler, count), view
        for units in natural_units(view)[:rescalings] if rescalings else ():
            scaled = View.of(in_units(goal, units))
            yield Points(case, scaled.sampler, count, units), scaled


def _is_tie(view: View, points: Array) -> Array:
    return np.asarray(np.abs(FloatPolynomial(view.p).relative(points)) <= NOISE)


def _fails(view: View, points: Array) -> Array:
    """Whether the conclusion may fail. Exact arithmetic has the last word."""
    values = FloatPolynomial(view.p).relative(points)
    if view.relation == "==":
        return np.abs(values) > NOISE
    return np.asarray(values < (NOISE if view.relation == ">" else -NOISE / 1e4))


def _fits(symbol: sp.Symbol, value: sp.Expr) -> bool:
    """Some assumptions, such as prime, are not part of the statement."""
    return all(
        getattr(value, f"is_{name}") is not (not holds)
        for name, holds in symbol.assumptions0.items()
    )
