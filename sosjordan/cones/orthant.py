"""The nonnegative orthant."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from sosjordan.algebra.arithmetic.numbers import Array, exact_array
from sosjordan.algebra.polynomials import monomials as mono
from sosjordan.algebra.polynomials.polynomial import Polynomial, variables
from sosjordan.cones.algebra import Structure
from sosjordan.cones.symmetric import SymmetricCone
from sosjordan.runtime.capacity import limits, whole_number


@dataclass(frozen=True)
class Orthant(SymmetricCone):
    """The nonnegative orthant {x : x ≥ 0} in R^n, for a whole number `n` of at least 1.

    Copositivity over it is the usual copositivity of matrices. The Jordan product is taken entry by
    entry, so the eigenvalues of a point are its coordinates and the rank is n. See `SymmetricCone`
    for the methods.

    >>> Orthant(3).contains([1, 0, 2])
    True
    """

    n: int

    def __post_init__(self) -> None:
        object.__setattr__(self, "n", whole_number(self.n, "The dimension of an orthant", 1))
        limits.check("dimension", self.n, "The cone")

    def __str__(self) -> str:
        return f"orthant:{self.n}"

    @property
    def dim(self) -> int:
        return self.n

    @property
    def rank(self) -> int:
        return self.n

    @property
    def ranks(self) -> list[int]:
        return [1] * self.n

    @property
    def even_groups(self) -> list[int]:
        return [1] * self.n

    @property
    def identity(self) -> Array:
        return np.ones(self.n)

    @cached_property
    def structure(self) -> Structure:
        each = np.arange(self.n)
        return Structure(each, each, each, exact_array(self.identity), self.n)

    def decompose(self, u: Array) -> tuple[Array, Array]:
        order = np.argsort(u, kind="stable")
        return u[order], np.eye(self.n)[order]

    def project(self, points: Array) -> Array:
        return np.asarray(np.maximum(points, 0))

    def contains_exactly(self, point: Array) -> bool:
        return all(value >= 0 for value in point)

    def subcone(self, used: Array) -> tuple[SymmetricCone, Array]:
        return Orthant(int(used.sum())), np.flatnonzero(used)

    def symmetric_functions(self, x: Polynomial, degree: int) -> Polynomial:
        return x

    def generators(self, degree: int | None = None) -> Polynomial:
        return variables(self.n)

    def exponential_moments(self, rows: Array) -> Array:
        return exact_array(mono.factorials(rows))
