"""A sum of three square roots: multiply by its conjugates, which leaves only their product.

With d = s - x - y - z, the product d (d + 2y + 2z)(d + 2z + 2x)(d + 2x + 2y) is
(s² - x² - y² - z²)² - 4(x²y² + y²z² + z²x²) - 8 s x y z. Unlike squaring one root at a time, this
keeps the symmetry.
"""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial

from sosjordan.algebra.polynomials.elements import grouped
from sosjordan.derivations import after, identity, term
from sosjordan.kernel.elements import Element, product, total
from sosjordan.kernel.goals import Fact, Goal
from sosjordan.kernel.proofs import Proof
from sosjordan.kernel.reductions import Contradiction
from sosjordan.tactics.rewriting import with_lemmas
from sosjordan.tactics.search import Priority, Search, Try
from sosjordan.tactics.signs import Lemmas
from sosjordan.tactics.view import View


def conjugates(view: View, search: Search) -> Iterator[Try]:
    """Multiply by the conjugates, if three square roots stand on one side."""
    roots = view.defined("root")
    if view.relation == "==" or view.defined("abs", "min", "max") or search.is_within(conjugates):
        return
    if len(roots) >= 3 and all(view.goal.definitions[k].order == 2 for k in roots):
        parts = [part for key, part in grouped(view.p, roots).items() if any(key)]
        if 3 <= len(parts) <= 4:  # s may be a root too.
            yield Try(partial(_multiplied, view, search, parts), Priority.LATER, share=0.7)


def _multiplied(view: View, search: Search, parts: list[Element]) -> Proof | None:
    goal, p, one = view.goal, view.p, view.goal.one
    for side in (1, -1):
        if len(terms := [side * f for f in parts if view.seems_nonnegative(side * f)]) == 3:
            break
    else:
        return None
    d = -side * p
    if len(parts) == 4 and d + total(terms, p) not in (*parts, *(-f for f in parts)):
        return None
    others = [d + 2 * (total(terms, p) - f) for f in terms]
    norm = product(p, *others)
    signs = [Fact(f) for f in terms] if side > 0 else [Fact(f, ">") for f in others]
    if not all(view.seems_nonnegative(fact.polynomial) for fact in signs):
        return None

    def ending(goal: Goal) -> Proof | None:
        """Where the claim fails the other factors are positive, so the norm has the wrong sign."""
        relation, lemmas = goal.conclusion.negation.relation, Lemmas()
        if side > 0:
            for factor, left_out in zip(others, terms, strict=True):
                rest = (term(one, g, coefficient=2) for g in terms if g is not left_out)
                lemmas.append((Fact(factor, relation), identity(term(one, d), *rest)))
        absurdity = after(lemmas, identity(term(one, norm), term(one, -p, *others)))
        proof = search.prove(goal.showing(fact := Fact(norm, view.relation)))
        return proof and after([(fact, proof)], Proof(Contradiction(), (absurdity,)))

    return with_lemmas(search, goal, signs, ending)
