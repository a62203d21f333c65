"""A proof tree in words and formulas, as it would stand in a paper.

Everything shown comes from the rules and from the goals that the checker computes. As in a paper,
steps that only follow the signs of factors are left out, and a fraction is carried along until an
identity for its numerator is known. Each displayed equation holds wherever the hypotheses do.

`omissions` says which steps are left out, and `carried` holds the fraction. `phrases` has the parts
of a sentence, and `orbits` writes polynomials.
"""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Sequence

from sosjordan.algebra.polynomials.elements import content, terms_of
from sosjordan.kernel.elements import composed, total, variables_of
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
from sosjordan.writing.carried import CarriedFraction
from sosjordan.writing.omissions import (
    is_nonzero_factor,
    is_repeated_later,
    is_routine,
    is_weight,
    monomial_shape,
    shown_multiples,
)
from sosjordan.writing.orbits import Writer
from sosjordan.writing.phrases import (
    ZERO,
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


class Exposition:
    """The printer of a statement's proofs. It names things as it goes, so use each only once.

    `emptiness` is the clause that says why the statement speaks of no point, if it does not.
    """

    def __init__(self, statement: Statement, proofs: Sequence[Proof], emptiness: str) -> None:
        self._statement, self._proofs, self._emptiness = statement, proofs, emptiness
        self._usual = [tuple(range(len(statement.names)))]
        self._named: dict[Term, Term] = {}
        self._shapes: list[object] = []  # The shapes of the uses of AM-GM so far.
        self._lemmas: list[object] = []  # The shapes of the lemmas whose proofs were printed.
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
        sentences = [s for case, proof in pairs for s in self._case(case, proof, cases)]
        for name, meaning in reversed(self._named.items()):
            sentences = resolved(sentences, name, meaning)
        if self._emptiness:
            return [
                Sentence((f"The claim is vacuous, since {self._emptiness}.",), 0, ()),
                *sentences,
            ]
        return sentences

    def _case(self, case: Case, proof: Proof, cases: list[Case]) -> Iterator[Sentence]:
        names = self._statement.names
        assumed = [h for h in case.hypotheses if not all(h in other.hypotheses for other in cases)]
        if assumed:
            yield Sentence(("Case ", Term("and", tuple(assumed)), ":"), 0, names)
        subject = folded(margin(case.conclusion)[0], len(names))
        yield from self._about(subject, case.goal(names), proof, bool(assumed))

    def _new_name(self) -> Term:
        return Term("name", value=next(self._letters))

    def _about(self, subject: Term, goal: Goal, proof: Proof, depth: int) -> Iterator[Sentence]:
        """The sentences of a proof that `subject` has a sign, with a name given to the subject.

        The first sentence holds only that name. It marks where `resolved` may introduce it.
        """
        if subject.operation not in ("variable", "number"):
            known = (name for name, meaning in self._named.items() if meaning == subject)
            name = next(known, None) or self._new_name()
            self._named[name], subject = subject, name
            yield Sentence((name,), depth, goal.names)
        yield from self._steps(goal, proof, CarriedFraction(subject), depth)

    def _steps(
        self, goal: Goal, proof: Proof, carried: CarriedFraction, depth: int
    ) -> Iterator[Sentence]:
        """The sentences for the proof's first rule, and then for its subproofs."""
        rule, p, relation = proof.rule, goal.conclusion.polynomial, goal.conclusion.relation
        pairs = [*zip(rule.subgoals(goal), proof.subproofs, strict=True)]
        write = Writer(goal, [p, *carried.above, *carried.below], self._usual)

        def say(*parts: Part) -> Sentence:
            return Sentence(parts, depth, goal.names)

        if isinstance(rule, Symmetry | Powers | Holder | Contradiction) and not carried.is_plain:
            name = self._new_name()
            equation = Term("==", (carried.subject or ZERO, carried.fraction(name, goal, write)))
            yield say(
                *carried.opening(write, "write "),
                equation,
                *carried.clarification(name, p, write),
                ".",
            )
            carried = CarriedFraction(name)
        subject = carried.subject or write.polynomial(p)
        if not isinstance(rule, Cases | Cut | Means):
            for side, subproof in pairs[:-1]:
                yield from self._aside(side, subproof, pairs[-1][1], isinstance(rule, Lemma), depth)
        match rule:
            case Identity():
                yield say(*self._identity(goal, rule, carried, subject))
            case Means() | Evaluation():
                reason = "AM-GM" if isinstance(rule, Means) else "evaluation"
                yield say(f"By {reason}, ", Term(relation, (subject, ZERO)), ".")
            case Cases() if len(pairs) == 2:
                yield say("Here ", relation_of(pairs[1][0].facts[-1], write), ".")
                yield from self._steps(*pairs[1], carried, depth)
            case Cases() | Cut():
                # The first subgoal of `Cases` only shows that the cases are exhaustive.
                for branch, subproof in pairs[1:] if isinstance(rule, Cases) else pairs:
                    yield say("Case ", relation_of(branch.facts[-1], write), ":")
                    yield from self._steps(branch, subproof, carried, depth + 1)
            case Denominator():
                yield from self._steps(*pairs[-1], carried.divided(subject, goal, rule), depth)
            case Contradiction():
                yield say("Suppose that ", Term(OPPOSITES[relation], (subject, ZERO)), ".")
                yield from self._steps(*pairs[-1], CarriedFraction(None), depth)
            case Symmetry():
                orders: list[Term] = []
                while isinstance(proof.rule, Symmetry):
                    key, maps = proof.rule.key, proof.rule.maps
                    orders[:0] = [
                        relation_of(Fact(composed(key, images) - key), write) for images in maps
                    ]
                    (goal,), (proof,) = proof.rule.subgoals(goal), proof.subproofs
                yield say("By symmetry, assume ", *listed(chained(orders)), ".")
                yield from self._steps(goal, proof, carried, depth)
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
                if carried.using and rule.images:
                    yield say("Use ", *carried.equations(write), ".")
                yield from self._steps(*pairs[-1], carried.substituted(subject, goal, rule), depth)
            case _:
                yield from self._steps(*pairs[-1], carried, depth)

    def _holder(self, goal: Goal, rule: Holder, write: Writer) -> tuple[Term, Term]:
        """Hölder's inequality for this rule, and the term that remains to be shown nonnegative."""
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
        """The sentences for a side condition or a lemma of `main`. A routine one gets none."""
        p = goal.conclusion.polynomial
        write = Writer(goal, [p], self._usual)
        is_used = is_lemma and len(p) > 1 and is_weight(p, main)

        def say(*parts: Part) -> Sentence:
            return Sentence(parts, depth, goal.names)

        if isinstance(proof.rule, Means):
            shape = monomial_shape(p)
            if not is_repeated_later(p, main):
                mean = sum(proof.rule.counts) * proof.rule.mean
                inequality = Term(">=", (write.sum_of(terms_of(p + mean)), write.expanded(mean)))
                ending = ", and likewise." if shape in self._shapes else "."
                yield say("By AM-GM, ", inequality, ending)
            self._shapes.append(shape)
        elif is_nonzero_factor(goal, proof):
            return
        elif not all(is_routine(rule, 0 if is_used else 1) for rule in proof.rules()):
            kind = sorted(p.coeffs()), [rule.kind for rule in proof.rules()]
            relation = relation_of(goal.conclusion, write)
            if kind in self._lemmas:
                yield say("Likewise, ", relation, ".")
            else:
                self._lemmas.append(kind)
                yield say("To show that ", relation, ":")
                yield from self._about(write.polynomial(p), goal, proof, depth + 1)
        elif is_used and min(p.coeffs()) < 0:
            yield say("Note that ", relation_of(goal.conclusion, write), ".")

    def _substitution(
        self, goal: Goal, rule: Substitution, rest: Proof, depth: int
    ) -> Iterator[Sentence]:
        """The sentence "Put ..." for a substitution, if it has anything to say."""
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

    def _identity(
        self, goal: Goal, rule: Identity, carried: CarriedFraction, subject: Term
    ) -> list[Part]:
        """The parts of the sentence that ends a proof with an identity."""
        p, relation = goal.conclusion.polynomial, goal.conclusion.relation
        multiples = shown_multiples(goal, rule.multiples)
        shown = [f for square in rule.squares for f in (square.root, *square.weights)]
        write = Writer(goal, [p, *shown, *carried.above, *carried.below], self._usual)
        if (
            len(rule.squares) > _LISTED_TERMS
            and not multiples
            and all(len(f) == 1 for f in shown)
            and min(p.coeffs()) > 0
        ):
            name = self._new_name()
            variables = listed([write.variable(i) for i in variables_of(p)])
            equation = Term("==", (subject, carried.fraction(name, goal, write)))
            start = [equation, ", where ", name] if equation.arguments[1] != name else [subject]
            return [
                *carried.opening(write),
                *start,
                " has no negative coefficient in ",
                *variables,
                ".",
            ]
        scale = content(total((s.value for s in rule.squares), p)) if carried.below else 1
        right = write.right_side(
            [s._replace(coefficient=s.coefficient / scale) for s in rule.squares],
            [Multiple(h, q / scale) for h, q in multiples],
        )
        if not p and relation == ">":
            return [Term("==", (ZERO, right)), ", which is positive: a contradiction."]
        right = carried.fraction(multiplied([number(scale), right]), goal, write)
        if right in (subject, self._named.get(subject)):
            conclusion = Term(relation, (subject, ZERO))
        elif right == ZERO:
            conclusion = Term("==", (subject, ZERO))
        else:
            conclusion = Term(relation, (Term("==", (subject, right)), ZERO))
        return [*carried.opening(write), conclusion, "."]
