"""What a table of bounds says, in words: the answer, how sure it is, and what to try next."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from sosjordan.conic.thresholds import NEAR_ZERO, NEAR_ZERO_IN_DOUBLES
from sosjordan.sweeps.cells import Cell, Side
from sosjordan.writing.tables import number

_QUESTION = "The largest y with C - yB copositive"
_AGREEMENT = 2  # Two values that are each within the tolerance differ by up to twice that.


@dataclass(frozen=True)
class Summary:
    """The conclusions from cells that were solved to `tolerance`. `unit` is ‖C‖ / ‖B‖."""

    cells: Sequence[Cell]
    tolerance: float
    unit: float

    def best(self, side: Side) -> float:
        """The best bound on this side. It is infinite if no cell gives one."""
        values = [cell.value for cell in self.cells if cell.side == side and cell.is_decided]
        return max(values, default=-math.inf) if side == "lower" else min(values, default=math.inf)

    def error(self, value: float) -> float:
        """How far a finite bound of this size may be from its level's true value."""
        return self.tolerance * max(abs(value), min(NEAR_ZERO_IN_DOUBLES * self.unit, NEAR_ZERO))

    def lines(self) -> list[str]:
        lower, upper = self.best("lower"), self.best("upper")
        if self._contradict(lower, upper):
            return [
                f"{_QUESTION} is undecided: the lower bound {number(lower)} is above the upper "
                f"bound {number(upper)}.",
                f"At least one of them is wrong. {self._sources()}",
                "Run again with a smaller tolerance, the default solver and no earlier sweep file.",
            ]
        answer, is_settled = self._answer(lower, upper)
        if (lower, upper) == (-math.inf, math.inf):
            return [answer, self._advice()]
        trust = f"{self._sources()} The bounds are numerical, to a tolerance of {self.tolerance:g}."
        return [answer, trust] if is_settled else [answer, trust, self._advice()]

    def _contradict(self, lower: float, upper: float) -> bool:
        if not (math.isfinite(lower) and math.isfinite(upper)):
            return lower > upper
        size = max(abs(lower), abs(upper), NEAR_ZERO_IN_DOUBLES * self.unit)
        return lower - upper > _AGREEMENT * self.tolerance * size

    def _answer(self, lower: float, upper: float) -> tuple[str, bool]:
        """The first line, and whether it settles the question."""
        if lower == math.inf:
            return "There is no largest y: C - yB is copositive for arbitrarily large y.", True
        if upper == -math.inf:
            return "There is no y with C - yB copositive.", True
        if lower == -math.inf and upper == math.inf:
            return f"{_QUESTION} is undecided: no level gave a finite bound.", False
        if upper == math.inf:
            return f"{_QUESTION} is at least {self._shown(lower)}.", False
        if lower == -math.inf:  # There may be no such y at all.
            return f"{_QUESTION}, if there is one, is at most {self._shown(upper)}.", False
        if upper - lower > self.error(lower) + self.error(upper):
            return f"{_QUESTION} lies in [{self._shown(lower)}, {self._shown(upper)}].", False
        middle = 0.0 if min(lower, upper) <= 0 <= max(lower, upper) else lower / 2 + upper / 2
        return f"{_QUESTION} is about {self._shown(middle).removeprefix('about ')}.", True

    def _shown(self, value: float) -> str:
        """A bound as text. One within its error of zero is "about 0", as its sign is unknown."""
        return "about 0" if 0 < abs(value) <= self.error(value) else number(value)

    def _sources(self) -> str:
        """Which cells give the best bounds, and whether they were verified."""
        phrases = [
            f"{cell.side} bound is from {cell.hierarchy} {cell.level} "
            f"({'verified' if cell.verified else 'not verified'})"
            for cell in (self._source("lower"), self._source("upper"))
            if cell is not None
        ]
        return f"The {', and the '.join(phrases)}."

    def _source(self, side: Side) -> Cell | None:
        """A cell that gives the best bound within its error: if possible verified, and early."""
        best = self.best(side)
        if best == (-math.inf if side == "lower" else math.inf):
            return None
        reach = self.error(best) if math.isfinite(best) else 0.0
        near = (c for c in self.cells if c.side == side and best - reach <= c.value <= best + reach)
        return min(near, key=lambda cell: (not cell.verified, cell.level))

    def _advice(self) -> str:
        sides = {cell.side for cell in self.cells}
        if "lower" not in sides:
            return "For a lower bound, add an inner hierarchy, such as zvp."
        if "upper" not in sides:
            return "For an upper bound, add an outer hierarchy, such as lasserre."
        if not any(cell.is_decided for cell in self.cells):
            return "The notes under the table say why, and what to try."
        if all(cell.is_decided for cell in self.cells):
            return "For closer bounds, ask for higher levels."
        return "For closer bounds, ask for higher levels, or see the notes under the table."
