"""A yes-or-no question about a subject, and `decide`, which answers it by a list of methods."""

from __future__ import annotations

import math
import time
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field, replace
from functools import partial
from typing import TypeAlias

import numpy as np
import sympy as sp

from sosjordan.algebra.arithmetic.numbers import exact_array
from sosjordan.certificates.verdict import Verdict
from sosjordan.conic.outcome import OUT_OF_TIME
from sosjordan.conic.program import Status
from sosjordan.conic.sizes import nearest_float
from sosjordan.engine.bounds import value_of
from sosjordan.engine.levels import Approximation, restatement_note
from sosjordan.engine.ratios import grid_starts
from sosjordan.engine.subject import Subject
from sosjordan.gram.proofs.decision import Feasibility
from sosjordan.gram.proofs.verdicts import Ansatz, Answer, BestVerdict, sufficient_conditions
from sosjordan.hierarchies.scan.view import in_floats
from sosjordan.modelling.solving import built_and_solved
from sosjordan.points.cones import ConeSearch
from sosjordan.points.maps import saturated
from sosjordan.points.witnesses import Witness
from sosjordan.runtime.deadline import in_time
from sosjordan.runtime.strategy import Step
from sosjordan.tactics.vacuity import vacuity
from sosjordan.writing.tables import number
from sosjordan.writing.words import sentences

_LAST_BOUND = 5.0  # Seconds for the lower bound that an undecided verdict reports.


@dataclass
class Decision:
    """What each method of a yes-or-no question is given.

    exact: whether a certificate was asked for.
    best: the best verdict so far.
    is_about_sign: the question is whether the subject is nonnegative, or holds. Otherwise a yes of
        its own is final, and bounds on its values say nothing.
    """

    subject: Subject
    exact: bool = True
    is_about_sign: bool = True
    best: BestVerdict = field(init=False)
    _last_level: Approximation | None = None

    def __post_init__(self) -> None:
        self.best = BestVerdict(self.is_about_sign and self.exact and self.subject.is_exact)

    @property
    def wants_proof(self) -> bool:
        return self.best.wants_proof

    def trying(self, levels: Iterable[Approximation], are_provable: bool) -> Iterator[Step[Answer]]:
        """The steps that try these levels in turn, each of which would show the subject to hold."""

        def pose(level: Approximation) -> Feasibility:
            if level.is_in_users_units:
                self._last_level = level
            return level.feasibility()

        def refute(level: Approximation, seed: int, test: Feasibility) -> Verdict | None:
            return level.refutation(test, seed) if self.best.is_open() else None

        identities = (
            Ansatz(level.name, level.cost, partial(pose, level), partial(refute, level, seed))
            for seed, level in enumerate(levels, 1)
        )
        return sufficient_conditions(identities, self.exact and are_provable, self.best)

    def lower_bound(self) -> float:
        """The bound of the last level that was tried, if there is time to solve for it."""
        settings = self.subject.settings
        if self._last_level is None or settings.expired or self.subject.putinar.order:
            return -math.inf
        deadline = min(time.monotonic() + _LAST_BOUND, settings.deadline)
        problem = self._last_level.bounding_problem
        solution = built_and_solved(
            problem, replace(settings.without_progress(), deadline=deadline)
        )
        return float(sp.N(value_of(solution))) if solution.status is Status.optimal else -math.inf


DecisionMethod: TypeAlias = Callable[[Decision], Iterable[Step[Answer]]]


def decide(question: Decision, methods: Iterable[DecisionMethod]) -> Verdict:
    """The verdict once the methods have run, from the cheapest step on, until one is final."""
    subject = question.subject
    verdict = question.best.after((method(question) for method in methods), subject.settings)
    if not question.is_about_sign:
        return verdict
    if verdict.answer is None:
        return _undecided(question, verdict)
    if subject.claim is not None:
        note = restatement_note(subject.claim, verdict.certificate)
        return replace(verdict, reason=verdict.reason + note)
    if verdict.answer and subject.statement is not None:
        why = partial(vacuity, subject.statement[0], subject.tree_search)
        if emptiness := in_time(subject.settings.deadline, why):
            return replace(verdict, reason=f"{emptiness} {verdict.reason}")
    return verdict


def _undecided(question: Decision, verdict: Verdict) -> Verdict:
    """The verdict with the best bounds that are known on the subject, and what to try next."""
    subject, is_late = question.subject, question.subject.settings.expired
    if subject.claim is None:
        verdict = replace(verdict, reason="No proof and no counterexample was found.", advice=())
        if is_late:
            return verdict.advised(OUT_OF_TIME).advised("Try a substitution or fewer variables.")
        return verdict.advised("Try a longer time_limit, a substitution or fewer variables.")

    lower, upper = question.lower_bound(), _lowest_value(subject)
    least = "The minimum" if subject.form is None else "Where e.x = 1, the least value"
    extent = f"{least} lies in about [{number(lower)}, {number(upper)}]."
    if lower == -math.inf:
        extent = f"{least} is at most about {number(upper)}." if upper < math.inf else ""
    reason = sentences("No identity and no counterexample was found.", extent, verdict.reason)
    verdict = replace(verdict, reason=reason)
    if subject.form is None:
        longer = "" if verdict.advice else " or time_limit"
        return verdict.advised(f"Try a higher degree{longer}, or bound the domain by a ball.")
    if subject.max_level is not None:
        return verdict.advised("Try leaving max_level out, or raising it.")
    return verdict if verdict.advice else verdict.advised("Try a longer time_limit.")


def _lowest_value(subject: Subject) -> float:
    """The lowest value that descent finds for the polynomial, or +∞ if it finds no point."""
    settings = subject.settings
    if subject.form is None:

        def lowest() -> Witness | None:
            points = subject.explorer.lowest(1)
            return subject.explorer.witnesses.nearest(points[0]) if points else None

        witness = in_time(max(settings.deadline, time.monotonic()), lowest)
        return math.inf if witness is None else float(saturated(np.array([witness.upper]))[0])
    form, cone = subject.form_and_cone
    floats, unit = in_floats(form)
    points = [cone.identity / cone.identity.sum()]
    if not settings.expired:
        starts = in_time(settings.deadline, partial(grid_starts, floats, cone)) or []
        points = [*map(ConeSearch(floats, cone, settings).descend, [*starts, cone.identity])]
    least = min(floats.polynomial.at(point)[0] for point in points)
    return nearest_float(exact_array([least])[0] * unit)
