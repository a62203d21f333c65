"""Writing expressions and identities as LaTeX. A user's name never becomes a command."""

import math
import re
from collections import Counter
from collections.abc import Iterable, Sequence

import sympy as sp
from sympy.printing.latex import greek_letters_set

_PLAIN_NAME = re.compile(r"([A-Za-z]+)(?:([0-9]+)|_([A-Za-z0-9]+))?")
_ESCAPES = {
    **{character: f"\\{character}" for character in "#$%&_{}"},
    "\\": r"\textbackslash{}",
    "^": r"\textasciicircum{}",
    "~": r"\textasciitilde{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
}
_LINE = 130  # Characters of source that fill about one printed line.


def text(words: str) -> str:
    """Words as LaTeX text, with every special character escaped."""
    return rf"\text{{{''.join(_ESCAPES.get(c, c) for c in ' '.join(words.split()))}}}"


def lines(rows: Iterable[str]) -> str:
    """Lines of words, one below the other."""
    body = r" \\ &".join(map(text, rows))
    return rf"\begin{{aligned}} &{body} \end{{aligned}}"


def number(value: float, digits: int) -> str:
    """A float, which may be infinite, with this many significant digits."""
    if math.isinf(value):
        return r"+\infty" if value > 0 else r"-\infty"
    mantissa, _, exponent = (f"{value:#.{digits}g}" if value else "0").partition("e")
    power = rf" \cdot 10^{{{int(exponent)}}}" if exponent else ""
    return mantissa.removesuffix(".") + power


class Typesetter:
    """A writer of formulas in the given symbols.

    Two symbols that would look alike, such as x1 and x_1, are both written as plain text.
    """

    def __init__(self, symbols: Iterable[sp.Basic]) -> None:
        looks = {symbol: _look(str(symbol)) for symbol in symbols}
        uses = Counter(looks.values())
        self._names = {s: look if uses[look] == 1 else text(str(s)) for s, look in looks.items()}

    def name(self, symbol: sp.Basic) -> str:
        return self._names[symbol]

    def formula(self, expression: sp.Basic) -> str:
        return str(sp.latex(expression, symbol_names=self._names))

    def factor(self, expression: sp.Expr, exponent: int = 1) -> str:
        """An expression as one factor of a product. A factor of 1 is left out."""
        if expression == 1 or exponent == 0:
            return ""
        source = self.formula(expression)
        if (
            expression.is_Add
            or source.startswith("-")
            or (exponent > 1 and not expression.is_Symbol)
        ):
            source = rf"\left({source}\right)"
        return source if exponent == 1 else f"{source}^{{{exponent}}}"


def _look(name: str) -> str:
    """The LaTeX for a name: a Latin or Greek letter with an index, or else plain text.

    sympy's own rules would turn names such as xdot and cabs into operators.
    """
    if match := _PLAIN_NAME.fullmatch(name):
        stem, index = match[1], match[2] or match[3]
        if len(stem) == 1 or stem in greek_letters_set:
            return str(sp.latex(sp.Symbol(stem))) + (f"_{{{index}}}" if index else "")
    return text(name)


def product(factors: Sequence[str]) -> str:
    """The product of factors from `Typesetter.factor`. The empty product is 1.

    A dot stands before a numeral or a fraction, or else 3 times 2x would read as 32x.
    """
    first, *rest = [*filter(None, factors)] or ["1"]
    return first + "".join((r" \cdot " if starts_with_numeral(f) else r" \, ") + f for f in rest)


def starts_with_numeral(source: str) -> bool:
    return bool(re.match(r"[0-9]|\\frac", source))


def identity(left: str, summands: Sequence[str]) -> str:
    """The equation left = Σ summands, broken into lines if it is long."""
    lines = [""]
    for summand in summands:
        if lines[-1] and len(lines[-1]) + len(summand) > _LINE:
            lines.append("")
        lines[-1] += f" + {summand}"
    lines[0] = lines[0].removeprefix(" + ") or "0"
    if len(lines) == 1 and len(left) + len(lines[0]) <= _LINE:
        return f"{left} = {lines[0]}"
    body = r" \\ &\quad".join(lines)
    return rf"\begin{{aligned}} &{left} \\ &= {body} \end{{aligned}}"
