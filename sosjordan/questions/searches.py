"""The thorough searches for low points, which every question about a polynomial shares.

To add one, write a function from an `Explorer` and a level to leads, and list it in `SEARCHES`.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np
from flint import fmpq

from sosjordan.algebra.polynomials.domains import Domain
from sosjordan.algebra.polynomials.polynomial import Polynomial
from sosjordan.certificates import Claim
from sosjordan.certificates.base import Certificate, PolynomialCertificate
from sosjordan.certificates.verdict import Verdict
from sosjordan.gram.proofs.verdicts import SOLVE_COST, Answer, Trust
from sosjordan.points import exploration
from sosjordan.points.counterexamples import low_witnesses, refutation
from sosjordan.points.exploration import Exhausted, Explorer, Lead
from sosjordan.points.witnesses import Witness
from sosjordan.runtime.strategy import Step

AFTER_IDENTITIES = 3.5 * SOLVE_COST  # A least cost that lets three small identities go first.
_URGENCY = 10  # An urgent search goes before steps that are up to this many times cheaper.
_CUT_STARTS = 4  # Descents that choose the integer cuts.
_MANY_VARIABLES = 20  # Forecasts grow no further, so that they stay finite.
_SECONDS_A_TERM = 2e-4  # For each variable: a search evaluates some thousands of gradients.


class Search(NamedTuple):
    """`find` looks for points below a level, or for any points if that is None.

    least_cost: the forecast in seconds for a problem with two variables and few terms.
    growth: what each further variable multiplies that by.
    uses_level: the search is worth another run once the level has fallen.
    follows_valleys: it can go where descent only creeps.
    """

    name: str
    find: Callable[[Explorer, fmpq | None], Iterator[Lead]]
    least_cost: float
    growth: float = 1.0
    uses_level: bool = False
    follows_valleys: bool = False

    def cost(self, claim: Claim) -> float:
        terms = len(claim.polynomial.entries) + len(claim.domain.polynomials.entries)
        further = min(len(claim.symbols) - len(claim.domain.equations), _MANY_VARIABLES) - 2
        size = _SECONDS_A_TERM * terms * len(claim.symbols)
        return float(self.least_cost * self.growth ** max(further, 0) + size)


CELLS = Search("cylindrical decomposition", exploration.open_cells, 0.005, 6, uses_level=True)
CURVES = Search("curves to infinity", exploration.curves_to_infinity, 0.025, follows_valleys=True)
SEARCHES = (
    CELLS,
    CURVES,
    Search("descent along valleys", exploration.descent_along_valleys, 0.032, follows_valleys=True),
    Search("descent in high precision", exploration.precise_descent, 0.045),
)


def scheduled(claim: Claim, least_cost: float, is_urgent: bool) -> list[tuple[float, Search]]:
    """The searches with their costs, cheapest first.

    If descent has wandered, a solver will struggle too, and so the searches for valleys are urgent.
    """

    def cost(search: Search) -> float:
        if is_urgent and search.follows_valleys:
            return search.cost(claim) / _URGENCY
        return max(search.cost(claim), least_cost)

    return [(cost(search), search) for search in sorted(SEARCHES, key=cost)]


def restated(explorer: Explorer) -> Claim | None:
    """The claim with a description of the same points that suits identities better, or None.

    Its equations have no repeated factors. Its new inequalities hold at all integers, and cut off
    the points between them at which descent ends.
    """
    claim, assumptions = explorer.claim, explorer.witnesses.assumptions
    cuts: list[Polynomial] = []
    starts = explorer.random_points(_CUT_STARTS if len(assumptions.integers) else 0)
    for point, _ in explorer.descents(starts):
        own = assumptions.cuts(point)
        cuts += [own[k] for k in range(len(own)) if own[k] not in cuts]
    tight = assumptions.tightened(claim.domain) if len(assumptions.integers) else claim.domain
    domain = Domain(
        Polynomial.stack([tight.inequalities, *cuts]),
        explorer.witnesses.local.domain.equations,
        (*tight.strict, *[False] * len(cuts)),
    )
    return None if domain == claim.domain else replace(claim, domain=domain, stated=claim.domain)


def restatement_note(claim: Claim, certificate: Certificate | None) -> str:
    """A sentence for a reason, if the certificate is about the `restated` domain."""
    if (
        not isinstance(certificate, PolynomialCertificate)
        or certificate.claim.domain == claim.domain
    ):
        return ""
    return " The certificate describes the domain by other relations, which its points satisfy."


def in_natural_units(explorer: Explorer) -> Claim | None:
    """The claim in the variables z of the local search, or None if those are the user's.

    No one multiplier serves all scalings of a polynomial (Reznick, 2005), and 1 + z·z does not
    depend on the user's. A certificate cannot name it, so it gives verified answers only.
    """
    claim, local = explorer.claim, explorer.witnesses.local
    if not (local.coordinates.centre.any() or np.any(local.coordinates.scales != 1)):
        return None
    p, g, h = (
        local.coordinates.local(vector).rescaled(local.units)
        for vector in (claim.polynomial, claim.domain.inequalities, claim.domain.equations)
    )
    return replace(claim, polynomial=p, domain=Domain(g, h, claim.domain.strict))


def refuters(
    claim: Claim,
    explorer: Callable[[], Explorer],
    is_open: Callable[[], bool],
    *,
    least_cost: float = 0.0,
    is_urgent: bool = False,
    may_affirm: bool = False,
    refuted: Callable[[Claim, Iterable[Witness]], Verdict | None] = refutation,
) -> Iterator[Step[Answer]]:
    """The method that runs each search for a counterexample, while the question `is_open`.

    `least_cost` and `is_urgent` are those of `scheduled`.
    A search may show that there is none. That is a yes only with `may_affirm`.
    """

    is_exhausted = False

    def is_wanted() -> bool:
        return is_open() and not is_exhausted

    def run(search: Search) -> Iterator[Answer]:
        nonlocal is_exhausted
        for lead in search.find(explorer(), fmpq(0)):
            is_exhausted = isinstance(lead, Exhausted)
            if not isinstance(lead, Exhausted):
                if (verdict := refuted(claim, low_witnesses(explorer(), lead))) is not None:
                    yield Answer(verdict, Trust.FINAL)
                    return
            elif may_affirm:
                reason = (
                    "It is positive in every cell of an exact cylindrical decomposition. That "
                    "leaves no certificate."
                )
                yield Answer(Verdict(True, reason, is_verified=True), Trust.FINAL)

    for cost, search in scheduled(claim, least_cost, is_urgent):
        yield Step(search.name, cost, partial(run, search), is_wanted=is_wanted)
