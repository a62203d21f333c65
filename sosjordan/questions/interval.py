"""The answer to a question about an optimal value."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from sosjordan.certificates import Certificate
from sosjordan.display.tables import Table, number
from sosjordan.errors import shown
from sosjordan.strategy import Trial
from sosjordan.symbolic.mappings import Values


@dataclass(frozen=True, repr=False, eq=False)
class Bracket:
    """lower ≤ the optimal value ≤ upper. The `points` are feasible and attain `upper`.

    The ends are floats, true within the tolerance. With `exact=True` each is a rational with its
    certificate, or is infinite where nothing could be proved. `attempts` lists each method that was
    tried, with its outcome and its seconds.
    """

    lower: Any
    upper: Any
    points: tuple[Values, ...]
    reason: str
    closed: bool  # Whether the ends agree within the tolerance.
    lower_certificate: Certificate | None = None
    upper_certificate: Certificate | None = None
    attempts: tuple[Trial, ...] = ()

    def __repr__(self) -> str:
        return f"<Bracket [{self._end(self.lower)}, {self._end(self.upper)}]. {self.reason}>"

    def _repr_html_(self) -> str:
        return self.table().html()

    def table(self) -> Table:
        ends = [("lower", self._end(self.lower)), ("upper", self._end(self.upper))]
        points = [
            ("point", ", ".join(f"{x} = {self._end(a)}" for x, a in p.items())) for p in self.points
        ]
        return Table([*ends, *points, ("reason", self.reason)])

    @staticmethod
    def _end(value: Any) -> str:
        return number(value) if isinstance(value, float) else shown(value, 200)
