"""Exact points of a goal's domain, simplest first: from a grid, or near a floating-point one."""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cache
from typing import TypeAlias

import numpy as np
from flint import fmpq, fmpz_poly

from sosjordan.algebra.arithmetic import kernels
from sosjordan.algebra.arithmetic.floats import nearest_floats
from sosjordan.algebra.arithmetic.numbers import Array, exact_array, simplest_near
from sosjordan.algebra.polynomials import monomials as mono
from sosjordan.kernel import reals
from sosjordan.kernel.goals import Case
from sosjordan.kernel.terms import Term, at, margin, multiplied, number, subterms, variable
from sosjordan.reading.algebraic import algebraic_number
from sosjordan.runtime.deadline import check_time
from sosjordan.tactics.samples import Sampler, decades, rational_near

Point: TypeAlias = tuple[Term, ...]
_SIMPLEST = "1 2 0 3 -1 4 1/2 -2 5 10 1/3 -3 6 3/2 -1/2 7 8 1/4 2/3 9 1/10 100 1/100 -10 -100 -1/10"
_NICE = [*map(Fraction, _SIMPLEST.split())]
_GRID_POINTS = 4000
_DENSE_GRID = 4  # Variables.
# A solved coordinate this near to a fraction this short is taken to be that fraction.
_SOLVED_ERROR, _SOLVED_HEIGHT = 1e-11, 10**4
_PRECISIONS = 0.3, 0.1, 0.03, 1e-2, 1e-3, 1e-4, 1e-6, 1e-9, 1e-12  # Relative to each coordinate.
_MOST_DIGITS = 12  # Of the roundings of an exact coordinate.
_MULTIPLES = 12  # Of a direction, for points with small integers.
_BITS, _NEWTON_STEPS = 500, 40
_HIGHEST_DEGREE = 8  # Of an algebraic coordinate.


