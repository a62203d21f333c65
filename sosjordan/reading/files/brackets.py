"""Matrices as programs write them: [1 2; 2 3], np.array([[1, 2], [2, 3]]), {{1, 2}, {2, 3}}.

Nothing is evaluated. Whatever could change the entries, such as a factor, is refused.

Brackets do two jobs here: they enclose rows, and they belong to entries such as (1 + Sqrt[5])/2.
Those of the second kind are first replaced by ⟨ and ⟩, which the search for rows passes over.
"""

from __future__ import annotations

import re

from sosjordan.reading.files import formulas
from sosjordan.reading.files.entries import Entries, refuse_key
from sosjordan.reading.files.rows import NamedRows, TextRow, choose_rows, read_rows
from sosjordan.reading.files.text import line_at
from sosjordan.runtime.capacity import limits
from sosjordan.runtime.errors import InputError, shown

_CLOSING = {"[": "]", "{": "}", "(": ")"}
_CALLS = r"(?:\w++\.){0,2}(?:(?:as)?array|Array|\w{0,14}[mM]atrix|tensor|sparse|DataFrame)"
# A matrix up to its first bracket, such as `A = np.array([`.
_HEAD = (
    r"(?:(?P<name>[^\W\d]\w*+)[ \t]*+:?=\s*+)?"
    rf"(?P<calls>(?:{_CALLS}\(\s*+){{0,3}})"
    r"(?P<opening>[\[{]|\((?=\s*+[(\[]))"
)
_STATEMENT = re.compile(_HEAD)
# What follows the bracket tells a matrix from a title such as [draft], and from R's label [1,].
_FIRST_STATEMENT = re.compile(
    rf"(?:^|(?<=;))[ \t]*+{_HEAD}(?![0-9]++,\] | *+[0-9]++ ?(?:x|×|rows) ?)"
    r"(?=\s*+(?:[-+.0-9\[\]{}(⟨]|(?i:nan|inf)\b|Fraction|Rational|\w++\.\w"
    rf"|pi\b|{formulas.START}))",
    re.MULTILINE,
)
_BRACKET = re.compile(r"[\[\]{}()]")
_END_OF_CALL = re.compile(r"""\s*+(?:,\s*+(?:dtype\s*+=\s*+([\w.'"]++)\s*+)?)?\)""")
_BETWEEN_MATRICES = re.compile(
    r"[\s;]++|// *+MatrixForm\b|(?P<scalar>[^\W\d]\w*+) *+= *+[-+.0-9e]++ *+(?=[;\n]|\Z)"
)
# A matrix under a sign or a factor, which must not be passed over as a title.
_SCALED = re.compile(
    rf"(?:=[ \t]*+-|^-|\*)[ \t]*+(?:{_CALLS}\()?(?:\[|\{{\s*+\{{)\s*+"
    rf"(?:[-+.0-9\[⟨]|{formulas.START})",
    re.MULTILINE,
)
_NESTED_NUMBER = re.compile(r"[\[{]\s*+[\[{]\s*+[-+.0-9]")
_CONTINUED = re.compile(r"\.\.\.[ \t]*+\n")
_MISSING_ENTRY = re.compile(r",\s*+,|\A\s*+,")

_MATHEMATICA_NOTE = re.compile(
    r"\(\*\s(?s:.*?)(?:\*\)|\Z)|\(\*[^*()\n]*+\*\)|^(?:In|Out)\[[0-9]++\](?://MatrixForm)?:?=",
    re.MULTILINE,
)
_QUOTED_NUMBER = re.compile(r"""(?<=[\s,(\[{])(["'])([-+.0-9][-+.0-9eE/]*+)\1""")
_CONSTRUCTOR = re.compile(
    r"\b(?:\w++\.)?(?:Fraction|Rational|float(?:32|64)|(?:Integer|int64)(?=\([-0-9]++\)))"
    r"\( *+([-+.\w/]++)(?:, *+([-+.\w]++))? *+\)"
)
_INSIDE = r"[^()\[\]{},;\n]*+"
_ROOT_BRACKETS = re.compile(rf"({formulas.ROOT})[(\[{{]({_INSIDE})[)\]}}]")
_PARENTHESES = re.compile(rf"\(({_INSIDE})\)")
_UNMASK = str.maketrans("⟨⟩", "()")
# In MATLAB, 1 - 2 is one entry and 1 -2 is two.
_OPERATOR = re.compile(r"(?<=[^\s,])(?:\s++([-+])\s++|\s*+([*/^])\s*+)")
_ARITHMETIC = re.compile(r"[⟨*^√π]|[pP]i|\s[-+/]\s")


def recognises(text: str) -> bool:
    """Whether the text holds a matrix in brackets, or one in MATLAB's form `1 2; 2 3`."""
    if _BRACKET.search(text):
        text = _masked(text)
    return bool(_first_statement(text) or _is_one_line(text) or _scaled(text))


