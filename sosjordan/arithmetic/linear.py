"""Small exact solutions of linear systems over the numbers a + b√2."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from flint import fmpq, fmpq_mat

from sosjordan.arithmetic.numbers import Array, float_array, parts, surd


@dataclass(frozen=True, eq=False)
class LinearSystem:
    """A sparse exact matrix. Floating point picks the pivots, and the solves are exact."""

    rows: Array
    columns: Array
    values: Array
    shape: tuple[int, int]

    def __matmul__(self, vector: Array) -> Array:
        image = np.full(self.shape[0], fmpq(0))
        np.add.at(image, self.rows, self.values * vector[self.columns])
        return image

    def corrected(self, x: Array, target: Array) -> Array | None:
        """A point near x that the matrix takes to the target, or None if none was found."""
        x = x.copy()
        rows, columns, square = self._pivots
        if len(rows):
            try:
                x[columns] += _solve(square, (target - self @ x)[rows])
            except ZeroDivisionError:
                return None
        residual, free = target - self @ x, self._absorbers
        x[self.columns[free]] += residual[self.rows[free]] / self.values[free]
        return None if np.delete(residual, self.rows[free]).any() else x

    @property
    def dense_entries(self) -> int:
        """The size of the part that needs elimination."""
        return len(np.unique(self.rows[self._coupled])) * len(
            np.unique(self.columns[self._coupled])
        )

    @cached_property
    def _coupled(self) -> Array:
        return np.flatnonzero(~np.isin(self.rows, self.rows[self._absorbers]))

    @cached_property
    def _absorbers(self) -> Array:
        """For each row that has one, a term whose column touches no other row."""
        (alone,) = np.nonzero(np.bincount(self.columns, minlength=1)[self.columns] == 1)
        alone = alone[np.argsort(-np.abs(float_array(self.values[alone])), kind="stable")]
        return np.asarray(alone[np.unique(self.rows[alone], return_index=True)[1]])

    @cached_property
    def _pivots(self) -> tuple[Array, Array, Array]:
        """A well-conditioned square of full rank within the rows that have no absorber."""
        terms = self._coupled
        rows, i = np.unique(self.rows[terms], return_inverse=True)
        columns, j = np.unique(self.columns[terms], return_inverse=True)
        dense = np.zeros((len(rows), len(columns)))
        dense[i, j] = float_array(self.values[terms])
        dense /= np.abs(dense).max(axis=1, initial=1e-300)[:, None]
        chosen = independent_columns(dense)
        kept = independent_columns(dense[:, chosen].T)
        chosen = chosen[: len(kept)]
        index = np.full(dense.shape, -1, dtype=np.int32)
        index[i, j] = terms
        square = np.append(self.values, fmpq(0))[index[np.ix_(kept, chosen)]]
        return rows[kept], columns[chosen], square


def independent_columns(matrix: Array) -> Array:
    """As many columns as the numerical rank, by QR with pivoting."""
    if not matrix.size:
        return np.zeros(0, dtype=int)
    from scipy.linalg import qr

    triangle, order = qr(matrix, mode="r", pivoting=True)
    sizes = np.abs(np.diag(triangle))
    return np.asarray(order[: np.count_nonzero(sizes > 1e-11 * sizes[0])])


def to_flint(matrix: Array) -> fmpq_mat:
    return fmpq_mat(*matrix.shape, matrix.ravel().tolist())


def from_flint(matrix: fmpq_mat) -> Array:
    return np.array(matrix.entries(), dtype=object).reshape(matrix.nrows(), matrix.ncols())


def _solve(square: Array, target: Array) -> Array:
    (A, B), (a, b) = (np.frompyfunc(parts, 1, 2)(array) for array in (square, target))
    if B.any():
        square, target = np.block([[A, 2 * B], [B, A]]), np.append(a, b)[:, None]
    else:
        square, target = A, np.column_stack([a, b])
    x = from_flint(to_flint(square).solve(to_flint(target))).T.reshape(2, -1)
    return np.asarray(np.frompyfunc(surd, 2, 1)(*x))
