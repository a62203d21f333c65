"""A proof tree in words and formulas, as it would stand in a paper.

Everything shown comes from the rules and from the goals that the checker computes. As in a paper,
steps that only follow the signs of factors are left out, and a fraction is carried along until an
identity for its numerator is known. Each displayed equation holds wherever the hypotheses do.
"""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from sosjordan.certificates.goals import Case, Fact, Goal, cases_of
from sosjordan.certificates.leaves import Evaluation, Identity, Means, Multiple
from sosjordan.certificates.orbits import Writer
from sosjordan.certificates.proofs import Invalid, Proof
from sosjordan.certificates.reductions import (
    Cases,
    Contradiction,
    Cut,
    Denominator,
    Holder,
    Lemma,
    Powers,
    Substitution,
    Symmetry,
)
from sosjordan.polynomials.elements import (
    Element,
    composed,
    content,
    leading,
    product,
    terms_of,
    total,
    variables_of,
    widened,
)
from sosjordan.symbolic.printing import Latex, Text
from sosjordan.symbolic.terms import (
    Statement,
    Term,
    difference,
    margin,
    multiplied,
    number,
    raised,
    rewritten,
    subterms,
)

_LISTED_TERMS = 12  # A longer polynomial with no negative coefficient is only said to be one.
_MOST_RULES, _MOST_CHARACTERS = 600, 6000  # More would not fit on a printed page.
_LINE = 110  # Characters of LaTeX, less its commands, that fill about one printed line.
_ZERO = number(0)


class Sentence(NamedTuple):
    parts: tuple[str | Term, ...]
    depth: int
    names: tuple[str, ...]


class Chain(NamedTuple):
    """subject = the goal's polynomial × `above` / `below`, by the equations in `using`."""

    subject: Term | None  # None while the goal's own polynomial is the subject.
    above: tuple[Element, ...] = ()
    below: tuple[Element, ...] = ()
    using: tuple[Element, ...] = ()


