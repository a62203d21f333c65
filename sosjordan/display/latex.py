"""Expressions and identities as LaTeX. A name that a user chose never becomes a command."""

import re
from collections.abc import Sequence

import sympy as sp

_PLAIN_NAME = re.compile(r"[A-Za-z][A-Za-z0-9]*(_[A-Za-z0-9]+)*")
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
    return rf"\text{{{''.join(_ESCAPES.get(c, c) for c in ' '.join(words.split()))}}}"


def formula(expression: sp.Basic) -> str:
    odd = (s for s in expression.free_symbols if not _PLAIN_NAME.fullmatch(str(s)))
    return str(sp.latex(expression, symbol_names={s: text(str(s)) for s in odd}))


def factor(expression: sp.Expr, exponent: int = 1) -> str:
    """An expression as one factor of a product. A factor of 1 is left out."""
    if expression == 1 or exponent == 0:
        return ""
    source = formula(expression)
    bracket = (
        expression.is_Add or source.startswith("-") or (exponent > 1 and not expression.is_Symbol)
    )
    source = rf"\left({source}\right)" if bracket else source
    return source if exponent == 1 else f"{source}^{{{exponent}}}"


def product(factors: Sequence[str]) -> str:
    return r" \, ".join(filter(None, factors)) or "1"


def identity(left: str, summands: Sequence[str]) -> str:
    """left = the sum, broken into lines if it is long."""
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
