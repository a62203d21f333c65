"""Use an equation such as a + b + c = 1 or abc = 1 to make the goal homogeneous, then drop it."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import NamedTuple

from sosjordan.algebra.polynomials.elements import homogeneous_parts
from sosjordan.derivations import after, identity, term
from sosjordan.kernel.elements import Element, leading, power, product, total, variables_of
from sosjordan.kernel.goals import Definition, Fact, Goal
from sosjordan.kernel.leaves import Multiple
from sosjordan.kernel.proofs import Proof
from sosjordan.tactics.methods.pieces import exact_root
from sosjordan.tactics.methods.radicals import Split, compared, with_roots
from sosjordan.tactics.rewriting import Cleared, fresh_names, introducing, replacing, rewritten
from sosjordan.tactics.search import STEP_SECONDS, Priority, Prover, Search, Try
from sosjordan.tactics.signs import sign_of
from sosjordan.tactics.view import View


class Unit(NamedTuple):
    """An equation higher = lower between two forms. Their quotient is 1, and has this degree."""

    fact: Fact
    higher: Element
    lower: Element
    degree: int


def homogenised(view: View, search: Search) -> Iterator[Try]:
    """Offer `homogenise`, if an equation can give all the conclusion's terms one degree."""
    unit = _unit(view)
    if unit is None or view.relation == "==" or len(_residues(view, unit)) > 1:
        return
    # On a whole hyperplane, substitution leaves no condition. This would leave a half-space.
    is_signed = set(view.nonnegative) >= set(variables_of(unit.higher))
    if not is_signed and unit.higher.total_degree() <= 1:
        return
    if (sign := sign_of(view.goal, unit.lower)) and sign.fact.relation == ">":
        yield Try(partial(homogenise, view, search.prove, unit))


def homogenise(view: View, prove: Prover, unit: Unit) -> Proof | None:
    """Multiply the terms by powers of the unit's two forms until their degrees agree."""
    goal, (fact, H, L, k) = view.goal, unit
    sign = sign_of(goal, L)
    assert sign is not None
    H, L = (H, L) if sign.fact.polynomial == L else (-H, -L)
    H, L = (H / leading(L), goal.one) if L.is_constant() else (H, L)

    factors = [] if L == 1 else [L]

    def convert(p: Element) -> Cleared | None:
        parts = homogeneous_parts(p, goal.constants)
        top, low = max(parts, default=0), min(parts, default=0)
        if any((top - d) % k for d in parts):
            return None
        terms = (
            product(part, power(H, (top - d) // k), power(L, (d - low) // k))
            for d, part in parts.items()
        )
        return Cleared(factors * ((top - low) // k), total(terms, p))

    # What is left of the equation is that its higher form is positive.
    known = Fact(L, ">"), Fact(H, ">")
    is_positive = identity(term(goal.one, *factors), multiples=[Multiple(H - L, goal.one)])
    lemmas = [*sign.lemmas, (known[1], is_positive)]
    signed = View(goal.given(*known), view.hypotheses + known, view.variables)
    proof = rewritten(signed, prove, convert, [fact])
    return proof and after(lemmas, proof)


def by_powers(view: View, search: Search) -> Iterator[Try]:
    """Raise both sides to a power, if that lets the equation give all the terms one degree."""
    if (unit := _unit(view)) and len(classes := _residues(view, unit)) == 2:
        (i, S), (j, T) = classes.items()
        split = Split(S, T, unit.degree // math.gcd(unit.degree, i - j), T)
        yield Try(partial(compared, view, search, split), Priority.MIDDLE, STEP_SECONDS)


def unit_product(view: View, search: Search) -> Iterator[Try]:
    """If positive variables have a constant product, put a = x/y, b = y/z, c = z/x, or a = x³."""
    if (unit := _binomial(view)) is None or len(unit.higher) > 1 or not unit.lower.is_constant():
        return
    goal, factors = view.goal, variables_of(unit.higher)
    if unit.degree == len(factors) > 1 and set(factors) <= set(view.nonnegative):
        yield Try(partial(_ratios, view, search, unit, factors), Priority.MIDDLE)
        if exact_root(unit.lower / leading(unit.higher), unit.degree):
            yield Try(
                partial(with_roots, goal, search, dict.fromkeys(factors, unit.degree)),
                Priority.MIDDLE,
            )


def _ratios(view: View, search: Search, unit: Unit, factors: list[int]) -> Proof | None:
    """Prove the goal with the `factors` replaced by the ratios of new variables."""
    goal, n, first = view.goal, len(factors), len(view.goal.names)
    signs = [sign_of(goal, goal.variables[i]) for i in factors]
    lemmas = [lemma for sign in signs if sign for lemma in sign.lemmas]
    values = [product(goal.one, *(goal.variables[i] for i in factors[k:-1])) for k in range(n)]
    named = [
        Definition("value", (value,), name=name)
        for value, name in zip(values, fresh_names(goal, n), strict=True)
    ]

    def inverted(wide: Goal) -> Proof | None:
        return introducing(
            search, wide, [Definition("inverse", (u,)) for u in wide.variables[first:]], replaced
        )

    def replaced(wide: Goal) -> Proof | None:
        u, w = wide.variables[first : first + n], wide.variables[first + n :]
        images = {i: u[k] * w[(k + 1) % n] for k, i in enumerate(factors)}
        images[factors[-1]] *= leading(unit.lower) / leading(unit.higher)
        return replacing(search, wide, images, freed)

    def freed(wide: Goal) -> Proof | None:
        """Nothing now depends on the values that the new variables were given."""
        x = wide.variables
        defining = {d.facts(x[k])[-1].key for k, d in wide.definitions.items()}
        return search.prove(
            replace(
                wide, facts=tuple(f for f in wide.facts if f.relation != "==" or f.key in defining)
            )
        )

    proof = introducing(search, goal.given(*(fact for fact, _ in lemmas)), named, inverted)
    return proof and after(lemmas, proof)


def _unit(view: View) -> Unit | None:
    """The equation that can make every inequality among the hypotheses homogeneous, or None."""
    if (unit := _binomial(view)) is None:
        return None
    degrees = (homogeneous_parts(f.polynomial, view.goal.constants) for f in view.inequalities)
    return unit if all(len({d % unit.degree for d in parts}) == 1 for parts in degrees) else None


def _binomial(view: View) -> Unit | None:
    """The only equation that is not homogeneous, if its terms have two degrees, or None."""
    equations = [fact for fact in view.hypotheses if fact.relation == "=="]
    graded = [(fact, homogeneous_parts(fact.polynomial, view.goal.constants)) for fact in equations]
    mixed = [(fact, parts) for fact, parts in graded if len(parts) > 1]
    if not view.is_polynomial or len(view.free) < 2 or len(mixed) != 1 or len(mixed[0][1]) != 2:
        return None
    (low, L), (high, H) = mixed[0][1].items()
    return Unit(mixed[0][0], H, -L, high - low)


def _residues(view: View, unit: Unit) -> dict[int, Element]:
    """The conclusion's parts, by their degrees modulo the degree of the unit."""
    classes: dict[int, Element] = {}
    for d, part in homogeneous_parts(view.p, view.goal.constants).items():
        classes[d % unit.degree] = part + classes.get(d % unit.degree, 0)
    return classes
