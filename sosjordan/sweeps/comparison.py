"""The table that `compare` returns."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal

from sosjordan.conic.thresholds import TOLERANCE
from sosjordan.runtime.capacity import whole_number
from sosjordan.runtime.errors import InputError, shown
from sosjordan.sweeps.cells import Cell
from sosjordan.sweeps.summary import Summary
from sosjordan.sweeps.typesetting import tabular
from sosjordan.writing import plots
from sosjordan.writing.tables import Table, number


@dataclass(frozen=True, repr=False)
class Comparison:
    """Numerical bounds on max y with C - yB copositive. `comparison["dp", 3]` is one cell."""

    cells: tuple[Cell, ...]
    _tolerance: float = TOLERANCE
    _unit: float = 1.0  # The natural size of y, which tells what is near zero.
    _caveats: tuple[str, ...] = ()

    @property
    def lower(self) -> float:
        """The best lower bound."""
        return self._summary.best("lower")

    @property
    def upper(self) -> float:
        """The best upper bound."""
        return self._summary.best("upper")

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

    def to_latex(self, *, digits: int = 4, seconds: bool = True) -> str:
        """A LaTeX `tabular` with a row for each level and columns for each hierarchy.

        It needs no package. Marks stand for cells that are too large, undecided, failed or not
        verified, and a last row explains them.

        digits: significant digits, rounded to the nearest. No more are shown than the tolerance
            supports.
        seconds: whether each bound has its time beside it.
        """
        return tabular(self._summary, whole_number(digits, "digits", 1), bool(seconds))

    def plot(self, ax: Any = None, *, against: Literal["level", "seconds"] = "level") -> Any:
        """Draw the finite bounds on matplotlib axes, and return the axes."""
        if against not in ("level", "seconds"):
            raise InputError(f"against must be 'level' or 'seconds', not {shown(against)}.")
        curves: dict[str, plots.Series] = {}
        for cell in self.cells:
            curve = curves.setdefault(
                cell.hierarchy, plots.Series(cell.hierarchy, cell.side == "lower", [])
            )
            if math.isfinite(cell.value):
                curve.points.append((getattr(cell, against), cell.value))
        return plots.bounds(ax, list(curves.values()), against)

    def qualified(self, text: str, is_estimate: bool) -> Comparison:
        """The same table with a caveat about its input."""
        cells = tuple(replace(cell, verified=cell.verified and not is_estimate) for cell in self)
        return replace(self, cells=cells, _caveats=(*self._caveats, text))

    def __repr__(self) -> str:
        return self._table().text()

    def _repr_html_(self) -> str:
        return self._table().html()

    @property
    def _summary(self) -> Summary:
        return Summary(self.cells, self._tolerance, self._unit)

    def _table(self) -> Table:
        rows, notes = [], dict[str, list[Cell]]()  # Cells with the same note share a line.
        for cell in self.cells:
            value = number(cell.value) if cell.is_decided else cell.status
            bounds = [value if cell.side == side else "" for side in ("lower", "upper")]
            rows.append(
                [cell.hierarchy, str(cell.level), *bounds, f"{cell.seconds:.2f}", cell.size]
            )
            if not (cell.is_decided and cell.verified):
                note = f"Not verified. {cell.reason}" if cell.is_decided else cell.reason
                notes.setdefault(note, []).append(cell)
        return Table(
            rows,
            header=["hierarchy", "level", "lower", "upper", "seconds", "size"],
            footer="\n".join(f"{_names(cells)}: {note}" for note, cells in notes.items()),
            preface="\n".join([*self._summary.lines(), *self._caveats]),
        )


def _names(cells: Sequence[Cell]) -> str:
    """The cells' names, such as "dp 3-9, nn 1", with consecutive levels as a range."""
    names = []
    runs = itertools.groupby(enumerate(cells), lambda at: (at[1].hierarchy, at[1].level - at[0]))
    for _, run in runs:
        first, *rest = (cell for _, cell in run)
        names.append(f"{first.hierarchy} {first.level}" + (f"-{rest[-1].level}" if rest else ""))
    return ", ".join(names)
