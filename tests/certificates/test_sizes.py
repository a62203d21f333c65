"""Numbers of any length are checked, printed and saved, and a long check can be stopped."""

import itertools
import json
from pathlib import Path

import pytest
import sympy as sp
from flint import fmpq, fmpz

import sosjordan as sj
from sosjordan.certificates import Counterexample, TreeCertificate
from sosjordan.derivations import identity
from sosjordan.kernel import elements, goals
from sosjordan.kernel.elements import product, ring
from sosjordan.kernel.leaves import Evaluation, Multiple
from sosjordan.kernel.proofs import Proof
from sosjordan.kernel.terms import Statement, Term, difference, multiplied, number, variable
from sosjordan.runtime import deadline
from tests.support import x

KEPT = sorted(Path(__file__).parent.rglob("*.json"))
ABOUT_POLYNOMIALS = [p for p in KEPT if "polynomial" in json.loads(p.read_text())["claim"]]
# Nearly 200 million coefficients, in a short file.
SLOW = {
    "format": "sosjordan-certificate",
    "version": 2,
    "kind": "polya",
    "claim": {
        "variables": [f"x{k}" for k in range(1, 13)],
        "polynomial": [term for k in range(12) for term in (["99", [k, k]], ["-1", [k, 11 - k]])],
        "cone": "orthant:12",
    },
    "level": 20,
    "multipliers": [],
}


def scaled(fields, factor):
    """The same certificate, for a positive multiple of its polynomial."""

    def times(value):
        return [*map(times, value)] if isinstance(value, list) else str(fmpq(value) * factor)

    terms = [*fields["claim"]["polynomial"], *itertools.chain(*fields.get("multipliers", []))]
    if fields["kind"] == "polya":
        terms = fields["claim"]["polynomial"]
        for row in fields["multipliers"]:
            row[1] = times(row[1])
    for term in terms:
        term[0] = times(term[0])
    for key, parts in (("coefficient", "squares"), ("weight", "factors")):
        for part in fields.get(parts, []):
            part[key] = times(part[key])
    if "value" in fields:
        fields["value"] = times(fields["value"])
    return fields


@pytest.mark.parametrize("exponent", [-400, 5000])
@pytest.mark.parametrize("path", ABOUT_POLYNOMIALS, ids=lambda path: path.stem)
def test_any_multiple_of_a_kept_claim_is_checked_and_shown(path, exponent, tmp_path):
    fields = json.loads(path.read_text())
    fields = scaled(fields, fmpq(10) ** exponent)
    (tmp_path / "proof.json").write_text(json.dumps(fields))
    certificate = sj.load_certificate(tmp_path / "proof.json")
    # The identities of branches stay as they were, so they are now about other claims.
    assert certificate.verify() is (fields["kind"] != "branches")
    assert "0" * (abs(exponent) - 9) in certificate.statement
    assert certificate.text() and certificate.latex() and repr(certificate)
    certificate.save(tmp_path / "again.json")
    assert sj.load_certificate(tmp_path / "again.json").statement == certificate.statement
    if fields["kind"] == "point" and "field" in fields["claim"]:  # It is that of cos(π/7).
        with pytest.raises(sj.InputError, match="no export to Coq"):
            certificate.coq()
    elif fields["kind"] in ("identity", "point"):
        assert "Theorem claim" in certificate.coq()


def test_a_tree_with_long_integers_is_checked_and_shown(tmp_path):
    long = 10**5000
    root = Term("algebraic", value=((-2 * long - 1, 0, 0, long), fmpq(1), fmpq(2)))
    algebraic = TreeCertificate(
        Statement(("x", "y", "z"), (), Term(">", (root, number(0)))), (Proof(Evaluation()),)
    )
    false = Statement(("x",), (), Term(">", (variable(0), number(long))))
    counterexample = Counterexample(false, (number(fmpq(1, long)),), (x,))
    for certificate in (algebraic, counterexample, sj.prove(x**2 + long > 0).certificate):
        assert str(fmpz(long)) in certificate.statement and "Theorem" in certificate.coq()
        assert "not valid" not in certificate.text() + certificate.latex()
        certificate.save(tmp_path / "proof.json")
        assert sj.load_certificate(tmp_path / "proof.json").verify()


