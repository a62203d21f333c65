"""One question: does this identity of weighted squares exist?"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from sosjordan.arithmetic.numbers import Array
from sosjordan.certificates import Certificate, FunctionalCertificate
from sosjordan.certificates.verdict import Verdict
from sosjordan.conic.settings import Settings
from sosjordan.errors import TooLargeError
from sosjordan.gram.posed import PosedIdentity
from sosjordan.polynomials.polynomial import Polynomial
from sosjordan.proving.margin import AMPLE, Margin
from sosjordan.proving.rounding import exact_solution
from sosjordan.proving.separation import separating_functional
from sosjordan.search.counterexamples import INEXACT
from sosjordan.symbolic.mappings import Values


@dataclass(frozen=True, eq=False)
class Attempt:
    """A constraint without unknowns, solved for its margin."""

    posed: PosedIdentity
    settings: Settings

    @cached_property
    def margin(self) -> Margin:
        margin = Margin.of([self.posed.model], self.settings)
        if math.isnan(margin.value) and (other := self.posed.unscaled()):
            again = Margin.of([other.model], self.settings)
            return margin if math.isnan(again.value) else again
        return margin

    @property
    def is_inside(self) -> bool:
        return self.margin.value > self.settings.tolerance

    @property
    def holds(self) -> bool:
        """Within the tolerance."""
        return self.margin.value >= -self.settings.tolerance

    @property
    def summary(self) -> str:
        if math.isnan(value := self.margin.value):
            return self.margin.outcome.reason
        if value == -math.inf:
            return "No choice of Gram matrices gives the coefficients."
        bound = "at least " if value > 0.999 * AMPLE else ""
        return f"The Gram matrices' least eigenvalue, relative to the data, is {bound}{value:.1e}."

    def proof(self) -> Verdict | None:
        """A proved yes."""
        if not self.posed.claim.is_exact:
            return None
        for margin in self._margins():
            if solution := exact_solution(margin, self.settings):
                certificate = solution.identities[0].certificate(
                    self.posed, self.posed.claim.polynomial
                )
                if certificate.verify():
                    return Verdict(
                        True,
                        f"An identity of {certificate.route} was checked exactly.",
                        certificate,
                    )
        return None

    def separation(self) -> FunctionalCertificate | None:
        if not self.posed.claim.is_exact or self.margin.estimate > 0:
            return None
        try:
            return separating_functional(self.posed, self.settings)
        except TooLargeError:  # The checker's basis can be larger than ours.
            return None

    def starting_points(self, random: int) -> Iterator[Array]:
        return self._solved.starting_points(self.margin.outcome.multipliers, random)

    def moments(self) -> Values | None:
        multipliers = self.margin.outcome.multipliers
        return self._solved.moments(multipliers[0]) if len(multipliers) else None

    @property
    def _solved(self) -> PosedIdentity:
        return replace(self.posed, model=self.margin.models[0])

    def functional(self, certificate: Certificate | None = None) -> Polynomial | None:
        """That of a separating certificate, or else the solver's. It holds L(x^α) at x^α."""
        if isinstance(certificate, FunctionalCertificate):
            return certificate._values
        return self.margin.models[0].functional(self.margin.outcome.multipliers)

    def decide(self, exact: bool, refute: Callable[[], Verdict | None]) -> Verdict:
        """The verdict on the identity itself. `refute` looks for a counterexample."""
        if exact and (verdict := self.proof()) is not None:
            return verdict
        refutation = None if self.is_inside and not exact else refute()
        if refutation is not None:
            return refutation
        if exact and (certificate := self.separation()):
            reason = f"A functional is negative on it and nonnegative on squares. {self.summary}"
            return Verdict(False, reason, certificate, separator=certificate.functional)
        if math.isnan(self.margin.value):
            return Verdict(None, self.summary)
        return Verdict(self.holds, f"{self.summary} {self.excuse(exact)}")

    def excuse(self, exact: bool) -> str:
        """Why the answer is not proved."""
        if not exact:
            return "No proof was asked for."
        if not self.posed.claim.is_exact:
            return INEXACT
        if self.settings.expired:
            return "The time limit was reached before a proof was found."
        return "No exact proof was found; on the boundary of the cone a rational one may not exist."

    def _margins(self) -> Iterator[Margin]:
        """A kernel may be rational in svec, or in matrix entries, which svec scales by √2."""
        cone, model = self.posed.claim.cone, self.margin.models[0]
        if self.is_inside:
            yield self.margin
        if self.margin.value < -self.settings.tolerance or self.settings.expired:
            return
        if cone is not None and np.any(cone.entry_scales != 1):
            in_entries = replace(model, basis=model.basis.rescaled(1 / cone.entry_scales))
            yield Margin.of([in_entries], self.settings.sharp())
        yield Margin.of([model], self.settings.sharp())
