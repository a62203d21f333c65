"""A question about the infimum of a subject, as `bound` and its methods see it."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import partial
from typing import Protocol

import sympy as sp

from sosjordan.conic.program import Status
from sosjordan.engine.bounds import BestBounds, Finding, Findings, value_of
from sosjordan.engine.interval import Bracket
from sosjordan.engine.levels import Approximation, PutinarLevel, restatement_note
from sosjordan.engine.report import Attained, exact_bracket, numerical_bracket, unbounded_bracket
from sosjordan.engine.subject import Subject
from sosjordan.gram.proofs.verdicts import level_priority
from sosjordan.modelling.solution import Solution
from sosjordan.modelling.solving import solved
from sosjordan.points.witnesses import Witness
from sosjordan.reading.expressions import Symbols
from sosjordan.runtime.strategy import Step, Trial

_ROUNDING_GAP = Fraction(1, 10**4)  # A gap this small beside the coefficients may be rounding.


class UpperEnds(Protocol):
    """The search for the points whose values are the upper ends, for one kind of subject."""

    @property
    def symbols(self) -> Symbols:
        """The coordinates of a witness."""

    @property
    def curve_symbols(self) -> Sequence[sp.Symbol | None]:
        """Those of a curve to -∞. None stands for a variable that is not the user's."""

    def methods(self) -> Iterable[Iterable[Step[Finding]]]:
        """Its own methods, which need no relaxation."""

    def near(self, level: Approximation, solution: Solution, seed: int) -> Iterator[Witness]:
        """Witnesses from the dual solution of a level."""

    def distinct(self) -> list[Witness]:
        """The distinct witnesses that are as good as the best."""

    def certified(self, minimiser: Witness) -> Iterable[tuple[Witness, Attained]]:
        """Exact points at or near a minimiser, the simplest first, with their certificates."""


@dataclass
class Optimisation:
    """What each method of a question about an infimum is given.

    exact: whether the ends are to be rationals with certificates.
    doubtful: the levels whose solve failed, or came near to closing the interval unverified.
    """

    subject: Subject
    exact: bool
    best: BestBounds
    points: UpperEnds
    doubtful: list[Approximation] = field(default_factory=list)

    @property
    def wants_proof(self) -> bool:
        return self.best.exact

    def trying(
        self, levels: Iterable[Approximation], are_provable: bool
    ) -> Iterator[Step[Finding]]:
        """The steps that solve these levels in turn, each of which gives a lower end."""
        if self.wants_proof and not are_provable:
            return
        for k, level in enumerate(filter(self._is_asked_for, levels)):
            run = partial(self.relaxed, level, k + 1)
            yield Step(
                level.name, level_priority(level.cost, k), run, not k, self.best.wants_bounds
            )

    def relaxed(self, level: Approximation, seed: int) -> Findings:
        """The bounds of one level, and the points that its dual solution leads to."""
        best = self.best
        solution = solved(level.bounding_problem(), best.settings.without_progress())
        yield from self.points.near(level, solution, seed)
        yield from best.relaxation(solution, level.source, level.cost)
        value, slack = value_of(solution), _ROUNDING_GAP * Fraction(best.unit)
        is_close = isinstance(value, Fraction) and value + slack > best.upper
        if solution.status is Status.undecided or (is_close and not solution.verified):
            self.doubtful.append(level)

    def searches(self) -> Iterable[Iterable[Step[Finding]]]:
        return self.points.methods()

    def report(self, trials: tuple[Trial, ...]) -> Bracket:
        """The best ends, with their points, and their certificates if those were asked for."""
        claim, best, points = self.subject.claim, self.best, self.points
        if best.curve is not None:
            return unbounded_bracket(best.curve, points.curve_symbols, trials, best.goal)
        if not self.exact:
            return numerical_bracket(best, points.symbols, points.distinct(), trials)
        ends = exact_bracket(best, map(points.certified, points.distinct()), trials)
        note = "" if claim is None else restatement_note(claim, ends.lower_certificate)
        return replace(ends, reason=ends.reason + note, remark=ends.remark + note)

    def _is_asked_for(self, level: Approximation) -> bool:
        """Whether it may serve. On a domain, a given degree asks for no multiplier."""
        if self.subject.is_free or not isinstance(level, PutinarLevel):
            return True
        return level.claim.domain.is_everything or not level.multiplier
