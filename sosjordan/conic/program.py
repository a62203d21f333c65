"""The exact conic program, and the answers that a solver may propose for it."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from enum import StrEnum
from functools import cached_property
from typing import NamedTuple

import numpy as np
from flint import fmpq
from scipy import sparse

from sosjordan.algebra.arithmetic.numbers import Array, exact_array
from sosjordan.algebra.arithmetic.sparse import ExactMatrix
from sosjordan.conic.blocks import Blocks, Kind, Layout, multiplicities
from sosjordan.conic.svec import SvecProgram

DOUBLE = 53  # Bits.


class Hints(NamedTuple):
    """What the author of a program knows about the sizes of its rows, or of its variables.

    Only the choice of coordinates reads this, so a bad hint costs time and nothing else.
    """

    units: Array  # Powers of two. Within a semidefinite block they are a diagonal congruence.
    groups: Array  # The constraint that each belongs to, or -1 for an unknown that is shared.

    @staticmethod
    def none(size: int) -> Hints:
        return Hints(np.ones(size), np.full(size, -1))

    def take(self, kept: Array) -> Hints:
        return Hints(self.units[kept], self.groups[kept])


@dataclass(frozen=True, eq=False)
class ConicProgram:
    """An exact program: minimise c₀ + c·x subject to A x + b ∈ rows and x ∈ variables.

    `data` is the one matrix [[c₀, cᵀ], [b, A]], which takes (1, x) to the cost and the rows. The
    Lagrangian is (1, -y)ᵀ data (1, x), so a multiplier y pairs with the rows by the plain dot
    product. With cones on both the rows and the variables, the dual program has the same form.
    """

    data: ExactMatrix
    rows: Layout
    variables: Layout
    row_hints: Hints | None = None
    variable_hints: Hints | None = None

    @property
    def shape(self) -> tuple[int, int]:
        """The numbers of rows and of variables."""
        return self.data.shape[0] - 1, self.data.shape[1] - 1

    @property
    def has_cost(self) -> bool:
        return bool(np.any((self.data.rows == 0) & (self.data.columns > 0)))

    @property
    def constant(self) -> float:
        """The constant term c₀ of the cost."""
        return float(self.data.floats[(self.data.rows == 0) & (self.data.columns == 0)].sum())

    @cached_property
    def svec_factors(self) -> tuple[Array, Array]:
        """The factors to svec, for the rows and the variables: √2 off a diagonal, and else 1."""
        return np.sqrt(multiplicities(self.rows)), np.sqrt(multiplicities(self.variables))

    @cached_property
    def svec(self) -> SvecProgram:
        """The program in doubles and in svec coordinates, as numerical solvers take it."""
        (height, width), i, j = self.shape, self.data.rows, self.data.columns
        above, below = (np.append(1, factors) for factors in self.svec_factors)
        floats, inner = self.data.floats * above[i] / below[j], (i > 0) & (j > 0)
        top = np.bincount(j[i == 0], floats[i == 0], 1 + width).astype(float)
        left = np.bincount(i[j == 0], floats[j == 0], 1 + height).astype(float)
        matrix = sparse.csr_array((floats[inner], (i[inner] - 1, j[inner] - 1)), shape=self.shape)
        noise = float(self.data.radii.max(initial=0.0))
        return SvecProgram(
            top[1:], matrix, left[1:], self.rows, self.variables, float(top[0]), noise
        )

    def image(self, x: Array, leading: int = 1) -> Array:
        """The cost and each constraint's value at a point, or along a ray if `leading` is 0."""
        return self.data.times(bordered(leading, x))

    def without_cost(self) -> ConicProgram:
        rest = self.data.take(np.arange(1, self.data.shape[0]))
        return replace(self, data=ExactMatrix.joined([(1, 0, rest)], self.data.shape))

    def rays(self) -> ConicProgram:
        """The program whose feasible points are the rays along which the cost falls by 1 or more.

        Its last row is the new one.
        """
        height, width = self.shape
        slopes = self.data.take(np.roll(np.arange(1 + height), -1), np.arange(1, 1 + width))
        slopes = slopes.scaled(np.append(np.ones(height), -1))
        corners = [(1, 1, slopes), (1 + height, 0, -ExactMatrix.identity(1))]
        data = ExactMatrix.joined(corners, (2 + height, 1 + width))
        return ConicProgram(data, (*self.rows, Blocks(Kind.NONNEGATIVE, 1)), self.variables)


class Status(StrEnum):
    """What was concluded about a program. Why a solver stopped is in the `reason` beside it."""

    optimal = "optimal"
    infeasible = "infeasible"
    unbounded = "unbounded"
    undecided = "undecided"


class Proposal(NamedTuple):
    """A solver's claim with its evidence, as floats or as exact numbers.

    Optimal: a point x and multipliers y. Infeasible: Farkas multipliers y. Unbounded: a ray x.
    Undecided: the last iterate, if there is one.
    """

    claim: Status
    x: Array | None
    y: Array | None
    message: str
    precision: int = DOUBLE
    error: float | None = None  # The relative error, from a solver that sees further than doubles.
    inner: tuple[Array, Array] | None = None  # A nearby x and y that should be strictly feasible.

    @property
    def leading(self) -> int:
        """The coordinate that (1, x) has in front: 1 for a point, and 0 for a direction."""
        return int(self.claim not in (Status.infeasible, Status.unbounded))

    def mapped(
        self, points: Callable[[Array], Array], multipliers: Callable[[Array], Array]
    ) -> Proposal:
        x = None if self.x is None else points(self.x)
        return self._replace(x=x, y=None if self.y is None else multipliers(self.y))

    def with_inner(self, change: Callable[[Proposal], Proposal]) -> Proposal:
        """The changed proposal, in which `inner` has gone through the same change."""
        outer = change(self._replace(inner=None))
        if self.inner is None:
            return outer
        x, y = self.inner
        inner = outer if x is self.x else change(self._replace(x=x, y=y, inner=None))
        assert inner.x is not None and inner.y is not None
        return outer._replace(inner=(inner.x, inner.y))

    def finite(self) -> Proposal:
        """This proposal with None in place of x or y, if it holds nan or infinity."""
        x, y = (
            v if v is None or v.dtype == object or np.isfinite(v).all() else None
            for v in (self.x, self.y)
        )
        return self._replace(x=x, y=y)

    def exactly(self) -> Proposal:
        """This proposal with its floats as rationals, so that the way back rounds nothing."""

        def exact(vector: Array) -> Array:
            return vector if vector.dtype == object else exact_array(vector)

        return self.mapped(exact, exact)


def bordered(leading: int, vector: Array) -> Array:
    """The vector with `leading` put in front, as a float or a rational like the rest."""
    first = np.full(1, fmpq(leading) if vector.dtype == object else float(leading))
    return np.concatenate([first, vector])
