"""Order the variables, and substitute their differences, until no coefficient is negative.

One round is the "buffalo way", and repeating it is Yang's successive difference substitution
(2005). Symmetry settles as much of the order as it can. Each further comparison halves a cone.
"""

from __future__ import annotations

import itertools
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from typing import NamedTuple, TypeAlias

from flint import fmpq

from sosjordan.certificates.derivations import either, termwise
from sosjordan.certificates.goals import Definition, Fact, Goal
from sosjordan.certificates.orbits import Permutation
from sosjordan.certificates.proofs import Proof
from sosjordan.certificates.reductions import Symmetry
from sosjordan.deadline import check_time
from sosjordan.inequalities.methods.homogenisation import Unit, homogenise
from sosjordan.inequalities.rewriting import fresh_names, in_coordinates, introducing
from sosjordan.inequalities.search import AT_ONCE, Search, Try
from sosjordan.inequalities.view import View
from sosjordan.polynomials import monomials as mono
from sosjordan.polynomials.elements import Element, degree

_SECONDS_A_TERM = 4e-6  # For each pair of variables, in one comparison.
_CONES = 6, 40, 400, 4000  # The most that the tries may end with.
_DEPTH = 60  # A cone that needs more comparisons holds a zero that they will never expose.
_COST_OF_SEARCHES = 0.06


class Cone(NamedTuple):
    """Nonnegative linear forms, and the polynomial with its variables standing for them."""

    forms: dict[int, Element]
    p: Element

    def above(self, i: int, j: int) -> Cone:
        """The part where form i is at least form j."""
        x = list(self.p.context().gens())
        x[i] = x[i] + x[j]
        return Cone({**self.forms, i: self.forms[i] - self.forms[j]}, self.p.compose(*x))

    @property
    def negatives(self) -> int:
        return sum(c < 0 for c in self.p.coeffs())


Tree: TypeAlias = "Cone | tuple[Element, Tree, Tree]"


def successive_differences(view: View, search: Search) -> Iterator[Try]:
    if not view.is_orthant or view.relation == "==" or view.equations or view.walls:
        return
    if not view.is_homogeneous:
        yield Try("a variable for 1", 0.018, partial(_with_unit, view, search))
        return
    n = len(view.free)
    step = (
        _SECONDS_A_TERM
        * n
        * (n - 1)
        / 2
        * min(mono.count(n, degree(view.p)), 50 * len(view.p) ** 2)
    )
    for cones in (1, *_CONES):
        run = partial(_ordered, view, search, partial(_subdivided, search, cones))
        yield Try(
            f"differences on {cones} cones",
            3 * AT_ONCE + (cones - 0.9) * (step + AT_ONCE),
            run,
            is_leaf=True,
        )


def in_each_order(view: View, search: Search) -> Iterator[Try]:
    """The whole search again, in the variables of one order. Zeros are then on the boundary."""

    def searched(goal: Goal, cone: Cone) -> Proof | None:
        return in_coordinates(search, goal, [*cone.forms.values()])

    is_plain = view.is_polynomial or bool(view.defined("min", "max"))
    if (
        is_plain
        and view.p
        and view.relation != "=="
        and len(view.symmetries) > 1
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
            cost,
            partial(_ordered, view, search, searched),
            share=0.35 if view.is_polynomial else 0.6,
        )


def _with_unit(view: View, search: Search) -> Proof | None:
    def homogenised(wide: Goal) -> Proof | None:
        t = wide.variables[-1]
        inner = search.view(replace(wide, definitions={}))
        unit = Unit(next(f for f in inner.hypotheses if f.relation == "=="), t, wide.one, 1)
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

    return assumed(view.goal, view.symmetries, Cone({i: x[i] for i in view.free}, view.p))


def _subdivided(search: Search, most: int, goal: Goal, cone: Cone) -> Proof | None:
    cones = itertools.count(2)

    def split(cone: Cone, depth: int) -> Tree | None:
        if not cone.negatives:
            return cone
        top = degree(cone.p)
        is_refuted = any(
            cone.p[tuple(top * (k == i) for k in range(len(goal.names)))] < 0 for i in cone.forms
        )
        if is_refuted or depth > _DEPTH or next(cones) > most:
            return None
        check_time()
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
            return in_coordinates(search, goal, [*tree.forms.values()], termwise)
        difference, above, below = tree
        first, second = (
            proved(goal.given(Fact(difference)), above),
            proved(goal.given(Fact(-difference)), below),
        )
        return first and second and either(Fact(difference), Fact(-difference), first, second)

    tree = split(cone, 0)
    return tree and proved(goal, tree)


def _deficit(cone: Cone) -> float:
    """The share of the terms that are negative, and then of their size."""
    numbers = cone.p.coeffs()
    negative = [c for c in numbers if c < 0]
    return len(negative) / len(numbers) + float(
        sum(negative, fmpq(0)) / (2 * sum(negative, fmpq(0)) - sum(numbers))
    )
