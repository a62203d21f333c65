"""The complete test over the orthant, and branching beside a second-order cone."""

import itertools
import pickle
from fractions import Fraction

import numpy as np
import pytest
import sympy as sp
from hypothesis import given, settings

import sosjordan as sj
from tests import copositive_matrices as known
from tests.support import HORN, seeds

HILDEBRAND = known.hildebrand([Fraction(1, k) for k in (6, 7, 3, 4, 5)])
TINY = Fraction(1, 10**40)


def is_copositive_by_minors(A):
    """Cottle, Habetler and Lemke: no principal submatrix has det < 0 and a nonnegative adjugate."""
    A, n = sp.Matrix(A).to_DM(), len(A)
    sets = (list(s) for k in range(1, n + 1) for s in itertools.combinations(range(n), k))
    pairs = (A.extract(s, s).adj_det() for s in sets)
    return not any(det < 0 and min(adjugate.to_list_flat()) >= 0 for adjugate, det in pairs)


def assert_proved(A, answer, cone=None):
    verdict = sj.is_copositive(A, cone)
    assert (verdict.answer, verdict.proved) == (answer, True)
    if not answer:
        x = sp.Matrix([*verdict.point.values()])
        assert min(x) >= 0 > (x.T * sp.Matrix(A) * x)[0].expand()
    return verdict


@settings(max_examples=120)
@given(seeds)
def test_small_integer_matrices_agree_with_the_criterion_by_minors(seed):
    generator = np.random.default_rng(seed)
    n = int(generator.integers(1, 7))
    G, N = generator.integers(-2, 3, (n, 1 + seed % 3)), generator.integers(-1, 3, (n, n))
    N = np.triu(N * (generator.random((n, n)) < 0.3))
    A = G @ G.T + N + N.T
    assert_proved(A, is_copositive_by_minors(A))


@pytest.mark.parametrize("A", [HORN, HILDEBRAND, known.HOFFMAN_PEREIRA])
@pytest.mark.parametrize("digits", [1, 60])
def test_extreme_matrices_hold_in_any_units_and_fail_just_past_them(A, digits):
    for matrix, answer in ((A, True), (A - np.eye(len(A), dtype=int).astype(object) * TINY, False)):
        assert_proved(known.diagonally_scaled(matrix, np.random.default_rng(0), digits), answer)


@pytest.mark.parametrize(("n", "density"), [(30, 0.7), (45, 0.3), (60, 0.5)])
def test_clique_matrices_at_the_boundary_and_one_step_past_it(n, density):
    generator = np.random.default_rng(n)
    size = known.clique_number(graph := known.random_graph(n, density, generator))
    for k in (size, size - 1):
        assert_proved(known.diagonally_scaled(known.clique_matrix(graph, k), generator), k == size)


def test_blocks_and_rows_without_a_negative_entry_cost_no_cases(tmp_path):
    A = np.full((14, 14), 3, dtype=object)
    A[:5, :5], A[5:10, 5:10], A[12], A[:, 12] = HORN, HILDEBRAND, 0, 0
    proof = assert_proved(A, True).certificate
    assert sorted(sorted(tree.indices) for tree in proof.trees) == [[*range(5)], [*range(5, 10)]]
    proof.save(tmp_path / "proof.json")
    assert sj.load_certificate(tmp_path / "proof.json").verify()


def test_a_laplacian_needs_no_exponential_tree():
    graph = known.random_graph(40, 0.5, np.random.default_rng(0))
    proof = assert_proved(np.diag(graph.sum(axis=1)) - graph, True).certificate
    assert len(proof.trees[0].cases) < 200


def test_the_hierarchies_get_their_turn():
    generator = np.random.default_rng(0)
    G, N = generator.integers(-9, 10, (36, 18)), np.triu(generator.integers(0, 50, (36, 36)), 1)
    verdict = assert_proved(G @ G.T + N + N.T + np.eye(36, dtype=int), True)
    assert verdict.attempts[0].method == "the support tree"
    assert verdict.attempts[-1].method == "rounding in ZVP level 0"


def test_irrational_entries():
    D = sp.diag(1, sp.sqrt(2), 1, 1 + sp.sqrt(2), 3)
    assert_proved(D * sp.Matrix(HILDEBRAND) * D, True)
    assert_proved(sp.Matrix([[1, -sp.sqrt(2)], [-sp.sqrt(2), 2 - sp.S(TINY)]]), False)
    for sign in (1, -1):
        verdict = sj.is_copositive(sp.Matrix(HILDEBRAND) + sign * sp.pi * sp.eye(5) / 10**20)
        assert (verdict.answer, verdict.verified, verdict.proved) == (sign > 0, True, False)


def test_the_terms_of_an_identity_are_still_there(tmp_path):
    proof = sj.is_copositive(np.pad(HORN, (1, 0))).certificate
    proof.save(tmp_path / "proof.json")
    for each in (pickle.loads(pickle.dumps(proof)), sj.load_certificate(tmp_path / "proof.json")):
        x = sp.Matrix(sj.Orthant(6).symbols[1:])
        assert each.kind == "supports" and each.multiples == ()
        assert sp.expand(each.lhs - sum(x) * (x.T * HORN * x)[0]) == 0
        assert sp.expand(each.lhs - sum(w * c * root**2 for w, c, root in each.terms)) == 0


def test_a_certificate_past_the_limit_is_left_out(monkeypatch):
    monkeypatch.setattr(sj.limits, "file_bytes", 50)
    monkeypatch.setattr(sj.limits, "gram_side", 2)
    verdict = sj.is_copositive(HILDEBRAND)
    assert (verdict.answer, verdict.verified, verdict.proved) == (True, True, False)


def test_a_bracket_closes_exactly_on_a_clique_matrix():
    graph = known.complement(known.icosahedron())
    ends = sj.bracket(1 - graph, exact=True)  # Motzkin and Straus: 1 / the clique number.
    assert ends.lower == ends.upper == sp.Rational(1, known.clique_number(graph))
    assert ends.lower_certificate.verify()


@pytest.mark.parametrize(("kind", "seed"), [("coupled", 0), ("one ray", 1)])
def test_branching_proves_boundary_matrices_beside_a_second_order_cone(
    kind, seed, tmp_path, monkeypatch
):
    monkeypatch.setattr(sj.limits, "gram_entries", 100)  # It leaves only the first level.
    A, cone = known.mixed_boundary(kind, seed)
    proof = assert_proved(A, True, cone).certificate
    proof.save(tmp_path / "proof.json")
    assert proof.kind == "branches" and sj.load_certificate(tmp_path / "proof.json").verify()


@pytest.mark.parametrize("exact", [True, False])
def test_no_level_is_named_that_the_form_lies_outside(exact):
    cone = sj.PSD(3)
    minor = cone.symbols[0] * cone.symbols[2] - cone.symbols[1] ** 2 / 2
    assert sj.ZVP(cone, 0).contains(minor).answer is False
    verdict = sj.is_copositive(minor, cone, exact=exact)
    assert verdict.answer
    assert "level 0 of ZVP over the subcone psd:2" in verdict.reason
    assert "ZVP level" not in f"{verdict.reason} {verdict.attempts}"
