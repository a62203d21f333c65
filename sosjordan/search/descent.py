"""Local minimisation, and the way from its floating-point answers to exact points."""

from __future__ import annotations

import itertools
import math
import warnings
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from flint import fmpq

from sosjordan.arithmetic.linear import LinearSystem
from sosjordan.arithmetic.numbers import Array, exact_array, float_array, simplest_near
from sosjordan.polynomials.coordinates import Coordinates, normalised
from sosjordan.polynomials.domains import Domain
from sosjordan.polynomials.polynomial import Polynomial

_FAR = 1e12  # A descent that gets this far, in natural units, is running off to infinity.
_FEASIBLE = 1e-10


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
    """A polynomial on a domain. Points come and go in its own variables, not the coordinates's."""

    polynomial: Polynomial
    domain: Domain
    coordinates: Coordinates

    def height(self, point: Array) -> float:
        """The value, relative to the terms that make it up."""
        f, x = self._maps[0], self._inward(point)
        with np.errstate(all="ignore"):
            return float(f(x)[0] / max(f.magnitude(x)[0], 1.0))

    def descend(self, start: Array, inset: float = 0.0) -> Array:
        """A local minimiser, with the inequalities kept above `inset`."""
        from scipy.optimize import minimize

        f, g, h = self._maps
        method: dict[str, Any] = {"method": "L-BFGS-B", "options": {"ftol": 0, "gtol": 1e-14}}
        if not self.domain.is_everything:
            constraints = [
                {"type": "ineq", "fun": lambda x: g(x) - inset, "jac": g.jacobian},
                {"type": "eq", "fun": h, "jac": h.jacobian},
            ]
            method = {"method": "SLSQP", "options": {"ftol": 1e-16}, "constraints": constraints}
        method["options"]["maxiter"] = 300
        x = self._inward(start)
        if len(x):
            with np.errstate(all="ignore"), warnings.catch_warnings(action="ignore"):
                reached = minimize(lambda x: f(x)[0], x, jac=f.derivative, **method).x
                x = self._polished(reached, inset) if np.all(np.abs(reached) < _FAR) else x
        return np.asarray(self.coordinates.origin + x * self.coordinates.scales)

    def feasible_near(self, point: Array) -> Array | None:
        """A point of the domain next to this one, or None. Small residuals alone can mislead."""
        if not np.isfinite(point).all():
            return None
        if self.domain.contains(exact_array(point)):
            return point
        reach = 1e-5 * np.maximum(self.coordinates.scales, np.abs(point - self.coordinates.origin))
        near = (
            x for x in map(float_array, self.exact_points(point)) if np.all(abs(x - point) <= reach)
        )
        best = min(itertools.islice(near, 8), key=self.height, default=None)
        if best is not None or not len(self.domain.equations):
            return best
        # A curved variety has few exact points, so ask that a short Newton step would reach it.
        x = self._inward(point)
        residual, jacobian = self._violated(x, 0.0)
        if not np.isfinite([*residual, jacobian.sum()]).all():
            return None
        step, reach = np.linalg.lstsq(jacobian, residual)[0], _FEASIBLE * np.maximum(1, np.abs(x))
        is_met = np.all(np.abs(jacobian @ step - residual) <= np.abs(jacobian) @ reach * 1e-3)
        is_clear = np.all(self._maps[1](x)[np.array(self.domain.strict, dtype=bool)] > 1e-7)
        return point if is_met and is_clear and np.all(np.abs(step) <= reach) else None

    def exact_points(self, point: Array) -> Iterator[Array]:
        """Exact points of the domain near this one, the simplest first."""
        yield from self._inside(roundings(point, self.coordinates.scales))
        if len(self.domain.inequalities):
            for inset in (1e-12, 1e-9, 1e-6):
                yield from self._inside(
                    roundings(self.descend(point, inset), self.coordinates.scales)
                )

    def _inward(self, point: Array) -> Array:
        return np.asarray((point - self.coordinates.origin) / self.coordinates.scales)

    def _inside(self, points: Iterator[Array]) -> Iterator[Array]:
        moved = (self._onto_equations(point) for point in points)
        return (point for point in moved if point is not None and self.domain.contains(point))

    def _onto_equations(self, point: Array) -> Array | None:
        """One exact Newton step, in variables in which the equations are affine."""
        equations, n = self.domain.equations, len(point)
        if not (residual := equations.at(point)).any():
            return point
        slopes = equations.jacobian(n).at(point).reshape(-1, n) if n else np.zeros((0, 0))
        i, j = np.nonzero(slopes * self._affine_variables)
        system = LinearSystem(i, j, slopes[i, j], (len(equations), n))
        return system.corrected(point, system @ point - residual) if len(i) else None

    @cached_property
    def _affine_variables(self) -> Array:
        rows = self.domain.equations.monomials
        chosen = np.zeros(len(self.coordinates.scales) + 1, dtype=int)
        for variable in self.domain.equations.used_variables:
            chosen[variable] = 1
            chosen[variable] = chosen[rows].sum(axis=1).max() <= 1
        return chosen[:-1].astype(object)

    @cached_property
    def _maps(self) -> list[PolynomialMap]:
        vectors = self.polynomial, self.domain.inequalities, self.domain.equations
        local = (self.coordinates.local(v).rescaled(self.coordinates.scales) for v in vectors)
        return [PolynomialMap(normalised(v), len(self.coordinates.scales)) for v in local]

    def _violated(self, x: Array, inset: float) -> tuple[Array, Array]:
        _, g, h = self._maps
        with np.errstate(all="ignore"):
            below = ~(g(x) >= inset)
            residual = np.append(g(x)[below] - inset, h(x))
            return residual, np.vstack([g.jacobian(x)[below], h.jacobian(x)])

    def _polished(self, x: Array, inset: float) -> Array:
        """Newton's method goes on where a line search can see no more descent."""
        gradient = self._maps[0].derivative
        if self.domain.is_everything:
            return _newton(lambda x: (gradient(x), gradient.jacobian(x)), x)
        return _newton(lambda x: self._violated(x, inset), x)


def _newton(system: Callable[[Array], tuple[Array, Array]], x: Array) -> Array:
    residual, jacobian = system(x)
    for _ in range(60):
        if not residual.any() or not np.isfinite([*residual, jacobian.sum()]).all():
            break
        step = np.linalg.lstsq(jacobian, residual, rcond=1e-12)[0]
        after, jacobian = system(x - step)
        is_short = np.abs(step).max() <= 1e-2 * max(1, np.abs(x).max())
        if not (is_short and np.linalg.norm(after) < np.linalg.norm(residual)):
            break
        x, residual = x - step, after
    return x


def roundings(point: Array, scales: Array) -> Iterator[Array]:
    """Rational points that come ever nearer to a floating-point one."""
    last = None
    for precision in (0.3, 1e-1, 1e-2, 1e-3, 1e-4, 1e-6, 1e-8, 1e-10, 1e-13, 1e-16):
        pairs = zip(point.tolist(), (precision * scales).tolist(), strict=True)
        rational = np.array([simplest_near(*pair) for pair in pairs], dtype=object)
        # Unrelated denominators would multiply up in every value that is computed from them.
        if math.lcm(*(int(x.q) for x in rational)) * precision > 10 / scales.min(initial=1):
            steps = np.ceil(-np.log10(precision * scales))
            units = np.array([fmpq(10) ** int(step) for step in steps], dtype=object)
            rational = (
                np.array([(x + fmpq(1, 2)).floor() for x in exact_array(point) * units]) / units
            )
        if last is None or not np.array_equal(rational, last):
            yield (last := rational)
