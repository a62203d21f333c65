"""Points of a symmetric cone at which a form is least.

The cone is the set of squares u∘u of its Jordan algebra, so descent on u needs no constraints.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property, reduce

import numpy as np

from sosjordan.algebra.arithmetic.numbers import Array, exact_array, float_array, simplest_near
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
from sosjordan.points.counterexamples import NOISE, refuted_at
from sosjordan.points.descent import FLOAT_BITS, PolynomialMap
from sosjordan.points.rational import FLOAT_PRECISIONS, roundings
from sosjordan.runtime.strategy import Clock

SEPARATOR_ENTRIES = 1e6  # A larger dense tensor is left out of a verdict.
_STARTS = 6  # Random starts of one search.
_SECTION_RANK = 4  # The determinant of a larger matrix has too many terms,
_SECTION_DIMENSION = 40  # and SLSQP is slow with more variables.
_LIFT = 1e-4  # A zero eigenvalue of u is stationary, so each one starts at least this large.
_DESCENT = {"ftol": 1e-17, "gtol": 1e-12, "maxiter": 400}  # To the last digits of a float.
_NEAR_FACES = 0.2  # Dirichlet weights with this parameter lie near the faces of the simplex.
_SPARE = 0.1  # A step into the cone is at least this share longer than it seems to need.
_EIGENVALUE_ERROR = 1e-15  # For each coordinate, in a point whose largest one is 1.


@dataclass(frozen=True, eq=False)
class ConeSearch:
    """A form on the points of the cone with e·x = 1."""

    form: Form
    cone: SymmetricCone
    clock: Clock

    def height(self, x: Array) -> float:
        """The value, relative to the largest coefficient."""
        return float(self._smooth(x)[0])

    def descend(self, start: Array) -> Array:
        """A local minimiser. The start may lie outside the cone."""
        from scipy.optimize import minimize

        times, f, m = self.cone.structure.of_numbers, self._smooth, self.form.degree

        def value_and_gradient(u: Array) -> tuple[float, Array]:
            x = times(u, u) / (length := u @ u)
            value = f(x)[0]
            return value, 2 * (times(u, f.derivative(x)) - m * value * u) / length

        def watch(_: Array) -> None:
            if self.clock.expired:
                raise StopIteration

        eigenvalues, frame = self.cone.decompose(start)
        u = np.sqrt(np.abs(eigenvalues) / (np.abs(eigenvalues).max() or 1) + _LIFT) @ frame
        u = minimize(
            value_and_gradient,
            u / np.linalg.norm(u),
            jac=True,
            method="L-BFGS-B",
            options=_DESCENT,
            callback=watch,
        ).x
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
        for point in roundings(x, np.ones(len(x)), precisions):
            if not (is_inside := self.cone.contains_exactly(point)):
                depth = _EIGENVALUE_ERROR * len(x) + abs(
                    self.cone.decompose(float_array(point))[0][0]
                )
                step = simplest_near((1 + 2 * _SPARE) * depth, _SPARE * depth)
                point = point + step * identity
            if point.any() and (is_inside or self.cone.contains_exactly(point)):
                yield point

    @cached_property
    def _smooth(self) -> PolynomialMap:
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
            if section.height(x := section.descend(start)) <= NOISE:
                points = (point * exact_array(scales) for point in section.exact_points(x))
                if (verdict := refuted_at(claim, points)) is not None:
                    return with_separator(verdict, form)
    return None


def _automorphisms(form: Form, cone: SymmetricCone) -> Iterator[Array]:
    """No scaling, and then, if the coefficients are uneven, one for each simple factor."""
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
    walls = cone.generators(max(cone.ranks))
    trace = variables(cone.dim) @ exact_array(cone.identity)
    return Claim(form.polynomial, cone.symbols, Domain(walls, trace - 1, (False,) * len(walls)))
