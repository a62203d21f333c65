"""No change of units, of origin or of order changes an answer, and neither does noise."""

import math

import numpy as np
import pytest
import sympy as sp

import sosjordan as sj
from tests import planted
from tests.support import HORN, near, s, t, x, y

a, b = sp.symbols("a b")
W2, w2 = sj.ansatz("w", [x], 2)
W4, w4 = sj.ansatz("w", [x], 4)
D, u = sp.diag(1000, 1, 1, 1, 1), 1000 * (x - 1)
FAR, BIT = [(x - 100) * (102 - x) >= 0], [sp.Eq(y**2, y), y >= 1e-4]
NOISY = 0.2 * x**2 + 1e-16 * x + 0.6
PROGRAMS = {
    # At x = 1 it asks for 100 ≤ W ≤ 1.
    "noise": (
        lambda: sj.solve([sj.SOS(W2 - 100 * x**2), sj.SOS(1 - W2 - NOISY * (1 - x**2))], w2),
        math.inf,
    ),
    "a loose bound": (
        lambda: sj.solve([sj.SOS(y - t, where=BIT, degree=4), t <= 5], t, maximize=t),
        1,
    ),
    "a far interval": (
        lambda: sj.solve([sj.SOS(1 + k * W4, where=FAR) for k in (1, -1)], w4, maximize=w4[4]),
        8,
    ),
    "a congruence": (
        lambda: sj.NN(sj.Orthant(5), 0).bound(D * sp.Matrix(HORN) * D, D * D),
        2 - sp.sqrt(5),
    ),
    "other units": (
        lambda: sj.solve(
            sj.SOS(sp.expand(u**4 - 4 * u**3 - 2 * u**2 + 12 * u + 3) - t), t, maximize=t
        ),
        -6,
    ),
    "exact and optimal": (lambda: sj.solve(sj.SOS(u**4 - t), t, maximize=t, exact=True), 0),
    "a flat ray": (
        lambda: sj.solve([a <= 1, b >= 0, b >= a], [a, b], maximize=10**6 * a + b / 10**6),
        math.inf,
    ),
    "a lopsided pencil": (lambda: sj.NN(sj.Orthant(2), 0).bound(np.eye(2), np.diag([-1e8, 1])), 1),
    "feasible far away": (
        lambda: sj.solve([sj.SOS(t * x**2 + 2 * x + s), t <= 1e-8], [t, s], minimize=s),
        10**8,
    ),
    "a huge coefficient": (
        lambda: sj.solve(sj.SOS(10**200 * x**2 + 2 * x - t), t, maximize=t * 10**200),
        -1,
    ),
    "π": (lambda: sj.solve(sj.SOS(x**2 - 2 * sp.pi * x - t), t, maximize=t), -(sp.pi**2)),
    "√3 in the domain": (
        lambda: sj.solve(sj.SOS(x - t, where=[x**2 <= sp.sqrt(3)]), t, maximize=t),
        -sp.root(3, 4),
    ),
}


@pytest.mark.parametrize("name", PROGRAMS)
def test_programs_that_mislead_doubles(name):
    call, value = PROGRAMS[name]
    solution = call()
    assert solution.verified and solution.value == near(value, 1e-6)
    if math.isfinite(value):
        assert solution.enclosure[0] <= value <= solution.enclosure[1]


@pytest.mark.parametrize("family", planted.FAMILIES, ids=lambda family: family.__name__)
@pytest.mark.parametrize("seed", range(4))
def test_planted_answers(family, seed):
    problem = family(planted.Disguise(seed, noisy=seed % 2 == 1))
    assert planted.grade(problem.ask(), problem.answer) == "right"


def test_an_exact_solution_has_its_own_decomposition():
    assert (
        sj.solve([sj.SOS(x**4 + t * x + 3), t >= 1], [t], exact=True).decomposition().residual
        < 1e-12
    )


@pytest.mark.parametrize(
    ("p", "value"),
    [((x - y) ** 2 + x - t, -math.inf), (x**2 + 2 * t * x + s, math.inf)],
    ids=["weakly infeasible", "unbounded along a parabola"],
)
def test_where_no_strict_check_exists_the_result_says_so(p, value):
    solution = sj.solve(sj.SOS(p), [s, t], maximize=t)
    assert (solution.value, solution.verified, solution.enclosure) == (value, False, None)
    assert "not verified" in repr(solution)


@pytest.mark.parametrize(
    "family", [planted.chebyshev, planted.horn_bound], ids=lambda family: family.__name__
)
@pytest.mark.parametrize("seed", range(6))
def test_a_named_solver_in_doubles_gets_coordinates_that_it_can_use(family, seed):
    problem = family(planted.Disguise(seed, noisy=seed % 2 == 1))
    assert planted.grade(problem.ask(solver="clarabel"), problem.answer) == "right"
