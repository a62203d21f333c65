"""The methods that try inner approximations. Each serves a decision and an optimisation alike."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import partial
from typing import Protocol, TypeVar

from sosjordan.algebra.arithmetic.numbers import Array
from sosjordan.algebra.arithmetic.roundings import rounded_point
from sosjordan.algebra.polynomials.coordinates import is_movable
from sosjordan.engine.bounds import Finding, Findings
from sosjordan.engine.levels import (
    Approximation,
    PutinarLevel,
    natural_levels,
    restated_levels,
    rising_levels,
)
from sosjordan.engine.optimisation import Optimisation
from sosjordan.engine.subject import Subject
from sosjordan.gram.proofs.verdicts import SOLVE_COST
from sosjordan.points.descent import is_settled
from sosjordan.runtime.strategy import Step

_ORIGIN_ERROR = 1e-7  # A new origin is a short rational within this many units of the best point.
Found = TypeVar("Found")


class AnyQuestion(Protocol[Found]):
    """What a `Decision` and an `Optimisation` have in common."""

    @property
    def subject(self) -> Subject: ...

    @property
    def wants_proof(self) -> bool: ...

    def trying(
        self, levels: Iterable[Approximation], are_provable: bool
    ) -> Iterator[Step[Found]]: ...


def inner_hierarchies(question: AnyQuestion[Found]) -> Iterator[Step[Found]]:
    """Putinar's identities of rising degree (Lasserre, 2001), or the levels of ZVP and NN."""
    return question.trying(rising_levels(question.subject), are_provable=True)


def restated_domain(question: AnyQuestion[Found]) -> Iterator[Step[Found]]:
    """Putinar's identities for a description of the domain that suits them better.

    They go first, unless a certificate is wanted: one for the user's own relations is better.
    """
    if not question.subject.is_free and isinstance(question, Optimisation):
        return  # A given degree asks for the bound of the user's own relations.
    share = 1.0 if question.wants_proof else 0.5
    for step in question.trying(restated_levels(question.subject), are_provable=True):
        yield replace(step, priority=share * step.priority, is_essential=False)


def natural_multipliers(question: AnyQuestion[Found]) -> Iterator[Step[Found]]:
    """The levels with a multiplier in natural units.

    Each goes just before the user's own multiplier of that power, or after it if a certificate is
    wanted, since that one is the simpler.
    """
    subject = question.subject
    if subject.claim is None or not subject.has_default_identities:
        return
    delay = SOLVE_COST * (1.5 if question.wants_proof else 0.75)
    # The loop takes a method's next step only after this one, so most questions never pay for them.
    yield Step("the natural units", delay, tuple)
    for step in question.trying(natural_levels(subject), are_provable=not subject.is_on_domain):
        if not subject.claim.domain.is_everything:
            delay += SOLVE_COST  # On a domain, each degree is first tried without a multiplier.
        yield replace(step, priority=step.priority + delay, is_essential=False)


def about_the_best_point(question: Optimisation) -> Iterator[Step[Finding]]:
    """Each doubtful identity once more, with the origin where the fewest digits are lost."""
    best = question.best

    def run() -> Findings:
        level = question.doubtful.pop(0)
        if not (
            isinstance(level, PutinarLevel) and level.is_in_users_units and level.centre is None
        ):
            return
        if (centre := _better_origin(question, level)) is not None:
            again = partial(question.relaxed, replace(level, centre=centre), 0)
            name = f"{level.name}, about the best point"
            yield Step(name, level.cost, again, is_wanted=best.wants_bounds)

    while True:
        yield Step("a better origin", 0.0, run, is_wanted=lambda: bool(question.doubtful))


def _better_origin(question: Optimisation, level: PutinarLevel) -> Array | None:
    """A short rational near the best point, or None if the identity allows no move."""
    claim, witnesses = level.claim, question.best.witnesses
    local = question.subject.explorer.witnesses.local
    may_move = is_movable(claim.polynomial, claim.domain, len(claim.symbols))
    # About a point that is running off to infinity, every bound would look tight.
    is_finite = bool(witnesses) and is_settled(local.to_local(witnesses[0].centre))
    if not (level.putinar.ignores_origin and may_move and is_finite):
        return None
    return rounded_point(witnesses[0].centre, _ORIGIN_ERROR * local.coordinates.scales)
