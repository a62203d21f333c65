"""Programs: solving them, and writing them out for other solvers."""

import time
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any, Unpack, cast

from sosjordan.algebra.polynomials.domains import Domain
from sosjordan.algebra.polynomials.polynomial import Polynomial
from sosjordan.conic.formats.sdpa import sdpa_text
from sosjordan.conic.outcome import OUT_OF_TIME, Outcome
from sosjordan.conic.program import Status
from sosjordan.conic.sets import assemble
from sosjordan.conic.settings import Options, Settings
from sosjordan.modelling.cutting import optimize_lazily
from sosjordan.modelling.exact import NOT_PROVED, made_exact
from sosjordan.modelling.formulation import Formulation
from sosjordan.modelling.problem import Problem
from sosjordan.modelling.solution import Solution
from sosjordan.reading.caveats import reports_caveats
from sosjordan.runtime.deadline import OutOfTime, until
from sosjordan.runtime.storage import PathLike, write_atomically


@reports_caveats
def solve(
    constraints: Any,
    unknowns: Any = (),
    *,
    minimize: Any = None,
    maximize: Any = None,
    exact: bool = False,
    **options: Unpack[Options],
) -> Solution:
    """Optimise over SOS constraints, memberships, linear relations and polynomial identities.

    It returns a `Solution`, whose `status` says whether the program is optimal, infeasible,
    unbounded or undecided. Without an objective it only looks for a feasible point.

    constraints: one constraint or a list of them: `SOS(...)`, `level.member(...)`, linear sympy
        relations among the unknowns, and `Eq` of polynomials, which holds coefficient by
        coefficient.
    unknowns: the symbols to solve for. All other symbols are the polynomials' variables. If none
        are given, they are inferred where there is no doubt.
    minimize, maximize: the objective; give at most one. It is affine in the unknowns, or a
        quadratic that is convex for `minimize` and concave for `maximize`.
    exact: whether to find rational unknowns near the optimum, with a certificate for each
        constraint. `solution.proved` says whether that succeeded.

    Every call that solves takes these options:

    solver: "interior", "scs", "clarabel", or any name that cvxpy knows. By default they are tried
        from cheap to dear until an answer passes the checks.
    precision: the bits with which the solver "interior" works. By default it rises as needed.
    tolerance: on the relative error of the value, 1e-6 by default. It may be far below what doubles
        can hold.
    time_limit: in seconds. When it is reached, the result holds the best that is known.
    progress: whether to show a bar on standard error.

    >>> import sympy as sp, sosjordan as sj
    >>> x, t = sp.symbols("x t")
    >>> sj.solve([sj.SOS(x**4 - x**2 - t)], unknowns=[t], maximize=t, exact=True).value
    -1/4
    """
    read = partial(Formulation.read, constraints, unknowns, minimize, maximize)
    return built_and_solved(lambda: read().problem(), Settings.read(options), exact)


def built_and_solved(
    build: Callable[[], Problem], settings: Settings, exact: bool = False
) -> Solution:
    """Solve the problem that `build` returns. The time limit and `seconds` cover both."""
    start = time.perf_counter()
    try:
        with until(settings.deadline):
            problem = build()
    except OutOfTime:
        problem = Problem((), (), Polynomial.constants(0), 1, Domain.everything())
        outcome = Outcome.out_of_time(0)
        solution = Solution(outcome.status, outcome.reason, 0.0, problem, outcome, settings)
    else:
        solution = solved(problem, settings, exact)
    return replace(solution, seconds=time.perf_counter() - start)


def solved(problem: Problem, settings: Settings, exact: bool = False) -> Solution:
    """Solve a compiled problem, and with `exact` round its optimum to proofs."""
    if method := next((part.method for part in problem.parts if part.method), None):
        solution = replace(cast(Solution, method(problem, settings, exact)), is_two_sided=True)
        is_unproved = exact and solution.status is Status.optimal and not solution.proved
        return replace(solution, remark=NOT_PROVED if is_unproved else "")
    start = time.perf_counter()
    problem, outcome = optimize_lazily(problem, settings)
    solution = Solution(outcome.status, outcome.reason, 0.0, problem, outcome, settings)
    if exact and outcome.status is Status.optimal:
        try:
            with until(settings.deadline):
                solution = made_exact(solution, settings.without_progress())
        except OutOfTime:
            solution = replace(
                solution,
                reason=f"Not proved. {OUT_OF_TIME} {solution.reason}",
                remark=f"{NOT_PROVED} {OUT_OF_TIME}",
                outcome=replace(outcome, timed_out=True),
            )
    return replace(solution, seconds=time.perf_counter() - start)


def write_sdpa(
    path: PathLike,
    constraints: Any,
    unknowns: Any = (),
    *,
    minimize: Any = None,
    maximize: Any = None,
) -> int:
    """Write the program that `solve` would solve in the sparse SDPA format, for another solver.

    It returns 1 or -1. The program's optimal value is that times the file's.

    path: the file to write, whose usual ending is .dat-s.
    constraints, unknowns, minimize, maximize: as for `solve`.
    """
    problem = Formulation.read(constraints, unknowns, minimize, maximize).problem()
    sets = problem.conic_sets(part.whole() for part in problem.parts)
    text, sign = sdpa_text(assemble(sets, problem.cost).svec, problem.sense)
    write_atomically(path, text)
    return sign
