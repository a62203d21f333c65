"""The best feasible value of a parameter, for a program that is feasible on one side of it.

A step has three outcomes. An undecided one moves neither end: the search goes on at both sides of
it, and what then stays open is reported.
"""

from __future__ import annotations

import itertools
import math
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np
import sympy as sp
from flint import fmpq

from sosjordan import reading
from sosjordan.algebra.arithmetic.floats import TINY, is_rational
from sosjordan.algebra.polynomials.magnitudes import log_size
from sosjordan.conic.outcome import OUT_OF_TIME
from sosjordan.conic.program import Status
from sosjordan.conic.settings import Settings
from sosjordan.conic.sizes import as_rational, in_scientific_notation, nearest_float
from sosjordan.modelling.solution import Bisected, Solution
from sosjordan.runtime.errors import InputError, shown
from sosjordan.runtime.progress import tracked

_PROBES = 3  # Inner values that are tried if the worst end is not feasible, as where it is 0.
_UNDECIDED = 12  # After this many such steps, more would hardly narrow the interval.
_WIDE = 16  # Ends in a larger ratio are split at their geometric mean.
_TOWARDS_ZERO = 1000  # An end beside 0 is divided by this, to find the size of the answer.


def read_interval(between: Any) -> tuple[fmpq, fmpq]:
    """The argument `between`, as two exact numbers in rising order."""
    is_sequence = isinstance(between, list | tuple | np.ndarray)
    ends = [*map(reading.expression, between)] if is_sequence else []
    if len(ends) == 2 and all(end.is_number and end.is_finite for end in ends):
        numbers = reading.expand(ends, ()).constant_terms
        if is_rational(numbers) and numbers[0] < numbers[1]:
            return numbers[0], numbers[1]
    raise InputError(
        f"between must be two finite rationals or floats (low, high), not {shown(between)}."
    )


class _Progress(NamedTuple):
    """The state of a bisection after the steps so far."""

    feasible: fmpq | None  # The best feasible value.
    infeasible: fmpq | None  # The first infeasible value beyond it.
    undecided: list[fmpq]  # The values between the two.


