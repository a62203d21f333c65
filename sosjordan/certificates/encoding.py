"""The parts of a certificate as JSON values, and back. docs/certificates.md has the format.

A file is not trusted. Each `read_` function checks types, ranges and sizes, and raises `InputError`
with a phrase that `load_certificate` puts into its message.
"""

import operator
import re
from collections.abc import Iterable, Sequence
from typing import Any, TypeAlias, TypeVar, get_args

import numpy as np
import sympy as sp
from flint import fmpq, fmpz

from sosjordan.arithmetic.numbers import Array, Exact, Surd, surd
from sosjordan.capacity import limits
from sosjordan.certificates.claim import Claim, Method, Relaxation
from sosjordan.cones import parse_cone
from sosjordan.deadline import check_time
from sosjordan.errors import InputError, shown
from sosjordan.polynomials import monomials as mono
from sosjordan.polynomials.domains import Domain
from sosjordan.polynomials.matrices import Matrices
from sosjordan.polynomials.polynomial import Polynomial

Fields: TypeAlias = dict[str, Any]
T = TypeVar("T")
_RATIONAL = re.compile(r"(-?[0-9]+)(?:/([1-9][0-9]*))?")
# The memory that a file makes us spend is counted in terms, against `limits.terms`.
_INDICES_A_TERM, _TERMS_A_SYMBOL = 16, 50


def expect(value: Any, kind: type[T], length: int | None = None) -> T:
    """The JSON value, if it has exactly this type, and this length if one is given."""
    if type(value) is not kind or (length is not None and len(value) != length):  # type: ignore[arg-type]
        wanted = kind.__name__ + ("" if length is None else f" of length {length}")
        raise InputError(f"found {shown(value)} where a {wanted} belongs")
    return value


def member(fields: Any, name: str, kind: type[T]) -> T:
    """The field of a JSON object that has this name and type."""
    if name not in expect(fields, dict):
        raise InputError(f"the field '{name}' is missing")
    return expect(fields[name], kind)


def write_number(number: Exact) -> str | list[str]:
    """A rational as text such as "2/3", and a + b√2 as the list of a and b."""
    check_time()
    return [str(number.a), str(number.b)] if isinstance(number, Surd) else str(number)


def read_number(value: Any) -> Exact:
    if isinstance(value, list):
        return surd(*map(read_rational, expect(value, list, 2)))
    return read_rational(value)


def read_numbers(values: Any, length: int | None = None) -> Array:
    return np.array([*map(read_number, expect(values, list, length))], dtype=object)


def read_indices(values: Any, count: int) -> list[int]:
    """A list of indices below `count`."""
    if stray := [i for i in expect(values, list) if type(i) is not int or not 0 <= i < count]:
        raise InputError(f"{shown(stray[0])} is not an index below {count}")
    return list(values)


