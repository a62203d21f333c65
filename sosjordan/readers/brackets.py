"""Matrices as programs write them: [1 2; 2 3], np.array([[1, 2], [2, 3]]), {{1, 2}, {2, 3}}.

Nothing is evaluated. Whatever could change the entries, such as a factor, is refused.
"""

from __future__ import annotations

import re
from dataclasses import dataclass

from sosjordan.capacity import limits
from sosjordan.errors import InputError, shown
from sosjordan.readers.entries import Entries, choose, refuse_key
from sosjordan.readers.rows import Row, read_rows
from sosjordan.readers.text import line_at

_CLOSING = {"[": "]", "{": "}", "(": ")"}
_CALLS = r"(?:\w++\.){0,2}(?:(?:as)?array|Array|\w{0,14}[mM]atrix|tensor|sparse|DataFrame)"
_HEAD = (
    r"(?:(?P<name>[^\W\d]\w*+)[ \t]*+:?=\s*+)?"
    rf"(?P<calls>(?:{_CALLS}\(\s*+){{0,3}})"
    r"(?P<opening>[\[{]|\((?=\s*+[(\[]))"
)
_STATEMENT = re.compile(_HEAD)
# What follows the bracket tells a matrix from a title such as [draft], and from R's label [1,].
_FIRST = re.compile(
    rf"(?:^|(?<=;))[ \t]*+{_HEAD}(?![0-9]++,\] | *+[0-9]++ ?(?:x|×|rows) ?)"
    r"(?=\s*+(?:[-+.0-9\[\]{}(]|(?i:nan|inf)\b|Fraction|Rational|\w++\.\w))",
    re.MULTILINE,
)
_BRACKET = re.compile(r"[\[\]{}()]")
_OPTIONS = re.compile(r"""\s*+(?:,\s*+(?:dtype\s*+=\s*+([\w.'"]++)\s*+)?)?\)""")
_BETWEEN = re.compile(r"(?:[\s;]++|(?P<scalar>[^\W\d]\w*+) *+= *+[-+.0-9e]++ *+(?=[;\n]|\Z))")
_WRAPPED = re.compile(
    r"\b(?:\w++\.)?(?:Fraction|Rational|float(?:32|64)|(?:Integer|int64)(?=\([-0-9]++\)))"
    r"\( *+([^\s(),]++)(?:, *+([^\s(),]++))? *+\)(?=[\s,;\])}])"
)
# A matrix under a sign or a factor, which must not be passed over as a title.
_SCALED = re.compile(rf"(?:=[ \t]*+-|^-|\*)[ \t]*+(?:{_CALLS}\()?\[\s*+[-+.0-9\[]", re.MULTILINE)
_CONTINUED = re.compile(r"\.\.\.[ \t]*+\n")
_GAP = re.compile(r",\s*+,|\A\s*+,")


@dataclass(frozen=True)
class _Variable:
    name: str
    line: int
    rows: list[Row]


def recognises(text: str) -> bool:
    return bool(_first(text) or _is_one_line(text) or ("[" in text and _SCALED.search(text)))


def read(text: str, key: str | None) -> Entries:
    """The entries of bracket text from which the comments are gone."""
    if _is_one_line(text):
        refuse_key(key)
        return read_rows(_flat_rows(text, 1))
    variables = _variables(_WRAPPED.sub(lambda m: "/".join(filter(None, m.groups())), text))
    if not any(variable.name for variable in variables):
        refuse_key(key)
        if all(len(variable.rows) == 1 for variable in variables):  # Brackets around each row.
            return read_rows([variable.rows[0] for variable in variables])
    named: dict[str, _Variable] = {}
    for variable in variables:
        if named and (variable.name in named or not variable.name or "" in named):
            raise InputError(
                f"line {variable.line} starts another matrix, with no name of its own. Keep one "
                "matrix in the file, or name each and choose with --key."
            )
        named[variable.name] = variable
    shapes = {
        name: (len(variable.rows), max((len(row.cells) for row in variable.rows), default=0))
        for name, variable in named.items()
    }
    return read_rows(named[choose(shapes, key)].rows)


def _first(text: str) -> re.Match[str] | None:
    return _FIRST.search(text) if any(bracket in text for bracket in _CLOSING) else None


def _is_one_line(text: str) -> bool:
    """Whether this is MATLAB's `1 2; 2 3` without the brackets."""
    text = text.strip()
    return ";" in text.rstrip(";") and "\n" not in text and not _BRACKET.search(text)


