"""A rational point in every open region on which some polynomials keep their signs.

This is cylindrical algebraic decomposition (Collins, 1975) for the cells of full dimension alone,
which needs no algebraic numbers (McCallum, 1993; Strzeboński, 2000). Leading coefficients,
discriminants and resultants eliminate one variable after another, and points between their real
roots are then lifted back. All is exact, so no valley is too narrow and no unit too large. The cost
is doubly exponential in the number of variables, which limits it to two or three as a rule.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from flint import fmpq, fmpq_mpoly, fmpq_poly, fmpz_poly

from sosjordan.algebra.arithmetic.numbers import Array
from sosjordan.algebra.polynomials.rings import distinct_factors, powers_of
from sosjordan.runtime.strategy import Clock

# Work is counted in bits handled, of which a second has about 1e8.
_BUDGET = 2e8  # For one decomposition.
_LARGEST_CALL = 2e7  # FLINT cannot be interrupted, so each call must be short.
_OVERHEAD = 1e4  # What Python adds to a call.
_MOST_DEGREE = 400  # Of a resultant. Factoring and isolating the roots of more is too slow.
_MOST_POLYNOMIALS = 60  # At one level, since the next has one for each pair.
_MOST_TERMS = 2000  # Of all the given polynomials together.


class Unfinished(Exception):
    """The decomposition is too large, or time is up. Some regions have had no point."""


@dataclass
class BitBudget:
    """What a decomposition may still spend, in bits handled. Unlike time, it is reproducible."""

    clock: Clock
    left: float = _BUDGET

    def spend(self, bits: float) -> None:
        self.left -= bits + _OVERHEAD
        if self.left < 0 or bits > _LARGEST_CALL or self.clock.expired:
            raise Unfinished


def sample_points(polynomials: Sequence[fmpq_mpoly], count: int, clock: Clock) -> Iterator[Array]:
    """At least one point of each connected region of R^count in which no polynomial vanishes."""
    if sum(map(len, polynomials)) > _MOST_TERMS:
        raise Unfinished
    levels: list[tuple[int, list[fmpq_mpoly]]] = []
    factors, budget = distinct_factors(polynomials), BitBudget(clock)
    while factors:
        # Brown's rule (2004): the variable of lowest degree goes first.
        degrees = np.array([f.degrees() for f in factors], dtype=int).max(axis=0)
        variable = int(np.where(degrees > 0, degrees, np.inf).argmin())
        involved = [f for f in factors if f.degrees()[variable]]
        others = [f for f in factors if not f.degrees()[variable]]
        levels.append((variable, involved))
        if np.count_nonzero(degrees) == 1:
            break
        factors = distinct_factors(itertools.chain(others, _projection(involved, variable, budget)))
    for point in _lifted(levels, {}, budget):
        yield np.array([point.get(i, fmpq(0)) for i in range(count)], dtype=object)


def _projection(
    factors: list[fmpq_mpoly], variable: int, budget: BitBudget
) -> Iterator[fmpq_mpoly]:
    """Polynomials in the other variables, off whose zeros the real roots keep their number."""
    if len(factors) > _MOST_POLYNOMIALS:
        raise Unfinished
    for f, g in itertools.combinations_with_replacement(factors, 2):
        budget.spend(_resultant_bits(f, g, variable))
        if f is not g:
            if not (resultant := f.resultant(g, variable)):  # Large ones may share a factor.
                raise Unfinished
            yield resultant
            continue
        yield powers_of(f, variable)[int(f.degrees()[variable])]
        if f.degrees()[variable] > 1:
            yield f.discriminant(variable)


def _resultant_bits(f: fmpq_mpoly, g: fmpq_mpoly, variable: int) -> float:
    """The work for a resultant, from the size of the Sylvester determinant and Bézout's bound."""
    a, b = (np.array(h.degrees(), dtype=int) for h in (f, g))
    bezout = int(f.total_degree() * g.total_degree())
    degrees = np.minimum(np.delete(a[variable] * b + b[variable] * a, variable), bezout)
    used = np.count_nonzero(degrees)
    terms = min(math.prod((degrees + 1).tolist()), math.comb(bezout + used, used))
    height = max(int(c.height_bits()) for c in (*f.coeffs(), *g.coeffs())) + 64  # At least a word.
    side = int(a[variable] + b[variable])
    return terms * side**2 * height if degrees.max() <= _MOST_DEGREE else math.inf


