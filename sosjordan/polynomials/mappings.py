"""Points and functionals as users receive them: mappings that cannot be changed."""

from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import sympy as sp

from sosjordan.polynomials.numbers import Array, to_sympy
from sosjordan.polynomials.polynomial import Polynomial
from sosjordan.polynomials.symbolic import Symbols


class Values(Mapping[sp.Expr, Any]):
    """From symbols, or monomials, to numbers: Python floats, or exact sympy numbers."""

    def __init__(self, keys: Iterable[sp.Expr], values: Array) -> None:
        numbers = map(to_sympy, values) if values.dtype == object else values.tolist()
        self._items = dict(zip(keys, numbers, strict=True))

    @staticmethod
    def of_monomials(rows: Array, symbols: Symbols, values: Array) -> "Values":
        return Values(Polynomial.of_monomials(rows).to_sympy(symbols), values)

    def __getitem__(self, key: sp.Expr) -> Any:
        return self._items[key]

    def __iter__(self) -> Iterator[sp.Expr]:
        return iter(self._items)

    def __len__(self) -> int:
        return len(self._items)

    def __repr__(self) -> str:
        return repr(self._items)
