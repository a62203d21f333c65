"""The options that everything which solves takes."""

from __future__ import annotations

import math
import time
from dataclasses import dataclass, replace
from numbers import Real
from typing import TypedDict

from sosjordan.conic.solvers import Solver, named
from sosjordan.errors import InputError, shown

TOLERANCE = 1e-6


class Options(TypedDict, total=False):
    solver: str | None  # "scs", "clarabel", or any name that cvxpy knows.
    tolerance: float | None  # On the relative residuals and the relative gap.
    time_limit: float | None  # In seconds.
    progress: bool | None  # A bar on standard error.


@dataclass(frozen=True)
class Settings:
    """Checked options, with the clock running."""

    solver: Solver | None = None
    tolerance: float = TOLERANCE
    deadline: float = math.inf
    progress: bool = False
    is_sharp: bool = False  # The answer is to be rounded to a proof.

    @staticmethod
    def read(options: Options, default_time_limit: float = math.inf) -> Settings:
        if stray := sorted(options.keys() - Options.__optional_keys__):
            known = ", ".join(Options.__annotations__)
            raise InputError(f"There is no option {stray[0]!r} here. The options are {known}.")
        solver, tolerance = options.get("solver"), options.get("tolerance")
        seconds = options.get("time_limit")
        if tolerance is not None and not (isinstance(tolerance, Real) and 0 < tolerance < 1):
            raise InputError(f"tolerance must lie between 0 and 1, not {shown(tolerance)}.")
        if seconds is not None and not (isinstance(seconds, Real) and seconds >= 0):
            raise InputError(f"time_limit must be a number of seconds, not {shown(seconds)}.")
        return Settings(
            None if solver is None else named(solver),
            TOLERANCE if tolerance is None else float(tolerance),
            time.monotonic() + (default_time_limit if seconds is None else float(seconds)),
            bool(options.get("progress")),
        )

    @property
    def expired(self) -> bool:
        return time.monotonic() >= self.deadline

    def sharp(self) -> Settings:
        return replace(self, is_sharp=True, progress=False)

    def quiet(self) -> Settings:
        return replace(self, progress=False)


OUT_OF_TIME = "The time limit was reached. Raise time_limit, or pose a smaller problem."
