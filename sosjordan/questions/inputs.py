"""The arguments that several questions share."""

from typing import Any

import numpy as np
import sympy as sp

from sosjordan.certificates import Claim
from sosjordan.cones import Orthant
from sosjordan.errors import InputError
from sosjordan.symbolic import forms
from sosjordan.symbolic.expressions import refuse_signs, symbols_of
from sosjordan.symbolic.matrices import read_polynomial_or_matrix
from sosjordan.symbolic.numbers import rational, to_sympy
from sosjordan.symbolic.relations import Relation, domain_of, read_relations

# sympy could overrun a time limit on more terms, or in a field with more radicals.
_SIMPLIFIED_TERMS, _RADICALS = 60, 2


def read_claim(p: Any, where: Any) -> tuple[Claim, int]:
    """The polynomial on its domain, and the order of the matrix that it stands for, or 0."""
    relations = list(read_relations(where))
    given = read_polynomial_or_matrix(p, [relation.expression for relation in relations])
    refuse_signs(given.symbols)
    everything = (domain := domain_of(relations, given.symbols)).polynomials
    if not everything.is_exact and len(everything.entries) <= _SIMPLIFIED_TERMS:
        domain = domain_of(_plain(relations), given.symbols)
    return Claim(given.polynomial, given.symbols, domain), given.order


def _plain(relations: list[Relation]) -> list[Relation]:
    """The same set without repeats, multiple factors, or pairs of inequalities for an equation.

    Once π is a ball, nothing can show that x ≥ π and x ≤ π have a point in common, or that
    (x - π)² has a zero. So such relations are simplified while they are still symbolic.
    """
    if (
        len({power for r in relations for power in r.expression.atoms(sp.Pow) if power.is_number})
        > _RADICALS
    ):
        return relations
    found: list[Relation] = []
    for expression, operator in relations:
        expression = sp.expand(
            expression.xreplace({f: to_sympy(rational(f)) for f in expression.atoms(sp.Float)})
        )
        if not (symbols := symbols_of([expression])):
            found.append(Relation(expression, operator))
            continue
        polynomial = sp.Poly(expression, *symbols, extension=True)
        expression = polynomial.monic().as_expr() * sp.sign(polynomial.LC())
        if operator == ">=" and (opposite := Relation(-expression, ">=")) in found:
            found.remove(opposite)
            operator = "=="
        if operator == "==":
            expression = polynomial.sqf_part().monic().as_expr()
        if Relation(expression, operator) not in found:
            found.append(Relation(expression, operator))
    return found


def cone_or_orthant(cone: Any, A: Any, name: str) -> Any:
    """The given cone, or the orthant that fits a matrix or tensor."""
    if cone is not None:
        return cone
    if forms.is_polynomial(A) or not np.ndim(array := forms.as_array(A, name)) or not array.size:
        raise InputError(
            f"{name} is no matrix or tensor, so it does not tell the dimension. Give cone=, such "
            "as Orthant(3), and write a polynomial in its symbols."
        )
    return Orthant(len(array))
