"""Proof trees: each rule accepts a sound use, and rejects its forged twins."""

import contextlib
import copy
import itertools
import json
from pathlib import Path

import pytest
import sympy as sp
from flint import fmpq
from hypothesis import given, settings
from hypothesis import strategies as st

import sosjordan as sj
from sosjordan.conic.settings import Settings
from sosjordan.kernel.elements import ring
from sosjordan.kernel.files import RULES
from sosjordan.kernel.goals import Definition, Fact, Goal
from sosjordan.kernel.leaves import Evaluation, Identity, Means, Multiple, Square
from sosjordan.kernel.proofs import Proof
from sosjordan.kernel.reductions import (
    Cases,
    Contradiction,
    Cut,
    Denominator,
    Holder,
    Image,
    Lemma,
    Powers,
    Row,
    Substitution,
    Symmetry,
)
from sosjordan.kernel.terms import Term
from sosjordan.kernel.watch import Invalid
from sosjordan.tactics.methods import new_search

KEPT = Path(__file__).parent / "v2"
a, b = ring(2).gens()
A, B, Y = ring(3).gens()
one = ring(2).constant(1)


def goal(conclusion, *facts, **more):
    return Goal(("a", "b"), facts, conclusion, **more)


def square(root, *weights, coefficient=1):
    return Square(fmpq(coefficient), weights, root)


def defining(kind, t, order=1, name="y"):
    return Substitution((Definition(kind, (t,), order, name),))


