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

from sosjordan.algebra.arithmetic.elimination import rounded_cholesky
from sosjordan.algebra.arithmetic.numbers import Array, exact_array
from sosjordan.conic.settings import Settings
from sosjordan.gram.proofs.margin import Margin

_TOLERANCES = 1e-40, 1e-130
_LARGEST_WORK = 30**3  # The cubes of the sides. Such a solve takes some seconds.
_LEAST_GAP = 12  # In bits, between the last pivot that is positive and the first that is zero.
_AMPLE_GAP = 110  # With this, more digits would show only relations that are too long to be of use.


class Kernel(NamedTuple):
    """The kernel of one Gram matrix in its natural units, as the columns of `vectors`.

    In the rows `free` these columns form an identity matrix.
    """

    vectors: Array
    free: Array
    bits: int  # How many bits of the entries are right.


def precise_kernels(margin: Margin, settings: Settings) -> Iterator[list[list[Kernel]]]:
    """Guesses at the kernel of each block of each model, from solves with ever more digits."""
    work = sum(float((model.sides.astype(float) ** 3).sum()) for model in margin.models)
    if work > _LARGEST_WORK or not settings.allows_precise_solver:
        return
    for tolerance in _TOLERANCES:
        finer = Margin.of(
            margin.models, replace(settings, tolerance=tolerance), margin.unknown_sizes
        )
        if finer.outcome.point is None or finer.estimate < -math.sqrt(tolerance):
            return
        places = int(-math.log2(tolerance))
        parts = finer.outcome.split(exact_array(finer.outcome.point))[1:]
        factors = [
            [_Factor.of(Q, places) for _, Q in model.matrices(z / exact_array(model.units))]
            for model, z in zip(margin.models, parts, strict=False)
        ]
        depths = np.sort([0, places, *(d for row in factors for L in row for d in L.depths)])
        # Each round of facial reduction halves the bits of the zeros that it exposes.
        for k in np.flatnonzero(np.diff(depths) >= _LEAST_GAP)[:2]:
            yield [[L.kernel(depths[k], depths[k + 1]) for L in row] for row in factors]
        if np.diff(depths).max() >= _AMPLE_GAP:
            return


class _Factor(NamedTuple):
    """The Cholesky factor of a Gram matrix in fixed point, with the largest pivots first."""

    pivots: list[int]  # Their indices.
    rows: Array  # Those of Lᵀ, times 2^places.
    places: int

    @staticmethod
    def of(matrix: Array, depth: int) -> _Factor:
        """The factor as far as the pivots are above 2^-depth."""
        return _Factor(*rounded_cholesky(matrix, 2 * depth, fmpq(1, 1 << depth)), 2 * depth)

    @property
    def depths(self) -> list[int]:
        """For each pivot, the d for which it is about 2^-d."""
        squares = (row[k] ** 2 for k, row in zip(self.pivots, self.rows, strict=True))
        return [max(2 * self.places - square.bit_length(), 0) for square in squares]

    def kernel(self, last: int, first_zero: int) -> Kernel:
        """The kernel, if the pivots down to the depth `last` are positive and the rest are zero.

        Its errors are about the square root of the largest pivot that is taken for zero.
        """
        rank = sum(depth <= last for depth in self.depths)
        side, one = self.rows.shape[1], 1 << self.places
        free = np.delete(np.arange(side), self.pivots[:rank])
        vectors = np.zeros((side, len(free)), dtype=object)
        vectors[free, np.arange(len(free))] = one
        for k, row in reversed([*zip(self.pivots[:rank], self.rows, strict=False)]):
            vectors[k] = -(row @ vectors) // row[k]
        return Kernel(exact_array(vectors) / fmpq(one), free, int(first_zero - last) // 2)
