"""The file of a sweep: one line of JSON for each finished cell."""

from __future__ import annotations

import hashlib
import json
import os
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from sosjordan.arithmetic.numbers import exact_array
from sosjordan.certificates.encoding import write_vector
from sosjordan.errors import InputError
from sosjordan.polynomials.forms import Form
from sosjordan.polynomials.polynomial import Polynomial
from sosjordan.storage import PathLike, as_path, unusable
from sosjordan.sweeps.cells import Cell

FORMAT, VERSION = "sosjordan-sweep", 1
_OPENING = json.dumps({"format": FORMAT})[:-1].encode()


def fingerprint(cone: object, C: Form, B: Form) -> str:
    """A hash of the problem, which does not depend on whether it came as a matrix or a polynomial.

    If any coefficient is not exact, all of them count with their nearest floats.
    """
    both = Polynomial.stack([C.polynomial, B.polynomial])
    both = both if both.is_exact else both.floats
    exact = Polynomial.collect(
        both.monomials, both.entries, exact_array(both.coefficients), len(both)
    )
    return hashlib.sha256(
        json.dumps([str(cone), C.degree, write_vector(exact)]).encode()
    ).hexdigest()


@dataclass(frozen=True)
class Journal:
    """A sweep file, for the problem with the fingerprint `problem` at one tolerance."""

    path: PathLike
    problem: str
    tolerance: float

    def resume(self) -> list[Cell]:
        """The file's cells that were solved to this tolerance or a finer one.

        A last line that was cut short is removed, so that more can be appended. A file with
        anything else in it is refused and left unchanged.
        """
        try:
            with as_path(self.path).open("a+b") as file:
                file.seek(0)
                *lines, last = (data := file.read()).split(b"\n")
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
            "problem": self.problem,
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
            elif record.get("problem") != self.problem:
                fault = "belongs to another problem"
            else:
                with suppress(KeyError, TypeError, ValueError):
                    return Cell._from_json(record), float(record["tolerance"])
        raise InputError(
            f"Line {number} of {os.fspath(self.path)} {fault}. The file is unchanged: choose "
            "another for the output."
        )
