"""Any number of digits, from Newton steps in doubles.

An interior-point method needs digits only because its iterates near the boundary. A congruence
takes the current iterate to the identity, and a change of rows makes the equations orthonormal
again. The result is an equivalent program, well conditioned around the iterate, in which doubles
gain another six or eight digits. We call these coordinates a frame.

For sums of squares, a frame is a basis of the squares and of the moments that is adapted to the
solution so far. Only the change of frame needs high precision, and it is nothing but products with
matrices of doubles. Errors in those matrices do no harm: they define the frame, exactly.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from sosjordan.algebra.arithmetic.fixed_point import LIMB, FixedPoint
from sosjordan.algebra.arithmetic.floats import EPSILON, nearest_floats
from sosjordan.algebra.arithmetic.numbers import Array
from sosjordan.conic.blocks import (
    multiplicities,
    runs,
    symmetric_matrices,
    triangle_indices,
    upper_triangles,
)
from sosjordan.conic.program import DOUBLE
from sosjordan.conic.solvers.interior.newton import Data, Iterate
from sosjordan.conic.solvers.interior.parameters import CENTRING_BITS, FRAME_GAIN, GUARD_BITS
from sosjordan.conic.solvers.interior.schur import DenseEquations
from sosjordan.conic.solvers.interior.space import Factors, Space
from sosjordan.conic.solvers.interior.standard import StandardForm


class Change(NamedTuple):
    """An exact change of the solver's coordinates, which are called a frame.

    Each block of variables is X = R X̃ Rᵀ in the new ones, X̃. The cost and the constraints are
    replaced by the combinations of them that the matrix T gives.
    """

    R: list[FixedPoint]
    T: FixedPoint
    cost_exponent: int  # T[0, 0] is two to this power.


@dataclass(frozen=True, eq=False)
class CentredFrame:
    """The cost and the rows of a program in standard form, at high precision."""

    form: StandardForm
    space: Space
    bits: int
    triangles: list[FixedPoint]  # For each run of blocks. The cost is the first row.
    constants: FixedPoint
    changes: tuple[Change, ...] = ()

    @staticmethod
    def first(form: StandardForm, space: Space, bits: int) -> CentredFrame:
        data = form.product.scaled(1.0, np.append(1, 1 / multiplicities(form.layout)))
        columns = [np.zeros(1, dtype=int), *(1 + at.ravel() for _, at in runs(form.layout))]
        parts = (data.take(None, chosen).rational(2 * bits) for chosen in columns)
        constants, *triangles = (
            FixedPoint.of_terms((part.rows, part.columns), part.values, part.shape, bits)
            for part in parts
        )
        return CentredFrame(form, space, bits, triangles, constants)

    @property
    def is_exhausted(self) -> bool:
        return self._error > -GUARD_BITS

    def with_bits(self, bits: int) -> CentredFrame:
        """The same frame, computed again at another precision."""
        frame = CentredFrame.first(self.form, self.space, bits)
        for change in self.changes:
            frame = frame._congruent(change.R)._combined(change)
        return frame

    @cached_property
    def data(self) -> Data:
        rows, constants = self._floats[:, self.space.places], self.constants.exact()[:, 0]
        equations = DenseEquations(self.space, rows[1:], np.linalg.norm(rows[1:], axis=1))
        error, b = EPSILON + 2.0**self._error, -nearest_floats(constants[1:])
        return Data(equations, b, rows[0], constants[0], -self._cost_exponent, error)

    def centred_on(self, at: Iterate) -> tuple[CentredFrame, Iterate]:
        """The frame in which this iterate is near the identity, and the iterate there."""
        exponent = round(math.log2(at.tau**2 / at.mu))
        root = at.tau * 2.0 ** (-exponent / 2)  # About √μ.
        R = [_rounded(R * math.sqrt(root / at.tau), np.linalg.svdvals(R)) for R in at.R]
        frame = self._congruent(R)._orthonormalized(R, at.y / at.tau, exponent)
        eigenvalues, kappa = at.eigenvalues / root, at.kappa * at.tau / root**2
        return frame, Iterate(self.space.identity(), eigenvalues, np.zeros(len(at.y)), 1.0, kappa)

    def orthonormalized(self) -> CentredFrame:
        """This frame with rows that are nearer to orthonormal, where one change was not enough."""
        return self._orthonormalized([], np.zeros(len(self.data.b)), 0)

    def point(self, X: Array) -> Array:
        """The program's exact variables, from a vectorised matrix in the solver's coordinates."""
        triangles = []
        for R, block in zip(self._factors, self.space.blocks(X), strict=True):
            matrices = R @ (R @ FixedPoint.of_floats((block + block.mT) / 2)).T
            triangles.append(matrices.rearranged(lambda m: upper_triangles(m)[..., None]).exact())
        return np.concatenate(triangles, axis=None)

    def multipliers(self, y: Array) -> Array:
        """The program's exact multipliers, from those of the rows in the solver's coordinates."""
        weights = FixedPoint.of_floats(
            np.append(1, -y)[:, None], DOUBLE + math.log2(2 + np.abs(y).sum())
        )
        for change in reversed(self.changes):
            weights = (change.T.T @ weights).scaled(-change.cost_exponent)
        exact = weights.exact()[:, 0]
        return np.asarray(-exact[1:])

    def rows(self, values: Array) -> tuple[Array, int]:
        """Exact values of the program's rows as this frame's: floats, times two to an exponent."""
        vector = FixedPoint.of_exact(values[:, None], self.bits)
        for change in self.changes:
            vector = change.T.rearranged(lambda limbs: limbs[:, 1:, 1:]) @ vector
        return vector.scaled(-vector.exponent).floats()[:, 0], vector.exponent

    @cached_property
    def condition_bits(self) -> float:
        """About the binary logarithm of the condition number of this frame's identity."""
        stages = ([R.floats() for R in change.R] for change in self.changes if change.R)
        return sum(map(condition_bits, stages))

    @cached_property
    def _factors(self) -> list[FixedPoint]:
        """The product of all the congruences R, with bits to spare beyond its condition number."""
        factors = [FixedPoint.of_floats(R, LIMB) for R in self.space.identity()]
        for change in reversed(self.changes):
            if change.R:
                factors = [R @ F for R, F in zip(change.R, factors, strict=True)]
        count = math.ceil((self.condition_bits / 2 + DOUBLE) / LIMB) + 2
        return [F.rearranged(lambda limbs: limbs[:, :count]) for F in factors]

    @property
    def _error(self) -> float:
        return max(part.error for part in (*self.triangles, self.constants))

    @property
    def _cost_exponent(self) -> int:
        return sum(change.cost_exponent for change in self.changes)

    @cached_property
    def _floats(self) -> Array:
        return np.hstack([part.floats() for part in self.triangles])

    def _orthonormalized(self, R: list[FixedPoint], y: Array, exponent: int) -> CentredFrame:
        """The frame with orthonormal rows, whose cost is (cost - y·rows) × 2^exponent.

        The congruence R has been applied already, and is only recorded.
        """
        T, gains = np.diag(np.full(1 + len(y), 2.0**exponent)), np.zeros(0)
        if len(y):
            rows = self._floats[1:] * np.sqrt(multiplicities(self.form.layout))
            _, sizes, turn = np.linalg.svd(np.linalg.qr(rows.T, mode="r"))
            gains = 1 / np.maximum(sizes, 2.0**-FRAME_GAIN * sizes[0])
            T[0, 1:], T[1:, 1:] = -y * T[0, 0], turn * gains[:, None]
        sizes = np.append(gains, [T[0, 0], np.abs(T[0]).max()])
        return self._combined(Change(R, _rounded(T, sizes), exponent))

    def _congruent(self, R: list[FixedPoint]) -> CentredFrame:
        return replace(self, triangles=list(map(_congruence, R, self.triangles))) if R else self

    def _combined(self, change: Change) -> CentredFrame:
        constants, *triangles = (change.T @ part for part in (self.constants, *self.triangles))
        changes = (*self.changes, change)
        return replace(self, triangles=triangles, constants=constants, changes=changes)


