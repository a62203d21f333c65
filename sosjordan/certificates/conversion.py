"""Between the numbers, polynomials and claims that we compute with, and those of the kernel."""

from collections.abc import Iterable, Sequence

import numpy as np
import sympy as sp

from sosjordan.algebra.arithmetic.numbers import Array, Exact, Surd, surd
from sosjordan.algebra.polynomials import monomials as mono
from sosjordan.algebra.polynomials.domains import Domain
from sosjordan.algebra.polynomials.matrices import Matrices
from sosjordan.algebra.polynomials.polynomial import Polynomial
from sosjordan.certificates.claim import Claim, Relaxation
from sosjordan.cones import parse_cone
from sosjordan.kernel.claims import DomainInequality, LeftSide, PolynomialClaim
from sosjordan.kernel.fields import ONE, SVEC_FIELD, Algebraic, Scalar, coordinates
from sosjordan.kernel.sparse import Sparse
from sosjordan.kernel.values import printable_name
from sosjordan.runtime.deadline import check_time


def to_scalar(number: Exact) -> Scalar:
    return SVEC_FIELD.number([number.a, number.b]) if isinstance(number, Surd) else number


def from_scalar(scalar: Scalar) -> Exact:
    return surd(*coordinates(scalar)) if isinstance(scalar, Algebraic) else scalar


def to_scalars(numbers: Iterable[Exact]) -> tuple[Scalar, ...]:
    return tuple(map(to_scalar, numbers))


def from_scalars(scalars: Iterable[Scalar]) -> Array:
    return np.array([*map(from_scalar, scalars)], dtype=object)


def to_rows(rows: Array) -> list[tuple[int, ...]]:
    """Monomials, or products of generators, without their padding."""
    return [tuple(row[row.count(mono.ONE) :]) for row in np.sort(rows, axis=1).tolist()]


def to_sparse(vector: Polynomial) -> tuple[Sparse, ...]:
    """Each entry of the vector."""
    check_time()
    entries = tuple(Sparse({}) for _ in range(len(vector)))
    terms = vector.entries.tolist(), to_rows(vector.monomials), vector.coefficients
    for entry, monomial, coefficient in zip(*terms, strict=True):
        entries[entry][monomial] = to_scalar(coefficient)
    return entries


def from_sparse(entries: Sequence[Sparse]) -> Polynomial:
    """The vector with these entries."""
    return Polynomial.collect(
        mono.from_tuples([monomial for entry in entries for monomial in entry]),
        np.repeat(np.arange(len(entries)), np.array([*map(len, entries)], dtype=int)),
        from_scalars(c for entry in entries for c in entry.values()),
        len(entries),
    )


def to_claim(claim: Claim) -> PolynomialClaim:
    names = tuple(printable_name(str(symbol)) for symbol in claim.symbols)
    (polynomial,), domain = to_sparse(claim.polynomial), claim.domain
    if claim.cone is not None:
        return PolynomialClaim(names, polynomial, str(claim.cone))
    return PolynomialClaim(
        names,
        polynomial,
        matrices=tuple(map(to_sparse, domain.matrices.entries)) or None,
        inequalities=tuple(map(DomainInequality, to_sparse(domain.inequalities), domain.strict)),
        equations=to_sparse(domain.equations),
    )


def from_claim(claim: PolynomialClaim) -> Claim:
    symbols, polynomial = tuple(map(sp.Symbol, claim.variables)), from_sparse([claim.polynomial])
    if claim.cone is not None:
        return Claim(polynomial, symbols, cone=parse_cone(claim.cone))
    matrices, inequalities = tuple(map(from_sparse, claim.matrices or ())), claim.inequalities or ()
    domain = Domain(
        from_sparse([g.polynomial for g in inequalities]),
        from_sparse(claim.equations or ()),
        tuple(g.strict for g in inequalities),
        Matrices(matrices, len(symbols) if matrices else 0),
    )
    return Claim(polynomial, symbols, domain)


def to_left_side(relaxation: Relaxation) -> LeftSide:
    method, level = relaxation.method, int(relaxation.level)
    if method == "sos":
        return LeftSide(method, level, to_scalar(relaxation.constant))
    weights = to_scalars(relaxation.weights) or None
    return LeftSide(method, level, subcone=bool(relaxation.subcone), weights=weights)


def from_left_side(side: LeftSide) -> Relaxation:
    if side.method == "sos":
        return Relaxation(side.method, side.level, from_scalar(side.constant))
    weights = tuple(from_scalars(side.weights or ()))
    return Relaxation(side.method, side.level, ONE, bool(side.subcone), weights)
