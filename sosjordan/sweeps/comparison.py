"""The table that `compare` returns."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, Literal

from sosjordan.display import plots
from sosjordan.display.tables import Table, number
from sosjordan.errors import InputError, shown
from sosjordan.sweeps.cells import Cell


@dataclass(frozen=True, repr=False)
class Comparison:
    """Numerical bounds on max y with C - yB copositive. `comparison["dp", 3]` is one cell."""

    cells: tuple[Cell, ...]

    @property
    def lower(self) -> float:
        """The best lower bound."""
        return max(self._values("lower"), default=-math.inf)

    @property
    def upper(self) -> float:
        """The best upper bound."""
        return min(self._values("upper"), default=math.inf)

    def __iter__(self) -> Iterator[Cell]:
        return iter(self.cells)

    def __len__(self) -> int:
        return len(self.cells)

    def __getitem__(self, key: tuple[str, int]) -> Cell:
        return {(cell.hierarchy, cell.level): cell for cell in self.cells}[key]

    def to_csv(self) -> str:
        """The cells as CSV text, with values in full."""
        header = list(Cell.__annotations__)
        return Table(
            [[str(getattr(cell, name)) for name in header] for cell in self.cells], header
        ).csv()

    def plot(self, ax: Any = None, *, against: Literal["level", "seconds"] = "level") -> Any:
        """Draw the finite bounds on matplotlib axes, and return the axes."""
        if against not in ("level", "seconds"):
            raise InputError(f"against must be 'level' or 'seconds', not {shown(against)}.")
        curves: dict[str, plots.Curve] = {}
        for cell in self.cells:
            curve = curves.setdefault(cell.hierarchy, plots.Curve(cell.hierarchy, cell.side, []))
            if math.isfinite(cell.value):
                curve.points.append((getattr(cell, against), cell.value))
        return plots.bounds(ax, list(curves.values()), against)

    def __repr__(self) -> str:
        return self._table().text()

    def _repr_html_(self) -> str:
        return self._table().html()

    def _values(self, side: str) -> list[float]:
        return [c.value for c in self.cells if c.side == side and not math.isnan(c.value)]

    def _table(self) -> Table:
        rows, notes = [], []
        for cell in self.cells:
            value = cell.status if math.isnan(cell.value) else number(cell.value)
            bounds = [value if cell.side == side else "" for side in ("lower", "upper")]
            rows.append(
                [cell.hierarchy, str(cell.level), *bounds, f"{cell.seconds:.2f}", cell.size]
            )
            if math.isnan(cell.value):
                notes.append(f"{cell.hierarchy} {cell.level}: {cell.reason}")
            elif not cell.verified:
                notes.append(f"{cell.hierarchy} {cell.level}: Not verified. {cell.reason}")
        best = f"best interval: [{number(self.lower)}, {number(self.upper)}]"
        header = ["hierarchy", "level", "lower", "upper", "seconds", "size"]
        return Table(rows, header, "\n".join([*notes, best]))
