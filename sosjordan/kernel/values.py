"""Numbers, polynomials and statements as JSON values, and back.

A file is not trusted. Each reader checks types, ranges and sizes, and raises `Malformed`.
"""

from __future__ import annotations

import re
import reprlib
from functools import lru_cache
from typing import Any, TypeVar

from flint import fmpq, fmpz, fmpz_poly

from sosjordan.kernel import reals
from sosjordan.kernel.elements import EXPONENTS_A_TERM, Element, ring
from sosjordan.kernel.fields import MOST_DEGREE, SVEC_FIELD, Algebraic, NumberField, Scalar
from sosjordan.kernel.sparse import Sparse, collected, monomial_of
from sosjordan.kernel.terms import FUNCTIONS, RELATIONS, Statement, Term, is_constant, number
from sosjordan.kernel.watch import Malformed, require_form, watch

T = TypeVar("T")
_RATIONAL = re.compile(r"(-?[0-9]+)(?:/([1-9][0-9]*))?")
_SHORT = 20  # Characters of a number.
_UNARY = "power", "root", "inverse", "abs", "function"
# The memory that a file makes us spend is counted in terms.
_INDICES_A_TERM, _TERMS_A_NAME = 16, 50


def expect(value: Any, kind: type[T], length: int | None = None) -> T:
    """The JSON value, if it has exactly this type, and this length if one is given."""
    if type(value) is not kind or (length is not None and len(value) != length):  # type: ignore[arg-type]
        wanted = kind.__name__ + ("" if length is None else f" of length {length}")
        raise Malformed(f"found {reprlib.repr(value)} where a {wanted} belongs")
    return value


def member(fields: Any, name: str, kind: type[T]) -> T:
    """The field of a JSON object that has this name and type."""
    require_form(name in expect(fields, dict), f"the field '{name}' is missing")
    return expect(fields[name], kind)


