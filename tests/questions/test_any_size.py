"""Questions about coefficients that no float can hold, and about a maximum's signs."""

import pytest
import sympy as sp

import sosjordan as sj

x, y = sp.symbols("x y")
SIZES = pytest.mark.parametrize("B", [sp.Integer(10) ** k for k in (400, -400)], ids="+-")


def test_the_attempts_of_a_maximum_have_its_sign():
    outcomes = " ".join(trial.outcome for trial in sj.maximize("5 - (x - 1)^2").attempts)
    assert "has the value 5.0" in outcomes and "The upper bound 5.0" in outcomes
    assert "lower" not in outcomes
    assert sj.maximize("x^3").attempts[-1].outcome.startswith("The polynomial tends to +oo")


@SIZES
def test_verdicts_are_proved(B):
    for p, answer in [(B * (x - 1) ** 2, True), ((x - B) ** 2, True), (x**2 - B, False)]:
        for verdict in (sj.is_sos(p), sj.is_nonnegative(p)):
            assert verdict.answer is answer and verdict.certificate.verify()


@SIZES
def test_a_domain_is_scaled_too(B):
    disc = sp.Matrix([[B, x], [x, B]])
    for p, where in [(2 * B - x**2, x**2 <= B), (x * y, sp.Eq(x, B * y)), (2 * B - x, disc)]:
        verdict = sj.is_nonnegative(p, [where], degree=2)
        assert verdict.answer is True and verdict.certificate.verify()


@SIZES
@pytest.mark.parametrize("exact", [False, True])
def test_minima_are_enclosed_closely(B, exact):
    problems = [
        (B * (x**4 - 2 * x**2), None, -B, 2),
        (x**4 - 2 * B * x**2, None, -(B**2), 2),
        (B * x * y, sp.Eq(x**2 + y**2, 2), -B, 2),
        (x + y, B * x**2 + B * y**2 <= 2 * B, -2, 1),
    ]
    for p, where, least, minimisers in problems:
        ends = sj.minimize(p, where, exact=exact)
        lower, upper = sp.Rational(ends.lower), sp.Rational(ends.upper)
        assert ends.verified and lower <= least <= upper <= lower + abs(least) / sp.Integer(10**5)
        assert len(ends.points) == minimisers
        assert not exact or ends.lower_certificate.verify()


def test_a_minimum_may_lie_beyond_the_floats_though_the_data_does_not():
    ends = sj.minimize(x**4 - 2 * 10**280 * x**2 + y**2, exact=True)
    assert ends.closed and ends.lower <= -(10**560) <= ends.upper


def test_a_maximiser_may_lie_beyond_the_floats():
    B = sp.Integer(10) ** 400
    ends = sj.maximize(2 * B * x - x**2)
    assert ends.closed and ends.lower <= B**2 <= ends.upper
    assert abs(ends.points[0][x] / B - 1) < 1e-3


def test_a_tolerance_may_be_a_subnormal_float():
    ends = sj.minimize(x**4 + x, tolerance=1e-310)
    least = -3 / (4 * sp.cbrt(4))
    assert ends.closed and sp.Rational(ends.lower) < least.n(400) < sp.Rational(ends.upper)
