"""`prove` on classical claims, on planted ones, and on bad input."""

import numpy as np
import pytest
import sympy as sp
from hypothesis import given, settings

import sosjordan as sj
from sosjordan.engine import trees
from sosjordan.questions import nonnegativity
from sosjordan.tactics.methods import ALLOWANCES
from tests.support import (
    KINDS_OF_CLAIMS,
    cases,
    claim_of,
    random_polynomial,
    seeds,
    verdict_of,
    x,
    y,
    z,
)

CLAIMS = [case for case in cases("inequalities") + cases("olympiad") if not case.get("open")]
OPEN_CLAIMS = [case for case in cases("olympiad") if case.get("open")]


@pytest.mark.parametrize("case", CLAIMS, ids=lambda case: case["name"])
def test_claims_from_the_literature(case, tmp_path):
    verdict = verdict_of(case["name"])
    assert verdict.answer is case["holds"] and verdict.proved
    verdict.certificate.save(tmp_path / "proof.json")
    again = sj.load_certificate(tmp_path / "proof.json")
    assert again.verify() and again.statement == verdict.certificate.statement
    if not case["holds"]:
        claim, where = claim_of(case)
        point = {symbol: sp.N(value, 60) for symbol, value in verdict.point.items()}
        assert all(
            abs((r.lhs - r.rhs).subs(point)) < 1e-40 if r.is_Equality else r.subs(point)
            for r in where
        )
        assert sp.simplify(claim.subs(verdict.point)) is sp.false


class Undecided(Exception):
    """The one failure that an open claim may have. A wrong answer is another."""


@pytest.mark.xfail(raises=Undecided, strict=True, reason="The claim is open.")
@pytest.mark.parametrize("case", OPEN_CLAIMS, ids=lambda case: case["name"])
def test_open_claims(case, monkeypatch):
    monkeypatch.setattr(trees, "ALLOWANCES", ALLOWANCES[:2])
    monkeypatch.setattr(nonnegativity, "METHODS", nonnegativity.METHODS[:-1])
    verdict = sj.prove(*claim_of(case))
    if verdict.answer is None:
        raise Undecided
    assert verdict.answer is case["holds"]


@settings(max_examples=8)
@given(seeds)
def test_a_planted_bound_is_proved_and_a_slightly_larger_one_is_refuted(seed):
    generator = np.random.default_rng(seed)
    shifted = [
        v - sp.Rational(int(generator.integers(1, 9)), int(generator.integers(1, 4)))
        for v in (x, y)
    ]
    above = (
        sum(random_polynomial(generator, shifted, [1, 2]) ** 2 for _ in range(2))
        + x * shifted[1] ** 2
    )
    f = sp.expand(above + 3 * (x + y)) / (x + y)
    assert sj.prove(f >= 3, [x > 0, y > 0]).answer is True
    refuted = sj.prove(f >= 3 + sp.Rational(1, 10**6), [x > 0, y > 0])
    assert refuted.answer is False and f.subs(refuted.point) < 3 + sp.Rational(1, 10**6)


@pytest.mark.parametrize("units", [(10**6, 1, 1), (sp.Rational(1, 1000), 37, 10**4)], ids=str)
def test_units_change_nothing(units):
    a, b, c = (unit * v for unit, v in zip(units, (x, y, z), strict=True))
    f, where = a / (b + c) + b / (c + a) + c / (a + b), [x > 0, y > 0, z > 0]
    assert sj.prove(f >= sp.Rational(3, 2), where).answer is True
    assert sj.prove(f >= sp.Rational(1501, 1000), where).answer is False


@pytest.mark.parametrize(
    ("claim", "where", "answer"),
    [
        ("sqrt(x)^2 >= 0", None, True),  # Only where it is defined.
        ("x/x = 1", None, True),
        ("1/x - 1/x + x^2 > 0", None, True),
        ("x > 0", "x = 0 or 1/x > 1", False),  # The first case needs no quotient.
        ("0 < x/(x + 1) < 1", "x > 0", True),
        ("x y z <= 1", "0 <= x, y, z <= 1", True),
        ("|x| + |y| >= |x - y|", None, True),
        ("x^2 + 1 != 0", None, True),
        ("x^2 > 0", "x ≠ 0", True),
        ("x^2 > 1", "(x > 1 and y > 0) or x < -1", True),
        ("y >= 0", "x > 0, x y >= 0", True),
        ("sqrt(2) + sqrt(3) > pi", None, True),
        ("1 >= 2", None, False),
        ("x^2 + 1 >= log(7) x", None, True),
        ("10^200 x^2 + 1 >= 2*10^100 x", None, True),
    ],
)
def test_text_is_read_as_it_is_written(claim, where, answer):
    verdict = sj.prove(claim, where)
    assert verdict.answer is answer and verdict.proved and verdict.certificate.text()


