"""One unknown in one matrix inequality is a generalised eigenvalue problem."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from sosjordan.conic.blocks import Kind, runs, smat, svec
from sosjordan.conic.program import Proposal, Status
from sosjordan.conic.solvers.base import FloatSolver, Request
from sosjordan.conic.svec import SvecProgram
from sosjordan.conic.thresholds import AIM, WIDEST_ENCLOSURE

_SAFETY = 4  # The strictly feasible answer clears the rounding errors of the data this many times.


@dataclass(frozen=True)
class GeneralisedEigenvalue(FloatSolver):
    """A solver for the largest t with C - tB ⪰ 0, where B ≻ 0. It skips other programs."""

    name = "eigenvalue"

    def solve(self, program: SvecProgram, request: Request) -> Iterator[Proposal]:
        cones = [blocks for blocks, _ in runs(program.rows)]
        is_one_matrix = [(b.kind, b.number) for b in cones] == [(Kind.SEMIDEFINITE, 1)]
        if not is_one_matrix or len(program.cost) != 1 or program.cost[0] == 0:
            return
        from scipy.linalg import eigh

        side, sense, slope = cones[0].side, np.sign(program.cost[0]), abs(program.cost[0])
        C, B = smat(program.offset, side), smat(program.matrix @ [sense], side)
        try:
            t, vector = eigh(C, B, subset_by_index=[0, 0])
        except np.linalg.LinAlgError:
            return
        y = slope * svec(vector @ vector.T)

        # For strict feasibility, t steps back a little, and y moves a little towards the identity.
        size = max(abs(program.constant - slope * t[0]), request.floor_in_doubles) / slope
        allowed = request.tolerance * size
        noise = _SAFETY * side * program.noise * (1 + abs(t[0])) / np.diag(B).min()
        inner_t = t - AIM * allowed - min(noise, WIDEST_ENCLOSURE / 4 * allowed)
        central_y = slope * svec(np.eye(side)) / np.trace(B)
        inner = -sense * inner_t, y + AIM * request.tolerance * (central_y - y)
        yield Proposal(Status.optimal, -sense * t, y, "A generalised eigenvalue", inner=inner)
