"""Convex sets with a conic representation, and the program over their intersection."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from sosjordan.algebra.arithmetic.numbers import Array
from sosjordan.algebra.arithmetic.sparse import ExactMatrix
from sosjordan.conic.blocks import Blocks, Kind, Layout, dual_layout, multiplicities
from sosjordan.conic.program import ConicProgram, Hints


@dataclass(frozen=True, eq=False)
class ConicSet:
    """The set of u for which some w ∈ variables has affine (1, u) + lifting w ∈ rows."""

    affine: ExactMatrix
    lifting: ExactMatrix
    rows: Layout
    variables: Layout
    separate_rows: bool = False  # Each row is a constraint of its own, with a scale of its own.
    units: tuple[Array, Array] | None = None  # Natural sizes of the rows and of w: see `Hints`.

    @staticmethod
    def unlifted(affine: ExactMatrix, rows: Layout, separate_rows: bool = False) -> ConicSet:
        return ConicSet(affine, ExactMatrix.zeros(affine.shape[0], 0), rows, (), separate_rows)

    @staticmethod
    def intersection(parts: Sequence[ConicSet], unknowns: int) -> ConicSet:
        parts = parts or [ConicSet.unlifted(ExactMatrix.zeros(0, 1 + unknowns), (), True)]
        ends = np.cumsum([(0, 0), *(part.lifting.shape for part in parts)], axis=0).tolist()
        corners = [(i, j, part.lifting) for (i, j), part in zip(ends, parts, strict=False)]
        units = [part.units or tuple(map(np.ones, part.lifting.shape)) for part in parts]
        return ConicSet(
            ExactMatrix.stacked([part.affine for part in parts]),
            ExactMatrix.joined(corners, tuple(ends[-1])),
            tuple(blocks for part in parts for blocks in part.rows),
            tuple(blocks for part in parts for blocks in part.variables),
            all(part.separate_rows for part in parts),
            (np.concatenate([u[0] for u in units]), np.concatenate([u[1] for u in units])),
        )

    def among(self, places: Array, unknowns: int) -> ConicSet:
        """The same set among more unknowns. Its own (1, u) lies at these places in theirs."""
        return replace(self, affine=self.affine.spread(places, 1 + unknowns))

    def dual_cone(self, image: ExactMatrix) -> ConicSet:
        """The set of v for which image (1, v) lies in the dual of this set, which must be a cone.

        The dual holds the affineᵀ y with y ∈ rows* and -liftingᵀ y ∈ variables*.
        """
        size = self.affine.shape[1] - 1
        slopes = ExactMatrix.beside([self.affine.take(None, np.arange(1, 1 + size)), self.lifting])
        shares = np.append(np.ones(size), 1 / multiplicities(self.variables))
        return ConicSet(
            ExactMatrix.joined([(0, 0, image)], (slopes.shape[1], image.shape[1])),
            slopes.T.scaled(-shares, multiplicities(self.rows)),
            (Blocks(Kind.ZERO, size), *dual_layout(self.variables)),
            dual_layout(self.rows),
        )


def assemble(parts: Sequence[ConicSet], cost: ExactMatrix) -> ConicProgram:
    """The program that minimises cost (1, u) over the parts. Its variables are u, then each w."""
    count = cost.shape[1] - 1
    whole = ConicSet.intersection(parts, count)
    height, width = whole.lifting.shape
    corners = [(0, 0, cost), (1, 0, whole.affine), (1, 1 + count, whole.lifting)]

    groups, owners, first = [np.zeros(0, dtype=int)], [np.full(count, -1)], 0
    for part in parts:
        rows, auxiliary = part.lifting.shape
        groups.append(first + np.arange(rows) if part.separate_rows else np.full(rows, first))
        owners.append(np.full(auxiliary, first))
        first += rows if part.separate_rows else 1
    assert whole.units is not None
    return ConicProgram(
        ExactMatrix.joined(corners, (1 + height, 1 + count + width)),
        whole.rows,
        (Blocks(Kind.FREE, count), *whole.variables),
        Hints(whole.units[0], np.concatenate(groups)),
        Hints(np.append(np.ones(count), whole.units[1]), np.concatenate(owners)),
    )
