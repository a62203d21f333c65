"""The parts that the sentences of a printed proof are made of."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple, TypeAlias

from sosjordan.algebra.polynomials.elements import content, terms_of
from sosjordan.kernel.elements import leading, total, variables_of
from sosjordan.kernel.goals import Fact
from sosjordan.kernel.terms import Term, added, multiplied, number, rewritten, subterms
from sosjordan.writing.orbits import Writer
from sosjordan.writing.printing import Text

Part: TypeAlias = str | Term
ZERO = number(0)
_PLAIN_TERM = 2  # A summand of up to two characters is not folded: a + b + c beats Σcyc(a).
_MOST_ROTATED = 12  # Cyclic sums are looked for in at most this many variables.


class Sentence(NamedTuple):
    """One line of a printed proof: its words and terms, its indent, and the variables' names."""

    parts: tuple[Part, ...]
    depth: int
    names: tuple[str, ...]


def resolved(sentences: list[Sentence], name: Term, meaning: Term) -> list[Sentence]:
    """The sentences with a name either introduced by "Let", or replaced by its meaning.

    A sentence that holds only the name marks the place for "Let". A name that is used at most once
    is replaced.
    """
    marks = [k for k, sentence in enumerate(sentences) if sentence.parts == (name,)]
    rest = [sentence for k, sentence in enumerate(sentences) if k not in marks]
    terms = [part for sentence in rest for part in sentence.parts if isinstance(part, Term)]
    if sum(name in subterms([term]) for term in terms) > 1:
        opening = sentences[marks[0]]._replace(parts=("Let ", Term("==", (name, meaning)), "."))
        return [*rest[: marks[0]], opening, *rest[marks[0] :]]

    def spelled(part: Part) -> Part:
        if isinstance(part, str):
            return part
        return rewritten(part, lambda t: meaning if t == name else t)

    return [sentence._replace(parts=tuple(map(spelled, sentence.parts))) for sentence in rest]


def relation_of(fact: Fact, write: Writer) -> Term:
    """The fact as a relation with its negative terms moved to the right side.

    An equation that is linear in a root, an abs, a min or a max is solved for that.
    """
    p = fact.polynomial / content(fact.polynomial)
    if fact.relation == "==":
        for k in reversed(variables_of(p)):
            left = write.variable(k)
            if left.operation in ("abs", "min", "max", "root") and p.derivative(k).is_constant():
                return Term(
                    "==", (left, write.polynomial(p.context().gen(k) - p / p.derivative(k)))
                )
        p = -p if leading(p) < 0 else p
    right = total((-term for term in terms_of(p) if leading(term) < 0), p)
    return Term(fact.relation, (write.polynomial(p + right), write.polynomial(right)))


def chained(orders: list[Term]) -> list[Term]:
    """The relations a ≥ b joined into chains, without those that follow from two others."""
    pairs = [order.arguments for order in orders]
    chains: list[tuple[Term, ...]] = []
    for a, b in pairs:
        if not any((a, c) in pairs and (c, b) in pairs for _, c in pairs):
            last = chains.pop() if chains and chains[-1][-1] == a else (a,)
            chains.append((*last, b))
    return [Term(">=", chain) for chain in chains]


def listed(terms: Sequence[Term]) -> list[Part]:
    """The terms with commas between them."""
    return [part for term in terms for part in (", ", term)][1:]


def folded(term: Term, count: int) -> Term:
    """The term with each sum or product over the rotations of the variables as Σcyc or Πcyc."""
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
        rest, kept = [(spelling(argument, 0), argument) for argument in part.arguments], []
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
