"""Cofactors that leave no negative coefficient."""

from sosjordan.kernel.elements import ring
from sosjordan.kernel.goals import Fact
from sosjordan.tactics.handelman import cofactors

a, b = ring(2).gens()


def test_an_inequality_takes_only_nonnegative_cofactors():
    (q,) = cofactors(a**3 - 8 * b**3, [Fact(a - 2 * b)], [0, 1])
    assert q == a**2 + 2 * a * b + 4 * b**2
    assert cofactors(8 * b**3 - a**3, [Fact(a - 2 * b)], [0, 1]) is None


def test_an_equation_takes_any():
    (q,) = cofactors(8 * b**3 - a**3, [Fact(a - 2 * b, "==")], [0, 1])
    assert q == -(a**2 + 2 * a * b + 4 * b**2)