@pytest.mark.parametrize(
    ("claim", "where"),
    [
        ("x > 0", "1/x > 0"),
        ("x < 0", "1/x < 0"),
        ("x > 0", "1/x >= 0"),
        ("x/(1 + x) < 1", "1/x > 0"),
        ("x > 1", "sqrt(x - 1) > 0"),
        ("x > 1", "1/sqrt(x - 1) > 0"),
        ("x = 1", "sqrt(x - 1) <= 0"),
        ("x^2 > 0", "abs(x) > 0"),
        ("x = 0", "abs(x) <= 0"),
        ("x + y > 0", "min(x, y) > 0"),
        ("x + y <= 0", "max(x, y) <= 0"),
        ("x^2 + y^2 > 0", "max(x, y) > 0"),
    ],
)
def test_the_sign_of_a_quotient_a_root_or_a_piece_is_a_hypothesis(claim, where):
    assert sj.prove(claim, where).answer is True


def test_the_assumptions_of_symbols_count():
    p, q = sp.symbols("p q", positive=True)
    n, odd, prime = (
        sp.Symbol("n", integer=True),
        sp.Symbol("m", odd=True),
        sp.Symbol("k", prime=True),
    )
    assert "with p > 0, q > 0" in sj.prove(p / q + q / p >= 2).certificate.statement
    assert [sj.prove(claim).answer for claim in (n**2 >= n, odd**2 >= 1, n**2 >= 2 * n)] == [
        True,
        True,
        False,
    ]
    assert dict(sj.prove((prime - 4) ** 2 + prime >= 5).point) == {prime: 3}
    assert "sympy had already decided" in sj.prove(p + q > 0).reason


def test_counterexamples_are_those_that_a_person_would_choose():
    for case in cases("inequalities"):
        values = [] if case["holds"] else verdict_of(case["name"]).point.values()
        assert all(abs(v.p) <= 4 and (v.q <= 4 or str(v.q).strip("0") == "1") for v in values)
    assert sj.prove("x^2 > 2", "x^2 >= 2, x > 0").point[x] == sp.sqrt(2)


@pytest.mark.parametrize(
    ("claim", "where", "value"),
    [
        ("x < 10^6", None, 10**6),
        ("x^2 < 12345678", "x > 0", 10**4),
        ("x^3 - 1000 x^2 > -10^8", "x > 0", 500),  # It fails between 412 and 867.
    ],
)
def test_a_counterexample_off_the_grid_has_one_digit(claim, where, value):
    assert sj.prove(claim, where).point[x] == value


@pytest.mark.parametrize(
    ("claim", "where", "words"),
    [
        ("1/(x - x) = 7", None, "defined nowhere,"),
        ("sqrt(-1 - x^2) >= 5", None, "defined nowhere,"),
        ("sqrt(x - 2) + sqrt(1 - x) >= 0", None, "defined nowhere,"),
        ("1/(sqrt(x)^2 - x) > 9", None, "defined nowhere,"),  # In floats it is defined.
        ("0 <= 1/x <= 1", "x = 0", "defined nowhere in its domain"),
        ("sqrt(x) >= 5", "x < 0", "defined nowhere in its domain"),
        ("x^2 >= 0", "x > 1, x < 0", "hypotheses hold nowhere"),
        ("x = 5", "x + y = 1, x + y = 2", "hypotheses hold nowhere"),
        ("sqrt(x) >= 9", "x^2 + y^2 = 1, x + y = 3", "hypotheses hold nowhere"),
    ],
)
def test_a_claim_about_no_point_says_so(claim, where, words):
    verdict = sj.prove(claim, where)
    assert verdict.answer is True and words in str(verdict)


@pytest.mark.parametrize(
    ("claim", "where"),
    [("sqrt(-(x^2 - 2)^2) >= 0", None), ("x^2 <= 3", "x^2 = 2"), ("1/x > 0", "x = 0 or x > 1")],
)
def test_a_claim_about_few_points_is_not_called_vacuous(claim, where):
    verdict = sj.prove(claim, where)
    assert verdict.answer is True and "nowhere" not in str(verdict)


