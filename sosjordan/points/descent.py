"""Local minimisation in floating point, by L-BFGS in R^n and by SLSQP on a domain.

The polynomials are moved exactly to *local coordinates*, in which the interesting points have a
size near 1. A result is carried back exactly too, so a minimiser at 1e6 + 1e-9 keeps all its
digits. It is only a suggestion: `witnesses` decides whether a point of the domain is there.
"""

from __future__ import annotations

from collections import deque
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any

import numpy as np

from sosjordan.algebra.arithmetic.floats import TINY
from sosjordan.algebra.arithmetic.numbers import Array, exact_array
from sosjordan.algebra.polynomials import monomials as mono
from sosjordan.algebra.polynomials.coordinates import Coordinates
from sosjordan.algebra.polynomials.domains import Domain
from sosjordan.algebra.polynomials.magnitudes import Magnitudes
from sosjordan.algebra.polynomials.polynomial import Polynomial
from sosjordan.certificates import Claim
from sosjordan.points.maps import FLOAT_BITS, PolynomialMap, saturated
from sosjordan.points.newton import MULTIPLICATION_SECONDS, gauss_newton, pivots
from sosjordan.runtime.deadline import has_time_for, in_time
from sosjordan.runtime.strategy import Clock

_FAR = 1e12  # A descent that gets this many units from the origin is running off to infinity.
_SETTLED = 100  # One that ends this many units away may be.
_ITERATIONS = 300
_STALLED, _STILL = 4, 1e-11  # A descent ends once so many iterations, in all, move this little.
_POLISH_REACH = 1e-2  # The longest Newton step after a descent, relative to the point.
_ROUNDING = 1e-14  # The error of a value, relative to its terms.
_UPDATE_SHARE = 0.1  # SLSQP spends on each variable about this share of a constraint's time.
# SLSQP's exit modes for more equations than variables, and for dependent ones.
_DEPENDENT_EQUATIONS = (2, 5, 6, 7)
_OUT_OF_ITERATIONS = (1, 9)  # L-BFGS's exit mode for that, and SLSQP's.


def local_minimum(
    function: Callable[[Array], Any],
    gradient: Callable[[Array], Array] | bool,
    start: Array,
    clock: Clock,
    constraints: Sequence[dict[str, Any]] = (),
    iteration_seconds: float = 0.0,
) -> tuple[Array, int]:
    """The point that scipy's descent reaches, to the last digits of a float, and its exit mode.

    It stops early, with the mode 0, if it stalls, runs off to infinity or has no time for another
    iteration. `gradient` and `constraints` are as for `scipy.optimize.minimize`.
    """
    from scipy.optimize import minimize

    if not has_time_for(iteration_seconds):
        return start, 0
    recent = deque([start], maxlen=_STALLED)

    def watch(iterate: Array) -> None:
        size, progress = np.abs(iterate).max(), np.abs(iterate - recent[0]).max()
        # SLSQP is asked for more digits than it can give, and would circle for long.
        has_stalled = len(recent) == _STALLED and progress <= _STILL * max(size, 1)
        is_late = clock.expired or not has_time_for(iteration_seconds)
        if has_stalled or is_late or not size < _FAR:
            raise _Stopped(iterate)
        recent.append(iterate.copy())

    method: dict[str, Any] = {"method": "L-BFGS-B", "options": {"ftol": 0, "gtol": _ROUNDING}}
    if constraints:
        method = {"method": "SLSQP", "options": {"ftol": 1e-16}, "constraints": constraints}
    method["options"]["maxiter"] = _ITERATIONS
    try:
        result = minimize(function, start, jac=gradient, callback=watch, **method)
    except _Stopped as stopped:
        return stopped.args[0], 0
    return result.x, result.status


class _Stopped(Exception):
    """Carries an iterate out of scipy. Before version 1.17, SLSQP lets no callback stop it."""


def is_settled(z: Array) -> bool:
    """Whether local coordinates are of the size that the data suggests."""
    return bool(np.all(np.abs(z) <= _SETTLED))


