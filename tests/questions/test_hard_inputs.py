"""Multiple roots, long valleys, huge and irrational coefficients, integers, and other units."""

import math

import pytest
import sympy as sp

import sosjordan as sj
from tests.support import MOTZKIN, assert_falls_along, in_other_units, near, s, x, y, z

n, m = sp.symbols("n m", integer=True)
TINY = sp.Rational(1, 10**40)
VALLEY = (y - x**2) ** 2


def assert_closes_at(ends, value):
    assert ends.closed and ends.verified
    assert ends.lower == near(value)
    assert ends.upper == near(value)
    assert sp.Rational(ends.lower) <= value <= sp.Rational(ends.upper)


@pytest.mark.parametrize(
    ("p", "where", "value"),
    [
        (y, [sp.Eq(y**2, y), y >= 1e-4], 1),
        (x, [sp.Eq((x - 1) ** 4, 0)], 1),
        (x + y, [sp.Eq((x**2 + y**2 - 3) ** 2, 0)], -sp.sqrt(6)),
        (-x, [x >= 0, x <= sp.pi], -sp.pi),
        ((x * y - 1) ** 2 + x**2, [], 0),
        (sp.Integer(3), [], 3),
        (10**200 * (x - 1) ** 2 + 10**200, [], 10**200),
        ((2 * n - 1) ** 2 + (3 * m - 1) ** 2, [], 2),
    ],
    ids=lambda value: str(value)[:40],
)
def test_minima(p, where, value):
    assert_closes_at(sj.minimize(p, where=where), value)


@pytest.mark.parametrize("exact", [False, True])
@pytest.mark.parametrize(
    ("p", "where"),
    [(-(x**2), []), (x, [x <= 0]), (y + (s - x) ** 2, [s >= 0, s**2 >= x**2 + y**2])],
    ids=str,
)
def test_a_minimum_of_minus_infinity_shows_its_curve(p, where, exact):
    ends = sj.minimize(p, where=where, exact=exact)
    assert (ends.lower, ends.upper, ends.closed, ends.verified) == (
        -math.inf,
        -math.inf,
        True,
        True,
    )
    assert_falls_along(ends.curve, p, where)
    assert f"x = {ends.curve[x]}" in str(ends)


@pytest.mark.parametrize(
    ("p", "where"),
    [
        ((x - 1000) ** 4 - sp.sqrt(3), []),
        (x - 1, [x >= 0, x <= sp.pi]),
        (sp.Rational(314159265358979, 10**14) - x, [x >= 0, x <= sp.pi]),
        ((x - sp.sqrt(3)) ** 2 - TINY, []),
        (VALLEY - x / 1000 + 1, []),
        (VALLEY + (x / 2000 - 1) ** 2 - sp.Rational(1, 1000), []),
        (10**200 * x**2 * y**2 + x**2 - y + 1, []),
        (MOTZKIN - TINY, []),
        ((x**2 - 3) ** 2 + (y**3 - 2) ** 2 + (z - x * y) ** 2 + s**2 - TINY, []),
        (n**2 - n - TINY, []),
        (VALLEY + (z - x * y) ** 2 + (s - z) ** 2 + (x / 2000 - 1) ** 2 - TINY, []),
        (x - 1, [x**2 * (x - 1) >= 0]),
    ],
    ids=lambda value: str(value)[:40],
)
def test_counterexamples(p, where):
    verdict = sj.is_nonnegative(p, where=where)
    assert (verdict.answer, verdict.verified) == (False, True)
    assert p.subs(verdict.point).evalf(10, maxn=500) < 0
    assert all(relation.subs(verdict.point) for relation in where)
    assert all(value.is_integer for symbol, value in verdict.point.items() if symbol.is_integer)


def test_a_fraction_refutes_nothing_about_an_integer():
    assert sj.is_nonnegative(n**2 - n).answer is True
    assert sj.is_nonnegative(2 * n - 1, where=[n > 0]).answer is True
    assert sj.is_sos(n**2 - n).answer is False


def test_a_box_on_a_curve_without_rational_points_is_a_verified_no():
    verdict = sj.is_nonnegative(x + sp.Rational(173205, 10**5), where=[sp.Eq(x**2 + y**2, 3)])
    assert (verdict.answer, verdict.verified, verdict.proved) == (False, True, False)


def test_a_form_that_is_barely_negative_at_an_irrational_point():
    a, b = sj.Orthant(2).symbols
    verdict = sj.is_copositive((a**3 - 2 * b**3) ** 2 - TINY * b**6, sj.Orthant(2))
    assert (verdict.answer, verdict.proved) == (False, True)


KNOWN = [
    (x**4 - 4 * x**3 - 2 * x**2 + 12 * x + 3, [], -6),
    (x + y, [x**2 + y**2 <= 2], -2),
    (x * y, [x >= -1, y >= -1, x + y <= 1], -2),
    (x - y, [sp.Eq(x**2 + y**2, 3)], -sp.sqrt(6)),
    (x, [x >= 0, x**2 >= 1], 1),
]


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize(("p", "where", "value"), KNOWN, ids=str)
def test_units_redundancy_and_the_order_of_variables_change_nothing(p, where, value, seed):
    if seed % 2:
        swap = {x: y, y: x}
        p, where = p.xreplace(swap), [r.xreplace(swap) for r in (*where, *where[:1], x <= 1000)]
    p, where = in_other_units(p, where, seed)
    assert_closes_at(sj.minimize(p, where=where), value)
    below, above = (sp.Rational(round(1000 * float(value)) + k, 1000) for k in (-2, 2))
    assert sj.is_nonnegative(p - below, where=where).answer is True
    assert sj.is_nonnegative(p - above, where=where).answer is False
