"""The dual of a level, derived from its conic form: the same for every hierarchy."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any, Unpack

import numpy as np

from sosjordan.certificates.verdict import Verdict
from sosjordan.conic.program import Status
from sosjordan.conic.settings import Options, Settings
from sosjordan.hierarchies.level import Level
from sosjordan.hierarchies.membership import DualMembership
from sosjordan.modelling.constraint import Constraint
from sosjordan.modelling.cutting import optimize_lazily
from sosjordan.modelling.problem import Problem
from sosjordan.polynomials import monomials as mono
from sosjordan.polynomials.domains import Domain
from sosjordan.polynomials.forms import Form, dual_coordinates
from sosjordan.polynomials.polynomial import Polynomial, variables
from sosjordan.symbolic import forms
from sosjordan.symbolic.expressions import as_expressions


@dataclass(frozen=True)
class Dual:
    """The tensors X with <A, X> ≥ 0 for every A in the level.

    The dual of an inner level holds the completely positive cone; that of an outer one lies in it.
    """

    primal: Level

    def member(self, X: Any) -> Constraint:
        """The constraint that X, affine in unknowns or a cvxpy expression, lies in the dual."""
        return DualMembership.read(self.primal, X)

    def contains(self, X: Any, *, exact: bool = True, **options: Unpack[Options]) -> Verdict:
        """Whether X lies in the dual, numerically: `exact` has no effect here.

        The `separator` of a no is a member A of the level with <A, X> < 0, as a tensor or a
        polynomial like X.
        """
        settings, cone = Settings.read(options), self.primal.cone
        form = forms.read_constant_form(X, cone.symbols, "X")
        self.primal.require_size(form.degree)
        rows = mono.of_degree(form.dim, form.degree)
        cost = dual_coordinates(form).matrix(rows).toarray().ravel()
        size = float(np.abs(cost).sum()) or 1.0

        # Minimise <A, X> over the members whose coefficients are at most 1.
        f, generic = variables(len(rows)), Form.generic(form.dim, form.degree)
        sides = Polynomial.stack([f + 1, -f + 1])
        box = replace(Domain.everything(), inequalities=sides, strict=(False,) * len(sides))
        problem = Problem(generic.unknowns, [self.primal._build(generic)], f @ cost, 1, box)
        outcome = optimize_lazily(problem, settings)[1]
        if outcome.status is not Status.optimal or outcome.unknowns is None:
            return Verdict(None, outcome.reason)
        least = float(cost @ outcome.unknowns)
        reason = f"The least <A, X> over members with coefficients of at most 1 is {least:.6g}."
        if least >= -settings.tolerance * min(size, problem.grain):
            return Verdict(True, reason)

        # A step into the interior keeps the separator in the level whatever was rounded.
        interior = self.primal._interior(form.degree).polynomial.matrix(rows).toarray().ravel()
        step = min(1e-2, -least / 10 / (np.abs(cost) @ np.abs(interior) or size))
        member = replace(
            form, polynomial=Polynomial.of_terms(rows, outcome.unknowns + step * interior)
        )
        if forms.is_polynomial(X):
            return Verdict(
                False, reason, separator=as_expressions(member.polynomial, cone.symbols)[0]
            )
        return Verdict(False, reason, separator=member.tensors()[0])
