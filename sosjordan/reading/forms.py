"""Reading the matrices, tensors and homogeneous polynomials that users give as a `Form`.

Throughout, `name` is what an error message calls the value, such as "A".
"""

from __future__ import annotations

import math
from collections.abc import Callable
from contextlib import suppress
from decimal import Decimal
from fractions import Fraction
from numbers import Integral, Rational
from typing import Any

import numpy as np
import sympy as sp
from flint import fmpq, fmpz
from scipy import sparse

from sosjordan import reading
from sosjordan.algebra.arithmetic.numbers import Array
from sosjordan.algebra.polynomials import monomials as mono
from sosjordan.algebra.polynomials.forms import Form, quadratic_form
from sosjordan.algebra.polynomials.polynomial import Polynomial
from sosjordan.reading.asymmetry import asymmetric_pair
from sosjordan.reading.expressions import Symbols, as_expressions
from sosjordan.reading.numbers import rational
from sosjordan.runtime.capacity import limits
from sosjordan.runtime.deadline import check_time, in_pieces
from sosjordan.runtime.errors import InputError, shown

_LARGEST_AS_FLOAT = 10**15  # A larger integer may differ from its float's shortest decimal.


def is_polynomial(value: Any) -> bool:
    """Whether a form was given as a polynomial, and not as a matrix or tensor."""
    if isinstance(value, sp.Basic):
        return isinstance(value, sp.Poly | sp.Expr) and not getattr(value, "is_Matrix", False)
    return bool(np.isscalar(value))


def as_array(value: Any, name: str) -> Array:
    """Nested lists, or a numpy, scipy, pandas or sympy array, as a numpy array."""
    if sparse.issparse(value):
        limits.check("dimension", max(value.shape), name)
        return np.asarray(value.toarray())
    if isinstance(value, sp.MatrixExpr):
        value = value.as_explicit()
    if isinstance(value, sp.MatrixBase | sp.NDimArray):
        return np.array(value.tolist(), dtype=object).reshape(value.shape)
    if np.ma.is_masked(value):
        raise InputError(f"{name} has masked entries. Fill them in.")
    if (columns := _mixed_columns(value)) is not None:
        value = list(zip(*columns, strict=True))
    # Lists stay objects, or numpy would round a large integer that stands beside a float.
    array = np.asarray(value, dtype=None if hasattr(value, "__array__") else object)
    kinds = set(map(type, array.flat)) if array.dtype == object else ()
    if any(issubclass(kind, list | tuple | np.ndarray) for kind in kinds):
        raise InputError(f"The rows of {name} differ in length. Give a square matrix or tensor.")
    return array


def _mixed_columns(value: Any) -> list[Array] | None:
    """The columns of a pandas or polars frame if their types differ, or None for any other value.

    The frame's own conversion finds a common type, which rounds integers and widens float32.
    """
    if not hasattr(value, "columns") or len(set(map(str, getattr(value, "dtypes", ())))) < 2:
        return None
    if hasattr(value, "iter_columns"):
        return [column.to_numpy() for column in value.iter_columns()]
    return [column.to_numpy() for _, column in value.items()]


def shape_of(value: Any, name: str) -> tuple[int, ...]:
    """The shape that `as_array` would give, without its slow conversion of a sympy matrix."""
    return tuple((value if isinstance(value, sp.MatrixBase) else as_array(value, name)).shape)


def numbers_or_expressions(array: Array, name: str) -> Array:
    """The array in floats if they can hold all its entries, and otherwise in sympy expressions."""
    machine = int | float | np.integer | np.floating
    if array.dtype.kind not in "biuf" and not all(isinstance(e, machine) for e in array.flat):
        return expressions(array)
    if array.dtype.kind != "f" and any(
        isinstance(entry, Integral) and abs(int(entry)) > _LARGEST_AS_FLOAT for entry in array.flat
    ):
        return expressions(array)
    return _finite(array.astype(float), name)


def expressions(array: Array) -> Array:
    """Each entry as a sympy expression."""
    return np.asarray(np.frompyfunc(reading.expression, 1, 1)(array), dtype=object)


def _finite(array: Array, name: str) -> Array:
    if not np.isfinite(array).all():
        place = tuple(np.argwhere(~np.isfinite(array))[0].tolist())
        raise InputError(f"{name} holds {array[place]} at {place}. Every entry must be finite.")
    return array


