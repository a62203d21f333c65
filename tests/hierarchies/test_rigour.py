"""Enclosures from the scan hold the exact value, whatever the sizes of the entries.

The reference shares no code with the package. It takes Pólya's coefficients in rationals, and
decides the sign of a quadratic on a circle by counting real roots.
"""

import itertools
from fractions import Fraction

import numpy as np
import pytest
import sympy as sp
from flint import fmpq, fmpq_poly

import sosjordan as sj
from tests.support import t

LEVELS = {1: sj.DeKlerkPasechnik, 0: sj.Yildirim}
SIZES = [("all", k) for k in (-300, -170, 300)] + [("one", k) for k in (18, 100)]


def matrix_of(seed, n, kind, exponent):
    """Small integers, with all of them or one on the diagonal times a power of ten."""
    generator = np.random.default_rng([seed, n, abs(exponent)])
    upper = np.triu(generator.integers(-5, 6, (n, n)), 1)
    A = sp.Matrix(upper + upper.T + np.diag(generator.integers(1, 10, n)))
    if kind == "all":
        return A * sp.Integer(10) ** exponent
    k = generator.integers(n)
    A[k, k] *= 10**exponent
    return A


def indices(rank, level, shift):
    totals = [level + 2] if shift else range(1, level + 3)
    for total in totals:
        for chosen in itertools.combinations_with_replacement(range(rank), total):
            yield [chosen.count(k) for k in range(rank)]


def is_nonnegative(p):
    """Whether a polynomial in one variable is nonnegative on the whole line."""
    if p == 0:
        return True
    odd = (f for f, k in p.factor_squarefree()[1] if k % 2)
    roots = (sp.Poly([*map(int, f.numer().coeffs()[::-1])], t).count_roots() for f in odd)
    return p.coeffs()[-1] > 0 and not any(roots)


def in_level(A, is_curved, level, shift):
    """Over an orthant, or an orthant and then SecondOrder(3), whose frames are a circle."""
    n, u = A.rows, fmpq_poly([0, 1])
    entries = np.array([[fmpq(e.p, e.q) for e in row] for row in A.tolist()], dtype=object)
    # With v on the circle as a rational function of u, and every row times 1 + u².
    frame = np.eye(n - is_curved, n, dtype=int).astype(object) * fmpq(1)
    frame = np.frompyfunc(lambda x: 2 * x * (1 + u * u), 1, 1)(frame)
    if is_curved:
        for k, x in enumerate([1 + u * u, 1 - u * u, 2 * u]):
            frame[-2, n - 3 + k], frame[-1, n - 3 + k] = x, -x if k else x
    G = frame @ entries @ frame.T
    for alpha in indices(len(G), level, shift):
        weights = np.outer(alpha, alpha) - shift * np.diag(alpha)
        if not is_nonnegative((weights.astype(object) * G).sum()):
            return False
    return True


def cone_of(is_curved):
    return sj.Orthant(1) * sj.SecondOrder(3) if is_curved else sj.Orthant(3)


def check_enclosure(solution, C, is_curved, level, shift):
    e = sp.Matrix(cone_of(is_curved).identity.astype(int))
    assert solution.status == "optimal"
    assert solution.verified
    low, high = solution.enclosure
    assert in_level(C - low * e * e.T, is_curved, level, shift)
    above = high + (high - low + abs(high)) / 10**30
    assert not in_level(C - above * e * e.T, is_curved, level, shift)
    assert float(low) <= solution.value <= float(high)


@pytest.mark.parametrize("shift", LEVELS)
@pytest.mark.parametrize("is_curved", [False, True])
@pytest.mark.parametrize(("kind", "exponent"), SIZES)
def test_an_enclosure_holds_the_exact_value(kind, exponent, is_curved, shift, seed=0):
    cone, level = cone_of(is_curved), 4 if is_curved else 11
    C = matrix_of(seed + shift, cone.dim, kind, exponent)
    check_enclosure(LEVELS[shift](cone, level).bound(C), C, is_curved, level, shift)


@pytest.mark.parametrize("shift", LEVELS)
@pytest.mark.parametrize("is_curved", [False, True])
@pytest.mark.parametrize(("kind", "exponent"), [("all", -300), ("all", 300), ("one", 18)])
def test_contains_and_member_are_right(kind, exponent, is_curved, shift, seed=2):
    cone = cone_of(is_curved)
    A, level = matrix_of(seed + shift, cone.dim, kind, exponent), LEVELS[shift](cone, 3)
    verdict = level.contains(A, exact=False)
    assert (verdict.answer, verdict.verified) == (in_level(A, is_curved, 3, shift), True)
    e = sp.Matrix(cone.identity.astype(int))
    solution = sj.solve(level.member(A - t * e * e.T), [t], maximize=t)
    check_enclosure(solution, A, is_curved, 3, shift)


def test_a_huge_diagonal_entry_hides_no_block():
    A = sp.Matrix([[5, -2, 0], [-2, 9 * 10**18, -5], [0, -5, 1]])
    low, high = sj.DeKlerkPasechnik(sj.Orthant(3), 11).bound(A).enclosure
    assert low <= Fraction(-2, 39) <= high < low + 1e-6


@pytest.mark.parametrize(
    "cone", [sj.SecondOrder(4), sj.PSD(3), sj.PSD(2, "complex"), sj.PSD(2, "quaternion")], ids=str
)
def test_sampled_points_lie_in_the_cone(cone):
    points = sj.SampledFrames(cone, 0)._frames_inside().reshape(-1, cone.dim)
    assert all(cone.contains([Fraction(x) for x in point]) for point in points)


@pytest.mark.parametrize("kind", [sj.SampledFrames, sj.Lasserre, sj.Yildirim])
@pytest.mark.parametrize("exponent", [-300, 30, 300])
def test_an_outer_level_holds_a_form_that_vanishes_on_the_boundary(kind, exponent):
    solution = kind(sj.SecondOrder(3), 1).bound(sp.diag(1, -1, -1) * sp.Integer(10) ** exponent)
    assert solution.verified
    assert solution.enclosure[1] >= 0


@pytest.mark.parametrize("shift", LEVELS)
@pytest.mark.parametrize("is_curved", [False, True])
@pytest.mark.parametrize(("kind", "exponent"), [("all", -300), ("one", 60)])
def test_the_bounds_on_rounding_are_safe_and_sharp(kind, exponent, is_curved, shift, seed=4):
    """They pass no y that is beyond the value by one part in 1e25, and every y 1e-9 short of it."""
    cone = cone_of(is_curved)
    C, level = matrix_of(seed + shift, cone.dim, kind, exponent), LEVELS[shift](cone, 3)
    solution = level.bound(C, tolerance=1e-25)
    (low, high), family = solution.enclosure, solution.problem.parts[0].family
    size = abs(low) + sp.Integer(10) ** (exponent * (kind == "all"))

    def all_hold(y):
        return all(map(np.all, map(family.check_at(np.array([1.0, float(y)])), family.chunks())))

    assert not all_hold(high + size / 10**25)
    assert all_hold(low - size / 10**9)
