"""The answer to a question about an optimal value."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

from sosjordan.certificates import Certificate
from sosjordan.conic.settings import OUT_OF_TIME
from sosjordan.display.tables import Table, number
from sosjordan.errors import shown
from sosjordan.strategy import Trial
from sosjordan.symbolic.mappings import Values


@dataclass(frozen=True, repr=False, eq=False)
class Bracket:
    """lower ≤ the optimal value ≤ upper. The `points` are feasible and attain `upper`.

    The ends are floats, or sympy Floats if the tolerance asks for more digits than a float has.
    With `exact=True` each is a rational with its certificate, or is infinite where nothing could be
    proved.

    closed: whether the ends agree within the tolerance.
    verified: whether exact or ball arithmetic has shown both ends. If not, the lower end is a
        solver's, and holds within the tolerance.
    curve: if the value is -∞, each variable as an expression in one parameter. For all large
        integers that point is in the domain, and the polynomial tends to -∞ along it.
    attempts: each method that was tried, with its outcome and its seconds.
    """

    lower: Any
    upper: Any
    points: tuple[Values, ...]
    reason: str
    closed: bool
    lower_certificate: Certificate | None = None
    upper_certificate: Certificate | None = None
    attempts: tuple[Trial, ...] = ()
    verified: bool = False
    curve: Values | None = None

    def __repr__(self) -> str:
        ends = f"[{self._end(self.lower)}, {self._end(self.upper)}]"
        return f"<Bracket {ends}, {self._trust}. {self.reason}>"

    def _repr_html_(self) -> str:
        return self.table().html()

    def table(self) -> Table:
        """The ends, the points and the reason, for display."""
        ends = [("lower", self._end(self.lower)), ("upper", self._end(self.upper))]
        points = [
            ("point", ", ".join(f"{x} = {self._end(a)}" for x, a in p.items())) for p in self.points
        ]
        return Table([*ends, *points, ("ends", self._trust), ("reason", self.reason)])

    @property
    def _trust(self) -> str:
        return "verified" if self.verified else "not verified"

    @staticmethod
    def _end(value: Any) -> str:
        return number(value) if isinstance(value, float) else shown(value, 200)


UNKNOWN = Bracket(-math.inf, math.inf, (), OUT_OF_TIME, closed=False, verified=True)
