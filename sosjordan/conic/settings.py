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
from sosjordan.conic.solvers.interior.parameters import MOST_BITS
from sosjordan.conic.thresholds import TOLERANCE
from sosjordan.runtime.capacity import whole_number
from sosjordan.runtime.errors import InputError, shown


class Options(TypedDict, total=False):
    """The keyword options of every public call that solves, as the user gave them."""

    solver: str | None  # "interior", "scs", "clarabel", or any name that cvxpy knows.
    precision: int | None  # In bits, for the solver "interior".
    tolerance: float | None  # On the relative error of the value.
    time_limit: float | None  # In seconds.
    progress: bool | None  # A bar on standard error.


@dataclass(frozen=True)
class Settings:
    """The checked options, with the time limit as a deadline, and what our own callers add."""

    solver: Solver | None = None
    tolerance: float = TOLERANCE
    deadline: float = math.inf
    progress: bool = False
    verifies: bool = True  # False where the answer is only a guess that something else checks.
    wants_extra_digits: bool = False  # The answer is to be rounded on the boundary of the cones.
    may_reduce_faces: bool = True  # False where multipliers must be valid on the whole cone.
    expects_easy: bool = False  # A similar program was verified at the first try, in doubles.

    @staticmethod
    def read(options: Options, default_time_limit: float = math.inf) -> Settings:
        """The settings for these options, with the clock started. Bad ones raise `InputError`."""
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

    @property
    def allows_precise_solver(self) -> bool:
        """Whether the user's choice of solver, if any, is one that can go beyond doubles."""
        return self.solver is None or self.solver.takes_precision

    def with_extra_digits(self) -> Settings:
        """These settings for a solve from which the kernel of a Gram matrix is to be read off."""
        return replace(self, wants_extra_digits=True, progress=False)

    def without_verification(self) -> Settings:
        """These settings for an answer that the caller checks or only draws. Residuals suffice."""
        return replace(self, verifies=False)

    def without_progress(self) -> Settings:
        """These settings with no progress bar, for a solve within a loop that has its own."""
        return replace(self, progress=False)


def _read_solver(name: object, precision: object) -> Solver | None:
    solver = None if name is None else named(name)
    if precision is None:
        return solver
    bits = whole_number(precision, f"precision, in bits, where doubles have {DOUBLE},", DOUBLE)
    if bits > MOST_BITS:
        raise InputError(f"precision must be at most {MOST_BITS} bits, not {shown(bits)}.")
    if solver is not None and not solver.takes_precision:
        raise InputError(
            f"The solver {solver.name!r} works in doubles and takes no precision. Leave solver "
            "unset, or name 'interior'."
        )
    return Interior(bits)
