"""Newton's method in hundreds of digits, and Krawczyk's proof that a zero is where it seems.

A system of m equations with independent gradients is solved for m *basic* variables, while the
others stay fixed. If the Krawczyk operator maps a box of the basic variables into its own interior,
the box holds exactly one zero (Krawczyk, 1969; Moore, 1977). The arithmetic is FLINT's `arb`.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from flint import arb, arb_mat, fmpq

from sosjordan.algebra.arithmetic.balls import PRECISION, from_arb
from sosjordan.algebra.arithmetic.numbers import Array, enclosure
from sosjordan.algebra.polynomials.polynomial import Polynomial
from sosjordan.kernel.reals import flint_precision
from sosjordan.points.descent import LocalSearch, pivots
from sosjordan.runtime.deadline import in_pieces

_FEW_VARIABLES = 24  # Up to here, Python costs more than the longest numbers do.
_SHORT_BITS = 256  # For more variables.
_MOST_UNKNOWNS = 150  # One solve of this size takes a few tenths of a second.
_PROJECTION_STEPS = 16  # Quadratic convergence needs ten from one digit, and linear is a failure.
_DESCENT_STEPS = 150  # Where the Hessian is singular, each step gains only a fraction of a digit.
_LINE_SEARCH = 12  # Halvings of a step.


@dataclass(frozen=True, eq=False)
class BallMap:
    """A vector of polynomials on arrays of `arb`. Its values enclose the true ones."""

    polynomial: Polynomial
    variables: int

    def __call__(self, x: Array) -> Array:
        values = np.full(len(self.polynomial), arb(0))
        np.add.at(values, self.polynomial.entries, self.terms(x))
        return values

    def terms(self, x: Array) -> Array:
        x, rows, terms = np.append(x, arb(1)), self.polynomial.monomials, self._coefficients.copy()
        for piece in in_pieces(len(rows)):
            terms[piece] *= x[rows[piece]].prod(axis=1)
        return terms

    def jacobian(self, x: Array) -> Array:
        return self.derivative(x).reshape(len(self.polynomial), self.variables)

    @cached_property
    def derivative(self) -> BallMap:
        return BallMap(self.polynomial.jacobian(self.variables), self.variables)

    @cached_property
    def _coefficients(self) -> Array:
        with flint_precision(PRECISION):
            return _balls(self.polynomial.coefficients)


def independent(system: Polynomial, point: Array, units: Array) -> tuple[Array, Array]:
    """Equations whose gradients at the point are independent, and a basic variable for each."""
    with flint_precision(_bits(point)):
        jacobian = _midpoints(BallMap(system, len(point)).jacobian(_balls(point)) * _balls(units))
        sizes = np.abs(jacobian).max(axis=1, initial=arb(0))
        sizes = np.array([size or arb(1) for size in _midpoints(sizes)], dtype=object)
        return pivots((jacobian / sizes[:, None]).astype(float))


@dataclass(frozen=True, eq=False)
class Manifold:
    """The zeros of a system near a point at which its gradients are independent."""

    search: LocalSearch
    system: BallMap
    basic: Array

    @staticmethod
    def near(search: LocalSearch, system: Polynomial, point: Array) -> Manifold | None:
        if len(system) > _MOST_UNKNOWNS:
            return None
        rows, basic = independent(system, point, search.units)
        is_regular = len(rows) == len(system)
        return Manifold(search, BallMap(system, len(point)), basic) if is_regular else None

    def isolated(self, point: Array) -> Array | None:
        """The point with `Ball`s for its basic coordinates, in which there is surely a zero."""
        if not len(self.basic):
            return point
        with flint_precision(bits := _bits(point)):
            if (x := self._projected(_midpoints(_balls(point)))) is None:
                return None
            box, result = x.copy(), point.copy()
            box[self._free] = _balls(point[self._free])
            identity = _matrix(np.eye(len(self.basic), dtype=int).astype(object))
            try:
                inverse = self._square(x).solve(identity, algorithm="approx").mid()
            except ZeroDivisionError:
                return None
            step = _array(inverse * _matrix(self.system(box)[:, None]))[:, 0]
            # Twice the step, for wide coefficients, and well above the rounding errors.
            radii = 2 * np.abs(step) + self._sizes(x)[self.basic] * arb(2) ** (-2 * bits // 3)
            offsets = radii * arb(0, 1)
            box[self.basic] += offsets
            contraction = identity - inverse * self._square(box)
            image = _array(contraction * _matrix((box - x)[self.basic, None]))[:, 0] - step
            if not all(map(arb.contains_interior, offsets, image)):
                return None
            result[self.basic] = [from_arb(number) for number in box[self.basic]]
            return result

    def minimiser(self, point: Array, precision: float) -> Array | None:
        """A local minimiser of the search's polynomial on the manifold, to this many units.

        Each step is Newton's for the Lagrangian, with a line search, and is projected back. The
        result is None if the manifold does not pass near the point.
        """
        n, m = len(point), len(self.basic)
        f = BallMap(self.search.polynomial, n)
        with flint_precision(_bits(point)):
            if (x := self._projected(_midpoints(_balls(point)))) is None:
                return None
            for _ in range(_DESCENT_STEPS if m < n and n + m <= _MOST_UNKNOWNS else 0):
                if self.search.clock.expired or (step := self._newton_step(f, x)) is None:
                    break
                if (lower := self._line_search(f, x, step)) is None:
                    break
                x, moved = lower, np.abs(lower - x) / _balls(self.search.units)
                if all(distance < precision for distance in moved):
                    break
            return np.array([from_arb(number) for number in x], dtype=object)

    @cached_property
    def _free(self) -> Array:
        return np.setdiff1d(np.arange(self.system.variables), self.basic)

    def _square(self, x: Array) -> arb_mat:
        return _matrix(self.system.jacobian(x)[:, self.basic])

    def _sizes(self, x: Array) -> Array:
        return _midpoints(np.abs(x) + _balls(self.search.units))

    def _projected(self, x: Array) -> Array | None:
        """A zero with the same free coordinates, to three quarters of the working precision."""
        x, enough = x.copy(), self._sizes(x)[self.basic] * arb(2) ** (-3 * _bits(x) // 4)
        for _ in range(_PROJECTION_STEPS):
            if (step := _solved(self._square(x), self.system(x))) is None:
                return None
            x[self.basic] = _midpoints(x[self.basic] - step)
            if all(np.abs(step) < enough):
                return x
            if self.search.clock.expired:
                break
        return None

    def _newton_step(self, f: BallMap, x: Array) -> Array | None:
        """From the KKT system. It points downhill, even where the Hessian is indefinite."""
        n, m = len(x), len(self.basic)
        gradient, jacobian = f.derivative(x), self.system.jacobian(x)
        multipliers = _solved(_matrix(jacobian[:, self.basic].T), -gradient[self.basic])
        if multipliers is None:
            return None
        hessian, curvatures = f.derivative.derivative(x), self.system.derivative.derivative
        owners, places = np.divmod(curvatures.polynomial.entries, n * n)
        np.add.at(hessian, places, curvatures.terms(x) * multipliers[owners])
        # A tiny shift makes the system regular where the minimisers are not isolated.
        hessian, units = hessian.reshape(n, n), _balls(self.search.units)
        size = (np.abs(np.diag(hessian)) * units**2 + np.abs(gradient) * units).sum()
        hessian = hessian + np.diag(size * arb(2) ** (-_bits(x) // 2) / units**2)
        kkt = np.block([[hessian, jacobian.T], [jacobian, np.zeros((m, m), dtype=object)]])
        if (step := _solved(_matrix(kkt), np.append(-gradient, [0] * m))) is None:
            return None
        return -step[:n] if gradient @ step[:n] > 0 else step[:n]

    def _line_search(self, f: BallMap, x: Array, step: Array) -> Array | None:
        """The first of the halved steps that descends, and crosses no boundary of the domain."""
        walls = self._inequalities
        value, was_clear = f(x)[0].mid(), walls(x) > self._margins(x)
        for halvings in range(_LINE_SEARCH):
            trial = self._projected(_midpoints(x + step / 2**halvings))
            if trial is not None and f(trial)[0].mid() < value and all(walls(trial)[was_clear] > 0):
                return trial
        return None

    @cached_property
    def _inequalities(self) -> BallMap:
        return BallMap(self.search.domain.inequalities, self.system.variables)

    def _margins(self, x: Array) -> Array:
        """For each inequality, the most that it can be where the manifold makes it zero."""
        margins = np.full(len(self._inequalities.polynomial), arb(0))
        terms = np.abs(self._inequalities.terms(self._sizes(x)))
        np.add.at(margins, self._inequalities.polynomial.entries, terms)
        return np.asarray(margins * arb(2) ** (-2 * _bits(x) // 3))


def _bits(point: Array) -> int:
    return PRECISION if len(point) <= _FEW_VARIABLES else _SHORT_BITS


def _balls(numbers: Array) -> Array:
    def enclosed(number: object) -> arb:
        if isinstance(number, fmpq):
            return arb(number)
        midpoint, radius = enclosure(number, PRECISION)
        return arb(midpoint) + arb(radius) * arb(0, 1)

    return np.asarray(np.frompyfunc(enclosed, 1, 1)(numbers), dtype=object)


def _midpoints(balls: Array) -> Array:
    return np.asarray(np.frompyfunc(lambda ball: arb(ball).mid(), 1, 1)(balls), dtype=object)


def _matrix(array: Array) -> arb_mat:
    return arb_mat(*array.shape, array.ravel().tolist())


def _array(matrix: arb_mat) -> Array:
    return np.array(matrix.entries(), dtype=object).reshape(matrix.nrows(), matrix.ncols())


def _solved(matrix: arb_mat, right: Array) -> Array | None:
    """An approximate solution, or None if the matrix is singular."""
    if not len(right):
        return right
    try:
        solution = _array(matrix.solve(_matrix(right[:, None]), algorithm="approx"))[:, 0]
    except ZeroDivisionError:
        return None
    return _midpoints(solution) if all(number.is_finite() for number in solution) else None
