"""Constraints in cvxpy, solvers through cvxpy, and SDPA files."""

import importlib.util
import re
import shutil
import subprocess

import cvxpy as cp
import numpy as np
import pytest
import sympy as sp

import sosjordan as sj
from tests.support import HIERARCHIES, cases, near, s, t, x, y

CASE = cases("hierarchies-small")[0]
CONE, C, ONES = sj.Orthant(2) * sj.SecondOrder(3), np.array(CASE["C"]), np.ones((5, 5))
DEEPEST = [(name, int(max(bounds)), bounds[max(bounds)]) for name, bounds in CASE["bounds"].items()]
CAMEL = 4 * x**2 + x * y - 4 * y**2 - 2.1 * x**4 + 4 * y**4 + x**6 / 3


def maximum(objective, constraints):
    assert all(type(c).__module__.startswith("cvxpy.") for c in constraints)
    return cp.Problem(cp.Maximize(objective), constraints).solve(solver="CLARABEL")


def test_unknowns_bind_to_affine_expressions():
    v = cp.Variable(2)
    constraints = sj.SOS(CAMEL - s - t).to_cvxpy({s: 2 * v[0] + 1, t: 3})
    assert maximum(v[0], constraints) == near((-1.031628 - 4) / 2)
    constraints = sj.SOS(x**2 + s * x + t).to_cvxpy({(s, t): v})
    assert maximum(v[0], [*constraints, v[1] <= 4]) == near(4)


@pytest.mark.parametrize(
    ("p", "feasible"), [(0, True), (5, True), (-1, False), (x, False), (x**2, True)]
)
def test_constraints_without_unknowns(p, feasible):
    assert (maximum(0, sj.SOS(p).to_cvxpy()) == 0) == feasible


@pytest.mark.parametrize(("name", "r", "value"), DEEPEST)
def test_levels_take_a_cvxpy_matrix(name, r, value):
    level, v, X = HIERARCHIES[name](CONE, r), cp.Variable(), cp.Variable((5, 5))
    assert maximum(v, level.member(C - v * ONES).to_cvxpy()) == near(value, 1e-4)
    assert maximum(v, level.member(C - t * ONES).to_cvxpy({t: v})) == near(value, 1e-4)
    dual = [*level.dual.member(X).to_cvxpy(), cp.sum(X) == 1]
    assert -maximum(-cp.trace(C @ X), dual) == near(value, 1e-4)
    assert np.allclose(X.value, X.value.T, atol=1e-6)


def test_any_solver_that_cvxpy_knows():
    level = sj.DeKlerkPasechnik(sj.Orthant(2), 0)
    assert level.bound([[3, 1], [1, 2]], solver="SCIPY").value == near(1)
    assert level.bound([[3, -1], [-1, 2]], np.eye(2), solver="scipy").status == "infeasible"
    with pytest.raises(sj.InputError, match="does not take this kind"):
        sj.minimize(CAMEL, solver="SCIPY")
    with pytest.raises(sj.InputError, match="unknown or not installed"):
        sj.is_sos(x**2, solver="sedumi")


@pytest.mark.parametrize(("name", "r", "value"), DEEPEST)
def test_the_route_to_mosek_with_a_solver_that_needs_no_licence(name, r, value):
    from sosjordan.conic.solvers.through_cvxpy import ThroughCvxpy

    solution = HIERARCHIES[name](CONE, r).bound(C, ONES, solver=ThroughCvxpy("CLARABEL"))
    assert solution.value == near(value)


def test_mosek():
    try:
        solution = sj.NN(CONE, 0).bound(C, ONES, solver="mosek")
    except sj.InputError as error:
        assert ("licence" if importlib.util.find_spec("mosek") else "not installed") in str(error)
        pytest.skip("MOSEK has no licence here.")
    assert solution.value == near(CASE["bounds"]["nn"]["0"])


@pytest.mark.skipif(shutil.which("csdp") is None, reason="CSDP is not installed.")
@pytest.mark.parametrize(
    ("constraints", "goal", "value"),
    [
        ([sj.SOS(CAMEL - t)], {"maximize": t + 10}, 8.968372),
        ([sj.SOS(t - x, where=[sp.Eq(x**2 + y**2, 4)]), t <= 7], {"minimize": 2 * t - 1}, 3),
        *(
            ([HIERARCHIES[n](CONE, r).member(C - t * ONES)], {"maximize": t}, v)
            for n, r, v in DEEPEST
        ),
    ],
)
def test_an_outside_solver_reads_the_sdpa_file(constraints, goal, value, tmp_path):
    sign = sj.write_sdpa(tmp_path / "program.dat-s", constraints, [t], **goal)
    output = subprocess.run(
        ["csdp", "program.dat-s"], cwd=tmp_path, capture_output=True, text=True
    ).stdout
    assert sign * float(re.search(r"Primal objective value: (\S+)", output)[1]) == near(value)
