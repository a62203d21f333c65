"""Writing files so that a reader finds the old contents or the new, and never a part."""

import os
import shutil
import uuid
from collections.abc import Iterable
from pathlib import Path
from typing import TypeAlias

from sosjordan.runtime.errors import InputError, shown

PathLike: TypeAlias = str | os.PathLike[str]


def as_path(value: object) -> Path:
    """`value` as a `Path`. Anything but text or a path raises `InputError`."""
    if not isinstance(value, str | os.PathLike):
        raise InputError(f"Received {shown(value)} where the path of a file belongs.")
    return Path(value)


def write_atomically(path: PathLike, text: str) -> None:
    """Write the text as UTF-8. A failure raises `InputError`, and leaves an old file as it was."""
    target = as_path(path)
    try:
        if target.exists() and not target.is_file():  # A pipe or a device cannot be replaced.
            target.write_text(text, encoding="utf-8")
        else:
            _replace(target.resolve(), text)
    except OSError as error:
        raise unusable(path, "write", error) from None


def unusable(path: PathLike, verb: str, error: OSError) -> InputError:
    """The error to raise when a file could not be read or written, as `verb` says."""
    return InputError(f"Cannot {verb} {os.fspath(path)}: {error.strerror}. Check the path.")


def _replace(target: Path, text: str) -> None:
    draft = target.with_name(f".{uuid.uuid4().hex}.part")
    try:
        with draft.open("x", encoding="utf-8") as file:
            file.write(text)
            file.flush()
            os.fsync(file.fileno())
        if target.exists():
            shutil.copymode(target, draft)
        draft.replace(target)
    finally:
        draft.unlink(missing_ok=True)


def require_writable(path: PathLike, others: Iterable[PathLike]) -> None:
    """Refuse, before the work that would fill it, a file that cannot or should not be written."""
    target = as_path(path)
    if os.path.isdir(target) or not os.path.isdir(target.parent):
        raise InputError(f"Cannot write {target}: give a file in a directory that exists.")
    if os.path.realpath(target) in map(os.path.realpath, others):
        raise InputError(f"Writing {target} would overwrite a file in use. Choose another name.")
