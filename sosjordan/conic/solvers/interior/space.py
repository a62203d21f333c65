"""Block-diagonal symmetric matrices, stored flat so that numpy treats all blocks at once."""

from __future__ import annotations

import itertools
import math
from typing import TypeAlias

import numpy as np

from sosjordan.algebra.arithmetic.numbers import Array
from sosjordan.conic.blocks import Layout, runs, symmetric_matrices

Factors: TypeAlias = list[Array]  # For each run of equal blocks, a stack of square matrices.


class Space:
    """Flat vectors that hold every entry of every block, so that their dot product is tr(U V)."""

    def __init__(self, layout: Layout) -> None:
        self.shapes = [(blocks.number, blocks.side, blocks.side) for blocks in layout]
        ends = list(itertools.accumulate(map(math.prod, self.shapes), initial=0))
        self.slices = [slice(*pair) for pair in itertools.pairwise(ends)]
        self.size = ends[-1]
        self.order = sum(blocks.number * blocks.side for blocks in layout)

        # For each entry: its place among the triangles, and the eigenvalue of its row and column.
        places, rows, columns, first = [], [], [], 0
        for (blocks, triangles), shape in zip(runs(layout), self.shapes, strict=True):
            block, i, j = np.indices(shape).reshape(3, -1)
            places.append(symmetric_matrices(triangles, blocks.side).ravel())
            rows.append(first + block * blocks.side + i)
            columns.append(first + block * blocks.side + j)
            first += blocks.number * blocks.side
        self.places, self.rows, self.columns = map(np.concatenate, (places, rows, columns))
        self._mirror = np.concatenate([B.mT for B in self.blocks(np.arange(self.size))], axis=None)
        self.diagonal = np.flatnonzero(self.rows == self.columns)
        self.triangle = np.flatnonzero(self.rows >= self.columns)  # In the order of `places`.

    def blocks(self, vectors: Array) -> Factors:
        """The blocks of one vector, or of a stack of vectors, as views."""
        pairs = zip(self.slices, self.shapes, strict=True)
        return [vectors[..., part].reshape(vectors.shape[:-1] + shape) for part, shape in pairs]

    def symmetrized(self, vectors: Array) -> Array:
        """The matrices less their skew part, which rounding leaves and no equation controls."""
        return np.asarray((vectors + vectors[..., self._mirror]) / 2)

    def identity(self, factor: float = 1.0) -> Factors:
        return [np.tile(factor * np.eye(side), (number, 1, 1)) for number, side, _ in self.shapes]

    def diagonal_matrix(self, eigenvalues: Array) -> Array:
        vector = np.zeros(self.size)
        vector[self.diagonal] = eigenvalues
        return vector

    def congruence(self, factors: Factors, vectors: Array) -> Array:
        """The matrices Fᵀ V F, block by block."""
        result = np.empty(vectors.shape)
        for F, V, out in zip(factors, self.blocks(vectors), self.blocks(result), strict=True):
            if F.shape[-1] == 1:
                np.multiply(V, F * F, out=out)
            else:
                np.matmul(F.mT, V @ F, out=out)
        return result

    def jordan_product(self, u: Array, v: Array) -> Array:
        """The matrix (U V + V U) / 2."""
        result = np.empty(self.size)
        for U, V, out in zip(*map(self.blocks, (u, v, result)), strict=True):
            np.matmul(U, V, out=out)
        return self.symmetrized(result)

    def least_eigenvalues(self, vectors: Array) -> Array:
        """The least eigenvalue of each vector of a stack."""
        least = (
            V[..., 0, 0] if V.shape[-1] == 1 else np.linalg.eigvalsh(V)[..., 0]
            for V in self.blocks(vectors)
        )
        return np.asarray(np.concatenate(list(least), axis=-1).min(axis=-1))
