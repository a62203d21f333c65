"""Balls hold the true result, stay short, and compare only when they are certain."""

import itertools
import operator
import pickle

import numpy as np
import pytest
from flint import arb, ctx, fmpq
from hypothesis import given
from hypothesis import strategies as st

from sosjordan.algebra.arithmetic.balls import PRECISION, Ball, ball, from_arb
from sosjordan.algebra.arithmetic.numbers import (
    ROOT_TWO,
    approximation,
    bits_of,
    enclosure,
    exact_array,
    float_array,
)
from sosjordan.kernel.reals import flint_precision

OPERATIONS = operator.add, operator.sub, operator.mul, operator.truediv
ORDERS = operator.lt, operator.le, operator.gt, operator.ge
with flint_precision(2 * PRECISION):
    ROOT_THREE = from_arb(arb(3).sqrt())

rationals = st.builds(
    lambda p, q, k: fmpq(p, q) * fmpq(10) ** k,
    st.integers(-1000, 1000).filter(bool),
    st.integers(1, 1000),
    st.sampled_from([0, 0, 200, -200]),
)
widths = st.sampled_from([fmpq(1, 2), fmpq(1, 1000), fmpq(1, 2**2000)])
balls = st.builds(lambda x, width: ball(x, abs(x) * width), rationals, widths)
surds = st.builds(lambda a, b: a + b * ROOT_TWO, rationals, rationals)
operands = st.one_of(balls, rationals, st.integers(1, 9), surds)


def ends(x):
    return (x.midpoint - x.radius, x.midpoint + x.radius) if isinstance(x, Ball) else (x,)


def holds(x, value):
    low, high = ends(x)
    return low <= value <= high


@given(rationals, widths, st.sampled_from([1, 10, PRECISION]))
def test_rounding_is_outward(x, width, bits):
    radius = abs(x) * width
    assert holds(rounded := ball(x, radius, bits), x - radius)
    assert holds(rounded, x + radius)


@pytest.mark.parametrize("operation", OPERATIONS)
@given(balls, operands)
def test_an_operation_holds_its_value_at_every_corner(operation, x, y):
    for a, b in ((x, y), (y, x)):
        result = operation(a, b)
        assert all(holds(result, operation(*pair)) for pair in itertools.product(ends(a), ends(b)))


@pytest.mark.parametrize("order", ORDERS)
@given(balls, operands)
def test_a_comparison_is_true_only_if_it_is_at_every_corner(order, x, y):
    for a, b in ((x, y), (y, x)):
        assert order(a, b) <= all(order(*pair) for pair in itertools.product(ends(a), ends(b)))


@pytest.mark.parametrize("less", [1, fmpq(173, 100), ROOT_TWO, 1.7320508075688772, -np.inf])
def test_certain_comparisons(less):
    assert [order(less, ROOT_THREE) for order in ORDERS] == [True, True, False, False]
    assert [order(ROOT_THREE, less) for order in ORDERS] == [False, False, True, True]


def test_a_ball_around_zero_has_no_sign_and_is_not_dropped():
    doubt = ROOT_THREE * ROOT_THREE - 3
    assert not any(order(doubt, 0) or order(ROOT_TWO + doubt, ROOT_TWO) for order in ORDERS)
    assert doubt
    assert doubt.radius < fmpq(1, 2**1190)
    assert float_array(exact_array([doubt, ROOT_THREE])).tolist() == [0, 3**0.5]
    with pytest.raises(ZeroDivisionError):
        1 / doubt


def test_zero_times_a_ball_is_exact_and_a_float_does_not_mix():
    assert ROOT_THREE * 0 == 0
    with pytest.raises(TypeError):
        ROOT_THREE * 0.5


def test_a_long_computation_stays_short_and_narrow():
    x = fmpq(1)
    for _ in range(500):
        x = x * ROOT_THREE * fmpq(4, 7)
    assert holds(x, fmpq(48, 49) ** 250)
    assert max(bits_of(x), bits_of(x.radius)) < PRECISION + 50
    assert x.radius < fmpq(1, 2**1180)


def test_a_surd_that_nearly_cancels_keeps_its_digits():
    small = fmpq(1)
    for _ in range(600):
        small = small * (ROOT_TWO - 1)
    assert (product := small * ROOT_THREE).radius < product.midpoint / 2**1190


@pytest.mark.parametrize("bits", [20, 200, 1000, 5000])
def test_enclosures(bits):
    midpoint, radius = enclosure(ROOT_THREE, bits)
    assert (midpoint - radius) ** 2 < 3 < (midpoint + radius) ** 2
    assert radius < fmpq(1, 2 ** min(bits - 2, 1190))
    assert abs(approximation(ROOT_THREE) ** 2 - 3) < fmpq(1, 2**1190)


def test_flints_precision_and_pickling_change_nothing():
    expected = (ROOT_THREE + ROOT_TWO) / ROOT_THREE
    with ctx.workprec(2):
        copy = pickle.loads(pickle.dumps(ROOT_THREE))
        assert (copy + ROOT_TWO) / copy == expected
