"""What a question or a certificate is about, in the polynomials that the searches compute with.

The kernel derives the left side again, from the claim alone.
"""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal, TypeAlias

import numpy as np
import sympy as sp
from flint import fmpq

from sosjordan.algebra.arithmetic.fields import RealField, common_field, fields_of
from sosjordan.algebra.arithmetic.numbers import Array, Exact, are_surds, exact_array
from sosjordan.algebra.polynomials.domains import Domain
from sosjordan.algebra.polynomials.polynomial import Polynomial, variables
from sosjordan.cones import SymmetricCone
from sosjordan.reading.expressions import Symbols, as_expressions
from sosjordan.reading.relations import matrices_of, relations_of
from sosjordan.runtime.capacity import limits
from sosjordan.runtime.deadline import check_time
from sosjordan.writing.notation import Piece, Spelling, with_commas
from sosjordan.writing.printing import quoted

Method: TypeAlias = Literal["sos", "nn", "zvp"]
SHOWN_TERMS = 60  # A longer polynomial would fill the screen, and is summarised.
ENTRY_SECONDS = 5e-7  # For an entry of an exact array, in a step that cannot be stopped.
_TERM_SECONDS = 1e-4  # sympy builds and orders a sum with no look at the clock.


@dataclass(frozen=True)
class Claim:
    """A polynomial, and the cone or the domain on which it is considered.

    If bounds on integer variables were rounded, `stated` is the domain as the user gave it. Only
    the export reads it, to prove that step too.
    """

    polynomial: Polynomial
    symbols: Symbols
    domain: Domain = field(default_factory=Domain.everything)
    cone: SymmetricCone | None = None
    stated: Domain | None = field(default=None, compare=False)

    @cached_property
    def is_exact(self) -> bool:
        """Whether its coefficients lie in one number field, as a certificate needs."""
        if not (self.polynomial.is_exact and self.domain.is_exact):
            return False
        fields = fields_of(np.concatenate(self.coefficients))
        return not fields or common_field(fields | self.cone_fields) is not None

    @property
    def has_only_surds(self) -> bool:
        """Whether every coefficient is some a + b√2."""
        return all(map(are_surds, self.coefficients))

    @property
    def coefficients(self) -> list[Array]:
        """The coefficients of the polynomial, and of each part of the domain."""
        domain = self.domain
        vectors = self.polynomial, domain.inequalities, domain.equations, *domain.matrices.entries
        return [vector.coefficients for vector in vectors]

    @property
    def cone_fields(self) -> set[RealField]:
        """Q(√2) if the cone has a matrix factor, whose coordinates hold √2, and else nothing."""
        return set() if self.cone is None else fields_of(self.cone.entry_scales)

    @property
    def is_checkable(self) -> bool:
        """Whether it is exact and, on a cone, in the variables x1, x2, ... that the name means."""
        return self.is_exact and (self.cone is None or self.symbols == self.cone.symbols)

    @property
    def is_form_on_cone(self) -> bool:
        """Whether it is checkable, and about a homogeneous polynomial on a whole cone."""
        is_whole = self.cone is not None and self.domain.is_everything
        return is_whole and self.is_checkable and self.polynomial.is_homogeneous

    @staticmethod
    def on_cone(polynomial: Polynomial, cone: SymmetricCone) -> Claim:
        return Claim(polynomial, cone.symbols, cone=cone)

    def contains(self, point: Array) -> bool:
        """Whether an exact point is certainly in the cone and in the domain."""
        in_cone = self.cone is None or self.cone.contains_exactly(point)
        return in_cone and self.domain.contains(point)

    @cached_property
    def quoted(self) -> Symbols:
        """The symbols for print, with quotes around a name that could pass for something else."""
        return tuple(sp.Symbol(quoted(str(symbol))) for symbol in self.symbols)

    def shown(self, polynomial: Polynomial, whole: bool) -> Piece:
        """A polynomial in the claim's symbols. Unless `whole`, a long one is only described."""
        if not whole and len(polynomial.entries) > SHOWN_TERMS:
            return (
                f"a polynomial of degree {polynomial.degree} with {len(polynomial.entries)} terms"
            )
        self._check_time_to_print(polynomial)
        return as_expressions(polynomial, self.quoted)[0]

    def place(self) -> list[Piece]:
        """The cone or the domain, in words."""
        domain, n = self.domain, len(self.symbols)
        if self.cone is not None:
            return [f"the cone {self.cone}"]
        if domain.is_everything:
            return [Spelling(f"R^{n}", rf"\mathbb{{R}}^{{{n}}}")]
        self._check_time_to_print(domain.polynomials, *domain.matrices.entries)
        conditions = [
            *([relation] for relation in relations_of(domain, self.quoted)),
            *([G, " is positive semidefinite"] for G in matrices_of(domain.matrices, self.quoted)),
        ]
        return ["the set where ", *with_commas(conditions)]

    def _check_time_to_print(self, *vectors: Polynomial) -> None:
        terms = sum(len(vector.entries) for vector in vectors)
        check_time(terms * (_TERM_SECONDS + ENTRY_SECONDS * len(self.symbols)))


