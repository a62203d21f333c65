"""One file for each solver, and the order in which they are tried."""

from collections.abc import Iterator

from sosjordan.conic.program import ConicProgram
from sosjordan.conic.solvers.base import Solver
from sosjordan.conic.solvers.clarabel import Clarabel
from sosjordan.conic.solvers.inspection import Inspection
from sosjordan.conic.solvers.pencil import Pencil
from sosjordan.conic.solvers.scs import SCS
from sosjordan.conic.solvers.through_cvxpy import ThroughCvxpy
from sosjordan.errors import InputError, shown

__all__ = ["Solver", "candidates", "named"]

_QUICK, _BEARABLE = 1e7, 1.2e10  # Clarabel's work on one block of side 20, and of side 66.


def named(name: object) -> Solver:
    if isinstance(name, Solver):
        return name
    if not isinstance(name, str):
        raise InputError(f"solver must be a name such as 'scs' or 'clarabel', not {shown(name)}.")
    direct = {"scs": SCS(), "clarabel": Clarabel()}
    return direct.get(name.lower()) or ThroughCvxpy(name.upper())


def candidates(program: ConicProgram, chosen: Solver | None, sharp: bool) -> Iterator[Solver]:
    """Clarabel for small blocks, SCS for large ones, and then the other if it fits in memory.

    A `sharp` answer is worth more time: rounding needs the digits, and the centre of a face.
    """
    yield Inspection()
    if chosen is not None:
        yield SCS(sharp=sharp) if isinstance(chosen, SCS) else chosen
        return
    yield Pencil()
    if Clarabel.work(program) <= (_BEARABLE if sharp else _QUICK):
        yield from (Clarabel(), SCS(patience=20_000))
    elif Clarabel.fits(program):
        yield from (SCS(Clarabel.cost_in_scs_iterations(program), sharp), Clarabel())
    else:
        yield SCS(sharp=sharp)
