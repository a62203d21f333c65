"""Changes of basis that turn a Gram matrix of moments into the identity."""

import numpy as np
from flint import fmpq

from sosjordan.algebra.arithmetic.linear import product
from sosjordan.algebra.arithmetic.numbers import Array, exact_array
from sosjordan.runtime.deadline import check_time

_CONDITION = 1e9  # Past this, floating point would leave fewer than seven digits.
_NEGLIGIBLE = 1e-8  # Dropping entries this small, beside the least singular value, changes nothing.
_HARMLESS = 1e3  # A condition number that costs a solver nothing.
_RESOLVED = 1e-13  # Doubles know an eigenvalue down to this share of the largest.
_UNDERFLOW = 1e-200  # Products of smaller moments would leave the range of doubles.


def whitening(gram: Array) -> Array | None:
    """A float matrix W with W G Wᵀ = I, or None if G is too ill-conditioned for floats."""
    floats = gram.astype(float)
    if np.diag(floats).min() < _UNDERFLOW:
        return None
    W, condition = _inverse_root(floats)
    return W if condition < _CONDITION else None


def exact_whitening(gram: Array) -> Array:
    """A rational W with W G Wᵀ near I, for a rational G. Each exact round gains 13 digits."""
    halves = ((d.q.bit_length() - d.p.bit_length()) // 2 for d in np.diag(gram))
    W, condition = exact_array(np.diag(np.array([fmpq(2) ** half for half in halves]))), np.inf
    while condition > _HARMLESS:
        check_time()
        step, condition = _inverse_root(product(W, product(W, gram).T).astype(float))
        W = product(exact_array(step), W)
    return W


def _inverse_root(gram: Array) -> tuple[Array, float]:
    """G^(-1/2) in doubles, after a diagonal scaling, and the condition number of the scaled G.

    Of all the W with W G Wᵀ = I it is the nearest to the identity, so its products cancel least.
    """
    units = 1 / np.sqrt(np.diag(gram))
    eigenvalues, vectors = np.linalg.eigh(gram * np.outer(units, units))
    eigenvalues = np.maximum(eigenvalues, _RESOLVED * eigenvalues[-1])
    root = (vectors / np.sqrt(eigenvalues)) @ vectors.T
    # Symmetry makes many entries zero. Their rounding errors would spoil a solver's scaling.
    root[
        np.abs(root) < _NEGLIGIBLE * np.sqrt(eigenvalues[0] / eigenvalues[-1]) * np.abs(root).max()
    ] = 0
    return root * units, float(eigenvalues[-1] / eigenvalues[0])
