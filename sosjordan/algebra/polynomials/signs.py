"""Sign symmetry: the flips x_i → -x_i that leave a set of monomials unchanged.

A Gram matrix can be taken to be zero between two monomials that such a flip treats differently, so
it splits into one block for each class (Löfberg, 2009).
"""

import numpy as np

from sosjordan.algebra.arithmetic.numbers import Array
from sosjordan.algebra.polynomials import monomials as mono
from sosjordan.runtime.deadline import check_time


def sign_classes(support: Array, rows: Array) -> Array:
    """The sign class of each row, as a label that is shared by monomials that flip together.

    The flips are the null space over GF(2) of the support's exponents. So two monomials share a
    label when their parities differ by a sum of the support's, and label 0 marks the invariants.
    """
    parities = _parities(mono.concatenate([support, np.zeros((1, 0), dtype=np.int32), rows]))
    span, rest = parities[: len(support)], parities[len(support) :]
    # Gaussian elimination over GF(2) reduces each row modulo the span.
    while len(span := span[span.any(axis=1)]):
        check_time()
        pivot = span[0].copy()
        word = np.flatnonzero(pivot)[0]
        bit = pivot[word] & (~pivot[word] + np.uint64(1))  # The lowest bit that is set.
        for table in (span, rest):
            table[(table[:, word] & bit) != 0] ^= pivot
    labels = np.zeros(len(rest), dtype=np.int64)
    for column in rest.T:
        ranks = np.unique(column, return_inverse=True)[1]
        labels = np.unique(labels * len(rest) + ranks, return_inverse=True)[1]
    return labels[1:]


def _parities(rows: Array) -> Array:
    """The exponents of each monomial modulo 2, packed 64 to a word."""
    words = np.zeros((len(rows), int(rows.max(initial=0)) // 64 + 1), dtype=np.uint64)
    for column in rows.T:
        (used,) = np.nonzero(column != mono.ONE)
        words[used, column[used] // 64] ^= np.uint64(1) << (column[used] % 64).astype(np.uint64)
    return words
