"""Other forms of one program: its dual, and the standard form of interior-point methods."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from flint import fmpq

from sosjordan.algebra.arithmetic.floats import times
from sosjordan.algebra.arithmetic.numbers import Array
from sosjordan.algebra.arithmetic.sparse import ExactMatrix
from sosjordan.conic.blocks import (
    Blocks,
    Kind,
    dual_layout,
    identity_of,
    multiplicities,
    places_of,
    runs,
    triangle_indices,
)
from sosjordan.conic.presolve.coordinates import OriginShift
from sosjordan.conic.presolve.step import Inverse, Reduced, VariableChange
from sosjordan.conic.program import ConicProgram, Proposal, Status


@dataclass(frozen=True, eq=False)
class Duality(Inverse):
    """The way back from the dual: points and multipliers change places, as do the two rays."""

    rows: Array  # The multiplicities of the old program's rows and variables.
    variables: Array

    def back(self, proposal: Proposal) -> Proposal:
        swap = {Status.infeasible: Status.unbounded, Status.unbounded: Status.infeasible}
        claim = swap.get(proposal.claim, proposal.claim)
        return proposal._replace(claim=claim, x=proposal.y, y=proposal.x).mapped(
            partial(times, factors=1 / self.variables), partial(times, factors=self.rows)
        )

    def forward(self, y: Array) -> Array:
        """The old program's multipliers, as a point of its dual."""
        return times(y, 1 / self.rows)


def dualize(program: ConicProgram) -> Reduced:
    """The dual program: minimise b·y - c₀ subject to c - Aᵀy ∈ variables* and y ∈ rows*.

    Its value is the negative of the program's. For sums of squares this is the moment side.
    """
    rows, variables = multiplicities(program.rows), multiplicities(program.variables)
    data = program.data.T.scaled(np.append(-1, 1 / variables), np.append(1, -rows))
    dual = ConicProgram(data, dual_layout(program.variables), dual_layout(program.rows))
    return Reduced(dual, (Duality(rows, variables),), fmpq(-1))


def with_slacks(program: ConicProgram) -> Reduced:
    """Turn every conic row into an equation with a new variable, so that only these have cones."""
    cones = tuple(blocks for blocks in program.rows if blocks.kind is not Kind.ZERO)
    height, width = program.shape
    rows = np.delete(np.arange(height), places_of(program.rows, Kind.ZERO))
    if not len(rows):
        return Reduced(program)
    slacks = -ExactMatrix.identity(len(rows)).spread(1 + rows, 1 + height).T
    data = ExactMatrix.beside([program.data, slacks])
    inverse = VariableChange(
        ExactMatrix.identity(width).spread(np.arange(width), data.shape[1] - 1)
    )
    equations = (Blocks(Kind.ZERO, height),)
    return Reduced(ConicProgram(data, equations, program.variables + cones), (inverse,))


def as_semidefinite_blocks(program: ConicProgram) -> Reduced:
    """Make every conic variable part of a semidefinite block, with one run for each side.

    The second-order cone is the image of the semidefinite one under X → (tr X, 2 X₀₁, 2 X₀₂, ...).
    Free variables come first, and blocks of side 1 stay nonnegative numbers.
    """
    parts = sorted(runs(program.variables), key=lambda run: (run[0].kind != Kind.FREE, run[0].side))
    old, new, factors, numbers, start = [], [], [], Counter[tuple[Kind, int]](), 0
    for blocks, places in parts:
        i, j = triangle_indices(blocks.side)
        sources, used, weights = np.arange(len(i)), np.arange(len(i)), np.ones(len(i))
        if blocks.kind is Kind.SECOND_ORDER:
            (used,) = np.nonzero((i == j) | (i == 0))
            sources, weights = np.where(i == j, 0, j)[used], np.where(i == j, 1.0, 2.0)[used]
        old.append(places[:, sources].ravel())
        new.append((start + len(i) * np.arange(blocks.number)[:, None] + used).ravel())
        factors.append(np.tile(weights, blocks.number))
        kind = Kind.FREE if blocks.kind is Kind.FREE else Blocks.semidefinite(1, blocks.side).kind
        numbers[kind, blocks.side] += blocks.number
        start += len(i) * blocks.number
    if not parts:
        return Reduced(replace(program, variables=()))
    sources, targets = np.concatenate(old), np.concatenate(new)
    matrix = ExactMatrix.of(sources, targets, np.concatenate(factors), (program.shape[1], start))

    whole = ExactMatrix.joined(
        [(0, 0, ExactMatrix.identity(1)), (1, 1, matrix)], (1 + program.shape[1], 1 + start)
    )
    if any(blocks.kind is Kind.SECOND_ORDER for blocks, _ in parts):
        data = program.data @ whole
    else:  # Only a permutation, which needs no exact arithmetic.
        data = program.data.take(None, np.append(0, 1 + sources))
    layout = tuple(Blocks(kind, number, side) for (kind, side), number in numbers.items())
    return Reduced(ConicProgram(data, program.rows, layout), (VariableChange(matrix),))


def tighten(program: ConicProgram, margin: float) -> Reduced:
    """The feasibility program in which every cone must hold its point with this margin.

    An answer that is right to less than the margin comes back strictly feasible. This step alone
    is no equivalence, and its new constants are only floats.
    """
    (height, width), offset = program.shape, program.svec.tightened_offset(margin)
    corners = [
        (1, 0, ExactMatrix.dense((offset / program.svec_factors[0])[:, None])),
        (1, 1, program.data.take(np.arange(1, 1 + height), np.arange(1, 1 + width))),
    ]
    data = ExactMatrix.joined(corners, program.data.shape)
    return Reduced(
        replace(program, data=data), (OriginShift(margin * identity_of(program.variables)),)
    )
