"""The searches for low points of a polynomial on a domain, from cheap to thorough.

Each takes an `Explorer` and a level to get below, if there is one. It yields approximate points,
which `witnesses` has yet to confirm, or curves that are confirmed. The same searches look for
counterexamples and for minimisers.
"""

from __future__ import annotations

import itertools
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import NamedTuple, TypeAlias

import numpy as np
from flint import fmpq

from sosjordan.algebra.arithmetic.numbers import Array
from sosjordan.algebra.arithmetic.roundings import FLOAT_PRECISIONS, PRECISIONS
from sosjordan.certificates import Claim
from sosjordan.points.curves import Curve, monomial_curves, rays
from sosjordan.points.cylinders import Unfinished, sample_points
from sosjordan.points.regularity import is_regular
from sosjordan.points.substitutions import Reparametrisation, reparametrisations
from sosjordan.points.witnesses import WitnessSearch
from sosjordan.runtime.errors import InputError
from sosjordan.runtime.strategy import Clock

_SAME_POINT = 1e-3  # Points that are this near, in the variables' units, count as one.
_STARTS = 8  # Random starts of the thorough descent.
REFINED = 4  # The lowest points that one call takes to high precision.
_CURVE_PROBLEMS = 24  # Changes of variables after which curves are sought.
_VALLEY_PROBLEMS = 4  # After those that leave the fewest terms, descent is tried as well.
_VALLEY_STARTS = 3  # For each of those.


class Candidate(NamedTuple):
    """An approximation to a low point of the domain, and its error in the variables' units."""

    point: Array
    precision: float = FLOAT_PRECISIONS[-1]


class Exhausted(NamedTuple):
    """An exact computation has shown that the polynomial is at least `level` on the domain."""

    level: fmpq


SearchResult: TypeAlias = Candidate | Curve | Exhausted


@dataclass(eq=False)
class Explorer:
    """What the searches of one question share: its witnesses, and where descent has been."""

    witnesses: WitnessSearch
    reached: list[Array] = field(default_factory=list)
    refined: list[Array] = field(default_factory=list)
    has_wandered: bool = False  # A descent did not converge, which hints at a valley.

    @staticmethod
    def of(claim: Claim, clock: Clock) -> Explorer:
        in_minors = replace(claim, domain=claim.domain.without_matrices())
        return Explorer(WitnessSearch.of(in_minors, clock))

    @property
    def claim(self) -> Claim:
        return self.witnesses.claim

    @property
    def clock(self) -> Clock:
        return self.witnesses.local.clock

    def random_points(self, number: int, seed: int = 0) -> Iterator[Array]:
        return self.witnesses.local.coordinates.random_points(number, seed)

    def descents(self, starts: Iterable[Array]) -> Iterator[Candidate]:
        """Where local descent leads from each start. The first runs even if time is up."""
        for start in starts:
            point, wandered = self.witnesses.local.descent(start)
            self.reached.append(point)
            self.has_wandered |= wandered
            yield Candidate(point)
            if self.clock.expired:
                return

    def refinements(self, precision: float, count: int = REFINED) -> Iterator[Candidate]:
        """The lowest points that descent has reached, after Newton's method in high precision."""
        for point in self.lowest(count):
            if not self.clock.expired and not self.is_among(point, self.refined):
                self.refined.append(point)
                if (polished := self.witnesses.polished(point, precision)) is not None:
                    yield Candidate(polished, precision)

    def lowest(self, count: int) -> list[Array]:
        """The lowest distinct points that descent has reached in or near the domain."""
        local = self.witnesses.local
        near = itertools.filterfalse(self.witnesses.is_far_outside, self.reached)
        lowest: list[Array] = []
        for point in sorted(near, key=lambda point: local.value(local.to_local(point))):
            if len(lowest) < count and not self.is_among(point, lowest):
                lowest.append(point)
        return lowest

    def is_among(self, point: Array, others: Iterable[Array]) -> bool:
        """Whether floating point would hardly tell the point from one of the others."""
        to_local = self.witnesses.local.to_local
        z = to_local(point)
        reach = _SAME_POINT * np.maximum(np.abs(z), 1)
        return any(np.all(np.abs(z - to_local(other)) <= reach) for other in others)


def precise_descent(explorer: Explorer, level: fmpq | None) -> Iterator[SearchResult]:
    """Descents from more starts, and then high precision for a dip too shallow for floats."""
    yield from explorer.descents(explorer.random_points(_STARTS, seed=3))
    yield from explorer.refinements(PRECISIONS[-1])


def curves_to_infinity(explorer: Explorer, level: fmpq | None) -> Iterator[SearchResult]:
    """The simplest curve that is found along which the polynomial tends to -∞."""
    search, problems = explorer.witnesses, _problems(explorer)

    def curves() -> Iterator[Curve]:
        if (in_given_variables := next(problems, None)) is not None:
            yield from monomial_curves(search, in_given_variables)
        yield from rays(search)
        for problem in problems:
            yield from monomial_curves(search, problem)

    return itertools.islice(curves(), 1)


def descent_along_valleys(explorer: Explorer, level: fmpq | None) -> Iterator[SearchResult]:
    """Local descent in variables that straighten the valleys."""
    later = itertools.islice(_problems(explorer), 1, None)
    for problem in sorted(later, key=lambda problem: problem.terms)[:_VALLEY_PROBLEMS]:
        with suppress(InputError):  # The new coefficients may be beyond the range of floats.
            inner = Explorer.of(problem.claim(explorer.claim), explorer.clock)
            descents = inner.descents(inner.random_points(_VALLEY_STARTS))
            for candidate in itertools.chain(descents, inner.refinements(PRECISIONS[-1], 1)):
                witness = inner.witnesses.nearest(*candidate)
                rational = candidate.point if witness is None else witness.centre
                if (point := problem.original_point(rational)) is not None:
                    yield Candidate(point, PRECISIONS[-1])
        if explorer.clock.expired:
            return


def open_cells(explorer: Explorer, level: fmpq | None) -> Iterator[SearchResult]:
    """A point of each open region of the domain in which the polynomial is below the level.

    If there is none, and the domain is the closure of its interior, no point is below the level.
    """
    claim, n = explorer.claim, len(explorer.claim.symbols)
    problem = next((problem for problem in _problems(explorer) if not problem.equations), None)
    if problem is None:
        return
    p = problem.objective
    if level is not None:
        denominator = p.numerator.context().term(1, p.powers.tolist())
        p = p._replace(numerator=p.numerator - level * denominator)
    inequalities = [g.cleared for g in problem.inequalities]
    linear = [g for g in inequalities if g.total_degree() == 1]
    boundaries = inequalities if level is None else [*inequalities, p.cleared]
    has_interior = has_low_point = False
    try:
        for sample in sample_points(boundaries, n, explorer.clock):
            has_interior = has_interior or all(g(*sample) > 0 for g in linear)
            is_low = level is None or p.cleared(*sample) < 0
            if is_low and all(g(*sample) >= 0 for g in inequalities):
                has_low_point = True
                if (point := problem.original_point(sample)) is not None:
                    yield Candidate(point, PRECISIONS[-1])
    except Unfinished:
        return
    if level is None or has_low_point:
        return
    if has_interior and is_regular(claim, explorer.clock):
        yield Exhausted(level)


def _problems(explorer: Explorer) -> Iterator[Reparametrisation]:
    """The problem in the user's variables, and then in others."""
    centre = explorer.witnesses.local.coordinates.centre
    problems = reparametrisations(explorer.claim, centre, explorer.clock)
    return itertools.islice(problems, _CURVE_PROBLEMS)
