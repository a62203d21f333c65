"""The outer hierarchy of sampled Jordan frames (the paper's Section 7)."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import ClassVar

import numpy as np

from sosjordan.algebra.arithmetic.floats import EPSILON
from sosjordan.algebra.arithmetic.numbers import Array, exact_array
from sosjordan.algebra.polynomials.forms import Form
from sosjordan.certificates import PointCertificate
from sosjordan.cones.symmetric import placed
from sosjordan.conic.settings import Settings
from sosjordan.hierarchies.scan.family import CHUNK, Check, ScannedHierarchy
from sosjordan.hierarchies.scan.grids import Farey
from sosjordan.hierarchies.scan.rows import LinearRows
from sosjordan.hierarchies.scan.view import in_floats
from sosjordan.hierarchies.size import Size
from sosjordan.points.cones import ConeSearch
from sosjordan.runtime.capacity import limits, whole_number
from sosjordan.runtime.deadline import check_time


@dataclass(frozen=True)
class SampledFrames(ScannedHierarchy):
    """Forms with f(Σ x_i c_i) ≥ 0 for 16 (level + 1)² random frames c, and x on Yildirim's grid.

    It is a linear program for every cone and degree. With one seed, the levels are nested.
    """

    name: ClassVar[str] = "frames"
    is_inner: ClassVar[bool] = False
    seed: int = 0

    def __post_init__(self) -> None:
        super().__post_init__()
        object.__setattr__(self, "seed", whole_number(self.seed, "The seed"))

    def frames(self) -> Array:
        """The sampled frames, each a matrix of idempotents in rows. Lower levels' come first."""
        limits.check("terms", self._count * self.cone.rank * self.cone.dim // 4, str(self))
        generator, frames = np.random.default_rng(self.seed), []
        for _ in range(self._count):
            check_time()
            frames.append(self.cone.random_frame(generator))
        return np.array(frames)

    @property
    def _count(self) -> int:
        has_one_frame = self.cone.dim == self.cone.rank
        return 1 if has_one_frame else 16 * (self.level + 1) ** 2

    @property
    def _grid(self) -> Farey:
        return Farey(self.cone.rank, self.level + 2)

    def _size(self, degree: int) -> Size:
        return Size(linear=self._count * self._grid.count(self.cone.rank))

    def _family(self, form: Form) -> FrameRows:
        return FrameRows(form, self._grid, frames=self._frames_inside())

    def _frames_inside(self) -> Array:
        """The frames, moved inwards by more than their rounding.

        An idempotent lies on the boundary, so its floats may lie outside the cone. A copositive
        form could be negative there, and the level would then not be an outer one.
        """
        frames = self.frames()
        for factor, at in placed(self.cone):
            if factor.dim > factor.rank:  # Otherwise its one frame is exact.
                is_in_factor = frames[..., at].any(axis=-1, keepdims=True)
                step = 4 * factor.dim * EPSILON * factor.identity
                frames[..., at] += np.where(is_in_factor, step, 0.0)
        return frames

    def lowest_points(self, form: Form, number: int) -> Array:
        """The points of the level at which a form without unknowns is least."""
        family = self._family(form)
        return family.points(family.lowest(number))

    def _exclusion(self, form: Form) -> PointCertificate | None:
        """An exact point of the cone with a negative value, near the lowest sample, or None.

        The samples are floats, so they cannot serve in a certificate themselves.
        """
        claim, family = self._claim(form.polynomial), self._family(form)
        lowest = family.lowest(1)
        if not claim.polynomial.at(family.exact_points(lowest)[0])[0] < 0:
            return None
        search = ConeSearch(in_floats(form)[0], self.cone, Settings())
        points = search.exact_points(family.points(lowest)[0])
        return next(
            (PointCertificate.at(claim, x) for x in points if form.polynomial.at(x)[0] < 0), None
        )


@dataclass(frozen=True, eq=False)
class FrameRows(LinearRows):
    """The inequalities f(Σ α_k c_k) ≥ 0. An index is α, followed by the number of a frame c."""

    frames: Array = field(kw_only=True)

    def chunks(self) -> Iterator[Array]:
        for alpha in super().chunks():
            step = max(1, CHUNK // (len(alpha) * self.form.dim))
            for start in range(0, len(self.frames), step):
                numbers = np.arange(start, min(start + step, len(self.frames)), dtype=np.int32)
                yield np.column_stack(
                    [np.tile(alpha, (len(numbers), 1)), numbers.repeat(len(alpha))]
                )

    def check(self, coefficients: Array, radii: Array) -> Check:
        """The test that each value exceeds a rigorous bound on its error."""
        errors = self.errors(coefficients, radii)

        @np.errstate(all="ignore")
        def holds(indices: Array) -> Array:
            values = self._values(coefficients, self.whole_points(indices))
            # No entry of a frame is above 2, so one bound serves most of the points.
            is_clear = values > errors.sum() * np.float64(2 * self.grid.total) ** self.form.degree
            if not is_clear.all():
                bounds = self.coordinate_bounds(indices[~is_clear])
                # Raised to 1, they also bound the errors from underflow.
                bounds = np.maximum(bounds, bounds > 0)
                is_clear[~is_clear] = values[~is_clear] >= self._values(errors, bounds)
            return np.asarray(is_clear & np.isfinite(values))

        return holds

    def whole_points(self, indices: Array) -> Array:
        return _combinations(indices, self.frames)

    def coordinate_bounds(self, indices: Array) -> Array:
        return _combinations(indices, np.abs(self.frames))

    def exact_points(self, indices: Array) -> Array:
        """The points as exact numbers, in which each float of a frame has its binary value."""
        weights = super().exact_points(indices[:, :-1])
        return np.asarray(
            (weights[:, :, None] * exact_array(self.frames[indices[:, -1]])).sum(axis=1)
        )


def _combinations(indices: Array, frames: Array) -> Array:
    """The point Σ α_k c_k, for the α and the frame c of each index."""
    weights, numbers = indices[:, :-1], indices[:, -1]
    return np.asarray(sum(w[:, None] * frames[numbers, k] for k, w in enumerate(weights.T)))
