"""Split abs, min and max into their pieces.

A *gap* is the nonnegative difference between such a variable and one of its pieces, as max(a, b) -
a is. One of the gaps is always zero.
"""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial

from flint import fmpq

from sosjordan.algebra.polynomials.rings import squarefree_factors
from sosjordan.derivations import absurd, after, identity, term
from sosjordan.kernel.elements import Element, leading, power, product, variables_of
from sosjordan.kernel.goals import Fact, Goal
from sosjordan.kernel.leaves import Multiple
from sosjordan.kernel.proofs import Proof
from sosjordan.kernel.reductions import Cases
from sosjordan.tactics.rewriting import replacing, without
from sosjordan.tactics.search import Priority, Search, Try
from sosjordan.tactics.signs import Lemmas, evident, sign_of
from sosjordan.tactics.view import View

MOST_PIECES = 3  # Each further one doubles the facts of a split, or the terms of a product.


def each_piece(view: View, search: Search) -> Iterator[Try]:
    """Split on an abs, min, max or root of a square, with one case for each piece."""
    goal = view.goal
    for k in sorted(goal.definitions, key=lambda k: not _works_against(view, k)):
        definition = goal.definitions[k]
        y = goal.variables[k]
        if _has_cases(goal, k):
            gaps = definition.gaps(y)
        elif definition.order == 2 and (root := exact_root(definition.arguments[0], 2)):
            gaps = [y - root, y + root]
        else:
            continue
        if definition.kind != "abs" and _works_against(view, k) and not _is_used_elsewhere(view, k):
            # The conclusion holds of every piece, so a case need not know that it is the extreme.
            bounds = {Fact(gap).key for gap in gaps}
            goal = replace(goal, facts=tuple(f for f in goal.facts if f.key not in bounds))
        # A linear program with the pieces' inequalities goes first, since it needs no cases.
        yield Try(
            partial(one_vanishes, goal, search, gaps, definition.facts(y)[-1].polynomial),
            Priority.EARLY,
            share=1.0,
        )
        return


def _has_cases(goal: Goal, k: int) -> bool:
    """Whether variable k is known to equal one of its pieces. A very long min or max is not."""
    definition = goal.definitions[k]
    if definition.kind not in ("abs", "min", "max"):
        return False
    equation = definition.facts(goal.variables[k])[-1]
    return bool(equation.polynomial) and goal.knows(equation)


def _works_against(view: View, k: int) -> bool:
    """Whether the conclusion is an upper bound on a max or an abs, or a lower bound on a min.

    The inequalities between variable k and its pieces are then no help, and cases are needed.
    """
    kind, slope = view.goal.definitions[k].kind, view.p.derivative(k)
    if view.relation == "==" or kind not in ("abs", "min", "max") or not slope.is_constant():
        return False
    return bool(leading(slope) > 0 if kind == "min" else leading(slope) < 0)


def _is_used_elsewhere(view: View, k: int) -> bool:
    """Whether variable k occurs in a hypothesis, or in the definition of another variable."""
    arguments = [t for d in view.goal.definitions.values() for t in d.arguments]
    return any(p.degrees()[k] > 0 for p in [*arguments, *(f.polynomial for f in view.hypotheses)])


def fewer_pieces(view: View, search: Search) -> Iterator[Try]:
    """Forget the pieces of a long min or max whose variables occur nowhere else in the goal."""
    goal = view.goal
    used = {i for f in (goal.conclusion, *view.hypotheses) for i in variables_of(f.polynomial)}
    for k in view.defined("min", "max"):
        definition = goal.definitions[k]
        kept = tuple(t for t in definition.arguments if used.issuperset(variables_of(t)))
        if len(definition.arguments) > MOST_PIECES and 0 < len(kept) < len(definition.arguments):
            y, shorter = goal.variables[k], replace(definition, arguments=kept)
            forgotten = {f.key for f in definition.facts(y)} - {f.key for f in shorter.facts(y)}
            facts = tuple(fact for fact in goal.facts if fact.key not in forgotten)
            definitions = {**goal.definitions, k: shorter}
            smaller = replace(goal, facts=facts, definitions=definitions)
            yield Try(partial(search.prove, smaller), Priority.FIRST, share=0.6)
            return


