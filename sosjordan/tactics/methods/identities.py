"""An equation as the conclusion."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial

import numpy as np

from sosjordan.algebra.arithmetic.linear import echelon_form
from sosjordan.algebra.polynomials import monomials as mono
from sosjordan.derivations import absurd, identity, term
from sosjordan.kernel.elements import Element, degree, power, total
from sosjordan.kernel.goals import Fact
from sosjordan.kernel.leaves import Multiple
from sosjordan.kernel.proofs import Proof
from sosjordan.runtime.deadline import check_time
from sosjordan.tactics.rewriting import with_lemmas
from sosjordan.tactics.search import AT_ONCE, Search, Try
from sosjordan.tactics.squares import coefficient_table
from sosjordan.tactics.view import View

_EXTRA_DEGREES = 5
_SECONDS_AN_ENTRY = 1e-6  # Of a Macaulay matrix.


def both_inequalities(view: View, search: Search) -> Iterator[Try]:
    if view.relation == "==":
        p, one = view.p, view.goal.one
        ending = absurd(term(one, power(p, 2)), term(one, p, -p))
        run = partial(with_lemmas, search, view.goal, [Fact(p), Fact(-p)], lambda _: ending)
        yield Try("both inequalities", 0.015, run, share=0.8)


def vanishing_square(view: View, search: Search) -> Iterator[Try]:
    """Show -p² ≥ 0. By the real Nullstellensatz, p itself need not have an identity."""
    if view.relation == "==" and (view.equations or view.walls):
        square, one = power(view.p, 2), view.goal.one
        ending = absurd(term(one, square), term(one, -square))
        run = partial(with_lemmas, search, view.goal, [Fact(-square)], lambda _: ending)
        yield Try("a vanishing square", 0.02, run, share=0.6)


def in_the_ideal(view: View, search: Search) -> Iterator[Try]:
    """p or p² as a sum of multiples of the equations, by a Macaulay matrix of rising degree."""
    equations = [f.polynomial for f in view.goal.facts if f.relation == "==" and f.polynomial]
    if view.relation != "==" or not view.equations:
        return
    first, n = max(map(degree, (view.p, *equations))), len(view.variables) + 1
    for top in range(first, first + _EXTRA_DEGREES):
        columns = sum(mono.count(n, top - degree(h)) for h in equations)
        cost = AT_ONCE + _SECONDS_AN_ENTRY * columns * mono.count(n, top) * (1 + columns / 300)
        yield Try(
            f"the ideal to degree {top}",
            cost,
            partial(_combined, view, equations, top),
            is_leaf=True,
        )


def _combined(view: View, equations: list[Element], top: int) -> Proof | None:
    p, used, columns = view.p, list(view.variables), list[Multiple]()
    for h in equations:
        check_time()
        own = mono.exponents(mono.up_to_degree(len(used), top - degree(h)), len(used))
        rows = np.zeros((len(own), len(view.goal.names)), dtype=int)
        rows[:, used] = own
        columns += [Multiple(h, p.context().term(1, row)) for row in rows.tolist()]
    values = [*(h * m for h, m in columns), p, power(p, 2)]
    pivots, rows = echelon_form(coefficient_table(values))
    for j in (len(columns), len(columns) + 1):
        if not rows[pivots >= len(columns), j].any():
            terms = [(columns[k], c) for k, c in zip(pivots, rows[:, j], strict=True) if c]
            multiples = [
                Multiple(h, total((c * m for (g, m), c in terms if g is h), p)) for h in equations
            ]
            if j == len(columns):
                return identity(multiples=multiples)
            return absurd(
                term(view.goal.one, p**2), multiples=[Multiple(h, -q) for h, q in multiples]
            )
    return None
