"""The tangent line trick: bound each quotient or radical by its tangent where equality holds."""

from __future__ import annotations

import itertools
from collections.abc import Iterator
from functools import partial

import numpy as np

from sosjordan.algebra.arithmetic.numbers import Array, simplest_near
from sosjordan.kernel.elements import Element, total
from sosjordan.kernel.goals import Fact
from sosjordan.kernel.proofs import Proof
from sosjordan.points.samples import SAMPLE_NOISE, FloatPolynomial
from sosjordan.tactics.methods.holder import holder
from sosjordan.tactics.rewriting import as_sum
from sosjordan.tactics.search import Priority, Search, Try
from sosjordan.tactics.view import View, summands

_STEP = 1e-5  # The relative step of a central difference.
_ERROR = 1e-8  # The error that a slope may have when it is rounded to a fraction.
_CENTRES = 1, 1 / 2, 2, 1 / 3, 3, 1 / 4  # Where all the variables may be equal.
_LONGEST = 2000  # A slope with a larger denominator is taken to be irrational.


def tangent_planes(view: View, search: Search) -> Iterator[Try]:
    """Bound each summand by its tangent at a point of equality where all variables are equal."""
    if view.defined("abs", "min", "max") or search.is_within(tangent_planes, holder):
        return
    if view.relation == ">=" and len(summands(view)) > 1:
        is_hard_to_clear = view.defined("root") or len(view.free) > 3
        priority = Priority.EARLY if is_hard_to_clear else Priority.LATE
        yield Try(partial(_bounded, view, search), priority, share=0.5)


def _bounded(view: View, search: Search) -> Proof | None:
    goal, sampler, parts = view.goal, view.sampler, summands(view)
    centres = sampler.projected(
        sampler.completed(np.outer(_CENTRES, np.ones(len(view.free)))), view.free
    )
    centres = centres[
        sampler.are_feasible(centres)
        & (np.abs(FloatPolynomial(view.p).relative(centres)) < SAMPLE_NOISE)
    ]
    units = [goal.one, *(goal.variables[k] for k in goal.constants)]
    # The tangent is affine in these powers, as a constraint may be, and rational in some unit.
    for centre, exponent, unit in itertools.product(centres[:1], (1, 2, 3), units):
        bounds = [_tangent(view, part, centre, exponent, unit) for part in parts]
        if all(bound is not None for bound in bounds):
            gaps = [part - bound for part, bound in zip(parts, bounds, strict=True)]
            gaps.append(view.p - total(gaps, view.p))
            if all(map(view.seems_nonnegative, gaps)):
                return as_sum(search, goal, [*map(Fact, gaps)])
    return None


def _tangent(
    view: View, part: Element, centre: Array, exponent: int, unit: Element
) -> Element | None:
    """The tangent to a part at the centre, as an affine function of these powers of the variables.

    It is None unless its coefficients are simple rational multiples of `unit`.
    """
    f, z, x = FloatPolynomial(part), centre[view.free], view.goal.variables
    above, below = (
        f(view.sampler.completed(z * (1 + side * _STEP * np.eye(len(z))))) for side in (1, -1)
    )
    slopes = (above - below) / (2 * _STEP * exponent * z**exponent)
    intercept = f(centre[None])[0] - slopes @ z**exponent
    numbers = np.append(slopes, intercept) / FloatPolynomial(unit)(centre[None])
    if not np.isfinite(numbers).all():
        return None
    exact = [simplest_near(c, _ERROR * np.abs(numbers).max()) for c in numbers.tolist()]
    if max(c.q for c in exact) > _LONGEST:
        return None
    return unit * (
        total((c * x[i] ** exponent for c, i in zip(exact, view.free, strict=False)), part)
        + exact[-1]
    )
