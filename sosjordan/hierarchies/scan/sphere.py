"""The blocks M(A, α) and N(x, A) over R+^n1 × L^n2 (the paper's Section 4).

A Jordan frame of the second-order cone is (1, ±v) / 2 for a unit vector v. So each α asks that
(1, v)ᵀ M (1, v) ≥ 0 on the sphere, which is M - t diag(1, -I) ⪰ 0 for some t.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import sparse

from sosjordan.arithmetic.numbers import Array
from sosjordan.conic.blocks import Blocks, Kind, svec
from sosjordan.conic.program import ConicSet
from sosjordan.hierarchies.scan.family import CHUNK, Family, Slack
from sosjordan.hierarchies.scan.grids import Grid
from sosjordan.hierarchies.scan.secular import least_on_sphere


class Weights(NamedTuple):
    """How the blocks depend on A, whose head is the orthant and x21, and whose tail is the rest.

    M11 = pᵀ A_head p - drop·diag(A_head), M21 = A_tail,head q and M22 = s A_tail.
    """

    p: Array
    drop: Array
    q: Array
    s: Array

    @staticmethod
    def of(alpha: Array, shift: int) -> Weights:
        """M(A, α) for `shift` 1, and N(α, A) for 0. α = (α1, α21, α22) is a row."""
        sigma, delta = alpha[:, -2] + alpha[:, -1], alpha[:, -2] - alpha[:, -1]
        p, drop = 2 * alpha[:, :-1], 4 * shift * alpha[:, :-1]
        p[:, -1], drop[:, -1] = sigma, shift * sigma
        q = delta[:, None] * p
        q[:, -1] -= shift * delta
        return Weights(p, drop, q, delta**2 - shift * sigma)

    def corner(self, A: Array) -> Array:
        head = A[..., : self.p.shape[1], : self.p.shape[1]]
        diagonal = np.diagonal(head, axis1=-2, axis2=-1)
        return np.asarray(((self.p @ head) * self.p).sum(axis=-1) - diagonal @ self.drop.T)

    def matrices(self, A: Array) -> Array:
        """For each matrix of A and each α, the block."""
        h, corner = self.p.shape[1], self.corner(A)
        M = np.zeros((*corner.shape, *(A.shape[-1] - h + 1,) * 2), dtype=A.dtype)
        M[..., 0, 0] = corner
        M[..., 0, 1:] = M[..., 1:, 0] = self.q @ A[..., :h, h:]
        M[..., 1:, 1:] = self.s[:, None, None] * A[..., None, h:, h:]
        return M


@dataclass(frozen=True, eq=False)
class SphereBlocks(Family):
    """Each block is divided by |α|², so that all are of one size."""

    tensors: Array  # The matrix of each part of the form, with the head first.
    grid: Grid
    shift: int
    concise: bool

    @property
    def batch(self) -> int:
        side = self.tensors.shape[1] - self.grid.rank + 2
        return int(max(2 * len(self.tensors), min(1500 // side**2, 60)))

    def chunks(self) -> Iterator[Array]:
        # Swapping α21 and α22 only turns v into -v.
        chunks = self.grid.chunks(max(1, CHUNK // self.tensors.shape[1]))
        return (a[a[:, -2] <= a[:, -1]] for a in chunks) if self.concise else chunks

    def slack(self, point: Array) -> Slack:
        A, h = np.tensordot(point, self.tensors, axes=1), self.grid.rank - 1
        # Every M22 is a multiple of one matrix, so one eigendecomposition serves all the blocks.
        eigenvalues, vectors = np.linalg.eigh(A[h:, h:])
        coupling = A[:h, h:] @ vectors
        triangle = np.linalg.qr(coupling.T).R.T

        def slack(alpha: Array, cutoff: float) -> Array:
            weights, norms = Weights.of(alpha.astype(float), self.shift), _norms(alpha)
            corner, s = weights.corner(A), weights.s
            lowest = np.minimum(s * eigenvalues[0], s * eigenvalues[-1])
            values = corner - 2 * np.linalg.norm(weights.q @ triangle, axis=1) + lowest
            (unclear,) = np.nonzero(values < cutoff * norms)
            g, d = weights.q[unclear] @ coupling, np.outer(s[unclear], eigenvalues)
            values[unclear] = corner[unclear] + least_on_sphere(g, d)
            return np.asarray(values / norms)

        return slack

    def magnitude(self, indices: Array, sizes: Array) -> Array:
        A, h = np.tensordot(sizes, self._absolute, axes=1), self.grid.rank - 1
        weights = Weights.of(indices.astype(float), self.shift)
        rest = np.abs(weights.q) @ A[:h, h:].max(axis=1) + np.abs(weights.s) * A[h:, h:].max()
        return np.asarray((weights.corner(A) + rest) / _norms(indices))

    def representation(self, indices: Array) -> ConicSet:
        """The paper's concise forms (Sections 4.1.2 and 4.2.2), or the full one throughout."""
        weights = Weights.of(indices.astype(float), self.shift)
        M = weights.matrices(self.tensors) / _norms(indices)[:, None, None]
        side = M.shape[-1]
        no_column = (indices[:, -2] == indices[:, -1]) & self.concise
        no_square = (weights.s == 0) & self.concise

        linear = M[:, no_column & no_square, 0, :1]
        arrow = M[:, ~no_column & no_square, 0] * np.append(1, np.full(side - 1, 2))
        inner = M[:, no_column & ~no_square]
        inner = svec(inner[..., 1:, 1:] + inner[..., :1, :1] * np.eye(side - 1))
        full = svec(M[:, ~no_column & ~no_square])
        layout = (
            Blocks(Kind.NONNEGATIVE, linear.shape[1]),
            Blocks(Kind.SECOND_ORDER, arrow.shape[1], side),
            Blocks.semidefinite(inner.shape[1], side - 1),
            Blocks.semidefinite(count := full.shape[1], side),
        )
        affine = np.hstack([part.reshape(len(M), -1) for part in (linear, arrow, inner, full)]).T
        signature = svec(np.diag(np.append(-1.0, np.ones(side - 1))))[:, None]
        lifting = sparse.vstack(
            [
                sparse.csr_array((len(affine) - count * len(signature), count)),
                sparse.kron(sparse.eye_array(count), sparse.csr_array(signature)),
            ]
        )
        variables = (Blocks(Kind.FREE, count),)
        return ConicSet(sparse.csr_array(affine), sparse.csr_array(lifting), layout, variables)

    @cached_property
    def _absolute(self) -> Array:
        return np.asarray(np.abs(self.tensors))


def _norms(alpha: Array) -> Array:
    return np.asarray(alpha.sum(axis=1, dtype=float) ** 2)
