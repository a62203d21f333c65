"""The equations 𝒜(X) = b as each Newton step sees them, and their Schur complement.

With X = R X̃ Rᵀ, row i becomes Rᵀ Aᵢ R, and the Schur complement holds the inner products of those.
"""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import sparse

from sosjordan.algebra.arithmetic.numbers import Array
from sosjordan.conic.solvers.interior.parameters import DENSE_ENTRIES, FILL, LOCAL_ENTRIES
from sosjordan.conic.solvers.interior.space import Factors, Space
from sosjordan.runtime.deadline import check_time


class Scaled(NamedTuple):
    """The equations after a congruence."""

    apply: Callable[[Array], Array]
    adjoint: Callable[[Array], Array]
    schur: Array


class Equations(ABC):
    """One flat symmetric matrix Aᵢ for each row."""

    space: Space
    row_sizes: Array  # Their norms, or what those would be if nothing in them had cancelled.

    @staticmethod
    def of(space: Space, combination: sparse.csr_array, rows: sparse.csr_array) -> Equations:
        """The equations that are these combinations of sparse rows."""
        sizes = abs(combination) @ np.sqrt((rows**2).sum(axis=1))
        if combination.shape[0] * space.size <= DENSE_ENTRIES:
            return DenseEquations(space, (combination @ rows).toarray(), sizes)
        if np.diff(rows.indptr)[combination.indices].sum() <= FILL * rows.nnz:
            return SparseEquations(space, sparse.csr_array(combination @ rows), sizes)
        return CombinedEquations(SparseEquations(space, rows, sizes), combination.toarray())

    @abstractmethod
    def scaled(self, R: Factors) -> Scaled: ...

    @abstractmethod
    def adjoint(self, y: Array) -> Array: ...


@dataclass(eq=False)
class DenseEquations(Equations):
    space: Space
    matrix: Array
    row_sizes: Array

    def scaled(self, R: Factors) -> Scaled:
        rows = self.space.congruence(R, self.matrix)
        return Scaled(rows.dot, rows.T.dot, rows @ rows.T)

    def adjoint(self, y: Array) -> Array:
        return np.asarray(y @ self.matrix)


class CombinedEquations(Equations):
    """Dense combinations of sparse rows. The Schur complement is that of the rows, combined."""

    def __init__(self, rows: Equations, combination: Array) -> None:
        self.space, self.row_sizes = rows.space, rows.row_sizes
        self._rows, self._combination = rows, combination

    def scaled(self, R: Factors) -> Scaled:
        E, (apply, adjoint, schur) = self._combination, self._rows.scaled(R)
        return Scaled(lambda x: E @ apply(x), lambda y: adjoint(y @ E), E @ schur @ E.T)

    def adjoint(self, y: Array) -> Array:
        return self._rows.adjoint(y @ self._combination)


class SparseEquations(Equations):
    """Sparse equations, as Gram constraints give: few rows touch a block, or each is short."""

    def __init__(self, space: Space, matrix: sparse.csr_array, row_sizes: Array) -> None:
        self.row_sizes = row_sizes
        self.space, self.matrix, self._transposed = space, matrix, sparse.csr_array(matrix.T)
        self._parts: list[tuple[int, Array, _SmallBlocks | _LargeBlock]] = []
        for run, (part, (number, side, _)) in enumerate(
            zip(space.slices, space.shapes, strict=True)
        ):
            terms = sparse.coo_array(matrix[:, part])
            blocks, entries = np.divmod(terms.col.astype(int), side * side)
            counts = np.bincount(
                np.unique(terms.row.astype(int) * number + blocks) % number, minlength=number
            )
            # Blocks are padded to one number of rows, so those with like numbers go together.
            is_large = (counts * side * side > LOCAL_ENTRIES) & (
                terms.nnz < counts.sum() * side**2 / 4
            )
            labels = np.where(is_large, -1 - np.arange(number), np.ceil(np.log2(counts + 1)))
            for label in np.unique(labels[counts > 0]):
                (chosen,), is_chosen = np.nonzero(labels == label), labels[blocks] == label
                local = (
                    np.searchsorted(chosen, blocks[is_chosen]),
                    terms.row[is_chosen],
                    entries[is_chosen],
                )
                kind = _LargeBlock if label < 0 else _SmallBlocks
                self._parts.append(
                    (run, chosen, kind(*local, terms.data[is_chosen], side, matrix.shape[0]))
                )

    def scaled(self, R: Factors) -> Scaled:
        schur, transposed = np.zeros((self.matrix.shape[0],) * 2), [factor.mT for factor in R]
        for run, chosen, part in self._parts:
            part.add_to(schur, R[run][chosen])
        return Scaled(
            lambda x: self.matrix @ self.space.congruence(transposed, x),
            lambda y: self.space.congruence(R, self._transposed @ y),
            schur,
        )

    def adjoint(self, y: Array) -> Array:
        return np.asarray(self._transposed @ y)


