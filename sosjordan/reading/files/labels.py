"""What stands around the matrix in a table: titles, a size, labels on any side, and notes.

Words are labels. Numbers are labels only where the table cannot be a matrix with them in it. The
labels of the columns are the header, and those of the rows are the index, as in pandas.
"""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

from sosjordan.reading.files import formulas
from sosjordan.reading.files.numerals import is_entry, is_label
from sosjordan.reading.files.rows import TextRow, shape_of
from sosjordan.runtime.errors import InputError, shown

_WORD = re.compile(r"[^\W\d_]{3,}")
_DIGIT = re.compile("[0-9]")
_FORMULA = re.compile(formulas.START)
_INTEGER = re.compile(r"[0-9]{1,18}")
_MEASURE = re.compile(r"-[0-9.,/]++|[0-9]*+[.,/][0-9]++")  # More like an entry than an index.
_CODE = re.compile(r"[0-9]++(?!pi$|π)[^\W\d_ij]++|[0-9]{4}-[0-9]{2}.*")  # 10Y or a date; not 2i.
_SIZE = re.compile(r"([0-9]{1,9})(?:(?: ?[x×] ?|[ ,;\t]++)([0-9]{1,9}))?")
_INDEX_NAME = re.compile(r"id|index|labels?|names?|rows?|var(?:iable)?s?", re.IGNORECASE)
_SCALING = re.compile(
    r"\b(?:times|multiplied|divided|scaled?|factor)\b\D{0,20}\d|[×*] ?\d|^x ?10{2,}$", re.IGNORECASE
)
_TOTAL = re.compile(r"(?:grand )?totals?:?|sum:?", re.IGNORECASE)


@dataclass(frozen=True)
class _Table:
    """The rows of a matrix, with the labels that stood above and before them."""

    body: list[TextRow]
    header: list[str]
    index: list[str]
    fix: str = ""  # Advice if the body is not square, and some of it may be labels too.


def without_labels(rows: list[TextRow]) -> tuple[list[TextRow], str]:
    """The rows of the matrix itself, and advice for the error if they are not square."""
    lines_with_digits = sum(1 for row in rows if any(map(_DIGIT.search, row.cells)))
    rows, footer = _without_notes(rows)
    rows, last_column = _without_last_column(_without_margin(rows))
    table = _after_size(rows) or _without_leading_labels(rows)
    n = len(table.body)
    # Any text with one number on a line of its own would pass for a matrix under titles.
    if shape_of(table.body) == (1, 1) and lines_with_digits > 3:  # A title, a header and the row.
        raise InputError(
            f"only line {table.body[0].line} is a row of numbers, but other lines hold numbers "
            "too. Give one row of a matrix a line, with one kind of separator."
        )
    last_column = last_column[-n:]
    if last_column and footer[:-1] == last_column and not _INDEX_NAME.fullmatch(footer[-1]):
        raise InputError(
            f"the last row and column are ambiguous: with {shown(footer[-1])} in their corner, "
            "they may be labels or unknown entries. Leave the corner empty, or give numbers."
        )
    for index in filter(None, (table.index, last_column)):
        if _TOTAL.fullmatch(index[-1]):  # A symmetric matrix with its totals is symmetric too.
            raise InputError(
                f"line {table.body[-1].line} is labelled {shown(index[-1])}. Remove the totals, or "
                "rename the row if it is part of the matrix."
            )
        for header in (table.header[-n:], footer[:n], footer[-n:]):
            require_one_order(index, header)
    return table.body, table.fix


def require_one_order(index: list[str], header: list[str]) -> None:
    """Refuse the same labels in two orders: the entries would have to be moved."""
    if header != index and sorted(header) == sorted(index):
        i = next(i for i, name in enumerate(header) if name != index[i])
        raise InputError(
            f"the labels are ambiguous: row {i + 1} is {shown(index[i])}, but column {i + 1} is "
            f"{shown(header[i])}. Put rows and columns in the same order."
        )


def _without_notes(rows: list[TextRow]) -> tuple[list[TextRow], list[str]]:
    """The rows without the notes below the matrix, and the first note's cells: perhaps labels."""
    end = len(rows)
    while end > 1 and _is_note(rows[end - 1], rows[end - 2]):
        end -= 1
    if end == len(rows) or not any(map(is_entry, rows[end - 1].cells)):
        return rows, []
    for note in rows[end:]:
        if _SCALING.search(" ".join(note.cells)):
            raise _factor_refusal(note)
    return rows[:end], list(filter(None, rows[end].cells))


def _is_note(row: TextRow, above: TextRow) -> bool:
    """Whether a row holds only words, or is a sentence that has not the shape of the row above."""
    cells = list(filter(None, row.cells))
    numbers = sum(map(is_entry, cells))
    is_sentence = is_label(cells[0]) and _WORD.search(cells[0]) and 2 * numbers <= len(cells)
    return not numbers or bool(is_sentence and len(row.cells) != len(above.cells))


