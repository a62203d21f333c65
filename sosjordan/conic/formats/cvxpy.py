"""Conic sets as stock cvxpy constraints."""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import sparse

from sosjordan.algebra.arithmetic.numbers import Array
from sosjordan.algebra.arithmetic.sparse import ExactMatrix
from sosjordan.conic.blocks import Blocks, Kind, Layout, dimension, runs, svec
from sosjordan.conic.sets import ConicSet, assemble

# [[a, b], [b, c]] ⪰ 0 exactly when this rotation of its svec lies in the second-order cone.
_ROTATION = np.array([[1, 0, 1], [1, 0, -1], [0, np.sqrt(2), 0]]) / np.sqrt(2)


class ConeConstraints:
    """Constraints for matrix x + offset ∈ layout, and the way back from their dual values.

    cvxpy pays for each separate constraint, so a run of blocks is one constraint where it can be.
    Semidefinite blocks stay apart: some solvers misread a batch of them.
    """

    def __init__(self, matrix: sparse.csr_array, offset: Array, x: Any, layout: Layout) -> None:
        self._matrix, self._offset, self._x = matrix, offset, x
        self._readers: list[tuple[Array, Callable[[Any], Array]]] = []
        self.constraints: list[Any] = []
        for blocks, places in runs(layout):
            self._add(blocks, places)

    def multipliers(self) -> Array | None:
        """The rows' multipliers after a solve, or None if some are missing, as with SCIP."""
        if any(part.value is None for c in self.constraints for part in c.dual_variables):
            return None
        y = np.zeros(len(self._offset))
        for constraint, (places, read) in zip(self.constraints, self._readers, strict=True):
            y[places] = np.reshape(read(constraint.dual_value), places.shape)
        return y

    def _add(self, blocks: Blocks, places: Array) -> None:
        import cvxpy as cp

        if blocks.kind is Kind.ZERO:
            self._keep(self._image(places) == 0, places, np.negative)
        elif blocks.kind is Kind.NONNEGATIVE:
            self._keep(self._image(places) >= 0, places, np.asarray)
        elif blocks.kind is Kind.SECOND_ORDER or blocks.side == 2:
            turn = np.eye(blocks.side) if blocks.kind is Kind.SECOND_ORDER else _ROTATION
            image = self._image(places, sparse.kron(sparse.eye_array(blocks.number), turn))
            if blocks.number == 1:  # cvxpy cannot turn a batch of one into a matrix, for SDPA.
                cones = cp.SOC(image[0], image[1:])
            else:
                rows = cp.reshape(image, places.shape, order="C")
                cones = cp.SOC(rows[:, 0], rows[:, 1:], axis=1)
            self._keep(cones, places, lambda dual: _joined(dual, blocks.number) @ turn)
        else:
            unpack = _unpacking(blocks.side)
            for block in places:
                square = cp.reshape(self._image(block, unpack), (blocks.side,) * 2, order="C")
                self._keep(square >> 0, block, lambda dual: svec((dual + dual.T) / 2))

    def _image(self, places: Array, transform: Any = None) -> Any:
        matrix, offset = self._matrix[places.ravel()], self._offset[places.ravel()]
        if transform is not None:
            matrix, offset = transform @ matrix, transform @ offset
        return sparse.csr_array(matrix) @ self._x + offset

    def _keep(self, constraint: Any, places: Array, read: Callable[[Any], Array]) -> None:
        self.constraints.append(constraint)
        self._readers.append((places, read))


def constraints(representation: ConicSet, unknowns: Any) -> list[Any]:
    """Constraints which say that a cvxpy vector, or None for no unknowns, lies in the set."""
    import cvxpy as cp

    program = assemble([representation], ExactMatrix.zeros(1, representation.affine.shape[1]))
    free = program.svec.with_free_variables()
    # A spare variable keeps a constraint without any from being a constant, which cvxpy refuses.
    x = cp.Variable(dimension(representation.variables) + 1)
    matrix = sparse.hstack([free.matrix, sparse.csr_array((len(free.offset), 1))], format="csr")
    whole = x if unknowns is None else cp.hstack([unknowns, x])
    return [*ConeConstraints(matrix, free.offset, whole, free.rows).constraints, x[-1] == 0]


def _joined(dual: Any, number: int) -> Array:
    return np.hstack([np.reshape(part, (number, -1)) for part in dual])


def _unpacking(side: int) -> sparse.csr_array:
    """The map from svec to the flattened matrix."""
    i, j = np.indices((side, side)).reshape(2, -1)
    low, high = np.minimum(i, j), np.maximum(i, j)
    weights = np.where(i == j, 1, np.sqrt(0.5))
    return sparse.csr_array((weights, (np.arange(side * side), high * (high + 1) // 2 + low)))