def read(text: str, key: str | None) -> Entries:
    """The entries of bracket text from which the comments are gone."""
    if _is_one_line(text := _masked(text)):
        refuse_key(key)
        return read_rows(_flat_rows(text, 1))
    matrices = _matrices(text)
    if all(not matrix.name and len(matrix.rows) == 1 for matrix in matrices):
        refuse_key(key)  # Each row has brackets of its own, and there are none around them all.
        return read_rows([matrix.rows[0] for matrix in matrices])
    return read_rows(choose_rows(matrices, key).rows)


def _masked(text: str) -> str:
    """The text with ⟨ and ⟩ for the brackets inside entries, and without quotes and notes.

    Every line stays where it was, for the sake of messages.
    """
    if "(*" in text or "]=" in text or "]:=" in text or "]//" in text:
        text = _MATHEMATICA_NOTE.sub(lambda note: "\n" * note[0].count("\n"), text)
    if '"' in text or "'" in text:
        text = _QUOTED_NUMBER.sub(r"\2", text)
    if "(" not in text and "qrt" not in text:
        return text
    text = _CONSTRUCTOR.sub(_bare_number, text)
    for _ in range(limits.nesting):  # From the innermost brackets outwards.
        masked = _PARENTHESES.sub(_masked_if_in_entry, _ROOT_BRACKETS.sub(r"\1⟨\2⟩", text))
        if masked == text:
            break
        text = masked
    return text


def _bare_number(call: re.Match[str]) -> str:
    """A call such as Fraction(1, 2) rewritten as 1/2, in brackets if it is part of a formula."""
    number = "/".join(filter(None, call.groups()))
    before, after = _neighbours(call)
    return number if before in " \n,;([{" and after in " \n,;)]}" else f"⟨{number}⟩"


def _masked_if_in_entry(group: re.Match[str]) -> str:
    """A group in parentheses, masked if arithmetic in or beside it makes it part of an entry."""
    before, after = _neighbours(group)
    is_formula = _ARITHMETIC.search(group[1]) or ("/" in group[1] and " " not in group[1])
    is_operand = before in tuple("-+*/^√") or after in tuple("*/^")
    return f"⟨{group[1]}⟩" if is_formula or is_operand else group[0]


def _neighbours(match: re.Match[str]) -> tuple[str, str]:
    """The nearest characters on each side of a match that are not spaces, or "" for none."""
    text, start, end = match.string, match.start(), match.end()
    return text[max(start - 8, 0) : start].rstrip(" ")[-1:], text[end : end + 8].lstrip(" ")[:1]


def _first_statement(text: str) -> re.Match[str] | None:
    """The start of the first matrix. Most large texts are tables, and are ruled out quickly."""
    return _FIRST_STATEMENT.search(text) if any(bracket in text for bracket in _CLOSING) else None


def _scaled(text: str) -> re.Match[str] | None:
    return _SCALED.search(text) if "[" in text or "{" in text else None


def _is_one_line(text: str) -> bool:
    """Whether this is MATLAB's `1 2; 2 3` without the brackets."""
    text = text.strip()
    return ";" in text.rstrip(";") and "\n" not in text and not _BRACKET.search(text)


