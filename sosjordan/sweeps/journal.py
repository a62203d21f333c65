"""The file of a sweep: one line of JSON for each finished cell."""

from __future__ import annotations

import json
import os
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from sosjordan.runtime.errors import InputError
from sosjordan.runtime.storage import PathLike, as_path, unusable
from sosjordan.sweeps.cells import Cell
from sosjordan.sweeps.fingerprints import Fingerprint

FORMAT, VERSION = "sosjordan-sweep", 1
_OPENING = json.dumps({"format": FORMAT})[:-1].encode()


@dataclass(frozen=True)
class Journal:
    """A sweep file, for the problem with the fingerprint `problem` at one tolerance."""

    path: PathLike
    problem: Fingerprint
    tolerance: float

    def resume(self) -> list[Cell]:
        """The file's cells that were solved to this tolerance or a finer one.

        A last line that was cut short is removed, so that more can be appended. A file with
        anything else in it is refused and left unchanged.
        """
        try:
            with as_path(self.path).open("a+b") as file:
                file.seek(0)
                data = file.read()
                *lines, last = data.split(b"\n")
                is_whole = self._parsed(last) is not None
                opening = b"{" if any(lines) else _OPENING
                is_ours = opening.startswith(last[: len(opening)])
                if is_whole or not is_ours:
                    lines.append(last)
                cells = [self._cell(line, k) for k, line in enumerate(lines, 1) if line.strip()]
                if is_whole:
                    file.write(b"\n")
                elif last:  # A run was killed while it wrote this line.
                    file.truncate(len(data) - len(last))
        except OSError as error:
            raise unusable(self.path, "use", error) from None
        return [cell for cell, tolerance in cells if tolerance <= self.tolerance]

    def append(self, cell: Cell) -> None:
        """Add one cell, and wait until it is on the disk."""
        head = {
            "format": FORMAT,
            "version": VERSION,
            "problem": self.problem.current,
            "tolerance": self.tolerance,
        }
        try:
            with as_path(self.path).open("a", encoding="utf-8") as file:
                file.write(json.dumps({**head, **cell.to_json()}) + "\n")
                file.flush()
                with suppress(OSError):  # A pipe or a device cannot be synced.
                    os.fsync(file.fileno())
        except OSError as error:
            raise unusable(self.path, "write", error) from None

    @staticmethod
    def _parsed(line: bytes) -> Any:
        try:
            return json.loads(line)
        except (ValueError, RecursionError):
            return None

    def _cell(self, line: bytes, number: int) -> tuple[Cell, float]:
        """The cell on one line of the file, and the tolerance that it was solved to."""
        record, fault = self._parsed(line), "is not a cell of a sweep"
        if isinstance(record, dict) and record.get("format") == FORMAT:
            if record.get("version") != VERSION:
                fault = "has a format version that needs a newer sosjordan"
            elif not self.problem.matches(record.get("problem")):
                fault = "belongs to another problem"
            else:
                with suppress(KeyError, TypeError, ValueError):
                    return Cell._from_json(record), float(record["tolerance"])
        raise InputError(
            f"Line {number} of {os.fspath(self.path)} {fault}. The file is unchanged: choose "
            "another for the output."
        )
