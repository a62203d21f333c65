"""Newton's method: in floats, in hundreds of digits, and with a proof that a zero is there.

In high precision, m equations with independent gradients are solved for m *basic* variables, while
the others stay fixed. If the Krawczyk operator maps a box of the basic variables into its own
interior, the box holds exactly one zero (Krawczyk, 1969; Moore, 1977).
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from flint import arb, arb_mat

from sosjordan.algebra.arithmetic.balls import PRECISION, from_arb
from sosjordan.algebra.arithmetic.floats import TINY
from sosjordan.algebra.arithmetic.numbers import Array
from sosjordan.algebra.polynomials.polynomial import Polynomial
from sosjordan.kernel.reals import flint_precision
from sosjordan.points.maps import NOISE, BallMap, balls
from sosjordan.runtime.deadline import check_time, has_time_for, seconds_left

MULTIPLICATION_SECONDS = 1e-9  # In a dense solve, which cannot be stopped.
_DEPENDENT = 1e-7  # What is left of a gradient that depends on others, at a point with 8 digits.
_FEW_VARIABLES = 24  # Up to here, Python costs more than the longest numbers do.
_SHORT_BITS = 256  # The working precision for more variables.
_MOST_UNKNOWNS = 150  # One solve of this size takes a few tenths of a second.
_REGULAR_STEPS = 16  # At a regular zero, ten steps lead from one digit to all of them.
_SINGULAR_STEPS = 150  # At a singular one, each step gains only a fraction of a digit.
_HALVINGS = 12  # Of a step that does not descend.


def gauss_newton(system: Callable[[Array], tuple[Array, Array]], z: Array, reach: float) -> Array:
    """A zero in floats near z, or the last iterate that made the residual smaller.

    system: gives the residual and the Jacobian at a point. They may have any shape and rank.
    reach: the longest step that is taken, relative to the size of the point.
    """
    residual, jacobian = system(z)
    for _ in range(_SINGULAR_STEPS):
        is_finite = np.isfinite([*residual, jacobian.sum()]).all()
        if not (residual.any() and is_finite) or seconds_left() <= 0:
            break
        if (step := least_squares(jacobian, residual)) is None:
            break
        after, jacobian = system(z - step)
        is_short = np.abs(step).max() <= reach * max(1, np.abs(z).max())
        if not (is_short and np.linalg.norm(after) < np.linalg.norm(residual)):
            break
        z, residual = z - step, after
    return z


def least_squares(matrix: Array, target: Array) -> Array | None:
    """The shortest x that brings matrix @ x nearest to the target. None if there is no time."""
    if not has_time_for(MULTIPLICATION_SECONDS * matrix.size * min(matrix.shape)):
        return None
    return np.linalg.lstsq(matrix, target, rcond=NOISE)[0]


def pivots(jacobian: Array) -> tuple[Array, Array]:
    """The earliest independent rows of a matrix of floats, and a pivot column for each."""
    sizes = np.abs(jacobian).max(axis=1, initial=TINY)
    rest, places = np.nan_to_num(jacobian / sizes[:, None]), []
    for row in range(len(rest) if rest.size else 0):
        check_time()
        column = int(np.abs(rest[row]).argmax())
        if abs(rest[row, column]) > _DEPENDENT:
            places.append((row, column))
            rest = rest - np.outer(rest[:, column] / rest[row, column], rest[row])
    rows, columns = np.array(places, dtype=int).reshape(-1, 2).T
    return rows, columns


def independent(system: Polynomial, point: Array, units: Array) -> tuple[Array, Array]:
    """Equations whose gradients at the point are independent, and a basic variable for each."""
    with flint_precision(_working_bits(point)):
        jacobian = _midpoints(BallMap(system, len(point)).jacobian(balls(point)) * balls(units))
        sizes = np.abs(jacobian).max(axis=1, initial=arb(0))
        sizes = np.array([size or arb(1) for size in _midpoints(sizes)], dtype=object)
        return pivots((jacobian / sizes[:, None]).astype(float))


@dataclass(frozen=True, eq=False)
class Manifold:
    """The zeros of a system near a point at which its gradients are independent.

    units: the typical size of each variable, as exact numbers.
    bits: the working precision. Zeros are right to three quarters of it.
    """

    system: BallMap
    basic: Array
    units: Array
    bits: int

    @staticmethod
    def near(system: Polynomial, point: Array, units: Array) -> Manifold | None:
        """None if the gradients at the point are dependent, or if there are too many."""
        if len(system) > _MOST_UNKNOWNS:
            return None
        rows, basic = independent(system, point, units)
        if len(rows) < len(system):
            return None
        return Manifold(BallMap(system, len(point)), basic, units, _working_bits(point))

    def zero(self, point: Array) -> Array | None:
        """A rational point near a zero with the same free coordinates. None if Newton fails."""
        with flint_precision(self.bits):
            x = self._projected(balls(point))
            return None if x is None else _numbers(x)

    def enclosed_zero(self, point: Array) -> Array | None:
        """A box near the point that surely holds a zero of the equations, or None if none is shown.

        The coordinates that the equations are solved for are `Ball`s, and the others stay exact.
        """
        if not len(self.basic):
            return point
        with flint_precision(self.bits):
            if (x := self._projected(balls(point))) is None:
                return None
            box, result = balls(point), point.copy()
            box[self.basic] = x[self.basic]
            identity = _matrix(np.eye(len(self.basic), dtype=int).astype(object))
            try:
                inverse = self._basic_jacobian(x).solve(identity, algorithm="approx").mid()
            except ZeroDivisionError:
                return None
            step = _array(inverse * _matrix(self.system(box)[:, None]))[:, 0]
            # Twice the step, for wide coefficients, and well above the rounding errors.
            radii = 2 * np.abs(step) + self._sizes(x)[self.basic] * self._error(2 / 3)
            offsets = radii * arb(0, 1)
            box[self.basic] += offsets
            contraction = identity - inverse * self._basic_jacobian(box)
            image = _array(contraction * _matrix((box - x)[self.basic, None]))[:, 0] - step
            if not all(map(arb.contains_interior, offsets, image)):
                return None
            result[self.basic] = _numbers(box[self.basic])
            return result

    def minimiser(
        self, objective: Polynomial, inequalities: Polynomial, point: Array, precision: float
    ) -> Array | None:
        """A local minimiser on the manifold, to this many units. None if it misses the point.

        Each step is Newton's for the Lagrangian, with a line search, and is projected back. An
        inequality that is clearly positive at the point stays so.
        """
        n, m = len(point), len(self.basic)
        f, g = BallMap(objective, n), BallMap(inequalities, n)
        can_move = m < n and n + m <= _MOST_UNKNOWNS
        with flint_precision(self.bits):
            if (x := self._projected(balls(point))) is None:
                return None
            for _ in range(_SINGULAR_STEPS if can_move else 0):
                if seconds_left() <= 0 or (step := self._descent_step(f, x)) is None:
                    break
                if (lower := self._line_search(f, g, x, step)) is None:
                    break
                x, distances = lower, np.abs(lower - x) / balls(self.units)
                if all(distance < precision for distance in distances):
                    break
            return _numbers(x)

    def _projected(self, start: Array) -> Array | None:
        """A zero with the same free coordinates, by Newton's method."""
        x = _midpoints(start)
        enough = self._sizes(x)[self.basic] * self._error(3 / 4)
        for _ in range(_REGULAR_STEPS):
            if (step := _solved(self._basic_jacobian(x), self.system(x))) is None:
                return None
            x[self.basic] = _midpoints(x[self.basic] - step)
            if all(np.abs(step) < enough):
                return x
            if seconds_left() <= 0:
                break
        return None

    def _descent_step(self, f: BallMap, x: Array) -> Array | None:
        """The step of the KKT system. It points downhill, even where the Hessian is indefinite."""
        n, m = len(x), len(self.basic)
        gradient, jacobian = f.derivative(x), self.system.jacobian(x)
        multipliers = _solved(_matrix(jacobian[:, self.basic].T), -gradient[self.basic])
        if multipliers is None:
            return None
        hessian, curvatures = f.derivative.derivative(x), self.system.derivative.derivative
        equations, places = np.divmod(curvatures.polynomial.entries, n * n)
        np.add.at(hessian, places, curvatures.terms(x) * multipliers[equations])
        # A tiny shift makes the system regular where the minimisers are not isolated.
        hessian, units = hessian.reshape(n, n), balls(self.units)
        size = (np.abs(np.diag(hessian)) * units**2 + np.abs(gradient) * units).sum()
        hessian = hessian + np.diag(size * self._error(1 / 2) / units**2)
        kkt = np.block([[hessian, jacobian.T], [jacobian, np.zeros((m, m), dtype=object)]])
        if (step := _solved(_matrix(kkt), np.append(-gradient, [0] * m))) is None:
            return None
        return -step[:n] if gradient @ step[:n] > 0 else step[:n]

    def _line_search(self, f: BallMap, g: BallMap, x: Array, step: Array) -> Array | None:
        """The first of the halved steps that lowers f, and keeps the inactive entries of g > 0."""
        value = f(x)[0].mid()
        is_inactive = g(x) > g.magnitude(self._sizes(x)) * self._error(2 / 3)
        for halvings in range(_HALVINGS):
            trial = self._projected(x + step / 2**halvings)
            if trial is not None and f(trial)[0].mid() < value and all(g(trial)[is_inactive] > 0):
                return trial
        return None

    def _basic_jacobian(self, x: Array) -> arb_mat:
        return _matrix(self.system.jacobian(x)[:, self.basic])

    def _sizes(self, x: Array) -> Array:
        return _midpoints(np.abs(x) + balls(self.units))

    def _error(self, share: float) -> arb:
        """The relative error of a number that is right to this share of the working precision."""
        return arb(2) ** -round(share * self.bits)


def _working_bits(point: Array) -> int:
    return PRECISION if len(point) <= _FEW_VARIABLES else _SHORT_BITS


def _numbers(x: Array) -> Array:
    return np.array([*map(from_arb, x)], dtype=object)


def _midpoints(x: Array) -> Array:
    return np.asarray(np.frompyfunc(lambda ball: arb(ball).mid(), 1, 1)(x), dtype=object)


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
