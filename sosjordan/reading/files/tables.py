"""Tables. The lines of CSV, TSV or spaced text become cells, and cells become entries."""

from __future__ import annotations

import csv
import re

from sosjordan.reading.files import formulas
from sosjordan.reading.files.entries import Entries
from sosjordan.reading.files.labels import without_labels
from sosjordan.reading.files.rows import TextRow, read_rows
from sosjordan.runtime.capacity import limits
from sosjordan.runtime.errors import InputError, shown

_MARGIN = 100  # Lines and cells allowed for titles and labels, until the matrix can be measured.
_FILLED = re.compile(r'^(?:[^\S\n]|[,;|"])*+[^\n]+', re.MULTILINE)
_RULE = re.compile(r"[-=+:| ]{3,}+|sep=.")  # Drawn under a header; Excel's note of the separator.
_QUOTED = re.compile(r'"[^"]*+"')
# The end of one entry and the start of the next, with any separator or with only spaces between.
_NEIGHBOURS = re.compile(rf"(?:[0-9.)}}]|(?<!,)\])[,;|\s]++[-+.(]*+(?:[0-9]|{formulas.START})")
_SPACED = re.compile(r"[0-9.] ++[-+.]*+[0-9]")
_SAMPLE_LENGTH = 10_000  # So much of a line is enough to tell its separator.


def read(text: str) -> Entries:
    """The entries of a table from which the comments are gone."""
    lines = _filled_lines(text)
    separator = _separator([line for _, line in lines]) if lines else ""
    rows = [TextRow(number, _cells(line, separator, number)) for number, line in lines]
    return read_cells(rows, separator)


def read_cells(rows: list[TextRow], separator: str = "") -> Entries:
    """The entries in rows of cells, which may have margins, a title and labels around them.

    `separator` is what stood between the cells, if they came from text.
    """
    rows = [
        TextRow(row.line, cells) for row in rows if (cells := _without_trailing_blanks(row.cells))
    ]
    if not rows:
        raise InputError("it is empty, or holds only comments. Give a file with a matrix in it.")
    rows, fix = without_labels(rows)
    if not fix and separator == "," and len(rows) < len(rows[0].cells) <= 2 * len(rows):
        fix = "Give it as many rows as columns; decimal commas need semicolons between entries."
    return read_rows(rows, semicolons=separator == ";", fix=fix)


def _without_trailing_blanks(cells: list[str]) -> list[str]:
    end = len(cells)
    while end and not cells[end - 1]:
        end -= 1
    return cells[:end]


def _filled_lines(text: str) -> list[tuple[int, str]]:
    """The lines that hold more than separators or a drawn rule, with their numbers."""
    lines: list[tuple[int, str]] = []
    number, position = 1, 0
    for match in _FILLED.finditer(text):
        number, position = number + text.count("\n", position, match.start()), match.start()
        if len(lines) > limits.dimension + _MARGIN:
            limits.check("dimension", len(lines) + text.count("\n", position), "the table")
        lines.append((number, match[0]))
    return [(number, line) for number, line in lines if not _RULE.fullmatch(line)]


def _separator(lines: list[str]) -> str:
    """The separator between entries, judged from the last lines. " " stands for any space."""
    bare = (_QUOTED.sub("0", line[-_SAMPLE_LENGTH:]).strip(" \t,;") for line in reversed(lines))
    last = next(bare)
    sample = last if _NEIGHBOURS.search(last) else next(filter(_NEIGHBOURS.search, bare), last)
    for separator in ";|":
        if separator in sample:
            return separator
    if "," in sample and (
        re.search(r"[0-9.]\s*+,\s", sample) or not ("\t" in sample or _SPACED.search(sample))
    ):
        return ","
    if "\t" in sample and "\t\t" not in sample:
        # If the tabs alone give enough columns, a space sets off thousands, as in 1 234.
        height = sum(1 for line in lines if _NEIGHBOURS.search(line))
        if not _SPACED.search(sample) or sample.count("\t") + 1 >= height:
            return "\t"
    return " "


def _cells(line: str, separator: str, number: int) -> list[str]:
    """The cells of the line with this number. An overlong line is refused before it is split."""
    line = line.rstrip(" \t,;" + separator)
    most = limits.dimension + _MARGIN
    if separator == " ":
        line = line.replace("\t", " ").strip()
    cells = line.split(None if separator == " " else separator, most)
    # Quotes may hide one separator in each cell: a decimal comma.
    if len(cells) > most and ('"' not in line or line.count(separator) > 4 * most):
        limits.check("dimension", most + cells[-1].count(separator) + 1, f"line {number}")
    if '"' in line:
        try:
            cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True))
        except csv.Error as error:
            raise InputError(
                f"line {number} is not CSV ({shown(error)}). Check its quotes."
            ) from None
    return list(map(str.strip, cells))
