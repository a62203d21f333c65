"""Doubles that are printed in full, long decimals that are not, and formulas."""

import json
import re
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest
import sympy as sp

import sosjordan as sj
from tests.reading.files.support import read, refusal, saved

CONTAINERS = [
    "{}",
    "A = [{}];",
    '{{"A": [[{}]]}}',
    '[["{}"]]',
    "%%MatrixMarket matrix array real general\n1 1\n{}",
    r"\begin{{bmatrix}} {} \end{{bmatrix}}",
]


@pytest.mark.parametrize("container", CONTAINERS)
def test_a_printed_double_is_its_shortest_decimal(container):
    for word in ("%.18e", "%.17g", "%.16e", "%.16g", "%.20f", "%.40g", "%.70f"):
        assert read(container.format(word % -0.07))[0] == sp.Rational(-7, 100)


@pytest.mark.parametrize("style", ["%.18e", "%.16e", "%.17g", "%.30e"])
def test_text_agrees_with_binary(style):
    rng = np.random.default_rng(0)
    G = np.triu(rng.standard_normal((12, 12)) * 10.0 ** rng.integers(-300, 15, (12, 12)))
    G[0] = np.round(rng.standard_normal(12), 3)
    G[1, 1], G[2, 2], G[3, 3] = 5e-324, 1.7976931348623157e308, 2.0**70
    G += np.triu(G, 1).T
    expected = sp.Matrix([[sp.Rational(Fraction(repr(x))) for x in row] for row in G.tolist()])
    assert read(saved(np.savetxt, G, fmt=style)) == read(saved(np.save, G)) == expected


def test_a_matrix_on_the_boundary_stays_copositive():
    matrix = read(saved(np.savetxt, [[0.01, -0.1], [-0.1, 1]]))
    assert matrix.det() == 0 and sj.is_copositive(matrix).answer is True


@pytest.mark.parametrize(
    "word",
    [
        "1.000000000000000057e-01",  # One off in the last digit of the double nearest to 0.1.
        "0.1000000000000000000001",
        "0.33333333333333333333",
        "3.14159265358979323846",
        "9007199254740993.0",  # 2^53 + 1 lies between two doubles.
        str(2**70),  # A double, but written as an integer.
        "1.2345678901234567e400",
        "1.2345678901234567e-400",
    ],
)
def test_other_long_numbers_are_exact(word):
    assert read(word)[0] == sp.Rational(Fraction(word))


def test_a_fraction_keeps_every_digit():
    assert read(f"{Decimal.from_float(0.1)}/1")[0] == sp.Rational(Fraction(0.1))


def test_single_precision_in_text_is_a_double():
    single = np.float32([[0.1]])
    assert read(saved(np.savetxt, single)) == read(saved(np.save, single.astype(float)))
    assert read(saved(np.savetxt, single, fmt="%s"))[0] == sp.Rational(1, 10)


GOLDEN = sp.Matrix([[(1 + sp.sqrt(5)) / 2, -sp.sqrt(2) / 2], [-sp.sqrt(2) / 2, 2 * sp.pi]])


@pytest.mark.parametrize(
    "content",
    [
        "(1 + sqrt(5))/2, -sqrt(2)/2\n-1/sqrt(2), 2*pi",
        "Run 1 2\n(1+√5)/2 -√2/2\n-√2/2 2π",
        ",a,b\na,(1+Sqrt[5])/2,-2^(-1/2)\nb,-SQRT(1/2),2 Pi",
        "A = [(1 + sqrt(5)) / 2 -sqrt(2)/2; -sqrt(2) / 2, pi + pi];",
        "(1+sqrt(5))/2 -sqrt(2)/2; -sqrt(2)/2 2*pi",
        "np.array([[(1 + np.sqrt(5))/2, -np.sqrt(0.5)], [-1/math.sqrt(2), 2 * np.pi]])",
        "Matrix([[Rational(1, 2) + sqrt(5)/2, -2**Rational(-1, 2)], "
        "[-1/sqrt(2), pi/Rational(1,2)]])",
        "{{1/2 (1 + Sqrt[5]), -(1/Sqrt[2])}, {-(Sqrt[2]/2), 2 Pi}}",
        r"\begin{pmatrix} \frac{1+\sqrt5}{2} & -\frac1{\sqrt{2}} \\ -\sqrt{\frac12} & 2\pi "
        r"\end{pmatrix}",
        repr(GOLDEN),
        sp.latex(GOLDEN),
        sp.mathematica_code(GOLDEN),
        sp.octave_code(GOLDEN),
        json.dumps([[str(entry) for entry in row] for row in GOLDEN.tolist()]),
    ],
)
def test_formulas_are_exact(content):
    assert read(content) == GOLDEN


def test_symmetry_is_judged_by_value():
    assert sp.expand(read("1 (1+sqrt(2))^2\n3+sqrt(8) 1")[1]) == 3 + 2 * sp.sqrt(2)
    assert "not symmetric" in refusal("1 sqrt(2)\n1.414 1")


@pytest.mark.parametrize(
    ("entry", "message"),
    [
        ("2024-01-02", "date"),
        ("1-2", "not a number"),
        ("(5)", "not a number"),
        ("1.23(4)", "not a number"),
        ("1.23(4)*10^3", "ambiguous"),
        (r"1\frac{1}{2}", "ambiguous"),
        ("1/2√2", "ambiguous"),
        ("2^3^2", "ambiguous"),
        ("sqrt(-1)", "root of a negative"),
        ("1/(2 - sqrt(4))", "division by zero"),
        ("2*x^2", "not a number"),
        ("sqrt(2)*I", "not a number"),
        ("sqrt(exit())", "not a number"),
    ],
)
def test_what_only_looks_like_a_formula(entry, message):
    assert re.search(f"row 2, column 2.*{message}", refusal(f"1,0\n0,{entry}"))
