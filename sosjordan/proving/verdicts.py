"""Yes-or-no questions in the strategy loop: the best verdict so far, and identities as methods.

An identity of weighted squares serves two kinds of question. In `membership` it is the question
itself, as for `is_sos` and `level.contains`. In `sufficient_conditions` each of several identities
would prove a polynomial nonnegative, and the failure of one proves nothing.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field, replace
from functools import partial
from typing import NamedTuple

from sosjordan.certificates.verdict import Verdict
from sosjordan.conic.settings import OUT_OF_TIME, Settings
from sosjordan.proving.decision import Feasibility
from sosjordan.search.counterexamples import INEXACT
from sosjordan.strategy import Step, run_strategy

# Forecasts in seconds, which order the steps.
SOLVE_COST = 0.02  # The smallest semidefinite program.
DESCENT_COST = 0.03  # A dozen local descents.
# A sufficient condition must hold this much better than the tolerance asks, since a later one may
# still settle the matter.
_STRICTER = 10


class Answer(NamedTuple):
    """What a step found. It is final if no other step could add to it."""

    verdict: Verdict
    is_final: bool = False

    def __str__(self) -> str:
        return repr(self.verdict)


@dataclass
class BestVerdict:
    """The strongest answer so far: a final one, then a numerical one, then the last account."""

    answer: Answer = field(default_factory=lambda: Answer(Verdict(None, OUT_OF_TIME)))

    def offer(self, finding: Answer) -> None:
        if _strength(finding) >= _strength(self.answer):
            self.answer = finding

    @property
    def is_final(self) -> bool:
        return self.answer.is_final

    def after(self, methods: Iterable[Iterable[Step[Answer]]], settings: Settings) -> Verdict:
        """The verdict once the strategy loop has run these methods."""
        trials = run_strategy(methods, self, settings)
        return replace(self.answer.verdict, attempts=trials)


def _strength(answer: Answer) -> tuple[bool, bool, bool]:
    """A numerical no outranks a numerical yes: it has a point or a functional to show."""
    return answer.is_final, answer.verdict.answer is False, answer.verdict.answer is True


def final(find: Callable[[], Verdict | None]) -> Iterator[Answer]:
    """The verdict of a method whose answer, if it has one, cannot be bettered."""
    if (verdict := find()) is not None:
        yield Answer(verdict, is_final=True)


class Identity(NamedTuple):
    """An identity to try, before it is compiled.

    cost: the forecast for one solve, in seconds.
    refute: looks for a counterexample to the claim, starting from the solved problem's moments.
    """

    name: str
    cost: float
    pose: Callable[[], Feasibility]
    refute: Callable[[Feasibility], Verdict | None]


def membership(identity: Identity, exact: bool) -> Iterator[Step[Answer]]:
    """The method that decides whether this identity exists."""

    def solve() -> Iterator[Answer | Step[Answer]]:
        test = identity.pose()
        if math.isnan(test.margin.value):
            yield Answer(Verdict(None, test.summary))
        else:
            reason = f"{test.summary} {_why_unproved(test, exact)}"
            yield Answer(Verdict(not test.is_outside, reason), test.is_inside and not exact)
        yield from _sequels(identity, test, exact)
        if exact and test.posed.claim.is_exact and not test.margin.estimate > 0:
            # After the descent, because a point says more than a functional does.
            yield Step("a separating functional", DESCENT_COST, partial(final, test.separation))

    yield Step(identity.name, 0.0, solve, is_essential=True)


def sufficient_conditions(identities: Iterable[Identity], exact: bool) -> Iterator[Step[Answer]]:
    """The method that tries these identities in turn, each of which would prove the claim."""
    remaining = math.inf  # How many more identities are worth a try.

    def solve(identity: Identity) -> Iterator[Answer | Step[Answer]]:
        nonlocal remaining
        test = identity.pose()
        if test.margin.value >= -test.settings.tolerance / _STRICTER:
            reason = f"It holds in {identity.name}. {test.summary} {_why_unproved(test, exact)}"
            wants_proof = exact and test.posed.claim.is_exact
            yield Answer(Verdict(True, reason), test.is_inside and not exact)
            # One more level often has a rational proof. Later ones seldom do.
            remaining = min(remaining, 1 if wants_proof else 0)
        else:
            account = f"The last relaxation tried was {identity.name}. {test.summary}"
            yield Answer(Verdict(None, account))
        yield from _sequels(identity, test, exact)

    for k, identity in enumerate(identities):
        remaining -= 1
        yield Step(identity.name, identity.cost, partial(solve, identity), is_essential=not k)
        if not remaining:
            return


def _sequels(identity: Identity, test: Feasibility, exact: bool) -> Iterator[Step[Answer]]:
    """Rounding and descent, once the margin is known. Inside the cone rounding seldom fails."""
    if exact and test.posed.claim.is_exact and not test.is_outside:
        cost = 0.0 if test.is_inside else identity.cost
        yield Step(f"rounding in {identity.name}", cost, partial(final, test.proof))
    refute = partial(identity.refute, test)
    yield Step("descent from the moments", DESCENT_COST, partial(final, refute))


def _why_unproved(test: Feasibility, exact: bool) -> str:
    if not exact:
        return "No proof was asked for."
    if not test.posed.claim.is_exact:
        return INEXACT
    return "No exact proof was found; on the boundary of the cone a rational one may not exist."
