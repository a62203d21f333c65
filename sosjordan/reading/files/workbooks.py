"""Excel's .xlsx, read by openpyxl. A sheet is a table, so it may have a title and labels.

A formula stands for the value that the spreadsheet program stored beside it. Libraries that write
workbooks compute nothing, and store no value or a placeholder. Such a formula is refused.
"""

from __future__ import annotations

import datetime
import re
from collections.abc import Iterator, Sequence
from typing import Any

from sosjordan.reading.files import archives, tables, text
from sosjordan.reading.files.entries import Entries, choose_matrix
from sosjordan.reading.files.numerals import is_entry
from sosjordan.reading.files.rows import TextRow
from sosjordan.reading.files.sources import damage_reported
from sosjordan.runtime.capacity import limits
from sosjordan.runtime.errors import InputError, shown

_WORKBOOK = "xl/workbook.xml"
_FORMULA = re.compile(rb"<(?:\w++:)?f[\s/>]")
# XlsxWriter stores 0 for each formula, and asks with this flag for all of them to be computed.
_NOT_COMPUTED = re.compile(rb"""fullCalcOnLoad\s*+=\s*+["'](?:1|true)""")


def recognises(names: Sequence[str]) -> bool:
    """Whether a zip archive with these members is a workbook."""
    return _WORKBOOK in names


def read(members: dict[str, bytes], key: str | None) -> Entries:
    """The matrix on the sheet called `key`, or on the only sheet that has a table of numbers."""
    from openpyxl import load_workbook

    if any(b"<!ENTITY" in content for content in members.values()):
        raise InputError("the workbook defines XML entities, which are not read. Save it again.")
    with damage_reported(".xlsx"):
        file = archives.stored_zip(members)
        values = load_workbook(file, read_only=True, data_only=True, keep_links=False)
        names = [sheet.title for sheet in values.worksheets]
        if key is not None:
            names = [choose_matrix(dict.fromkeys(names, ()), key, "sheet")]
        if any(map(_FORMULA.search, members.values())):
            # openpyxl shows either the formulas or their values, so it reads the file twice.
            formulas = load_workbook(file, read_only=True, keep_links=False)
            zero_is_placeholder = bool(_NOT_COMPUTED.search(members[_WORKBOOK]))
        else:
            formulas, zero_is_placeholder = None, False
        sheets = {name: _rows(values[name]) for name in names}
        shapes = {name: _extent_of_numbers(rows) for name, rows in sheets.items()}
        filled = {name: shape for name, shape in shapes.items() if shape[0]}
        # A sheet of formulas without values looks empty, and must not lose to another for that.
        for name in names if formulas is not None else ():
            _require_values(formulas[name], values[name], zero_is_placeholder)
        name = choose_matrix(filled or shapes, key, "sheet")
    try:
        return tables.read_cells(sheets[name])
    except InputError as error:
        raise InputError(f"sheet {shown(name)}: {error}") from None


def _cells_by_row(sheet: Any) -> Iterator[Sequence[Any]]:
    """Every row from the first. A cell far out costs few bytes, so the gaps are counted too."""
    sheet.reset_dimensions()  # openpyxl would cut to the declared range, which may be wrong.
    visited = 0
    for row in sheet.iter_rows():
        visited += len(row) + 1
        limits.check("terms", visited, "the sheet, with its gaps,")
        yield row


def _rows(sheet: Any) -> list[TextRow]:
    rows = []
    for number, row in enumerate(_cells_by_row(sheet), 1):
        cells = [_as_text(cell.value) for cell in row]
        first = next(filter(None, cells), "")
        if text.without_comments(first):
            rows.append(TextRow(number, cells))
    return rows


def _as_text(value: object) -> str:
    """A cell as a table in text would have it. A double prints as its shortest decimal."""
    if isinstance(value, str):
        return " ".join(text.normalised(value).split())
    if isinstance(value, datetime.datetime):
        return value.isoformat().removesuffix("T00:00:00")
    return "" if value is None else str(value)


def _extent_of_numbers(rows: list[TextRow]) -> tuple[int, int]:
    """The number of rows that hold numbers, and the most numbers in one row."""
    counts = [count for row in rows if (count := sum(map(is_entry, row.cells)))]
    return len(counts), max(counts, default=0)


def _require_values(formulas: Any, values: Any, zero_is_placeholder: bool) -> None:
    """Refuse a formula that was never computed, given both views of one sheet."""
    for rows in zip(_cells_by_row(formulas), _cells_by_row(values), strict=True):
        for formula, stored in zip(*rows, strict=True):
            # The type "str" without a value is a formula whose result is the empty text.
            is_missing = stored.value is None and stored.data_type != "str"
            is_placeholder = zero_is_placeholder and stored.value == 0
            if formula.data_type == "f" and (is_missing or is_placeholder):
                raise InputError(
                    f"sheet {shown(values.title)}: cell {formula.coordinate} holds a formula whose "
                    "value was never computed. Recalculate the workbook in a spreadsheet program "
                    "and save it, or write the number itself."
                )
