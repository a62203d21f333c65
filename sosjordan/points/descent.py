"""Local minimisation in floating point, by L-BFGS in R^n and by SLSQP on a domain.

The polynomials are moved exactly to coordinates in which the interesting points have a size near 1.
A result is carried back exactly too, so a minimiser at 1e6 + 1e-9 keeps all its digits. It is only
a suggestion: `witnesses` decides whether a point of the domain is there.
"""

from __future__ import annotations

from collections import deque
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any

import numpy as np
from flint import fmpq

from sosjordan.algebra.arithmetic.numbers import Array, exact_array
from sosjordan.algebra.polynomials import monomials as mono
from sosjordan.algebra.polynomials.coordinates import Coordinates
from sosjordan.algebra.polynomials.domains import Domain
from sosjordan.algebra.polynomials.magnitudes import Magnitudes
from sosjordan.algebra.polynomials.polynomial import Polynomial
from sosjordan.certificates import Claim
from sosjordan.runtime.deadline import check_time, has_time_for, in_time
from sosjordan.runtime.strategy import Clock

FAR = 1e12  # A descent that gets this many units from the origin is running off to infinity.
_SETTLED = 100  # One that ends this many units away may be.
_ITERATIONS = 300
_STALLED, _STILL = 4, 1e-11  # So many iterations that move this little, in all, are the end.
_NEWTON_STEPS = 60  # At a double root each step gains one bit, and a float has 53.
_NEWTON_REACH = 1e-2  # A longer step, relative to the point, is no longer a polish.
_ROUNDING = 1e-14  # The error of a value, relative to its terms.
_SINGULAR = 1e-12  # Smaller singular values, relative to the largest, are rounding.
_DEPENDENT = 1e-7  # What is left of a gradient that depends on others, at a point with 8 digits.
_DENSE_STEP = (
    1e-9  # Seconds for each multiplication of a least-squares solve, which is not stopped.
)
_UPDATE_SHARE = 0.1  # SLSQP spends on each variable about this share of a constraint's time.
FLOAT_BITS = 1000  # Powers of two up to this stay within the range of floats.
# SLSQP's exit modes for more equations than variables, and for dependent ones.
_DEPENDENT_EQUATIONS = (2, 5, 6, 7)
_OUT_OF_ITERATIONS = (1, 9)  # L-BFGS's exit mode for that, and SLSQP's.


@dataclass(frozen=True, eq=False)
class PolynomialMap:
    """A vector of polynomials as a floating-point map, with its derivatives."""

    polynomial: Polynomial
    variables: int

    def __call__(self, x: Array) -> Array:
        p = self.polynomial.floats
        return np.bincount(p.entries, self._terms(x), len(p)).astype(float)

    def magnitude(self, x: Array) -> Array:
        """What the values would be if no terms cancelled."""
        return np.bincount(self.polynomial.entries, np.abs(self._terms(x)), len(self.polynomial))

    def jacobian(self, x: Array) -> Array:
        return self.derivative(x).reshape(len(self.polynomial), self.variables)

    @cached_property
    def derivative(self) -> PolynomialMap:
        return PolynomialMap(self.polynomial.floats.jacobian(self.variables), self.variables)

    def _terms(self, x: Array) -> Array:
        p = self.polynomial.floats
        return np.asarray(p.coefficients * np.append(x, 1)[p.monomials].prod(axis=1))


