"""Programs with parameters, bisection and alternation."""

import math
from dataclasses import replace

import numpy as np
import pytest
import sympy as sp

import sosjordan as sj
from sosjordan.modelling import program as programs

x, y, t, r, s = sp.symbols("x y t r s")
FIELD = -y, x + (x**2 - 1) * y  # The Van der Pol oscillator, in reversed time.


def rate(V):
    return V.diff(x) * FIELD[0] + V.diff(y) * FIELD[1]


@pytest.mark.parametrize(
    ("constraint", "value"),
    [
        (sj.SOS(x**2 + r * x - t), lambda r: -(r**2) / 4),
        (sj.SOS(x**2 + 2 * x + 2 - r * t), lambda r: 1 / r if r > 0 else math.inf),
        (sj.SOS(x - t, [x**2 <= r]), lambda r: -math.sqrt(r) if r >= 0 else math.inf),
        (sj.SOS(x**2 - t, [r * x >= 1], degree=2), lambda r: 1 / r**2 if r else math.inf),
        (sj.SOS(x + y - t, [sp.Eq(x**2 + y**2, r**2 + 1)]), lambda r: -math.sqrt(2 * r**2 + 2)),
        (sj.SOS(x - t, [sp.Matrix([[r**2 + 1, x], [x, 1]])]), lambda r: -math.sqrt(r**2 + 1)),
        (
            sj.NN(sj.Orthant(2), 0).member([[1, -r * t], [-r * t, 4]]),
            lambda r: 2 / r if r > 0 else math.inf,
        ),
        ([r**2 * t <= r + 1], lambda r: (r + 1) / r**2 if r else math.inf),
    ],
)
def test_each_value_has_its_own_optimum(constraint, value):
    program = sj.Program(constraint, parameters=[r], maximize=t)
    for number in (2, 3, -3, 0.5, 1e6, sp.pi, 2, 1e-4):
        solution = program.solve({r: number})
        assert solution.value == pytest.approx(value(float(number)), rel=1e-5, abs=1e-8)
        assert solution.status in ("optimal", "unbounded")


def test_a_term_that_vanishes_at_one_value_comes_back():
    program = sj.Program(sj.SOS(r * x**4 + x**2 - 2 * s * x - t), parameters=[r, s], maximize=t)
    assert program.solve({r: 0, s: 1}, exact=True).value == -1
    solution = program.solve({r: 1, s: 3}, exact=True)
    assert solution.value == -4 and solution[r + s + t] == 0 and [*solution.unknowns] == [t]
    assert program.solve({r: -1, s: 3}).status == "infeasible"


LEVEL = sj.Program(sj.SOS(2 - x, [x**2 <= r]), parameters=[r])


def test_bisection_encloses_the_largest_level():
    solution = LEVEL.bisect(maximize=r, between=(0.01, 50))
    assert solution.status == "optimal" and solution.verified
    assert solution.value <= 4 < solution.first_infeasible <= solution.value * (1 + 1e-6)
    assert solution.enclosure[0] <= 4 <= solution.enclosure[1] and solution[r] == solution.value
    assert solution.multipliers()[x**2 <= r] == pytest.approx(1 / 4, 1e-2)


def test_bisection_finds_the_best_rate_with_a_proof():
    P, _ = sj.matrix_ansatz("P", 2)
    A = sp.Matrix([[-1, 5], [0, -s]])
    constraints = [sj.SOS(P - sp.eye(2)), sj.SOS(r * P - A.T * P - P * A)]
    program = sj.Program(constraints, parameters=[r, s])
    solution = program.bisect({s: 3}, minimize=r, between=(-10, 10), tolerance=1e-4, exact=True)
    assert solution.proved and solution.first_infeasible < -2 <= solution.value < -2 + 3e-4
    assert solution[r * P - A.T * P - P * A].is_positive_semidefinite


def test_bisection_at_the_ends():
    whole = LEVEL.bisect(maximize=r, between=(1, 3))
    assert (whole.status, whole.value, whole.first_infeasible) == ("optimal", 3, None)
    none = LEVEL.bisect(maximize=r, between=(5, 9))
    assert (none.status, none.value, none.first_infeasible) == ("infeasible", -math.inf, 5)
    late = LEVEL.bisect(maximize=r, between=(1, 9), time_limit=0)
    assert late.status == "undecided" and math.isnan(late.value) and "time limit" in late.reason


@pytest.mark.parametrize(("low", "high", "status"), [(1.5, 3.5, "optimal"), (3.5, 6, "undecided")])
def test_an_undecided_step_is_never_taken_for_infeasible(low, high, status, monkeypatch):
    def failing(build, settings, exact):
        solution = solve(build, settings, exact)
        is_lost = low < float(solution.problem.parameters[r]) < high
        return replace(solution, status=sj.Status.undecided) if is_lost else solution

    solve = programs.built_and_solved
    monkeypatch.setattr(programs, "built_and_solved", failing)
    solution = LEVEL.bisect(maximize=r, between=(0.1, 6.1), tolerance=1e-2)
    assert solution.status == status and solution.first_infeasible > 4
    assert solution.value == pytest.approx(4 if status == "optimal" else low, 0.02)
    assert solution.decomposition().residual < 1e-6