@dataclass(frozen=True, eq=False)
class Points:
    """Proposes exact points for one case of a statement.

    The argument `wanted` of its methods marks the floating-point points that are worth rounding.
    """

    case: Case
    sampler: Sampler
    count: int  # Of the statement's variables.
    units: Sequence[int] = ()  # The sampler's variables count in these powers of ten, if any.

    def on_grid(self, wanted: Callable[[Array], Array]) -> Iterator[Point]:
        """Small integers and fractions. With equations, the last variables are solved for."""
        free = self.sampler.free
        values = _grid(len(free))
        if solved := min(self.sampler.equations, len(free)):
            starts = _grid(len(free) - solved)[:300]
            starts = np.vstack(
                [
                    np.column_stack([starts, np.full((len(starts), solved), sign)])
                    for sign in (1.0, -1.0)
                ]
            )
            moved = self.sampler.projected(self.sampler.completed(starts), free[-solved:])
            values = np.vstack([values, moved[:, free]])
        points = self.sampler.completed(values)
        points = points[self.sampler.are_feasible(points)]
        candidates = filter(
            None, map(self._rational, points[wanted(points)][: 200 if solved else 20])
        )
        yield from sorted(candidates, key=_height) if solved else candidates

    def near(self, point: Array, wanted: Callable[[Array], Array]) -> Iterator[Point]:
        """Roundings, ever nearer. Rational ones come before those with an algebraic coordinate."""
        free, irrational = self.sampler.free, []
        choices = [
            *itertools.islice(
                itertools.combinations(free[::-1], min(self.sampler.equations, len(free))), 4
            )
        ]
        for exact in _roundings(point[free]):
            for solved in choices:
                values = np.where(np.isin(free, solved), point[free], nearest_floats(exact))
                moved = self.sampler.projected(self.sampler.completed(values[None]), solved)
                if not (self.sampler.are_feasible(moved) & wanted(moved))[0]:
                    continue
                known = {i: c for i, c in zip(free, exact, strict=True) if i not in solved}
                guesses = {
                    i: simplest_near(float(moved[0, i]), _SOLVED_ERROR * abs(moved[0, i]))
                    for i in solved
                }
                yield self.whole({**known, **guesses})
                irrational += [(known, guesses)] * bool(solved)
        yield from filter(None, itertools.starmap(self._solved, irrational[:3]))

    def whole(self, values: Mapping[int, fmpq | Term]) -> Point:
        """A variable that the goal does not use gets a value that suits its own conditions."""
        point = [values.get(i) for i in range(self.count)]
        for i, value in values.items() if self.units else ():
            term = value if isinstance(value, Term) else number(value)
            point[i] = multiplied([number(fmpq(10) ** self.units[i]), term])
        for i in (i for i in range(self.count) if point[i] is None):
            own = [
                h
                for h in self.case.assumed
                if {t for t in subterms([h]) if t.operation == "variable"} == {variable(i)}
            ]
            point[i] = next(
                (
                    c
                    for c in map(fmpq, (1, 2, 0, -1, -2))
                    if all(reals.holds(h, [number(c)] * self.count) for h in own)
                ),
                fmpq(1),
            )
        return tuple(c if isinstance(c, Term) else number(c) for c in point)

    def _rational(self, point: Array) -> Point | None:
        exact = {
            i: simplest_near(float(point[i]), _SOLVED_ERROR * abs(point[i]))
            for i in self.sampler.free
        }
        return self.whole(exact) if all(c.q <= _SOLVED_HEIGHT for c in exact.values()) else None

    def _solved(self, known: dict[int, fmpq], guesses: dict[int, fmpq]) -> Point | None:
        """By Newton's method in high precision, and then recognition of each coordinate."""
        sides = [margin(h)[0] for h in self.case.hypotheses if h.operation == "=="]

        def residuals(x: Array) -> Array:
            point = self.whole({**known, **dict(zip(guesses, x, strict=True))})
            return np.array([rational_near(at(side, point), 2 * _BITS) for side in sides])

        x, step = np.array([*guesses.values()]), fmpq(1, 2**80)
        try:
            units = np.array([abs(c) or fmpq(1) for c in x])
            slopes = np.column_stack(
                [(residuals(x + step * row) - residuals(x)) / step for row in np.diag(units)]
            )
            sizes = np.array([np.abs(row).max() or fmpq(1) for row in slopes])
            inverse = exact_array(np.linalg.pinv(nearest_floats(slopes / sizes[:, None]))) / sizes
            for _ in range(_NEWTON_STEPS):
                check_time()
                x = np.array(
                    [
                        (c / u * 2 ** (_BITS + 20)).floor() * u / 2 ** (_BITS + 20)
                        for c, u in zip(x - units * (inverse @ residuals(x)), units, strict=True)
                    ]
                )
        except (ArithmeticError, ValueError):
            return None
        found = [*map(recognised, x)]
        return (
            None
            if None in found
            else self.whole({**known, **dict(zip(guesses, found, strict=True))})
        )


def simpler_points(point: Point, is_wanted: Callable[[Point], bool]) -> Iterator[Point]:
    """Ever simpler points that are still wanted. Each differs from the last in one coordinate."""
    before = None
    while point != before:
        before = point
        for i in range(len(point)):
            changes = ((*point[:i], number(c), *point[i + 1 :]) for c in _simpler_numbers(point[i]))
            if (simpler := next(filter(is_wanted, changes), None)) is not None:
                point = simpler
                yield point


def _simpler_numbers(coordinate: Term) -> list[fmpq]:
    """The grid's numbers and roundings of this one that are shorter to read, shortest first."""
    is_rational = coordinate.operation == "number"
    value = coordinate.value if is_rational else rational_near(coordinate)
    numbers = [fmpq(c.numerator, c.denominator) for c in _NICE]
    if value in numbers:
        return []
    decade = math.floor(decades([value])[0])
    for place in range(decade + 1, decade - _MOST_DIGITS, -1):
        unit = fmpq(10) ** place
        numbers += [(value / unit).floor() * unit, (value / unit).ceil() * unit]
    # Powers of ten that lie 1, 2, 4, ... decades nearer to 1.
    steps = (2**k if decade > 0 else -(2**k) for k in range(abs(decade).bit_length()))
    numbers += [(1 if value > 0 else -1) * fmpq(10) ** (decade - step) for step in steps]
    numbers += [simplest_near(value, 10.0**-digits) for digits in range(_MOST_DIGITS)]
    longest = _length(value) if is_rational else (math.inf, 0)
    return sorted((c for c in dict.fromkeys(numbers) if _length(c) < longest), key=_length)


