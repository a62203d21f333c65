"""Generators of a group as users write them: dicts from variables to their images."""

from collections.abc import Iterable, Mapping
from typing import Any, TypeAlias

import sympy as sp

from sosjordan import reading
from sosjordan.algebra.arithmetic.floats import is_rational
from sosjordan.algebra.arithmetic.linear import to_flint
from sosjordan.algebra.arithmetic.numbers import exact_array
from sosjordan.algebra.polynomials.polynomial import Polynomial
from sosjordan.reading.expressions import Symbols
from sosjordan.runtime.errors import InputError, shown

Substitution: TypeAlias = tuple[tuple[sp.Expr, sp.Expr], ...]
_EXAMPLE = "such as [{x: y, y: x}, {x: -x}]"


def read_symmetry(value: Any) -> tuple[Substitution, ...] | str | None:
    """The argument `symmetry`, in a form that can be compared and hashed."""
    if value is None or (isinstance(value, str) and value in ("auto", "default")):
        return value
    is_list = isinstance(value, Iterable) and not isinstance(value, str | Mapping)
    generators = list(value) if is_list else [value]
    if strays := [generator for generator in generators if not isinstance(generator, Mapping)]:
        raise InputError(
            f"Received {shown(strays[0])} as a symmetry. Give 'auto', None, or a list of dicts "
            f"from variables to their images, {_EXAMPLE}."
        )
    return tuple(
        tuple((reading.expression(x), reading.expression(image)) for x, image in generator.items())
        for generator in generators
    )


def linear_map(substitution: Substitution, symbols: Symbols) -> tuple[str, Polynomial]:
    """The substitution's name for messages, and the images of the symbols under it.

    It is refused unless it is a rational linear map of finite order. It may also move symbols that
    are not among these.
    """
    given, name = dict(substitution), shown(dict(substitution), 200)
    if strays := [x for x in given if not isinstance(x, sp.Symbol | sp.Indexed)]:
        raise InputError(f"The generator {name} moves {strays[0]}. Its keys must be variables.")
    images = [given.get(x, x) for x in symbols]
    reading.ordered([*symbols, *given])  # Refuses a key that only has a variable's name.
    if strays := [x for x in reading.symbols_of(images) if x not in symbols]:
        raise InputError(
            f"The generator {name} is no symmetry: it brings in {strays[0]}, which is no variable "
            "of this constraint. Leave it out."
        )
    is_polynomial = all(image.is_polynomial() for image in images)
    vector = reading.expand(images if is_polynomial else [], symbols)
    if symbols and not (
        vector.degree == 1 and vector.is_homogeneous and is_rational(vector.coefficients)
    ):
        raise InputError(
            f"The generator {name} is not linear with rational coefficients. For a map with a "
            "constant term, write the problem in variables that are zero at its fixed point."
        )
    matrix = exact_array([0] * len(symbols) ** 2).reshape(len(symbols), len(symbols))
    matrix[vector.entries, vector.monomials.ravel()] = vector.coefficients
    # No power is the identity unless the minimal polynomial divides some x^k - 1.
    factors = to_flint(matrix).minpoly().factor()[1]
    if not all(power == 1 and factor.numer().is_cyclotomic() for factor, power in factors):
        raise InputError(
            f"The generator {name} is in no finite group: no power of it is the identity. A dict "
            f"moves all its variables at once, {_EXAMPLE}."
        )
    return name, vector
