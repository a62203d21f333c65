"""The best ends that are known of an interval around an optimal value.

Relaxations give lower ends, and witnesses give upper ends. `BestBounds` keeps them for the strategy
loop. It computes with fractions and the two infinite floats, so no tolerance is too fine for it.
"""

from __future__ import annotations

import math
import sys
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import partial
from typing import Any, NamedTuple, TypeAlias

import sympy as sp

from sosjordan.certificates.base import Certificate
from sosjordan.conic.program import Status
from sosjordan.conic.settings import Settings
from sosjordan.engine.interval import MINIMUM, Optimum
from sosjordan.modelling.compiled import CompiledSquares
from sosjordan.modelling.exact import made_exact
from sosjordan.modelling.solution import Solution
from sosjordan.modelling.solving import solved
from sosjordan.points.curves import Curve
from sosjordan.points.rational import FLOAT_PRECISIONS, PRECISIONS
from sosjordan.points.witnesses import Witness
from sosjordan.runtime.strategy import Step

End: TypeAlias = Fraction | float  # A float is infinite.

# Shares of the gap that the tolerance allows between the ends.
POINT_SHARE = Fraction(1, 10)  # A point that is this much worse than the best is as good.
_ROUNDING_SHARE = 0.7  # A proved lower end may give this much away, for room to round in.
_CREDIBLE = 10  # An unverified bound that lies this many gaps above a witness is wrong.
_SHARPER = 1e-3  # Of the tolerance, for a second solve whose enclosure must be narrower.
_SHARPER_COST = 3  # Solves that this is worth.


def as_end(value: Any) -> End:
    """The same number as an `End`, without rounding. It is a float, FLINT's or sympy's."""
    if isinstance(value, float):
        return Fraction(value) if math.isfinite(value) else value
    value = sp.Rational(value) if isinstance(value, sp.Float) else value
    return Fraction(int(value.p), int(value.q))


class LowerBound(NamedTuple):
    """A bound from a relaxation. One that is not verified holds within the solver's tolerance."""

    value: End
    source: str
    is_verified: bool = False
    certificate: Certificate | None = None

    def text(self, sign: int) -> str:
        """A sentence for `attempts`. The sign is -1 if the user asked about the negative."""
        trust = "proved" if self.certificate else "verified" if self.is_verified else "not verified"
        side = "lower" if sign > 0 else "upper"
        return f"The {side} bound {sp.N(sign * self.value, 6)} is {trust}."


Finding: TypeAlias = LowerBound | Witness | Curve | str  # Text says why a relaxation gave nothing.
Findings: TypeAlias = Iterator[Finding | Step[Finding]]
NO_BOUND = LowerBound(-math.inf, "", is_verified=True)


