"""CSV, TSV and whitespace tables: lines to cells."""

from __future__ import annotations

import csv
import re

from sosjordan.capacity import limits
from sosjordan.errors import InputError, shown
from sosjordan.readers.entries import Entries
from sosjordan.readers.labels import without_labels
from sosjordan.readers.rows import Row, read_rows

_MARGIN = 100  # Truncation for titles and labels, until the matrix itself can be measured.
_FILLED = re.compile(r'^(?:[^\S\n]|[,;|"])*+[^\n]+', re.MULTILINE)
_RULE = re.compile(r"[-=+:| ]{3,}+|sep=.")  # Drawn under a header; Excel's note of the separator.
_QUOTED = re.compile(r'"[^"]*+"')
_NEIGHBOURS = re.compile(r"[0-9.][,;|\s]++[-+.]*+[0-9]")
_SPACED = re.compile(r"[0-9.] ++[-+.]*+[0-9]")


def read(text: str) -> Entries:
    """The entries of a table from which the comments are gone."""
    lines = _filled_lines(text)
    if not lines:
        raise InputError("it is empty, or holds only comments. Give a file with a matrix in it.")
    separator = _separator([line for _, line in lines])
    rows = [Row(number, _cells(line, separator, number)) for number, line in lines]
    rows = [row for row in rows if row.cells]
    # A table may start in any column of a spreadsheet.
    indent = min((next(j for j, cell in enumerate(row.cells) if cell) for row in rows), default=0)
    rows, fix = without_labels([Row(row.line, row.cells[indent:]) for row in rows])
    if not fix and separator == "," and len(rows) < len(rows[0].cells) <= 2 * len(rows):
        fix = "Give it as many rows as columns; decimal commas need semicolons between entries."
    return read_rows(rows, semicolons=separator == ";", fix=fix)


def _filled_lines(text: str) -> list[tuple[int, str]]:
    lines: list[tuple[int, str]] = []
    number, position = 1, 0
    for match in _FILLED.finditer(text):
        number, position = number + text.count("\n", position, match.start()), match.start()
        if len(lines) > limits.dimension + _MARGIN:
            limits.check("dimension", len(lines) + text.count("\n", position), "the table")
        lines.append((number, match[0]))
    return [(number, line) for number, line in lines if not _RULE.fullmatch(line)]


def _separator(lines: list[str]) -> str:
    """What stands between entries, judged from the end, where no title is. " " is any space."""
    bare = (_QUOTED.sub("0", line[-10_000:]).strip(" \t,;") for line in reversed(lines))
    last = next(bare)
    sample = last if _NEIGHBOURS.search(last) else next(filter(_NEIGHBOURS.search, bare), last)
    for separator in ";|":
        if separator in sample:
            return separator
    if "," in sample and (
        re.search(r"[0-9.]\s*+,\s", sample) or not ("\t" in sample or _SPACED.search(sample))
    ):
        return ","
    if "\t" in sample and "\t\t" not in sample and not _SPACED.search(sample):
        return "\t"
    return " "


def _cells(line: str, separator: str, number: int) -> list[str]:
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
    cells = list(map(str.strip, cells))
    while cells and not cells[-1]:
        cells.pop()
    return cells