def read_form(value: Any, symbols: Symbols, name: str, degree_of_zero: int = 2) -> Form:
    """The `Form` of a symmetric matrix or tensor, or of a homogeneous polynomial in `symbols`.

    Each monomial in other symbols becomes an unknown: in a product, a factor may turn out to be a
    parameter. The zero polynomial is given the degree `degree_of_zero`.
    """
    if isinstance(value, Form):
        return value
    if is_polynomial(value):
        return _from_polynomial(reading.expression(value), symbols, name, degree_of_zero)
    given, n = value, len(symbols)
    value = value if isinstance(value, sp.MatrixBase) else as_array(value, name)
    shape = value.shape
    if set(shape) != {n}:
        received = f"has shape {shape}" if shape else f"is {shown(given)}"
        raise InputError(
            f"{name} {received}, but the cone has dimension {n}. Give a {n} x {n} matrix, a "
            f"tensor with sides {n} or a polynomial in the cone's symbols, or change the cone."
        )
    limits.check("terms", math.prod(shape), name)
    if (array := _rationals(value, name)) is None:
        array = as_array(value, name)
    elif len(shape) == 2 and all(np.array_equal(array[k], array.T[k]) for k in in_pieces(n)):
        return Form(quadratic_form(array), n, 2)
    entries, unknowns = read_entries(array, name)
    require_symmetric(value, entries, unknowns, name)
    indices = np.column_stack(np.unravel_index(entries.entries, array.shape)).astype(np.int32)
    parts, unknowns = _parts(entries.monomials, unknowns)
    length = 1 + len(unknowns)
    polynomial = Polynomial.collect(np.sort(indices, axis=1), parts, entries.coefficients, length)
    return Form(polynomial, len(symbols), array.ndim, unknowns)


def _parts(rows: Array, symbols: Symbols) -> tuple[Array, Symbols]:
    """The part of a `Form` that each monomial in the unknowns belongs to, and the parts' labels.

    Part 0 is the constant, and has no label. The symbols come next, and then their products.
    """
    if rows.shape[1] <= 1:
        return rows.max(axis=1, initial=mono.ONE) + 1, symbols
    singles = np.arange(mono.ONE, len(symbols), dtype=np.int32)[:, None]
    table, places = mono.unique(mono.concatenate([singles, rows]))
    labels = as_expressions(Polynomial.of_monomials(table[1:]), symbols)
    return places[len(singles) :], tuple(labels)


def read_constant_form(value: Any, symbols: Symbols, name: str, degree_of_zero: int = 2) -> Form:
    """The `Form` of the value, as from `read_form`. Its coefficients must be numbers."""
    if is_polynomial(value):
        others = set(reading.symbols_of([reading.expression(value)])) - set(symbols)
        _refuse_other_symbols(
            reading.ordered(s for s in others if str(s) not in map(str, symbols)), symbols, name
        )
    form = read_form(value, symbols, name, degree_of_zero)
    _refuse_other_symbols(form.unknowns, symbols, name)
    return form


def _refuse_other_symbols(others: Symbols, symbols: Symbols, name: str) -> None:
    if others:
        raise InputError(
            f"{name} holds the symbol {others[0]}. A form holds only numbers and, if it is a "
            f"polynomial, the cone's coordinates x1, x2, ... (here {len(symbols)} of them). Rename "
            "it or substitute a value; for a form with unknowns there is level.member."
        )


def _rationals(value: Any, name: str) -> Array | None:
    """An array of plain numbers as rationals, without a pass through sympy. None for any other."""
    held = getattr(value, "_rep", None) if isinstance(value, sp.MatrixBase) else None
    if held is not None and held.domain in (sp.ZZ, sp.QQ):  # Its entries are no sympy objects yet.
        array = np.array(held.to_list(), dtype=object).reshape(value.shape)
    else:
        array = as_array(value, name)
    if array.dtype.kind in "biuf":
        values, places = np.unique(_finite(array, name).ravel(), return_inverse=True)
        return _entrywise(rational, values)[places].reshape(array.shape)
    kinds = set(map(type, array.flat))
    if kinds <= {fmpq}:
        return array
    if kinds <= {int, Fraction}:  # `rational` would first test each entry for many other types.
        return _entrywise(lambda entry: fmpq(*entry.as_integer_ratio()), array)
    if bool not in kinds and all(issubclass(kind, Rational | fmpz | float) for kind in kinds):
        with suppress(InputError):  # `read_entries` says which entry is not finite.
            return _entrywise(rational, array)
    return None


