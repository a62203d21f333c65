"""The blocks M(A, α) and N(x, A) over R+^n1 × L^n2, as `cones.frames` defines them."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np

from sosjordan.algebra.arithmetic.floats import TINY
from sosjordan.algebra.arithmetic.numbers import Array, exact_array
from sosjordan.algebra.arithmetic.sparse import ExactMatrix
from sosjordan.cones.frames import Weights
from sosjordan.conic.blocks import Blocks, Kind, Layout, triangle, upper_triangles
from sosjordan.conic.sets import ConicSet
from sosjordan.hierarchies.scan.family import CHUNK, Check, Family, Slack
from sosjordan.hierarchies.scan.grids import Grid
from sosjordan.hierarchies.scan.secular import graded_eigh, least_on_sphere
from sosjordan.hierarchies.scan.sphere_bounds import SphereBounds
from sosjordan.runtime.deadline import check_time

_TERM_SECONDS = 5e-7  # The seconds for each entry of the form, in the exact data of a block.
_KEPT = 2**20  # A grid with at most this many numbers is listed once for all the rounds.
_BATCH_ENTRIES, _BATCH = 1500, 60  # A round adds blocks with about this many entries, or this many.


@dataclass(frozen=True, eq=False)
class SphereBlocks(Family):
    """The blocks of a quadratic form over orthants and one second-order cone.

    Each block is divided by |α|², so that all are of one size. The *head* of the coordinates is
    those of the orthants and the first of the second-order cone, and the *tail* is the rest.
    """

    order: Array  # The cone's coordinates, with the head first.
    grid: Grid
    shift: int
    concise: bool

    @property
    def batch(self) -> int:
        side = self.tensors.shape[1] - self.grid.rank + 2
        return int(max(2 * len(self.tensors), min(_BATCH_ENTRIES // side**2, _BATCH)))

    def chunks(self) -> Iterator[Array]:
        if self.grid.count(self.grid.rank) * self.grid.rank <= _KEPT:
            return iter(self._kept_chunks)
        return self._new_chunks()

    @cached_property
    def _kept_chunks(self) -> list[Array]:
        return [*self._new_chunks()]

    def _new_chunks(self) -> Iterator[Array]:
        # Most working arrays have a column for each entry of α, and few one for each coordinate.
        chunks = self.grid.chunks(max(1, 2 * CHUNK // max(2 * self.grid.rank, self.form.dim)))
        if not self.concise:
            return chunks
        # Swapping α21 and α22 only turns v into -v.
        return (a.T.compress(a[:, -2] <= a[:, -1], axis=1).T for a in chunks)

    def slack(self, weights: Array) -> Slack:
        """The slack function. A block's exact minimum is computed only below the cutoff."""
        A, h = np.tensordot(weights, self.tensors, axes=1), self.grid.rank - 1
        # Every M22 is a multiple of one matrix, so one eigendecomposition serves all the blocks.
        eigenvalues, vectors = graded_eigh(A[h:, h:])
        coupling = A[:h, h:] @ vectors
        size = np.abs(coupling).max() or 1.0  # So that the squares below stay within range.
        triangle = np.linalg.qr(coupling.T / size).R.T

        def slack(alpha: Array, cutoff: float) -> Array:
            alpha = alpha.astype(float)
            block, norms = Weights.of(alpha, self.shift), _norms(alpha)
            corner, s = block.corner(A), block.s
            lowest = np.minimum(s * eigenvalues[0], s * eigenvalues[-1])
            column = block.q @ triangle
            values = corner - 2 * size * np.sqrt(np.einsum("ij,ij->i", column, column)) + lowest
            (unclear,) = np.nonzero(values < cutoff * norms)
            if len(unclear):
                g, d = block.q[unclear] @ coupling, np.outer(s[unclear], eigenvalues)
                values[unclear] = corner[unclear] + least_on_sphere(g, d)
            return np.asarray(values / norms)

        return slack

    def magnitude(self, indices: Array, sizes: Array) -> Array:
        A, h = np.tensordot(sizes, self._absolute, axes=1), self.grid.rank - 1
        weights = Weights.of(indices.astype(float), self.shift)
        # The least value avoids a large row of the tail if s is positive, and seeks it if not.
        rows = A[h:, h:].max(axis=1)
        tail = np.abs(weights.s) * np.where(weights.s > 0, rows.min(), rows.max())
        rest = np.abs(weights.q) @ A[:h, h:].max(axis=1) + tail
        return np.asarray((weights.corner(A) + rest) / _norms(indices))

    def check(self, coefficients: Array, radii: Array) -> Check:
        A, errors = self._symmetric(coefficients), self._symmetric(radii)
        bounds = SphereBounds.of(A, errors, self.grid.rank - 1)
        return lambda alpha: bounds.hold(Weights.of(alpha.astype(float), self.shift))

    def _symmetric(self, coefficients: Array) -> Array:
        """Twice the matrix of the form with these coefficients, with the head first."""
        upper = np.zeros((self.form.dim,) * 2)
        upper[tuple(self.view.table.reshape(-1, 2).T)] = coefficients
        return np.asarray((upper + upper.T)[np.ix_(self.order, self.order)])

    def representation(self, indices: Array) -> ConicSet:
        """The blocks in the paper's concise forms (Sections 4.1.2 and 4.2.2), if `concise`."""
        weights = Weights.of(indices.astype(float), self.shift)
        floats, layout = self._entries(indices, weights, self.tensors)
        absolute = weights._replace(q=np.abs(weights.q), s=np.abs(weights.s))
        sizes, _ = self._entries(indices, absolute, self._absolute)
        affine = self._rows(floats, sizes, partial(self._exact_entries, indices))

        # Each full block has a multiplier t of its own, in M - t diag(1, -I) ⪰ 0.
        count, side, height = layout[-1].number, layout[-1].side, len(floats)
        k = np.arange(side)
        rows = height - triangle(side) * np.arange(count, 0, -1)[:, None] + k * (k + 3) // 2
        signs = np.tile(np.where(k, 1.0, -1.0), count)
        lifting = ExactMatrix.of(
            rows.ravel(), np.arange(count).repeat(side), signs, (height, count)
        )
        return ConicSet(affine, lifting, layout, (Blocks(Kind.FREE, count),))

    def _entries(self, indices: Array, weights: Weights, tensors: Array) -> tuple[Array, Layout]:
        """The rows of the blocks, with a column for each matrix of `tensors`, and their cones."""
        # Powers of two, since the division must be exact.
        norms = np.exp2(np.rint(np.log2(_norms(indices)))).astype(int).astype(tensors.dtype)
        M = weights.matrices(tensors) / norms[:, None, None]
        side = M.shape[-1]
        no_column = (indices[:, -2] == indices[:, -1]) & self.concise
        no_square = (weights.s == 0) & self.concise

        linear = M[:, no_column & no_square, 0, :1]
        arrow = M[:, ~no_column & no_square, 0] * np.append(1, np.full(side - 1, 2))
        inner = M[:, no_column & ~no_square]
        inner = upper_triangles(
            inner[..., 1:, 1:] + inner[..., :1, :1] * np.eye(side - 1, dtype=int)
        )
        full = upper_triangles(M[:, ~no_column & ~no_square])
        layout = (
            Blocks(Kind.NONNEGATIVE, linear.shape[1]),
            Blocks(Kind.SECOND_ORDER, arrow.shape[1], side),
            Blocks.semidefinite(inner.shape[1], side - 1),
            Blocks.semidefinite(full.shape[1], side),
        )
        rows = np.hstack([part.reshape(len(M), -1) for part in (linear, arrow, inner, full)])
        return rows.T, layout

    def _exact_entries(self, indices: Array) -> Array:
        terms = len(indices) * len(self.form.polynomial) * self.form.dim**2
        check_time(_TERM_SECONDS * terms)
        tensors = exact_array(self.form.tensors())[:, self.order[:, None], self.order]
        return self._entries(indices, Weights.of(indices.astype(object), self.shift), tensors)[0]

    @cached_property
    def tensors(self) -> Array:
        """The matrix of each part of the form, as floats, with the head first."""
        return np.asarray(self.view.form.tensors()[:, self.order[:, None], self.order])

    @cached_property
    def _absolute(self) -> Array:
        """The absolute `tensors`, with no zero where the form has a term, however small."""
        parts = self.form.polynomial
        ones = replace(parts, coefficients=np.ones(len(parts.entries)))
        pattern = replace(self.form, polynomial=ones).tensors()[:, self.order[:, None], self.order]
        return np.asarray(np.maximum(np.abs(self.tensors), TINY * pattern))


def _norms(alpha: Array) -> Array:
    return np.asarray((alpha @ np.ones(alpha.shape[1])) ** 2)
