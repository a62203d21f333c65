"""The methods that users call on a level of any hierarchy."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import partial
from typing import Any, Unpack

import sympy as sp

from sosjordan.algebra.polynomials.forms import Form
from sosjordan.certificates.verdict import Question, Verdict
from sosjordan.cones import SymmetricCone
from sosjordan.conic.settings import Options, Settings
from sosjordan.gram.proofs.verdicts import TOO_LATE
from sosjordan.hierarchies.containment import contains_by_bound
from sosjordan.hierarchies.dual import Dual
from sosjordan.hierarchies.level import Level, trace_power
from sosjordan.hierarchies.membership import FormCone, Membership
from sosjordan.modelling.constraint import Constraint
from sosjordan.modelling.problem import Problem
from sosjordan.modelling.solution import Solution
from sosjordan.modelling.solving import built_and_solved
from sosjordan.reading.caveats import reports_caveats
from sosjordan.reading.forms import is_polynomial, read_constant_form
from sosjordan.runtime.deadline import in_time
from sosjordan.runtime.errors import InputError
from sosjordan.writing.words import noun


@dataclass(frozen=True)
class Hierarchy(Level):
    """One level: a cone of forms inside the copositive cone over `cone`, or around it.

    A form is a symmetric matrix or tensor, or a homogeneous polynomial in `cone.symbols`.
    """

    def member(self, S: Any) -> Constraint:
        """The constraint that the form S lies in the level.

        S is affine in unknowns, for `solve`. It may also be a cvxpy expression, and the result's
        `to_cvxpy()` then goes into a cvxpy problem.
        """
        return Membership.read(self, S)

    @reports_caveats
    def bound(
        self, C: Any, B: Any = None, *, exact: bool = False, **options: Unpack[Options]
    ) -> Solution:
        """The largest y with C - yB in the level, as a `Solution`.

        C and B are forms of one degree m, and B is (e·x)^m by default. An inner level bounds the
        value for the copositive cone from below, and an outer one from above. With `exact`, an
        inner level gives a rational value with its certificate.
        """
        return built_and_solved(
            lambda: self.bounding_problem(*read_pencil(self.cone, C, B)),
            Settings.read(options),
            exact,
        )

    @reports_caveats
    def contains(self, A: Any, *, exact: bool = True, **options: Unpack[Options]) -> Verdict:
        """Whether the form A lies in the level, as a `Verdict`.

        With `exact`, a certificate is sought: for either answer of an inner level, and for a no of
        an outer one. The `separator` of a no is a tensor X in the dual cone with ⟨A, X⟩ < 0.
        """
        settings = Settings.read(options)
        form = in_time(settings.deadline, partial(read_constant_form, A, self.cone.symbols, "A"))
        subject = "form" if form is None else noun(form.degree, is_polynomial(A))
        verdict = TOO_LATE if form is None else self._contains(form, settings, exact)
        return verdict.answering(Question.whether(subject, "in {}", self, exact))

    @property
    def dual(self) -> Dual:
        """The dual cone of the level, which approximates the completely positive cone."""
        return Dual(self)

    def bounding_problem(self, C: Form, B: Form) -> Problem:
        return bounding_problem(self, C, B)

    def _contains(self, form: Form, settings: Settings, exact: bool) -> Verdict:
        def pose() -> Problem:
            return self.bounding_problem(form, self._interior(form.degree))

        return contains_by_bound(self, form, pose, settings, exact)


def bounding_problem(forms: FormCone, C: Form, B: Form) -> Problem:
    """The problem of the largest y for which C - yB lies in the cone of forms."""
    form = C.less_multiple(B, sp.Dummy("y"))
    problem = Problem.maximum(forms.compile(form), Membership(forms, form))
    return replace(problem, condition=f"C - yB in {forms}")


def read_pencil(cone: SymmetricCone, C: Any, B: Any) -> tuple[Form, Form]:
    """The user's C and B as two forms of one degree. B is (e·x)^degree by default."""
    first = read_constant_form(C, cone.symbols, "C")
    if B is None:
        return first, trace_power(cone, first.degree)
    second = read_constant_form(B, cone.symbols, "B", first.degree)
    if first.polynomial.is_zero:
        first = replace(first, degree=second.degree)
    if first.degree != second.degree:
        raise InputError(
            f"C has degree {first.degree} and B has degree {second.degree}. Give two forms of one "
            "degree."
        )
    return first, second