class Exposition:
    def __init__(self, statement: Statement, proofs: Sequence[Proof]) -> None:
        self._statement, self._proofs = statement, proofs
        self._usual = [tuple(range(len(statement.names)))]
        self._named: dict[Term, Term] = {}
        self._shapes: list[object] = []  # Of the uses of AM-GM so far.
        self._count = sum(1 for proof in proofs for _ in proof.rules())
        letters = (f"{c}{k or ''}" for k in itertools.count() for c in "FGHPQ")
        self._letters = (name for name in letters if name not in statement.names)

    def text(self) -> str:
        lines = ["  " * depth + source for depth, source in self._lines(Text)]
        return "\n".join(lines)

    def latex(self) -> str:
        lines = [r"\quad " * depth + source for depth, source in self._lines(Latex)]
        if len(lines) == 1:
            return lines[0]
        return r"\begin{aligned} &" + r" \\ &".join(lines) + r" \end{aligned}"

    def _lines(self, notation: type[Text]) -> list[tuple[int, str]]:
        def line(sentence: Sentence) -> tuple[int, str]:
            write = notation(sentence.names, self._usual)
            return sentence.depth, "".join(
                write.words(p) if isinstance(p, str) else write(p) for p in sentence.parts
            )

        try:
            lines = [*map(line, self._sentences())] if self._is_printable else []
        except (Invalid, ValueError, RecursionError):
            return [line(Sentence(("The proof is not valid.",), 0, ()))]
        if not 0 < sum(len(source) for _, source in lines) <= _MOST_CHARACTERS:
            return [
                line(
                    Sentence(
                        (f"The proof has {self._count:,} steps, and is too long to print.",), 0, ()
                    )
                )
            ]
        return lines

    @property
    def _is_printable(self) -> bool:
        leaves = (
            rule for proof in self._proofs for rule in proof.rules() if isinstance(rule, Identity)
        )
        size = sum(len(str(s.root)) for leaf in leaves for s in leaf.squares if len(s.root) > 1)
        return self._count <= _MOST_RULES and size <= 2 * _MOST_CHARACTERS

    def _sentences(self) -> list[Sentence]:
        cases = cases_of(self._statement)
        found = [
            s
            for case, proof in zip(cases, self._proofs, strict=True)
            for s in self._case(case, proof, cases)
        ]
        for name, meaning in reversed(self._named.items()):
            found = _resolved(found, name, meaning)
        return found or [Sentence(("The domain is empty.",), 0, ())]

    def _case(self, case: Case, proof: Proof, cases: list[Case]) -> Iterator[Sentence]:
        names = self._statement.names
        own = [h for h in case.hypotheses if not all(h in other.hypotheses for other in cases)]
        if own:
            yield Sentence(("Case ", Term("and", tuple(own)), ":"), 0, names)
        yield from self._about(margin(case.conclusion)[0], case.goal(names), proof, bool(own))

    def _about(self, subject: Term, goal: Goal, proof: Proof, depth: int) -> Iterator[Sentence]:
        """The proof, with a name for its subject. The first sentence marks where that is given."""
        if subject.operation not in ("variable", "number"):
            known = (name for name, meaning in self._named.items() if meaning == subject)
            self._named[name := next(known, None) or Term("name", value=next(self._letters))] = (
                subject
            )
            yield Sentence((subject := name,), depth, goal.names)
        yield from self._steps(goal, proof, Chain(subject), depth)

    def _steps(self, goal: Goal, proof: Proof, chain: Chain, depth: int) -> Iterator[Sentence]:
        rule, p = proof.rule, goal.conclusion.polynomial
        pairs = [*zip(rule.subgoals(goal), proof.subproofs, strict=True)]
        write = Writer(goal, [p, *chain.above, *chain.below], self._usual)

        def say(*parts: str | Term, names: tuple[str, ...] = goal.names) -> Sentence:
            return Sentence(parts, depth, names)

        if isinstance(rule, Symmetry | Powers | Holder | Contradiction) and chain[1:] != (
            (),
            (),
            (),
        ):
            name = Term("name", value=next(self._letters))
            yield say(
                *self._using(chain, write, "Write "),
                Term("==", (chain.subject or _ZERO, self._fraction(name, chain, write))),
                ".",
            )
            chain = Chain(name)
        subject = chain.subject or write.polynomial(p)
        if not isinstance(rule, Cases | Cut | Means):
            for side, own in pairs[:-1]:
                yield from self._aside(side, own, pairs[-1][1], isinstance(rule, Lemma), depth)
        match rule:
            case Identity():
                yield say(*self._identity(goal, rule, chain, subject))
                return
            case Means():
                yield say("By AM-GM, ", Term(goal.conclusion.relation, (subject, _ZERO)), ".")
                return
            case Evaluation():
                yield say("By evaluation, ", Term(goal.conclusion.relation, (subject, _ZERO)), ".")
                return
            case Cases() | Cut():
                for branch, own in pairs[isinstance(rule, Cases) :]:
                    if len(pairs) > 2 or isinstance(rule, Cut):
                        yield say("Case ", _relation(branch.facts[-1], write), ":")
                        yield from self._steps(branch, own, chain, depth + 1)
                    else:
                        yield say("Here ", _relation(branch.facts[-1], write), ".")
                        yield from self._steps(branch, own, chain, depth)
                return
            case Denominator():
                used = (
                    m.equation
                    for m in _shown(goal, rule.multiples)
                    if m.equation not in chain.using
                )
                above, below = (
                    own + (f,) * (f != 1)
                    for own, f in ((chain.above, rule.factor), (chain.below, rule.denominator))
                )
                chain = Chain(subject, above, below, (*chain.using, *used))
            case Contradiction():
                yield say(
                    "Suppose that ",
                    Term(
                        {">=": "<", ">": "<=", "==": "!="}[goal.conclusion.relation],
                        (subject, _ZERO),
                    ),
                    ".",
                )
                chain = Chain(None)
            case Symmetry():
                orders = [
                    _relation(Fact(composed(rule.key, images) - rule.key), write)
                    for images in rule.maps
                ]
                while isinstance(inner := pairs[0][1].rule, Symmetry):
                    orders = [
                        _relation(Fact(composed(inner.key, images) - inner.key), write)
                        for images in inner.maps
                    ] + orders
                    pairs = [*zip(inner.subgoals(pairs[0][0]), pairs[0][1].subproofs, strict=True)]
                yield say("By symmetry, assume ", *_listed(_chained(orders)), ".")
            case Powers():
                sides = [
                    raised(write.polynomial(side), rule.exponent)
                    for side in (rule.larger, rule.larger - p)
                ]
                yield say(
                    "Square both sides."
                    if rule.exponent == 2
                    else f"Raise both sides to the power {rule.exponent}."
                )
                yield from self._about(difference(*sides), *pairs[-1], depth)
                return
            case Holder():
                wide = Writer(goal, [p, *itertools.chain(*rule.rows)], self._usual)
                (A, B, M), R = (
                    (wide.sum_of(column) for column in zip(*rule.rows, strict=True)),
                    write.polynomial(rule.bound(goal)),
                )
                sides = [multiplied([raised(A, rule.k), B]), raised(M, rule.k + 1)]
                yield say(
                    "By Cauchy-Schwarz, " if rule.k == 1 else "By Hölder's inequality, ",
                    Term(">=", tuple(sides)),
                    ".",
                )
                sides = (
                    [sides[1], multiplied([raised(R, rule.k), B])]
                    if rule.from_below
                    else [raised(R, rule.k + 1), sides[0]]
                )
                yield from self._about(difference(*sides), *pairs[-1], depth)
                return
            case Substitution():
                yield from self._substitution(goal, rule, pairs[-1][1], depth)
                wide, images = rule.defined(goal)[1], dict(rule.images)
                x = [images.get(i, own) for i, own in enumerate(wide.variables)]
                above, below = (
                    tuple(composed(widened(f, len(x)), x) for f in own) for own in chain[1:3]
                )
                if chain.using and rule.images:
                    yield say(
                        "Use ",
                        *_listed([_relation(Fact(h, "=="), write) for h in chain.using]),
                        ".",
                    )
                chain = Chain(
                    subject,
                    above,
                    below,
                    () if rule.images else tuple(widened(h, len(x)) for h in chain.using),
                )
        yield from self._steps(*pairs[-1], chain, depth)

    def _aside(
        self, goal: Goal, proof: Proof, main: Proof, is_lemma: bool, depth: int
    ) -> Iterator[Sentence]:
        """A side condition or a lemma, unless it is routine."""
        p = goal.conclusion.polynomial
        write = Writer(goal, [p], self._usual)
        is_used = is_lemma and len(p) > 1 and _is_weight(p, main)
        if isinstance(proof.rule, Means):
            shape = sorted(sorted(row) for row in p.monoms())
            if not any(
                shape == sorted(sorted(row) for row in q.monoms()) for q in _later_means(main)
            ):
                sides = (
                    write.sum_of(terms_of(p + (mean := sum(proof.rule.counts) * proof.rule.mean))),
                    write.expanded(mean),
                )
                ending = ", and likewise." if shape in self._shapes else "."
                yield Sentence(("By AM-GM, ", Term(">=", sides), ending), depth, goal.names)
            self._shapes.append(shape)
        elif not all(_is_routine(rule, 0 if is_used else 1) for rule in proof.rules()):
            yield from self._about(write.polynomial(p), goal, proof, depth + 1)
        elif is_used and min(p.coeffs()) < 0:
            yield Sentence(
                ("Note that ", _relation(goal.conclusion, write), "."), depth, goal.names
            )

    def _substitution(
        self, goal: Goal, rule: Substitution, rest: Proof, depth: int
    ) -> Iterator[Sentence]:
        wide = rule.defined(goal)[1]
        write = Writer(wide, [], self._usual)
        named = [(k, d) for k, d in enumerate(rule.definitions, len(goal.names)) if d.name]
        self._usual.append(tuple(k for k, _ in named))
        while isinstance(rest.rule, Lemma) or (
            isinstance(rest.rule, Substitution) and not rest.rule.images
        ):
            rest = rest.subproofs[-1]
        # What a radical or an abs is replaced by follows from the case, unless it is a new name.
        equations = [
            Term("==", (write.variable(i), write.polynomial(image)))
            for i, image in rule.images
            if wide.names[i] or named
        ]
        if not (rule.images or isinstance(rest.rule, Substitution)):
            equations = [Term("==", (write.variable(k), write.defined(d))) for k, d in named]
        if equations:
            yield Sentence(("Put ", *_listed(equations), "."), depth, wide.names)

    def _identity(
        self, goal: Goal, rule: Identity, chain: Chain, subject: Term
    ) -> list[str | Term]:
        p, relation = goal.conclusion.polynomial, goal.conclusion.relation
        multiples = _shown(goal, rule.multiples)
        shown = [f for square in rule.squares for f in (square.root, *square.weights)]
        write = Writer(goal, [p, *shown, *chain.above, *chain.below], self._usual)
        if (
            len(rule.squares) > _LISTED_TERMS
            and not multiples
            and all(len(f) == 1 for f in shown)
            and min(p.coeffs()) > 0
        ):
            name = Term("name", value=next(self._letters))
            variables = _listed([write.variable(i) for i in variables_of(p)])
            equation = Term("==", (subject, self._fraction(name, chain, write)))
            start = [equation, ", where ", name] if equation.arguments[1] != name else [subject]
            return [
                *self._using(chain, write, ""),
                *start,
                " has no negative coefficient in ",
                *variables,
                ".",
            ]
        scale = content(total((s.value for s in rule.squares), p)) if chain.below else 1
        right = write.right_side(
            [s._replace(coefficient=s.coefficient / scale) for s in rule.squares],
            [Multiple(h, q / scale) for h, q in multiples],
        )
        if not p and relation == ">":
            return [Term("==", (_ZERO, right)), ", which is positive: a contradiction."]
        right = self._fraction(multiplied([number(scale), right]), chain, write)
        equation = (
            subject
            if right in (subject, self._named.get(subject))
            else Term("==", (subject, right))
        )
        is_said = right == _ZERO and equation != subject
        return [
            *self._using(chain, write, ""),
            equation if is_said else Term(relation, (equation, _ZERO)),
            ".",
        ]

    def _fraction(self, numerator: Term, chain: Chain, write: Writer) -> Term:
        if numerator == _ZERO or not (chain.above or chain.below):
            return numerator
        one = (*chain.above, *chain.below)[0].context().constant(1)
        above, below = product(one, *chain.above), product(one, *chain.below)
        above, below = (own / above.gcd(below) for own in (above, below))
        scale, (above, below) = (
            content(above) / content(below),
            (own / content(own) for own in (above, below)),
        )
        denominator = [Term("inverse", (write.product([below]),))] * (below != 1)
        return multiplied([number(scale), write.product([above]), numerator, *denominator])

    @staticmethod
    def _using(chain: Chain, write: Writer, otherwise: str) -> list[str | Term]:
        if not chain.using:
            return [otherwise] * bool(otherwise)
        return [
            "Using ",
            *_listed([_relation(Fact(h, "=="), write) for h in chain.using]),
            ", " + otherwise.lower(),
        ]


