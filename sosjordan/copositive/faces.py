"""Exact factors of a matrix on the boundary of the completely positive cone.

There is no room for rounding. So each factor is made exact on its own face of the cone, and in the
range of the matrix, and then the weights are solved for.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator

import numpy as np

from sosjordan.algebra.arithmetic.floats import is_rational, nearest_floats
from sosjordan.algebra.arithmetic.linear import (
    LinearSystem,
    independent_columns,
    null_space,
    product,
    solve,
)
from sosjordan.algebra.arithmetic.numbers import Array, bits_of, exact_array
from sosjordan.algebra.arithmetic.roundings import rounded_point
from sosjordan.cones.boundary import exact_on_face
from sosjordan.conic.blocks import upper_triangles
from sosjordan.copositive.factorisation import weights_for
from sosjordan.copositive.target import Factors, Target
from sosjordan.runtime.capacity import limits
from sosjordan.runtime.deadline import check_time

_PRECISIONS = 1e-1, 1e-2, 1e-3, 1e-5, 1e-8  # Of factors that are rounded on their faces.
_ZERO = 1e-6  # A smaller coordinate of a factor, beside its largest, is taken to be zero.
_SPREADS = 1e-2, 1e-4  # Of further factors around each, within its face.
_FITS = 1e-9  # Weights with a larger residual in floats have no exact ones near them.
_MOST_VECTORS = 2000  # In one problem of nonnegative least squares.
_BITS_A_DIGIT = 3


def on_faces(target: Target, factors: Array, is_thorough: bool) -> Iterator[Factors]:
    """Exact factorisations by vectors near these, each of which stays on its face of the cone."""
    sizes = np.abs(factors).max(axis=1, initial=0.0)
    is_large = sizes > math.sqrt(_ZERO) * sizes.max(initial=0.0)
    factors = factors[is_large] / sizes[is_large, None].clip(_ZERO)
    factors = target.without_conflicts(np.where(np.abs(factors) > _ZERO, factors, 0.0))
    pool: dict[tuple[object, ...], None] = {}
    generator = np.random.default_rng(0)
    for precision in _PRECISIONS:
        pool |= dict.fromkeys(map(tuple, _exact_vectors(target, factors, precision)))
        yield from _weighted(target, [*pool])
        if not is_thorough:
            return
    # Where the factors are free to move, a few more around each leave the weights enough freedom.
    for spread in _SPREADS:
        copies = min(2 * target.rank, _MOST_VECTORS // (2 * len(factors) + 1))
        noise = generator.standard_normal((copies, *factors.shape)) * factors
        around = np.vstack([*(factors + spread * noise), *(factors - spread * noise)])
        extra = _exact_vectors(target, around, spread / 100, np.tile(factors, (2 * copies, 1)))
        yield from _weighted(target, [*pool, *map(tuple, extra)])


def _weighted(target: Target, pool: list[tuple[object, ...]]) -> Iterator[Factors]:
    """A factorisation by some of these exact vectors of the cone and the range, if any."""
    if not pool:
        return
    indices, vectors = target.span[0], np.array(pool, dtype=object)
    reduced, Y = vectors[:, indices], target.X[np.ix_(indices, indices)]
    floats, goal = nearest_floats(reduced), nearest_floats(Y)
    weights = weights_for(goal, floats)
    if not np.abs((floats.T * weights) @ floats - goal).max() < _FITS:
        return
    (kept,) = np.nonzero(weights)
    columns = upper_triangles(reduced[kept, :, None] * reduced[kept, None, :]).T
    bits = max(map(bits_of, columns.flat))
    if len(kept) * bits > _BITS_A_DIGIT * limits.digits:  # No file could hold the weights.
        return
    i, j = np.nonzero(columns.astype(bool))
    system = LinearSystem(i, j, columns[i, j], columns.shape, weights[kept])
    exact = system.corrected(exact_array(weights[kept]), upper_triangles(Y))
    if exact is not None and all(weight >= 0 for weight in exact):
        yield Factors(exact[exact.astype(bool)], vectors[kept][exact.astype(bool)])


def _exact_vectors(
    target: Target, points: Array, precision: float, centres: Array | None = None
) -> Iterator[Array]:
    """For each point, an exact one nearby that lies in the cone and in the range of X.

    It stays on the face of the cone that holds its entry of `centres`, or else the point.
    """
    cone, (indices, rows) = target.cone, target.span
    for x, centre in zip(points, points if centres is None else centres, strict=True):
        check_time()
        near = rounded_point(x, np.full(len(x), precision))
        guesses = [near]
        if target.rank == len(x) and max(cone.ranks) > 1:
            guesses.insert(0, exact_on_face(cone, x, centre, precision))
        elif target.rank < len(x):
            guesses = [near[indices] @ rows]
            if is_rational(rows) and (kernel := null_space(rows[:, centre == 0].T)).size:
                guesses.insert(0, _nearest_in(product(kernel.T, rows), x, precision))
        yield from itertools.islice((y for y in guesses if y.any() and cone.contains_exactly(y)), 1)


def _nearest_in(rows: Array, x: Array, precision: float) -> Array:
    """An exact point of the span of the rows, near the ray of x."""
    free = independent_columns(nearest_floats(rows))
    values = x[free] / (np.abs(x[free]).max() or 1)
    near = rounded_point(values, np.full(len(values), precision))
    return np.asarray(near @ solve(rows[:, free], rows)) if len(free) == len(rows) else rows[0]
