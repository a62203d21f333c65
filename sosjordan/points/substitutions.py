"""Changes of variables that straighten the valleys of a polynomial and the boundary of its domain.

Descent cannot follow the floor of (y - x²)² - x/1000 for long, and no ray stays in it. But with
u = y - x² in place of y, the valley is the line u = 0. In general a polynomial q = m x_i + r, where
m is a monomial and neither m nor r holds x_i, can replace x_i, since x_i = (q - r) / m. Candidates
for q are the factors of the constraints, of the objective's partial derivatives, and of the forms
of top degree. Negative powers arise from m, so everything here is a Laurent polynomial.

These are heuristics. What is found in the new variables is carried back and checked in the old.
"""

from __future__ import annotations

import heapq
import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from flint import fmpq, fmpq_mpoly

from sosjordan.algebra.arithmetic.linear import echelon_form
from sosjordan.algebra.arithmetic.numbers import Array
from sosjordan.algebra.polynomials.domains import Domain
from sosjordan.algebra.polynomials.polynomial import Polynomial
from sosjordan.algebra.polynomials.rings import (
    MOST_EXPONENTS,
    distinct_factors,
    exponents_of,
    from_ring,
    is_convertible,
    powers_of,
    to_ring,
)
from sosjordan.certificates import Claim
from sosjordan.kernel.elements import ring
from sosjordan.runtime.strategy import Clock

_SUBSTITUTIONS = 8, 200  # The least and the most in one search. Small problems get the most.
_MOST_DEGREE = 48  # A substitution may not raise the degree beyond this.
_MOST_TERMS = 3000  # Of all the polynomials together, before and after a substitution.
_MOST_EXPANDED = 1e6  # A bound on the terms that one substitution may generate.


class Laurent(NamedTuple):
    """A Laurent polynomial: numerator / x^powers."""

    numerator: fmpq_mpoly
    powers: Array

    @staticmethod
    def of(element: fmpq_mpoly) -> Laurent:
        return Laurent(element, np.zeros(element.context().nvars(), dtype=int))

    @property
    def exponents(self) -> Array:
        """A row for each term, in the order of the numerator's coefficients."""
        return np.asarray(exponents_of(self.numerator) - self.powers)

    @property
    def cleared(self) -> fmpq_mpoly:
        """A polynomial of the same sign: this times the square of a monomial."""
        return self.numerator * self.numerator.context().term(1, (self.powers % 2).tolist())

    def substituted(self, variable: int, image: Laurent) -> Laurent:
        """This polynomial with the image in place of a variable that has no negative power."""
        context, parts = self.numerator.context(), powers_of(self.numerator, variable)
        degree, monomial = max(parts, default=0), context.term(1, image.powers.tolist())
        terms = (part * image.numerator**k * monomial ** (degree - k) for k, part in parts.items())
        numerator, powers = sum(terms, context.constant(0)), self.powers + degree * image.powers
        common = np.vstack([exponents_of(numerator), powers]).min(axis=0)
        return Laurent(numerator / context.term(1, common.tolist()), powers - common)


@dataclass(frozen=True, eq=False)
class Reparametrisation:
    """A problem in new variables, with the user's variables as functions of those."""

    objective: Laurent
    inequalities: list[Laurent]
    equations: list[Laurent]
    originals: list[Laurent]

    @staticmethod
    def of(claim: Claim) -> Reparametrisation:
        """The claim in the user's variables."""
        n, domain = len(claim.symbols), claim.domain
        p, g, h = (
            [Laurent.of(element) for element in to_ring(vector, n)]
            for vector in (claim.polynomial, domain.inequalities, domain.equations)
        )
        return Reparametrisation(p[0], g, h, [Laurent.of(x) for x in ring(n).gens()])

    @property
    def data(self) -> list[Laurent]:
        """The objective and the constraints."""
        return [self.objective, *self.inequalities, *self.equations]

    @property
    def terms(self) -> int:
        return sum(len(f.numerator) for f in self.data)

    @property
    def degree(self) -> int:
        return max(int(f.numerator.total_degree()) for f in self.data)

    def claim(self, original: Claim) -> Claim:
        """A claim in the new variables whose polynomials have the same signs as the original's."""
        p, g, h = (
            from_ring([f.cleared for f in fs])
            for fs in ([self.objective], self.inequalities, self.equations)
        )
        symbols = tuple(symbol.as_dummy() for symbol in original.symbols)  # Without assumptions.
        return Claim(p, symbols, Domain(g, h, original.domain.strict))

    def original_point(self, point: Array) -> Array | None:
        """A rational point in the user's variables, or None at a pole."""
        below = [np.prod(point ** x.powers.astype(object)) for x in self.originals]
        if not all(below):
            return None
        return np.asarray(
            np.array([x.numerator(*point) for x in self.originals], dtype=object) / below
        )

    def substituted(self, images: dict[int, Laurent]) -> Reparametrisation | None:
        """The problem after substituting these images, one by one. None if that is too large."""
        result = self
        if len(images) * self.terms * len(self.originals) > MOST_EXPONENTS:
            return None
        for i, image in images.items():
            everything = [*result.data, *result.originals]
            degree = max(int(f.numerator.degrees()[i]) for f in everything)
            growth = math.comb(len(image.numerator) + max(degree, 0), len(image.numerator))
            if any(f.powers[i] for f in everything) or growth * result.terms > _MOST_EXPANDED:
                return None
            groups = [result.objective], result.inequalities, result.equations, result.originals
            p, g, h, x = ([f.substituted(i, image) for f in group] for group in groups)
            result = Reparametrisation(p[0], g, [f for f in h if f.numerator], x)
        is_empty = any(f.numerator.is_constant() for f in result.equations)
        is_large = result.terms > _MOST_TERMS or result.degree > max(self.degree, _MOST_DEGREE)
        return None if is_empty or is_large else result


