"""The constructions as sympy objects, the moments, and the completely positive side."""

import itertools
import math

import numpy as np
import pytest
import sympy as sp
from scipy.stats import wishart

import sosjordan as sj
from benchmarks.direct import multi_indices
from tests.support import HIERARCHIES, HORN, monomials, near

K = sj.Orthant(1) * sj.SecondOrder(3)
X = sp.Matrix(K.symbols)
A = sp.Matrix(4, 4, lambda i, j: sp.Symbol(f"a{min(i, j)}{max(i, j)}"))


def test_the_polynomials_of_the_inner_levels():
    x1, x2, x3, x4 = X
    square = sp.Matrix([x1**2, x2**2 + x3**2 + x4**2, 2 * x2 * x3, 2 * x2 * x4])
    assert sp.Matrix(K.square(K.symbols)) == square
    assert sp.expand(sj.NN(K, 1).polynomial(A) - X.dot(X) * square.dot(A * square)) == 0
    assert sp.expand(sj.ZVP(K, 2).polynomial(A) - (x1 + x2) ** 2 * X.dot(A * X)) == 0


def test_the_product_set_has_the_papers_counts():
    level, root = sj.ZVP(K, 2, concise=False), sp.sqrt(K.rank**2 + 4)
    binet = [(((3 + root) / 2) ** (m + 1) - ((3 - root) / 2) ** (m + 1)) / root for m in range(5)]
    assert level.product_counts() == [sp.expand(a) for a in binet]
    halves = [half for _, half in level.products()]
    assert [halves.count(2 - i) for i in range(3)] == [sp.expand(a) for a in binet[::2]]
    x1, x2, x3, x4 = X
    assert set(level.generators()) == {x1, x2, x2**2 - x3**2 - x4**2, x1 + x2}


def papers_moment(alpha, n1):
    first, second = alpha[:n1], alpha[n1:]
    if any(k % 2 for k in second[1:]):
        return 0
    beta, n2 = [sp.Rational(k + 1, 2) for k in second[1:]], len(second)
    above = 2 * math.prod(map(sp.factorial, first)) * sp.factorial(sum(second) + n2 - 1)
    below = (sum(second[1:]) + n2 - 1) * sp.factorial(len(alpha) + sum(alpha)) * sp.gamma(sum(beta))
    return above * math.prod(map(sp.gamma, beta)) / below


@pytest.mark.parametrize(("n1", "n2"), [(1, 2), (2, 3), (1, 4)])
def test_moments_equal_the_papers_closed_form(n1, n2):
    level, n = sj.Lasserre(sj.Orthant(n1) * sj.SecondOrder(n2), 0), n1 + n2
    for alpha in (a.tolist() for degree in range(1, 5) for a in multi_indices(n, degree)):
        assert level.moment(alpha) == papers_moment(alpha, n1) / papers_moment([0] * n, n1)


def test_moments_agree_with_wishart_matrices():
    cone, generator = sj.PSD(3), np.random.default_rng(0)
    W = wishart.rvs(4, np.eye(3) / 2, size=400_000, random_state=generator)
    j, i = np.tril_indices(3)
    x = W[:, i, j] * np.where(i == j, 1, np.sqrt(2))
    x *= (generator.random(len(x)) ** (1 / 6) / (x @ cone.identity))[:, None]
    for alpha in (a for degree in (1, 2, 3) for a in multi_indices(6, degree)):
        sample = np.prod(x**alpha, axis=1)
        error = 5 * sample.std() / np.sqrt(len(x))
        assert float(sj.Lasserre(cone, 0).moment(alpha)) == pytest.approx(sample.mean(), abs=error)


def test_the_localizing_matrix_is_made_of_the_moments():
    level = sj.Lasserre(K, 1)
    terms = sp.Poly(X.dot(A * X) * X[1] * X[2], *X).terms()
    assert sp.expand(level.block(A)[2, 3] - sum(c * level.moment(a) for a, c in terms)) == 0


def test_lasserre_stays_accurate_where_the_moments_are_ill_conditioned():
    # On the half line the bound of x against x² is 1 over the largest zero of a Jacobi polynomial.
    from scipy.special import roots_jacobi

    cone = sj.Orthant(2)
    x1, x2 = cone.symbols
    # x1 / (x1 + x2) is uniform and independent of the trace, so the bound is a Gauss node.
    least = (roots_jacobi(15, 0, 0)[0].min() + 1) / 2
    assert sj.Lasserre(cone, 14).bound(x1, x1 + x2).value == pytest.approx(least, rel=1e-7)


def test_the_moment_map_takes_a_point_to_its_square():
    level, u = sj.NN(K, 1), np.array([1.0, -2.0, 0.5, 3.0])
    at = dict(zip(K.symbols, u, strict=True))
    moments = {m: float(m.xreplace(at)) for m in monomials(K.symbols, 6)}
    assert np.allclose(level.moment_map(moments), (u @ u) * np.outer(K.square(u), K.square(u)))
    basis = np.array([float(m.xreplace(at)) for m in monomials(K.symbols, 3)])
    assert np.allclose(level.moment_matrix(moments), np.outer(basis, basis))


def test_the_moment_map_on_the_orthant_is_the_papers():
    tensor = sj.symmetrize(np.random.default_rng(0).standard_normal((2,) * 6))
    image = sj.NN(sj.Orthant(2), 1).moment_map(tensor)
    for i, j in itertools.product(range(2), repeat=2):
        assert image[i, j] == near(sum(tensor[k, k, i, i, j, j] for k in range(2)))


def test_a_no_from_the_dual_comes_with_a_member_that_separates():
    cone = sj.Orthant(5)
    doubly_nonnegative = np.array([np.roll([10, 6, 0, 0, 6], k) for k in range(5)])
    assert np.sum(HORN * doubly_nonnegative) < 0 < np.linalg.eigvalsh(doubly_nonnegative)[0]
    assert sj.NN(cone, 0).dual.contains(doubly_nonnegative).answer is True
    verdict = sj.NN(cone, 1).dual.contains(doubly_nonnegative)
    assert verdict.answer is False
    assert np.sum(verdict.separator * doubly_nonnegative) < 0
    assert sj.NN(cone, 1).contains(verdict.separator).proved


@pytest.mark.parametrize("name", HIERARCHIES)
def test_every_level_separates_both_ways(name):
    level, bad = HIERARCHIES[name](K, 1), -np.eye(4)
    member = level.dual.contains(bad).separator
    assert np.sum(member * bad) < 0
    assert level.contains(member).answer is True
    functional = level.contains(bad).separator
    assert np.sum(functional * bad) < 0
    assert level.dual.contains(functional).answer is True


def test_the_dual_is_whole_even_where_the_basis_was_pruned():
    level, C = sj.NN(sj.Orthant(3), 0), np.array([[2, -1, 0], [-1, 2, 0], [0, 0, 0]])
    optimal = level.bound(C, np.diag([1, 1, 0])).dual()
    assert np.sum(optimal * C) == near(1)
    assert np.linalg.eigvalsh(optimal)[0] > -1e-7


def test_sampled_frames_are_nested_and_seeded():
    first, second = (sj.SampledFrames(sj.PSD(3), r).frames() for r in (0, 1))
    assert np.array_equal(first, second[: len(first)])
    assert not np.allclose(first, sj.SampledFrames(sj.PSD(3), 0, seed=1).frames())
