"""Changes of basis that turn a Gram matrix of moments into the identity."""

import numpy as np
from flint import fmpq

from sosjordan.arithmetic.linear import from_flint, to_flint
from sosjordan.arithmetic.numbers import Array, exact_array

_CONDITION = 1e9  # Past this, floating point would leave fewer than seven digits.


def whitening(gram: Array) -> Array | None:
    """W with W G Wᵀ = I, or None if G is too ill-conditioned for floating point."""
    floats = gram.astype(float)
    if np.diag(floats).min() < 1e-200:
        return None
    W, condition = _step(floats)
    return W if condition < _CONDITION else None


def exactly_whitened(gram: Array, matrices: Array) -> Array:
    """W M Wᵀ in floats for each rational M. Each round of exact products gains 13 digits."""
    halves = ((d.q.bit_length() - d.p.bit_length()) // 2 for d in np.diag(gram))
    W = to_flint(exact_array(np.diag(np.array([fmpq(2) ** half for half in halves]))))
    G, condition = to_flint(gram), np.inf
    while condition > 1e3:
        step, condition = _step(from_flint(W * G * W.transpose()).astype(float))
        W = to_flint(exact_array(step)) * W
    return np.array([from_flint(W * to_flint(M) * W.transpose()).astype(float) for M in matrices])


def _step(gram: Array) -> tuple[Array, float]:
    units = 1 / np.sqrt(np.diag(gram))
    eigenvalues, vectors = np.linalg.eigh(gram * np.outer(units, units))
    eigenvalues = np.maximum(eigenvalues, 1e-13 * eigenvalues[-1])
    # Symmetry would leave entries that are zero but for rounding, and Clarabel's scaling fails on
    # such dust. A fixed rotation leaves none.
    rotation = np.linalg.qr(np.random.default_rng(0).standard_normal(gram.shape)).Q
    return rotation @ (vectors / np.sqrt(eigenvalues)).T * units, float(
        eigenvalues[-1] / eigenvalues[0]
    )
