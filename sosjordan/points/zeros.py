"""Real zeros of a nonnegative polynomial, to hundreds of binary places.

Every root of every sum of squares vanishes there. Rational roots vanish at the conjugates too.
"""

from collections.abc import Iterable

import numpy as np
from flint import fmpq

from sosjordan.algebra.arithmetic.numbers import Array, exact_array
from sosjordan.algebra.polynomials.coordinates import Coordinates
from sosjordan.algebra.polynomials.domains import Domain
from sosjordan.algebra.polynomials.polynomial import Polynomial, variables
from sosjordan.conic.settings import Settings
from sosjordan.points.descent import LocalSearch, PolynomialMap
from sosjordan.points.rational import roundings

BITS = 400  # Enough for lattice reduction to tell a true rational relation from a chance one.
_GUARD_BITS = 30
_ZERO = 1e-12  # A value this small beside its terms may be zero.
_SAME_ZERO = 1e-4  # Floats place a zero of fourth order no nearer than this, in its units.
_FLAT = 1e-9  # Smaller curvatures, beside the largest, belong to a curve of zeros.
_LEAST_GAIN = 100  # A Newton step that shrinks by less is converging only linearly.


def real_zeros(
    p: Polynomial, scales: Array, starts: Iterable[Array], settings: Settings
) -> list[Array]:
    """The zeros that local descent reaches from the starts. They need not be all."""
    x = variables(len(scales)) / scales
    size = p.floats.rescaled(scales).norm
    # The zeros of a form are lines, so look for them on a sphere.
    height = p + ((x * x).sum() - 1.0) ** 2 * size if p.is_homogeneous else p
    search = LocalSearch(height, Domain.everything(), Coordinates.unmoved(scales), settings)
    found: list[Array] = []
    zeros = []
    for start in starts:
        if settings.expired:
            break
        z = search.local(search.descend(start))
        is_new = not any(np.allclose(z, other, atol=_SAME_ZERO) for other in found)
        if is_new and search.height(z) <= _ZERO:
            found.append(z)
            if (zero := _refined(p, z * scales, scales, size)) is not None:
                zeros.append(zero)
    return zeros


def _refined(p: Polynomial, point: Array, scales: Array, size: float) -> Array | None:
    """A rational zero near the point, or else a rational within 2^-BITS of a zero, or None."""
    ray = point / np.abs(point / scales).max() if p.is_homogeneous else point
    for rational in roundings(ray, scales):  # This also catches zeros of higher order.
        if not p.at(rational)[0] and (rational.any() or not p.is_homogeneous):
            return rational
    # Newton's method, with exact gradients and one floating-point Hessian.
    gradient, units = p.jacobian(len(point)), exact_array(scales)
    hessian = PolynomialMap(gradient, len(point)).jacobian(point) * np.outer(scales, scales)
    inverse, x = np.linalg.pinv(hessian, rcond=_FLAT), exact_array(point)
    last = 1.0
    while last > 2.0 ** -(BITS + _GUARD_BITS):
        step = inverse @ (gradient.at(x) * units).astype(float)
        if not np.abs(step).max() < last / _LEAST_GAIN:
            return None
        x, last = x - exact_array(step) * units, np.abs(step).max()
    return x if abs(p.at(x)[0]) < exact_array([size])[0] * fmpq(1, 2**BITS) else None
