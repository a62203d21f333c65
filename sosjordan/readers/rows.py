"""Rows of words, from a table or from brackets, to a square of numbers."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from sosjordan.capacity import limits
from sosjordan.errors import InputError
from sosjordan.readers import numerals
from sosjordan.readers.entries import Entries, counted, place, require_square

_ELLIPSES = frozenset({"...", "..", "⋯", "⋮", "⋱"})


@dataclass(frozen=True)
class Row:
    line: int
    cells: list[str]


def read_rows(rows: Sequence[Row], *, semicolons: bool = False, fix: str = "") -> Entries:
    """The entries of rows without labels. `fix` is the advice for rows that are not square."""
    widths = [len(row.cells) for row in rows]
    limits.check("dimension", max([len(rows), *widths]), "the matrix")
    for row in rows:
        if not _ELLIPSES.isdisjoint(row.cells):
            raise InputError(
                f"line {row.line} has '...' where entries were left out in printing. Save the "
                "whole matrix, for instance with numpy.savetxt or DataFrame.to_csv."
            )
    _refuse_triangle(rows)
    words = [cell for row in rows for cell in row.cells]

    def where(index: int) -> str:
        i = int(np.searchsorted(np.cumsum(widths), index, side="right"))
        return place(i, index - sum(widths[:i]), rows[i].line)

    # A stray word explains a wrong shape better than the shape does.
    values, codes = numerals.read_all(words, where, semicolons)
    _refuse_ragged(rows, widths)
    span = ""
    if rows:
        first, last = rows[0].line, rows[-1].line
        span = f" on line {first}" if first == last else f" on lines {first} to {last}"
    n = require_square((len(rows), max(widths, default=0)), span, fix)
    lines = np.broadcast_to([[row.line] for row in rows], (n, n))
    return Entries(values, codes.reshape(n, n), lines)


def _refuse_triangle(rows: Sequence[Row]) -> None:
    filled = [len(row.cells) - row.cells.count("") for row in rows]
    rising = list(range(1, len(rows) + 1))
    if len(rows) > 1 and filled in (rising, rising[::-1]):
        raise InputError(
            f"the matrix is {'lower' if filled == rising else 'upper'} triangular: line "
            f"{rows[0].line} has {counted(filled[0], 'entry', 'entries')}, and line "
            f"{rows[-1].line} has {filled[-1]}. Write both triangles."
        )


def _refuse_ragged(rows: Sequence[Row], widths: list[int]) -> None:
    if len(counts := Counter(widths)) > 1:
        usual = max(counts, key=lambda width: (counts[width], width == len(rows)))
        odd = next(i for i, width in enumerate(widths) if width != usual)
        other = widths.index(usual)
        raise InputError(
            f"the matrix is ragged: row {odd + 1} (line {rows[odd].line}) has "
            f"{counted(widths[odd], 'entry', 'entries')}, and row {other + 1} (line "
            f"{rows[other].line}) has {usual}. Give every row the same number of entries."
        )
