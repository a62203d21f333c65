"""Does one identity of weighted squares exist? The evidence for yes and for no.

The identity is solved for its margin: the largest λ with Q ⪰ λI for all its Gram matrices. A
positive margin can be rounded to a proof (Peyrl and Parrilo, 2008), and a margin of zero after
facial reduction. With a negative one, the dual solution is a functional that separates the
polynomial from the squares, and its moments point to counterexamples. `verdicts` turns all this
into steps of the strategy loop.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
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
from sosjordan.symbolic.mappings import Values

# The margin is capped at AMPLE, and a solver stops just short of a cap.
_CAPPED = 0.999 * AMPLE
_SMALL_SIDE = 36


@dataclass(frozen=True, eq=False)
class Feasibility:
    """The semidefinite feasibility problem of an identity that has no unknowns."""

    posed: PosedIdentity
    settings: Settings

    @cached_property
    def margin(self) -> Margin:
        """In the natural units, or in the user's if no solver could decide it in those."""
        margin = Margin.of([self.posed.model], self.settings)
        if math.isnan(margin.value) and (other := self.posed.unscaled()):
            again = Margin.of([other.model], self.settings)
            return margin if math.isnan(again.value) else again
        return margin

    @property
    def is_inside(self) -> bool:
        """Whether the Gram matrices can be positive definite by more than the tolerance."""
        return self.margin.value > self.settings.tolerance

    @property
    def is_outside(self) -> bool:
        """Whether they miss the semidefinite cone by more than the tolerance."""
        return self.margin.value < -self.settings.tolerance

    @property
    def summary(self) -> str:
        """What the solver found, as a sentence."""
        if math.isnan(value := self.margin.value):
            return self.margin.outcome.reason
        if value == -math.inf:
            return "No choice of Gram matrices gives the coefficients."
        bound = "at least " if value > _CAPPED else ""
        return f"The Gram matrices' least eigenvalue, relative to the data, is {bound}{value:.1e}."

    @property
    def is_small(self) -> bool:
        """Whether rounding on a face, or a solve in high precision, takes at most seconds."""
        return bool((self.posed.model.sides.astype(float) ** 3).sum() <= _SMALL_SIDE**3)

    def confirmed(self) -> Verdict:
        """The answer after a second look, or None if that does not support one."""
        if self.is_inside or self.is_outside:
            return Verdict(self.is_inside, self.summary)
        again = Margin.of([self.margin.models[0]], self.settings.sharp())
        return Verdict(
            True if again.value >= -self.settings.tolerance / 100 else None, self.summary
        )

    def proof(self) -> Verdict | None:
        """A yes with an exact identity, if the Gram matrices can be rounded to one."""
        for margin in self._margins_to_round():
            if solution := exact_solution(margin, self.settings):
                certificate = solution.identities[0].certificate(
                    self.posed, self.posed.claim.polynomial
                )
                if certificate.verify():
                    reason = f"An identity of {certificate.route} was checked exactly."
                    return Verdict(True, reason, certificate)
        return None

    def separation(self) -> Verdict | None:
        """A no with an exact functional that is negative on it and nonnegative on the squares."""
        try:
            certificate = separating_functional(self.posed, self.settings)
        except TooLargeError:  # The checker's basis can be larger than ours.
            return None
        if certificate is None:
            return None
        reason = f"A functional is negative on it and nonnegative on squares. {self.summary}"
        return Verdict(False, reason, certificate, separator=certificate.functional)

    def starting_points(self, random: int) -> Iterator[Array]:
        """For local descent: the atoms of the dual solution, and then `random` points near them."""
        return self._solved.starting_points(self.margin.outcome.multipliers, random)

    def moments(self) -> Values | None:
        """The dual solution, from monomials to their pseudo-moments."""
        multipliers = self.margin.outcome.multipliers
        return self._solved.moments(multipliers[0]) if len(multipliers) else None

    def functional(self, certificate: Certificate | None = None) -> Polynomial | None:
        """That of a separating certificate, or else the solver's. It holds L(x^α) at x^α."""
        if isinstance(certificate, FunctionalCertificate):
            return certificate.moments
        return self.margin.models[0].functional(self.margin.outcome.multipliers)

    @property
    def _solved(self) -> PosedIdentity:
        return replace(self.posed, model=self.margin.models[0])

    def _margins_to_round(self) -> Iterator[Margin]:
        """The first solution if it has room for rounding, and then more accurate ones.

        On a cone of matrices a kernel may be rational in the entries and not in the coordinates,
        which carry factors √2. So both bases are tried.
        """
        cone, model = self.posed.claim.cone, self.margin.models[0]
        if self.is_inside:
            yield self.margin
        if self.is_outside or self.settings.expired:
            return
        if cone is not None and np.any(cone.entry_scales != 1):
            in_entries = replace(model, basis=model.basis.rescaled(1 / cone.entry_scales))
            yield Margin.of([in_entries], self.settings.sharp())
        yield Margin.of([model], self.settings.sharp())
