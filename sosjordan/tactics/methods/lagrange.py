"""Lagrange's multiplier: drop a hypothesis g, and prove p - λ g ≥ 0 for a constant λ."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np
from flint import fmpq

from sosjordan.algebra.arithmetic.numbers import Array, simplest_near
from sosjordan.derivations import after, identity, term
from sosjordan.kernel.elements import Element
from sosjordan.kernel.goals import Fact
from sosjordan.kernel.leaves import Multiple
from sosjordan.kernel.proofs import Proof
from sosjordan.points.samples import SAMPLE_NOISE, FloatPolynomial
from sosjordan.tactics.search import Priority, Search, Try
from sosjordan.tactics.view import View

_CUTS = 4  # Rounds in which the points that refute one multiplier help to choose the next.
_GENERATIONS = 8  # The length of each descent to such points.
_GENERIC = fmpq(1, 1009)  # With this multiple of g, no variable of p or g cancels.


def lagrange_multiplier(view: View, search: Search) -> Iterator[Try]:
    """Drop each constraint in turn, if the goal has quotients or radicals.

    For a polynomial goal, `gram` already finds multipliers of any degree.
    """
    facts = view.constraints
    if (
        view.relation == "=="
        or view.is_polynomial
        or search.is_within(lagrange_multiplier)
        or len(facts) > 2
    ):
        return
    for fact in facts:
        yield Try(partial(_traded, view, search, fact), Priority.LATER, share=0.6)


def _traded(view: View, search: Search, fact: Fact) -> Proof | None:
    """Prove the goal from p - λ g ≥ 0, which is proved without the fact about g."""
    goal, g = view.goal, fact.polynomial
    wider = replace(goal, facts=tuple(f for f in goal.facts if f.key != fact.key))
    if (key := (lagrange_multiplier, fact.key)) not in view.memory:
        view.memory[key] = _multiplier(
            search.view(wider.showing(Fact(view.p + _GENERIC * g))), view.p, g
        )
    if (multiplier := view.memory[key]) is None or (multiplier < 0 and fact.relation != "=="):
        return None
    rest = Fact(
        view.p - multiplier * g, ">=" if fact.relation == ">" and multiplier else view.relation
    )
    if (proof := search.prove(wider.showing(rest))) is None:
        return None
    first = term(goal.one, rest.polynomial)
    if fact.relation == "==":
        return after(
            [(rest, proof)], identity(first, multiples=[Multiple(g, multiplier * goal.one)])
        )
    return after([(rest, proof)], identity(first, term(goal.one, g, coefficient=multiplier)))


def _multiplier(wider: View, p: Element, g: Element) -> fmpq | None:
    """The simplest λ that no point of the wider domain refutes."""
    points = wider.points
    for _ in range(_CUTS):
        with np.errstate(all="ignore"):
            signs, ratios = FloatPolynomial(g).relative(points), _ratios(p, g, points)
        low = ratios[signs < -np.sqrt(SAMPLE_NOISE)].max(initial=-np.inf)
        high = ratios[signs > np.sqrt(SAMPLE_NOISE)].min(initial=np.inf)
        if not -np.inf < low <= high < np.inf:
            return None
        whole = min(max(0, math.ceil(low)), math.floor(high))  # The nearest to zero, if any fits.
        multiplier = (
            fmpq(whole) if whole >= low else simplest_near((low + high) / 2, (high - low) / 2)
        )
        height = FloatPolynomial(p - multiplier * g).relative
        lowest = wider.sampler.descended(points, height, _GENERATIONS)
        if height(lowest[:1])[0] > -SAMPLE_NOISE:
            return multiplier
        points = np.vstack([points, lowest])
    return None


def _ratios(p: Element, g: Element, points: Array) -> Array:
    return np.asarray(FloatPolynomial(p)(points) / FloatPolynomial(g)(points))
