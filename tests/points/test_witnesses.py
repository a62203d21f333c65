"""A witness is a point of the exact domain, or a box that holds one."""

import numpy as np
import pytest
import sympy as sp
from flint import fmpq

from sosjordan.algebra.arithmetic.numbers import enclosure, exact_array
from sosjordan.conic.settings import Settings
from sosjordan.points.witnesses import Witness, WitnessSearch
from sosjordan.questions.inputs import read_function
from sosjordan.reading.numbers import to_sympy
from tests.support import x, y, z

CIRCLE = x**2 + y**2 - 3
ROOT = sp.sqrt(2)


def search_for(p, where):
    return WitnessSearch.of(read_function(p, where)[0], Settings())


def rough(*point):
    return exact_array(np.array(point, dtype=float))


def holds(number, value):
    middle, radius = map(to_sympy, enclosure(number, 2000))
    return abs(middle - value).evalf(30, maxn=1000, chop=1e-500) <= radius < 1e-50


@pytest.mark.parametrize(
    ("where", "near", "point"),
    [
        ([sp.Eq((x - 1) ** 4, 0)], [0.9998], [1]),
        ([sp.Eq((x**3 - 2) ** 3, 0)], [1.26], [sp.cbrt(2)]),
        ([sp.Eq((x - sp.pi) ** 2, 0)], [3.1416], [sp.pi]),
        ([x >= sp.pi, 2 * x <= 2 * sp.pi], [3.1415926], [sp.pi]),
        ([(x**2 - 3) ** 2 <= 0], [1.73205], [sp.sqrt(3)]),
        ([x**2 >= 3, x**2 <= 3], [1.7320508], [sp.sqrt(3)]),
        ([sp.Eq((x**2 - 3) ** 2 + (y - x) ** 2, 0)], [1.732, 1.7321], [sp.sqrt(3)] * 2),
        ([sp.Eq(CIRCLE, 0), sp.Eq((x + y) ** 2, 6)], [1.2247, 1.2248], [sp.sqrt(6) / 2] * 2),
        ([sp.Eq(CIRCLE, 0), sp.Eq(x * CIRCLE, 0), sp.Eq(x**3, 2)], [1.26, 1.19], [sp.cbrt(2)]),
        ([sp.Eq((x**2 - ROOT) ** 2, 0)], [1.1892], [sp.sqrt(ROOT)]),
    ],
    ids=str,
)
def test_singular_and_redundant_equations_have_witnesses(where, near, point):
    witness = search_for(x, where).nearest(rough(*near))
    assert all(map(holds, witness.point, point))
    assert holds(witness.value, point[0])


@pytest.mark.parametrize(
    ("where", "near"),
    [
        ([sp.Eq((x - 1) ** 4 + sp.Rational(1, 10**40), 0)], [1]),
        ([sp.Eq(x**2, x), x >= 1e-12], [1e-12]),
        ([sp.Eq(x**2, 3), sp.Eq(x**3, 3 * x + sp.Rational(1, 10**60))], [3**0.5]),
        ([sp.Eq(CIRCLE, 0), (x + y) ** 2 >= 6 + sp.Rational(1, 10**30)], [1.5**0.5] * 2),
        ([sp.Eq(x**2, 3), x**2 > 3], [3**0.5]),
        ([x >= sp.pi, x <= sp.Rational(int(sp.pi * 10**30), 10**30)], [np.pi]),
    ],
    ids=str,
)
def test_tiny_residuals_are_no_witness(where, near):
    search = search_for(x, where)
    assert search.nearest(rough(*near)) is None
    assert not list(search.simplest(rough(*near)))


def test_a_vertex_with_too_many_constraints_is_entered():
    where = [x**2 + y**2 >= 6, x**2 >= 3, y**2 >= 3, x * y >= 3]
    witness = search_for(x + y, where).nearest(rough(1.73205080756, 1.73205080756))
    assert witness.is_exact
    assert 0 < to_sympy(witness.value) - 2 * sp.sqrt(3) < 1e-8


def test_newtons_method_gives_a_hundred_digits_on_a_sphere():
    search = search_for(x + y + z, [sp.Eq(x**2 + y**2 + z**2, 7), z >= -1])
    point = search.polished(rough(-1.7320508, -1.7320509, -1), 1e-100)
    assert abs(to_sympy(point[0]) + sp.sqrt(3)).evalf(10, maxn=500) < 1e-100


@pytest.mark.parametrize(
    ("assumption", "allowed"),
    [("integer", [0, 1, 2]), ("even", [0, 2]), ("odd", [1]), ("nonzero", [fmpq(1, 2), 1, 2])],
)
def test_assumptions_of_symbols_count(assumption, allowed):
    search = search_for(sp.Symbol("n", **{assumption: True}), [])
    values = [fmpq(0), fmpq(1, 2), fmpq(1), fmpq(2)]
    assert [v for v in values if search.at(np.array([v]))] == allowed


def test_a_very_long_value_is_rounded_up():
    value = fmpq(-2, 3) ** 20_001
    upper = Witness(np.array([fmpq(0)]), value).upper
    assert 0 <= upper - value < abs(value) / 10**1000 and upper.p.bit_length() < 5000
