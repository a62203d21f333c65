"""What a solver is: something that proposes answers, which are then checked."""

from __future__ import annotations

import math
import time
from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any, ClassVar

import numpy as np
from scipy import sparse

from sosjordan.algebra.arithmetic.floats import TINY
from sosjordan.algebra.arithmetic.numbers import Array
from sosjordan.conic.blocks import Blocks, Kind, runs
from sosjordan.conic.forecast import Forecast
from sosjordan.conic.program import ConicProgram, Proposal
from sosjordan.conic.sizes import Real, nearest_float
from sosjordan.conic.svec import SvecProgram


@dataclass(frozen=True)
class Request:
    """What is asked of a solver."""

    tolerance: float
    deadline: float = math.inf
    floor: Real = 1.0  # A value that may be zero is measured against this size.
    wants_interior: bool = False  # The answer is to be verified, so it should be strictly feasible.
    wants_extra_digits: bool = False  # The answer is to be rounded on the boundary of the cones.
    progress: bool = False
    is_crude: bool = False  # Any point near the feasible set will do, so it is not worth much work.
    # For a solver that raises its precision, `Plan.start` for each side, and `Plan.patience`:
    start: tuple[float, float] = (1.0, 1.0)
    patience: int = 0

    @property
    def floor_in_doubles(self) -> float:
        return max(nearest_float(self.floor), TINY)

    @property
    def seconds_left(self) -> float:
        return self.deadline - time.monotonic()


class Solver(ABC):
    """A method that proposes answers. It need not judge them, since each is checked afterwards.

    A solver declares what it can do, and the list of tries and the checks follow from that.

    takes_precision: it can work with more bits than doubles have.
    gives_interior_points: it makes its answers strictly feasible itself, where that can be done.
        For any other solver, further solves look for interior points.
    eliminates_unknowns: it eliminates the free unknowns exactly, so their units do not matter.
    takes_either_side: it can afford both a program and its dual.
    is_first_order: its iterations are cheap and many, and it stops at any feasible point.
    suits_sparse: on many small blocks, it is accurate and far quicker than a solve beyond doubles.
    """

    name: str
    takes_precision: ClassVar[bool] = False
    gives_interior_points: ClassVar[bool] = False
    eliminates_unknowns: ClassVar[bool] = False
    takes_either_side: ClassVar[bool] = True
    is_first_order: ClassVar[bool] = False
    suits_sparse: ClassVar[bool] = False

    @property
    def raises_precision(self) -> bool:
        """Whether it goes beyond doubles when a program needs that."""
        return False

    def wants_dual(self, rows: int, variables: int) -> bool:
        """Whether it does better on the dual of a program of this shape."""
        return False

    def uninterruptible_seconds(self, forecast: Forecast) -> float:
        """About how long it runs before it first looks at the clock."""
        return 0.0

    @abstractmethod
    def propose(self, program: ConicProgram, request: Request) -> Iterator[Proposal]:
        """Ever more accurate answers, each made only if those before it did not pass the checks."""


class FloatSolver(Solver):
    """A solver that sees the program's view in doubles."""

    def propose(self, program: ConicProgram, request: Request) -> Iterator[Proposal]:
        rows, variables = program.svec_factors
        points, multipliers = partial(np.multiply, 1 / variables), partial(np.multiply, rows)
        for proposal in self.solve(program.svec, request):
            yield proposal.with_inner(lambda answer: answer.mapped(points, multipliers))

    @abstractmethod
    def solve(self, program: SvecProgram, request: Request) -> Iterator[Proposal]:
        """The answers of `propose`, in svec coordinates."""


@dataclass(frozen=True)
class InequalityForm:
    """A x + s = b with s in cones sorted by kind: the form that SCS and Clarabel share."""

    A: sparse.csc_array
    b: Array
    cones: list[Blocks]
    order: Array
    rows: int

    @staticmethod
    def of(program: SvecProgram, triangles: Mapping[int, Any] | None = None) -> InequalityForm:
        """The program in this form.

        `triangles` maps a block's side to the solver's order of svec's entries, if that differs.
        """
        free = program.with_free_variables()
        parts = sorted(runs(free.rows), key=lambda run: run[0].kind.value)
        places = [
            where[:, triangles[blocks.side]]
            if triangles is not None and blocks.kind is Kind.SEMIDEFINITE
            else where
            for blocks, where in parts
        ]
        order = np.concatenate([where.ravel() for where in places])
        matrix = sparse.csc_array(-free.matrix[order])
        cones = [blocks for blocks, _ in parts]
        return InequalityForm(matrix, free.offset[order], cones, order, len(program.offset))

    def sides(self, kind: Kind) -> list[int]:
        return [b.side for b in self.cones if b.kind is kind for _ in range(b.number)]

    def multipliers(self, dual: Array) -> Array:
        """The solver's dual vector, on the program's own rows."""
        y = np.empty(len(self.order))
        y[self.order] = dual
        return y[: self.rows]


def timed(proposals: Iterator[Proposal]) -> Iterator[tuple[Proposal, float]]:
    """Each proposal with the seconds that its solver took. Our own checks are not counted."""
    start = time.perf_counter()
    for proposal in proposals:
        yield proposal, time.perf_counter() - start
        start = time.perf_counter()
