"""The steps that several methods share: rewriting, lemmas, cases and new variables."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Container, Iterable, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

from flint import fmpq_mat

from sosjordan.algebra.polynomials import monomials as mono
from sosjordan.algebra.polynomials.rings import MOST_EXPONENTS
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
    """A polynomial with its denominators cleared.

    Wherever the goal's equations hold, `result` is that polynomial times the `positives`.
    """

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
    if (conclusion := convert(view.p)) is None:
        return None
    pairs = ((fact, convert(fact.polynomial)) for fact in view.hypotheses if fact not in dropped)
    converted = [(fact, cleared) for fact, cleared in pairs if cleared is not None]
    facts = [fact for fact in goal.facts if fact not in view.hypotheses]
    facts += [Fact(cleared.result, fact.relation) for fact, cleared in converted]
    proof = prove(replace(goal, facts=tuple(facts)).showing(Fact(conclusion.result, view.relation)))
    if proof is None:
        return None
    positives, result = conclusion
    if result != view.p:
        if (multiples := multiples_for(goal, product(view.p, *positives) - result)) is None:
            return None
        rule = Denominator(product(one, *positives), one, result, tuple(multiples))
        proof = Proof(rule, (identity(term(one, *positives)), identity(term(one)), proof))
    lemmas = Lemmas()
    for fact, (positives, result) in converted:
        if (f := fact.polynomial) == result:
            continue
        if (multiples := multiples_for(goal, result - product(f, *positives))) is None:
            return None
        if fact.relation == "==":
            lemma = identity(multiples=[*multiples, Multiple(f, product(one, *positives))])
        else:
            lemma = identity(term(one, f, *positives), multiples=multiples)
        lemmas.append((Fact(result, fact.relation), lemma))
    return after(lemmas, proof)


def multipliers(view: View) -> list[Element]:
    """The first powers of Pólya's multiplier (1928) on an orthant, or else of Reznick's (1995)."""
    x, one = [view.goal.variables[i] for i in view.free], view.goal.one
    if not x or view.p.is_constant():
        return [one]
    base = total(x if set(view.nonnegative) >= set(view.free) else (v**2 for v in x), one)
    if not view.is_homogeneous:
        base += 1
    # A multiplier with more terms than that would give no program that can be solved.
    return [base**k for k in range(4) if mono.count(len(base), k) * len(x) <= MOST_EXPONENTS]


def times(view: View, multiplier: Element, main: Prover) -> Proof | None:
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


def as_sum(search: Search, goal: Goal, parts: Sequence[Fact]) -> Proof | None:
    """Prove a conclusion that is the sum of these parts, by a search for a proof of each."""
    ending = identity(*(term(goal.one, part.polynomial) for part in parts))
    return with_lemmas(search, goal, parts, lambda _: ending)


def by_sign(goal: Goal, p: Element, prove: Prover, relation: Relation = ">=") -> Proof | None:
    """Prove the goal in two cases: p ≥ 0 (or p > 0, as `relation` says), and p ≤ 0."""
    first = prove(goal.given(Fact(p, relation)))
    second = first and prove(goal.given(Fact(-p)))
    return first and second and either(Fact(p, relation), Fact(-p), first, second)


def strict_sign(view: View, search: Search, p: Element) -> Signed | None:
    """The fact p > 0 or -p > 0 if a search proves it, and failing that p² > 0, or None."""
    goal = view.goal
    if (sign := sign_of(goal, p)) and sign.fact.relation == ">":
        return sign
    square = nonzero(goal, p)
    for q in (p, -p):
        fact = Fact(q, ">=" if square else ">")
        is_likely = len(view.points) > 0 and view.seems_nonnegative(q)
        if not is_likely or (proof := search.prove(goal.showing(fact))) is None:
            continue
        if square is None:
            return Signed(fact, [(fact, proof)])
        sign = sign_of(goal.given(fact, square.fact), p)
        return sign and Signed(sign.fact, [(fact, proof), *square.lemmas, *sign.lemmas])
    return square


def fresh_names(goal: Goal, count: int) -> list[str]:
    """Names for new variables, from one alphabet if the goal has left one unused."""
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
    """Prove the goal with independent affine forms as new variables, in place of old ones."""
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
