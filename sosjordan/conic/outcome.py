"""What was concluded about a program, and the record of how."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from flint import fmpq

from sosjordan.algebra.arithmetic.floats import nearest_floats, times
from sosjordan.algebra.arithmetic.numbers import Array
from sosjordan.conic.program import Status

OUT_OF_TIME = "The time limit was reached. Raise time_limit, or pose a smaller problem."


@dataclass(frozen=True)
class Attempt:
    """One answer of one solver, and what the checks made of it."""

    solver: str
    precision: int  # In bits. Doubles have 53.
    status: Status  # What the solver claimed.
    message: str  # Why it stopped.
    check: str  # What the checks found.
    seconds: float  # In the solver.

    def __str__(self) -> str:
        return f"{self.message}: {self.check}."


@dataclass(frozen=True, eq=False)
class Outcome:
    """A status with its evidence, in the coordinates that the program was posed in.

    The point is optimal, or feasible beside a ray, or the best iterate of an undecided solve. Where
    the program is infeasible, the multipliers are the evidence. Each is floats or exact numbers.
    """

    status: Status
    reason: str
    units: Array  # The natural size of each variable.
    attempts: tuple[Attempt, ...] = ()
    point: Array | None = None
    dual_point: Array | None = None
    direction: Array | None = None
    # A verified point. It is feasible if it is exact, and within rounding of that if it is floats.
    feasible_point: Array | None = None
    lower: fmpq | None = None  # Verified bounds on the optimal value.
    upper: fmpq | None = None
    is_verified: bool = False  # Whether the status rests on a rigorous check.
    is_on_face: bool = False  # After facial reduction, the multipliers hold only on the face.
    shapes: Sequence[tuple[int, int]] = ()  # The rows and auxiliary variables of each conic set.
    timed_out: bool = False  # Whether the time limit ended the work.

    @staticmethod
    def out_of_time(variables: int) -> Outcome:
        """The outcome of a program with this many variables that no solver had time to see."""
        return Outcome(Status.undecided, OUT_OF_TIME, np.ones(variables), timed_out=True)

    @property
    def solver_seconds(self) -> float:
        return sum(attempt.seconds for attempt in self.attempts)

    def after(self, earlier: Outcome) -> Outcome:
        """This outcome, with the attempts of an earlier solve in front of its own."""
        return replace(self, attempts=earlier.attempts + self.attempts)

    @property
    def unknowns(self) -> Array | None:
        """The variables that all the sets share, as floats."""
        return None if self.point is None else nearest_floats(self.split(self.point)[0])

    @property
    def ray(self) -> Array | None:
        """The shared variables of the ray, scaled so that the largest is about one of its units."""
        if self.direction is None:
            return None
        ray = self.split(self.direction)[0]
        size = max(np.abs(times(ray, 1 / self.unknown_units)), default=0) or 1
        return nearest_floats(ray / size)

    @property
    def unknown_units(self) -> Array:
        return self.split(self.units)[0]

    @cached_property
    def liftings(self) -> Sequence[Array]:
        """The auxiliary variables of each set, as floats."""
        return () if self.point is None else self.split(nearest_floats(self.point))[1:]

    @cached_property
    def multipliers(self) -> Sequence[Array]:
        """The multipliers of each set's rows, as floats."""
        if self.dual_point is None:
            return ()
        y = self.dual_point
        if self.status is Status.infeasible and y.any():  # Its size means nothing, and may be huge.
            y = y / np.abs(y).max()
        return np.split(nearest_floats(y), np.cumsum([height for height, _ in self.shapes])[:-1])

    def split(self, variables: Array) -> list[Array]:
        """The shared unknowns, and then the auxiliary variables of each set."""
        widths = [width for _, width in self.shapes]
        return np.split(variables, np.cumsum([len(variables) - sum(widths), *widths])[:-1])
