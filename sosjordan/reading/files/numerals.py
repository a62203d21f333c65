"""Numbers as text spells them, read exactly.

There is one exception. A program that prints a double in full writes 0.1 as
1.000000000000000056e-01. Such a decimal stands for what the double stands for everywhere else in
the package, which is the shortest decimal that rounds to it.
"""

from __future__ import annotations

import math
import re
import sys
from collections.abc import Callable, Sequence
from typing import TypeAlias

import numpy as np
from flint import fmpq, fmpz

from sosjordan.algebra.arithmetic.numbers import Array
from sosjordan.reading.files import formulas
from sosjordan.reading.files.entries import Value
from sosjordan.runtime.capacity import limits
from sosjordan.runtime.errors import InputError, shown

Where: TypeAlias = Callable[[int], str]  # It names the place of the word with this index.

# Fortran writes 1D-3. Mathematica writes 1*^-3, and may mark a precision, as in 1.5`20.
_DECIMAL = re.compile(
    r"([-+]?)(?=\.?[0-9])([0-9]*+)\.?([0-9]*+)(?:`[`0-9.]*+)?(?:(?:[eEdD]|\*\^)([-+]?[0-9]++))?"
)
_INEXACT = re.compile(r"\.|[0-9][eEdD][-+]?[0-9]")  # As programs print floats.
_TIMES_TEN = re.compile(r"([-+]?[0-9.]++) *+[*×·] *+10\^(?:([-+]?[0-9]++)|\(([-+]?[0-9]++)\))")
_BRACKETED_FRACTION = re.compile(r"([-+]?)\(([0-9.]++/[0-9.]++)\)")
_DATE = re.compile(r"[0-9]{4}-[0-9]{2}-[0-9]{2}.*")
_EXPONENT = re.compile(r"[eEdD^](?<=[0-9.,*].)[-+]?([0-9]++)")
_NOT_FINITE = re.compile(r"[-+]?(?:\w+\.)?(?:nan|inf|infinity|oo|∞)", re.IGNORECASE)
_COMPLEX = re.compile(r"[-+(0-9.eE *]*[ijI]m?\)?")
# Thousands are marked by a point where decimals are marked by a comma, and the other way round.
_GROUPED = {
    decimal: re.compile(rf"[-+]?[1-9][0-9]{{0,2}}(?:[{group}][0-9]{{3}})++(?:[{decimal}][0-9]*+)?")
    for decimal, group in (".,", ",.")
}
_NUMERIC = re.compile(r"[-+0-9.,/eE ']++")
_GROUPED_BY_SPACES = re.compile(r"[-+]?[1-9][0-9]{0,2}(?:[ '][0-9]{3})++(?:[.,][0-9]*+)?")
_EMPTY = "is empty. Fill it in, with 0 if that is meant."
_ENTRY = re.compile(
    rf"[-+( ]*+(?:\.?\d|∞|√|\.\.\.|#[A-Z]|(?:exp|log|sin|cos)[(\[]|(?-i:{formulas.START})"
    r"|(?:nan|n/?a|null|none|inf|infinity|true|false)$)"
    r"|[^\w\[]++\d[\d\W]*+$",  # $5, or ?5 where a code page has lost a minus. R's [1,] is a label.
    re.IGNORECASE,
)


def is_entry(cell: str) -> bool:
    """Whether a cell was meant as a number. NaN, 2i and sin(1) were, and are refused later."""
    return _ENTRY.match(cell) is not None


def is_label(cell: str) -> bool:
    """Whether a cell is a name or other words. An empty cell is neither that nor an entry."""
    return bool(cell) and not is_entry(cell)


def read_numbers(
    words: Sequence[str], where: Where, semicolons: bool = False
) -> tuple[list[Value], Array, Array]:
    """The values of the distinct words, each word's index among them, and which are decimals.

    The words are read together because the decimal mark is one for a whole file. `semicolons` says
    that they stood between semicolons, which speaks for decimal commas.
    """
    index = {word: code for code, word in enumerate(dict.fromkeys(words))}
    codes = np.fromiter(map(index.__getitem__, words), np.int64, len(words))
    distinct = list(index)

    def locate(word: str) -> str:
        return where(words.index(word))

    _check_sizes(distinct, codes, locate)
    values, with_points = [], _with_points(distinct, locate, semicolons)
    for word, plain in zip(distinct, with_points, strict=True):
        try:
            values.append(_formula(word) if (value := _number(plain)) is None else value)
        except InputError as fault:
            received = f"is {shown(word)}, {fault}" if word else _EMPTY
            raise InputError(f"{locate(word)} {received}") from None
    return values, codes, np.array([bool(_INEXACT.search(word)) for word in with_points], bool)


def _check_sizes(words: list[str], codes: Array, locate: Callable[[str], str]) -> None:
    """Refuse numbers with too many digits, before any of them is computed."""
    if len(longest := max(words, key=len, default="")) > limits.digits:
        limits.check("digits", sum(map(longest.count, "0123456789")), locate(longest))
    # Short words such as 1e4000 stand for long numbers, and a file can hold millions of them.
    zeros = np.zeros(len(words))
    if re.search(r"[eEdD^][-+]?0*+[0-9]{3}", " ".join(words)):
        for code, word in enumerate(words):
            if exponents := _EXPONENT.findall(word):
                if (size := sum(map(float, exponents))) > limits.digits:
                    limits.check("digits", size, locate(word))
                zeros[code] = size
    limits.check("file_bytes", zeros[codes].sum(), "the matrix, with its exponents written out,")