def _without_margin(rows: list[TextRow]) -> list[TextRow]:
    """The rows without the empty columns before the table. A title may stand further left."""
    indents = [next(j for j, cell in enumerate(row.cells) if cell) for row in rows]
    pairs, width = list(zip(rows, indents, strict=True)), len(rows[-1].cells)
    margin = min(k for row, k in pairs if len(row.cells) >= width or is_entry(row.cells[k]))
    return [TextRow(row.line, row.cells[min(margin, k) :]) for row, k in pairs]


def _without_last_column(rows: list[TextRow]) -> tuple[list[TextRow], list[str]]:
    """The rows without a last column of labels or remarks, and that column."""
    width, start = len(rows[-1].cells), len(rows)
    while start and len(cells := rows[start - 1].cells) == width and is_entry(cells[-1]):
        start -= 1
    if start < len(rows):
        # Numbers label the rows only if they count, under a name such as "id".
        column = [row.cells[-1] for row in rows[start:]]
        header = rows[start - 1].cells if start else []
        is_named = len(header) == width and _INDEX_NAME.fullmatch(header[-1])
        if not (is_named and _are_consecutive(column) and len(column) < width):
            return rows, []
    else:
        while start and len(cells := rows[start - 1].cells) == width and _ends_in_label(cells):
            start -= 1
        column = [row.cells[-1] for row in rows[start:]]
    # A word that repeats is a remark, such as "checked". A letter that repeats is an unknown entry.
    are_labels = len(set(column)) == len(column) or all(map(_WORD.search, column))
    if len(column) < max(width - 2, 2) or not are_labels:
        return rows, []
    if start and len(rows[start - 1].cells) == width:
        if is_entry(rows[start - 1].cells[-1]):  # The column holds both numbers and words.
            return rows, []
        start -= 1  # The header names this column too.
    return rows[:start] + [TextRow(row.line, row.cells[:-1]) for row in rows[start:]], column


def _ends_in_label(cells: list[str]) -> bool:
    return is_label(cells[-1]) and any(map(is_entry, cells))


def _after_size(rows: list[TextRow]) -> _Table | None:
    """The table below a line such as 3 or 3 3, if the first line with numbers gives its size."""
    first = next((i for i, row in enumerate(rows) if any(map(is_entry, row.cells))), len(rows))
    if first >= len(rows) - 1 or not (size := _SIZE.fullmatch(" ".join(rows[first].cells))):
        return None
    declared = int(size[1]), int(size[2] or size[1])
    if declared == (1, 1):  # With one more number, this may be a diagonal or a triangle of side 2.
        return None
    try:
        table = _without_leading_labels(rows[:first] + rows[first + 1 :])
    except InputError:
        return None
    height, width = shape_of(table.body)
    if declared == (height, width) and height == width:
        return table
    if not size[2] and height > 1 and all(len(row.cells) == width for row in table.body):
        raise InputError(
            f"line {rows[first].line} gives the size {size[1]}, but {height} rows of {width} "
            "follow. Correct the size or the matrix."
        )
    return None


def _without_leading_labels(rows: list[TextRow]) -> _Table:
    """The table below its titles, with the header and the index taken off."""
    start = _first_row(rows)
    above, body = rows[:start], rows[start:]
    if factor := next(filter(_is_factor, above), None):
        raise _factor_refusal(factor)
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
    index = [row.cells[0] for row in body]
    if _has_index(header, body):
        return _Table([TextRow(row.line, row.cells[1:]) for row in body], header, index)
    corner, *names = body[0].cells
    if names and not is_entry(corner) and names == index[1:]:
        raise InputError(
            f"row 1, column 1 (line {body[0].line}) is {shown(corner) if corner else 'empty'}, "
            "which is ambiguous: the first row and column may be labels or entries. Remove them, "
            "or put a number there."
        )
    fix = ""
    if len(body) == len(body[-1].cells) + 1:
        fix = f"Add a column, or remove line {body[0].line} if it holds labels or a size."
    elif len(body) + 1 == len(body[-1].cells) and _are_consecutive(index):
        fix = "Column 1 is ambiguous: remove it if it numbers the rows, or else add a row."
    return _Table(body, header, [], fix)


def _first_row(rows: list[TextRow]) -> int:
    """The index of the first row that is neither a title nor a header of words."""
    width = len(rows[-1].cells) if rows else 0
    for i, row in enumerate(rows):
        first, *rest = row.cells
        below = len(rows) - i - 1
        if not any(map(is_entry, row.cells)) or _is_factor(row):
            continue
        # A title may hold numbers, but it has not the shape of a row, or the matrix needs no more.
        if is_label(first):
            following = rows[i + 1].cells[0] if below else ""
            if below and not is_label(following) and _is_square(rows[i + 1 :], width):
                continue
            unlike_a_row = len(row.cells) != width or any(map(is_label, rest))
            wordy = sum(map(is_entry, rest)) <= 2 * sum(map(is_label, rest))
            if below and unlike_a_row and (wordy or below >= width):
                continue
        elif below >= width and any(_WORD.search(cell) for cell in _phrases(row)):
            continue
        return i
    received = f": line {rows[-1].line} is {shown(' '.join(rows[-1].cells))}" if rows else ""
    raise InputError(f"it holds no table of numbers{received}. Give one row of a matrix a line.")


