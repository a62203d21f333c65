"""`exact=True` where doubles are too few, and the factorisation that makes it possible."""

from dataclasses import replace

import numpy as np
import pytest
import sympy as sp
from flint import fmpq

import sosjordan as sj
from sosjordan.algebra.arithmetic.floats import nearest_floats
from sosjordan.algebra.arithmetic.numbers import ROOT_TWO
from sosjordan.algebra.arithmetic.squares import as_squares
from sosjordan.conic.settings import Settings
from sosjordan.modelling import exact
from tests.support import t, x


def hilbert(n):
    return np.array([[fmpq(1, i + j + 1) for j in range(n)] for i in range(n)])


@pytest.mark.parametrize("factor", [1, ROOT_TWO], ids=["rational", "surd"])
def test_an_ill_conditioned_matrix_with_a_zero_row_is_a_sum_of_squares(factor):
    matrix = hilbert(32) * factor  # Its condition number is about 1e47.
    matrix[3] = matrix[:, 3] = fmpq(0)
    found, total = as_squares(matrix), np.full(matrix.shape, fmpq(0))
    for k, coefficient in enumerate(found.coefficients):
        at, values = found.positions[found.squares == k], found.values[found.squares == k]
        total[np.ix_(at, at)] += coefficient * np.outer(values, values)
    assert all(c > 0 for c in found.coefficients) and np.array_equal(total, matrix)


def test_a_barely_indefinite_matrix_is_not():
    matrix = hilbert(32)
    matrix[np.diag_indices(32)] -= fmpq(1, 10**40)
    assert as_squares(matrix) is None


def test_twenty_five_digits_are_proved(tmp_path):
    # The minimum of x³ - 2x for x ≥ 0 is at √(2/3).
    c, least = sj.SOS(x**3 - 2 * x - t, where=[x >= 0]), -sp.sqrt(sp.Rational(32, 27))
    solution = sj.solve(c, [t], maximize=t, tolerance=1e-25, exact=True)
    assert solution.proved and 0 < (least - solution.value).evalf(50) < 1e-25 * -least
    assert "may be" not in solution.reason and solution.decomposition().residual < 1e-14
    solution.certificate().save(tmp_path / "proof.json")
    assert sj.load_certificate(tmp_path / "proof.json").verify()


def test_a_program_beyond_doubles_is_proved():
    # Chebyshev: a polynomial of degree n that stays within 1 on [0, 1] leads with at most 2^(2n-1).
    V, unknowns = sj.ansatz("v", [x], degree=14)
    within = [sj.SOS(1 + sign * V, where=[x * (1 - x) >= 0]) for sign in (1, -1)]
    solution = sj.solve(within, unknowns, maximize=unknowns[-1], exact=True)
    assert solution.proved and 0 <= 1 - solution.value / 2**27 <= 1e-6


@pytest.fixture
def unrounded(monkeypatch):
    """A solved program for which only the enclosure's point is left to try."""
    monkeypatch.setattr(exact, "exact_solution", lambda *_, **__: None)
    return sj.solve(sj.SOS(x**4 + x**3 / 7 - x / 3 - t), [t], maximize=t)


def test_a_verified_point_in_floats_is_corrected(unrounded):
    floats = nearest_floats(unrounded.outcome.feasible_point)
    solution = replace(unrounded, outcome=replace(unrounded.outcome, feasible_point=floats))
    assert exact.made_exact(solution, Settings()).certificate().verify()


def test_a_value_outside_the_slack_says_how_far_it_may_be(unrounded):
    solution = exact.made_exact(unrounded, Settings(), slack=1e-30)
    stated = float(solution.reason.split("may be up to ")[1].split()[0])
    p = x**4 + x**3 / 7 - x / 3
    least = min(p.subs(x, root).evalf(40) for root in sp.real_roots(p.diff(x)))
    assert solution.proved and 0 <= least - solution.value <= stated
