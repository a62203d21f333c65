"""A proof tree as the data of the checker in `checker.v`.

That checker knows only refutations: a goal is its facts together with its negated conclusion. Each
of our rules becomes some case splits, and one identity that says how the subgoals combine.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import TypeAlias

from flint import fmpq

from sosjordan.algebra.polynomials.elements import content
from sosjordan.derivations import term
from sosjordan.kernel.elements import (
    Element,
    composed,
    leading,
    power,
    product,
    total,
    variables_of,
    widened,
)
from sosjordan.kernel.goals import Fact, Goal
from sosjordan.kernel.leaves import Evaluation, Identity, Means, Multiple, Square
from sosjordan.kernel.proofs import Proof
from sosjordan.kernel.reductions import (
    Cases,
    Contradiction,
    Cut,
    Denominator,
    Holder,
    Lemma,
    Powers,
    Substitution,
    Symmetry,
    image_of,
)
from sosjordan.writing.coq.syntax import balanced, listed, polynomial, ratio, whole

RELATION_NAMES = {">=": "Nonneg", ">": "Positive", "==": "Zero"}


@dataclass(frozen=True, eq=False)
class Context:
    """The facts that the Coq checker holds, in order. A bare polynomial is an integer."""

    entries: tuple[Fact | Element, ...]

    def given(self, *facts: Fact) -> Context:
        return Context(self.entries + facts)

    def mapped(self, change: Callable[[Element], Element]) -> Context:
        return Context(
            tuple(
                replace(e, polynomial=change(e.polynomial)) if isinstance(e, Fact) else change(e)
                for e in self.entries
            )
        )

    @cached_property
    def _places(self) -> dict[tuple[str, str], tuple[int, Element]]:
        return {e.key: (k, e.polynomial) for k, e in enumerate(self.entries) if isinstance(e, Fact)}

    def find(self, fact: Fact) -> tuple[int, fmpq]:
        """The index of a fact that implies this one, and the factor between their polynomials."""
        strict = fact.key[0], ">"
        has_strict = fact.relation != "==" and strict in self._places
        place, known = self._places[strict if has_strict else fact.key]
        return place, leading(fact.polynomial) / leading(known) if known else fmpq(1)

    def refuted(self, squares: Iterable[Square], multiples: Iterable[Multiple] = ()) -> str:
        """The refutation by these terms, which sum to zero although one of them is positive."""
        parts = []
        for coefficient, weights, root in squares:
            coefficient, root = coefficient * content(root) ** 2, root / content(root)
            uses = [self.find(Fact(weight)) for weight in weights]
            scale = coefficient * math.prod(factor for _, factor in uses)
            factors = [f"use_{k}" for k, _ in uses]
            if root.is_constant():
                scale *= leading(root) ** 2
            else:
                factors.insert(0, f"(Square {polynomial(root)})")
            if scale:
                parts.append(balanced("Times", [f"(Number {ratio(scale)})", *factors], " "))
        for equation, cofactor in multiples:
            place, factor = self.find(Fact(equation, "=="))
            parts.append(f"(Multiple {place} {polynomial(factor * cofactor)})")
        return "(Refute " + balanced("Plus", parts, "\n") + ")\n"


# It writes the rest of a refutation, given the facts so far.
Rest: TypeAlias = Callable[[Context], str]
Claimed: TypeAlias = tuple[Fact, Rest]  # A fact, with the refutation of its failure.


def refutation(goal: Goal, proof: Proof, context: Context) -> str:
    """The refutation that corresponds to a proof tree, as Coq source.

    The context must hold the goal's facts, its negated conclusion, and each `Evaluation`'s fact.
    """
    rule, p, one = proof.rule, goal.conclusion.polynomial, goal.one
    is_equation, failure = goal.conclusion.relation == "==", goal.conclusion.negation.polynomial
    subgoals = rule.subgoals(goal)
    claims = [
        (subgoal.conclusion, partial(refutation, subgoal, sub))
        for subgoal, sub in zip(subgoals, proof.subproofs, strict=True)
    ]

    def with_absurdity(rest: Rest) -> Rest:  # The negation of 0 > 0 adds nothing, but is looked up.
        return lambda known: _having(
            [(goal.absurdity.negation, lambda c: c.refuted([term(one, 0 * one)]))], rest, known
        )

    match rule:
        case Identity():
            multiples = [Multiple(h, -p * q if is_equation else q) for h, q in rule.multiples]
            return context.refuted([term(one, failure), *rule.squares], multiples)
        case Evaluation():
            if is_equation:
                return context.refuted([term(one, failure)], [Multiple(p, -p)])
            return context.refuted([term(one, failure), term(one, p)])
        case Lemma():
            return _having(claims[:1], claims[1][1], context)
        case Contradiction():
            return with_absurdity(claims[0][1])(context)
        case Cases():
            return _split(
                rule.facts, [rest for _, rest in claims[1:]], with_absurdity(claims[0][1]), context
            )
        case Cut():
            place = next(
                k
                for k, e in enumerate(context.entries)
                if not isinstance(e, Fact) and e == rule.integer
            )
            branches = (
                rest(context.given(subgoal.facts[-1]))
                for subgoal, (_, rest) in zip(subgoals, claims, strict=True)
            )
            return f"(Cut {place} {whole(rule.below.p)} {' '.join(branches)})"
        case Means():
            terms = [t for k, t in zip(rule.counts, rule.terms, strict=True) for _ in range(k)]
            ending = partial(Context.refuted, squares=[term(one, failure), term(one, p)])
            return _having(claims, partial(_means, terms, rule.mean, [], ending), context)
        case Denominator():
            squares, multiples = [term(one, rule.denominator, failure)], list(rule.multiples)
            if is_equation:
                multiples = [
                    Multiple(h, -p * q) for h, q in (*multiples, (rule.numerator, rule.factor))
                ]
            else:
                squares.append(term(one, rule.factor, rule.numerator))
            return _having(claims, lambda known: known.refuted(squares, multiples), context)
        case Powers():
            return _having(
                claims, partial(_powers, rule, goal, subgoals[-1].conclusion.polynomial), context
            )
        case Holder():
            return _having(
                claims, partial(_holder, rule, goal, subgoals[-1].conclusion.polynomial), context
            )
        case Substitution():
            return _substitution(
                rule,
                len(goal.names),
                claims,
                context.mapped(partial(widened, variables=len(subgoals[-1].names))),
            )
    assert isinstance(rule, Symmetry)
    return _symmetry(rule, goal, subgoals[0], claims[0][1], context)


def _either(fact: Fact, yes: Rest, no: Rest, context: Context) -> str:
    """A case split on a fact, with a refutation where it holds and one where it fails."""
    branches = yes(context.given(fact)), no(context.given(fact.negation))
    return f"{_opened(fact)}{' '.join(branches)})"


def _opened(fact: Fact) -> str:
    return f"(Either ({RELATION_NAMES[fact.relation]}, {polynomial(fact.polynomial)}) "


def _having(claims: Sequence[Claimed], rest: Rest, context: Context) -> str:
    """A refutation that first proves each claim, by refuting its negation, and then goes on."""
    opened, closing = "", ""
    for fact, refute in claims:
        opened += _opened(fact)
        closing, context = f" {refute(context.given(fact.negation))}){closing}", context.given(fact)
    return opened + rest(context) + closing


def _split(facts: Sequence[Fact], branches: Sequence[Rest], neither: Rest, context: Context) -> str:
    """A case split on each fact in turn. `neither` refutes the case in which all fail."""
    if not facts:
        return neither(context)
    return _either(
        facts[0], branches[0], partial(_split, facts[1:], branches[1:], neither), context
    )


def _restated(fact: Fact) -> Claimed:
    """A claim that restates a known fact with exactly this polynomial, and not a multiple."""
    p, failure = fact.polynomial, fact.negation.polynomial
    one = p.context().constant(1)
    if fact.relation == "==":
        return fact, lambda known: known.refuted([term(one, failure)], [Multiple(p, -p)])
    return fact, lambda known: known.refuted([term(one, failure), term(one, p)])


def _means(
    terms: list[Element], mean: Element, multiples: list[Multiple], rest: Rest, context: Context
) -> str:
    """A refutation that first applies AM-GM to the terms, and then goes on with `rest`.

    The terms are nonnegative, and their product is a power of `mean`, modulo the `multiples`.
    """
    one, shortfall = mean.context().constant(1), power(mean, len(terms)) - product(*terms)

    def applied(known: Context) -> str:
        places = [str(len(context.entries) + distinct.index(t)) for t in terms]
        side = known.given(Fact(shortfall, ">")).refuted([term(one, shortfall)], multiples)
        main = rest(known.given(Fact(total(terms, one) - len(terms) * mean)))
        return f"(Mean {listed(places)} {polynomial(mean)} {main} {side})"

    distinct = [*{str(t): t for t in terms}.values()]
    return _having([_restated(Fact(t)) for t in distinct], applied, context)


def _binomial(gap: Element, base: Element, exponent: int, *others: Element) -> list[Square]:
    """The terms of (base + gap)^exponent - base^exponent, times the others."""
    one = gap.context().constant(1)
    return [
        term(one, *others, *[gap] * j, *[base] * (exponent - j), coefficient=math.comb(exponent, j))
        for j in range(1, exponent + 1)
    ]


def _powers(rule: Powers, goal: Goal, difference: Element, context: Context) -> str:
    """The refutation for `Powers`, by the binomial expansion of the difference of the powers."""
    p, X, one = goal.conclusion.polynomial, rule.larger, goal.one
    if goal.conclusion.relation != "==":
        return context.refuted([term(one, difference), *_binomial(-p, X, rule.exponent)])
    branches: list[Rest] = [
        lambda known: known.refuted(
            _binomial(p, X - p, rule.exponent), [Multiple(difference, -one)]
        ),
        lambda known: known.refuted(_binomial(-p, X, rule.exponent), [Multiple(difference, one)]),
    ]
    return _split(
        [Fact(p, ">"), Fact(-p, ">")],
        branches,
        lambda known: known.refuted([term(one, p**2), term(one, p, -p)]),
        context,
    )


def _holder(rule: Holder, goal: Goal, main: Element, context: Context) -> str:
    """The refutation for Hölder's inequality, which is derived from AM-GM on each row.

    A row gives k a M^(k+1) + b A^(k+1) ≥ (k + 1) m M^k A, and these sum to A (A^k B - M^(k+1)) ≥ 0.
    """
    (A, B, M), k, one, gap = rule.sums, rule.k, goal.one, -goal.conclusion.polynomial
    inequality = product(power(A, k), B) - power(M, k + 1)
    rows = [(a * M ** (k + 1), b * A ** (k + 1), m * M**k * A) for a, b, m in rule.rows]
    if rule.from_below:
        ending = [term(one, inequality), term(one, main), *_binomial(gap, A, k, B)]
    else:
        ending = [term(one, inequality), term(one, main), *_binomial(gap, rule.bound(goal), k + 1)]
    summed = [term(one, A, -inequality), *(term(one, k * s + t - (k + 1) * g) for s, t, g in rows)]
    rest: Rest = partial(
        _having, [(Fact(inequality), lambda c: c.refuted(summed))], lambda c: c.refuted(ending)
    )
    for (a, b, m), (s, t, g) in zip(rule.rows, rows, strict=True):
        signs = [
            (
                Fact(value),
                partial(
                    Context.refuted,
                    squares=[term(one, -value), term(one, factor, *[base] * (k + 1))],
                ),
            )
            for value, factor, base in ((s, a, M), (t, b, A))
        ]
        multiple = Multiple(a**k * b - m ** (k + 1), (M**k * A) ** (k + 1))
        rest = partial(_having, signs, partial(_means, [s] * k + [t], g, [multiple], rest))
    return rest(context)


def _substitution(
    rule: Substitution, first: int, claims: Sequence[Claimed], context: Context
) -> str:
    """The refutation for a `Substitution`: it defines the new variables, then replaces the old."""
    x = claims[-1][0].polynomial.context().gens()
    one, sides, opened, closing = x[0].context().constant(1), iter(claims), "", ""
    for k, definition in enumerate(rule.definitions, first):
        t, side = definition.arguments[0], ""
        if definition.kind != "value":
            condition, refute = next(sides)
            if definition.kind == "root":
                side = refute(context.given(condition.negation))
            else:
                ending = partial(
                    Context.refuted, squares=[term(one, t**2)], multiples=[Multiple(t, -t)]
                )
                side = _having([(condition, refute)], ending, context.given(Fact(t, "==")))
        head = {
            "value": f"Value {k}",
            "inverse": f"Invert {k}",
            "root": f"Root {k} {definition.order - 1}",
        }
        opened, closing = f"{opened}({head[definition.kind]} {polynomial(t)} ", f" {side}){closing}"
        context = context.given(*definition.facts(x[k]))

    def replaced(known: Context) -> str:
        start, end = "", ""
        for i, image in rule.images:
            gap = x[i] - image
            side = known.given(Fact(gap**2, ">")).refuted(
                [term(one, gap**2)], [Multiple(gap, -gap)]
            )
            start, end = f"{start}(Replace {i} {polynomial(image)} ", f" {side}){end}"
            known = known.mapped(partial(composed, images=[*x[:i], image, *x[i + 1 :]]))
        return start + claims[-1][1](known) + end

    return opened + _having([*sides][:-1], replaced, context) + closing


def _symmetry(rule: Symmetry, goal: Goal, subgoal: Goal, rest: Rest, context: Context) -> str:
    """The refutation for a `Symmetry`, by the checker's rule for a point with the least key."""
    about_constants = [
        e
        for e in context.entries
        if isinstance(e, Fact) and goal.constants.keys() >= set(variables_of(e.polynomial))
    ]
    kept = [
        *subgoal.facts[: len(subgoal.facts) - len(rule.maps)],
        goal.conclusion.negation,
        *about_constants,
    ]
    exact = {(str(e.polynomial), e.relation) for e in context.entries if isinstance(e, Fact)}
    images = {
        (str(f.polynomial), f.relation): f
        for fact in kept
        for f in (fact, *(image_of(fact, m) for m in rule.maps))
    }
    assumed = [*reversed(subgoal.facts[len(subgoal.facts) - len(rule.maps) :]), Fact(0 * goal.one)]
    facts = listed(
        [f"({RELATION_NAMES[f.relation]}, {polynomial(f.polynomial)})" for f in reversed(kept)]
    )
    maps = listed([listed([*map(polynomial, substitution)]) for substitution in rule.maps])
    source = f"(Least {polynomial(rule.key)} {maps} {facts} {rest(Context((*kept, *assumed)))})"
    return _having(
        [_restated(f) for key, f in images.items() if key not in exact], lambda _: source, context
    )