def _matrices(text: str) -> list[NamedRows]:
    """Every matrix in the text. After the first, nothing may stand that could change one."""
    if scaled := _scaled(text):
        raise _not_a_matrix(text, text.rfind("\n", 0, scaled.start()) + 1)
    if (first := _first_statement(text)) is None:
        raise _not_a_matrix(text, len(text) - len(text.lstrip()))
    position = first.start()
    # Titles and imports may come first, but no row of numbers and no unfinished expression.
    before = text[:position].rstrip()
    if stray := re.search(r"(?m:^[ \t]*+[-+.0-9][-+.0-9eE,;/ \t]*+$)(?<=[0-9.;])", before):
        raise _not_a_matrix(text, stray.start())
    if stray := _NESTED_NUMBER.search(before):  # A matrix in an expression, as 2 {{1}} or f([[1]]).
        raise _not_a_matrix(text, before.rfind("\n", 0, stray.start()) + 1)
    if before.endswith((*"*/(\\[,", "...", " -", " +")):
        raise _not_a_matrix(text, before.rfind("\n") + 1)
    matrices: list[NamedRows] = []
    line, counted_to, statements = 1, 0, 0
    while position < len(text):
        statements += 1
        limits.check("dimension", statements // 4, "the text")
        if between := _BETWEEN_MATRICES.match(text, position):
            if between["scalar"] and any(between["scalar"] == m.name for m in matrices):
                raise _not_a_matrix(text, position)
            position = between.end()
            continue
        if not (head := _STATEMENT.match(text, position)):
            raise _not_a_matrix(text, position)
        start = head.start("opening")
        line, counted_to = line + text.count("\n", counted_to, start), start
        rows, position = _literal(text, start, line)
        for _ in range(head["calls"].count("(")):
            options = _END_OF_CALL.match(text, position)
            if not options or not _keeps_entries(options[1] or "float", rows):
                raise _not_a_matrix(text, position)
            position = options.end()
        matrices.append(NamedRows(head["name"] or "", line, rows))
    return matrices


def _keeps_entries(dtype: str, rows: list[TextRow]) -> bool:
    """Whether numpy's conversion to this type leaves the entries as they are written."""
    if "int" in dtype:
        return all(cell.lstrip("+-").isdigit() for row in rows for cell in row.cells)
    return any(kind in dtype for kind in ("float", "double", "object"))


def _literal(text: str, start: int, line: int) -> tuple[list[TextRow], int]:
    """The rows inside the bracket that opens at `start`, and the position after it closes."""
    rows: list[TextRow] = []
    position, first_line = start + 1, line
    while (bracket := _BRACKET.search(text, position)) is not None:
        gap = text[position : bracket.start()]
        closes = bracket[0] == _CLOSING[text[start]]
        if closes and not rows:
            return _flat_rows(gap, line), bracket.end()
        if (stray := gap.strip(" \t\n,;")) == "...":
            rows.append(TextRow(line_at(text, text.index(stray, position)), [stray]))
        elif stray:
            raise _not_a_matrix(text, text.index(stray, position))
        if closes:
            return rows, bracket.end()
        line += gap.count("\n")
        if (end := _BRACKET.search(text, bracket.end())) is None:
            break
        inner = text[bracket.end() : end.start()]
        if end[0] != _CLOSING.get(bracket[0]) or ";" in inner:
            raise _not_a_matrix(text, bracket.start())
        height = text.count(bracket[0], start) if _is_at_limit(rows) else 0
        _append(rows, inner, line, height, is_list=True)
        line, position = line + inner.count("\n"), end.end()
    raise InputError(
        f"the bracket {text[start]} on line {first_line} is never closed. Complete the matrix."
    )


def _flat_rows(body: str, line: int) -> list[TextRow]:
    """MATLAB's rows, which end at a semicolon, or at the end of a line without three dots."""
    body = _CONTINUED.sub("\r", body)  # No other carriage return is left, so lines can be counted.
    rows: list[TextRow] = []
    position = 0
    for row in re.finditer(r"[^;\s][^;\n]*+", body):
        line += sum(body.count(ending, position, row.start()) for ending in "\n\r")
        position = row.start()
        _append(rows, row[0], line, max(map(body.count, ";\n")) + 1 if _is_at_limit(rows) else 0)
    return rows


def _is_at_limit(rows: list[TextRow]) -> bool:
    return len(rows) >= limits.dimension


def _append(rows: list[TextRow], words: str, line: int, height: int, is_list: bool = False) -> None:
    """Add the row with these words. `height` is for the message if there are too many rows.

    `is_list` says that the row has brackets of its own, as in Python and Mathematica.
    """
    limits.check("dimension", max(len(rows) + 1, height), "the matrix")
    if not _ARITHMETIC.search(words):
        cells = words.replace(",", " ").split(None, limits.dimension)
    else:
        cells = _cells_with_formulas(words, is_list)
    if len(cells) > limits.dimension:
        width = max(len(cells), words.count(",") + 1 if "," in words else words.count(" ") + 1)
        limits.check("dimension", width, f"the row on line {line}")
    if _MISSING_ENTRY.search(words):
        raise InputError(f"line {line} has a comma with no entry before it. Fill the entry in.")
    rows.append(TextRow(line, cells))


def _cells_with_formulas(words: str, is_list: bool) -> list[str]:
    """The cells of a row with formulas. A space ends one in MATLAB, but not in {2 Sqrt[2], 1}."""
    if is_list and "," in words:
        cells = [" ".join(cell.split()) for cell in words.split(",") if cell.strip()]
    else:
        cells, depth = [], 0
        for piece in _OPERATOR.sub(r"\1\2", words).replace(",", " ").split():
            cells.append(f"{cells.pop()} {piece}" if depth > 0 else piece)
            depth += piece.count("⟨") - piece.count("⟩")
    return [cell.translate(_UNMASK) for cell in cells]


def _not_a_matrix(text: str, position: int) -> InputError:
    """The refusal for the text at this position."""
    rest = text[position : position + 200].strip().partition("\n")[0].translate(_UNMASK)
    return InputError(
        f"line {line_at(text, position)} has {shown(rest, 40) if rest else 'an unclosed call'}, "
        "which is not part of a plain matrix. Nothing is evaluated: write rows of numbers, as in "
        "[1 2; 2 3] or [[1, 2], [2, 3]]."
    )