def read_rational(value: Any) -> fmpq:
    if not (match := _RATIONAL.fullmatch(expect(value, str))):
        raise InputError(f"{shown(value)} is not a rational number")
    p, q = match.groups("1")
    # Evidence holds products of many numbers, so it may be longer than `limits.digits`.
    limits.check("terms", max(len(p), len(q)) * 10 // 3, "A number in the certificate")
    return fmpq(fmpz(p), fmpz(q))


def write_indices(indices: Iterable[Any]) -> list[int]:
    """As Python's integers, since JSON refuses those of numpy."""
    return [*map(operator.index, indices)]


def write_rows(rows: Array) -> list[list[int]]:
    """Monomials or products as lists of indices, without their padding."""
    return [[i for i in row if i != mono.ONE] for row in rows.tolist()]


def read_rows(rows: Sequence[Any], count: int) -> Array:
    """Products, each a list of indices below `count`."""
    width = max((len(expect(row, list)) for row in rows), default=0)
    limits.check("degree", width, "The certificate")
    limits.check("terms", len(rows) * width // _INDICES_A_TERM, "The certificate")
    return mono.from_tuples([read_indices(row, count) for row in rows])


def write_vector(vector: Polynomial) -> list[list[Any]]:
    """For each entry, the list of its terms [coefficient, monomial]."""
    entries: list[list[Any]] = [[] for _ in range(len(vector))]
    rows = write_rows(vector.monomials)
    for entry, coefficient, row in zip(vector.entries, vector.coefficients, rows, strict=True):
        entries[entry].append([write_number(coefficient), row])
    return entries


def read_vector(entries: Sequence[Any], variables: int) -> Polynomial:
    terms = [expect(term, list, 2) for entry in entries for term in expect(entry, list)]
    return Polynomial.collect(
        read_rows([row for _, row in terms], variables),
        np.repeat(np.arange(len(entries)), np.array([len(e) for e in entries], dtype=int)),
        np.array([read_number(number) for number, _ in terms], dtype=object),
        len(entries),
    )


def write_claim(claim: Claim) -> Fields:
    fields = {
        "variables": write_names(map(str, claim.symbols)),
        "polynomial": write_vector(claim.polynomial)[0],
    }
    if claim.cone is not None:
        return {**fields, "cone": str(claim.cone)}
    sides = zip(write_vector(claim.domain.inequalities), claim.domain.strict, strict=True)
    inequalities = [{"polynomial": g, "strict": bool(strict)} for g, strict in sides]
    equations = write_vector(claim.domain.equations)
    if matrices := claim.domain.matrices.entries:
        fields["matrices"] = [*map(write_vector, matrices)]
    return {**fields, "inequalities": inequalities, "equations": equations}


def write_names(names: Iterable[str]) -> list[str]:
    """A name that is empty or holds a control character is written as Python would show it."""
    return [name if name and name.isprintable() else repr(name) for name in names]


def read_names(fields: Fields) -> list[str]:
    names = [expect(name, str) for name in member(fields, "variables", list)]
    limits.check("terms", _TERMS_A_SYMBOL * len(names), "The certificate")
    if len(set(names)) < len(names) or not all(name and name.isprintable() for name in names):
        raise InputError("the variables need distinct, printable names")
    return names


def read_claim(fields: Fields) -> Claim:
    n = len(symbols := tuple(map(sp.Symbol, read_names(fields))))
    polynomial = read_vector([member(fields, "polynomial", list)], n)
    if "cone" in fields:
        cone = parse_cone(member(fields, "cone", str))
        if cone.dim != n or fields.keys() & {"inequalities", "equations", "matrices"}:
            raise InputError(f"the cone {cone} needs {cone.dim} variables and no other domain")
        return Claim(polynomial, symbols, cone=cone)
    inequalities = member(fields, "inequalities", list)
    domain = Domain(
        read_vector([member(g, "polynomial", list) for g in inequalities], n),
        read_vector(member(fields, "equations", list), n),
        tuple(member(g, "strict", bool) for g in inequalities),
        _read_matrices(expect(fields.get("matrices", []), list), n),
    )
    return Claim(polynomial, symbols, domain)


def _read_matrices(values: Sequence[Any], variables: int) -> Matrices:
    entries = tuple(read_vector(expect(value, list), variables) for value in values)
    matrices = Matrices(entries, variables if entries else 0)
    for matrix, order in zip(entries, matrices.orders, strict=True):
        mirror = np.arange(order**2).reshape(order, order).T.ravel()
        if not order or matrix[mirror] != matrix:
            raise InputError("a matrix of the domain is not square and symmetric")
    limits.check("dimension", sum(matrices.orders), "The certificate's matrices")
    return matrices


def read_level(fields: Fields) -> int:
    if (level := member(fields, "level", int)) < 0:
        raise InputError(f"there is no level {shown(level)}")
    limits.check("level", level, "The certificate")
    return level


def write_relaxation(relaxation: Relaxation) -> Fields:
    fields = {"method": relaxation.method, "level": int(relaxation.level)}
    if relaxation.method == "sos":
        return {**fields, "constant": write_number(relaxation.constant)}
    weights = {"weights": [*map(write_number, relaxation.weights)]} if relaxation.weights else {}
    return {**fields, "subcone": bool(relaxation.subcone), **weights}


def read_relaxation(fields: Fields, variables: int) -> Relaxation:
    method: Any = member(fields, "method", str)
    level = read_level(fields)
    if method not in get_args(Method):
        raise InputError(f"there is no method {shown(method)}")
    if method == "sos":
        return Relaxation(method, level, read_number(fields.get("constant")))
    weights = expect(fields["weights"], list, variables) if "weights" in fields else []
    subcone = member(fields, "subcone", bool)
    return Relaxation(method, level, subcone=subcone, weights=tuple(map(read_number, weights)))
