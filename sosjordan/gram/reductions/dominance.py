"""Diagonally dominant Gram matrices (Ahmadi and Majumdar, 2019), as a change of basis.

dsos sums the squares of b_i and of b_i ± b_j: a linear program. sdsos sums 2 × 2 blocks on the
pairs (b_i, b_j): a second-order cone program. Both are cheaper and weaker than sos.
"""

import numpy as np

from sosjordan.algebra.arithmetic.numbers import exact_array
from sosjordan.gram.model import GramModel
from sosjordan.gram.reductions.step import ChangeOfBasis


def diagonally_dominant(parent: GramModel, scaled: bool) -> ChangeOfBasis:
    """The change of basis that restricts a model to dsos, or to sdsos if `scaled`."""
    i, j = parent.pairs
    i, j = i[i < j], j[i < j]
    (single,) = np.nonzero((parent.sides[parent.blocks] == 1) | (not scaled))
    # The new elements are the single ones, and then two for each pair.
    count, ones = len(single), np.ones(len(i), dtype=int)
    first = count + 2 * np.arange(len(i))
    terms = [(np.arange(count), single, np.ones(count, dtype=int)), (first, i, ones)]
    labels = np.arange(count + 2 * len(i))
    if scaled:
        terms += [(first + 1, j, ones)]
        labels[first + 1] = first
    else:
        terms += [(first, j, ones), (first + 1, i, ones), (first + 1, j, -ones)]
    new, old, signs = np.hstack(terms)
    return ChangeOfBasis.of(parent, new, old, exact_array(signs), labels)
