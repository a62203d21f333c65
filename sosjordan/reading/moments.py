"""Moments as users give them: a mapping from monomials, or a symmetric tensor."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import sympy as sp

from sosjordan.algebra.arithmetic.numbers import Array
from sosjordan.algebra.polynomials import monomials as mono
from sosjordan.algebra.polynomials.functionals import applied
from sosjordan.algebra.polynomials.polynomial import Polynomial
from sosjordan.reading import forms
from sosjordan.reading.expressions import Symbols, as_expressions
from sosjordan.reading.numbers import sympy_array
from sosjordan.runtime.errors import InputError


def read_moments(value: Any, table: Array, symbols: Symbols) -> Array:
    """The moments of monomials of one degree, from a mapping or from a symmetric tensor."""
    if isinstance(value, Mapping):
        keys = as_expressions(Polynomial.of_monomials(table), symbols)
        if value and not any(key in value for key in keys):
            raise InputError(
                f"The moments have no key such as {keys[0]}. Give those of degree {table.shape[1]}."
            )
        moments = np.array([value.get(key, 0) for key in keys], dtype=object)
    else:
        tensor, shape = forms.as_array(value, "The moments"), (len(symbols),) * table.shape[1]
        if tensor.shape != shape:
            raise InputError(
                f"The moments have shape {tensor.shape}. Give a symmetric tensor of shape {shape}, "
                "or a mapping from monomials to values."
            )
        moments = tensor[tuple(table.T)]
    return forms.numbers_or_expressions(moments, "The moments")


def apply_moments(table: Array, moments: Array, vector: Polynomial) -> Array:
    """The value L(p) of each entry p, where L(table[k]) = moments[k], in floats or in sympy."""
    if moments.dtype != object:
        return applied(table, moments, vector)
    values = np.full(len(vector), sp.S.Zero)
    known = np.append(moments, sp.S.Zero)[mono.lookup(table, vector.monomials)]
    np.add.at(values, vector.entries, sympy_array(vector.coefficients) * known)
    return values
