"""Forms whose coefficients are any sympy expressions, for people who check identities.

Every construction is linear in the form. So each symbolic coefficient stands in as an unknown,
the code that the solvers use does the work, and the coefficients are put back at the end.
"""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any

import numpy as np
import sympy as sp

from sosjordan import reading
from sosjordan.algebra.arithmetic.numbers import Array
from sosjordan.algebra.polynomials import monomials as mono
from sosjordan.algebra.polynomials.forms import Form, tensor_places
from sosjordan.algebra.polynomials.polynomial import Polynomial
from sosjordan.reading import forms
from sosjordan.reading.expressions import Symbols, as_expressions
from sosjordan.reading.numbers import sympy_array
from sosjordan.runtime.errors import InputError


def read_symbolic_form(
    value: Any, symbols: Symbols, name: str, degree_of_zero: int = 2
) -> tuple[Form, list[sp.Expr]]:
    """A matrix, tensor or polynomial as a form with one unknown for each symbolic coefficient.

    Also returns the expression that each unknown stands for. `name` is what messages call the
    value, and `degree_of_zero` is the degree that the zero polynomial is given.
    """
    stand_ins: dict[sp.Expr, sp.Symbol] = defaultdict(lambda: sp.Dummy(f"c{len(stand_ins)}"))

    def linearised(entry: Any, variables: Symbols) -> sp.Expr:
        terms = []
        for term in sp.Add.make_args(reading.expression(entry)):
            number, rest = term.as_coeff_Mul()
            coefficient, monomial = rest.as_independent(*variables or [sp.Dummy()], as_Add=False)
            terms.append(number * monomial * (1 if coefficient == 1 else stand_ins[coefficient]))
        return sp.Add(*terms)

    if forms.is_polynomial(value):
        value = reading.expression(value)
        if value.free_symbols - set(symbols) or value.atoms(sp.NumberSymbol, sp.Function, sp.Pow):
            value = linearised(sp.expand(value), symbols)
    elif (value := forms.as_array(value, name)).dtype == object:
        entrywise = np.frompyfunc(lambda e: linearised(sp.expand(reading.expression(e)), ()), 1, 1)
        value = entrywise(value)
    try:
        form = forms.read_form(value, symbols, name, degree_of_zero)
    except InputError as error:
        message = str(error)
        for meaning, stand_in in reversed(stand_ins.items()):
            message = message.replace(str(stand_in), str(meaning))
        raise InputError(message) from None
    meanings = {stand_in: meaning for meaning, stand_in in stand_ins.items()}
    return form, [meanings[unknown] for unknown in form.unknowns]


def recombine(parts: Polynomial, symbols: Symbols, coefficients: Sequence[sp.Expr]) -> sp.Expr:
    """The expanded expression p_0 + c_1 p_1 + ... + c_k p_k, for parts p and coefficients c."""
    marks = np.arange(len(symbols) - 1, len(symbols) + len(coefficients), dtype=np.int32)
    marks[0] = mono.ONE
    whole = (parts * Polynomial.of_monomials(marks[:, None])).sum()
    return as_expressions(whole, [*symbols, *coefficients])[0]


def symbolic_tensor(form: Form, coefficients: Sequence[sp.Expr]) -> Array:
    """The symmetric tensor of a form from `read_symbolic_form`, with its coefficients put back."""
    weights = np.array([sp.S.One, *coefficients], dtype=object)
    return np.tensordot(weights, sympy_array(form.tensors()), axes=1)


def symmetrize(tensor: Any) -> Array:
    """The symmetric matrix or tensor that defines the same form as a given one.

    Functions that take a matrix refuse one that is not symmetric, since that is often a mistake.
    Where it is meant, pass it through this first.

    `tensor` is an array or nested lists whose sides are all equal. Returns its average over all
    orders of the indices, which for a matrix is (A + Aᵀ)/2. That is a numpy array of floats if the
    entries are plain integers or floats, and otherwise of exact sympy expressions.

    >>> symmetrize([[1, 4], [0, 1]])
    array([[1., 2.],
           [2., 1.]])
    """
    array = forms.as_array(tensor, "The tensor")
    if len(set(array.shape)) != 1 or not array.size:
        raise InputError(f"The tensor has shape {array.shape}. All its sides must be equal.")
    array = forms.numbers_or_expressions(array, "The tensor")
    places = tensor_places(len(array), array.ndim)
    sums = np.zeros(places.max() + 1, dtype=array.dtype)
    np.add.at(sums, places, array)
    return np.asarray((sums / np.bincount(places.ravel()))[places])
