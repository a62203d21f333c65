"""Linear functionals on polynomials, given by their moments L(x^α)."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from flint import fmpq

from sosjordan.errors import InputError
from sosjordan.polynomials import forms
from sosjordan.polynomials import monomials as mono
from sosjordan.polynomials.numbers import Array, Surd, sympy_array
from sosjordan.polynomials.polynomial import Polynomial
from sosjordan.polynomials.symbolic import Symbols


def applied(table: Array, moments: Array, vector: Polynomial) -> Array:
    """L of each entry. Monomials that the table lacks have the moment zero."""
    if moments.dtype != object:
        coefficients, zero = vector.floats.coefficients, 0.0
    elif all(isinstance(moment, fmpq | Surd) for moment in moments):
        coefficients, zero = vector.coefficients, fmpq(0)
    else:
        coefficients, zero = sympy_array(vector.coefficients), sympy_array(np.array([fmpq(0)]))[0]
    values = np.full(len(vector), zero)
    terms = coefficients * np.append(moments, zero)[mono.lookup(table, vector.monomials)]
    np.add.at(values, vector.entries, terms)
    return values


def read_moments(value: Any, table: Array, symbols: Symbols) -> Array:
    """The moments of monomials of one degree, from a mapping or from a symmetric tensor."""
    if isinstance(value, Mapping):
        keys = Polynomial.of_monomials(table).to_sympy(symbols)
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
