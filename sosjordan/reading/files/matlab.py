"""MATLAB's .mat files, up to version 7.

scipy trusts the sizes and type codes in a file: a wrong one can exhaust the memory or crash the
interpreter. So it is handed only numeric variables, unpacked, whose framing has been checked.
"""

from __future__ import annotations

import io
import struct
import zlib
from collections.abc import Iterator

from scipy import sparse

from sosjordan.reading.files.arrays import from_array, from_sparse
from sosjordan.reading.files.entries import Entries, choose_matrix, require_square
from sosjordan.reading.files.sources import damage_reported
from sosjordan.runtime.capacity import limits
from sosjordan.runtime.errors import InputError

# The header's length, and the codes of types and classes, from MathWorks' "MAT-File Format".
_HEADER = 128
_MATRIX, _COMPRESSED = 14, 15
_NUMBER_TYPES = {1, 2, 3, 4, 5, 6, 7, 9, 12, 13}
_SPARSE, _NUMERIC_CLASSES = 5, range(5, 16)
_COMPLEX_FLAG = 0x800
_VERSIONS = {b"\x00\x01IM": "<", b"\x01\x00MI": ">"}
_HDF5_VERSIONS = (b"\x00\x02IM", b"\x02\x00MI")
# Version 4's header: five 32-bit numbers, of which the type code and the name's length are bounded.
_V4_HEADER, _V4_LAST_TYPE, _V4_NAME = 20, 52, 64


def recognises(data: bytes) -> bool:
    return data[124:_HEADER] in (*_VERSIONS, *_HDF5_VERSIONS) or _is_version_4(data)


def read(data: bytes, key: str | None) -> Entries:
    """The entries of the variable called `key` in a .mat file, or of its only matrix."""
    from scipy.io import loadmat, whosmat

    if data[124:_HEADER] in _HDF5_VERSIONS:
        raise InputError(
            "this is a MATLAB v7.3 file, which is HDF5 and is not read. In MATLAB, save it again "
            "with save(name, 'A', '-v7')."
        )
    with damage_reported(".mat"):
        if not _is_version_4(data):
            data = _numeric_variables(data)
        shapes = {
            name: shape
            for name, shape, kind in whosmat(io.BytesIO(data))
            if kind != "char" and not name.startswith("__")
        }
        name = choose_matrix(shapes, key)
        require_square(shapes[name], f" {name!r}")
        array = loadmat(io.BytesIO(data), variable_names=[name], spmatrix=False)[name]
        return from_sparse(array) if sparse.issparse(array) else from_array(array)


def _is_version_4(data: bytes) -> bool:
    """Whether the data opens as version 4 does: a type, a shape, a flag and a name's length.

    That version has no signature.
    """
    for order, machine in (("<", 0), (">", 1000)):
        if len(data) > _V4_HEADER:
            code, _, _, imaginary, length = struct.unpack_from(f"{order}5I", data)
            if 0 <= code - machine <= _V4_LAST_TYPE and imaginary <= 1 and 1 < length <= _V4_NAME:
                return data[_V4_HEADER + length - 1 : _V4_HEADER + length] == b"\0"
    return False


def _numeric_variables(data: bytes) -> bytes:
    """The same file, unpacked and with only its numeric variables."""
    order = _VERSIONS[data[124:_HEADER]]
    kept, unpacked = bytearray(data[:_HEADER]), 0
    for kind, body in _elements(memoryview(data)[_HEADER:], order):
        if kind == _COMPRESSED:
            element = zlib.decompressobj().decompress(body, limits.file_bytes - unpacked + 1)
            unpacked += len(element)
            limits.check("file_bytes", unpacked, "the part unpacked so far")
            kind, body = next(_elements(memoryview(element), order))
        if kind != _MATRIX:
            raise ValueError("an element is not a variable")
        if _is_numeric(body, order):
            kept += struct.pack(f"{order}2I", _MATRIX, len(body)) + body
    return bytes(kept)


def _is_numeric(variable: memoryview, order: str) -> bool:
    """Whether a variable is a dense or sparse array of numbers. Unknown type codes are refused."""
    parts = _elements(variable, order)
    flags, _ = struct.unpack(f"{order}2I", next(parts)[1])
    if flags & 0xFF not in _NUMERIC_CLASSES:
        return False
    next(parts), next(parts)  # The shape and the name, which scipy checks.
    arrays = 3 if flags & 0xFF == _SPARSE else 1  # A sparse matrix has two arrays of indices.
    for _ in range(arrays + 1 if flags & _COMPLEX_FLAG else arrays):
        if next(parts)[0] not in _NUMBER_TYPES:
            raise ValueError("a type of number is unknown")
    return True


def _elements(data: memoryview, order: str) -> Iterator[tuple[int, memoryview]]:
    """The type and the content of each element in a sequence of them."""
    position = 0
    while position < len(data):
        kind, size = struct.unpack_from(f"{order}2I", data, position)
        if kind >> 16:  # Up to four bytes are stored in the tag itself.
            kind, size, start, end = kind & 0xFFFF, kind >> 16, position + 4, position + 8
        else:
            start = position + 8
            end = start + size + (0 if kind == _COMPRESSED else -size % 8)
        if start + size > min(end, len(data)):
            raise ValueError("it ends in the middle of a variable")
        yield kind, data[start : start + size]
        position = end