def _lifted(
    levels: list[tuple[int, list[fmpq_mpoly]]], known: dict[int, fmpq], budget: BitBudget
) -> Iterator[dict[int, fmpq]]:
    """A point in each cell above the `known` coordinates, from the last level to the first."""
    budget.spend(0)
    if not levels:
        yield known
        return
    variable, factors = levels[-1]
    product = math.prod((_univariate(f.subs(known), variable) for f in factors), start=fmpq_poly(1))
    for value in between_roots(product, budget):
        yield from _lifted(levels[:-1], {**known, variable: value}, budget)


def _univariate(element: fmpq_mpoly, variable: int) -> fmpq_poly:
    terms = {int(row[variable]): coefficient for row, coefficient in element.terms()}
    return fmpq_poly([terms.get(k, 0) for k in range(max(terms) + 1)])


def between_roots(p: fmpq_poly, budget: BitBudget) -> list[fmpq]:
    """A short rational in each interval into which the real roots of p cut the line."""
    budget.spend(_size(p.numer()) if p.degree() <= _MOST_DEGREE else math.inf)
    q = (p / p.gcd(p.derivative())).numer()
    has_root_at_zero = not q[0]
    q = q.right_shift(1) if has_root_at_zero else q
    left = [-x for x in _separators(q(fmpz_poly([0, -1])), budget)]
    right = _separators(q, budget)
    points = [*left, *right] if has_root_at_zero else [fmpq(0), *left[1:], *right[1:]]
    return sorted(points, key=lambda x: x.height_bits())


def _separators(q: fmpz_poly, budget: BitBudget) -> list[fmpq]:
    """A point of each interval into which the roots of a square-free q cut (0, ∞), from the left.

    The continued-fraction method (Akritas and Strzeboński, 2005) writes x as (a t + b) / (c t + d),
    and splits the range t > 0 until Descartes' rule of signs shows at most one root in each part.
    The ends of the parts are short fractions, and they separate the roots.
    """
    ends, waiting = [], [(q, (1, 0, 0, 1))]
    while waiting:
        f, (a, b, c, d) = waiting.pop()
        budget.spend(_size(f))
        signs = [coefficient > 0 for coefficient in f.coeffs() if coefficient]
        if sum(s != t for s, t in itertools.pairwise(signs)) <= 1:
            continue
        # Split between the bounds on the roots, on a logarithmic scale, and never at a root.
        low, high = -_root_bound(fmpz_poly(f.coeffs()[::-1])), _root_bound(f)
        middle = fmpq(2) ** ((low + high) // 2 if low > 0 or high < 0 else 0)
        cut = next(t for k in itertools.count() if f(t := middle * (k + 1)))
        u, v = int(cut.p), int(cut.q)
        ends.append(fmpq(a * u + b * v, c * u + d * v))
        f = fmpq_poly(f)(fmpq_poly([0, cut])).numer()  # The cut is now at t = 1.
        a, b, c, d = a * u, b * v, c * u, d * v
        shift = fmpz_poly([1, 1])
        waiting.append((f(shift), (a, a + b, c, c + d)))
        waiting.append((fmpz_poly(f.coeffs()[::-1])(shift), (b, a + b, d, c + d)))
    first = fmpq(2) ** -max(_root_bound(fmpz_poly(q.coeffs()[::-1])), 0)
    last = fmpq(2) ** max(_root_bound(q), 0)
    # At most one root lies between neighbours, so the sign changes exactly where one does.
    runs = itertools.groupby(sorted([first, *ends, last]), key=lambda x: q(x) > 0)
    return [min(run, key=lambda x: x.height_bits()) for _, run in runs]


def _size(q: fmpz_poly) -> int:
    """The bits that it takes to store."""
    return int(q.length() * q.height_bits())


def _root_bound(q: fmpz_poly) -> int:
    """An exponent e such that every positive root is below 2^e (Kioustelidis, 1986)."""
    *rest, leading = q.coeffs()
    exponents = (
        -((leading.bit_length() - 1 - c.bit_length()) // (len(rest) - k)) + 1
        for k, c in enumerate(rest)
        if c and (c > 0) != (leading > 0)
    )
    return int(max(exponents, default=0))
