"""The way from a source to a matrix. The content decides the format, never the file's name."""

from __future__ import annotations

import sympy as sp

from sosjordan.errors import InputError, TooLargeError, shown
from sosjordan.readers import arrays, brackets, market, matlab, sources, tables, text
from sosjordan.readers.entries import Entries, refuse_key
from sosjordan.readers.sources import Source

_FOREIGN = {
    b"\xd0\xcf\x11\xe0": "an Excel workbook or another Office file",
    b"\x89HDF": "an HDF5 file",
    b"%PDF-": "a PDF document",
    b"{\\rtf": "a rich text document",
    b"BZh": "a bzip2 archive",
    b"\xfd7zXZ": "an xz archive",
    **{bytes([0x80, protocol]): "a pickle, which could run code" for protocol in range(2, 6)},
}


def read_matrix(source: Source, *, key: str | None = None) -> sp.Matrix:
    """The symmetric matrix in a file, with exact rational entries.

    `source` is a path, "-" for standard input, or an open file. It may hold a table (CSV, TSV or
    whitespace), MATLAB or Python bracket text, Matrix Market, .npy, .npz or .mat. `key` names the
    variable to read where there are several.

    >>> import io
    >>> read_matrix(io.StringIO("0,1; -2\\n-2; 1/3"))
    Matrix([
    [1/10,  -2],
    [  -2, 1/3]])
    """
    if key is not None and not isinstance(key, str):
        raise InputError(f"key must be the name of a variable, not {shown(key)}.")
    name = sources.name_of(source)
    try:
        return _entries(sources.content(source), key).symmetric_matrix()
    except (InputError, TooLargeError) as error:
        raise type(error)(f"{name}: {error}") from None


def _entries(data: bytes, key: str | None) -> Entries:
    if data.startswith(b"\x93NUMPY"):
        refuse_key(key)
        return arrays.read_npy(data)
    if data.startswith((b"PK\x03\x04", b"PK\x05\x06")):
        return arrays.read_npz(data, key)
    if matlab.recognises(data):
        return matlab.read(data, key)
    for signature, kind in _FOREIGN.items():
        if data.startswith(signature):
            raise InputError(f"this is {kind}, and is not read. Save the matrix as CSV or .npy.")
    content = text.decode(data)
    if market.recognises(content):
        refuse_key(key)
        return market.read(content)
    content = text.without_comments(content)
    if brackets.recognises(content):
        return brackets.read(content, key)
    refuse_key(key)
    return tables.read(content)
