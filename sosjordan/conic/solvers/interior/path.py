"""A walk along the central path, which changes its frame whenever doubles run out."""

from __future__ import annotations

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TypeVar

import numpy as np
from flint import fmpq

from sosjordan.algebra.arithmetic.fixed_point import LIMB
from sosjordan.algebra.arithmetic.numbers import Array
from sosjordan.conic.background import watched
from sosjordan.conic.program import DOUBLE
from sosjordan.conic.sizes import as_rational, binary_exponent
from sosjordan.conic.solvers.interior.frames import CentredFrame, condition_bits
from sosjordan.conic.solvers.interior.newton import Data, Iterate, Newton
from sosjordan.conic.solvers.interior.parameters import (
    GUARD_BITS,
    LEAST_GAIN,
    MOST_BITS,
    NOISY,
    OFF_CENTRE,
    REFINING_NOISE,
    TOO_NOISY,
)
from sosjordan.conic.solvers.interior.standard import StandardForm
from sosjordan.runtime.deadline import check_time

T = TypeVar("T")


class OutOfDigits(Exception):
    """The precision allows no further step."""


@dataclass(frozen=True, eq=False)
class Position:
    """An iterate, with the coordinates that it is in. Without a frame, they are the program's."""

    form: StandardForm
    data: Data
    at: Iterate
    bits: int  # Of the frames. With `DOUBLE` there are none.
    may_rise: bool  # Whether the bits may be doubled when they are used up.
    frame: CentredFrame | None = None

    @staticmethod
    def start(
        form: StandardForm, bits: int, may_rise: bool, sizes: tuple[float, float]
    ) -> Position:
        """The first iterate. Raises `OutOfDigits` if it lies beyond the range of doubles."""
        try:
            with np.errstate(divide="raise", over="raise", invalid="raise"):
                data = form.in_doubles()
                at = Iterate.start(data, sizes)
                if math.isfinite(at.mu):
                    return Position(form, data, at, bits, may_rise)
        except (FloatingPointError, OverflowError):
            pass
        raise OutOfDigits

    @property
    def precision(self) -> int:
        return DOUBLE if self.frame is None else self.frame.bits

    @cached_property
    def gap(self) -> fmpq:
        """The duality gap X•S / τ², in the units of the program's value."""
        mu, tau = as_rational(self.at.mu), as_rational(self.at.tau)
        return mu * len(self.at.eigenvalues) / tau**2 * self._value_unit

    @cached_property
    def values(self) -> tuple[fmpq, fmpq]:
        """The values of the primal and of the dual iterate."""
        data, at = self.data, self.at
        sums = data.C @ at.X(data.space), data.b @ at.y
        primal, dual = (data.constant + as_rational(total) / as_rational(at.tau) for total in sums)
        return primal * self._value_unit, dual * self._value_unit

    def stepped(
        self, step: Callable[[Newton], tuple[Iterate, T]], noise: float = NOISY
    ) -> tuple[Position, T]:
        """The position after one Newton step, in a new frame if this one has become too noisy."""
        check_time()
        rows, size = len(self.data.b), self.data.space.size
        # A change of frame costs most. It multiplies dense matrices, limb by limb.
        product = rows * (rows + size) * (rows + self.data.space.order)
        operations = product * (self.bits / LIMB) ** 2
        return watched(operations, lambda: self._stepped(step, noise))

    def _stepped(
        self, step: Callable[[Newton], tuple[Iterate, T]], noise: float
    ) -> tuple[Position, T]:
        position = self
        for is_fresh in (False, True):
            tolerated = TOO_NOISY if is_fresh or self.bits == DOUBLE else min(noise, NOISY)
            with suppress(np.linalg.LinAlgError), np.errstate(all="ignore"):
                newton = Newton(position.data, position.at)
                if newton.noise <= tolerated:
                    at, result = step(newton)
                    if newton.noise <= tolerated:
                        return replace(position, at=at), result
            if not is_fresh:
                try:
                    with np.errstate(divide="raise", over="raise", invalid="raise"):
                        position = self._reframed()
                except (FloatingPointError, OverflowError, np.linalg.LinAlgError):
                    break  # The iterate has left the range of doubles.
        raise OutOfDigits

    def point(self, leading: int = 1) -> Array:
        """The point X / τ, as the program's variables. With `leading` 0 it is meant as a ray.

        Doubles in a frame leave the large entries with a double's errors. So the point is refined
        onto the equations, until the residual is far below its least eigenvalue. A check that knows
        nothing of frames can then absorb it.
        """
        if self.frame is None:
            return self.rough_point()
        try:  # The last step may have used up its frame.
            position, newton = self.stepped(Newton.no_step, REFINING_NOISE)
        except OutOfDigits:
            return self.rough_point()
        return position._refined(newton, leading)

    def rough_point(self) -> Array:
        """The point X / τ as it stands, with no refinement."""
        space = self.data.space
        X = self.at.X(space) / self.at.tau
        return np.asarray(X[space.triangle]) if self.frame is None else self.frame.point(X)

    def multipliers(self) -> Array:
        """The multipliers y / τ, for the program's rows."""
        y = self.at.y / self.at.tau
        return y if self.frame is None else self.frame.multipliers(y)

    def _refined(self, newton: Newton, leading: int) -> Array:
        frame, space = self.frame, self.data.space
        assert frame is not None
        x = self.rough_point()
        transposed = [R.mT for R in self.at.R]
        # The residual must also be too small to move the value by as much as the gap.
        bits = max(frame.condition_bits + condition_bits(self.at.R), -binary_exponent(self.gap))
        size, goal = math.inf, -GUARD_BITS - bits
        while size > goal:
            check_time()
            residual = self.form.residual(x, leading, 2 * frame.bits)
            if not residual.any():
                break
            target, exponent = frame.rows(-residual)
            change = newton.nearest(np.zeros(space.size), target)[0]
            x = x + frame.point(space.congruence(transposed, change)) * fmpq(2) ** exponent
            relative = np.abs(change).max() * self.at.tau / self.at.eigenvalues.min()
            last, size = size, exponent + math.log2(relative or 1.0)
            if size > last - LEAST_GAIN:
                break
        return x

    def _reframed(self) -> Position:
        """The same iterate, in a new frame in which it is near the identity."""
        if self.bits == DOUBLE:
            raise OutOfDigits
        frame = self.frame or CentredFrame.first(self.form, self.data.space, self.bits)
        frame, at = frame.centred_on(self.at)
        frame = self._usable(frame)
        while not _is_orthonormal(frame.data):
            frame = self._usable(frame.orthonormalized())
        if np.abs(np.append(frame.data.b, frame.data.C)).max() > OFF_CENTRE * len(at.eigenvalues):
            at = Iterate.start(frame.data)
        return replace(self, data=frame.data, at=at, frame=frame)

    def _usable(self, frame: CentredFrame) -> CentredFrame:
        """The frame, computed again with more bits if its own are used up."""
        while frame.is_exhausted:
            if not self.may_rise or frame.bits >= MOST_BITS:
                raise OutOfDigits
            frame = frame.with_bits(min(2 * frame.bits, MOST_BITS))
        return frame

    @property
    def _value_unit(self) -> fmpq:
        return fmpq(2) ** self.data.value_exponent


def _is_orthonormal(data: Data) -> bool:
    """Whether every row has a norm near 1. One that a change could not resolve stays short."""
    return bool(np.all(np.abs(data.equations.row_sizes - 1) < 0.5))
