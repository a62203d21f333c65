"""The cones that a conic program is made of.

A semidefinite block is stored as svec: the upper triangle by columns, off-diagonals times √2.
"""

from __future__ import annotations

from collections.abc import Iterator
from enum import Enum, auto
from typing import NamedTuple, TypeAlias

import numpy as np

from sosjordan.arithmetic.numbers import Array


class Kind(Enum):
    FREE = auto()
    ZERO = auto()
    NONNEGATIVE = auto()
    SECOND_ORDER = auto()
    SEMIDEFINITE = auto()


class Blocks(NamedTuple):
    """A run of equal blocks, which numpy can then treat as one array."""

    kind: Kind
    number: int
    side: int = 1

    @staticmethod
    def semidefinite(number: int, side: int) -> Blocks:
        return Blocks(Kind.SEMIDEFINITE if side > 1 else Kind.NONNEGATIVE, number, side)

    @property
    def width(self) -> int:
        """The coordinates of one block."""
        return triangle(self.side) if self.kind is Kind.SEMIDEFINITE else self.side


Layout: TypeAlias = tuple[Blocks, ...]


def triangle(side: int) -> int:
    return side * (side + 1) // 2


def dimension(layout: Layout) -> int:
    return sum(blocks.number * blocks.width for blocks in layout)


def runs(layout: Layout) -> Iterator[tuple[Blocks, Array]]:
    """Each run that is not empty, with its coordinates: one row for each block."""
    start = 0
    for blocks in layout:
        if size := blocks.number * blocks.width:
            yield blocks, np.arange(start, start + size).reshape(blocks.number, blocks.width)
        start += size


def dual_layout(layout: Layout) -> Layout:
    swap = {Kind.FREE: Kind.ZERO, Kind.ZERO: Kind.FREE}
    return tuple(blocks._replace(kind=swap.get(blocks.kind, blocks.kind)) for blocks in layout)


def svec(matrices: Array) -> Array:
    j, i = np.tril_indices(matrices.shape[-1])
    return np.asarray(matrices[..., i, j] * np.where(i == j, 1, np.sqrt(2)))


def smat(vectors: Array, side: int) -> Array:
    j, i = np.tril_indices(side)
    matrices = np.empty((*vectors.shape[:-1], side, side))
    matrices[..., i, j] = matrices[..., j, i] = vectors * np.where(i == j, 1, np.sqrt(0.5))
    return matrices


def violation(layout: Layout, vector: Array) -> Array:
    """The vector less its projection onto the cone."""
    outside = np.zeros(len(vector))
    for blocks, places in runs(layout):
        outside[places] = _negative_part(blocks, vector[places])
    return outside


def _negative_part(blocks: Blocks, points: Array) -> Array:
    match blocks.kind:
        case Kind.FREE:
            return np.zeros_like(points)
        case Kind.ZERO:
            return points
        case Kind.NONNEGATIVE:
            return np.asarray(np.minimum(points, 0))
        case Kind.SECOND_ORDER:
            head, tail = points[:, :1], points[:, 1:]
            radius = np.linalg.norm(tail, axis=1, keepdims=True)
            low, high = np.minimum(head - radius, 0), np.minimum(head + radius, 0)
            direction = tail / np.maximum(radius, 1e-300)
            return np.hstack([(high + low) / 2, (high - low) / 2 * direction])
        case Kind.SEMIDEFINITE:
            values, vectors = np.linalg.eigh(smat(points, blocks.side))
            return svec((vectors * np.minimum(values, 0)[:, None, :]) @ vectors.mT)
