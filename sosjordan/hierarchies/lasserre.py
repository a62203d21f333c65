"""Lasserre's outer hierarchy (the paper's Section 5), for every symmetric cone."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import partial
from typing import Any, ClassVar

import numpy as np
import sympy as sp
from flint import fmpq
from scipy import sparse

from sosjordan.arithmetic.linear import product
from sosjordan.arithmetic.numbers import Array, exact_array
from sosjordan.arithmetic.sparse import ExactMatrix
from sosjordan.capacity import limits, whole_number
from sosjordan.conic.blocks import Blocks, symmetric_matrices, triangle_indices, upper_triangles
from sosjordan.conic.sets import ConicSet
from sosjordan.errors import InputError
from sosjordan.gram.model import coefficient_matrix
from sosjordan.hierarchies.base import Hierarchy
from sosjordan.hierarchies.orthonormal import exact_whitening, whitening
from sosjordan.hierarchies.size import Size
from sosjordan.modelling.compiled import Explicit
from sosjordan.polynomials import monomials as mono
from sosjordan.polynomials.forms import Form
from sosjordan.polynomials.polynomial import Polynomial
from sosjordan.polynomials.signs import sign_classes
from sosjordan.symbolic import forms
from sosjordan.symbolic.coefficients import read_symbolic_form
from sosjordan.symbolic.numbers import sympy_array, to_sympy


@dataclass(frozen=True)
class Lasserre(Hierarchy):
    """Forms f with E[f q²] ≥ 0 for every polynomial q whose degree is at most the level.

    E is the mean over {x in the cone : e·x ≤ 1}. The paper's moments are these times the volume.

    >>> import sosjordan as sj
    >>> sj.Lasserre(sj.SecondOrder(3), 0).moment([0, 2, 0])
    3/20
    """

    name: ClassVar[str] = "lasserre"
    is_inner: ClassVar[bool] = False

    def moment(self, alpha: Any) -> sp.Expr:
        """E[x^α] for a list of exponents, exactly."""
        exponents = [whole_number(k, "An exponent") for k in forms.as_array(alpha, "α").ravel()]
        if len(exponents) != self.cone.dim:
            raise InputError(
                f"α has {len(exponents)} exponents. Give {self.cone.dim}, one for each coordinate."
            )
        limits.check("degree", sum(exponents), "The monomial")
        row = np.repeat(np.arange(self.cone.dim, dtype=np.int32), exponents)
        return to_sympy(self._moments(row[None])[0])

    def block(self, A: Any) -> sp.Matrix:
        """The localising matrix E[f x^α x^β], over 1, x1, x2, ..., x1², ... A may hold symbols."""
        form, coefficients = read_symbolic_form(A, self.cone.symbols, "A")
        self.require_size(form.degree)
        matrices = sympy_array(self._localizing(form.polynomial))
        return sp.Matrix(np.tensordot(np.array([sp.S.One, *coefficients]), matrices, axes=1))

    def _size(self, degree: int) -> Size:
        return Size.of([(mono.count(self.cone.dim + 1, self.level), 1)])

    def require_size(self, degree: int) -> None:
        super().require_size(degree)
        limits.check("degree", 2 * self.level + degree, str(self))
        self.cone.require_moments(2 * self.level + degree)

    def _build(self, form: Form) -> Explicit:
        # The monomials are nearly dependent on this set. Pose it in an orthonormal basis.
        gram = self._localizing(Polynomial.constants(1))[0]
        if (W := whitening(gram)) is not None:
            matrices, magnitudes = self._in_floats(form.polynomial)
            floats = upper_triangles(W @ matrices @ W.T).T
            sizes = upper_triangles(np.abs(W) @ magnitudes @ np.abs(W).T).T
            roundings = len(gram) + len(form.polynomial.entries) / 2
            build = partial(self._whitened, W, form.polynomial)
            affine = ExactMatrix.deferred_dense(floats, sizes, build, roundings)
        else:
            units = np.append(self.cone.entry_scales, fmpq(1))[self._basis].prod(
                axis=1, initial=fmpq(1)
            )
            # In matrix entries the moments are rational.
            W = exact_whitening(gram / np.outer(units, units)) / units
            affine = ExactMatrix.dense(self._whitened(W, form.polynomial))
        layout = (Blocks.semidefinite(1, len(gram)),)
        return Explicit(form.unknowns, form.polynomial, ConicSet.unlifted(affine, layout))

    def _whitened(self, W: Array, parts: Polynomial) -> Array:
        """The upper triangle of W M Wᵀ exactly, with a column for the M of each part."""
        W = exact_array(W)
        return np.array(
            [upper_triangles(product(W, product(W, M).T)) for M in self._localizing(parts)]
        ).T

    @property
    def _basis(self) -> Array:
        return mono.up_to_degree(self.cone.dim, self.level)

    def _localizing(self, parts: Polynomial) -> Array:
        """The matrix of each entry, exactly."""
        sums, terms, moments, places = self._moment_table(parts)
        coefficients = coefficient_matrix(parts, mono.unique(parts.monomials)[0]).array()
        values = np.full((places.max() + 1, len(parts)), fmpq(0))
        np.add.at(values, sums, moments[:, None] * coefficients[terms])
        return np.asarray(values.T[:, places])

    def _in_floats(self, parts: Polynomial) -> tuple[Array, Array]:
        """The same in floats, and what it would be if nothing in it cancelled."""
        sums, terms, moments, places = self._moment_table(parts, floats=True)
        coefficients = parts.matrix(mono.unique(parts.monomials)[0])
        table = sparse.csr_array(
            (moments, (sums, terms)), (places.max() + 1, coefficients.shape[0])
        )
        values, sizes = table @ coefficients, abs(table) @ abs(coefficients)
        return values.toarray().T[:, places], sizes.toarray().T[:, places]

    def _moment_table(self, parts: Polynomial, floats: bool = False) -> tuple[Array, ...]:
        """The moment of each product of an α + β and a term that is not known to vanish.

        Returns the numbers of the two factors, the moments, and the matrix of the numbers of α + β.
        """
        basis = self._basis
        limits.check("terms", len(basis) ** 2 * len(parts) // 20, f"The data of {self}")
        i, j = triangle_indices(len(basis))
        sums, places = mono.unique(mono.multiply(basis[i], basis[j]))
        terms = mono.unique(parts.monomials)[0]

        # A moment vanishes unless the sign flips that keep the cone fix its monomial.
        classes = sign_classes(
            self.cone.generators(min(3, 2 * self.level + parts.degree)).monomials,
            mono.concatenate([sums, terms]),
        )
        order = np.argsort(classes[len(sums) :], kind="stable")
        first, last = (
            np.searchsorted(classes[len(sums) :][order], classes[: len(sums)], side=side)
            for side in ("left", "right")
        )
        limits.check("terms", int((last - first).sum()) // 4, f"The moments of {self}")
        a, b = mono.ranges(first, last - first)
        distinct, where = mono.unique(mono.multiply(sums[a], terms[b := order[b]]))
        moments = self._moments(distinct)
        moments = moments.astype(float) if floats else moments
        return a, b, moments[where], symmetric_matrices(places, len(basis))

    def _moments(self, rows: Array) -> Array:
        """Under the density exp(-e·x), times n! / (n + |α|)!."""
        n = self.cone.dim
        factors = np.array([fmpq(1, math.perm(n + k, k)) for k in range(rows.shape[1] + 1)])
        return np.asarray(self.cone.exponential_moments(rows) * factors[mono.degrees(rows)])
