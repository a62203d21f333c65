"""`prove` on numbers far from 1, and on many pieces."""

import pytest
import sympy as sp
from flint import fmpq

import sosjordan as sj
from sosjordan.kernel.terms import number
from sosjordan.points.simple import recognised
from sosjordan.tactics.methods.constants import _around
from tests.support import x, y


def assert_decided(claim, where, answer, tmp_path):
    verdict = sj.prove(claim, where)
    assert verdict.answer is answer
    verdict.certificate.save(tmp_path / "proof.json")
    assert sj.load_certificate(tmp_path / "proof.json").verify()


@pytest.mark.parametrize("size", ["10^80", "10^400", "1/10^400"])
@pytest.mark.parametrize(
    ("claim", "where", "answer"),
    [
        ("x < B", "x y = 1, y > 0", False),
        ("x^2 + B^2 > 2 B x", None, False),
        ("x + y <= B", "x^2 + y^2 <= B^2", False),
        ("x + y < 2 B", "x^2 + y^2 <= B^2", True),
        ("sqrt(x) + B^2/sqrt(x) >= 3 B", None, False),
    ],
)
def test_the_answer_is_the_same_at_every_scale(claim, where, answer, size, tmp_path):
    claim, where = (text and text.replace("B", f"({size})") for text in (claim, where))
    assert_decided(claim, where, answer, tmp_path)


@pytest.mark.parametrize(
    ("claim", "where", "answer"),
    [
        ("x^4 - x y + y^4 + 10^400 > 0", None, True),
        ("x^2 + 10^800 - 1 >= 2*10^400 x", None, False),  # Only within 1 of 10^400.
        ("x y <= 10^400", "x >= 10^400, y >= 1/10^400", False),
        ("x^2 + exp(1000) >= 2x", None, True),
        ("exp(1000) x^2 + exp(-800) y^4 + sqrt(exp(1000) y + x) >= 0", None, True),
        ("x^2 + exp(-1000) > 0", None, True),
        ("x^2 + exp(2000) >= 3 exp(1000) x", None, False),
    ],
)
def test_numbers_of_very_different_sizes(claim, where, answer, tmp_path):
    assert_decided(claim, where, answer, tmp_path)


def test_a_counterexample_far_away_is_simple():
    point = sj.prove("x < 10^80", "x y = 1, y > 0").point
    assert dict(point) == {x: 10**80, y: sp.Rational(1, 10**80)}


@pytest.mark.parametrize("value", [fmpq(22, 7), fmpq(3) ** 1000, -(fmpq(3) ** -1000)])
def test_a_constant_of_any_size_is_enclosed(value):
    low, high = _around(value, 1e-3)
    assert low < value < high and high - low < abs(value) / 250


def test_a_number_whose_cube_is_negligible_is_recognised_as_zero():
    assert recognised(fmpq(1, 3**95), 400) == number(0)


MANY = [f"x{i}" for i in range(30)]
LIST, SUM = ", ".join(MANY), " + ".join(MANY)


@pytest.mark.parametrize(
    ("claim", "where", "answer"),
    [
        (f"max({LIST}) >= x0", None, True),
        (f"max({LIST}) > x0", None, False),
        (f"min({LIST}) <= ({SUM})/30", None, True),
        (f"max({', '.join(f'{v}^2' for v in MANY)}) >= x0 x1", None, True),
        (f"max({', '.join(MANY[:12])}) <= 1", f"{', '.join(MANY[:12])} <= 1", True),
        (f"{' + '.join(f'abs({v})' for v in MANY[:8])} >= abs({' + '.join(MANY[:8])})", None, True),
        ("x^2 >= x abs(x)", None, True),  # The factor abs(x) - x is zero on a half-line.
        ("x^2 >= x sqrt(x^2)", None, True),
    ],
    ids=lambda value: str(value)[-30:],
)
def test_pieces(claim, where, answer, tmp_path):
    assert_decided(claim, where, answer, tmp_path)
