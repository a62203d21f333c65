"""SCS, a first-order solver: the one for large semidefinite blocks."""

import time
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from sosjordan.arithmetic.numbers import Array
from sosjordan.conic.blocks import Kind
from sosjordan.conic.program import ConicProgram
from sosjordan.conic.solvers.base import InequalityForm, Proposal, Solver, Status

# The "inaccurate" statuses are guesses made at a limit, so they are absent: undecided.
_CLAIMS = {1: Status.optimal, -1: Status.unbounded, -2: Status.infeasible}
_INTERRUPTED = -5
_FINEST = 1e-12


@dataclass(frozen=True)
class SCS(Solver):
    patience: int = 100_000  # Iterations in all.
    sharp: bool = False  # Asks for three more digits from the start.

    def propose(
        self, program: ConicProgram, tolerance: float, deadline: float
    ) -> Iterator[Proposal]:
        # The side with fewer variables has the smaller linear system. For sums of squares that
        # is the moment side.
        if len(program.offset) < len(program.cost):
            yield from map(Proposal.from_dual, self._rounds(program.dual(), tolerance, deadline))
        else:
            yield from self._rounds(program, tolerance, deadline)

    def _rounds(
        self, program: ConicProgram, tolerance: float, deadline: float
    ) -> Iterator[Proposal]:
        """Ever more accurate answers, each started from the last."""
        import scs

        sides = {blocks.side for blocks in program.rows + program.variables}
        form = InequalityForm.of(program, {side: _lower_triangle(side) for side in sides})
        cone = {
            "z": len(form.sides(Kind.ZERO)),
            "l": len(form.sides(Kind.NONNEGATIVE)),
            "q": form.sides(Kind.SECOND_ORDER),
            "s": form.sides(Kind.SEMIDEFINITE),
        }
        data = {"A": form.A, "b": form.b, "c": program.cost}
        solver = scs.SCS(data, cone, verbose=False)
        accuracy = max(tolerance / (1e4 if self.sharp else 10), _FINEST)
        spent, allowed = 0, self.patience
        while accuracy >= _FINEST and allowed > 0 and (left := deadline - time.monotonic()) > 0:
            solver.update(
                eps_abs=accuracy,
                eps_rel=accuracy,
                eps_infeas=accuracy / 10,
                max_iters=allowed,
                time_limit_secs=min(left, 1e9),
            )
            result = solver.solve()
            info = result["info"]
            if info["status_val"] == _INTERRUPTED:  # SCS swallows Ctrl-C.
                raise KeyboardInterrupt
            claim = _CLAIMS.get(info["status_val"], Status.undecided)
            spent += info["iter"]
            message = f"SCS stopped with '{info['status']}' after {spent} iterations"
            yield Proposal(claim, result["x"], form.multipliers(result["y"]), message)
            if claim is Status.undecided:
                return
            accuracy, allowed = accuracy / 10, min(self.patience - spent, max(2 * spent, 5_000))


def _lower_triangle(side: int) -> Array:
    """SCS reads the lower triangle by columns."""
    i, j = np.triu_indices(side)
    return np.asarray(j * (j + 1) // 2 + i)
