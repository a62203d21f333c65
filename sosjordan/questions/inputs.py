"""The arguments that several questions share."""

from __future__ import annotations

from typing import Any, NamedTuple

import sympy as sp
from sympy.polys.polyerrors import BasePolynomialError

from sosjordan.certificates import Claim
from sosjordan.cones import Orthant
from sosjordan.kernel.terms import (
    RELATIONS,
    RING_OPERATIONS,
    Statement,
    Term,
    difference,
    is_constant,
    subterms,
)
from sosjordan.reading import forms
from sosjordan.reading.claims import parse_formula
from sosjordan.reading.expressions import Symbols, expand, expression, refuse_signs, symbols_of
from sosjordan.reading.matrices import read_polynomial_or_matrix
from sosjordan.reading.parser import refuse_products_as_names
from sosjordan.reading.relations import Relation, domain_of, listed, read_relations
from sosjordan.reading.statements import as_sympy, read_statement
from sosjordan.runtime.errors import InputError

# sympy could overrun a time limit on more terms, or in a field with more radicals.
_SIMPLIFIED_TERMS, _RADICALS = 60, 2


class PolynomialFunction(NamedTuple):
    """A polynomial on its domain. `order` is that of the matrix that it stands for, or 0."""

    claim: Claim
    order: int


class GeneralFunction(NamedTuple):
    """A function f, as the statement f ≥ 0, where it or its domain is not polynomial."""

    statement: Statement
    symbols: Symbols

    def negated(self) -> GeneralFunction:
        """The same for -f."""
        f, zero = self.statement.claim.arguments
        claim = Term(">=", (difference(zero, f), zero))
        return self._replace(statement=self.statement._replace(claim=claim))


def read_function(p: Any, where: Any) -> PolynomialFunction | GeneralFunction:
    """A function on a domain, as it is written: x^3/x is a quotient, and is undefined at 0.

    The reader of polynomials goes first. It is quicker, and also takes matrices and any constant.
    """
    where = listed(where)
    try:
        return _read_polynomial(p, where)
    except InputError:
        if not (isinstance(p, str) or forms.is_polynomial(p)):
            raise
    general = read_general(p, where)
    statement, symbols = general
    if not all(map(_is_polynomial, subterms([statement.claim, *statement.where]))):
        return general
    # Only the spelling was beyond the first reader, as in abs(1) or x, y > 0.
    relations = [
        sp.Rel(*(as_sympy(side, symbols) for side in t.arguments), t.operation, evaluate=False)
        for t in statement.where
        if t.operation != "integer"
    ]
    return _read_polynomial(as_sympy(statement.claim.arguments[0], symbols), relations)


def read_general(p: Any, where: Any) -> GeneralFunction:
    """The function as `prove` reads the claim p ≥ 0."""
    side = parse_formula(p) if isinstance(p, str) else expression(p)
    claim = sp.Ge(side, 0, evaluate=False)
    return GeneralFunction(*read_statement(claim, where, is_typed=isinstance(p, str)))


def _is_polynomial(term: Term) -> bool:
    """Whether the outermost operation may stand in a polynomial, or in a relation between two."""
    if term.operation in ("or", "!="):
        return False
    return term.operation in (*RING_OPERATIONS, *RELATIONS, "integer") or is_constant(term)


def _read_polynomial(p: Any, where: Any) -> PolynomialFunction:
    relations = list(read_relations(where))
    given = read_polynomial_or_matrix(p, [e for relation in relations for e in relation.entries])
    if isinstance(p, str):
        refuse_products_as_names(given.symbols)
    refuse_signs(given.symbols)
    if not (domain := domain_of(relations, given.symbols)).is_exact:
        domain = domain_of(_plain(relations, given.symbols), given.symbols)
    return PolynomialFunction(Claim(given.polynomial, given.symbols, domain), given.order)


def _plain(relations: list[Relation], symbols: Symbols) -> list[Relation]:
    """The same set without repeats, multiple factors, or pairs of inequalities for an equation.

    Once π is a ball, nothing can show that x ≥ π and x ≤ π have a point in common, or that
    (x - π)² has a zero. So such relations are simplified while they are still symbolic.
    """
    distinct: list[Relation] = []
    for relation in relations:
        expression, operator = relation = _reduced(relation, symbols)
        if operator == ">=" and (opposite := Relation(-expression, ">=")) in distinct:
            distinct.remove(opposite)
            relation = _reduced(Relation(expression, "=="), symbols)
        if relation not in distinct:
            distinct.append(relation)
    return distinct


def _reduced(relation: Relation, symbols: Symbols) -> Relation:
    """Expanded, with a leading coefficient of ±1. An equation, or -q² ≥ 0, becomes square-free."""
    expression, operator = relation
    if operator == ">>":
        return relation
    vector = expand([expression], symbols)
    radicals = {power for power in expression.atoms(sp.Pow) if power.is_number}
    if not vector.degree or len(vector.entries) > _SIMPLIFIED_TERMS or len(radicals) > _RADICALS:
        return relation
    # sympy finds repeated factors slowly over a field such as Q(√2, π), so take those it can see.
    factors = [
        factor.as_base_exp() for factor in sp.Mul.make_args(expression) if not factor.is_number
    ]
    if operator == "==":
        expression = sp.Mul(*(base for base, _ in factors))
    try:
        polynomial = sp.Poly(expression, *symbols_of([expression]), extension=True)
    except BasePolynomialError:  # sympy has no field for some constants, such as a CRootOf in x.
        return relation
    is_negative = polynomial.LC() < 0
    if operator != ">" and not polynomial.domain.is_EX:
        powers = [power for _, power in polynomial.sqf_list()[1]]
        if operator == "==" or (is_negative and not any(power % 2 for power in powers)):
            polynomial, operator = polynomial.sqf_part(), "=="
    sign = -1 if is_negative and operator != "==" else 1
    return Relation(sign * polynomial.monic().as_expr(), operator)


def cone_or_orthant(cone: Any, A: Any, name: str) -> Any:
    """The given cone, or the orthant that fits a matrix or tensor."""
    if cone is not None:
        return cone
    if forms.is_polynomial(A) or not min(shape := forms.shape_of(A, name), default=0):
        raise InputError(
            f"{name} is no matrix or tensor, so it does not tell the dimension. Give cone=, such "
            "as Orthant(3), and write a polynomial in its symbols."
        )
    return Orthant(shape[0])
