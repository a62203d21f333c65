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
from sosjordan.runtime.deadline import check_time
from sosjordan.tactics.methods.denominators import as_fraction
from sosjordan.tactics.rewriting import introducing
from sosjordan.tactics.samples import NOISE, FloatPolynomial
from sosjordan.tactics.search import Search, Try
from sosjordan.tactics.view import View, summands
from sosjordan.writing.orbits import Permutation, reachable

_MOST_PIECES = 4  # Factors of a term that a weight may use.
_LARGEST_COEFFICIENT = {2: 6, 3: 4, 4: 2}  # Of a linear form, by the number of variables.
_SECONDS_OF_GCD = 1e-5  # At most, for each term and each pair of degrees.
_TRIED = 4  # Of the weights that pass the samples, the simplest.
_SHARPENING = 6  # Rounds of descent for the points at which a weight is most likely to fail.


class _Sum(NamedTuple):
    """Positive terms, each with a symmetry that takes the first to it if there is one."""

    terms: list[Element]
    movers: list[Permutation]
    from_below: bool
    order: int  # q.


def holder(view: View, search: Search) -> Iterator[Try]:
    if view.relation == "==" or view.defined("abs", "min", "max") or len(summands(view)) < 2:
        return
    if search.is_within("Hölder") or not (len(view.group) > 1 or len(summands(view)) > 2):
        return
    has_radicals = bool(view.defined("root"))
    for with_forms, cost in ((False, 0.006), (True, 0.05)):
        yield Try(
            f"Hölder{' with linear forms' * with_forms}",
            cost * (1 if has_radicals else 2),
            partial(_tried, view, search, with_forms),
            share=0.5,
        )


def _tried(view: View, search: Search, with_forms: bool) -> Proof | None:
    key = "weights", with_forms
    if key not in view.memory:
        view.memory[key] = [
            (own, u) for own in _sums(view) for u in _weights(view, own, with_forms)
        ]
    return next(filter(None, (_applied(view, search, own, u) for own, u in view.memory[key])), None)


def _sums(view: View) -> Iterator[_Sum]:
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
    """If they reach the whole orbit, so that a linear form moves as a reader expects."""
    orders = [view.free[k:] + view.free[:k] for k in range(len(view.free))]
    found = {str(permuted(first, g)): g for g in view.group if [g[i] for i in view.free] in orders}
    return [*found.values()] if len(found) == size else []


def rational_power(view: View, p: Element, exponent: int) -> tuple[Element, Element]:
    """A numerator and a denominator of this power, as free of defined variables as it can be."""
    goal, above, below = view.goal, power(p, exponent), view.goal.one
    for k in sorted(goal.definitions, reverse=True):
        if (definition := goal.definitions[k]).kind == "inverse":
            t = definition.arguments[0]
            (above, top), (below, bottom) = (
                as_fraction(own, k, goal.one, t) for own in (above, below)
            )
            above, below = product(above, power(t, bottom)), product(below, power(t, top))
        above, below = (normal_form(goal, own)[0] for own in (above, below))
    return _cancelled(above, below)


def _cancelled(above: Element, below: Element) -> tuple[Element, Element]:
    """The same fraction in lowest terms."""
    most_seconds = _SECONDS_OF_GCD * (len(above) + len(below)) * degree(above) * degree(below)
    common = stoppable(most_seconds, fmpq_mpoly.gcd, above, below)
    return above / common, below / common


