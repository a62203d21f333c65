"""One unknown in one matrix inequality is a generalised eigenvalue problem."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from sosjordan.conic.blocks import Blocks, Kind, runs, smat, svec
from sosjordan.conic.program import Proposal, Status
from sosjordan.conic.solvers.base import FloatSolver, Request
from sosjordan.conic.svec import SvecProgram

_INSIDE = 1e-2  # The share of the tolerance that the strictly feasible answer gives up.
_SAFETY = 4  # It also clears the rounding errors of the data this many times,
_WIDEST = 20  # unless that would cost more than this many tolerances.


@dataclass(frozen=True)
class Pencil(FloatSolver):
    """The largest t with C - tB ⪰ 0, for a positive definite B."""

    name = "eigenvalue"

    def solve(self, program: SvecProgram, request: Request) -> Iterator[Proposal]:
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
                # A little back from the eigenvalue, and a little of the identity in the multiplier.
                share = request.tolerance * _INSIDE
                value = program.constant - abs(cost[0]) * values[0]
                size = max(abs(value), request.floor_in_doubles) / abs(cost[0])
                noise = _SAFETY * side * program.noise * (1 + abs(values[0])) / np.diag(B).min()
                inner = (
                    -sense
                    * (values - share * size - min(noise, _WIDEST * request.tolerance * size)),
                    y + share * (abs(cost[0]) * svec(np.eye(side)) / np.trace(B) - y),
                )
                yield Proposal(
                    Status.optimal, -sense * values, y, "A generalised eigenvalue", inner=inner
                )
