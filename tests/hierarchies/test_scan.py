"""The blocks of dP and of Yildirim's hierarchy, and the scan that stands in for them."""

import math

import cvxpy as cp
import numpy as np
import pytest
import sympy as sp
from hypothesis import given
from hypothesis import strategies as st

import sosjordan as sj
from benchmarks import direct
from sosjordan.algebra.polynomials.forms import Form
from sosjordan.conic.blocks import Kind
from sosjordan.hierarchies.scan.secular import least_on_sphere
from tests.support import (
    HIERARCHIES,
    decided_property,
    near,
    random_form,
    random_matrix,
    s,
    seeds,
    t,
)

CONE = sj.Orthant(2) * sj.SecondOrder(3)
A = sp.Matrix(5, 5, lambda i, j: sp.Symbol(f"a{min(i, j)}{max(i, j)}"))
X, V = sp.symbols("x1:5"), sp.Matrix([1, *sp.symbols("v1 v2")])
POINT = sp.Matrix([2 * X[0], 2 * X[1], X[2] + X[3], *((X[2] - X[3]) * v for v in V[1:])])
shapes = {
    "name": st.sampled_from(["dp", "yildirim"]),
    "n1": st.integers(0, 2),
    "n2": st.integers(2, 4),
    "level": st.integers(0, 2),
    "seed": seeds,
}


def cone_of(n1, n2):
    return sj.Orthant(n1) * sj.SecondOrder(n2) if n1 else sj.SecondOrder(n2)


@pytest.mark.parametrize("r", [0, 1, 2])
def test_m_gives_the_polya_coefficients(r):
    level, expanded = sj.DeKlerkPasechnik(CONE, r), sp.expand(sum(X) ** r * POINT.dot(A * POINT))
    assert sp.expand(level.polynomial(A) - expanded) == 0
    for alpha, coefficient in sp.Poly(expanded, *X).terms():
        share = sp.Rational(math.factorial(r), math.prod(map(math.factorial, alpha)))
        assert sp.expand(share * V.dot(level.block(A, alpha) * V) - coefficient) == 0


def test_n_gives_the_values():
    assert sp.expand(V.dot(sj.Yildirim(CONE, 0).block(A, X) * V) - POINT.dot(A * POINT)) == 0


def test_on_the_orthant_a_block_is_a_number():
    assert sj.DeKlerkPasechnik(sj.Orthant(2), 1).block([[s, t], [t, 1]], [2, 1]) == sp.Matrix(
        [[8 * s + 16 * t]]
    )


@given(seeds, st.sampled_from([0, 1e-12, 1e-6, 1]), st.sampled_from([0, 0.1, 10]))
def test_the_secular_equation_against_a_fine_circle(seed, first, second):
    generator = np.random.default_rng(seed)
    d, g = np.sort(generator.standard_normal(2)), generator.standard_normal(2) * [first, second]
    angles = np.linspace(0, 2 * np.pi, 200_001)
    v = np.column_stack([np.cos(angles), np.sin(angles)])
    assert least_on_sphere(g[None], d[None])[0] == near((2 * v @ g + v**2 @ d).min(), 1e-7)


@decided_property(30, hard=st.booleans(), **shapes)
def test_the_scan_agrees_with_all_blocks_at_once(name, n1, n2, level, seed, hard):
    generator = np.random.default_rng(seed)
    C, P, R = (random_matrix(generator, n1 + n2) for _ in range(3))
    for M in (C, P, R) if hard else ():  # The linear term then misses the lowest eigenvector.
        M[-1, :-1] = M[:-1, -1] = 0
    C[-1, -1] -= 5 * hard
    identity = cone_of(n1, n2).identity
    matrices, u = [C, -np.outer(identity, identity), P, R], cp.Variable(3)
    blocks = direct.spectral(matrices, u, n1, level, name == "dp")
    whole = cp.Problem(cp.Maximize(u[0] + u[1] / 3), [*blocks, cp.abs(u[1:]) <= 1])
    whole.solve(solver="CLARABEL")

    y = sp.Symbol("y")
    member = HIERARCHIES[name](cone_of(n1, n2), level).member(C + y * matrices[1] + s * P + t * R)
    ours = sj.solve([member, s <= 1, s >= -1, t <= 1, t >= -1], [y, s, t], maximize=y + s / 3)
    yield (ours.value,)
    assert ours.value == near(whole.value)


@decided_property(30, **shapes)
def test_concise_forms_agree_with_full_ones(name, n1, n2, level, seed):
    generator = np.random.default_rng(seed)
    C, B = (random_matrix(generator, n1 + n2) for _ in range(2))
    levels = (HIERARCHIES[name](cone_of(n1, n2), level, concise=c) for c in (True, False))
    concise, full = (level.bound(C + 3 * np.eye(len(C)), B).value for level in levels)
    yield concise, full
    assert concise == near(full)


def test_a_ray_of_the_relaxation_is_scanned():
    level, identity = sj.Yildirim(CONE, 3), np.eye(5)
    assert level.bound(identity, -identity).status == "unbounded"
    assert level.bound(identity, identity).value == near(1)
    # The ray of y is good, but there is no point to start from.
    assert level.bound(-identity, np.diag([0, -1, 0, 0, 0])).status == "infeasible"


@pytest.mark.parametrize("cone", [CONE, sj.SecondOrder(2), sj.Orthant(3), sj.Orthant(1)], ids=str)
@pytest.mark.parametrize("name", HIERARCHIES)
@pytest.mark.parametrize("r", [0, 1, 2])
def test_sizes_are_those_of_the_blocks_that_are_built(cone, name, r):
    level = HIERARCHIES[name](cone, r)
    whole = level._build(Form.generic(cone.dim, 2)).whole()
    built = [
        blocks.side if blocks.kind is Kind.SEMIDEFINITE else 1
        for blocks in whole.rows + whole.variables
        if blocks.kind not in (Kind.FREE, Kind.ZERO)
        for _ in range(blocks.number)
    ]
    assert (level.size().blocks, level.size().largest) == (len(built), max(built))


def test_sizes_from_the_literature():
    assert str(sj.NN(sj.Orthant(20) * sj.SecondOrder(5), 0).size()) == "211 blocks, side <= 35"
    paper = sj.Orthant(5) * sj.SecondOrder(20)
    assert sj.DeKlerkPasechnik(paper, 16, concise=False).size().blocks == math.comb(24, 6)
    assert sj.Lasserre(paper, 2).size().largest == math.comb(27, 2)


@pytest.mark.parametrize("degree", [1, 2, 3, 4])
def test_on_the_orthant_dp_is_polyas_test(degree):
    cone = sj.Orthant(3)
    form, trace = random_form(degree, cone, degree), sum(cone.symbols)
    above, below = (sp.Poly(trace**2 * f, *cone.symbols) for f in (form, trace**degree))
    ratios = (above.coeff_monomial(alpha) / count for alpha, count in below.terms())
    assert sj.DeKlerkPasechnik(cone, 2).bound(form).value == near(min(ratios))
