"""Clarabel, an interior-point solver: the one for small blocks and for accuracy."""

import signal
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from sosjordan.conic.blocks import Blocks, Kind
from sosjordan.conic.program import ConicProgram
from sosjordan.conic.solvers.base import InequalityForm, Proposal, Solver, Status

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
_BYTES_AN_ENTRY = 60
_MEMORY = 4e9


@dataclass(frozen=True)
class Clarabel(Solver):
    """A block of side n puts a dense square of side n(n + 1)/2 into every factorisation."""

    @staticmethod
    def work(program: ConicProgram) -> float:
        """The operations in one factorisation."""
        return _dense_work(program, 3)

    @staticmethod
    def fits(program: ConicProgram) -> bool:
        return _dense_work(program, 2) * _BYTES_AN_ENTRY <= _MEMORY

    @staticmethod
    def cost_in_scs_iterations(program: ConicProgram) -> int:
        """Roughly how long SCS may run before Clarabel would have been the better choice."""
        return int(np.clip(_dense_work(program, 3) / _dense_work(program, 1.5) / 6, 2_000, 50_000))

    def propose(
        self, program: ConicProgram, tolerance: float, deadline: float
    ) -> Iterator[Proposal]:
        if not self.fits(program):
            message = "Clarabel would need more than 4 GB for blocks of this size; try solver='scs'"
            yield Proposal(Status.undecided, None, None, message)
            return
        # The side matters, and the Gram side, on which programs are posed, is the better one.
        yield _run(program, tolerance, deadline)
        yield _run(program, tolerance / 1e3, deadline)
        yield _run(program.dual(), tolerance, deadline).from_dual()


def _dense_work(program: ConicProgram, power: float) -> float:
    def work(blocks: Blocks) -> float:
        dense = blocks.kind is Kind.SEMIDEFINITE and blocks.side > 6
        return float(blocks.number * (blocks.width**power if dense else blocks.width))

    return sum(map(work, program.rows + program.variables))


def _run(program: ConicProgram, tolerance: float, deadline: float) -> Proposal:
    import clarabel

    form = InequalityForm.of(program)
    cones = [
        clarabel.ZeroConeT(len(form.sides(Kind.ZERO))),
        clarabel.NonnegativeConeT(len(form.sides(Kind.NONNEGATIVE))),
        *map(clarabel.SecondOrderConeT, form.sides(Kind.SECOND_ORDER)),
        *map(clarabel.PSDTriangleConeT, form.sides(Kind.SEMIDEFINITE)),
    ]
    settings = clarabel.DefaultSettings()
    settings.verbose = False
    settings.max_iter = 200
    settings.max_threads = 1  # A process forked after its thread pool has started waits for ever.
    settings.chordal_decomposition_enable = False  # It would return completed multipliers.
    settings.tol_gap_abs = settings.tol_gap_rel = settings.tol_feas = min(tolerance / 1e4, 1e-8)
    settings.tol_infeas_abs = settings.tol_infeas_rel = min(tolerance / 1e3, 1e-8)
    no_quadratic = sparse.csc_array((len(program.cost),) * 2)
    with _deferred_interrupt() as interrupted:
        try:
            solver = clarabel.DefaultSolver(
                no_quadratic, program.cost, form.A, form.b, cones, settings
            )
            solver.set_termination_callback(lambda _: interrupted() or time.monotonic() > deadline)
            result = solver.solve()
        except (KeyboardInterrupt, SystemExit):
            raise
        except BaseException as error:  # A Rust panic is not an Exception.
            return Proposal(Status.undecided, None, None, f"Clarabel failed with '{error}'")
    claim = _CLAIMS.get(str(result.status), Status.undecided)
    message = f"Clarabel stopped with '{result.status}' after {result.iterations} iterations"
    return Proposal(claim, np.array(result.x), form.multipliers(np.array(result.z)), message)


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
