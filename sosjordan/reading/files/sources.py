"""Paths, standard input and open files to bytes, never more of them than the limit allows."""

from __future__ import annotations

import io
import os
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import IO, Any, TypeAlias

from sosjordan.runtime.capacity import limits
from sosjordan.runtime.errors import Error, InputError, shown

Source: TypeAlias = str | os.PathLike[str] | IO[str] | IO[bytes]
_NAME_LENGTH = 300  # A longer name is probably a file's contents, and is shortened in messages.
# A stream can pass the limit on size by at most this much before it is refused.
_PIECE_BYTES = 2**20


def name_of(source: Source) -> str:
    """What messages call the source."""
    if isinstance(source, str | os.PathLike):
        name = "standard input" if source == "-" else os.fsdecode(source)
    elif not hasattr(source, "read"):
        raise InputError(f'A matrix is read from a path, "-" or an open file, not {shown(source)}.')
    elif not isinstance(name := getattr(source, "name", ""), str) or not name:
        name = "the open file"
    return name if name.isprintable() and 0 < len(name) < _NAME_LENGTH else shown(name)


def content(source: Source) -> bytes:
    """The bytes of the source."""
    try:
        return _read(source)
    except Error:
        raise
    except FileNotFoundError:
        raise InputError("there is no such file. Check the path.") from None
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", None) or shown(error)
        raise InputError(f"it cannot be read ({cause}). Give a file that can be read.") from None


def read_to_end(stream: Any, subject: str = "the part read so far") -> bytes:
    """The rest of a stream. It comes in pieces, as the stream may have no end."""
    data = bytearray()
    while piece := stream.read(_PIECE_BYTES):
        data += piece.encode(errors="surrogateescape") if isinstance(piece, str) else piece
        limits.check("file_bytes", len(data), subject)
    return bytes(data)


@contextmanager
def damage_reported(kind: str) -> Iterator[None]:
    """Report a library's failure on a damaged file, which may be any exception, as bad input."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            yield
    except Error:
        raise
    except Exception as error:
        cause = shown(error) or type(error).__name__
        raise InputError(f"the {kind} data is damaged ({cause}). Save the file again.") from None


def _read(source: Source) -> bytes:
    if source == "-":
        if sys.stdin is None:
            raise InputError("it is closed. Pipe the input in, or give a path.")
        return read_to_end(getattr(sys.stdin, "buffer", sys.stdin))
    if isinstance(source, str | os.PathLike):
        if os.path.isdir(source):
            raise InputError("this is a directory. Give the path of a file in it.")
        with open(source, "rb") as file:
            limits.check("file_bytes", os.fstat(file.fileno()).st_size, "the file")
            return read_to_end(file)
    start = source.tell() if isinstance(source, io.TextIOWrapper) and _can_tell(source) else None
    try:
        return read_to_end(source)
    except UnicodeError:
        # open(path) assumes an encoding, and the bytes underneath may show another.
        if start != 0 or not isinstance(source, io.TextIOWrapper):
            raise InputError(
                "it is not in the encoding that it was opened with. Use 'rb'."
            ) from None
        source.seek(0)
        return read_to_end(source.buffer)


def _can_tell(file: IO[Any]) -> bool:
    try:
        return file.tell() >= 0
    except OSError:  # A pipe, or a file that is being iterated over.
        return False
