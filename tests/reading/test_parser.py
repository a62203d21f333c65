"""Text gives the polynomial that was meant, or a refusal."""

import time

import pytest
import sympy as sp
from hypothesis import given, settings
from hypothesis import strategies as st

from sosjordan.reading.expressions import expand, symbols_of
from sosjordan.reading.parser import parse_expression, parse_relations
from sosjordan.runtime.errors import Error, InputError, TooLargeError

x, y, x1, x2, x3 = sp.symbols("x y x1 x2 x3")
quick = settings(derandomize=True, deadline=None, database=None, max_examples=200)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("x^2 + y**3", x**2 + y**3),
        ("2x²y − x¹⁰", 2 * x**2 * y - x**10),
        ("2 x y", 2 * x * y),
        ("x^2y^2", x**2 * y**2),
        ("-x^2", -(x**2)),
        ("x - -y", x + y),
        ("2^3^2", 512),
        ("2^-1", sp.Rational(1, 2)),
        ("1/2x", x / 2),
        ("x/2/3", x / 6),
        ("0.1x + .5 + 2.", x / 10 + sp.Rational(5, 2)),
        ("2e-3x + 1E+2", x / 500 + 100),
        ("1." + "0" * 29 + "1", 1 + sp.Rational(1, 10**30)),
        ("(x+1)(x-1)", (x + 1) * (x - 1)),
        ("x1 (x2 - x3)", x1 * (x2 - x3)),
        ("x₁·x₂ × x₃ ÷ 2", x1 * x2 * x3 / 2),
        ("2[x + y]^{2}", 2 * (x + y) ** 2),
        ("√2x + sqrt(8) + 2^(1/3)", sp.sqrt(2) * (x + 2) + sp.cbrt(2)),
        ("x/(1 + sqrt(2))", x / (1 + sp.sqrt(2))),
        ("2πx + pi", 2 * sp.pi * x + sp.pi),
        ("Pi x + PI", sp.pi * x + sp.pi),
        ("sec*x + max", sp.Symbol("sec") * x + sp.Symbol("max")),
        ("\ufeffx\n + y\n", x + y),
        ("I + E + lambda + alpha + a + x_1", sum(sp.symbols("I E lambda alpha a x_1"))),
    ],
)
def test_expressions(text, expected):
    parsed = parse_expression(text)
    assert sp.expand(parsed - expected) == 0
    assert not parsed.has(sp.Float)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "at its end"),
        ("x +", "at its end"),
        ("x + $", "character 5"),
        ("(x + 1]", "expected '\\)'"),
        ("2 3", "expected an operator"),
        ("1,5x", "expected an operator"),
        ("x^2\ny^2", "between two lines"),
        ("x^2 - 2xy + y^2", r"x\*y"),
        ("x1x2", r"x1\*x2"),
        ("a^2 + ab + b^2", r"a\*b"),
        ("x(1)^2 + x(2)^2", "index"),
        ("x[1]*x[2]", "index"),
        ("x_{1}", "index"),
        ("x²^3", "needs brackets"),
        ("d + 2e-1 + e", "both a variable and an exponent"),
        ("⅓x", "a name is made of"),
        ("xⁿ", "a name is made of"),
        ("x^y", "whole number"),
        ("x^0.5", "whole number"),
        ("sqrt(x)", "not a polynomial"),
        ("sin x", "polynomial"),
        ("log10(x)", "no place in a polynomial"),
        ("gamma(x)", "not a polynomial"),
        ("x^3/x", "a quotient by x"),
        ("0 x^-1", "a quotient by x"),
        ("cbrt x", "is cbrt a function"),
        ("2 Sqrt x", "is Sqrt a function"),
        ("GoldenRatio x", "no variable"),
        ("sqrt(-1)", "negative"),
        ("1/(x - x)", "division by zero"),
        ("0^-1", "division by zero"),
        ("1/((1 + √2)^2 - 3 - 2√2)", "division by zero"),
        ("x + inf", "finite"),
        ("sqrt(1-" * 30 + "1/3" + ")" * 30, "too involved"),
    ],
)
def test_refusals(text, message):
    with pytest.raises(InputError, match=message) as caught:
        parse_expression(text)
    assert "\n" not in str(caught.value)


