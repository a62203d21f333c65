"""Between sympy's relations and basic semialgebraic sets."""

import warnings
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

import numpy as np
import sympy as sp

from sosjordan import reading
from sosjordan.algebra.polynomials.domains import Domain
from sosjordan.algebra.polynomials.matrices import Matrices
from sosjordan.reading.constants import without_floats
from sosjordan.reading.expressions import Symbols, as_expressions, require_polynomial
from sosjordan.reading.forms import require_symmetric
from sosjordan.reading.parser import parse_relations
from sosjordan.runtime.deadline import check_time
from sosjordan.runtime.errors import InputError, caller_level, shown


class Relation(NamedTuple):
    """The relation "expression operator 0". The operator is >=, >, ==, or >> for semidefinite."""

    expression: sp.Expr
    operator: str

    @property
    def entries(self) -> list[sp.Expr]:
        return list(self.expression) if self.operator == ">>" else [self.expression]


def read_relations(value: Any) -> Iterator[Relation]:
    """The relations in a sympy relation, a text, an `And` or any nesting of lists of them.

    Those that sympy has already found true are dropped, and a false one becomes -1 >= 0.
    """
    check_time()
    if isinstance(value, str):
        value = parse_relations(value)
    if is_vacuous(value):
        return
    if value is sp.false:
        yield Relation(sp.S.NegativeOne, ">=")
    elif is_matrix(value):
        yield Relation(read_semidefinite(value), ">>")
    elif isinstance(value, sp.And):
        yield from read_relations(list(sp.ordered(value.args)))
    elif isinstance(value, sp.Eq) and value.lhs.is_Matrix:
        pairs = zip(value.lhs.as_explicit(), value.rhs.as_explicit(), strict=True)
        yield from (Relation(_difference(left, right), "==") for left, right in pairs)
    elif isinstance(value, sp.Eq):
        yield Relation(_difference(value.lhs, value.rhs), "==")
    elif isinstance(value, sp.Ge | sp.Le | sp.Gt | sp.Lt):
        operator = ">" if isinstance(value, sp.Gt | sp.Lt) else ">="
        yield Relation(_difference(value.gts, value.lts), operator)
    elif isinstance(value, Iterable):
        for item in value:
            yield from read_relations(item)
    else:
        raise InputError(
            f"Received {shown(value)} where a relation belongs. Write g >= 0, g <= 0 or "
            "sympy.Eq(h, 0), with a list for several."
        )


def _difference(left: sp.Expr, right: sp.Expr) -> sp.Expr:
    """The polynomial left - right, made exact first: sympy would cancel quotients, and round."""
    return without_floats(require_polynomial(left)) - without_floats(require_polynomial(right))


def listed(where: Any) -> Any:
    """The same relations with each iterator made a list, so that they can be read again."""
    if isinstance(where, Iterator | list | tuple):
        return [listed(item) for item in where]
    return where


def is_vacuous(value: Any) -> bool:
    """Whether a relation asks nothing: it is None, true, or an infinite bound such as x < oo.

    Python's False is refused, since it nearly always comes from writing == for an equation. Its
    True comes as often from writing != for `Ne`, but may be meant, so it draws a warning.
    """
    if isinstance(value, bool | np.bool_) and not value:
        raise InputError(
            "Received Python's False as a relation. `a == b` compares two expressions and is "
            "False at once: write sympy.Eq(a, b) for an equation."
        )
    if isinstance(value, bool | np.bool_):
        text = (
            "Python's True was given as a relation, and asks nothing. `a != b` compares two "
            "expressions and is True at once: for that condition, write sympy.Ne(a, b)."
        )
        warnings.warn(text, stacklevel=caller_level())
    if isinstance(value, sp.Ge | sp.Le | sp.Gt | sp.Lt):
        return value.gts is sp.oo or value.lts is -sp.oo
    return value is None or value is sp.true or isinstance(value, bool | np.bool_)


def is_matrix(value: Any) -> bool:
    """Whether the value is a matrix of expressions, and so stands for a matrix inequality."""
    if isinstance(value, np.ndarray) and value.ndim == 2 and value.dtype == object and value.size:
        return all(isinstance(e, sp.Expr | float) or type(e) is int for e in value.flat)
    return isinstance(value, sp.MatrixBase | sp.MatrixExpr) and not value.has(sp.Rel)


def read_semidefinite(value: Any) -> sp.ImmutableMatrix:
    """The symmetric part of a matrix in `where`, which must be symmetric up to rounding."""
    matrix = sp.ImmutableMatrix(value)
    if not matrix.is_square or not len(matrix):
        raise InputError(
            f"The matrix {shown(matrix)} has the shape {matrix.shape}. A matrix in `where` stands "
            "for the set on which it is positive semidefinite, so it must be square and symmetric. "
            "For entries that are nonnegative, write a relation for each."
        )
    if matrix == matrix.T:
        return matrix
    symbols = reading.symbols_of(matrix)
    require_symmetric(matrix, reading.expand([*matrix], symbols), symbols, "The matrix")
    exact = without_floats(matrix)
    return (exact + exact.T) / 2


def domain_of(relations: Iterable[Relation], symbols: Symbols) -> Domain:
    """The set where all the relations hold, with symbols[i] as variable i."""
    relations = list(relations)
    inequalities = [r for r in relations if r.operator in (">=", ">")]
    matrices = tuple(reading.expand(r.entries, symbols) for r in relations if r.operator == ">>")
    return Domain(
        reading.expand([r.expression for r in inequalities], symbols),
        reading.expand([r.expression for r in relations if r.operator == "=="], symbols),
        tuple(r.operator == ">" for r in inequalities),
        Matrices(matrices, len(symbols) if matrices else 0),
    )


def relations_of(domain: Domain, symbols: Symbols) -> list[sp.Basic]:
    """The inequalities and equations of a domain, as sympy relations."""
    sides = zip(as_expressions(domain.inequalities, symbols), domain.strict, strict=True)
    return [
        *((sp.Gt if strict else sp.Ge)(g, 0, evaluate=False) for g, strict in sides),
        *(sp.Eq(h, 0, evaluate=False) for h in as_expressions(domain.equations, symbols)),
    ]


def matrices_of(matrices: Matrices, symbols: Symbols) -> list[sp.ImmutableMatrix]:
    """The matrices of a domain, as sympy matrices."""
    pairs = zip(matrices.entries, matrices.orders, strict=True)
    return [sp.ImmutableMatrix(m, m, as_expressions(entries, symbols)) for entries, m in pairs]
