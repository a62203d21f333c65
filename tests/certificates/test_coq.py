"""Coq accepts the exported files, and rejects them once a number is changed."""

import re
import shutil
import subprocess
from dataclasses import replace
from pathlib import Path

import pytest
import sympy as sp

import sosjordan as sj
from sosjordan.algebra.polynomials.domains import Domain
from sosjordan.algebra.polynomials.polynomial import Polynomial, variables
from tests.support import HORN, KINDS_OF_CLAIMS, MOTZKIN, cases, verdict_of, x, y, z

needs_coq = pytest.mark.skipif(shutil.which("coqc") is None, reason="Coq is not installed")
KEPT, END = Path(__file__).parent, "Import Checker.\n"
K = sj.Orthant(1) * sj.SecondOrder(3)
x1, x2, x3, x4 = K.symbols
n = sp.Symbol("n", integer=True)


def coqc(source, directory):
    (directory / "Proof.v").write_text(source)
    return subprocess.run(["coqc", "Proof.v"], cwd=directory, capture_output=True, text=True)


def assert_accepted(certificates, directory):
    """In one file, since they all start with the same checker."""
    heads, bodies = zip(
        *(certificate.coq().split(END) for certificate in certificates), strict=True
    )
    modules = "".join(f"Module M{k}.\n{body}End M{k}.\n" for k, body in enumerate(bodies))
    assert len(set(heads)) == 1 and not re.search(
        r"Admitted|admit|Axiom|Parameter|Hypothesis", heads[0] + modules
    )
    result = coqc(heads[0] + END + modules, directory)
    assert result.returncode == 0, result.stderr


@needs_coq
def test_the_classical_claims_and_their_counterexamples(tmp_path):
    assert_accepted(
        [verdict_of(case["name"]).certificate for case in cases("inequalities")], tmp_path
    )


@needs_coq
def test_every_rule_and_every_kind_of_term(tmp_path):
    n, fun = sp.Symbol("n", odd=True), sp.Symbol("fun")
    verdicts = [
        sj.prove(n**2 >= 1),
        sj.prove(n**2 >= 2),
        sj.prove(fun**2 + sp.Symbol("R") ** 2 >= 0),
        sj.prove("0 <= x/(1 + x) < 1", "x = 0 or 1/x > 0"),
        sj.prove("x >= 1", "x = 0 or 1/x > 1"),
        sj.prove("x^2 != 3", "x^2 = 2"),
        sj.prove("x + y <= 1", "x^2 + y^2 = 3"),
        sj.prove("cbrt(x) + min(x, y) >= abs(y) + pi", "x > 1"),
        sj.prove("pi < 22/7"),
        sj.prove(f"min({', '.join(f'x{k}' for k in range(20))}) <= x7"),
        sj.prove(x**2 + sp.CRootOf(x**3 - 3 * x + 1, 2) >= 2 * x),
        *map(verdict_of, ["roots of 4a + 1", "Shapiro 5", "mediant"]),
    ]
    files = [
        sj.load_certificate(path)
        for path in sorted((KEPT / "v2").iterdir())
        if path.stem != "weighted"
    ]
    stated = [certificate() for certificate in THEOREMS.values()]
    assert_accepted([*files, *stated, *(verdict.certificate for verdict in verdicts)], tmp_path)


@needs_coq
def test_the_proofs_of_the_rarer_methods(tmp_path):
    assert_accepted([sj.prove(*pair).certificate for pair in KINDS_OF_CLAIMS], tmp_path)


@needs_coq
def test_the_other_questions(tmp_path):
    root, bounds = sp.sqrt(2), sj.minimize(x + y, [x**2 + y**2 <= 1], exact=True)
    ends, quotient = (
        sj.bracket([[2, -1], [-1, 2]], exact=True),
        sj.maximize(x / (x**2 + 4), exact=True),
    )
    verdicts = [
        sj.is_sos((x - root) ** 2 * (root - 1) + (2 - root) * y**2),
        sj.is_nonnegative(MOTZKIN),
        sj.is_nonnegative(x**4 * y**2 + x**2 * y**4 + z**6 - 3 * x**2 * y**2 * z**2),
        sj.is_nonnegative(x - 2, [sp.Eq(x, root)]),
        sj.is_copositive(x1 * (x2 - x3), K),
        sj.is_copositive(x2**2 - x3**2, K),
        sj.is_copositive(x1 * (x2 - 2 * x3), K),
        sj.NN(sj.Orthant(5), 1).contains(HORN),
        sj.NN(K, 1).contains(x1 * (x2 - x3) + x2**2),
        sj.ZVP(K, 1).contains(x1**2 + 2 * x2**2 - x3**2 + x4**2),
        sj.ZVP(sj.PSD(2), 1).contains(x1**2 + x3**2 + x2**2 + x1 * x2),
    ]
    both = [
        own
        for bracket in (bounds, ends, quotient)
        for own in (bracket.lower_certificate, bracket.upper_certificate)
    ]
    files = [sj.load_certificate(path) for path in sorted(KEPT.glob("v1-[ip]*.json"))]
    assert_accepted([*(verdict.certificate for verdict in verdicts), *both, *files], tmp_path)


