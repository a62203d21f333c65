"""Order the variables, and substitute their differences, until no coefficient is negative.

One round is the "buffalo way", and repeating it is Yang's successive difference substitution
(2005). Symmetry settles as much of the order as it can. Each further comparison halves a cone.
A cone is also done if a hypothesis fails on it, or makes up for the negative coefficients.
"""

from __future__ import annotations

import itertools
import math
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
from sosjordan.tactics.search import STEP_SECONDS, Priority, Search, Try
from sosjordan.tactics.view import View
from sosjordan.writing.orbits import Permutation

_SECONDS_A_TERM = 4e-6  # To substitute in one term, or for one entry of a linear program.
_MOST_CONES = 1, 6, 40, 400, 4000  # One try for each.
_DEPTH = 60  # A cone that needs more comparisons holds a zero that they will never expose.


class SimplicialCone(NamedTuple):
    """The cone where some linear forms are nonnegative, with the goal written in those forms.

    Variable i of `p` and of the `facts` stands for `forms[i]`.
    """

    forms: dict[int, Element]
    p: Element
    facts: tuple[Fact, ...] = ()

    def above(self, i: int, j: int) -> SimplicialCone:
        """The part where form i is at least form j."""
        check_time(_SECONDS_A_TERM * len(self.p) * int(self.p.degrees()[i]))
        x = list(self.p.context().gens())
        x[i] = x[i] + x[j]
        forms = {**self.forms, i: self.forms[i] - self.forms[j]}
        return SimplicialCone(
            forms, composed(self.p, x), tuple(image_of(fact, x) for fact in self.facts)
        )

    @property
    def is_done(self) -> bool:
        """Whether the goal holds on the cone by the signs of coefficients."""
        if min(self.p.coeffs(), default=0) >= 0 or _failing(self.facts):
            return True
        return cofactors(self.p, self.facts, [*self.forms]) is not None

    @property
    def is_refuted(self) -> bool:
        """Whether the goal fails on an edge of the cone."""
        count = self.p.context().nvars()
        for edge in ([int(k == i) for k in range(count)] for i in self.forms):
            check_time()
            if self.p(*edge) < 0 and all(
                f.polynomial(*edge) == 0 if f.relation == "==" else f.polynomial(*edge) > 0
                for f in self.facts
            ):
                return True
        return False


Subdivision: TypeAlias = "SimplicialCone | tuple[Element, Subdivision, Subdivision]"


def successive_differences(view: View, search: Search) -> Iterator[Try]:
    """Subdivide the orthant into ever more cones, until the goal is evident on each."""
    if not view.is_orthant or view.relation == "==":
        return
    facts, n, height = view.constraints, len(view.free), degree(view.p)
    # Methods that remove hypotheses give shorter proofs, so they go first.
    priority = Priority.LATE if facts else Priority.IMMEDIATE
    if not view.is_homogeneous:
        yield Try(partial(_with_unit, view, search), priority, 18 * STEP_SECONDS)
        return
    terms = min(mono.count(n, height), 50 * len(view.p) ** 2)
    each_cone = STEP_SECONDS + _SECONDS_A_TERM * math.comb(n, 2) * terms
    if facts:  # Each cone then needs a linear program.
        rooms = [height - degree(fact.polynomial) for fact in facts]
        columns = sum(mono.count(n, room) for room in rooms if room >= 0)
        each_cone += 3 * STEP_SECONDS + _SECONDS_A_TERM * mono.count(n, height) * columns
    for cones in _MOST_CONES:
        run = partial(_ordered, view, search, partial(_subdivided, search, cones))
        forecast = 3 * STEP_SECONDS + view.seconds_for_symmetries + (cones - 0.9) * each_cone
        yield Try(run, priority, forecast, is_leaf=True)


