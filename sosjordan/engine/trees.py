"""The methods that look for proof trees: of the subject's statement, or of a lower end."""

from __future__ import annotations

import math
from collections.abc import Iterator
from functools import partial

from flint import fmpq

from sosjordan.algebra.arithmetic.numbers import simplest_near
from sosjordan.algebra.arithmetic.roundings import evident_fraction
from sosjordan.certificates.verdict import Verdict
from sosjordan.conic.sizes import as_rational
from sosjordan.engine.bounds import BestBounds, Finding, Findings
from sosjordan.engine.decision import Decision
from sosjordan.engine.ends import End, LowerBound, as_end
from sosjordan.engine.optimisation import Optimisation
from sosjordan.gram.proofs.verdicts import Answer, Answers, Trust
from sosjordan.kernel.terms import Term, number
from sosjordan.runtime.strategy import Step
from sosjordan.tactics.methods import ALLOWANCES
from sosjordan.tactics.trees import tree_for, with_short_extrema

_FIRST_ROUNDS = 2  # Beside identities that could give no certificate, these rounds go first.
_ROUNDS_BESIDE_IDENTITIES = 4  # Later ones would mostly repeat those identities.
_RETREATS = fmpq(4, 5), 10**3, 10**5  # How far a lower end may lie below the best value, in gaps.
_FALLING = 10**9  # A value this many units below zero is not worth a proof of a bound.


def proof_trees(question: Decision) -> Iterator[Step[Answer]]:
    """The search for a proof of the statement, with a rising allowance of work.

    Where one identity may do, which is the simpler proof, a tree comes later and is only kept in
    hand.
    """
    subject = question.subject
    if subject.claim is not None and not (subject.is_free and question.exact):
        return
    trust = Trust.VERIFIED if subject.is_exact else Trust.FINAL

    def run(allowance: float) -> Answers:
        if subject.statement is None:
            return
        statement, _ = subject.statement
        for written in dict.fromkeys([statement, with_short_extrema(statement)]):
            if certificate := tree_for(written, subject.tree_search, allowance):
                yield Answer(Verdict(True, "Every step was checked exactly.", certificate), trust)
                return

    def is_wanted() -> bool:
        return not question.best.answer.verdict.proved

    rounds = ALLOWANCES if subject.claim is None else ALLOWANCES[:_ROUNDS_BESIDE_IDENTITIES]
    for k, work in enumerate(rounds):
        if subject.claim is None:
            priority = work
        else:
            priority = 2 * work if subject.is_exact or k >= _FIRST_ROUNDS else 0.0
        yield Step(_name(work), priority, partial(run, work), is_wanted=is_wanted)


def tree_bounds(question: Optimisation) -> Iterator[Step[Finding]]:
    """Proofs of f ≥ t, for a function that has no identities.

    t is the best value if that is a simple fraction, and otherwise a little less.
    """
    if question.subject.claim is None:
        for work in ALLOWANCES:
            run = partial(_proved_bound, question, work)
            yield Step(_name(work), work, run, is_wanted=question.best.wants_bounds)


def _name(work: float) -> str:
    return f"proofs within {work:g} s of work"


def _proved_bound(question: Optimisation, allowance: float) -> Findings:
    subject, best = question.subject, question.best
    assert subject.statement is not None
    statement, _ = subject.statement
    f = statement.claim.arguments[0]
    claims: list[tuple[End, Term]] = [(math.inf, Term(">", (f, f)))]  # That the domain is empty.
    if best.witnesses:
        claims = [(as_end(t), Term(">=", (f, number(t)))) for t in _lower_ends(best)]
    for end, claim in claims:
        if end > best.proved.value:
            certificate = tree_for(statement._replace(claim=claim), subject.tree_search, allowance)
            if certificate is not None:
                yield LowerBound(end, "a proof tree", True, certificate)
                return


def _lower_ends(best: BestBounds) -> list[fmpq]:
    """The values that are worth a try at a proof, from the highest."""
    if best.upper <= -_FALLING * best.unit:
        return []
    upper, gap = best.witnesses[0].upper, as_rational(best.gap)
    simple = evident_fraction(upper, gap / 2)
    below = [simplest_near(upper - k * gap, k * gap / 8) for k in _RETREATS]
    return [simple, *below] if simple is not None and simple <= upper else below
