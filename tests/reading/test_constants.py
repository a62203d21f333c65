"""Irrational coefficients are enclosed, and never rounded."""

import json
import pickle
from dataclasses import replace

import numpy as np
import pytest
import sympy as sp
from flint import ctx, fmpq

import sosjordan as sj
from sosjordan import reading
from sosjordan.algebra.arithmetic.balls import Ball, ball
from sosjordan.algebra.arithmetic.numbers import enclosure, exact_array
from sosjordan.algebra.polynomials.coordinates import Coordinates
from sosjordan.reading.caveats import collected
from sosjordan.reading.constants import from_constant
from sosjordan.reading.numbers import to_sympy
from sosjordan.reading.relations import domain_of, read_relations
from tests.support import near, t, x, y

THIRD, TINY = sp.Rational(1, 3), sp.Rational(1, 10**400)
MACHIN = 4 * sp.atan(sp.Rational(1, 5)) - sp.atan(sp.Rational(1, 239)) - sp.pi / 4  # It is zero.


def holds(number, value):
    midpoint, radius = map(to_sympy, enclosure(number, 2000))
    return abs(sp.Rational(sp.N(value, 500, maxn=2000)) - midpoint) <= radius


@pytest.mark.parametrize(
    "value",
    [
        sp.sqrt(3),
        -sp.pi / 10**200,
        10**200 * sp.E + 1,
        2**THIRD - sp.GoldenRatio,
        (1 - sp.pi) ** -3,
        sp.EulerGamma * sp.Catalan,
        sp.exp(sp.pi * sp.sqrt(163)) - 640320**3 - 744,
        (sp.exp(TINY) - 1) / TINY,
        sum(f(THIRD) / k for k, f in enumerate([sp.sin, sp.cos, sp.tan, sp.cot, sp.erf], 1)),
        sum(f(-THIRD) / k for k, f in enumerate([sp.asin, sp.acos, sp.atan, sp.gamma], 1)),
        sum(f(3) / k for k, f in enumerate([sp.sinh, sp.cosh, sp.tanh, sp.asinh, sp.acosh], 1)),
        sp.atanh(THIRD) * sp.log(3),
        sp.besselj(0, 3),
        sp.CRootOf(x**5 - x + 1, 0),
        sp.CRootOf(x**5 - 5 * x + 1, 1) + sp.TribonacciConstant,
        *(
            sum(f(THIRD) / k for k, f in enumerate(functions, 1))
            for functions in (
                [sp.sec, sp.csc, sp.coth, sp.sech, sp.csch, sp.sinc, sp.acot, sp.factorial],
                [sp.erfc, sp.erfi, sp.erfinv, sp.zeta, sp.li, sp.loggamma, sp.LambertW],
                [sp.airyai, sp.airybi, sp.Ei, sp.Si, sp.Ci, sp.fresnels, sp.fresnelc],
            )
        ),
        sp.acot(-3) + sp.asec(-3) / 2 + sp.acsc(-3) / 5 + sp.atan2(-1, -3) / 7,
        sum(f(2, THIRD) / k for k, f in enumerate([sp.bessely, sp.besseli, sp.besselk], 1)),
        sum(f(THIRD, 2) / k for k, f in enumerate([sp.lowergamma, sp.uppergamma, sp.expint], 1)),
        sp.polylog(3, THIRD),
        sp.Max(sp.E, sp.pi, evaluate=False) - sp.Min(sp.E, sp.pi, evaluate=False) / 2,
    ],
    ids=range(23),
)
def test_a_constant_is_enclosed_whatever_flints_precision(value):
    with ctx.workprec(5), collected() as caveats:
        number = from_constant(value)
        assert ctx.prec == 5
    assert holds(number, value) and not caveats
    assert 0 < number.radius < abs(number.midpoint) / 2**1100


@pytest.mark.parametrize(
    ("value", "expected"),
    [
        ((sp.sqrt(3) + 1) * (sp.sqrt(3) - 1), 2),
        (sp.sqrt(5 + 2 * sp.sqrt(6)) - sp.sqrt(2) - sp.sqrt(3), 0),
        ((sp.sqrt(5) + 2) ** THIRD - (sp.sqrt(5) - 2) ** THIRD, 1),
        (sp.log(4) / sp.log(8), fmpq(2, 3)),
        (sp.sin(1) ** 2 + sp.cos(1) ** 2 - 1, 0),
    ],
    ids=str,
)
def test_a_rational_in_disguise_is_exact(value, expected):
    assert from_constant(value) == expected
    assert reading.expand([value * x + 1], [x]).is_exact


