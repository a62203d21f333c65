"""Points of a domain, with the value of a polynomial there."""

from __future__ import annotations

from dataclasses import dataclass
from fractions import Fraction

from sosjordan.arithmetic.numbers import Array


@dataclass(frozen=True, eq=False)
class Witness:
    """A point of the domain at which the objective is at most `value`."""

    point: Array
    value: Fraction

    def __str__(self) -> str:
        return f"A point has the value {float(self.value):.6g}."
