"""numpy's .npy and .npz, and scipy's sparse .npz.

numpy allocates whatever an array's header claims, so each header is checked before its array is
loaded.
"""

from __future__ import annotations

import io
import math
import zipfile
from typing import Any

import numpy as np
from numpy.lib import format as npy
from scipy import sparse

from sosjordan.algebra.arithmetic.numbers import Array
from sosjordan.reading.files import archives
from sosjordan.reading.files.entries import (
    Entries,
    choose_matrix,
    place,
    refuse_key,
    require_square,
)
from sosjordan.reading.files.sources import damage_reported
from sosjordan.reading.numbers import rational
from sosjordan.runtime.capacity import limits
from sosjordan.runtime.errors import InputError, shown

_HEADER_BYTES = 20_000  # numpy itself refuses a header of more than half this length.
_SPARSE_MEMBERS = {"format.npy", "shape.npy", "data.npy"}


def read_npy(data: bytes) -> Entries:
    with damage_reported(".npy"):
        shape, dtype = _header(data)
        if dtype.kind not in "biufc":
            kind = "Python objects, which are never unpickled" if dtype.hasobject else shown(dtype)
            raise InputError(f"the array holds {kind}. Save it as numbers, with .astype(float).")
        require_square(shape)
        array = np.load(io.BytesIO(data), allow_pickle=False)
    return from_array(array)


def read_npz(archive: zipfile.ZipFile, key: str | None) -> Entries:
    """The array called `key` in an archive of .npy files, or the sparse matrix that they form."""
    names = archives.file_names(archive)
    if _SPARSE_MEMBERS.issubset(names):
        refuse_key(key)
        return _read_sparse(archives.unpack(archive, names))
    shapes = {}
    for name in names:
        with archive.open(name) as member:
            shapes[name.removesuffix(".npy")], _ = _header(member.read(_HEADER_BYTES))
    chosen = choose_matrix(shapes, key)
    require_square(shapes[chosen])
    (data,) = archives.unpack(archive, [f"{chosen}.npy"]).values()
    return read_npy(data)


def from_array(array: Array) -> Entries:
    """The entries of an array, each as the shortest decimal that it prints as."""
    require_square(array.shape)
    for bad, quality in ((~np.isfinite(array), "finite"), (array.imag != 0, "real")):
        if bad.any():
            i, j = np.argwhere(bad)[0]
            kind = ", which is complex" if quality == "real" else ""
            raise InputError(
                f"{place(i, j)} is {array[i, j]}{kind}. Every entry must be {quality}."
            )
    distinct, codes = np.unique(array.real.ravel(), return_inverse=True)
    values: list[Any] = [rational(value) for value in distinct]
    return Entries(
        values, codes.reshape(array.shape), np.full(len(values), array.dtype.kind in "fc")
    )


def from_sparse(matrix: Any) -> Entries:
    """The entries of a scipy sparse matrix from a file. Wrong indices raise a `ValueError`."""
    require_square(matrix.shape)
    # `toarray` writes wherever the indices point, and scipy checks those of a compressed format
    # only on request. Even then it passes over the pointers of a matrix without entries.
    if hasattr(matrix, "indptr"):
        matrix.check_format(full_check=True)
        if (matrix.indptr[1:] < matrix.indptr[:-1]).any():
            raise ValueError("the rows or columns are out of order")
    return from_array(matrix.toarray())


def _read_sparse(members: dict[str, bytes]) -> Entries:
    for data in members.values():
        shape, dtype = _header(data)
        limits.check("file_bytes", math.prod(shape) * dtype.itemsize, "the sparse matrix")
    require_square(np.load(io.BytesIO(members["shape.npy"]), allow_pickle=False).tolist())
    return from_sparse(sparse.load_npz(archives.stored_zip(members)))


def _header(data: bytes) -> tuple[tuple[int, ...], np.dtype[Any]]:
    """The shape and the type that an .npy file declares."""
    stream = io.BytesIO(data[:_HEADER_BYTES])
    is_old = npy.read_magic(stream) == (1, 0)
    shape, _, dtype = (npy.read_array_header_1_0 if is_old else npy.read_array_header_2_0)(stream)
    return shape, dtype
