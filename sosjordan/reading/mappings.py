"""Points and functionals as users receive them: mappings that cannot be changed."""

from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import numpy as np
import sympy as sp

from sosjordan.algebra.arithmetic.numbers import Array
from sosjordan.algebra.polynomials.polynomial import Polynomial
from sosjordan.reading.expressions import Symbols, as_expressions
from sosjordan.reading.numbers import to_sympy
from sosjordan.runtime.console import printable


class Values(Mapping[sp.Expr, Any]):
    """A read-only mapping from symbols or monomials to Python floats or exact sympy numbers."""

    def __init__(self, keys: Iterable[sp.Expr], values: Array) -> None:
        numbers = map(to_sympy, values) if values.dtype == object else values.tolist()
        self._items = dict(zip(keys, numbers, strict=True))

    @staticmethod
    def of_monomials(rows: Array, symbols: Symbols, values: Array) -> "Values":
        """The mapping from the monomials of a table, as sympy expressions, to the values."""
        return Values(as_expressions(Polynomial.of_monomials(rows), symbols), values)

    @staticmethod
    def of_items(items: Iterable[tuple[sp.Expr, Any]]) -> "Values":
        """The mapping with these items, whose numbers are floats or sympy numbers already."""
        values = Values((), np.zeros(0))
        values._items.update(items)
        return values

    def __getitem__(self, key: sp.Expr) -> Any:
        return self._items[key]

    def __iter__(self) -> Iterator[sp.Expr]:
        return iter(self._items)

    def __len__(self) -> int:
        return len(self._items)

    def __repr__(self) -> str:
        return printable(repr(self._items))
