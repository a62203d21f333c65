"""A proof tree in words and formulas, as it would stand in a paper.

Everything shown comes from the rules and from the goals that the checker computes. As in a paper,
steps that only follow the signs of factors are left out, and a fraction is carried along until an
identity for its numerator is known. Each displayed equation holds wherever the hypotheses do.
"""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Sequence

from sosjordan.algebra.polynomials.elements import content, homogeneous_parts, terms_of
from sosjordan.algebra.polynomials.rings import factors_of
from sosjordan.kernel.elements import Element, composed, degree, total, variables_of, widened
from sosjordan.kernel.goals import Case, Fact, Goal
from sosjordan.kernel.leaves import Evaluation, Identity, Means, Multiple
from sosjordan.kernel.proofs import Proof, cases_with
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
)
from sosjordan.kernel.terms import (
    OPPOSITES,
    Statement,
    Term,
    difference,
    margin,
    multiplied,
    number,
    raised,
)
from sosjordan.kernel.watch import Invalid
from sosjordan.writing.orbits import Writer
from sosjordan.writing.phrases import (
    ZERO,
    Chain,
    Part,
    Sentence,
    chained,
    folded,
    listed,
    relation_of,
    resolved,
)
from sosjordan.writing.printing import Latex, Text

_LISTED_TERMS = 12  # A longer polynomial with no negative coefficient is only said to be one.
_MOST_RULES, _MOST_CHARACTERS = 600, 6000  # More would not fit on a printed page.
_LINE = 110  # Characters of LaTeX, less its commands, that fill about one printed line.


