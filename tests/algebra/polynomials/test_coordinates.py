"""The guessed origin and units find where a problem lives, whatever units it is written in."""

import numpy as np
import pytest
import sympy as sp

import sosjordan as sj
from sosjordan import reading
from sosjordan.algebra.polynomials.boxes import Box
from sosjordan.algebra.polynomials.coordinates import Coordinates, uneven_scales
from sosjordan.reading.numbers import to_sympy
from sosjordan.reading.relations import domain_of, read_relations
from tests.support import MOTZKIN, t, x, y

pytestmark = pytest.mark.filterwarnings("error")
MILLION, HUGE = sp.Integer(10) ** 6, sp.Integer(10) ** 200
W2, W4 = (sj.ansatz("w", [x], degree)[0] for degree in (2, 4))


def guessed(p, where=(), may_move=True):
    """The centre and the scales of x, and of y if it occurs. Other symbols are unknowns."""
    relations = list(read_relations(where))
    symbols = reading.symbols_of([p, *(relation.expression for relation in relations)])
    variables_used = tuple(symbol for symbol in symbols if symbol in (x, y))
    marks = [symbol not in variables_used for symbol in symbols]
    parts = reading.split_unknowns(reading.expand([p], symbols), symbols, marks)
    chosen = Coordinates.of(
        parts, domain_of(relations, variables_used), len(variables_used), may_move
    )
    return [*map(to_sympy, chosen.centre)], chosen.scales.tolist()


def assert_near(chosen, centres, units):
    """Within the slack that is left on purpose: a few units, and a small factor."""
    for centre, scale, true_centre, unit in zip(*chosen, centres, units, strict=True):
        assert abs(centre - true_centre) <= 4 * unit
        assert unit / 8 <= scale <= 8 * unit


SHAPES = {
    "plane": lambda u, v: [],
    "box": lambda u, v: [u >= -1, u <= 1, v >= -1, v <= 1],
    "quadratic box": lambda u, v: [u**2 <= 1, v**2 <= 1],
    "disc": lambda u, v: [u**2 + v**2 <= 1],
    "circle": lambda u, v: [sp.Eq(u**2 + v**2, 1)],
    "ellipse": lambda u, v: [u**2 + u * v + v**2 <= 1],
    "triangle": lambda u, v: [u >= 0, v >= 0, u + v <= 1],
    "diamond": lambda u, v: [a * u + b * v <= 1 for a in (1, -1) for b in (1, -1)],
    "quartic disc": lambda u, v: [u**4 + v**4 <= 1],
}


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize(
    "units", [(1 / MILLION, 1 / MILLION), (1, MILLION), (MILLION, 1 / MILLION)]
)
@pytest.mark.parametrize("centres", [(0, 0), (1, -MILLION), (10**8, 101)])
def test_an_affine_change_of_variables_is_undone(shape, units, centres):
    u, v = ((z - c) / unit for z, c, unit in zip((x, y), centres, units, strict=True))
    p = u**4 + v**4 - 2 * u * v**2 + u * v - u + v - t
    assert_near(guessed(p, SHAPES[shape](u, v)), centres, units)


@pytest.mark.parametrize("where", [[(x - 100) * (102 - x) >= 0], [x >= 100, x <= 102]], ids=len)
def test_an_interval_decides_when_every_coefficient_is_unknown(where):
    assert guessed(1 - W4, where) == ([101], [1])
    assert guessed(1 - W4, where, may_move=False) == ([0], [128])


@pytest.mark.parametrize("f", [lambda u: u**4, lambda u: u**4 - 4 * u**3 - 2 * u**2 + 12 * u + 3])
def test_a_narrow_polynomial_near_the_origin(f):
    assert_near(guessed(sp.expand(f(1000 * (x - 1))) - t), [1], [sp.Rational(1, 1000)])


@pytest.mark.parametrize("centre", [1000 * sp.sqrt(3), 1000 * sp.sqrt(2), sp.Rational(10**9, 7)])
def test_a_pure_power_about_any_centre(centre):
    assert_near(guessed(sp.pi * (x - centre) ** 4 + (y + 50) ** 2 - t), [centre, -50], [1, 1])


