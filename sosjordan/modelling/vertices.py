"""Short exact values of a program's unknowns, near its numerical optimum."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
from flint import fmpq

from sosjordan.algebra.arithmetic.floats import nearest_floats
from sosjordan.algebra.arithmetic.linear import LinearSystem
from sosjordan.algebra.arithmetic.numbers import Array, Exact, Number, exact_array
from sosjordan.algebra.arithmetic.roundings import FLOAT_PRECISIONS, evident_point, roundings
from sosjordan.algebra.arithmetic.sparse import ExactMatrix
from sosjordan.conic.blocks import Kind, places_of
from sosjordan.conic.outcome import Outcome
from sosjordan.conic.program import Status
from sosjordan.modelling.problem import Problem

_RETREAT = fmpq(1, 2)  # The share of the room in the cost that is given up to get inside.
_ACTIVE = 1e-5  # A row that carries less than this share of the cost's slope is slack.


def short_points(
    problem: Problem, outcome: Outcome, sizes: Array, ceiling: Number
) -> Iterator[Array]:
    """Points that satisfy the linear rows, with a cost between the verified bound and the ceiling.

    The optimum comes first, if it looks rational or is a vertex, and then a slightly worse value.
    """
    assert outcome.point is not None
    u, seen = exact_array(outcome.split(outcome.point)[0]), set()
    rows = _LinearRows(problem)

    def guesses() -> Iterator[Array | None]:
        yield from (evident_point(u, precision * sizes) for precision in FLOAT_PRECISIONS)
        yield rows.vertex(outcome)
        if (slopes := exact_array(problem.slopes) * exact_array(sizes)).any():
            step = slopes * exact_array(sizes) / (slopes @ slopes)
            yield from roundings(u + step * (_RETREAT * (ceiling - problem.cost_at(u))), sizes)
        else:
            yield from roundings(u, sizes)

    for guess in guesses():
        point = None if guess is None else rows.corrected(guess, sizes)
        if point is not None and tuple(point) not in seen:
            seen.add(tuple(point))
            cost = problem.cost_at(point)
            if cost <= ceiling and (outcome.lower is None or cost >= outcome.lower):
                yield point


def vertex_bound(problem: Problem, outcome: Outcome) -> fmpq | None:
    """The exact optimal value of a linear program, if the active rows of its solve show it."""
    bound = _LinearRows(problem).bound(outcome) if outcome.status is Status.optimal else None
    return bound if isinstance(bound, fmpq) else None


class _LinearRows:
    """The equations and linear inequalities of a problem that involve nothing but its unknowns."""

    def __init__(self, problem: Problem) -> None:
        program, count = problem.held_program(), len(problem.unknowns)
        with_auxiliaries = program.data.rows[program.data.columns > count] - 1
        equations, inequalities = (
            np.setdiff1d(places_of(program.rows, kind), with_auxiliaries)
            for kind in (Kind.ZERO, Kind.NONNEGATIVE)
        )
        self._places = np.append(equations, inequalities)
        self._is_equation = np.arange(len(self._places)) < len(equations)
        self._is_linear_program = (
            len(self._places) == program.shape[0] and program.shape[1] == count
        )
        self._rows = program.data.take(1 + self._places, np.arange(1 + count))
        self._cost = problem.cost.array()[0]

    def corrected(self, u: Array, sizes: Array) -> Array | None:
        """A point near u on the equations, if it satisfies the inequalities."""
        point = _solved(self._rows.take(np.flatnonzero(self._is_equation)), u, sizes)
        if point is None or not all(v >= 0 for v in self._rows.times(np.append(fmpq(1), point))):
            return None
        return point

    def vertex(self, outcome: Outcome) -> Array | None:
        """The point on the active rows."""
        if (active_rows := self._active(outcome)) is None:
            return None
        return _solved(active_rows[0], exact_array(outcome.unknowns), outcome.unknown_units)

    def bound(self, outcome: Outcome) -> Exact | None:
        """The bound on the cost that the multipliers of the active rows prove."""
        if (active_rows := self._active(outcome)) is None:
            return None
        active, y, is_equation = active_rows
        slopes = active.take(None, np.arange(1, len(self._cost))).T
        system = LinearSystem(slopes.rows, slopes.columns, slopes.values, slopes.shape, np.abs(y))
        exact = system.corrected(exact_array(y), self._cost[1:])
        if exact is None or not all(v >= 0 for v in exact[~is_equation]):
            return None
        bound: Exact = self._cost[0] - exact @ active.array()[:, 0]
        return bound

    def _active(self, outcome: Outcome) -> tuple[ExactMatrix, Array, Array] | None:
        """The active rows, their multipliers, and which are equations. None unless it is an LP."""
        if not self._is_linear_program or outcome.dual_point is None or outcome.unknowns is None:
            return None
        y = nearest_floats(outcome.dual_point)[self._places]
        weights = np.abs(y) * (abs(self._rows.csr) @ np.append(0, outcome.unknown_units))
        kept = np.flatnonzero(self._is_equation | (weights > _ACTIVE * weights.max(initial=0)))
        return self._rows.take(kept), y[kept], self._is_equation[kept]


def _solved(rows: ExactMatrix, u: Array, sizes: Array) -> Array | None:
    """A point near u at which rows (1, u) vanishes."""
    slopes = rows.take(None, np.arange(1, rows.shape[1]))
    system = LinearSystem(slopes.rows, slopes.columns, slopes.values, slopes.shape, sizes)
    return system.corrected(u, -rows.array()[:, 0])
