"""Constraint generation for levels with very many blocks: the solver holds a few of them.

A scan of all the blocks finds those that its solution violates, and they are added.
"""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import ClassVar, TypeAlias

import numpy as np

from sosjordan.algebra.arithmetic.floats import EPSILON, TINY
from sosjordan.algebra.arithmetic.numbers import Array
from sosjordan.algebra.arithmetic.sparse import ExactMatrix
from sosjordan.algebra.polynomials import monomials as mono
from sosjordan.algebra.polynomials.forms import Form
from sosjordan.conic.sets import ConicSet
from sosjordan.conic.settings import Settings
from sosjordan.hierarchies.base import Hierarchy
from sosjordan.hierarchies.scan.view import FloatView
from sosjordan.hierarchies.size import Size
from sosjordan.modelling.compiled import Compiled, Prover
from sosjordan.runtime.capacity import limits
from sosjordan.runtime.deadline import check_time

CHUNK = 2**16  # Numbers in one working array. Larger ones are mapped anew each time, which is slow.
_DENSE = 2**23  # Numbers in the data of the blocks that are built at once.

_LEAST_NOISE = 1e-3  # A violation below this share of the tolerance is never worth a block.
_TIES = 8  # Where a whole face of blocks is tight, all must be held, so the set grows this fast.
_ACTIVE = 1e-4  # A block with less slack than this, relative to its terms, may be active.

# A function from indices and a cutoff to the slack of each block. Above the cutoff, it may return a
# lower bound instead.
Slack: TypeAlias = Callable[[Array, float], Array]
# A function from indices to whether each block certainly holds. False may also mean that rounding
# leaves it in doubt.
Check: TypeAlias = Callable[[Array], Array]


@dataclass(frozen=True, eq=False)
class Family(ABC):
    """All the blocks of a level for one form. Each block has an index, a row of integers."""

    form: Form

    @property
    @abstractmethod
    def batch(self) -> int:
        """How many violated blocks are worth adding in one round."""

    @abstractmethod
    def chunks(self) -> Iterator[Array]:
        """The indices of all the blocks, a chunk at a time."""

    @abstractmethod
    def slack(self, weights: Array) -> Slack:
        """The slack function of the form with these weights. A violation is negative."""

    @abstractmethod
    def magnitude(self, indices: Array, sizes: Array) -> Array:
        """For each block, about what its slack would be if none of its terms cancelled."""

    @abstractmethod
    def check(self, coefficients: Array, radii: Array) -> Check:
        """The rigorous test, for every form whose coefficients lie within the radii.

        Each radius is zero, for a coefficient that is exactly zero, or else at least `TINY`.
        """

    @abstractmethod
    def representation(self, indices: Array) -> ConicSet:
        """The conic set of the blocks with these indices, with exact data."""

    def lowest(self, number: int) -> Array:
        """For a form without unknowns, the indices of the blocks with the least slack."""
        slack = self.slack(self.view.weights(np.ones(1), np.ones(1))[0])
        indices, values = next(self.chunks())[:0], np.zeros(0)
        for chunk in self.chunks():
            check_time()
            cutoff = values[-1] if len(values) == number else math.inf
            indices, values = np.vstack([indices, chunk]), np.append(values, slack(chunk, cutoff))
            order = np.argsort(values, kind="stable")[:number]
            indices, values = indices[order], values[order]
        return indices

    def check_at(self, point: Array) -> Check:
        """The rigorous test at an exact point (1, u) or ray (0, u), or at its nearest floats."""
        if (enclosure := self.view.enclosed(point)) is None:
            return lambda indices: np.zeros(len(indices), dtype=bool)
        return self.check(*enclosure)

    @cached_property
    def view(self) -> FloatView:
        return FloatView(self.form)

    def _rows(self, floats: Array, sizes: Array, build: Callable[[], Array]) -> ExactMatrix:
        """The rows of some blocks, from their floats and the sums of their terms' absolute values.

        A float that has lost half its digits is given as zero, so that presolve takes the exact
        value from `build`.
        """
        if self.view.has_units:
            return ExactMatrix.dense(build())
        is_accurate = np.abs(floats) > math.sqrt(EPSILON) * sizes
        return ExactMatrix.deferred_dense(np.where(is_accurate, floats, 0.0), sizes, build)


