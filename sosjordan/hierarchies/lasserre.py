"""Lasserre's outer hierarchy (the paper's Section 5), for every symmetric cone."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from typing import Any, ClassVar

import numpy as np
import sympy as sp
from flint import fmpq
from scipy import sparse

from sosjordan.arithmetic.numbers import Array, exact_array
from sosjordan.capacity import limits, whole_number
from sosjordan.conic.blocks import Blocks, svec
from sosjordan.conic.program import ConicSet
from sosjordan.errors import InputError
from sosjordan.hierarchies.base import Hierarchy
from sosjordan.hierarchies.orthonormal import exactly_whitened, whitening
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
            matrices = W @ self._localizing(form.polynomial.floats) @ W.T
        else:
            matrices = self._precise(gram, form.polynomial)
        layout = (Blocks.semidefinite(1, len(gram)),)
        return Explicit(form.unknowns, form.polynomial, ConicSet.unlifted(svec(matrices).T, layout))

    def _precise(self, gram: Array, parts: Polynomial) -> Array:
        """In matrix entries, where the moments are rational."""
        scales = self.cone.entry_scales
        parts = parts.rescaled(scales).floats
        parts = replace(parts, coefficients=exact_array(parts.coefficients)).rescaled(1 / scales)
        units = np.append(scales, fmpq(1))[self._basis].prod(axis=1, initial=fmpq(1))
        return exactly_whitened(
            gram / (square := np.outer(units, units)), self._localizing(parts) / square
        )

    @property
    def _basis(self) -> Array:
        return mono.up_to_degree(self.cone.dim, self.level)

    def _localizing(self, parts: Polynomial) -> Array:
        """The matrix of each entry, exactly if the coefficients are exact."""
        basis = self._basis
        limits.check("terms", len(basis) ** 2 * len(parts) // 20, f"The data of {self}")
        i, j = np.triu_indices(len(basis))
        sums, places = mono.unique(mono.multiply(basis[i], basis[j]))
        terms, which = mono.unique(parts.monomials)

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

        if not parts.is_floating:
            coefficients = np.full((len(terms), len(parts)), fmpq(0))
            coefficients[which, parts.entries] = parts.coefficients
            values = np.full((len(sums), len(parts)), fmpq(0))
            np.add.at(values, a, moments[where, None] * coefficients[b])
        else:
            table = sparse.csr_array(
                (moments.astype(float)[where], (a, b)), (len(sums), len(terms))
            )
            values = (table @ parts.matrix(terms)).toarray()
        matrices = np.empty((len(parts), len(basis), len(basis)), dtype=values.dtype)
        matrices[:, i, j] = matrices[:, j, i] = values[places].T
        return matrices

    def _moments(self, rows: Array) -> Array:
        """Under the density exp(-e·x), times n! / (n + |α|)!."""
        n = self.cone.dim
        factors = np.array([fmpq(1, math.perm(n + k, k)) for k in range(rows.shape[1] + 1)])
        return np.asarray(self.cone.exponential_moments(rows) * factors[mono.degrees(rows)])
