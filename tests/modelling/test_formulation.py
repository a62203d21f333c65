"""Identities, matrix unknowns, quadratic objectives, and unknowns that are left out."""

import numpy as np
import pytest
import sympy as sp
from scipy.linalg import solve_continuous_lyapunov
from scipy.optimize import nnls

import sosjordan as sj

x, y, a, b, t = sp.symbols("x y a b t")


def test_an_identity_states_putinars_by_hand():
    (s, cs), (q, cq) = sj.ansatz("s", [x, y], 2), sj.ansatz("q", [x, y], 0)
    identity = sp.Eq(3 * x + 4 * y - t, s + q * (1 - x**2 - y**2))
    solution = sj.solve([identity, sj.SOS(s), sj.SOS(q)], [t, cs, cq], maximize=t, exact=True)
    assert solution.value == -5 and sp.expand(solution[identity.lhs - identity.rhs]) == 0
    assert sj.solve([identity, sj.SOS(s), sj.SOS(q)], maximize=t).value == pytest.approx(-5)
    assert sj.solve(sp.Eq(a * x, x + y**2), [a]).status == "infeasible"


def test_a_matrix_identity_solves_lyapunovs_equation():
    P, _ = sj.matrix_ansatz("P", 2)
    A = sp.Matrix([[0, 1], [-2, -3]])
    solution = sj.solve([sp.Eq(A.T * P + P * A, -sp.eye(2)), sj.SOS(P)])
    expected = solve_continuous_lyapunov(np.array(A.T, dtype=float), -np.eye(2))
    assert np.allclose(np.array(solution[P], dtype=float), expected)


def test_a_matrix_of_polynomials():
    M, coefficients = sj.matrix_ansatz("M", 2, [x], 2)
    target = sp.Matrix([[1 + x**2, x], [x, 1]])
    solution = sj.solve([sp.Eq(M, target - t * sp.diag(1, 0)), sj.SOS(M)], maximize=t, exact=True)
    assert len(coefficients) == 9 and M == M.T and solution[M] == target - sp.diag(1, 0)


@pytest.mark.parametrize(
    ("objective", "value", "point"),
    [
        ({"minimize": (t - 5) ** 2}, 36, -1),
        ({"minimize": (t + 5) ** 2}, 0, -5),
        ({"maximize": 3 - t**2 - 4 * t}, 7, -2),
        ({"minimize": (t + 10**6) ** 2 + 1}, 1, -(10**6)),
    ],
)
def test_a_quadratic_objective(objective, value, point):
    constraint = sj.SOS(x**2 - 2 * x - t)
    solution = sj.solve(constraint, **objective)
    assert solution.verified and solution.enclosure[0] <= value <= solution.enclosure[1]
    assert solution.value == pytest.approx(value, abs=1e-7) and [*solution.unknowns] == [t]
    assert solution[t] == pytest.approx(point, abs=1e-4)
    exact = sj.solve(constraint, exact=True, **objective)
    assert (exact.value, exact[t], len(exact.certificates)) == (value, point, 1)


@pytest.mark.parametrize("shape", [(8, 5), (3, 5)])
def test_least_squares_agree_with_scipy(shape):
    random, u = np.random.default_rng(3), sp.symbols("u:5")
    A, target = random.normal(size=shape), 3 * random.normal(size=shape[0])
    misfit = sum(e**2 for e in sp.Matrix(A) * sp.Matrix(u) - sp.Matrix(target))
    solution = sj.solve([own >= 0 for own in u], minimize=misfit)
    assert solution.value == pytest.approx(nnls(A, target)[1] ** 2, rel=1e-5, abs=1e-6)


def test_a_quadratic_objective_can_be_unbounded_or_have_a_dual():
    assert sj.solve([a >= 0], minimize=(a - b) ** 2 - a).status == "unbounded"
    member = sj.NN(sj.Orthant(2), 0).member([[1, t], [t, 1]])
    solution = sj.solve(member, minimize=(t + 3) ** 2)
    assert np.allclose(solution.dual(), 2, atol=1e-3)  # 2 X_12 is the slope at t = -1.


@pytest.mark.parametrize(
    ("objective", "message"),
    [
        ({"minimize": a * b}, r"The objective a\*b is not convex"),
        ({"minimize": a**2 + 3 * a * b + b**2}, "is not convex"),
        ({"maximize": a**2}, r"The objective a\*\*2 is not concave"),
        ({"minimize": a**4}, "The objective .* has the degree 4"),
    ],
)
def test_other_objectives_are_refused_by_name(objective, message):
    with pytest.raises(sj.InputError, match=message):
        sj.solve([a >= 0, b >= 0], **objective)


def test_unknowns_are_inferred_only_without_doubt():
    assert sj.Program([sj.SOS(x**2 + a * x - t), a >= 2], maximize=t).unknowns == (a, t)
    assert sj.Program(sj.SOS(x - t, [x >= 0]), maximize=t).unknowns == (t,)
    assert sj.solve(sj.SOS(x**2 + a)).status == "infeasible"  # As a polynomial in x and a.
    with pytest.raises(sj.InputError, match="not clear whether a should be"):
        sj.solve(sj.SOS(x**4 + a * x**2 - t), maximize=t)
    with pytest.raises(sj.InputError, match="not clear"):
        sj.solve(sp.Eq(a * x, 2 * x))
    with pytest.raises(sj.InputError, match="holds a, which is not an unknown"):
        sj.solve(sp.Eq(a + t, 1), [t])
    with pytest.raises(sj.InputError, match=r"write SOS\(matrix\)"):
        sj.solve([sp.Matrix([[t, 1], [1, t]])], [t])


def test_a_forgotten_ansatz_is_named():
    V, _ = sj.ansatz("lyapunov", [x], 2)
    with pytest.warns(UserWarning, match="came from the ansatz 'lyapunov'") as caught:
        sj.solve([sj.SOS(V - t), t <= 1], [t], maximize=t)
    assert caught[0].filename == __file__


def test_the_truth_of_a_solution_warns_where_it_misleads(recwarn):
    feasible = sj.solve(sj.SOS(x**2 + 1))
    assert feasible and not recwarn.list and feasible.status == "optimal"
    assert "feasible" in repr(feasible) and "optimal" not in repr(feasible) + feasible._repr_html_()
    with pytest.warns(UserWarning, match="this one is infeasible. Test solution.status"):
        assert sj.solve(sj.SOS(x**2 - 1))
