"""Diagonally dominant Gram matrices (Ahmadi and Majumdar, 2019), as a change of basis.

dsos sums the squares of b_i and of b_i ± b_j: a linear program. sdsos sums 2 × 2 blocks on the
pairs (b_i, b_j): a second-order cone program.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from sosjordan.arithmetic.numbers import Array, exact_array
from sosjordan.gram.model import GramModel


@dataclass(frozen=True, eq=False)
class Dominant:
    """A model whose basis is `change` times that of `parent`."""

    model: GramModel
    parent: GramModel
    change: sparse.csr_array

    def parent_values(self, values: Array) -> Array:
        """The same sums of squares, as values of the parent's columns."""
        i, j = self.model.pairs
        upper = sparse.coo_array((values[: len(i)], (i, j)), (len(self.model.basis),) * 2)
        gram = sparse.csr_array(self.change.T @ (upper + sparse.triu(upper, 1).T) @ self.change)
        return np.append(gram[self.parent.pairs] if len(i) else [], values[len(i) :])


def diagonally_dominant(parent: GramModel, scaled: bool) -> Dominant:
    i, j = parent.pairs
    i, j = i[i < j], j[i < j]
    (single,) = np.nonzero((parent.sides[parent.blocks] == 1) | (not scaled))
    # Elements: the single monomials, and then two for each pair.
    count, ones = len(single), np.ones(len(i), dtype=int)
    first = count + 2 * np.arange(len(i))
    terms = [(np.arange(count), single, np.ones(count, dtype=int)), (first, i, ones)]
    if scaled:
        terms += [(first + 1, j, ones)]
    else:
        terms += [(first, j, ones), (first + 1, i, ones), (first + 1, j, -ones)]
    new, old, signs = np.hstack(terms)
    size = count + 2 * len(i)
    blocks = np.arange(size)
    if scaled:
        blocks[count:] = count + np.arange(2 * len(i)) // 2
    basis = (parent.basis[old] * exact_array(signs)).summed_into(new, size)
    owners = parent.owners[np.append(single, np.repeat(i, 2))]
    model = replace(parent, basis=basis, owners=owners, blocks=blocks)
    change = sparse.csr_array((signs.astype(float), (new, old)), (size, len(parent.basis)))
    return Dominant(model, parent, change)
