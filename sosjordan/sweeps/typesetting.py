"""A comparison as a LaTeX table: a row for each level, and columns for each hierarchy."""

import math

from sosjordan.sweeps.cells import Cell
from sosjordan.sweeps.summary import Summary
from sosjordan.writing import latex

_TITLES = {"dp": "dP", "zvp": "ZVP", "nn": "NN", "yildirim": r"Y{\i}ld{\i}r{\i}m"}
_MARKS = {"too large": r"\ast", "undecided": "?", "failed": r"\times"}
_UNVERIFIED = r"{}^\dagger"
_DOUBLE_DIGITS = 15


def tabular(summary: Summary, digits: int, with_seconds: bool) -> str:
    """A `tabular` that needs no package. Its last row explains the marks that it uses."""
    cells = {(cell.hierarchy, cell.level): cell for cell in summary.cells}
    sides = {cell.hierarchy: cell.side for cell in summary.cells}
    width = 2 if with_seconds else 1
    digits = min(digits, _DOUBLE_DIGITS, max(1, round(-math.log10(summary.tolerance))))

    def entries(cell: Cell | None) -> list[str]:
        if cell is None:
            return [""] * width
        seconds = "" if cell.status == "too large" else f"{cell.seconds:.2f}"
        return [f"${_value(cell, summary, digits)}$", seconds][:width]

    titles = [_spanning(width, "c", _TITLES.get(name, name.capitalize())) for name in sides]
    rows = [
        [str(level), *(entry for name in sides for entry in entries(cells.get((name, level))))]
        for level in sorted({cell.level for cell in summary.cells})
    ]
    heads = [head for side in sides.values() for head in [side, "time (s)"][:width]]
    columns, legend = 1 + len(heads), _legend(summary)
    lines = [
        rf"\begin{{tabular}}{{{'r' * columns}}}",
        r"\hline",
        _row(["", *titles]),
        _row(["$r$", *heads]),
        r"\hline",
        *map(_row, rows),
        r"\hline",
        *([_row([_spanning(columns, "l", legend)])] if legend else []),
        r"\end{tabular}",
    ]
    return "\n".join([*lines, ""])


def _value(cell: Cell, summary: Summary, digits: int) -> str:
    if not cell.is_decided:
        return _MARKS[_gap(cell)]
    is_noise = math.isfinite(cell.value) and 0 < abs(cell.value) <= summary.error(cell.value)
    value = r"\approx 0" if is_noise else latex.number(cell.value, digits)
    return value if cell.verified else value + _UNVERIFIED


def _gap(cell: Cell) -> str:
    """Why a cell has no value."""
    return cell.status if cell.status in _MARKS else "undecided"


def _legend(summary: Summary) -> str:
    gaps = {_gap(cell) for cell in summary.cells if not cell.is_decided}
    notes = [f"${mark}$ {status}" for status, mark in _MARKS.items() if status in gaps]
    if any(cell.is_decided and not cell.verified for cell in summary.cells):
        notes.append(f"${_UNVERIFIED}$ not verified")
    return rf"\footnotesize {'; '.join(notes)}" if notes else ""


def _spanning(columns: int, alignment: str, text: str) -> str:
    return rf"\multicolumn{{{columns}}}{{{alignment}}}{{{text}}}"


def _row(entries: list[str]) -> str:
    return " & ".join(entries) + r" \\"
