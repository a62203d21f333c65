"""Between sympy's relations and basic semialgebraic sets."""

from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

import numpy as np
import sympy as sp

from sosjordan import symbolic
from sosjordan.errors import InputError, shown
from sosjordan.polynomials.domains import Domain
from sosjordan.symbolic.expressions import Symbols, as_expressions
from sosjordan.symbolic.parser import parse_relations


class Relation(NamedTuple):
    """expression >= 0, expression > 0 or expression == 0."""

    expression: sp.Expr
    operator: str


def read_relations(value: Any) -> Iterator[Relation]:
    """A sympy relation, text, an `And` or any nesting of lists of them, one `Relation` at a time.

    Those that sympy has already found true are dropped, and a false one becomes -1 >= 0.
    """
    if isinstance(value, str):
        value = parse_relations(value)
    if isinstance(value, bool | np.bool_) and not value:
        raise InputError(
            "Received Python's False as a relation. `a == b` compares two expressions and is "
            "False at once: write sympy.Eq(a, b) for an equation."
        )
    if value is None or value is sp.true or isinstance(value, bool | np.bool_):
        return
    if value is sp.false:
        yield Relation(sp.S.NegativeOne, ">=")
    elif isinstance(value, sp.And):
        yield from read_relations(list(sp.ordered(value.args)))
    elif isinstance(value, sp.Eq) and value.lhs.is_Matrix:
        yield from (Relation(entry, "==") for entry in value.lhs - value.rhs)
    elif isinstance(value, sp.Eq):
        yield Relation(value.lhs - value.rhs, "==")
    elif isinstance(value, sp.Ge | sp.Le | sp.Gt | sp.Lt):
        if value.gts is sp.oo or value.lts is -sp.oo:
            return
        yield Relation(value.gts - value.lts, ">" if isinstance(value, sp.Gt | sp.Lt) else ">=")
    elif isinstance(value, Iterable):
        for item in value:
            yield from read_relations(item)
    else:
        raise InputError(
            f"Received {shown(value)} where a relation belongs. Write g >= 0, g <= 0 or "
            "sympy.Eq(h, 0), with a list for several."
        )


def domain_of(relations: Iterable[Relation], symbols: Symbols) -> Domain:
    """The set where all the relations hold, with symbols[i] as variable i."""
    relations = list(relations)
    inequalities = [r for r in relations if r.operator != "=="]
    return Domain(
        symbolic.expand([r.expression for r in inequalities], symbols),
        symbolic.expand([r.expression for r in relations if r.operator == "=="], symbols),
        tuple(r.operator == ">" for r in inequalities),
    )


def relations_of(domain: Domain, symbols: Symbols) -> list[sp.Basic]:
    """The inverse of `domain_of`, as sympy relations."""
    sides = zip(as_expressions(domain.inequalities, symbols), domain.strict, strict=True)
    return [
        *((sp.Gt if strict else sp.Ge)(g, 0, evaluate=False) for g, strict in sides),
        *(sp.Eq(h, 0, evaluate=False) for h in as_expressions(domain.equations, symbols)),
    ]
