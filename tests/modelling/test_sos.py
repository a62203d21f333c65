"""SOS programs: the reference cases, their properties, and what a solution offers."""

from itertools import pairwise

import numpy as np
import pytest
import sympy as sp
from hypothesis import given
from hypothesis import strategies as st

import sosjordan as sj
from sosjordan.algebra.arithmetic.sparse import ExactMatrix
from sosjordan.conic.optimize import optimize
from sosjordan.conic.settings import Settings
from sosjordan.gram.bases import Truncation, full_model
from sosjordan.gram.reductions import monomials as reductions
from tests.support import (
    MOTZKIN,
    at_most,
    cases,
    decided_property,
    near,
    random_polynomial,
    s,
    seeds,
    t,
    x,
    y,
    z,
)


def asked(question):
    chosen = [case for case in cases("sos") if case["ask"] == question]
    return pytest.mark.parametrize("case", chosen, ids=lambda case: case["name"])


def lower_bound(p, **options):
    return sj.solve([sj.SOS(p - t, **options)], [t], maximize=t)


def coercive(seed, symbols=(x, y, z)):
    """A sparse quartic that grows in every direction."""
    generator = np.random.default_rng(seed)
    terms = sp.Add.make_args(random_polynomial(generator, symbols, [1, 2, 3]))
    return sum(m for m in terms if generator.random() < 0.3) + 5 * sum(v**4 for v in symbols)


@asked("is_sos")
def test_is_sos_cases(case):
    verdict = sj.is_sos(p := sp.sympify(case["p"]))
    assert verdict.answer is case["answer"]
    assert verdict.proved is case.get("rational", True)
    assert sj.is_sos(p, exact=False).answer is case["answer"]
    if not case["answer"]:
        terms = sp.expand(p).as_coefficients_dict().items()
        assert sum(c * verdict.separator.get(m, 0) for m, c in terms) < 0
    elif verdict.proved:
        assert sp.expand(p - sum(w * c * root**2 for w, c, root in verdict.certificate.terms)) == 0


@asked("minimize")
def test_minimize_cases(case):
    p, where = sp.sympify(case["p"]), sp.sympify(case["where"])
    ends = sj.minimize(p, where=where, degree=case["degree"])
    assert ends.lower == near(case["lower"])
    assert all(p.subs(point) == near(ends.upper) for point in ends.points)
    if "points" in case:
        found = sorted(list(point.values()) for point in ends.points)
        assert np.allclose(found, sorted(case["points"]), atol=1e-3)


@asked("solve")
@pytest.mark.parametrize("exact", [False, True])
def test_solve_cases(case, exact):
    constraints = [
        sj.SOS(sp.sympify(c["sos"]), **{k: sp.sympify(v) for k, v in c.items() if k != "sos"})
        for c in case["constraints"]
    ]
    goal = {sense: sp.sympify(case[sense]) for sense in ("minimize", "maximize") if sense in case}
    solution = sj.solve(constraints, sp.sympify(case["unknowns"]), exact=exact, **goal)
    assert solution.status == case["status"]
    assert solution.proved is (exact and case["status"] == "optimal")
    if "value" in case:
        assert solution.value == near(case["value"])


@given(seeds, st.integers(1, 3), st.integers(1, 2), st.integers(1, 8))
def test_a_random_sum_of_squares_is_recognised(seed, n, degree, count):
    generator = np.random.default_rng(seed)
    roots = [random_polynomial(generator, (x, y, z)[:n], range(degree + 1)) for _ in range(count)]
    assert sj.is_sos(sum(root**2 for root in roots), exact=False).answer is True


@decided_property(20, seed=seeds, on_ball=st.booleans())
def test_each_default_reduction_leaves_the_bound(seed, on_ball):
    p = coercive(seed) + x**6 + y**2 + z**2
    identity = sj.SOS(p - t, where=[x**2 + y**2 <= 2] * on_ball).compile([t]).model.identity
    model = full_model(identity, Truncation(6, [np.arange(3)]), np.ones(3))
    steps = [reductions.split_by_signs, reductions.without_vanishing_diagonals]
    steps += [reductions.within_newton_polytope] * (not on_ball)
    outcomes = [
        optimize(
            [m.representation], ExactMatrix.dense(np.array([[0.0, -1.0]])), Settings(tolerance=1e-5)
        )
        for m in (model, *(step(model) for step in steps))
    ]
    values = [o.unknowns[0] if o.status == "optimal" else np.nan for o in outcomes]
    yield values
    assert all(value == near(values[-1], 1e-4) for value in values)


@decided_property(20, seed=seeds, sparsity=st.sampled_from(["term", "correlative"]))
def test_restrictions_give_weaker_bounds(seed, sparsity):
    p = coercive(seed)
    values = [lower_bound(p, squares=squares).value for squares in ("dsos", "sdsos", "sos")]
    sparse = lower_bound(p, sparsity=sparsity).value
    yield *values, sparse
    point = np.random.default_rng(seed).uniform(-0.5, 0.5, 3)
    values.append(float(p.subs(zip((x, y, z), point, strict=True))))
    assert all(map(at_most, values, values[1:]))
    assert at_most(sparse, values[2])


@decided_property(
    15,
    seed=seeds,
    names=st.permutations(sp.symbols("a x10 x2")),
    constant=st.integers(-(10**6), 10**6),
)
def test_renaming_and_a_constant_change_the_bound_as_they_should(seed, names, constant):
    p = coercive(seed)
    renamed = p.xreplace(dict(zip((x, y, z), names, strict=True)))
    first, second = lower_bound(p).value, lower_bound(renamed + constant).value
    yield first, second
    assert second - constant == near(first)


