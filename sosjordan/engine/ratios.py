"""The upper ends of the ratio C / B of two forms on a cone, by Dinkelbach's method (1967)."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterable, Iterator
from dataclasses import replace
from fractions import Fraction
from functools import partial
from typing import NamedTuple

import numpy as np

from sosjordan.algebra.arithmetic.numbers import Array, exact_array
from sosjordan.algebra.arithmetic.roundings import FLOAT_PRECISIONS
from sosjordan.algebra.polynomials.forms import Form
from sosjordan.certificates import Claim, PointCertificate
from sosjordan.cones import SymmetricCone
from sosjordan.conic.sizes import as_rational, nearest_float
from sosjordan.engine.bounds import POINT_SHARE, BestBounds, Finding, point_precision, value_of
from sosjordan.engine.ends import End, as_end
from sosjordan.engine.levels import Approximation
from sosjordan.engine.subject import Subject
from sosjordan.hierarchies import SampledFrames
from sosjordan.hierarchies.scan.view import in_floats
from sosjordan.modelling.solution import Solution
from sosjordan.points.cones import ConeSearch, has_short_inequalities, section_claim
from sosjordan.points.maps import PolynomialMap, saturated
from sosjordan.points.witnesses import Witness, WitnessSearch
from sosjordan.runtime.strategy import Step

_STARTS = 4  # Random starts of local descent, after a level whose atoms fell short.
_ROUNDS = 8  # Of Dinkelbach's method, which converges superlinearly.
_POLISHES = 4  # The same in high precision, where each round doubles the digits.
_FLOAT_ERROR = 1e-13  # Of a ratio that descent in floating point has found.
_SMALL_CONE = 6  # Up to this dimension a polish takes some hundredths of a second.
_POSITIVE = 1e-8  # Below this, relative to its terms, the sign of B(x) may be rounding.
_GRID_WORK = 2e7  # Operations in a scan that is as cheap as a few descents.
_BLOCK_WORK = 100  # Operations for one block of a grid, beside those for the form's terms.


def grid_starts(form: Form, cone: SymmetricCone) -> list[Array]:
    """The lowest points of the deepest outer level that is cheap to scan."""
    cost = max(len(form.polynomial.entries), cone.dim * cone.rank) + _BLOCK_WORK
    levels = (SampledFrames(cone, level) for level in (2, 1, 0))
    level = next((outer for outer in levels if outer.size().blocks * cost <= _GRID_WORK), None)
    return [] if level is None else list(level.lowest_points(form, 3))


class FloatPencil(NamedTuple):
    """C and B in floats, for descent. Their ratio times `unit` is that of the exact forms."""

    C: Form
    B: Form
    unit: Fraction

    @staticmethod
    def of(C: Form, B: Form) -> FloatPencil:
        (above, a), (below, b) = map(in_floats, (C, B))
        return FloatPencil(above, below, Fraction(as_end(a / b)))

    def in_units(self, value: End) -> float:
        """A value y of the exact ratio C / B, as a value of the ratio of these float forms."""
        if not isinstance(value, Fraction):
            return value
        return nearest_float(as_rational(value / self.unit))

    def shifted(self, y: float) -> Form:
        """The form C - yB. For an infinite y it is -B, whose low points have B positive."""
        C, B = self.C.polynomial, self.B.polynomial
        return replace(self.C, polynomial=C - B * y if math.isfinite(y) else -B)

    @property
    def size(self) -> Fraction:
        """The natural size of y: the largest coefficient of C over that of B."""
        return self.unit * Fraction((self.C.polynomial.norm or 1) / (self.B.polynomial.norm or 1))


class RatioMinimisers:
    """The `UpperEnds` of a subject with a denominator. A witness has e·x = 1 and B(x) > 0."""

    def __init__(self, subject: Subject, floats: FloatPencil, best: BestBounds) -> None:
        assert subject.denominator is not None
        self.C, self.cone = subject.form_and_cone
        self.B, self.floats, self.best = subject.denominator, floats, best
        self.symbols = self.curve_symbols = self.cone.symbols

    def methods(self) -> list[list[Step[Finding]]]:
        """The method of one descent, so that even the shortest time limit leaves an upper end."""
        starts = [self.cone.identity, *self._search(self.floats.C).random_starts(1, 0)]
        return [[Step("local descent", 0.0, partial(self.descended, starts, math.nan))]]

    def near(self, level: Approximation, solution: Solution, seed: int) -> Iterator[Witness]:
        best, lower = self.best, value_of(solution)
        y = self.floats.in_units(lower)
        if not (self._is_reached(y) or best.settings.expired):
            y = y if math.isfinite(y) else self.floats.in_units(best.upper)
            starts = [
                *level.starting_points(solution, 0),
                *grid_starts(self.floats.shifted(y), self.cone),
                *self._search(self.C).random_starts(_STARTS, seed),
            ]
            yield from self.descended(starts, y)
        # Either only digits seem to be missing, or the cone is so small that trying costs little.
        may_help = self._is_reached(y) or self.cone.dim <= _SMALL_CONE
        if best.witnesses and not best.meets(lower) and may_help:
            yield from self._polished(best.witnesses[0])

    def distinct(self) -> list[Witness]:
        return self.best.witnesses[:1]

    def certified(self, minimiser: Witness) -> Iterator[tuple[Witness, PointCertificate]]:
        claim = Claim.on_cone(self.C.polynomial, self.cone)
        if claim.is_exact and self.B.polynomial.is_exact:
            near = self._search(self.C).exact_points(saturated(minimiser.centre))
            for point in itertools.chain(near, [minimiser.point]):
                if witness := self.witness(point):
                    yield witness, PointCertificate.at(claim, point, self.B.polynomial)

    def witness(self, point: Array) -> Witness | None:
        """The witness on the ray of an exact point of the cone, if B is positive there."""
        above, below = (form.polynomial.at(point)[0] for form in (self.C, self.B))
        if not below > 0:
            return None
        return Witness(point / (point @ exact_array(self.cone.identity)), above / below)

    def descended(self, starts: Iterable[Array], y: float) -> Iterator[Witness]:
        """The witnesses of Dinkelbach's method: where C - yB is least, C / B is the next y."""
        best, floats = self.best, self.floats
        C, B = floats.C.polynomial, floats.B.polynomial
        terms = PolynomialMap(B, self.cone.dim).magnitude
        for x in starts:
            ratio, least, lowest = y, floats.in_units(best.upper), None
            for step in range(_ROUNDS):
                x = self._search(floats.shifted(ratio)).descend(x)
                if not (below := B.at(x)[0]) > _POSITIVE * terms(x)[0]:
                    break
                last, ratio = ratio, float(C.at(x)[0] / below)
                if ratio < least:
                    least, lowest = ratio, x
                is_near = abs(last - ratio) <= floats.in_units(POINT_SHARE**2 * best.gap)
                if is_near or (step and ratio > last) or best.settings.expired:
                    break
            if lowest is not None:
                points = self._search(self.C).exact_points(lowest, FLOAT_PRECISIONS[::-1])
                yield from itertools.islice(filter(None, map(self.witness, points)), 1)
            if self._is_reached(y) or best.settings.expired:
                return

    def _polished(self, witness: Witness) -> Iterator[Witness]:
        """Better witnesses from Dinkelbach's method in high precision, on the section e·x = 1."""
        best, precision = self.best, point_precision(self.best)
        for _ in range(_POLISHES if has_short_inequalities(self.cone) else 0):
            shifted = self.C.polynomial - self.B.polynomial * np.array([witness.upper])
            section = section_claim(replace(self.C, polynomial=shifted), self.cone)
            search = WitnessSearch.of(section, best.settings)
            if (x := search.polished(witness.centre, precision)) is None:
                return
            nearest = search.nearest(x, precision)
            lower = self.witness(nearest.point) if nearest and nearest.is_exact else None
            if lower is None or not lower.upper < witness.upper:
                return
            yield lower
            if as_end(witness.upper - lower.upper) < POINT_SHARE * best.gap:
                return
            witness = lower

    def _is_reached(self, y: float) -> bool:
        """Whether a witness is as low as y, as far as floats can tell."""
        upper, gap = map(self.floats.in_units, (self.best.upper, self.best.gap))
        return upper - y <= max(float(POINT_SHARE) * gap, _FLOAT_ERROR * abs(y)) < math.inf

    def _search(self, form: Form) -> ConeSearch:
        return ConeSearch(form, self.cone, self.best.settings)
