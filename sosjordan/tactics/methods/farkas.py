"""A linear conclusion from the linear facts, in any number of variables.

By Motzkin's transposition theorem (1936), if they imply it then they and its negation have a
nonnegative combination that is zero, and in which a strict inequality takes part.
"""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial

import numpy as np

from sosjordan.algebra.arithmetic.floats import nearest_floats
from sosjordan.algebra.arithmetic.numbers import exact_array
from sosjordan.derivations import absurd, identity, term
from sosjordan.kernel.elements import degree
from sosjordan.kernel.goals import Fact, Goal
from sosjordan.kernel.leaves import Multiple
from sosjordan.kernel.proofs import Proof
from sosjordan.tactics.search import Priority, Search, Try
from sosjordan.tactics.squares import coefficient_table, exact_weights, vertex
from sosjordan.tactics.units import fit_in_floats
from sosjordan.tactics.view import View


def linear_combination(view: View, search: Search) -> Iterator[Try]:
    """Solve one linear program, if the conclusion and some facts are linear."""
    facts = [fact for fact in view.goal.facts if degree(fact.polynomial) == 1]
    is_linear = view.relation != "==" and degree(view.p) <= 1
    numbers = [c for fact in (view.goal.conclusion, *facts) for c in fact.polynomial.coeffs()]
    if is_linear and facts and fit_in_floats(numbers):
        run = partial(_combined, view.goal, facts)
        yield Try(run, Priority.EARLY, is_leaf=True)


def _combined(goal: Goal, facts: list[Fact]) -> Proof | None:
    one = goal.one
    reversed_equations = [Fact(-f.polynomial, "==") for f in facts if f.relation == "=="]
    columns = [*facts, *reversed_equations, Fact(one, ">"), goal.conclusion.negation]
    are_strict = exact_array([int(fact.relation == ">") for fact in columns])
    table = np.vstack([coefficient_table([fact.polynomial for fact in columns]), are_strict])
    target = exact_array([0] * (len(table) - 1) + [1])
    x = vertex(nearest_floats(table), nearest_floats(target), np.ones(len(columns)))
    if x is None or (chosen := exact_weights(table[:, x > 0], target)) is None:
        return None
    weights = exact_array(np.zeros(len(columns), dtype=int))
    weights[x > 0] = chosen
    # Without the negated conclusion, the sum shows that the facts contradict each other.
    weights /= weights[-1] or max(weights)
    squares, multiples = [], []
    for fact, weight in zip(columns, weights, strict=True):
        if weight and fact.relation == "==":
            multiples.append(Multiple(fact.polynomial, weight * one))
        elif weight:
            factors = [] if fact.polynomial == one else [fact.polynomial]
            squares.append(term(one, *factors, coefficient=weight))
    direct = identity(*squares[:-1], multiples=multiples)
    return direct if weights[-1] and direct.proves(goal) else absurd(*squares, multiples=multiples)