def in_each_order(view: View, search: Search) -> Iterator[Try]:
    """Order the variables by symmetry, and search again in their differences.

    The zeros at which variables are equal then lie on the boundary, where they do less harm.
    """

    def searched(goal: Goal, cone: SimplicialCone) -> Proof | None:
        is_ordered = len(view.symmetries) > 1
        return in_coordinates(search, goal, [*cone.forms.values()]) if is_ordered else None

    if view.relation == "==" or not view.p or search.is_within(in_each_order):
        return
    if view.is_polynomial:
        priority, share = Priority.LATER if view.is_orthant else Priority.MIDDLE, 0.35
    elif view.defined("min", "max"):  # An order decides these at once.
        priority, share = Priority.EARLY, 0.6
    else:
        return
    if view.seconds_for_symmetries or len(view.symmetries) > 1:
        run = partial(_ordered, view, search, searched)
        yield Try(run, priority, view.seconds_for_symmetries, share=share)


def _with_unit(view: View, search: Search) -> Proof | None:
    """Prove the goal after a new variable that equals 1 has made it homogeneous."""

    def homogenised(wide: Goal) -> Proof | None:
        t = wide.variables[-1]
        inner = search.view(replace(wide, definitions={}))
        known = next(f for f in inner.hypotheses if f.key == Fact(t - 1, "==").key)
        unit = Unit(known, t, wide.one, 1)
        return homogenise(inner, partial(search.prove, only=(successive_differences,)), unit)

    one = Definition("value", (view.goal.one,), name=fresh_names(view.goal, 1)[0])
    return introducing(search, view.goal, [one], homogenised)


def _ordered(
    view: View, search: Search, rest: Callable[[Goal, SimplicialCone], Proof | None]
) -> Proof | None:
    """Assume as much of an order as symmetry allows, and let `rest` prove the goal on that cone.

    It makes one variable the least of its orbit, and goes on with the symmetries that fix it.
    """
    x = view.goal.variables

    def assumed(goal: Goal, group: list[Permutation], cone: SimplicialCone) -> Proof | None:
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
        view.goal,
        view.symmetries,
        SimplicialCone({i: x[i] for i in view.free}, view.p, view.constraints),
    )


def _subdivided(search: Search, most: int, goal: Goal, cone: SimplicialCone) -> Proof | None:
    """A proof by cases on at most this many cones, or None."""
    cones = itertools.count(2)

    def split(cone: SimplicialCone, depth: int) -> Subdivision | None:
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

    def proved(goal: Goal, tree: Subdivision) -> Proof | None:
        if isinstance(tree, SimplicialCone):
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
    """A strict fact with no positive coefficient, which fails on the whole orthant, or None."""
    strict = (fact for fact in facts if fact.relation == ">")
    return next((fact for fact in strict if max(fact.polynomial.coeffs(), default=0) <= 0), None)


def _leaf(search: Search, goal: Goal) -> Proof | None:
    """The proof for a cone that is done, once the goal is in the cone's coordinates."""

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
    elif (forms := cofactors(view.p, facts, view.free)) is not None:
        pairs = [(f.polynomial, q, f.relation == "==") for f, q in zip(facts, forms, strict=True)]
        proof = identity(
            *(square for g, q, is_equation in pairs if not is_equation for square in terms(q, g)),
            *terms(view.p - total((g * q for g, q, _ in pairs), view.p)),
            multiples=[Multiple(h, q) for h, q, is_equation in pairs if is_equation and q],
        )
    return proof if proof and proof.proves(goal) else None


def _deficit(cone: SimplicialCone) -> float:
    """How far a cone is from done, by the signs in its conclusion or in a hypothesis."""
    negated = (-fact.polynomial for fact in cone.facts if fact.relation != "==")
    return min(map(_negativity, (cone.p, *negated)))


def _negativity(p: Element) -> float:
    """The share of p's terms that are negative, plus their share of its coefficients' sizes."""
    numbers = p.coeffs()
    if not (negative := [c for c in numbers if c < 0]):
        return 0.0
    weight = -sum(negative, fmpq(0))
    return len(negative) / len(numbers) + float(weight / (sum(numbers) + 2 * weight))
