"""An equation as the conclusion."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial

import sympy as sp

from sosjordan.algebra.polynomials import monomials as mono
from sosjordan.algebra.polynomials.domains import Domain
from sosjordan.algebra.polynomials.polynomial import Polynomial
from sosjordan.algebra.polynomials.rings import to_ring
from sosjordan.certificates.claim import Claim
from sosjordan.conic.settings import Settings
from sosjordan.derivations import absurd, identity, merged, term
from sosjordan.gram.proofs.decision import Feasibility
from sosjordan.gram.proofs.rounding import exact_solution
from sosjordan.gram.putinar import Putinar
from sosjordan.kernel.elements import Element, degree, power
from sosjordan.kernel.goals import Fact
from sosjordan.kernel.leaves import Multiple
from sosjordan.kernel.proofs import Proof
from sosjordan.tactics.claims import in_variables
from sosjordan.tactics.rewriting import with_lemmas
from sosjordan.tactics.search import STEP_SECONDS, Priority, Search, Try
from sosjordan.tactics.view import View

_DEGREES = 5  # This many degrees are tried, from the least.
_SECONDS_AN_ENTRY = 1e-6  # To eliminate one entry of a small Macaulay matrix.


def by_inequalities(view: View, search: Search) -> Iterator[Try]:
    """Prove p = 0 from p ≥ 0 and p ≤ 0, or from p² ≤ 0.

    By the real Nullstellensatz, the second may have an identity where the first has none.
    """
    if view.relation != "==":
        return
    p, square, one = view.p, power(view.p, 2), view.goal.one

    def proved_from(*factors: Element) -> Proof | None:
        ending = absurd(term(one, square), term(one, *factors))
        return with_lemmas(search, view.goal, [*map(Fact, factors)], lambda _: ending)

    yield Try(partial(proved_from, p, -p), Priority.MIDDLE, STEP_SECONDS, share=0.8)
    if view.constraints:
        yield Try(partial(proved_from, -square), Priority.LATE, share=0.6)


def in_the_ideal(view: View, search: Search) -> Iterator[Try]:
    """Write p or p² as a sum of multiples of the equations, of rising degree."""
    if view.relation != "==" or not view.equations:
        return
    equations = [f.polynomial for f in view.goal.facts if f.relation == "==" and f.polynomial]
    least, n = max(map(degree, (view.p, *equations))), len(view.variables) + 1
    for top in range(least, least + _DEGREES):
        columns = sum(mono.count(n, top - degree(h)) for h in equations)
        forecast = _SECONDS_AN_ENTRY * columns * mono.count(n, top) * (1 + columns / 300)
        run = partial(_vanishing, view, search.settings, equations, top)
        yield Try(run, Priority.FIRST, forecast, is_leaf=True)


def _vanishing(view: View, settings: Settings, equations: list[Element], top: int) -> Proof | None:
    """A proof that p = 0 from an identity of degree `top`, or None."""
    if multiples := _multiples(view, settings, view.p, equations, top):
        return identity(multiples=multiples)
    square = power(view.p, 2)
    if degree(square) <= top and (multiples := _multiples(view, settings, -square, equations, top)):
        return absurd(term(view.goal.one, square), multiples=multiples)
    return None


def _multiples(
    view: View, settings: Settings, p: Element, equations: list[Element], top: int
) -> list[Multiple]:
    """Multiples of the equations whose sum is p, or []. It is Putinar's identity with no square."""
    used, nothing = view.variables, Polynomial.stack([])
    domain = Domain(nothing, in_variables(equations, used), ())
    claim = Claim(in_variables([p], used), tuple(sp.Dummy() for _ in used), domain)
    posed = Putinar(top, basis=nothing).compile(claim)
    if (solution := exact_solution(Feasibility(posed, settings).margin, settings)) is None:
        return []
    cofactors = to_ring(posed.exact_squares(solution.identities[0]).multipliers, len(used))
    x = [view.goal.variables[i] for i in used]
    return merged(Multiple(h, q.compose(*x)) for h, q in zip(equations, cofactors, strict=True))
