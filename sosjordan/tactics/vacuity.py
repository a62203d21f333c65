"""Whether a true claim is about no point at all. Its author then most likely meant another."""

from __future__ import annotations

import math

import numpy as np

from sosjordan.algebra.arithmetic.numbers import Array
from sosjordan.certificates.tree import Counterexample
from sosjordan.kernel.goals import cases_of
from sosjordan.kernel.terms import Statement, Term, added, conditions, number
from sosjordan.points.samples import SAMPLE_NOISE, FloatPolynomial
from sosjordan.points.simple import SimplePoints
from sosjordan.tactics.methods import ALLOWANCES
from sosjordan.tactics.search import Search
from sosjordan.tactics.trees import tree_for
from sosjordan.tactics.view import View

_SAMPLES = 20  # Random points to look at before a proof is sought.
_ROUNDS = 3  # The rounds of the search for a proof that there is no point.


def vacuity(statement: Statement, search: Search) -> str:
    """A sentence that says that the claim is about no point, if a short search proves it, or ""."""
    zero = number(0)
    sides = added(side for relation in statement.conclusions for side in relation.arguments)
    has_conditions = any(conditions([sides]))
    # These are false wherever they are defined, so only an empty domain makes them true.
    no_domain = statement._replace(claim=Term(">", (zero, zero)))
    undefined = statement._replace(claim=Term(">", (sides, sides))) if has_conditions else no_domain
    if not (statement.where or has_conditions) or _has_a_point(undefined, search):
        return ""
    if statement.where and _is_empty(no_domain, search):
        return "The hypotheses hold nowhere, so every claim follows from them."
    if has_conditions and _is_empty(undefined, search):
        place = " in its domain" if statement.where else ""
        return f"The claim is defined nowhere{place}, so it says nothing."
    return ""


def _is_empty(absurdity: Statement, search: Search) -> bool:
    """Whether a short search proves a statement that is false at every point of its domain."""
    if _has_a_point(absurdity, search):
        return False
    return any(tree_for(absurdity, search, work) for work in ALLOWANCES[:_ROUNDS])


def _has_a_point(absurdity: Statement, search: Search) -> bool:
    """Whether a sample lies clearly in the domain, or a point of the grid lies in it exactly."""
    for case in cases_of(absurdity):
        view = search.view(case.goal(absurdity.names))
        if (
            not view.goal.integers
            and _are_clearly_inside(view, view.sampler.random(_SAMPLES)).any()
        ):
            return True
        grid = SimplePoints(case, view.sampler, len(absurdity.names)).on_grid(
            lambda points: np.ones(len(points), dtype=bool)
        )
        if any(Counterexample(absurdity, point, ()).verify() for point in grid):
            return True
    return False


def _are_clearly_inside(view: View, samples: Array) -> Array:
    """A mask of the samples that are in the domain by more than rounding errors.

    Those errors can satisfy a strict inequality, or an equation far from the origin.
    """
    are_inside = (np.abs(samples) < 1 / math.sqrt(SAMPLE_NOISE)).all(axis=1)
    for fact in view.hypotheses:
        if fact.relation != "==":
            are_inside &= FloatPolynomial(fact.polynomial).relative(samples) > SAMPLE_NOISE
    return np.asarray(are_inside)
