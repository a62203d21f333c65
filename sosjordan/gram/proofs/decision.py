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

from sosjordan.algebra.arithmetic.balls import Ball
from sosjordan.algebra.arithmetic.numbers import Array, bits_of, exact_array
from sosjordan.algebra.arithmetic.sparse import ExactMatrix
from sosjordan.algebra.polynomials.magnitudes import log_sizes
from sosjordan.algebra.polynomials.polynomial import Polynomial
from sosjordan.certificates import Certificate, FunctionalCertificate
from sosjordan.certificates.verdict import Verdict
from sosjordan.conic.sets import assemble
from sosjordan.conic.settings import Settings
from sosjordan.conic.verification import Verifier
from sosjordan.gram.posed import PosedIdentity
from sosjordan.gram.proofs.advice import unsettled
from sosjordan.gram.proofs.margin import AMPLE, Margin, scaled_affine
from sosjordan.gram.proofs.rounding import exact_solution
from sosjordan.gram.proofs.separation import separating_functional
from sosjordan.reading.mappings import Values
from sosjordan.runtime.errors import TooLargeError

# The margin is capped at AMPLE, and a solver stops just short of a cap.
_CAPPED = 0.999 * AMPLE
_SMALL_SIDE = 36  # One block of this side takes some seconds in high precision.
_FINE, _FINEST = 1e-30, 1e-100  # Tolerances of a close call, for short data and for the longest.
_STRICTER = 10  # Without more digits, a close call must hold this much better than the tolerance.
_ENCLOSED = "Its sign was verified against the exact data."
_CLOSE_CALL = "It is too near the boundary of the cone to tell."


