"""What a solver is: something that proposes answers, which are then checked."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from enum import StrEnum
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from sosjordan.arithmetic.numbers import Array
from sosjordan.conic.blocks import Blocks, Kind, runs
from sosjordan.conic.program import ConicProgram


class Status(StrEnum):
    """What was concluded about a program. Why a solver stopped is in the `reason` beside it."""

    optimal = "optimal"
    infeasible = "infeasible"
    unbounded = "unbounded"
    undecided = "undecided"


class Proposal(NamedTuple):
    """A solver's claim with its evidence.

    Optimal: a primal x and multipliers y. Infeasible: Farkas multipliers y. Unbounded: a ray x.
    Undecided: the last iterate, if there is one.
    """

    claim: Status
    x: Array | None
    y: Array | None
    message: str

    def from_dual(self) -> Proposal:
        """A proposal for the dual program, as one for the primal."""
        swap = {Status.infeasible: Status.unbounded, Status.unbounded: Status.infeasible}
        return Proposal(swap.get(self.claim, self.claim), self.y, self.x, self.message)


class Solver(ABC):
    @abstractmethod
    def propose(
        self, program: ConicProgram, tolerance: float, deadline: float
    ) -> Iterator[Proposal]:
        """Answers, each made only if the one before it did not pass the checks."""


@dataclass(frozen=True)
class InequalityForm:
    """A x + s = b with s in cones sorted by kind: the form that SCS and Clarabel share."""

    A: sparse.csc_array
    b: Array
    cones: list[Blocks]
    order: Array
    rows: int

    @staticmethod
    def of(program: ConicProgram, triangles: Mapping[int, Any] | None = None) -> InequalityForm:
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
