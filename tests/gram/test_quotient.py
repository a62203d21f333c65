"""Working modulo the equations changes the size of a program, and never its value."""

import itertools

import cvxpy as cp
import numpy as np
import pytest
import sympy as sp

import sosjordan as sj
from sosjordan.gram import putinar
from tests.support import near, random_polynomial, t, x, y, z

BALL = x**2 + y**2 + z**2 <= 4
DOMAINS = {
    "sphere": [sp.Eq(x**2 + y**2 + z**2, 1)],
    "binary": [sp.Eq(v**2, v) for v in (x, y, z)],
    "simplex": [sp.Eq(x + y + z, 1), x >= 0, y >= 0, z >= 0, BALL],
    "complementary": [sp.Eq(x * y, 0), x >= 0, BALL],
    "falling degree": [sp.Eq(x * y, 1), sp.Eq(x**2, z), BALL],
    "root two": [sp.Eq(x**2 + sp.sqrt(2) * y**2, 1), BALL],
    "enclosed weight": [sp.Eq(x**2, 1), y**2 + z**2 <= sp.pi],
}


def lower_bound(p, where, exact=False, **options):
    return sj.solve(sj.SOS(p - t, where=where, **options), [t], maximize=t, exact=exact)


def sides(solution):
    return [len(block.basis) for block in solution.decomposition().blocks]


@pytest.mark.parametrize(
    ("name", "options"),
    [
        *((name, {}) for name in DOMAINS),
        ("binary", {"squares": "sdsos"}),
        ("sphere", {"squares": "dsos"}),
        ("complementary", {"sparsity": "term"}),
    ],
    ids=str,
)
def test_the_bound_is_that_of_free_multipliers(name, options, monkeypatch):
    p = random_polynomial(np.random.default_rng(len(name)), (x, y, z), [1, 2, 3])
    solution = lower_bound(p, DOMAINS[name], degree=4, **options)
    assert solution.decomposition().residual < 1e-5

    monkeypatch.setattr(putinar, "quotient", lambda model: None)
    bound = cp.Variable()
    free = sj.SOS(p - t, where=DOMAINS[name], degree=4, **options).to_cvxpy({t: bound})
    assert solution.value == near(cp.Problem(cp.Maximize(bound), free).solve("CLARABEL"), 1e-4)


def test_a_fall_of_degree_does_not_strengthen_the_identity():
    # The ideal holds x - y z, but only as a combination of multiples of degree 3.
    where, p = DOMAINS["falling degree"][:2], x - y * z
    assert lower_bound(p, where, degree=2).status == "infeasible"
    assert lower_bound(p, where, degree=3).value == near(0)


def test_binary_variables_have_multilinear_bases_and_a_verified_bound():
    v, random = sp.symbols("v0:6"), np.random.default_rng(0)
    p = sum(int(random.integers(-3, 4)) * a * b for a, b in itertools.combinations(v, 2))
    solution = lower_bound(p, [sp.Eq(a**2, 1) for a in v], degree=6)
    values = (sp.Poly(p, *v)(*signs) for signs in itertools.product([-1, 1], repeat=6))
    assert solution.verified and solution.value == near(min(values))
    assert sides(solution) == [1 + 15, 6 + 20]


def test_a_certificate_has_cofactors_of_the_given_equations(tmp_path):
    p, where = x * y + z, [sp.Eq((x - 500) ** 2 + y**2, 1), sp.Eq(3 * z, x + y)]
    solution = lower_bound(p, where, exact=True, degree=4)
    proof = solution.certificate()
    assert [
        sp.expand(h / (r.lhs - r.rhs)).simplify()
        for (h, _), r in zip(proof.multiples, where, strict=True)
    ] == [1, 1]
    assert all(sp.Poly(h * q, x, y, z).total_degree() <= 4 for h, q in proof.multiples)
    right = sum(w * c * r**2 for w, c, r in proof.terms) + sum(h * q for h, q in proof.multiples)
    assert sp.expand(p - solution.value - right) == 0
    proof.save(tmp_path / "proof.json")
    assert sj.load_certificate(tmp_path / "proof.json").verify()


def test_every_monomial_has_its_moment():
    moments = lower_bound(3 * x + 4 * y, [sp.Eq(x**2 + y**2, 25)], degree=4).moments()
    assert len(moments) == 15
    for monomial, value in moments.items():
        assert value == near(sp.sympify(monomial).subs({x: -3, y: -4}), 1e-2)


def test_no_moment_is_made_up_for_a_monomial_that_no_root_can_hold():
    moments = lower_bound((x - 2) ** 2, [sp.Eq(x + y, 5)], degree=4).moments()
    assert {1, x, y, x * y} <= set(moments)
    for monomial, value in moments.items():
        assert value == near(sp.sympify(monomial).subs({x: 2, y: 3}), 1e-2)


def test_atoms_are_extracted():
    ends = sj.minimize(x * y + y * z, where=[sp.Eq(v**2, 1) for v in (x, y, z)], degree=4)
    assert np.allclose([list(p.values()) for p in ends.points], [[-1, 1, -1], [1, -1, 1]])


def test_equations_without_a_solution_leave_nothing_to_match():
    where = [sp.Eq(x, 1), sp.Eq(x, 2)]
    assert lower_bound(x, where).status == "unbounded"
    assert sj.solve(sj.SOS(x - 5, where=where), exact=True).proved
    assert sj.solve(sj.SOS(x - 5, where=where)).decomposition().residual < 1e-9


def test_a_given_basis_comes_back_whole():
    solution = lower_bound(x, [sp.Eq(x**2, 1)], basis=[1, x, x**2])
    assert solution.verified and solution.value == near(-1)
    assert solution.decomposition().blocks[0].basis == (1, x, x**2)


def test_enclosed_equations_keep_their_multipliers():
    assert lower_bound(x, [sp.Eq(x**2, sp.pi)]).value == near(-sp.sqrt(sp.pi))


def test_a_dear_elimination_keeps_the_multipliers():
    v, random = sp.symbols("v0:5"), np.random.default_rng(0)
    where = [sp.Eq(random_polynomial(random, v, [0, 1, 2], 10**9), 0) for _ in range(4)]
    assert len(sj.SOS(v[0] - t, where=where, degree=6).compile([t]).model.multipliers)


def test_an_sdpa_file_has_the_smaller_block(tmp_path):
    c = sj.SOS(x + y - t, where=[sp.Eq(x**2 + y**2, 1)], degree=4)
    sj.write_sdpa(tmp_path / "circle.dat-s", [c], [t], maximize=t)
    lines = (tmp_path / "circle.dat-s").read_text().splitlines()
    assert "5" in [line for line in lines if line[0] not in '*"'][2].split()
