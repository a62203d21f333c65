"""Sums of terms with rational coefficients, as they are held while an expression is multiplied out.

An operation on a `Polynomial` costs about 0.1 ms however few its terms, and a large problem may
hold thousands of brackets such as (b - a²)². So a short sum is a dictionary. A long one, or one
that nears a limit on size, becomes a `Polynomial`, whose arithmetic checks the limits.
"""

from typing import TypeAlias

import numpy as np
from flint import fmpq

from sosjordan.algebra.polynomials import monomials as mono
from sosjordan.algebra.polynomials.polynomial import Polynomial
from sosjordan.runtime.capacity import limits

Terms: TypeAlias = dict[tuple[int, ...], fmpq]  # From sorted variable indices to nonzero numbers.
Sum: TypeAlias = Terms | Polynomial

_FEW_PAIRS = 200  # Dictionaries multiply this many pairs of terms as quickly as arrays do.
_SMALL_POWER = 8  # The steps to a higher power add up, so arrays predict their total first.


def add_term(terms: Terms, monomial: tuple[int, ...], coefficient: fmpq) -> None:
    """Add one term to the sum in place, and drop it if it cancels."""
    total = terms[monomial] + coefficient if monomial in terms else coefficient
    if total:
        terms[monomial] = total
    else:
        terms.pop(monomial, None)


def product(left: Sum, right: Sum) -> Sum:
    """The product of two sums, multiplied out."""
    if (
        isinstance(left, Polynomial)
        or isinstance(right, Polynomial)
        or not _is_small(len(left) * len(right), degree_of(left) + degree_of(right))
    ):
        return as_polynomial(left) * as_polynomial(right)
    terms: Terms = {}
    for first, a in left.items():
        for second, b in right.items():
            add_term(terms, tuple(sorted(first + second)), a * b)
    return terms


def power(base: Sum, exponent: int) -> Sum:
    """The power of a sum, multiplied out. It is refused if its degree or digits pass a limit."""
    numbers = base.coefficients if isinstance(base, Polynomial) else base.values()
    bits, degree = max((c.height_bits() for c in numbers), default=0), degree_of(base)
    limits.check("degree", degree * exponent, "A power")
    limits.check("digits", (bits - 1) * exponent * 3 // 10, "A power")
    if exponent == 1:
        return base
    if (
        isinstance(base, Polynomial)
        or not 0 < exponent <= _SMALL_POWER
        or not _is_small(mono.count(len(base), exponent) * len(base), max(degree, 1) * exponent)
    ):
        return as_polynomial(base) ** exponent
    result: Sum = base
    for _ in range(exponent - 1):
        result = product(result, base)
    return result


def degree_of(total: Sum) -> int:
    return total.degree if isinstance(total, Polynomial) else max(map(len, total), default=0)


def term_count(total: Sum) -> int:
    return len(total.entries if isinstance(total, Polynomial) else total)


def as_polynomial(total: Sum) -> Polynomial:
    return total if isinstance(total, Polynomial) else as_vector([[total]])


def as_vector(entries: list[list[Sum]]) -> Polynomial:
    """The vector in which each entry adds up one list of sums."""
    parts = [(k, part) for k, entry in enumerate(entries) for part in entry]
    short = [(k, part) for k, part in parts if not isinstance(part, Polynomial)]
    long = [(k, part) for k, part in parts if isinstance(part, Polynomial)]
    monomials = mono.from_tuples([monomial for _, part in short for monomial in part])
    numbers = np.array([c for _, part in short for c in part.values()], dtype=object)
    ordered: list[tuple[int, Sum]] = [*short, *long]
    owners = np.array([k for k, _ in ordered], dtype=np.int64)
    counts = np.array([term_count(part) for _, part in ordered], dtype=np.int64)
    return Polynomial.collect(
        mono.concatenate([monomials, *(part.monomials for _, part in long)]),
        np.repeat(owners, counts),
        np.concatenate([numbers, *(part.coefficients for _, part in long)]),
        len(entries),
    )


def _is_small(pairs: int, degree: int) -> bool:
    """Whether dictionaries are quicker, and no limit could refuse the result."""
    return (
        pairs <= _FEW_PAIRS and degree <= limits.degree and pairs * max(degree, 1) <= limits.terms
    )
