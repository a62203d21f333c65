"""The moves that several methods share: fractions, lemmas, cases and new variables."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Container, Iterable, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

from flint import fmpq_mat

from sosjordan.derivations import after, either, identity, multiples_for, off_the_origin, term
from sosjordan.kernel.elements import Element, leading, product, total, variables_of, widened
from sosjordan.kernel.goals import Definition, Fact, Goal, Relation
from sosjordan.kernel.leaves import Multiple
from sosjordan.kernel.proofs import Proof
from sosjordan.kernel.reductions import Denominator, Image, Substitution
from sosjordan.tactics.search import Prover, Search
from sosjordan.tactics.signs import Lemmas, Signed, evident, nonzero, sign_of, signs_of_defined
from sosjordan.tactics.view import View

_ALPHABETS = "xyzwt", "uvwst", "pqrst"


class Cleared(NamedTuple):
    """`result` is a polynomial times the `positives`, wherever the goal's equations hold."""

    positives: Sequence[Element]
    result: Element


def rewritten(
    view: View,
    prove: Prover,
    convert: Callable[[Element], Cleared | None],
    dropped: Container[Fact] = (),
) -> Proof | None:
    """Prove the goal after `convert` has rewritten its conclusion and its hypotheses.

    A hypothesis that cannot be converted is forgotten, as are those in `dropped`.
    """
    goal, one = view.goal, view.goal.one
    if (last := convert(view.p)) is None:
        return None
    pairs = [(fact, convert(fact.polynomial)) for fact in view.hypotheses if fact not in dropped]
    changed = [(f, own) for f, own in pairs if own is not None and own.result != f.polynomial]
    facts = [f for f in goal.facts if f not in view.hypotheses] + [
        Fact(own.result, f.relation) for f, own in pairs if own
    ]
    if (
        proof := prove(
            replace(goal, facts=tuple(facts)).showing(
                replace(goal.conclusion, polynomial=last.result)
            )
        )
    ) is None:
        return None
    if last.result != view.p:
        multiples = multiples_for(goal, product(view.p, *last.positives) - last.result)
        if multiples is None:
            return None
        rule = Denominator(product(one, *last.positives), one, last.result, tuple(multiples))
        proof = Proof(rule, (identity(term(one, *last.positives)), identity(term(one)), proof))
    lemmas = Lemmas()
    for fact, (positives, result) in changed:
        f = fact.polynomial
        if (multiples := multiples_for(goal, result - product(f, *positives))) is None:
            return None
        if fact.relation == "==":
            lemmas.append(
                (
                    Fact(result, "=="),
                    identity(multiples=[*multiples, Multiple(f, product(one, *positives))]),
                )
            )
        else:
            lemmas.append(
                (
                    Fact(result, fact.relation),
                    identity(term(one, f, *positives), multiples=multiples),
                )
            )
    return after(lemmas, proof)


def times(view: View, search: Search, multiplier: Element, main: Prover) -> Proof | None:
    """Prove the goal by `main`, after multiplying it by a power of a sum such as x·x.

    The multiplier may vanish at the origin, and nowhere else.
    """
    if multiplier == 1:
        return main(view.goal)
    rule = Denominator(multiplier, view.goal.one, product(multiplier, view.p))
    positive, _, rest = rule.subgoals(view.goal)
    side = evident(positive) or off_the_origin(
        positive, [view.goal.variables[i] for i in variables_of(multiplier)]
    )
    proof = side and main(rest)
    return side and proof and Proof(rule, (side, identity(term(view.goal.one)), proof))


def with_lemmas(search: Search, goal: Goal, facts: Sequence[Fact], rest: Prover) -> Proof | None:
    """Search for a proof of each fact, and then let `rest` prove the goal with their help."""
    lemmas = Lemmas()
    for fact in facts:
        if (proof := search.prove(goal.showing(fact))) is None:
            return None
        lemmas.append((fact, proof))
    proof = rest(goal.given(*facts))
    return proof and after(lemmas, proof)


def by_sign(goal: Goal, p: Element, prove: Prover, relation: Relation = ">=") -> Proof | None:
    """The cases p ≥ 0, or p > 0, and p ≤ 0."""
    first = prove(goal.given(Fact(p, relation)))
    second = first and prove(goal.given(Fact(-p)))
    return first and second and either(Fact(p, relation), Fact(-p), first, second)


