"""Programs whose answer can be read off. Solvers raise or guess on these."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from sosjordan.conic.blocks import Kind, runs, violation
from sosjordan.conic.program import ConicProgram
from sosjordan.conic.solvers.base import Proposal, Solver, Status


@dataclass(frozen=True)
class Inspection(Solver):
    def propose(
        self, program: ConicProgram, tolerance: float, deadline: float
    ) -> Iterator[Proposal]:
        yield from _constant_contradiction(program, tolerance)
        yield from map(Proposal.from_dual, _constant_contradiction(program.dual(), tolerance))
        if not program.matrix.count_nonzero():
            zeros = np.zeros(len(program.cost)), np.zeros(len(program.offset))
            yield Proposal(Status.optimal, *zeros, "No constraint holds a variable")


def _constant_contradiction(program: ConicProgram, tolerance: float) -> Iterator[Proposal]:
    """A block that holds no variable and lies outside its cone."""
    filled = abs(program.matrix).sum(axis=1) > 0
    constants, rounding = np.zeros(len(program.offset)), np.zeros(len(program.offset))
    for blocks, places in runs(program.rows):
        empty = places[~filled[places].any(axis=1)]
        constants[empty] = program.offset[empty]
        # An equation's constant is a coefficient as it was given. Others were computed.
        rounding[empty] = 0 if blocks.kind is Kind.ZERO else tolerance / 1e3
    if constants.any():
        outside = violation(program.rows, constants)
        if np.any(np.abs(outside) > rounding):
            yield Proposal(Status.infeasible, None, -outside, "A constant constraint fails")
