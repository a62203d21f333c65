"""What a solver is: something that proposes answers, which are then checked."""

from __future__ import annotations

import math
import time
from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from scipy import sparse

from sosjordan.algebra.arithmetic.floats import TINY
from sosjordan.algebra.arithmetic.numbers import Array
from sosjordan.conic.blocks import Blocks, Kind, runs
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
    progress: bool = False
    is_crude: bool = False  # Any point near the feasible set will do, so it is not worth much work.

    @property
    def floor_in_doubles(self) -> float:
        return max(nearest_float(self.floor), TINY)

    @property
    def seconds_left(self) -> float:
        return self.deadline - time.monotonic()


class Solver(ABC):
    """Proposes answers. It need not judge them, since each is checked against the exact data."""

    name: str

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
        """As `propose`, in svec coordinates."""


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
        """`triangles` maps a side to the solver's order of svec's entries, if that differs."""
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
