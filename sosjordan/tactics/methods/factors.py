"""Divide out the factors whose sign is known, and prove the others one by one if that may work."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial

from sosjordan.algebra.polynomials.rings import factors_of
from sosjordan.kernel.elements import Element
from sosjordan.kernel.reductions import Denominator
from sosjordan.tactics.search import AT_ONCE, Search, Try
from sosjordan.tactics.signs import nonzero, sign_of
from sosjordan.tactics.view import View


def signed_factors(view: View, search: Search) -> Iterator[Try]:
    if view.relation == "==" or view.defined("inverse") or not view.p:
        return
    goal, is_strict, factor = view.goal, view.relation == ">", view.goal.one
    # Only on an open set, and with no pieces such as abs(x) - x, are a factor's zeros thin.
    are_zeros_thin = not (view.equations or view.walls or view.defined("abs", "min", "max", "root"))
    for f, k in factors_of(view.p)[1]:
        found = sign_of(goal, f)
        if found and not (is_strict and found.fact.relation != ">"):
            # Where a factor may vanish, the rest may be negative on that part of the domain alone.
            is_safe = (
                found.fact.relation == ">"
                or are_zeros_thin
                or _seems_safe(view, found.fact.polynomial**k)
            )
            factor *= found.fact.polynomial**k if is_safe else 1
        elif k > 1 and (
            nonzero(goal, f) if is_strict else are_zeros_thin or _seems_safe(view, f ** (k - k % 2))
        ):
            factor *= f ** (k - k % 2)
    if not factor.is_constant():
        rule = Denominator(goal.one, factor, view.p / factor)
        yield Try("known factors", AT_ONCE, partial(search.apply, goal, rule))


def _seems_safe(view: View, factor: Element) -> bool:
    """A domain in which no sample is found is thin, and the factor may vanish on all of it."""
    return len(view.points) > 0 and view.seems_nonnegative(view.p / factor)