@dataclass(eq=False)
class Bisection:
    """One search for the best feasible value of a parameter.

    solve_at: solves the program at a value. Its second argument is true only for the last solve,
        which has the program's own objective and any rounding. The others test feasibility.
    """

    parameter: sp.Symbol
    solve_at: Callable[[fmpq, bool], Solution]
    ends: tuple[fmpq, fmpq]  # The worst value, and the best.
    settings: Settings
    _steps: dict[fmpq, Solution] = field(default_factory=dict)

    def run(self, solves_again: bool) -> Solution:
        """The solution at the best feasible value, from one more solve there if `solves_again`."""
        start = time.perf_counter()
        for value in tracked(self._values(), self.settings.progress, "steps"):
            self._steps[value] = self.solve_at(value, False)
            if self.settings.expired:
                break
        feasible, infeasible, _ = self._progress
        solution = self._steps[self.ends[0] if feasible is None else feasible]
        steps, note = [*self._steps.values()], ""
        if feasible is not None and solves_again:
            steps.append(last := self.solve_at(feasible, True))
            if last.status is Status.optimal:
                solution = last
            else:
                note = f" There the program's own objective is {last.status}, and was left out."
        status, reason = self._conclusion()
        verified = {value for value, step in self._steps.items() if step.verified}
        if solution.proved:
            verified.add(feasible)
        is_verified = verified >= {feasible, infeasible} - {None}
        ends = self._enclosure(verified)
        is_late = self.settings.expired or any(step.outcome.timed_out for step in steps)
        attempts = tuple(attempt for step in steps for attempt in step.attempts)
        return replace(
            solution,
            status=status,
            reason=reason + note,
            remark=solution.remark + note,
            seconds=time.perf_counter() - start,
            outcome=replace(
                solution.outcome,
                attempts=attempts,
                is_verified=is_verified and status is not Status.undecided,
                timed_out=status is Status.undecided and is_late,
            ),
            bisected=Bisected(feasible, infeasible, self._sign, ends, self.parameter),
        )

    def _values(self) -> Iterator[fmpq]:
        """The values to try. Each is chosen once the steps before it are in."""
        worst, best = self.ends
        yield worst
        yield best
        for _ in range(_PROBES):
            if self._progress.feasible is None:
                best = _middle(worst, best)
                yield best
        while True:
            feasible, infeasible, undecided = self._progress
            if feasible is None or len(undecided) >= _UNDECIDED or self._is_closed:
                return
            points = [feasible, *undecided]
            if infeasible is not None:
                points.append(infeasible)
            gaps = [*itertools.pairwise(points)]
            # Between two undecided values, a further step is likely to be undecided too.
            gap = max(gaps[:1] + gaps[-1:], key=self._width)
            if self._width(gap) <= self.settings.tolerance / 4:
                return
            yield _middle(*gap)

    @property
    def _sign(self) -> int:
        return 1 if self.ends[1] > self.ends[0] else -1

    @property
    def _progress(self) -> _Progress:
        feasible, infeasible, undecided = None, None, list[fmpq]()
        for value in sorted(self._steps, reverse=self._sign < 0):
            if (status := self._steps[value].status) is Status.optimal:
                feasible, infeasible, undecided = value, None, []
            elif infeasible is None and status is Status.infeasible:
                infeasible = value
            elif infeasible is None:
                undecided.append(value)
        return _Progress(feasible, infeasible, undecided)

    @property
    def _is_closed(self) -> bool:
        feasible, infeasible, _ = self._progress
        far = self.ends[1] if infeasible is None else infeasible
        return feasible is not None and self._width((feasible, far)) <= self.settings.tolerance

    def _width(self, gap: tuple[fmpq, fmpq]) -> float:
        """The width of a gap, relative to its larger end.

        A gap that reaches 0 has no scale. Its ends then count as at least the tolerance, times the
        length of the whole interval if that is below 1.
        """
        floor = fmpq(0)
        if gap[0] * gap[1] <= 0:
            span = min(abs(self.ends[1] - self.ends[0]), fmpq(1))
            floor = as_rational(self.settings.tolerance) * span
        return float(abs(gap[1] - gap[0]) / max(*map(abs, gap), floor))

    def _enclosure(self, verified: set[fmpq]) -> tuple[fmpq | None, fmpq | None]:
        """The nearest values that were verified to be feasible, and infeasible."""
        order = sorted(self._steps, reverse=self._sign < 0)
        sure = [(v, self._steps[v].status) for v in order if v in verified]
        inner = next((v for v, status in sure[::-1] if status is Status.optimal), None)
        best = self._progress.feasible
        if best is None:
            return None, None
        beyond = (
            v for v, status in sure if status is Status.infeasible and (v - best) * self._sign > 0
        )
        return inner, best if best == self.ends[1] else next(beyond, None)

    def _conclusion(self) -> tuple[Status, str]:
        (feasible, infeasible, undecided), name = self._progress, self.parameter
        statuses = {step.status for step in self._steps.values()}
        if statuses == {Status.infeasible} and not self.settings.expired:
            inner = f"{_PROBES} values of {name}"
            return Status.infeasible, f"It is infeasible at both ends, and at {inner} between them."
        summary = f"No feasible value of {name} was found"
        if feasible is not None:
            summary = f"It is feasible at {name} = {_shown(feasible)}"
        if feasible == self.ends[1]:
            return Status.optimal, f"{summary}, the end of the interval. Widen that to go further."
        summary += "." if infeasible is None else f", and infeasible at {_shown(infeasible)}."
        if self._is_closed:
            return Status.optimal, summary
        undecided = undecided or [v for v, s in self._steps.items() if s.status is Status.undecided]
        if self.settings.expired:
            return Status.undecided, f"{summary} {OUT_OF_TIME}"
        if not undecided:
            return Status.undecided, summary
        step, why = _shown(undecided[0]), self._steps[undecided[0]].reason
        return Status.undecided, f"{summary} The step at {step} was undecided: {why}"


def _middle(a: fmpq, b: fmpq) -> fmpq:
    """A short decimal near the middle. As a float it stands for the same number."""
    low, high = sorted((abs(a), abs(b)))
    if a * b <= 0:
        return fmpq(0) if a * b < 0 else (a + b) / _TOWARDS_ZERO
    if high > _WIDE * low:
        power = fmpq(10) ** round((log_size(low) + log_size(high)) / 2 * math.log10(2))
        return power if a > 0 else -power
    step = fmpq(10) ** math.floor(log_size((b - a) / 8) * math.log10(2))
    return ((a + b) / 2 / step + fmpq(1, 2)).floor() * step


def _shown(value: fmpq) -> str:
    is_double = not value or TINY < abs(nearest_float(value)) < math.inf
    return f"{float(value):.12g}" if is_double else in_scientific_notation(value, 12)
