"""Steps that take a program to an equivalent one, and own the way back.

Each step is a function from a `ConicProgram` to a `Reduced`; read `step` first. The steps of
`presolve` are exact deductions that make a program smaller. Those in `coordinates` and `forms`
only choose how a solver sees it.
"""

from dataclasses import replace

from sosjordan.conic.presolve.elimination import (
    substitute_forced_unknowns,
    without_dependent_rows,
    without_dependent_unknowns,
)
from sosjordan.conic.presolve.faces import restrict_to_diagonal_face
from sosjordan.conic.presolve.step import Reduced, Step, chain
from sosjordan.conic.program import ConicProgram

__all__ = ["Reduced", "Step", "chain", "expose_interior", "presolve"]


def presolve(program: ConicProgram, may_reduce_faces: bool = True) -> Reduced:
    """The program after all the exact deductions. They cost little where they find nothing.

    After a step to a face, the multipliers are nonnegative on that face only. Without
    `may_reduce_faces`, they are nonnegative on the whole cone.
    """
    program = replace(program, data=program.data.pruned())
    reduced = expose_interior(program) if may_reduce_faces else substitute_forced_unknowns(program)
    return reduced.then(without_dependent_rows, without_dependent_unknowns)


def expose_interior(program: ConicProgram) -> Reduced:
    """Remove forced unknowns and vanishing diagonal entries, in turn until nothing changes.

    This restores the interior of most SOS programs from the literature (Löfberg, 2009).
    """
    reduced = Reduced(program)
    while True:
        smaller = reduced.then(substitute_forced_unknowns, restrict_to_diagonal_face)
        if smaller.program is reduced.program:
            return reduced
        reduced = smaller
