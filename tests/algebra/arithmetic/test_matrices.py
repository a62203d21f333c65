"""Exact sparse matrices, fixed-point products and definiteness, against plain exact arithmetic."""

import pickle

import numpy as np
import pytest
from flint import fmpq
from hypothesis import given

from sosjordan.algebra.arithmetic.definite import are_semidefinite
from sosjordan.algebra.arithmetic.fixed_point import FixedPoint
from sosjordan.algebra.arithmetic.numbers import exact_array
from sosjordan.algebra.arithmetic.sparse import ExactMatrix
from tests.support import seeds


def fractions(generator, shape):
    numerators = generator.integers(-9, 10, shape) * (generator.random(shape) < 0.6)
    return exact_array(numerators) / exact_array(generator.integers(1, 8, shape))


@given(seeds)
def test_floats_are_a_view_of_the_exact_matrix(seed):
    generator = np.random.default_rng(seed)
    a, b, c = (fractions(generator, (4, 4)) for _ in range(3))
    A, B, C = map(ExactMatrix.dense, (a, b, c))
    found = ExactMatrix.stacked([A @ B + -C.T, B.scaled(0.5, -4.0)]).take(
        np.array([6, 1, 3]), np.array([2, 0])
    )
    expected = np.vstack([a @ b - c.T, -2 * b])[np.ix_([6, 1, 3], [2, 0])]
    assert np.array_equal(pickle.loads(pickle.dumps(found)).array(), expected)
    assert np.all(np.abs(exact_array(found.floats) - found.values) <= exact_array(found.radii))
    x = generator.standard_normal(2)
    middles, radii = found.enclosed_image(x, np.zeros(2))
    assert np.all(np.abs(exact_array(middles) - expected @ exact_array(x)) <= exact_array(radii))


@pytest.mark.parametrize("bits", [64, 130, 500])
@given(seed=seeds)
def test_fixed_point_products_keep_their_bits(bits, seed):
    generator = np.random.default_rng(seed)
    left, right = (
        FixedPoint.of_floats(generator.standard_normal((3, 50))),
        fractions(generator, (50, 4)),
    )
    product = left @ FixedPoint.of_exact(right, bits)
    assert np.abs(product.exact() - left.exact() @ right).max() < fmpq(2) ** (12 - bits)
    assert np.allclose(product.floats(), left.floats() @ right.astype(float))


@pytest.mark.parametrize("side", [2, 12, 45])
def test_definiteness_is_decided_far_below_rounding(side):
    """Hilbert's matrix is definite, and becomes singular if its corner is lowered by 1 / side²."""
    hilbert = 1 / exact_array(1 + np.add.outer(np.arange(side), np.arange(side)))
    for share, answer in ((0, True), (1 - fmpq(1, 10**20), True), (1 + fmpq(1, 10**20), False)):
        matrix = hilbert.copy()
        matrix[0, 0] -= share * fmpq(1, side**2)
        assert are_semidefinite(matrix[None]) is answer


def test_singular_matrices():
    assert are_semidefinite(exact_array([[[1, 3, 0], [3, 9, 0], [0, 0, 0]]]))
    assert not are_semidefinite(exact_array([[[1, 3, 0], [3, 9, 1], [0, 1, 0]]]))
