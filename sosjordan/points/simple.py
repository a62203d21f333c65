"""Exact points for a statement, simplest first: from a grid, or near a floating-point point.

They are proposals. The caller checks each one exactly, against the statement as it was written.
"""

from __future__ import annotations

import itertools
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from typing import TypeAlias

import numpy as np
from flint import fmpq, fmpz_poly

from sosjordan.algebra.arithmetic import kernels
from sosjordan.algebra.arithmetic.balls import PRECISION
from sosjordan.algebra.arithmetic.floats import nearest_floats
from sosjordan.algebra.arithmetic.numbers import Array, exact_array, simplest_near
from sosjordan.algebra.arithmetic.roundings import (
    FLOAT_PRECISIONS,
    SIMPLE_NUMBERS,
    distinct,
    evident_point,
    integer_roundings,
    nearest_power_of_ten,
    simplest_point,
)
from sosjordan.algebra.polynomials import monomials as mono
from sosjordan.algebra.polynomials.rings import from_ring
from sosjordan.kernel import reals
from sosjordan.kernel.goals import Case
from sosjordan.kernel.terms import Term, multiplied, number, subterms, variable
from sosjordan.points.newton import Manifold, independent
from sosjordan.points.samples import Sampler, rational_near
from sosjordan.reading.algebraic import algebraic_number
from sosjordan.runtime.deadline import check_time

Point: TypeAlias = tuple[Term, ...]
Filter: TypeAlias = Callable[[Array], Array]  # Marks the rows of floats that are worth rounding.

_GRID_POINTS = 4000
_DENSE_GRID = 4  # With more variables, the grid ends before it reaches points with many zeros.
_PROPOSALS = 20  # From one grid.
_SOLVED_POINTS = 300  # The points of a grid at which equations are solved.
_SOLVED_ERROR = 1e-11  # The relative error of a coordinate that solves an equation in floats.
_SOLVED_CHOICES = 4  # The sets of variables that the equations are solved for.
_SMALL_INTEGER = 12  # The largest entry of an integer point that stands for a direction.
_BITS, _HIGHEST_DEGREE = 500, 8  # For recognising an algebraic coordinate.


