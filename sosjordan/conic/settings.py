"""The options that everything which solves takes."""

from __future__ import annotations

import math
import time
from dataclasses import dataclass, replace
from numbers import Real
from typing import TypedDict

from sosjordan.conic.program import DOUBLE
from sosjordan.conic.sizes import nearest_float
from sosjordan.conic.solvers import Solver, named
from sosjordan.conic.solvers.interior import Interior
from sosjordan.conic.solvers.interior.path import MOST_BITS
from sosjordan.runtime.capacity import whole_number
from sosjordan.runtime.errors import InputError, shown

TOLERANCE = 1e-6


class Options(TypedDict, total=False):
    solver: str | None  # "interior", "scs", "clarabel", or any name that cvxpy knows.
    precision: int | None  # In bits, for the solver "interior".
    tolerance: float | None  # On the relative error of the value.
    time_limit: float | None  # In seconds.
    progress: bool | None  # A bar on standard error.


@dataclass(frozen=True)
class Settings:
    """Checked options, with the clock running."""

    solver: Solver | None = None
    tolerance: float = TOLERANCE
    deadline: float = math.inf
    progress: bool = False
    verifies: bool = True  # False where the answer is only a guess that something else checks.
    for_rounding: bool = False  # The answer is to be rounded on the boundary, which takes digits.
    may_reduce_faces: bool = True  # False where multipliers must be valid on the whole cone.
    has_precedent: bool = False  # A like program was verified at the first try, in doubles.

    @staticmethod
    def read(options: Options, default_time_limit: float = math.inf) -> Settings:
        if stray := sorted(options.keys() - Options.__optional_keys__):
            known = ", ".join(Options.__annotations__)
            raise InputError(f"There is no option {stray[0]!r} here. The options are {known}.")
        solver, tolerance = options.get("solver"), options.get("tolerance")
        seconds = options.get("time_limit")
        if tolerance is not None and not (isinstance(tolerance, Real) and 0 < tolerance < 1):
            raise InputError(f"tolerance must lie between 0 and 1, not {shown(tolerance)}.")
        if tolerance is not None and not float(tolerance):
            raise InputError("tolerance must be at least 5e-324, the least positive float.")
        if seconds is not None and not (isinstance(seconds, Real) and seconds >= 0):
            raise InputError(f"time_limit must be a number of seconds, not {shown(seconds)}.")
        return Settings(
            _read_solver(solver, options.get("precision")),
            TOLERANCE if tolerance is None else float(tolerance),
            time.monotonic() + (default_time_limit if seconds is None else nearest_float(seconds)),
            bool(options.get("progress")),
        )

    @property
    def expired(self) -> bool:
        return time.monotonic() >= self.deadline

    def sharp(self) -> Settings:
        """Ask solvers for extra digits, so that the kernel of a Gram matrix can be read off."""
        return replace(self, for_rounding=True, progress=False)

    def unverified(self) -> Settings:
        """Accept an answer by its residuals alone, where the caller checks it or only draws it."""
        return replace(self, verifies=False)

    def quiet(self) -> Settings:
        """With no progress bar, for a solve within a loop that has its own."""
        return replace(self, progress=False)


OUT_OF_TIME = "The time limit was reached. Raise time_limit, or pose a smaller problem."


def _read_solver(name: object, precision: object) -> Solver | None:
    solver = None if name is None else named(name)
    if precision is None:
        return solver
    bits = whole_number(precision, f"precision, in bits, where doubles have {DOUBLE},", DOUBLE)
    if bits > MOST_BITS:
        raise InputError(f"precision must be at most {MOST_BITS} bits, not {shown(bits)}.")
    if solver is not None and not isinstance(solver, Interior):
        raise InputError(
            f"The solver {solver.name!r} works in doubles and takes no precision. Leave solver "
            "unset, or name 'interior'."
        )
    return Interior(bits)
