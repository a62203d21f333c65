"""One unknown in one matrix inequality is a generalised eigenvalue problem."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from sosjordan.conic.blocks import Blocks, Kind, runs, smat, svec
from sosjordan.conic.program import ConicProgram
from sosjordan.conic.solvers.base import Proposal, Solver, Status


@dataclass(frozen=True)
class Pencil(Solver):
    """The largest t with C - tB ⪰ 0, for a positive definite B."""

    def propose(
        self, program: ConicProgram, tolerance: float, deadline: float
    ) -> Iterator[Proposal]:
        match [blocks for blocks, _ in runs(program.rows)], program.cost:
            case [Blocks(Kind.SEMIDEFINITE, 1, side)], cost if len(cost) == 1 and cost[0] != 0:
                from scipy.linalg import eigh

                sense = np.sign(cost[0])
                C, B = smat(program.offset, side), smat(program.matrix @ [sense], side)
                try:
                    values, vectors = eigh(C, B, subset_by_index=[0, 0])
                except np.linalg.LinAlgError:
                    return
                y = abs(cost[0]) * svec(vectors @ vectors.T)
                yield Proposal(Status.optimal, -sense * values, y, "A generalised eigenvalue")