class Exposition:
    """Prints the proofs of a statement. It names things as it goes, so use each only once.

    `emptiness` is the clause that says why the statement speaks of no point, if it does not.
    """

    def __init__(self, statement: Statement, proofs: Sequence[Proof], emptiness: str) -> None:
        self._statement, self._proofs, self._emptiness = statement, proofs, emptiness
        self._usual = [tuple(range(len(statement.names)))]
        self._named: dict[Term, Term] = {}
        self._shapes: list[object] = []  # Of the uses of AM-GM so far.
        self._lemmas: list[object] = []  # The shapes of those that were proved in print.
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
            apology = f"The proof has {self._count:,} steps, and is too long to print."
            return [line(Sentence((apology,), 0, ()))]
        return lines

    @property
    def _is_printable(self) -> bool:
        leaves = (
            rule for proof in self._proofs for rule in proof.rules() if isinstance(rule, Identity)
        )
        size = sum(len(str(s.root)) for leaf in leaves for s in leaf.squares if len(s.root) > 1)
        return self._count <= _MOST_RULES and size <= 2 * _MOST_CHARACTERS

    def _sentences(self) -> list[Sentence]:
        pairs = cases_with(self._statement, self._proofs)
        cases = [case for case, _ in pairs]
        found = [s for case, proof in pairs for s in self._case(case, proof, cases)]
        for name, meaning in reversed(self._named.items()):
            found = resolved(found, name, meaning)
        if self._emptiness:
            return [Sentence((f"The claim is vacuous, since {self._emptiness}.",), 0, ()), *found]
        return found

    def _case(self, case: Case, proof: Proof, cases: list[Case]) -> Iterator[Sentence]:
        names = self._statement.names
        own = [h for h in case.hypotheses if not all(h in other.hypotheses for other in cases)]
        if own:
            yield Sentence(("Case ", Term("and", tuple(own)), ":"), 0, names)
        subject = folded(margin(case.conclusion)[0], len(names))
        yield from self._about(subject, case.goal(names), proof, bool(own))

    def _new_name(self) -> Term:
        return Term("name", value=next(self._letters))

    def _about(self, subject: Term, goal: Goal, proof: Proof, depth: int) -> Iterator[Sentence]:
        """The proof, with a name for its subject. The first sentence marks where that is given."""
        if subject.operation not in ("variable", "number"):
            known = (name for name, meaning in self._named.items() if meaning == subject)
            name = next(known, None) or self._new_name()
            self._named[name], subject = subject, name
            yield Sentence((name,), depth, goal.names)
        yield from self._steps(goal, proof, Chain(subject), depth)

    def _steps(self, goal: Goal, proof: Proof, chain: Chain, depth: int) -> Iterator[Sentence]:
        rule, p, relation = proof.rule, goal.conclusion.polynomial, goal.conclusion.relation
        pairs = [*zip(rule.subgoals(goal), proof.subproofs, strict=True)]
        write = Writer(goal, [p, *chain.above, *chain.below], self._usual)

        def say(*parts: Part) -> Sentence:
            return Sentence(parts, depth, goal.names)

        if isinstance(rule, Symmetry | Powers | Holder | Contradiction) and not chain.is_plain:
            name = self._new_name()
            equation = Term("==", (chain.subject or ZERO, chain.fraction(name, goal, write)))
            yield say(
                *chain.opening(write, "write "), equation, *_pinned(name, p, chain, write), "."
            )
            chain = Chain(name)
        subject = chain.subject or write.polynomial(p)
        if not isinstance(rule, Cases | Cut | Means):
            for side, own in pairs[:-1]:
                yield from self._aside(side, own, pairs[-1][1], isinstance(rule, Lemma), depth)
        match rule:
            case Identity():
                yield say(*self._identity(goal, rule, chain, subject))
            case Means() | Evaluation():
                reason = "AM-GM" if isinstance(rule, Means) else "evaluation"
                yield say(f"By {reason}, ", Term(relation, (subject, ZERO)), ".")
            case Cases() if len(pairs) == 2:
                yield say("Here ", relation_of(pairs[1][0].facts[-1], write), ".")
                yield from self._steps(*pairs[1], chain, depth)
            case Cases() | Cut():
                for branch, own in pairs[isinstance(rule, Cases) :]:
                    yield say("Case ", relation_of(branch.facts[-1], write), ":")
                    yield from self._steps(branch, own, chain, depth + 1)
            case Denominator():
                yield from self._steps(*pairs[-1], _divided(chain, subject, goal, rule), depth)
            case Contradiction():
                yield say("Suppose that ", Term(OPPOSITES[relation], (subject, ZERO)), ".")
                yield from self._steps(*pairs[-1], Chain(None), depth)
            case Symmetry():
                orders: list[Term] = []
                while isinstance(proof.rule, Symmetry):
                    key, maps = proof.rule.key, proof.rule.maps
                    orders[:0] = [
                        relation_of(Fact(composed(key, own) - key), write) for own in maps
                    ]
                    (goal,), (proof,) = proof.rule.subgoals(goal), proof.subproofs
                yield say("By symmetry, assume ", *listed(chained(orders)), ".")
                yield from self._steps(goal, proof, chain, depth)
            case Powers():
                k = rule.exponent
                sides = (raised(write.polynomial(f), k) for f in (rule.larger, rule.larger - p))
                yield say("Square both sides." if k == 2 else f"Raise both sides to the power {k}.")
                yield from self._about(difference(*sides), *pairs[-1], depth)
            case Holder():
                inequality, rest = self._holder(goal, rule, write)
                author = "Cauchy-Schwarz" if rule.k == 1 else "Hölder's inequality"
                yield say(f"By {author}, ", inequality, ".")
                yield from self._about(rest, *pairs[-1], depth)
            case Substitution():
                yield from self._substitution(goal, rule, pairs[-1][1], depth)
                if chain.using and rule.images:
                    yield say("Use ", *chain.equations(write), ".")
                yield from self._steps(*pairs[-1], _substituted(chain, subject, goal, rule), depth)
            case _:
                yield from self._steps(*pairs[-1], chain, depth)

    def _holder(self, goal: Goal, rule: Holder, write: Writer) -> tuple[Term, Term]:
        """The inequality that it gives, and what then remains to be shown nonnegative."""
        k, entries = rule.k, itertools.chain(*rule.rows)
        wide = Writer(goal, [goal.conclusion.polynomial, *entries], self._usual)
        A, B, M = (wide.sum_of(column) for column in zip(*rule.rows, strict=True))
        R = write.polynomial(rule.bound(goal))
        larger, smaller = multiplied([raised(A, k), B]), raised(M, k + 1)
        if rule.from_below:
            return Term(">=", (larger, smaller)), difference(smaller, multiplied([raised(R, k), B]))
        return Term(">=", (larger, smaller)), difference(raised(R, k + 1), larger)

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
        elif _is_nonzero_factor(goal, proof):
            return
        elif not all(_is_routine(rule, 0 if is_used else 1) for rule in proof.rules()):
            kind = sorted(p.coeffs()), [rule.kind for rule in proof.rules()]
            is_new, relation = kind not in self._lemmas, relation_of(goal.conclusion, write)
            self._lemmas.append(kind)
            parts = ("To show that ", relation, ":") if is_new else ("Likewise, ", relation, ".")
            yield Sentence(parts, depth, goal.names)
            yield from self._about(write.polynomial(p), goal, proof, depth + 1) if is_new else ()
        elif is_used and min(p.coeffs()) < 0:
            yield Sentence(
                ("Note that ", relation_of(goal.conclusion, write), "."), depth, goal.names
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
            yield Sentence(("Put ", *listed(equations), "."), depth, wide.names)

    def _identity(self, goal: Goal, rule: Identity, chain: Chain, subject: Term) -> list[Part]:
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
            name = self._new_name()
            variables = listed([write.variable(i) for i in variables_of(p)])
            equation = Term("==", (subject, chain.fraction(name, goal, write)))
            start = [equation, ", where ", name] if equation.arguments[1] != name else [subject]
            return [
                *chain.opening(write),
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
            return [Term("==", (ZERO, right)), ", which is positive: a contradiction."]
        right = chain.fraction(multiplied([number(scale), right]), goal, write)
        equation = (
            subject
            if right in (subject, self._named.get(subject))
            else Term("==", (subject, right))
        )
        is_said = right == ZERO and equation != subject
        return [
            *chain.opening(write),
            equation if is_said else Term(relation, (equation, ZERO)),
            ".",
        ]


def _divided(chain: Chain, subject: Term, goal: Goal, rule: Denominator) -> Chain:
    used = [m.equation for m in _shown(goal, rule.multiples) if m.equation not in chain.using]
    above = chain.above + (rule.factor,) * (rule.factor != 1)
    below = chain.below + (rule.denominator,) * (rule.denominator != 1)
    return Chain(subject, above, below, (*chain.using, *used))


def _substituted(chain: Chain, subject: Term, goal: Goal, rule: Substitution) -> Chain:
    images = dict(rule.images)
    x = [images.get(i, own) for i, own in enumerate(rule.defined(goal)[1].variables)]

    def moved(polynomials: tuple[Element, ...]) -> tuple[Element, ...]:
        return tuple(composed(widened(f, len(x)), x) for f in polynomials)

    if not all(moved(chain.below)):  # The case is empty, and the fraction means nothing in it.
        return Chain(None)
    using = () if images else moved(chain.using)
    return Chain(subject, moved(chain.above), moved(chain.below), using)


def _pinned(name: Term, p: Element, chain: Chain, write: Writer) -> list[Part]:
    """An equation that holds only modulo others does not say which polynomial the name means."""
    if not chain.using:
        return []
    if len(chain.using) == len(homogeneous_parts(p)) == 1 < len(homogeneous_parts(chain.using[0])):
        return [" with ", name, f" homogeneous of degree {degree(p)}"]
    return [" with ", Term("==", (name, write.polynomial(p)))]


def _is_nonzero_factor(goal: Goal, proof: Proof) -> bool:
    """Whether it only says that a factor of something nonzero is nonzero."""
    p = goal.conclusion.polynomial
    is_square = (
        goal.conclusion.relation == ">" and p and all(k % 2 == 0 for _, k in factors_of(p)[1])
    )
    if not (is_square and isinstance(proof.rule, Contradiction)):
        return False
    leaf = proof.subproofs[0].rule
    return isinstance(leaf, Identity) and len(leaf.squares) <= 2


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
