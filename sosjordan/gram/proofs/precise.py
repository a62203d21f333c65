"""The exact face of the semidefinite cone that holds an identity's Gram matrices, from many digits.

The central path ends at Gram matrices of the greatest rank (Goldfarb and Scheinberg, 1998). So one
solve shows the whole kernel, however many rounds of facial reduction it would take. In doubles that
kernel has a few digits, or none if it would take several rounds. Here it has dozens.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from flint import fmpq

from sosjordan.algebra.arithmetic.numbers import Array, exact_array
from sosjordan.conic.settings import Settings
from sosjordan.conic.solvers.interior import Interior
from sosjordan.gram.proofs.margin import Margin
from sosjordan.runtime.deadline import check_time

_TOLERANCES = 1e-40, 1e-130
_LARGEST_WORK = 30**3  # The cubes of the sides. Such a solve takes some seconds.
_LEAST_GAP = 12  # In bits, between the last pivot that is positive and the first that is zero.
_AMPLE_GAP = 110  # With this, more digits would show only relations that are too long to be of use.


class Kernel(NamedTuple):
    """Of one Gram matrix, in its natural units: `vectors` has a column for each `free` element."""

    vectors: Array
    free: Array
    bits: int  # That are right.


def precise_kernels(margin: Margin, settings: Settings) -> Iterator[list[list[Kernel]]]:
    """For each block of each model, with ever more digits."""
    work = sum(float((model.sides.astype(float) ** 3).sum()) for model in margin.models)
    if work > _LARGEST_WORK or not isinstance(settings.solver or Interior(), Interior):
        return
    for tolerance in _TOLERANCES:
        finer = Margin.of(
            margin.models, replace(settings, tolerance=tolerance), margin.unknown_sizes
        )
        if finer.outcome.point is None or finer.estimate < -math.sqrt(tolerance):
            return
        places = int(-math.log2(tolerance))
        parts = finer.outcome.split(exact_array(finer.outcome.point))[1:]
        blocks = [
            [
                _Elimination.of(matrix, places)
                for _, matrix in model.matrices(z / exact_array(model.units))
            ]
            for model, z in zip(margin.models, parts, strict=False)
        ]
        depths = np.sort([0, places, *(d for own in blocks for block in own for d in block.depths)])
        # Each round of facial reduction halves the bits of the zeros that it exposes.
        for k in np.flatnonzero(np.diff(depths) >= _LEAST_GAP)[:2]:
            yield [[block.kernel(depths[k], depths[k + 1]) for block in own] for own in blocks]
        if np.diff(depths).max() >= _AMPLE_GAP:
            return


class _Elimination(NamedTuple):
    """LDLᵀ with the largest diagonal entry as pivot, in fixed point."""

    pivots: list[int]
    depths: list[int]  # The pivots are 2^-depth.
    rows: Array  # Of Lᵀ, times 2^places.
    places: int

    @staticmethod
    def of(matrix: Array, depth: int) -> _Elimination:
        places = 2 * depth
        rest = np.frompyfunc(lambda v: int((v * 2**places).floor()), 1, 1)(matrix)
        pivots, depths, rows = list[int](), list[int](), np.zeros((0, len(matrix)), dtype=object)
        while (pivot := max(np.diag(rest))) > 1 << depth:
            check_time()
            pivots.append(k := int(np.argmax(np.diag(rest))))
            depths.append(max(places - pivot.bit_length(), 0))
            rows = np.vstack([rows, (rest[k] << places) // pivot])
            rest = rest - (np.outer(rest[k], rows[-1]) >> places)
            rest[k] = rest[:, k] = 0
        return _Elimination(pivots, depths, rows, places)

    def kernel(self, last: int, first_zero: int) -> Kernel:
        """With the pivots down to the depth `last`. Errors are the root of the zeros' size."""
        rank = sum(depth <= last for depth in self.depths)
        side, one = self.rows.shape[1], 1 << self.places
        free = np.delete(np.arange(side), self.pivots[:rank])
        vectors = np.zeros((side, len(free)), dtype=object)
        vectors[free, np.arange(len(free))] = one
        for k in reversed(range(rank)):
            vectors[self.pivots[k]] = -(self.rows[k] @ vectors) >> self.places
        return Kernel(exact_array(vectors) / fmpq(one), free, int(first_zero - last) // 2)
