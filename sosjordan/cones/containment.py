"""Whether a user's point lies in a symmetric cone: exactly, but for the rounding of floats."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
import sympy as sp
from flint import fmpq

from sosjordan.algebra.arithmetic.balls import Ball
from sosjordan.algebra.arithmetic.numbers import Array, approximation, exact_array
from sosjordan.cones import algebra
from sosjordan.reading.constants import from_constant
from sosjordan.reading.forms import expressions
from sosjordan.reading.numbers import rational, sympy_array
from sosjordan.runtime.errors import InputError, shown

if TYPE_CHECKING:
    from sosjordan.cones.symmetric import SymmetricCone

_CLEAR = 1e-9  # An eigenvalue of this size, beside the largest, has its true sign in floats.


def contains(cone: SymmetricCone, u: Any, tolerance: float) -> bool:
    """Whether the user's point lies in the cone. `SymmetricCone.contains` gives the rules."""
    entries = algebra.given_coordinates(u, cone.dim)
    is_float = algebra.are_floats(entries)
    point = algebra.real_element(entries, cone.dim)
    if is_float.all() and point.dtype == float:
        eigenvalues = cone.decompose(point / (np.abs(point).max() or 1))[0]
        return bool(eigenvalues[0] >= -tolerance * np.abs(eigenvalues).max())

    point = expressions(entries)
    values = np.array([*map(_value, point)], dtype=object)
    if is_float.any():
        # Only the floats set the allowance, and only the simple factors that hold one get it.
        eigenvalues, unit = _eigenvalues(cone, np.where(is_float, values, fmpq(0)))
        allowance = exact_array([tolerance * np.abs(eigenvalues).max()])[0] * unit
        is_rounded = np.isin(cone.factor_numbers, cone.factor_numbers[is_float])
        shift = exact_array(cone.identity * is_rounded) * allowance
        values = values + shift
        point = np.where(is_float, sympy_array(values), point + sympy_array(shift))
    ends = np.cumsum([factor.dim for factor in cone.factors])[:-1]
    return all(map(_holds, cone.factors, np.split(point, ends), np.split(values, ends)))


def _holds(cone: SymmetricCone, point: Array, values: Array) -> bool:
    """Whether the cone holds a point, which is given in sympy's numbers and in ours."""
    eigenvalues = _eigenvalues(cone, values)[0]
    if abs(eigenvalues[0]) > _CLEAR * np.abs(eigenvalues).max():
        return bool(eigenvalues[0] > 0)
    if not any(isinstance(value, Ball) for value in values):
        return cone.contains_exactly(values)
    # Balls cannot show that a number is zero, as on the boundary. Expanding it may.
    functions = algebra.symbolically(lambda x: cone.symmetric_functions(x, cone.rank), point)
    numbers = [*map(from_constant, functions)]
    if any(number < 0 for number in numbers):
        return False
    if all(number >= 0 for number in numbers):
        return True
    raise InputError(
        f"The point {shown(point)} is on the boundary of {cone} to hundreds of digits, and its "
        "side could not be told. Simplify its coordinates, or give them as floats."
    )


def _eigenvalues(cone: SymmetricCone, values: Array) -> tuple[Array, fmpq]:
    """The eigenvalues in floats, as multiples of a unit that keeps them in range, and the unit."""
    estimates = np.frompyfunc(approximation, 1, 1)(values)
    unit = max(np.abs(estimates)) or fmpq(1)
    return cone.decompose((estimates / unit).astype(float))[0], unit


def _value(entry: sp.Expr) -> Any:
    return rational(entry) if entry.is_Rational or entry.is_Float else from_constant(entry)
