"""A point of the domain with the exact value there: a counterexample, or an attained bound."""

from dataclasses import dataclass
from typing import ClassVar, Self

import numpy as np
import sympy as sp

from sosjordan.arithmetic.numbers import Array, Exact, bits_of
from sosjordan.capacity import limits
from sosjordan.certificates import coq, encoding
from sosjordan.certificates.base import PolynomialCertificate
from sosjordan.certificates.claim import SHOWN_TERMS, Claim
from sosjordan.certificates.encoding import Fields, member
from sosjordan.certificates.notation import (
    Piece,
    PieceTypesetter,
    with_commas,
)
from sosjordan.certificates.translation import as_example
from sosjordan.deadline import check_time
from sosjordan.polynomials.polynomial import Polynomial
from sosjordan.symbolic.expressions import as_expressions
from sosjordan.symbolic.mappings import Values
from sosjordan.symbolic.numbers import to_sympy

_ONE = Polynomial.constants(1)
_BITS_A_TERM = 256  # A number of this length takes the memory of one term.
_TERM_SECONDS = 2e-5  # For one such term of a long fraction.


@dataclass(frozen=True, repr=False, eq=False)
class PointCertificate(PolynomialCertificate):
    """polynomial / denominator = value at the point, where the denominator is positive."""

    kind: ClassVar[str] = "point"
    exact_point: Array  # `point` and `value` are the same in sympy, for users.
    exact_value: Exact
    denominator: Polynomial

    @classmethod
    def at(cls, claim: Claim, point: Array, denominator: Polynomial = _ONE) -> Self:
        """The certificate for the value at an exact point. Call `verify` before using it."""
        return cls(
            claim, point, claim.polynomial.at(point)[0] / denominator.at(point)[0], denominator
        )

    def _holds(self, progress: bool) -> bool:
        whole = Polynomial.stack([self.claim.polynomial, self.denominator])
        if not (self.claim.is_checkable and whole.is_exact):
            return False
        self._check_size()
        above, below = whole.at(self.exact_point)
        return self.claim.contains(self.exact_point) and bool(
            below > 0 and above == self.exact_value * below
        )

    def _check_size(self) -> None:
        """A short file can ask for long powers, so each term weighs as much as its value."""
        claim, domain = self.claim, self.claim.domain
        data = claim.polynomial, self.denominator, domain.polynomials, *domain.matrices.entries
        bits = np.array([*map(bits_of, self.exact_point), 0])
        terms = int(bits[Polynomial.stack(data).monomials].sum()) // _BITS_A_TERM
        limits.check("terms", terms, "The certificate's value")
        check_time(_TERM_SECONDS * terms)

    @property
    def point(self) -> Values:
        """The exact value of each variable."""
        return Values(self.claim.symbols, self.exact_point)

    @property
    def value(self) -> sp.Expr:
        """The exact value of the polynomial, or of the quotient, at `point`."""
        return to_sympy(self.exact_value)

    def latex(self) -> str:
        whole = Polynomial.stack([self.claim.polynomial, self.denominator])
        tex = PieceTypesetter(self.claim.quoted)
        is_small = len(whole.entries) <= SHOWN_TERMS
        above, below = as_expressions(whole, self.claim.quoted) if is_small else sp.symbols("f g")
        left = tex.formula(above)
        if self.denominator != _ONE:
            left = rf"\frac{{{left}}}{{{tex.formula(below)}}}"
        place = (f"{tex.formula(x)} = {tex.formula(a)}" for x, a in self._coordinates)
        return rf"{left} = {tex.formula(self.value)} \quad\text{{at}}\quad " + r",\ ".join(place)

    def coq(self) -> str:
        self._require_valid()
        return coq.example_file(
            *as_example(self.claim, self.denominator, self.exact_point, self.exact_value)
        )

    @property
    def _coordinates(self) -> list[tuple[sp.Expr, sp.Expr]]:
        return [*zip(self.claim.quoted, map(to_sympy, self.exact_point), strict=True)]

    def _sentence(self, whole: bool) -> list[Piece]:
        claim = self.claim
        subject = [claim.shown(claim.polynomial, whole)]
        if self.denominator != _ONE:
            subject = ["(", *subject, ") / (", claim.shown(self.denominator, whole), ")"]
        point = with_commas([x, " = ", a] for x, a in self._coordinates)
        value = [" takes the value ", self.value]
        return [*subject, *value, " at the point (", *point, ") of ", *claim.place()]

    def _evidence(self) -> Fields:
        return {
            "point": [encoding.write_number(x) for x in self.exact_point],
            "value": encoding.write_number(self.exact_value),
            "denominator": encoding.write_vector(self.denominator)[0],
        }

    @classmethod
    def _from_evidence(cls, claim: Claim, fields: Fields) -> Self:
        n = len(claim.symbols)
        point = encoding.read_numbers(fields.get("point"), n)
        denominator = encoding.read_vector([member(fields, "denominator", list)], n)
        value = encoding.read_number(fields.get("value"))
        return cls(claim, point, value, denominator)
