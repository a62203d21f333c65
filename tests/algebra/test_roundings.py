"""Roundings of a point, and the test for a coincidence."""

import math

import numpy as np
import pytest
from flint import fmpq

from sosjordan.algebra.arithmetic.roundings import (
    FLOAT_PRECISIONS,
    evident_fraction,
    evident_point,
    integer_roundings,
    rounded_point,
    roundings,
)


@pytest.mark.parametrize("error", FLOAT_PRECISIONS[:-1])
def test_a_rounding_is_near_and_has_a_short_common_denominator(error):
    point = np.random.default_rng(0).standard_normal(8)
    rounded = rounded_point(point, error)
    assert np.abs(rounded.astype(float) - point).max() <= error
    assert math.lcm(*(int(x.q) for x in rounded)) <= 100 / error


def test_roundings_recover_fractions_and_do_not_repeat_them():
    points = roundings(np.array([1 / 3, 2 / 3]), precisions=[1e-2, 1e-4, 1e-8])
    assert [list(x) for x in points] == [[fmpq(1, 3), fmpq(2, 3)]]


def test_integer_roundings_reach_a_direction_of_any_size():
    vector = np.array([fmpq(3), fmpq(-7)]) * fmpq(10) ** 400
    assert [3, -7] in [list(x) for x in integer_roundings(vector)]


@pytest.mark.parametrize(
    ("value", "error", "fraction"),
    [
        (22 / 7, 1e-9, fmpq(22, 7)),
        (2.2, 0.3, fmpq(2)),
        (math.sqrt(2), 1e-9, None),
        (math.e, 1e-5, None),
    ],
)
def test_a_fraction_is_evident_only_if_it_is_unusually_near(value, error, fraction):
    assert evident_fraction(value, error) == fraction


def test_a_point_is_evident_only_if_each_coordinate_is():
    assert list(evident_point(np.array([0.5, 1 / 3]), 1e-9)) == [fmpq(1, 2), fmpq(1, 3)]
    assert evident_point(np.array([0.5, math.sqrt(2)]), 1e-9) is None
