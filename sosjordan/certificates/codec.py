"""Statements and proof trees as JSON values, and back. docs/certificates.md describes the format.

A rule is written field by field, as its annotations say. A file is not trusted, as in `encoding`.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import cache
from typing import Any, ClassVar, Literal, get_args, get_origin, get_type_hints

from flint import fmpq, fmpz

from sosjordan.capacity import limits
from sosjordan.certificates.encoding import (
    Fields,
    expect,
    member,
    read_indices,
    read_names,
    read_rational,
    write_names,
)
from sosjordan.certificates.expansion import EXPONENTS_A_TERM
from sosjordan.certificates.leaves import Evaluation, Identity, Means
from sosjordan.certificates.proofs import Proof
from sosjordan.certificates.reductions import (
    Cases,
    Contradiction,
    Cut,
    Denominator,
    Holder,
    Lemma,
    Powers,
    Substitution,
    Symmetry,
)
from sosjordan.deadline import check_time
from sosjordan.errors import InputError, shown
from sosjordan.polynomials.elements import Element
from sosjordan.polynomials.rings import ring
from sosjordan.symbolic import reals
from sosjordan.symbolic.terms import FUNCTIONS, RELATIONS, Statement, Term, is_constant, number

RULES = {
    rule.kind: rule
    for rule in (
        Identity,
        Means,
        Evaluation,
        Lemma,
        Contradiction,
        Cases,
        Cut,
        Denominator,
        Powers,
        Holder,
        Substitution,
        Symmetry,
    )
}
_UNARY = "power", "root", "inverse", "abs", "function"


def write_statement(statement: Statement) -> Fields:
    return {
        "variables": write_names(statement.names),
        "where": [*map(write_term, statement.where)],
        "relation": write_term(statement.claim),
    }


def read_statement(fields: Fields) -> Statement:
    n = len(names := read_names(fields))
    where = tuple(_read_formula(value, n) for value in member(fields, "where", list))
    statement = Statement(tuple(names), where, _read_formula(member(fields, "relation", list), n))
    if not statement.conclusions or any(
        part.operation not in RELATIONS for part in statement.conclusions
    ):
        raise InputError("the claim is neither a relation nor a conjunction of relations")
    return statement


def write_term(term: Term) -> Any:
    check_time()
    if term.operation in ("number", "variable"):
        return str(term.value) if term.operation == "number" else term.value
    if term.operation == "algebraic":
        coefficients, low, high = term.value
        return [term.operation, [str(fmpz(c)) for c in coefficients], str(low), str(high)]
    return [
        term.operation,
        *[term.value] * (term.value is not None),
        *map(write_term, term.arguments),
    ]


def read_term(value: Any, variables: int, depth: int = 0) -> Term:
    limits.check("nesting", depth // 3, "The certificate")
    if isinstance(value, str):
        return number(read_rational(value))
    if not isinstance(value, list):
        return Term("variable", value=read_indices([value], variables)[0])
    operation, *rest = value or [None]
    if operation == "algebraic":
        return _read_algebraic(*expect(rest, list, 3))
    own = rest.pop(0) if operation in ("power", "root", "function") and rest else None
    arguments = tuple(read_term(argument, variables, depth + 1) for argument in rest)
    if operation in ("power", "root"):
        limits.check("degree", expect(own, int), "The certificate")
        is_valid = own >= (operation == "root")
    else:
        is_valid = operation != "function" or (
            own in FUNCTIONS and all(map(is_constant, arguments))
        )
    arity = len(arguments) == 1 if operation in _UNARY else bool(arguments) != (operation == "pi")
    if not (is_valid and arity and operation in (*_UNARY, "sum", "product", "min", "max", "pi")):
        raise InputError(f"{shown(value)} is not an expression")
    return Term(operation, arguments, own)


def write_proof(proof: Proof) -> Fields:
    return {
        "rule": proof.rule.kind,
        **_written(proof.rule, type(proof.rule)),
        "subproofs": [*map(write_proof, proof.subproofs)],
    }


def read_proof(fields: Fields, variables: int) -> Proof:
    """`variables` counts those of its goal."""
    if (rule := RULES.get(member(fields, "rule", str))) is None:
        raise InputError(f"there is no rule {shown(fields['rule'])}")
    if rule is Substitution:
        limits.check(
            "dimension",
            variables := variables + len(member(fields, "definitions", list)),
            "The proof",
        )
    subproofs = (read_proof(own, variables) for own in member(fields, "subproofs", list))
    return Proof(_read(fields, rule, variables), tuple(subproofs))


def _read_formula(value: Any, variables: int, depth: int = 0) -> Term:
    limits.check("nesting", depth, "The certificate")
    operation, *rest = expect(value, list) or [None]
    if operation == "or" and not rest:
        raise InputError("an 'or' has no alternatives")
    if operation in ("and", "or"):
        return Term(operation, tuple(_read_formula(part, variables, depth + 1) for part in rest))
    if operation not in (*RELATIONS, "integer"):
        raise InputError(f"{shown(value)} is not a relation")
    sides = expect(rest, list, 1 if operation == "integer" else 2)
    return Term(operation, tuple(read_term(side, variables) for side in sides))


def _read_algebraic(coefficients: Any, *ends: Any) -> Term:
    numbers, (low, high) = (
        [*map(read_rational, expect(coefficients, list))],
        map(read_rational, ends),
    )
    limits.check("degree", len(numbers) - 1, "The certificate")
    if numbers and numbers[-1] and all(c.q == 1 for c in numbers):
        value = tuple(int(c.p) for c in numbers), low, high
        if reals.is_isolating(*value):
            return Term("algebraic", value=value)
    raise InputError(
        f"{shown(coefficients)} is no integer polynomial with one root in its interval"
    )


@cache
def _annotations(kind: type) -> dict[str, Any]:
    return {
        name: hint
        for name, hint in get_type_hints(kind).items()
        if get_origin(hint) is not ClassVar
    }


def _written(value: Any, kind: Any) -> Any:
    if kind is Element:
        return [[str(c), _monomial(row)] for row, c in value.terms()]
    if get_origin(kind) is tuple:
        return [_written(item, get_args(kind)[0]) for item in value]
    if kind in (str, fmpq) or get_origin(kind) is Literal:
        return str(value)
    if kind in (int, bool):
        return kind(value)
    return {name: _written(getattr(value, name), hint) for name, hint in _annotations(kind).items()}


def _monomial(exponents: Sequence[fmpz]) -> list[int]:
    check_time()
    return [i for i, k in enumerate(exponents) if k for _ in range(k)]


def _read(value: Any, kind: Any, variables: int) -> Any:
    if kind is Element:
        return _read_element(expect(value, list), variables)
    if get_origin(kind) is tuple:
        return tuple(_read(item, get_args(kind)[0], variables) for item in expect(value, list))
    if get_origin(kind) is Literal:
        if expect(value, str) not in get_args(kind):
            raise InputError(f"{shown(value)} is none of {', '.join(get_args(kind))}")
        return value
    if kind in (int, str, bool, fmpq):
        return read_rational(value) if kind is fmpq else expect(value, kind)
    if missing := _annotations(kind).keys() - expect(value, dict).keys():
        raise InputError(f"the field '{min(missing)}' is missing")
    return kind(
        **{name: _read(value[name], hint, variables) for name, hint in _annotations(kind).items()}
    )


def _read_element(terms: list[Any], variables: int) -> Element:
    limits.check("terms", len(terms) * (1 + variables // EXPONENTS_A_TERM), "The certificate")
    found: dict[tuple[int, ...], fmpq] = {}
    for coefficient, monomial in (expect(term, list, 2) for term in terms):
        limits.check("degree", len(expect(monomial, list)), "The certificate")
        powers = [0] * variables
        for index in read_indices(monomial, variables):
            powers[index] += 1
        found[tuple(powers)] = found.get(tuple(powers), 0) + read_rational(coefficient)
    return ring(variables).from_dict(found)
