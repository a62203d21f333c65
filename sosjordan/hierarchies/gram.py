"""Hierarchies that ask for an identity of weighted squares, and so have exact proofs."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any, ClassVar

import numpy as np
import sympy as sp
from scipy import sparse

from sosjordan.certificates import Claim, Relaxation
from sosjordan.certificates.claim import Method
from sosjordan.cones import SymmetricCone
from sosjordan.cones.cone import coordinate_symbols
from sosjordan.conic.settings import Settings
from sosjordan.hierarchies.base import Hierarchy
from sosjordan.hierarchies.search import SEPARATOR_ENTRIES, refuted_on_cone
from sosjordan.polynomials import monomials as mono
from sosjordan.polynomials.charts import Chart, uneven_scales
from sosjordan.polynomials.descent import Smooth
from sosjordan.polynomials.forms import Form, tensor_places
from sosjordan.polynomials.numbers import Array
from sosjordan.polynomials.polynomial import Polynomial
from sosjordan.polynomials.symbolic import Symbols
from sosjordan.polynomials.symbolic_forms import read_symbolic_form, recombine
from sosjordan.sos.bases import Room, full_model
from sosjordan.sos.compiled import Compiled, CompiledSquares
from sosjordan.sos.decision import Attempt
from sosjordan.sos.gram import WeightedSquares
from sosjordan.sos.reductions import reduced_model, split_by_signs
from sosjordan.sos.verdict import Verdict


@dataclass(frozen=True)
class GramHierarchy(Hierarchy):
    name: ClassVar[Method]
    is_inner: ClassVar[bool] = True

    def polynomial(self, A: Any) -> sp.Expr:
        """The polynomial that the level writes with squares. A may hold any symbols."""
        form, coefficients = read_symbolic_form(A, self.cone.symbols, "A")
        return recombine(self._lhs(form.polynomial), self._symbols, coefficients)

    @abstractmethod
    def _lhs(self, form: Polynomial) -> Polynomial: ...

    @abstractmethod
    def _identity(self, form: Form) -> tuple[WeightedSquares, int]:
        """The identity to look for, and its degree."""

    @property
    def _symbols(self) -> Symbols:
        """The variables of the identity."""
        return coordinate_symbols(sum(self.cone.even_groups))

    def _build(self, form: Form) -> CompiledSquares:
        identity, room, scales = self._posed(form)
        claim, relaxation = Claim(identity.polynomial, self._symbols), Relaxation()
        if isinstance(self.cone, SymmetricCone):
            claim = Claim(form.polynomial, self.cone.symbols, cone=self.cone)
            relaxation = Relaxation(self.name, self.level)
        model = reduced_model(identity, room, scales)
        return CompiledSquares(
            form.unknowns,
            form.polynomial,
            model,
            self._symbols,
            claim,
            relaxation,
            Chart.unmoved(scales),
        )

    def _posed(self, form: Form) -> tuple[WeightedSquares, Room, Array]:
        (identity, degree), n = self._identity(form), len(self._symbols)
        return identity, Room(degree, [np.arange(n)]), np.ones(n)

    def _affine(self, compiled: Compiled, form: Form) -> sparse.csr_array:
        assert isinstance(compiled, CompiledSquares)
        return compiled.model.coefficients(self._lhs(form.polynomial))

    def _unreduced(self, compiled: Compiled, form: Form) -> Compiled | None:
        assert isinstance(compiled, CompiledSquares)
        model = split_by_signs(full_model(*self._posed(form)))
        return (
            replace(compiled, model=model) if len(model.basis) > len(compiled.model.basis) else None
        )

    def _attempt(self, form: Form, settings: Settings) -> Attempt:
        self._require_size(form.degree)
        compiled = self._build(form)
        scales = uneven_scales(compiled.model.identity.polynomial, len(self._symbols))
        if scales is not None:
            compiled = replace(compiled, model=replace(compiled.model, scales=scales))
        return Attempt(compiled, settings)

    def _contains(self, form: Form, settings: Settings, exact: bool) -> Verdict:
        attempt = self._attempt(form, settings)

        def refute() -> Verdict | None:
            if not isinstance(self.cone, SymmetricCone):
                return None
            return refuted_on_cone(
                form, self.cone, settings, self._hints(attempt.functional(), form.degree)
            )

        verdict = attempt.decide(exact, refute)
        is_small = form.dim**form.degree <= SEPARATOR_ENTRIES
        if verdict.answer is not False or verdict.point is not None or not is_small:
            return verdict
        functional = attempt.functional(verdict.certificate)
        if functional is None:
            return verdict
        entries = self._adjoint(functional, form.degree)
        return replace(verdict, separator=entries[tensor_places(form.dim, form.degree)])

    def _adjoint(self, functional: Polynomial, degree: int) -> Array:
        """The entries of X with <A, X> = L(the polynomial of A). L holds L(x^α) at x^α."""
        images = self._lhs(Polynomial.of_monomials(mono.of_degree(self.cone.dim, degree)).floats)
        return np.asarray(functional.floats.coefficients @ images.matrix(functional.monomials))

    def _hints(self, functional: Polynomial | None, degree: int) -> Iterator[Array]:
        """Near the atoms of the dual solution X: its contractions with idempotents."""
        if functional is None:
            return
        rows = mono.of_degree(self.cone.dim, degree)
        weights = self._adjoint(functional, degree) * mono.multinomials(rows).astype(float)
        contraction = Smooth(Polynomial.of_terms(rows, weights), self.cone.dim).derivative
        points = [contraction(c + 1e-3 * self.cone.identity) for c in self.cone.random_frame(0)]
        yield from sorted(points, key=lambda x: -np.abs(x).sum())[:8]
