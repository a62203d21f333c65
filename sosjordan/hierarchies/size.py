"""The blocks of a level, counted without building them."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass

from sosjordan.runtime.capacity import limits, shown_count


@dataclass(frozen=True)
class Size:
    """How many blocks of each kind a level has.

    `semidefinite` holds pairs (side, number), largest first. A block of side 1 counts as `linear`.
    """

    semidefinite: tuple[tuple[int, int], ...] = ()
    second_order: int = 0
    linear: int = 0

    @staticmethod
    def of(blocks: Iterable[tuple[int, int]], second_order: int = 0) -> Size:
        """The size with these pairs (side, number), in any order. A side may repeat."""
        numbers: Counter[int] = Counter()
        for side, number in blocks:
            numbers[side] += number
        pairs = sorted((pair for pair in numbers.items() if pair[0] > 1 and pair[1]), reverse=True)
        return Size(tuple(pairs), second_order, numbers[1])

    @property
    def blocks(self) -> int:
        return sum(number for _, number in self.semidefinite) + self.second_order + self.linear

    @property
    def largest(self) -> int:
        """The side of the largest semidefinite block, or 1."""
        return self.semidefinite[0][0] if self.semidefinite else 1

    @property
    def entries(self) -> int:
        """The scalar variables: the triangles of the semidefinite blocks, and the linear ones."""
        return self.linear + sum(n * side * (side + 1) // 2 for side, n in self.semidefinite)

    def __str__(self) -> str:
        if self.blocks == 1:
            return f"1 block, side {shown_count(self.largest)}"
        return f"{shown_count(self.blocks)} blocks, side <= {shown_count(self.largest)}"

    def _require_written(self, subject: str) -> None:
        """Refuse `subject` if its blocks are too large to be written down all at once."""
        limits.check("gram_side", self.largest, subject)
        limits.check("gram_entries", self.entries, subject)
