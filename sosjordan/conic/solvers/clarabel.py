"""Clarabel, an interior-point solver: the one for very many small blocks."""

import signal
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from scipy import sparse

from sosjordan.algebra.arithmetic.numbers import Array
from sosjordan.algebra.arithmetic.stoppable import stoppable
from sosjordan.conic.background import watched
from sosjordan.conic.blocks import Kind
from sosjordan.conic.forecast import Forecast, clarabel_set_up, fits_clarabel
from sosjordan.conic.program import Proposal, Status
from sosjordan.conic.solvers.base import FloatSolver, InequalityForm, Request
from sosjordan.conic.svec import SvecProgram
from sosjordan.runtime.deadline import OutOfTime

# We ask for more accuracy than we need, so an "almost" may well pass our own checks. So may the
# last iterate of a run that could make no further progress. A run that hit a limit is absent.
_CLAIMS = {
    "Solved": Status.optimal,
    "AlmostSolved": Status.optimal,
    "InsufficientProgress": Status.optimal,
    "NumericalError": Status.optimal,
    "PrimalInfeasible": Status.infeasible,
    "AlmostPrimalInfeasible": Status.infeasible,
    "DualInfeasible": Status.unbounded,
    "AlmostDualInfeasible": Status.unbounded,
}
_FINISHED = "Solved", "PrimalInfeasible", "DualInfeasible"
_ASKED = 1e-5, 1e-7  # Shares of our tolerance. Its last iterations are cheap and gain most.
_ITERATIONS, _CRUDE_ITERATIONS = 200, 10  # An interior that it can find takes fewer than ten.


@dataclass(frozen=True)
class Clarabel(FloatSolver):
    """The solver Clarabel. Its memory grows with the fourth power of a block's side."""

    name = "clarabel"
    suits_sparse = True

    def uninterruptible_seconds(self, forecast: Forecast) -> float:
        return 2 * forecast.clarabel_iteration if fits_clarabel(forecast.cones) else 0.0

    def solve(self, program: SvecProgram, request: Request) -> Iterator[Proposal]:
        if not fits_clarabel(program.rows + program.variables):
            message = "Clarabel would need more than 4 GB for blocks of this size; try solver='scs'"
            yield Proposal(Status.undecided, None, None, message)
            return
        iterations = _CRUDE_ITERATIONS if request.is_crude else _ITERATIONS
        for share in _ASKED:
            accuracy = request.tolerance * share
            proposal, has_stalled = solved_to(program, accuracy, request.deadline, iterations)
            yield proposal
            if has_stalled:  # Asked for more, it would take the same steps again.
                return


def solved_to(
    program: SvecProgram, accuracy: float, deadline: float, iterations: int
) -> tuple[Proposal, bool]:
    """The answer of one run, and whether it stopped before it reached this accuracy.

    Clarabel holds Python's lock while it sets up, so no thread could stop waiting for that. A run
    whose set-up might outlast the time limit therefore goes to another process.
    """
    form, seconds = InequalityForm.of(program), clarabel_set_up(program)
    try:
        return stoppable(seconds, _run, form, program.cost, accuracy, deadline, iterations)
    except ChildProcessError:
        return Proposal(Status.undecided, None, None, "Clarabel's process failed"), True


def _run(
    form: InequalityForm, cost: Array, accuracy: float, deadline: float, iterations: int
) -> tuple[Proposal, bool]:
    import clarabel

    cones = [
        clarabel.ZeroConeT(len(form.sides(Kind.ZERO))),
        clarabel.NonnegativeConeT(len(form.sides(Kind.NONNEGATIVE))),
        *map(clarabel.SecondOrderConeT, form.sides(Kind.SECOND_ORDER)),
        *map(clarabel.PSDTriangleConeT, form.sides(Kind.SEMIDEFINITE)),
    ]
    settings = clarabel.DefaultSettings()
    settings.verbose = False
    settings.max_iter = iterations
    settings.max_threads = 1  # A process forked after its thread pool has started waits for ever.
    settings.chordal_decomposition_enable = False  # It would return completed multipliers.
    settings.tol_gap_abs = settings.tol_gap_rel = settings.tol_feas = accuracy
    settings.tol_infeas_abs = settings.tol_infeas_rel = min(10 * accuracy, settings.tol_infeas_rel)
    no_quadratic = sparse.csc_array((len(cost),) * 2)

    def run(interrupted: Callable[[], bool]) -> Any:
        solver = clarabel.DefaultSolver(no_quadratic, cost, form.A, form.b, cones, settings)
        solver.set_termination_callback(lambda _: interrupted() or time.monotonic() >= deadline)
        return solver.solve()

    with _deferred_interrupt() as interrupted:
        try:  # It looks at the clock once in each iteration, whose factors may be dense.
            result = watched(sum(form.A.shape) ** 3, partial(run, interrupted))
        except (KeyboardInterrupt, SystemExit, OutOfTime):
            raise
        except BaseException as error:  # A Rust panic is not an Exception.
            return Proposal(Status.undecided, None, None, f"Clarabel failed with '{error}'"), True
    claim = _CLAIMS.get(str(result.status), Status.undecided)
    message = f"Clarabel stopped with '{result.status}' after {result.iterations} iterations"
    proposal = Proposal(claim, np.array(result.x), form.multipliers(np.array(result.z)), message)
    return proposal, str(result.status) not in _FINISHED


@contextmanager
def _deferred_interrupt() -> Iterator[Callable[[], bool]]:
    """Turns Ctrl-C into a flag for Clarabel's callback, in which an exception would be lost."""
    pressed = threading.Event()
    ours = (
        threading.current_thread() is threading.main_thread()
        and signal.getsignal(signal.SIGINT) is signal.default_int_handler
    )
    if ours:
        signal.signal(signal.SIGINT, lambda *_: pressed.set())
    try:
        yield pressed.is_set
    finally:
        if ours:
            signal.signal(signal.SIGINT, signal.default_int_handler)
    if pressed.is_set():
        raise KeyboardInterrupt
