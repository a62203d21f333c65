"""How deep inside the cone the Gram matrices of an identity can lie.

A solver that is only asked for some Q ⪰ 0 may stop on the boundary, where rounding fails. So it is
asked for the largest least eigenvalue. That program has an interior even if the identity has no
solution, and the sign of its value tells which is the case.
"""

from __future__ import annotations

import math
import sys
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from flint import fmpq

from sosjordan.algebra.arithmetic.floats import TINY
from sosjordan.algebra.arithmetic.numbers import Array, exact_array
from sosjordan.algebra.arithmetic.sparse import ExactMatrix
from sosjordan.algebra.polynomials.magnitudes import log_sizes
from sosjordan.conic.blocks import Blocks, Kind
from sosjordan.conic.optimize import optimize
from sosjordan.conic.outcome import Outcome
from sosjordan.conic.program import Status
from sosjordan.conic.sets import ConicSet
from sosjordan.conic.settings import Settings
from sosjordan.gram.model import GramModel

AMPLE = 1e-2  # Rounding needs no more than this, and a solver gets there sooner than to an optimum.
_OUTSIDE = -1e-7  # A lower margin is more than a solver's error: the models have no solution.


@dataclass(frozen=True, eq=False)
class Margin:
    """The largest λ with Q ⪰ λ × size × I in every model. It is negative outside the cone.

    Each Q is taken in its model's natural units. The models share their unknowns.
    """

    models: Sequence[GramModel]
    unknown_sizes: Array  # The likely size of each unknown: a power of two.
    sizes: Array  # Of each model's coefficients: an exact power of two.
    outcome: Outcome

    @staticmethod
    def of(
        models: Sequence[GramModel],
        settings: Settings,
        unknown_sizes: Array | None = None,
        *,
        verifies: bool = False,
    ) -> Margin:
        """The margin of the models, capped at `AMPLE`. With `verifies` the outcome encloses -λ."""
        magnitudes = np.append(1, [] if unknown_sizes is None else unknown_sizes)
        sets, sizes = zip(*(_with_margin(model, magnitudes) for model in models), strict=True)
        last = np.eye(1, len(magnitudes) + 1, len(magnitudes))
        cap = ExactMatrix.dense(AMPLE * np.eye(1, len(magnitudes) + 1) - last)
        capped = [*sets, ConicSet.unlifted(cap, (Blocks(Kind.NONNEGATIVE, 1),), True)]
        outcome = optimize(capped, ExactMatrix.dense(-last), replace(settings, verifies=verifies))
        return Margin(models, magnitudes[1:], np.array(sizes), outcome)

    @property
    def value(self) -> float:
        """The margin, if a solver's answer passed the checks; nan if none did."""
        if self.outcome.status is Status.infeasible:
            return -math.inf
        return self.estimate if self.outcome.status is Status.optimal else math.nan

    @property
    def estimate(self) -> float:
        """The margin of the best iterate. Whatever is rounded from it gets checked exactly."""
        return math.nan if self.outcome.unknowns is None else float(self.outcome.unknowns[-1])

    @property
    def is_roundable(self) -> bool:
        """Whether the best iterate is about semidefinite, and small enough to round in doubles."""
        if not self.estimate > _OUTSIDE:
            return False
        return all(np.all(np.abs(part) < TINY**-0.25) for part in (self.unknowns, *self.values))

    @property
    def unknowns(self) -> Array:
        """The values of the unknowns, as multiples of their sizes."""
        assert self.outcome.unknowns is not None
        return self.outcome.unknowns[:-1]

    @property
    def values(self) -> list[Array]:
        """The values of each model's columns, as multiples of their units and its size."""
        pairs = zip(self.models, self.outcome.liftings, strict=False)
        return [z / model.units + self.estimate * model.diagonal for model, z in pairs]


def _with_margin(model: GramModel, magnitudes: Array) -> tuple[ConicSet, fmpq]:
    """The model with Q = size × (Z + λ I) in its natural units, and that size. λ comes last."""
    size = coefficient_size(model, magnitudes)
    (diagonal,) = np.nonzero(model.diagonal)
    trace = model.matrix.take(None, diagonal).scaled(-1.0, model.units[diagonal]).row_sums()
    columns = ExactMatrix.beside([scaled_affine(model, magnitudes, size), trace])
    return replace(model.representation, affine=columns), size


def coefficient_size(model: GramModel, magnitudes: Array) -> fmpq:
    """A power of two near the largest coefficient in natural units, at unknowns of these sizes."""
    affine = model.representation.affine
    logs = log_sizes(affine.values) + np.log2(magnitudes)[affine.columns]
    sums = np.full(affine.shape[0], -np.inf)
    np.logaddexp2.at(sums, affine.rows, logs + np.log2(model.row_scales)[affine.rows])
    return fmpq(2) ** round(sums.max()) if np.isfinite(sums).any() else fmpq(1)


def scaled_affine(model: GramModel, magnitudes: Array, size: fmpq) -> ExactMatrix:
    """The coefficients of the model's polynomial, with the unknowns and itself in these units."""
    affine = model.representation.affine
    values = affine.values * (exact_array(magnitudes) / size)[affine.columns]
    return ExactMatrix.of(affine.rows, affine.columns, values, affine.shape)


def power_of_two(size: float) -> float:
    """The nearest power of two, by which floats scale without rounding. It is 1 for zero."""
    return float(2.0 ** min(round(math.log2(size)), sys.float_info.max_exp - 1)) if size else 1.0