def strict_sign(view: View, search: Search, p: Element) -> Signed | None:
    """p > 0 or -p > 0 if that can be shown, and failing that p² > 0."""
    goal = view.goal
    if (found := sign_of(goal, p)) and found.fact.relation == ">":
        return found
    square = nonzero(goal, p)
    for own in (p, -p):
        if len(view.points) and view.seems_nonnegative(own):
            if square and (proof := search.prove(goal.showing(Fact(own)))):
                known = sign_of(goal.given(Fact(own), square.fact), p)
                return known and Signed(
                    known.fact, [(Fact(own), proof), *square.lemmas, *known.lemmas]
                )
            if not square and (proof := search.prove(goal.showing(Fact(own, ">")))):
                return Signed(Fact(own, ">"), [(Fact(own, ">"), proof)])
    return square


def fresh_names(goal: Goal, count: int) -> list[str]:
    for letters in _ALPHABETS:
        if count <= len(letters) and not set(letters[:count]) & set(goal.names):
            return list(letters[:count])
    lists = (
        [f"{stem}{k + 1}" for k in range(first, first + count)]
        for first in itertools.count(0, count)
        for stem in "tuv"
    )
    return next(names for names in lists if not set(names) & set(goal.names))


def introducing(
    search: Search, goal: Goal, definitions: Sequence[Definition], rest: Prover
) -> Proof | None:
    """Define new variables at the end of the ring, and let `rest` prove the wider goal.

    Their evident signs are among its facts.
    """
    count = len(goal.names) + len(definitions)
    wide = (
        replace(d, arguments=tuple(widened(t, count) for t in d.arguments)) for d in definitions
    )

    def signed(goal: Goal) -> Proof | None:
        goal, lemmas = signs_of_defined(goal)
        proof = rest(goal)
        return proof and after(lemmas, proof)

    return search.apply(goal, Substitution(tuple(wide)), signed)


def replacing(
    search: Search, goal: Goal, images: Mapping[int, Element], rest: Prover | None = None
) -> Proof | None:
    """Replace variables by polynomials that are shown to equal them, and prove what is left."""
    return search.apply(goal, Substitution(images=tuple(map(Image, images, images.values()))), rest)


def in_coordinates(
    search: Search, goal: Goal, forms: Sequence[Element], rest: Prover | None = None
) -> Proof | None:
    """With independent affine forms as new variables, in place of as many old ones."""
    plain = [variables_of(f)[0] for f in forms if f in goal.variables]
    new = [f for f in forms if f not in goal.variables]
    if not new:
        return (rest or search.prove)(goal)
    # If most variables change, all get new names, as a person would do it.
    new, plain = (list(forms), []) if 2 * len(new) > len(forms) else (new, plain)
    names, n = fresh_names(goal, len(new)), len(goal.names)
    rule = Substitution(
        tuple(
            Definition("value", (widened(f, n + len(new)),), name=name)
            for f, name in zip(new, names, strict=True)
        )
    )
    wide = rule.defined(goal)[1]
    x, equations = wide.variables, [fact.polynomial for fact in wide.facts[-len(new) :]]
    old = sorted({i for f in new for i in variables_of(f)} - set(plain))
    rows = [
        [leading(h.derivative(i)) for i in old] + [int(j == k) for j in range(len(new))]
        for k, h in enumerate(equations)
    ]
    images, proofs = [], []
    for row in fmpq_mat(rows).rref()[0].tolist():
        multiples = [
            Multiple(h, c * wide.one) for h, c in zip(equations, row[len(old) :], strict=True) if c
        ]
        pivot = old[next(k for k, c in enumerate(row) if c)]
        images.append(Image(pivot, x[pivot] - total((h * c for h, c in multiples), wide.one)))
        proofs.append(identity(multiples=multiples))
    rule = replace(rule, images=tuple(images))
    proof = (rest or search.prove)(rule.subgoals(goal)[-1])
    return proof and Proof(rule, (*proofs, proof))


def without(goal: Goal, equations: Iterable[Element]) -> Goal:
    """The goal with these equations forgotten."""
    keys = {Fact(h, "==").key for h in equations}
    return replace(goal, facts=tuple(fact for fact in goal.facts if fact.key not in keys))
