"""The search behind `Coordinates.of`: try a few origins, and fit units at each."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from sosjordan.algebra.arithmetic.numbers import Array, exact_array, simplest_near
from sosjordan.algebra.polynomials import monomials as mono
from sosjordan.algebra.polynomials.boxes import Box
from sosjordan.algebra.polynomials.centres import completing_centres
from sosjordan.algebra.polynomials.domains import Domain
from sosjordan.algebra.polynomials.magnitudes import (
    NEGLIGIBLE_BITS,
    SUSPECT_BITS,
    Magnitudes,
    log_size,
    log_sizes,
)
from sosjordan.algebra.polynomials.polynomial import Polynomial

_FAR = 4  # The origin moves only to a centre that is at least this many units away.
_CANCELLATION = 8  # A sum this much smaller than its terms is a sign of a far origin.
_CENTRE_ERROR = 1e-3  # A centre is rounded by this many units, to keep exact numbers short.
_RESIDUE_BITS = 130  # A refined centre is good to 150 bits, and its error leaves terms below this.
_SPURIOUS_BITS = 10  # If the data has noise, a centre 2^10 units away is taken to come from it.
_LOOSE_BITS = 6  # An inequality is loose if its constant is 64 times its other terms.
_SAMPLES = 8  # Random points that test a polynomial for growth, each with four choices of sign.
# A fit is only a hint, and solvers suffer more from too small a unit than from none. So the user's
# unit stays unless it is off by this many bits, or by fewer when a bounded domain leaves no doubt.
_FITTED_SLACK, _BOXED_SLACK = 2.5, 1.5
_MONOMIAL_BITS, _TERM_BITS = 900, 1000  # Floats end at 2^±1023, and products need some room.


@dataclass(frozen=True, eq=False)
class Placement:
    """One candidate origin for a polynomial p_0 + Σ u_k p_k and its domain, and the units there.

    `parts` is the vector (p_0, p_1, ...). The *data* is p_0 and the polynomials of the domain.
    Units are fitted to the sizes of its terms about the `centre`, after those that look like
    rounding noise have been left out.
    """

    parts: Polynomial
    domain: Domain
    centre: Array
    boxed: Array  # log₂ of the unit of each variable that a box bounds, and nan for the others.
    aims_at_one: bool = False  # Whether a unit that is still open makes the terms of p_0 about 1.

    @staticmethod
    def best(parts: Polynomial, domain: Domain, count: int, may_move: bool) -> Placement:
        """The best origin found for `count` variables. Without `may_move` it stays at zero.

        Bounds that are too loose to matter are dropped first. The variables that the rest of the
        domain bounds take their origin and units from that box. The others move if the data has a
        far centre.
        """
        plain = Placement(parts, domain, exact_array(np.zeros(count)), np.full(count, np.nan))
        if len(domain.inequalities) and plain._has_fixed_leading_part:
            alone = replace(plain, domain=Domain.everything(), aims_at_one=True)
            alone = alone._recentred() if may_move else alone
            if (tight := alone._without_loose_bounds(domain)) is not None:
                plain = replace(plain, domain=tight)
        placement = plain if plain.domain.is_everything else plain._in_box(may_move)
        return placement._recentred() if may_move else placement

    @cached_property
    def scales(self) -> Array:
        """The unit of each variable, a power of two."""
        sizes = self._clean_sizes.only(self._is_fixed)
        if self.aims_at_one and sizes.is_present[sizes.entries == 0].any():
            sizes = sizes.with_constant_one()
            exponents = sizes.fitted(self.boxed, np.arange(len(sizes.logs)) == len(sizes.logs) - 1)
        else:
            exponents = sizes.fitted(self.boxed)
        return rounded_scales(exponents, self.boxed, self._all_sizes)

    @property
    def simple_centre(self) -> Array:
        """The centre, rounded to short fractions."""
        if not self.centre.any():
            return self.centre
        errors = (_CENTRE_ERROR * self.scales).tolist()
        return np.array([simplest_near(*pair) for pair in zip(self.centre, errors, strict=True)])

    @cached_property
    def _local(self) -> Polynomial:
        """The vector of p_0, the domain's polynomials and p_1, p_2, ..., all about the centre."""
        whole = Polynomial.stack([self.parts[0], self.domain.polynomials, self.parts[1:]])
        return whole.translated(self.centre)

    @cached_property
    def _all_sizes(self) -> Magnitudes:
        return Magnitudes.of(self._local)

    @property
    def _is_data(self) -> Array:
        """For each term of `_local`, whether it belongs to p_0 or to the domain."""
        return np.asarray(self._local.entries <= len(self.domain.polynomials))

    @cached_property
    def _is_fixed(self) -> Array:
        """For each term of `_local`, whether it is data that no unknown can change.

        Only such terms give information on the units.
        """
        local, is_data = self._local, self._is_data
        is_fixed, is_first = is_data.copy(), local.entries == 0
        is_fixed[is_first] = mono.lookup(local.monomials[~is_data], local.monomials[is_first]) < 0
        return is_fixed

    @cached_property
    def _clean_sizes(self) -> Magnitudes:
        """The sizes of the terms of the data, without noise."""
        sizes = self._all_sizes.only(self._is_data)
        if self.centre.any():
            distances = np.maximum(log_sizes(self.centre), -_TERM_BITS)
            far = sizes.scaled(np.where(self.centre.astype(bool), distances, 0))
            sizes = sizes.only(far.depths < _RESIDUE_BITS)
        sizes = sizes.without_noise(self.boxed)
        is_suspect = sizes.is_present & (sizes.depths > SUSPECT_BITS) & (sizes.entries == 0)
        if len(self.parts) > 1 and is_suspect.any() and sizes.largest[0] > -NEGLIGIBLE_BITS:
            # Nothing in x⁴ + 1e-16 x³ - t contradicts the unit 1e-16, but t would then be 1e-64.
            fitted = sizes.scaled(sizes.only(self._is_fixed).fitted(self.boxed))
            if fitted.largest[0] < -SUSPECT_BITS:
                return sizes.only(~is_suspect)
        return sizes

    @cached_property
    def _clean(self) -> Polynomial:
        """The fixed terms of p_0 and then the domain, about the centre and without noise."""
        kept = self._local.terms(self._clean_sizes.is_present & self._is_fixed)
        return kept[: 1 + len(self.domain.polynomials)]

    @property
    def _has_fixed_leading_part(self) -> bool:
        """Whether p_0 has a higher degree than any part that an unknown multiplies."""
        degrees = self.parts.degrees
        return bool(degrees[0] > degrees[1:].max(initial=0))

    def _without_loose_bounds(self, domain: Domain) -> Domain | None:
        """The domain without the inequalities that are far from p_0's own centre, or None.

        In min (x - 1)² over |x| ≤ 1e9, the bound says nothing of the size of x. For -(x - 1)² it
        says everything. So loose bounds are dropped only if the polynomial grows towards them. None
        means that the whole domain must stay.
        """
        units, everything = np.log2(self.scales), domain.polynomials.translated(self.centre)
        sizes, is_constant = Magnitudes.of(everything), mono.degrees(everything.monomials) == 0
        others = np.full(len(everything), -np.inf)
        np.logaddexp2.at(others, everything.entries, sizes.scaled(units).only(~is_constant).logs)
        constants = everything.constant_terms
        excess = log_sizes(constants) - np.maximum(others, -np.finfo(float).max)
        is_inequality = np.arange(len(everything)) < len(domain.inequalities)
        holds = is_inequality & np.array([bool(c > 0) for c in constants])
        is_loose = holds & (excess >= _LOOSE_BITS)
        lies_elsewhere = np.any(~holds & (excess > 1))
        if lies_elsewhere or not is_loose.any():
            return None
        if not self._grows(everything[is_inequality & ~is_loose]):
            return None
        (kept,) = np.nonzero(~is_loose[is_inequality])
        return Domain(
            domain.inequalities[kept], domain.equations, tuple(domain.strict[k] for k in kept)
        )

    def _grows(self, inequalities: Polynomial) -> bool:
        """Whether p_0 exceeds its value at the centre at far random points that are feasible."""
        normal = np.random.default_rng(0).standard_normal((_SAMPLES, len(self.centre)))
        points = np.concatenate([normal, -normal, np.abs(normal), -np.abs(normal)])
        rise = self._local[0].terms(mono.degrees(self._local[0].monomials) > 0)
        far = np.log2(self.scales) + _LOOSE_BITS
        values = _relative_values(Polynomial.stack([rise, inequalities]), far, points)
        return not np.any((values[:, 0] < 0) & np.all(values[:, 1:] >= 0, axis=1))

    def _in_box(self, may_move: bool) -> Placement:
        """The placement in which each variable that the domain bounds is fitted to its interval."""
        split = len(self.domain.inequalities)
        intervals = Box.around(_as_inequalities(self.domain.polynomials, split)).intervals
        if (
            len(intervals) < len(self.centre)
            and (clean := self._clean[1:]) != self.domain.polynomials
        ):
            # Noise such as 1e-16 x³ in 1 - x² hides a ball.
            intervals = Box.around(_as_inequalities(clean, split)).intervals | intervals
        centre, boxed = self.centre.copy(), self.boxed.copy()
        for i, (middle, half) in intervals.items():
            if may_move and abs(middle) >= _FAR * half:
                centre[i], boxed[i] = middle, log_size(half)
            else:
                boxed[i] = log_size(abs(middle) + half)
        placement = replace(self, centre=centre, boxed=boxed)
        return self._in_box(False) if centre.any() and not placement._fits_floats else placement

    def _recentred(self) -> Placement:
        """The placement at the centre of the constraints, or else of p_0, if that is far."""
        is_free, units = np.isnan(self.boxed), np.log2(self.scales)
        if not is_free.any():
            return self
        fixed = self._local.terms(self._is_fixed)
        for which, is_domain in ((slice(1, len(self._clean)), True), (0, False)):
            # A far centre's large terms make true ones look like noise, so all are tried first.
            whole, clean = fixed[which], self._clean[which]
            for vector in (clean,) if whole == clean else (whole, clean):
                steps = completing_centres(vector, units, is_free)
                if (step := next(steps, None)) is None:
                    continue
                is_spurious = vector is not clean and np.any(
                    log_sizes(step) > units + _SPURIOUS_BITS
                )
                if is_spurious or not self._may_be_far(step, vector, is_domain):
                    continue
                step = next(steps)
                moved = replace(self, centre=self.centre + step, aims_at_one=True)
                if moved._fits_floats and np.any(log_sizes(step) >= np.log2(_FAR * moved.scales)):
                    return moved
        return self

    def _may_be_far(self, step: Array, vector: Polynomial, is_domain: bool) -> bool:
        """Whether an exact translation by `step` is worth trying, by a cheap test in floats."""
        distances = log_sizes(step)
        if np.any(distances >= np.log2(_FAR)):
            return True
        if np.all(distances < np.log2(self.scales / _FAR)):
            return False
        # Large terms cancel at a far centre: in the domain's values, or in the gradient of p_0.
        vanishing = vector if is_domain else vector.jacobian(len(step))
        values = _relative_values(vanishing, np.zeros(len(step)), step.astype(float)[None])[0]
        has_sum = vanishing.term_counts > 1
        return bool(np.any(has_sum & (np.abs(values) * _CANCELLATION < 1)))

    @property
    def _fits_floats(self) -> bool:
        logs = np.append(self._all_sizes.logs, log_sizes(self.centre))
        return bool(np.all(np.abs(logs[np.isfinite(logs)]) < _TERM_BITS))


