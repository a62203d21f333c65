"""Expressions and relations as plain trees, exactly as the user stated them.

sympy simplifies as it builds: to it √x² is x, and x/x is 1. That changes where a claim is defined,
and it is too large to trust. So a claim is read into a `Term` once, and the checker sees only that.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any, NamedTuple

from flint import fmpq

from sosjordan.kernel.watch import watch

RELATIONS = (">=", ">", "<=", "<", "==", "!=")
OPPOSITES = {">=": "<", ">": "<=", "<=": ">", "<": ">=", "==": "!=", "!=": "=="}
RING_OPERATIONS = ("number", "variable", "sum", "product", "power")
# Of one constant argument. Each has the same name and real branch in sympy and in FLINT.
_CIRCULAR = "sin", "cos", "tan", "cot", "asin", "acos", "atan"
FUNCTIONS = "exp", "log", *_CIRCULAR, "sinh", "cosh", "tanh"
_BRANCH_TERMS = 1000  # A branch of a disjunction counts as this many terms against the limit.


class Term(NamedTuple):
    """An operation with its arguments.

    number, variable: the `value` is a rational, or an index.
    sum, product, min, max: of any number of arguments. inverse, abs: of one.
    power, root: of one, with a whole number as the `value`. A root is the nonnegative one.
    pi, and function with its name as the `value`: constants.
    algebraic: the only root between two rationals of an integer polynomial. The `value` holds its
        coefficients from the lowest, and the two ends.
    The `RELATIONS`, and integer: statements about expressions. and, or: about statements.
    """

    operation: str
    arguments: tuple[Term, ...] = ()
    value: Any = None


class Statement(NamedTuple):
    """The `claim` holds at all real points at which it is defined and `where` holds.

    A relation holds only where its sides are defined: no denominator is zero, and no radicand is
    negative. The claim is one relation, or the conjunction of several.
    """

    names: tuple[str, ...]
    where: tuple[Term, ...]
    claim: Term

    @property
    def conclusions(self) -> tuple[Term, ...]:
        return self.claim.arguments if self.claim.operation == "and" else (self.claim,)

    @property
    def branches(self) -> list[tuple[Term, ...]]:
        """`where` as alternatives, each a list of plain relations: its disjunctive normal form."""
        return _branches(Term("and", self.where))


def number(value: Any) -> Term:
    return Term("number", value=fmpq(value))


def variable(index: int) -> Term:
    return Term("variable", value=index)


def added(summands: Iterable[Term]) -> Term:
    """The sum of the terms as they are, or 0 if there are none."""
    parts = tuple(summands)
    if not parts:
        return number(0)
    return Term("sum", parts) if len(parts) > 1 else parts[0]


def multiplied(factors: Iterable[Term]) -> Term:
    """The product of the terms, with nested products flattened and the rationals first."""
    parts = [a for f in factors for a in (f.arguments if f.operation == "product" else [f])]
    scale = fmpq(1)
    for part in parts:
        scale *= part.value if part.operation == "number" else 1
    rest = [part for part in parts if part.operation != "number"]
    rest = rest if scale == 1 and rest else [number(scale), *rest]
    return Term("product", tuple(rest)) if len(rest) > 1 else rest[0]


def raised(base: Term, exponent: int) -> Term:
    return base if exponent == 1 or base == number(1) else Term("power", (base,), exponent)


def difference(left: Term, right: Term) -> Term:
    if right == number(0):
        return left
    summands = left.arguments if left.operation == "sum" else (left,)
    negative = multiplied([number(-1), right])
    return negative if left == number(0) else added([*summands, negative])


def polynomial_in(x: Term, coefficients: Sequence[Any]) -> Term:
    """The polynomial with these coefficients from the lowest, with its highest term first."""
    terms = reversed([(k, number(c)) for k, c in enumerate(coefficients) if c])
    return added(multiplied([c, raised(x, k)]) if k else c for k, c in terms)


def margin(relation: Term) -> tuple[Term, str]:
    """The relation as a comparison with zero: an expression, and one of >=, > and ==."""
    left, right = relation.arguments
    if relation.operation == "!=":
        return raised(difference(left, right), 2), ">"
    if relation.operation in ("<", "<="):
        return difference(right, left), relation.operation.replace("<", ">")
    return difference(left, right), relation.operation


def subterms(terms: Iterable[Term]) -> list[Term]:
    """Each distinct subterm, after its arguments."""
    seen: dict[Term, None] = {}

    def visit(term: Term) -> None:
        watch.time()
        if term not in seen:
            for argument in term.arguments:
                visit(argument)
            seen[term] = None

    for term in terms:
        visit(term)
    return list(seen)


def is_constant(term: Term) -> bool:
    return term.operation != "variable" and all(map(is_constant, term.arguments))


def conditions(terms: Iterable[Term]) -> Iterator[Term]:
    """The relations that say that the terms are defined, from the inside out."""
    for term in subterms(terms):
        if term.operation in ("inverse", "root"):
            yield Term("!=" if term.operation == "inverse" else ">=", (*term.arguments, number(0)))


def rewritten(term: Term, change: Callable[[Term], Term]) -> Term:
    """The term with `change` applied to every subterm, from the inside out."""
    return change(term._replace(arguments=tuple(rewritten(a, change) for a in term.arguments)))


def at(term: Term, point: Sequence[Term]) -> Term:
    """The term with variable i replaced by point[i]."""
    return rewritten(term, lambda part: point[part.value] if part.operation == "variable" else part)


def _branches(formula: Term) -> list[tuple[Term, ...]]:
    if formula.operation == "or":
        return [branch for part in formula.arguments for branch in _branches(part)]
    if formula.operation != "and":
        return [(formula,)]
    branches: list[tuple[Term, ...]] = [()]
    for choices in map(_branches, formula.arguments):
        watch.size(
            "terms", len(branches) * len(choices) * _BRANCH_TERMS, "The list of the domain's cases"
        )
        branches = [first + second for first in branches for second in choices]
    return branches