def test_an_alternation_grows_the_region_of_attraction():
    V, shape, sizes = 1.5 * x**2 - x * y + y**2, x**2 + y**2, []
    W, _ = sj.ansatz("w", [x, y], 4, min_degree=2)
    for _ in range(4):
        decay = sj.SOS(-rate(V) - shape / 10**6, [r >= V], degree=sp.total_degree(V) + 4)
        level = sj.Program(decay, parameters=[r]).bisect(
            maximize=r, between=(0.01, 50), tolerance=1e-3
        )
        disc = sj.SOS(level.value - V, [shape <= s], degree=4)
        inner = sj.Program(disc, parameters=[s]).bisect(
            maximize=s, between=(0.01, 50), tolerance=1e-3
        )
        a, b = level.multipliers()[r >= V], inner.multipliers()[shape <= s]
        assert a.subs({x: 0, y: 0}) == 0
        assert min(map(abs, sp.Poly(a, x, y).coeffs())) > 1e-9
        step = sj.solve(
            [
                sj.SOS(W - shape / 10**6),
                sj.SOS(-rate(W) - shape / 10**6 - a * (level.value - W)),
                sj.SOS(level.value - W - b * (s - shape)),
            ],
            maximize=s,
        )
        assert level.status == inner.status == step.status == "optimal"
        V, sizes = step[W], [*sizes, inner.value]
    # The limit cycle comes within 1.532 of the origin.
    assert np.all(np.diff(sizes) > 0) and 1.8 < sizes[-1] < 1.532**2


def test_exact_multipliers_make_an_identity():
    where = [x >= 0, y >= 0, sp.Eq(x + y, 1)]
    solution = sj.solve(sj.SOS(t - x * y, where), minimize=t, exact=True)
    found = solution.multipliers()
    assert sp.expand(sum(w * m for w, m in found.items())) == sp.Rational(1, 4) - x * y
    assert found[where[2]] == found[x + y - 1] != 0
    with pytest.raises(KeyError, match="none of this constraint's weights"):
        found[x * y]


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: sj.Program(sp.Eq(r * t + s, 1), [t], parameters=[r]), "holds s, which is not"),
        (lambda: LEVEL.solve(), "has no value"),
        (lambda: LEVEL.solve({r: x}), "Give a number"),
        (lambda: LEVEL.solve({r: 1, s: 1}), "s is no parameter"),
        (lambda: LEVEL.bisect(between=(0, 1)), "either minimize= or maximize="),
        (lambda: LEVEL.bisect(maximize=t, between=(0, 1)), "t is no parameter"),
        (lambda: LEVEL.bisect(maximize=r, between=(1, 0)), "between must be"),
        (lambda: LEVEL.bisect(maximize=r, between=(0, sp.oo)), "between must be"),
        (lambda: LEVEL.bisect({r: 1}, maximize=r, between=(0, 1)), "Give it no value"),
        (lambda: sj.Program([], [r], parameters=[r]), "both an unknown and a parameter"),
        (
            lambda: sj.solve(sj.NN(sj.Orthant(1), 0).member([[s * t]]), [s, t]),
            "multiplies unknowns",
        ),
    ],
)
def test_refusals(call, message):
    with pytest.raises(sj.InputError, match=message):
        call()


def test_later_solves_take_the_quick_way_and_are_verified_as_tightly():
    program = sj.Program(sj.SOS(x**4 - r * x**2 - t), parameters=[r], maximize=t)
    solutions = {k: program.solve({r: k}) for k in range(1, 9)}
    for k, solution in solutions.items():
        (low, high), value = solution.enclosure, -sp.Rational(k**2, 4)
        assert solution.verified and low <= value <= high < low - 2e-6 * value
    assert [attempt.solver for attempt in solutions[8].attempts] == ["clarabel"]


@pytest.mark.parametrize("unit", [0, 1e-9, 1, 1e7])
def test_bisection_keeps_its_digits_in_any_units(unit):
    program = sj.Program(sj.SOS(x**2 + r * x + sp.Rational(str(unit)) ** 2), parameters=[r])
    solution = program.bisect(maximize=r, between=(0, 1e8), tolerance=1e-4)
    assert solution.status == "optimal" and solution.value <= 2 * unit < solution.first_infeasible
    assert solution.value == pytest.approx(2 * unit, rel=1e-4, abs=0)


def test_the_multipliers_of_a_level():
    found = sj.ZVP(sj.Orthant(2), 0).bound([[1, 3], [3, 0]], [[1, 0], [0, 0]], exact=True)
    u, v = sj.Orthant(2).symbols
    assert sp.expand(sum(w * m for w, m in found.multipliers().items())) == 6 * u * v


def test_a_weight_that_one_value_made_needless_comes_back():
    twice = sj.SOS(x - t, [x >= 1, x >= r], symmetry="auto")
    program = sj.Program(twice, parameters=[r], maximize=t)
    assert [program.solve({r: k}, exact=True).value for k in (1, 2)] == [1, 2]
    too_high = sj.SOS(x - t, [x >= 1, r * x**4 + x >= 2], degree=2)
    program = sj.Program(too_high, parameters=[r], maximize=t)
    assert [program.solve({r: k}, exact=True).value for k in (1, 0)] == [1, 2]
