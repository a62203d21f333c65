"""SCS, a first-order solver: the one for large semidefinite blocks."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from sosjordan.algebra.arithmetic.floats import EPSILON
from sosjordan.algebra.arithmetic.numbers import Array
from sosjordan.conic.background import in_background
from sosjordan.conic.blocks import Kind
from sosjordan.conic.program import Proposal, Status
from sosjordan.conic.solvers.base import FloatSolver, InequalityForm, Request
from sosjordan.conic.svec import SvecProgram

_FIRST, _FOR_ROUNDING = 1e-1, 1e-4  # Shares of our tolerance that the first round asks for.
_FINEST = 1e-12  # Doubles give a first-order method no more.
_ROUND = 5_000  # A further digit may take this many iterations, or twice those so far.
_CRUDE_ITERATIONS = 200  # A point well inside the cones takes 25 or 50, if there is one.
_FIRST_CRUDE = 12  # SCS itself first looks at its residuals after 25.
_FOR_EVER = 1e9  # Seconds.


@dataclass(frozen=True)
class SCS(FloatSolver):
    name = "scs"
    patience: int = 100_000  # Iterations in all.
    for_rounding: bool = False  # Asks for three more digits from the start.

    def solve(self, program: SvecProgram, request: Request) -> Iterator[Proposal]:
        """Ever more accurate answers, each started from the last."""
        import scs

        # The "inaccurate" statuses are guesses made at a limit, so they are absent: undecided.
        claims = {
            scs.SOLVED: Status.optimal,
            scs.UNBOUNDED: Status.unbounded,
            scs.INFEASIBLE: Status.infeasible,
        }
        sides = {blocks.side for blocks in program.rows + program.variables}
        form = InequalityForm.of(program, {side: _lower_triangle(side) for side in sides})
        cone = {
            "z": len(form.sides(Kind.ZERO)),
            "l": len(form.sides(Kind.NONNEGATIVE)),
            "q": form.sides(Kind.SECOND_ORDER),
            "s": form.sides(Kind.SEMIDEFINITE),
        }
        data = {"A": form.A, "b": form.b, "c": program.cost}
        workspace = _Workspace(data, cone, request)
        accuracy = max(
            request.tolerance * (_FOR_ROUNDING if self.for_rounding else _FIRST), _FINEST
        )
        spent, allowed = 0, _FIRST_CRUDE if request.is_crude else self.patience
        while accuracy >= _FINEST and allowed > 0 and request.seconds_left > 0:
            try:
                result = workspace.solve(
                    eps_abs=accuracy,
                    eps_rel=accuracy,
                    eps_infeas=accuracy / 10,
                    max_iters=allowed,
                )
            except ValueError as error:  # This is how it reports a factorisation that failed.
                yield Proposal(Status.undecided, None, None, f"SCS failed with '{error}'")
                return
            info = result["info"]
            if info["status_val"] == scs.SIGINT:  # SCS swallows Ctrl-C.
                raise KeyboardInterrupt
            claim = claims.get(info["status_val"], Status.undecided)
            spent += info["iter"]
            message = f"SCS stopped with '{info['status']}' after {spent} iterations"
            yield Proposal(claim, result["x"], form.multipliers(result["y"]), message)
            if request.is_crude and claim is Status.undecided:
                allowed = min(2 * spent, _CRUDE_ITERATIONS - spent)
                continue
            if request.is_crude or claim is Status.undecided:
                return
            accuracy, allowed = accuracy / 10, min(self.patience - spent, max(2 * spent, _ROUND))


@dataclass(eq=False)
class _Workspace:
    """SCS on one program. Each solve starts from the answer of the last."""

    data: dict[str, Any]
    cone: dict[str, Any]
    request: Request
    _solver: Any = None
    _last: dict[str, Any] | None = None

    def solve(self, **settings: float) -> dict[str, Any]:
        import scs

        # Before version 3.4, other settings take a new factorisation.
        can_update, last = hasattr(scs, "SOLVE_SETTINGS"), self._last
        start = {}
        if last is None or not can_update:
            if last is not None:
                settings["scale"] = last["info"]["scale"]
                start = {name: last[name] for name in "xys" if np.isfinite(last[name]).all()}
            options = {**settings, "time_limit_secs": self._seconds, "verbose": False}
            set_up = partial(scs.SCS, self.data, self.cone, **options)
            self._solver = in_background(set_up, hides_interrupts=True)
        if can_update:
            self._solver.update(**settings, time_limit_secs=self._seconds)
        result: dict[str, Any] = in_background(partial(self._solver.solve, **start))
        self._last = result
        return result

    @property
    def _seconds(self) -> float:
        """The time that is left. SCS takes no infinite limit, and zero would mean none."""
        return float(np.clip(self.request.seconds_left, EPSILON, _FOR_EVER))


def _lower_triangle(side: int) -> Array:
    """SCS reads the lower triangle by columns."""
    i, j = np.triu_indices(side)
    return np.asarray(j * (j + 1) // 2 + i)
