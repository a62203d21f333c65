"""Points from moments: the atoms of a flat moment matrix (Henrion and Lasserre, 2005)."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from sosjordan.algebra.arithmetic.numbers import Array
from sosjordan.algebra.polynomials import monomials as mono
from sosjordan.algebra.polynomials.coordinates import Coordinates
from sosjordan.algebra.polynomials.signs import sign_classes
from sosjordan.runtime.deadline import check_time

_LARGEST_SIDE = 500  # Of a moment matrix whose eigenvectors still take well under a second.
_NO_MASS = 1e-12  # With L(1) this small beside the other moments, the measure is at infinity.
_RANK = 1e-5  # Smaller eigenvalues, beside the largest, are a solver's error.
_INDEPENDENT = 1e-6  # The same for the singular values of rows of orthonormal columns.


class Moments(NamedTuple):
    """A functional L with L(table[k]) = values[k], as the dual of a Gram model gives it."""

    table: Array
    values: Array
    basis: Array  # The monomials that index its moment matrix.

    def of(self, rows: Array) -> Array:
        """L of any monomials: zero where sign symmetry says so, and nan where unknown."""
        places = mono.lookup(self.table, rows)
        absent = np.where(sign_classes(self.table, rows) != 0, 0.0, np.nan)
        return np.where(places >= 0, np.append(self.values, 0)[places], absent)


def starting_points(moments: Moments | None, scales: Array, random: int) -> Iterator[Array]:
    """Starts for local descent: the atoms, then the mean, then `random` random points.

    Half of those have the measure's mean and covariance, and half are of the size of `scales`. The
    moments are in the variables divided by `scales`, and the points are not.
    """
    n = len(scales)
    mean, spread = np.zeros(n), partial(np.multiply, 1.0)
    if moments is not None:
        yield from (atom * scales for atom in _atoms(moments, n))
        rows = np.arange(mono.ONE, n, dtype=np.int32)[:, None]
        mass, first = np.split(moments.of(rows), [1])
        if mass[0] > _NO_MASS * np.abs(moments.values).max(initial=0):
            mean = np.nan_to_num(first / mass)
            yield mean * scales
            spread = _spread(moments, mean, mass[0]) if random else spread
    for normal in np.random.default_rng(1).standard_normal((random // 2, n)):
        yield (mean + spread(normal)) * scales
    yield from Coordinates.unmoved(scales).random_points(random // 2, seed=2)


def _spread(moments: Moments, mean: Array, mass: float) -> partial[Array]:
    """The map from standard normal vectors to those with the measure's covariance.

    This is Goemans and Williamson's rounding (1995). With many variables, only variances count.
    """
    n = len(mean)
    is_full = n <= _LARGEST_SIDE
    i, j = np.indices((n, n)).reshape(2, -1) if is_full else np.diag_indices(n)
    second = moments.of(np.sort(np.column_stack([i, j]), axis=1).astype(np.int32)) / mass
    covariances = second - mean[i] * mean[j]
    covariances = np.where(np.isfinite(covariances), covariances, i == j)
    if not is_full:
        return partial(np.multiply, np.sqrt(np.abs(covariances)))
    eigenvalues, vectors = np.linalg.eigh(covariances.reshape(n, n))
    return partial(np.matmul, vectors * np.sqrt(np.abs(eigenvalues)))


def _atoms(moments: Moments, n: int) -> Iterator[Array]:
    """The atoms of each flat truncation of the moment matrix.

    The whole matrix is seldom flat, since nothing holds down a solver's moments of top degree.
    """
    basis = moments.basis
    for degree in range(1, basis.shape[1] + 1):
        rows = basis[mono.degrees(basis) <= degree]
        if not 0 < len(rows) <= _LARGEST_SIDE:
            continue
        check_time()
        i, j = np.indices((len(rows),) * 2).reshape(2, -1)
        matrix = moments.of(mono.multiply(rows[i], rows[j])).reshape(len(rows), -1)
        if np.isfinite(matrix).all():
            b, k = np.indices((len(rows), n), dtype=np.int32).reshape(2, -1)
            shifts = mono.lookup(rows, mono.multiply(rows[b], k[:, None])).reshape(len(rows), n)
            yield from _flat_atoms(matrix, shifts)


def _flat_atoms(matrix: Array, shifts: Array) -> Iterator[Array]:
    """The atoms, if the rows of lower degree already have the matrix's rank (a flat extension).

    `shifts[b, k]` is the row of x_k times the monomial b, or -1.
    """
    eigenvalues, vectors = np.linalg.eigh(matrix)
    kept = eigenvalues > _RANK * max(eigenvalues[-1], 0)
    V, inner = vectors[:, kept], (shifts >= 0).all(axis=1)
    rank = kept.sum()
    if not 0 < rank <= inner.sum() or np.linalg.matrix_rank(V[inner], _INDEPENDENT) < rank:
        return
    # Multiplication by each variable. The atoms are the joint eigenvalues of these matrices.
    operators = np.linalg.pinv(V[inner]) @ V[shifts[inner].T]
    mixture = np.tensordot(np.random.default_rng(0).random(shifts.shape[1]), operators, axes=1)
    for vector in np.linalg.eig(mixture)[1].T:
        yield (operators @ vector @ vector.conj()).real
