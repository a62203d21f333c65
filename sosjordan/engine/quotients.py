"""The upper ends of a function with quotients, radicals, abs, min or max."""

from __future__ import annotations

import itertools
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from fractions import Fraction
from functools import cache, partial

import numpy as np
import sympy as sp

from sosjordan.algebra.arithmetic.balls import Ball, from_arb
from sosjordan.algebra.arithmetic.numbers import Array, Number, simplest_near
from sosjordan.certificates.tree import Counterexample
from sosjordan.conic.sizes import as_rational
from sosjordan.engine.bounds import POINT_SHARE, BestBounds, Finding, Findings
from sosjordan.engine.ends import as_end
from sosjordan.engine.levels import Approximation
from sosjordan.engine.searches import CURVES, SEARCHES, PointSearch
from sosjordan.engine.subject import Subject
from sosjordan.kernel import reals
from sosjordan.kernel.goals import Case
from sosjordan.kernel.terms import Term, at, number
from sosjordan.modelling.solution import Solution
from sosjordan.points.curves import Curve
from sosjordan.points.exploration import Candidate, Explorer, SearchResult
from sosjordan.points.maps import saturated
from sosjordan.points.samples import FloatPolynomial
from sosjordan.points.simple import Point, SimplePoints
from sosjordan.points.witnesses import Witness
from sosjordan.runtime.strategy import Step
from sosjordan.tactics.claims import polynomial_claim
from sosjordan.tactics.methods import ALLOWANCES
from sosjordan.tactics.units import in_units, natural_units
from sosjordan.tactics.view import View

_SAMPLES, _GENERATIONS = 1000, 15  # Random points from which a descent starts, and its steps.
_BITS = 300  # Of a ball around an irrational constant.


class QuotientMinimisers:
    """The `UpperEnds` of a subject whose statement is f ≥ 0, for a function f of any kind."""

    def __init__(self, subject: Subject, best: BestBounds) -> None:
        assert subject.statement is not None
        self.subject, self.best = subject, best
        self.statement, self.symbols = subject.statement
        self.curve_symbols: list[sp.Symbol | None] = []
        self._attained: list[tuple[Witness, Counterexample]] = []  # The simplest first.

    @staticmethod
    def unit(subject: Subject) -> float:
        """The typical size of the function's values."""
        values = np.abs(np.concatenate([[], *(view.values(view.p) for _, view in subject.views)]))
        finite = values[np.isfinite(values)]
        return float(np.median(finite) or 1.0) if len(finite) else 1.0

    def methods(self) -> Iterator[Iterator[Step[Finding]]]:
        yield from itertools.starmap(self._low_points, self.subject.views)
        yield from itertools.starmap(self._rescaled_points, self.subject.views)

    def near(self, level: Approximation, solution: Solution, seed: int) -> Iterator[Witness]:
        """No witnesses, since only a polynomial has levels whose moments could give some."""
        return iter(())

    def distinct(self) -> list[Witness]:
        """The simplest witness that is as good as the best."""
        best = self.best
        return [witness for witness, _ in self._attained if best.is_as_low(witness, best.upper)][:1]

    def certified(self, minimiser: Witness) -> list[tuple[Witness, Counterexample]]:
        return [pair for pair in self._attained if pair[0] is minimiser]

    def _low_points(self, case: Case, view: View) -> Iterator[Step[Finding]]:
        """Random descents and the thorough searches, for one case of the domain."""
        points, f = SimplePoints(case, view.sampler, len(self.symbols)), FloatPolynomial(view.p)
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

        def followed(result: SearchResult) -> Findings:
            if isinstance(result, Candidate):
                x = view.sampler.completed(
                    saturated(result.point)[[used.index(i) for i in view.free]][None]
                )
                yield from rounded(x[0]) if np.isfinite(f(x)).all() else ()
            elif isinstance(result, Curve) and not view.goal.constants:
                self.curve_symbols = [
                    self.symbols[i] if i < len(self.symbols) else None for i in used
                ]
                yield result

        def thoroughly(search: PointSearch) -> Findings:
            for result in search.find(
                explorer(), self.best.witnesses[0].upper if self.best.witnesses else None
            ):
                yield from followed(result)

        yield Step("random descent", 0.0, partial(descend, 0))
        searches = sorted(SEARCHES, key=lambda search: search is not CURVES) if used else []
        for search, priority in zip(searches, ALLOWANCES[1:], strict=False):
            run = partial(thoroughly, search)
            yield Step(search.name, priority, run, is_wanted=self.best.wants_points)
        yield Step(
            "random descent", ALLOWANCES[4], partial(descend, 3), is_wanted=self.best.wants_points
        )

    def _rescaled_points(self, case: Case, view: View) -> Iterator[Step[Finding]]:
        """Simple points and a descent in other units, for data with numbers of many sizes."""

        def descend(units: Sequence[int]) -> Findings:
            scaled = View.of(in_units(view.goal, units))
            sampler, f = scaled.sampler, FloatPolynomial(scaled.p)
            points = SimplePoints(case, sampler, len(self.symbols), units)
            yield from self._witnesses(
                points.on_grid(lambda x: f(x) <= np.nanmin(f(x), initial=np.inf))
            )
            for x in sampler.descended(sampler.random(_SAMPLES, 0), f, _GENERATIONS)[:1]:
                yield from self._witnesses(points.near(x, lambda near: np.isfinite(f(near))))

        for units in natural_units(view):
            run = partial(descend, units)
            yield Step("descent in other units", 0.0, run, is_wanted=self.best.wants_points)

    def _witnesses(self, points: Iterable[Point]) -> Iterator[Witness]:
        """The witnesses of those points that are in the domain, and lower than the best."""
        objective = self.statement.claim.arguments[0]
        for point in points:
            with suppress(ArithmeticError):
                value = _number(at(objective, point))
                if isinstance(value, Ball):  # The next short rational up is a bound too.
                    room = as_rational(POINT_SHARE**2 * self.best.gap)
                    value = simplest_near(value.estimate + 2 * room, room)
                certificate = Counterexample(
                    self.statement._replace(claim=Term(">", (objective, number(value)))),
                    point,
                    self.symbols,
                )
                if as_end(value) < self.best.upper and certificate.verify():
                    witness = Witness(np.array([*map(_number, point)], dtype=object), value)
                    self._attained.append((witness, certificate))
                    yield witness


def _number(constant: Term) -> Number:
    constant = reals.simplified(constant)
    value: Number = (
        constant.value
        if constant.operation == "number"
        else from_arb(reals.ball_of(constant, _BITS))
    )
    return value
