"""Real algebraic numbers as `Term`s and in sympy, from the roots that FLINT isolates."""

import itertools
import math
from functools import lru_cache

import sympy as sp
from flint import arb, fmpq, fmpq_mat, fmpz_poly

from sosjordan.algebra.arithmetic.fields import (
    AlgebraicNumber,
    RealField,
    coordinate_rows,
    is_subfield,
    product_basis,
    real_field,
)
from sosjordan.kernel.reals import flint_precision
from sosjordan.kernel.terms import Term, added, multiplied, number

_GUARD_BITS = 128
_RADICAND_PRIMES = 2, 3, 5, 7, 11, 13  # Roots of their products are recognised in a file's field.


def real_root(root: sp.CRootOf) -> arb:
    """An interval around sympy's root, at FLINT's current precision. It is nan if that is complex.

    sympy counts the real roots first, from the least, so the index names one with no rounding.
    """
    roots = _real_roots(integer_polynomial(root.poly))
    return roots[root.index] if root.index < len(roots) else arb.nan()


def integer_polynomial(polynomial: sp.Poly) -> fmpz_poly:
    """A sympy polynomial with integer coefficients, as FLINT's."""
    return fmpz_poly([int(c) for c in reversed(polynomial.all_coeffs())])


def algebraic_number(polynomial: fmpz_poly, near: fmpq) -> Term:
    """The real root of an irreducible polynomial that is nearest to a rational."""
    intervals = _isolating_intervals(polynomial)
    index = min(range(len(intervals)), key=lambda k: abs(sum(intervals[k]) - 2 * near))
    return _root_term(polynomial, intervals, index)


def indexed_root(root: sp.CRootOf) -> Term:
    """The term for a real root of sympy's."""
    polynomial = integer_polynomial(root.poly)
    return _root_term(polynomial, _isolating_intervals(polynomial), root.index)


def algebraic_expression(value: AlgebraicNumber) -> sp.Expr:
    """The number as a rational combination of products of the constants that make up its field."""
    products, from_powers = _named_basis(value.field)
    factors = (coordinate_rows([value], value.field) * from_powers).entries()
    return sp.Add(*(_fraction(c) * term for c, term in zip(factors, products, strict=True) if c))


@lru_cache(maxsize=64)
def _named_basis(field: RealField) -> tuple[list[sp.Expr], fmpq_mat]:
    """A basis of the field in sympy, and the matrix that takes coordinates to that basis."""
    is_unnamed = field.name is None and field.degree > 2
    generators = [*(field.subfields or (_radicals_in(field) if is_unnamed else ())), field]
    basis = product_basis([generator.theta for generator in generators])
    products = [
        sp.expand(sp.Mul(*(_name(g) ** k for g, k in zip(generators, exponents, strict=True) if k)))
        for exponents in basis
    ]
    return products, coordinate_rows(basis.values(), field).inv()


def _name(field: RealField) -> sp.Expr:
    """The field's θ: as the user wrote it, or else as a radical or a `CRootOf`."""
    if field.name is not None:
        return field.name
    polynomial = sp.Poly(field.coefficients[::-1], sp.Symbol("x"))
    index = polynomial.count_roots(sup=_fraction(field.low))
    return sp.rootof(polynomial, index, radicals=True)


def _radicals_in(field: RealField) -> list[RealField]:
    """The subfields of short square and cube roots. A file gives only θ, such as √2 + √3."""
    discriminant = fmpz_poly(list(field.coefficients)).discriminant() * field.coefficients[-1]
    primes = [p for p in _RADICAND_PRIMES if discriminant % p == 0]
    subsets = (s for size in range(len(primes)) for s in itertools.combinations(primes, size + 1))
    candidates = []
    for order, radicand in itertools.product((2, 3), sorted(map(math.prod, subsets))):
        if field.degree % order == 0:
            low = fmpq(int(sp.integer_nthroot(radicand, order)[0]))
            candidates.append(real_field((-radicand, *[0] * (order - 1), 1), low, low + 1))
    return [candidate for candidate in candidates if is_subfield(candidate, field)]


def _fraction(value: fmpq) -> sp.Rational:
    return sp.Rational(int(value.p), int(value.q))


def _real_roots(polynomial: fmpz_poly) -> list[arb]:
    """Disjoint intervals around the real roots, in rising order."""
    return [root.real for root, _ in polynomial.complex_roots() if root.imag.is_zero()]


def _isolating_intervals(polynomial: fmpz_poly) -> list[tuple[fmpq, fmpq]]:
    """Disjoint intervals around the real roots, in rising order, each as its two ends."""
    with flint_precision(2 * polynomial.height_bits() + _GUARD_BITS):
        pairs = [(root.mid().fmpq(), root.rad().fmpq()) for root in _real_roots(polynomial)]
    return [(middle - radius, middle + radius) for middle, radius in pairs]


def _root_term(polynomial: fmpz_poly, intervals: list[tuple[fmpq, fmpq]], index: int) -> Term:
    """The root in `intervals[index]`, as a fraction, a square root, or by that interval."""
    coefficients = tuple(int(c) for c in polynomial.coeffs())
    if len(coefficients) == 2:
        return number(fmpq(-coefficients[0], coefficients[1]))
    if len(coefficients) == 3:
        return _quadratic_root(coefficients, side=1 if index else -1)
    low, high = intervals[index]
    # Its own sign should follow from the interval, so zero counts as a neighbour too.
    ends = [fmpq(0), *(end for k, pair in enumerate(intervals) if k != index for end in pair)]
    gap = min(fmpq(1), *(min(abs(end - low), abs(end - high)) for end in ends))
    # A power of two below a quarter of the gap, whose multiples are short to write.
    step = fmpq(2) ** (gap.p.bit_length() - gap.q.bit_length() - 3)
    ends = [((low / step).ceil() - 1) * step, ((high / step).floor() + 1) * step]
    return Term("algebraic", value=(coefficients, *ends))


def _quadratic_root(coefficients: tuple[int, ...], side: int) -> Term:
    c, b, a = coefficients
    middle = fmpq(-b, 2 * a)
    scale, root = (sp.sqrt(b * b - 4 * a * c) / abs(2 * a)).as_coeff_Mul()
    radical = Term("root", (number(int(root**2)),), 2)
    offset = multiplied([number(side * fmpq(scale.p, scale.q)), radical])
    return added([number(middle), offset]) if middle else offset
