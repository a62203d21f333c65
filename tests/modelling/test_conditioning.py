"""Data that floating point dislikes."""

import numpy as np
import pytest
import sympy as sp

import sosjordan as sj
from tests.support import HIERARCHIES, HORN, near, s, t, x, y


@pytest.mark.parametrize(
    ("p", "where", "value"),
    [
        ((x - 10) ** 8 + 1, [], 1),
        ((x - 20) ** 6 + 1, [], 1),
        ((x - 10**5) ** 2 + 1, [], 1),
        ((x - 1000) ** 4 + (y + 50) ** 2 * (x - 1000) ** 2 + (y + 50) ** 4 + 1, [], 1),
        ((x - 1000) ** 2 * (x - 1001) ** 2, [x >= 999, x <= 1002], 0),
        (x + y, [(x - 10**4) ** 2 + (y - 10**4) ** 2 <= 1], 2 * 10**4 - sp.sqrt(2)),
        (x, [(x - 1000) ** 4 <= 1], 999),
    ],
    ids=str,
)
def test_far_from_the_origin(p, where, value):
    solution = sj.solve(c := sj.SOS(p - t, where=where), t, maximize=t, exact=True)
    assert solution.value == near(value)
    assert solution.certificate(c).lhs == sp.expand(p - solution.value)
    ends = sj.minimize(p, where=where)
    assert (ends.lower, ends.upper) == (near(value), near(value))


def test_moments_and_squares_come_back_in_the_users_variables():
    solution = sj.solve(sj.SOS((x - 1000) ** 2 + 1 - t), t, maximize=t)
    assert [solution.moments()[x**k] for k in range(3)] == pytest.approx([1, 1e3, 1e6])
    assert float(solution.decomposition().expression.subs(x, 1002)) == near(4)


def test_every_minimiser_of_a_product_of_squares():
    ends = sj.minimize(sp.prod((x - k) ** 2 for k in range(1, 7)))
    assert [point[x] for point in ends.points] == pytest.approx(range(1, 7))


@pytest.mark.parametrize("name", ["dp", "zvp", "nn", "yildirim"])
@pytest.mark.parametrize("large", [1e4, 1e8, 1e12])
def test_one_large_entry_does_not_hide_the_others(name, large):
    level = HIERARCHIES[name](sj.Orthant(1) * sj.SecondOrder(3), 1)
    # C - y I is diag(large - y, 1 - y, ...), and each level has it exactly when it has (1 - y) I.
    value = level.bound(np.diag([large, 1, 1, 1]), np.eye(4)).value
    assert value == near(1)
    assert level.contains(np.diag([large, -1, 0, 0])).answer is False
    assert level.dual.contains(np.diag([large, -1, 0, 0])).answer is False


@pytest.mark.parametrize("factor", [1e-9, 1, 1e9])
def test_a_bound_of_zero_scales_too(factor):
    assert sj.ZVP(sj.Orthant(5), 1).bound(factor * HORN).value / factor == near(0)


@pytest.mark.parametrize("A", [[[1e10, -1], [-1, 1e-11]], [[0, -1e-12], [-1e-12, 1]]])
def test_counterexamples_with_uneven_coordinates(A):
    verdict = sj.is_copositive(A)
    assert (verdict.answer, verdict.proved) == (False, True)


@pytest.mark.parametrize("p", [x**2 + 1 - x**3 / 10**6, x**4 + y**4 + 1 - x**5 / 10**8], ids=str)
def test_counterexamples_far_out(p):
    assert p.subs(sj.is_nonnegative(p).point) < 0


@pytest.mark.parametrize("pin", [sp.Eq(t, 0), t <= 0])
def test_a_weakly_infeasible_program_is_not_optimal(pin):
    assert sj.solve([sj.SOS(t * x**2 + 2 * x + s), pin], [s, t]).status == "infeasible"


def test_a_tiny_cost_still_counts():
    assert sj.solve([t <= 1, s >= 0], [s, t], maximize=t + s / 10**12).status == "unbounded"


def test_plain_cases_without_a_finite_answer():
    assert sj.minimize(x).upper == -np.inf
    assert sj.bracket(np.diag([1, -2]), np.diag([1, -1])).upper == -np.inf
    assert sj.minimize(x * y, where=[x >= 0, y >= 0, x <= np.inf]).lower == near(0)


@pytest.mark.parametrize("bad", [sp.oo, -sp.oo, sp.nan, sp.zoo])
def test_sympys_infinities_are_bad_input(bad):
    with pytest.raises(sj.InputError, match="finite"):
        sj.is_sos(x**2 + bad)
    with pytest.raises(sj.InputError, match="finite"):
        sj.is_copositive(sp.Matrix([[1, bad], [bad, 1]]))


@pytest.mark.parametrize("slope", [1, sp.Rational(1, 10**7)], ids=str)
def test_a_flat_valley_has_no_finite_lower_end(slope):
    assert sj.minimize((x - y) ** 2 + slope * x, degree=2).lower == -np.inf
    assert sj.minimize((x - y) ** 2 + slope * x, degree=4).lower == -np.inf


def test_a_point_overrules_a_false_ray():
    ends = sj.bracket(np.eye(2), np.diag([1e-9, -1]), max_level=1)
    assert ends.lower <= ends.upper == near(1e9)


@pytest.mark.parametrize(
    ("p", "where"),
    [(y, [x > 0, x * y >= 0]), (x - 1, [x > 0, x * (x - 1) >= 0]), (0 * x - 1, [x > 0, x < 0])],
    ids=str,
)
def test_the_boundary_of_a_strict_inequality_refutes_nothing(p, where):
    verdict = sj.is_nonnegative(p, where=where)
    assert verdict.answer is True and verdict.proved
    assert sj.minimize(p, where=where, degree=2).upper > -1e-5