def _variables(text: str) -> list[_Variable]:
    if scaled := _SCALED.search(text):
        raise _unread(text, text.rfind("\n", 0, scaled.start()) + 1)
    if (first := _first(text)) is None:
        raise _unread(text, len(text) - len(text.lstrip()))
    position = first.start()
    # Titles and imports may come first, but no row of numbers and no unfinished expression.
    before = text[:position].rstrip()
    if stray := re.search(r"(?m:^[ \t]*+[-+.0-9][-+.0-9eE,;/ \t]*+$)(?<=[0-9.;])", before):
        raise _unread(text, stray.start())
    if before.endswith((*"*/(\\[,", "...", " -", " +")):
        raise _unread(text, before.rfind("\n") + 1)
    variables: list[_Variable] = []
    line, counted_to, statements = 1, 0, 0
    while position < len(text):
        limits.check("dimension", (statements := statements + 1) // 4, "the text")
        if between := _BETWEEN.match(text, position):
            if between["scalar"] and any(between["scalar"] == v.name for v in variables):
                raise _unread(text, position)
            position = between.end()
            continue
        if not (head := _STATEMENT.match(text, position)):
            raise _unread(text, position)
        start = head.start("opening")
        line, counted_to = line + text.count("\n", counted_to, start), start
        rows, position = _literal(text, start, line)
        for _ in range(head["calls"].count("(")):
            options = _OPTIONS.match(text, position)
            if not options or not _keeps_entries(options[1] or "float", rows):
                raise _unread(text, position)
            position = options.end()
        variables.append(_Variable(head["name"] or "", line, rows))
    return variables


def _keeps_entries(dtype: str, rows: list[Row]) -> bool:
    if "int" in dtype:
        return all(cell.lstrip("+-").isdigit() for row in rows for cell in row.cells)
    return any(kind in dtype for kind in ("float", "double", "object"))


def _literal(text: str, start: int, line: int) -> tuple[list[Row], int]:
    """The rows inside the bracket that opens at `start`, and the position after it closes."""
    rows: list[Row] = []
    position, first_line = start + 1, line
    while (bracket := _BRACKET.search(text, position)) is not None:
        gap = text[position : bracket.start()]
        closes = bracket[0] == _CLOSING[text[start]]
        if closes and not rows:
            return _flat_rows(gap, line), bracket.end()
        if (stray := gap.strip(" \t\n,;")) == "...":
            rows.append(Row(line_at(text, text.index(stray, position)), [stray]))
        elif stray:
            raise _unread(text, text.index(stray, position))
        if closes:
            return rows, bracket.end()
        line += gap.count("\n")
        if (end := _BRACKET.search(text, bracket.end())) is None:
            break
        inner = text[bracket.end() : end.start()]
        if end[0] != _CLOSING.get(bracket[0]) or ";" in inner:
            raise _unread(text, bracket.start())
        _append(rows, inner, line, text.count(text[bracket.start()], start) if _full(rows) else 0)
        line, position = line + inner.count("\n"), end.end()
    raise InputError(
        f"the bracket {text[start]} on line {first_line} is never closed. Complete the matrix."
    )


def _flat_rows(body: str, line: int) -> list[Row]:
    """MATLAB's rows, which end at a semicolon, or at the end of a line without three dots."""
    body = _CONTINUED.sub("\r", body)  # No other carriage return is left, so lines can be counted.
    rows: list[Row] = []
    position = 0
    for row in re.finditer(r"[^;\s][^;\n]*+", body):
        line += sum(body.count(ending, position, row.start()) for ending in "\n\r")
        position = row.start()
        _append(rows, row[0], line, max(map(body.count, ";\n")) + 1 if _full(rows) else 0)
    return rows


def _full(rows: list[Row]) -> bool:
    return len(rows) >= limits.dimension


def _append(rows: list[Row], words: str, line: int, height: int) -> None:
    """Add a row. `height` estimates how many there are in all, once they are too many."""
    limits.check("dimension", max(len(rows) + 1, height), "the matrix")
    cells = words.replace(" / ", "/").replace(",", " ").split(None, limits.dimension)
    if len(cells) > limits.dimension:
        width = max(len(cells), words.count(",") + 1 if "," in words else words.count(" ") + 1)
        limits.check("dimension", width, f"the row on line {line}")
    if _GAP.search(words):
        raise InputError(f"line {line} has a comma with no entry before it. Fill the entry in.")
    rows.append(Row(line, cells))


def _unread(text: str, position: int) -> InputError:
    rest = text[position : position + 200].strip().partition("\n")[0]
    return InputError(
        f"line {line_at(text, position)} has {shown(rest, 40) if rest else 'an unclosed call'}, "
        "which is not part of a plain matrix. Nothing is evaluated: write rows of numbers, as in "
        "[1 2; 2 3] or [[1, 2], [2, 3]]."
    )
