"""Exact factors of a matrix inside the completely positive cone.

X less a small multiple of a fixed sum of factors is factored in floating point. The fixed factors
span all matrices, so their weights can absorb the rounding.
"""

from __future__ import annotations

import itertools
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from flint import fmpq

from sosjordan.algebra.arithmetic.floats import TINY, nearest_floats
from sosjordan.algebra.arithmetic.linear import independent_columns, product, solve
from sosjordan.algebra.arithmetic.numbers import Array, Number, approximation, exact_array, rounded
from sosjordan.copositive.target import Factors, Target
from sosjordan.runtime.capacity import limits
from sosjordan.runtime.deadline import in_pieces

_BITS = 4, 8, 12, 16, 20, 24, 28, 32, 38, 44, 50  # Binary places of rounded factors.
_FINE, _SPARE = 90, 20  # Binary places of a rational minorant, and those that it gives up.
_PUSHES = 0, 8, 512  # In units of the last place, to get a rounded factor back into the cone.


@dataclass(frozen=True, eq=False)
class DominanceBasis:
    """A basis g_1, ..., g_r of the range of X, within the cone.

    A matrix that is nonnegative and diagonally dominant in this basis is a sum of the g_i g_iᵀ and
    the (g_i + g_j)(g_i + g_j)ᵀ, with weights that can be read off (Kaykobad, 1987).
    """

    target: Target
    basis: Array

    @staticmethod
    def standard(target: Target) -> DominanceBasis:
        """The basis for a matrix of full rank: the unit vectors, each lifted into the cone."""
        cone, units = target.cone, np.eye(len(target.X))
        factor_identity = cone.identity * (cone.factor_numbers[:, None] == cone.factor_numbers)
        return DominanceBasis(
            target, exact_array(units + factor_identity * (1 - cone.identity)[:, None])
        )

    @staticmethod
    def among(target: Target, factors: Array) -> DominanceBasis | None:
        """A basis of points a little further inside than these factors, if they span the range."""
        indices, cone = target.span[0], target.cone
        points = factors / np.abs(factors).max(axis=1, keepdims=True).clip(TINY)
        points = (points + points.mean(axis=0) / 2)[:, indices]
        if len(chosen := independent_columns(points.T)) < len(indices):
            return None
        for bits in _BITS:
            near = rounded(points[chosen], 2**bits)
            is_basis = len(independent_columns(nearest_floats(near))) == len(indices)
            if is_basis and all(map(cone.contains_exactly, basis := target.into_range(near))):
                return DominanceBasis(target, basis)
        return None

    @cached_property
    def room(self) -> Array:
        """The part of X that is held back, to absorb rounding.

        It is a sum of this basis's factors with every weight positive, as large as X - room ⪰ 0
        allows.
        """
        G, indices = nearest_floats(self.basis), self.target.span[0]
        M = G.T @ self._centre @ G
        inverse = np.linalg.pinv(self.target.root()[:, indices])
        return np.asarray(M / np.linalg.norm(inverse.T @ M[np.ix_(indices, indices)] @ inverse, 2))

    @property
    def _centre(self) -> Array:
        """An integer matrix, in this basis, that stays dominant when its entries move a little."""
        rank = len(self.basis)
        pairs = np.ones((rank, rank), dtype=int)
        if rank == len(self.target.X):
            pairs[self.target.apart] = 0
        np.fill_diagonal(pairs, 2 * pairs.sum(axis=1))
        return pairs

    def minorant(self) -> Array | None:
        """A rational matrix Y just below X, such that X - Y is completely positive.

        It stands in for an X whose entries are only enclosed. The basis must be the standard one.
        """
        X, G = self.target.X, self.basis
        middles = np.frompyfunc(_truncated, 1, 1)(X)
        centre = product(G.T, product(exact_array(self._centre), G))
        lower = middles - centre / 2 ** (_FINE - _SPARE)
        inverse = solve(G, exact_array(np.eye(len(G))))
        return lower if self.dominant(product(inverse.T, product(X - lower, inverse))) else None

    def completed(self, factors: Array) -> Factors | None:
        """An exact factorisation of X, from factors in floats of X less some `room`.

        Those are rounded as coarsely as leaves the remainder dominant in this basis.
        """
        target, indices = self.target, self.target.span[0]
        factors = target.without_conflicts(factors)
        if max(target.cone.ranks) > 1 or target.rank < len(target.X):
            inwards = nearest_floats(self.basis).sum(axis=0)
        else:
            inwards = np.zeros(len(target.X))
        inverse = solve(self.basis[:, indices], exact_array(np.eye(len(indices))))
        in_floats, Y = nearest_floats(inverse), target.X[np.ix_(indices, indices)]
        goal = target.floats[np.ix_(indices, indices)]
        for bits, push in itertools.product(_BITS, _PUSHES if inwards.any() else (0,)):
            step = 2.0**-bits
            moved = factors + push * step * inwards * _may_grow(factors, target.apart)
            near = np.rint(moved[:, indices] / step) * step
            if not _is_dominant(in_floats.T @ (goal - near.T @ near) @ in_floats):
                continue
            near = exact_array(near[near.any(axis=1)])
            rest = product(inverse.T, product(Y - product(near.T, near), inverse))
            vectors = target.into_range(near)
            remainder = self.dominant(rest)
            if remainder and all(map(target.cone.contains_exactly, vectors)):
                weights = np.append(np.full(len(near), fmpq(1)), remainder.weights)
                return Factors(weights, np.vstack([vectors, remainder.vectors]))
        return None

    def dominant(self, matrix: Array) -> Factors | None:
        """The factors of an exact matrix that is given in this basis, if it is dominant."""
        slack = 2 * np.diag(matrix) - matrix.sum(axis=1)
        if not all(value >= 0 for value in (*matrix.flat, *slack)):
            return None
        (i, j), (k,) = np.nonzero(np.triu(matrix.astype(bool), 1)), np.nonzero(slack.astype(bool))
        limits.check("terms", (len(i) + len(k)) * self.basis.shape[1], "The factorisation")
        pairs = [self.basis[i[piece]] + self.basis[j[piece]] for piece in in_pieces(len(i))]
        vectors = np.vstack([*pairs, self.basis[k]])
        return Factors(np.append(matrix[i, j], slack[k]), vectors)


def _truncated(entry: Number) -> fmpq:
    return fmpq((approximation(entry) * 2**_FINE).floor(), 2**_FINE)


def _may_grow(factors: Array, apart: Array) -> Array:
    """A mask of the factors' coordinates that may be raised, though X has entries that are 0."""
    return np.asarray((factors > 0) | ~apart.any(axis=0))


def _is_dominant(matrix: Array) -> bool:
    """Whether it seems nonnegative and dominant in floats, which saves most exact tests."""
    noise = 1e-15 * len(matrix)
    return bool(matrix.min() > -noise and np.all(2 * np.diag(matrix) > matrix.sum(axis=1) - noise))
