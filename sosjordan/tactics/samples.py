"""Floating-point points at which a goal's facts hold. They guide the search, and prove nothing."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from functools import cached_property
from graphlib import TopologicalSorter

import numpy as np
from flint import fmpq

from sosjordan.algebra.arithmetic.balls import from_arb
from sosjordan.algebra.arithmetic.floats import TINY, nearest_floats
from sosjordan.algebra.arithmetic.numbers import Array, approximation
from sosjordan.algebra.polynomials.magnitudes import log_sizes
from sosjordan.algebra.polynomials.rings import exponents_of
from sosjordan.kernel import reals
from sosjordan.kernel.elements import Element, variables_of
from sosjordan.kernel.goals import Fact, Goal
from sosjordan.kernel.terms import Term
from sosjordan.runtime.capacity import limits
from sosjordan.runtime.deadline import check_time

NOISE = 1e-10  # A value this small beside its terms may be zero.
NEGLIGIBLE = 6  # A term this many decades below the largest is lost on a solver in doubles.
_SPREADS = 0.03, 0.3, 1.0, 1.0, 3.0  # Of the logarithms of the coordinates, from near 1 to wide.
_SPECIAL = 0.25  # This share of the points has two equal coordinates, and as many a tiny one.
_TINY_COORDINATE = 1e-4
_NEWTON_STEPS, _LONGEST_STEP = 40, 2.0  # In logarithms.
_DIFFERENCE, _DAMPING = 1e-7, 1e-12
_CONSTANT_BITS = 200
_BATCH_ENTRIES = 10**7  # Operations on floats between two looks at the clock.
_SECONDS_AN_EXPONENT = 5e-6  # For a pass over a polynomial's terms in Python.
_NEARLY_ONE = 1 - 1e-15
_GENERATIONS, _PARENTS, _CHILDREN = 30, 12, 15  # Of the descent.


def rational_near(constant: Term, bits: int = _CONSTANT_BITS) -> fmpq:
    """The value of a constant such as π or √2 + 1, from ball arithmetic at this precision."""
    value = reals.ball_of(reals.simplified(constant), bits)
    if value.is_finite():
        limits.check("digits", abs(int(value.mid().man_exp()[1])) * 3 // 10, "A constant")
    return approximation(from_arb(value))


def check_time_for(*polynomials: Element) -> None:
    """Raise `OutOfTime` unless there is time for a pass over their terms, which nothing stops."""
    check_time(_SECONDS_AN_EXPONENT * sum(len(p) * p.context().nvars() for p in polynomials))


def decades(numbers: Sequence[fmpq]) -> Array:
    """log₁₀ of the size of each number, however large or small it is."""
    return log_sizes(np.array(numbers, dtype=object)) * math.log10(2)


def unit_of(p: Element) -> fmpq:
    """The power of ten that is nearest to the largest coefficient."""
    return fmpq(10) ** round(decades(p.coeffs()).max()) if p else fmpq(1)


def excess_of(p: Element) -> fmpq:
    """`unit_of` a polynomial that is too large or small for solvers as it stands, and else 1."""
    unit = unit_of(p)
    return unit if abs(decades([unit])[0]) > 3 * NEGLIGIBLE else fmpq(1)


class FloatPolynomial:
    """A polynomial that is evaluated in floats, at many points (in rows) at once.

    Its coefficients may have any size. A value beyond the range of floats is infinite or zero.
    """

    def __init__(self, p: Element) -> None:
        check_time_for(p)
        self._used = variables_of(p)
        self._exponents = exponents_of(p)[:, self._used]
        numbers = np.array(p.coeffs(), dtype=object)
        self._shift = round(log_sizes(numbers).max()) if p else 0
        self._coefficients = nearest_floats(numbers / fmpq(2) ** self._shift)

    def __call__(self, points: Array) -> Array:
        with np.errstate(all="ignore"):
            return np.asarray(np.ldexp(self._sums(points)[0], self._shift))

    def relative(self, points: Array) -> Array:
        """The values divided by what they would be if nothing cancelled. They lie in [-1, 1]."""
        with np.errstate(all="ignore"):
            values, sizes = self._sums(points)
            return np.asarray(values / (sizes + TINY))

    def _sums(self, points: Array) -> Array:
        """Two rows: the sum of the terms at each point, and the sum of their sizes."""
        sums = np.zeros((2, len(points)))
        for batch in _batches(len(points), self._exponents.size):
            monomials = self._monomials(points[batch])
            sums[0, batch] = self._coefficients @ monomials
            sums[1, batch] = np.abs(self._coefficients) @ np.abs(monomials)
        return sums

    def _monomials(self, points: Array) -> Array:
        """A row for each term."""
        monomials = np.ones((len(self._coefficients), len(points)))
        for i, exponents in zip(self._used, self._exponents.T, strict=True):
            powers = np.ones((exponents.max() + 1, len(points)))
            powers[1] = points[:, i]
            for k in range(2, len(powers)):
                np.multiply(powers[k - 1], powers[1], out=powers[k])
            monomials *= powers[exponents]
        return monomials


def _batches(count: int, entries_each: int) -> Iterator[slice]:
    """Slices of `count` points, with a look at the clock before each."""
    size = max(_BATCH_ENTRIES // max(entries_each, 1), 1)
    for start in range(0, count, size):
        check_time()
        yield slice(start, start + size)


class Sampler:
    """Draws points at which a goal's facts hold, and moves points onto its constraints.

    A point has a column for every variable. Only the `free` ones are chosen, and the others follow
    from their definitions.
    """

    def __init__(self, goal: Goal, free: Sequence[int], hypotheses: Sequence[Fact]) -> None:
        self.goal, self.free, x = goal, list(free), goal.variables
        self._signs = np.array([goal.knows(Fact(x[i])) - goal.knows(Fact(-x[i])) for i in free])
        self._hypotheses = [(FloatPolynomial(f.polynomial), f.relation) for f in hypotheses]
        # The steps keep the signs of the coordinates, so single terms need no attention.
        self._walls = [
            own
            for own, f in zip(self._hypotheses, hypotheses, strict=True)
            if len(f.polynomial) > 1
        ]
        self.equations = sum(relation == "==" for _, relation in self._walls)

    def random(self, number: int, seed: int = 0, scales: Array | float = 1.0) -> Array:
        """At most this many feasible points."""
        generator, n = np.random.default_rng(seed), len(self.free)
        logs = generator.standard_normal((number, n)) * generator.choice(_SPREADS, (number, 1))
        signs = np.where(
            generator.random((number, 1)) < _SPECIAL, 1, generator.choice([-1, 1], (number, n))
        )
        values, rows = np.exp(logs) * np.where(self._signs, self._signs, signs), np.arange(number)
        if n > 1:
            first, second, third = generator.integers(0, n, (3, number))
            equal, tiny = generator.random((2, number)) < _SPECIAL
            values[rows[equal], first[equal]] = np.copysign(
                values[rows, second], values[rows, first]
            )[equal]
            values[rows[tiny], third[tiny]] *= _TINY_COORDINATE
        points = self.projected(self.completed(values * scales), self.free, generator)
        return np.asarray(points[self.are_feasible(points)])

    def completed(self, values: Array) -> Array:
        """Whole points, from the values of the free variables."""
        points = np.zeros((len(values), len(self.goal.names)))
        points[:, self.free] = values
        with np.errstate(all="ignore"):
            for k, value in self._constants.items():
                points[:, k] = value
            for k, arguments in self._defined:
                kind, t = self.goal.definitions[k].kind, np.array([f(points) for f in arguments])
                if kind in ("min", "max", "value"):
                    points[:, k] = t.min(axis=0) if kind == "min" else t.max(axis=0)
                else:
                    points[:, k] = (
                        1 / t[0]
                        if kind == "inverse"
                        else np.abs(t[0]) ** (1 / self.goal.definitions[k].order)
                    )
        return points

    def are_feasible(self, points: Array) -> Array:
        inside = np.isfinite(points).all(axis=1)
        for f, relation in self._hypotheses:
            value = f.relative(points)
            inside &= (
                np.abs(value) < NOISE / 100
                if relation == "=="
                else value > 0
                if relation == ">"
                else value >= -NOISE / 100
            )
        return np.asarray(inside)

    def projected(
        self, points: Array, movable: Sequence[int], generator: np.random.Generator | None = None
    ) -> Array:
        """Onto the equations by Newton's method, and with a `generator` into the inequalities too.

        It works on the logarithms of the coordinates, and of the ratio of a polynomial's positive
        terms to its negative ones. These are nearly linear in each other, in any units.
        """
        walls = [
            (f, relation == "==") for f, relation in self._walls if generator or relation == "=="
        ]
        if not (walls and len(movable) and len(points)):
            return points
        is_equation, points = np.array([is_equal for _, is_equal in walls]), points.copy()
        slacks = np.zeros((len(points), len(walls)))
        if generator is not None:
            slacks = np.where(is_equation, 0, generator.random(slacks.shape) ** 4 / 10)
        columns = [self.free.index(i) for i in movable]
        for batch in _batches(len(points), (len(walls) + len(self.goal.names)) ** 2):
            self._newton(points[batch], slacks[batch], walls, columns)
        return points

    def _newton(
        self,
        points: Array,
        slacks: Array,
        walls: list[tuple[FloatPolynomial, bool]],
        columns: list[int],
    ) -> None:
        """Move the points in place, until they meet the equations and clear the other walls."""
        is_equation, active = np.array([is_equal for _, is_equal in walls]), np.arange(len(points))
        for _ in range(_NEWTON_STEPS):
            check_time()
            values = points[active][:, self.free]
            levels, J = self._linearised(values, [f for f, _ in walls], columns)
            is_off = np.where(is_equation, np.abs(levels) > NOISE / 1000, levels <= 0)
            J *= (is_off | is_equation)[:, :, None]
            goes_on = is_off.any(axis=1) & (np.abs(J).max(axis=(1, 2)) > _DIFFERENCE)
            if not goes_on.any():
                break
            residuals = (levels - slacks[active]) * (is_off | is_equation)
            active, J, values, residuals = (
                active[goes_on],
                J[goes_on],
                values[goes_on],
                residuals[goes_on],
            )
            normal = J @ J.mT
            normal += (
                _DAMPING * (1 + np.abs(normal).max(axis=(1, 2), keepdims=True)) * np.eye(len(walls))
            )
            steps = (J.mT @ np.linalg.solve(normal, residuals[:, :, None]))[:, :, 0]
            values[:, columns] *= np.exp(
                -steps / np.maximum(np.abs(steps).max(axis=1, keepdims=True) / _LONGEST_STEP, 1)
            )
            points[active], slacks[active] = self.completed(values), slacks[active] / 2

    def _linearised(
        self, values: Array, polynomials: Sequence[FloatPolynomial], columns: list[int]
    ) -> tuple[Array, Array]:
        """The logarithms of the ratios of their terms, and the Jacobians of those."""
        nudges = np.ones((1 + len(columns), len(self.free)))
        nudges[1 + np.arange(len(columns)), columns] += _DIFFERENCE
        whole = self.completed((values[:, None] * nudges).reshape(-1, len(self.free)))
        ratios = np.nan_to_num(np.column_stack([f.relative(whole) for f in polynomials]))
        table = np.arctanh(ratios.clip(-_NEARLY_ONE, _NEARLY_ONE)).reshape(
            len(values), len(nudges), -1
        )
        return table[:, 0], (table[:, 1:] - table[:, :1]).mT / _DIFFERENCE

    def descended(
        self, points: Array, height: Callable[[Array], Array], generations: int = _GENERATIONS
    ) -> Array:
        """The lowest points first, after rounds of random steps of all sizes from the best."""
        generator = np.random.default_rng(0)
        for _ in range(generations if len(points) and self.free else 0):
            check_time()
            points = points[np.argsort(np.nan_to_num(height(points), nan=np.inf))[:_PARENTS]]
            values = np.repeat(points[:, self.free], _CHILDREN, axis=0)
            sizes = 10 ** generator.uniform(-5, 1, (len(values), 1))
            steps = (
                sizes
                * generator.standard_normal(values.shape)
                * (generator.random(values.shape) < 0.7)
            )
            children = self.projected(self.completed(values * np.exp(steps)), self.free, generator)
            points = np.vstack([points, children[self.are_feasible(children)]])
        return np.asarray(points[np.argsort(np.nan_to_num(height(points), nan=np.inf))])

    @cached_property
    def _constants(self) -> dict[int, float]:
        return {
            k: float(reals.ball_of(reals.simplified(term), 128))
            for k, term in self.goal.constants.items()
        }

    @cached_property
    def _defined(self) -> list[tuple[int, list[FloatPolynomial]]]:
        own = {k: d for k, d in self.goal.definitions.items() if k not in self.goal.constants}
        needs = {
            k: [i for t in d.arguments for i in variables_of(t) if i in own] for k, d in own.items()
        }
        return [
            (k, [*map(FloatPolynomial, own[k].arguments)])
            for k in TopologicalSorter(needs).static_order()
        ]
