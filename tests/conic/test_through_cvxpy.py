"""Solvers that are named through cvxpy: the options that reach them, and how their failures end."""

import sys
from types import SimpleNamespace
from unittest.mock import Mock

import cvxpy as cp
import numpy as np
import pytest
import scipy.optimize
from cvxpy.reductions.solvers.conic_solvers.mosek_conif import MOSEK
from scipy import sparse

import sosjordan as sj
from sosjordan.conic.blocks import Blocks, Kind
from sosjordan.conic.formats.cvxpy import ConeConstraints
from sosjordan.conic.solvers.cvxpy_options import NAMES, keywords, nearest_accuracy
from sosjordan.conic.solvers.through_cvxpy import ThroughCvxpy
from tests.support import near, s, t, x


def solved(solver="scipy", **options):
    """A linear program whose optimum is 19/10."""
    constraints = [3 * s + t <= 5, s + 7 * t <= 4, s >= 0, t >= 0]
    return sj.solve(constraints, [s, t], maximize=s + t, solver=solver, **options)


@pytest.fixture
def linprog(monkeypatch):
    monkeypatch.setattr(scipy.optimize, "linprog", spy := Mock(wraps=scipy.optimize.linprog))
    return spy


@pytest.mark.parametrize(("tolerance", "asked"), [(1e-3, 1e-5), (1e-7, 1e-9), (1e-9, 1e-10)])
def test_the_tolerance_and_the_time_limit_reach_the_solver(linprog, tolerance, asked):
    assert solved(tolerance=tolerance, time_limit=1000).value == near(1.9)
    options = linprog.call_args_list[0].kwargs["options"]
    assert options["primal_feasibility_tolerance"] == pytest.approx(asked, abs=0)
    assert 0 < options["time_limit"] <= 1000


def test_a_first_order_solver_gives_more_digits_than_its_default():
    solution = sj.solve(
        sj.SOS(x**4 - 2 * x**2 - t), [t], maximize=t, solver=ThroughCvxpy("SCS"), tolerance=1e-9
    )
    assert solution.verified and abs(solution.value + 1) < 1e-9


@pytest.mark.filterwarnings("error::scipy.optimize.OptimizeWarning")
@pytest.mark.parametrize("name", sorted(NAMES.keys() & set(cp.installed_solvers()) - {"MOSEK"}))
@pytest.mark.parametrize("wanted", [1.0, 1e-30])
def test_each_installed_solver_takes_its_options(name, wanted):
    u = cp.Variable(2)
    problem = cp.Problem(cp.Minimize(cp.sum(u)), [u >= 1])
    data, chain, _ = problem.get_problem_data(name, solver_opts={})
    # A name or a value that the solver refuses raises here. It need not reach the accuracy.
    chain.solve_via_data(
        problem, data, solver_opts=keywords(name, nearest_accuracy(name, wanted), 9)
    )


def test_cvxpy_hands_the_options_on_to_mosek(monkeypatch):
    enumerations = {
        "iparam": type("iparam", (), {"intpnt_basis": 0}),
        "dparam": type("dparam", (), {}),
        "sparam": type("sparam", (), {}),
        "basindtype": SimpleNamespace(never=0),
    }
    monkeypatch.setitem(sys.modules, "mosek", SimpleNamespace(**enumerations))
    rest = MOSEK.handle_options(task := Mock(), False, keywords("MOSEK", 1e-9, 30))
    given = dict(call.args for call in task.putnadouparam.call_args_list)
    assert given.pop("MSK_DPAR_OPTIMIZER_MAX_TIME") == 30 and rest["accept_unknown"]
    assert given["MSK_DPAR_INTPNT_CO_TOL_REL_GAP"] == given["MSK_DPAR_INTPNT_TOL_PFEAS"] == 1e-9
    assert given.keys() <= set(MOSEK.tolerance_params())


def test_mosek_knows_the_names():
    mosek = pytest.importorskip("mosek")  # Setting parameters takes no licence.
    with mosek.Task() as task:
        MOSEK.handle_options(task, False, keywords("MOSEK", 1e-12, 30))
        assert task.getdouparam(mosek.dparam.intpnt_co_tol_rel_gap) == 1e-12


@pytest.mark.parametrize("kind", [cp.SolverError, type("OwnError", (Exception,), {})])
def test_a_failed_run_is_undecided_whatever_it_says(linprog, kind):
    linprog.side_effect = kind("The solver cannot solve this problem.")
    solution = solved()
    assert solution.status == "undecided" and f"failed with {kind.__name__}" in solution.reason


def test_a_solver_that_fails_with_our_tolerances_gets_its_own(monkeypatch):
    def fussy(*data, options, real=scipy.optimize.linprog, **more):
        if "primal_feasibility_tolerance" in options:
            raise ArithmeticError("Too many digits.")
        return real(*data, options=options, **more)

    monkeypatch.setattr(scipy.optimize, "linprog", fussy)
    assert solved().value == near(1.9)


def test_a_solve_that_leaves_no_multipliers():
    layout = (Blocks(Kind.ZERO, 1), Blocks(Kind.SECOND_ORDER, 1, 3))
    membership = ConeConstraints(
        sparse.eye_array(4, format="csr"), np.zeros(4), cp.Variable(4), layout
    )
    assert membership.multipliers() is None
