"""Workbooks, with the parts that only a spreadsheet program writes put in by hand."""

import datetime
import io
import re
import zipfile

import openpyxl
import pandas as pd
import pytest
import sympy as sp

from sosjordan.runtime.capacity import limits
from sosjordan.runtime.errors import TooLargeError
from tests.reading.files.support import ARRAY, EXPECTED, read, refusal, saved


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    return saved(book.save)


def edited(data, pattern, replacement):
    """The workbook with a change to its XML."""
    file, changes = io.BytesIO(), 0
    with (
        zipfile.ZipFile(io.BytesIO(data)) as old,
        zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as new,
    ):
        for name in old.namelist():
            content, count = re.subn(pattern, replacement, old.read(name).decode())
            new.writestr(name, content)
            changes += count
    assert changes
    return file.getvalue()


def test_a_title_labels_and_empty_rows():
    rows = [
        ["Covariances, 3 assets"],
        ["Date", datetime.date(2024, 1, 2)],
        [],
        [None, None, "a", "b", "c"],
        [None, "a", 2.5, -1, "1/10"],
        [],
        [None, "b", "−1", 3, 0],
        [None, "c", 0.1, 0, 4],
        ["Source: none"],
    ]
    assert read(workbook(Notes=[["Read me"], ["seed", 3]], Data=rows, Empty=[])) == EXPECTED


@pytest.mark.parametrize("options", [{}, {"header": False, "index": False}, {"startcol": 2}])
def test_as_pandas_writes_it(options):
    assert read(saved(pd.DataFrame(ARRAY).to_excel, engine="openpyxl", **options)) == EXPECTED


def test_a_double_is_its_shortest_decimal():
    data = edited(workbook(A=[[5]]), "<v>5</v>", "<v>7.0000000000000007E-2</v>")
    assert read(data)[0] == sp.Rational(7, 100)


def test_a_key_chooses_the_sheet():
    data = workbook(A=ARRAY.tolist(), B=[[1, 0], [0, 1]])
    assert (read(data, key="A"), read(data, key="B")) == (EXPECTED, sp.eye(2))
    assert re.search("several sheets: 'A, B.*--key", refusal(data))
    assert re.search("'C'.*A, B", refusal(data, key="C"))


def test_a_formula_needs_a_computed_value():
    data = workbook(A=[[1, 0.5], ["=B1", 1]])
    assert re.search("cell A2.*never computed", refusal(data))
    computed = edited(data, r"<v ?/>|<v></v>", "<v>0.5</v>")
    assert read(computed) == sp.Matrix([[2, 1], [1, 2]]) / 2


def test_a_zero_may_be_a_placeholder():
    data = edited(workbook(A=[["=1+1", 0], [0, 1]]), r"<v ?/>|<v></v>", "<v>0</v>")
    assert "never computed" in refusal(data)
    assert read(edited(data, 'fullCalcOnLoad="1"', "")) == sp.diag(0, 1)


def test_the_declared_range_is_not_trusted():
    assert read(edited(workbook(A=ARRAY.tolist()), "A1:C3", "A1:B2")) == EXPECTED


@pytest.mark.parametrize(
    ("cell", "message"),
    [(None, "empty"), (datetime.date(2024, 1, 2), "date"), ("#DIV/0!", "not a number")],
)
def test_a_cell_without_a_number(cell, message):
    data = workbook(A=[[1, cell, 0], [0, 1, 0], [0, 0, 1]])
    assert re.search(f"sheet 'A': row 1, column 2.*{message}", refusal(data))


def test_a_small_file_cannot_unpack_to_much(monkeypatch):
    data = workbook(A=[[1]])
    assert "entities" in refusal(edited(data, "<worksheet", '<!DOCTYPE a [<!ENTITY b "c">]>\\g<0>'))
    monkeypatch.setattr(limits, "terms", 1000)
    assert "limits.terms" in refusal(edited(data, 'row r="1"', 'row r="999999999"'), TooLargeError)
    monkeypatch.setattr(limits, "file_bytes", 50_000)
    padded = edited(data, "<sheetData>", " " * 60_000 + "<sheetData>")
    assert len(padded) < 50_000 and "limits.file_bytes" in refusal(padded, TooLargeError)
