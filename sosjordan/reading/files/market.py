"""Matrix Market. scipy lays the entries out, and their values are read from the text.

scipy would round each value to a float and pass over what follows its digits (1,5 would be 1).
So it is given each entry's serial number in place of the value.
"""

from __future__ import annotations

import io
import re

import numpy as np
from flint import fmpq

from sosjordan.algebra.arithmetic.numbers import Array
from sosjordan.reading.files import numerals
from sosjordan.reading.files.entries import Entries, counted, place, require_square
from sosjordan.reading.files.sources import damage_reported
from sosjordan.reading.files.text import line_at
from sosjordan.runtime.capacity import limits
from sosjordan.runtime.errors import InputError, shown

_BANNER = re.compile(r"%[ \t]*+MatrixMarket[ \t]++(?=matrix|vector)(.*)", re.IGNORECASE)
_KINDS = re.compile(
    r"matrix (?:array (?:real|double|(?:unsigned-)?integer)"
    r"|coordinate (?:real|double|(?:unsigned-)?integer|pattern)) (?:general|symmetric|hermitian)"
)
_DATA = re.compile(r"^[^\S\n]*+([^%#\s][^%#\n]*+%?)", re.MULTILINE)
_BANNER_REACH = 10_000  # The banner may follow some comments, but is not sought in a whole file.
_INDEX_DIGITS = 20  # No index is this long, and converting a very long word would be slow.


def recognises(text: str) -> bool:
    return _BANNER.search(text, 0, _BANNER_REACH) is not None


def read(text: str) -> Entries:
    """The entries of a text that `recognises` accepts, with its comments still in it."""
    banner = _BANNER.search(text)
    assert banner is not None
    kinds = banner[1].lower().split(None, 4)
    if not _KINDS.fullmatch(" ".join(kinds)):
        raise InputError(
            f"line {line_at(text, banner.start())} declares {shown(banner[1])}. Give a matrix that "
            "is array or coordinate; real, integer or pattern; and general or symmetric."
        )
    sparse, general, pattern = kinds[1] == "coordinate", kinds[3] == "general", "pattern" in kinds
    sizes = _DATA.search(text, banner.end())
    if sizes is None:
        raise InputError("no line after the Matrix Market banner gives the size. Add one.")
    n, count = _sizes(sizes[1], line_at(text, sizes.start()), sparse, general)
    fields = 2 if sparse else 0  # The row and the column, and then any value.
    fields += 0 if pattern else 1
    lines, records = _records(text, sizes.end(), count, fields)
    words = ["1"] * count if pattern else records[fields - 1 :: fields]
    values, codes, are_floats = numerals.read_numbers(
        words, lambda k: f"the entry on line {lines[k]}"
    )
    if sparse:
        places = zip(records[::fields], records[1::fields], lines, strict=True)
        body = [f"{_index(i, n, line)} {_index(j, n, line)} " for i, j, line in places]
    else:
        body = [""] * count
    serials = _lay_out(n, body, lines, sparse, general)
    return Entries(
        [fmpq(0), *values],
        np.append(0, codes + 1)[serials],
        np.append(False, are_floats),
        np.array([0, *lines])[serials],
    )


def _sizes(words: str, line: int, sparse: bool, general: bool) -> tuple[int, int]:
    """The side of the matrix, and the number of entries that are listed."""
    sizes = words.split(None, 3)
    if len(sizes) != (3 if sparse else 2) or not all(
        re.fullmatch("[0-9]+", size) for size in sizes
    ):
        wanted = "rows, columns and entries" if sparse else "rows and columns"
        raise InputError(f"line {line} is {shown(words)}. Give the numbers of {wanted} there.")
    limits.check("dimension", max(map(float, sizes[:2])), f"the matrix declared on line {line}")
    n = require_square([int(float(size)) for size in sizes[:2]], f" declared on line {line}")
    if not sparse:
        return n, n * n if general else n * (n + 1) // 2
    if float(sizes[2]) > n * n:
        raise InputError(
            f"line {line} declares {shown(sizes[2])} entries, more than a {n} x {n} matrix has. "
            "Correct the count."
        )
    return n, int(float(sizes[2]))


def _records(text: str, position: int, count: int, fields: int) -> tuple[list[int], list[str]]:
    """The line of each entry, and the words of all the entries in one list."""
    lines: list[int] = []
    records: list[str] = []
    line = declared = line_at(text, position)
    for match in _DATA.finditer(text, position):
        line, position = line + text.count("\n", position, match.start()), match.start()
        if len(lines) == count:
            raise InputError(
                f"line {line} is past the {counted(count, 'entry', 'entries')} that line "
                f"{declared} calls for. Correct the size, or the symmetry in the banner."
            )
        if len(words := match[1].removesuffix(" %").split(None, fields)) != fields:
            wanted = ("one value", "a row and a column", "a row, a column and a value")[fields - 1]
            raise InputError(f"line {line} is {shown(match[1])}. Give {wanted} on each line.")
        lines.append(line)
        records += words
    if len(lines) < count:
        raise InputError(
            f"line {declared} calls for {counted(count, 'entry', 'entries')}, but the file ends "
            f"after {len(lines)}. Complete it, or correct the size."
        )
    return lines, records


def _index(word: str, n: int, line: int) -> int:
    """A row or column, from 1 to n, as the word on this line gives it."""
    if not (
        word.isascii() and word.isdigit() and len(word) < _INDEX_DIGITS and 1 <= int(word) <= n
    ):
        raise InputError(f"line {line} has the index {shown(word)}. Count them from 1 to {n}.")
    return int(word)


def _lay_out(n: int, places: list[str], lines: list[int], sparse: bool, general: bool) -> Array:
    """The matrix of serial numbers, from 1, with 0 where nothing is listed."""
    from scipy.io import mmread

    layout, sizes = ("coordinate", f"{n} {n} {len(places)}") if sparse else ("array", f"{n} {n}")
    banner = f"%%MatrixMarket matrix {layout} integer {'general' if general else 'symmetric'}"
    body = "".join(f"{indices}{serial}\n" for serial, indices in enumerate(places, 1))
    with damage_reported("Matrix Market"):
        serials = mmread(io.BytesIO(f"{banner}\n{sizes}\n{body}".encode()), spmatrix=False)
    if not sparse:
        return np.asarray(serials)
    # Some programs add repeated entries up, and others keep the last.
    flat = serials.row.astype(np.int64) * n + serials.col
    order = np.argsort(flat, kind="stable")
    if len(repeats := np.flatnonzero(np.diff(flat[order]) == 0)):
        pair = order[repeats[0] : repeats[0] + 2]
        first, second = sorted(lines[serial - 1] for serial in serials.data[pair])
        raise InputError(
            f"lines {first} and {second} both give {place(*divmod(flat[pair[0]], n))}, which is "
            f"ambiguous. List each entry once{'' if general else ', and only one triangle'}."
        )
    return np.asarray(serials.toarray())
