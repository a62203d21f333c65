"""Optima, coefficients and tolerances of any size, also beyond the range of doubles."""

import pytest
import sympy as sp

import sosjordan as sj
from tests.support import s, t, x, y

TEN = sp.Integer(10)


def assert_encloses(solution, value, tolerance=1e-6):
    assert solution.status == "optimal" and solution.verified
    low, high = solution.enclosure
    assert low <= value <= high and low <= solution.value <= high
    assert high - low <= 2 * sp.Rational(tolerance) * abs(value)


def largest_constant_below(p, **options):
    return sj.solve(sj.SOS(p - t), [t], maximize=t, **options)


def test_an_optimum_far_beyond_the_data_is_no_sign_of_infeasibility():
    p = x**20 + 10**4 * x**19 + x**2
    solution = largest_constant_below(p)
    # The term x² moves the critical point of the other two by less than 1e-60.
    assert solution.verified and solution.value == pytest.approx(p.subs(x, -9500), rel=1e-6)


def test_repeated_squaring_leads_far_away_on_either_side():
    """Khachiyan's u_(k+1) ≥ u_k², and its dual, which is bounded only by a huge multiplier."""
    u, (a, b, c) = sp.symbols("u:10"), (sp.symbols(f"{name}:9") for name in "abc")
    chain = [sj.SOS(u[k + 1] * x**2 + 2 * u[k] * x + 1) for k in range(9)]
    assert_encloses(sj.solve([*chain, u[0] >= 2], u, minimize=u[9]), 2**512)
    blocks = [sj.SOS(a[k] * x**2 + 2 * b[k] * x + c[k]) for k in range(9)]
    links = [sp.Eq(a[8], 1), *(sp.Eq(a[k], -2 * b[k + 1]) for k in range(8))]
    assert_encloses(sj.solve(blocks + links, a + b + c, maximize=-sum(c) - 4 * b[0]), 2**512)


@pytest.mark.parametrize("constant", [0, 4 * TEN**300], ids=["infeasible", "the constant"])
def test_an_optimum_past_every_limit_gets_no_wrong_answer(constant):
    """The minimum is about -1e1199. The ids are what tries that end sooner agree on."""
    solution = largest_constant_below(x**4 / TEN**400 + x**3 + x**2 + x + constant)
    assert solution.status == "undecided"


@pytest.mark.parametrize("exact", [False, True])
@pytest.mark.parametrize("size", [TEN**400, TEN**200, TEN**-400], ids=["e400", "e200", "e-400"])
def test_coefficients_beyond_doubles(size, exact):
    parabola = x**2 - 2 * x + 3
    for constraint, objective, value in [
        (sj.SOS(size * parabola - t), t, 2 * size),
        (sj.SOS(parabola - size * t), t, 2 / size),
        (sj.SOS(size * (parabola - t)), t, 2),
        (sj.SOS(parabola - t), size * t, 2 * size),
        (sj.SOS(x**2 + 2 * size * x - t), t, -(size**2)),
        (sj.SOS(x - t, where=[x**2 <= size**2]), t, -size),
        (sj.SOS(x - t, where=[size * x**2 <= size]), t, -1),
        (t <= size, t, size),
    ]:
        solution = sj.solve([constraint], [t], maximize=objective, exact=exact)
        assert_encloses(solution, value)
        assert solution.proved == exact and "nan" not in repr(solution)


@pytest.mark.parametrize("size", [TEN**400, TEN**-400], ids=["e400", "e-400"])
def test_other_calls_beyond_doubles(size):
    program = sj.Program(sj.SOS(x**2 + size - s), parameters=[s])
    assert_encloses(program.bisect(maximize=s, between=(size / 3, 3 * size)), size)
    assert_encloses(sj.solve([t >= size], [t], minimize=t**2), size**2)
    square = sj.is_sos(size * (x - 1) ** 2)
    motzkin = sj.is_sos(size * (x**4 * y**2 + x**2 * y**4 - 3 * x**2 * y**2 + 1))
    assert (square.answer, square.proved, motzkin.answer, motzkin.proved) == (
        True,
        True,
        False,
        True,
    )


def test_extreme_options():
    solution = largest_constant_below(x**4 + x, tolerance=1e-310, time_limit=10**400)
    least = (-3 * sp.root(2, 3) / 8).evalf(700)
    assert_encloses(solution, sp.Rational(least), 1e-310)
    with pytest.raises(sj.InputError, match="least positive float"):
        largest_constant_below(x**2, tolerance=TEN**-400)
