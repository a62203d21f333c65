"""The claim that is printed is the claim that was checked, in every kind and notation."""

import json
import random
import re
from dataclasses import replace
from pathlib import Path

import pytest
import sympy as sp
from flint import fmpq
from sympy.parsing.sympy_parser import (
    convert_xor,
    implicit_multiplication,
    parse_expr,
    standard_transformations,
)

import sosjordan as sj
from sosjordan.certificates import Counterexample, TreeCertificate
from sosjordan.derivations import identity, term
from sosjordan.kernel import reals
from sosjordan.kernel.elements import ring
from sosjordan.kernel.terms import Statement, Term, at, number, raised, variable
from sosjordan.writing.printing import Latex, Text
from tests.certificates.test_exposition import from_latex
from tests.support import HORN, MOTZKIN, x, y

KEPT = sorted(Path(__file__).parent.rglob("*.json"))
X, ZERO = variable(0), number(0)
NOTATION = (*standard_transformations, implicit_multiplication, convert_xor)


def random_term(draw, depth, operations):
    if not depth or draw.random() < 0.15:
        ratio = fmpq(draw.randint(-3, 3), draw.choice([1, 1, 2]))
        return draw.choice([variable(0), variable(1), number(ratio)])
    operation = draw.choice(operations)
    count = draw.randint(1, 3) if operation in ("sum", "product", "min", "max") else 1
    arguments = tuple(random_term(draw, depth - 1, operations) for _ in range(count))
    return Term(operation, arguments, draw.randint(0, 3) if operation == "power" else None)


@pytest.mark.parametrize("notation", ["text", "latex"])
def test_a_random_term_reads_back_with_its_value(notation):
    draw, compared = random.Random(0), 0
    operations = ["sum", "product", "product", "power", "inverse"]
    operations += ["min", "max", "abs"] * (notation == "text")
    names = {"x": sp.Rational(-7, 3), "y": sp.Rational(5, 11), "min": sp.Min, "max": sp.Max}
    for _ in range(300):
        tree = random_term(draw, 3, operations)
        try:
            value = reals.simplified(at(tree, [number(fmpq(-7, 3)), number(fmpq(5, 11))])).value
        except reals.Undefined:
            continue
        source = Text("xy")(tree) if notation == "text" else from_latex(Latex("xy")(tree))
        source = re.sub(r"\b[xy]\b|(?<=\d)[xy]\b", lambda name: f"({names[name[0]]})", source)
        assert str(parse_expr(source, names, NOTATION)) == str(value), source
        compared += 1
    assert compared > 240


def tree_file(tmp_path, relation, where=(), variables=("x",)):
    claim = {"variables": variables, "where": where, "relation": relation}
    square = {"coefficient": "1", "weights": [], "root": [["1", [0]]]}
    proof = {"rule": "identity", "squares": [square], "multiples": [], "subproofs": []}
    fields = {"format": "sosjordan-certificate", "version": 2, "kind": "tree", "claim": claim}
    (tmp_path / "tree.json").write_text(json.dumps({**fields, "proofs": [proof]}))
    return sj.load_certificate(tmp_path / "tree.json")


@pytest.mark.parametrize(
    "formula",
    [
        Term("or"),
        Term("and", (Term("or"),)),
        Term(">", (X,)),
        Term(">", (X, X, X)),
        Term("integer", (X, X)),
        *(Term(">", (Term(name), ZERO)) for name in ("sum", "product", "min", "max", "abs")),
        Term(">", (Term("inverse", (X, X)), ZERO)),
        Term(">", (Term("power", (X,), -1), ZERO)),
        Term(">", (Term("function", (X,), "sin"), ZERO)),
        Term(">", (variable(1), ZERO)),
        Term(">", (Term("algebraic", value=((-2, 0, 0, 1), fmpq(2), fmpq(3))), ZERO)),
    ],
)
def test_a_malformed_hypothesis_fails_in_memory_as_in_a_file(formula, tmp_path):
    claim = Statement(("x",), (formula,), Term(">=", (raised(X, 2), ZERO)))
    proof = identity(term(ring(1).constant(1), root=ring(1).gen(0)))
    false = claim._replace(claim=Term("<", (X, ZERO)))
    for certificate in (
        TreeCertificate(claim, (proof,)),
        TreeCertificate(claim, ()),
        Counterexample(false, (number(1),), (x,)),
    ):
        assert certificate.verify() is False
        certificate.save(tmp_path / "proof.json")
        with pytest.raises(sj.InputError, match="not a certificate"):
            sj.load_certificate(tmp_path / "proof.json")
        with pytest.raises(sj.InputError, match="does not verify"):
            certificate.coq()


