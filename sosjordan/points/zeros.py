"""Real zeros of a nonnegative polynomial, to hundreds of binary places.

If the polynomial is a sum of squares, each squared polynomial vanishes at them. If those have
rational coefficients, they vanish at the conjugates too. Facial reduction uses this.
"""

from collections.abc import Iterable

import numpy as np
from flint import fmpq

from sosjordan.algebra.arithmetic.linear import independent_columns
from sosjordan.algebra.arithmetic.numbers import Array, exact_array
from sosjordan.algebra.arithmetic.roundings import roundings
from sosjordan.algebra.polynomials.coordinates import Coordinates
from sosjordan.algebra.polynomials.domains import Domain
from sosjordan.algebra.polynomials.polynomial import Polynomial, variables
from sosjordan.points.descent import LocalSearch
from sosjordan.points.maps import NOISE, BallMap, PolynomialMap
from sosjordan.points.newton import Manifold
from sosjordan.runtime.strategy import Clock

BITS = 400  # Enough for lattice reduction to tell a true rational relation from a chance one.
_SAME_ZERO = 1e-4  # Floats place a zero of fourth order no nearer than this, in its units.


def real_zeros(p: Polynomial, scales: Array, starts: Iterable[Array], clock: Clock) -> list[Array]:
    """The zeros that local descent reaches from the starts. They need not be all."""
    x = variables(len(scales)) / scales
    size = p.floats.rescaled(scales).norm
    # The zeros of a form are lines, so look for them on a sphere.
    objective = p + ((x * x).sum() - 1.0) ** 2 * size if p.is_homogeneous else p
    search = LocalSearch(objective, Domain.everything(), Coordinates.unmoved(scales), clock)
    reached: list[Array] = []
    zeros = []
    for start in starts:
        if clock.expired:
            break
        z = search.to_local(search.descend(start))
        is_new = not any(np.allclose(z, other, atol=_SAME_ZERO) for other in reached)
        if is_new and search.relative_value(z) <= NOISE:
            reached.append(z)
            if (zero := _refined(p, z * scales, scales, size)) is not None:
                zeros.append(zero)
    return zeros


def _refined(p: Polynomial, point: Array, scales: Array, size: float) -> Array | None:
    """A rational zero near the point, or else a rational within 2^-BITS of a zero, or None."""
    if p.is_homogeneous:
        point = point / np.abs(point / scales).max()
    for rational in roundings(point, scales):  # This also catches zeros of higher order.
        if not p.at(rational)[0] and (rational.any() or not p.is_homogeneous):
            return rational
    # A zero is a critical point. Along a curve of zeros the Hessian is singular, so Newton's
    # method takes only the equations and the variables of a regular principal submatrix.
    n, gradient = len(point), p.jacobian(len(point))
    hessian = PolynomialMap(gradient, n).jacobian(point) * np.outer(scales, scales)
    basic = independent_columns(hessian)
    critical = Manifold(BallMap(gradient[basic], n), basic, exact_array(scales), 3 * BITS // 2)
    zero = critical.zero(exact_array(point))
    is_zero = zero is not None and abs(p.at(zero)[0]) < exact_array([size])[0] * fmpq(1, 2**BITS)
    return zero if is_zero else None
