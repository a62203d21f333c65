"""Short brackets and long ones multiply out alike."""

import numpy as np
import pytest
import sympy as sp

from sosjordan.reading.expressions import as_expressions, expand
from tests.support import random_polynomial, x, y, z


@pytest.mark.parametrize("seed", range(6))
def test_nested_brackets_agree_with_sympy(seed):
    random = np.random.default_rng(seed)
    a, b, c = (random_polynomial(random, (x, y, z), range(1 + k)) for k in (1, 1, seed % 3))
    p = 3 * x * (a**2 - b) ** 2 * c + (x - y) ** (7 + seed) - (a + b) * (a - b) + a**2 - b**2
    assert as_expressions(expand([p], (x, y, z)), (x, y, z)) == [sp.Poly(p, x, y, z).as_expr()]