def test_the_reduced_basis_of_motzkins_polynomial():
    blocks = sj.solve(sj.SOS(MOTZKIN + 3 * x**2 * y**2 + x**2 * y**2)).decomposition().blocks
    assert {b for block in blocks for b in block.basis} == {1, x * y, x**2 * y, x * y**2}


def test_a_sparse_polynomial_of_high_degree_has_a_small_basis():
    assert sj.is_sos(x**100 * y**100 - 2 * x**50 * y**50 + 1).proved


@pytest.mark.parametrize("squares", ["sos", "sdsos", "dsos"])
def test_a_decomposition_adds_up(squares):
    p = x**4 + y**4 + x * y - x
    c = sj.SOS(p - t, where=[x**2 <= 1, sp.Eq(x + y, 1)], squares=squares)
    solution = sj.solve([c], [t], maximize=t)
    parts = solution.decomposition(c)
    multiples = sum(h * q for h, q in parts.multiples)
    grams = sum(w * np.array(b) @ Q @ np.array(b) for w, b, Q in parts.blocks)
    for right in (parts.expression, grams + multiples):
        assert max(map(abs, sp.Poly(solution[p - t] - right, x, y).coeffs())) < 1e-6
    assert parts.residual < 1e-6
    for _, _, Q in parts.blocks:
        assert np.linalg.eigvalsh(Q)[0] > -1e-8
        assert squares != "dsos" or np.all(2 * np.diag(Q) >= np.abs(Q).sum(axis=1) - 1e-8)


def test_dsos_depends_on_the_basis_and_sdsos_does_not():
    p = (x - 100 * y) ** 2 + y**2
    assert sj.solve(sj.SOS(p, squares="dsos")).status == "infeasible"
    assert sj.solve(sj.SOS(p, squares="sdsos")).status == "optimal"
    assert sj.solve(sj.SOS(p, squares="dsos", basis=[x - 100 * y, y])).status == "optimal"


def test_moments_are_those_of_the_minimisers():
    moments = lower_bound((x**2 - 4) ** 2 + (y - 300) ** 2).moments()
    assert [moments[m] for m in (1, x, x**2, y)] == pytest.approx(
        [1, 0, 4, 300], rel=1e-3, abs=1e-6
    )


def test_a_matrix_on_a_domain():
    matrix = sp.Matrix([[t, x], [x, 1]])
    assert sj.solve(sj.SOS(matrix, where=[x**2 <= 4]), [t], minimize=t).value == near(4)
    assert sj.solve(sj.SOS(matrix, where=[sp.Eq(x, 3)]), [t], minimize=t).value == near(9)
    assert sj.solve(sj.SOS(matrix), [t], minimize=t).status == "infeasible"


def test_correlative_sparsity_keeps_the_blocks_small():
    v = sp.symbols("v0:12")
    p = 1 + sum(100 * (b - a**2) ** 2 + (1 - a) ** 2 for a, b in pairwise(v))
    solution = lower_bound(p, sparsity="correlative")
    assert solution.value == near(1)
    assert max(len(block.basis) for block in solution.decomposition().blocks) <= 6


@pytest.mark.parametrize(
    "two", [2, 2.0, np.float32(2), np.int64(2), sp.Rational(2), sp.sqrt(2), sp.pi], ids=repr
)
def test_kinds_of_coefficient(two):
    assert lower_bound(sp.Poly(x**2 - 2 * x * two, x).as_expr()).value == near(-(float(two) ** 2))
    assert sj.solve(sj.SOS(sp.Poly(x**2 - two * x + t, x)), t, minimize=t).value == near(two**2 / 4)


def test_a_program_with_every_kind_of_constraint():
    V, coefficients = sj.ansatz("v", [x], degree=2)
    level = sj.NN(sj.Orthant(2), 0)
    constraints = [
        sj.SOS(V),
        sp.Eq(V.subs(x, 0), 1),
        sp.Eq(V.coeff(x, 2), s),
        level.member([[1, -s], [-s, 16]]),
        sp.true,
    ]
    solution = sj.solve(constraints, [s, coefficients], maximize=V.coeff(x, 1) + 10)
    assert solution.value == near(14)
    assert solution[s] == near(4)
    assert float(solution[V].subs(x, 1)) == near(9)


def test_programs_without_conic_constraints():
    assert sj.solve([]).value == 0
    assert sj.solve([t <= 3], [t], maximize=2 * t + 1).value == near(7)
    assert sj.solve([t <= 3, t >= 4], [t], maximize=t).value == -np.inf
    assert sj.solve([t <= 3], [t], minimize=t).status == "unbounded"


@pytest.mark.parametrize("limit", [1e-9, 1, 1e9])
def test_a_linear_bound_of_any_size(limit):
    solution = sj.solve([sj.SOS(x**2 - 2 * x + 3 - t), t <= limit], [t], maximize=t)
    assert solution.value == near(min(limit, 2))


def test_a_solver_that_stops_at_a_limit_is_undecided():
    solution = sj.solve(sj.SOS(coercive(0) - t), [t], maximize=t, time_limit=0)
    assert solution.status == "undecided"
    assert np.isnan(solution.value)
    assert "time limit" in solution.reason
    with pytest.raises(sj.Error, match="no values"):
        solution[t]