def _weights(view: View, own: _Sum, with_forms: bool) -> list[list[Element]]:
    goal, q, x = view.goal, own.order, view.goal.variables
    fractions = [rational_power(view, t, q) for t in own.terms]
    if own.movers:
        pieces = [
            f for f in distinct_factors(fractions[0]) if not set(variables_of(f)) - set(view.free)
        ]
        table = [[permuted(f, g) for g in own.movers] for f in pieces[:_MOST_PIECES]]
    else:
        halves = [
            [product(goal.one, *(f for f, _ in factors_of(part)[1])) for part in pair]
            for pair in fractions
        ]
        table = [list(column) for column in zip(*halves, strict=True)]
    forms = [[goal.one] * len(own.terms)]
    if with_forms:
        if not own.movers:
            return []
        basis = [
            *(x[i] for i in view.free),
            *[goal.one]
            * (len(view.free) < 4 and bool(view.equations) and degree(view.equations[0]) > 1),
        ]
        rows = _small_rows(len(basis), _LARGEST_COEFFICIENT.get(len(basis), 1))
        linear = (total((c * v for c, v in zip(row, basis, strict=True)), goal.one) for row in rows)
        forms = [[permuted(f, g) for g in own.movers] for f in itertools.islice(linear, 200)]

    height = FloatPolynomial(view.p).relative
    points = view.memory.setdefault("sharp", None)
    if points is None:
        points = view.memory["sharp"] = np.vstack(
            [view.points, view.sampler.descended(view.points, height, _SHARPENING)[:40]]
        )

    def values(polynomials: Sequence[Element]) -> Array:
        return np.array([FloatPolynomial(f)(points) for f in polynomials])

    rho, linear_values, found = values(own.terms), np.array([*map(values, forms)]), []
    R = values([view.p])[0] * (-1 if own.from_below else 1) + rho.sum(axis=0)
    piece_values = [*map(values, table)]
    with np.errstate(all="ignore"):
        for exponents in itertools.product(range(3), repeat=len(table)):
            check_time()
            u = math.prod(
                (v**k for v, k in zip(piece_values, exponents, strict=True)), start=linear_values
            )
            u = u / u.sum(axis=1, keepdims=True)
            if own.from_below:
                excess = (u * (u * R / rho) ** q).sum(axis=1)
            else:
                excess = (u * (rho / (u * R)) ** q).sum(axis=1)
            size = sum(
                k * degree(column[0]) * len(column[0])
                for k, column in zip(exponents, table, strict=True)
            )
            passing = ~((excess > 1 + NOISE) | (u < 0).any(axis=1)).any(axis=1)
            found += [(size, k, exponents) for k in np.flatnonzero(passing)[:2].tolist()]
    return [
        [
            product(form, *(column[i] ** e for column, e in zip(table, exponents, strict=True)))
            for i, form in enumerate(forms[k])
        ]
        for _, k, exponents in sorted(found)[:_TRIED]
    ]


def _small_rows(length: int, largest: int) -> Iterator[list[int]]:
    """The rows of coprime whole numbers up to `largest`, by their sums."""
    for size in range(1, length * largest + 1):
        choices = itertools.combinations_with_replacement(range(length), size)
        rows = sorted(np.bincount(choice, minlength=length).tolist() for choice in choices)
        yield from (row for row in rows if max(row) <= largest and math.gcd(*row) == 1)


def _applied(view: View, search: Search, own: _Sum, weights: list[Element]) -> Proof | None:
    q, fractions = own.order, []
    for t, u in zip(own.terms, weights, strict=True):
        above, below = rational_power(view, t, q)
        above, below = (
            (product(power(u, q + 1), below), above)
            if own.from_below
            else (above, product(below, power(u, q - 1)))
        )
        above, below = _cancelled(above, below)
        fractions.append((above / leading(below), below / leading(below)))
    # If no quotient or radical would go, the new goal is no easier than this one.
    if q == 1 and sum(degree(below) for _, below in fractions) >= sum(
        degree(rational_power(view, t, 1)[1]) for t in own.terms
    ):
        return None
    denominators = [*{str(below): below for _, below in fractions if below != 1}.values()]

    def applied(goal: Goal) -> Proof | None:
        count, inverses = len(goal.names), goal.variables[len(view.goal.names) :]
        b = [
            widened(above, count) * (1 if below == 1 else inverses[denominators.index(below)])
            for above, below in fractions
        ]
        rho, u = ([widened(f, count) for f in own] for own in (own.terms, weights))
        rows = map(Row, rho, b, u) if own.from_below else map(Row, u, b, rho)
        return search.apply(
            goal, Holder(q if own.from_below else q - 1, tuple(rows), own.from_below)
        )

    return introducing(
        search, view.goal, [Definition("inverse", (t,)) for t in denominators], applied
    )
