"""Feasible points near approximate ones, rigorously (Jansson, Chaykin and Keil, 2007).

One routine serves all four claims. A feasible point of a program bounds its value from above, and
one of its dual from below. One of `program.rays()` is a ray, and one of the dual's rays is a Farkas
functional. No tolerance takes part: the bounds hold for the exact data.

The residual of each equation is moved into a large entry, and then the cones are checked. That is
tried in interval arithmetic, which costs little, and then in exact arithmetic, which sees further.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from flint import fmpq

from sosjordan.algebra.arithmetic.balls import ball
from sosjordan.algebra.arithmetic.definite import are_definite, are_semidefinite
from sosjordan.algebra.arithmetic.floats import EPSILON, TINY, nearest_floats
from sosjordan.algebra.arithmetic.least_norm import enclosed_solution
from sosjordan.algebra.arithmetic.linear import LinearSystem, strongest_singletons
from sosjordan.algebra.arithmetic.numbers import (
    Array,
    approximation,
    enclosure,
    exact_array,
)
from sosjordan.algebra.arithmetic.roundings import simplest_point
from sosjordan.algebra.arithmetic.sparse import ExactMatrix
from sosjordan.conic.blocks import (
    Blocks,
    Kind,
    Layout,
    diagonal_places,
    places_of,
    runs,
    symmetric_matrices,
)
from sosjordan.conic.presolve import expose_interior
from sosjordan.conic.presolve.step import Reduced
from sosjordan.conic.program import ConicProgram, Proposal, Status, bordered
from sosjordan.conic.thresholds import MOST_EXACT_ENTRIES, SMALL_PROGRAM, VALUE_BITS

_EXACT_ROWS = 100  # Up to this many, elimination is quick, and it sees further than intervals.
_ROUNDINGS = 1e-9, 1e-4  # How far a coordinate may move to one, relative to the largest.


class Feasible(NamedTuple):
    """A verified point: `x` is feasible if it is exact, and otherwise within rounding of that."""

    x: Array
    cost: fmpq  # Its cost is at most this.


@dataclass(frozen=True, eq=False)
class Verifier:
    """The search near an approximate point for one that is certainly feasible for `program`."""

    program: ConicProgram

    def in_intervals(self, x: Array, slack: float) -> Feasible | None:
        """A feasible point near x, shown in interval arithmetic on doubles.

        None if that fails, or if rounding would add more than `slack` to the cost.
        """
        data, x = self.program.data, nearest_floats(x)
        if not np.isfinite(x).all():
            return None
        has_one_equation = self.program.shape[0] == self._equations.shape[0] == 1
        if has_one_equation and (multiple := self._rescaled(x, slack)):
            return multiple
        with np.errstate(all="ignore"):
            if (box := self._on_equations(x)) is None:
                return None
            point, radii = box
            image, errors = data.enclosed_image(point, radii)
        if not (errors[0] <= slack and math.isfinite(image[0])):
            return None
        is_inside = _hold_intervals(self.program.variables, point[1:], radii[1:])
        if not (is_inside and _hold_intervals(self.program.rows, image[1:], errors[1:])):
            return None
        return Feasible(point[1:], exact_array([image[0], errors[0]]).sum())

    def _on_equations(self, x: Array) -> tuple[Array, Array] | None:
        """Midpoints and radii of a box near (1, x) that holds a solution of the equations."""
        data, matrix, leeway = self.program.data, self._equations, self._leeway(x)
        equations = 1 + places_of(self.program.rows, Kind.ZERO)
        terms = strongest_singletons(
            matrix.rows, matrix.columns, matrix.floats * leeway[matrix.columns]
        )
        point, radii = bordered(1, x), np.zeros(1 + len(x))
        if len(terms) < len(equations):  # As after a symmetry: a row has no variable of its own.
            is_dear = len(equations) - len(terms) > _EXACT_ROWS
            return enclosed_solution(data.take(equations), point, leeway) if is_dear else None
        least = (np.abs(matrix.floats[terms]) - matrix.radii[terms]) * (1 - 4 * EPSILON)
        if not np.all(least > 0):
            return None
        rows, columns = equations[matrix.rows[terms]], 1 + matrix.columns[terms]
        point[columns] -= data.times(point)[rows] / matrix.floats[terms]
        residuals, errors = data.enclosed_image(point, radii)
        radii[columns] = (np.abs(residuals[rows]) + errors[rows]) / least + TINY
        return point, radii

    def _rescaled(self, x: Array, slack: float) -> Feasible | None:
        """The multiple of x that solves the only row, an equation. Scaling keeps x in the cones."""
        data, radii = self.program.data, np.zeros(1 + len(x))
        with np.errstate(all="ignore"):
            slopes = data.enclosed_image(bordered(0, x), radii)
            constants = data.enclosed_image(bordered(1, 0 * x), radii)
        if not (np.isfinite([slopes, constants]).all() and abs(slopes[0][1]) > slopes[1][1]):
            return None
        (c, a), (c0, b) = (map(ball, *map(exact_array, pair)) for pair in (slopes, constants))
        factor = -b / a
        if not (factor > 0 and _hold_intervals(self.program.variables, x, radii[1:])):
            return None
        middle, radius = enclosure(c0 + factor * c, VALUE_BITS)
        if not radius <= exact_array([min(slack, np.finfo(float).max)])[0]:
            return None
        return Feasible(x * float(approximation(factor)), middle + radius)

    def exactly(self, x: Array) -> Feasible | None:
        """A feasible point near the exact numbers x, shown in exact arithmetic, or None.

        Where the data holds constants such as π, its coordinates are balls.
        """
        point = self._corrected(x)
        if point is None and self._face.is_on_face:
            on_face = Verifier(self._face.program)._corrected(self._face.forward(x))
            point = self._face.back(Proposal(Status.optimal, on_face, None, "")).x
        if point is None and len(x) <= SMALL_PROGRAM:  # On the boundary, only simple numbers help.
            simple = map(self._corrected, _simple_points(x))
            point = next((candidate for candidate in simple if candidate is not None), None)
        return None if point is None else Feasible(point, self.cost_at_most(point))

    def cost_at_most(self, x: Array) -> fmpq:
        """The cost at x, rounded up if it is irrational."""
        row = self.program.data.take(np.zeros(1, dtype=int))
        cost = (row.values * exact_array(bordered(1, x)[row.columns])).sum(initial=fmpq(0))
        middle, radius = enclosure(cost, VALUE_BITS)
        return middle + radius

    @cached_property
    def _face(self) -> Reduced:
        return expose_interior(self.program)

    @cached_property
    def _equations(self) -> ExactMatrix:
        rows = 1 + places_of(self.program.rows, Kind.ZERO)
        return self.program.data.take(rows, np.arange(1, self.program.data.shape[1]))

    @cached_property
    def _target(self) -> Array:
        rows = 1 + places_of(self.program.rows, Kind.ZERO)
        return np.asarray(-self.program.data.take(rows, np.zeros(1, dtype=int)).array()[:, 0])

    @cached_property
    def _inequalities(self) -> tuple[ExactMatrix, Layout]:
        layout = tuple(blocks for blocks in self.program.rows if blocks.kind is not Kind.ZERO)
        rows = np.delete(np.arange(self.program.shape[0]), places_of(self.program.rows, Kind.ZERO))
        return self.program.data.take(1 + rows), layout

    def _leeway(self, x: Array) -> Array:
        """How far each variable may move: for a matrix entry, the mean of its two diagonals."""
        first, second = diagonal_places(self.program.variables)
        sizes = np.abs(nearest_floats(x))  # They are weights, whose squares must be doubles too.
        roots = np.sqrt(np.minimum(sizes, TINY**-0.25))
        leeway = roots[first] * roots[second]
        leeway[places_of(self.program.variables, Kind.FREE)] += EPSILON * leeway.max(initial=0) or 1
        return np.asarray(leeway)

    def _corrected(self, x: Array) -> Array | None:
        """The point x moved exactly onto the equations, if it then lies in all the cones."""
        matrix = self._equations
        system = LinearSystem(
            matrix.rows, matrix.columns, matrix.values, matrix.shape, self._leeway(x)
        )
        if system.dense_entries > MOST_EXACT_ENTRIES:
            return None
        with np.errstate(over="ignore", invalid="ignore"):  # Floats only choose the pivots.
            if (point := system.corrected(x, self._target)) is None:
                return None
        rows, layout = self._inequalities
        is_inside = contains(self.program.variables, point)
        return point if is_inside and contains(layout, rows.times(bordered(1, point))) else None


def contains(layout: Layout, vector: Array) -> bool:
    """True only if the exact vector lies in the cones."""

    def holds(blocks: Blocks, points: Array) -> bool:
        match blocks.kind:
            case Kind.FREE:
                return True
            case Kind.ZERO:
                return not points.any()
            case Kind.SEMIDEFINITE:
                return are_semidefinite(symmetric_matrices(points, blocks.side))
        heads, tails = points[:, 0], points[:, 1:]
        values = np.append(heads, heads * heads - (tails * tails).sum(axis=1) if tails.size else [])
        return all(value >= 0 for value in values)

    return all(holds(blocks, vector[places]) for blocks, places in runs(layout))


def _hold_intervals(layout: Layout, middles: Array, radii: Array) -> bool:
    """True only if the cones hold every vector in the box. Equations are not looked at."""

    def holds(blocks: Blocks, points: Array, errors: Array) -> bool:
        if blocks.kind is Kind.SEMIDEFINITE:
            return are_definite(*(symmetric_matrices(a, blocks.side) for a in (points, errors)))
        lengths = np.hypot.reduce((np.abs(points) + errors)[:, 1:], axis=1, initial=0.0)
        return bool(
            np.all(points[:, 0] >= (lengths + errors[:, 0]) * (1 + 4 * blocks.side * EPSILON))
        )

    cones = (run for run in runs(layout) if run[0].kind not in (Kind.FREE, Kind.ZERO))
    return all(holds(blocks, middles[places], radii[places]) for blocks, places in cones)


def _simple_points(x: Array) -> Iterator[Array]:
    """Points near x whose coordinates are simple fractions, the nearest first."""
    size = float(np.abs(nearest_floats(x)).max(initial=0.0))
    if 0 < size < math.inf:
        for share in _ROUNDINGS:
            yield simplest_point(x, share * size)