@dataclass(frozen=True, eq=False)
class LocalSearch:
    """A polynomial on a domain. Points come in as floats or exactly, and go out exactly."""

    polynomial: Polynomial
    domain: Domain
    coordinates: Coordinates
    clock: Clock

    @staticmethod
    def of(claim: Claim, clock: Clock) -> LocalSearch:
        count = len(claim.symbols)
        fit = partial(Coordinates.of_any_size, claim.polynomial, claim.domain, count)
        coordinates = in_time(clock.deadline, fit) or Coordinates.unmoved(np.ones(count))
        return LocalSearch(claim.polynomial, claim.domain, coordinates, clock)

    def local(self, point: Array) -> Array:
        """The floats z with point = centre + scales × z."""
        if point.dtype != object:
            return np.asarray((point - self.coordinates.origin) / self.coordinates.scales)
        return saturated((point - self.coordinates.centre) / self.units)

    def point(self, z: Array) -> Array:
        """The inverse of `local`."""
        z = np.clip(np.nan_to_num(z), -(2.0**FLOAT_BITS), 2.0**FLOAT_BITS)
        return np.asarray(self.coordinates.centre + exact_array(z) * self.units)

    @cached_property
    def units(self) -> Array:
        """The scales, as exact numbers."""
        return exact_array(self.coordinates.scales)

    def value(self, z: Array) -> float:
        """At local coordinates, an increasing affine function of the polynomial."""
        with np.errstate(all="ignore"):
            return float(np.nan_to_num(self._objective(z)[0], nan=np.inf))

    def height(self, z: Array) -> float:
        """The value at local coordinates, relative to the terms that make it up."""
        with np.errstate(all="ignore"):
            return float(self._values(z)[0] / max(self._values.magnitude(z)[0], 1.0))

    def slacks(self, z: Array) -> tuple[Array, Array]:
        """How far local coordinates are inside each inequality, and how far off each equation.

        These are the values divided by the gradients: distances, to first order. They count in
        units of the point's own size where that exceeds 1.
        """

        def distances(f: PolynomialMap) -> Array:
            slopes = np.abs(f.jacobian(z)) @ np.maximum(np.abs(z), 1)
            # At a singular point, rounding errors would be divided by a gradient that is zero.
            values = np.where(np.abs(f(z)) <= _ROUNDING * f.magnitude(z), 0, f(z))
            return np.asarray(values / np.maximum(slopes, np.finfo(float).tiny))

        with np.errstate(all="ignore"):
            return distances(self.inequalities), np.abs(distances(self.equations))

    def descend(self, start: Array) -> Array:
        """A local minimiser, or a point on the way to one if time is up or there is none."""
        return self.descent(start)[0]

    def descent(self, start: Array) -> tuple[Array, bool]:
        """The point of `descend`, and whether it wandered: ran far out, or never converged."""
        z, status = np.clip(np.nan_to_num(self.local(start)), -FAR, FAR), 0
        if len(z):
            with np.errstate(all="ignore"):
                reached, status = self._minimised(z, np.arange(len(self.domain.equations)))
                if len(self.domain.equations) and status in _DEPENDENT_EQUATIONS:
                    z = self._newton(self._violated, z, reach=np.inf)
                    rows = pivots(self.equations.jacobian(z))[0]
                    reached, status = self._minimised(z, rows)
                if np.isfinite(reached).all():
                    z = self._polished(reached)
        return self.point(z), status in _OUT_OF_ITERATIONS or not is_settled(z)

    @cached_property
    def inequalities(self) -> PolynomialMap:
        return self._map(self.coordinates.local(self.domain.inequalities))

    @cached_property
    def equations(self) -> PolynomialMap:
        return self._map(self.coordinates.local(self.domain.equations))

    @cached_property
    def _moved(self) -> Polynomial:
        return self.coordinates.local(self.polynomial)

    @cached_property
    def _values(self) -> PolynomialMap:
        return self._map(self._moved)

    @cached_property
    def _objective(self) -> PolynomialMap:
        """Without the constant term, beside which every change might be lost."""
        return self._map(self._moved.terms(mono.degrees(self._moved.monomials) > 0))

    def _map(self, vector: Polynomial) -> PolynomialMap:
        """In local coordinates, with the largest term of each entry scaled to 1. None overflows."""
        depths = Magnitudes.of(vector).scaled(np.log2(self.coordinates.scales)).depths
        coefficients = np.where(vector.coefficients > 0, 1.0, -1.0) * np.exp2(-depths)
        return PolynomialMap(replace(vector, coefficients=coefficients), len(self.units))

    def _minimised(self, z: Array, rows: Array) -> tuple[Array, int]:
        """scipy's answer and exit mode, with only these rows of the equations."""
        from scipy.optimize import minimize

        f, g, h = self._objective, self.inequalities, self.equations
        method: dict[str, Any] = {"method": "L-BFGS-B", "options": {"ftol": 0, "gtol": 1e-14}}
        if not self.domain.is_everything:
            constraints = [
                {"type": "ineq", "fun": g, "jac": g.jacobian},
                {"type": "eq", "fun": lambda z: h(z)[rows], "jac": lambda z: h.jacobian(z)[rows]},
            ]
            method = {"method": "SLSQP", "options": {"ftol": 1e-16}, "constraints": constraints}
        method["options"]["maxiter"] = _ITERATIONS
        # Each iteration of SLSQP is a dense solve, and with a thousand variables takes seconds.
        height = len(self.domain.polynomials) + _UPDATE_SHARE * len(z)
        iteration = 0.0 if self.domain.is_everything else _DENSE_STEP * height * len(z) ** 2
        if not has_time_for(iteration):
            return z, 0

        recent = deque([z], maxlen=_STALLED)

        def watch(iterate: Array) -> None:
            size = np.abs(iterate).max()
            # SLSQP is asked for more digits than it can give, and would circle for long.
            has_stalled = len(recent) == _STALLED and np.abs(
                iterate - recent[0]
            ).max() <= _STILL * max(size, 1)
            is_late = self.clock.expired or not has_time_for(iteration)
            if has_stalled or is_late or not size < FAR:
                raise _Stopped(iterate)
            recent.append(iterate.copy())

        try:
            result = minimize(lambda z: f(z)[0], z, jac=f.derivative, callback=watch, **method)
        except _Stopped as stopped:
            return stopped.args[0], 0
        return result.x, result.status

    def _violated(self, z: Array) -> tuple[Array, Array]:
        """The residuals and the gradients of the equations and the violated inequalities."""
        g, h = self.inequalities, self.equations
        below = ~(g(z) >= 0)
        return np.append(g(z)[below], h(z)), np.vstack([g.jacobian(z)[below], h.jacobian(z)])

    def _polished(self, z: Array) -> Array:
        """Newton's method goes on where a line search can see no more descent."""
        gradient = self._objective.derivative
        if self.domain.is_everything:
            return self._newton(lambda z: (gradient(z), gradient.jacobian(z)), z)
        return self._newton(self._violated, z)

    def _newton(
        self, system: Callable[[Array], tuple[Array, Array]], z: Array, reach: float = _NEWTON_REACH
    ) -> Array:
        """Gauss-Newton steps for a zero of the system, while they shrink its residual."""
        residual, jacobian = system(z)
        for _ in range(_NEWTON_STEPS):
            is_finite = np.isfinite([*residual, jacobian.sum()]).all()
            if not (residual.any() and is_finite) or self.clock.expired:
                break
            if (step := least_squares(jacobian, residual, _SINGULAR)) is None:
                break
            after, jacobian = system(z - step)
            is_short = np.abs(step).max() <= reach * max(1, np.abs(z).max())
            if not (is_short and np.linalg.norm(after) < np.linalg.norm(residual)):
                break
            z, residual = z - step, after
        return z


