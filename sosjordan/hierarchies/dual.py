"""The dual of a level, derived from its conic form: the same for every hierarchy."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import partial
from typing import Any, Unpack

import numpy as np

from sosjordan.algebra.arithmetic.floats import nearest_floats
from sosjordan.algebra.arithmetic.numbers import Array, exact_array, float_array
from sosjordan.algebra.polynomials import monomials as mono
from sosjordan.algebra.polynomials.coordinates import is_beyond_floats, leveled
from sosjordan.algebra.polynomials.domains import Domain
from sosjordan.algebra.polynomials.forms import Form, dual_coordinates
from sosjordan.algebra.polynomials.polynomial import Polynomial, variables
from sosjordan.certificates.verdict import Question, Verdict
from sosjordan.conic.program import Status
from sosjordan.conic.settings import Options, Settings
from sosjordan.gram.model import coefficient_matrix
from sosjordan.gram.proofs.advice import unsettled
from sosjordan.gram.proofs.verdicts import TOO_LATE
from sosjordan.hierarchies.level import Level
from sosjordan.hierarchies.membership import DualMembership
from sosjordan.modelling.constraint import Constraint
from sosjordan.modelling.problem import Problem
from sosjordan.modelling.solving import built_and_solved
from sosjordan.reading import forms
from sosjordan.reading.caveats import reports_caveats
from sosjordan.reading.expressions import as_expressions
from sosjordan.runtime.deadline import in_time
from sosjordan.runtime.strategy import Trial
from sosjordan.writing.words import noun

_INTERIOR_SHARE = 0.1  # The share of <A, X> that a separator gives up to move into the interior.


@dataclass(frozen=True)
class Dual:
    """The tensors X with <A, X> ≥ 0 for every A in the level.

    The dual of an inner level holds the completely positive cone; that of an outer one lies in it.
    """

    primal: Level

    def member(self, X: Any) -> Constraint:
        """The constraint that X, affine in unknowns or a cvxpy expression, lies in the dual."""
        return DualMembership.read(self.primal, X)

    @reports_caveats
    def contains(self, X: Any, *, exact: bool = True, **options: Unpack[Options]) -> Verdict:
        """Whether X lies in the dual, numerically: `exact` has no effect here.

        The `separator` of a no is a member A of the level with <A, X> < 0, as a tensor or a
        polynomial like X.
        """
        settings, as_polynomial = Settings.read(options), forms.is_polynomial(X)
        read = partial(forms.read_constant_form, X, self.primal.cone.symbols, "X")
        form = in_time(settings.deadline, read)
        subject = "form" if form is None else noun(form.degree, as_polynomial)
        verdict = TOO_LATE if form is None else self.verdict_on(form, settings, as_polynomial)
        return verdict.answering(Question.whether(subject, "in the dual of {}", self.primal))

    def verdict_on(self, form: Form, settings: Settings, as_polynomial: bool = False) -> Verdict:
        """The verdict on a form X that has been read, from the least <A, X> over the level."""
        cone = self.primal.cone
        self.primal.require_size(form.degree)
        rows = mono.of_degree(form.dim, form.degree)
        if is_beyond_floats(form.polynomial):  # The dual is a cone, so any multiple will do.
            form = replace(form, polynomial=leveled(form.polynomial))
        entries = coefficient_matrix(dual_coordinates(form), rows).array()[:, 0]
        cost, units = float_array(entries), _diagonal_units(entries, rows, form.dim)

        # Minimise <A, X> over the members whose coefficients are at most 1, in the units of X.
        f, generic = variables(len(rows)), Form.generic(form.dim, form.degree)
        sides = Polynomial.stack([f * exact_array(sign * units) + 1 for sign in (1, -1)])
        box = replace(Domain.everything(), inequalities=sides, strict=(False,) * len(sides))

        def posed() -> Problem:
            return Problem(generic.unknowns, [self.primal._build(generic)], f @ entries, 1, box)

        solution = built_and_solved(posed, settings)
        attempts = (Trial("the least <A, X>", solution.reason, solution.seconds),)
        if solution.status is not Status.optimal or solution.outcome.unknowns is None:
            return replace(unsettled(solution.outcome, settings), attempts=attempts)
        least = float(solution.value)
        reason = (
            f"The least <A, X> is {least:.6g}, over the members whose coefficients are at most 1 "
            "in units that give X a diagonal near 1."
        )
        if least >= -settings.tolerance:
            return Verdict(True, reason, attempts=attempts)

        # A step into the interior keeps the separator in the level whatever was rounded.
        interior = self.primal._interior(form.degree).polynomial.matrix(rows).toarray().ravel()
        step = -least * _INTERIOR_SHARE / (np.abs(cost) @ np.abs(interior) or np.abs(cost).sum())
        coefficients = solution.outcome.unknowns + step * interior
        member = replace(form, polynomial=Polynomial.of_terms(rows, coefficients))
        if as_polynomial:
            separator = as_expressions(member.polynomial, cone.symbols)[0]
        else:
            separator = member.tensors()[0]
        return Verdict(False, reason, separator=separator, attempts=attempts)


def _diagonal_units(entries: Array, rows: Array, dim: int) -> Array:
    """For each entry of a tensor, a power of two near the geometric mean of its diagonal entries.

    A diagonal entry that is zero counts as large as the least entry that is not.
    """
    sizes = np.abs(nearest_floats(entries))
    pure_powers = np.tile(np.arange(dim, dtype=np.int32)[:, None], rows.shape[1])
    diagonal = sizes[mono.lookup(rows, pure_powers)]
    diagonal[diagonal == 0] = min(sizes[sizes > 0], default=1.0)
    return np.asarray(np.exp2(np.rint(np.log2(diagonal)[rows].mean(axis=1))))
