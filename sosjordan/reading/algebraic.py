"""Real algebraic numbers as `Term`s, from the roots that FLINT isolates."""

import sympy as sp
from flint import arb, fmpq, fmpz_poly

from sosjordan.kernel.reals import flint_precision
from sosjordan.kernel.terms import Term, added, multiplied, number

_GUARD_BITS = 128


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


def _real_roots(polynomial: fmpz_poly) -> list[arb]:
    """Disjoint intervals around the real roots, in rising order."""
    return [root.real for root, _ in polynomial.complex_roots() if root.imag.is_zero()]


def _isolating_intervals(polynomial: fmpz_poly) -> list[tuple[fmpq, fmpq]]:
    """Disjoint intervals around the real roots, in rising order, each as its two ends."""
    with flint_precision(2 * polynomial.height_bits() + _GUARD_BITS):
        pairs = [(root.mid().fmpq(), root.rad().fmpq()) for root in _real_roots(polynomial)]
    return [(middle - radius, middle + radius) for middle, radius in pairs]


def _root_term(polynomial: fmpz_poly, intervals: list[tuple[fmpq, fmpq]], index: int) -> Term:
    """The root in one of the intervals: a fraction, a square root, or one between two fractions."""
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