class _Stopped(Exception):
    """Carries an iterate out of scipy. Before version 1.17, SLSQP lets no callback stop it."""


def least_squares(matrix: Array, target: Array, rcond: float | None = None) -> Array | None:
    """The shortest x that brings matrix @ x nearest to the target. None if there is no time."""
    if not has_time_for(_DENSE_STEP * matrix.size * min(matrix.shape)):
        return None
    return np.linalg.lstsq(matrix, target, rcond=rcond)[0]


def is_settled(z: Array) -> bool:
    """Whether local coordinates are of the size that the data suggests."""
    return bool(np.all(np.abs(z) <= _SETTLED))


def pivots(jacobian: Array) -> tuple[Array, Array]:
    """Independent rows, the earliest first, and a column for each: Gaussian elimination."""
    sizes = np.abs(jacobian).max(axis=1, initial=np.finfo(float).tiny)
    rest, found = np.nan_to_num(jacobian / sizes[:, None]), []
    for row in range(len(rest) if rest.size else 0):
        check_time()
        column = int(np.abs(rest[row]).argmax())
        if abs(rest[row, column]) > _DEPENDENT:
            found.append((row, column))
            rest = rest - np.outer(rest[:, column] / rest[row, column], rest[row])
    rows, columns = np.array(found, dtype=int).reshape(-1, 2).T
    return rows, columns


def saturated(numbers: Array) -> Array:
    """The nearest floats, with a huge number for one that is beyond their range."""
    try:
        return numbers.astype(float)
    except OverflowError:
        largest = fmpq(2) ** FLOAT_BITS
        return np.clip(numbers, -largest, largest).astype(float)
