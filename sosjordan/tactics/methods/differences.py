"""Order the variables, and substitute their differences, until no coefficient is negative.

One round is the "buffalo way", and repeating it is Yang's successive difference substitution
(2005). Symmetry settles as much of the order as it can. Each further comparison halves a cone.
A cone is also done if a hypothesis fails on it, or makes up for the negative coefficients.
"""

from __future__ import annotations

import itertools
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from typing import NamedTuple, TypeAlias

from flint import fmpq

from sosjordan.algebra.polynomials import monomials as mono
from sosjordan.derivations import absurd, either, identity, termwise
from sosjordan.kernel.elements import Element, composed, degree, total
from sosjordan.kernel.goals import Definition, Fact, Goal
from sosjordan.kernel.leaves import Identity, Multiple, Square
from sosjordan.kernel.proofs import Proof
from sosjordan.kernel.reductions import Symmetry, image_of
from sosjordan.runtime.deadline import check_time
from sosjordan.tactics.handelman import cofactors
from sosjordan.tactics.methods.homogenisation import Unit, homogenise
from sosjordan.tactics.rewriting import fresh_names, in_coordinates, introducing
from sosjordan.tactics.search import AT_ONCE, Search, Try
from sosjordan.tactics.view import View
from sosjordan.writing.orbits import Permutation

_SECONDS_A_TERM = 4e-6  # For each pair of variables, in one comparison.
_CONES = 6, 40, 400, 4000  # The most that the tries may end with.
_DEPTH = 60  # A cone that needs more comparisons holds a zero that they will never expose.
_COST_OF_SEARCHES = 0.06
_SECONDS_AN_ENTRY = 4e-6  # Of the linear program for the cofactors of the hypotheses.
_COST_OF_HYPOTHESES = 0.02  # Methods that remove them give shorter proofs, and so go first.


class Cone(NamedTuple):
    """Nonnegative linear forms, and polynomials with their variables standing for them."""

    forms: dict[int, Element]
    p: Element
    facts: tuple[Fact, ...] = ()

    def above(self, i: int, j: int) -> Cone:
        """The part where form i is at least form j."""
        check_time(_SECONDS_A_TERM * len(self.p) * int(self.p.degrees()[i]))
        x = list(self.p.context().gens())
        x[i] = x[i] + x[j]
        forms = {**self.forms, i: self.forms[i] - self.forms[j]}
        return Cone(forms, composed(self.p, x), tuple(image_of(fact, x) for fact in self.facts))

    @property
    def is_done(self) -> bool:
        if min(self.p.coeffs(), default=0) >= 0 or _failing(self.facts):
            return True
        return cofactors(self.p, self.facts, [*self.forms]) is not None

    @property
    def is_refuted(self) -> bool:
        """Whether the goal fails on one of its edges."""
        count = self.p.context().nvars()
        for edge in ([int(k == i) for k in range(count)] for i in self.forms):
            check_time()
            if self.p(*edge) < 0 and all(
                f.polynomial(*edge) == 0 if f.relation == "==" else f.polynomial(*edge) > 0
                for f in self.facts
            ):
                return True
        return False


Tree: TypeAlias = "Cone | tuple[Element, Tree, Tree]"


def successive_differences(view: View, search: Search) -> Iterator[Try]:
    if not view.is_orthant or view.relation == "==":
        return
    facts = view.constraints
    delay = _COST_OF_HYPOTHESES * bool(facts)
    if not view.is_homogeneous:
        yield Try("a variable for 1", 0.018 + delay, partial(_with_unit, view, search))
        return
    n = len(view.free)
    step = (
        _SECONDS_A_TERM
        * n
        * (n - 1)
        / 2
        * min(mono.count(n, degree(view.p)), 50 * len(view.p) ** 2)
    )
    if facts:
        rooms = [degree(view.p) - degree(fact.polynomial) for fact in facts]
        columns = sum(mono.count(n, room) for room in rooms if room >= 0)
        step += 3 * AT_ONCE + _SECONDS_AN_ENTRY * mono.count(n, degree(view.p)) * columns
    for cones in (1, *_CONES):
        run = partial(_ordered, view, search, partial(_subdivided, search, cones))
        yield Try(
            f"differences on {cones} cones",
            3 * AT_ONCE + delay + view.cost_of_symmetries + (cones - 0.9) * (step + AT_ONCE),
            run,
            is_leaf=True,
        )


def in_each_order(view: View, search: Search) -> Iterator[Try]:
    """The whole search again, in the variables of one order. Zeros are then on the boundary."""

    def searched(goal: Goal, cone: Cone) -> Proof | None:
        is_ordered = len(view.symmetries) > 1
        return in_coordinates(search, goal, [*cone.forms.values()]) if is_ordered else None

    is_plain = view.is_polynomial or bool(view.defined("min", "max"))
    if (
        is_plain
        and view.p
        and view.relation != "=="
        and (view.cost_of_symmetries or len(view.symmetries) > 1)
        and not search.is_within("an order")
    ):
        cost = (
            _COST_OF_SEARCHES
            if view.is_orthant
            else 12 * AT_ONCE
            if view.is_polynomial
            else 4 * AT_ONCE
        )
        yield Try(
            "an order of the variables",
            cost + view.cost_of_symmetries,
            partial(_ordered, view, search, searched),
            share=0.35 if view.is_polynomial else 0.6,
        )


