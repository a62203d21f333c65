"""Values and signs of an exact polynomial at many points with integer coordinates."""

import numpy as np
from flint import fmpq

from sosjordan.algebra.arithmetic.floats import EPSILON, TINY, floats_and_radii
from sosjordan.algebra.arithmetic.numbers import Array
from sosjordan.algebra.polynomials import monomials as mono
from sosjordan.algebra.polynomials.polynomial import Polynomial
from sosjordan.runtime.deadline import check_time

_CHUNK = 2**17  # Numbers in one working array.


def values_at(polynomial: Polynomial, points: Array, shift: int = 0) -> Array:
    """The exact value at each row of `points`.

    With `shift` 1, each power x^k stands for the falling factorial x (x - 1) ... (x - k + 1).
    """
    powers = _powers(polynomial, points.astype(object), shift)
    return np.asarray(powers @ polynomial.coefficients + fmpq(0))


def are_nonnegative(polynomial: Polynomial, points: Array, shift: int = 0) -> Array:
    """For each point, whether `values_at` is nonnegative there. Coordinates are below 2^53.

    Floats with a rigorous bound on their error settle most signs, and exact numbers the rest.
    """
    floats, radii = floats_and_radii(polynomial.coefficients)
    radii = 2 * (radii + (len(floats) + polynomial.degree) * EPSILON * np.abs(floats))
    holds, step = np.zeros(len(points), dtype=bool), max(1, _CHUNK // (1 + len(floats)))
    for start in range(0, len(points), step):
        check_time()
        chunk = points[start : start + step]
        with np.errstate(all="ignore"):
            powers = _powers(polynomial, chunk.astype(float), shift)
            values, errors = powers @ floats, np.abs(powers) @ radii + TINY
        signs, in_doubt = values > 0, ~(np.isfinite(values) & (np.abs(values) > errors))
        signs[in_doubt] = values_at(polynomial, chunk[in_doubt], shift) >= 0
        holds[start : start + step] = signs
    return holds


def _powers(polynomial: Polynomial, points: Array, shift: int) -> Array:
    """The value of each monomial at each point, with a row for each point."""
    rows = polynomial.monomials
    padded = np.column_stack([points, np.ones(len(points), dtype=points.dtype)])
    powers = np.ones((len(points), len(rows)), dtype=points.dtype)
    for variables, steps in zip(rows.T, mono.repeats(rows).T, strict=True):
        powers *= padded[:, variables] - (shift * steps).astype(points.dtype)
    return powers
