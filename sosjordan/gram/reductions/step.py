"""Steps that rewrite a Gram model, and can carry its solutions back.

A step takes a parent problem to a new one. Its methods take what solves the new one to what solves
the parent. Steps are kept in one list, in the order in which they were made, and undone from the
last to the first. No other code needs to know which steps there were.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from sosjordan.algebra.arithmetic.floats import nearest_floats
from sosjordan.algebra.arithmetic.numbers import Array, exact_array
from sosjordan.gram.model import GramModel, combinations, grouping
from sosjordan.gram.solutions import ExactSquares, GramSolution, PseudoMoments


class GramStep:
    """A rewriting of a Gram model. Each method takes a result of the new model to the parent.

    A subclass overrides the methods for the results that it affects.
    """

    def gram(self, solution: GramSolution) -> GramSolution:
        """The parent's Gram matrices and multipliers, in floating point."""
        return solution

    def squares(self, squares: ExactSquares) -> ExactSquares:
        """The parent's exact squares and multipliers."""
        return squares

    def moments(self, moments: PseudoMoments) -> PseudoMoments:
        """The parent's dual solution."""
        return moments

    def point(self, point: Array) -> Array:
        """The same exact point in the parent's variables."""
        return point


@dataclass(frozen=True, eq=False)
class ChangeOfBasis(GramStep):
    """The step from the parent's basis b to the basis C b. A Gram matrix Q goes back as CᵀQC.

    Roots are polynomials and moments belong to monomials, so neither depends on the basis.
    """

    parent: GramModel
    model: GramModel
    change: sparse.csr_array  # The matrix C, in floats.

    @staticmethod
    def of(
        parent: GramModel, new: Array, old: Array, values: Array, labels: Array
    ) -> ChangeOfBasis:
        """The change whose matrix C has the exact `values` at (new, old).

        Each row of C must stay within one block of the parent. New elements share a block if they
        share their weight and their label.
        """
        owners = np.zeros(len(labels), dtype=int)
        owners[new] = parent.owners[old]
        order, blocks = grouping(owners, labels)
        new = np.argsort(order)[new]
        basis = combinations(parent.basis, new, old, values, len(order))
        seeds = parent.seeds and combinations(parent.seeds, new, old, values, len(order))
        model = replace(parent, basis=basis, owners=owners[order], blocks=blocks, seeds=seeds)
        shape = len(basis), len(parent.basis)
        return ChangeOfBasis(
            parent, model, sparse.csr_array((nearest_floats(values), (new, old)), shape)
        )

    @staticmethod
    def keeping(parent: GramModel, kept: Array) -> ChangeOfBasis:
        """The change that keeps only the marked elements. The others come back as rows of zeros."""
        (old,) = np.nonzero(kept)
        ones = exact_array(np.ones(len(old), dtype=int))
        return ChangeOfBasis.of(parent, np.arange(len(old)), old, ones, parent.blocks[old])

    @staticmethod
    def unchanged(model: GramModel) -> ChangeOfBasis:
        return ChangeOfBasis(model, model, sparse.eye_array(len(model.basis), format="csr"))

    def gram(self, solution: GramSolution) -> GramSolution:
        (i, j), values = self.model.pairs, solution.values
        upper = sparse.coo_array((values[: len(i)], (i, j)), (len(self.model.basis),) * 2)
        gram = sparse.csr_array(self.change.T @ (upper + sparse.triu(upper, 1).T) @ self.change)
        entries = gram[self.parent.pairs] if len(self.parent.basis) else []
        return replace(solution, model=self.parent, values=np.append(entries, values[len(i) :]))
