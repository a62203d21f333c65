"""Programs: solving them, and writing them out for other solvers."""

import time
from dataclasses import replace
from typing import Any, Unpack

from sosjordan.conic.formats.sdpa import sdpa_text
from sosjordan.conic.program import Status
from sosjordan.conic.sets import assemble
from sosjordan.conic.settings import Options, Settings
from sosjordan.modelling.cutting import optimize_lazily
from sosjordan.modelling.exact import made_exact
from sosjordan.modelling.problem import Problem
from sosjordan.modelling.solution import Solution
from sosjordan.storage import PathLike, write_atomically


def solve(
    constraints: Any,
    unknowns: Any = (),
    *,
    minimize: Any = None,
    maximize: Any = None,
    exact: bool = False,
    **options: Unpack[Options],
) -> Solution:
    """Optimise an affine objective over SOS constraints, memberships and linear relations.

    Symbols that are not among the `unknowns` are indeterminates. With `exact`, the unknowns come
    out rational and within the tolerance of optimal, with a certificate for each constraint.

    >>> import sympy as sp, sosjordan as sj
    >>> x, t = sp.symbols("x t")
    >>> sj.solve([sj.SOS(x**4 - x**2 - t)], unknowns=[t], maximize=t, exact=True).value
    -1/4
    """
    start, settings = time.perf_counter(), Settings.read(options)
    return solved(Problem.read(constraints, unknowns, minimize, maximize), settings, start, exact)


def solved(
    problem: Problem, settings: Settings, start: float | None = None, exact: bool = False
) -> Solution:
    start = time.perf_counter() if start is None else start
    problem, outcome = optimize_lazily(problem, settings)
    solution = Solution(outcome.status, outcome.reason, 0.0, problem, outcome, settings)
    if exact and outcome.status is Status.optimal:
        solution = made_exact(solution, settings.quiet())
    return replace(solution, seconds=time.perf_counter() - start)


def write_sdpa(
    path: PathLike,
    constraints: Any,
    unknowns: Any = (),
    *,
    minimize: Any = None,
    maximize: Any = None,
) -> int:
    """Write the program that `solve` would solve in the sparse SDPA format (.dat-s).

    Returns 1 or -1. The program's optimal value is that times the file's.
    """
    problem = Problem.read(constraints, unknowns, minimize, maximize)
    sets = problem.conic_sets(part.whole() for part in problem.parts)
    text, sign = sdpa_text(assemble(sets, problem.cost).svec, problem.sense)
    write_atomically(path, text)
    return sign