def evident_piece(view: View, search: Search) -> Iterator[Try]:
    """Replace an abs, min or max by one of its pieces, if the facts show at once which it is."""
    goal = view.goal
    for k, definition in goal.definitions.items():
        gaps = definition.gaps(goal.variables[k]) if _has_cases(goal, k) else []
        for least in gaps:
            facts = [Fact(gap - least) for gap in gaps]
            proofs = [*itertools.takewhile(bool, (evident(goal.showing(f)) for f in facts))]
            if len(proofs) == len(facts):
                lemmas = [*zip(facts, filter(None, proofs), strict=True)]
                lemmas.append((Fact(least, "=="), _least_gap_vanishes(goal.one, gaps, least)))
                image = goal.variables[k] - least / least.derivative(k)
                yield Try(partial(_replaced, search, goal, lemmas, k, image))
                return


def _least_gap_vanishes(one: Element, gaps: Sequence[Element], g: Element) -> Proof:
    """The proof that g = 0, where the product of the gaps is zero and each is at least g ≥ 0.

    That product, less g^n, telescopes into nonnegative terms.
    """
    n = len(gaps)
    rest = (term(one, gaps[j] - g, *[g] * (n + j), *gaps[j + 1 :]) for j in range(n))
    return absurd(term(one, *[g**2] * n), *rest, multiples=[Multiple(product(*gaps), -(g**n))])


def _replaced(search: Search, goal: Goal, lemmas: Lemmas, k: int, image: Element) -> Proof | None:
    proof = replacing(search, goal.given(lemmas[-1][0]), {k: image})
    return proof and after(lemmas, proof)


def bounded_pieces(view: View, search: Search) -> Iterator[Try]:
    """Replace a hypothesis such as min(a, b) ≥ c or abs(a) < 1 by the same bound on each piece."""
    goal, pieces = view.goal, view.defined("abs", "min", "max")
    for fact in (fact for fact in view.hypotheses if fact.relation != "=="):
        g = fact.polynomial
        used = [k for k in pieces if g.degrees()[k] > 0]
        for k in used if len(used) <= MOST_PIECES else ():
            gaps, slope = goal.definitions[k].gaps(goal.variables[k]), g.derivative(k)
            if slope.is_constant() and (scale := -leading(slope / gaps[0].derivative(k))) > 0:
                lemmas = [
                    (
                        Fact(g + scale * gap, fact.relation),
                        identity(term(goal.one, g), term(goal.one, gap, coefficient=scale)),
                    )
                    for gap in gaps
                ]
                yield Try(partial(_instead, search, goal, fact, lemmas))
                return


def _instead(search: Search, goal: Goal, fact: Fact, lemmas: Lemmas) -> Proof | None:
    facts = (*(f for f in goal.facts if f is not fact), *(f for f, _ in lemmas))
    proof = search.prove(replace(goal, facts=facts))
    return proof and after(lemmas, proof)


def chosen_piece(view: View, search: Search) -> Iterator[Try]:
    """Replace a defined variable by what an equation says that it is."""
    for h in view.equations:
        for k in view.defined("abs", "min", "max", "root"):
            if h.degrees()[k] == 1 and (slope := h.derivative(k)).is_constant():
                image = view.goal.variables[k] - h / slope
                definition, y = view.goal.definitions[k], view.goal.variables[k]
                if not definition.facts(y)[-1].polynomial % h:
                    yield Try(partial(replacing, search, view.goal, {k: image}))
                    return


def one_vanishes(
    goal: Goal, search: Search, factors: Sequence[Element], equation: Element, forget: bool = False
) -> Proof | None:
    """Prove the goal with one case for each factor being zero.

    The equation must divide a power of their product. With `forget`, the cases do not keep it.
    """
    whole, count = power(product(*factors), 2), 1
    while whole % equation:
        whole, count = product(whole, whole), 2 * count
    covering = identity(
        term(goal.one, *[f**2 for f in factors] * count),
        multiples=[Multiple(equation, -(whole / equation))],
    )
    proofs = []
    for f in factors:
        branch = (without(goal, [equation]) if forget else goal).given(Fact(f, "=="))
        sign = sign_of(goal, f)
        if sign and sign.fact.relation == ">":
            g = sign.fact.polynomial
            proofs.append(
                after(sign.lemmas, absurd(term(goal.one, g), multiples=[Multiple(g, -goal.one)]))
            )
        elif proof := search.prove(branch):
            proofs.append(proof)
        else:
            return None
    return Proof(Cases(tuple(Fact(f, "==") for f in factors)), (covering, *proofs))


def exact_root(p: Element, order: int) -> Element | None:
    """A polynomial whose power of this order is p, or None."""
    constant, factors = squarefree_factors(p)
    if constant <= 0 or any(k % order for _, k in factors):
        return None
    scale = fmpq(constant.p.root(order), constant.q.root(order))
    if scale**order != constant:
        return None
    return product(p.context().constant(scale), *(f ** (k // order) for f, k in factors))
