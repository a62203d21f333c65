"""Lasserre's outer hierarchy (the paper's Section 5), for every symmetric cone."""

from __future__ import annotations

from dataclasses import dataclass
from functools import partial
from typing import Any, ClassVar

import numpy as np
import sympy as sp
from flint import fmpq

from sosjordan.algebra.arithmetic.elimination import negative_direction
from sosjordan.algebra.arithmetic.floats import nearest_floats
from sosjordan.algebra.arithmetic.linear import product
from sosjordan.algebra.arithmetic.numbers import Array, exact_array
from sosjordan.algebra.arithmetic.sparse import ExactMatrix
from sosjordan.algebra.polynomials import monomials as mono
from sosjordan.algebra.polynomials.coordinates import is_beyond_floats, leveled
from sosjordan.algebra.polynomials.forms import Form
from sosjordan.algebra.polynomials.polynomial import Polynomial
from sosjordan.certificates.density import DensityCertificate
from sosjordan.cones.localizing import Localizing
from sosjordan.conic.blocks import Blocks, upper_triangles
from sosjordan.conic.sets import ConicSet
from sosjordan.hierarchies.base import Hierarchy
from sosjordan.hierarchies.orthonormal import exact_whitening, whitening
from sosjordan.hierarchies.size import Size
from sosjordan.modelling.compiled import Explicit
from sosjordan.reading import forms
from sosjordan.reading.coefficients import read_symbolic_form
from sosjordan.reading.numbers import sympy_array, to_sympy
from sosjordan.runtime.capacity import limits, whole_number
from sosjordan.runtime.deadline import check_time
from sosjordan.runtime.errors import InputError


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
        """The exact moment E[x^α], for a list α of exponents."""
        exponents = [whole_number(k, "An exponent") for k in forms.as_array(alpha, "α").ravel()]
        if len(exponents) != self.cone.dim:
            raise InputError(
                f"α has {len(exponents)} exponents. Give {self.cone.dim}, one for each coordinate."
            )
        limits.check("degree", sum(exponents), "The monomial")
        row = np.repeat(np.arange(self.cone.dim, dtype=np.int32), exponents)
        return to_sympy(self._moments.moments(row[None])[0])

    def block(self, A: Any) -> sp.Matrix:
        """The localising matrix E[f x^α x^β], over 1, x1, x2, ..., x1², ... A may hold symbols."""
        form, coefficients = read_symbolic_form(A, self.cone.symbols, "A")
        self.require_size(form.degree)
        matrices = sympy_array(self._moments.matrices(form.polynomial))
        return sp.Matrix(np.tensordot(np.array([sp.S.One, *coefficients]), matrices, axes=1))

    def _size(self, degree: int) -> Size:
        return Size.of([(mono.count(self.cone.dim + 1, self.level), 1)])

    def require_size(self, degree: int) -> None:
        super().require_size(degree)
        limits.check("degree", 2 * self.level + degree, str(self))
        self.cone.require_moments(2 * self.level + degree)

    def _build(self, form: Form) -> Explicit:
        W = self._orthonormal_basis()
        if W.dtype == object or is_beyond_floats(form.polynomial):
            affine = ExactMatrix.dense(self._whitened(W, form.polynomial))
        else:
            matrices, magnitudes = self._moments.in_floats(form.polynomial)
            floats = upper_triangles(W @ matrices @ W.T).T
            sizes = upper_triangles(np.abs(W) @ magnitudes @ np.abs(W).T).T
            roundings = len(W) + len(form.polynomial.entries) / 2
            build = partial(self._whitened, W, form.polynomial)
            affine = ExactMatrix.deferred_dense(floats, sizes, build, roundings)
        layout = (Blocks.semidefinite(1, len(W)),)
        return Explicit(form.unknowns, form.polynomial, ConicSet.unlifted(affine, layout))

    def _orthonormal_basis(self) -> Array:
        """A matrix whose rows are orthonormal polynomials for E. It is exact if floats fail.

        The monomials themselves are nearly dependent on this set.
        """
        gram = self._moments.matrices(Polynomial.constants(1))[0]
        if (W := whitening(gram)) is not None:
            return W
        scales = np.append(self.cone.entry_scales, fmpq(1))
        units = scales[self._moments.basis].prod(axis=1, initial=fmpq(1))
        # In matrix entries the moments are rational.
        return np.asarray(exact_whitening(gram / np.outer(units, units)) / units)

    def _whitened(self, W: Array, parts: Polynomial) -> Array:
        """The exact upper triangles of W M Wᵀ, in a column for each part's localising matrix M."""
        W, columns = exact_array(W), []
        for M in self._moments.matrices(parts):
            check_time()
            columns.append(upper_triangles(product(W, product(W, M).T)))
        return np.array(columns).T

    def _exclusion(self, form: Form) -> DensityCertificate | None:
        """A short polynomial q with E[f q²] < 0, from the lowest eigenvector, or None."""
        W, M = self._orthonormal_basis(), self._moments.matrices(leveled(form.polynomial))[0]
        if W.dtype == object:
            whitened = nearest_floats(product(W, product(W, M).T))
        else:
            whitened = W @ nearest_floats(M) @ W.T
        lowest = exact_array(np.linalg.eigh(whitened)[1][:, 0]) @ exact_array(W)
        if (q := negative_direction(M, lowest)) is None:
            return None
        root = Polynomial.of_terms(self._moments.basis, q)
        return DensityCertificate(self._claim(form.polynomial), self.level, root)

    @property
    def _moments(self) -> Localizing:
        return Localizing(self.cone, self.level)
