"""The multi-indices α that number the blocks of dP and of Yildirim's hierarchy."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cache

import numpy as np

from sosjordan.algebra.arithmetic.numbers import Array
from sosjordan.algebra.polynomials import monomials as mono
from sosjordan.runtime.capacity import limits


@dataclass(frozen=True)
class Grid(ABC):
    """A finite set of multi-indices α with `rank` entries, whose sums are at most `total`."""

    rank: int
    total: int

    @abstractmethod
    def chunks(self, length: int) -> Iterator[Array]:
        """All the α, at most `length` at a time, so that memory does not grow with the level."""

    @abstractmethod
    def count(self, parts: int, ways: Callable[[int], int] | None = None) -> int:
        """How many α the grid would have with `parts` entries.

        With `ways`, each α has further entries, which can have the sum σ in ways(σ) ways. That
        counts the blocks that are left when symmetry identifies some of them.
        """


@dataclass(frozen=True)
class Layer(Grid):
    """The multi-indices α with |α| = total."""

    def chunks(self, length: int) -> Iterator[Array]:
        return mono.compositions(self.rank, self.total, length)

    def count(self, parts: int, ways: Callable[[int], int] | None = None) -> int:
        return _convolved(parts, self.total, ways)


@dataclass(frozen=True)
class Farey(Grid):
    """The points α / |α| of the simplex with a denominator up to `total`, each in lowest terms."""

    def chunks(self, length: int) -> Iterator[Array]:
        # One more entry takes up the slack, so that all the denominators come in one sweep.
        for alpha in mono.compositions(self.rank + 1, self.total, length):
            if len(primitive := alpha[np.gcd.reduce(alpha.T[1:]) == 1, 1:]):
                yield primitive

    def count(self, parts: int, ways: Callable[[int], int] | None = None) -> int:
        # Every nonzero α is one multiple of one that is in lowest terms.
        @cache
        def primitive(total: int) -> int:
            nonzero = _convolved(parts + 1, total, ways) - _convolved(parts + 1, 0, ways)
            return nonzero - sum(primitive(total // k) for k in range(2, total + 1))

        return primitive(self.total)


def _convolved(parts: int, total: int, ways: Callable[[int], int] | None) -> int:
    """The sum over σ of ways(σ) × (the number of α in N^parts with |α| = total - σ)."""
    limits.check("terms", total * parts, "The count of the blocks")
    if ways is None:
        return mono.count(parts, total)
    sums = (sigma for sigma in range(total + 1) if ways(sigma))
    return sum(ways(sigma) * mono.count(parts, total - sigma) for sigma in sums)