def _resolved(sentences: list[Sentence], name: Term, meaning: Term) -> list[Sentence]:
    """A name is introduced where it first stands alone. If it is used at most once, it is needless."""
    marks = [k for k, sentence in enumerate(sentences) if sentence.parts == (name,)]
    rest = [sentence for k, sentence in enumerate(sentences) if k not in marks]
    if (
        sum(isinstance(part, Term) and name in subterms([part]) for s in rest for part in s.parts)
        > 1
    ):
        opening = sentences[marks[0]]._replace(parts=("Let ", Term("==", (name, meaning)), "."))
        return [*rest[: marks[0]], opening, *rest[marks[0] :]]

    def spelled(part: str | Term) -> str | Term:
        return (
            rewritten(part, lambda t: meaning if t == name else t)
            if isinstance(part, Term)
            else part
        )

    return [sentence._replace(parts=tuple(map(spelled, sentence.parts))) for sentence in rest]


def _relation(fact: Fact, write: Writer) -> Term:
    """With the negative terms on the right."""
    p = fact.polynomial / content(fact.polynomial)
    last = max(variables_of(p), default=0)
    if (
        fact.relation == "=="
        and write.variable(last).operation in ("abs", "min", "max", "root")
        and p.derivative(last).is_constant()
    ):
        return Term(
            "==",
            (
                write.variable(last),
                write.polynomial(p.context().gen(last) - p / p.derivative(last)),
            ),
        )
    p = -p if fact.relation == "==" and leading(p) < 0 else p
    right = total((-term for term in terms_of(p) if leading(term) < 0), p)
    return Term(fact.relation, (write.polynomial(p + right), write.polynomial(right)))