@dataclass(frozen=True, eq=False)
class WorkingSet(Compiled):
    """The blocks of a family that the solver sees so far."""

    is_lazy: ClassVar[bool] = True
    family: Family
    size: Size
    indices: Array

    @cached_property
    def representation(self) -> ConicSet:
        return self.blocks_of(self.family, len(self.unknowns))

    def blocks_of(self, family: Family, unknowns: int) -> ConicSet:
        """The conic set of the held blocks for another family, with its rows in the same order."""
        step = max(1, _DENSE // (self.size.largest**2 * (1 + len(self.unknowns))))
        pieces = [self.indices[k : k + step] for k in range(0, len(self.indices), step)]
        sets = []
        for piece in pieces:
            check_time()
            sets.append(family.representation(piece))
        return ConicSet.intersection(sets, unknowns)

    def whole(self) -> ConicSet:
        limits.check("written_blocks", self.size.blocks, "The level")
        self.size._require_written("The level")
        return replace(self, indices=np.vstack(list(self.family.chunks()))).representation

    def tightened(self, point: Array, sizes: Array, settings: Settings) -> WorkingSet | None:
        """The working set with the most violated blocks added, or None if no block is violated.

        If the settings verify, blocks that rounding leaves in doubt count as violated. Once they
        are held, they are checked in exact arithmetic.
        """
        family, held, batch = self.family, self.indices, self.family.batch
        if settings.verifies:
            batch, cutoff, check = max(batch, _TIES * len(held)), math.inf, family.check_at(point)
            sizes = np.zeros(len(point))  # The point alone sets the scale.
        else:
            cutoff, noise = 0.0, self._noise(point, sizes, settings.tolerance)
        weights, sizes = family.view.weights(point, sizes)
        slack = family.slack(weights)

        worst, values = held[:0], np.zeros(0)
        for chunk in family.chunks():
            if settings.expired:
                return self  # Not None: the scan did not finish, so the answer is not final.
            if settings.verifies and not len(chunk := chunk[~check(chunk)]):
                continue
            slacks = slack(chunk, cutoff)
            if not settings.verifies:
                chunk, slacks = chunk[slacks < cutoff], slacks[slacks < cutoff]
                if not len(chunk):
                    continue
                is_violated = slacks < -noise * family.magnitude(chunk, sizes)
                chunk, slacks = chunk[is_violated], slacks[is_violated]
            worst, values = mono.concatenate([worst, chunk]), np.append(values, slacks)
            order = np.argsort(values, kind="stable")[: batch + len(held)]
            order = order[mono.lookup(held, worst[order]) < 0][:batch]
            worst, values = worst[order], values[order]
            if len(values) == batch:
                if not len(held):  # With nothing held the point means little, so any will do.
                    break
                cutoff = values[-1]
        if not len(worst):
            return None
        if values[0] < -settings.tolerance * family.magnitude(worst[:1], np.abs(weights))[0]:
            # After a clear violation the point will move, so only the worst few blocks matter.
            worst = worst[: family.batch]
        return replace(self, indices=mono.concatenate([held, worst]))

    def loosened(self, point: Array, sizes: Array) -> WorkingSet:
        """The working set with only the blocks that may be active at the point."""
        if not len(self.indices):
            return self
        return replace(self, indices=self.indices[self._relative_slacks(point, sizes) < _ACTIVE])

    def _noise(self, point: Array, sizes: Array, tolerance: float) -> float:
        """The relative violation below which no block is added, set by that of the held blocks."""
        worst = self._relative_slacks(point, sizes).min() if len(self.indices) else 0.0
        return float(np.clip(-2 * worst, tolerance * _LEAST_NOISE, tolerance))

    def _relative_slacks(self, point: Array, sizes: Array) -> Array:
        weights, sizes = self.family.view.weights(point, sizes)
        slacks = self.family.slack(weights)(self.indices, math.inf)
        return np.asarray(slacks / np.maximum(self.family.magnitude(self.indices, sizes), TINY))


@dataclass(frozen=True)
class ScannedHierarchy(Hierarchy):
    """A hierarchy whose blocks are generated on demand, from a `Family`."""

    @abstractmethod
    def _family(self, form: Form) -> Family: ...

    def require_size(self, degree: int) -> None:
        limits.check("blocks", self.size(degree).blocks, str(self))

    def _build(self, form: Form) -> WorkingSet:
        nothing = np.zeros((0, 0), dtype=np.int32)
        return WorkingSet(
            form.unknowns,
            form.polynomial,
            self._family(form),
            self.size(form.degree),
            nothing,
            prove=self._prover,
        )

    @property
    def _prover(self) -> Prover | None:
        return self._inclusion if self.is_inner else None

    def rows_for(self, compiled: Compiled, form: Form) -> ExactMatrix:
        assert isinstance(compiled, WorkingSet)
        return compiled.blocks_of(self._family(form), len(form.unknowns)).affine
