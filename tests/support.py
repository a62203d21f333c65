"""Cases, random data and comparisons that several test files share."""

import functools
import itertools
import json
import math
from pathlib import Path

import numpy as np
import pytest
import sympy as sp
from hypothesis import given, settings
from hypothesis import strategies as st

import sosjordan as sj

CASES = Path(__file__).parent / "cases"
HIERARCHIES = {
    "dp": sj.DeKlerkPasechnik,
    "zvp": sj.ZVP,
    "nn": sj.NN,
    "yildirim": sj.Yildirim,
    "lasserre": sj.Lasserre,
    "frames": sj.SampledFrames,
}
HORN = np.array([np.roll([1, -1, 1, 1, -1], k) for k in range(5)])
x, y, z, s, t = sp.symbols("x y z s t")
MOTZKIN = x**4 * y**2 + x**2 * y**4 - 3 * x**2 * y**2 + 1
seeds = st.integers(0, 2**32 - 1)


def cases(name):
    return json.loads((CASES / f"{name}.json").read_text())


def paper_problem(n1, n2):
    C = np.loadtxt(CASES / f"C-{n1}-{n2}.csv", delimiter=",")
    return C, np.ones_like(C), sj.Orthant(n1) * sj.SecondOrder(n2)


def near(value, tolerance=1e-5):
    return pytest.approx(float(value), rel=tolerance, abs=tolerance)


def at_most(a, b):
    return a <= b or a - b <= 1e-5 * max(1, min(abs(a), abs(b)))


def monomials(symbols, degree):
    return [sp.Mul(*m) for m in itertools.combinations_with_replacement(symbols, degree)]


def random_polynomial(generator, symbols, degrees, size=4):
    terms = [m for degree in degrees for m in monomials(symbols, degree)]
    return sp.Add(*(int(generator.integers(-size, size + 1)) * m for m in terms))


def random_form(seed, cone, degree):
    """Indefinite as a rule, with mixed terms so large that it is seldom least at a vertex."""
    form = random_polynomial(np.random.default_rng(seed), cone.symbols, [degree])
    terms = (m * math.factorial(len(m.free_symbols) + 1) / 2 for m in sp.Add.make_args(form))
    return sp.Add(*terms) + sum(x**degree for x in cone.symbols) * 9 / 2


def random_matrix(generator, n):
    G = generator.standard_normal((n, n))
    return G + G.T


def decided_property(examples, **strategies):
    """A Hypothesis test that first yields its bounds, none of which may be undecided."""

    def decorate(function):
        @settings(max_examples=examples)
        @given(st.fixed_dictionaries(strategies))
        def test(arguments):
            steps = function(**arguments)
            assert not any(map(math.isnan, next(steps)))
            next(steps, None)

        return test

    return decorate


def in_other_units(p, where, seed):
    """The same problem, with variables scaled and shifted and relations scaled, by up to 1e6."""
    generator = np.random.default_rng(seed)

    def size(least):
        return int(generator.integers(1, 10)) * sp.Integer(10) ** int(generator.integers(least, 6))

    symbols = sorted(sp.Tuple(p, *where).free_symbols, key=str)
    images = {
        v: size(-6) * (v - size(0)) * int(generator.choice([-1, 1]))
        for v in symbols
        if not v.is_integer
    }
    moved = [type(r)((r.lhs - r.rhs).xreplace(images) * size(-6), 0) for r in where]
    return p.xreplace(images), moved


def assert_falls_along(curve, p, where):
    """By sympy: at large integers the curve is in the domain, and p tends to -∞ along it."""
    (parameter,) = sp.Tuple(*curve.values()).free_symbols

    def leading(expression):
        terms = sp.Add.make_args(sp.expand(expression.xreplace(dict(curve))))
        return max((term.as_coeff_exponent(parameter) for term in terms), key=lambda pair: pair[1])

    coefficient, degree = leading(p)
    assert coefficient < 0 < degree
    assert all(type(r)(leading(r.lhs - r.rhs)[0], 0) for r in where)
    for k in (1000, 1001):
        assert all(curve[v].subs(parameter, k).is_integer for v in curve if v.is_integer)


def claim_of(case):
    """The claim and its hypotheses, from a case of inequalities.json or olympiad.json."""
    return sp.sympify(case["claim"]), [sp.sympify(relation) for relation in case["where"]]


@functools.cache
def verdict_of(name):
    """Several tests read the same proofs."""
    case = next(c for c in cases("inequalities") + cases("olympiad") if c["name"] == name)
    return sj.prove(*claim_of(case), time_limit=60)


_TRIANGLE = "a + b > c, b + c > a, c + a > b"
KINDS_OF_CLAIMS = [
    # Minkowski's inequality, by graded parts.
    ("cbrt(a^3 + b^3) + cbrt(c^3 + d^3) >= cbrt((a + c)^3 + (b + d)^3)", "a, b, c, d >= 0"),
    # The medians of a triangle, by conjugates.
    (
        "sqrt(2b^2 + 2c^2 - a^2) + sqrt(2c^2 + 2a^2 - b^2) + sqrt(2a^2 + 2b^2 - c^2)"
        " > 3 (a + b + c)/2",
        _TRIANGLE,
    ),
    # By a constant multiple of the last hypothesis.
    (
        "a + b + c + d < b/a + c/b + d/c + a/d",
        "a, b, c, d > 0, a b c d = 1, a + b + c + d > a/b + b/c + c/d + d/a",
    ),
    ("x <= 1", "sqrt(x - 1) <= 0"),  # The domain is one point.
    ("a b c <= 1", "max(a, b, c) <= 1, min(a, b, c) >= 0"),
    ("x + y == 0", "(x + sqrt(x^2 + 1))(y + sqrt(y^2 + 1)) = 1"),  # In the ideal.
    ("a == b", "a^2 + b^2 + c^2 = a b + b c + c a"),  # Only in the real radical.
]