@pytest.mark.parametrize(
    ("claim", "where", "words"),
    [
        (sp.sin(x) <= 1 + x**2, None, "sin cannot be used.*symbol of its own"),
        ("exp(x) >= 1 + x", None, "exp cannot be used"),
        (2**x >= x, None, "exponent"),
        ("x^y >= 1", None, "exponent"),
        ("a + b + c >= 3", "a, b, c > 0, abc = 1", r"a\*b\*c"),
        ("a + b + c >= 3", ["a, b, c > 0", "abc = 1"], r"a\*b\*c"),
        ("1/2a >= 0", None, "denominator in brackets"),
        ("x y < 1", "0 < x, y < 1", "each relation in full"),
        (x**2, None, "where a claim belongs"),
        (sp.Or(x > 0, x <= 1), None, "To prove Or"),
        (False, None, "sympy.Eq"),
        (x > 0, [x + 1], "where a relation belongs"),
        ("x + sqrt(-1) >= 0", None, "not a real number"),
        ("__import__('os') >= 0", None, "Cannot read"),
    ],
    ids=str,
)
def test_bad_input_names_the_cause(claim, where, words):
    with pytest.raises(sj.InputError, match=words):
        sj.prove(claim, where)


def test_with_no_time_the_answer_is_undecided():
    verdict = sj.prove(
        *claim_of(next(c for c in cases("olympiad") if c["name"] == "IMO 2005/3")), time_limit=0
    )
    assert verdict.answer is None and "time limit" in verdict.reason


@pytest.mark.parametrize(
    ("question", "f", "where", "value"),
    [
        (sj.maximize, x / (x**2 + 4), None, sp.Rational(1, 4)),
        (sj.maximize, x + y, [x**2 + y**2 <= 1], sp.sqrt(2)),
        (sj.maximize, x / (x + 1), [x >= 0], 1),  # Not attained.
        (sj.maximize, "sqrt(x) + sqrt(1 - x)", None, sp.sqrt(2)),
        (sj.maximize, (x * y + y * z) / (x**2 + y**2 + z**2), None, sp.sqrt(2) / 2),
        (sj.minimize, x + 2 / x, [x > 0], 2 * sp.sqrt(2)),
        (sj.minimize, 1 / x + 4 / y, [x > 0, y > 0, sp.Eq(x + y, 1)], 9),
        (sj.minimize, (x**2 + 3) / (x + 1), [x >= 2, x <= 5], sp.Rational(7, 3)),
        (sj.minimize, sp.Abs(x - 1) + sp.Abs(x + 2), None, 3),
        (sj.minimize, x**2, [sp.Or(x >= 2, x <= -3)], 4),
    ],
    ids=lambda value: getattr(value, "__name__", str(value)),
)
def test_optima_of_quotients(question, f, where, value):
    ends = question(f, where, exact=True)
    assert ends.closed and ends.lower <= value <= ends.upper
    assert ends.lower_certificate.verify() and ends.upper_certificate.verify()
    assert question(f, where).upper == pytest.approx(float(value), rel=1e-5)


def test_a_pole_has_a_curve():
    ends = sj.maximize(1 / x, [x >= -1, x <= 1])
    assert (
        ends.lower == sp.oo
        and sp.limit(1 / ends.curve[x], *ends.curve[x].free_symbols, sp.oo) == sp.oo
    )


@pytest.mark.parametrize(("claim", "where"), KINDS_OF_CLAIMS)
def test_each_kind_of_claim_is_proved_and_printed(claim, where):
    verdict = sj.prove(claim, where)
    assert verdict.answer is True and verdict.certificate.verify()
    assert "not valid" not in verdict.certificate.text()


@pytest.mark.parametrize(
    ("claim", "where"),
    [
        ("x < 1", "sqrt(x - 1) <= 0"),
        ("a b c <= 1", "max(a, b, c) <= 1"),
        ("a == b", "a^2 + b^2 + c^2 = a b + b c + c a + 1"),
        ("x == y", "(x + sqrt(x^2 + 1))(y + sqrt(y^2 + 1)) = 1"),
        ("sqrt(a^2 + b^2) + sqrt(b^2 + c^2) + sqrt(c^2 + a^2) >= 3 (a + b + c)/2", "a, b, c > 0"),
    ],
)
def test_their_false_neighbours_are_refuted(claim, where):
    verdict = sj.prove(claim, where)
    assert verdict.answer is False and verdict.certificate.verify()


def test_is_nonnegative_proves_a_square_over_another_field():
    verdict = sj.is_nonnegative(sp.expand((x + sp.sqrt(3)) ** 2))
    assert verdict.answer is True and verdict.proved and "sqrt(3)" in verdict.certificate.statement