def _entrywise(function: Callable[[Any], Any], array: Array) -> Array:
    """The function's value at each entry, computed in pieces that the time limit can stop."""
    entries, values = array.ravel(), np.empty(array.size, dtype=object)
    for piece in in_pieces(array.size):
        values[piece] = np.fromiter(map(function, entries[piece]), object)
    return values.reshape(array.shape)


def read_entries(array: Array, name: str) -> tuple[Polynomial, Symbols]:
    """The flattened entries, as polynomials in the symbols that they hold."""
    if (numbers := _rationals(array, name)) is not None:
        # `Polynomial.constants` would convert each number again, without watching the clock.
        size, no_variables = numbers.size, np.zeros((numbers.size, 0), dtype=np.int32)
        return Polynomial.collect(no_variables, np.arange(size), numbers.ravel(), size), ()
    entries = []
    for place, entry in np.ndenumerate(array):
        check_time()
        try:
            entries.append(reading.expression(entry))
        except InputError as error:
            raise InputError(f"{name} at {place}: {error}") from None
    symbols = reading.symbols_of(entries)
    return reading.expand(entries, symbols), symbols


def require_symmetric(tensor: Any, entries: Polynomial, symbols: Symbols, name: str) -> None:
    """Refuse a tensor unless it is symmetric, up to the rounding of its floats.

    `tensor` is as the user gave it, and `entries` holds its entries, flattened and expanded.
    """

    def are_floats() -> Array:
        array = as_array(tensor, name)
        if array.dtype.kind in "biuf":
            return np.full(array.shape, array.dtype.kind == "f")
        return np.asarray(np.vectorize(_holds_float, otypes=[bool])(array))

    if pair := asymmetric_pair(entries, tensor.shape, are_floats, name):
        places = [int(np.ravel_multi_index(index, tensor.shape)) for index in pair]
        values = as_expressions(entries[places], symbols)
        a, b = (
            shown(sp.nfloat(value, 12) if is_float else value)
            for value, is_float in zip(values, are_floats().flat[places], strict=True)
        )
        raise InputError(
            f"{name} is not symmetric: entry {pair[0]} is {a}, and entry {pair[1]} is {b}. "
            "Correct it, or pass sosjordan.symmetrize of it, which defines the same form."
        )


def _holds_float(entry: Any) -> bool:
    """Whether an entry is a float or a decimal, or an expression with one."""
    if isinstance(entry, sp.Basic):
        return bool(entry.has(sp.Float))
    if isinstance(entry, str):
        return "." in entry
    return isinstance(entry, float | complex | np.inexact | Decimal)


def _from_polynomial(value: sp.Expr, symbols: Symbols, name: str, degree_of_zero: int) -> Form:
    """The `Form` of a polynomial. Its symbols other than the coordinates become unknowns."""
    coordinates = set(symbols)
    present = reading.ordered([*reading.symbols_of([value]), *symbols])
    unknowns = tuple(symbol for symbol in present if symbol not in coordinates)
    everything = (*symbols, *unknowns)
    whole = reading.expand([value], everything)
    if unknowns and np.all((whole.monomials == mono.ONE) | (whole.monomials >= len(symbols))):
        raise InputError(
            f"{name} is a polynomial in {', '.join(map(str, unknowns[:3]))}, and not in the cone's "
            f"symbols x1 to x{len(symbols)}. Write it in cone.symbols."
        )
    is_other = whole.monomials >= len(symbols)
    others = np.sort(np.where(is_other, whole.monomials - len(symbols), mono.ONE), axis=1)
    parts, unknowns = _parts(mono.trimmed(others), unknowns)
    rows = np.sort(np.where(is_other, mono.ONE, whole.monomials), axis=1)
    polynomial = Polynomial.collect(rows, parts, whole.coefficients, 1 + len(unknowns))
    if not polynomial.is_zero and (not polynomial.is_homogeneous or polynomial.degree == 0):
        raise InputError(
            f"{name} is {shown(value)}, which is not homogeneous of a positive degree in the "
            f"cone's symbols x1 to x{len(symbols)}. Give all its terms one degree; for other "
            "polynomials there is sosjordan.is_nonnegative."
        )
    return Form(polynomial, len(symbols), polynomial.degree or degree_of_zero, unknowns)
