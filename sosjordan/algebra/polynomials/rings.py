"""Conversion to and from FLINT's polynomials, and factorisation and Gröbner bases in those."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

import numpy as np
from flint import fmpq, fmpq_mpoly, fmpz_mpoly, fmpz_mpoly_ctx, fmpz_mpoly_vec

from sosjordan.algebra.arithmetic.numbers import Array, cleared_bits, content, enclosure
from sosjordan.algebra.arithmetic.stoppable import stoppable
from sosjordan.algebra.polynomials import monomials as mono
from sosjordan.algebra.polynomials.polynomial import Polynomial
from sosjordan.kernel.elements import ring

# FLINT cannot be interrupted, and takes many minutes to factor x^90 + y^90 + xy - 1.
_FACTORED_DEGREE, _FACTORED_TERMS = 16, 1000
# Members, terms and bits at which Buchberger's algorithm gives up, after about a tenth of a second.
_GROEBNER_LIMITS = (40, 300, 4000)
# The forecast for factoring: seconds per term, variable and degree, for coefficients of so many
# bits.
_TERM_SECONDS, _SHORT_BITS = 3e-5, 2000
MOST_EXPONENTS = 200_000  # Converting these takes about a tenth of a second.
_APPROXIMATION_BITS = 256  # The precision of an irrational coefficient. Results are checked later.


def is_convertible(vector: Polynomial, variables: int) -> bool:
    """Whether `to_ring` is quick. FLINT lists every exponent of every term, zero or not."""
    return len(vector.entries) * variables <= MOST_EXPONENTS


def to_ring(vector: Polynomial, variables: int) -> list[fmpq_mpoly]:
    """The entries as FLINT polynomials, with a nearby rational for each irrational coefficient."""
    terms: list[dict[tuple[int, ...], object]] = [{} for _ in range(len(vector))]
    powers = mono.exponents(vector.monomials, variables).tolist()
    for entry, power, number in zip(vector.entries, powers, vector.coefficients, strict=True):
        midpoint, radius = enclosure(number, _APPROXIMATION_BITS)
        if abs(midpoint) > radius:
            terms[entry][tuple(power)] = midpoint
    return [ring(variables).from_dict(entry) for entry in terms]


def from_ring(elements: Sequence[fmpq_mpoly]) -> Polynomial:
    """The vector whose entries are these FLINT polynomials."""

    def entry(element: fmpq_mpoly) -> Polynomial:
        rows = [np.repeat(np.arange(len(row)), row).tolist() for row in exponents_of(element)]
        return Polynomial.of_terms(mono.from_tuples(rows), np.array(element.coeffs(), dtype=object))

    return Polynomial.stack([entry(element) for element in elements])


def exponents_of(element: fmpq_mpoly) -> Array:
    """The exponents of each term as a row, in the order of `element.coeffs()`."""
    return np.array(element.monoms(), dtype=int).reshape(len(element), element.context().nvars())


def factors_of(element: fmpq_mpoly) -> tuple[fmpq, list[tuple[fmpq_mpoly, int]]]:
    """The constant, and the factors with their powers.

    The factors are irreducible, or only square-free if the polynomial is too large for that.
    """
    monomial = element.term_content()
    rest = element / monomial if element else element
    is_small = rest.total_degree() <= _FACTORED_DEGREE and len(rest) <= _FACTORED_TERMS
    factorise = fmpq_mpoly.factor if is_small else fmpq_mpoly.factor_squarefree
    constant, factors = stoppable(_most_seconds([rest]), factorise, rest)
    variables = zip(element.context().gens(), map(int, monomial.degrees()), strict=True)
    return constant, [*((x, k) for x, k in variables if k > 0), *((f, int(k)) for f, k in factors)]


def squarefree_factors(element: fmpq_mpoly) -> tuple[fmpq, list[tuple[fmpq_mpoly, int]]]:
    """The square-free factorisation: a constant, and coprime factors with their powers."""
    constant, factors = stoppable(_most_seconds([element]), fmpq_mpoly.factor_squarefree, element)
    return constant, [(factor, int(power)) for factor, power in factors]


def _most_seconds(elements: Sequence[fmpq_mpoly]) -> float:
    """A pessimistic forecast of the seconds to factor these, or to find their Gröbner basis."""
    terms, degree = sum(map(len, elements)), max(int(f.total_degree()) for f in elements)
    used = max(sum(k > 0 for k in f.degrees()) for f in elements)
    length = 1 + max(cleared_bits(f.coeffs()) for f in elements) / _SHORT_BITS
    return _TERM_SECONDS * terms * used * degree * length * max(degree / _FACTORED_DEGREE, 1) ** 2


def distinct_factors(elements: Iterable[fmpq_mpoly]) -> list[fmpq_mpoly]:
    """The distinct factors of all the elements, without their powers."""
    factors: list[fmpq_mpoly] = []
    for element in elements:
        for factor, _ in factors_of(element)[1]:
            if factor not in factors:
                factors.append(factor)
    return factors


def powers_of(element: fmpq_mpoly, variable: int) -> dict[int, fmpq_mpoly]:
    """The coefficient of each power of one variable."""
    x, parts = element.context().gen(variable), {}
    for power in range(int(element.degrees()[variable]) + 1):
        element, part = divmod(element, x)
        if part:
            parts[power] = part
    return parts


def groebner_basis(elements: Sequence[fmpq_mpoly], order: str) -> tuple[fmpz_mpoly_vec, bool]:
    """Generators of the same ideal, and whether Buchberger's algorithm finished within limits."""
    members = [integral(element, order) for element in elements]
    basis, is_complete = stoppable(_most_seconds(elements), _buchberger, members)
    return fmpz_mpoly_vec(basis, members[0].context()), is_complete


def _buchberger(members: list[fmpz_mpoly]) -> tuple[list[fmpz_mpoly], bool]:
    generators = fmpz_mpoly_vec(members, members[0].context())
    basis, is_complete = generators.buchberger_naive(limits=_GROEBNER_LIMITS)
    return [*basis], is_complete


def integral(element: fmpq_mpoly, order: str) -> fmpz_mpoly:
    """The polynomial with its denominators cleared, in a ring with this monomial order."""
    denominator = content(np.array(element.coeffs(), dtype=object)).q
    context = fmpz_mpoly_ctx.get(("x", element.context().nvars()), order)
    return context.from_dict({row: (c * denominator).p for row, c in element.terms()})