@pytest.mark.parametrize("parse", [parse_expression, parse_relations])
def test_nothing_is_run(parse, tmp_path):
    marker = tmp_path / "marker"
    for text in (f"open({str(marker)!r}, 'w')", "__import__('os')", "x.__class__", "(lambda: 1)()"):
        with pytest.raises(InputError):
            parse(text)
    assert not marker.exists()


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("0 <= 2x <= 1", [sp.Le(0, 2 * x), sp.Le(2 * x, 1)]),
        ("x ≥ 0, y = 1; x < y", [x >= 0, sp.Eq(y, 1), x < y]),
        ("x y >= 1 and y > 0", [x * y >= 1, y > 0]),
        ("x >= 0\n-y >= 0\n", [x >= 0, -y >= 0]),
        ("x +\n y == 1", [sp.Eq(x + y, 1)]),
        ("Eq(x^2, 1)", [sp.Eq(x**2, 1)]),
        ("2 <= 1", [sp.Le(2, 1, evaluate=False)]),
    ],
)
def test_relations(text, expected):
    assert parse_relations(text) == expected


@pytest.mark.parametrize(
    "text", ["x", "x != 1", "x, y >= 0", "x >= 0,5", "x >= 1 y >= 0", "x >= 1 or x <= 0"]
)
def test_refused_relations(text):
    with pytest.raises(InputError):
        parse_relations(text)


TOO_LARGE = {
    "tower": ("9^9^9^9", "digits"),
    "exponent": ("1e999999999", "digits"),
    "number": ("9" * 5000, "digits"),
    "product": ("1e3000*" * 100 + "x", "digits"),
    "distributed": ("1e3000(1e3000(x + 1) + 1)", "digits"),
    "denominators": ("+".join(f"1/{10**30 + k}" for k in range(300)), "digits"),
    "root": ("sqrt(10^3000 + 7)", "digits"),
    "degree": ("x^1000000000", "degree"),
    "powers": ("((x^500)^500)^500", "degree"),
    "brackets": ("(" * 5000 + "x" + ")" * 5000, "nesting"),
    "length": ("x+" * 600_000 + "x", "expression_length"),
    "expansion": ("(a+b+c+d+e+f+g+h)^400", "terms"),
}


@pytest.mark.parametrize("name", TOO_LARGE)
def test_past_a_limit_within_seconds(name):
    text, limit = TOO_LARGE[name]
    start = time.process_time()
    with pytest.raises(TooLargeError, match=f"limits.{limit}"):
        parsed = [parse_expression(text)]
        expand(parsed, symbols_of(parsed))
    assert time.process_time() - start < 5


PIECES = [*"0129xye+-*/^()()[].,=<²⁻√π \n", "sqrt", "Eq", "**", ">=", "1/2", "99", "and"]


@quick
@given(st.lists(st.sampled_from(PIECES), max_size=15).map("".join) | st.text(max_size=8))
def test_fuzzed_text(text):
    for parse in (parse_expression, parse_relations):
        try:
            parse(text)
        except Error as error:
            assert "\n" not in str(error)


def combined(parts):
    def join(left, sign, right):
        a, b = left[1], right[1]
        value = {"+": a + b, "-": a - b, "*": a * b, "": a * b, "^2*": a**2 * b}[sign]
        return f"({left[0]}){sign}({right[0]})", value

    return st.builds(join, parts, st.sampled_from(["+", "-", "*", "", "^2*"]), parts)


# Each text comes with its value at x = 3, y = -2.
LEAVES = [("x", 3), ("-y²", -4), ("2x y", -12), ("0.5", sp.Rational(1, 2)), ("1 - x/3", 0)]


@settings(quick, max_examples=80)
@given(st.recursive(st.sampled_from(LEAVES), combined, max_leaves=6))
def test_random_expressions_keep_their_value(case):
    text, value = case
    assert parse_expression(text).xreplace({x: sp.Integer(3), y: sp.Integer(-2)}) == value
