"""Exact matrices A with ⟨A, X⟩ < 0 that are copositive, or seem so. The caller proves it."""

from __future__ import annotations

import itertools
from collections.abc import Generator, Iterator

import numpy as np
from flint import fmpq

from sosjordan.algebra.arithmetic.elimination import negative_direction
from sosjordan.algebra.arithmetic.floats import nearest_floats
from sosjordan.algebra.arithmetic.linear import product
from sosjordan.algebra.arithmetic.numbers import Array, approximation, exact_array
from sosjordan.algebra.polynomials import monomials as mono
from sosjordan.algebra.polynomials.forms import symmetric_matrix
from sosjordan.algebra.polynomials.polynomial import Polynomial, variables
from sosjordan.certificates import Claim, IdentityCertificate, Relaxation
from sosjordan.cones import SymmetricCone
from sosjordan.copositive.factorisation import fitted, projections
from sosjordan.copositive.target import Target
from sosjordan.points.quadratics import low_points, random_points

_LIFT = 0.7  # The share of ⟨A, X⟩ that is given up, to move A inside the copositive cone.
_NEEDED = 0.2  # That must cover what A still lacks, with at most this share.
_NOISE = 1e-7  # Floats cannot separate a matrix that is nearer than this to the cone.
_STARTS = 100
_ROUND_SECONDS, _SMALL_SIDE = 0.005, 12  # Past this side, the least squares take most of a round.
_KEPT, _LEAST_SIDE = 0.8, 5  # The share of rows in the next submatrix. Up to 4, `obvious` decides.


def obvious(
    X: Array, cone: SymmetricCone, direction: Array | None
) -> Iterator[IdentityCertificate]:
    """Separators that are one term of an identity, each as its proof.

    They are the products of two linear generators, the quadratic generators, and the square of a
    `direction` in which X is negative.
    """
    generators, one = cone.generators(2), Polynomial.constants(1)
    (linear,), L = np.nonzero(generators.degrees == 1), np.full((len(cone.ranks), len(X)), fmpq(0))
    linear_forms = generators[linear]
    L[linear_forms.entries, linear_forms.monomials.ravel()] = linear_forms.coefficients
    pairs = X if len(L) == len(X) else product(L, product(X, L.T))
    lowest = linear[[*np.unravel_index(np.argmin(pairs), pairs.shape)]].tolist()
    terms = [(lowest, one), *(([k], one) for k in np.flatnonzero(generators.degrees == 2).tolist())]
    if direction is not None:
        terms.append(([], variables(len(X)) @ direction))
    for factors, root in terms:
        weight = mono.from_tuples([factors])
        multiple = exact_array([2 if len(set(factors)) == 2 else 1])  # For a matrix of integers.
        form = generators.products(weight) * root * root * multiple
        if (symmetric_matrix(form, len(X)) * X).sum() < 0:
            claim, nothing = Claim.on_cone(form, cone), Polynomial.stack([])
            yield IdentityCertificate(
                claim, Relaxation("zvp"), generators, weight, multiple, root, nothing
            )


def depth(A: Array, X: Array) -> float:
    """How far X lies beyond the hyperplane of A, relative to its own size."""
    return float(approximation(-(A * X).sum() / (np.abs(A).max() * np.abs(X).max())))


def by_projection(target: Target, rounds: int, seed: int) -> Iterator[Array | float]:
    """Separators from the nearest completely positive matrix, and forecasts of their seconds.

    A small separator is easier to find, to prove and to read. So rough fits first drop the rows
    that they match best, again and again. The submatrices are then tried from the smallest up.
    """
    nested, at, cone = [], np.arange(len(target.X)), target.cone
    while True:
        X = target.floats[np.ix_(at, at)]
        B = fitted(X, cone, seed)
        yield _ROUND_SECONDS * (1 + (len(X) / _SMALL_SIDE) ** 2)
        nested.append((at, cone))
        misfits = np.linalg.norm(B.T @ B - X, axis=1)
        side = max(min(int(_KEPT * len(X)), len(X) - 1), _LEAST_SIDE)
        smaller, kept = cone.subcone(np.isin(np.arange(len(X)), np.argsort(-misfits)[:side]))
        if len(kept) == len(X) or misfits.max() < _NOISE:
            break
        at, cone = at[kept], smaller
    for at, cone in reversed(nested):
        X = target.floats[np.ix_(at, at)]
        A, is_separator = yield from _projected(X, cone, rounds, seed)
        if is_separator:
            whole = np.full(target.X.shape, fmpq(0))
            whole[np.ix_(at, at)] = rounded_inwards(A, X, cone)
            yield whole


def by_comparison(target: Target) -> Array | None:
    """A separator over an orthant, for a matrix whose graph G has no triangle.

    Such a matrix is completely positive exactly when it is semidefinite with the entries off its
    diagonal negated (Drew, Johnson and Loewy, 1994). And J - 2G is copositive, by Motzkin and
    Straus's theorem.
    """
    X = target.X
    G = (X.astype(bool) & ~np.eye(len(X), dtype=bool)).astype(float)
    if max(target.cone.ranks) > 1 or (G @ G * G).any():
        return None
    signs = (1 - 2 * G).astype(int).astype(object)
    v = negative_direction(X * signs, np.linalg.eigh(nearest_floats(X * signs))[1][:, 0])
    return None if v is None else np.outer(abs(v), abs(v)) * signs


def _projected(
    X: Array, cone: SymmetricCone, rounds: int, seed: int
) -> Generator[float, None, tuple[Array, bool]]:
    """The difference A = Y - X after some `projections`, and whether A + δI would separate X."""
    for _, A, least in itertools.islice(projections(X, cone, seed), rounds):
        yield _ROUND_SECONDS * (1 + (len(X) / _SMALL_SIDE) ** 4)
        if np.linalg.norm(A) < _NOISE:
            break
        room = -(A * X).sum() / np.trace(X)
        if room > 0 and -least < _NEEDED * room:
            return A, True
    return A, False


def rounded_inwards(A: Array, X: Array, cone: SymmetricCone) -> Array:
    """An integer matrix near a multiple of A + δI, with entries as small as keep it a separator."""
    (lifted, room), generator = _lifted(A, X), np.random.default_rng(0)
    starts, scale = random_points(cone, _STARTS, generator), 1 / np.abs(lifted).max()
    while True:
        near = np.rint(scale * lifted)
        is_fine = scale * room * (1 - _LIFT) > len(A)  # The rounding can then do no harm.
        if is_fine or (
            (near * X).sum() < -_NOISE * scale * room
            and low_points(near, cone, starts)[1][0] > _NOISE
        ):
            return exact_array(near)
        scale *= 2


def rounded_in_level(A: Array, X: Array) -> Array:
    """An integer matrix so near a multiple of A + δI that it stays in any level that holds A."""
    lifted, room = _lifted(A, X)
    scale = np.exp2(np.ceil(np.log2(len(A) / (room * (1 - _LIFT)))))
    return exact_array(np.rint(scale * lifted))


def _lifted(A: Array, X: Array) -> tuple[Array, float]:
    """A + δI, and the largest δ with which it would still separate X."""
    room = -(A * X).sum() / np.trace(X)
    return A + _LIFT * room * np.eye(len(A)), room
