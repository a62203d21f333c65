"""Exact answers: rounding, counterexamples and two-sided bounds."""

import numpy as np
import pytest
import sympy as sp
from hypothesis import example, given, settings
from hypothesis import strategies as st

import sosjordan as sj
from sosjordan.cones import parse_cone
from tests.support import (
    HORN,
    MOTZKIN,
    cases,
    near,
    paper_problem,
    random_polynomial,
    seeds,
    t,
    x,
    y,
    z,
)


def assert_identity(certificate):
    """By sympy's own expansion."""
    squares = sum(weight * c * root**2 for weight, c, root in certificate.terms)
    assert sp.expand(certificate.lhs - squares - sum(h * q for h, q in certificate.multiples)) == 0
    assert all(c >= 0 for _, c, _ in certificate.terms)


@settings(max_examples=40)
@given(
    seeds,
    st.lists(st.fractions(-3, 3, max_denominator=20), min_size=1, max_size=3),
    st.integers(0, 4),
)
@example(9436, [0, sp.Rational(23, 11), 0], 1)  # It takes two rounds of facial reduction.
def test_squares_with_one_rational_zero_are_proved(seed, zero, count):
    generator, symbols = np.random.default_rng(seed), (x, y, z)[: len(zero)]
    shifted = [v - sp.Rational(a) for v, a in zip(symbols, zero, strict=True)]
    roots = [random_polynomial(generator, shifted, [1, 2]) for _ in range(count)]
    verdict = sj.is_sos(sp.expand(sum(root**2 for root in (*roots, *shifted))))
    assert verdict.answer is True
    assert_identity(verdict.certificate)


@pytest.mark.parametrize(
    "p",
    [
        ((x - 1) * (x**3 - 2)) ** 2,
        (x**3 - 2) ** 2 + (y - x) ** 2,
        (x**2 + y**2 - 3) ** 2 * (1 + x**2),
        (x - sp.Rational(1234, 567)) ** 4 + y**2,
        (x - sp.sqrt(2)) ** 2 + (y - 1) ** 2,
        (x - 10**6) ** 2 + (10**6 * y - 1) ** 2,
        x**2 + sp.Rational(1, 10**30),
        (x - y) ** 2 + sp.Rational(1, 10**12) * y**2,
        (0.1 * x - 0.3) ** 2,
    ],
    ids=str,
)
def test_boundaries_and_bad_scales_are_proved(p):
    verdict = sj.is_sos(p)
    assert verdict.answer is True
    assert_identity(verdict.certificate)


def test_a_large_block_is_proved():
    generator, symbols = np.random.default_rng(0), sp.symbols("x1:9")
    verdict = sj.is_sos(
        random_polynomial(generator, symbols, range(5), 1)
        + 20 * (1 + sum(v**2 for v in symbols)) ** 2
    )
    assert verdict.answer is True
    assert verdict.proved


def test_transcendental_coefficients_are_numerical_and_say_so():
    yes, no = sj.is_sos(x**2 + sp.pi * x + 3), sj.is_sos(x**2 + sp.pi * x + 2)
    assert (yes.answer, yes.proved, no.answer, no.proved) == (True, False, False, False)
    assert "Verified" in str(yes) and "within the tolerance" not in str(yes)
    assert "not algebraic" in yes.reason


@settings(max_examples=40)
@given(
    seeds,
    st.sampled_from(["orthant:4", "soc:4", "psd:2", "orthant:1,soc:3"]),
    st.integers(1, 12),
    st.integers(2, 3),
)
def test_a_form_that_is_negative_somewhere_is_never_true(seed, name, digits, degree):
    cone, generator = parse_cone(name), np.random.default_rng(seed)
    point = generator.integers(0, 3, cone.dim)
    while not (point.any() and cone.contains([sp.Integer(a) for a in point])):
        point = generator.integers(0, 3, cone.dim)
    at = dict(zip(cone.symbols, point.tolist(), strict=True))
    trace = cone.identity.astype(int) @ cone.symbols
    lines = (random_polynomial(generator, cone.symbols, [1]) for _ in range(cone.dim))
    squares = sum((line - line.subs(at) / trace.subs(at) * trace) ** 2 for line in lines)
    form = (squares - trace**2 / 10**digits) * trace ** (degree - 2)
    verdict = sj.is_copositive(form, cone)
    assert verdict.answer is False
    assert form.subs(verdict.point) < 0
    assert cone.contains(verdict.point)


@pytest.mark.parametrize(
    ("p", "where"),
    [
        (MOTZKIN, []),
        (x * y, [x >= 0, y >= 0]),
        (1 - x, [sp.Eq(x**2 + y**2, 1)]),
        (x + y + sp.Rational(3, 2), [x**2 + y**2 <= 1]),
        (x**2 * y + x * y**2 + 1 - 3 * x * y, [x >= 0, y >= 0]),
        (-1 + 0 * x, [x >= 1, x <= 0]),
        (x**3, [x > 0]),
        (sp.Matrix([[1, x], [x, 1]]), [x**2 <= 1]),
    ],
    ids=str,
)
def test_nonnegative_polynomials_are_proved(p, where):
    verdict = sj.is_nonnegative(p, where=where)
    assert verdict.answer is True
    assert_identity(verdict.certificate)


