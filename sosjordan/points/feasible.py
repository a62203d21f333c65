"""Rational points that satisfy a domain's constraints exactly, near an approximate point.

Rounding leaves a point a little off each constraint that was active there. A step into the interior
repairs the inequalities, and an exact linear solve repairs the equations that are affine in some
variables.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import cache, partial

import numpy as np
from flint import fmpq

from sosjordan.algebra.arithmetic.linear import LinearSystem
from sosjordan.algebra.arithmetic.numbers import Array, exact_array
from sosjordan.algebra.arithmetic.roundings import rounded_point
from sosjordan.algebra.polynomials.polynomial import Polynomial
from sosjordan.points.descent import LocalSearch
from sosjordan.points.newton import least_squares
from sosjordan.runtime.deadline import check_time, seconds_left

_ACTIVE = 1e-6  # An inequality with less slack than this, in the variables' units, is active.
_CLEARANCE = 4  # A step into the interior is this many times the error of the rounding after it.
_WIDE_ENOUGH = 1e-9  # Active constraints that leave a thinner wedge than this leave no interior.


def feasible_roundings(
    search: LocalSearch, point: Array, precisions: Sequence[float]
) -> Iterator[Array]:
    """Distinct points that are exactly in the domain, within about each precision in turn."""
    domain, scales = search.domain, search.coordinates.scales
    movable = affine_variables(domain.equations, len(point))
    direction = cache(partial(interior_direction, search, point))
    is_feasible: dict[tuple[object, ...], bool] = {}  # For each rounding that has been tried.

    def candidates(precision: float) -> Iterator[Array]:
        yield point
        if len(domain.inequalities):
            yield point + direction() * exact_array(_CLEARANCE * precision)

    for precision in precisions:
        check_time()
        for candidate in candidates(precision):
            rounded = rounded_point(candidate, precision * scales)
            if (key := tuple(rounded)) not in is_feasible:
                repaired = onto_equations(domain.equations, rounded, movable)
                is_feasible[key] = repaired is not None and domain.contains(repaired)
                if repaired is not None and is_feasible[key]:
                    yield repaired
            if is_feasible[key]:
                break
        if not is_feasible[key] and search.clock.expired:
            return


def active_inequalities(search: LocalSearch, point: Array) -> Array:
    """The numbers of the inequalities that are active or violated, the tightest first."""
    slacks = search.slacks(search.to_local(point))[0]
    return np.argsort(slacks)[: np.count_nonzero(slacks < _ACTIVE)]


def interior_direction(search: LocalSearch, point: Array) -> Array:
    """A tangent to the equations that gains a unit of slack in every active inequality, or zero."""
    z, active = search.to_local(point), np.sort(active_inequalities(search, point))
    if not (len(active) and len(z)):
        return exact_array(np.zeros(len(z)))
    with np.errstate(all="ignore"):
        rows = np.vstack([search.inequalities.jacobian(z)[active], search.equations.jacobian(z)])
        rows = np.nan_to_num(rows / np.abs(rows).sum(axis=1)[:, None])
    gains = (np.arange(len(rows)) < len(active)).astype(float)
    direction = least_squares(rows, gains)
    if direction is None or not np.allclose(rows @ direction, gains):
        # More constraints meet than there are variables, or they are too many to solve densely.
        direction = _widest_direction(*np.split(rows, [len(active)]))
    return np.asarray(exact_array(direction) * search.units)


def _widest_direction(rising: Array, level: Array) -> Array:
    """A short d with rising @ d ≥ 1 and level @ d = 0, from a linear program, or zero."""
    from scipy.optimize import linprog

    n = rising.shape[1]
    solution = linprog(  # Maximise t, where rising @ d ≥ t and |d| ≤ 1.
        np.append(np.zeros(n), -1),
        np.column_stack([-rising, np.ones(len(rising))]),
        np.zeros(len(rising)),
        np.column_stack([level, np.zeros(len(level))]),
        np.zeros(len(level)),
        bounds=(-1, 1),
        options={"time_limit": max(seconds_left(), 0)},
    ).x
    if solution is None or solution[-1] <= _WIDE_ENOUGH:
        return np.zeros(n)
    return np.asarray(solution[:-1] / solution[-1])


def onto_equations(equations: Polynomial, point: Array, movable: Array) -> Array | None:
    """The point with its `movable` coordinates changed to solve the equations exactly, or None.

    The equations must be affine in those, as they are in the `affine_variables`.
    """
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
    """A mask of variables in which the equations are jointly affine. It is chosen greedily."""
    chosen = np.zeros(count + 1, dtype=bool)
    for variable in equations.used_variables:
        chosen[variable] = True
        chosen[variable] = chosen[equations.monomials].sum(axis=1).max() <= 1
    return chosen[:-1]
