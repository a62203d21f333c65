"""SCS, a first-order solver: the one for large semidefinite blocks."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from sosjordan.algebra.arithmetic.floats import EPSILON
from sosjordan.algebra.arithmetic.numbers import Array
from sosjordan.conic.background import in_background
from sosjordan.conic.blocks import Kind
from sosjordan.conic.forecast import Forecast
from sosjordan.conic.program import Proposal, Status
from sosjordan.conic.solvers.base import FloatSolver, InequalityForm, Request
from sosjordan.conic.svec import SvecProgram
from sosjordan.conic.thresholds import RESOLUTION

_FIRST, _FOR_ROUNDING = 1e-1, 1e-4  # Shares of our tolerance that the first round asks for.
_ROUND = 5_000  # A further digit may take this many iterations, or twice those so far.
_CRUDE_ITERATIONS = 200  # A point well inside the cones takes 25 or 50, if there is one.
_CHECK_INTERVAL = 25  # SCS looks at its residuals and at the clock once in this many iterations.


@dataclass(frozen=True)
class SCS(FloatSolver):
    """The solver SCS, with a limit on its iterations in all rounds together."""

    name = "scs"
    is_first_order = True
    most_iterations: int = 100_000

    def wants_dual(self, rows: int, variables: int) -> bool:
        return rows < variables

    def uninterruptible_seconds(self, forecast: Forecast) -> float:
        return _CHECK_INTERVAL * forecast.scs_iteration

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
        share = _FOR_ROUNDING if request.wants_extra_digits else _FIRST
        accuracy = max(request.tolerance * share, RESOLUTION)
        # A crude run is often good enough before SCS itself would first look.
        spent, allowed = 0, _CHECK_INTERVAL // 2 if request.is_crude else self.most_iterations
        while accuracy >= RESOLUTION and allowed > 0 and request.seconds_left > 0:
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
            accuracy /= 10
            allowed = min(self.most_iterations - spent, max(2 * spent, _ROUND))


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
        """The time that is left, as SCS takes it: zero means no limit."""
        seconds = self.request.seconds_left
        return 0.0 if seconds == math.inf else max(seconds, EPSILON)


def _lower_triangle(side: int) -> Array:
    """The places of svec's entries in the order of SCS, which is the lower triangle by columns."""
    i, j = np.triu_indices(side)
    return np.asarray(j * (j + 1) // 2 + i)
