"""Programs whose answer can be read off. Numerical solvers fail or guess on these."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from sosjordan.conic.blocks import runs, violation
from sosjordan.conic.presolve.forms import dualize
from sosjordan.conic.program import ConicProgram, Proposal, Status
from sosjordan.conic.solvers.base import Request, Solver


@dataclass(frozen=True)
class Inspection(Solver):
    """A solver for trivial programs only.

    It sees a constant constraint that fails, an unconstrained variable that lowers the cost, and a
    program in which no constraint holds a variable.
    """

    name = "inspection"
    gives_interior_points = True

    def propose(self, program: ConicProgram, request: Request) -> Iterator[Proposal]:
        dual = dualize(program)
        rays = [
            *_constant_contradiction(program),
            *map(dual.back, _constant_contradiction(dual.program)),
        ]
        yield from rays
        if not np.any((program.data.rows > 0) & (program.data.columns > 0)):
            y, x = map(np.zeros, program.shape)
            yield Proposal(
                Status.optimal, x, y, "No constraint holds a variable", error=None if rays else 0.0
            )


def _constant_contradiction(program: ConicProgram) -> Iterator[Proposal]:
    """Multipliers for a block that holds no variable and lies outside its cone."""
    data = program.data
    is_filled = np.bincount(data.rows, data.columns > 0, data.shape[0])[1:] > 0
    if is_filled.all():
        return
    offset, factors = program.svec.offset, program.svec_factors[0]
    constants = np.zeros(len(offset))
    for _, places in runs(program.rows):
        empty = places[~is_filled[places].any(axis=1)]
        constants[empty] = offset[empty]
    if (outside := violation(program.rows, constants)).any():
        y = -outside / np.abs(outside).max() * factors
        yield Proposal(Status.infeasible, None, y, "A constant constraint fails")
