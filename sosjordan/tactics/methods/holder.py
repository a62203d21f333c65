"""Hölder's inequality for a sum of radicals, and Cauchy-Schwarz for a sum of fractions.

With weights u: Σ ρ ≥ R follows from (Σ u)^(q+1) ≥ R^q Σ u^(q+1) / ρ^q, and Σ ρ ≤ R from
R^q ≥ (Σ u)^(q-1) Σ ρ^q / u^(q-1). Only ρ^q occurs, which is rational. The weights are chosen from
the factors of ρ and small linear forms, by testing the new inequality at the samples.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np
from flint import fmpq_mpoly

from sosjordan.algebra.arithmetic.numbers import Array
from sosjordan.algebra.arithmetic.stoppable import stoppable
from sosjordan.algebra.polynomials.elements import permuted
from sosjordan.algebra.polynomials.rings import distinct_factors, factors_of
from sosjordan.derivations import normal_form
from sosjordan.kernel.elements import (
    Element,
    degree,
    leading,
    power,
    product,
    total,
    variables_of,
    widened,
)
from sosjordan.kernel.goals import Definition, Goal
from sosjordan.kernel.proofs import Proof
from sosjordan.kernel.reductions import Holder, Row
from sosjordan.points.samples import SAMPLE_NOISE, FloatPolynomial
from sosjordan.runtime.deadline import check_time
from sosjordan.tactics.methods.denominators import as_fraction
from sosjordan.tactics.rewriting import introducing
from sosjordan.tactics.search import STEP_SECONDS, Priority, Search, Try
from sosjordan.tactics.view import View, summands
from sosjordan.writing.orbits import Permutation, reachable

_MOST_PIECES = 4  # Factors of a term that a weight may use.
_LARGEST_COEFFICIENT = {2: 6, 3: 4, 4: 2}  # In a linear form with so many variables.
_SECONDS_OF_GCD = 1e-5  # The most that a gcd takes, for each term and each pair of degrees.
_TRIED = 4  # This many of the weights that pass the samples are tried, the simplest first.
_DESCENTS = 6  # Rounds of descent towards equality.


class _Sum(NamedTuple):
    """A sum of positive terms in the conclusion, which is to be bounded from below or above.

    If the terms are one orbit, `movers` has the symmetries that take the first term to each.
    """

    terms: list[Element]
    movers: list[Permutation]
    from_below: bool
    order: int  # The q for which each term's power is rational.


def holder(view: View, search: Search) -> Iterator[Try]:
    """Bound a sum of radicals or fractions, with plain weights and then with linear forms."""
    if view.relation == "==" or view.defined("abs", "min", "max") or len(summands(view)) < 2:
        return
    if search.is_within(holder) or not (len(view.group) > 1 or len(summands(view)) > 2):
        return
    # A sum of fractions is more often proved by clearing its denominators.
    first = Priority.EARLY if view.defined("root") else Priority.MIDDLE
    for with_forms, priority in ((False, first), (True, Priority.LATER)):
        yield Try(partial(_tried, view, search, with_forms), priority, STEP_SECONDS, share=0.5)


def _tried(view: View, search: Search, with_forms: bool) -> Proof | None:
    """The first proof from weights that pass the samples. `with_forms` allows linear factors."""
    if (key := (holder, with_forms)) not in view.memory:
        view.memory[key] = [(s, u) for s in _sums(view) for u in _weights(view, s, with_forms)]
    return next(filter(None, (_applied(view, search, s, u) for s, u in view.memory[key])), None)


def _sums(view: View) -> Iterator[_Sum]:
    """The sums of positive terms on each side of the conclusion."""
    for side in (1, -1):
        terms = [side * part for part in summands(view) if view.seems_nonnegative(side * part)]
        orbits = [{str(permuted(t, g)): g for g in reversed(view.group)} for t in terms]
        largest = max(orbits, key=len, default={})
        if len(largest) > 1:
            first = terms[orbits.index(largest)]
            movers = sorted(_rotations(view, first, len(largest)) or largest.values())
            terms = [permuted(first, g) for g in movers]
        else:
            movers = []
        orders = [
            d.order
            for k, d in view.goal.definitions.items()
            if d.kind == "root" and k in reachable(view.goal, terms)
        ]
        if len(terms) > 1 and (side > 0 or math.lcm(*orders) > 1):
            yield _Sum(terms, movers, side > 0, math.lcm(*orders))


def _rotations(view: View, first: Element, size: int) -> list[Permutation]:
    """The rotations that take the first term to each of its orbit, or [] if they miss some.

    They are preferred to other symmetries, since the proof then prints as a cyclic sum.
    """
    orders = [view.free[k:] + view.free[:k] for k in range(len(view.free))]
    movers = {str(permuted(first, g)): g for g in view.group if [g[i] for i in view.free] in orders}
    return [*movers.values()] if len(movers) == size else []


def _rational_power(view: View, p: Element, exponent: int) -> tuple[Element, Element]:
    """A numerator and a denominator of this power, as free of defined variables as it can be."""
    goal, above, below = view.goal, power(p, exponent), view.goal.one
    for k in sorted(goal.definitions, reverse=True):
        if (definition := goal.definitions[k]).kind == "inverse":
            t = definition.arguments[0]
            (above, top), (below, bottom) = (as_fraction(f, k, goal.one, t) for f in (above, below))
            above, below = product(above, power(t, bottom)), product(below, power(t, top))
        above, below = (normal_form(goal, f)[0] for f in (above, below))
    return _cancelled(above, below)


def _cancelled(above: Element, below: Element) -> tuple[Element, Element]:
    """The same fraction in lowest terms."""
    most_seconds = _SECONDS_OF_GCD * (len(above) + len(below)) * degree(above) * degree(below)
    common = stoppable(most_seconds, fmpq_mpoly.gcd, above, below)
    return above / common, below / common


def _weights(view: View, side: _Sum, with_forms: bool) -> list[list[Element]]:
    """The simplest choices of a weight for each term for which the bound holds at the samples."""
    goal, q, x = view.goal, side.order, view.goal.variables
    fractions = [_rational_power(view, t, q) for t in side.terms]
    if side.movers:
        pieces = [
            f for f in distinct_factors(fractions[0]) if not set(variables_of(f)) - set(view.free)
        ]
        table = [[permuted(f, g) for g in side.movers] for f in pieces[:_MOST_PIECES]]
    else:
        halves = [
            [product(goal.one, *(f for f, _ in factors_of(part)[1])) for part in pair]
            for pair in fractions
        ]
        table = [list(column) for column in zip(*halves, strict=True)]
    forms = [[goal.one] * len(side.terms)]
    if with_forms:
        if not side.movers:
            return []
        basis = [x[i] for i in view.free]
        if len(basis) < 4 and view.equations and degree(view.equations[0]) > 1:
            basis.append(goal.one)
        rows = _small_rows(len(basis), _LARGEST_COEFFICIENT.get(len(basis), 1))
        linear = (total((c * v for c, v in zip(row, basis, strict=True)), goal.one) for row in rows)
        forms = [[permuted(f, g) for g in side.movers] for f in itertools.islice(linear, 200)]

    points = _tight_points(view)

    def values(polynomials: Sequence[Element]) -> Array:
        return np.array([FloatPolynomial(f)(points) for f in polynomials])

    rho, linear_values, candidates = values(side.terms), np.array([*map(values, forms)]), []
    R = values([view.p])[0] * (-1 if side.from_below else 1) + rho.sum(axis=0)
    piece_values = [*map(values, table)]
    with np.errstate(all="ignore"):
        for exponents in itertools.product(range(3), repeat=len(table)):
            check_time()
            u = math.prod(
                (v**k for v, k in zip(piece_values, exponents, strict=True)), start=linear_values
            )
            u = u / u.sum(axis=1, keepdims=True)
            if side.from_below:
                excess = (u * (u * R / rho) ** q).sum(axis=1)
            else:
                excess = (u * (rho / (u * R)) ** q).sum(axis=1)
            size = sum(
                k * degree(column[0]) * len(column[0])
                for k, column in zip(exponents, table, strict=True)
            )
            passing = ~((excess > 1 + SAMPLE_NOISE) | (u < 0).any(axis=1)).any(axis=1)
            candidates += [(size, k, exponents) for k in np.flatnonzero(passing)[:2].tolist()]
    return [
        [
            product(form, *(column[i] ** e for column, e in zip(table, exponents, strict=True)))
            for i, form in enumerate(forms[k])
        ]
        for _, k, exponents in sorted(candidates)[:_TRIED]
    ]


def _tight_points(view: View) -> Array:
    """The samples, and points near equality, where a wrong weight is most likely to fail."""
    if _tight_points not in view.memory:
        height = FloatPolynomial(view.p).relative
        lowest = view.sampler.descended(view.points, height, _DESCENTS)[:40]
        view.memory[_tight_points] = np.vstack([view.points, lowest])
    return np.asarray(view.memory[_tight_points])


def _small_rows(length: int, largest: int) -> Iterator[list[int]]:
    """The rows of coprime whole numbers up to `largest`, by their sums."""
    for size in range(1, length * largest + 1):
        choices = itertools.combinations_with_replacement(range(length), size)
        rows = sorted(np.bincount(choice, minlength=length).tolist() for choice in choices)
        yield from (row for row in rows if max(row) <= largest and math.gcd(*row) == 1)


def _applied(view: View, search: Search, side: _Sum, weights: list[Element]) -> Proof | None:
    """Apply Hölder's inequality with these weights, and search for a proof of what is left."""
    q, fractions = side.order, []
    for t, u in zip(side.terms, weights, strict=True):
        above, below = _rational_power(view, t, q)
        if side.from_below:
            above, below = product(power(u, q + 1), below), above
        else:
            below = product(below, power(u, q - 1))
        above, below = _cancelled(above, below)
        fractions.append((above / leading(below), below / leading(below)))
    # If no quotient or radical would go, the new goal is no easier than this one.
    if q == 1 and sum(degree(below) for _, below in fractions) >= sum(
        degree(_rational_power(view, t, 1)[1]) for t in side.terms
    ):
        return None
    denominators = [*{str(below): below for _, below in fractions if below != 1}.values()]

    def applied(goal: Goal) -> Proof | None:
        count, inverses = len(goal.names), goal.variables[len(view.goal.names) :]
        b = [
            widened(above, count) * (1 if below == 1 else inverses[denominators.index(below)])
            for above, below in fractions
        ]
        rho, u = ([widened(f, count) for f in row] for row in (side.terms, weights))
        rows = map(Row, rho, b, u) if side.from_below else map(Row, u, b, rho)
        return search.apply(
            goal, Holder(q if side.from_below else q - 1, tuple(rows), side.from_below)
        )

    return introducing(
        search, view.goal, [Definition("inverse", (t,)) for t in denominators], applied
    )