def _chained(orders: list[Term]) -> list[Term]:
    """Relations a ≥ b without those that follow from two others, joined into chains."""
    pairs = [order.arguments for order in orders]
    chains: list[tuple[Term, ...]] = []
    for a, b in pairs:
        if not any((a, c) in pairs and (c, b) in pairs for _, c in pairs):
            last = chains.pop() if chains and chains[-1][-1] == a else (a,)
            chains.append((*last, b))
    return [Term(">=", chain) for chain in chains]


def _listed(terms: Sequence[Term]) -> list[str | Term]:
    return [part for term in terms for part in (", ", term)][1:]


def _shown(goal: Goal, multiples: Sequence[Multiple]) -> list[Multiple]:
    """Without those that vanish as soon as a variable is written as what it stands for."""
    hidden = [d.facts(goal.variables[k])[-1].key for k, d in goal.definitions.items() if not d.name]
    return [m for m in multiples if m.cofactor and Fact(m.equation, "==").key not in hidden]


def _later_means(proof: Proof) -> Iterator[Element]:
    while isinstance(proof.rule, Lemma) and isinstance(proof.subproofs[0].rule, Means):
        yield proof.rule.fact.polynomial
        proof = proof.subproofs[-1]


def _is_routine(rule: object, squares: int) -> bool:
    """Whether a reader sees it at a glance, with at most this many squares of several terms."""
    if isinstance(rule, Identity):
        return sum(len(square.root) > 1 for square in rule.squares) <= squares
    return not isinstance(rule, Symmetry | Means | Holder)


def _is_weight(p: Element, proof: Proof) -> bool:
    leaves = (rule for rule in proof.rules() if isinstance(rule, Identity))
    return str(p) in {
        str(weight) for leaf in leaves for square in leaf.squares for weight in square.weights
    }
