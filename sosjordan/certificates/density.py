"""A proof that a form lies outside a level of Lasserre's hierarchy."""

from dataclasses import dataclass
from typing import ClassVar, Self

import numpy as np
import sympy as sp
from flint import fmpq

from sosjordan.arithmetic.linear import product
from sosjordan.arithmetic.numbers import Exact
from sosjordan.capacity import limits
from sosjordan.certificates import encoding
from sosjordan.certificates.base import PolynomialCertificate
from sosjordan.certificates.claim import Claim
from sosjordan.certificates.encoding import Fields, member
from sosjordan.certificates.notation import (
    Piece,
    Spelling,
)
from sosjordan.cones.localizing import Localizing
from sosjordan.polynomials import monomials as mono
from sosjordan.polynomials.polynomial import Polynomial
from sosjordan.symbolic.numbers import to_sympy


@dataclass(frozen=True, repr=False, eq=False)
class DensityCertificate(PolynomialCertificate):
    """The mean of f q² over {x in the cone : e·x ≤ 1} is negative, for a q of degree ≤ level."""

    kind: ClassVar[str] = "density"
    level: int
    root: Polynomial

    def _holds(self, progress: bool) -> bool:
        is_posed = self.claim.is_form_on_cone and self.root.is_exact
        return is_posed and self.root.degree <= self.level and bool(self._mean() < 0)

    @property
    def value(self) -> sp.Expr:
        """The mean of f q²."""
        if not self.claim.is_form_on_cone:
            self._require_valid()
        return to_sympy(self._mean())

    def _mean(self) -> Exact:
        assert self.claim.cone is not None
        moments = Localizing(self.claim.cone, self.root.degree)
        side = mono.count(self.claim.cone.dim + 1, moments.level)
        limits.check("gram_side", side, "The certificate")
        q = np.full(side, fmpq(0))
        q[mono.lookup(moments.basis, self.root.monomials)] = self.root.coefficients
        if self.claim.polynomial.is_zero:
            return fmpq(0)
        return q @ product(moments.matrices(self.claim.polynomial)[0], q[:, None])[:, 0]

    def _sentence(self, whole: bool) -> list[Piece]:
        f, q = (self.claim.shown(p, whole) for p in (self.claim.polynomial, self.root))
        return [
            f,
            f" lies outside Lasserre level {self.level} over ",
            *self.claim.place(),
            ", and so is not copositive: its product with the square of ",
            q,
            " has a negative mean where ",
            Spelling("e.x <= 1", r"e \cdot x \le 1"),
        ]

    def _evidence(self) -> Fields:
        return {"level": int(self.level), "root": encoding.write_vector(self.root)[0]}

    @classmethod
    def _from_evidence(cls, claim: Claim, fields: Fields) -> Self:
        root = encoding.read_vector([member(fields, "root", list)], len(claim.symbols))
        return cls(claim, encoding.read_level(fields), root)
