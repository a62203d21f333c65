"""The least value of a quadratic on the unit sphere, for many quadratics at once.

This is the trust-region subproblem, solved as by Moré and Sorensen (1983) in the eigenvectors of
the quadratic part.
"""

import numpy as np
from scipy import linalg

from sosjordan.algebra.arithmetic.floats import TINY
from sosjordan.algebra.arithmetic.numbers import Array

_LEAST_SHIFT = 1e-16  # Stands for θ = 0 in the hard case, and changes the value only by rounding.
_STEP_TOLERANCE = 1e-8  # The value is stationary in θ, so its error is about the square of this.
_HARD_CASE = 1e-12  # A smaller d + t is rounding, so it says nothing of v.
_MOST_STEPS = 100  # A safeguard. Stopping early still leaves a lower bound.


def graded_eigh(matrix: Array) -> tuple[Array, Array]:
    """The eigenvalues, ascending, and the eigenvectors of a matrix whose rows may differ in size.

    With the large rows first, the QR algorithm keeps the digits of the small eigenvalues.
    """
    order = np.argsort(-np.abs(matrix).max(axis=1), kind="stable")
    eigenvalues, vectors = linalg.eigh(matrix[np.ix_(order, order)], driver="ev")
    return eigenvalues, vectors[np.argsort(order)]


def least_on_sphere(g: Array, d: Array) -> Array:
    """For each row, the minimum of 2 g·v + Σ d_i v_i² over ‖v‖ = 1."""
    return _solved(g, d)[0]


def multiplier_on_sphere(g: Array, d: Array) -> Array:
    """For each row, the t with (d + t) v = -g at the minimiser, and d + t ≥ 0."""
    return _solved(g, d)[1]


def minimiser_on_sphere(g: Array, d: Array) -> Array:
    """The unit vector that minimises one quadratic.

    In the hard case -g / (d + t) is too short, and the rest goes along the lowest eigenvector.
    """
    shifted, lowest = d + multiplier_on_sphere(g[None], d[None])[0], np.argmin(d)
    size = np.abs(g).max() + abs(d[lowest])
    v = -g / np.where(shifted > _HARD_CASE * size, shifted, np.inf)
    v[lowest] = 0.0
    v[lowest] = np.copysign(np.sqrt(max(1 - float(v @ v), 0.0)), -g[lowest])
    return np.asarray(v / np.linalg.norm(v))


def _solved(g: Array, d: Array) -> tuple[Array, Array]:
    """The minima and their multipliers.

    With μ = min d and e = d - μ it is the maximum over θ > 0 of μ - θ - Σ g² / (e + θ), so every
    θ gives a lower bound. The best solves the secular equation ‖g / (e + θ)‖ = 1, on whose
    reciprocal Newton's method rises monotonically. In the hard case there is no root, and θ stays
    at zero. Since θ ≤ ‖g‖, all is measured against g, and a huge d_i costs no digits.
    """
    least = d.min(axis=1)
    scale = np.abs(g).max(axis=1, keepdims=True)
    with np.errstate(over="ignore"):
        g, e = (part / np.where(scale > 0, scale, 1) for part in (g, d - least[:, None]))
    theta = np.maximum((np.abs(g) - e).max(axis=1), _LEAST_SHIFT)
    active = np.arange(len(g))
    for _ in range(_MOST_STEPS):
        shifted = e[active] + theta[active, None]
        squares = (g[active] / shifted) ** 2
        length = squares.sum(axis=1)
        step = (np.sqrt(length) - 1) * length / ((squares / shifted).sum(axis=1) + TINY)
        theta[active] += np.maximum(step, 0)
        if not len(active := active[step > _STEP_TOLERANCE * theta[active]]):
            break
    values = least - scale[:, 0] * (theta + (g**2 / (e + theta[:, None])).sum(axis=1))
    return values, scale[:, 0] * theta - least
