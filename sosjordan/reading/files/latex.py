"""LaTeX: bmatrix, pmatrix and their kin, array and tabular, alone or within a document.

A matrix is read only where it stands by itself or after `A =`. Next to a factor, a power or another
term, its entries are not those of the matrix that is meant, so it is refused.
"""

from __future__ import annotations

import re

from sosjordan.reading.files import tables
from sosjordan.reading.files.entries import Entries, refuse_key
from sosjordan.reading.files.rows import NamedRows, TextRow, choose_rows, read_rows
from sosjordan.reading.files.text import line_at
from sosjordan.runtime.capacity import limits
from sosjordan.runtime.errors import InputError, shown

_BEGIN = re.compile(
    r"\\begin\s*+\{(?P<kind>[bpBvV]?(?:small|Nice)?[mM]atrix\*?|array|tabular)\}"
    r"(?:\[[lcrtb]\])?"
)
_GROUP = r"\{(?:[^{}]|\{[^{}]*+\})*+\}"
_COLUMN_TYPES = re.compile(rf"\s*+{_GROUP}")  # As {cc|c} after \begin{array}.
_TWO_CELLS = re.compile(r"[0-9}][ \t]*+&[ \t]*+[-+.0-9\\]")
_COMMENT = re.compile(r"(\\.)|%.*")
_ROW = re.compile(r"((?:[^\\]|\\(?!\\|cr\b).)*+)(?:\\\\\*?(?:\[[-.0-9]++\w\w\])?|\\cr|\Z)", re.S)
_SPACE = r"\\[,;:! ]|~|\\(?:q?quad|displaystyle)\b"
_LAYOUT = re.compile(
    rf"{_SPACE}|\$|\\(?:hline|(?:top|mid|bottom)rule)\b|\\h?phantom\{{[^{{}}]*+\}}"
)
_DOTS = re.compile(r"\\[lcvd]?dots\w*+")

# What may stand around a matrix. Only so many characters on each side are looked at.
_CONTEXT = 300
_OPENING = rf"(?:\s|[&{{]|{_SPACE}|(?:\\left\s*+|(?<!\\))[(\[])*+"
_CLOSING = rf"(?:\s|[&}}.,;]|{_SPACE}|\\\\|(?:\\right\s*+)?[)\]])*+"
_NAME = r"(?:\\(?:math\w++|bm|boldsymbol)\s*+\{)?\\?(?P<name>[^\W\d_][\w{}]*+)"
_ASSIGNS = r"[\s&]*+(?::?=|\\coloneqq)"
_PROSE = r"[^\W\d_]{3,}+"
_BEFORE = re.compile(
    rf"(?:(?:{_NAME})?{_ASSIGNS}|\A|(?<!\$ )\$|\\[\[(]|\\centering"
    rf"|\\(?:begin|label|caption){_GROUP}(?:\[\w++!?\])?|^{_PROSE}[^\\$=\n]*+(?<![-+*/])\n)"
    rf"{_OPENING}\Z",
    re.MULTILINE,
)
_AFTER = re.compile(
    rf"{_CLOSING}(?:\Z|\$|\\[\])]|\\(?:end|label|tag|caption|nonumber|succeq|succ|in)\b"
    rf"|(?:\\text\{{[^{{}}]*+\}}{_CLOSING})?{_NAME}{_ASSIGNS}|(?<=\n){_PROSE})"
)


def recognises(text: str) -> bool:
    """Whether there is an environment, or else rows that were copied out of one."""
    return bool(_BEGIN.search(text) or (r"\\" in text and _TWO_CELLS.search(text)))


def read(text: str, key: str | None) -> Entries:
    """The entries of the matrix called `key` in a LaTeX text, or of its only matrix."""
    text = _COMMENT.sub(lambda match: match[1] or "", text)
    if not _BEGIN.search(text):
        refuse_key(key)
        return read_rows(_rows(text, 1))
    matrices: list[NamedRows] = []
    labelled, position = set(), 0
    while begin := _BEGIN.search(text, position):
        limits.check("dimension", len(matrices), "the list of matrices")
        kind, line, start = begin["kind"], line_at(text, begin.start()), begin.end()
        if kind in ("array", "tabular") and (types := _COLUMN_TYPES.match(text, start)):
            start = types.end()
        if (end := text.find(closing := f"\\end{{{kind}}}", start)) < 0:
            raise InputError(f"the {kind} on line {line} is never closed. Add {closing}.")
        if kind[0] in "vV":
            raise InputError(f"the {kind} on line {line} is a determinant or a norm. Use bmatrix.")
        position = end + len(closing)
        name = _name(text, begin.start(), position)
        matrices.append(NamedRows(name, line, _rows(text[start:end], line_at(text, start))))
        if kind == "tabular":  # In the others a letter is an unknown entry, and not a label.
            labelled.add(line)
    chosen = choose_rows(matrices, key)
    return (tables.read_cells if chosen.line in labelled else read_rows)(chosen.rows)


def _name(text: str, start: int, end: int) -> str:
    """The name of the matrix in text[start:end], or "". It must not be part of an expression."""
    before = _BEFORE.search(text, max(start - _CONTEXT, 0), start)
    if before and _AFTER.match(text, end):
        return re.sub("[{}]", "", before["name"] or "")
    if before:
        side, beside = "before", text[end : end + _CONTEXT].strip().partition("\n")[0]
    else:
        side, beside = "after", text[:start].strip().rpartition("\n")[2][-40:]
    raise InputError(
        f"the matrix on line {line_at(text, start)} stands {side} {shown(beside, 50)}, which may "
        "change it. Nothing is evaluated: give the matrix alone, with any factor multiplied in."
    )


def _rows(body: str, line: int) -> list[TextRow]:
    """The rows in the body of an environment, which starts on this line."""
    rows: list[TextRow] = []
    for match in _ROW.finditer(body):
        if (row := _LAYOUT.sub(" ", match[1])).strip():
            limits.check("dimension", max(len(rows), row.count("&")) + 1, "the matrix")
            cells = _DOTS.sub("...", row).replace("{,}", ",").split("&")
            blank_lines = row[: len(row) - len(row.lstrip())].count("\n")
            rows.append(TextRow(line + blank_lines, [_cell(cell) for cell in cells]))
        line += match[0].count("\n")
    return rows


def _cell(cell: str) -> str:
    """A cell on one line, with its sign next to its number."""
    return re.sub("^([-+]) ", r"\1", " ".join(cell.split()))
