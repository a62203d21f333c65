"""Linear functionals on polynomials, given by their moments L(x^α)."""

import numpy as np
from flint import fmpq

from sosjordan.algebra.arithmetic.numbers import Array
from sosjordan.algebra.polynomials import monomials as mono
from sosjordan.algebra.polynomials.polynomial import Polynomial


def applied(table: Array, moments: Array, vector: Polynomial) -> Array:
    """The value L(p) of each entry p, where L(table[k]) = moments[k] and other moments are zero."""
    is_exact = moments.dtype == object
    coefficients = vector.coefficients if is_exact else vector.floats.coefficients
    zero = fmpq(0) if is_exact else 0.0
    values = np.full(len(vector), zero)
    terms = coefficients * np.append(moments, zero)[mono.lookup(table, vector.monomials)]
    np.add.at(values, vector.entries, terms)
    return values
