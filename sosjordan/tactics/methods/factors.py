"""Divide the conclusion by those of its factors whose sign is known."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial

from sosjordan.algebra.polynomials.rings import factors_of
from sosjordan.kernel.elements import Element
from sosjordan.kernel.reductions import Denominator
from sosjordan.tactics.search import Priority, Search, Try
from sosjordan.tactics.signs import nonzero, sign_of
from sosjordan.tactics.view import View


def signed_factors(view: View, search: Search) -> Iterator[Try]:
    """Remove the nonnegative factors, unless the rest may fail where they vanish."""
    if view.relation == "==" or view.defined("inverse") or not view.p:
        return
    goal, is_strict, factor = view.goal, view.relation == ">", view.goal.one
    # Only on an open set, and with no pieces such as abs(x) - x, are a factor's zeros thin.
    are_zeros_thin = not (
        view.equations or view.inequalities or view.defined("abs", "min", "max", "root")
    )
    for f, k in factors_of(view.p)[1]:
        sign = sign_of(goal, f)
        if sign and not (is_strict and sign.fact.relation != ">"):
            # Where a factor may vanish, the rest may be negative on that part of the domain alone.
            is_safe = (
                sign.fact.relation == ">"
                or are_zeros_thin
                or _seems_safe(view, sign.fact.polynomial**k)
            )
            factor *= sign.fact.polynomial**k if is_safe else 1
        elif k > 1 and (
            nonzero(goal, f) if is_strict else are_zeros_thin or _seems_safe(view, f ** (k - k % 2))
        ):
            factor *= f ** (k - k % 2)
    if not factor.is_constant():
        rule = Denominator(goal.one, factor, view.p / factor)
        yield Try(partial(search.apply, goal, rule), Priority.FIRST)


def _seems_safe(view: View, factor: Element) -> bool:
    """Whether the conclusion without this factor holds at the samples.

    A domain with no samples is thin, and the factor may vanish on all of it.
    """
    return len(view.points) > 0 and view.seems_nonnegative(view.p / factor)
