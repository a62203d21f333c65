"""The direct product of symmetric cones, whose algebra is the direct sum of theirs."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from sosjordan.algebra.arithmetic.numbers import Array, exact_array
from sosjordan.algebra.polynomials import monomials as mono
from sosjordan.algebra.polynomials.polynomial import Polynomial
from sosjordan.cones import algebra
from sosjordan.cones.algebra import Structure
from sosjordan.cones.symmetric import SymmetricCone, placed
from sosjordan.reading import forms
from sosjordan.runtime.capacity import limits
from sosjordan.runtime.errors import InputError, shown


@dataclass(frozen=True, repr=False)
class Product(SymmetricCone):
    """The direct product of cones, with their coordinates one after another."""

    parts: tuple[SymmetricCone, ...]

    def __post_init__(self) -> None:
        limits.check("dimension", self.dim, "The cone")

    def __repr__(self) -> str:
        return " * ".join(map(repr, self.parts))

    def __str__(self) -> str:
        return ",".join(map(str, self.parts))

    @property
    def factors(self) -> tuple[SymmetricCone, ...]:
        return self.parts

    @cached_property
    def dim(self) -> int:
        return sum(part.dim for part in self.parts)

    @property
    def rank(self) -> int:
        return sum(self.ranks)

    @property
    def ranks(self) -> list[int]:
        return [rank for part in self.parts for rank in part.ranks]

    @property
    def even_groups(self) -> list[int]:
        return [size for part in self.parts for size in part.even_groups]

    @property
    def identity(self) -> Array:
        return np.concatenate([part.identity for part in self.parts])

    @property
    def trace_weights(self) -> Array:
        return np.concatenate([part.trace_weights for part in self.parts])

    @property
    def entry_scales(self) -> Array:
        return np.concatenate([part.entry_scales for part in self.parts])

    @cached_property
    def structure(self) -> Structure:
        return Structure.direct_sum([part.structure for part in self.parts])

    def decompose(self, u: Array) -> tuple[Array, Array]:
        eigenvalues, frame = np.zeros(self.rank), np.zeros((self.rank, self.dim))
        row = 0
        for part, where in placed(self):
            rows = slice(row, row + part.rank)
            row += part.rank
            eigenvalues[rows], frame[rows, where] = part.decompose(u[where])
        order = np.argsort(eigenvalues, kind="stable")
        return eigenvalues[order], frame[order]

    def project(self, points: Array) -> Array:
        return np.hstack([part.project(points[:, at]) for part, at in placed(self)])

    def contains_exactly(self, point: Array) -> bool:
        return all(part.contains_exactly(point[at]) for part, at in placed(self))

    def subcone(self, used: Array) -> tuple[SymmetricCone, Array]:
        kept = [(*part.subcone(used[at]), at) for part, at in placed(self) if used[at].any()]
        cone = product_of([smaller for smaller, _, _ in kept])
        return cone, np.concatenate([at[coordinates] for _, coordinates, at in kept])

    def symmetric_functions(self, x: Polynomial, degree: int) -> Polynomial:
        return Polynomial.stack([p.symmetric_functions(x[at], degree) for p, at in placed(self)])

    def generators(self, degree: int | None = None) -> Polynomial:
        return Polynomial.stack([part.generators(degree).renamed(at) for part, at in placed(self)])

    def require_moments(self, degree: int) -> None:
        for part in self.parts:
            part.require_moments(degree)

    def exponential_moments(self, rows: Array) -> Array:
        moments = exact_array([1])
        for part, at in placed(self):  # The factors are independent.
            within = np.where((rows >= at[0]) & (rows <= at[-1]), rows - at[0], mono.ONE)
            distinct, places = mono.unique(mono.multiply(within.astype(np.int32)))
            moments = moments * part.exponential_moments(distinct)[places]
        return moments

    def unpack(self, u: Any) -> tuple[Any, ...]:
        u = algebra.read_element(u, self.dim)
        return tuple(part.unpack(u[at]) for part, at in placed(self))

    def pack(self, X: Any) -> Array:
        if not isinstance(X, tuple | list) or len(X) != len(self.parts):
            raise InputError(
                f"Received {shown(X)}. Give a tuple of {len(self.parts)}, one for each factor."
            )
        pieces = [part.pack(piece) for part, piece in zip(self.parts, X, strict=True)]
        return forms.numbers_or_expressions(np.concatenate(pieces), "The point")


def product_of(factors: list[SymmetricCone]) -> SymmetricCone:
    """The product of the cones, or the only one."""
    return factors[0] if len(factors) == 1 else Product(tuple(factors))
