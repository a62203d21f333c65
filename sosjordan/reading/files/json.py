"""JSON: a list of rows, alone or under a name, whose entries are numbers or strings.

A matrix is named by its path, such as `instances.0.A`. Numbers are kept as the file spells them, so
that none is rounded on the way.
"""

from __future__ import annotations

import json
import re
from collections import Counter
from collections.abc import Iterator
from typing import Any

from sosjordan.reading.files import text
from sosjordan.reading.files.entries import Entries, choose_matrix, refuse_key
from sosjordan.reading.files.labels import require_one_order
from sosjordan.reading.files.numerals import is_entry
from sosjordan.reading.files.rows import TextRow, read_rows, shape_of
from sosjordan.runtime.capacity import limits
from sosjordan.runtime.errors import InputError, shown

# An object, a list of objects, or rows with a string in them. Other lists are bracket text.
_START = re.compile(r"""\s*+(?:(?:\[\s*+)?\{\s*+["']|\[\s*+\[[^"'#%=()]*+["'])""")
# People add comments and trailing commas by hand. Each pattern captures strings, to keep them.
_STRING = r'("(?:[^"\\\n]|\\.)*+"?)'
_COMMENT = re.compile(rf"{_STRING}|(?://|#).*|/\*(?s:.*?)(?:\*/|\Z)")
_TRAILING_COMMA = re.compile(rf"{_STRING}|,(?=\s*+[\]}}])")
_EDGE_LIST = re.compile(r"(?:.*\.)?(?:edges|links|arcs|edge_?list)", re.IGNORECASE)


def recognises(content: str) -> bool:
    return _START.match(content) is not None


def read(content: str, key: str | None) -> Entries:
    """The entries of the matrix called `key` in a JSON text, or of its only matrix."""
    matrices: dict[str, list[TextRow]] = {}
    for name, rows in _matrices(_parsed(content), ()):
        if name in matrices:
            raise _repeated(name)
        cells = [list(map(_cell, row)) for row in rows]
        has_numbers = any(is_entry(cell) for row in cells for cell in row)
        # Two edges make a square of numbers, but not the matrix of their graph.
        if name == key or (has_numbers and not _EDGE_LIST.fullmatch(name)):
            matrices[name] = [TextRow(0, row) for row in cells]
    if not matrices:
        raise InputError(
            'the JSON holds no matrix. Give a list of rows, as in {"A": [[1, "1/2"], ["1/2", 1]]}.'
        )
    if "" in matrices:
        refuse_key(key)
    shapes = {name: shape_of(rows) for name, rows in matrices.items()}
    return read_rows(matrices[choose_matrix(shapes, key)])


def _parsed(content: str) -> Any:
    if '"' not in content:  # Strings as Python prints them.
        content = content.replace("'", '"')
    for pattern in (_COMMENT, _TRAILING_COMMA):
        content = pattern.sub(lambda match: match[1] or "\n" * match[0].count("\n"), content)
    try:
        return json.loads(
            content, parse_int=str, parse_float=str, parse_constant=str, object_pairs_hook=_object
        )
    except json.JSONDecodeError as error:
        raise InputError(
            f"line {error.lineno} is not JSON ({error.msg}, at column {error.colno}). Correct it, "
            'and put a fraction or a formula in quotes, as in "1/3".'
        ) from None
    except RecursionError:
        raise InputError("the JSON is nested too deeply. Give a list of rows.") from None


def _object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    """The dict of a JSON object. A repeated name is refused: `json` would keep the last value."""
    for name, count in Counter(name for name, _ in pairs).items():
        if count > 1:
            raise _repeated(name)
    return dict(pairs)


def _repeated(name: str) -> InputError:
    return InputError(f"the name {shown(name)} stands twice, which is ambiguous. Rename one.")


def _matrices(value: Any, path: tuple[str, ...]) -> Iterator[tuple[str, list[list[Any]]]]:
    """Every matrix in a JSON value, with its name."""
    limits.check("nesting", len(path), "the JSON")
    if rows := _rows(value):
        yield ".".join(path), rows
    elif isinstance(value, dict | list):
        if isinstance(value, dict) and all(_is_row(value.get(k)) for k in ("index", "columns")):
            # pandas writes these beside the rows, with orient="split".
            require_one_order([*map(_cell, value["index"])], [*map(_cell, value["columns"])])
        for name, part in value.items() if isinstance(value, dict) else enumerate(value):
            yield from _matrices(part, (*path, str(name)))


def _rows(value: Any) -> list[list[Any]]:
    """The rows of a list of lists, or of pandas' object of columns. Other values have none."""
    if isinstance(value, dict) and all(
        isinstance(column, dict) and column.keys() == value.keys() for column in value.values()
    ):
        value = [[column[label] for column in value.values()] for label in value]
    return value if isinstance(value, list) and all(map(_is_row, value)) else []


def _is_row(value: Any) -> bool:
    return isinstance(value, list) and not any(isinstance(cell, list | dict) for cell in value)


def _cell(value: str | bool | None) -> str:
    return text.normalised(value).strip() if isinstance(value, str) else json.dumps(value)
