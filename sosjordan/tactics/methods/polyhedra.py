"""Map the domain to an orthant."""

from __future__ import annotations

import itertools
from collections.abc import Iterator
from dataclasses import replace
from functools import partial

from flint import fmpq_mat

from sosjordan.algebra.polynomials.elements import content, homogeneous_parts
from sosjordan.derivations import after, identity, term
from sosjordan.kernel.elements import (
    Element,
    degree,
    leading,
    power,
    product,
    total,
    variables_of,
    widened,
)
from sosjordan.kernel.goals import Definition, Fact, Goal
from sosjordan.kernel.leaves import Multiple
from sosjordan.kernel.proofs import Proof
from sosjordan.kernel.reductions import Cases
from sosjordan.runtime.deadline import check_time
from sosjordan.tactics.methods.equations import eliminate
from sosjordan.tactics.methods.homogenisation import homogenised
from sosjordan.tactics.methods.pieces import MOST_PIECES
from sosjordan.tactics.rewriting import (
    Cleared,
    by_sign,
    fresh_names,
    in_coordinates,
    introducing,
    replacing,
    rewritten,
)
from sosjordan.tactics.search import Priority, Search, Try
from sosjordan.tactics.view import View

_MOST_FACETS = 12  # More have too many subsets to try.


def simplicial_cone(view: View, search: Search) -> Iterator[Try]:
    """Take the facets as variables. For the sides of a triangle this is Ravi's substitution."""
    goal, free = view.goal, set(view.free)
    linear = [
        f.polynomial
        for f in view.hypotheses
        if f.relation != "=="
        and f.polynomial.total_degree() == 1
        and free >= set(variables_of(f.polynomial))
    ]
    if (
        not any(f.polynomial in linear for f in view.inequalities)
        or len(linear) > _MOST_FACETS
        or any(len(d.arguments) > MOST_PIECES for d in goal.definitions.values())
        or (view.is_polynomial and view.equations and max(map(degree, view.equations)) < 2)
    ):
        return
    rows = [
        [*(leading(f.derivative(i)) for i in view.free), f(*[0] * len(goal.names))] for f in linear
    ]
    rank = fmpq_mat([row[:-1] for row in rows]).rank()
    for chosen in itertools.combinations(range(len(linear)), rank):
        check_time()
        # Every other inequality must be a nonnegative combination of these and a constant.
        columns = fmpq_mat([*(rows[k] for k in chosen), [0] * len(view.free) + [1], *rows])
        table = columns.transpose().rref()[0].tolist()
        if all(table[k][k] == 1 and min(table[k]) >= 0 for k in range(rank + 1)):
            forms = [linear[k] / content(linear[k] - rows[k][-1]) for k in chosen]
            yield Try(partial(in_coordinates, search, goal, _halved(forms)))
            return


def _halved(forms: list[Element]) -> list[Element]:
    """The forms, halved if they are a triangle's facets, so that each side is a sum of two."""
    is_ravi = len(forms) == 3 and all(sorted(f.coeffs()) == [-1, 1, 1] for f in forms)
    return [f / 2 for f in sorted(forms, key=lambda f: f.coeffs().index(-1))] if is_ravi else forms


def slack(view: View, search: Search) -> Iterator[Try]:
    """Make an inequality an equation, with a new nonnegative variable, and then use that."""
    has_only_inequalities = view.inequalities and not view.equations
    if view.is_polynomial and view.p and has_only_inequalities and view.relation != "==":
        inequality = min(view.inequalities, key=lambda fact: fact.polynomial.total_degree())
        is_signed = set(view.nonnegative) >= set(view.free)
        is_flat = degree(inequality.polynomial) == 1  # A box needs a step for each side.
        if len(view.inequalities) <= len(view.free) and (is_signed or not is_flat):
            yield Try(
                partial(_with_slack, view, search, inequality),
                Priority.LATE if is_flat else Priority.LATER,
                share=0.9 if is_flat else 0.6,
            )


def _with_slack(view: View, search: Search, inequality: Fact) -> Proof | None:
    """Prove the goal with a variable for the inequality's slack, whose equation is then removed."""

    def used(wide: Goal) -> Proof | None:
        s, g = wide.variables[-1], widened(inequality.polynomial, len(wide.names))
        sign = (
            Fact(s, inequality.relation),
            identity(term(wide.one, g), multiples=[Multiple(s - g, wide.one)]),
        )
        facts = (*(f for f in wide.facts if f.key != Fact(g, inequality.relation).key), sign[0])
        inner = search.view(
            replace(wide, facts=facts, definitions=view.goal.with_variables([""]).definitions)
        )
        linear = sorted(
            (i for i in view.free if g.degrees()[i] == 1), key=lambda i: i not in view.nonnegative
        )
        proof, constant = None, g(*[0] * len(wide.names))
        if g.total_degree() > 1:
            proof = eliminate(inner, search, s - g, linear[-1]) if linear else None
        elif len(view.inequalities) == 1 and (attempt := next(homogenised(inner, search), None)):
            proof = attempt.run()
        elif g.total_degree() == 1 and constant > 0 and max((g - constant).coeffs()) < 0:
            proof = _projectively(inner, search, s - g)
        return proof and after([sign], proof)

    variable = Definition("value", (inequality.polynomial,), name=fresh_names(view.goal, 1)[0])
    return introducing(search, view.goal, [variable], used)


def _projectively(view: View, search: Search, h: Element) -> Proof | None:
    """Homogenise in the variables of one side of a box, or of one simplex in a product."""
    others = [i for i in range(len(view.goal.names)) if h.degrees()[i] <= 0]
    lower, higher = homogeneous_parts(h).values()
    unit = -higher / lower

    def convert(p: Element) -> Cleared:
        parts = homogeneous_parts(p, others)
        return Cleared(
            (), total((product(part, power(unit, max(parts) - d)) for d, part in parts.items()), p)
        )

    return rewritten(
        view,
        search.prove,
        convert,
        [f for f in view.hypotheses if f.relation == "=="],
    )


def boundary(view: View, search: Search) -> Iterator[Try]:
    """Cases on the sign of one variable x.

    If x ≥ 0 is known, they are x > 0 and x = 0, so that the first may divide by x. If x has no
    known sign, they are x ≥ 0 and x ≤ 0.
    """
    goal, x = view.goal, view.goal.variables
    closed = [i for i in view.free if i in view.nonnegative and not goal.knows(Fact(x[i], ">"))]
    unsigned = [i for i in view.free if i not in view.nonnegative]
    if view.is_absurdity or view.defined("abs", "min", "max"):
        return
    if closed and (view.defined("inverse", "root") or view.relation == ">" or view.equations):
        yield Try(partial(_off_the_boundary, view, search, closed[0]), Priority.LATE, share=0.8)
    if unsigned and view.relation != "==":
        yield Try(partial(by_sign, goal, x[unsigned[0]], search.prove), Priority.LAST)


def _off_the_boundary(view: View, search: Search, variable: int) -> Proof | None:
    goal, x = view.goal, view.goal.variables[variable]
    cases = Fact(x, ">"), Fact(x, "==")
    inside = search.prove(goal.given(cases[0]))
    on = inside and replacing(search, goal.given(cases[1]), {variable: 0 * x})
    covering = identity(term(goal.one, x**2), term(goal.one, x, -x))
    return inside and on and Proof(Cases(cases), (covering, inside, on))
