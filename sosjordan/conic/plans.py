"""Which solvers to try on a program, in which coordinates, from cheap to dear.

The times are rough predictions, fitted on two cores. They decide only the order.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from sosjordan.conic.blocks import Kind, Layout, dimension, places_of
from sosjordan.conic.evidence import Evidence
from sosjordan.conic.presolve.coordinates import (
    balance,
    equilibrate,
    move_origin,
    to_natural_units,
)
from sosjordan.conic.presolve.forms import dualize
from sosjordan.conic.presolve.step import Step
from sosjordan.conic.program import DOUBLE, ConicProgram
from sosjordan.conic.settings import Settings
from sosjordan.conic.solvers.base import Solver
from sosjordan.conic.solvers.clarabel import Clarabel, dense_work
from sosjordan.conic.solvers.inspection import Inspection
from sosjordan.conic.solvers.interior import Interior
from sosjordan.conic.solvers.interior.path import MOST_BITS
from sosjordan.conic.solvers.pencil import Pencil
from sosjordan.conic.solvers.scs import SCS

_ITERATIONS = 15  # Of an interior-point method on an easy program.
_SCS_ITERATIONS = 250  # The same for SCS.
_HANDICAP = 0.03  # Seconds that the further digits of a more accurate solver are worth.
_SCS_PATIENCE = 1_000, 50_000  # The least and the most iterations before another solver's turn.
_MOST_EQUATIONS = 6_000  # Our dense Schur complement and its factor then take 600 MB.
_MOST_FRAME_ENTRIES = 6e6  # Rows times entries. A change of frame then takes about 1.5 GB.
_FRAME_SECONDS = 1e-5  # For each of those entries, in a whole solve.
_CHEAP_SECONDS = 1.0
_DEARER = 20  # Precision is not raised unasked at this many times the cost of Clarabel.
_MOST_ELIMINATION = 2e9  # Operations of the exact elimination of the free unknowns.
_ACCURACY_BONUS = 8  # How many times longer an interior-point method may take, for its digits.
_FINEST_IN_DOUBLES = 1e-10  # A tolerance below this is not worth trying in doubles alone.
# The tries of our method: the size of its start, and whether it takes the author's units.
_STARTS = (1.0, True), (1e30, False), (1e100, True)


class Plan(NamedTuple):
    solver: Solver
    on_dual: bool = False
    uses_hints: bool = True
    may_confirm: bool = True  # Whether its agreement with an earlier try settles the program.

    @property
    def coordinates(self) -> tuple[Step, ...]:
        """The steps to the scaled program, in which residuals are measured."""
        return move_origin, to_natural_units if self.uses_hints else balance, equilibrate

    @property
    def raises_precision(self) -> bool:
        return isinstance(self.solver, Interior) and self.solver.precision != DOUBLE

    @property
    def side(self) -> tuple[Step, ...]:
        return (dualize,) if self.on_dual else ()


def plans(program: ConicProgram, settings: Settings, evidence: Evidence) -> Iterator[Plan]:
    """A solver that the user named is the only one, but it may get several tries."""
    height, width = program.shape
    yield Plan(Inspection())
    if settings.solver is None and width == 1 and settings.tolerance >= _FINEST_IN_DOUBLES:
        yield Plan(Pencil())
    solvers = _ranked(program, settings) if settings.solver is None else [settings.solver]
    for solver in solvers:
        on_dual = _prefers_dual(solver, height, width)
        if isinstance(solver, SCS):
            solver = replace(solver, for_rounding=settings.for_rounding)
        if isinstance(solver, Interior) and solver.precision != DOUBLE and settings.verifies:
            yield from _starts(solver, on_dual, evidence)
            return
        # Doubles can agree on a wrong answer, so they count only if more digits are too dear.
        is_final = settings.solver is not None or _is_dear_to_climb(program, solver)
        yield Plan(solver, on_dual, may_confirm=is_final)
        if is_final and (evidence.plausible or settings.solver is not None):
            yield Plan(solver, on_dual, uses_hints=False)
    best = solvers[0]
    if settings.solver is None and not evidence.plausible:
        yield Plan(best, _prefers_dual(best, height, width), uses_hints=False)
    if not isinstance(best, Interior):
        yield Plan(best, not _prefers_dual(best, height, width))


def _starts(solver: Interior, on_dual: bool, evidence: Evidence) -> Iterator[Plan]:
    """Ever larger starts, on the sides that the tries so far have left unverified."""
    most = 2.0 ** min((solver.precision or MOST_BITS) // 4, 1000)  # A start uses up bits too.
    for size, uses_hints in _STARTS:
        X, S = (
            min(size, most) if bound is None else 1.0 for bound in (evidence.lower, evidence.upper)
        )
        yield Plan(replace(solver, inflation=(S, X) if on_dual else (X, S)), on_dual, uses_hints)


def can_raise_precision(program: ConicProgram) -> bool:
    equations, free, layout = _standard_form(program)
    return _fits_interior(program) and (equations - free) * dimension(layout) <= _MOST_FRAME_ENTRIES


def is_worth_a_last_try(program: ConicProgram, plan: Plan) -> bool:
    """Whether to look for a verification even though two tries agree."""
    return plan.raises_precision and _climbing_seconds(program) < _CHEAP_SECONDS


def first_answer_seconds(program: ConicProgram, solver: Solver) -> float:
    """About how long the solver runs before it first looks at the clock."""
    if isinstance(solver, Clarabel) and Clarabel.fits(program.rows + program.variables):
        return 2 * _clarabel_seconds(program) / _ITERATIONS
    if isinstance(solver, SCS):  # It looks once in 25 iterations.
        return 25 * _scs_iteration_seconds(program)
    return _interior_seconds(program) / _ITERATIONS if isinstance(solver, Interior) else 0.0


def _is_dear_to_climb(program: ConicProgram, solver: Solver) -> bool:
    """Frames are dense, so they cost most where a program is sparse and Clarabel is quick."""
    is_sparse = _climbing_seconds(program) > _DEARER * _clarabel_seconds(program)
    return (isinstance(solver, Clarabel) and is_sparse) or not can_raise_precision(program)


def _climbing_seconds(program: ConicProgram) -> float:
    equations, free, layout = _standard_form(program)
    return _FRAME_SECONDS * (equations - free) * dimension(layout)


def _prefers_dual(solver: Solver, height: int, width: int) -> bool:
    """SCS wants few variables, we want few rows, and the others do best on the Gram side."""
    if isinstance(solver, SCS):
        return height < width
    return isinstance(solver, Interior) and width < height


def _ranked(program: ConicProgram, settings: Settings) -> list[Solver]:
    layout, is_precise = program.rows + program.variables, can_raise_precision(program)
    if is_precise and settings.tolerance < _FINEST_IN_DOUBLES:
        return [Interior()]
    seconds: dict[Solver, float] = {}
    if _fits_interior(program):
        seconds[Interior(None if is_precise else DOUBLE)] = _interior_seconds(program)
    if Clarabel.fits(layout):
        seconds[Clarabel()] = _clarabel_seconds(program)
        if settings.verifies and is_precise and _is_dear_to_climb(program, Clarabel()):
            seconds[Interior()] += _climbing_seconds(program)  # Ours would not stop at doubles.
        elif settings.verifies:
            # Its answer takes two more solves to verify, and its points have half the digits.
            seconds[Clarabel()] = 2 * seconds[Clarabel()] + _HANDICAP
    iteration, rival = _scs_iteration_seconds(program), min(seconds.values(), default=math.inf)
    scs = SCS(int(np.clip(rival / iteration, *_SCS_PATIENCE))) if seconds else SCS()
    seconds[scs] = (_HANDICAP + _SCS_ITERATIONS * iteration) * (
        _ACCURACY_BONUS if settings.for_rounding else 1
    )
    return sorted(seconds, key=seconds.__getitem__)


def _standard_form(program: ConicProgram) -> tuple[int, int, Layout]:
    """The equations, the free variables and the cones that our method would work on."""
    height, width = program.shape
    free = (
        places_of(program.rows, Kind.ZERO)
        if width < height
        else places_of(program.variables, Kind.FREE)
    )
    cones = (b for b in program.rows + program.variables if b.kind not in (Kind.FREE, Kind.ZERO))
    return min(height, width), len(free), tuple(b for b in cones if b.number)


def _fits_interior(program: ConicProgram) -> bool:
    equations, free, _ = _standard_form(program)
    return equations <= _MOST_EQUATIONS and free**2 * equations <= _MOST_ELIMINATION


def _interior_seconds(program: ConicProgram) -> float:
    equations, free, layout = _standard_form(program)
    sides = {blocks.side for blocks in layout}
    blocks = sum(b.number * (3e-5 * (b.side > 1) + 5e-7 * b.side**2) for b in layout)
    schur = sum(b.number * min(equations, b.width) * b.side**2 for b in layout) * 4e-9
    iteration = (
        3e-4 + 2e-4 * len(sides) + blocks + schur + equations**2 * (1e-8 + 1e-11 * equations)
    )
    return 4e-3 + _ITERATIONS * iteration + 2e-6 * free * equations


def _clarabel_seconds(program: ConicProgram) -> float:
    layout = program.rows + program.variables
    dense = 3e-8 * dense_work(layout, 2) + 2e-11 * dense_work(layout, 3)
    return 2e-3 + _ITERATIONS * (dense + 1.5e-6 * dimension(layout) + 2e-7 * len(program.data.rows))


def _scs_iteration_seconds(program: ConicProgram) -> float:
    cones = (b for b in program.rows + program.variables if b.kind is Kind.SEMIDEFINITE)
    projections = sum(b.number * (2e-6 + 1.2e-7 * b.side**2 + 2e-10 * b.side**3) for b in cones)
    return 1e-5 + projections + 2e-8 * len(program.data.rows)
