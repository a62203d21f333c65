"""Arithmetic across number fields, against sympy's digits."""

import operator
import pickle

import numpy as np
import pytest
import sympy as sp
from flint import fmpq

from sosjordan.algebra.arithmetic.balls import Ball
from sosjordan.algebra.arithmetic.linear import product, solve
from sosjordan.algebra.arithmetic.numbers import ROOT_TWO, are_surds, enclosure, parts
from sosjordan.reading.coefficient_field import from_constants
from sosjordan.reading.numbers import to_sympy
from tests.support import x

CONSTANTS = [
    sp.sqrt(2),
    1 - sp.sqrt(3),
    sp.GoldenRatio,
    sp.TribonacciConstant,
    3 ** sp.Rational(-2, 3),
    sp.cos(3 * sp.pi / 7),
    sp.sin(sp.pi / 18),
    1 / (1 + sp.sqrt(2 + sp.sqrt(2))),
    sp.CRootOf(x**3 - 4 * x + 1, 1),
]


def exact(value):
    return from_constants([value])[0]


def agrees(number, value):
    midpoint, radius = enclosure(number, 300)
    return radius < fmpq(1, 10**70) and abs(to_sympy(midpoint) - sp.N(value, 80)) < 1e-60


@pytest.mark.parametrize("first", CONSTANTS, ids=str)
def test_numbers_of_two_fields_mix_exactly(first):
    for second in CONSTANTS:
        (a, b), (u, v) = (exact(first), exact(second)), (sp.N(first, 90), sp.N(second, 90))
        for operation in (operator.add, operator.mul, operator.truediv):
            assert agrees(operation(a, b), operation(u, v))
        assert (a + b) - b == a and hash(a * b / b) == hash(a)
        assert (a < b, a >= b, a == b) == (bool(u < v), bool(u >= v), first == second)


@pytest.mark.parametrize("value", [*CONSTANTS, sp.tan(sp.pi / 7), sp.sec(sp.pi / 9)], ids=str)
def test_a_number_goes_back_to_sympy_and_through_a_pickle(value):
    number = exact(value)
    assert agrees(number, value) and agrees(number, to_sympy(number))
    assert pickle.loads(pickle.dumps(number)) == number


def test_a_surd_is_recognised_in_a_larger_field():
    surd = 1 - exact(sp.sqrt(6)) / exact(sp.sqrt(3))
    assert parts(surd) == (1, -1) and {surd, 1 - ROOT_TWO} == {surd}
    assert not are_surds(np.array([exact(sp.sqrt(6))]))
    assert to_sympy(surd * exact(sp.sqrt(3))) == sp.sqrt(3) - sp.sqrt(6)


@pytest.mark.parametrize(
    "values",
    [
        [sp.sqrt(3), sp.pi],
        [sp.sqrt(p) for p in (3, 5, 7, 11, 13)],
        [2 ** sp.Rational(1, 1000)],
        [sp.cos(sp.pi / 10**6)],
        [sp.cos(1)],
    ],
    ids=str,
)
def test_constants_with_no_small_field_are_balls(values):
    assert all(isinstance(number, Ball) for number in from_constants(values))


def test_a_sum_past_the_greatest_degree_is_a_ball():
    first, second = (2 ** sp.Rational(1, k) for k in (7, 11))
    total = exact(first) + exact(second)
    assert isinstance(total, Ball) and agrees(total, first + second)


def test_linear_algebra_over_a_field():
    a, b, one = exact(sp.cbrt(2)), exact(sp.sqrt(3)), fmpq(1)
    targets = np.array([[a, one], [b, a * b]])
    for square in (np.array([[a, one], [b, -a]]), np.array([[one, one], [one, -one]])):
        solution = solve(square, targets)
        assert np.array_equal(square @ solution, targets)
        assert np.array_equal(product(square, solution), targets)
