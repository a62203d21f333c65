"""A quadratic form on the Jordan frames of R+^n1 × L^n2 (Nishijima and Nakata, Section 4).

A frame of the second-order cone is (1, ±v) / 2 for a unit vector v. So each multi-index α of dP or
of Yildirim's hierarchy asks that (1, v)ᵀ M (1, v) ≥ 0 on the sphere, for a block M. That holds
exactly when M - t diag(1, -I) ⪰ 0 for some t.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from sosjordan.algebra.arithmetic.numbers import Array
from sosjordan.cones.second_order import SecondOrder
from sosjordan.cones.symmetric import SymmetricCone, placed


def lorentz_coordinates(cone: SymmetricCone) -> Array | None:
    """The indices of the coordinates of the second-order factor, which may be none.

    It is None unless the cone is a product of orthants and at most one second-order cone.
    """
    curved = [(factor, at) for factor, at in placed(cone) if max(factor.ranks) > 1]
    if len(curved) > 1 or not all(isinstance(factor, SecondOrder) for factor, _ in curved):
        return None
    return curved[0][1] if curved else np.zeros(0, dtype=int)


def orthants_first(dim: int, lorentz: Array) -> Array:
    """All the indices, with those of `lorentz` moved to the end, as the paper orders them."""
    return np.append(np.delete(np.arange(dim), lorentz), lorentz)


class Weights(NamedTuple):
    """The coefficients with which the block M of each multi-index depends on the matrix A.

    The *head* of A is its rows for the orthant and for the first coordinate of the second-order
    cone, and the *tail* is the rest. Each field has a row for each multi-index. Then

    M11 = pᵀ A_head p - drop·diag(A_head), M21 = A_tail,head q and M22 = s A_tail.
    """

    p: Array
    drop: Array
    q: Array
    s: Array

    @staticmethod
    def of(alpha: Array, shift: int) -> Weights:
        """The weights for the multi-indices α = (α1, α21, α22) in the rows of `alpha`.

        `shift` is 1 for the paper's M(A, α) of de Klerk and Pasechnik's hierarchy, and 0 for its
        N(α, A) of Yildirim's.
        """
        sigma, delta = alpha[:, -2] + alpha[:, -1], alpha[:, -2] - alpha[:, -1]
        p, drop = 2 * alpha[:, :-1], 4 * shift * alpha[:, :-1]
        p[:, -1], drop[:, -1] = sigma, shift * sigma
        q = delta[:, None] * p
        q[:, -1] -= shift * delta
        return Weights(p, drop, q, delta**2 - shift * sigma)

    def corner(self, A: Array) -> Array:
        """The entry M11, for each matrix of the stack A and each multi-index.

        No entry of A has a negative weight in it.
        """
        head = A[..., : self.p.shape[1], : self.p.shape[1]]
        diagonal = np.diagonal(head, axis1=-2, axis2=-1)
        # The diagonal goes apart, so that a huge entry with the weight zero cancels nothing.
        off_diagonal = np.where(np.eye(self.p.shape[1], dtype=bool), 0, head)
        products = np.einsum("...ij,ij->...i", self.p @ off_diagonal, self.p)
        squares = self.p * self.p
        squares -= self.drop
        return np.asarray(products + diagonal @ squares.T)

    def matrices(self, A: Array) -> Array:
        """The block M, for each matrix of the stack A and each multi-index."""
        h, corner = self.p.shape[1], self.corner(A)
        M = np.zeros((*corner.shape, *(A.shape[-1] - h + 1,) * 2), dtype=A.dtype)
        M[..., 0, 0] = corner
        M[..., 0, 1:] = M[..., 1:, 0] = self.q @ A[..., :h, h:]
        M[..., 1:, 1:] = self.s[:, None, None] * A[..., None, h:, h:]
        return M