def test_a_root_beside_two_complex_ones_is_proved_and_loads_again(tmp_path):
    p = sp.Poly(x**53 + (x**2 + 10**4 * x - 1) ** 3)
    coefficients = tuple(map(int, p.all_coeffs()[::-1]))
    root = Term("algebraic", value=(coefficients, fmpq(0), fmpq(1)))
    for bound, is_true in ((fmpq(1, 10001), True), (fmpq(1, 10000), False)):
        claim = Statement((), (), Term(">", (root, number(bound))))
        TreeCertificate(claim, (Proof(Evaluation()),)).save(tmp_path / "proof.json")
        assert sj.load_certificate(tmp_path / "proof.json").verify() is is_true


@pytest.mark.parametrize("claim", ["max({}) >= x0", "min({}) <= x17"])
def test_an_extremum_of_thirty_bounds_each_of_them(claim):
    proof = sj.prove(claim.format(", ".join(f"x{k}" for k in range(30)))).certificate
    relation = proof.claim.claim
    strict = proof.claim._replace(claim=relation._replace(operation=relation.operation[0]))
    assert proof.verify() is True and TreeCertificate(strict, proof.proofs).verify() is False


def test_a_proof_may_still_use_a_long_product_of_gaps(monkeypatch):
    monkeypatch.setattr(goals, "_MOST_PRODUCT_TERMS", 4)
    arguments = tuple(map(variable, range(3)))
    gaps = multiplied(difference(Term("max", arguments), a) for a in arguments)
    *options, y = ring(4).gens()
    equation = product(*(y - option for option in options))
    proof = identity(multiples=[Multiple(equation, equation**0)])
    for value in (0, 1):
        claim = Statement(("a", "b", "c"), (), Term("==", (gaps, number(value))))
        assert TreeCertificate(claim, (proof,)).verify() is (value == 0)


def test_a_product_in_pieces_is_the_product(monkeypatch):
    monkeypatch.setattr(elements, "_FEW_PAIRS", 0)
    monkeypatch.setattr(elements, "_WORDS_AT_ONCE", 10)
    p = (sum(elements.ring(2).gens()) + 2) ** 3
    assert elements.product(p + 1, p - 3, p) == (p + 1) * (p - 3) * p


@pytest.fixture
def ticking(monkeypatch):
    """Each look at the clock takes a second."""
    monkeypatch.setattr(deadline.time, "monotonic", itertools.count().__next__)


def test_a_check_that_runs_out_of_time_has_no_answer(ticking, tmp_path):
    (tmp_path / "slow.json").write_text(json.dumps(SLOW))
    with pytest.raises(sj.Error, match="neither verified nor refuted"):
        sj.load_certificate(tmp_path / "slow.json").verify(time_limit=200)


@pytest.mark.parametrize("path", KEPT, ids=lambda path: path.stem)
def test_every_kind_watches_the_deadline_of_a_question(path, capsys):
    certificate = sj.load_certificate(path)
    for work in (certificate.verify, lambda: certificate.statement, certificate.text):
        assert deadline.in_time(-1.0, work) is None
    assert deadline.in_time(-1.0, lambda: sj.load_certificate(path)) is None
    assert certificate.verify(time_limit=1e9, progress=True) is True
    has_one_step = certificate.kind in ("point", "block", "density")
    assert ("/s" in capsys.readouterr().err) is not has_one_step


@pytest.mark.parametrize("seconds", [-1, float("nan"), "1"])
def test_a_time_limit_is_a_number_of_seconds(seconds):
    with pytest.raises(sj.InputError, match="time_limit"):
        sj.load_certificate(KEPT[0]).verify(time_limit=seconds)
