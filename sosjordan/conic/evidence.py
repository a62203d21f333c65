"""What has been verified about one program so far."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from flint import fmpq

from sosjordan.algebra.arithmetic.floats import times
from sosjordan.algebra.arithmetic.numbers import Array, approximation, exact_array
from sosjordan.conic.blocks import multiplicities
from sosjordan.conic.presolve.forms import dualize
from sosjordan.conic.presolve.step import Reduced
from sosjordan.conic.program import ConicProgram, Proposal, Status, bordered
from sosjordan.conic.sizes import binary_exponent, nearest_float
from sosjordan.conic.verification import Feasible, Verifier


@dataclass(eq=False)
class ConicEvidence:
    """The verified feasible points of a program and of its dual, and the bounds that they give.

    Proposals come in the program's own coordinates, and are checked against its exact data.
    """

    program: ConicProgram
    _points: list[Feasible] = field(default_factory=list)
    _dual_points: list[Feasible] = field(default_factory=list)

    @property
    def upper(self) -> fmpq | None:
        """The best verified upper bound on the optimal value."""
        return min((point.cost for point in self._points), default=None)

    @property
    def lower(self) -> fmpq | None:
        """The best verified lower bound on the optimal value."""
        if not self.program.has_cost:  # Zero multipliers are feasible.
            return -self._dual.cost_at_most(np.zeros(self.program.shape[0]))
        return max((-point.cost for point in self._dual_points), default=None)

    @property
    def point(self) -> Array | None:
        """The feasible point that gives `upper`."""
        return next((point.x for point in self._points if point.cost == self.upper), None)

    @property
    def width(self) -> fmpq | None:
        """The distance between the bounds, if there are both."""
        lower, upper = self.lower, self.upper
        return None if lower is None or upper is None else upper - lower

    def cost_of(self, x: Array) -> fmpq:
        return self._primal.cost_at_most(x)

    def enclose(self, rough: Proposal, exact: Callable[[], Proposal], slack: fmpq) -> None:
        """Tighten the bounds on the value with whatever can be verified near a proposal.

        `exact` gives the same proposal without rounding, in case intervals of floats do not do.
        """
        rounding = nearest_float(slack)
        if rough.x is not None:
            point = self._primal.in_intervals(rough.x, rounding)
            if point := point or self._primal.exactly(exact_array(exact().x)):
                self._points.append(point)
        if rough.y is not None and self.program.has_cost:
            forward = self._duality.forward
            point = self._dual.in_intervals(forward(rough.y), rounding)
            if point := point or self._dual.exactly(forward(exact_array(exact().y))):
                self._dual_points.append(point)

    def first_within(self, slack: fmpq) -> tuple[Array, Array]:
        """The first verified point and multipliers that are this close to the best.

        Later tries start further out. Where the optimum is not unique, they end further out too.
        """

        def first(points: list[Feasible]) -> Array:
            least = min(point.cost for point in points)
            return next(point.x for point in points if point.cost - least <= slack)

        z = first(self._dual_points) if self.program.has_cost else np.zeros(self.program.shape[0])
        return first(self._points), self._multipliers(z)

    def verified_ray(self, proposal: Proposal) -> Proposal | None:
        """The proposal with a verified ray or Farkas functional near its own, if there is one."""
        if proposal.claim is Status.unbounded:
            x = None if proposal.x is None else _ray_near(self._rays, proposal.x)
            return None if x is None else proposal._replace(x=x, y=None)
        if proposal.y is None:
            return None
        z = _ray_near(self._farkas, self._duality.forward(proposal.y))
        return None if z is None else proposal._replace(x=None, y=self._multipliers(z))

    def agrees(self, old: Proposal, new: Proposal, allowed: Callable[[fmpq], fmpq]) -> bool:
        """Whether two answers say the same, and nothing that is verified says otherwise.

        `allowed` gives the error that is allowed at a value.
        """
        if old.claim is not new.claim:
            return False
        if new.claim is not Status.optimal:
            # A feasible point rules out infeasibility, and a lower bound rules out a ray.
            return (self.upper if new.claim is Status.infeasible else self.lower) is None
        assert old.x is not None and new.x is not None
        first, second = (self._primal.cost_at_most(x) for x in (old.x, new.x))
        error = allowed(first)
        is_above = self.lower is None or self.lower - first <= error
        is_below = self.upper is None or first - self.upper <= error
        # Each of the two values may be wrong by the allowed error.
        return bool(abs(first - second) <= 2 * error and is_above and is_below)

    def _multipliers(self, z: Array) -> Array:
        """A point of the dual program, as multipliers of the program's rows."""
        return times(z, multiplicities(self.program.rows))

    @cached_property
    def _duality(self) -> Reduced:
        return dualize(self.program)

    @cached_property
    def _primal(self) -> Verifier:
        return Verifier(self.program)

    @cached_property
    def _dual(self) -> Verifier:
        return Verifier(self._duality.program)

    @cached_property
    def _rays(self) -> Verifier:
        return Verifier(self.program.rays())

    @cached_property
    def _farkas(self) -> Verifier:
        return Verifier(self._duality.program.rays())


def _ray_near(rays: Verifier, x: Array) -> Array | None:
    """A verified ray near x, or None.

    The program of rays asks that the cost fall by 1. So x is first scaled until it falls by about
    4, which leaves room for corrections.
    """
    x, last = exact_array(x), rays.program.data.take(np.array([rays.program.shape[0]]))
    descent = approximation(last.times(bordered(0, x))[0])
    if not descent > 0:
        return None
    x = x * fmpq(2) ** (2 - binary_exponent(descent))
    ray = rays.in_intervals(x, math.inf) or rays.exactly(x)
    return None if ray is None else ray.x
