"""New cuts: exact points of the cone at which descent finds a form negative."""

import itertools
from collections.abc import Iterator

import numpy as np

from sosjordan.algebra.arithmetic.floats import TINY, nearest_floats
from sosjordan.algebra.arithmetic.numbers import BEYOND_FLOATS, Array, exact_array
from sosjordan.algebra.polynomials import monomials as mono
from sosjordan.algebra.polynomials.forms import Form
from sosjordan.algebra.polynomials.polynomial import Polynomial
from sosjordan.certificates import Claim
from sosjordan.certificates.verdict import Verdict
from sosjordan.cones import SymmetricCone
from sosjordan.conic.settings import Settings
from sosjordan.copositive.cuts import Cuts
from sosjordan.points.cones import ConeSearch, with_separator
from sosjordan.points.counterexamples import refuted_at
from sosjordan.points.maps import NOISE
from sosjordan.points.quadratics import low_points, random_points
from sosjordan.runtime.capacity import OutOfRangeError

_STARTS, _SLOW_STARTS = 40, 6  # Random ones, for a quadratic form and for any other.
_WARM_STARTS = 40  # The cuts with the least slack are started from too.
_BATCH = 12  # Points in a round, beside one for each unknown.
_ZEROS, _NEAR_ZERO = 6, 1e-6  # How many zeros of a feasible form are kept, and how low they are.
_KEPT_DEPTH = 0.99  # A rounded point keeps this share of the violation.
# A minimiser often has simple ratios, which these keep exactly.
_DENOMINATORS = np.array([1, 2, 3, 4, 6, 12, 60, 840, *(720720 * 256.0**k for k in range(-1, 5))])
_ON_BOUNDARY = 1e-9  # An integer point that is this near to the cone may be in it.


class Descent:
    """The local minimisers of a constraint's form at (1, u), or at a ray (0, u), the lowest first.

    Values are measured against the size of the form's terms, which `sizes` gives for (1, u).
    """

    def __init__(
        self, cuts: Cuts, point: Array, sizes: Array, starts: list[Array], seed: int
    ) -> None:
        if not np.isfinite(sizes).all():
            raise OutOfRangeError(BEYOND_FLOATS)
        self._cone, self._scales = cone, scales = cuts.cone, cuts.scales(sizes)
        self._table, self._most = mono.unique(cuts.data.monomials)[0], _BATCH + len(cuts.unknowns)
        coefficients = cuts.data.floats.rescaled(scales).matrix(self._table)
        self._values, self._terms = coefficients @ point, abs(coefficients) @ sizes
        form = Form(Polynomial.of_terms(self._table, self._values), cone.dim, cuts.degree)
        held = cuts.points[np.argsort(cuts.slacks(point, sizes), kind="stable")[:_WARM_STARTS]]
        known = [_unit(nearest_floats(x) / scales) for x in (*starts, *held)]
        if form.polynomial.is_zero:
            self._lowest = []
        elif cuts.degree == 2:
            given = np.vstack([*known, random_points(cone, _STARTS, np.random.default_rng(seed))])
            self._lowest = [*low_points(form.tensors()[0], cone, given)[0]]
        else:
            search = ConeSearch(form, cone, Settings())
            known = [
                *known[: len(starts) + _SLOW_STARTS],
                *search.random_starts(_SLOW_STARTS, seed),
            ]
            self._lowest = sorted(map(search.descend, known), key=search.relative_value)

    def violations(self, noise: float) -> Iterator[Array]:
        """For each minimiser with a value below -noise, a simple exact point that is as low."""
        for x in map(_unit, self._lowest[: self._most]):
            if (least := self._heights(x[None])[0]) < -noise:
                yield from itertools.islice(self._below(x, _KEPT_DEPTH * least), 1)

    def zeros(self) -> Iterator[Array]:
        """Near each minimiser with a value near zero, exact points in several precisions.

        Where the dual program has no interior, only points on some subspace bound the relaxation.
        A rounding that is coarser than the minimiser's error keeps its simple linear relations.
        """
        for x in map(_unit, self._lowest[:_ZEROS]):
            if self._heights(x[None])[0] < _NEAR_ZERO:
                yield from self._below(x, _NEAR_ZERO)

    def _below(self, x: Array, height: float) -> Iterator[Array]:
        rounded = _roundings(self._cone, x)
        low = map(exact_array, rounded[self._heights(rounded) <= height] * self._scales)
        return filter(self._cone.contains_exactly, low)

    def _heights(self, points: Array) -> Array:
        powers = points[:, self._table].prod(axis=2)
        return np.asarray(powers @ self._values / np.maximum(np.abs(powers) @ self._terms, TINY))


def refuted_at_low_points(form: Form, cone: SymmetricCone) -> Verdict | None:
    """The verdict that a form without unknowns is not copositive, if descent finds a witness."""
    one = np.ones(1)
    points = Descent(Cuts.none(form, cone), one, one, [], 0).violations(NOISE)
    verdict = refuted_at(Claim.on_cone(form.polynomial, cone), points)
    return None if verdict is None else with_separator(verdict, form)


def _roundings(cone: SymmetricCone, x: Array) -> Array:
    """Floats near the ray of x, the simplest first. Each is moved into the cone if need be."""
    points = np.rint(_unit(x) * _DENOMINATORS[:, None])
    outside = np.linalg.norm(points - cone.project(points), axis=1)
    points += np.ceil(2 * outside - _ON_BOUNDARY)[:, None] * cone.identity
    return np.asarray(points / np.exp2(np.rint(np.log2(_DENOMINATORS)))[:, None])


def _unit(x: Array) -> Array:
    """The multiple whose largest entry is ±1."""
    return np.asarray(x / (np.abs(x).max() or 1))
