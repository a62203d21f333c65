"""A value lies in its own enclosure, and a program that is proved feasible is verified."""

import pytest
import sympy as sp

import sosjordan as sj
from tests.support import HORN, s, t, x, y

THIRD = sp.Rational(1, 3)
CALLS = {
    "a constant": (lambda **o: sj.solve([sp.Eq(3 * t, 1)], [t], maximize=t, **o), THIRD),
    "a quadratic": (lambda **o: sj.solve([3 * t >= 1], [t], minimize=3 * t**2, **o), THIRD),
    "a surd": (
        lambda **o: sj.solve(sj.SOS(x - t, where=[x**2 <= 2]), [t], maximize=t, **o),
        -sp.sqrt(2),
    ),
    "a bisection": (
        lambda **o: sj.Program([10 * s <= 1, t >= s], [t], parameters=[s]).bisect(
            maximize=s, between=(0, 0.1), **o
        ),
        sp.Rational(1, 10),
    ),
    "a level": (lambda **o: sj.NN(sj.Orthant(5), 0).bound(HORN, sp.eye(5), **o), 2 - sp.sqrt(5)),
}


@pytest.mark.parametrize("name", CALLS)
@pytest.mark.parametrize(
    "options", [{}, {"exact": True}, {"solver": "scs"}, {"tolerance": 1e-20}], ids=str
)
def test_the_enclosure_holds_the_value_and_the_optimum(name, options):
    call, optimum = CALLS[name]
    solution = call(**options)
    low, high = solution.enclosure
    value = solution.value if solution.proved else sp.Rational(solution.value)
    assert solution.verified and low <= value <= high and low <= optimum <= high
    assert high - low < 1e-3


def test_a_tiny_optimum_is_not_rounded_to_zero():
    p = (x - 1000) ** 2 * (x - 1001) ** 2 + sp.Rational(1, 10**12)
    solution = sj.solve(sj.SOS(p - t), [t], maximize=t, exact=True)
    low, high = solution.enclosure
    assert solution.proved and 0 < low <= solution.value <= sp.Rational(1, 10**12) <= high


def test_a_proof_verifies_a_program_that_has_no_interior():
    """Prajna and Jadbabaie's certificate of safety."""
    B, b = sj.ansatz("b", [x, y], 4)
    falls = -B.diff(x) * y - B.diff(y) * (-x + x**3 / 3 - y)
    start, unsafe = [(x - 1.5) ** 2 + y**2 <= 0.25], [(x + 1) ** 2 + (y + 1) ** 2 <= 0.16]
    constraints = [sj.SOS(-B, where=start), sj.SOS(B - 0.01, where=unsafe), sj.SOS(falls)]
    solution = sj.solve(constraints, b, exact=True)
    assert solution.proved and solution.verified and solution.enclosure == (0, 0)