PI = {0: Term("pi")}
QUADRANT, OPEN = (Fact(a), Fact(b)), (Fact(a, ">"), Fact(b, ">"))
SWAP, ENGEL = ((b, a),), (Row(a, b, one), Row(b, a, one))
# For each rule, a true goal that it helps to prove.
SOUND = {
    "identity": (Identity((square(a - b, a),)), goal(Fact(a * (a - b) ** 2), Fact(a))),
    "means": (
        Means((2, 1), (a**3, b**3), a**2 * b),
        goal(Fact(2 * a**3 + b**3 - 3 * a**2 * b), *QUADRANT),
    ),
    "evaluation": (Evaluation(), goal(Fact(a - 3, ">"), constants=PI)),
    "lemma": (Lemma(Fact(a**2)), goal(Fact(a**2 + 1))),
    "contradiction": (Contradiction(), goal(Fact(a), Fact(a - 1))),
    "cases": (Cases((Fact(a), Fact(-a, ">"))), goal(Fact(a**2))),
    "cut": (Cut(a, fmpq(0)), goal(Fact(a**2 - a), integers=(a,))),
    "denominator": (
        Denominator(b, a, a, (Multiple(a - b**2, -a),)),
        goal(Fact(a * b), Fact(a - b**2, "=="), *OPEN),
    ),
    "powers": (Powers(a, 2), goal(Fact(a - b), Fact(a), Fact(a**2 - b**2))),
    "holder": (
        Holder(1, ENGEL, True),
        goal(Fact(a + b - 1), Fact(a * b - 1, "=="), Fact(4 - a - b), *OPEN),
    ),
    "substitution": (defining("root", A, 2), goal(Fact(a), Fact(a))),
    "symmetry": (Symmetry(a, SWAP), goal(Fact(a * b), *QUADRANT)),
}
# A forged rule, with a false goal. The rule must be refused, or leave a subgoal that is false.
FORGED = [
    (
        "identity",
        "a negative coefficient",
        Identity((square(a, coefficient=-1),)),
        goal(Fact(-(a**2))),
    ),
    ("identity", "a foreign weight", Identity((square(one, a),)), goal(Fact(a), Fact(b))),
    (
        "identity",
        "a foreign equation",
        Identity((), (Multiple(a, one),)),
        goal(Fact(a, "=="), Fact(a)),
    ),
    ("identity", "no positive term", Identity((square(a),)), goal(Fact(a**2, ">"))),
    ("identity", "a weak weight", Identity((square(one, a),)), goal(Fact(a, ">"), Fact(a))),
    (
        "identity",
        "a zero coefficient",
        Identity((square(one, coefficient=0),)),
        goal(Fact(0 * a, ">")),
    ),
    ("identity", "a square in an equation", Identity((square(a),)), goal(Fact(a**2, "=="))),
    ("identity", "another polynomial", Identity((square(a),)), goal(Fact(a**2 - 1))),
    (
        "means",
        "a wrong mean",
        Means((1, 1), (a**2, b**2), 2 * a * b),
        goal(Fact(a**2 + b**2 - 4 * a * b)),
    ),
    (
        "means",
        "negative terms",
        Means((2, 1), (a**3, b**3), a**2 * b),
        goal(Fact(2 * a**3 + b**3 - 3 * a**2 * b)),
    ),
    ("means", "strictness", Means((1, 1), (a**2, b**2), a * b), goal(Fact((a - b) ** 2, ">"))),
    ("means", "a negative count", Means((2, -1), (one, one), one), goal(Fact(-one))),
    ("evaluation", "a false bound", Evaluation(), goal(Fact(a - fmpq(22, 7)), constants=PI)),
    ("evaluation", "a variable", Evaluation(), goal(Fact(b), constants=PI)),
    ("lemma", "a false lemma", Lemma(Fact(a)), goal(Fact(a))),
    ("contradiction", "a boundary", Contradiction(), goal(Fact(a, ">"), Fact(a))),
    ("cases", "a missing case", Cases((Fact(a, ">"), Fact(-a, ">"))), goal(Fact(a**2, ">"))),
    ("cut", "a real variable", Cut(a, fmpq(0)), goal(Fact(a**2 - a), integers=(b,))),
    ("cut", "a fractional place", Cut(a, fmpq(-1, 2)), goal(Fact(4 * a**2 - 1), integers=(a,))),
    ("denominator", "an unknown sign", Denominator(a, one, a**2), goal(Fact(a))),
    ("denominator", "a zero denominator", Denominator(0 * a, one, 0 * a), goal(Fact(a))),
    ("denominator", "a negative factor", Denominator(one, a, one), goal(Fact(a))),
    ("denominator", "a vanishing factor", Denominator(one, a**2, one), goal(Fact(a**2, ">"))),
    ("denominator", "another numerator", Denominator(one, one, one), goal(Fact(a))),
    ("powers", "a negative side", Powers(a, 2), goal(Fact(a))),
    ("powers", "the power zero", Powers(one, 0), goal(Fact(a))),
    ("powers", "an equation of opposites", Powers(one, 2), goal(Fact(2 * one, "=="))),
    (
        "holder",
        "rows that do not match",
        Holder(1, (Row(a, one, one),), True),
        goal(Fact(a - 1), *OPEN),
    ),
    ("holder", "a negative bound", Holder(1, (Row(one, one, one),), False), goal(Fact(-2 * one))),
    ("holder", "a zero sum", Holder(1, (Row(one, 0 * a, 0 * a),), True), goal(Fact(-one))),
    ("substitution", "a root of anything", defining("root", A, 2), goal(Fact(a))),
    ("substitution", "an inverse of anything", defining("inverse", A), goal(Fact(a**2, ">"))),
    ("substitution", "a circle", defining("value", Y + 1), goal(Fact(a))),
    ("substitution", "a root of order zero", defining("root", A**2, 0), goal(Fact(a**2 - 1))),
    ("substitution", "a name that is taken", defining("value", A, name="b"), goal(Fact(a**2))),
    (
        "substitution",
        "an image with no reason",
        Substitution(images=(Image(0, b**2),)),
        goal(Fact(a)),
    ),
    ("symmetry", "a conclusion that changes", Symmetry(b, SWAP), goal(Fact(a - b))),
    ("symmetry", "a fact that changes", Symmetry(b, SWAP), goal(Fact(a * b), Fact(b))),
    ("symmetry", "keys that never return", Symmetry(a, ((a - 1, b),)), goal(Fact(b))),
    ("symmetry", "a constant that moves", Symmetry(a, ((-a, b),)), goal(Fact(b), constants=PI)),
]


def is_false(subgoal):
    """By brute force on a grid, with any new variable free."""
    values = [fmpq(k, 2) for k in range(-4, 5)]
    signs = {">=": lambda v: v >= 0, ">": lambda v: v > 0, "==": lambda v: v == 0}
    return any(
        all(signs[f.relation](f.polynomial(*point)) for f in subgoal.facts)
        and not signs[subgoal.conclusion.relation](subgoal.conclusion.polynomial(*point))
        for point in itertools.product(values, repeat=len(subgoal.names))
    )


def test_every_rule_has_a_sound_use_and_a_forged_twin():
    assert set(RULES) == set(SOUND) == {kind for kind, *_ in FORGED}


@pytest.mark.parametrize("kind", SOUND)
def test_a_sound_use_leads_to_a_proof(kind):
    (rule, own), search = SOUND[kind], new_search(Settings())
    with search.allowing(1.0):
        proof = search.apply(own, rule)
    assert rule.kind == kind and proof.proves(own)
    assert not Proof(rule, proof.subproofs * 2 or (proof,)).proves(own)


