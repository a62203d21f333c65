"""Clear denominators: by their signs where those can be shown, and otherwise by their squares."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from functools import partial

from sosjordan.algebra.polynomials.rings import distinct_factors, factors_of, powers_of
from sosjordan.derivations import after
from sosjordan.kernel.elements import Element, power, product, total, variables_of
from sosjordan.kernel.proofs import Proof
from sosjordan.tactics.rewriting import Cleared, rewritten, strict_sign
from sosjordan.tactics.search import STEP_SECONDS, Priority, Search, Try
from sosjordan.tactics.signs import Signed
from sosjordan.tactics.view import View, summands


def cleared(view: View, search: Search) -> Iterator[Try]:
    """Multiply the goal by the denominators of its outermost quotients."""
    inverses = {k: d.arguments[0] for k, d in view.goal.definitions.items() if d.kind == "inverse"}
    used = {
        i
        for fact in (view.goal.conclusion, *view.hypotheses)
        for i in variables_of(fact.polynomial)
    }
    # The outermost go first, since a denominator may hold another quotient.
    inner = {i for k, t in inverses.items() if k in used for i in variables_of(t)}
    if outer := {k: t for k, t in inverses.items() if k in used - inner}:
        size = math.prod(len(t) for t in outer.values())
        # With several radicals, Hölder's inequality and tangents are more likely to succeed.
        priority = Priority.MIDDLE if len(view.defined("root")) > 2 else Priority.IMMEDIATE
        forecast = STEP_SECONDS * (1 + math.sqrt(size) / 10)
        yield Try(
            partial(_cleared, view, search, outer),
            priority,
            forecast,
            share=0.3 if view.defined("root") and len(summands(view)) > 2 else 0.8,
        )


def as_fraction(p: Element, variable: int, above: Element, below: Element) -> tuple[Element, int]:
    """p with above / below for a variable, as a numerator and the power of `below` under it."""
    parts = powers_of(p, variable)
    top = max(parts, default=0)
    terms = (product(c, power(above, k), power(below, top - k)) for k, c in parts.items())
    return total(terms, p), top


def _in_lowest_terms(
    numerator: Element, denominator: dict[str, tuple[Element, int]], signs: dict[str, Signed]
) -> Cleared:
    """The fraction in lowest terms, with its denominator as a product of positive factors.

    `denominator` has each irreducible factor with its power, and `signs` has what is known of it.
    """
    positives: list[Element] = []
    for key, (f, k) in denominator.items():
        while k and numerator and not (division := divmod(numerator, f))[1]:
            numerator, k = division[0], k - 1
        known = signs[key].fact.polynomial
        if known in (f, -f):
            numerator = numerator if known == f else numerator * (-1) ** k
            positives += [known] * k
        else:  # Only f² is known to be positive.
            numerator = product(numerator, f ** (k % 2))
            positives += [known] * ((k + 1) // 2)
    return Cleared(positives, numerator)


def over_factors(
    view: View,
    search: Search,
    images: dict[int, tuple[Element, Element]],
    dropped: Sequence[Element] = (),
) -> Proof | None:
    """Prove the goal with a fraction for each of these variables, after clearing denominators.

    The equations in `dropped` are forgotten.
    """
    signs = {}
    for f in distinct_factors(below for _, below in images.values()):
        if (sign := strict_sign(view, search, f)) is None:
            return None
        signs[str(f)] = sign

    def convert(p: Element) -> Cleared:
        denominator: dict[str, tuple[Element, int]] = {}
        for variable, (above, below) in images.items():
            p, top = as_fraction(p, variable, above, below)
            constant, factors = factors_of(below) if top else (1, [])
            p /= constant**top
            for f, k in factors:
                denominator[str(f)] = f, k * top + denominator.get(str(f), (f, 0))[1]
        return _in_lowest_terms(p, denominator, signs)

    # The signs are facts of the goal while it is rewritten, even where they are evident.
    known = tuple(sign.fact for sign in signs.values())
    signed = View(view.goal.given(*known), view.hypotheses + known, view.variables)
    forgotten = [f for f in view.hypotheses if f.relation == "==" and f.polynomial in dropped]
    proof = rewritten(signed, search.prove, convert, forgotten)
    return proof and after([lemma for sign in signs.values() for lemma in sign.lemmas], proof)


def _cleared(view: View, search: Search, inverses: dict[int, Element]) -> Proof | None:
    return over_factors(view, search, {k: (view.goal.one, t) for k, t in inverses.items()})
