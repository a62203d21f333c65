"""A proof that a polynomial is not a sum of weighted squares: a functional that separates it."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import ClassVar, Self

import numpy as np

from sosjordan.arithmetic.numbers import Array
from sosjordan.capacity import limits
from sosjordan.certificates import encoding
from sosjordan.certificates.base import PolynomialCertificate
from sosjordan.certificates.claim import ENTRY_SECONDS, Claim, Relaxation
from sosjordan.certificates.encoding import Fields, member
from sosjordan.certificates.notation import (
    Piece,
    Spelling,
)
from sosjordan.certificates.semidefinite import is_semidefinite
from sosjordan.deadline import check_time
from sosjordan.display.progress import tracked
from sosjordan.polynomials import monomials as mono
from sosjordan.polynomials import products
from sosjordan.polynomials.functionals import applied
from sosjordan.polynomials.newton import half_box
from sosjordan.polynomials.polynomial import Polynomial
from sosjordan.polynomials.signs import sign_classes
from sosjordan.symbolic.mappings import Values


@dataclass(frozen=True, repr=False, eq=False)
class FunctionalCertificate(PolynomialCertificate):
    """A linear functional L with L(lhs) < 0, and L(weight × q²) ≥ 0 for every q that could occur.

    Applied to an identity lhs = Σ weight × q², L would give a negative number on the left and a
    nonnegative one on the right, so there is no such identity. The second condition says that each
    localising matrix of L is positive semidefinite.
    """

    kind: ClassVar[str] = "functional"
    relaxation: Relaxation
    moments: Polynomial  # L(x^α) as the coefficient of x^α.

    def _holds(self, progress: bool) -> bool:
        claim, relaxation = self.claim, self.relaxation
        is_form = claim.cone is None or claim.polynomial.is_homogeneous
        is_posed = (
            claim.domain.is_everything
            and is_form
            and not (relaxation.subcone or relaxation.weights)
        )
        if not (claim.is_checkable and is_posed and relaxation.is_sound(claim)):
            return False
        if not self._applied(relaxation.lhs(claim))[0] < 0:
            return False
        matrices = (
            matrix
            for weight, basis in possible_squares(claim, relaxation)
            for matrix in self._localizing_blocks(weight, basis)
        )
        return all(map(is_semidefinite, tracked(matrices, progress, "matrices")))

    @property
    def functional(self) -> Values:
        """L on monomials. It is zero on those that are absent."""
        values = self.moments
        return Values.of_monomials(values.monomials, self.claim.symbols, values.coefficients)

    def _applied(self, vector: Polynomial) -> Array:
        return applied(self.moments.monomials, self.moments.coefficients, vector)

    def _localizing_blocks(self, weight: Polynomial, basis: Array) -> Iterator[Array]:
        """The matrix L(weight × b × b'), which is zero between different sign classes."""
        classes = sign_classes(mono.concatenate([self.moments.monomials, weight.monomials]), basis)
        for label in np.unique(classes):
            rows = basis[classes == label]
            limits.check("gram_side", len(rows), "The certificate")
            i, j = np.indices((len(rows),) * 2).reshape(2, -1)
            entries = weight * Polynomial.of_monomials(mono.multiply(rows[i], rows[j]))
            yield self._applied(entries).reshape(len(rows), -1)

    def _sentence(self, whole: bool) -> list[Piece]:
        claim, relaxation = self.claim, self.relaxation
        subject, level = [claim.shown(claim.polynomial, whole)], relaxation.level
        evidence = ", by a separating functional"
        if relaxation.method != "sos":
            verb = f" is not in {relaxation.method.upper()} level {level} over "
            return [*subject, verb, *claim.place(), evidence]
        if level:  # The base is written out, since x·x would read as the square of a variable x.
            base = claim.shown(relaxation.factors(claim)[0], whole)
            subject = ["(", base, Spelling(f")^{level} ", f")^{{{level}}}"), "(", *subject, ")"]
        return [*subject, " is not a sum of squares", evidence]

    def _evidence(self) -> Fields:
        return {
            "relaxation": encoding.write_relaxation(self.relaxation),
            "values": encoding.write_vector(self.moments)[0],
        }

    @classmethod
    def _from_evidence(cls, claim: Claim, fields: Fields) -> Self:
        relaxation = encoding.read_relaxation(
            member(fields, "relaxation", dict), len(claim.symbols)
        )
        values = encoding.read_vector([member(fields, "values", list)], len(claim.symbols))
        return cls(claim, relaxation, values)


def possible_squares(claim: Claim, relaxation: Relaxation) -> Iterator[tuple[Polynomial, Array]]:
    """Each weight that an identity could use, with the monomials that its roots could hold."""
    lhs = relaxation.lhs(claim)
    if relaxation.method != "zvp":
        yield Polynomial.constants(1), _possible_monomials(lhs.monomials)
        return
    generators = relaxation.generators(claim, lhs.degree)[:-1]  # e·x is a sum of the others.
    rows = products.distinct_products(generators.degrees, lhs.degree)
    weights, n = generators.products(rows), len(claim.symbols)
    for k, room in enumerate((lhs.degree - weights.degrees).tolist()):
        if room % 2 == 0:
            limits.check("terms", mono.count(n, room // 2), "The certificate's basis")
            yield weights[k], mono.of_degree(n, room // 2)


def _possible_monomials(support: Array) -> Array:
    """The monomials that the roots of a sum of squares with this support could hold.

    A monomial m cannot occur if m² is neither in the support nor a product of two others, for its
    diagonal Gram entry is then zero (Löfberg, 2009). This is repeated until nothing changes.
    """
    basis = half_box(support)
    while True:
        classes = sign_classes(support, basis)
        order = np.argsort(classes, kind="stable")
        basis, classes = basis[order], classes[order]
        limits.check("gram_entries", int((np.bincount(classes) ** 2).sum()) // 2, "The certificate")
        i, j = mono.pairs(classes)
        check_time(ENTRY_SECONDS * len(i))
        reachable = mono.concatenate([support, mono.multiply(basis[i[i < j]], basis[j[i < j]])])
        possible = mono.lookup(reachable, mono.multiply(basis, basis)) >= 0
        if possible.all():
            return basis
        basis = basis[possible]
