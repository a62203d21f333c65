"""Hierarchies that ask for an identity of weighted squares, and so have exact proofs."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, ClassVar

import numpy as np
import sympy as sp

from sosjordan.algebra.arithmetic.numbers import Array, Exact
from sosjordan.algebra.arithmetic.sparse import ExactMatrix
from sosjordan.algebra.polynomials import monomials as mono
from sosjordan.algebra.polynomials.coordinates import uneven_scales
from sosjordan.algebra.polynomials.forms import Form, tensor_places
from sosjordan.algebra.polynomials.polynomial import Polynomial
from sosjordan.certificates import Claim, Relaxation
from sosjordan.certificates.claim import Method
from sosjordan.certificates.verdict import Verdict
from sosjordan.cones import SymmetricCone
from sosjordan.cones.cone import coordinate_symbols
from sosjordan.conic.settings import Settings
from sosjordan.gram.bases import Truncation, full_model
from sosjordan.gram.model import WeightedSquares, coefficient_matrix
from sosjordan.gram.posed import PosedIdentity
from sosjordan.gram.proofs.decision import Feasibility
from sosjordan.gram.proofs.verdicts import SOLVE_COST, TOO_LATE, Ansatz, BestVerdict, membership
from sosjordan.gram.reductions.monomials import reduced_model, split_by_signs
from sosjordan.hierarchies.base import Hierarchy
from sosjordan.modelling.compiled import Compiled, CompiledSquares
from sosjordan.points.cones import SEPARATOR_ENTRIES, refuted_on_cone
from sosjordan.points.maps import PolynomialMap
from sosjordan.reading.coefficients import read_symbolic_form, recombine
from sosjordan.reading.expressions import Symbols
from sosjordan.runtime.deadline import in_time


@dataclass(frozen=True)
class GramHierarchy(Hierarchy):
    """An inner hierarchy whose members are proved by an identity of weighted squares."""

    name: ClassVar[Method]
    is_inner: ClassVar[bool] = True

    def polynomial(self, A: Any) -> sp.Expr:
        """The polynomial that the level writes with squares. A may hold any symbols."""
        form, coefficients = read_symbolic_form(A, self.cone.symbols, "A")
        return recombine(self._lhs(form.polynomial), self._symbols, coefficients)

    @abstractmethod
    def _lhs(self, form: Polynomial) -> Polynomial:
        """The left side of the identity, for each entry of the vector of forms."""

    @abstractmethod
    def _identity(self, form: Form) -> tuple[WeightedSquares, int]:
        """The identity to look for, and its degree."""

    @property
    def _symbols(self) -> Symbols:
        """The variables of the identity."""
        return coordinate_symbols(sum(self.cone.even_groups))

    def _build(self, form: Form, weights: tuple[Exact, ...] = ()) -> CompiledSquares:
        identity, truncation, scales = self._posed(form)
        claim, relaxation = Claim(identity.polynomial, self._symbols), Relaxation()
        if isinstance(self.cone, SymmetricCone):
            claim = Claim(form.polynomial, self.cone.symbols, cone=self.cone)
            relaxation = Relaxation(self.name, self.level, weights=weights)
        if weights:
            identity = replace(identity, polynomial=relaxation.lhs(claim))
        model = reduced_model(identity, truncation, scales)
        posed = PosedIdentity(model, self._symbols, claim, relaxation)
        return CompiledSquares(form.unknowns, form.polynomial, posed)

    def _posed(self, form: Form) -> tuple[WeightedSquares, Truncation, Array]:
        """The identity, its truncation and its variables' scales, for `full_model`."""
        (identity, degree), n = self._identity(form), len(self._symbols)
        return identity, Truncation(degree, [np.arange(n)]), np.ones(n)

    def rows_for(self, compiled: Compiled, form: Form) -> ExactMatrix:
        assert isinstance(compiled, CompiledSquares)
        return coefficient_matrix(self._lhs(form.polynomial), compiled.model.table)

    def unreduced(self, compiled: Compiled, form: Form) -> Compiled | None:
        assert isinstance(compiled, CompiledSquares)
        model = split_by_signs(full_model(*self._posed(form)))
        if len(model.basis) <= len(compiled.model.basis):
            return None
        return replace(compiled, posed=replace(compiled.posed, model=model))

    def feasibility(
        self, form: Form, settings: Settings, weights: tuple[Exact, ...] = ()
    ) -> Feasibility:
        """The test of whether this level's identity exists. `weights` go into its multiplier."""
        self.require_size(form.degree)
        posed = self._build(form, weights).posed
        scales = uneven_scales(posed.model.identity.polynomial, len(self._symbols))
        if scales is not None:
            posed = replace(posed, model=replace(posed.model, scales=scales))
        return Feasibility(posed, settings)

    def refutation(self, form: Form, test: Feasibility, seed: int = 0) -> Verdict | None:
        """A no with a point of the cone where the form is negative, by descent from the moments."""
        if not isinstance(self.cone, SymmetricCone):
            return None
        starts = self.starting_points(test.functional(), form.degree)
        return refuted_on_cone(form, self.cone, test.settings, starts, seed)

    def _contains(self, form: Form, settings: Settings, exact: bool) -> Verdict:
        if (test := in_time(settings.deadline, partial(self.feasibility, form, settings))) is None:
            return TOO_LATE
        identity = Ansatz(
            str(self), SOLVE_COST, lambda: test, lambda _: self.refutation(form, test)
        )
        verdict = BestVerdict().after([membership(identity, exact)], settings)
        is_small = form.dim**form.degree <= SEPARATOR_ENTRIES
        if verdict.answer is not False or verdict.point is not None or not is_small:
            return verdict
        functional = test.functional(verdict.certificate)
        if functional is None:
            return verdict
        entries = self._adjoint(functional, form.degree)
        return replace(verdict, separator=entries[tensor_places(form.dim, form.degree)])

    def _adjoint(self, functional: Polynomial, degree: int) -> Array:
        """The distinct entries of the tensor X with <A, X> = L(left side for A), for every A.

        The functional L is given as the polynomial whose coefficient of x^α is L(x^α).
        """
        images = self._lhs(Polynomial.of_monomials(mono.of_degree(self.cone.dim, degree)).floats)
        return np.asarray(functional.floats.coefficients @ images.matrix(functional.monomials))

    def starting_points(self, functional: Polynomial | None, degree: int) -> Iterator[Array]:
        """Points near the atoms of the dual solution X, from its contractions with idempotents."""
        if functional is None:
            return
        rows = mono.of_degree(self.cone.dim, degree)
        weights = self._adjoint(functional, degree) * mono.multinomials(rows).astype(float)
        contraction = PolynomialMap(Polynomial.of_terms(rows, weights), self.cone.dim).derivative
        points = [contraction(c + 1e-3 * self.cone.identity) for c in self.cone.random_frame(0)]
        yield from sorted(points, key=lambda x: -np.abs(x).sum())[:8]
