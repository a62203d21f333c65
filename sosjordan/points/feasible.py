"""Rational points that satisfy a domain's constraints exactly, near an approximate point.

Rounding leaves a point a little off each constraint that was active there. A step inwards repairs
the inequalities, and one exact Newton step repairs the equations that are affine in some variables.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np
from flint import fmpq

from sosjordan.algebra.arithmetic.linear import LinearSystem
from sosjordan.algebra.arithmetic.numbers import Array, exact_array
from sosjordan.algebra.polynomials.polynomial import Polynomial
from sosjordan.points.descent import LocalSearch, least_squares
from sosjordan.points.rational import rounded_point
from sosjordan.runtime.deadline import check_time, seconds_left

ACTIVE = 1e-6  # An inequality with less slack than this, in the variables' units, is active.
_CLEARANCE = 4  # A step inwards is this many times the error of the rounding that follows it.
_WIDE_ENOUGH = 1e-9  # Active constraints that leave a thinner wedge than this leave no interior.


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
