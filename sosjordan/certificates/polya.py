"""Proofs about the blocks of dP and of Yildirim's hierarchy: that all hold, or that one fails.

On an orthant a block is one number. With a second-order cone, `cones.frames` defines it.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar, Self

import numpy as np
import sympy as sp

from sosjordan.algebra.arithmetic.fields import RealField
from sosjordan.algebra.arithmetic.numbers import Array, Exact, exact_array
from sosjordan.algebra.polynomials import monomials as mono
from sosjordan.algebra.polynomials.polynomial import Polynomial, variables
from sosjordan.certificates.base import PolynomialCertificate
from sosjordan.certificates.claim import SHOWN_TERMS, Relaxation
from sosjordan.certificates.conversion import (
    from_claim,
    from_scalar,
    from_scalars,
    to_claim,
)
from sosjordan.certificates.identity import IdentityCertificate
from sosjordan.certificates.nonnegativity import NonnegativityCertificate
from sosjordan.certificates.point import PointCertificate
from sosjordan.kernel.polya import BlockEvidence, PolyaEvidence, Tail
from sosjordan.reading.mappings import Values
from sosjordan.reading.numbers import to_sympy
from sosjordan.writing.notation import Piece

_NAMES = {"dp": "dP", "yildirim": "Yildirim"}


@dataclass(frozen=True, repr=False, eq=False)
class PolyaCertificate(NonnegativityCertificate):
    """The form lies in a level of dP. The checker goes through all its blocks.

    With a second-order cone, each block must hold with one of the multipliers t for its tail.
    """

    kind: ClassVar[str] = "polya"
    level: int
    multipliers: Mapping[Tail, Sequence[Exact]]

    @property
    def route(self) -> str:
        return f"membership in dP level {self.level}"

    def latex(self) -> str:
        claim, f = self.claim, self.claim.polynomial
        is_on_orthant = claim.cone is not None and max(claim.cone.ranks) == 1
        is_short = mono.count(len(claim.symbols), f.degree + self.level) <= SHOWN_TERMS
        if is_on_orthant and is_short and self.level <= SHOWN_TERMS and self.verify():
            return self._identity().latex()
        return super().latex()

    @cached_property
    def _identity_if_any(self) -> IdentityCertificate | None:
        """On an orthant, Pólya's expansion is an identity whose squares are all 1."""
        claim, relaxation = self.claim, Relaxation("zvp", self.level)
        if claim.cone is None or max(claim.cone.ranks) > 1:
            return super()._identity_if_any
        lhs, x = relaxation.lhs(claim), variables(len(claim.symbols))
        ones = Polynomial.constants(np.ones(len(lhs.entries), dtype=int))
        return IdentityCertificate(
            claim, relaxation, x, lhs.monomials, lhs.coefficients, ones, Polynomial.stack([])
        )

    def _numbers(self) -> list[Array]:
        return [exact_array([t for choices in self.multipliers.values() for t in choices])]

    def _evidence_in(self, field: RealField | None) -> PolyaEvidence:
        multipliers = tuple((tail, tuple(ts)) for tail, ts in self.multipliers.items())
        return PolyaEvidence(to_claim(self.claim, field), self.level, multipliers)

    @classmethod
    def _from_evidence(cls, evidence: PolyaEvidence) -> Self:
        multipliers = {tail: [*from_scalars(ts)] for tail, ts in evidence.multipliers}
        return cls(from_claim(evidence.claim), evidence.level, multipliers)


@dataclass(frozen=True, repr=False, eq=False)
class BlockCertificate(PolynomialCertificate):
    """The form lies outside a level of de Klerk and Pasechnik's hierarchy, or of Yildirim's.

    One of the level's blocks M, which must all be copositive, is not.
    With a second-order cone, `direction` is a unit vector v with (1, v)ᵀ M (1, v) < 0.
    """

    kind: ClassVar[str] = "block"
    hierarchy: Any  # "dp" or "yildirim".
    level: int
    index: Array
    direction: Array

    @property
    def value(self) -> sp.Expr:
        """The failing block's negative value. For Yildirim it is the form's value at `point`."""
        self._require_valid()
        return to_sympy(from_scalar(self._evidence().value))

    @property
    def point(self) -> Values | None:
        """For Yildirim's hierarchy, the point of the grid. It is a counterexample."""
        return None if self.hierarchy == "dp" else Values(self.claim.symbols, self._point)

    def coq(self) -> str:
        self._require_valid()
        if self.hierarchy == "dp":
            return super().coq()
        return PointCertificate.at(self.claim, self._point).coq()

    @property
    def _point(self) -> Array:
        self._require_valid()
        flat, lorentz = self._evidence().coordinates
        x = exact_array(self.index)
        if lorentz:
            x = np.concatenate([2 * x[:-2], [x[-2] + x[-1]], self.direction * (x[-2] - x[-1])])
        return np.asarray(x[np.argsort(flat + lorentz)])

    def _sentence(self, whole: bool) -> list[Piece]:
        return [
            self.claim.shown(self.claim.polynomial, whole),
            f" lies outside {_NAMES[self.hierarchy]} level {self.level} over ",
            *self.claim.place(),
            f": the block of the index {tuple(self.index.tolist())} fails",
        ]

    def _numbers(self) -> list[Array]:
        return [self.direction]

    def _evidence_in(self, field: RealField | None) -> BlockEvidence:
        index, direction = tuple(self.index.tolist()), tuple(self.direction)
        return BlockEvidence(
            to_claim(self.claim, field), self.hierarchy, self.level, index, direction
        )

    @classmethod
    def _from_evidence(cls, evidence: BlockEvidence) -> Self:
        claim, index = from_claim(evidence.claim), np.array(evidence.index, dtype=np.int64)
        return cls(
            claim, evidence.hierarchy, evidence.level, index, from_scalars(evidence.direction)
        )
