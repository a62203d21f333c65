"""The upper ends of a polynomial on a domain: from rough points to witnesses and minimisers."""

from __future__ import annotations

import itertools
import math
import time
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property, partial

import numpy as np
from flint import fmpq

from sosjordan.algebra.arithmetic.numbers import Array
from sosjordan.algebra.arithmetic.roundings import FLOAT_PRECISIONS
from sosjordan.algebra.polynomials.magnitudes import Magnitudes, log_size
from sosjordan.certificates.point import PointCertificate
from sosjordan.conic.sizes import as_rational
from sosjordan.engine.bounds import (
    POINT_SHARE,
    BestBounds,
    Finding,
    Findings,
    point_precision,
    value_of,
)
from sosjordan.engine.ends import End, LowerBound, as_end
from sosjordan.engine.levels import Approximation
from sosjordan.engine.searches import CELLS, CURVES, PointSearch, scheduled
from sosjordan.gram.proofs.verdicts import DESCENT_COST
from sosjordan.modelling.solution import Solution
from sosjordan.points.curves import Curve
from sosjordan.points.exploration import REFINED, Candidate, Explorer
from sosjordan.points.maps import FLOAT_BITS
from sosjordan.points.witnesses import Witness
from sosjordan.reading.expressions import Symbols
from sosjordan.runtime.deadline import in_time
from sosjordan.runtime.strategy import Step

_FIRST_STARTS = 2  # Local descents before any relaxation is solved.
_STARTS = 12  # And after each whose atoms fell short.
_ROUNDS = 8  # How often a search that found a lower point is run again, below that.
_MOST_REGIONS = 50  # In which further minimisers are sought.
_ORDER_DIGITS = 4  # Minimisers are sorted by this many places, so that noise decides no order.
_SECOND_OPINION = 2.0  # Seconds that a search is worth once only verification is missing.
_FLOAT_TOLERANCE = 1e-12  # For a finer tolerance, points from floats are always polished.


