"""Yes-or-no questions in the strategy loop: the best verdict so far, and identities as methods.

An identity of weighted squares serves two kinds of question. In `membership` it is the question
itself, as for `is_sos` and `level.contains`. In `sufficient_conditions` each of several identities
would prove a polynomial nonnegative, and the failure of one proves nothing.

A first solve in floating point is only an estimate. Unless it leads to an exact proof or to a
counterexample, a later step confirms it. A margin near zero is no answer at all until then.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field, replace
from enum import IntEnum, auto
from functools import partial
from typing import NamedTuple, TypeAlias

from sosjordan.certificates.verdict import Verdict
from sosjordan.conic.outcome import OUT_OF_TIME
from sosjordan.conic.settings import Settings
from sosjordan.gram.proofs.decision import Feasibility
from sosjordan.points.counterexamples import INEXACT
from sosjordan.runtime.strategy import Step, run_strategy
from sosjordan.writing.words import sentences

# Forecasts in seconds, which order the steps.
SOLVE_COST = 0.02  # The smallest semidefinite program.
DESCENT_COST = 0.03  # A dozen local descents.
_CLOSE_CALL_COST = 10  # Solves that a close call is worth.


TOO_LATE = Verdict(None, OUT_OF_TIME, advice=(OUT_OF_TIME,))


class Trust(IntEnum):
    """How far an answer has been checked."""

    ESTIMATE = auto()  # One solve in floating point.
    CONFIRMED = auto()  # With more digits, or by a second solve.
    VERIFIED = auto()  # Rigorously, though a certificate may still be found.
    FINAL = auto()  # No other step could add to it.


class Answer(NamedTuple):
    """The verdict of one step, and how far it has been checked."""

    verdict: Verdict
    trust: Trust = Trust.ESTIMATE

    @property
    def rank(self) -> tuple[Trust, bool, bool]:
        return self.trust, self.verdict.answer is not None, self.verdict.proved

    def __str__(self) -> str:
        return sentences(f"{self.verdict.headline}.", self.verdict.reason, self.verdict.details)


Answers: TypeAlias = Iterator[Answer | Step[Answer]]


@dataclass
class BestVerdict:
    """The most trusted answer so far.

    Of two that are equally trusted it keeps the decided one, then the proved one, then the later.

    wants_proof: a yes is not final without a certificate.
    """

    wants_proof: bool = False
    answer: Answer = field(default_factory=lambda: Answer(TOO_LATE))

    def offer(self, finding: Answer) -> None:
        if self.wants_proof and finding.verdict.answer and not finding.verdict.proved:
            finding = finding._replace(trust=min(finding.trust, Trust.VERIFIED))
        if finding.rank >= self.answer.rank:
            self.answer = finding

    @property
    def is_final(self) -> bool:
        return self.answer.trust is Trust.FINAL

    def is_open(self) -> bool:
        """Whether the answer could still change."""
        return self.answer.trust < Trust.VERIFIED

    def after(self, methods: Iterable[Iterable[Step[Answer]]], settings: Settings) -> Verdict:
        """The verdict once the strategy loop has run these methods."""
        trials, verdict = run_strategy(methods, self, settings), self.answer.verdict
        is_late = settings.expired and not (self.is_final or verdict.proved)
        if is_late:
            verdict = verdict.advised(OUT_OF_TIME)
        return replace(verdict, attempts=trials)


def final(find: Callable[[], Verdict | None]) -> Iterator[Answer]:
    """The answer of a search whose verdict, if it has one, ends the question."""
    if (verdict := find()) is not None:
        yield Answer(verdict, Trust.FINAL)


def level_priority(cost: float, earlier: int) -> float:
    """The priority of a level with this cost that comes after this many `earlier` ones.

    Each of those that failed makes it less likely to pay.
    """
    return cost + SOLVE_COST * earlier


class Ansatz(NamedTuple):
    """The shape of an identity to try, before it is compiled.

    cost: the forecast for one solve, in seconds.
    refute: looks for a counterexample to the claim, starting from the solved problem's moments.
    """

    name: str
    cost: float
    pose: Callable[[], Feasibility]
    refute: Callable[[Feasibility], Verdict | None]


def membership(identity: Ansatz, exact: bool) -> Iterator[Step[Answer]]:
    """The method that decides whether this identity exists."""

    def explained(test: Feasibility, verdict: Verdict) -> Verdict:
        if verdict.answer is None:
            return verdict
        return replace(verdict, reason=f"{verdict.reason} {_why_unproved(test, exact)}")

    def solve() -> Answers:
        test = identity.pose()
        yield Answer(explained(test, test.estimate))
        yield from _sequels(identity, test, exact)
        if exact and test.posed.claim.is_exact and not test.margin.estimate > 0:
            # After the descent, because a point says more than a functional does.
            priority = max(identity.cost, DESCENT_COST)
            yield Step("a separating functional", priority, partial(final, test.separation))
        yield _confirmation(identity, test, partial(confirm, test))

    def confirm(test: Feasibility) -> Answers:
        verdict = explained(test, test.confirmed())
        is_settled = verdict.verified and (verdict.answer or not exact)
        yield Answer(verdict, Trust.FINAL if is_settled else _trust(verdict))

    yield Step(identity.name, 0.0, solve, is_essential=True)


def sufficient_conditions(
    identities: Iterable[Ansatz], exact: bool, best: BestVerdict
) -> Iterator[Step[Answer]]:
    """The method that tries these identities in turn, each of which would prove the claim."""
    holding: set[int] = set()  # The places of those that seem to exist.

    def solve(k: int, identity: Ansatz) -> Answers:
        test = identity.pose()
        yield Answer(_consequence(identity, test, test.estimate, exact))
        yield from _sequels(identity, test, exact)
        if not (test.is_outside or math.isnan(test.margin.value)):
            holding.add(k)
            step = _confirmation(identity, test, partial(confirm, k, identity, test))
            yield replace(step, is_wanted=lambda: best.is_open() and k == min(holding))

    def confirm(k: int, identity: Ansatz, test: Feasibility) -> Answers:
        verdict = _consequence(identity, test, test.confirmed(), exact)
        if verdict.answer:
            yield Answer(verdict, Trust.FINAL if verdict.verified else Trust.CONFIRMED)
        else:
            holding.remove(k)
            yield Answer(verdict, Trust.CONFIRMED if test.is_inside else Trust.ESTIMATE)

    def is_wanted(k: int) -> bool:
        """Whether to try identity k. After one that seems to exist, only the next is tried.

        That often has a rational proof, or room to spare, and later ones seldom do.
        """
        is_next = not holding or (exact and k <= min(holding) + 1)
        return is_next and (exact or best.is_open())

    for k, identity in enumerate(identities):
        priority, run = level_priority(identity.cost, k), partial(solve, k, identity)
        yield Step(identity.name, priority, run, k == 0, partial(is_wanted, k))


def _sequels(identity: Ansatz, test: Feasibility, exact: bool) -> Iterator[Step[Answer]]:
    """The steps that follow the first solve: rounding, and descent from its moments.

    Rounding goes first if the Gram matrices are definite, since it then seldom fails.
    """

    def rounded() -> Verdict | None:
        if (verdict := test.proof()) is None or exact:
            return verdict
        return Verdict(True, f"{verdict.reason} No certificate was sought.", is_verified=True)

    # On a small boundary case, rounding is the cheapest way to be sure, so it is not skipped.
    is_worthwhile = exact or (test.is_small and not test.is_inside)
    if is_worthwhile and test.posed.claim.is_exact and not test.is_outside:
        priority = 0.0 if test.is_inside else identity.cost
        yield Step(f"rounding in {identity.name}", priority, partial(final, rounded))
    yield Step(
        "descent from the moments", DESCENT_COST, partial(final, partial(identity.refute, test))
    )


def _confirmation(identity: Ansatz, test: Feasibility, run: Callable[[], Answers]) -> Step[Answer]:
    priority = 0.0 if test.is_inside else _CLOSE_CALL_COST * max(identity.cost, SOLVE_COST)
    return Step(f"confirming {identity.name}", priority, run)


def _trust(verdict: Verdict) -> Trust:
    if verdict.answer is None:
        return Trust.ESTIMATE
    return Trust.VERIFIED if verdict.verified else Trust.CONFIRMED


def _consequence(identity: Ansatz, test: Feasibility, exists: Verdict, exact: bool) -> Verdict:
    """The verdict on a claim, given one on whether an identity that would prove it exists."""
    if exists.answer:
        return replace(exists, reason=f"It holds in {identity.name}. {_why_unproved(test, exact)}")
    reason = f"The last relaxation tried was {identity.name}."
    return Verdict(None, reason, details=sentences(exists.reason, exists.details))


def _why_unproved(test: Feasibility, exact: bool) -> str:
    if not exact:
        return "No certificate was sought."
    if not test.posed.claim.is_exact:
        return INEXACT
    return "No exact proof was found; on the boundary of the cone a rational one may not exist."