@pytest.mark.parametrize(
    ("kind", "fault", "rule", "own"), FORGED, ids=[f"{k}: {f}" for k, f, *_ in FORGED]
)
def test_a_forged_step_cannot_be_completed(kind, fault, rule, own):
    try:
        subgoals = rule.subgoals(own)
    except Invalid:
        subgoals = None
    assert rule.kind == kind and (subgoals is None or any(map(is_false, subgoals)))


@pytest.fixture
def load(tmp_path):
    def load(fields):
        (tmp_path / "proof.json").write_text(json.dumps(fields))
        return sj.load_certificate(tmp_path / "proof.json")

    return load


def kept(name):
    return json.loads((KEPT / f"{name}.json").read_text())


@pytest.mark.parametrize("path", sorted(KEPT.parent.glob("v2*/*.json")), ids=lambda path: path.stem)
def test_files_of_the_second_format_open_whole(path, tmp_path):
    certificate = sj.load_certificate(path)
    certificate.save(tmp_path / "again.json")
    stored = json.loads(path.read_text())
    assert certificate.verify() is True and stored["version"] == 2
    assert json.loads((tmp_path / "again.json").read_text()) == stored


def test_the_kept_files_use_every_rule():
    text = "".join(path.read_text() for path in KEPT.iterdir())
    assert all(f'"rule":"{kind}"' in text for kind in RULES)


@pytest.mark.parametrize(
    "change",
    [
        lambda claim: claim["where"].pop(),
        lambda claim: claim["relation"].__setitem__(0, ">"),
        lambda claim: claim["relation"].__setitem__(2, "151/100"),
        lambda claim: claim["where"].__setitem__(0, ["or", claim["where"][0], ["<", 0, "0"]]),
    ],
    ids=["a hypothesis less", "strict", "a larger bound", "a further case"],
)
def test_a_proof_is_checked_against_the_claim_as_stated(load, change):
    change((fields := kept("nesbitt"))["claim"])
    with contextlib.suppress(sj.InputError):  # A further case needs a further proof.
        assert load(fields).verify() is False


@pytest.mark.parametrize("point", [["1", "1"], ["0", "1"], ["-1", "-1"], [["root", 2, "-1"], "1"]])
def test_a_counterexample_must_be_in_the_domain_and_fail(load, point):
    assert load({**kept("counterexample"), "point": point}).verify() is False


def places(value, path=()):
    yield path
    items = (
        value.items()
        if isinstance(value, dict)
        else enumerate(value)
        if isinstance(value, list)
        else ()
    )
    for key, item in items:
        yield from places(item, (*path, key))


@settings(max_examples=250)
@given(st.data(), st.sampled_from(["nesbitt", "holder", "schur", "constants", "counterexample"]))
def test_a_damaged_file_is_refused_or_checked_without_a_crash(load, data, name):
    fields = parent = copy.deepcopy(kept(name))
    *path, last = data.draw(st.sampled_from([*places(fields)][1:]))
    for key in path:
        parent = parent[key]
    parent[last] = data.draw(
        st.sampled_from([None, -1, 0, 1, 7, 10**9, "0", "-1", "x", "root", [], {}, [[]], True, 0.5])
    )
    try:
        certificate = load(fields)
        is_valid = certificate.verify()
    except sj.Error:
        return
    assert (
        is_valid in (True, False) and certificate.statement and (not is_valid or certificate.text())
    )


def test_swapped_variables_on_a_cone_do_not_verify(load, tmp_path):
    """With x1 and x2 swapped, the file would say that x2² - x1² is nonnegative on the cone."""
    x1, x2, x3 = (cone := sj.SecondOrder(3)).symbols
    for form in (x1**2 - x2**2 - x3**2 / 2, x2**2 - x1**2 + x3**2 / 2):
        sj.is_copositive(form, cone).certificate.save(tmp_path / "own.json")
        fields = json.loads((tmp_path / "own.json").read_text())
        assert load(fields).verify() is True
        fields["claim"]["variables"] = ["x2", "x1", "x3"]
        assert load(fields).verify() is False


def test_a_name_cannot_pass_for_a_number():
    name = sp.Symbol("-1")
    assert sj.prove(name**2 >= 0).certificate.statement == "'-1'^2 >= 0 for all real '-1'"


def test_a_weighted_multiplier_must_be_positive(load):
    fields = kept("weighted")
    fields["relaxation"]["weights"] = [f"-{weight}" for weight in fields["relaxation"]["weights"]]
    fields["claim"]["polynomial"] = [
        [str(-sp.Rational(c)), row] for c, row in fields["claim"]["polynomial"]
    ]
    assert load(fields).verify() is False