@pytest.mark.parametrize(
    ("p", "where"),
    [
        (MOTZKIN - sp.Rational(1, 10**9), []),
        (x**3 + 10**9, []),
        (-1 + 0 * x, [sp.Eq(x**2, 0)]),
        (x - 1, [x > 0]),
        (x * y - z, [sp.Eq(3 * x + 7 * y, 1), sp.Eq(z, x**2)]),
        (x + y + sp.Rational(141, 100), [x**2 + y**2 <= 1]),
        ((x * y - 1) ** 2 + x**2 - sp.Rational(1, 1000), []),
    ],
    ids=str,
)
def test_counterexamples_are_exact(p, where):
    verdict = sj.is_nonnegative(p, where=where)
    assert (verdict.answer, verdict.proved) == (False, True)
    assert p.subs(verdict.point) < 0
    assert all(relation.subs(verdict.point) for relation in where)


def test_a_curve_without_rational_points_gives_a_numerical_no():
    verdict = sj.is_nonnegative(x, where=[sp.Eq(x**2 + y**2, 3)])
    assert (verdict.answer, verdict.proved, verdict.point) == (False, False, None)


def test_undecided_says_why_and_is_no_truth_value():
    verdict = sj.is_copositive(HORN, max_level=0)
    assert verdict.answer is None
    assert f"[{2 / np.sqrt(5) - 1:.6f}, " in verdict.reason  # Lovász's number is √5.
    with pytest.raises(sj.Error, match="undecided"):
        bool(verdict)


def test_exact_unknowns_at_an_irrational_optimum():
    c = sj.SOS(x**4 + x - t)
    solution = sj.solve([c], [t], maximize=t, exact=True)
    optimum = -3 * sp.Rational(1, 4) ** sp.Rational(4, 3)
    assert solution[t].is_Rational
    assert 0 < optimum - solution.value < 1e-6
    assert solution.certificate(c).lhs == x**4 + x - solution[t]
    assert_identity(solution.certificate(c))


def test_exact_is_refused_politely_without_gram_matrices():
    solution = sj.Yildirim(sj.Orthant(5), 1).bound(HORN, exact=True)
    assert solution.status == "optimal"
    assert not solution.proved


@pytest.mark.parametrize("case", cases("hierarchies-paper-size"), ids=lambda case: case["C"])
def test_an_exact_bracket_closes_on_the_papers_sizes(case):
    C, B, cone = paper_problem(*map(int, case["C"][2:-4].split("-")))
    ends = sj.bracket(C, B, cone=cone, exact=True)
    assert ends.lower.is_Rational
    assert ends.upper.is_Rational
    assert 0 <= ends.upper - ends.lower <= 1e-6
    assert ends.upper == near(case["optimum"])
    assert ends.lower_certificate.verify()
    assert ends.upper_certificate.verify()


def test_a_bracket_climbs_and_keeps_the_best_interval():
    cycle = (1 - HORN) // 2  # Motzkin and Straus: the value is 1 over the stability number.
    C = np.eye(5) + cycle
    first = sj.bracket(C, max_level=0)
    assert (first.lower, first.upper, first.closed) == (near(5**-0.5), near(0.5), False)
    ends = sj.bracket(C, exact=True)
    assert ends.lower == ends.upper == sp.Rational(1, 2)


def test_an_end_on_a_curved_variety_is_infinite_and_says_why():
    ends = sj.minimize(x + y, where=[sp.Eq(x**2 + y**2, 3)], exact=True)
    assert 0 < -sp.sqrt(6) - ends.lower < 1e-5
    assert ends.upper == np.inf
    assert "No exact feasible point" in ends.reason


def test_exact_minimisation_on_a_disc():
    ends = sj.minimize(x + y, where=[x**2 + y**2 <= 1], exact=True)
    assert ends.lower < -sp.sqrt(2) < ends.upper < ends.lower + 2e-6
    assert (x + y).subs(ends.points[0]) == ends.upper
    assert_identity(ends.lower_certificate)


def test_higher_degrees_without_a_domain_mean_a_multiplier():
    ends = sj.minimize(MOTZKIN)
    assert (ends.lower, ends.upper) == (near(0), near(0))
    assert len(ends.points) == 4


@pytest.mark.parametrize("exact", [False, True])
def test_a_minimiser_far_from_the_origin_costs_no_digits(exact):
    p = sp.expand((x**2 - 81 + y - 70) ** 2 + 9 * (x - 9) ** 2 + (y - 70) ** 4 - 5)
    ends = sj.minimize(p, exact=exact)
    assert (ends.lower, ends.upper) == (near(-5, 1e-6), near(-5, 1e-6))
    assert not exact or sp.expand(ends.lower_certificate.lhs - p + ends.lower) == 0


@given(seeds, st.integers(2, 3))
def test_squares_whose_other_zeros_are_irrational_are_proved(seed, n):
    generator, symbols = np.random.default_rng(seed), (x, y, z)[:n]
    shifted = [v - sp.Rational(int(generator.integers(-9, 10)), 7) for v in symbols]
    verdict = sj.is_sos(sum(random_polynomial(generator, shifted, [1, 2], 9) ** 2 for _ in symbols))
    assert verdict.answer is True
    assert_identity(verdict.certificate)
