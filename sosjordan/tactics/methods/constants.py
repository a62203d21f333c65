"""A constant such as π becomes a variable between two rationals, for claims that are not tight."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

from flint import fmpq

from sosjordan.algebra.arithmetic.numbers import exact_array, simplest_near
from sosjordan.derivations import after, root_equations
from sosjordan.kernel.elements import variables_of
from sosjordan.kernel.goals import Fact
from sosjordan.kernel.leaves import Evaluation
from sosjordan.kernel.proofs import Proof
from sosjordan.points.samples import rational_near
from sosjordan.tactics.search import STEP_SECONDS, Priority, Search, Try
from sosjordan.tactics.signs import Lemmas
from sosjordan.tactics.sizes import NEGLIGIBLE, decades
from sosjordan.tactics.view import View

_WIDTHS = 1e-1, 1e-3, 1e-8, 1e-20  # The intervals' widths, relative to the constant.


def enclosed(view: View, search: Search) -> Iterator[Try]:
    """Replace the constants by variables in ever narrower intervals."""
    goal = view.goal
    if view.relation == "==" or not goal.constants:
        return
    # Other methods can use the equations of algebraic constants, unless their degree is high.
    have_equations = goal.constants.keys() <= root_equations(goal).keys() | goal.definitions.keys()
    priority = Priority.LAST if have_equations else Priority.IMMEDIATE
    for k, width in enumerate(_WIDTHS):
        forecast = 4 * STEP_SECONDS * 2**k
        yield Try(partial(_within, view, search, width), priority, forecast, share=0.5)


def _within(view: View, search: Search, width: float) -> Proof | None:
    goal, lemmas = view.goal, Lemmas()
    for k, constant in goal.constants.items():
        low, high = _around(rational_near(constant), width)
        lemmas += [
            (Fact(gap, ">"), Proof(Evaluation()))
            for gap in (goal.variables[k] - low, high - goal.variables[k])
        ]
    facts = [f for f in goal.facts if not goal.constants.keys() >= set(variables_of(f.polynomial))]
    definitions = {k: d for k, d in goal.definitions.items() if k not in goal.constants}
    relaxed = replace(
        goal, facts=(*facts, *(fact for fact, _ in lemmas)), constants={}, definitions=definitions
    )
    proof = None if search.view(relaxed).seems_false else search.prove(relaxed)
    return proof and after(lemmas, proof)


def _around(value: fmpq, width: float) -> tuple[fmpq, fmpq]:
    """Short rationals below and above the value, at about this relative distance."""
    decade = round(decades([value or fmpq(1)])[0])
    unit = fmpq(10) ** (decade if abs(decade) > NEGLIGIBLE else 0)  # The distance is a float.
    value /= unit
    reach = width * (abs(float(value)) or 1.0)
    low, high = (
        simplest_near(value + side * exact_array([reach])[0], 0.9 * reach) for side in (-1, 1)
    )
    return unit * low, unit * high
