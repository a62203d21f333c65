"""Remove radicals: by powers of both sides, or by new variables."""

from __future__ import annotations

import math
from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

from sosjordan.algebra.polynomials.elements import grouped
from sosjordan.algebra.polynomials.rings import powers_of
from sosjordan.derivations import identity, normal_form, term
from sosjordan.kernel.elements import Element, power, ring, total, variables_of
from sosjordan.kernel.goals import Definition, Fact, Goal
from sosjordan.kernel.leaves import Multiple
from sosjordan.kernel.proofs import Proof
from sosjordan.kernel.reductions import Image, Powers, Substitution
from sosjordan.tactics.methods.pieces import exact_root
from sosjordan.tactics.rewriting import (
    Cleared,
    as_sum,
    by_sign,
    fresh_names,
    introducing,
    replacing,
    rewritten,
)
from sosjordan.tactics.search import STEP_SECONDS, Priority, Search, Try
from sosjordan.tactics.signs import evident
from sosjordan.tactics.view import View

_ISOLATED_ROOTS = 3  # This many radicals are each tried as the one to isolate.
_SECONDS_A_TERM = 1e-4  # The forecast for each term that is left after taking powers.


def reduced_powers(view: View, search: Search) -> Iterator[Try]:
    """Work out roots of perfect powers, and powers of roots."""
    goal = view.goal
    for k in view.defined("root"):
        definition = goal.definitions[k]
        radicand = definition.arguments[0]
        root = exact_root(radicand, definition.order) if radicand else radicand
        if root is None or definition.name:
            continue
        for value in (root,) if definition.order % 2 else (root, -root):
            if sign := evident(goal.showing(Fact(value))):
                yield Try(partial(_perfect_power, view, search, k, value, sign))
                return
    if any(normal_form(goal, fact.polynomial)[1] for fact in (goal.conclusion, *view.hypotheses)):
        yield Try(
            partial(rewritten, view, search.prove, lambda p: Cleared((), normal_form(goal, p)[0]))
        )


