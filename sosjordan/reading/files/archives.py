"""Compressed files and zip archives, unpacked to no more than `limits.file_bytes`."""

from __future__ import annotations

import importlib
import io
import re
import zipfile
from collections.abc import Iterable

from sosjordan.reading.files.sources import damage_reported, read_to_end
from sosjordan.runtime.capacity import limits
from sosjordan.runtime.errors import InputError

# Each method's signature and module. Python may be built without a module, so it is imported late.
_COMPRESSIONS = {
    "gzip": (rb"\x1f\x8b", "gzip"),
    "bzip2": (rb"BZh[1-9](?:1AY&SY|\x17rE8P\x90)", "bz2"),
    "xz": (rb"\xfd7zXZ\x00", "lzma"),
}
_UNPACKED = "the part unpacked so far"


def decompressed(data: bytes) -> bytes:
    """The file inside gzip, bzip2, xz or a zip archive of one file. Other data is left alone."""
    for method, (signature, module) in _COMPRESSIONS.items():
        if re.match(signature, data):
            with damage_reported(method):
                stream = importlib.import_module(module).open(io.BytesIO(data))
                return read_to_end(stream, _UNPACKED)
    if is_zip(data):
        with damage_reported("zip"), open_zip(data) as archive:
            names = file_names(archive)
            if len(names) == 1 and not names[0].endswith(".npy"):  # That would be an .npz file.
                return unpack(archive, names)[names[0]]
    return data


def is_zip(data: bytes) -> bool:
    return data.startswith((b"PK\x03\x04", b"PK\x05\x06"))


def open_zip(data: bytes) -> zipfile.ZipFile:
    """The opened archive. Only stored and deflated ones are accepted.

    zipfile would unpack the other methods with no bound on the size.
    """
    archive = zipfile.ZipFile(io.BytesIO(data))
    methods = {member.compress_type for member in archive.infolist()}
    if methods - {zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED}:
        raise InputError("this zip archive is compressed by an unusual method. Unpack it first.")
    return archive


def file_names(archive: zipfile.ZipFile) -> list[str]:
    """The members that are files, without the metadata that macOS adds."""
    return [name for name in archive.namelist() if not re.search("/$|^__MACOSX/", name)]


def unpack(archive: zipfile.ZipFile, names: Iterable[str]) -> dict[str, bytes]:
    """The content of these members, which count towards the limit together."""
    sizes = {name: archive.getinfo(name).file_size for name in names}
    limits.check("file_bytes", sum(sizes.values()), "the unpacked archive")
    members = {}
    for name in sizes:
        # zipfile stops at the declared size, but holds all of a member that is read in one call.
        with archive.open(name) as member:
            members[name] = read_to_end(member, _UNPACKED)
    return members


def stored_zip(members: dict[str, bytes]) -> io.BytesIO:
    """An archive without compression, which a library cannot unpack to more than was checked."""
    with zipfile.ZipFile(file := io.BytesIO(), "w") as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    file.seek(0)
    return file