def read_rational(value: Any) -> fmpq:
    if len(expect(value, str)) <= _SHORT:
        return _short_rational(value)
    # Evidence holds products of many numbers, so it may be longer than one number of a claim.
    watch.size("terms", len(value) * 10 // 3, "A number in the certificate")
    return _rational(value)


def _rational(text: str) -> fmpq:
    if not (match := _RATIONAL.fullmatch(text)):
        raise Malformed(f"{reprlib.repr(text)} is not a rational number")
    return fmpq(fmpz(match[1]), fmpz(match[2] or 1))


_short_rational = lru_cache(maxsize=4096)(_rational)  # A few numbers fill most of a file.


def read_scalar(value: Any, field: NumberField) -> Scalar:
    """A rational as text such as "2/3", or c₀ + c₁θ + ... as the list of the rationals."""
    if type(value) is str:
        return _short_rational(value) if len(value) <= _SHORT else read_rational(value)
    return field.number([*map(read_rational, expect(value, list, field.degree))])


def write_scalar(value: Scalar, field: NumberField) -> str | list[str]:
    if not isinstance(value, Algebraic):
        return str(value)
    parts = [*map(str, value.coordinates_in(field))]
    return parts + ["0"] * (field.degree - len(parts))


def read_sparse(value: Any, variables: float, field: NumberField) -> Sparse:
    """A polynomial, from a list of terms [number, list of variables]."""
    return collected([(m, read_scalar(c, field)) for c, m in _terms(value, variables)])


def write_sparse(polynomial: Sparse, field: NumberField = SVEC_FIELD) -> list[Any]:
    watch.time()
    return [(write_scalar(c, field), monomial) for monomial, c in polynomial.items()]


def read_element(value: Any, variables: int) -> Element:
    """A rational polynomial, from the same list."""
    weight = 1 + variables // EXPONENTS_A_TERM
    watch.size("terms", len(expect(value, list)) * weight, "The certificate")
    terms: dict[tuple[int, ...], fmpq] = {}
    for coefficient, monomial in _terms(value, variables):
        exponents = [0] * variables
        for i in monomial:
            exponents[i] += 1
        terms[*exponents,] = terms.get((*exponents,), 0) + read_rational(coefficient)
    return ring(variables).from_dict(terms)


def write_element(element: Element) -> list[Any]:
    watch.time()
    return [(str(c), monomial_of(exponents)) for exponents, c in element.terms()]


def _terms(value: Any, variables: float) -> list[Any]:
    """The list, once each item is seen to be a pair whose second part lists variables."""
    degree = 0
    for term in expect(value, list):
        if type(term) is not list or len(term) != 2 or type(term[1]) is not list:
            raise Malformed(f"{reprlib.repr(term)} is not a pair of a number and a list")
        for i in term[1]:
            if type(i) is not int or not 0 <= i < variables:
                raise _no_index(i, variables)
        if len(term[1]) > degree:
            degree = len(term[1])
    watch.size("degree", degree, "The certificate")
    if len(value) * degree >= _INDICES_A_TERM:
        watch.size("terms", len(value) * degree // _INDICES_A_TERM, "The certificate")
    return list(value)


def _no_index(value: Any, count: float) -> Malformed:
    return Malformed(f"{reprlib.repr(value)} is not an index below {count}")


def read_names(fields: Any) -> tuple[str, ...]:
    """The variables of a claim."""
    names = tuple(expect(name, str) for name in member(fields, "variables", list))
    watch.size("terms", _TERMS_A_NAME * len(names), "The certificate")
    are_plain = len(set(names)) == len(names) and all(n and n.isprintable() for n in names)
    require_form(are_plain, "the variables need distinct, printable names")
    return names


def printable_name(name: str) -> str:
    """A name that is empty or holds a control character is written as Python would show it."""
    return name if name and name.isprintable() else repr(name)


def read_statement(fields: Any) -> Statement:
    n = len(names := read_names(fields))
    where = tuple(_read_formula(value, n) for value in member(fields, "where", list))
    statement = Statement(names, where, _read_formula(member(fields, "relation", list), n))
    parts = statement.conclusions
    are_relations = parts and all(part.operation in RELATIONS for part in parts)
    require_form(are_relations, "the claim is neither a relation nor a conjunction of relations")
    return statement


def write_statement(statement: Statement) -> dict[str, Any]:
    return {
        "variables": [*map(printable_name, statement.names)],
        "where": [*map(write_term, statement.where)],
        "relation": write_term(statement.claim),
    }


def read_term(value: Any, variables: int, depth: int = 0) -> Term:
    watch.size("nesting", depth // 3, "The certificate")
    if isinstance(value, str):
        return number(read_rational(value))
    if not isinstance(value, list):
        if type(value) is not int or not 0 <= value < variables:
            raise _no_index(value, variables)
        return Term("variable", value=value)
    operation, *rest = value or [None]
    if operation == "algebraic":
        return Term("algebraic", value=_read_root(*expect(rest, list, 3)))
    parameter = rest.pop(0) if operation in ("power", "root", "function") and rest else None
    arguments = tuple(read_term(argument, variables, depth + 1) for argument in rest)
    if operation in ("power", "root"):
        watch.size("degree", expect(parameter, int), "The certificate")
        is_valid = expect(parameter, int) >= (1 if operation == "root" else 0)
    elif operation == "function":
        is_valid = parameter in FUNCTIONS and all(map(is_constant, arguments))
    else:
        is_valid = operation in (*_UNARY, "sum", "product", "min", "max", "pi")
    fits = len(arguments) == 1 if operation in _UNARY else bool(arguments) != (operation == "pi")
    if not (is_valid and fits):
        raise Malformed(f"{reprlib.repr(value)} is not an expression")
    return Term(operation, arguments, parameter)


def write_term(term: Term) -> Any:
    watch.time()
    if term.operation in ("number", "variable"):
        return str(term.value) if term.operation == "number" else term.value
    if term.operation == "algebraic":
        return [term.operation, *_write_root(*term.value)]
    parameters = [] if term.value is None else [term.value]
    return [term.operation, *parameters, *map(write_term, term.arguments)]


def _read_root(coefficients: Any, low: Any, high: Any) -> tuple[tuple[int, ...], fmpq, fmpq]:
    """An integer polynomial, and the ends of an interval that holds exactly one of its roots."""
    numbers = [*map(read_rational, expect(coefficients, list))]
    watch.size("degree", len(numbers) - 1, "The certificate")
    root = tuple(int(c.p) for c in numbers), read_rational(low), read_rational(high)
    is_integral = numbers and numbers[-1] and all(c.q == 1 for c in numbers)
    if not (is_integral and reals.is_isolating(*root)):
        shown = reprlib.repr(coefficients)
        raise Malformed(f"{shown} is no integer polynomial with one root in its interval")
    return root


def _write_root(coefficients: tuple[int, ...], low: fmpq, high: fmpq) -> list[Any]:
    return [[str(fmpz(c)) for c in coefficients], str(low), str(high)]


def read_field(fields: Any) -> NumberField:
    """The field Q(θ) of a claim. If θ's polynomial had factors, a number could be zero unseen."""
    coefficients = member(fields, "polynomial", list)
    fault = f"the polynomial of a field must have a degree from 2 to {MOST_DEGREE}"
    require_form(2 < len(coefficients) <= MOST_DEGREE + 1, fault)
    for coefficient in coefficients:
        watch.size("digits", len(expect(coefficient, str)), "The certificate's field")
    field = NumberField(*_read_root(coefficients, *expect(fields.get("interval"), list, 2)))
    _, factors = fmpz_poly(list(field.coefficients)).factor()
    is_irreducible = factors[0][0].degree() == field.degree
    require_form(is_irreducible, "the polynomial of the field is reducible")
    return field


def write_field(field: NumberField) -> dict[str, Any]:
    coefficients, *interval = _write_root(*field.definition)
    return {"polynomial": coefficients, "interval": interval}


def _read_formula(value: Any, variables: int, depth: int = 0) -> Term:
    watch.size("nesting", depth, "The certificate")
    operation, *rest = expect(value, list) or [None]
    require_form(operation != "or" or rest, "an 'or' has no alternatives")
    if operation in ("and", "or"):
        return Term(operation, tuple(_read_formula(part, variables, depth + 1) for part in rest))
    if operation not in (*RELATIONS, "integer"):
        raise Malformed(f"{reprlib.repr(value)} is not a relation")
    sides = expect(rest, list, 1 if operation == "integer" else 2)
    return Term(operation, tuple(read_term(side, variables) for side in sides))
