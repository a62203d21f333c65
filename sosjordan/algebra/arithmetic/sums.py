"""Sums and products of long arrays of exact numbers, in pieces that a time limit can stop."""

import numpy as np
from flint import fmpq

from sosjordan.algebra.arithmetic.floats import is_rational
from sosjordan.algebra.arithmetic.numbers import Array, bits_of, content
from sosjordan.runtime.deadline import in_pieces

_LONG_BITS = 1000  # With longer fractions, nearly all the time of a sum goes into gcds.


def products(left: Array, right: Array) -> Array:
    """The products of two vectors, entry by entry."""
    if left.dtype != object:
        return np.asarray(left * right)
    result = np.empty(len(left), dtype=object)
    for piece in in_pieces(len(left)):
        result[piece] = left[piece] * right[piece]
    return result


def run_sums(terms: Array, starts: Array) -> Array:
    """The sum of each run of terms, from one of the ascending `starts` to the next."""
    if terms.dtype != object:
        return np.asarray(np.add.reduceat(terms, starts))
    sums = terms[starts]
    is_later = np.ones(len(terms), dtype=bool)
    is_later[starts] = False
    (later,) = np.nonzero(is_later)
    runs = np.searchsorted(starts, later) - 1
    for piece in in_pieces(len(later)):
        np.add.at(sums, runs[piece], terms[later[piece]])
    return np.asarray(sums)


def sparse_image(rows: Array, columns: Array, values: Array, vector: Array, height: int) -> Array:
    """The exact product of a vector with the matrix that has these terms (row, column, value)."""
    unit = common_unit(vector)
    vector, image = vector if unit == 1 else vector / unit, np.full(height, fmpq(0))
    for piece in in_pieces(len(rows)):
        np.add.at(image, rows[piece], values[piece] * vector[columns[piece]])
    return image if unit == 1 else products(image, np.full(height, unit))


def common_unit(vector: Array) -> fmpq:
    """A rational that divides a vector of long fractions into integers. For other vectors it is 1.

    The solution of a linear system has such fractions, whose denominators are all alike.
    """
    if not is_rational(vector) or (bits := max(map(bits_of, vector), default=0)) < _LONG_BITS:
        return fmpq(1)
    denominator = fmpq(1).q
    for piece in in_pieces(len(vector), first=1):
        denominator = denominator.lcm(content(vector[piece]).q)
        if denominator.bit_length() > 2 * bits:  # They are unrelated.
            return fmpq(1)
    return fmpq(1, denominator)