@dataclass(frozen=True, eq=False)
class SimplePoints:
    """Proposes exact points for one case of a statement."""

    case: Case
    sampler: Sampler
    count: int  # Of the statement's variables.
    units: Sequence[int] = ()  # The sampler's variables count in these powers of ten, if any.

    def on_grid(self, wanted: Filter) -> Iterator[Point]:
        """Points of small integers and fractions. Equations are solved for the last variables."""
        sampler, free, solved = self.sampler, self.sampler.free, self._solved_count
        points = sampler.completed(_grid(len(free)))
        if solved:
            others = _grid(len(free) - solved)[:_SOLVED_POINTS]
            padding = (0, 0), (0, solved)  # The solved variables start from 1, and from -1.
            starts = np.vstack([np.pad(others, padding, constant_values=sign) for sign in (1, -1)])
            solutions = sampler.projected(sampler.completed(starts), free[-solved:])
            points = np.vstack([points, solutions])
        points = points[sampler.are_feasible(points)]
        rows = points[wanted(points)][: _SOLVED_POINTS if solved else _PROPOSALS, free]
        # Among so many rows, only a fraction that chance very seldom gives is worth a check.
        chance = fmpq(1, _GRID_POINTS)
        exact = (evident_point(row, _SOLVED_ERROR * np.abs(row), chance) for row in rows)
        proposals = (self.whole(dict(zip(free, x, strict=True))) for x in exact if x is not None)
        yield from sorted(proposals, key=_complexity) if solved else proposals

    def near(self, point: Array, wanted: Filter) -> Iterator[Point]:
        """Ever nearer roundings of a sampler's point, and then points with algebraic coordinates.

        All but a few coordinates are rounded, and the equations are solved for those few.
        """
        sampler, free = self.sampler, self.sampler.free
        subsets = itertools.combinations(free[::-1], self._solved_count)
        choices = [*itertools.islice(subsets, _SOLVED_CHOICES)]
        unsolved = []
        roundings = distinct(_roundings(point[free]))
        for exact, solved in ((x, subset) for x in roundings for subset in choices):
            values = np.where(np.isin(free, solved), point[free], nearest_floats(exact))
            moved = sampler.projected(sampler.completed(values[None]), solved)
            if (sampler.are_feasible(moved) & wanted(moved))[0]:
                known = {i: c for i, c in zip(free, exact, strict=True) if i not in solved}
                solution = moved[0, list(solved)]
                guesses = simplest_point(solution, _SOLVED_ERROR * np.abs(solution))
                yield self.whole(known | dict(zip(solved, guesses, strict=True)))
                if solved:
                    unsolved.append((known, moved[0]))
        # Algebraic coordinates are slow to find, so only the points 0, 1, 2, 4, 8, ... get them.
        chosen = (pair for k, pair in enumerate(unsolved) if k.bit_count() <= 1)
        yield from filter(None, itertools.starmap(self._algebraic, chosen))

    def whole(self, values: Mapping[int, fmpq | Term]) -> Point:
        """The statement's point, in the user's units, from the values of the goal's variables."""

        def coordinate(i: int) -> Term:
            if i not in values:
                return self._allowed_value(i)
            (term,) = as_point([values[i]])
            return multiplied([number(fmpq(10) ** self.units[i]), term]) if self.units else term

        return tuple(map(coordinate, range(self.count)))

    @property
    def _solved_count(self) -> int:
        return min(self.sampler.equations, len(self.sampler.free))

    def _allowed_value(self, i: int) -> Term:
        """For a variable that the goal does not use: a value that meets the conditions on it."""
        conditions = [
            condition
            for condition in self.case.assumed
            if {t for t in subterms([condition]) if t.operation == "variable"} == {variable(i)}
        ]
        for value in map(number, SIMPLE_NUMBERS):
            if all(reals.holds(condition, [value] * self.count) for condition in conditions):
                return value
        return number(1)

    def _algebraic(self, known: dict[int, fmpq], rough: Array) -> Point | None:
        """The point with the `known` coordinates, and with others that solve the equations."""
        goal = self.sampler.goal
        fixed = known | {k: rational_near(term, PRECISION) for k, term in goal.constants.items()}
        system = from_ring([f.polynomial.subs(fixed) for f in goal.facts if f.relation == "=="])
        start, units = exact_array(rough), exact_array(np.where(rough, np.abs(rough), 1))
        manifold = Manifold.near(system[independent(system, start, units)[0]], start, units)
        if manifold is None or (zero := manifold.zero(start)) is None:
            return None
        values: dict[int, fmpq | Term] = dict(known)
        for i in set(self.sampler.free) - set(known):
            if (value := recognised(zero[i], min(_BITS, 3 * manifold.bits // 4))) is None:
                return None
            values[i] = value
        return self.whole(values)


def as_point(coordinates: Iterable[fmpq | Term]) -> Point:
    """The coordinates as terms."""
    return tuple(c if isinstance(c, Term) else number(c) for c in coordinates)


def recognised(value: fmpq, bits: int = _BITS) -> Term | None:
    """The algebraic number of least degree that agrees with this one to about so many bits."""
    for degree in range(1, _HIGHEST_DEGREE + 1):
        check_time()
        powers = np.array([[value**k] for k in range(degree + 1)], dtype=object)
        for row in kernels.sure_relations(powers / np.abs(powers).max(), bits):
            # A value that is only near a root can satisfy a power of that root's polynomial.
            if factors := [f for f, _ in fmpz_poly([c.p for c in row]).factor()[1]]:
                return algebraic_number(min(factors, key=lambda f: abs(f(value))), value)
    return None


@cache
def _grid(count: int) -> Array:
    """The points that a person would try first, in that order, as rows of floats.

    A point's place is the sum of its coordinates' places among the `SIMPLE_NUMBERS`.
    """
    places = [np.zeros((1, count), dtype=int)]
    for total in range(1, count * len(SIMPLE_NUMBERS) + 1):
        if sum(map(len, places)) >= _GRID_POINTS:
            break
        rows = next(mono.compositions(count, total, _GRID_POINTS)) if count > 1 else [[total]]
        rows = np.array(rows)[np.max(rows, axis=1) < len(SIMPLE_NUMBERS)]
        places.append(rows[np.lexsort(rows.T[::-1])])
    grid = np.take([*map(float, SIMPLE_NUMBERS)], np.vstack(places))
    if count <= _DENSE_GRID:
        return grid
    corners = itertools.product((1.0, 0.0), repeat=count)
    return np.vstack([grid, [*itertools.islice(corners, _GRID_POINTS)]])


def _roundings(values: Array) -> Iterator[Array]:
    """Small integers on the ray of a point, the nearest powers of ten, and ever finer roundings.

    At each precision, the errors are relative first to the largest coordinate and then to each one.
    """
    x = exact_array(values)
    yield from integer_roundings(x, _SMALL_INTEGER)
    yield np.sign(values).astype(int) * np.array([*map(nearest_power_of_ten, x)], dtype=object)
    largest = np.full(len(x), np.abs(x).max(initial=fmpq(0)))
    for precision in exact_array(FLOAT_PRECISIONS):
        for sizes in (largest, np.abs(x)):
            yield np.array([*map(_readable, x, sizes * precision)], dtype=object)


def _readable(value: fmpq, error: fmpq) -> fmpq:
    """A number about this near to the value: a fraction if its size is moderate, else a decimal."""
    if abs(value) <= error:
        return fmpq(0)
    if abs(value) >= fmpq(1, 10) and error < fmpq(1, 2):
        return simplest_near(value, error)
    unit = nearest_power_of_ten(error)
    return (value / unit + fmpq(1, 2)).floor() * unit


def _complexity(point: Point) -> int:
    """A key that prefers integers to fractions, and positive numbers to others."""
    return sum(abs(c.value.p) + 2 * c.value.q + (c.value <= 0) for c in point)