def _with_points(words: list[str], locate: Callable[[str], str], semicolons: bool) -> list[str]:
    """The words with decimal points, and without thousands separators."""
    if not semicolons and not re.search("[,' ]", "".join(words)):
        return words
    plain = [re.sub("[ ']", "", w) if _GROUPED_BY_SPACES.fullmatch(w) else w for w in words]
    for decimal, group in (".,", ",."):
        # 1,234.5 and 1,234,567 can be read in only one way, and settle it for the file.
        grouped = [word for word in plain if group in word]
        if all(map(_GROUPED[decimal].fullmatch, grouped)) and any(
            decimal in word or word.count(group) > 1 for word in grouped
        ):
            return [word.replace(group, "").replace(",", ".") for word in plain]
    commas, points = (
        [word for word in words if mark in word and _NUMERIC.fullmatch(word)] for mark in ",."
    )
    if commas and points and commas[0] != points[0]:
        raise InputError(
            f"the decimal mark is ambiguous: {locate(commas[0])} is {shown(commas[0])}, and "
            f"{locate(points[0])} is {shown(points[0])}. Use one mark, and no thousands separators."
        )
    # Semicolons go with decimal commas, so between them it is the point that is in doubt.
    doubtful, other = (points, ",") if semicolons else (commas, ".")
    if doubtful and all(map(_GROUPED[other].fullmatch, doubtful)):
        word = doubtful[0]
        raise InputError(
            f"{locate(word)} is {shown(word)}, which is ambiguous: the mark may set off decimals "
            f"or thousands. Write {re.sub('[.,]', other, word)} or {re.sub('[.,]', '', word)}."
        )
    return [word.replace(",", ".") for word in plain]


def _number(word: str) -> fmpq | None:
    """The value of a decimal or of a fraction, or None for any other word."""
    if "/" in word:
        top, bottom = (_decimal(part.strip()) for part in word.split("/", 1))
        return top / bottom if top is not None and bottom else None
    value = _decimal(word)
    # An integer is exact however long it is: programs print integers of 64 bits and more.
    if value is None or len(word) <= sys.float_info.dig or word.lstrip("+-").isdigit():
        return value
    return _shortest_if_double(word, value)


def _digits_and_exponent(word: str) -> tuple[str, int] | None:
    """A decimal as digits × 10^exponent, where the digits have a sign and no trailing zeros."""
    if not (match := _DECIMAL.fullmatch(word)):
        return None
    sign, whole, fraction, exponent = match.groups()
    digits = (whole + fraction).rstrip("0") or "0"
    return sign.strip("+") + digits, int(float(exponent or 0)) + len(whole) - len(digits)


def _decimal(word: str) -> fmpq | None:
    if (parts := _digits_and_exponent(word)) is None:
        return None
    digits, exponent = fmpz(parts[0]), parts[1]  # int() has a limit on digits of its own.
    return fmpq(digits * 10**exponent) if exponent >= 0 else fmpq(digits, 10**-exponent)


def _shortest_if_double(word: str, value: fmpq) -> fmpq | None:
    """The shortest decimal of the double that `word` prints, or its `value` if it prints none.

    A decimal prints a double if it is that double rounded to the decimal's own last nonzero digit.
    Up to 15 digits, it is then the shortest decimal already.

    >>> [_number(word) for word in ("0.10000000000000001", "0.10000000000000002")]
    [1/10, 5000000000000001/50000000000000000]
    """
    digits, exponent = _digits_and_exponent(word) or ("", 0)
    if len(digits.lstrip("-0")) <= sys.float_info.dig:
        return value
    if not math.isfinite(double := float(f"{digits}e{exponent}")):
        return value
    error = abs(value - fmpq(*double.as_integer_ratio()))
    return _decimal(repr(double)) if 2 * error <= fmpq(10) ** exponent else value


def _formula(word: str) -> Value:
    """The value of a word that is no plain number. An `InputError` says what is wrong with it."""
    plain = formulas.in_plain_notation(word)
    # These two are so common that they are kept from the parser, which is slow.
    if match := _BRACKETED_FRACTION.fullmatch(plain):
        plain = match[1] + match[2]
    elif match := _TIMES_TEN.fullmatch(plain):
        limits.check("digits", abs(float(match[2] or match[3])), "an entry")
        plain = f"{match[1]}e{match[2] or match[3]}"
    if (number := _number(plain)) is not None:
        return number
    if (value := formulas.read_formula(plain)) is None:
        raise InputError(_fault(plain))
    return fmpq(value.p, value.q) if value.is_Rational else value


def _fault(word: str) -> str:
    """The end of the error message for a word that is not a number."""
    if _NOT_FINITE.fullmatch(word):
        return "but every entry must be finite."
    if _COMPLEX.fullmatch(word) and len(word) > 1:
        return "which is complex. Every entry must be real."
    if re.search(r"/ *0+$", word):
        return "a division by zero. Every entry must be finite."
    if _DATE.fullmatch(word):
        return "which is a date. A spreadsheet makes one of 1/2: type =1/2 or '1/2 there."
    return "which is not a number. Write it as 3, -0.25, 1e-3, 2/7 or sqrt(2)."
