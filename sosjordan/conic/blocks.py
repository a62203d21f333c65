"""The cones that a conic program is made of.

A semidefinite block is stored as its upper triangle by columns, so rational data stays rational.
Solvers in floating point see svec, in which the entries off the diagonal are multiplied by √2.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from enum import Enum, auto
from functools import lru_cache, wraps
from typing import NamedTuple, TypeAlias, TypeVar

import numpy as np

from sosjordan.algebra.arithmetic.numbers import Array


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
        """The number of coordinates of one block."""
        return triangle(self.side) if self.kind is Kind.SEMIDEFINITE else self.side


Layout: TypeAlias = tuple[Blocks, ...]
T = TypeVar("T")
_SMALL = 10_000  # Coordinates.


def triangle(side: int) -> int:
    return side * (side + 1) // 2


def dimension(layout: Layout) -> int:
    return sum(blocks.number * blocks.width for blocks in layout)


def _cached_if_small(function: Callable[[Layout], T]) -> Callable[[Layout], T]:
    """The function with a cache for small layouts, whose tables a solve asks for dozens of times.

    Callers must not change the tables.
    """
    cached = lru_cache(maxsize=64)(function)

    @wraps(function)
    def table(layout: Layout) -> T:
        return cached(layout) if dimension(layout) <= _SMALL else function(layout)

    return table


def runs(layout: Layout) -> Iterator[tuple[Blocks, Array]]:
    """Each run that is not empty, with its coordinates: one row for each block."""
    start = 0
    for blocks in layout:
        if size := blocks.number * blocks.width:
            yield blocks, np.arange(start, start + size).reshape(blocks.number, blocks.width)
        start += size


def dual_layout(layout: Layout) -> Layout:
    """The dual cones: free and zero blocks change places, and the others are self-dual."""
    swap = {Kind.FREE: Kind.ZERO, Kind.ZERO: Kind.FREE}
    return tuple(blocks._replace(kind=swap.get(blocks.kind, blocks.kind)) for blocks in layout)


def places_of(layout: Layout, *kinds: Kind) -> Array:
    """The coordinates that lie in blocks of these kinds."""
    marks = np.array([blocks.kind in kinds for blocks in layout], dtype=bool)
    return np.flatnonzero(np.repeat(marks, [blocks.number * blocks.width for blocks in layout]))


@_cached_if_small
def diagonal_places(layout: Layout) -> tuple[Array, Array]:
    """The places of (i, i) and of (j, j), for each entry (i, j) of a semidefinite block.

    A point of a second-order cone counts as an arrow matrix, with its first coordinate all along
    the diagonal. Any other coordinate is its own diagonal.
    """
    first, second = np.arange(dimension(layout)), np.arange(dimension(layout))
    for blocks, places in runs(layout):
        if blocks.kind is Kind.SEMIDEFINITE:
            i, j = triangle_indices(blocks.side)
            first[places], second[places] = places[:, i * (i + 3) // 2], places[:, j * (j + 3) // 2]
        elif blocks.kind is Kind.SECOND_ORDER:
            first[places] = second[places] = places[:, :1]
    return first, second


@_cached_if_small
def multiplicities(layout: Layout) -> Array:
    """How often each coordinate occurs in its matrix: 2 off the diagonal, and otherwise 1."""
    return np.where(np.equal(*diagonal_places(layout)), 1.0, 2.0)


@_cached_if_small
def identity_of(layout: Layout) -> Array:
    """The centre of each cone: 1, (1, 0, ..., 0) or I. It is zero on free and zero blocks."""
    first, second = diagonal_places(layout)
    centre = ((first == second) & (first == np.arange(len(first)))).astype(float)
    centre[places_of(layout, Kind.FREE, Kind.ZERO)] = 0
    return np.asarray(centre)


@lru_cache(maxsize=64)
def triangle_indices(side: int) -> tuple[Array, Array]:
    """The row and the column of each coordinate of a semidefinite block."""
    j, i = np.tril_indices(side)
    return i, j


def upper_triangles(matrices: Array) -> Array:
    return np.asarray(matrices[..., *triangle_indices(matrices.shape[-1])])


def symmetric_matrices(triangles: Array, side: int) -> Array:
    i, j = triangle_indices(side)
    matrices = np.empty((*triangles.shape[:-1], side, side), dtype=triangles.dtype)
    matrices[..., i, j] = matrices[..., j, i] = triangles
    return matrices


def svec(matrices: Array) -> Array:
    """The upper triangles of symmetric matrices, with √2 times each entry off the diagonal."""
    i, j = triangle_indices(matrices.shape[-1])
    return np.asarray(matrices[..., i, j] * np.where(i == j, 1, np.sqrt(2)))


def smat(vectors: Array, side: int) -> Array:
    """The inverse of `svec`."""
    i, j = triangle_indices(side)
    return symmetric_matrices(vectors * np.where(i == j, 1, np.sqrt(0.5)), side)


def violation(layout: Layout, vector: Array) -> Array:
    """A vector in svec coordinates, less its projection onto the cone."""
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
            direction = tail / np.where(radius > 0, radius, 1)
            return np.hstack([(high + low) / 2, (high - low) / 2 * direction])
        case Kind.SEMIDEFINITE:
            values, vectors = np.linalg.eigh(smat(points, blocks.side))
            return svec((vectors * np.minimum(values, 0)[:, None, :]) @ vectors.mT)


def least_eigenvalue(layout: Layout, vector: Array) -> float:
    """The least eigenvalue of a vector in svec coordinates. Free and zero blocks do not count."""
    least = math.inf
    for blocks, places in runs(layout):
        points = vector[places]
        if blocks.kind is Kind.SEMIDEFINITE:
            points = np.linalg.eigvalsh(smat(points, blocks.side))
        elif blocks.kind is Kind.SECOND_ORDER:
            points = points[:, 0] - np.linalg.norm(points[:, 1:], axis=1)
        if blocks.kind not in (Kind.FREE, Kind.ZERO):
            least = min(least, float(points.min()))
    return least
