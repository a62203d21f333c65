"""Many floating-point points at which a goal's facts hold. They guide a search, and prove nothing.

A goal may have quotients, radicals, abs, min and max, so nothing here needs a derivative. All works
on a whole batch of points at once, and on the logarithms of their coordinates, so that the units
of the variables do not matter.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from functools import cached_property
from graphlib import TopologicalSorter

import numpy as np
from flint import fmpq

from sosjordan.algebra.arithmetic.balls import from_arb
from sosjordan.algebra.arithmetic.floats import EPSILON, TINY, nearest_floats
from sosjordan.algebra.arithmetic.numbers import Array, approximation
from sosjordan.algebra.polynomials.magnitudes import log_sizes
from sosjordan.algebra.polynomials.rings import exponents_of
from sosjordan.kernel import reals
from sosjordan.kernel.elements import Element, variables_of
from sosjordan.kernel.goals import Definition, Fact, Goal
from sosjordan.kernel.terms import Term
from sosjordan.points.maps import NOISE
from sosjordan.runtime.capacity import limits
from sosjordan.runtime.deadline import check_time

SAMPLE_NOISE = 100 * NOISE  # At a sample, a value this small beside its terms may be zero.
_SPREADS = 0.03, 0.3, 1.0, 1.0, 3.0  # Of the logarithms of the coordinates, from near 1 to wide.
_SPECIAL = 0.25  # The share of points that are positive, have equal coordinates, or a tiny one.
_TINY_COORDINATE = 1e-4
_PROJECTION_STEPS = 40
_LONGEST_STEP = 2.0  # Of a projection, in the logarithm of a coordinate.
_DIFFERENCE = 1e-7  # The step of a finite difference.
_PARENTS, _CHILDREN = 12, 15  # The points that a generation keeps, and the steps from each.
_CONSTANT_BITS = 200
_BATCH_ENTRIES = 10**7  # Operations on floats between two looks at the clock.
_SECONDS_AN_EXPONENT = 5e-6  # For a pass over a polynomial's terms in Python.


def rational_near(constant: Term, bits: int = _CONSTANT_BITS) -> fmpq:
    """The value of a constant such as π or √2 + 1, from ball arithmetic at this precision."""
    value = reals.ball_of(reals.simplified(constant), bits)
    if value.is_finite():
        limits.check("digits", abs(int(value.mid().man_exp()[1])) * 3 // 10, "A constant")
    return approximation(from_arb(value))


def check_time_for(*polynomials: Element) -> None:
    """Raise `OutOfTime` unless there is time for a pass over their terms, which nothing stops."""
    check_time(_SECONDS_AN_EXPONENT * sum(len(p) * p.context().nvars() for p in polynomials))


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
        """The values of the monomials, with a row for each term and a column for each point."""
        monomials = np.ones((len(self._coefficients), len(points)))
        for i, exponents in zip(self._used, self._exponents.T, strict=True):
            powers = np.ones((exponents.max() + 1, len(points)))
            powers[1] = points[:, i]
            for k in range(2, len(powers)):
                np.multiply(powers[k - 1], powers[1], out=powers[k])
            monomials *= powers[exponents]
        return monomials


class Sampler:
    """Draws points at which a goal's facts hold, and moves points onto its constraints.

    A point is a row with a column for every variable. Only the `free` variables are chosen, and the
    others follow from their definitions. `equations` is the number of equations among the
    hypotheses.
    """

    def __init__(self, goal: Goal, free: Sequence[int], hypotheses: Sequence[Fact]) -> None:
        self.goal, self.free, x = goal, list(free), goal.variables
        self._signs = np.array([goal.knows(Fact(x[i])) - goal.knows(Fact(-x[i])) for i in free])
        self._hypotheses = [(FloatPolynomial(f.polynomial), f.relation) for f in hypotheses]
        # A projection keeps the signs of the coordinates, so it can ignore single terms.
        self._constraints = [
            (f, relation == "==")
            for (f, relation), fact in zip(self._hypotheses, hypotheses, strict=True)
            if len(fact.polynomial) > 1
        ]
        self.equations = sum(is_equation for _, is_equation in self._constraints)

    def random(self, number: int, seed: int = 0) -> Array:
        """At most this many feasible points.

        Many have two equal coordinates or a tiny one, since inequalities tend to be tight there.
        """
        generator, n = np.random.default_rng(seed), len(self.free)
        logs = generator.standard_normal((number, n)) * generator.choice(_SPREADS, (number, 1))
        is_positive = generator.random((number, 1)) < _SPECIAL
        signs = np.where(is_positive, 1, generator.choice([-1, 1], (number, n)))
        values = np.exp(logs) * np.where(self._signs, self._signs, signs)
        if n > 1:
            first, second, third = generator.integers(0, n, (3, number))
            equal, tiny = map(np.flatnonzero, generator.random((2, number)) < _SPECIAL)
            changed, copied = (equal, first[equal]), (equal, second[equal])
            values[changed] = np.copysign(values[copied], values[changed])
            values[tiny, third[tiny]] *= _TINY_COORDINATE
        return self._made_feasible(values, generator)

    def descended(self, points: Array, height: Callable[[Array], Array], generations: int) -> Array:
        """Points at which a function is low, the lowest first, by an evolution strategy.

        Each generation takes random steps of all sizes from the lowest points so far.
        """

        def lowest_first(points: Array) -> Array:
            return np.asarray(points[np.argsort(np.nan_to_num(height(points), nan=np.inf))])

        generator = np.random.default_rng(0)
        for _ in range(generations if len(points) and self.free else 0):
            check_time()
            parents = lowest_first(points)[:_PARENTS]
            values = np.repeat(parents[:, self.free], _CHILDREN, axis=0)
            sizes = 10 ** generator.uniform(-5, 1, (len(values), 1))
            steps = sizes * generator.standard_normal(values.shape)
            steps *= generator.random(values.shape) < 0.7  # The other coordinates stay.
            points = np.vstack([parents, self._made_feasible(values * np.exp(steps), generator)])
        return lowest_first(points)

    def completed(self, values: Array) -> Array:
        """Whole points, from the values of the free variables."""
        points = np.zeros((len(values), len(self.goal.names)))
        points[:, self.free] = values
        with np.errstate(all="ignore"):
            for k, value in self._constants.items():
                points[:, k] = value
            for k, arguments in self._defined:
                rows = np.array([f(points) for f in arguments])
                points[:, k] = _defined_values(self.goal.definitions[k], rows)
        return points

    def are_feasible(self, points: Array) -> Array:
        """Whether each point satisfies the hypotheses, up to rounding errors."""
        inside = np.isfinite(points).all(axis=1)
        for f, relation in self._hypotheses:
            values = f.relative(points)
            if relation == "==":
                inside &= np.abs(values) < NOISE
            else:
                inside &= values > 0 if relation == ">" else values >= -NOISE
        return np.asarray(inside)

    def projected(self, points: Array, movable: Sequence[int]) -> Array:
        """The points after a projection onto the equations, in which only some variables move."""
        equations = [pair for pair in self._constraints if pair[1]]
        return self._projected(points, movable, equations, np.zeros((len(points), len(equations))))

    def _made_feasible(self, values: Array, generator: np.random.Generator) -> Array:
        """Feasible points, from values of the free variables. Those that fail are dropped."""
        # A point that violates an inequality is moved a random, mostly tiny way inside.
        margins = generator.random((len(values), len(self._constraints))) ** 4 / 10
        points = self._projected(self.completed(values), self.free, self._constraints, margins)
        return np.asarray(points[self.are_feasible(points)])

    def _projected(
        self,
        points: Array,
        movable: Sequence[int],
        constraints: list[tuple[FloatPolynomial, bool]],
        margins: Array,
    ) -> Array:
        """The points after Gauss-Newton steps towards the constraints that they violate.

        A constraint is measured by the logarithm of the ratio of its positive terms to its negative
        ones, which is nearly linear in the logarithms of the coordinates. The steps aim for the
        `margins` in the inequalities.
        """
        if not (constraints and len(movable) and len(points)):
            return points
        polynomials, columns = [f for f, _ in constraints], [*map(self.free.index, movable)]
        is_equation = np.array([is_equation for _, is_equation in constraints])
        points, margins = points.copy(), np.where(is_equation, 0, margins)
        for batch in _batches(len(points), (len(constraints) + len(self.goal.names)) ** 2):
            moving = np.arange(len(points))[batch]
            for _ in range(_PROJECTION_STEPS):
                check_time()
                values = points[moving][:, self.free]
                ratios, J = self._log_ratios(values, polynomials, columns)
                is_violated = np.where(is_equation, np.abs(ratios) > NOISE / 10, ratios <= 0)
                is_used = is_violated | is_equation
                J, residuals = J * is_used[:, :, None], (ratios - margins[moving]) * is_used
                goes_on = is_violated.any(axis=1) & (np.abs(J).max(axis=(1, 2)) > _DIFFERENCE)
                if not goes_on.any():
                    break
                moving, values = moving[goes_on], values[goes_on]
                values[:, columns] *= np.exp(-_shortest_steps(J[goes_on], residuals[goes_on]))
                points[moving] = self.completed(values)
                margins[moving] /= 2
        return points

    def _log_ratios(
        self, values: Array, polynomials: Sequence[FloatPolynomial], columns: list[int]
    ) -> tuple[Array, Array]:
        """Half the logarithm of positive over negative terms, and its Jacobian, at each point."""
        nudges = np.ones((1 + len(columns), len(self.free)))
        nudges[1 + np.arange(len(columns)), columns] += _DIFFERENCE
        nudged = self.completed((values[:, None] * nudges).reshape(-1, len(self.free)))
        shares = np.nan_to_num(np.column_stack([f.relative(nudged) for f in polynomials]))
        logs = np.arctanh(shares.clip(4 * EPSILON - 1, 1 - 4 * EPSILON))
        table = logs.reshape(len(values), len(nudges), -1)
        return table[:, 0], (table[:, 1:] - table[:, :1]).mT / _DIFFERENCE

    @cached_property
    def _constants(self) -> dict[int, float]:
        return {
            k: float(reals.ball_of(reals.simplified(term), _CONSTANT_BITS))
            for k, term in self.goal.constants.items()
        }

    @cached_property
    def _defined(self) -> list[tuple[int, list[FloatPolynomial]]]:
        """Each defined variable with its arguments, after the variables that those hold."""
        arguments = {
            k: definition.arguments
            for k, definition in self.goal.definitions.items()
            if k not in self.goal.constants
        }
        needs = {
            k: [i for t in arguments[k] for i in variables_of(t) if i in arguments]
            for k in arguments
        }
        order = TopologicalSorter(needs).static_order()
        return [(k, [*map(FloatPolynomial, arguments[k])]) for k in order]


def _defined_values(definition: Definition, arguments: Array) -> Array:
    """The values of a defined variable, from a row of values for each of its arguments."""
    if definition.kind == "min":
        return np.asarray(arguments.min(axis=0))
    if definition.kind in ("max", "value"):
        return np.asarray(arguments.max(axis=0))
    if definition.kind == "inverse":
        return np.asarray(1 / arguments[0])
    return np.asarray(np.abs(arguments[0]) ** (1 / definition.order))  # A root, or abs.


def _shortest_steps(J: Array, residuals: Array) -> Array:
    """For a stack of systems J s = r: the solutions of least norm, cut to the longest step."""
    normal = J @ J.mT
    normal += NOISE * (1 + np.abs(normal).max(axis=(1, 2), keepdims=True)) * np.eye(J.shape[1])
    steps = (J.mT @ np.linalg.solve(normal, residuals[:, :, None]))[:, :, 0]
    excess = np.abs(steps).max(axis=1, keepdims=True) / _LONGEST_STEP
    return np.asarray(steps / np.maximum(excess, 1))


def _batches(count: int, entries_each: int) -> Iterator[slice]:
    """Slices of `count` points, with a look at the clock before each."""
    size = max(_BATCH_ENTRIES // max(entries_each, 1), 1)
    for start in range(0, count, size):
        check_time()
        yield slice(start, start + size)
