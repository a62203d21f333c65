"""Exact Gaussian elimination on sparse vectors, within a budget of work.

FLINT's matrices are dense. A Macaulay matrix has thousands of rows of a few terms each, and most
of them need no elimination at all, so here a vector is a dictionary.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple, TypeAlias

import numpy as np

from sosjordan.algebra.arithmetic.numbers import Array, Exact, bits_of
from sosjordan.runtime.deadline import check_time

# It maps positions to nonzero numbers. The largest position leads.
Vector: TypeAlias = dict[int, Exact]

_SHORT_BITS = 100  # Beyond this length, the gcds of fractions cost as the square of their length.
_SCANS_AN_OPERATION = 16  # Looking for the leading position is this much cheaper than arithmetic.


class OverBudget(Exception):
    """The elimination has used up its budget, and would cost more than it can save."""


@dataclass
class OperationBudget:
    """The exact operations that may still be spent. Unlike a clock, it makes runs repeatable."""

    left: float

    def spend(self, operations: float) -> None:
        check_time()
        self.left -= operations
        if self.left < 0:
            raise OverBudget


class _Row(NamedTuple):
    """An echelon row: the input vector of this `number`, minus multiples of earlier rows."""

    pivot: Exact
    tail: Vector
    number: int
    subtracted: Vector  # From the leading position of each earlier row to its multiple.


@dataclass
class Echelon:
    """A basis of the span of the vectors that were added, with distinct leading positions."""

    budget: OperationBudget
    rows: dict[int, _Row] = field(default_factory=dict)  # By leading position, in order of arrival.

    def add(self, number: int, vector: Vector) -> bool:
        """Add a vector under this number, and say whether it is independent of the earlier ones.

        The dictionary is changed and kept, so the caller must not use it again.
        """
        subtracted: Vector = {}
        while vector:
            value = vector.pop(leading := max(vector))
            if (row := self.rows.get(leading)) is None:
                self.rows[leading] = _Row(value, vector, number, subtracted)
                return True
            subtracted[leading] = factor = value / row.pivot
            self.budget.spend(_cost(factor, row.tail) + len(vector) / _SCANS_AN_OPERATION)
            _subtract(vector, factor, row.tail)
        return False

    def normal_forms(self) -> dict[int, Vector]:
        """The reduced echelon form, as a mapping from leading positions to vectors.

        For each leading position, it has the vector on the other positions that equals it modulo
        the span.
        """
        forms: dict[int, Vector] = {}
        for leading, row in sorted(self.rows.items()):
            form = {k: -value / row.pivot for k, value in row.tail.items() if k not in forms}
            for k in row.tail.keys() & forms.keys():
                factor = row.tail[k] / row.pivot
                self.budget.spend(_cost(factor, forms[k]))
                _subtract(form, factor, forms[k])
            forms[leading] = form
        return forms

    def combination(self, vector: Vector) -> Vector:
        """The coefficients of the input vectors that sum to `vector` minus its normal form."""
        rest, of_rows, weights = dict(vector), dict[int, Exact](), {}
        for leading in sorted(self.rows, reverse=True):
            if leading in rest:
                of_rows[leading] = rest.pop(leading) / self.rows[leading].pivot
                _subtract(rest, of_rows[leading], self.rows[leading].tail)
        for leading, row in reversed(self.rows.items()):
            if leading in of_rows:
                weights[row.number] = of_rows[leading]
                _subtract(of_rows, of_rows[leading], row.subtracted)
        return weights


def sparse_vectors(
    numbers: Array, positions: Array, values: Array, wanted: Array
) -> Iterator[tuple[int, Vector]]:
    """The `wanted` rows of a sparse matrix, each as (number, vector).

    The matrix has the entry values[k] in row numbers[k], at positions[k].
    """
    order = np.argsort(numbers, kind="stable")
    starts, ends = (np.searchsorted(numbers[order], wanted + k).tolist() for k in (0, 1))
    keys, entries = positions[order].tolist(), values[order].tolist()
    for number, start, end in zip(wanted.tolist(), starts, ends, strict=True):
        yield number, dict(zip(keys[start:end], entries[start:end], strict=True))


def _subtract(vector: Vector, factor: Exact, other: Vector) -> None:
    """Subtract factor × other from the vector, in place."""
    negative = -factor
    for k, value in other.items():
        if k not in vector:
            vector[k] = negative * value
        elif total := vector[k] + negative * value:
            vector[k] = total
        else:
            del vector[k]


def _cost(factor: Exact, vector: Vector) -> int:
    """The operations that subtracting factor × vector takes. Long fractions count for more."""
    return (1 + len(vector)) * (1 + bits_of(factor) // _SHORT_BITS) ** 2