@dataclass(frozen=True, eq=False)
class LocalSearch:
    """Descent for a polynomial on a domain. It takes floats or exact points, and gives exact ones.

    An argument named z is in local coordinates: point = centre + scales × z.
    """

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

    def to_local(self, point: Array) -> Array:
        """The local coordinates of a point, as floats."""
        if point.dtype != object:
            return np.asarray((point - self.coordinates.origin) / self.coordinates.scales)
        return saturated((point - self.coordinates.centre) / self.units)

    def from_local(self, z: Array) -> Array:
        """The exact point with these local coordinates."""
        z = np.clip(np.nan_to_num(z), -(2.0**FLOAT_BITS), 2.0**FLOAT_BITS)
        return np.asarray(self.coordinates.centre + exact_array(z) * self.units)

    @cached_property
    def units(self) -> Array:
        """The scales, as exact numbers."""
        return exact_array(self.coordinates.scales)

    def value(self, z: Array) -> float:
        """The polynomial's value up to a shift and a positive factor, for comparing points."""
        with np.errstate(all="ignore"):
            return float(np.nan_to_num(self._objective(z)[0], nan=np.inf))

    def relative_value(self, z: Array) -> float:
        """The polynomial's value, divided by what it would be if no terms cancelled."""
        with np.errstate(all="ignore"):
            return float(self._values(z)[0] / max(self._values.magnitude(z)[0], 1.0))

    def slacks(self, z: Array) -> tuple[Array, Array]:
        """How far the point is inside each inequality, and how far it is off each equation.

        These are the values divided by the gradients: distances, to first order. They count in
        units of the point's size where that exceeds 1.
        """

        def distances(f: PolynomialMap) -> Array:
            slopes = np.abs(f.jacobian(z)) @ np.maximum(np.abs(z), 1)
            # At a singular point, rounding errors would be divided by a gradient that is zero.
            values = np.where(np.abs(f(z)) <= _ROUNDING * f.magnitude(z), 0, f(z))
            return np.asarray(values / np.maximum(slopes, TINY))

        with np.errstate(all="ignore"):
            return distances(self.inequalities), np.abs(distances(self.equations))

    def descend(self, start: Array) -> Array:
        """A local minimiser, or a point on the way to one if time is up or there is none."""
        return self.descent(start)[0]

    def descent(self, start: Array) -> tuple[Array, bool]:
        """The point of `descend`, and whether the descent ran far out or did not converge."""
        z, status = np.clip(np.nan_to_num(self.to_local(start)), -_FAR, _FAR), 0
        if len(z):
            with np.errstate(all="ignore"):
                reached, status = self._minimised(z)
                if np.isfinite(reached).all():
                    # Newton's method goes on where a line search can see no more descent.
                    system = self._gradient if self.domain.is_everything else self._violations
                    z = gauss_newton(system, reached, _POLISH_REACH)
        return self.from_local(z), status in _OUT_OF_ITERATIONS or not is_settled(z)

    @cached_property
    def inequalities(self) -> PolynomialMap:
        return self._normalised(self.coordinates.local(self.domain.inequalities))

    @cached_property
    def equations(self) -> PolynomialMap:
        return self._normalised(self.coordinates.local(self.domain.equations))

    @cached_property
    def _centred(self) -> Polynomial:
        return self.coordinates.local(self.polynomial)

    @cached_property
    def _values(self) -> PolynomialMap:
        return self._normalised(self._centred)

    @cached_property
    def _objective(self) -> PolynomialMap:
        """The polynomial without its constant term, beside which every change might be lost."""
        return self._normalised(self._centred.terms(mono.degrees(self._centred.monomials) > 0))

    def _normalised(self, vector: Polynomial) -> PolynomialMap:
        """A centred vector as a map of z, in which the largest coefficient of each entry is ±1."""
        depths = Magnitudes.of(vector).scaled(np.log2(self.coordinates.scales)).depths
        coefficients = np.where(vector.coefficients > 0, 1.0, -1.0) * np.exp2(-depths)
        return PolynomialMap(replace(vector, coefficients=coefficients), len(self.units))

    def _minimised(self, z: Array) -> tuple[Array, int]:
        """The `local_minimum` on the domain, and its exit mode.

        Dependent equations stop SLSQP, which may even report success. It then starts from a point
        on them, and is given only those that are independent there.
        """
        count = len(self.domain.equations)
        if count < 2 or self.clock.expired or len(self._independent_equations(z)) == count:
            reached, status = self._minimised_on(z, np.arange(count))
            if not count or status not in _DEPENDENT_EQUATIONS:
                return reached, status
        z = gauss_newton(self._violations, z, reach=np.inf)
        return self._minimised_on(z, self._independent_equations(z))

    def _independent_equations(self, z: Array) -> Array:
        return pivots(self.equations.jacobian(z))[0]

    def _minimised_on(self, z: Array, rows: Array) -> tuple[Array, int]:
        """The `local_minimum` under the inequalities and these rows of the equations."""
        f, g, h = self._objective, self.inequalities, self.equations
        descend = partial(local_minimum, lambda z: f(z)[0], f.derivative, z, self.clock)
        if self.domain.is_everything:
            return descend()
        constraints = [
            {"type": "ineq", "fun": g, "jac": g.jacobian},
            {"type": "eq", "fun": lambda z: h(z)[rows], "jac": lambda z: h.jacobian(z)[rows]},
        ]
        # Each iteration of SLSQP is a dense solve, and with a thousand variables takes seconds.
        multiplications = (len(self.domain.polynomials) + _UPDATE_SHARE * len(z)) * len(z) ** 2
        return descend(constraints, MULTIPLICATION_SECONDS * multiplications)

    def _gradient(self, z: Array) -> tuple[Array, Array]:
        """The gradient and the Hessian of the polynomial."""
        return self._objective.derivative(z), self._objective.derivative.jacobian(z)

    def _violations(self, z: Array) -> tuple[Array, Array]:
        """The residuals and the gradients of the equations and the violated inequalities."""
        g, h = self.inequalities, self.equations
        below = ~(g(z) >= 0)
        return np.append(g(z)[below], h(z)), np.vstack([g.jacobian(z)[below], h.jacobian(z)])
