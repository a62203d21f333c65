"""A polynomial, or a symmetric matrix P of them as the one polynomial yᵀ P y.

P is a sum of squares of polynomial matrices exactly when yᵀ P y is a sum of squares in x and the
new variables y.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import sympy as sp

from sosjordan import reading
from sosjordan.algebra.polynomials.polynomial import Polynomial, variables
from sosjordan.reading import forms
from sosjordan.reading.expressions import Symbols
from sosjordan.runtime.errors import InputError, shown


class Scalarised(NamedTuple):
    """A polynomial, or a matrix P as yᵀ P y. `order` is the side of P, or 0 for a polynomial."""

    expression: sp.Expr  # The polynomial or the matrix, as it was given.
    polynomial: Polynomial
    symbols: Symbols  # The last `order` of them are y.
    order: int


def read_polynomial_or_matrix(value: Any, others: Sequence[sp.Expr] = ()) -> Scalarised:
    """Read a polynomial or a symmetric matrix of them.

    The symbols of the expressions `others`, such as those of a domain, count among the variables
    too.
    """
    if forms.is_polynomial(value) or not (array := forms.as_array(value, "The matrix")).ndim:
        expression = reading.expression(value)
        symbols = reading.symbols_of([expression, *others])
        return Scalarised(expression, reading.expand([expression], symbols), symbols, 0)
    if array.ndim != 2 or array.shape[0] != array.shape[1] or not array.size:
        raise InputError(
            f"Received {shown(value)}, of shape {array.shape}. Give one polynomial or a square "
            "symmetric matrix of them."
        )
    matrix = sp.ImmutableMatrix(forms.expressions(array))
    symbols, order = reading.symbols_of([*matrix, *others]), len(array)
    entries = reading.expand(list(matrix), symbols)
    forms.require_symmetric(array, entries, symbols, "The matrix")
    y = variables(len(symbols) + order)[len(symbols) :]
    i, j = np.indices(array.shape).reshape(2, -1)
    stem, names = "y", set(map(str, symbols))
    while any(f"{stem}{k + 1}" in names for k in range(order)):
        stem += "y"
    fresh = (sp.Symbol(f"{stem}{k + 1}") for k in range(order))
    return Scalarised(matrix, (entries * y[i] * y[j]).sum(), (*symbols, *fresh), order)
