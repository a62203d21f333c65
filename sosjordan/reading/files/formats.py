"""The way from a source to a matrix. The content decides the format, never the file's name."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager

import sympy as sp

from sosjordan.reading.files import (
    archives,
    arrays,
    brackets,
    dimacs,
    json,
    latex,
    market,
    matlab,
    polynomials,
    sources,
    tables,
    text,
    workbooks,
)
from sosjordan.reading.files.entries import Entries, refuse_key
from sosjordan.reading.files.sources import Source, damage_reported
from sosjordan.reading.parser import parse_expression
from sosjordan.runtime.errors import InputError, TooLargeError, shown

_UNSUPPORTED = {
    b"\xd0\xcf\x11\xe0": "an .xls workbook, an encrypted one or another Office file",
    b"\x89HDF": "an HDF5 file",
    b"%PDF-": "a PDF document",
    b"{\\rtf": "a rich text document",
    b"\x28\xb5\x2f\xfd": "a Zstandard archive",
    **{bytes([0x80, protocol]): "a pickle, which could run code" for protocol in range(2, 6)},
}


def read_matrix(source: Source, *, key: str | None = None) -> sp.Matrix:
    """The symmetric matrix in a file, with exact entries.

    `source` is a path, "-" for standard input, or an open file. It may hold a table (CSV, TSV,
    whitespace or .xlsx), the bracket text of MATLAB, Python or Mathematica, JSON, LaTeX, Matrix
    Market, a DIMACS graph, .npy, .npz or .mat, and may be compressed. `key` names the variable or
    the sheet to read where there are several.

    Decimals and fractions are exact. A double, whether it is stored in binary or printed in full,
    stands for the shortest decimal that rounds to it.

    >>> import io
    >>> read_matrix(io.StringIO("0,1; -2\\n-2; 1/3"))
    Matrix([
    [1/10,  -2],
    [  -2, 1/3]])
    >>> read_matrix(io.StringIO("1.000000000000000056e-01"))
    Matrix([[1/10]])
    """
    if key is not None and not isinstance(key, str):
        raise InputError(f"key must be the name of a variable or a sheet, not {shown(key)}.")
    with _opened(source) as data:
        return _entries(data, key).symmetric_matrix()


def read_matrix_or_form(source: Source, *, key: str | None = None) -> sp.Matrix | sp.Expr:
    """The matrix in a file, as from `read_matrix`, or else its polynomial in x1, x2, ..."""
    with _opened(source) as data:
        try:
            return _entries(data, key).symmetric_matrix()
        except (InputError, TooLargeError):
            if not polynomials.resembles_form(data):
                raise
        refuse_key(key)
        return parse_expression(polynomials.read(data))


def read_polynomial_text(source: Source) -> str:
    """The polynomial or the claim in a file, as text for the parser."""
    with _opened(source) as data:
        return polynomials.read(data)


@contextmanager
def _opened(source: Source) -> Iterator[bytes]:
    """The unpacked content. A refusal inside the block gets the source's name in front."""
    name = sources.name_of(source)
    try:
        yield archives.decompressed(sources.content(source))
    except (InputError, TooLargeError) as error:
        raise type(error)(f"{name}: {error}") from None


def _entries(data: bytes, key: str | None) -> Entries:
    """The entries in a file's unpacked bytes, by the reader for the format that they show."""
    if data.startswith(b"\x93NUMPY"):
        refuse_key(key)
        return arrays.read_npy(data)
    if archives.is_zip(data):
        return _zip_entries(data, key)
    if matlab.recognises(data):
        return matlab.read(data, key)
    for signature, kind in _UNSUPPORTED.items():
        if data.startswith(signature):
            raise InputError(
                f"this is {kind}, and is not read. Save the matrix as CSV, .xlsx or .npy."
            )
    return _text_entries(text.decode(data), key)


def _zip_entries(data: bytes, key: str | None) -> Entries:
    with damage_reported("zip"), archives.open_zip(data) as archive:
        names = archives.file_names(archive)
        if workbooks.recognises(names):
            return workbooks.read(archives.unpack(archive, names), key)
        if names and all(name.endswith(".npy") for name in names):
            return arrays.read_npz(archive, key)
    raise InputError(
        "this is a zip archive of several files or none, such as an .ods workbook, and is not "
        "read. Save the matrix as CSV or .xlsx, or unpack it."
    )


def _text_entries(content: str, key: str | None) -> Entries:
    """The entries in a text. Tables are tried last, since almost any text is some table."""
    if json.recognises(content):  # Its strings may hold what would be a comment elsewhere.
        return json.read(content, key)
    content = text.normalised(content)
    if market.recognises(content):  # Its banner is a comment.
        refuse_key(key)
        return market.read(content)
    content = text.without_comments(content)
    if dimacs.recognises(content):
        refuse_key(key)
        return dimacs.read(content)
    for reader in (json, latex, brackets):
        if reader.recognises(content):
            entries: Entries = reader.read(content, key)
            return entries
    refuse_key(key)
    return tables.read(content)
