"""Titles, the header row and the index column of a table.

Words are labels. Numbers are labels only where the table cannot be a matrix with them in it.
"""

from __future__ import annotations

import re
from collections.abc import Sequence
from itertools import pairwise

from sosjordan.errors import InputError, shown
from sosjordan.readers.numerals import is_label
from sosjordan.readers.rows import Row

_WORD = re.compile(r"[^\W\d_]{3,}")
_INTEGER = re.compile(r"[0-9]{1,18}")
_MEASURE = re.compile(r"-[0-9.,/]++|[0-9]*+[.,/][0-9]++")  # More like an entry than an index.
_CODE = re.compile(r"[0-9]++[^\W\d_ij]++|[0-9]{4}-[0-9]{2}.*")  # 10Y and 2024-01-31, but not 2i.


def without_labels(rows: list[Row]) -> tuple[list[Row], str]:
    """The rows of the matrix itself, and advice if what is left over may be labels too."""
    start = _start(rows)
    above, body = rows[:start], rows[start:]
    if factor := next(filter(_is_factor, above), None):
        raise InputError(
            f"line {factor.line} holds a factor for the whole matrix. Multiply it into the "
            "entries; in MATLAB, save the matrix with writematrix."
        )
    # One line of a word and numbers may be a title. Two are rows, above a footer or a broken line.
    if len(labelled := list(filter(_is_labelled_row, above))) > 1:
        raise InputError(
            f"the matrix is ragged: line {labelled[-1].line} has {len(labelled[-1].cells)} cells, "
            f"and line {body[-1].line} has {len(body[-1].cells)}. Keep only rows of one matrix."
        )
    header = above[-1].cells if above else []
    if _is_header(body, header):
        header, body = body[0].cells, body[1:]
        if _is_index_name(body[0]) and len(body) > 1:
            body = body[1:]
    if _has_index(header, body):
        _require_one_order(header[-len(body) :], body)
        return [Row(row.line, row.cells[1:]) for row in body], ""
    corner, *names = body[0].cells
    if names and not _is_entry(corner) and names == [row.cells[0] for row in body[1:]]:
        raise InputError(
            f"row 1, column 1 (line {body[0].line}) is {shown(corner) if corner else 'empty'}, "
            "which is ambiguous: the first row and column may be labels or entries. Remove them, "
            "or put a number there."
        )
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
            unlike_a_row = len(row.cells) != width or any(map(is_label, rest))
            wordy = sum(map(_is_entry, rest)) <= 2 * sum(map(is_label, rest))
            if below and unlike_a_row and (wordy or below >= width):
                continue
        elif below >= width and any(_WORD.search(cell) for cell in _phrases(row)):
            continue
        return i
    received = f": line {rows[-1].line} is {shown(' '.join(rows[-1].cells))}" if rows else ""
    raise InputError(f"it holds no table of numbers{received}. Give one row of a matrix a line.")


def _is_entry(cell: str) -> bool:
    return bool(cell) and not is_label(cell)


def _is_factor(row: Row) -> bool:
    return len(row.cells) <= 2 and row.cells[-1].endswith("*") and _is_entry(row.cells[0])


def _is_labelled_row(row: Row) -> bool:
    return len(row.cells) > 2 and all(map(_is_entry, row.cells[1:]))


def _is_index_name(row: Row) -> bool:
    """pandas prints the name of an index on a line of its own."""
    return len(row.cells) == 1 and is_label(row.cells[0])


def _phrases(row: Row) -> list[str]:
    return [cell for cell in row.cells if is_label(cell) or " " in cell]


def _is_square(rows: Sequence[Row], side: int) -> bool:
    return len(rows) == side and len(rows[0].cells) == side


def _counts(cells: Sequence[str], starts: Sequence[int] = (0, 1)) -> bool:
    return any(all(cell == str(k) for k, cell in enumerate(cells, start)) for start in starts)


def _is_header(rows: list[Row], above: list[str]) -> bool:
    """Whether the first row, which holds numbers, names the columns."""
    cells, width = rows[0].cells, len(rows[-1].cells)
    index = [row.cells[0] for row in rows[1:] if not _is_index_name(row)]
    if not index:
        return False
    if len(cells) == width == len(index) + 1 and not _is_entry(cells[0]):
        # The corner may be a gap in the matrix, as it is under a header of words.
        blank = not cells[0]
        if len(above) == width or not (blank or len(index) > 1):
            return False
        return _are_names(cells[1:], index) or (blank and _are_other_names(cells[1:], index))
    if len(cells) == width - 1 == len(index):  # Printed over an index, without a corner.
        return _are_names(cells, index)
    return len(cells) == width == len(rows) - 1 and _counts(cells, [0])


def _are_names(names: list[str], index: list[str]) -> bool:
    """Whether a first row and column that hold numbers are too orderly to be entries."""
    if names != index:
        return _counts(names, [0]) and all(map(is_label, index))
    if all(map(_INTEGER.fullmatch, names)):
        rising = all(int(a) < int(b) for a, b in pairwise(names))
        return _counts(names) or (rising and len(names) > 2)
    return all(map(_CODE.fullmatch, names))


def _are_other_names(names: list[str], index: list[str]) -> bool:
    """Beside a blank corner, it is enough that they are no row of a symmetric matrix."""
    if any(is_label(name) or _CODE.fullmatch(name) for name in names):
        return True
    distinct = len(set(names)) == len(names)
    return names != index and distinct and all(map(_INTEGER.fullmatch, names))


def _has_index(header: list[str], rows: list[Row]) -> bool:
    index = [row.cells[0] for row in rows]
    n, widths = len(rows), {len(row.cells) for row in rows}
    if len(header) == n + 1 == max(widths) and not header[0]:
        return header[1:] == index or not any(map(_MEASURE.fullmatch, index))
    if any(map(is_label, index)):
        # One number among words is more likely what is left of a matrix of symbols.
        return all(map(is_label, index)) and min(widths) > 1 and (n > 1 or header == index)
    if max(widths) != n + 1:
        return False
    if len(header) in (n, n + 1) and (header[-n:] == index or (_counts(index) and n > 1)):
        # Over a whitespace table, a title of the right length looks like a header.
        return header[-n:] == index or index[0] == "0" or n > 2 or _look_alike(header[-n:])
    # Too many small matrices of integers begin with the column 0, 1 by chance.
    if n == 1 or (n == 2 and all(cell.lstrip("-").isdigit() for r in rows for cell in r.cells)):
        return False
    # Where the first row counts too, this may be a symmetric matrix that has lost its last row.
    return _counts(index, [0]) and rows[0].cells[:n] != index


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
