"""A proof of nonnegativity: an identity of weighted squares."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import ClassVar, Self

import numpy as np
import sympy as sp
from flint import fmpq

from sosjordan.algebra.arithmetic.fields import RealField
from sosjordan.algebra.arithmetic.numbers import Array
from sosjordan.algebra.polynomials import monomials as mono
from sosjordan.algebra.polynomials.polynomial import Polynomial
from sosjordan.certificates.base import PolynomialCertificate
from sosjordan.certificates.claim import Claim, Relaxation
from sosjordan.certificates.conversion import (
    field_for,
    from_claim,
    from_left_side,
    from_scalars,
    from_sparse,
    to_claim,
    to_left_side,
    to_rows,
    to_sparse,
)
from sosjordan.certificates.translation import IdentitySquares, as_tree
from sosjordan.kernel.identities import IdentityEvidence, SparseVector, WeightedSquare
from sosjordan.reading.expressions import as_expressions
from sosjordan.reading.numbers import to_sympy
from sosjordan.reading.relations import matrices_of
from sosjordan.runtime.console import printable
from sosjordan.runtime.errors import InputError
from sosjordan.writing import coq, latex
from sosjordan.writing.notation import Piece, PieceTypesetter, Spelling, as_text, plain

# More would not fit on a printed page.
_SHOWN_SQUARES, _SHOWN_TERMS, _SHOWN_CHARACTERS = 30, 400, 6000


@dataclass(frozen=True, repr=False, eq=False)
class IdentityCertificate(PolynomialCertificate):
    """lhs = Σ weight × coefficient × root² + Σ equation × multiplier.

    Each coefficient is nonnegative, and each weight is a product of generators, which are
    nonnegative on the claim's cone or domain. So the left side is nonnegative there too.
    With a matrix G in the domain, vᵀ G v is a generator for each of the `vectors`.
    `Relaxation` says how that side comes from the claim's polynomial.
    """

    kind: ClassVar[str] = "identity"
    relaxation: Relaxation
    generators: Polynomial
    weights: Array  # For each square, the generators whose product is its weight.
    coefficients: Array  # One for each square.
    roots: Polynomial  # One entry for each square.
    multipliers: Polynomial  # One for each equation of the domain.
    vectors: Polynomial = field(default_factory=lambda: Polynomial.stack([]))  # See `Matrices`.

    @cached_property
    def _quadratic_forms(self) -> Polynomial:
        return self.claim.domain.matrices.contracted(self.vectors * self.vectors)

    @cached_property
    def _matrix_products(self) -> dict[sp.Expr, sp.Expr]:
        """A map from each expanded vᵀ G v to that product, whose sign a reader can see."""
        matrices, symbols, products = self.claim.domain.matrices, self.claim.symbols, {}
        shown = matrices_of(matrices, symbols)
        for k, form in enumerate(as_expressions(self._quadratic_forms, symbols)):
            vector = self.vectors[k]
            for number, G in enumerate(shown):
                if form != 0 and np.isin(vector.monomials[:, -1], matrices.units(number)).all():
                    v = sp.ImmutableMatrix(
                        as_expressions(matrices.components(vector, number), symbols)
                    )
                    products[form] = sp.MatMul(v.T, G, v)
        return products

    @property
    def square_count(self) -> int:
        return len(self.coefficients)

    def on_whole_cone(self, claim: Claim, coordinates: Array) -> Self:
        """An identity that was found on a subcone, as evidence for `claim` on the whole cone.

        Variable i of the subcone is variable coordinates[i] of the claim. Call `verify` on it.
        """
        given = dict(zip(coordinates.tolist(), self.relaxation.weights, strict=False))
        weights = tuple(given.get(k, fmpq(1)) for k in range(len(claim.symbols)) if given)
        return replace(
            self,
            claim=claim,
            relaxation=replace(self.relaxation, subcone=True, weights=weights),
            generators=self.generators.renamed(coordinates),
            roots=self.roots.renamed(coordinates),
        )

    @cached_property
    def lhs(self) -> sp.Expr:
        """The left side: the claim's polynomial f, or f(x∘x) for NN, times the multiplier."""
        return as_expressions(self.relaxation.lhs(self.claim), self.claim.symbols)[0]

    @cached_property
    def terms(self) -> tuple[tuple[sp.Expr, sp.Expr, sp.Expr], ...]:
        """Triples (weight, coefficient, root). Each adds weight × coefficient × root² to `lhs`."""
        generators = as_expressions(self.generators, self.claim.symbols)
        weights = as_expressions(Polynomial.of_monomials(self.weights), generators)
        roots = as_expressions(self.roots, self.claim.symbols)
        return tuple(zip(weights, map(to_sympy, self.coefficients), roots, strict=True))

    @cached_property
    def multiples(self) -> tuple[tuple[sp.Expr, sp.Expr], ...]:
        """Pairs (equation, multiplier). Their products are the rest of `lhs`."""
        vectors = self.claim.domain.equations, self.multipliers
        return tuple(zip(*(as_expressions(v, self.claim.symbols) for v in vectors), strict=True))

    def latex(self) -> str:
        base, polynomial = self.relaxation.factors(self.claim)
        shown = Polynomial.stack([polynomial, self.roots, self.multipliers])
        if len(shown.entries) <= _SHOWN_TERMS:
            printed, tex = self._with_quoted_names, PieceTypesetter(self.claim.quoted)
            m, f = as_expressions(Polynomial.stack([base, polynomial]), self.claim.quoted)
            multiplier = tex.factor(m, self.relaxation.level)
            left = latex.product([multiplier, tex.factor(f)]) if multiplier else tex.formula(f)
            products = printed._matrix_products
            summands = [
                [tex.factor(c), tex.factor(products.get(w, w)), tex.factor(root, 2)]
                for w, c, root in printed.terms
            ]
            summands += [[tex.factor(q), tex.factor(h)] for h, q in printed.multiples if q != 0]
            source = latex.identity(left, [latex.product(factors) for factors in summands])
            if len(source) <= _SHOWN_CHARACTERS:
                return source
        return super().latex()

    def text(self) -> str:
        if self.square_count > _SHOWN_SQUARES or len(self.roots.entries) > _SHOWN_TERMS:
            return super().text()
        printed = self._with_quoted_names
        factors = (
            [
                c,
                printed._matrix_products.get(w, w),
                sp.Pow(root, 2, evaluate=False) if root != 1 else root,
            ]
            for w, c, root in printed.terms
        )
        rows = [*factors, *([q, h] for h, q in printed.multiples if q != 0)]
        summands = (" * ".join(_as_factor(f) for f in row if f != 1) or "1" for row in rows)
        is_nn = self.relaxation.method == "nn"
        note = "With the Jordan square of x in place of x:\n" if is_nn else ""
        lhs = as_text([self.claim.shown(self.relaxation.lhs(self.claim), whole=True)])
        return printable(f"{note}{lhs}\n  = " + ("\n  + ".join(summands) or "0"))

    @property
    def _with_quoted_names(self) -> Self:
        return replace(self, claim=replace(self.claim, symbols=self.claim.quoted))

    def coq(self) -> str:
        self._require_valid()
        if len(self.claim.domain.matrices):
            raise InputError(
                "An identity with a matrix in its domain has no export to Coq yet. State the "
                "matrix by its principal minors, or check the file with `sosjordan verify`."
            )
        squares = IdentitySquares(self.generators, self.weights, self.coefficients, self.roots)
        field = field_for(self.claim, *self._numbers())
        return coq.proof_file(
            *as_tree(self.claim, self.relaxation, squares, self.multipliers, field)
        )

    def _sentence(self, whole: bool) -> list[Piece]:
        subject, place = self.claim.shown(self.claim.polynomial, whole), self.claim.place()
        return [subject, " is nonnegative on ", *place, ", by an identity of ", *self._route]

    @property
    def route(self) -> str:
        """How the proof goes, in words such as "5 squares in NN level 1"."""
        return as_text(self._route)

    @property
    def _route(self) -> list[Piece]:
        method, level, count = self.relaxation.method, self.relaxation.level, self.square_count
        squares = f"{count} square{'s' * (count != 1)}"
        if method != "sos":
            return [f"{squares} in {self._level_in_words}"]
        if not level:
            return [squares]
        rest = Spelling(f" + x.x)^{level}", rf" + x \cdot x)^{{{level}}}")
        constant = to_sympy(self.relaxation.constant)
        return [f"{squares} with the multiplier ", Spelling("(", "("), constant, rest]

    @property
    def _level_in_words(self) -> str:
        """The name of the level, with any weights or subcone.

        With those, the form may lie outside the plain level of the same number.
        """
        claim, relaxation = self.claim, self.relaxation
        name, level = relaxation.method.upper(), relaxation.level
        place = ""
        if claim.cone is not None:
            cone = relaxation.effective_cone(claim.cone, claim.polynomial)[0]
            place = f" over the subcone {cone}" if cone.dim < claim.cone.dim else ""
        if relaxation.weights:
            return f"{name}{place} with a weighted multiplier of power {level}"
        return f"level {level} of {name}{place}" if place else f"{name} level {level}"

    def _numbers(self) -> list[Array]:
        vectors = self.generators, self.roots, self.multipliers, self.vectors
        return [self.coefficients, self.relaxation.numbers, *(v.coefficients for v in vectors)]

    def _evidence_in(self, field: RealField | None) -> IdentityEvidence:
        columns = to_rows(self.weights), tuple(self.coefficients), to_sparse(self.roots)
        return IdentityEvidence(
            to_claim(self.claim, field),
            to_left_side(self.relaxation),
            to_sparse(self.generators),
            tuple(map(WeightedSquare, *columns)),
            to_sparse(self.multipliers),
            tuple(map(SparseVector, to_sparse(self.vectors))) or None,
        )

    @classmethod
    def _from_evidence(cls, evidence: IdentityEvidence) -> Self:
        squares = evidence.squares
        return cls(
            from_claim(evidence.claim),
            from_left_side(evidence.relaxation),
            from_sparse(evidence.generators),
            mono.trimmed(mono.from_tuples([square.weight for square in squares])),
            from_scalars(square.coefficient for square in squares),
            from_sparse([square.root for square in squares]),
            from_sparse(evidence.multipliers),
            from_sparse(evidence.vectors or ()),
        )


def _as_factor(factor: sp.Expr) -> str:
    if factor.is_Matrix:
        return " * ".join(map(plain, factor.args))
    source = plain(factor)
    return f"({source})" if factor.is_Add or source[0] == "-" else source
