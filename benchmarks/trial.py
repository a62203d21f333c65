"""Problems with planted answers in any units: how often are we wrong, and how often is a rival?"""

import math
import signal
import sys
import time
from collections import Counter
from collections.abc import Callable

import sympy as sp

from benchmarks.report import figure, table
from tests import planted

SEEDS, LIMIT = 90, 10  # For each family, and the seconds for each problem.
RIVAL_SEEDS = 30
GRADES = "right", "undecided", "wrong", "crash"


def report() -> str:
    rows, ours, theirs, shared = [], Counter(), Counter(), Counter()
    start = time.perf_counter()
    for family in planted.FAMILIES:
        own, rival = Counter(), Counter()
        for seed in range(SEEDS):
            problem = family(planted.Disguise(seed, noisy=seed % 2 == 1))
            grades = _guarded(_ours, problem)
            own.update(grades)
            if grades[0] != "right":
                print(family.__name__, seed, grades[0], file=sys.stderr)
            if problem.program is not None and seed < RIVAL_SEEDS:
                rival.update(_guarded(_sumofsquares, problem))
                shared[grades[0]] += 1
        ours, theirs = ours + own, theirs + rival
        rows.append([family.__name__.replace("_", " "), *_counts(own, "verified"), *_counts(rival)])
    rows.append(["**All**", *_counts(ours, "verified"), *_counts(theirs)])
    header = ["Family", *map(str.capitalize, GRADES), "Verified", *(f"Rival: {g}" for g in GRADES)]
    return (
        f"`tests/planted.py` builds {SEEDS * len(planted.FAMILIES):,} problems whose answers are "
        "known by construction. Variables, constraints, unknowns and the objective are each moved "
        "by up to 1e6 in scale, and variables also in origin. Every other problem has noise of "
        "1e-16 in its coefficients. A value is right within 1e-5 of itself, and an enclosure or an "
        f"open bracket must hold the answer. Each has {LIMIT} s. The target is none wrong, no "
        "crash, and at most 2% undecided.\n\nThe rival is sumofsquares with CVXOPT, on the first "
        f"{RIVAL_SEEDS} of each family that it can state. We get {shared['right']} of those "
        f"{shared.total()} right. A failure that its solver reports counts as undecided. The trial "
        f"took {figure(time.perf_counter() - start)} s.\n\n{table(header, rows)}"
    )


def _counts(tally: Counter, *more: str) -> list[str]:
    is_empty = not any(tally[grade] for grade in GRADES)
    return ["" if is_empty else str(tally[grade]) for grade in (*GRADES, *more)]


def _guarded(work: Callable, problem: planted.Planted) -> list[str]:
    def stop(*_: object) -> None:
        raise TimeoutError

    signal.signal(signal.SIGALRM, stop)
    signal.alarm(2 * LIMIT if work is _ours else LIMIT)
    try:
        return work(problem)
    except ModuleNotFoundError:
        return []
    except TimeoutError:
        return ["undecided"]
    except Exception:
        return ["crash"]
    finally:
        signal.alarm(0)


def _ours(problem: planted.Planted) -> list[str]:
    result = problem.ask(time_limit=LIMIT)
    grade = planted.grade(result, problem.answer)
    is_verified = getattr(result, "verified", False) or getattr(result, "proved", False)
    return [grade, *["verified"] * (grade == "right" and is_verified)]


def _sumofsquares(problem: planted.Planted) -> list[str]:
    """Putinar's identity is written out, with one unknown polynomial for each relation."""
    import picos
    from SumOfSquares import SOSProblem, poly_variable

    program, model, names = problem.program, SOSProblem(), iter(range(1000))
    for p, where, degree in program.squares:
        variables = sorted(sp.Tuple(p, *where).free_symbols - set(program.unknowns), key=str)
        degree = degree or max(2, sp.total_degree(p, *variables))
        for relation in where:
            is_equation = isinstance(relation, sp.Eq)
            g = relation.lhs - relation.rhs if is_equation else relation.gts - relation.lts
            room = degree - sp.total_degree(g, *variables)
            multiplier = poly_variable(
                f"m{next(names)}", variables, room - room % 2 * (not is_equation)
            )
            if not is_equation:
                model.add_sos_constraint(multiplier, variables)
            p -= multiplier * g
        if sp.total_degree(p := sp.expand(p), *variables) % 2:
            return []  # It refuses an odd degree, so it cannot state this one.
        model.add_sos_constraint(p, variables)
    for relation in program.linear:
        model.add_constraint(model.sp_to_picos(sp.expand(relation.gts - relation.lts)) >= 0)
    model.set_objective("min", model.sp_to_picos(sp.expand(program.cost)))
    try:
        status = model.solve(solver="cvxopt", primals=None).problemStatus
        value = {"infeasible": math.inf, "unbounded": -math.inf}.get(status)
        value = float(model.value) if status == "feasible" else value
    except (picos.SolutionFailure, ArithmeticError, ValueError):
        value = None
    if value is None:
        return ["undecided"]
    return ["right" if planted.is_near(value, problem.answer) else "wrong"]
