"""What every level of every hierarchy offers."""

from __future__ import annotations

import time
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any, Unpack

import sympy as sp

from sosjordan.certificates.verdict import Verdict
from sosjordan.cones import SymmetricCone
from sosjordan.conic.program import Status
from sosjordan.conic.settings import Options, Settings
from sosjordan.errors import InputError
from sosjordan.hierarchies.dual import Dual
from sosjordan.hierarchies.level import Level, trace_power
from sosjordan.hierarchies.membership import Membership
from sosjordan.modelling.constraint import Constraint
from sosjordan.modelling.problem import Problem
from sosjordan.modelling.solution import Solution
from sosjordan.modelling.solving import solved
from sosjordan.polynomials import monomials as mono
from sosjordan.polynomials.forms import Form, dual_coordinates
from sosjordan.proving.verdicts import Answer, BestVerdict, Trust
from sosjordan.search.cones import refuted_on_cone
from sosjordan.strategy import Step
from sosjordan.symbolic.forms import read_constant_form

_SEPARATOR_WORK = 3e7  # Entries of the dense map from a form to the blocks that were held.


@dataclass(frozen=True)
class Hierarchy(Level):
    """One level: a cone of forms inside the copositive cone over `cone`, or around it.

    A form is a symmetric matrix or tensor, or a homogeneous polynomial in `cone.symbols`.
    """

    def member(self, S: Any) -> Constraint:
        """The constraint that S, affine in unknowns or a cvxpy expression, lies in the level."""
        return Membership.read(self, S)

    def bound(
        self, C: Any, B: Any = None, *, exact: bool = False, **options: Unpack[Options]
    ) -> Solution:
        """The largest y with C - yB in the level. B is (e·x)^m by default."""
        start, settings = time.perf_counter(), Settings.read(options)
        return solved(self.bounding_problem(*read_pencil(self.cone, C, B)), settings, start, exact)

    def contains(self, A: Any, *, exact: bool = True, **options: Unpack[Options]) -> Verdict:
        """Whether A lies in the level. The `separator` of a no is a tensor in the dual cone."""
        settings = Settings.read(options)
        return self._contains(read_constant_form(A, self.cone.symbols, "A"), settings, exact)

    @property
    def dual(self) -> Dual:
        """The dual cone: the completely positive side."""
        return Dual(self)

    def bounding_problem(self, C: Form, B: Form) -> Problem:
        form = C.less_multiple(B, sp.Dummy("y"))
        return Problem.maximum(self.compile(form), Membership(self, form))

    def _contains(self, form: Form, settings: Settings, exact: bool) -> Verdict:
        step = Step(str(self), 0.0, lambda: self._by_bound(form, settings), is_essential=True)
        return BestVerdict().after([[step]], settings)

    def _by_bound(self, form: Form, settings: Settings) -> Iterator[Answer | Step[Answer]]:
        """A lies in the level when the largest y with A - y (e·x)^m in it is nonnegative."""
        solution = solved(self.bounding_problem(form, self._interior(form.degree)), settings)
        if solution.status is not Status.optimal:
            yield Answer(Verdict(None, solution.reason))
            return
        margin = solution.value / min(dual_coordinates(form).norm or 1, solution.problem.grain)
        holds, separator = margin >= -settings.tolerance, None
        rows = solution.problem.parts[0].representation.affine.shape[0]
        if (
            not holds
            and max(rows, form.dim**2) * mono.count(form.dim, form.degree) <= _SEPARATOR_WORK
        ):
            separator = solution.dual()
        reason = (
            f"The largest y with A - y (e·x)^{form.degree} in the level is {solution.value:.6g}."
        )
        yield Answer(Verdict(holds, reason, separator=separator))

        def refute() -> Iterator[Answer]:
            if (verdict := refuted_on_cone(form, self.cone, settings)) is not None:
                kept = verdict.separator if holds else separator
                yield Answer(replace(verdict, separator=kept), Trust.FINAL)

        if self.is_inner and margin <= settings.tolerance:
            yield Step("local descent", 0.0, refute)


def read_pencil(cone: SymmetricCone, C: Any, B: Any) -> tuple[Form, Form]:
    """The two forms of C - yB."""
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
