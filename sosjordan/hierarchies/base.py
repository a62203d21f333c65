"""What every level of every hierarchy offers."""

from __future__ import annotations

import time
from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from typing import Any, ClassVar, Unpack

import sympy as sp
from scipy import sparse

from sosjordan.capacity import limits, whole_number
from sosjordan.cones import SymmetricCone
from sosjordan.cones.symmetric import require_symmetric_cone
from sosjordan.conic.settings import Options, Settings
from sosjordan.conic.solvers.base import Status
from sosjordan.errors import InputError
from sosjordan.hierarchies.dual import Dual
from sosjordan.hierarchies.membership import Membership
from sosjordan.hierarchies.search import refuted_on_cone
from sosjordan.hierarchies.size import Size
from sosjordan.polynomials import monomials as mono
from sosjordan.polynomials.forms import Form, dual_coordinates, read_constant_form
from sosjordan.polynomials.numbers import exact_array
from sosjordan.polynomials.polynomial import variables
from sosjordan.sos.compiled import Compiled
from sosjordan.sos.constraint import Constraint
from sosjordan.sos.problem import Problem
from sosjordan.sos.solution import Solution
from sosjordan.sos.solving import solved
from sosjordan.sos.verdict import Verdict

_SEPARATOR_WORK = 3e7  # Entries of the dense map from a form to the blocks that were held.


@dataclass(frozen=True)
class Hierarchy(ABC):
    """One level: a cone of forms inside the copositive cone over `cone`, or around it.

    A form is a symmetric matrix or tensor, or a homogeneous polynomial in `cone.symbols`.
    """

    name: ClassVar[str]  # As on the command line.
    is_inner: ClassVar[bool]
    cone: SymmetricCone
    level: int

    def __post_init__(self) -> None:
        object.__setattr__(self, "level", whole_number(self.level, "The level"))
        self._require_cone()

    def size(self, degree: int = 2) -> Size:
        """The blocks for a form of this degree. Zero coefficients can only make them fewer."""
        limits.check("level", self.level, str(self))
        limits.check("degree", whole_number(degree, "degree", 1), "The form")
        return self._size(int(degree))

    def member(self, S: Any) -> Constraint:
        """The constraint that S, affine in unknowns or a cvxpy expression, lies in the level."""
        return Membership.read(self, S)

    def bound(
        self, C: Any, B: Any = None, *, exact: bool = False, **options: Unpack[Options]
    ) -> Solution:
        """The largest y with C - yB in the level. B is (e·x)^m by default."""
        start, settings = time.perf_counter(), Settings.read(options)
        return solved(self._bounding(*read_pencil(self.cone, C, B)), settings, start, exact)

    def contains(self, A: Any, *, exact: bool = True, **options: Unpack[Options]) -> Verdict:
        """Whether A lies in the level. The `separator` of a no is a tensor in the dual cone."""
        settings = Settings.read(options)
        return self._contains(read_constant_form(A, self.cone.symbols, "A"), settings, exact)

    @property
    def dual(self) -> Dual:
        """The dual cone: the completely positive side."""
        return Dual(self)

    def __str__(self) -> str:
        return f"{type(self).__name__} level {self.level} over {self.cone}"

    # What each hierarchy supplies.

    @abstractmethod
    def _size(self, degree: int) -> Size: ...

    @abstractmethod
    def _build(self, form: Form) -> Compiled: ...

    def _require_cone(self) -> None:
        require_symmetric_cone(self.cone)

    def _require_size(self, degree: int) -> None:
        self.size(degree)._require_written(str(self))

    def _affine(self, compiled: Compiled, form: Form) -> sparse.csr_array:
        """The data that another form would give in the blocks of `compiled`."""
        return self._build(form).representation.affine

    def _unreduced(self, compiled: Compiled, form: Form) -> Compiled | None:
        return None

    def _interior(self, degree: int) -> Form:
        """A form in the interior of every level."""
        return trace_power(self.cone, degree)

    # The same for all.

    def _compile(self, form: Form) -> Compiled:
        self._require_size(form.degree)
        return self._build(form)

    def _bounding(self, C: Form, B: Form) -> Problem:
        form = C.less_multiple(B, sp.Dummy("y"))
        return Problem.maximum(self._compile(form), Membership(self, form))

    def _contains(self, form: Form, settings: Settings, exact: bool) -> Verdict:
        solution = solved(self._bounding(form, self._interior(form.degree)), settings)
        if solution.status is not Status.optimal:
            return Verdict(None, solution.reason)
        margin = solution.value / min(dual_coordinates(form).norm or 1, solution._problem.grain)
        holds, separator = margin >= -settings.tolerance, None
        rows = solution._problem.parts[0].representation.affine.shape[0]
        if (
            not holds
            and max(rows, form.dim**2) * mono.count(form.dim, form.degree) <= _SEPARATOR_WORK
        ):
            separator = solution.dual()
        if self.is_inner and margin <= settings.tolerance:
            verdict = refuted_on_cone(form, self.cone, settings)
            if verdict is not None:
                return replace(verdict, separator=verdict.separator if holds else separator)
        reason = (
            f"The largest y with A - y (e·x)^{form.degree} in the level is {solution.value:.6g}."
        )
        return Verdict(holds, reason, separator=separator)


def trace_power(cone: SymmetricCone, degree: int) -> Form:
    """(e·x)^degree."""
    if not isinstance(cone, SymmetricCone):
        raise InputError(f"{cone!r} has no identity, so there is no default for B. Give B.")
    return Form((variables(cone.dim) @ exact_array(cone.identity)) ** degree, cone.dim, degree)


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
