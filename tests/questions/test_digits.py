"""Close calls, and ends with more digits than a float has."""

import numpy as np
import pytest
import sympy as sp

import sosjordan as sj
from tests.support import HORN, x, y, z

SCHEIDERER = sp.sympify(
    "x**4 + x*y**3 + y**4 - 3*x**2*y*z - 4*x*y**2*z + 2*x**2*z**2 + x*z**3 + y*z**3 + z**4"
)


def assert_encloses(ends, value):
    assert isinstance(ends.lower, sp.Float) and isinstance(ends.upper, sp.Float)
    lower, upper = sp.Rational(ends.lower), sp.Rational(ends.upper)
    assert ends.closed and ends.verified
    assert lower <= value <= upper <= lower + 2 * max(abs(value), 1) / 10**25


@pytest.mark.parametrize(
    ("p", "where", "value", "at"),
    [
        (x**4 + x, [], -3 / sp.cbrt(256), -1 / sp.cbrt(4)),
        (x + y, [x**2 + y**2 <= sp.pi], -sp.sqrt(2 * sp.pi), -sp.sqrt(sp.pi / 2)),
        (x + y, [sp.Eq(x**2 + y**2, 3)], -sp.sqrt(6), -sp.sqrt(6) / 2),
    ],
    ids=str,
)
def test_a_minimum_to_25_digits(p, where, value, at):
    ends = sj.minimize(p, where=where, tolerance=1e-25)
    assert_encloses(ends, value)
    assert abs(ends.points[0][x] - at).evalf(40) < 1e-25


def test_a_bracket_to_25_digits():
    cone = sj.SecondOrder(3)
    a, b, c = cone.symbols
    assert_encloses(sj.bracket(a * (b + 2 * c), a**2, cone, tolerance=1e-25), -sp.sqrt(5))


def test_a_value_beyond_the_floats():
    assert_encloses(sj.minimize(x**2 - 2 * 10**200 * x, tolerance=1e-25), -(sp.Integer(10) ** 400))


@pytest.mark.parametrize("exact", [False, True])
def test_a_margin_within_the_tolerance_is_no_yes(exact):
    # Horn's matrix is copositive and not in level 0. So is one that has it as a principal block.
    A = sp.diag(sp.Matrix(HORN) / 10**12, 1)
    verdict = sj.ZVP(sj.Orthant(6), 0).contains(A, exact=exact)
    assert (verdict.answer, verdict.verified) == (False, True)
    assert sj.is_sos(SCHEIDERER - z**4 / 10**25, exact=exact).answer is False


def test_an_unproved_yes_says_whether_it_is_verified():
    inside, boundary = sj.is_sos(x**2 + sp.pi * x + 3), sj.is_sos((x - sp.pi) ** 2)
    assert (inside.answer, inside.verified) == (True, True)
    assert (boundary.answer, boundary.verified) == (True, False)
    assert "not verified" in str(boundary) and "not verified" not in str(inside)


@pytest.mark.parametrize(("entry", "answer"), [(-1e-20, False), (0, True), (1e-20, True)])
def test_close_calls_in_a_level_without_squares(entry, answer):
    level = sj.DeKlerkPasechnik(sj.Orthant(2), 0)  # The matrices with no negative entry.
    assert level.contains(np.array([[1, entry], [entry, 1]])).answer is answer
