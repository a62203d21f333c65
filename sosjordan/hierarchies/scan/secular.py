"""The least value of a quadratic on the unit sphere, for many quadratics at once."""

import numpy as np

from sosjordan.arithmetic.numbers import Array


def least_on_sphere(g: Array, d: Array) -> Array:
    """For each row, the minimum of 2 g·v + Σ d_i v_i² over ‖v‖ = 1.

    With μ = min d and e = d - μ it is the maximum over θ > 0 of μ - θ - Σ g² / (e + θ), so every
    θ gives a lower bound. The best solves the secular equation ‖g / (e + θ)‖ = 1, on whose
    reciprocal Newton's method climbs monotonically. In the hard case there is no root, and θ stays
    at zero.
    """
    least = d.min(axis=1)
    scale = np.maximum(np.abs(g).max(axis=1), np.abs(d).max(axis=1))[:, None] + 1e-300
    g, e = g / scale, (d - least[:, None]) / scale
    theta = np.maximum((np.abs(g) - e).max(axis=1), 1e-16)
    active = np.arange(len(g))
    for _ in range(100):
        shifted = e[active] + theta[active, None]
        squares = (g[active] / shifted) ** 2
        length = squares.sum(axis=1)
        step = (np.sqrt(length) - 1) * length / ((squares / shifted).sum(axis=1) + 1e-300)
        theta[active] += np.maximum(step, 0)
        if not len(active := active[step > 1e-8 * theta[active]]):
            break
    return np.asarray(least - scale[:, 0] * (theta + (g**2 / (e + theta[:, None])).sum(axis=1)))