def isolated(view: View, search: Search) -> Iterator[Try]:
    """Put some radicals on one side and the rest on the other, and take powers."""
    goal, p = view.goal, view.p
    if any(p.degrees()[k] > 0 for k, d in goal.definitions.items() if d.kind != "root"):
        return
    roots = [k for k, d in goal.definitions.items() if p.degrees()[k] > 0]
    splits = []
    for k in roots[::-1][:_ISOLATED_ROOTS]:
        parts, order = powers_of(p, k), goal.definitions[k].order
        if len(parts.keys() - {0}) == 1:
            j = max(parts)
            rest, radical = parts.get(0, 0 * p), parts[j] * goal.variables[k] ** j
            splits.append(Split(rest, radical, order // math.gcd(order, j), parts[j]))
    if len(groups := grouped(p, roots)) > 2 and all(goal.definitions[k].order == 2 for k in roots):
        S = total((part for part in groups.values() if view.seems_nonnegative(part)), p)
        if S not in (0, p):
            splits.append(Split(S, p - S, 2, p - S))

    useful = []  # Each with the radicals and the terms that are left after taking powers.
    for split in splits:
        difference = power(split.first, split.exponent) - power(-split.second, split.exponent)
        rest = normal_form(goal, difference)[0]
        radicals = len(grouped(rest, roots))
        if radicals < len(groups) or split.carrier != split.second:
            useful.append((radicals, len(rest), split))
    if useful:
        radicals, terms, split = min(useful, key=lambda choice: choice[:2])
        forecast = _SECONDS_A_TERM * terms * radicals**2
        share = 0.8 if len(groups) <= 3 else 0.35
        yield Try(partial(compared, view, search, split), Priority.FIRST, forecast, share=share)


class Split(NamedTuple):
    """The conclusion's polynomial as a sum of two parts, to be raised to the `exponent`.

    The second part has the sign of `carrier`, which is its factor without the isolated radical.
    """

    first: Element
    second: Element
    exponent: int
    carrier: Element


def compared(view: View, search: Search, split: Split) -> Proof | None:
    """Prove the goal by comparing powers of its two parts.

    The samples tell which part is the larger, or which changes sign and so needs cases.
    """
    goal, (S, T, exponent, carrier) = view.goal, split
    if view.relation == "==":
        return search.apply(goal, Powers(S if view.seems_nonnegative(S) else T, exponent))
    if view.seems_nonnegative(S) and view.seems_nonnegative(T):
        facts = [Fact(S, view.relation if S else ">="), Fact(T, ">=" if S else view.relation)]
        return as_sum(search, goal, facts)
    for X, Y in ((S, -T), (T, -S)):
        if view.seems_nonnegative(X) and (exponent % 2 or view.seems_nonnegative(X + Y)):
            return search.apply(goal, Powers(X, exponent))
    for mixed in (carrier, S):
        if not (view.seems_nonnegative(mixed) or view.seems_nonnegative(-mixed)):
            # The branch in which powers are needed gets the strict sign, which is easier to use.
            return by_sign(
                goal, -mixed, lambda branch: compared(search.view(branch), search, split), ">"
            )
    return None


def of_monomials(view: View, search: Search) -> Iterator[Try]:
    """Put x = u^k for the nonnegative variables that stand under a root in a monomial."""
    orders: dict[int, int] = {}
    for definition in map(view.goal.definitions.__getitem__, view.defined("root")):
        t = definition.arguments[0]
        if (
            len(t) == 1
            and not definition.name
            and all(i in view.free and i in view.nonnegative for i in variables_of(t))
        ):
            for i in variables_of(t):
                order = definition.order // math.gcd(definition.order, int(t.degrees()[i]))
                orders[i] = math.lcm(orders.get(i, 1), order)
    if orders := {i: k for i, k in orders.items() if k > 1}:
        yield Try(
            partial(with_roots, view.goal, search, orders),
            Priority.FIRST,
            STEP_SECONDS / 2,
            share=0.6,
        )


def with_roots(goal: Goal, search: Search, orders: dict[int, int]) -> Proof | None:
    """Put x = u^k for each variable x and its order k, where u is new and nonnegative."""
    names = fresh_names(goal, len(orders))
    definitions = [
        Definition("root", (goal.variables[i],), k, name)
        for (i, k), name in zip(orders.items(), names, strict=True)
    ]

    def replaced(wide: Goal) -> Proof | None:
        new = wide.variables[len(goal.names) :]
        return replacing(
            search, wide, {i: u**k for (i, k), u in zip(orders.items(), new, strict=True)}
        )

    return introducing(search, goal, definitions, replaced)


def as_variables(view: View, search: Search) -> Iterator[Try]:
    """Treat the radicals as variables with equations. One like u² = a + b then removes a."""
    goal = view.goal
    roots = [k for k in view.defined("root") if not goal.definitions[k].name]
    if roots and view.p and not any(view.p.degrees()[k] > 0 for k in view.defined("inverse")):
        names, count = fresh_names(goal, len(roots)), len(goal.names) + len(roots)
        x = ring(count).gens()
        definitions = tuple(
            Definition("value", (x[k],), name=name) for k, name in zip(roots, names, strict=True)
        )
        rule = Substitution(definitions, tuple(map(Image, roots, x[len(goal.names) :])))
        yield Try(partial(search.apply, goal, rule, search.prove), Priority.LATER)


def _perfect_power(view: View, search: Search, k: int, root: Element, sign: Proof) -> Proof | None:
    """Prove the goal with `root` for the radical k. `sign` proves that it is nonnegative."""
    goal, definition = view.goal, view.goal.definitions[k]
    rule, y = Substitution(images=(Image(k, root),)), goal.variables[k]
    powers = identity(multiples=[Multiple(definition.facts(y)[-1].polynomial, goal.one)])
    equal = Proof(Powers(y, definition.order), (identity(term(goal.one, y)), sign, powers))
    proof = search.prove(rule.subgoals(goal)[-1])
    return proof and Proof(rule, (equal, proof))
