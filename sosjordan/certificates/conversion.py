"""Between the numbers, polynomials and claims that we compute with, and those of the kernel."""

from collections.abc import Iterable, Sequence

import numpy as np
import sympy as sp

from sosjordan.algebra.arithmetic.fields import (
    ROOT_TWO,
    RealField,
    common_field,
    fields_of,
    from_kernel,
)
from sosjordan.algebra.arithmetic.numbers import Array, Exact, are_surds
from sosjordan.algebra.polynomials import monomials as mono
from sosjordan.algebra.polynomials.domains import Domain
from sosjordan.algebra.polynomials.matrices import Matrices
from sosjordan.algebra.polynomials.polynomial import Polynomial
from sosjordan.certificates.claim import Claim, Relaxation
from sosjordan.cones import parse_cone
from sosjordan.kernel.claims import DomainInequality, LeftSide, PolynomialClaim
from sosjordan.kernel.fields import MOST_DEGREE, ONE, ZERO, Algebraic, Scalar
from sosjordan.kernel.sparse import Sparse
from sosjordan.kernel.values import printable_name
from sosjordan.kernel.watch import Malformed
from sosjordan.runtime.deadline import check_time


def from_scalar(scalar: Scalar) -> Exact:
    return from_kernel(scalar) if isinstance(scalar, Algebraic) else scalar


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
        entries[entry][monomial] = coefficient
    return entries


def from_sparse(entries: Sequence[Sparse]) -> Polynomial:
    """The vector with these entries."""
    return Polynomial.collect(
        mono.from_tuples([monomial for entry in entries for monomial in entry]),
        np.repeat(np.arange(len(entries)), np.array([*map(len, entries)], dtype=int)),
        from_scalars(c for entry in entries for c in entry.values()),
        len(entries),
    )


def field_for(claim: Claim, *arrays: Array) -> RealField | None:
    """The field that a file names for a claim and these further numbers, or None for Q(√2)."""
    arrays = (*claim.coefficients, *arrays)
    fields = fields_of(np.concatenate(arrays, axis=None).tolist())
    if fields <= {ROOT_TWO.field} or all(map(are_surds, arrays)):
        return None
    if (field := common_field(fields | claim.cone_fields)) is None:
        raise Malformed(f"its numbers lie in no field of a degree up to {MOST_DEGREE}")
    return field


def to_claim(claim: Claim, field: RealField | None) -> PolynomialClaim:
    """The claim as the kernel has it, over the field that `field_for` gave."""
    names = tuple(printable_name(str(symbol)) for symbol in claim.symbols)
    (polynomial,), domain = to_sparse(claim.polynomial), claim.domain
    if claim.cone is not None:
        root_two = ROOT_TWO.moved_to(field) if field and claim.cone_fields else None
        return PolynomialClaim(names, polynomial, str(claim.cone), field=field, root_two=root_two)
    return PolynomialClaim(
        names,
        polynomial,
        matrices=tuple(map(to_sparse, domain.matrices.entries)) or None,
        inequalities=tuple(map(DomainInequality, to_sparse(domain.inequalities), domain.strict)),
        equations=to_sparse(domain.equations),
        field=field,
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
        return LeftSide(method, level, relaxation.constant)
    weights = tuple(relaxation.weights) or None
    return LeftSide(method, level, subcone=bool(relaxation.subcone), weights=weights)


def from_left_side(side: LeftSide) -> Relaxation:
    if side.method == "sos":
        return Relaxation(side.method, side.level, from_scalar(side.constant or ZERO))
    weights = tuple(from_scalars(side.weights or ()))
    return Relaxation(side.method, side.level, ONE, bool(side.subcone), weights)
