"""A form as a sum of hypotheses times monomials, on an orthant (Handelman, 1988)."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from sosjordan.algebra.arithmetic.floats import TINY, nearest_floats
from sosjordan.algebra.polynomials import monomials as mono
from sosjordan.kernel.elements import Element, degree, total
from sosjordan.kernel.goals import Fact
from sosjordan.tactics.squares import coefficient_table, exact_weights, vertex


def cofactors(p: Element, facts: Sequence[Fact], variables: Sequence[int]) -> list[Element] | None:
    """For each fact a form q, such that p - Σ q × fact has no negative coefficient, or None.

    The q of an inequality has no negative coefficient either.
    """
    from scipy import sparse

    context, columns = p.context(), list[tuple[int, Element]]()
    for k, fact in enumerate(facts):
        if fact.polynomial and (room := degree(p) - degree(fact.polynomial)) >= 0:
            rows = np.zeros((mono.count(len(variables), room), context.nvars()), dtype=int)
            rows[:, variables] = mono.exponents(
                mono.up_to_degree(len(variables), room, room), len(variables)
            )
            sides = (1, -1) if fact.relation == "==" else (1,)
            columns += [(k, context.term(side, row)) for row in rows.tolist() for side in sides]
    if not columns:
        return None
    values = [m * facts[k].polynomial for k, m in columns]
    exact = coefficient_table([p, *values])

    table = nearest_floats(exact)
    if not np.isfinite(table).all():
        return None
    # Substitutions spread the coefficients over many orders of magnitude.
    table /= np.abs(table).max(axis=0) + TINY
    table /= np.abs(table).max(axis=1, keepdims=True) + TINY
    matrix = sparse.hstack([sparse.csc_array(table[:, 1:]), sparse.eye_array(len(exact))])
    x = vertex(matrix, table[:, 0], np.append(np.ones(len(values)), np.zeros(len(exact))))
    if x is None:
        return None
    chosen, tight = np.flatnonzero(x[: len(values)]), exact[x[len(values) :] == 0]
    if (weights := exact_weights(tight[:, 1 + chosen], tight[:, 0])) is None:
        return None
    forms = [0 * p] * len(facts)
    for (k, m), weight in zip((columns[j] for j in chosen), weights, strict=True):
        forms[k] = forms[k] + weight * m
    rest = p - total((q * fact.polynomial for q, fact in zip(forms, facts, strict=True)), p)
    return forms if min(rest.coeffs(), default=0) >= 0 else None
