"""Local descent, and Newton's method after it."""

import numpy as np
import sympy as sp
from flint import fmpq

import sosjordan as sj
from sosjordan.conic.settings import Settings
from sosjordan.points.descent import LocalSearch
from sosjordan.points.zeros import BITS, real_zeros
from sosjordan.questions.inputs import read_function
from tests.support import x, y


def test_descent_copes_with_dependent_equations():
    X = sp.Matrix(3, 3, sp.symbols("x:9"))
    sums = [sp.Eq(sum(M[i, :]), 1) for M in (X, X.T) for i in range(3)]  # Five are independent.
    claim = read_function(sum(v**2 for v in X), sums)[0]
    point = LocalSearch.of(claim, Settings()).descend(np.arange(9.0))
    assert np.allclose(point.astype(float), 1 / 3)


def test_a_point_far_beyond_a_local_minimum_refutes_a_sum_of_squares():
    p = sum(v**2 + v**4 for v in sp.symbols("x:6")) + 1 - sp.prod(sp.symbols("x:6")) / 1000
    assert p.subs(sj.is_sos(p).point) < 0


def test_a_curve_of_irrational_zeros_is_met_to_hundreds_of_bits():
    p = read_function((y**2 - 2) ** 2 * (1 + x**2), [])[0].polynomial
    (zero,) = real_zeros(p, np.ones(2), [np.array([0.3, 1.2])], Settings())
    assert abs(zero[1] ** 2 - 2) < fmpq(1, 2**BITS)