def test_an_empty_and_is_printed(tmp_path):
    certificate = tree_file(tmp_path, [">=", ["power", 2, 0], "0"], [["and"]])
    assert certificate.verify() and certificate.statement == "x^2 >= 0 for all real x with 0 = 0"


@pytest.mark.parametrize(
    ("constant", "is_real"),
    [
        (["function", "log", "2"], True),
        (["function", "log", "-1"], False),
        (["function", "asin", "2"], False),
        (["function", "cot", "0"], False),
        (["function", "tan", ["product", "1/2", ["pi"]]], False),
        (["inverse", ["function", "log", "1"]], False),
        (["root", 2, "-1"], False),
    ],
)
def test_a_square_is_nonnegative_only_if_its_root_is_real(constant, is_real, tmp_path):
    relation = [">=", ["power", 2, constant], "0"]
    if constant[0] == "inverse":  # The proof squares the first new variable.
        relation = [">=", ["power", 2, constant[1]], ["product", "0", constant]]
    assert tree_file(tmp_path, relation, variables=[]).verify() is is_real


def test_two_variables_cannot_share_a_name():
    proof = sj.prove("x^2 + y^2 >= 2 x y").certificate
    assert replace(proof, claim=proof.claim._replace(names=("x", "x"))).verify() is False


@pytest.mark.parametrize("name", ["pi", "Pi", "I", "E", "oo", "π", "sqrt", "-1", "", "a\nb"])
def test_a_variable_never_looks_like_a_constant(name, tmp_path):
    v = sp.Symbol(name)
    verdicts = (
        sj.is_nonnegative(v**3, [v >= 0]),
        sj.is_nonnegative(v),
        sj.is_sos(MOTZKIN.subs(x, v)),
        sj.prove(v**2 + 1 >= 2 * v),
        sj.prove(v >= 1),
    )
    for certificate in (verdict.certificate for verdict in verdicts):
        assert repr(name) in certificate.statement and repr(name) in certificate.text()
        assert r"\text{'" in certificate.latex() and r"\pi" not in certificate.latex()
        if certificate.kind != "functional":
            assert re.search(r"Theorem claim : \w+ variable_\w+ : R", certificate.coq())
        certificate.save(tmp_path / "proof.json")
        assert sj.load_certificate(tmp_path / "proof.json").verify()


def test_a_claim_about_no_point_says_so():
    undefined = sj.prove("1/(x - x) = 7").certificate
    assert all("defined nowhere" in s for s in (undefined.statement, undefined.text()))
    assert "defined nowhere" in undefined.latex()
    assert "hold nowhere" in sj.prove("x > 5", "x > 1, x < 0").certificate.statement
    assert "nowhere" not in str(sj.prove("1/x > 0", "x > 0").certificate)


@pytest.mark.parametrize("path", KEPT, ids=lambda path: path.stem)
def test_no_latex_holds_python_or_a_formula_as_text(path):
    source = sj.load_certificate(path).latex()
    words = " ".join(re.findall(r"\\text\{([^{}]*)", source))
    assert "*" not in source and not re.search(r"textasciicircum|textgreater|textless", source)
    assert not re.search(r"\[\[|sqrt|Eq\(|\bx\d|[·≤]", words)


def test_a_copositive_matrix_is_typeset():
    assert sj.is_copositive([[2, -1], [-1, 2]]).certificate.latex() == (
        r"2 x_{1}^{2} - 2 x_{1} x_{2} + 2 x_{2}^{2} = "
        r"2 \, \left(x_{1} - \frac{x_{2}}{2}\right)^{2} + \frac{3}{2} \, x_{2}^{2}"
    )
    assert sj.is_copositive([[0, 1], [1, 0]]).certificate.latex().count("x_{1} x_{2}") == 2
    horn = sj.is_copositive(HORN).certificate.latex()
    assert "x_{1}^{2} - 2 x_{1} x_{2}" in horn and "*" not in horn


def test_a_multiplier_in_a_claim_is_written_out():
    functional = sj.is_sos(MOTZKIN).certificate
    raised_level = replace(functional, relaxation=replace(functional.relaxation, level=2))
    assert raised_level.statement.startswith(f"({x**2 + y**2 + 1})^2 (")


def test_a_statement_names_no_level_that_the_form_is_not_in():
    x1, x2, x3, *_ = (cone := sj.PSD(3)).symbols
    statement = sj.is_copositive(x1 * x3 - x2**2 / 2, cone).certificate.statement
    weighted = sj.load_certificate(Path(__file__).parent / "v2" / "weighted.json").statement
    assert "over the subcone psd:2" in statement and "weighted multiplier of power" in weighted
    assert not re.search("(ZVP|NN) level", statement + weighted)
