"""Basic semialgebraic sets, read from sympy relations."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import sympy as sp

from sosjordan.errors import InputError, shown
from sosjordan.polynomials import symbolic
from sosjordan.polynomials.numbers import Array
from sosjordan.polynomials.parser import parse_relations
from sosjordan.polynomials.polynomial import Polynomial
from sosjordan.polynomials.symbolic import Symbols


class Relation(NamedTuple):
    """expression >= 0, expression > 0 or expression == 0."""

    expression: sp.Expr
    operator: str


@dataclass(frozen=True)
class Domain:
    """The points where every inequality is nonnegative and every equation is zero."""

    inequalities: Polynomial
    equations: Polynomial
    strict: tuple[bool, ...]  # Which inequalities exclude their zeros.

    @staticmethod
    def of(relations: Iterable[Relation] = (), symbols: Symbols = ()) -> Domain:
        relations = list(relations)
        inequalities = [r for r in relations if r.operator != "=="]
        return Domain(
            symbolic.expand([r.expression for r in inequalities], symbols),
            symbolic.expand([r.expression for r in relations if r.operator == "=="], symbols),
            tuple(r.operator == ">" for r in inequalities),
        )

    @property
    def is_everything(self) -> bool:
        return not len(self.inequalities) and not len(self.equations)

    @property
    def polynomials(self) -> Polynomial:
        return Polynomial.stack([self.inequalities, self.equations])

    def contains(self, point: Array) -> bool:
        """Membership of an exact point, without a tolerance."""
        values = zip(self.inequalities.at(point), self.strict, strict=True)
        return not self.equations.at(point).any() and all(
            value > 0 if strict else value >= 0 for value, strict in values
        )

    def relations(self, symbols: Symbols) -> list[sp.Basic]:
        sides = zip(self.inequalities.to_sympy(symbols), self.strict, strict=True)
        return [
            *((sp.Gt if strict else sp.Ge)(g, 0, evaluate=False) for g, strict in sides),
            *(sp.Eq(h, 0, evaluate=False) for h in self.equations.to_sympy(symbols)),
        ]


def read_relations(value: Any) -> Iterator[Relation]:
    """One relation or several. Those that sympy has found true are dropped."""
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
