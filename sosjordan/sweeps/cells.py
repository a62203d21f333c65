"""One cell of a comparison: the work, which may go to another process, and its result."""

from __future__ import annotations

import math
import time
from dataclasses import asdict, dataclass, field, fields, replace
from functools import partial
from typing import Any, Literal, TypeAlias

from sosjordan.algebra.arithmetic.numbers import BEYOND_FLOATS
from sosjordan.algebra.polynomials.forms import Form
from sosjordan.conic.program import Status
from sosjordan.conic.settings import Options, Settings
from sosjordan.hierarchies import Hierarchy
from sosjordan.modelling.solving import built_and_solved
from sosjordan.runtime.capacity import OutOfRangeError, limits
from sosjordan.runtime.errors import Error, TooLargeError

Side: TypeAlias = Literal["lower", "upper"]


@dataclass(frozen=True)
class Cell:
    """The bound of one level. `status` is that of a `Solution`, "too large" or "failed".

    An inner hierarchy bounds the `side` "lower", and an outer one "upper". The `value` is nan where
    nothing was decided, and `reason` then says why.
    """

    hierarchy: str
    level: int
    side: Side
    status: str
    value: float
    seconds: float
    size: str
    reason: str
    verified: bool = False  # As for a `Solution`. It is False for a record that lacks it.

    @property
    def is_decided(self) -> bool:
        """Whether the cell has a value, which may be infinite."""
        return not math.isnan(self.value)

    def to_json(self) -> dict[str, Any]:
        """The fields, as they stand in a sweep file and in the output of `--json`."""
        return {**asdict(self), "value": json_number(self.value)}

    @staticmethod
    def _from_json(record: dict[str, Any]) -> Cell:
        values = {f.name: record[f.name] for f in fields(Cell) if f.name in record}
        return Cell(
            **{**values, "value": float(values["value"]), "seconds": float(values["seconds"])}
        )


def json_number(value: float) -> float | str | None:
    """A float for JSON, which has neither infinity nor nan: they become text and null."""
    if math.isnan(value):
        return None
    return value if math.isfinite(value) else str(value)


@dataclass(frozen=True, eq=False)
class Task:
    """The work of one cell: the largest y with C - yB in the level. It can be pickled."""

    level: Hierarchy
    C: Form
    B: Form
    options: Options
    limits: dict[str, int] = field(default_factory=lambda: asdict(limits))

    @property
    def key(self) -> tuple[str, int]:
        """The key of this task's cell in a `Comparison`: the hierarchy's name, and the level."""
        return self.level.name, self.level.level

    def run(self) -> Cell:
        """Solve, and report any error as a cell.

        The time limit counts from here, not from when the task was queued. A worker process takes
        on the limits of the process that made the task.
        """
        start = time.perf_counter()
        for name, limit in self.limits.items():
            setattr(limits, name, limit)
        try:
            settings = Settings.read(self.options).without_progress()
            solution = built_and_solved(
                partial(self.level.bounding_problem, self.C, self.B), settings
            )
            value = float(solution.value)
            if (
                solution.status is Status.optimal
                and solution.value
                and not 0 < abs(value) < math.inf
            ):
                raise OutOfRangeError(BEYOND_FLOATS)
        except Exception as error:  # The other cells go on.
            return self.failure(error, time.perf_counter() - start)
        cell = self.cell(solution.status.value, value, solution.seconds, solution.reason)
        return replace(cell, verified=solution.verified)

    def failure(self, error: BaseException, seconds: float = 0.0) -> Cell:
        """The cell for a task that raised this error, or whose worker died."""
        status = "too large" if isinstance(error, TooLargeError | MemoryError) else "failed"
        reason = str(error) if isinstance(error, Error) else f"{type(error).__name__}: {error}"
        return self.cell(status, math.nan, seconds, reason)

    def cell(self, status: str, value: float, seconds: float, reason: str) -> Cell:
        """A cell of this level with the given outcome."""
        try:
            size = str(self.level.size(self.C.degree))
        except TooLargeError:
            size = "too large to count"
        side: Side = "lower" if self.level.is_inner else "upper"
        return Cell(*self.key, side, status, value, seconds, size, reason)
