"""Local minimisation, and the way from its floating-point answers to exact points."""

from __future__ import annotations

import math
import warnings
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from flint import fmpq

from sosjordan.polynomials import monomials as mono
from sosjordan.polynomials.domains import Domain
from sosjordan.polynomials.linear import LinearSystem
from sosjordan.polynomials.numbers import Array, exact_array, float_array, simplest_near
from sosjordan.polynomials.polynomial import Polynomial

_FAR = 1e12  # A descent that gets this far, in natural units, is running off to infinity.
_FEASIBLE = 1e-10


@dataclass(frozen=True, eq=False)
class Smooth:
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
    def derivative(self) -> Smooth:
        return Smooth(self.polynomial.floats.jacobian(self.variables), self.variables)

    def _terms(self, x: Array) -> Array:
        p = self.polynomial.floats
        return np.asarray(p.coefficients * np.append(x, 1)[p.monomials].prod(axis=1))


@dataclass(frozen=True, eq=False)
class Landscape:
    """A polynomial on a domain. `scales` holds the natural size of each variable."""

    polynomial: Polynomial
    domain: Domain
    scales: Array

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
        x = start / self.scales
        if len(x):
            with np.errstate(all="ignore"), warnings.catch_warnings(action="ignore"):
                reached = minimize(lambda x: f(x)[0], x, jac=f.derivative, **method).x
                x = self._polished(reached, inset) if np.all(np.abs(reached) < _FAR) else x
        return np.asarray(x * self.scales)

    def is_feasible(self, point: Array) -> bool:
        """Whether a short Newton step would meet the constraints: small residuals can mislead."""
        residual, jacobian = self._violated(point / self.scales, 0.0)
        if not residual.any():
            return True
        if not np.isfinite(jacobian).all():
            return False
        step = np.linalg.lstsq(jacobian, residual)[0]
        reach = _FEASIBLE * max(1.0, np.abs(point / self.scales).max(initial=0))
        missed = np.abs(jacobian @ step - residual) > reach * np.abs(jacobian).sum(axis=1)
        return bool(np.all(np.abs(step) <= reach) and not missed.any())

    def exact_points(self, point: Array) -> Iterator[Array]:
        """Exact points of the domain near this one, the simplest first."""
        yield from self._inside(roundings(point, self.scales))
        if len(self.domain.inequalities):
            for inset in (1e-12, 1e-9, 1e-6):
                yield from self._inside(roundings(self.descend(point, inset), self.scales))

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
        chosen = np.zeros(len(self.scales) + 1, dtype=int)
        for variable in self.domain.equations.used_variables:
            chosen[variable] = 1
            chosen[variable] = chosen[rows].sum(axis=1).max() <= 1
        return chosen[:-1].astype(object)

    @cached_property
    def _maps(self) -> list[Smooth]:
        vectors = self.polynomial, self.domain.inequalities, self.domain.equations
        return [Smooth(normalised(v.rescaled(self.scales)), len(self.scales)) for v in vectors]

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


def entry_norms(vector: Polynomial) -> Array:
    """The largest coefficient of each entry, to the nearest power of two; 1 for a zero entry."""
    largest = np.zeros(len(vector))
    np.maximum.at(largest, vector.entries, np.abs(float_array(vector.coefficients)))
    return np.asarray(np.exp2(np.rint(np.log2(np.where(largest > 0, largest, 1)))))


def normalised(vector: Polynomial) -> Polynomial:
    coefficients = vector.floats.coefficients / entry_norms(vector)[vector.entries]
    return replace(vector, coefficients=coefficients)


def natural_scales(vector: Polynomial, variables: int) -> Array:
    """Powers of two for the variables that bring the terms of each entry nearest to one size.

    The fit is by least squares on logarithms.
    """
    from scipy import sparse
    from scipy.sparse.linalg import lsqr

    terms, slots = np.nonzero(vector.monomials != mono.ONE)
    if not len(terms):
        return np.ones(variables)
    count = len(vector.entries)
    rows = np.append(terms, np.arange(count))
    columns = np.append(vector.monomials[terms, slots], variables + vector.entries)
    # The entries' own factors are large columns, so that the damping falls on the variables.
    weights = np.append(np.ones(len(terms)), np.full(count, 1e3))
    design = sparse.csr_array((weights, (rows, columns)), (count, variables + len(vector)))
    logarithms = np.log2(np.abs(vector.floats.coefficients))
    fit = lsqr(design, -logarithms, damp=0.05, atol=1e-12, btol=1e-12, iter_lim=200)[0]
    bound = 900 // vector.degree  # Keeps every monomial within the range of floating point.
    # The fit is only a hint, and solvers suffer more from too small a scale than from none.
    exponents = np.where(np.abs(fit[:variables]) < 2.5, 0, np.rint(fit[:variables]))
    return np.asarray(np.exp2(np.clip(exponents, -bound, bound)))
