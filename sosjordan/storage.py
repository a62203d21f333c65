"""Writing files so that a reader finds the old contents or the new, and never a part."""

import os
import uuid
from pathlib import Path
from typing import TypeAlias

from sosjordan.errors import InputError

PathLike: TypeAlias = str | os.PathLike[str]


def write_atomically(path: PathLike, text: str) -> None:
    target = Path(path)
    try:
        if target.exists() and not target.is_file():  # A pipe or a device cannot be replaced.
            target.write_text(text, encoding="utf-8")
        else:
            _replace(target.resolve(), text)
    except OSError as error:
        raise unusable(path, "write", error) from None


def unusable(path: PathLike, verb: str, error: OSError) -> InputError:
    return InputError(f"Cannot {verb} {os.fspath(path)}: {error.strerror}. Check the path.")


def _replace(target: Path, text: str) -> None:
    draft = target.with_name(f".{uuid.uuid4().hex}.part")
    try:
        with draft.open("x", encoding="utf-8") as file:
            file.write(text)
            file.flush()
            os.fsync(file.fileno())
        draft.replace(target)
    finally:
        draft.unlink(missing_ok=True)


def require_writable(path: PathLike, source: PathLike | None = None) -> None:
    """Refuse, before the work that would fill it, a file that cannot or should not be written."""
    target = Path(path)
    if os.path.isdir(target) or not os.path.isdir(target.parent):
        raise InputError(f"Cannot write {target}: give a file in a directory that exists.")
    if (
        source is not None
        and os.path.exists(source)
        and os.path.exists(target)
        and target.samefile(source)
    ):
        raise InputError(f"Writing {target} would overwrite the input. Choose another name.")