def test_a_number_that_is_only_near_a_rational_is_not_taken_for_it():
    assert isinstance(from_constant(sp.sqrt(1 + TINY**4 * sp.pi)), Ball)


def test_a_float_inside_a_constant_is_its_decimal():
    p = reading.expand([(sp.sqrt(sp.pi + 0.1) * x + 1) ** 2 / 3], [x])
    assert holds(p.coefficients[-1], (sp.pi + sp.Rational(1, 10)) / 3)


@pytest.mark.parametrize("value", [sp.I, (-2) ** THIRD, sp.asin(2), 1 / MACHIN], ids=str)
def test_what_is_not_finite_and_real_is_refused(value):
    with pytest.raises(sj.InputError, match="finite real"):
        from_constant(value)


@pytest.mark.parametrize("sign", [1, -1])
def test_a_constant_with_too_many_digits_is_refused(sign):
    with pytest.raises(sj.TooLargeError, match="digits"):
        from_constant(sp.exp(sign * 10**10))


def test_the_other_coefficients_stay_exact():
    p = pickle.loads(pickle.dumps(reading.expand([(x - 10**6) ** 4 - sp.pi], [x])))
    assert (p.is_exact, p.is_floating, p.floats.is_floating) == (False, False, True)
    assert holds(p.at(exact_array([10**6]))[0], -sp.pi)


def test_translation_keeps_the_terms_that_may_not_have_cancelled():
    p = reading.expand([sp.pi * (x - 1000) ** 2 + 1], [x])
    move = Coordinates(exact_array([1000]), np.ones(1)).local
    assert move(p) == reading.expand([sp.pi * x**2 + 1], [x])
    balls = [ball(*enclosure(number, 1200)) for number in p.coefficients]
    local = move(replace(p, coefficients=np.array(balls)))
    assert all(map(holds, local.coefficients, [1, 0, sp.pi]))
    assert local.floats.coefficients.tolist() == [1, 0, np.pi]


def test_a_point_is_in_a_domain_only_if_that_is_certain():
    def contains(relation, value):
        return domain_of(read_relations(relation), (x,)).contains(exact_array([value]))

    assert contains(x <= sp.pi, np.pi)  # The float is below π, by 1.2e-16.
    assert not contains(x >= sp.pi, np.pi)
    assert not contains(sp.Eq(x, sp.pi), np.pi)
    assert not contains(x >= sp.sqrt(1 + TINY**4 * sp.pi), 1)


@pytest.mark.parametrize(
    ("p", "where", "value"),
    [
        ((x - 1000) ** 4 - sp.sqrt(3), [], -sp.sqrt(3)),
        (sp.pi * (x - 1000) ** 4 + sp.E * (y + 50) ** 2 + 1, [], 1),
        (x + y, [x**2 + y**2 <= sp.pi], -sp.sqrt(2 * sp.pi)),
        (x**4 + MACHIN * x - 2 * x**2, [], -1),
    ],
    ids=range(4),
)
def test_programs_with_irrational_data(p, where, value):
    solution = sj.solve(sj.SOS(p - t, where=where), t, maximize=t)
    assert solution.value == near(value)


def test_a_counterexample_where_floats_would_cancel():
    verdict = sj.is_nonnegative(p := (x - 1000) ** 4 - sp.sqrt(3))
    assert verdict.answer is False
    assert p.subs(verdict.point) < 0


@pytest.mark.parametrize("name", ["dp", "zvp", "nn", "yildirim", "lasserre"])
def test_hierarchies_and_sweep_files_take_irrational_data(name, tmp_path):
    C = sp.Matrix([[sp.pi, sp.sqrt(3)], [sp.sqrt(3), THIRD]])
    floats = np.array(C, dtype=float)
    binary = sp.Matrix(floats).applyfunc(sp.Rational)
    for k, matrix in enumerate([C, binary]):
        table = sj.compare(matrix, hierarchies=[name], levels=[1], output=tmp_path / str(k))
        assert table.cells[0].value == near(
            sj.compare(floats, None, None, [name], [1]).cells[0].value
        )
    # As in the first release, the file names the problem by the nearest floats.
    assert len({json.loads(path.read_text())["problem"] for path in tmp_path.iterdir()}) == 1
