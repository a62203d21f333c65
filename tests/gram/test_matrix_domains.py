"""A matrix in `where` stands for the set on which it is positive semidefinite."""

import json

import numpy as np
import pytest
import sympy as sp

import sosjordan as sj

x, y, z, t = sp.symbols("x y z t")
DISC = sp.Matrix([[1 + x, y], [y, 1 - x]])
ELLIPTOPE = sp.Matrix([[1, x, y], [x, 1, z], [y, z, 1]])
CONICS = sp.Matrix([[1 - 4 * x * y, x], [x, 4 - x**2 - y**2]])  # Henrion and Lasserre, 2006.


@pytest.mark.parametrize(
    ("p", "where", "degree", "value"),
    [
        (3 * x + 4 * y, [DISC], 1, -5),
        (3 * x + 4 * y, DISC, None, -5),
        (3 * x + 4 * y, [np.array(DISC)], None, -5),
        (x + y + z, [ELLIPTOPE], None, sp.Rational(-3, 2)),  # Three unit vectors that sum to zero.
        (x + y, [ELLIPTOPE, sp.Eq(z, 1)], None, -2),
        (-(x**2) - y**2, [CONICS], None, -4),
        (x, [DISC.subs(x, x - 1000), y >= sp.Rational(3, 5)], None, sp.Rational(4996, 5)),
        (x, [DISC, sp.Matrix([[y, 1], [1, 5 / sp.S(4)]])], None, sp.Rational(-3, 5)),
    ],
)
def test_bounds_with_their_identities(p, where, degree, value):
    constraint = sj.SOS(p - t, where, degree=degree)
    solution = sj.solve(constraint, maximize=t)
    assert solution.status == "optimal" and solution.value == pytest.approx(value, 1e-6)
    parts, point = solution.decomposition(), {x: float(value), y: 0.3, z: -0.2}
    assert abs((parts.lhs - parts.expression).subs(point)) < 1e-4
    terms = [(w * s).trace() if w.is_Matrix else w * s for w, s in solution.multipliers().items()]
    assert abs((parts.lhs - sum(terms)).subs(point)) < 1e-4
    proved = sj.solve(constraint, maximize=t, exact=True)
    assert proved.certificate().verify() and value - abs(value) / 10**5 < proved.value <= value


def test_a_matrix_on_a_matrix_domain():
    P = sp.Matrix([[t + x, y], [y, t - x]])  # Its eigenvalues are t ± |(x, y)|.
    assert sj.solve(sj.SOS(P, [DISC]), minimize=t, exact=True).value == 1


def test_minimize_finds_the_point():
    ends = sj.minimize(3 * x + 4 * y, [DISC], exact=True)
    assert ends.lower == ends.upper == -5 and ends.points[0] == {x: -sp.S(3) / 5, y: -sp.S(4) / 5}
    assert ends.lower_certificate.verify() and ends.upper_certificate.verify()
    assert sj.minimize(x * y, [CONICS]).upper == pytest.approx(-1.8926, abs=1e-4)
    assert sj.minimize(x, [sp.Matrix([[x, 1], [1, -x]])]).lower == sp.oo


def test_a_large_matrix():
    # The path on six vertices has the largest eigenvalue 2 cos(π / 7).
    G = sp.Matrix(6, 6, lambda i, j: {0: 1, 1: x}.get(abs(i - j), 0))
    ends = sj.minimize(x, [G])
    assert ends.closed and ends.upper == pytest.approx(-1 / (2 * sp.cos(sp.pi / 7).n()))


@pytest.mark.parametrize("ask", [sj.is_nonnegative, lambda p, where: sj.prove(p >= 0, where)])
def test_proofs_and_counterexamples(ask, tmp_path):
    for p, answer in ((x + y + z + sp.S(3) / 2, True), (x + y + z + 1, False)):
        verdict = ask(p, [ELLIPTOPE])
        assert verdict.answer is answer and verdict.proved
        verdict.certificate.save(tmp_path / "proof.json")
        assert sj.load_certificate(tmp_path / "proof.json").verify()
    assert ELLIPTOPE.subs(verdict.point).is_positive_semidefinite and p.subs(verdict.point) < 0


def test_a_quotient_on_a_matrix_domain():
    assert sj.prove(1 / (2 + x) <= 1, [DISC]).answer is True


@pytest.fixture
def stored(tmp_path):
    certificate = sj.solve(sj.SOS(3 * x + 4 * y + 5, [DISC], degree=1), exact=True).certificate()
    certificate.save(path := tmp_path / "proof.json")

    def load(change):
        fields = json.loads(path.read_text())
        change(fields)
        (other := tmp_path / "changed.json").write_text(json.dumps(fields))
        return sj.load_certificate(other)

    return load


def test_the_certificate_shows_its_matrix(stored):
    certificate = stored(lambda fields: None)
    assert certificate.verify() and "is positive semidefinite" in certificate.statement
    assert "[[x + 1, y], [y, 1 - x]]" in certificate.text() and "matrix" in certificate.latex()
    assert sp.expand(sum(w * c * q**2 for w, c, q in certificate.terms)) == 3 * x + 4 * y + 5
    with pytest.raises(sj.InputError, match="no export to Coq"):
        certificate.coq()


def test_forged_certificates_are_rejected(stored):
    assert not stored(lambda f: f.pop("vectors")).verify()
    assert not stored(lambda f: f["claim"]["matrices"][0].reverse()).verify()
    assert not stored(lambda f: f["vectors"].append([["1", [0]]])).verify()
    assert not stored(lambda f: f["vectors"].append([["1", [2, 3]]])).verify()
    with pytest.raises(sj.InputError, match="not square and symmetric"):
        stored(lambda f: f["claim"]["matrices"][0][1].append(["1", []]))


@pytest.mark.parametrize(
    ("matrix", "message"),
    [(sp.Matrix([x, y]), "square and symmetric"), (sp.Matrix([[1, x], [y, 1]]), "not symmetric")],
)
def test_refusals(matrix, message):
    with pytest.raises(sj.InputError, match=message):
        sj.SOS(x, [matrix])