def reparametrisations(claim: Claim, centre: Array, clock: Clock) -> Iterator[Reparametrisation]:
    """The problem itself, and then substitutions of it: best first, by their numbers of terms."""
    everything = Polynomial.stack([claim.polynomial, claim.domain.polynomials])
    if not is_convertible(everything, len(centre)):
        return
    first, arrivals = Reparametrisation.of(claim), itertools.count()
    shift = {
        i: Laurent.of(x.numerator + centre[i]) for i, x in enumerate(first.originals) if centre[i]
    }
    waiting, seen, tries = [((0, 0), next(arrivals), first)], {_key(first)}, 0
    allowed = int(np.clip(2 * MOST_EXPONENTS / (first.terms * len(centre) + 1), *_SUBSTITUTIONS))
    while waiting and not clock.expired:
        yield (current := heapq.heappop(waiting)[2])
        if current.terms > _MOST_TERMS:
            return
        moves = itertools.chain([shift] if current is first else [], _moves(current, clock))
        for images in itertools.islice(moves, allowed - tries):
            if clock.expired:
                return
            tries += 1
            child = current.substituted(images)
            if child is not None and (key := _key(child)) not in seen:
                seen.add(key)
                size = len(child.equations), child.terms
                heapq.heappush(waiting, (size, next(arrivals), child))


def _key(problem: Reparametrisation) -> bytes:
    """The monomials of a problem. Of several problems with the same ones, one is enough."""
    return b"|".join(f.exponents.tobytes() for f in problem.data)


def _moves(problem: Reparametrisation, clock: Clock) -> Iterator[dict[int, Laurent]]:
    """Substitutions to try. An equation that can be solved removes a variable, and comes first."""
    if problem.equations:
        factors = distinct_factors([problem.equations[0].numerator])
        solved = [[*_solved_for_each(factor, is_zero=True)] for factor in factors]
        for factor, moves in zip(factors, solved, strict=True):
            yield from moves or _blow_ups(factor)
        if all(solved):
            return
    tops = [_top_form(f.numerator) for f in problem.data]
    if change := _along_invariant_lines(tops[0]):
        yield change
    shifts = (_completing_shift(f.numerator) for f in problem.data if not f.powers.any())
    yield from filter(None, shifts)
    objective = problem.objective.numerator
    slopes = (objective.derivative(i) for i in range(len(problem.originals)))
    constraints = (f.numerator for f in problem.data[1:])
    seen: list[fmpq_mpoly] = []
    for source in itertools.chain(tops, constraints, slopes):
        if clock.expired:
            return
        for factor in distinct_factors([source]):
            if len(factor) > 1 and factor not in seen:
                seen.append(factor)
                yield from _solved_for_each(factor, is_zero=False)


def _solved_for_each(q: fmpq_mpoly, is_zero: bool) -> Iterator[dict[int, Laurent]]:
    """x_i = (u - r) / m for each way to write q = m x_i + r. The new u is 0, or is named x_i."""
    context = q.context()
    for i, degree in enumerate(q.degrees()):
        if degree == 1 and len((parts := powers_of(q, i))[1]) == 1:
            above = (0 if is_zero else context.gen(i)) - parts.get(0, context.constant(0))
            yield {i: Laurent(above / parts[1].leading_coefficient(), exponents_of(parts[1])[0])}


def _blow_ups(q: fmpq_mpoly) -> Iterator[dict[int, Laurent]]:
    """x_i → x_i x_j, where q then loses degree once x_j is divided out: y² - x³ becomes y² - x."""
    rows, x = exponents_of(q), q.context().gens()
    for i, j in itertools.permutations(np.flatnonzero(rows.any(axis=0)).tolist(), 2):
        degrees = rows.sum(axis=1) + rows[:, i] - (rows[:, i] + rows[:, j]).min()
        if degrees.max() < q.total_degree():
            yield {i: Laurent.of(x[i] * x[j])}


def _completing_shift(q: fmpq_mpoly) -> dict[int, Laurent]:
    """The translation that completes the highest power of each variable: (x + 3)(y - 1) to xy."""
    x, images = q.context().gens(), {}
    for i, degree in enumerate(map(int, q.degrees())):
        parts = powers_of(q, i) if degree > 0 else {}
        if degree - 1 in parts:
            row, leading = next(iter(parts[degree].terms()))
            if below := parts[degree - 1][row]:
                images[i] = Laurent.of(x[i] - below / (degree * leading))
    return images


def _top_form(element: fmpq_mpoly) -> fmpq_mpoly:
    degree = element.total_degree()
    return element.context().from_dict({row: c for row, c in element.terms() if sum(row) == degree})


def _along_invariant_lines(form: fmpq_mpoly) -> dict[int, Laurent]:
    """A linear change that makes an axis of each direction along which the form is constant.

    Those directions d are the kernel of d ↦ d·∇form (Carlini, 2006).
    """
    x = form.context().gens()
    slopes = [form.derivative(i).to_dict() for i in range(len(x))]
    rows = sorted({row for slope in slopes for row in slope})
    entries = np.array([slope.get(row, fmpq(0)) for row in rows for slope in slopes], dtype=object)
    images = {}
    for row in echelon_form(entries.reshape(len(rows), len(x)))[1]:
        pivot, *free = (i for i, entry in enumerate(row) if entry)
        if free:
            images[pivot] = Laurent.of(x[pivot] - sum(row[i] * x[i] for i in free))
    return images