def _with_unit(view: View, search: Search) -> Proof | None:
    def homogenised(wide: Goal) -> Proof | None:
        t = wide.variables[-1]
        inner = search.view(replace(wide, definitions={}))
        known = next(f for f in inner.hypotheses if f.key == Fact(t - 1, "==").key)
        unit = Unit(known, t, wide.one, 1)
        return homogenise(inner, partial(search.prove, only=(successive_differences,)), unit)

    return introducing(
        search,
        view.goal,
        [Definition("value", (view.goal.one,), name=fresh_names(view.goal, 1)[0])],
        homogenised,
    )


def _ordered(
    view: View, search: Search, rest: Callable[[Goal, Cone], Proof | None]
) -> Proof | None:
    """Make one variable the least of its orbit, and go on with the symmetries that fix it."""
    x = view.goal.variables

    def assumed(goal: Goal, group: list[Permutation], cone: Cone) -> Proof | None:
        least = max((i for g in group for i in view.free if g[i] != i), default=None)
        if least is None:
            return rest(goal, cone)
        movers = {g[least]: g for g in reversed(group) if g[least] != least}
        for i in sorted(movers):
            cone = cone.above(i, least)
        rule = Symmetry(x[least], tuple(tuple(x[i] for i in movers[j]) for j in sorted(movers)))
        return search.apply(
            goal, rule, partial(assumed, group=[g for g in group if g[least] == least], cone=cone)
        )

    return assumed(
        view.goal, view.symmetries, Cone({i: x[i] for i in view.free}, view.p, view.constraints)
    )


def _subdivided(search: Search, most: int, goal: Goal, cone: Cone) -> Proof | None:
    cones = itertools.count(2)

    def split(cone: Cone, depth: int) -> Tree | None:
        if cone.is_done:
            return cone
        if cone.is_refuted or depth > _DEPTH or next(cones) > most:
            return None
        halves = {
            (i, j): (cone.above(i, j), cone.above(j, i))
            for i, j in itertools.combinations(cone.forms, 2)
        }
        i, j = min(halves, key=lambda pair: sum(map(_deficit, halves[pair])))
        first = split(halves[i, j][0], depth + 1)
        second = first and split(halves[i, j][1], depth + 1)
        return first and second and (cone.forms[i] - cone.forms[j], first, second)

    def proved(goal: Goal, tree: Tree) -> Proof | None:
        if isinstance(tree, Cone):
            return in_coordinates(search, goal, [*tree.forms.values()], partial(_leaf, search))
        difference, above, below = tree
        first, second = (
            proved(goal.given(Fact(difference)), above),
            proved(goal.given(Fact(-difference)), below),
        )
        return first and second and either(Fact(difference), Fact(-difference), first, second)

    tree = split(cone, 0)
    return tree and proved(goal, tree)


def _failing(facts: tuple[Fact, ...]) -> Fact | None:
    """A strict inequality with no positive coefficient."""
    strict = (fact for fact in facts if fact.relation == ">")
    return next((fact for fact in strict if max(fact.polynomial.coeffs(), default=0) <= 0), None)


def _leaf(search: Search, goal: Goal) -> Proof | None:
    """For a cone that is done, in its own coordinates."""

    def terms(p: Element, *weights: Element) -> list[Square]:
        proof = termwise(goal.showing(Fact(p)))
        squares = proof.rule.squares if proof and isinstance(proof.rule, Identity) else ()
        return [square._replace(weights=(*square.weights, *weights)) for square in squares]

    if proof := termwise(goal):
        return proof
    view = search.view(goal)
    facts = view.constraints
    if fact := _failing(facts):
        proof = absurd(*terms(goal.one, fact.polynomial), *terms(-fact.polynomial))
    elif (found := cofactors(view.p, facts, view.free)) is not None:
        pairs = [(f.polynomial, q, f.relation == "==") for f, q in zip(facts, found, strict=True)]
        proof = identity(
            *(square for g, q, is_equation in pairs if not is_equation for square in terms(q, g)),
            *terms(view.p - total((g * q for g, q, _ in pairs), view.p)),
            multiples=[Multiple(h, q) for h, q, is_equation in pairs if is_equation and q],
        )
    return proof if proof and proof.proves(goal) else None


def _deficit(cone: Cone) -> float:
    """How far it is from done, by its own signs or by those of a hypothesis."""
    walls = (-fact.polynomial for fact in cone.facts if fact.relation != "==")
    return min(map(_negativity, (cone.p, *walls)))


def _negativity(p: Element) -> float:
    """The share of the terms that are negative, and then of their size."""
    numbers = p.coeffs()
    if not (negative := [c for c in numbers if c < 0]):
        return 0.0
    return len(negative) / len(numbers) + float(
        sum(negative, fmpq(0)) / (2 * sum(negative, fmpq(0)) - sum(numbers))
    )
