"""Methods that use the equations among the hypotheses."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial

from sosjordan.algebra.polynomials.rings import distinct_factors, factors_of
from sosjordan.derivations import absurd, after, either, identity, term
from sosjordan.kernel.elements import Element, power, variables_of
from sosjordan.kernel.goals import Fact, Goal
from sosjordan.kernel.leaves import Multiple
from sosjordan.kernel.proofs import Proof
from sosjordan.tactics.methods.denominators import over_factors
from sosjordan.tactics.methods.pieces import one_vanishes
from sosjordan.tactics.rewriting import replacing, strict_sign, without
from sosjordan.tactics.search import STEP_SECONDS, Priority, Search, Try
from sosjordan.tactics.view import View


def opposite_inequalities(view: View, search: Search) -> Iterator[Try]:
    """Turn the hypotheses g ≥ 0 and g ≤ 0 into the equation g = 0."""
    goal, one = view.goal, view.goal.one
    for g in (fact.polynomial for fact in view.hypotheses if fact.relation == ">="):
        if not g.is_constant() and goal.knows(Fact(-g)) and not goal.knows(Fact(g, "==")):
            lemma = Fact(g, "=="), absurd(term(one, g**2), term(one, g, -g))
            yield Try(partial(_given, search, goal, lemma))
            return


def _given(search: Search, goal: Goal, lemma: tuple[Fact, Proof]) -> Proof | None:
    proof = search.prove(goal.given(lemma[0]))
    return proof and after([lemma], proof)


def factored_equation(view: View, search: Search) -> Iterator[Try]:
    """Split into one case for each factor of an equation. That also removes multiple roots."""
    for h in view.equations:
        factors = factors_of(h)[1]
        if sum(k for _, k in factors) > 1 and not any(
            i in view.defined("inverse") for i in variables_of(h)
        ):
            yield Try(
                partial(one_vanishes, view.goal, search, [f for f, _ in factors], h, True),
            )
            return


def solved_equation(view: View, search: Search) -> Iterator[Try]:
    """Substitute for a variable that an equation gives as a polynomial in the others."""
    if not view.is_polynomial:
        return
    for h in view.equations:
        solvable = [i for i in view.free if h.degrees()[i] == 1 and h.derivative(i).is_constant()]
        if solvable:
            i = max(solvable, key=lambda i: (i not in view.nonnegative, i))
            image = view.goal.variables[i] - h / h.derivative(i)
            yield Try(partial(replacing, search, view.goal, {i: image}))
            return


def eliminated(view: View, search: Search) -> Iterator[Try]:
    """Substitute for a variable that an equation gives as a quotient of polynomials."""
    if not view.is_polynomial:
        return
    for h in view.equations:
        if linear := [i for i in view.free if h.degrees()[i] == 1]:
            yield Try(
                partial(eliminate, view, search, h, linear[-1]), Priority.MIDDLE, STEP_SECONDS
            )
            return


def eliminate(view: View, search: Search, h: Element, variable: int) -> Proof | None:
    """Solve h = 0 for a variable in which it is linear. A zero slope is a case of its own."""
    slope, goal = h.derivative(variable), view.goal
    images = {variable: (slope * goal.variables[variable] - h, slope)}
    if all(strict_sign(view, search, f) for f in distinct_factors([slope])):
        return over_factors(view, search, images, [h])
    cases = Fact(power(slope, 2), ">"), Fact(slope, "==")
    first = over_factors(search.view(goal.given(cases[0])), search, images, [h])
    rest = Fact(images[variable][0], "==")
    second = first and search.prove(without(goal, [h]).given(cases[1], rest))
    lemma = identity(multiples=[Multiple(slope, goal.variables[variable]), Multiple(h, -goal.one)])
    return first and second and either(*cases, first, after([(rest, lemma)], second))
