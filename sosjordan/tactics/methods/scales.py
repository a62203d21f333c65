"""Exact steps that bring very large and very small coefficients within the reach of solvers."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial

from flint import fmpq

from sosjordan.algebra.polynomials.elements import terms_of
from sosjordan.kernel.elements import leading, total
from sosjordan.kernel.goals import Fact
from sosjordan.kernel.reductions import Denominator
from sosjordan.tactics.rewriting import as_sum, in_coordinates
from sosjordan.tactics.search import Priority, Search, Try
from sosjordan.tactics.signs import evident
from sosjordan.tactics.sizes import NEGLIGIBLE, decades, excess_of, unit_of
from sosjordan.tactics.units import gain, natural_units
from sosjordan.tactics.view import View


def rescaled(view: View, search: Search) -> Iterator[Try]:
    """Put x = 10^k u for each variable, or else divide the conclusion by a power of ten."""
    goal = view.goal
    if not view.is_polynomial:
        return
    units = [] if goal.constants or search.is_within(rescaled) else natural_units(view)
    if units and gain(view, units[0]) > NEGLIGIBLE / 2:
        forms = [goal.variables[i] / fmpq(10) ** units[0][i] for i in view.free]
        yield Try(partial(in_coordinates, search, goal, forms), Priority.MIDDLE, share=0.8)
    elif (excess := excess_of(view.p)) != 1:
        rule = Denominator(goal.one, excess * goal.one, view.p / excess)
        yield Try(partial(search.apply, goal, rule), Priority.MIDDLE, share=0.9)


def smaller_terms(view: View, search: Search) -> Iterator[Try]:
    """Keep only a part of each nonnegative term that dwarfs all the terms of unknown sign."""
    numbers = view.p.coeffs()
    if view.relation == "==" or not numbers:
        return
    if (sizes := decades(numbers)).max() - sizes.min() <= 2 * NEGLIGIBLE:
        return
    goal, terms = view.goal, terms_of(view.p)
    unsigned = total((t for t in terms if not evident(goal.showing(Fact(t)))), view.p)
    cap = unit_of(unsigned) * 10 ** (NEGLIGIBLE // 2)
    large = [t for t in terms if abs(leading(t)) > cap * 10**NEGLIGIBLE]
    if unsigned and large:
        spares = [t - t * cap / abs(leading(t)) for t in large]
        facts = [*map(Fact, spares), Fact(view.p - total(spares, view.p), view.relation)]
        run = partial(as_sum, search, goal, facts)
        yield Try(run, Priority.MIDDLE, share=0.6)
