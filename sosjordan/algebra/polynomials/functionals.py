"""Linear functionals on polynomials, given by their moments L(x^α)."""

import numpy as np
from flint import fmpq

from sosjordan.algebra.arithmetic.numbers import Array
from sosjordan.algebra.polynomials import monomials as mono
from sosjordan.algebra.polynomials.polynomial import Polynomial


def applied(table: Array, moments: Array, vector: Polynomial) -> Array:
    """L of each entry, where L(table[k]) = moments[k]. Other monomials have the moment zero."""
    is_exact = moments.dtype == object
    coefficients, zero = (
        (vector.coefficients, fmpq(0)) if is_exact else (vector.floats.coefficients, 0.0)
    )
    values = np.full(len(vector), zero)
    terms = coefficients * np.append(moments, zero)[mono.lookup(table, vector.monomials)]
    np.add.at(values, vector.entries, terms)
    return values
