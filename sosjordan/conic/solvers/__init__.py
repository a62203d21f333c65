"""One file for each solver. A solver only proposes answers; read `base` first."""

from sosjordan.conic.solvers.base import Solver
from sosjordan.conic.solvers.clarabel import Clarabel
from sosjordan.conic.solvers.interior import Interior
from sosjordan.conic.solvers.scs import SCS
from sosjordan.conic.solvers.through_cvxpy import ThroughCvxpy
from sosjordan.runtime.errors import InputError, shown

__all__ = ["Solver", "named"]


def named(name: object) -> Solver:
    """The solver that a user means by this name."""
    if isinstance(name, Solver):
        return name
    if not isinstance(name, str):
        raise InputError(
            f"solver must be a name such as 'interior', 'scs' or 'clarabel', not {shown(name)}."
        )
    direct: dict[str, Solver] = {solver.name: solver for solver in (Interior(), SCS(), Clarabel())}
    return direct.get(name.lower()) or ThroughCvxpy(name.upper())
