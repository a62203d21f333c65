"""Titles, the header row and the index column of a table.

Words are labels. Numbers are labels only where the table cannot be a matrix with them in it.
"""

from __future__ import annotations

import re
from collections.abc import Sequence

from sosjordan.errors import InputError, shown
from sosjordan.readers.numerals import is_label
from sosjordan.readers.rows import Row

_WORD = re.compile(r"[^\W\d_]{3,}")
_INTEGER = re.compile(r"-?[0-9]+")


def without_labels(rows: list[Row]) -> tuple[list[Row], str]:
    """The rows of the matrix itself, and advice if what is left over may be labels too."""
    start = _start(rows)
    above, body = rows[:start], rows[start:]
    if above and above[-1].cells[-1].endswith("*"):
        raise InputError(
            f"line {above[-1].line} holds a factor for the whole matrix. Multiply it into the "
            "entries; in MATLAB, save the matrix with writematrix."
        )
    header = above[-1].cells if above else []
    if _is_header(body):
        header, body = body[0].cells, body[1:]
        if len(body) > 1 and len(body[0].cells) == 1 and is_label(body[0].cells[0]):
            body = body[1:]  # pandas prints the name of an index on a line of its own.
    if _has_index(header, body):
        _require_one_order(header[-len(body) :], body)
        return [Row(row.line, row.cells[1:]) for row in body], ""
    if len(body) == len(body[-1].cells) + 1:
        return body, f"Add a column, or remove line {body[0].line} if it holds labels or a size."
    if len(body) + 1 == len(body[-1].cells) and _counts([row.cells[0] for row in body]):
        return body, "Column 1 is ambiguous: remove it if it numbers the rows, or else add a row."
    return body, ""


def _start(rows: list[Row]) -> int:
    """The index of the first row that is neither a title nor a header of words."""
    width = len(rows[-1].cells) if rows else 0
    for i, row in enumerate(rows):
        first, *rest = row.cells
        below = len(rows) - i - 1
        if not any(map(_is_entry, row.cells)) or _is_factor(row):
            continue
        # A title may hold numbers, but it has not the shape of a row, or the matrix needs no more.
        if is_label(first):
            following = rows[i + 1].cells[0] if below else ""
            if below and not is_label(following) and _is_square(rows[i + 1 :], width):
                continue
            if below and (len(row.cells) != width or any(map(is_label, rest))):
                if sum(map(_is_entry, rest)) <= 2 * sum(map(is_label, rest)) or below >= width:
                    continue
        elif below >= width and any(_WORD.search(cell) for cell in _phrases(row)):
            continue
        return i
    received = f": line {rows[-1].line} is {shown(' '.join(rows[-1].cells))}" if rows else ""
    raise InputError(f"it holds no table of numbers{received}. Give one row of a matrix a line.")


def _is_entry(cell: str) -> bool:
    return bool(cell) and not is_label(cell)


def _is_factor(row: Row) -> bool:
    return len(row.cells) <= 2 and row.cells[-1].endswith("*")


def _phrases(row: Row) -> list[str]:
    return [cell for cell in row.cells if is_label(cell) or " " in cell]


def _is_square(rows: Sequence[Row], side: int) -> bool:
    return len(rows) == side and len(rows[0].cells) == side


def _counts(cells: Sequence[str], starts: Sequence[int] = (0, 1)) -> bool:
    return any(all(cell == str(k) for k, cell in enumerate(cells, start)) for start in starts)


def _is_header(rows: list[Row]) -> bool:
    """Whether the first row, which holds numbers, names the columns."""
    if len(rows) < 2:
        return False
    cells, width = rows[0].cells, len(rows[-1].cells)
    index = [row.cells[0] for row in rows[1:] if len(row.cells) > 1]
    if len(cells) == width and len(index) == width - 1 and not _is_entry(cells[0]):
        # Beside a corner that is not a number. Decimals there would be entries, and it a gap.
        names = cells[1:]
        if cells[0]:
            return _counts(names) and (names == index or all(map(is_label, index)))
        return not all(re.fullmatch(r"[-+0-9.,/eE]+", name) for name in names) or all(
            _INTEGER.fullmatch(name) for name in names
        )
    if len(cells) == width - 1 == len(index):  # Printed over an index, without a corner.
        return _counts(cells) and (cells == index or all(map(is_label, index)))
    return len(cells) == width == len(rows) - 1 and _counts(cells, [0])


def _has_index(header: list[str], rows: list[Row]) -> bool:
    index = [row.cells[0] for row in rows]
    n = len(rows)
    if all(map(is_label, index)) and all(len(row.cells) > 1 for row in rows):
        return True
    if max(len(row.cells) for row in rows) != n + 1:
        return False
    if len(header) == n + 1 and not header[0]:
        return True
    if len(header) in (n, n + 1) and (header[-n:] == index or (_counts(index) and n > 1)):
        # Over a whitespace table, a title of the right length looks like a header.
        return header[-n:] == index or index[0] == "0" or n > 2 or _look_alike(header[-n:])
    # Too many small matrices that have lost a row begin with the column 0, 1.
    whole = all(_INTEGER.fullmatch(cell) for row in rows[:2] for cell in row.cells)
    return _counts(index, [0]) and (n > 2 or (n == 2 and not whole))


def _look_alike(names: Sequence[str]) -> bool:
    return len(set(map(len, names))) == 1


def _require_one_order(names: list[str], rows: list[Row]) -> None:
    index = [row.cells[0] for row in rows]
    if names != index and sorted(names) == sorted(index):
        i = next(i for i, name in enumerate(names) if name != index[i])
        raise InputError(
            f"the labels are ambiguous: row {i + 1} (line {rows[i].line}) is {shown(index[i])}, "
            f"but column {i + 1} is {shown(names[i])}. Put rows and columns in the same order."
        )