@pytest.mark.parametrize(
    ("p", "where"),
    [
        (1 - W2 - (0.2 * x**2 + 1e-16 * x + 0.6) * (1 - x**2), []),
        (1 - W2 - (1e-16 * x**2 + 0.2 * x + 0.6) * (1 - x**2), []),
        (x**4 + 1e-16 * x**3 - W2, []),
        (1e-16 * x**5 + x**4 - x**2 + 1, []),
        (1e-16 * x**2 + x + 1 - t, []),
        (x**4 - x**2 + 1e-16 * x - t, []),
        (x - t, [x**2 + 1e-16 * x**3 <= 1]),
    ],
    ids=range(7),
)
def test_noise_changes_nothing(p, where):
    assert guessed(p, where) == ([0], [1])


def test_a_small_coefficient_that_nothing_contradicts_is_a_unit():
    assert_near(guessed(x**4 - 1e-16 * x**2), [0], [1e-8])


def test_a_loose_bound_counts_only_if_the_minimum_lies_on_it():
    where = [x >= -(10**9), x <= 10**9]
    assert guessed((x - 1) ** 2 - t, where) == ([0], [1])
    assert guessed(-((x - 1) ** 2) - t, where) == ([0], [2**30])


@pytest.mark.parametrize(
    "where", [[], [x >= 0, x <= 1, y >= 0, y <= 2], [x**2 + y**2 <= 1]], ids=len
)
def test_well_posed_data_stays_as_it_is(where):
    assert guessed(MOTZKIN - t, where) == ([0, 0], [1, 1])


@pytest.mark.parametrize(
    ("p", "where"),
    [
        (HUGE * x**2 * y**2 + x**2 - y + 1, []),
        (x**2 / HUGE + HUGE * x + 1, []),
        (HUGE * x**2 + x + 1 / HUGE, []),
        (x**4 - t, [x >= HUGE, x <= HUGE + 1]),
        (-HUGE * x**2 - t, [x >= 0, x <= HUGE]),
        (x**3 - t, [x**8 / HUGE + HUGE * x**3 + x <= 1]),
    ],
    ids=range(6),
)
def test_extreme_coefficients_stay_within_floating_point(p, where):
    centres, scales = guessed(p, where)
    change = {z: c + sp.Rational(s) * z for z, c, s in zip((x, y), centres, scales, strict=False)}
    terms = sp.Poly(p.subs(change, simultaneous=True), x, y, t).coeffs()
    assert all(1e-308 < abs(float(term)) < 1e308 for term in terms)


@pytest.mark.parametrize(
    ("where", "expected"),
    [
        ([x >= 1, y >= 2, x + 2 * y <= 9], [(3, 2), (3, 1)]),
        ([x >= 0, x <= y, y <= 4], [(2, 2), (2, 2)]),
        ([(x - 1) ** 2 + 4 * (y + 3) ** 2 <= 36], [(1, 6), (-3, 3)]),
        ([x**2 + x * y + y**2 <= 3], [(0, 2), (0, 2)]),
        ([(x**2 - 1) * (x**2 - 9) <= 0, y**3 <= 8, y >= 0], [(0, 3), (1, 1)]),
        ([x**2 + 3 * x * y + y**2 <= 1], []),
        ([x**2 + y**2 <= -1, x**2 >= 1], []),
    ],
    ids=range(7),
)
def test_boxes(where, expected):
    intervals = Box.around(domain_of(read_relations(where), (x, y)).inequalities).intervals
    ends = [[float(end) for end in intervals[i]] for i in sorted(intervals)]
    assert ends == [pytest.approx(pair) for pair in expected]


def test_uneven_scales_balance_a_form():
    assert uneven_scales(reading.expand([x**2 + 4 * y**2], [x, y]), 2) is None
    scales = uneven_scales(reading.expand([x**2 + 2**40 * y**2], [x, y]), 2)
    assert np.divide(*scales) == 2**20