class _SmallBlocks:
    """Blocks of one side, each with a dense array of the rows that touch it."""

    def __init__(
        self, blocks: Array, rows: Array, entries: Array, values: Array, side: int, height: int
    ) -> None:
        pairs, places = np.unique(blocks * height + rows, return_inverse=True)
        owners = pairs // height
        slots = np.arange(len(pairs)) - np.searchsorted(owners, owners)
        numbers = np.zeros((owners[-1] + 1, slots.max() + 1), dtype=int)
        numbers[owners, slots] = pairs % height
        dense = np.zeros((*numbers.shape, side * side))
        dense[blocks, slots[places], entries] = values
        self._dense = dense.reshape(*numbers.shape, side, side)
        self._targets = (numbers[:, :, None] * height + numbers[:, None, :]).ravel()

    def add_to(self, schur: Array, R: Array) -> None:
        rows = (R.mT[:, None] @ self._dense @ R[:, None]).reshape(*self._dense.shape[:2], -1)
        np.add.at(schur.reshape(-1), self._targets, (rows @ rows.mT).ravel())


class _LargeBlock:
    """One block whose rows are sparse (formula F2 of Fujisawa, Kojima and Nakata, 1997).

    With G = R Rᵀ, a row of t entries gives G Aᵢ G as a product of an n × t and a t × n matrix.
    Rows with like numbers of entries are padded, and multiplied as one stack.
    """

    def __init__(
        self, _: Array, rows: Array, entries: Array, values: Array, side: int, height: int
    ) -> None:
        self._touched, rows = np.unique(rows, return_inverse=True)
        self._is_whole = len(self._touched) == height
        p, q = np.divmod(entries, side)
        used, places = np.unique(entries[p <= q], return_inverse=True)
        terms = (values * np.where(p < q, 2, 1))[p <= q], (rows[p <= q], places)
        self._used, self._upper = used, sparse.csr_array(terms)

        order, counts = np.argsort(rows, kind="stable"), np.bincount(rows)
        starts, by_count = np.cumsum(counts) - counts, np.argsort(counts, kind="stable")
        self._stacks = []
        stacks = min(math.ceil(len(counts) * side**2 / DENSE_ENTRIES), len(counts))
        for stack in np.array_split(by_count, stacks):
            slots = np.arange(counts[stack].max())
            is_real = slots < counts[stack, None]
            at = order[np.where(is_real, starts[stack, None] + slots, 0)]
            self._stacks.append((stack, p[at], q[at], (values[at] * is_real)[..., None]))

    def add_to(self, schur: Array, R: Array) -> None:
        G = R[0] @ R[0].T
        local = schur if self._is_whole else np.zeros((len(self._touched),) * 2)
        for stack, p, q, values in self._stacks:
            check_time()
            products = (G[p].mT @ (G[q] * values)).reshape(len(stack), -1)
            local[stack] += (self._upper @ products.T[self._used]).T
        if not self._is_whole:
            schur[np.ix_(self._touched, self._touched)] += local