def _is_factor(row: TextRow) -> bool:
    """Whether this is the line `1.0e+03 *` that MATLAB prints above a scaled matrix."""
    return len(row.cells) <= 2 and row.cells[-1].endswith("*") and is_entry(row.cells[0])


def _factor_refusal(row: TextRow) -> InputError:
    return InputError(
        f"line {row.line} holds a factor for the whole matrix. Multiply it into the entries; in "
        "MATLAB, save the matrix with writematrix."
    )


def _is_labelled_row(row: TextRow) -> bool:
    return len(row.cells) > 2 and all(map(is_entry, row.cells[1:]))


def _is_index_name(row: TextRow) -> bool:
    """Whether the row is a single label, as pandas prints for the name of an index."""
    return len(row.cells) == 1 and is_label(row.cells[0])


def _phrases(row: TextRow) -> list[str]:
    """The cells that may be prose. Those are words, or a number and words, as in "2024 data"."""
    return [c for c in row.cells if is_label(c) or (" " in c and not _FORMULA.search(c))]


def _is_square(rows: Sequence[TextRow], side: int) -> bool:
    return len(rows) == side and len(rows[0].cells) == side


def _are_consecutive(cells: Sequence[str], starts: Sequence[int] = (0, 1)) -> bool:
    """Whether the cells are consecutive integers from one of these starts."""
    return any(all(cell == str(k) for k, cell in enumerate(cells, start)) for start in starts)


def _is_header(rows: list[TextRow], above: list[str]) -> bool:
    """Whether the first row, which holds numbers, names the columns."""
    cells, width = rows[0].cells, len(rows[-1].cells)
    index = [row.cells[0] for row in rows[1:] if not _is_index_name(row)]
    if not index:
        return False
    if len(cells) == width == len(index) + 1 and not is_entry(cells[0]):
        # The corner may be a gap in the matrix, as it is under a header of words.
        blank = not cells[0]
        if len(above) == width or not (blank or len(index) > 1):
            return False
        return _are_names(cells[1:], index) or (blank and _are_names_beside_blank(cells[1:], index))
    if len(cells) == width - 1 == len(index):  # Printed over an index, without a corner.
        return _are_names(cells, index)
    return len(cells) == width == len(rows) - 1 and _are_consecutive(cells, [0])


def _are_names(names: list[str], index: list[str]) -> bool:
    """Whether a first row and column that hold numbers are too orderly to be entries."""
    if names != index:
        return _are_consecutive(names, [0]) and all(map(is_label, index))
    if all(map(_INTEGER.fullmatch, names)):
        rising = all(int(a) < int(b) for a, b in pairwise(names))
        return _are_consecutive(names) or (rising and len(names) > 2)
    return all(map(_CODE.fullmatch, names))


def _are_names_beside_blank(names: list[str], index: list[str]) -> bool:
    """Whether a first row beside a blank corner is a header: it fits no symmetric matrix."""
    if any(is_label(name) or _CODE.fullmatch(name) for name in names):
        return True
    distinct = len(set(names)) == len(names)
    return names != index and distinct and all(map(_INTEGER.fullmatch, names))


def _has_index(header: list[str], rows: list[TextRow]) -> bool:
    """Whether the first column labels the rows. `header` is the line above them, if any."""
    index = [row.cells[0] for row in rows]
    n, widths = len(rows), {len(row.cells) for row in rows}
    if len(header) == n + 1 == max(widths) and not header[0]:
        return header[1:] == index or not any(map(_MEASURE.fullmatch, index))
    if any(map(is_label, index)):
        # One number among words is more likely what is left of a matrix of symbols.
        return all(map(is_label, index)) and min(widths) > 1 and (n > 1 or header == index)
    if max(widths) != n + 1:
        return False
    if len(header) in (n, n + 1) and (header[-n:] == index or (_are_consecutive(index) and n > 1)):
        # Over a whitespace table, a title of the right length looks like a header.
        return header[-n:] == index or index[0] == "0" or n > 2 or _have_one_length(header[-n:])
    # Too many small matrices of integers begin with the column 0, 1 by chance.
    if n == 1 or (n == 2 and all(cell.lstrip("-").isdigit() for r in rows for cell in r.cells)):
        return False
    # Where the first row counts too, this may be a symmetric matrix that has lost its last row.
    return _are_consecutive(index, [0]) and rows[0].cells[:n] != index


def _have_one_length(names: Sequence[str]) -> bool:
    return len(set(map(len, names))) == 1