def rounded_scales(exponents: Array, boxed: Array, sizes: Magnitudes) -> Array:
    """Powers of two near 2^exponents, in which all of these terms stay within floating point."""
    slack = np.where(np.isnan(boxed), _FITTED_SLACK, _BOXED_SLACK)
    bound = _MONOMIAL_BITS // max(sizes.monomials.shape[1], 1)
    exponents = np.clip(np.where(np.abs(exponents) < slack, 0, np.rint(exponents)), -bound, bound)
    allowed = np.maximum(np.abs(sizes.logs), _TERM_BITS)
    while np.any(np.abs(sizes.scaled(exponents).logs) > allowed):
        exponents = np.trunc(exponents / 2)
    return np.asarray(np.exp2(exponents))


def _as_inequalities(polynomials: Polynomial, inequalities: int) -> Polynomial:
    """The constraints as inequalities alone, with each equation h = 0 as h ≥ 0 and -h ≥ 0.

    The first `inequalities` entries are inequalities already, and the rest are equations.
    """
    return Polynomial.stack([polynomials, -polynomials[inequalities:]])


def _relative_values(vector: Polynomial, exponents: Array, points: Array) -> Array:
    """The value of each entry at 2^exponents z over its largest term, in a row for each z."""
    sizes, signs = Magnitudes.of(vector), np.where(vector.coefficients > 0, 1, -1)
    values = np.zeros((len(points), len(vector)))
    for row, z in zip(values, points, strict=True):
        terms = signs * np.append(np.sign(z), 1)[vector.monomials].prod(axis=1)
        np.add.at(
            row, vector.entries, terms * np.exp2(-sizes.scaled(exponents + log_sizes(z)).depths)
        )
    return values
