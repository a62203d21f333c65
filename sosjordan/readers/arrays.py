"""numpy's .npy and .npz. The header is judged before numpy allocates what it claims."""

from __future__ import annotations

import io
import zipfile
from typing import Any

import numpy as np
from numpy.lib import format as npy

from sosjordan.arithmetic.numbers import Array
from sosjordan.capacity import limits
from sosjordan.errors import InputError, shown
from sosjordan.readers.entries import Entries, choose, place, require_square
from sosjordan.readers.sources import drain, reading
from sosjordan.symbolic.numbers import rational

_HEADER_BYTES = 20_000  # numpy itself refuses a header of more than half this length.


def read_npy(data: bytes) -> Entries:
    with reading(".npy"):
        shape, dtype = _header(io.BytesIO(data[:_HEADER_BYTES]))
        if dtype.kind not in "biufc":
            kind = "Python objects, which are never unpickled" if dtype.hasobject else shown(dtype)
            raise InputError(f"the array holds {kind}. Save it as numbers, with .astype(float).")
        require_square(shape)
        array = np.load(io.BytesIO(data), allow_pickle=False)
    return from_array(array)


def read_npz(data: bytes, key: str | None) -> Entries:
    with reading("zip"), zipfile.ZipFile(io.BytesIO(data)) as archive:
        names = archive.namelist()
        if not names or not all(name.endswith(".npy") for name in names):
            raise InputError(
                "this is a workbook (.xlsx, .ods) or another zip archive, and is not read. Save "
                "the matrix as CSV, or unpack it."
            )
        if {"format.npy", "shape.npy", "data.npy"} <= set(names):
            raise InputError("this is scipy's sparse .npz. Save it with scipy.io.mmwrite instead.")
        members = archive.infolist()
        # zipfile unpacks the other methods without a bound, and numpy does not write them.
        if any(m.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) for m in members):
            raise InputError("it is not compressed as numpy does it. Save it with numpy.savez.")
        shapes = {}
        for name in names:
            with archive.open(name) as member:
                shapes[name.removesuffix(".npy")] = _header(io.BytesIO(member.read(_HEADER_BYTES)))[
                    0
                ]
        chosen = choose(shapes, key)
        require_square(shapes[chosen])
        limits.check("file_bytes", archive.getinfo(f"{chosen}.npy").file_size, "the array")
        with archive.open(f"{chosen}.npy") as member:
            data = drain(member)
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
    return Entries(values, codes.reshape(array.shape))


def _header(stream: io.BytesIO) -> tuple[tuple[int, ...], np.dtype[Any]]:
    old = npy.read_magic(stream) == (1, 0)
    shape, _, dtype = (npy.read_array_header_1_0 if old else npy.read_array_header_2_0)(stream)
    return shape, dtype
