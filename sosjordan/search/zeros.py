"""Real zeros of a nonnegative polynomial, to hundreds of binary places.

Every root of every sum of squares vanishes there. Rational roots vanish at the conjugates too.
"""

from collections.abc import Iterable

import numpy as np
from flint import fmpq

from sosjordan.arithmetic.numbers import Array, exact_array
from sosjordan.conic.settings import Settings
from sosjordan.polynomials.coordinates import Coordinates
from sosjordan.polynomials.domains import Domain
from sosjordan.polynomials.polynomial import Polynomial, variables
from sosjordan.search.descent import LocalSearch, PolynomialMap, roundings

BITS = 400


def real_zeros(
    p: Polynomial, scales: Array, starts: Iterable[Array], settings: Settings
) -> list[Array]:
    """The zeros that local descent reaches from the starts. They need not be all."""
    x = variables(len(scales)) / scales
    size = p.floats.rescaled(scales).norm
    # The zeros of a form are lines, so look for them on a sphere.
    height = p + ((x * x).sum() - 1.0) ** 2 * size if p.is_homogeneous else p
    search = LocalSearch(height, Domain.everything(), Coordinates.unmoved(scales))
    found: list[Array] = []
    zeros = []
    for start in starts:
        if settings.expired:
            break
        point = search.descend(start)
        is_low = search.height(point) <= 1e-12
        if is_low and not any(np.allclose(point / scales, q / scales, atol=1e-4) for q in found):
            found.append(point)
            if (zero := _refined(p, point, scales, size)) is not None:
                zeros.append(zero)
    return zeros


def _refined(p: Polynomial, point: Array, scales: Array, size: float) -> Array | None:
    ray = point / np.abs(point / scales).max() if p.is_homogeneous else point
    for rational in roundings(ray, scales):  # This also catches zeros of higher order.
        if not p.at(rational)[0] and (rational.any() or not p.is_homogeneous):
            return rational
    # Newton's method, with exact gradients and one floating-point Hessian.
    gradient, units = p.jacobian(len(point)), exact_array(scales)
    hessian = PolynomialMap(gradient, len(point)).jacobian(point) * np.outer(scales, scales)
    inverse, x = np.linalg.pinv(hessian, rcond=1e-9), exact_array(point)
    last = 1.0
    while last > 2.0 ** -(BITS + 30):
        step = inverse @ (gradient.at(x) * units).astype(float)
        if not np.abs(step).max() < last / 100:
            return None
        x, last = x - exact_array(step) * units, np.abs(step).max()
    return x if abs(p.at(x)[0]) < exact_array([size])[0] * fmpq(1, 2**BITS) else None
