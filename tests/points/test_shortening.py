"""Counterexamples that people can check by hand."""

import numpy as np
import pytest
import sympy as sp

import sosjordan as sj


def largest_integer(point):
    return max(max(abs(value.p), value.q) for value in point.values())


@pytest.mark.parametrize("question", [sj.is_nonnegative, sj.is_sos])
def test_the_least_integer_refutes_a_parabola(question):
    assert [abs(value) for value in question("1 - x^2").point.values()] == [2]


@pytest.mark.parametrize(
    ("p", "where", "most"),
    [
        ("1 - a b c d e", None, 2),
        ("pi - x^2", None, 2),
        ("1000 - x^2 - y^2", None, 100),
        ("(x y - 1)^2 + x^2 - 1/100", None, 100),  # Only a narrow valley is negative.
        ("1 - x^2", "y = x^2", 10),
        ("5 - x", "x y = 1, y > 0", 10),
    ],
)
def test_a_descent_that_runs_away_leaves_a_short_point(p, where, most):
    verdict = sj.is_nonnegative(p, where)
    assert verdict.answer is False and verdict.verified
    assert largest_integer(verdict.point) <= most


def test_a_shortened_point_keeps_its_assumptions():
    n = sp.Symbol("n", odd=True)
    value = sj.is_nonnegative(100 - n**2).point[n]
    assert value.is_odd and abs(value) > 10


@pytest.mark.parametrize("cone", [sj.Orthant(4), sj.SecondOrder(4), sj.PSD(3)], ids=str)
def test_points_of_cones_are_short_too(cone):
    A = np.random.default_rng(1).integers(-9, 10, (cone.dim, cone.dim))
    for verdict in (sj.is_copositive(A + A.T, cone), sj.ZVP(cone, 0).contains(A + A.T)):
        assert verdict.answer is False and verdict.certificate.verify()
        assert largest_integer(verdict.point) <= 10


def test_a_coordinate_that_solves_an_equation_is_algebraic():
    point = sj.prove("x < 1", "x^4 = sqrt(3) + 7, x > 0").point
    (value,) = point.values()
    assert abs((value**4 - sp.sqrt(3) - 7).evalf(30, chop=1e-100)) < 1e-50
