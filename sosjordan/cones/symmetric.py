"""The interface of a symmetric cone with its Jordan algebra, and the product of several."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import sympy as sp

from sosjordan.arithmetic.numbers import Array, exact_array
from sosjordan.capacity import limits
from sosjordan.cones import algebra
from sosjordan.cones.algebra import Structure
from sosjordan.cones.cone import Cone, coordinate_symbols
from sosjordan.errors import InputError, shown
from sosjordan.polynomials import monomials as mono
from sosjordan.polynomials.polynomial import Polynomial, variables
from sosjordan.symbolic import forms
from sosjordan.symbolic.coefficients import read_symbolic_form, recombine, symbolic_tensor


class SymmetricCone(Cone):
    """The cone of squares of a Euclidean Jordan algebra, in orthonormal coordinates.

    `K * L` is the product of two. Points are vectors of numbers or of sympy expressions.
    """

    # What each algebra supplies.

    @property
    @abstractmethod
    def rank(self) -> int:
        """The number of eigenvalues of a point."""

    @property
    @abstractmethod
    def identity(self) -> Array:
        """The element e with e∘u = u."""

    @property
    @abstractmethod
    def structure(self) -> Structure:
        """The constants of the Jordan product."""

    @abstractmethod
    def decompose(self, u: Array) -> tuple[Array, Array]:
        """`spectral`, for a vector of floats."""

    @abstractmethod
    def subcone(self, used: Array) -> tuple[SymmetricCone, Array]:
        """A smaller cone and its coordinates, which include the marked ones (at least one).

        It is both the projection of this cone onto those coordinates and its section by them.
        """

    # What a simple algebra inherits, and a product overrides.

    @property
    def factors(self) -> tuple[SymmetricCone, ...]:
        return (self,)

    @property
    def even_groups(self) -> list[int]:
        return [self.dim]

    @property
    def ranks(self) -> list[int]:
        """The rank of each simple factor."""
        return [self.rank]

    @property
    def trace_weights(self) -> Array:
        return np.asarray(self.identity * self.rank / self.identity.sum())

    @property
    def entry_scales(self) -> Array:
        """Each coordinate as a multiple of a matrix entry, in which the algebra is rational."""
        return exact_array(np.ones(self.dim))

    def symmetric_functions(self, x: Polynomial, degree: int) -> Polynomial:
        """The elementary symmetric functions of the eigenvalues, factor by factor."""
        work = len(self.structure.k) * (min(degree, self.rank) - 1)
        limits.check("terms", 4 * work, f"A characteristic polynomial on {self}")
        powers = [x]
        while len(powers) < min(degree, self.rank):
            powers.append(self.structure.of_polynomials(x, powers[-1]))
        traces = [power @ exact_array(self.trace_weights) for power in powers]
        return Polynomial.stack(algebra.elementary_symmetric(traces))

    def generators(self, degree: int | None = None) -> Polynomial:
        """Polynomials that are all nonnegative exactly on the cone, or those up to a degree."""
        x = variables(self.dim)
        functions = self.symmetric_functions(x, self.rank if degree is None else degree)
        # On a second-order cone the paper takes e·x = x1, which is half the trace.
        return Polynomial.stack([x @ exact_array(self.identity), functions[1:]])

    def require_moments(self, degree: int) -> None:
        """Refuse at once if `exponential_moments` of this degree is sure to pass a limit."""

    def exponential_moments(self, rows: Array) -> Array:
        """E[x^α] under the density proportional to exp(-e·x) on the cone, exactly.

        The generating function is det(e - s)^(-dim/rank), and F = D^(-ν) has k F_k =
        -Σ (ν j + k - j) D_j F_(k-j) for its homogeneous parts.
        """
        self.require_moments(degree := rows.shape[1])
        functions = self.symmetric_functions(variables(self.dim), degree)
        power = exact_array([self.dim]) / self.rank
        series = [Polynomial.constants(1)]
        for k in range(1, degree + 1):
            terms = [
                functions[j - 1] * ((power * j + k - j) * (-1) ** (j - 1) / k) * series[k - j]
                for j in range(1, min(k, self.rank) + 1)
            ]
            series.append(Polynomial.stack(terms).sum())
        F = Polynomial.stack(series)
        moments = np.append(F.coefficients * mono.factorials(F.monomials), exact_array([0]))
        return np.asarray(moments[mono.lookup(F.monomials, rows)])

    def unpack(self, u: Any) -> Any:
        """Coordinates as the matrix that they stand for, or as a tuple with one for each factor."""
        return algebra.read_element(u, self.dim)

    def pack(self, X: Any) -> Array:
        """The inverse of `unpack`."""
        return algebra.read_element(X, self.dim)

    # The same for every algebra.

    def __mul__(self, other: SymmetricCone) -> Product:
        if not isinstance(other, SymmetricCone):
            return NotImplemented
        return Product(self.factors + other.factors)

    def squares(self) -> Polynomial:
        x = variables(self.dim)
        return self.structure.of_polynomials(x, x)

    def product(self, u: Any, v: Any) -> Array:
        """The Jordan product u∘v."""
        u, v = algebra.read_element(u, self.dim), algebra.read_element(v, self.dim)
        if u.dtype == v.dtype == float:
            return self.structure.of_numbers(u, v)
        return algebra.symbolically(self.structure.of_polynomials, u, v)

    def square(self, u: Any) -> Array:
        """u∘u. The squares fill the cone."""
        return self.product(u, u)

    def trace(self, u: Any) -> Any:
        """The sum of the eigenvalues."""
        u = algebra.read_element(u, self.dim)
        if u.dtype == float:
            return float(self.trace_weights @ u)
        return algebra.symbolically(lambda x: x @ exact_array(self.trace_weights), u)[0]

    def det(self, u: Any) -> Any:
        """The product of the eigenvalues."""
        u = algebra.read_element(u, self.dim)
        if u.dtype == float:
            return float(np.prod(self.decompose(u)[0]))
        functions = algebra.symbolically(lambda x: self.symmetric_functions(x, self.rank), u)
        return sp.Mul(*functions[np.cumsum(self.ranks) - 1])

    def spectral(self, u: Any) -> tuple[Array, Array]:
        """The eigenvalues, ascending, and a Jordan frame with one idempotent in each row."""
        return self.decompose(self._floats(u))

    def contains(self, u: Any, tolerance: float = 1e-9) -> bool:
        """Whether u is in the cone: exactly for exact sympy numbers and fractions, and otherwise
        with eigenvalues allowed down to -tolerance times the largest."""
        u = algebra.read_element(u, self.dim)
        is_exact = u.dtype == object and not any(entry.has(sp.Float) for entry in u)
        if is_exact and (point := algebra.exact_point(u)) is not None:
            return self.contains_exactly(point)
        eigenvalues = self.spectral(u)[0]
        return bool(eigenvalues[0] >= -tolerance * np.abs(eigenvalues).max())

    def contains_exactly(self, point: Array) -> bool:
        functions = self.symmetric_functions(Polynomial.constants(point), self.rank)
        return all(value >= 0 for value in functions.coefficients)

    def random_frame(self, seed: int | np.random.Generator | None = None) -> Array:
        """The Jordan frame of a standard normal point, which is uniform among all frames."""
        return self.decompose(np.random.default_rng(seed).standard_normal(self.dim))[1]

    def restrict(self, A: Any, frame: Any) -> Any:
        """A(c1, ..., c_rank): the form at Σ x_i c_i, as a tensor or a polynomial like A."""
        rows = forms.as_array(frame, "The frame")
        if rows.shape != (self.rank, self.dim):
            raise InputError(
                f"The frame has shape {rows.shape}. Give {self.rank} idempotents of {self.dim} "
                "coordinates, one in each row, as cone.spectral returns them."
            )
        form, coefficients = read_symbolic_form(A, self.symbols, "A")
        symbols, rows = (
            coordinate_symbols(self.rank),
            forms.numbers_or_expressions(rows, "The frame"),
        )
        if rows.dtype == float:
            parts = form.polynomial(variables(self.rank) @ rows)
            restricted = recombine(parts, symbols, coefficients)
        else:
            at_frame = dict(zip(self.symbols, np.array(symbols) @ rows, strict=True))
            restricted = sp.expand(self.polynomial(A).xreplace(at_frame))
        if forms.is_polynomial(A):
            return restricted
        tensor = symbolic_tensor(*read_symbolic_form(restricted, symbols, "A", form.degree))
        return tensor.astype(float) if rows.dtype == float and not coefficients else tensor

    def _floats(self, u: Any) -> Array:
        u = algebra.read_element(u, self.dim)
        if u.dtype == object and not all(entry.is_number and entry.is_real for entry in u):
            raise InputError(
                f"The point {shown(u)} is not made of real numbers. Substitute values."
            )
        return np.asarray(u, dtype=float)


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
            rows = slice(row, row := row + part.rank)
            eigenvalues[rows], frame[rows, where] = part.decompose(u[where])
        order = np.argsort(eigenvalues, kind="stable")
        return eigenvalues[order], frame[order]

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
            own = np.where((rows >= at[0]) & (rows <= at[-1]), rows - at[0], mono.ONE)
            distinct, places = mono.unique(mono.multiply(own.astype(np.int32)))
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
    return factors[0] if len(factors) == 1 else Product(tuple(factors))


def placed(cone: SymmetricCone) -> Iterator[tuple[SymmetricCone, Array]]:
    """Each factor with its coordinates."""
    start = 0
    for factor in cone.factors:
        yield factor, np.arange(start, start := start + factor.dim)


def require_symmetric_cone(cone: object) -> SymmetricCone:
    if not isinstance(cone, SymmetricCone):
        raise InputError(
            f"Received {shown(cone)} where a symmetric cone belongs. Build one from Orthant, "
            "SecondOrder and PSD, as in Orthant(5) * SecondOrder(20)."
        )
    return cone
