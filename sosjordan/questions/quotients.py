"""The infimum of an expression with quotients, radicals, abs, min or max.

Points give the upper end. The lower end is a claim f ≥ t for the methods of `prove`, where t is the
best value if that is a simple fraction, and otherwise a little less.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cache, partial

import numpy as np
import sympy as sp
from flint import fmpq

from sosjordan.algebra.arithmetic.balls import Ball, from_arb
from sosjordan.algebra.arithmetic.numbers import Array, Number, simplest_near
from sosjordan.certificates.tree import Counterexample
from sosjordan.conic.settings import Settings
from sosjordan.kernel import reals
from sosjordan.kernel.goals import Case, cases_of
from sosjordan.kernel.terms import Statement, Term, at, number
from sosjordan.points.curves import Curve
from sosjordan.points.descent import saturated
from sosjordan.points.exploration import Candidate, Explorer, Lead
from sosjordan.points.witnesses import Witness
from sosjordan.questions.bounds import (
    POINT_SHARE,
    BestBounds,
    Finding,
    Findings,
    LowerBound,
    as_end,
)
from sosjordan.questions.inputs import GeneralFunction
from sosjordan.questions.interval import Bracket, Goal, unknown
from sosjordan.questions.report import exact_bracket, numerical_bracket, unbounded_bracket
from sosjordan.questions.searches import CURVES, SEARCHES
from sosjordan.questions.searches import Search as LowPoints
from sosjordan.reading.expressions import Symbols
from sosjordan.runtime.deadline import in_time
from sosjordan.runtime.strategy import Step, run_strategy
from sosjordan.tactics.claims import polynomial_claim
from sosjordan.tactics.methods import ALLOWANCES, new_search
from sosjordan.tactics.points import Point, Points
from sosjordan.tactics.samples import FloatPolynomial
from sosjordan.tactics.search import Search
from sosjordan.tactics.trees import tree_for
from sosjordan.tactics.units import in_units, natural_units
from sosjordan.tactics.view import View

_ADVICE = "Try a substitution that clears the quotients and radicals, or a smaller domain."
_SAMPLES, _GENERATIONS = 1000, 15  # Random points from which a descent starts, and its steps.
_BITS = 300  # Of a ball around an irrational constant.
# A fraction looks like the infimum if one so near is this unlikely by chance.
_COINCIDENCE = fmpq(1, 10)
_RETREATS = fmpq(4, 5), 10**3, 10**5  # How far a lower end may lie below the best value, in gaps.
_FALLING = 1e9  # A value this many units below zero is not worth a proof of a bound.


def general_minimum(
    function: GeneralFunction, exact: bool, settings: Settings, goal: Goal
) -> Bracket:
    """Bounds on the infimum of a function that is no polynomial, or whose domain is none."""
    statement, symbols = function
    search, goal = new_search(settings), goal._replace(advice=_ADVICE)

    def sample() -> tuple[list[tuple[Case, View]], float]:
        views = [(case, search.view(case.goal(statement.names))) for case in cases_of(statement)]
        values = np.abs(np.concatenate([[], *(view.values(view.p) for _, view in views)]))
        finite = values[np.isfinite(values)]
        return views, float(np.median(finite)) if len(finite) else 1.0

    if (sampled := in_time(settings.deadline, sample)) is None:
        return unknown(goal)
    views, unit = sampled
    question = _Infimum(statement, symbols, search, BestBounds(unit or 1.0, exact, settings, goal))
    methods = [*(question.low_points(*pair) for pair in views), question.lower_ends()]
    methods += [question.rescaled_points(*pair) for pair in views]
    trials, best = run_strategy(methods, question.best, settings), question.best
    if best.curve is not None:
        return unbounded_bracket(best.curve, question.curve_symbols, trials, goal)
    attained = [pair for pair in question.attained if best.is_as_low(pair[0], best.upper)][:1]
    if exact:
        return exact_bracket(best, [attained], trials)
    return numerical_bracket(best, symbols, [witness for witness, _ in attained], trials)


@dataclass
class _Infimum:
    statement: Statement
    symbols: Symbols
    search: Search
    best: BestBounds
    attained: list[tuple[Witness, Counterexample]] = field(default_factory=list)  # Simplest first.
    curve_symbols: list[sp.Symbol | None] = field(default_factory=list)

    def low_points(self, case: Case, view: View) -> Iterator[Step[Finding]]:
        points, f = Points(case, view.sampler, len(self.symbols)), FloatPolynomial(view.p)
        explorer = cache(lambda: Explorer.of(polynomial_claim(view, view.p), self.best.settings))
        used = [i for i in view.variables if i not in view.goal.constants]

        def is_low(x: Array) -> Array:
            uppers = saturated(np.array([witness.upper for witness in self.best.witnesses]))
            return np.asarray(f(x) <= np.nanmin(f(x), initial=uppers.min(initial=np.inf)))

        def rounded(x: Array) -> Findings:
            for point in points.near(x, is_low):
                yield from self._witnesses([point])
                if self.best.witnesses and self.best.is_as_low(
                    self.best.witnesses[0], Fraction(float(f(x[None])[0]))
                ):
                    return

        def descend(seed: int) -> Findings:
            yield from self._witnesses(itertools.islice(points.on_grid(is_low), 1))
            lowest = view.sampler.descended(
                view.sampler.random(_SAMPLES, seed), f, _GENERATIONS * (1 + seed)
            )
            for x in lowest[np.isfinite(f(lowest))][:1]:
                yield from rounded(x)
                for candidate in (
                    explorer().descents([x[used]]) if used and self.best.wants_points() else ()
                ):
                    yield from followed(candidate)

        def followed(lead: Lead) -> Findings:
            if isinstance(lead, Candidate):
                x = view.sampler.completed(
                    saturated(lead.point)[[used.index(i) for i in view.free]][None]
                )
                yield from rounded(x[0]) if np.isfinite(f(x)).all() else ()
            elif isinstance(lead, Curve) and not view.goal.constants:
                self.curve_symbols = [
                    self.symbols[i] if i < len(self.symbols) else None for i in used
                ]
                yield lead

        def thoroughly(search: LowPoints) -> Findings:
            for lead in search.find(
                explorer(), self.best.witnesses[0].upper if self.best.witnesses else None
            ):
                yield from followed(lead)

        yield Step("random descent", 0.0, partial(descend, 0))
        for k, search in enumerate(
            (CURVES, *(own for own in SEARCHES if own is not CURVES)) if used else ()
        ):
            yield Step(
                search.name,
                ALLOWANCES[k + 1],
                partial(thoroughly, search),
                is_wanted=self.best.wants_points,
            )
        yield Step(
            "random descent", ALLOWANCES[4], partial(descend, 3), is_wanted=self.best.wants_points
        )

    def rescaled_points(self, case: Case, view: View) -> Iterator[Step[Finding]]:
        """Simple points and a descent in other units, for data with numbers of many sizes."""

        def descend(units: Sequence[int]) -> Findings:
            scaled = View.of(in_units(view.goal, units))
            sampler, f = scaled.sampler, FloatPolynomial(scaled.p)
            points = Points(case, sampler, len(self.symbols), units)
            yield from self._witnesses(
                points.on_grid(lambda x: f(x) <= np.nanmin(f(x), initial=np.inf))
            )
            for x in sampler.descended(sampler.random(_SAMPLES, 0), f, _GENERATIONS)[:1]:
                yield from self._witnesses(points.near(x, lambda near: np.isfinite(f(near))))

        for units in natural_units(view):
            run = partial(descend, units)
            yield Step("descent in other units", 0.0, run, is_wanted=self.best.wants_points)

    def lower_ends(self) -> Iterator[Step[Finding]]:
        for work in ALLOWANCES:
            yield Step(
                f"proofs within {work:g} s of work",
                work,
                partial(self._proved, work),
                is_wanted=self.best.wants_bounds,
            )

    def _proved(self, allowance: float) -> Findings:
        best, objective = self.best, self.statement.claim.arguments[0]
        if not best.witnesses:
            empty = self.statement._replace(claim=Term(">", (objective, objective)))
            if certificate := tree_for(empty, self.search, allowance):
                yield LowerBound(math.inf, "a proof tree", True, certificate)
            return
        upper, gap = best.witnesses[0].upper, fmpq(*best.gap.as_integer_ratio())
        simple = simplest_near(upper, gap / 2)
        levels = [simple] * bool(simple <= upper and simple.q**2 * gap < _COINCIDENCE)
        levels += [simplest_near(upper - k * gap, k * gap / 8) for k in _RETREATS]
        for level in levels if best.upper > -_FALLING * best.unit else ():
            claim = self.statement._replace(claim=Term(">=", (objective, number(level))))
            if as_end(level) > best.proved.value and (
                certificate := tree_for(claim, self.search, allowance)
            ):
                yield LowerBound(as_end(level), "a proof tree", True, certificate)
                return

    def _witnesses(self, points: Iterable[Point]) -> Iterator[Witness]:
        objective = self.statement.claim.arguments[0]
        for point in points:
            with suppress(ArithmeticError):
                value = _number(at(objective, point))
                if isinstance(value, Ball):  # The next short rational up is a bound too.
                    room = fmpq(*(POINT_SHARE**2 * self.best.gap).as_integer_ratio())
                    value = simplest_near(value.estimate + 2 * room, room)
                certificate = Counterexample(
                    self.statement._replace(claim=Term(">", (objective, number(value)))),
                    point,
                    self.symbols,
                )
                if as_end(value) < self.best.upper and certificate.verify():
                    self.attained.append(
                        (
                            Witness(np.array([*map(_number, point)], dtype=object), value),
                            certificate,
                        )
                    )
                    yield self.attained[-1][0]


def _number(constant: Term) -> Number:
    constant = reals.simplified(constant)
    return (
        constant.value
        if constant.operation == "number"
        else from_arb(reals.ball_of(constant, _BITS))
    )
