"""Sentences about polynomials, as plain text or as LaTeX.

A sentence is a list of pieces, which are words and sympy's formulas. The printers here watch the
deadline, and write integers of any length, which Python's `str` refuses.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from itertools import groupby
from typing import Any, NamedTuple, TypeAlias

import sympy as sp
from flint import fmpq, fmpz
from sympy.printing.latex import LatexPrinter
from sympy.printing.str import StrPrinter

from sosjordan.runtime.deadline import check_time
from sosjordan.writing import latex


class Spelling(NamedTuple):
    """A fixed formula in both notations."""

    text: str
    latex: str


Piece: TypeAlias = str | Spelling | sp.Basic


class _TextPrinter(StrPrinter):  # type: ignore[misc]
    def _print(self, expression: Any, **options: Any) -> Any:
        check_time()
        return super()._print(expression, **options)

    def _print_Rational(self, number: sp.Rational) -> str:
        return str(fmpq(number.p, number.q))

    _print_Integer = _print_Rational


class _LatexPrinter(LatexPrinter):  # type: ignore[misc]
    def _print(self, expression: Any, **options: Any) -> Any:
        check_time()
        return super()._print(expression, **options)

    def _print_Rational(self, number: sp.Rational) -> str:
        if number.q == 1:
            return str(fmpz(number.p))
        sign = "- " if number.p < 0 else ""
        return sign + rf"\frac{{{fmpz(abs(number.p))}}}{{{fmpz(number.q)}}}"


class PieceTypesetter(latex.Typesetter):
    """A `Typesetter` that also writes whole sentences."""

    def __init__(self, symbols: Sequence[sp.Basic]) -> None:
        super().__init__(symbols)
        self._printer = _LatexPrinter({"symbol_names": {s: self.name(s) for s in symbols}})

    def formula(self, expression: sp.Basic) -> str:
        return str(self._printer.doprint(expression))

    def sentence(self, pieces: Iterable[Piece]) -> str:
        parts = []
        for is_words, run in groupby(pieces, key=lambda piece: isinstance(piece, str)):
            if is_words:
                parts.append(_spaced_text("".join(map(str, run))))
            else:
                parts += [p.latex if isinstance(p, Spelling) else self.formula(p) for p in run]
        return "".join(parts)


def plain(value: Any) -> str:
    """A formula as sympy writes it, and a matrix as the list of its rows."""
    return str(_TextPrinter().doprint(value.tolist() if hasattr(value, "tolist") else value))


def as_text(pieces: Iterable[Piece]) -> str:
    """The sentence as plain text."""

    def text(piece: Piece) -> str:
        if isinstance(piece, Spelling):
            return piece.text
        return piece if isinstance(piece, str) else plain(piece)

    return "".join(map(text, pieces))


def with_commas(items: Iterable[Sequence[Piece]]) -> list[Piece]:
    """The items as one list of pieces, with a comma between each two."""
    return [piece for item in items for piece in (", ", *item)][1:]


def _spaced_text(words: str) -> str:
    """The words as LaTeX, with any space at either end kept to part them from formulas."""
    before = r"\ " if words.startswith(" ") else ""
    after = r"\ " if words.endswith(" ") else ""
    return before + latex.text(words) + after if words else ""
