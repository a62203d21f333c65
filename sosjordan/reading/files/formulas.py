"""Entries that are formulas, such as sqrt(2), -(1/Sqrt[2]) or \\frac{1 + \\sqrt{5}}{2}.

Each notation is rewritten into that of the package's own parser, which runs nothing as code. That
parser would also do sums that nobody meant: 2024-01-31 is a date, (5) is an accountant's -5, and
1.23(4) has an uncertainty. So only a word with a root, π, a power or a fraction in brackets counts
as a formula.
"""

from __future__ import annotations

import re

import sympy as sp

from sosjordan.reading.parser import parse_expression
from sosjordan.runtime.capacity import limits
from sosjordan.runtime.errors import InputError

# The names of the square root and of π in Python, MATLAB, Mathematica and spreadsheets.
_MODULE = r"(?:(?:np|numpy|math|sp|sym|sympy)\.)?"
ROOT = rf"{_MODULE}(?:sqrt|Sqrt|SQRT)"
_PI = rf"{_MODULE}(?:pi|Pi)\b"
# How a formula can begin, apart from a digit, a sign or a bracket.
START = rf"(?:{ROOT}[(\[{{⟨]|{_PI}(?! *+\w)|[√π](?![^\W\d])|\\(?:sqrt|[dt]?frac|pi|left)(?![a-z]))"

_ARGUMENT = r"\s*+(?:\{([^{}]*+)\}|([0-9]|π))"
_FRACTION = re.compile(rf"\\(?:[dtc]|nice)?frac{_ARGUMENT}{_ARGUMENT}")
_RADICAL = re.compile(rf"\\sqrt\s*+(?:\[([1-9])\])?{_ARGUMENT}")
_EXPONENT = re.compile(r"\^\s*+\{([^{}]*+)\}")
_DIGITS = re.compile(r"[0-9.]++")
_ROOT_OR_POWER = re.compile(r"sqrt|pi|[√π^⁰¹²³⁴⁵⁶⁷⁸⁹]|\*\*")
_AMBIGUOUS = {
    re.compile(r"/ *+[0-9.]++(?:sqrt|pi|[√π(])"): "does the last factor stand under the bar?",
    re.compile(r"[0-9] *+\([0-9./]++\)"): "is it a product, a mixed number or an uncertainty?",
    re.compile(r"(?:\^|\*\*)-?(?:[0-9.]++|\([^()]*+\))(?:\^|\*\*)"): "which power is taken first?",
}


def in_plain_notation(word: str) -> str:
    """The word with sqrt, pi, brackets and slashes in place of other programs' notation.

    >>> in_plain_notation(r"-\\frac{1}{2}"), in_plain_notation(r"\\tfrac{\\sqrt3}{2}")
    ('-(1/2)', '((sqrt(3))/2)')
    """
    if "\\" in word:
        word = re.sub(r"\\pi(?![a-z])", "π", re.sub(r"\\(?:left|right)(?=[()])", "", word))
        word = re.sub(r"\\(?:cdot|times)(?![a-z])", "*", word)
        # Each round rewrites the commands whose arguments hold no braces.
        for _ in range(limits.nesting):
            rewritten = _FRACTION.sub(_quotient, _RADICAL.sub(_root, _EXPONENT.sub(r"^(\1)", word)))
            if rewritten == word:
                break
            word = rewritten
    return re.sub(_PI, "pi", re.sub(ROOT, "sqrt", word))


def read_formula(word: str) -> sp.Expr | None:
    """The constant that a word in plain notation stands for, or None if it is no formula.

    The `InputError` for a faulty formula is worded to follow "the entry is 'word', ".
    """
    if not (_ROOT_OR_POWER.search(word) or ("/" in word and "(" in word)):
        return None
    for pattern, question in _AMBIGUOUS.items():
        if pattern.search(word):
            raise InputError(f"which is ambiguous: {question} Add brackets or *.")
    try:
        value = parse_expression(word)
    except InputError as error:
        cause = str(error).rpartition(": ")[2].partition(". Write polynomials")[0]
        raise InputError(
            f"which is not a number ({cause}). Write a formula as in (1 + sqrt(5))/2."
        ) from None
    return value if value.is_number else None


def _quotient(match: re.Match[str]) -> str:
    parts = ((match[k] or match[k + 1] or "").strip() for k in (1, 3))
    return "({}/{})".format(*(part if _DIGITS.fullmatch(part) else f"({part})" for part in parts))


def _root(match: re.Match[str]) -> str:
    radicand = match[2] or match[3] or ""
    return f" (({radicand})^(1/{match[1]}))" if match[1] else f"sqrt({radicand})"