def condition_bits(R: Factors) -> float:
    """The binary logarithm of the condition number of R Rᵀ, over all the blocks."""
    sizes = np.concatenate([np.linalg.svdvals(factor) for factor in R], axis=None)
    return 2 * math.log2(sizes.max() / sizes.min())


def _rounded(matrices: Array, singular_values: Array) -> FixedPoint:
    """The matrices with no more bits than a change of frame needs: fewer limbs are less work."""
    condition = singular_values.max() / singular_values.min()
    return FixedPoint.of_floats(matrices, CENTRING_BITS + math.log2(condition))


def _congruence(R: FixedPoint, triangles: FixedPoint) -> FixedPoint:
    """Rᵀ A R for every row and block, as two products with all the rows side by side."""
    number, _, side, _ = R.limbs.shape
    height, (i, j) = triangles.limbs.shape[-2], triangle_indices(side)
    places = symmetric_matrices(np.arange(len(i)), side)

    def unpacked(limbs: Array) -> Array:
        by_block = limbs.reshape(-1, height, number, len(i)).transpose(2, 0, 3, 1)
        squares: Array = np.take(np.ascontiguousarray(by_block), places, axis=2)
        return squares.reshape(number, -1, side, side * height)

    def transposed(limbs: Array) -> Array:
        return limbs.reshape(number, -1, side, side, height).swapaxes(2, 3).reshape(limbs.shape)

    def packed(limbs: Array) -> Array:
        upper: Array = np.take(limbs.reshape(number, -1, side * side, height), i * side + j, axis=2)
        return upper.transpose(1, 3, 0, 2).reshape(-1, height, number * len(i))

    left = R.T
    half = (left @ triangles.rearranged(unpacked)).rearranged(transposed)
    return (left @ half).rearranged(packed)
