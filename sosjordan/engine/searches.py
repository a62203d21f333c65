"""The thorough searches for low points, which every question about a polynomial shares.

To add one, write a function from an `Explorer` and a level to points, and list it in `SEARCHES`.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from functools import partial
from typing import NamedTuple

from flint import fmpq

from sosjordan.certificates import Claim
from sosjordan.certificates.verdict import Verdict
from sosjordan.engine.decision import Decision
from sosjordan.gram.proofs.verdicts import SOLVE_COST, Answer, Answers, Trust, final
from sosjordan.points import exploration
from sosjordan.points.cones import has_short_inequalities, with_separator
from sosjordan.points.counterexamples import counterexample, low_witnesses, refutation
from sosjordan.points.exploration import Exhausted, Explorer, SearchResult
from sosjordan.points.witnesses import Witness
from sosjordan.runtime.strategy import Step

_AFTER_IDENTITIES = 3.5 * SOLVE_COST  # A priority that lets three small identities go first.
_URGENCY = 10  # An urgent search goes before steps that are up to this many times cheaper.
_FIRST_STARTS = 4  # Local descents before any relaxation is solved.
_MANY_VARIABLES = 20  # Forecasts grow no further, so that they stay finite.
_SECONDS_A_TERM = 2e-4  # For each variable: a search evaluates some thousands of gradients.


class PointSearch(NamedTuple):
    """One way to look for low points, with what it costs.

    find: yields points below a level, or any points if the level is None.
    least_cost: the forecast in seconds for a problem with two variables and few terms.
    growth: what each further variable multiplies that by.
    uses_level: the search is worth another run once the level has fallen.
    follows_valleys: it can go where descent only creeps.
    """

    name: str
    find: Callable[[Explorer, fmpq | None], Iterator[SearchResult]]
    least_cost: float
    growth: float = 1.0
    uses_level: bool = False
    follows_valleys: bool = False

    def cost(self, claim: Claim) -> float:
        """A forecast of its seconds."""
        terms = len(claim.polynomial.entries) + len(claim.domain.polynomials.entries)
        further = min(len(claim.symbols) - len(claim.domain.equations), _MANY_VARIABLES) - 2
        size = _SECONDS_A_TERM * terms * len(claim.symbols)
        return float(self.least_cost * self.growth ** max(further, 0) + size)


CELLS = PointSearch("cylindrical decomposition", exploration.open_cells, 0.005, 6, uses_level=True)
CURVES = PointSearch(
    "curves to infinity", exploration.curves_to_infinity, 0.025, follows_valleys=True
)
SEARCHES = (
    CELLS,
    CURVES,
    PointSearch(
        "descent along valleys", exploration.descent_along_valleys, 0.032, follows_valleys=True
    ),
    PointSearch("descent in high precision", exploration.precise_descent, 0.045),
)


def scheduled(claim: Claim, earliest: float, is_urgent: bool) -> list[tuple[float, PointSearch]]:
    """The searches in order, each with its priority: its cost, but no less than `earliest`.

    If descent has wandered, a solver will struggle too, and so the searches for valleys are urgent.
    """

    def priority(search: PointSearch) -> float:
        if is_urgent and search.follows_valleys:
            return search.cost(claim) / _URGENCY
        return max(search.cost(claim), earliest)

    return [(priority(search), search) for search in sorted(SEARCHES, key=priority)]


def descent_then_searches(question: Decision) -> Iterator[Step[Answer]]:
    """The method of a few descents on a domain, which refute most false claims, and then more."""
    subject = question.subject

    def descend() -> Answers:
        explorer = subject.explorer
        starts = explorer.random_points(_FIRST_STARTS)
        yield from final(partial(counterexample, explorer.claim, explorer, starts))
        yield from _searches(question, 0.0, explorer.has_wandered, may_affirm=subject.is_free)

    if subject.is_on_domain:
        yield Step("local descent", 0.0, descend)


def late_searches(question: Decision) -> Iterator[Step[Answer]]:
    """The method of the thorough searches, once the first identities have had their turn."""
    subject = question.subject
    if subject.form is None or has_short_inequalities(subject.form_and_cone[1]):
        yield from _searches(question, _AFTER_IDENTITIES, is_urgent=False, may_affirm=False)


def _searches(
    question: Decision, earliest: float, is_urgent: bool, may_affirm: bool
) -> Iterator[Step[Answer]]:
    """A step for each search for a counterexample, while the question is open.

    A search may show that there is none. That is a yes only with `may_affirm`.
    """
    subject, claim, is_exhausted = question.subject, question.subject.claim, False
    assert claim is not None

    def refuted(witnesses: Iterable[Witness]) -> Verdict | None:
        if subject.form is None:
            return refutation(claim, witnesses)
        verdict = refutation(claim, (witness for witness in witnesses if witness.is_exact))
        return None if verdict is None else with_separator(verdict, subject.form)

    def run(search: PointSearch) -> Iterator[Answer]:
        nonlocal is_exhausted
        for result in search.find(subject.explorer, fmpq(0)):
            is_exhausted = isinstance(result, Exhausted)
            if not isinstance(result, Exhausted):
                if (verdict := refuted(low_witnesses(subject.explorer, result))) is not None:
                    yield Answer(verdict, Trust.FINAL)
                    return
            elif may_affirm:
                reason = (
                    "It is positive in every cell of an exact cylindrical decomposition. That "
                    "leaves no certificate."
                )
                yield Answer(Verdict(True, reason, is_verified=True), Trust.FINAL)

    def is_wanted() -> bool:
        return question.best.is_open() and not is_exhausted

    for priority, search in scheduled(claim, earliest, is_urgent):
        yield Step(search.name, priority, partial(run, search), is_wanted=is_wanted)
