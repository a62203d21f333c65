"""Points of a symmetric cone at which a form is least.

The cone is the set of squares u∘u of its Jordan algebra, so descent on u needs no constraints.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property, reduce

import numpy as np

from sosjordan.algebra.arithmetic.numbers import Array, exact_array, float_array, simplest_near
from sosjordan.algebra.arithmetic.roundings import FLOAT_PRECISIONS, roundings
from sosjordan.algebra.polynomials.coordinates import (
    is_beyond_floats,
    leveled,
    normalised,
    uneven_scales,
)
from sosjordan.algebra.polynomials.domains import Domain
from sosjordan.algebra.polynomials.forms import Form
from sosjordan.algebra.polynomials.polynomial import variables
from sosjordan.certificates import Claim
from sosjordan.certificates.verdict import Verdict
from sosjordan.cones import SymmetricCone
from sosjordan.conic.settings import Settings
from sosjordan.points.counterexamples import refuted_at
from sosjordan.points.descent import local_minimum
from sosjordan.points.maps import FLOAT_BITS, NOISE, PolynomialMap
from sosjordan.runtime.strategy import Clock

SEPARATOR_ENTRIES = 1e6  # A larger dense tensor is left out of a verdict.
_STARTS = 6  # Random starts of one search.
_SECTION_RANK = 4  # The determinant of a larger matrix has too many terms for a domain.
_SECTION_DIMENSION = 40  # SLSQP is slow with more variables.
_LIFT = 1e-4  # A zero eigenvalue of u is stationary, so each one starts at least this large.
_NEAR_FACES = 0.2  # Dirichlet weights with this parameter lie near the faces of the simplex.
_SPARE = 0.1  # A step into the cone is at least this share longer than it seems to need.
_EIGENVALUE_ERROR = 1e-15  # For each coordinate, in a point whose largest one is 1.


@dataclass(frozen=True, eq=False)
class ConeSearch:
    """Descent for a form on the section e·x = 1 of a cone, where e is the cone's identity."""

    form: Form
    cone: SymmetricCone
    clock: Clock

    def relative_value(self, x: Array) -> float:
        """The form's value, divided by its largest coefficient."""
        return float(self._normalised(x)[0])

    def descend(self, start: Array) -> Array:
        """A local minimiser. The start may lie outside the cone."""
        times, f, m = self.cone.structure.of_numbers, self._normalised, self.form.degree

        def value_and_gradient(u: Array) -> tuple[float, Array]:
            x = times(u, u) / (length := u @ u)
            value = f(x)[0]
            return value, 2 * (times(u, f.derivative(x)) - m * value * u) / length

        eigenvalues, frame = self.cone.decompose(start)
        u = np.sqrt(np.abs(eigenvalues) / (np.abs(eigenvalues).max() or 1) + _LIFT) @ frame
        u = local_minimum(value_and_gradient, True, u / np.linalg.norm(u), self.clock)[0]
        return np.asarray(times(u, u) / (u @ u))

    def random_starts(self, number: int, seed: int) -> Iterator[Array]:
        """Random points of the section, every other one near its boundary."""
        generator = np.random.default_rng(seed)
        for k in range(number):
            weights = generator.dirichlet(np.full(self.cone.rank, _NEAR_FACES if k % 2 else 1.0))
            yield weights @ self.cone.random_frame(generator)

    def exact_points(
        self, x: Array, precisions: Iterable[float] = FLOAT_PRECISIONS
    ) -> Iterator[Array]:
        """Rational points of the cone, within each of these precisions of the ray of x in turn."""
        identity, x = exact_array(self.cone.identity), x / np.abs(x).max()
        for point in roundings(x, precisions=precisions):
            if not self.cone.contains_exactly(point):
                least_eigenvalue = self.cone.decompose(float_array(point))[0][0]
                depth = abs(least_eigenvalue) + _EIGENVALUE_ERROR * len(x)
                point = point + simplest_near((1 + 2 * _SPARE) * depth, _SPARE * depth) * identity
                if not self.cone.contains_exactly(point):
                    continue
            if point.any():
                yield point

    @cached_property
    def _normalised(self) -> PolynomialMap:
        return PolynomialMap(normalised(self.form.polynomial), self.cone.dim)


def refuted_on_cone(
    form: Form, cone: SymmetricCone, settings: Settings, starts: Iterable[Array] = (), seed: int = 0
) -> Verdict | None:
    """A false verdict with an exact point, if descent from given or random starts finds one."""
    claim = Claim.on_cone(form.polynomial, cone)
    p = form.polynomial
    p = leveled(p) if is_beyond_floats(p) else p
    for scales, given in zip(_automorphisms(form, cone), (starts, ()), strict=False):
        section = ConeSearch(replace(form, polynomial=p.floats.rescaled(scales)), cone, settings)
        for start in (*given, *section.random_starts(_STARTS, seed)):
            if settings.expired:
                return None
            if section.relative_value(x := section.descend(start)) <= NOISE:
                points = (point * exact_array(scales) for point in section.exact_points(x))
                if (verdict := refuted_at(claim, points)) is not None:
                    return with_separator(verdict, form)
    return None


def _automorphisms(form: Form, cone: SymmetricCone) -> Iterator[Array]:
    """Scalings of the variables that keep the cone, to search with.

    The first changes nothing. If the coefficients are uneven, the second scales each simple factor
    of the cone so as to even them out.
    """
    yield np.ones(cone.dim)
    factors = cone.factor_numbers
    by_factor = replace(
        form.polynomial, monomials=np.append(factors, -1)[form.polynomial.monomials]
    )
    if (scales := uneven_scales(by_factor, len(cone.even_groups))) is not None:
        yield scales[factors] / scales.max()


def with_separator(verdict: Verdict, form: Form) -> Verdict:
    """The verdict, with the completely positive tensor x ⊗ ... ⊗ x of its counterexample x."""
    if verdict.point is None or form.dim**form.degree > SEPARATOR_ENTRIES:
        return verdict
    values = list(verdict.point.values())
    if not all(2.0**-FLOAT_BITS < abs(v) ** form.degree < 2.0**FLOAT_BITS for v in values if v):
        return verdict  # In floats, it would not separate.
    x = np.array(values, dtype=float)
    return replace(verdict, separator=reduce(np.multiply.outer, [x] * form.degree))


def has_short_inequalities(cone: SymmetricCone) -> bool:
    """Whether `section_claim` is small enough for the searches on a domain."""
    return max(cone.ranks) <= _SECTION_RANK and cone.dim <= _SECTION_DIMENSION


def section_claim(form: Form, cone: SymmetricCone) -> Claim:
    """The form on the cone's points with e·x = 1, as a polynomial on a domain."""
    inequalities = cone.generators(max(cone.ranks))
    trace = variables(cone.dim) @ exact_array(cone.identity)
    return Claim(
        form.polynomial, cone.symbols, Domain(inequalities, trace - 1, (False,) * len(inequalities))
    )