@needs_coq
@pytest.mark.parametrize(
    ("old", "new"),
    [(">= 3 / 2", ">= 151 / 100"), ("(Number 1 1)", "(Number 2 1)"), ("a > 0 -> ", "a > -1 -> ")],
    ids=["the bound", "a coefficient", "a hypothesis"],
)
def test_a_changed_file_fails(old, new, tmp_path):
    head, body = verdict_of("Nesbitt").certificate.coq().split(END)
    assert old in body and coqc(head + END + body.replace(old, new), tmp_path).returncode


@needs_coq
def test_the_only_axioms_are_those_of_the_real_numbers(tmp_path):
    result = coqc(verdict_of("Nesbitt").certificate.coq() + "Print Assumptions claim.\n", tmp_path)
    libraries = {name.split(".")[0] for name in re.findall(r"^(\S+)\s+:", result.stdout, re.M)}
    assert libraries and libraries <= {
        "ClassicalDedekindReals",
        "FunctionalExtensionality",
        "Classical_Prop",
    }


def rounded_bound():
    """The identity uses n ≥ 1, and the user said n > 0."""
    proof = sj.is_nonnegative(n - 1, [n > 0]).certificate
    stated = Domain(variables(1), Polynomial.stack([]), (True,))
    return replace(proof, claim=replace(proof.claim, stated=stated))


def proved(*claim):
    return lambda: sj.prove(*claim).certificate


WHOLE = "(exists whole : Z, n = IZR whole)"
THEOREMS = {
    "forall x y : R, x > 0 -> y > 0 -> y <> 0 -> x <> 0 -> x / y + y / x >= 2": proved(
        "x/y + y/x >= 2", "x, y > 0"
    ),
    r"exists x : R, x > 0 /\ 1 <= 2": proved("1 > 2", "x > 0"),
    r"exists x : R, sqrt 3 > 1 /\ x <= 2": proved("x > 2", "sqrt(3) > 1"),
    r"exists x : R, / x > (-1) /\ x <> 0 /\ x <= 2": proved("x > 2", "1/x > -1"),
    r"1 < sqrt 2 /\ sqrt 2 < 2": proved("1 < sqrt(2) < 2"),
    "forall variable_pi : R, variable_pi ^ 2 >= 0": proved(sp.Symbol("pi") ** 2 >= 0),
    f"forall n : R, {WHOLE} -> n ^ 2 - n >= 0": lambda: sj.is_nonnegative(n**2 - n).certificate,
    f"forall n : R, {WHOLE} -> n > 0 -> n - 1 >= 0": rounded_bound,
    rf"exists n : R, {WHOLE} /\ n ^ 2 - 1 = (-1) /\ n ^ 2 - 1 < 0": lambda: (
        sj.is_nonnegative(n**2 - 1).certificate
    ),
}


@pytest.mark.parametrize("expected", THEOREMS)
def test_the_theorem_reads_as_the_claim(expected):
    theorem = THEOREMS[expected]().coq().split("Theorem claim : ")[1]
    assert " ".join(theorem.split("Proof.")[0].split()) == f"{expected}."


def test_an_algebraic_constant_is_shown_to_exist():
    source = sj.prove(x**2 + sp.CRootOf(x**3 - 3 * x + 1, 2) >= 2 * x).certificate.coq()
    assert "Lemma theta_1_exists : exists theta_1 : R" in source


def test_what_has_no_export_is_refused_by_name():
    with pytest.raises(sj.InputError, match="kind 'functional' has no export"):
        sj.is_sos(MOTZKIN).certificate.coq()
    with pytest.raises(sj.InputError, match=r"constant exp\(...\) has no export"):
        sj.prove(x**2 + sp.E > 2).certificate.coq()
