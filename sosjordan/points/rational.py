"""From an approximate point to short rational points that satisfy the constraints exactly.

Rounding leaves a point a little off each constraint that was active there. A step inwards repairs
the inequalities, and one exact Newton step repairs the equations that are affine in some variables.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Sequence

import numpy as np
from flint import fmpq

from sosjordan.algebra.arithmetic.linear import LinearSystem
from sosjordan.algebra.arithmetic.numbers import Array, exact_array, simplest_near
from sosjordan.algebra.polynomials.polynomial import Polynomial
from sosjordan.points.descent import LocalSearch, least_squares
from sosjordan.runtime.deadline import check_time, seconds_left

# Errors to round with, in the variables' units. The coarse ones give points that people can read.
FLOAT_PRECISIONS = (0.3, 1e-1, 1e-2, 1e-3, 1e-4, 1e-6, 1e-8, 1e-10, 1e-13, 1e-16)
PRECISIONS = (*FLOAT_PRECISIONS, 1e-24, 1e-32, 1e-48, 1e-64, 1e-100, 1e-150)
ACTIVE = 1e-6  # An inequality with less slack than this, in the variables' units, is active.
_LEAST_ERROR = 1e-300  # Errors are floats, and must not vanish.
_CLEARANCE = 4  # A step inwards is this many times the error of the rounding that follows it.
_WIDE_ENOUGH = 1e-9  # Active constraints that leave a thinner wedge than this leave no interior.


def rounded_point(point: Array, errors: Array) -> Array:
    """A short rational point within these errors of the given one."""
    errors = np.maximum(errors, _LEAST_ERROR)
    pairs = zip(point.tolist(), errors.tolist(), strict=True)
    rational = np.array([simplest_near(*pair) for pair in pairs], dtype=object)
    # Unrelated denominators would multiply up in every value that is computed from them.
    places = np.ceil(-np.log10(errors))
    if math.log10(math.lcm(*(int(x.q) for x in rational))) <= places.max(initial=0) + 1:
        return rational
    units = np.array([fmpq(10) ** int(k) for k in places], dtype=object)
    scaled = exact_array(point) * units
    return np.asarray(
        np.array([simplest_near(x + fmpq(1, 2), 0.01).floor() for x in scaled]) / units
    )


def roundings(
    point: Array, scales: Array, precisions: Iterable[float] = FLOAT_PRECISIONS
) -> Iterator[Array]:
    """Distinct rational points, within each of these precisions of the given one in turn."""
    last = None
    for precision in precisions:
        rational = rounded_point(point, precision * scales)
        if last is None or not np.array_equal(rational, last):
            yield (last := rational)


def rational_unit_vectors(v: Array) -> Iterator[Array]:
    """Rational points of the unit sphere, ever nearer to v, by stereographic projection."""
    sign = 1 if v[k := int(np.abs(v).argmax())] > 0 else -1
    for w in roundings(np.delete(v, k) / (1 + abs(v[k])), np.ones(len(v) - 1)):
        square = w @ w + fmpq(0)
        yield np.insert(w * 2, k, sign * (1 - square)) / (1 + square)


def exact_points(search: LocalSearch, point: Array, precisions: Sequence[float]) -> Iterator[Array]:
    """Points that are exactly in the domain, within about each of these precisions in turn."""
    domain, scales = search.domain, search.coordinates.scales
    movable, inwards = affine_variables(domain.equations, len(point)), None
    tried: dict[tuple[object, ...], bool] = {}

    def attempt(near: Array, precision: float) -> tuple[bool, Array | None]:
        """Whether this rounding leads into the domain, and the point if it is a new one."""
        rational = rounded_point(near, precision * scales)
        if (key := tuple(rational)) in tried:
            return tried[key], None
        moved = onto_equations(domain.equations, rational, movable)
        tried[key] = moved is not None and domain.contains(moved)
        return tried[key], moved if tried[key] else None

    for precision in precisions:
        check_time()
        is_inside, found = attempt(point, precision)
        if not is_inside and len(domain.inequalities):
            inwards = inward_direction(search, point) if inwards is None else inwards
            found = attempt(point + inwards * exact_array(_CLEARANCE * precision), precision)[1]
        if found is not None:
            yield found
        elif search.clock.expired:
            return


def inward_direction(search: LocalSearch, point: Array) -> Array:
    """A tangent to the equations that gains a unit of slack in every active inequality, or zero."""
    from scipy.optimize import linprog

    z = search.local(point)
    with np.errstate(all="ignore"):
        active = search.inequalities.jacobian(z)[search.slacks(z)[0] < ACTIVE]
        rows = np.vstack([active, search.equations.jacobian(z)])
        rows = np.nan_to_num(rows / np.abs(rows).sum(axis=1)[:, None])
    rising, level = np.split(rows, [len(active)])
    direction = np.zeros(len(z))
    if len(active) and len(z):
        target = np.append(np.ones(len(rising)), np.zeros(len(level)))
        solved = least_squares(rows, target)
        if solved is not None and np.allclose(rows @ solved, target):
            direction = solved
        else:
            # More constraints meet than there are variables, or they are too many to solve densely.
            widest = linprog(
                np.append(np.zeros(len(z)), -1),
                np.column_stack([-rising, np.ones(len(rising))]),
                np.zeros(len(rising)),
                np.column_stack([level, np.zeros(len(level))]),
                np.zeros(len(level)),
                bounds=(-1, 1),
                options={"time_limit": max(seconds_left(), 0)},
            ).x
            has_room = widest is not None and widest[-1] > _WIDE_ENOUGH
            direction = widest[:-1] / widest[-1] if has_room else np.zeros(len(z))
    return np.asarray(exact_array(direction) * search.units)


def onto_equations(equations: Polynomial, point: Array, movable: Array) -> Array | None:
    """One exact Newton step, which is enough in variables in which the equations are affine."""
    n = len(point)
    if not (residual := equations.at(point)).any():
        return point
    if not (equations.is_exact and movable.any()):
        return None
    slopes = equations.jacobian(n).at(point).reshape(-1, n)
    i, j = np.nonzero(slopes.astype(bool) & movable)
    if not len(i):
        return None
    # Floats choose the pivots, and far out the slopes are beyond their range.
    sizes = np.array([max(map(abs, row[movable])) or fmpq(1) for row in slopes], dtype=object)
    system = LinearSystem(i, j, slopes[i, j] / sizes[i], (len(equations), n))
    return system.corrected(point, system @ point - residual / sizes)


def affine_variables(equations: Polynomial, count: int) -> Array:
    """A greedy choice of variables of which no term holds two, or one twice."""
    chosen = np.zeros(count + 1, dtype=bool)
    for variable in equations.used_variables:
        chosen[variable] = True
        chosen[variable] = chosen[equations.monomials].sum(axis=1).max() <= 1
    return chosen[:-1]
