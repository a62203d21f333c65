"""What every symmetric cone offers, and all that follows from its Jordan product.

Each point u is Σ λ_i c_i, with eigenvalues λ_i and a *Jordan frame* c_1, ..., c_rank: orthogonal
primitive idempotents that sum to the identity e. The cone is the set where every λ_i ≥ 0. For
symmetric matrices this is the usual spectral theorem.
"""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Iterator
from typing import Any

import numpy as np
import sympy as sp

from sosjordan.algebra.arithmetic.numbers import Array, exact_array
from sosjordan.algebra.polynomials import monomials as mono
from sosjordan.algebra.polynomials.polynomial import Polynomial, variables
from sosjordan.cones import algebra, containment
from sosjordan.cones.algebra import Structure
from sosjordan.cones.cone import Cone, coordinate_symbols
from sosjordan.reading import forms
from sosjordan.reading.coefficients import read_symbolic_form, recombine, symbolic_tensor
from sosjordan.runtime.capacity import limits
from sosjordan.runtime.errors import InputError, shown

_POWER_COST = 4  # The terms of a Jordan power, for each structure constant: a rough lower bound.


class SymmetricCone(Cone):
    """The cone of squares u∘u of a Euclidean Jordan algebra, in orthonormal coordinates.

    Build one from `Orthant`, `SecondOrder` and `PSD`. `K * L` is the product of two cones, with the
    coordinates of K first.

    Each point u is Σ λ_i c_i, with `rank` eigenvalues λ_i and a *Jordan frame* c_1, c_2, ... of
    orthogonal idempotents that sum to the `identity`. The cone holds the points with no negative
    eigenvalue. For symmetric matrices this is the spectral theorem.

    The methods take a point as a vector of `dim` coordinates, or as a mapping from `symbols` to
    them. If all the coordinates are Python or numpy integers or floats, the result is in floats. If
    any is a `Fraction` or a sympy expression, the result is exact, in sympy expressions.
    """

    # What each algebra supplies.

    @property
    @abstractmethod
    def rank(self) -> int:
        """The number of eigenvalues of a point, which is also the size of a Jordan frame."""

    @property
    @abstractmethod
    def identity(self) -> Array:
        """The point e with e∘u = u for every u, as a vector of floats. Its eigenvalues are 1."""

    @property
    @abstractmethod
    def structure(self) -> Structure:
        """The constants of the Jordan product."""

    @abstractmethod
    def decompose(self, u: Array) -> tuple[Array, Array]:
        """The eigenvalues, ascending, and a Jordan frame in rows, for a vector of floats."""

    @abstractmethod
    def subcone(self, used: Array) -> tuple[SymmetricCone, Array]:
        """A smaller cone and its coordinates, which include those that the mask `used` marks.

        It is both the projection of this cone onto those coordinates and its section by them. So a
        form in them is copositive on one cone exactly when it is on the other. At least one
        coordinate must be marked.
        """

    # What a simple algebra inherits, and a product overrides.

    @property
    def factors(self) -> tuple[SymmetricCone, ...]:
        """The cones that were multiplied to give this one, as a tuple. Otherwise just this cone."""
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
        """The vector w with trace(u) = w·u."""
        return np.asarray(self.identity * self.rank / self.identity.sum())

    @property
    def entry_scales(self) -> Array:
        """Each coordinate divided by the matrix entry that it stands for: 1 or √2.

        In matrix entries the structure constants and the moments are rational.
        """
        return exact_array(np.ones(self.dim))

    def symmetric_functions(self, x: Polynomial, degree: int) -> Polynomial:
        """The elementary symmetric functions e_1, ..., e_degree of the eigenvalues of x.

        They come from the traces of the powers of x, so they are exact polynomials in the entries
        of x. Each simple factor has its own, and no more of them than its rank.
        """
        work = len(self.structure.k) * (min(degree, self.rank) - 1)
        limits.check("terms", _POWER_COST * work, f"A characteristic polynomial on {self}")
        powers = [x]
        while len(powers) < min(degree, self.rank):
            powers.append(self.structure.of_polynomials(x, powers[-1]))
        traces = [power @ exact_array(self.trace_weights) for power in powers]
        return Polynomial.stack(algebra.elementary_symmetric(traces))

    def generators(self, degree: int | None = None) -> Polynomial:
        """Polynomials that are all nonnegative exactly on the cone, or those up to a degree.

        Real numbers are all nonnegative exactly when their elementary symmetric functions are.
        """
        x = variables(self.dim)
        functions = self.symmetric_functions(x, self.rank if degree is None else degree)
        # On a second-order cone the paper takes e·x = x1, which is half the trace.
        return Polynomial.stack([x @ exact_array(self.identity), functions[1:]])

    def project(self, points: Array) -> Array:
        """The nearest points of the cone, for floats in rows: negative eigenvalues become zero.

        A function of u is that function of the operator L(u), applied to the identity.
        """
        values, vectors = np.linalg.eigh(np.array([*map(self.structure.operator, points)]))
        weights = np.maximum(values, 0) * (self.identity @ vectors)
        return np.asarray(np.einsum("kij,kj->ki", vectors, weights))

    def require_moments(self, degree: int) -> None:
        """Refuse at once if `exponential_moments` of this degree is sure to pass a limit."""

    def exponential_moments(self, rows: Array) -> Array:
        """E[x^α] for each row α, exactly, under the density proportional to exp(-e·x) on the cone.

        The generating function is F(s) = D(s)^(-ν), with D(s) = det(e - s) and ν = dim/rank (Faraut
        and Korányi, chapter VII). Its homogeneous parts follow from those of D by

        k F_k = -Σ_j (ν j + k - j) D_j F_(k-j).
        """
        degree = rows.shape[1]
        self.require_moments(degree)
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
        """The object that the coordinates `u` stand for. `pack` is the inverse.

        For `PSD` it is a matrix, and for `Orthant` and `SecondOrder` the vector itself. For a
        product it is a tuple, with one such object for each of the `factors`.
        """
        return algebra.read_element(u, self.dim)

    def pack(self, X: Any) -> Array:
        """The vector of the coordinates of `X`, which has the form that `unpack` returns.

        So `X` is a Hermitian matrix for `PSD`, a vector for `Orthant` and `SecondOrder`, and for a
        product a tuple with one of these for each of the `factors`.
        """
        return algebra.read_element(X, self.dim)

    # The same for every algebra.

    @property
    def factor_numbers(self) -> Array:
        """For each coordinate, the simple factor that it belongs to. Each may be scaled alone."""
        return np.repeat(np.arange(len(self.even_groups)), self.even_groups)

    def __mul__(self, other: SymmetricCone) -> SymmetricCone:
        from sosjordan.cones.product import Product  # It is a subclass of this one.

        if not isinstance(other, SymmetricCone):
            return NotImplemented
        return Product(self.factors + other.factors)

    def squares(self) -> Polynomial:
        x = variables(self.dim)
        return self.structure.of_polynomials(x, x)

    def product(self, u: Any, v: Any) -> Array:
        """The Jordan product u∘v of the points `u` and `v`, as a vector of coordinates.

        It is commutative, but in general not associative.

        >>> from sosjordan import SecondOrder
        >>> SecondOrder(3).product([1, 2, 0], [3, 0, 1])
        array([3., 6., 1.])
        """
        u, v = algebra.read_element(u, self.dim), algebra.read_element(v, self.dim)
        if u.dtype == v.dtype == float:
            return self.structure.of_numbers(u, v)
        return algebra.symbolically(self.structure.of_polynomials, u, v)

    def square(self, u: Any) -> Array:
        """The Jordan square u∘u of the point `u`, as a vector. The squares are exactly the cone."""
        return self.product(u, u)

    def trace(self, u: Any) -> Any:
        """The sum of the eigenvalues of the point `u`, as a float or a sympy expression."""
        u = algebra.read_element(u, self.dim)
        if u.dtype == float:
            return float(self.trace_weights @ u)
        return algebra.symbolically(lambda x: x @ exact_array(self.trace_weights), u)[0]

    def det(self, u: Any) -> Any:
        """The product of the eigenvalues of the point `u`, as a float or a sympy expression.

        >>> from sosjordan import SecondOrder
        >>> K = SecondOrder(3)
        >>> K.det(K.symbols)
        x1**2 - x2**2 - x3**2
        """
        u = algebra.read_element(u, self.dim)
        if u.dtype == float:
            return float(np.prod(self.decompose(u)[0]))
        functions = algebra.symbolically(lambda x: self.symmetric_functions(x, self.rank), u)
        return sp.Mul(*functions[np.cumsum(self.ranks) - 1])

    def spectral(self, u: Any) -> tuple[Array, Array]:
        """The spectral decomposition of the point `u`, whose coordinates must be real numbers.

        Returns two arrays of floats: the `rank` eigenvalues in ascending order, and a Jordan frame
        with the idempotent of each eigenvalue in a row. So u is `eigenvalues @ frame`.

        >>> from sosjordan import SecondOrder
        >>> eigenvalues, frame = SecondOrder(2).spectral([3, 1])
        >>> eigenvalues.tolist(), frame.tolist()
        ([2.0, 4.0], [[0.5, -0.5], [0.5, 0.5]])
        """
        return self.decompose(self._floats(u))

    def contains(self, u: Any, tolerance: float = 1e-9) -> bool:
        """Whether the point `u` is in the cone, as a bool.

        Integers, `Fraction`s and sympy numbers are judged exactly. `tolerance` is for floats: an
        eigenvalue may be as low as -`tolerance` times the largest in absolute value. Where both
        kinds are mixed, that largest comes from the floats alone.

        >>> from sosjordan import Orthant
        >>> Orthant(2).contains([10**12, -1]), Orthant(2).contains([1.0, -1e-12])
        (False, True)
        """
        return containment.contains(self, u, tolerance)

    def contains_exactly(self, point: Array) -> bool:
        """Whether a point of exact numbers is in the cone, without a tolerance."""
        functions = self.symmetric_functions(Polynomial.constants(point), self.rank)
        return all(value >= 0 for value in functions.coefficients)

    def random_frame(self, seed: int | np.random.Generator | None = None) -> Array:
        """A random Jordan frame, as `rank` rows of `dim` floats.

        It is the frame of a standard normal point, and so is uniform among all frames. `seed` is an
        integer or a numpy `Generator`. With None, each call gives another frame.
        """
        return self.decompose(np.random.default_rng(seed).standard_normal(self.dim))[1]

    def restrict(self, A: Any, frame: Any) -> Any:
        """A form on the span of a Jordan frame: its value at x1 c_1 + x2 c_2 + ....

        `A` is a symmetric matrix or tensor, or a homogeneous polynomial in `symbols`. `frame` has
        the idempotents c_i in its rows, as from `spectral` or `random_frame`.

        Returns a form in `rank` variables: a polynomial if `A` is one, and otherwise an array. A is
        copositive on this cone exactly when its restriction to every frame is copositive on the
        orthant.
        """
        rows = forms.as_array(frame, "The frame")
        if rows.shape != (self.rank, self.dim):
            raise InputError(
                f"The frame has shape {rows.shape}. Give {self.rank} idempotents of {self.dim} "
                "coordinates, one in each row, as cone.spectral returns them."
            )
        form, coefficients = read_symbolic_form(A, self.symbols, "A")
        symbols = coordinate_symbols(self.rank)
        rows = forms.numbers_or_expressions(rows, "The frame")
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
        floats = np.asarray(algebra.real_element(u, self.dim), dtype=float)
        if not np.isfinite(floats).all():
            raise InputError(
                "The point has a coordinate beyond 1e308, and the result is in floats. Divide the "
                "point by a common factor."
            )
        return floats


def placed(cone: SymmetricCone) -> Iterator[tuple[SymmetricCone, Array]]:
    """Each factor of the cone, with the indices of its coordinates."""
    start = 0
    for factor in cone.factors:
        yield factor, np.arange(start, start + factor.dim)
        start += factor.dim


def require_symmetric_cone(cone: object) -> SymmetricCone:
    """The argument, if it is a symmetric cone. Otherwise it is refused."""
    if not isinstance(cone, SymmetricCone):
        raise InputError(
            f"Received {shown(cone)} where a symmetric cone belongs. Build one from Orthant, "
            "SecondOrder and PSD, as in Orthant(5) * SecondOrder(20)."
        )
    return cone
