"""The standard form, and the conic sets that programs are assembled from."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from sosjordan.arithmetic.numbers import Array
from sosjordan.conic.blocks import Blocks, Kind, Layout, dimension, dual_layout


@dataclass(frozen=True, eq=False)
class ConicProgram:
    """Minimise cost·x subject to matrix x + offset ∈ rows and x ∈ variables.

    With cones on both the rows and the variables, the dual has the same form. Choosing the side
    that a solver sees is then a call to `dual`.
    """

    cost: Array
    matrix: sparse.csr_array
    offset: Array
    rows: Layout
    variables: Layout

    def dual(self) -> ConicProgram:
        """Minimise offset·y subject to cost - matrixᵀ y ∈ variables* and y ∈ rows*.

        Its optimal value is the negative of this program's.
        """
        transposed = sparse.csr_array(-self.matrix.T)
        layouts = dual_layout(self.variables), dual_layout(self.rows)
        return ConicProgram(self.offset, transposed, self.cost, *layouts)

    def with_free_variables(self) -> ConicProgram:
        """The same program, with the cones of the variables appended to the rows."""
        conic = tuple(blocks for blocks in self.variables if blocks.kind is not Kind.FREE)
        bound = np.repeat(
            np.array([blocks.kind is not Kind.FREE for blocks in self.variables], dtype=bool),
            [blocks.number * blocks.width for blocks in self.variables],
        )
        selection = sparse.eye_array(len(self.cost), format="csr")[np.flatnonzero(bound)]
        return ConicProgram(
            self.cost,
            sparse.vstack([self.matrix, selection], format="csr"),
            np.append(self.offset, np.zeros(dimension(conic))),
            self.rows + conic,
            (Blocks(Kind.FREE, len(self.cost)),),
        )


@dataclass(frozen=True, eq=False)
class ConicSet:
    """The set of u for which some w ∈ variables has affine (1, u) + lifting w ∈ rows."""

    affine: sparse.csr_array
    lifting: sparse.csr_array
    rows: Layout
    variables: Layout
    separate_rows: bool = False  # Each row is a constraint of its own, with a scale of its own.

    @staticmethod
    def unlifted(affine: Array, rows: Layout, separate_rows: bool = False) -> ConicSet:
        nothing = sparse.csr_array((affine.shape[0], 0))
        return ConicSet(sparse.csr_array(affine), nothing, rows, (), separate_rows)

    @staticmethod
    def intersection(parts: Sequence[ConicSet], unknowns: int) -> ConicSet:
        parts = [ConicSet.unlifted(np.zeros((0, 1 + unknowns)), (), True), *parts]
        return ConicSet(
            sparse.csr_array(sparse.vstack([part.affine for part in parts])),
            sparse.csr_array(sparse.block_diag([part.lifting for part in parts])),
            tuple(blocks for part in parts for blocks in part.rows),
            tuple(blocks for part in parts for blocks in part.variables),
            all(part.separate_rows for part in parts),
        )

    def substituted(self, matrix: sparse.csr_array) -> ConicSet:
        """The set of v with (1, u) = matrix (1, v) in this one."""
        return replace(self, affine=sparse.csr_array(self.affine @ matrix))

    def dual_cone(self) -> ConicSet:
        """For a cone, its dual: the z = affineᵀ y with y ∈ rows* and -liftingᵀ y ∈ variables*."""
        size = self.affine.shape[1] - 1
        height = size + self.lifting.shape[1]
        return ConicSet(
            sparse.hstack(
                [sparse.csr_array((height, 1)), sparse.eye_array(height, size)], format="csr"
            ),
            -sparse.vstack([self.affine[:, 1:].T, self.lifting.T], format="csr"),
            (Blocks(Kind.ZERO, size), *dual_layout(self.variables)),
            dual_layout(self.rows),
        )


def assemble(parts: Sequence[ConicSet], cost: Array) -> ConicProgram:
    """Minimise cost·u over the intersection. The variables are u, then each part's own."""
    whole = ConicSet.intersection(parts, len(cost))
    return ConicProgram(
        np.append(cost, np.zeros(whole.lifting.shape[1])),
        sparse.csr_array(sparse.hstack([whole.affine[:, 1:], whole.lifting], format="csr")),
        whole.affine[:, [0]].toarray().ravel(),
        whole.rows,
        (Blocks(Kind.FREE, len(cost)), *whole.variables),
    )
