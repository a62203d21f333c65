"""Nishijima and Nakata's inner hierarchy (the paper's Section 3)."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar

import numpy as np
import sympy as sp
from flint import fmpz_poly

from sosjordan.algebra.arithmetic.numbers import Array
from sosjordan.algebra.arithmetic.sparse import ExactMatrix
from sosjordan.algebra.polynomials import monomials as mono
from sosjordan.algebra.polynomials.forms import Form, tensor_places
from sosjordan.algebra.polynomials.polynomial import Polynomial, variables
from sosjordan.certificates.claim import Method
from sosjordan.cones import SumOfSquaresCone
from sosjordan.conic.blocks import Blocks, upper_triangles
from sosjordan.conic.optimize import optimize
from sosjordan.conic.sets import ConicSet
from sosjordan.conic.settings import Settings
from sosjordan.gram.model import WeightedSquares
from sosjordan.hierarchies.gram import GramHierarchy
from sosjordan.hierarchies.size import Size
from sosjordan.reading.moments import apply_moments, read_moments
from sosjordan.runtime.capacity import limits, whole_number
from sosjordan.runtime.errors import InputError

_LEAST_EIGENVALUE = 0.5  # The program asks for 1, so this leaves ample room for the solver's error.
_TERMS_A_COEFFICIENT = 10  # The coefficients of a generating function are long integers.


@dataclass(frozen=True)
class NN(GramHierarchy):
    """Forms f for which (x·x)^level f(x∘x) is a sum of squares.

    Squares fill the cone, so every member is copositive. On the orthant this is Parrilo's
    hierarchy. The cone may also be a `SumOfSquaresCone`.

    >>> import sosjordan as sj
    >>> sj.NN(sj.Orthant(2), 1).polynomial([[1, -1], [-1, 1]]).factor()
    (x1 - x2)**2*(x1 + x2)**2*(x1**2 + x2**2)
    """

    name: ClassVar[Method] = "nn"

    def moment_matrix(self, moments: Mapping[sp.Expr, Any] | Any, degree: int = 2) -> Array:
        """The matrix of L(x^α x^β) over |α| = |β| = degree + level, in the order x1², x1 x2, ...

        L is a symmetric tensor of twice that order, or a mapping from monomials to values.
        """
        basis = mono.of_degree(len(self._symbols), self._half_degree(degree))
        i, j = np.indices((len(basis),) * 2).reshape(2, -1)
        products = Polynomial.of_monomials(mono.multiply(basis[i], basis[j]))
        return self._applied(moments, products).reshape(len(basis), -1)

    def moment_map(self, moments: Mapping[sp.Expr, Any] | Any, degree: int = 2) -> Array:
        """The tensor X with <A, X> = L((x·x)^level f(x∘x)) for the tensor A of every form f.

        This is the paper's map C^(r). It takes the L whose moment matrix is semidefinite onto the
        dual cone of the level.
        """
        self._half_degree(degree)
        images = self._lhs(Polynomial.of_monomials(mono.of_degree(self.cone.dim, degree)))
        return np.asarray(self._applied(moments, images)[tensor_places(self.cone.dim, degree)])

    def _lhs(self, form: Polynomial) -> Polynomial:
        """The polynomial (x·x)^level f(x∘x), for each entry f."""
        x = variables(len(self._symbols))
        return (x * x).sum() ** self.level * form(self.cone.squares())

    def _identity(self, form: Form) -> tuple[WeightedSquares, int]:
        return WeightedSquares(self._lhs(form.polynomial)), 2 * (form.degree + self.level)

    def _size(self, degree: int) -> Size:
        limits.check("degree", 2 * (degree + self.level), str(self))
        return Size.of(_parity_classes(Counter(self.cone.even_groups), degree + self.level))

    def _require_cone(self) -> None:
        if isinstance(self.cone, SumOfSquaresCone):
            _ = self._positive_functional
        else:
            super()._require_cone()

    def _interior(self, degree: int) -> Form:
        if not isinstance(self.cone, SumOfSquaresCone):
            return super()._interior(degree)
        linear = variables(self.cone.dim) @ self._positive_functional
        return Form(linear**degree, self.cone.dim, degree)

    @cached_property
    def _positive_functional(self) -> Array:
        """A z with z·(a ⋄ a) > 0 for all a ≠ 0, which takes the place of the identity e.

        There is one exactly when the bilinear map is formally real. It is found by a small
        semidefinite program.
        """
        assert isinstance(self.cone, SumOfSquaresCone)
        matrices = self.cone.matrices
        side = matrices.shape[1]
        affine = ExactMatrix.dense(
            upper_triangles(np.concatenate([-np.eye(side)[None], matrices])).T
        )
        inequality = ConicSet.unlifted(affine, (Blocks.semidefinite(1, side),))
        no_cost = ExactMatrix.zeros(1, 1 + len(matrices))
        z = optimize([inequality], no_cost, Settings(verifies=False)).unknowns
        if (
            z is None
            or np.linalg.eigvalsh(np.tensordot(z, matrices, axes=1))[0] < _LEAST_EIGENVALUE
        ):
            raise InputError(
                "The bilinear map is not formally real: some nonzero elements have squares that "
                "sum to zero. NN needs a map for which they cannot."
            )
        return np.asarray(z / np.abs(z).max())

    def _half_degree(self, degree: int) -> int:
        """The degree of the polynomials that are squared. It refuses too large a moment matrix."""
        half = whole_number(degree, "degree", 1) + self.level
        limits.check("degree", 2 * half, str(self))
        limits.check("gram_side", mono.count(len(self._symbols), half), "The moment matrix")
        return half

    def _applied(self, moments: Any, vector: Polynomial) -> Array:
        """The value L(p) of each entry p, for the functional L as the user gave it."""
        table = mono.unique(vector.monomials)[0]
        return apply_moments(table, read_moments(moments, table, self._symbols), vector)


def _parity_classes(groups: Counter[int], degree: int) -> Iterator[tuple[int, int]]:
    """Pairs (side, number) for the Gram blocks of the monomials of one degree.

    The variables form groups, and `groups` counts those of each size. The left side is even in each
    group, so two monomials share a block exactly when they have odd degree in the same groups. The
    blocks are counted with generating functions, and never listed.
    """
    # Each state is a generating function of monomials, with how many sets of groups share it.
    states = [(fmpz_poly([1]), 1)]
    for size, number in groups.items():
        counts = [mono.count(size, k) for k in range(degree + 1)]
        even, odd = (fmpz_poly([c * (k % 2 == p) for k, c in enumerate(counts)]) for p in (0, 1))
        factors = [
            odd.pow_trunc(k, degree + 1).mul_low(even.pow_trunc(number - k, degree + 1), degree + 1)
            for k in range(min(number, degree) + 1)
        ]
        limits.check(
            "terms",
            len(states) * len(factors) * degree * _TERMS_A_COEFFICIENT,
            "The count of the blocks",
        )
        states = [
            (product, ways * math.comb(number, k))
            for series, ways in states
            for k, factor in enumerate(factors)
            if (product := series.mul_low(factor, degree + 1))
        ]
    return ((int(series[degree]), ways) for series, ways in states)
