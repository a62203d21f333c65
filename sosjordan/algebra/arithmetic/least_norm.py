"""A solution of underdetermined linear equations near a point, enclosed in interval arithmetic.

If B has full row rank, B z = r has a solution with ‖z‖ ≤ ‖r‖ / σ, where σ is B's least singular
value. A lower bound on σ is verified from B Bᵀ - σ² I ≻ 0 (Rump, 2012). No exact number takes part.
"""

import numpy as np
from scipy import linalg, sparse

from sosjordan.algebra.arithmetic.definite import are_definite
from sosjordan.algebra.arithmetic.floats import EPSILON, TINY
from sosjordan.algebra.arithmetic.numbers import Array
from sosjordan.algebra.arithmetic.sparse import ExactMatrix
from sosjordan.runtime.deadline import check_time

_MOST_ROWS = 6000  # A few dense squares of this side take a gigabyte.
_STEPS = 8  # Of inverse iteration, which then has σ² to within the factor below.
_SAFETY = 4
_FLOP_SECONDS = 5e-11
_RANGE = 200  # Bits of a scaling, so that no product overflows.


def enclosed_solution(
    system: ExactMatrix, point: Array, leeway: Array
) -> tuple[Array, Array] | None:
    """Midpoints and radii of a box that holds a solution of system @ (1, x) = 0, or None.

    The box lies near the `point` (1, x). Each coordinate moves in proportion to its `leeway`.
    """
    height, width = system.shape
    if height > _MOST_ROWS:
        return None
    check_time(_FLOP_SECONDS * height**3)
    units = _power_of_two(leeway)
    B = system.take(None, np.arange(1, width)).scaled(1.0, units)
    weights = 1 / _power_of_two(np.sqrt(np.bincount(B.rows, B.floats**2, height)))
    B = B.scaled(weights)
    gram = (B.csr @ B.csr.T).toarray()
    try:
        factor = linalg.cho_factor(gram)
    except (linalg.LinAlgError, ValueError):
        return None
    point, probe = point.copy(), np.random.default_rng(0).standard_normal(height)
    for _ in range(2):  # The second round refines the first.
        point[1:] -= units * (B.csr.T @ linalg.cho_solve(factor, weights * system.times(point)))
    for _ in range(_STEPS):
        probe = linalg.cho_solve(factor, probe / np.linalg.norm(probe))
    least = float(_power_of_two(np.array(1 / (_SAFETY * np.linalg.norm(probe)))))

    sizes, radii = abs(B.csr), sparse.csr_array((B.radii, (B.rows, B.columns)), shape=B.shape)
    wide = (np.bincount(B.rows).max() + 4) * EPSILON * sizes + 2 * radii
    errors = (wide @ (sizes + radii).T).toarray()
    errors = errors + errors.T + TINY  # Twice what is needed, which covers its own rounding.
    gram[np.diag_indices(height)] -= least
    errors[np.diag_indices(height)] += EPSILON * least
    if not are_definite(gram[None], errors[None]):
        return None
    residuals, doubts = system.enclosed_image(point, np.zeros(width))
    distance = 2 * np.hypot.reduce(weights * (np.abs(residuals) + doubts)) / np.sqrt(least)
    return point, np.append(0.0, distance * units + TINY)


def _power_of_two(sizes: Array) -> Array:
    return np.asarray(np.ldexp(1.0, np.clip(np.frexp(sizes)[1], -_RANGE, _RANGE)))
