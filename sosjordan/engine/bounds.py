"""The ends around the infimum of a function, and the bounds that a solved relaxation gives."""

from __future__ import annotations

import math
import sys
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import partial
from typing import Any, TypeAlias

from sosjordan.algebra.arithmetic.roundings import FLOAT_PRECISIONS, PRECISIONS
from sosjordan.conic.program import Status
from sosjordan.engine.ends import End, Ends, LowerBound, as_end
from sosjordan.engine.interval import MINIMUM, Optimum
from sosjordan.modelling.compiled import CompiledSquares
from sosjordan.modelling.exact import made_exact
from sosjordan.modelling.solution import Solution
from sosjordan.modelling.solving import solved
from sosjordan.points.curves import Curve
from sosjordan.points.witnesses import Witness
from sosjordan.runtime.strategy import Step

# Shares of the gap that the tolerance allows between the ends.
POINT_SHARE = Fraction(1, 10)  # A point that is this much worse than the best is as good.
_ROUNDING_SHARE = 0.7  # A proved lower end may give this much away, for room to round in.
_SHARPER = 1e-3  # Of the tolerance, for a second solve whose enclosure must be narrower.
_SHARPER_COST = 3  # Solves that this is worth.


Finding: TypeAlias = LowerBound | Witness | Curve | str  # Text says why a relaxation gave nothing.
Findings: TypeAlias = Iterator[Finding | Step[Finding]]


@dataclass
class BestBounds(Ends[Witness]):
    """The ends around an infimum, whose witnesses are points.

    goal: gives the words for the report. The bounds are always those of a minimum.
    curve: shows that the infimum is -∞.
    failure: why the last relaxation that gave no bound did not.
    """

    goal: Optimum = MINIMUM
    curve: Curve | None = None
    failure: str = ""

    def offer(self, finding: Finding) -> str:
        if isinstance(finding, str):
            self.failure = finding
            return finding
        if isinstance(finding, Curve):
            self.curve = finding
        else:
            super().offer(finding)
        return finding.text(self.goal.sense)

    @property
    def is_final(self) -> bool:
        return self.curve is not None or super().is_final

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
        settings = replace(
            self.settings.without_progress(), tolerance=_SHARPER * self.settings.tolerance
        )
        return self._bounds(solved(solution.problem, settings), source)

    def _rounded(self, solution: Solution, source: str) -> Findings:
        unit = _value_unit(solution)
        slack = _ROUNDING_SHARE * float(min(self.gap / unit, Fraction(sys.float_info.max)))
        if (rounded := made_exact(solution, self.settings.without_progress(), slack)).proved:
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
