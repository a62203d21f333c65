"""What a question is about, in each of the forms that the methods can use."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TypeAlias

import numpy as np
import sympy as sp

from sosjordan.algebra.arithmetic.numbers import Array, are_exact
from sosjordan.algebra.polynomials.forms import Form
from sosjordan.certificates import Claim
from sosjordan.certificates.translation import as_statement
from sosjordan.cones import SymmetricCone
from sosjordan.conic.settings import Settings
from sosjordan.gram.putinar import Putinar
from sosjordan.kernel.goals import Case, cases_of
from sosjordan.kernel.terms import Statement, Term, variable
from sosjordan.points.cones import section_claim
from sosjordan.points.exploration import Explorer
from sosjordan.reading.expressions import Symbols
from sosjordan.tactics.methods import new_search
from sosjordan.tactics.search import Search
from sosjordan.tactics.view import View

StatedClaim: TypeAlias = tuple[Statement, Symbols]  # With the user's symbol for each variable.


@dataclass(frozen=True, eq=False)
class Subject:
    """A function f on a domain or a cone, or a whole statement as the user wrote it.

    claim: f as a polynomial. It is None if f is none, or if the proof must be a tree.
    read_statement: returns the statement, which is f ≥ 0 where there is a claim. That is read only
        if a method needs it.
    putinar: on a domain, the shape of the identities. Its degree is None if that may rise.
    form: on a cone, f as a form. The claim has the cone.
    max_level: on a cone, the highest level of ZVP and NN. Only those may then give a yes.
    denominator: the form B, if the question is about the least value of f / B on the cone.
    ignores_assumptions: points need not have the properties that their symbols are given.
    """

    settings: Settings
    claim: Claim | None = None
    read_statement: Callable[[], StatedClaim | None] = lambda: None
    putinar: Putinar = field(default_factory=Putinar)
    form: Form | None = None
    max_level: int | None = None
    denominator: Form | None = None
    ignores_assumptions: bool = False

    @staticmethod
    def stated(statement: Statement, symbols: Symbols, settings: Settings) -> Subject:
        """The subject of which only the statement is to be used."""
        return Subject(settings, read_statement=lambda: (statement, symbols))

    @staticmethod
    def on_cone(
        form: Form,
        cone: SymmetricCone,
        settings: Settings,
        max_level: int | None = None,
        denominator: Form | None = None,
    ) -> Subject:
        """The subject that is a form on a cone."""
        claim = Claim.on_cone(form.polynomial, cone)
        return Subject(settings, claim, form=form, max_level=max_level, denominator=denominator)

    @property
    def form_and_cone(self) -> tuple[Form, SymmetricCone]:
        """The form and its cone, for a method that serves only such subjects."""
        assert self.form is not None and self.claim is not None and self.claim.cone is not None
        return self.form, self.claim.cone

    @property
    def is_on_domain(self) -> bool:
        """Whether it is a polynomial on R^n, or on a set that polynomials describe."""
        return self.claim is not None and self.form is None

    @property
    def is_exact(self) -> bool:
        """Whether a certificate about the polynomial could state all its numbers."""
        if self.claim is None or not self.claim.is_exact:
            return False
        B = self.denominator
        return B is None or are_exact(*self.claim.coefficients, B.polynomial.coefficients)

    @property
    def is_free(self) -> bool:
        """Whether any method may give a yes. A `degree` or `max_level` names the levels."""
        return self.putinar.degree is None and self.max_level is None

    @property
    def has_default_identities(self) -> bool:
        """Whether the user left the shape of the identities to us, and f is no matrix."""
        return self.putinar == Putinar(
            products=self.putinar.products, symmetry=self.putinar.symmetry
        )

    @cached_property
    def statement(self) -> StatedClaim | None:
        """The statement for proof trees, or None if the subject cannot be written as one."""
        claim = self.claim
        if claim is None or not (self.is_on_domain and claim.has_only_surds):
            return self.read_statement()
        statement = as_statement(claim)
        integers = (
            Term("integer", (variable(k),)) for k, x in enumerate(claim.symbols) if x.is_integer
        )
        return statement._replace(where=(*statement.where, *integers)), claim.symbols

    @cached_property
    def tree_search(self) -> Search:
        """The search for proof trees. It remembers its goals from one step to the next."""
        return new_search(self.settings)

    @cached_property
    def views(self) -> list[tuple[Case, View]]:
        """Each case of the statement, with what the search knows about its goal."""
        assert self.statement is not None
        statement, _ = self.statement
        goals = ((case, case.goal(statement.names)) for case in cases_of(statement))
        return [(case, self.tree_search.view(goal)) for case, goal in goals]

    @cached_property
    def explorer(self) -> Explorer:
        """The search for low points of the polynomial: on a cone, where e·x = 1."""
        claim = self.claim if self.form is None else section_claim(*self.form_and_cone)
        assert claim is not None
        if self.ignores_assumptions:
            claim = replace(claim, symbols=tuple(sp.Dummy() for _ in claim.symbols))
        return Explorer.of(claim, self.settings)

    def on_used_coordinates(self) -> tuple[Subject, Array]:
        """The same form on a subcone, and the coordinates of that.

        An unused variable is a line of zeros, which can keep a form out of every level.
        """
        form, cone = self.form_and_cone
        used = np.isin(np.arange(cone.dim), form.polynomial.used_variables)
        if used.all() or not used.any():
            return self, np.arange(cone.dim)
        subcone, coordinates = cone.subcone(used)
        polynomial = form.polynomial.renamed(np.searchsorted(coordinates, np.arange(cone.dim)))
        smaller = Form(polynomial, subcone.dim, form.degree)
        return Subject.on_cone(smaller, subcone, self.settings, self.max_level), coordinates
