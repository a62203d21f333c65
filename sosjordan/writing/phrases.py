"""The parts that the sentences of a printed proof are made of."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple, TypeAlias

from sosjordan.algebra.polynomials.elements import content, terms_of
from sosjordan.kernel.elements import Element, leading, product, total, variables_of
from sosjordan.kernel.goals import Fact, Goal
from sosjordan.kernel.terms import Term, added, multiplied, number, rewritten, subterms
from sosjordan.writing.orbits import Writer
from sosjordan.writing.printing import Text

Part: TypeAlias = str | Term
ZERO = number(0)
_PLAIN_TERM = 2  # Characters. a + b + c reads better than its cyclic sum.
_MOST_ROTATED = 12  # Variables.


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


def folded(term: Term, count: int) -> Term:
    """With the sums and products that run through the rotations of all variables written so."""
    variables, write = tuple(range(count)), Text(("x",) * count)

    def spelling(part: Term, shift: int) -> str:
        if part.operation == "variable":
            return f"x{(part.value + shift) % count}"
        if not part.arguments:
            return write(part)
        inner = [spelling(argument, shift) for argument in part.arguments]
        is_unordered = part.operation in ("sum", "product", "min", "max")
        return (
            f"{part.operation} {part.value}({', '.join(sorted(inner) if is_unordered else inner)})"
        )

    def fold(part: Term) -> Term:
        if part.operation not in ("sum", "product"):
            return part
        rest, kept = [(spelling(own, 0), own) for own in part.arguments], []
        while rest:
            first, places = rest[0][1], {key: k for k, (key, _) in reversed([*enumerate(rest)])}
            orbit = {places.get(spelling(first, shift), -1) for shift in variables}
            is_scaled = first.operation == "product" and first.arguments[0].operation == "number"
            scale = first.arguments[:1] if is_scaled and part.operation == "sum" else ()
            body = multiplied(first.arguments[1:]) if scale else first
            if -1 in orbit or len(orbit) < count or len(write(body)) <= _PLAIN_TERM:
                kept.append(rest.pop(0)[1])
                continue
            kept.append(multiplied([*scale, Term(f"cyclic {part.operation}", (body,), variables)]))
            rest = [pair for k, pair in enumerate(rest) if k not in orbit]
        return added(kept) if part.operation == "sum" else multiplied(kept)

    return rewritten(term, fold) if 2 < count <= _MOST_ROTATED else term