@dataclass(frozen=True, eq=False)
class Minimisers:
    """The `UpperEnds` of a polynomial on a domain.

    may_bound: a search that finds nothing lower gives a lower end. It may not if the user has asked
        for the bound of a certain relaxation.
    """

    explorer: Explorer
    best: BestBounds
    may_bound: bool
    _seen: list[tuple[Array, End]] = field(default_factory=list)  # Rough points, with their values.

    @staticmethod
    def unit(explorer: Explorer) -> Fraction:
        """The largest term of the polynomial, in the variables' units."""
        scales = explorer.witnesses.local.coordinates.scales
        logs = Magnitudes.of(explorer.claim.polynomial).scaled(np.log2(scales)).logs
        largest = min(logs[np.isfinite(logs)].max(), FLOAT_BITS) if np.isfinite(logs).any() else 0.0
        return Fraction(2 ** (largest % 1)) * Fraction(2) ** int(largest // 1)

    @property
    def symbols(self) -> Symbols:
        return self.explorer.claim.symbols

    curve_symbols = symbols

    def methods(self) -> list[list[Step[Finding]]]:
        return [[Step("local descent", 0.0, self._first_descents)]]

    def _first_descents(self) -> Findings:
        """A few descents from random points, and then the steps of the thorough searches."""
        explorer, claim = self.explorer, self.explorer.claim
        yield from self._confirmed(explorer.descents(explorer.random_points(_FIRST_STARTS)))
        is_odd = claim.domain.is_everything and claim.polynomial.degree % 2 == 1
        # As a rule the moments come first, since they show every minimiser.
        for priority, search in scheduled(claim, DESCENT_COST, is_odd or explorer.has_wandered):
            run, wanted = partial(self._search, search), partial(self._wants, search)
            yield Step(search.name, priority, run, is_wanted=wanted)

    def near(self, level: Approximation, solution: Solution, seed: int) -> Iterator[Witness]:
        """The witnesses of descents from a level's atoms, and then from random points near them."""
        explorer, best = self.explorer, self.best
        starts, bound = partial(level.starting_points, solution), value_of(solution)
        if best.settings.expired or bound == math.inf:
            return
        atoms = list(starts(0))
        yield from self._confirmed(explorer.descents(atoms))
        # The moments may all but miss some of several minimisers, or show only their mean.
        may_be_more = len(self.distinct()) > 1 or len(atoms) < 2
        claim = explorer.claim
        has_cells = CELLS.cost(claim) < DESCENT_COST and not len(claim.domain.equations)
        if may_be_more and has_cells and best.meets(bound):
            yield from self._in_each_region()
        elif may_be_more or not best.meets(bound):
            yield from self._confirmed(explorer.descents(starts(_STARTS)))
        if not best.meets(bound) or best.settings.tolerance < _FLOAT_TOLERANCE:
            yield from self._polished()

    def distinct(self) -> list[Witness]:
        """The distinct witnesses that are as good as the best, sorted by their coordinates."""
        explorer, best = self.explorer, self.best
        kept: list[Witness] = []
        for witness in best.witnesses:
            others = (other.centre for other in kept)
            if best.is_as_low(witness, best.upper) and not explorer.is_among(
                witness.centre, others
            ):
                kept.append(witness)
        local = explorer.witnesses.local.to_local
        return sorted(kept, key=lambda w: np.round(local(w.centre), _ORDER_DIGITS).tolist())

    def certified(self, minimiser: Witness) -> Iterator[tuple[Witness, PointCertificate]]:
        """Exact points near a minimiser, the simplest first, with their certificates."""
        if (claim := self.explorer.claim).is_exact:
            near = self.explorer.witnesses.simplest(minimiser.centre, point_precision(self.best))
            timely = iter(partial(in_time, self._last_moment, partial(next, near, None)), None)
            for witness in itertools.chain(timely, [minimiser]):
                if witness is not None and witness.is_exact:
                    yield witness, PointCertificate.at(claim, witness.point)

    @cached_property
    def _last_moment(self) -> float:
        """The deadline for simpler points. They get a moment even if the time is up."""
        return max(self.best.settings.deadline, time.monotonic())

    def _wants(self, search: PointSearch) -> bool:
        best = self.best
        if search is CURVES and best.verified.value > -math.inf:
            return False
        is_quick = search.cost(self.explorer.claim) < _SECOND_OPINION
        return best.wants_points() and (is_quick or not best.meets(best.lower.value))

    def _search(self, search: PointSearch, earlier: int = 0) -> Findings:
        """One search for points below the best, and the next round if it found one."""
        best = self.best
        level = self._level(-1) if best.witnesses else None
        for result in search.find(self.explorer, level):
            if isinstance(result, Candidate):
                yield from self._followed(result)
            elif isinstance(result, Curve):
                yield result
                return
            elif self.may_bound:
                yield from self._in_each_region()
                if best.settings.tolerance < _FLOAT_TOLERANCE:
                    yield from self._polished()
                yield LowerBound(as_end(result.level), f"a {search.name}", is_verified=True)
                return
        if best.witnesses and (level is None or best.witnesses[0].upper < level):
            yield from self._polished()
            if search.uses_level and earlier < _ROUNDS:
                cost = DESCENT_COST + search.cost(self.explorer.claim) * (earlier + 1)
                run = partial(self._search, search, earlier + 1)
                yield Step(search.name, cost, run, is_wanted=best.wants_points)

    def _in_each_region(self) -> Iterator[Witness]:
        """A witness in each region of the set where the polynomial is nearly at its best value.

        Once it is known that nothing is lower, each of those regions holds a minimiser.
        """
        for result in itertools.islice(CELLS.find(self.explorer, self._level(1)), _MOST_REGIONS):
            if isinstance(result, Candidate):
                yield from self._followed(result)

    def _polished(self) -> Iterator[Witness]:
        """The lowest points in high precision: all the minimisers, and a few more."""
        count = len(self.distinct()) + REFINED
        return self._confirmed(self.explorer.refinements(point_precision(self.best), count))

    def _level(self, side: int) -> fmpq:
        """A rational a little below or above the best value. A short one keeps searches quick."""
        step = as_rational(POINT_SHARE * self.best.gap)
        unit = fmpq(10) ** math.floor(log_size(step) * math.log10(2))
        value = self.best.witnesses[0].upper + side * step
        return (value / unit + fmpq(1, 2)).floor() * unit

    def _followed(self, result: Candidate) -> Iterator[Witness]:
        """The witness of the point that descent reaches from a candidate, and the candidate's."""
        explorer = self.explorer
        if not (explorer.clock.expired or any(result.point is point for point in explorer.reached)):
            yield from self._confirmed(explorer.descents([result.point]))
        yield from self._confirmed([result])

    def _confirmed(self, candidates: Iterable[Candidate]) -> Iterator[Witness]:
        """The witnesses of those candidates that are new, and not clearly worse than the best."""
        explorer, best = self.explorer, self.best
        for point, precision in candidates:
            value = as_end(Witness(point, explorer.claim.polynomial.at(point)[0]).upper)
            error = POINT_SHARE**2 * best.gap
            alike = (x for x, other in self._seen if other - error <= value <= other + error)
            is_new = precision < FLOAT_PRECISIONS[-1] or not explorer.is_among(point, alike)
            if is_new and value - best.gap <= best.upper:
                if (witness := explorer.witnesses.nearest(point, precision)) is not None:
                    yield witness
                # If the witness fell short, a point that is nearly the same may yet do better.
                is_done = witness is not None and best.is_as_low(witness, value)
                if is_done or len(explorer.witnesses.assumptions.integers):
                    self._seen.append((point, value))
