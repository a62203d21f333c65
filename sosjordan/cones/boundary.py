"""Exact points on the curved boundary of a symmetric cone."""

import numpy as np
from scipy.optimize import least_squares

from sosjordan.algebra.arithmetic.numbers import Array, exact_array, float_array
from sosjordan.algebra.arithmetic.roundings import simplest_point
from sosjordan.algebra.polynomials.polynomial import Polynomial
from sosjordan.cones.symmetric import SymmetricCone, placed

_ZERO = 1e-6  # A smaller eigenvalue, beside the largest coordinate, is taken to be zero.


def exact_on_face(cone: SymmetricCone, x: Array, centre: Array, precision: float) -> Array:
    """An exact point near x, with no more positive eigenvalues than `centre` has.

    Rounding the coordinates of a point on a curved boundary would move it off that boundary. So in
    such a factor a square root of x is rounded, and the point is built from that. `precision` is
    how far each rounded number may move.
    """
    parts = []
    for factor, at in placed(cone):
        rank = int(np.count_nonzero(factor.decompose(centre[at])[0] > _ZERO * np.abs(centre).max()))
        if max(factor.ranks) == 1 or rank == factor.rank:
            parts.append(simplest_point(x[at], precision))
        elif rank:
            parts.append(_of_rank(factor, x[at], rank, precision))
        else:
            parts.append(exact_array(np.zeros(len(at), dtype=int)))
    return np.concatenate(parts)


def _of_rank(cone: SymmetricCone, x: Array, rank: int, precision: float) -> Array:
    """An exact point of this rank near x: P(w) c, for an idempotent c and a rational w.

    P(w) = 2 L(w)² - L(w²) is the quadratic representation. For matrices P(W) C = W C W.
    """
    frame = np.round(2 * cone.decompose(cone.identity)[1]) / 2
    c, times = frame[np.argsort(-frame @ x)[:rank]].sum(axis=0), cone.structure.of_numbers
    eigenvalues, idempotents = cone.decompose(x)
    start = np.sqrt(np.abs(eigenvalues)) @ idempotents
    w = least_squares(lambda w: 2 * times(w, times(w, c)) - times(times(w, w), c) - x, start).x
    scales, exactly = cone.entry_scales, cone.structure.of_polynomials
    w = Polynomial.constants(simplest_point(w / float_array(scales), precision) * scales)
    c = Polynomial.constants(exact_array(c))
    return (exactly(w, exactly(w, c)) * 2 - exactly(exactly(w, w), c)).constant_terms
