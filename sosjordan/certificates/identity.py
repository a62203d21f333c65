"""A proof of nonnegativity: an identity of weighted squares."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import groupby
from operator import itemgetter
from typing import ClassVar, Self

import numpy as np
import sympy as sp
from flint import fmpq

from sosjordan.arithmetic.numbers import Array
from sosjordan.capacity import limits
from sosjordan.certificates import coq, encoding
from sosjordan.certificates.base import PolynomialCertificate
from sosjordan.certificates.claim import Claim, Relaxation
from sosjordan.certificates.documents import VERSIONS
from sosjordan.certificates.encoding import Fields, member
from sosjordan.certificates.expansion import Ring
from sosjordan.certificates.notation import (
    Piece,
    PieceTypesetter,
    Spelling,
    as_text,
    plain,
)
from sosjordan.certificates.translation import Squares, as_tree
from sosjordan.console import printable
from sosjordan.display import latex
from sosjordan.display.progress import tracked
from sosjordan.errors import InputError
from sosjordan.polynomials import monomials as mono
from sosjordan.polynomials.polynomial import Polynomial
from sosjordan.symbolic.expressions import as_expressions
from sosjordan.symbolic.numbers import to_sympy
from sosjordan.symbolic.relations import matrices_of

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

    def _holds(self, progress: bool) -> bool:
        claim, relaxation = self.claim, self.relaxation
        if not (claim.is_checkable and relaxation.is_sound(claim)):
            return False
        if not all(c >= 0 for c in self.coefficients):
            return False
        digits = np.append(self.generators.digits, 0)[self.weights].sum(axis=1)
        limits.check("digits", int(digits.max(initial=0)), "A weight")
        ring = Ring(len(claim.symbols))
        generators = ring.elements(self.generators)
        matrices = claim.domain.matrices
        if len(self.vectors) and not (len(matrices) and matrices.are_vectors(self.vectors)):
            return False
        given = relaxation.generators(claim, self.generators.degree)
        allowed = set(map(str, ring.elements(Polynomial.stack([given, self._quadratic_forms]))))
        if not allowed.issuperset(map(str, generators)):
            return False

        roots = ring.elements(self.roots)
        coefficients = ring.elements(Polynomial.constants(self.coefficients))
        by_weight: dict[tuple[int, ...], list[int]] = {}
        for k, weight in enumerate(encoding.write_rows(self.weights)):
            by_weight.setdefault(tuple(weight), []).append(k)
        order = [(weight, k) for weight, members in by_weight.items() for k in members]
        squares = ring.sum(
            ring.product(
                ring.sum(ring.product(roots[k], roots[k], coefficients[k]) for _, k in members),
                *(generators[i] for i in weight),
            )
            for weight, members in groupby(tracked(order, progress, "squares"), key=itemgetter(0))
        )
        equations, multipliers = map(ring.elements, (claim.domain.equations, self.multipliers))
        multiples = ring.sum(map(ring.product, equations, multipliers))
        return ring.is_zero(ring.elements(relaxation.lhs(claim))[0] - squares - multiples)

    @cached_property
    def _quadratic_forms(self) -> Polynomial:
        return self.claim.domain.matrices.contracted(self.vectors * self.vectors)

    @cached_property
    def _matrix_products(self) -> dict[sp.Expr, sp.Expr]:
        """Each vᵀ G v, from its expansion to the product, which shows why it is nonnegative."""
        matrices, symbols, found = self.claim.domain.matrices, self.claim.symbols, {}
        shown = matrices_of(matrices, symbols)
        for k, form in enumerate(as_expressions(self._quadratic_forms, symbols)):
            vector = self.vectors[k]
            for number, G in enumerate(shown):
                if form != 0 and np.isin(vector.monomials[:, -1], matrices.units(number)).all():
                    v = sp.ImmutableMatrix(
                        as_expressions(matrices.components(vector, number), symbols)
                    )
                    found[form] = sp.MatMul(v.T, G, v)
        return found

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
        """The left side: the claim's polynomial, after the substitution and with the multiplier."""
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
        note = "With the Jordan square of x in place of x:\n" * (self.relaxation.method == "nn")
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
        return coq.proof_file(
            *as_tree(self.claim, self.relaxation, self._squares, self.multipliers)
        )

    @property
    def _squares(self) -> Squares:
        return Squares(self.generators, self.weights, self.coefficients, self.roots)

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
        """With weights, or on a subcone, the form may lie outside the level of the same number."""
        claim, relaxation = self.claim, self.relaxation
        name, level = relaxation.method.upper(), relaxation.level
        place = ""
        if claim.cone is not None:
            cone = relaxation.effective_cone(claim.cone, claim.polynomial)[0]
            place = f" over the subcone {cone}" if cone.dim < claim.cone.dim else ""
        if relaxation.weights:
            return f"{name}{place} with a weighted multiplier of power {level}"
        return f"level {level} of {name}{place}" if place else f"{name} level {level}"

    @property
    def _version(self) -> int:
        return VERSIONS[bool(self.relaxation.weights or self.claim.domain.matrices)]

    def _evidence(self) -> Fields:
        columns = (
            encoding.write_rows(self.weights),
            map(encoding.write_number, self.coefficients),
            encoding.write_vector(self.roots),
        )
        return {
            "relaxation": encoding.write_relaxation(self.relaxation),
            "generators": encoding.write_vector(self.generators),
            "squares": [
                {"weight": weight, "coefficient": coefficient, "root": root}
                for weight, coefficient, root in zip(*columns, strict=True)
            ],
            "multipliers": encoding.write_vector(self.multipliers),
            **({"vectors": encoding.write_vector(self.vectors)} if len(self.vectors) else {}),
        }

    @classmethod
    def _from_evidence(cls, claim: Claim, fields: Fields) -> Self:
        n, squares = len(claim.symbols), member(fields, "squares", list)
        generators = encoding.read_vector(member(fields, "generators", list), n)
        weights = encoding.read_rows([member(s, "weight", list) for s in squares], len(generators))
        multipliers = encoding.expect(fields.get("multipliers"), list, len(claim.domain.equations))
        return cls(
            claim,
            encoding.read_relaxation(member(fields, "relaxation", dict), n),
            generators,
            mono.trimmed(weights),
            np.array([encoding.read_number(s.get("coefficient")) for s in squares], dtype=object),
            encoding.read_vector([member(s, "root", list) for s in squares], n),
            encoding.read_vector(multipliers, n),
            encoding.read_vector(
                encoding.expect(fields.get("vectors", []), list),
                n + sum(claim.domain.matrices.orders),
            ),
        )


def _as_factor(factor: sp.Expr) -> str:
    if factor.is_Matrix:
        return " * ".join(map(plain, factor.args))
    source = plain(factor)
    return f"({source})" if factor.is_Add or source[0] == "-" else source
