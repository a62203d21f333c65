"""What a step is: a new program, and the way back from its answers."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import TypeAlias

import numpy as np
from flint import fmpq

from sosjordan.algebra.arithmetic.numbers import Array
from sosjordan.algebra.arithmetic.sparse import ExactMatrix
from sosjordan.conic.blocks import Layout, dimension, runs
from sosjordan.conic.program import ConicProgram, Proposal
from sosjordan.runtime.deadline import check_time

_ONE = fmpq(1)


class Inverse(ABC):
    """The way back over one step, for points, multipliers and rays."""

    @abstractmethod
    def back(self, proposal: Proposal) -> Proposal:
        """An answer to the new program, as one to the old. It is exact if the answer is."""

    def forward(self, x: Array) -> Array:
        """A feasible point of the old program, as one of the new. Only `presolve` needs this."""
        raise NotImplementedError


@dataclass(frozen=True, eq=False)
class Reduced:
    """A program after some steps, with the inverse of each.

    The old program's value is `value_unit` times the new one's. That is negative for a dual.
    """

    program: ConicProgram
    inverses: tuple[Inverse, ...] = ()
    value_unit: fmpq = _ONE
    is_on_face: bool = False

    def then(self, *steps: Step) -> Reduced:
        whole = self
        for step in steps:
            check_time()
            last = step(whole.program)
            whole = Reduced(
                last.program,
                whole.inverses + last.inverses,
                whole.value_unit * last.value_unit,
                whole.is_on_face or last.is_on_face,
            )
        return whole

    def back(self, proposal: Proposal) -> Proposal:
        def carried(answer: Proposal) -> Proposal:
            for inverse in reversed(self.inverses):
                answer = inverse.back(answer)
            return answer

        return proposal.with_inner(carried)

    def forward(self, x: Array) -> Array:
        for inverse in self.inverses:
            x = inverse.forward(x)
        return x


Step: TypeAlias = Callable[[ConicProgram], Reduced]


def chain(program: ConicProgram, *steps: Step) -> Reduced:
    """The program after these steps, taken from left to right."""
    return Reduced(program).then(*steps)


@dataclass(frozen=True, eq=False)
class Selection(Inverse):
    """The way back after only these rows and variables were kept. The others come back as zero."""

    rows: Array
    variables: Array
    shape: tuple[int, int]

    def back(self, proposal: Proposal) -> Proposal:
        return proposal.mapped(
            partial(_scattered, self.variables, self.shape[1]),
            partial(_scattered, self.rows, self.shape[0]),
        )

    def forward(self, x: Array) -> Array:
        return np.asarray(x[self.variables])


@dataclass(frozen=True, eq=False)
class VariableChange(Inverse):
    """The way back after a change of variables: the old ones are `matrix` times the new."""

    matrix: ExactMatrix

    def back(self, proposal: Proposal) -> Proposal:
        return proposal.mapped(self.matrix.times, np.asarray)


@dataclass(frozen=True, eq=False)
class RowChange(Inverse):
    """The way back after rows were combined: the old multipliers are `matrix` times the new."""

    matrix: ExactMatrix

    def back(self, proposal: Proposal) -> Proposal:
        return proposal.mapped(np.asarray, self.matrix.times)


def selected(
    program: ConicProgram, rows: tuple[Array, Layout], variables: tuple[Array, Layout]
) -> Reduced:
    """The program on these rows and variables, each given with the cones that they then form."""
    smaller = ConicProgram(
        program.data.take(np.append(0, 1 + rows[0]), np.append(0, 1 + variables[0])),
        rows[1],
        variables[1],
        program.row_hints and program.row_hints.take(rows[0]),
        program.variable_hints and program.variable_hints.take(variables[0]),
    )
    return Reduced(smaller, (Selection(rows[0], variables[0], program.shape),))


def without(layout: Layout, dropped: Array) -> tuple[Array, Layout]:
    """The coordinates and the cones that remain when these blocks of side 1 go."""
    kept = np.ones(dimension(layout), dtype=bool)
    kept[dropped] = False
    rest = (blocks._replace(number=int(kept[at[:, 0]].sum())) for blocks, at in runs(layout))
    return np.flatnonzero(kept), tuple(rest)


def _scattered(places: Array, size: int, values: Array) -> Array:
    whole = np.full(size, fmpq(0) if values.dtype == object else 0.0)
    whole[places] = values
    return whole