@dataclass
class BestBounds:
    """Every bound and every witness so far. `unit` is the size below which a value is near zero."""

    unit: float | Fraction
    exact: bool  # Whether a certificate for the lower end is wanted, and could exist.
    settings: Settings
    goal: Optimum = MINIMUM  # Only for the report: the bounds are always those of a minimum.
    bounds: list[LowerBound] = field(default_factory=list)
    witnesses: list[Witness] = field(default_factory=list)  # The best first.
    curve: Curve | None = None
    failure: str = ""

    def offer(self, finding: Finding) -> str:
        if isinstance(finding, LowerBound):
            self.bounds.append(finding)
        elif isinstance(finding, Witness):
            self.witnesses = sorted([*self.witnesses, finding], key=lambda witness: witness.upper)
        elif isinstance(finding, Curve):
            self.curve = finding
        else:
            self.failure = finding
            return finding
        return finding.text(self.goal.sense)

    @property
    def is_final(self) -> bool:
        return self.curve is not None or not (self.wants_bounds() or self.wants_points())

    def wants_bounds(self) -> bool:
        """Whether another relaxation could help to close the interval, or to prove its end."""
        is_finite = isinstance(self.lower.value, Fraction)
        wanted = self.proved if self.exact and is_finite else self.lower
        return not self.meets(wanted.value)

    def wants_points(self) -> bool:
        """Whether a search could help: to close the interval, or to expose an unverified bound."""
        return not self.meets(self.verified.value)

    @property
    def upper(self) -> End:
        return as_end(self.witnesses[0].upper) if self.witnesses else math.inf

    @property
    def lower(self) -> LowerBound:
        """The best verified bound, unless another says more and no witness contradicts it."""
        ceiling = self.upper + _CREDIBLE * self.gap if self.witnesses else math.inf
        best = self._best(lambda bound: bound.value <= ceiling)
        return self.verified if self.is_as_good(self.verified.value, best.value) else best

    @property
    def verified(self) -> LowerBound:
        return self._best(lambda bound: bound.is_verified)

    @property
    def proved(self) -> LowerBound:
        return self._best(lambda bound: bound.certificate is not None)

    def _best(self, counts: Callable[[LowerBound], bool]) -> LowerBound:
        return max([NO_BOUND, *filter(counts, self.bounds)], key=lambda bound: bound.value)

    @property
    def gap(self) -> Fraction:
        """The largest difference between the ends at which the interval counts as closed."""
        ends = self.upper, *(bound.value for bound in reversed(self.bounds))
        finite = [abs(end) for end in ends if isinstance(end, Fraction)]
        return Fraction(self.settings.tolerance) * max([*finite[:1], Fraction(min(self.unit, 1))])

    def meets(self, lower: End) -> bool:
        """Whether this lower end would close the interval."""
        return lower >= self.upper or (
            isinstance(lower, Fraction) and lower + self.gap >= self.upper
        )

    def is_as_good(self, lower: End, other: End) -> bool:
        """Whether a lower end is within the tolerance of another, and closes what that closes."""
        is_near = lower >= other or (isinstance(lower, Fraction) and lower + self.gap >= other)
        return is_near and (self.meets(lower) or not self.meets(other))

    def is_as_low(self, witness: Witness, value: End) -> bool:
        """Whether the witness attains this value, but for a small share of the tolerance."""
        return as_end(witness.upper) - POINT_SHARE * self.gap <= value

    def relaxation(self, solution: Solution, source: str, cost: float) -> Findings:
        """The bounds of a solved relaxation, and the steps that would sharpen and prove them."""
        if (unit := _value_unit(solution)) < 1:  # It may be smaller than any float.
            self.unit = min(self.unit, unit)
        yield from self._bounds(solution, source)
        if solution.status is not Status.optimal:
            return
        value = value_of(solution)

        def is_loose() -> bool:
            return _enclosed(solution) > -math.inf and not self.is_as_good(
                self.verified.value, value
            )

        def is_unproved() -> bool:
            return value - self.gap > self.proved.value

        if self.exact:
            run = partial(self._rounded, solution, source)
            yield Step(f"rounding at {source}", cost, run, is_wanted=is_unproved)
        else:
            run = partial(self._sharpened, solution, source)
            yield Step(f"{source}, with more digits", _SHARPER_COST * cost, run, is_wanted=is_loose)

    def _bounds(self, solution: Solution, source: str) -> Findings:
        if solution.status is Status.undecided:
            yield f"At {source}: {solution.reason}"
        else:
            is_verified = solution.status is Status.infeasible or (
                solution.status is Status.unbounded and solution.verified
            )
            yield LowerBound(value_of(solution), source, is_verified)
        if (low := _enclosed(solution)) > -math.inf:
            yield LowerBound(low, source, is_verified=True)

    def _sharpened(self, solution: Solution, source: str) -> Findings:
        settings = replace(self.settings.quiet(), tolerance=_SHARPER * self.settings.tolerance)
        return self._bounds(solved(solution.problem, settings), source)

    def _rounded(self, solution: Solution, source: str) -> Findings:
        unit = _value_unit(solution)
        slack = _ROUNDING_SHARE * float(min(self.gap / unit, Fraction(sys.float_info.max)))
        if (rounded := made_exact(solution, self.settings.quiet(), slack)).proved:
            yield LowerBound(as_end(rounded.value) * unit, source, True, rounded.certificates[0])
        else:
            yield f"At {source}: {rounded.reason}"


def point_precision(best: BestBounds) -> float:
    """How closely to polish a point, so that its value meets the tolerance on any slope."""
    wanted = min(best.settings.tolerance, FLOAT_PRECISIONS[-1]) ** 2
    return next((precision for precision in PRECISIONS if precision <= wanted), PRECISIONS[-1])


def value_of(solution: Solution) -> End:
    """A relaxation's value, even beyond the range of floats. It is nan if that is undecided."""
    with suppress(OverflowError):
        if math.isfinite(solution.value) or solution.status is not Status.optimal:
            return _in_users_unit(solution.value, solution)
    return _enclosed(solution)


def _enclosed(solution: Solution) -> End:
    """The verified lower bound on a relaxation's value, or -∞ if it has none."""
    if solution.enclosure is None:
        return -math.inf
    return _in_users_unit(solution.enclosure[0], solution)


def _in_users_unit(value: Any, solution: Solution) -> End:
    end = as_end(value)
    return end * _value_unit(solution) if isinstance(end, Fraction) else end


def _value_unit(solution: Solution) -> Fraction:
    """The unit of a relaxation's one unknown. It is 1 unless the data is beyond floats."""
    part = next(iter(solution.problem.parts), None)
    scaling = part.posed.scaling if isinstance(part, CompiledSquares) else None
    return Fraction(1 if scaling is None else as_end(scaling.unknown_units[0]))