def _length(value: fmpq) -> tuple[int, int]:
    """The digits of a fraction without the zeros at their ends, and then with them."""
    parts = [str(abs(part)) for part in (value.p, value.q)]
    return sum(len(part.rstrip("0")) for part in parts), sum(map(len, parts))


def recognised(value: fmpq, bits: int = _BITS) -> Term | None:
    """The algebraic number of least degree that agrees with this one to about so many bits."""
    for top in range(1, _HIGHEST_DEGREE + 1):
        check_time()
        powers = np.array([[value**k] for k in range(top + 1)], dtype=object)
        for row in kernels.sure_relations(powers / np.abs(powers).max(), bits, False):
            # A value that is only near a root can satisfy a power of that root's polynomial.
            if factors := [f for f, _ in fmpz_poly([c.p for c in row]).factor()[1]]:
                return algebraic_number(min(factors, key=lambda f: abs(f(value))), value)
    return None


@cache
def _grid(count: int) -> Array:
    """The points that a person would try first, in that order, with their coordinates rising."""
    ranks, total = [np.zeros((1, count), dtype=int)], 0
    while (
        count and sum(map(len, ranks)) < _GRID_POINTS and (total := total + 1) <= count * len(_NICE)
    ):
        own = (
            next(mono.compositions(count, total, _GRID_POINTS))
            if count > 1
            else np.array([[total]])
        )
        own = own[(own < len(_NICE)).all(axis=1)]
        ranks.append(own[np.lexsort(own.T[::-1])])
    if count > _DENSE_GRID:  # The list above then ends before it reaches many zeros.
        corners = itertools.product(
            (_NICE.index(Fraction(1)), _NICE.index(Fraction(0))), repeat=count
        )
        ranks.append(np.array([*itertools.islice(corners, _GRID_POINTS)]))
    return np.take([*map(float, _NICE)], np.vstack(ranks))


def _roundings(values: Array) -> Iterator[Array]:
    seen = set()
    top = np.abs(values).max(initial=0.0) or 1.0
    directions = (exact_array(np.rint(values / top * k)) for k in range(1, _MULTIPLES + 1))
    floors = (0.0, top)  # A coordinate is rounded by its own size, or by that of the largest.
    near = (
        np.array([_round(c, precision * max(abs(c), floor)) for c in values.tolist()], dtype=object)
        for precision in _PRECISIONS
        for floor in floors[::-1]
    )
    powers_of_ten = np.array(
        [
            fmpq(10) ** round(math.log10(abs(c))) * int(np.sign(c)) if c else fmpq(0)
            for c in values.tolist()
        ],
        dtype=object,
    )
    for exact in itertools.chain(directions, [powers_of_ten], near):
        if (key := tuple(exact)) not in seen:
            seen.add(key)
            yield exact


def _round(value: float, error: float) -> fmpq:
    """To the simplest fraction, or to a multiple of a power of ten if that is coarser."""
    if not error or abs(value) <= error:
        return fmpq(0)
    unit = fmpq(10) ** math.floor(math.log10(2 * error))
    decimal, fraction = (
        (exact_array([value])[0] / unit + fmpq(1, 2)).floor() * unit,
        simplest_near(value, error),
    )
    return decimal if unit >= 1 or abs(value) < 0.1 else fraction


def _height(point: Point) -> int:
    return sum(abs(c.value.p) + 2 * c.value.q + (c.value <= 0) for c in point)
