"""Factors in floating point: rows b of the cone with X = Σ b bᵀ, or as near as they come."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
from scipy.optimize import nnls

from sosjordan.algebra.arithmetic.numbers import Array
from sosjordan.cones import SymmetricCone
from sosjordan.conic.blocks import svec
from sosjordan.points.quadratics import low_points, random_points
from sosjordan.runtime.deadline import check_time

_CHECKED = 10  # Steps between two looks at the residual.
_STARTS = 40
_FITTED, _FITTING_STEPS = 3, 600  # Factors for each row, and steps.


def reflections(
    root: Array, cone: SymmetricCone, count: int, seed: int
) -> Iterator[tuple[Array, float]]:
    """The iterates of a search for `count` factors of X = rootᵀ root, each with its residual.

    The factors of X are the Q root with Qᵀ Q = I, and the nearest to any matrix comes from a polar
    decomposition (Groetzner and Dür, 2020). This is Douglas and Rachford's method between that set
    and the cone. Unlike alternating projections, it mostly ends in finitely many steps.
    """
    X, generator = root.T @ root, np.random.default_rng(seed)

    def nearest(B: Array) -> Array:
        left, _, right = np.linalg.svd(B @ root.T, full_matrices=False)
        return np.asarray(left @ right @ root)

    z = nearest(
        random_points(cone, count, generator) + generator.random((count, 1)) * cone.identity
    )
    while True:
        check_time()
        for _ in range(_CHECKED):
            inside = cone.project(z)
            factors = nearest(2 * inside - z)
            z = z + factors - inside
        tries = ((B, float(np.abs(B.T @ B - X).max())) for B in (cone.project(factors), inside))
        yield min(tries, key=lambda pair: pair[1])


def fitted(X: Array, cone: SymmetricCone, seed: int) -> Array:
    """Factors that make ‖Σ b bᵀ - X‖ small, by projected gradients with momentum. It is rough."""
    B = random_points(cone, _FITTED * len(X), np.random.default_rng(seed))
    B = y = B * np.sqrt(np.trace(X)) / np.linalg.norm(B)
    age, step = 0, 0.3 / np.linalg.norm(X, 2)
    for _ in range(_FITTING_STEPS):
        check_time()
        new = cone.project(y - step * y @ (y.T @ y - X))
        age = 0 if np.vdot(y - new, new - B) > 0 else age + 1
        B, y = new, new + age / (age + 3) * (new - B)
    return np.asarray(B[B.any(axis=1)])


def weights_for(X: Array, vectors: Array) -> Array:
    """The nonnegative weights with which the vectors come nearest to X."""
    check_time()
    columns = svec(vectors[:, :, None] * vectors[:, None, :]).T
    try:
        return np.asarray(nnls(columns, svec(X), maxiter=30 * sum(columns.shape))[0])
    except RuntimeError:  # It ran out of iterations.
        return np.zeros(len(vectors))


def projections(X: Array, cone: SymmetricCone, seed: int) -> Iterator[tuple[Array, Array, float]]:
    """Completely positive matrices Y that tend to the one nearest to X.

    Each comes as its factors, with A = Y - X and the least value of A on unit vectors of the cone.
    At the nearest Y, the difference A is copositive and ⟨A, X⟩ = -‖A‖². Until then, the unit
    vectors at which A is negative are new factors: this is column generation.
    """
    generator = np.random.default_rng(seed)
    vectors, A = np.zeros((0, cone.dim)), -X
    while True:
        starts = np.vstack([vectors, random_points(cone, _STARTS, generator)])
        points, values = low_points(A, cone, starts)
        yield vectors, A, float(values[0])
        if not values[0] < 0:
            return
        lengths = np.linalg.norm(vectors, axis=1, keepdims=True)
        vectors = np.vstack([vectors / lengths, points[values < 0]])
        weights = weights_for(X, vectors)
        vectors = (vectors * np.sqrt(weights)[:, None])[weights > 0]
        A = vectors.T @ vectors - X