@dataclass(frozen=True, eq=False)
class Feasibility:
    """The semidefinite feasibility problem of an identity that has no unknowns."""

    posed: PosedIdentity
    settings: Settings

    @cached_property
    def margin(self) -> Margin:
        """The solved margin, in natural units, or in the user's if no solver succeeded in those."""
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
    def estimate(self) -> Verdict:
        """Whether the identity exists, by the first solve alone. A close call is undecided."""
        is_clear = self.is_inside or self.is_outside
        return self._verdict(self.is_inside if is_clear else None, self.margin)

    @property
    def is_small(self) -> bool:
        """Whether rounding on a face, or a solve in high precision, takes at most seconds."""
        return bool((self.posed.model.sides.astype(float) ** 3).sum() <= _SMALL_SIDE**3)

    def confirmed(self) -> Verdict:
        """The answer after a second look. It is undecided if that supports neither.

        The margin's sign is verified against the exact data where that is possible. A margin that
        is zero cannot be told from a tiny negative one, so it is computed with far more digits than
        the data has, or failing that, again in other units.
        """
        if self.is_inside and self._is_verified_inside():
            return self._verdict(True, self.margin, _ENCLOSED, is_verified=True)
        is_clear = self.is_inside or self.is_outside
        if is_clear and (verdict := self._signed(self.settings.tolerance)).verified:
            return verdict
        if self.is_small and (self.settings.allows_precise_solver):
            return self._signed(self._fine_tolerance)
        return verdict if is_clear else self._agreed()

    def _is_verified_inside(self) -> bool:
        """Whether the solver's Gram matrices stay definite once they absorb their residual."""
        margin, model = self.margin, self.margin.models[0]
        affine = scaled_affine(model, np.ones(1), margin.sizes[0])
        scaled = replace(model.representation, affine=affine)
        verifier = Verifier(assemble([scaled], ExactMatrix.zeros(1, 1)))
        x = margin.values[0] * model.units
        return bool(verifier.in_intervals(x, math.inf) or verifier.exactly(exact_array(x)))

    def _signed(self, tolerance: float) -> Verdict:
        """The verdict of a solve that encloses the margin to this tolerance."""
        margin = Margin.of(
            self.margin.models, replace(self.settings, tolerance=tolerance), verifies=True
        )
        outcome = margin.outcome
        # The outcome's bounds are on the cost, which is minus the margin.
        if outcome.upper is not None and outcome.upper <= 0:
            return self._verdict(True, margin, _ENCLOSED, is_verified=True)
        is_empty = margin.value == -math.inf and outcome.is_verified
        if is_empty or (outcome.lower is not None and outcome.lower > 0):
            return self._verdict(False, margin, _ENCLOSED, is_verified=True)
        if math.isnan(margin.value):
            return self._verdict(None, margin)
        check = f"That was computed to a tolerance of {tolerance:.0e}."
        return self._verdict(bool(margin.value >= -tolerance), margin, check)

    def _agreed(self) -> Verdict:
        """A yes if a more accurate solve, and one in the user's own units, find no fault."""
        tolerance, other = self.settings.tolerance, self._solved.unscaled()
        holds = (
            Margin.of(self.margin.models, self.settings.with_extra_digits()).value
            >= -tolerance / _STRICTER
        )
        if holds and other is not None:
            holds = not Margin.of([other.model], self.settings).value < -tolerance
        if not holds or self.settings.expired:
            return self._verdict(None, self.margin, "A more accurate solve did not confirm that.")
        return self._verdict(True, self.margin, "A more accurate solve agrees.")

    def _verdict(
        self, answer: bool | None, margin: Margin, check: str = "", is_verified: bool = False
    ) -> Verdict:
        """A verdict with a plain reason. The margin, and how it was checked, are its details."""
        if answer is None and math.isnan(margin.value):
            return unsettled(margin.outcome, self.settings)
        has = "has" if is_verified else "seems to have"
        reason = f"It {has}{'' if answer else ' no'} positive semidefinite Gram matrices."
        if answer is None:
            is_clear = self.is_inside or self.is_outside
            reason = "A second solve did not confirm the first." if is_clear else _CLOSE_CALL
        details = f"{_summary(margin)} {check}"
        return Verdict(answer, reason, is_verified=is_verified, details=details)

    @property
    def _fine_tolerance(self) -> float:
        """The tolerance for a close call, which is finer the more digits the data have.

        Data with d digits can miss the cone by about 10^-d, and by chance by somewhat less.
        """
        polynomial = self.margin.models[0].identity.polynomial
        numbers = polynomial.coefficients
        logs = log_sizes(numbers)
        spread = np.ptp(logs[np.isfinite(logs)]) if np.isfinite(logs).any() else 0.0
        bits = max([spread, *(bits_of(c) for c in numbers if not isinstance(c, Ball))])
        return float(min(max(_FINE * 2.0**-bits, _FINEST), self.settings.tolerance))

    def proof(self) -> Verdict | None:
        """A yes with an exact identity, if the Gram matrices can be rounded to one."""
        for margin in self._margins_to_round():
            if solution := exact_solution(margin, self.settings):
                certificate = self.posed.certificate(solution.identities[0])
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
        reason = "A functional is negative on it and nonnegative on squares."
        details = _summary(self.margin)
        return Verdict(
            False, reason, certificate, separator=certificate.functional, details=details
        )

    def starting_points(self, random: int) -> Iterator[Array]:
        """Starts for descent: the atoms of the dual solution, then `random` points near them."""
        return self._solved.starting_points(self.margin.outcome.multipliers, random)

    def moments(self) -> Values | None:
        """The dual solution, from monomials to their pseudo-moments."""
        multipliers = self.margin.outcome.multipliers
        return self._solved.moments(multipliers[0]) if len(multipliers) else None

    def functional(self, certificate: Certificate | None = None) -> Polynomial | None:
        """The functional L of a separating certificate, or else of the solver's dual solution.

        It is stored as the polynomial whose coefficient of x^α is L(x^α).
        """
        if isinstance(certificate, FunctionalCertificate):
            return certificate.moments
        return self.margin.models[0].functional(self.margin.outcome.multipliers)

    @property
    def _solved(self) -> PosedIdentity:
        return replace(self.posed, model=self.margin.models[0])

    def _margins_to_round(self) -> Iterator[Margin]:
        """The solutions to round: the first if it has room for that, and then more accurate ones.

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
            yield Margin.of([in_entries], self.settings.with_extra_digits())
        yield Margin.of([model], self.settings.with_extra_digits())


def _summary(margin: Margin) -> str:
    if math.isnan(value := margin.value):
        return margin.outcome.reason
    if value == -math.inf:
        return "No choice of Gram matrices gives the coefficients."
    bound = "at least " if value > _CAPPED else ""
    return f"The Gram matrices' least eigenvalue, relative to the data, is {bound}{value:.1e}."
