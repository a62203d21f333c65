"""Any solver that cvxpy knows. This is how MOSEK is reached."""

import time
import warnings
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy import sparse

from sosjordan.conic.blocks import Blocks, Kind
from sosjordan.conic.formats import cvxpy as bridge
from sosjordan.conic.program import Proposal, Status
from sosjordan.conic.solvers.base import FloatSolver, Request
from sosjordan.conic.svec import SvecProgram
from sosjordan.errors import InputError

_CLAIMS = {
    "optimal": Status.optimal,
    "optimal_inaccurate": Status.optimal,
    "infeasible": Status.infeasible,
    "infeasible_inaccurate": Status.infeasible,
    "unbounded": Status.unbounded,
    "unbounded_inaccurate": Status.unbounded,
    "infeasible_or_unbounded": Status.infeasible,
}
_MOMENT = 1e-3  # Seconds. To some solvers, a limit of zero means none.
_CLOCKS = {"MOSEK": "MSK_DPAR_OPTIMIZER_MAX_TIME", "HIGHS": "time_limit", "GUROBI": "TimeLimit"}


@dataclass(frozen=True)
class ThroughCvxpy(FloatSolver):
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
        deadline = request.deadline
        first = self._run(program, deadline)
        if first.claim in (Status.infeasible, Status.unbounded):
            # cvxpy hands back no evidence for these two, so ask for it as a solution.
            farkas = self._run(_rays(program.dual()), deadline).x
            yield Proposal(Status.infeasible, None, farkas, first.message)
            ray = self._run(_rays(program), deadline).x
            yield Proposal(Status.unbounded, ray, None, first.message)
        else:
            yield first

    def _run(self, program: SvecProgram, deadline: float) -> Proposal:
        import cvxpy as cp

        free = program.with_free_variables()
        x = cp.Variable(len(free.cost))
        membership = bridge.Membership(free.matrix, free.offset, x, free.rows)
        problem = cp.Problem(cp.Minimize(free.cost @ x), membership.constraints)
        try:
            with warnings.catch_warnings(action="ignore"):  # Accuracy is ours to judge.
                problem.solve(solver=self.name, **self._clock(deadline))
        except (cp.SolverError, ArithmeticError, ValueError) as error:
            if "cannot solve this problem" in str(error):
                raise InputError(
                    f"{self.name} does not take this kind of conic program. Leave solver unset, "
                    "or name a semidefinite solver such as 'scs', 'clarabel' or 'mosek'."
                ) from error
            return Proposal(Status.undecided, None, None, f"{self.name} failed with '{error}'")
        claim = _CLAIMS.get(problem.status, Status.undecided)
        y = None if x.value is None else membership.multipliers()[: len(program.offset)]
        return Proposal(claim, x.value, y, f"{self.name} stopped with '{problem.status}'")

    def _clock(self, deadline: float) -> dict[str, Any]:
        if self.name not in _CLOCKS or deadline == np.inf:
            return {}
        limit = {_CLOCKS[self.name]: max(deadline - time.monotonic(), _MOMENT)}
        return {"mosek_params": limit} if self.name == "MOSEK" else limit


def _rays(program: SvecProgram) -> SvecProgram:
    """The directions of recession, with the cost held above -1."""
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
