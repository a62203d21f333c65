"""Any solver that cvxpy knows. This is how MOSEK is reached."""

import math
import threading
import warnings
from collections.abc import Iterator
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
from scipy import sparse

from sosjordan.conic.background import watched
from sosjordan.conic.blocks import Blocks, Kind
from sosjordan.conic.formats import cvxpy as bridge
from sosjordan.conic.program import Proposal, Status
from sosjordan.conic.solvers.base import FloatSolver, Request
from sosjordan.conic.solvers.cvxpy_options import has_clock, keywords, nearest_accuracy
from sosjordan.conic.svec import SvecProgram
from sosjordan.runtime.deadline import OutOfTime
from sosjordan.runtime.errors import InputError, shown

# The statuses "user_limit" and "solver_error" are absent: undecided.
_CLAIMS = {
    "optimal": Status.optimal,
    "optimal_inaccurate": Status.optimal,
    "infeasible": Status.infeasible,
    "infeasible_inaccurate": Status.infeasible,
    "unbounded": Status.unbounded,
    "unbounded_inaccurate": Status.unbounded,
    "infeasible_or_unbounded": Status.infeasible,
}
# Shares of our tolerance: at first, after an answer that fails our checks, and after no answer.
_ASKED = 1e-2, 1e-4, 0.3
_MESSAGE = 200  # Characters of a solver's own error that are passed on.


@dataclass(frozen=True)
class ThroughCvxpy(FloatSolver):
    """The installed solver that cvxpy calls `name`, which is in capitals."""

    name: str

    def __post_init__(self) -> None:
        import cvxpy as cp

        if self.name == "MOSEK":
            _require_mosek()
        if self.name not in (installed := cp.installed_solvers()):
            raise InputError(
                f"The solver {self.name!r} is unknown or not installed. Install it, or choose "
                f"one of {', '.join(installed)}."
            )

    def solve(self, program: SvecProgram, request: Request) -> Iterator[Proposal]:
        """Ever more accurate answers.

        Some solvers return nothing when they cannot reach the accuracy that they are asked for.
        So if the first run fails, less is asked, and last of all the solver's own defaults.
        """
        first, finer, coarser = (
            nearest_accuracy(self.name, request.tolerance * share) for share in _ASKED
        )
        for accuracy in dict.fromkeys([first, coarser, None]):
            answer = self._run(program, accuracy, request)
            yield from self._with_evidence(answer, program, accuracy, request)
            if answer.claim is not Status.undecided or request.seconds_left <= 0:
                break
        if answer.claim is not Status.undecided and accuracy == first != finer:
            answer = self._run(program, finer, request)
            yield from self._with_evidence(answer, program, finer, request)

    def _with_evidence(
        self, answer: Proposal, program: SvecProgram, accuracy: float | None, request: Request
    ) -> Iterator[Proposal]:
        """The answer, with a ray or a Farkas functional if it claims one.

        cvxpy hands back neither, so each is asked for as the solution of another program.
        """
        if answer.leading:
            yield answer
            return
        farkas = self._run(_ray_search(program.dual()), accuracy, request).x
        yield Proposal(Status.infeasible, None, farkas, answer.message)
        ray = self._run(_ray_search(program), accuracy, request).x
        yield Proposal(Status.unbounded, ray, None, answer.message)

    def _run(self, program: SvecProgram, accuracy: float | None, request: Request) -> Proposal:
        """The answer of one run, by the separate stages of cvxpy's `Problem.solve`.

        That raises one type of error from all its stages. But an error while compiling means that
        the solver lacks a cone, and a later one is a failed run.
        """
        import cvxpy as cp

        if request.seconds_left <= 0:
            return Proposal(Status.undecided, None, None, f"{self.name} had no time left")
        free = program.with_free_variables()
        x = cp.Variable(len(free.cost))
        membership = bridge.ConeConstraints(free.matrix, free.offset, x, free.rows)
        problem = cp.Problem(cp.Minimize(free.cost @ x), membership.constraints)
        with _without_warnings():
            try:
                data, chain, inverse = problem.get_problem_data(self.name, solver_opts={})
            except cp.SolverError as error:
                raise InputError(
                    f"{self.name} does not take this kind of conic program. Leave solver unset, "
                    "or name a semidefinite solver such as 'scs', 'clarabel' or 'mosek'."
                ) from error
            options = keywords(self.name, accuracy, request.seconds_left)
            try:
                run = partial(chain.solve_via_data, problem, data, solver_opts=options)
                raw = run() if has_clock(self.name) else watched(math.inf, run)
                solution = chain.invert(raw, inverse)
                if solution.status in cp.settings.SOLUTION_PRESENT:
                    problem.unpack(solution)
            except (KeyboardInterrupt, SystemExit, MemoryError, OutOfTime):
                raise
            except BaseException as error:  # Each solver has its own types, and Rust has panics.
                message = f"{self.name} failed with {type(error).__name__}"
                return Proposal(
                    Status.undecided, None, None, f"{message} '{shown(error, _MESSAGE)}'"
                )
        claim = _CLAIMS.get(solution.status, Status.undecided)
        y = None if x.value is None else membership.multipliers()
        message = f"{self.name} stopped with '{solution.status}'"
        if x.value is not None and y is None:
            message += " and gave no multipliers"
        return Proposal(claim, x.value, None if y is None else y[: len(program.offset)], message)


def _without_warnings() -> AbstractContextManager[Any]:
    """A block that hides the solvers' warnings about their accuracy, which we judge ourselves.

    All threads share the filters, and two that change them at once may leave them off for good.
    """
    is_main = threading.current_thread() is threading.main_thread()
    return warnings.catch_warnings(action="ignore") if is_main else nullcontext()


def _ray_search(program: SvecProgram) -> SvecProgram:
    """The program whose optima are rays: it minimises the cost of a direction, down to -1."""
    return replace(
        program,
        matrix=sparse.vstack([program.matrix, program.cost[None, :]], format="csr"),
        offset=np.append(np.zeros(len(program.offset)), 1.0),
        rows=(*program.rows, Blocks(Kind.NONNEGATIVE, 1)),
    )


def _require_mosek() -> None:
    try:
        import mosek
    except ImportError:
        raise InputError(
            "MOSEK is not installed. Install the extra 'mosek' (pip install mosek), which also "
            "needs a licence, or leave solver unset."
        ) from None
    try:
        with mosek.Env() as environment:
            environment.checkoutlicense(mosek.feature.pts)
    except mosek.Error as error:
        raise InputError(
            f"MOSEK is installed but has no valid licence ({error.errno}). Put mosek.lic in "
            "~/mosek or set MOSEKLM_LICENSE_FILE, or leave solver unset."
        ) from None
