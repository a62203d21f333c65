"""Rows of words, from a table or from brackets, to a square of numbers."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from sosjordan.reading.files import numerals
from sosjordan.reading.files.entries import (
    Entries,
    choose_matrix,
    counted,
    place,
    refuse_key,
    require_square,
)
from sosjordan.runtime.capacity import limits
from sosjordan.runtime.errors import InputError

_ELLIPSES = frozenset({"...", "..", "⋯", "⋮", "⋱"})


@dataclass(frozen=True)
class TextRow:
    """One row of a table or a matrix, with its cells still as text."""

    line: int  # In the file or the sheet. It is 0 where that is not known, as in JSON.
    cells: list[str]


@dataclass(frozen=True)
class NamedRows:
    """One of the matrices in a text, with the line on which it starts. Its name may be empty."""

    name: str
    line: int
    rows: list[TextRow]


def shape_of(rows: Sequence[TextRow]) -> tuple[int, int]:
    return len(rows), max((len(row.cells) for row in rows), default=0)


def choose_rows(matrices: Sequence[NamedRows], key: str | None) -> NamedRows:
    """The matrix called `key`, or else the only one. Each of several needs a name of its own."""
    named: dict[str, NamedRows] = {}
    for matrix in matrices:
        if named and (matrix.name in named or not matrix.name or "" in named):
            raise InputError(
                f"line {matrix.line} starts another matrix, with no name of its own. Keep one "
                "matrix in the file, or name each and choose with --key."
            )
        named[matrix.name] = matrix
    if "" in named:
        refuse_key(key)
    shapes = {name: shape_of(matrix.rows) for name, matrix in named.items()}
    return named[choose_matrix(shapes, key)]


def read_rows(rows: Sequence[TextRow], *, semicolons: bool = False, fix: str = "") -> Entries:
    """The entries of rows without labels.

    `semicolons` is as in `read_numbers`, and `fix` is the advice for rows that are not square.
    """
    widths = [len(row.cells) for row in rows]
    limits.check("dimension", max([len(rows), *widths]), "the matrix")
    for i, row in enumerate(rows):
        if not _ELLIPSES.isdisjoint(row.cells):
            raise InputError(
                f"{_row_name(rows, i)} has '...' where entries were left out. Save the "
                "whole matrix, for instance with numpy.savetxt or DataFrame.to_csv."
            )
    _refuse_triangle(rows)
    words = [cell for row in rows for cell in row.cells]

    def where(index: int) -> str:
        i = int(np.searchsorted(np.cumsum(widths), index, side="right"))
        return place(i, index - sum(widths[:i]), rows[i].line)

    # A stray word explains a wrong shape better than the shape does.
    values, codes, are_floats = numerals.read_numbers(words, where, semicolons)
    _refuse_ragged(rows, widths)
    span = ""
    if rows and rows[0].line:
        first, last = rows[0].line, rows[-1].line
        span = f" on line {first}" if first == last else f" on lines {first} to {last}"
    n = require_square(shape_of(rows), span, fix)
    lines = np.broadcast_to([[row.line] for row in rows], (n, n))
    return Entries(values, codes.reshape(n, n), are_floats, lines)


def _row_name(rows: Sequence[TextRow], i: int) -> str:
    return f"row {i + 1}" + (f" (line {rows[i].line})" if rows[i].line else "")


def _refuse_triangle(rows: Sequence[TextRow]) -> None:
    filled = [len(row.cells) - row.cells.count("") for row in rows]
    rising = list(range(1, len(rows) + 1))
    if len(rows) > 1 and filled in (rising, rising[::-1]):
        first, last = (
            f"line {rows[i].line}" if rows[i].line else f"row {i + 1}" for i in (0, len(rows) - 1)
        )
        raise InputError(
            f"the matrix is {'lower' if filled == rising else 'upper'} triangular: "
            f"{first} has {counted(filled[0], 'entry', 'entries')}, and "
            f"{last} has {filled[-1]}. Write both triangles."
        )


def _refuse_ragged(rows: Sequence[TextRow], widths: list[int]) -> None:
    if len(counts := Counter(widths)) > 1:
        usual = max(counts, key=lambda width: (counts[width], width == len(rows)))
        odd = next(i for i, width in enumerate(widths) if width != usual)
        other = widths.index(usual)
        raise InputError(
            f"the matrix is ragged: {_row_name(rows, odd)} has "
            f"{counted(widths[odd], 'entry', 'entries')}, and {_row_name(rows, other)} has "
            f"{usual}. Give every row the same number of entries."
        )
