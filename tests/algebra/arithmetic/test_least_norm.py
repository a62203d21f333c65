"""The box holds the exact projection onto the equations."""

import numpy as np
import pytest
import sympy as sp

from sosjordan.algebra.arithmetic.least_norm import enclosed_solution
from sosjordan.algebra.arithmetic.numbers import exact_array
from sosjordan.algebra.arithmetic.sparse import ExactMatrix


@pytest.mark.parametrize("seed", range(5))
def test_the_box_holds_a_solution(seed):
    random = np.random.default_rng(seed)
    whole = random.integers(-9, 10, (6, 11))
    system = ExactMatrix.dense(exact_array(whole) / 7)
    point, radii = enclosed_solution(system, np.append(1, random.normal(size=10)), np.ones(10))
    A, residual = sp.Matrix(whole[:, 1:]), sp.Matrix(whole) * sp.Matrix([*map(sp.Rational, point)])
    change = A.T * (A * A.T).solve(residual)
    assert all(abs(c) <= r < 1e-11 for c, r in zip(change, radii[1:], strict=True))


def test_dependent_equations_have_no_box():
    system = ExactMatrix.dense(exact_array(np.array([[1, 1, 2, 3], [5, 3, 6, 9]])) / 7)
    assert enclosed_solution(system, np.ones(4), np.ones(3)) is None
