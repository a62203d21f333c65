"""The parts that the sentences of a printed proof are made of."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple, TypeAlias

from sosjordan.certificates.goals import Fact, Goal
from sosjordan.certificates.orbits import Writer
from sosjordan.polynomials.elements import (
    Element,
    content,
    leading,
    product,
    terms_of,
    total,
    variables_of,
)
from sosjordan.symbolic.terms import Term, multiplied, number, rewritten, subterms

Part: TypeAlias = str | Term
ZERO = number(0)


class Sentence(NamedTuple):
    parts: tuple[Part, ...]
    depth: int
    names: tuple[str, ...]


class Chain(NamedTuple):
    """subject = the goal's polynomial × `above` / `below`, by the equations in `using`."""

    subject: Term | None  # None while the goal's own polynomial is the subject.
    above: tuple[Element, ...] = ()
    below: tuple[Element, ...] = ()
    using: tuple[Element, ...] = ()

    @property
    def is_plain(self) -> bool:
        return not (self.above or self.below or self.using)

    def fraction(self, numerator: Term, goal: Goal, write: Writer) -> Term:
        """The subject in lowest terms, with this in place of the goal's polynomial."""
        if numerator == ZERO or not all(self.above):
            return ZERO
        if not (self.above or self.below):
            return numerator
        above, below = product(goal.one, *self.above), product(goal.one, *self.below)
        for k, definition in goal.definitions.items():
            while definition.kind == "inverse" and not below % goal.variables[k]:
                above, below = above * definition.arguments[0], below / goal.variables[k]
        common = above.gcd(below)
        above, below = above / common, below / common
        scale = content(above) / content(below)
        above, below = above / content(above), below / content(below)
        denominator = [Term("inverse", (write.product([below]),))] * (below != 1)
        return multiplied([number(scale), write.product([above]), numerator, *denominator])

    def opening(self, write: Writer, verb: str = "") -> list[Part]:
        """The start of a sentence, with the equations that it needs."""
        if not self.using:
            return [verb.capitalize()] * bool(verb)
        return ["Using ", *self.equations(write), ", " + verb]

    def equations(self, write: Writer) -> list[Part]:
        return listed([relation_of(Fact(h, "=="), write) for h in self.using])


def resolved(sentences: list[Sentence], name: Term, meaning: Term) -> list[Sentence]:
    """A name is introduced where it first stands alone, unless it is used at most once."""
    marks = [k for k, sentence in enumerate(sentences) if sentence.parts == (name,)]
    rest = [sentence for k, sentence in enumerate(sentences) if k not in marks]
    if (
        sum(isinstance(part, Term) and name in subterms([part]) for s in rest for part in s.parts)
        > 1
    ):
        opening = sentences[marks[0]]._replace(parts=("Let ", Term("==", (name, meaning)), "."))
        return [*rest[: marks[0]], opening, *rest[marks[0] :]]

    def spelled(part: Part) -> Part:
        return (
            rewritten(part, lambda t: meaning if t == name else t)
            if isinstance(part, Term)
            else part
        )

    return [sentence._replace(parts=tuple(map(spelled, sentence.parts))) for sentence in rest]


def relation_of(fact: Fact, write: Writer) -> Term:
    """With the negative terms on the right."""
    p = fact.polynomial / content(fact.polynomial)
    for k in variables_of(p)[::-1] if fact.relation == "==" else ():
        is_piece = write.variable(k).operation in ("abs", "min", "max", "root")
        if is_piece and (slope := p.derivative(k)).is_constant():
            return Term("==", (write.variable(k), write.polynomial(p.context().gen(k) - p / slope)))
    p = -p if fact.relation == "==" and leading(p) < 0 else p
    right = total((-term for term in terms_of(p) if leading(term) < 0), p)
    return Term(fact.relation, (write.polynomial(p + right), write.polynomial(right)))


def chained(orders: list[Term]) -> list[Term]:
    """Relations a ≥ b without those that follow from two others, joined into chains."""
    pairs = [order.arguments for order in orders]
    chains: list[tuple[Term, ...]] = []
    for a, b in pairs:
        if not any((a, c) in pairs and (c, b) in pairs for _, c in pairs):
            last = chains.pop() if chains and chains[-1][-1] == a else (a,)
            chains.append((*last, b))
    return [Term(">=", chain) for chain in chains]


def listed(terms: Sequence[Term]) -> list[Part]:
    return [part for term in terms for part in (", ", term)][1:]