@dataclass(frozen=True)
class Relaxation:
    """The polynomial that is written with squares, in place of the claim's own f.

    sos: (constant + x·x)^level f.   nn: (x·x)^level f(x∘x).   zvp: (e·x)^level f.
    With `subcone`, the cone is first cut down to the coordinates that f uses. With `weights`, one
    for each coordinate of a cone, they multiply the terms of x·x or of e·x.
    """

    method: Method = "sos"
    level: int = 0
    constant: Exact = field(default_factory=lambda: fmpq(1))
    subcone: bool = False
    weights: tuple[Exact, ...] = ()

    @property
    def numbers(self) -> Array:
        return exact_array([self.constant, *self.weights])

    def factors(self, claim: Claim) -> tuple[Polynomial, Polynomial]:
        """The base of the multiplier, and the polynomial that it multiplies."""
        limits.check("level", self.level, "The certificate")
        f = claim.polynomial
        if claim.cone is None or self.method == "sos":
            x = variables(len(claim.symbols))
            return (x * x).sum() + Polynomial.constants([self.constant]), f
        cone, coordinates = self.effective_cone(claim.cone, f)
        x = variables(claim.cone.dim)[coordinates]
        weights = exact_array(self.weights or [1] * claim.cone.dim)[coordinates]
        if self.method == "zvp":
            return x @ (weights * exact_array(cone.identity)), f
        squares = cone.squares().renamed(coordinates).summed_into(coordinates, claim.cone.dim)
        return (x * x) @ weights, f(squares)

    def lhs(self, claim: Claim) -> Polynomial:
        """The left side of the identity, expanded."""
        base, polynomial = self.factors(claim)
        limits.check("digits", int(base.digits.max()) * self.level, "The multiplier")
        return base**self.level * polynomial

    def generators(self, claim: Claim, degree: int) -> Polynomial:
        """The polynomials that weights may be made of: at least all those up to this degree."""
        if claim.cone is None or self.method != "zvp":
            return claim.domain.inequalities
        cone, coordinates = self.effective_cone(claim.cone, claim.polynomial)
        trace = variables(cone.dim) @ exact_array(cone.identity)
        return Polynomial.stack([cone.generators(max(degree, 1)), trace]).renamed(coordinates)

    def effective_cone(self, cone: SymmetricCone, f: Polynomial) -> tuple[SymmetricCone, Array]:
        """The cone on which the identity is written, and its coordinates in the claim's cone."""
        if self.subcone and len(f.used_variables):
            return cone.subcone(np.isin(np.arange(cone.dim), f.used_variables))
        return cone, np.arange(cone.dim)
