"""Curves along which a polynomial tends to -∞."""

import pytest
import sympy as sp

from sosjordan.conic.settings import Settings
from sosjordan.points import exploration, substitutions
from sosjordan.points.exploration import Explorer, curves_to_infinity
from sosjordan.questions.inputs import read_function
from tests.support import assert_falls_along, in_other_units, s, t, x, y, z

n, m = sp.symbols("n m", integer=True)
UNBOUNDED = [
    (-(x**2), []),
    (x, [x <= 0]),
    (y + (s - x) ** 2, [s >= 0, s**2 >= x**2 + y**2]),
    ((y - x**2) ** 2 + (z - y**2) ** 2 - x / 1000, []),
    ((x + 2 * y - (x - y) ** 2) ** 2 - (x - y) / 1000, []),
    ((x * y - 1) ** 2 + x, []),
    ((x - y) ** 2 + (y - z) ** 2 + (z - s) ** 2 + x / 10**9, []),
    (x**4 + y**4 - sp.Rational(2001, 1000) * x**2 * y**2 + x**2, []),
    (x, [sp.Eq(x**2 - y**2, 1)]),
    (-x, [sp.Eq(x**3, y**2)]),
    (-x, [y >= x**2, y <= x**2 + 1]),
    (y, [x * y >= -1, x > 0]),
    (x - 2 * y, [x >= y, y >= 0, 2 * x <= 3 * y + 6]),
    (-n, [sp.Eq(3 * m, 2 * n)]),
]


def curves(p, where):
    claim = read_function(p, where)[0]
    found = curves_to_infinity(Explorer.of(claim, Settings()), None)
    return [dict(zip(claim.symbols, curve.expressions(t), strict=True)) for curve in found]


@pytest.mark.parametrize("seed", [None, 1])
@pytest.mark.parametrize(("p", "where"), UNBOUNDED, ids=str)
def test_a_curve_is_found_in_any_units(p, where, seed):
    p, where = (p, where) if seed is None else in_other_units(p, where, seed)
    (curve,) = curves(p, where)
    assert_falls_along(curve, p, where)


@pytest.mark.parametrize(
    ("p", "where"),
    [
        ((x * y - 1) ** 2 + x**2, []),
        ((y - x**2) ** 2 - x + x**2 / 10**40, []),
        (x, [x >= -(10**30)]),
        (x, [y**2 < 0]),
        (x, [sp.Eq(y**2, -1)]),
        (-n, [sp.Eq(2 * m, 2 * n + 1)]),
        (-m, [sp.Eq(m * n, 1)]),
    ],
    ids=str,
)
def test_there_is_none_where_the_infimum_is_not_minus_infinity(p, where):
    assert not curves(p, where)


U, V = x + 2 * y - 3 * z + s, 2 * x - y + z - 5 * s


@pytest.mark.parametrize(
    ("module", "part", "p", "where"),
    [
        (exploration, "rays", x**4 + y**4 - sp.Rational(2001, 1000) * x**2 * y**2 + x**2, []),
        (exploration, "monomial_curves", (x * y - 1) ** 2 + x, []),
        (substitutions, "_blow_ups", -x, [sp.Eq(x**3, y**2)]),
        (substitutions, "_completing_shift", -x, [sp.Eq((x - 1) ** 3, (y + 2) ** 2)]),
        (substitutions, "_along_invariant_lines", U**4 + V**4 + U**2 * V**2 + x, []),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_each_part_of_the_search_is_needed(module, part, p, where, monkeypatch):
    if part in ("rays", "_blow_ups"):  # In the given units, another part succeeds by luck.
        p, where = in_other_units(p, where, 1)
    (curve,) = curves(p, where)
    assert_falls_along(curve, p, where)
    monkeypatch.setattr(module, part, lambda *_: {})
    assert not curves(p, where)
