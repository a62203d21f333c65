"""Arithmetic in an algebra that is given by its structure constants."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import sympy as sp

from sosjordan.algebra.arithmetic.balls import Ball
from sosjordan.algebra.arithmetic.numbers import Array, Exact, float_array
from sosjordan.algebra.polynomials.polynomial import Polynomial, variables
from sosjordan.reading.constants import from_constant
from sosjordan.reading.expressions import as_expressions
from sosjordan.reading.forms import as_array, expressions, numbers_or_expressions
from sosjordan.reading.numbers import rational
from sosjordan.runtime.errors import InputError, shown


@dataclass(frozen=True, eq=False)
class Structure:
    """The structure constants of a bilinear map, as a sparse tensor.

    Each position t adds values[t] × u[i[t]] × v[j[t]] to coordinate k[t] of u∘v.
    """

    i: Array
    j: Array
    k: Array
    values: Array
    dim: int

    @cached_property
    def floats(self) -> Array:
        return float_array(self.values)

    def of_numbers(self, u: Array, v: Array) -> Array:
        """The product u∘v of two vectors of floats."""
        return np.bincount(self.k, self.floats * u[self.i] * v[self.j], self.dim)

    def of_polynomials(self, u: Polynomial, v: Polynomial) -> Polynomial:
        """The exact product u∘v of two vectors of polynomials."""
        return (u[self.i] * self.values * v[self.j]).summed_into(self.k, self.dim)

    def operator(self, u: Array) -> Array:
        """L(u), the matrix of v → u∘v."""
        flat = np.bincount(self.k * self.dim + self.j, self.floats * u[self.i], self.dim**2)
        return flat.reshape(self.dim, self.dim)

    @staticmethod
    def direct_sum(parts: Sequence[Structure]) -> Structure:
        """The map that acts as each part on its own run of coordinates."""
        starts = np.cumsum([0, *(part.dim for part in parts)])
        shifted = [np.stack([p.i, p.j, p.k]) + s for p, s in zip(parts, starts, strict=False)]
        i, j, k = np.hstack(shifted)
        return Structure(i, j, k, np.concatenate([p.values for p in parts]), int(starts[-1]))


def elementary_symmetric(power_sums: Sequence[Polynomial]) -> list[Polynomial]:
    """Elementary symmetric functions e_1, e_2, ... from the power sums, by Newton's identities."""
    e = [Polynomial.constants(1)]
    for k in range(1, len(power_sums) + 1):
        terms = [e[k - i] * power_sums[i - 1] * (-1) ** (i - 1) for i in range(1, k + 1)]
        e.append(Polynomial.stack(terms).sum() / k)
    return e[1:]


def read_element(u: Any, dim: int) -> Array:
    """A user's point as a vector: of floats for machine numbers, else of sympy expressions."""
    return numbers_or_expressions(given_coordinates(u, dim), "The point")


def real_element(u: Any, dim: int) -> Array:
    """A user's point as a vector, as from `read_element`. It must be made of real numbers."""
    point = read_element(u, dim)
    if point.dtype == object and not all(entry.is_number and entry.is_real for entry in point):
        raise InputError(
            f"The point {shown(point)} is not made of real numbers. Substitute values."
        )
    return point


def are_floats(array: Array) -> Array:
    """A mask of the entries that the user gave as floats, and so may have been rounded."""
    if array.dtype != object:
        return np.full(array.shape, array.dtype.kind in "fc")

    def is_float(entry: Any) -> bool:
        if isinstance(entry, sp.Basic):
            return bool(entry.has(sp.Float))
        return isinstance(entry, float | complex | np.inexact)

    return np.asarray(np.frompyfunc(is_float, 1, 1)(array), dtype=bool)


def given_coordinates(u: Any, dim: int) -> Array:
    """A user's point as a vector, with each entry as it was given."""
    array = as_array(_coordinates(u) if isinstance(u, Mapping) else u, "The point")
    if array.shape not in ((dim,), (dim, 1), (1, dim)):
        raise InputError(
            f"The point has shape {array.shape}, but the cone has dimension {dim}. Give a vector "
            f"of {dim} coordinates; cone.pack makes one from a matrix."
        )
    return array.ravel()


def _coordinates(point: Mapping[Any, Any]) -> list[Any]:
    """The values in the order of x1, x2, ... if those are the keys, and otherwise as they come."""
    by_name = {str(key): value for key, value in point.items()}
    names = [f"x{i + 1}" for i in range(len(point))]
    return [by_name[name] for name in names] if by_name.keys() == set(names) else [*point.values()]


def symbolically(function: Callable[..., Polynomial], *points: Array) -> Array:
    """The value of a polynomial function at points with any sympy entries.

    An entry that is no exact number stands in as a variable, and is put back at the end.
    """
    entries = list(expressions(np.concatenate(points)))
    x = variables(len(entries))
    values = [_exact(entry) for entry in entries]
    generic = Polynomial.stack(
        [x[i] if value is None else Polynomial.constants([value]) for i, value in enumerate(values)]
    )
    arguments = (generic[part] for part in np.split(np.arange(len(entries)), len(points)))
    return np.array(as_expressions(function(*arguments), entries), dtype=object)


def _exact(entry: sp.Expr) -> Exact | None:
    if entry.is_Rational or entry.is_Float:
        return rational(entry)
    value = from_constant(entry) if entry.is_number else None
    return None if isinstance(value, Ball) else value
