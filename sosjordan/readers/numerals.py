"""Numbers as text spells them, read exactly."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from typing import TypeAlias

import numpy as np
from flint import fmpq, fmpz

from sosjordan.arithmetic.numbers import Array
from sosjordan.capacity import limits
from sosjordan.errors import InputError, shown

Where: TypeAlias = Callable[[int], str]  # The place of the word with this index.

_DECIMAL = re.compile(r"([-+]?)(?=\.?[0-9])([0-9]*+)\.?([0-9]*+)(?:(?:[eEdD]|\*\^)([-+]?[0-9]++))?")
_EXPONENT = re.compile(r"[eEdD^](?<=[0-9.,*].)[-+]?([0-9]++)")
_NOT_FINITE = re.compile(r"[-+]?(?:\w+\.)?(?:nan|inf|infinity|oo|∞)", re.IGNORECASE)
_COMPLEX = re.compile(r"[-+(0-9.eE *]*[ijI]m?\)?")
# Thousands are marked by a point where decimals are marked by a comma, and the other way round.
_GROUPED = {
    decimal: re.compile(rf"[-+]?[1-9][0-9]{{0,2}}(?:[{group}][0-9]{{3}})++(?:[{decimal}][0-9]*+)?")
    for decimal, group in (".,", ",.")
}
_NUMERIC = re.compile(r"[-+0-9.,/eE ']++")
_SPACED = re.compile(r"[-+]?[1-9][0-9]{0,2}(?:[ '][0-9]{3})++(?:[.,][0-9]*+)?")
_VALUE = re.compile(
    r"[-+(]*+(?:\.?\d|∞|√|\.\.\.|#[A-Z]|(?:sqrt|exp|log|sin|cos)\(|(?:pi|π)(?:$|[*/])"
    r"|(?:nan|n/?a|null|none|inf|infinity|true|false)$)"
    r"|[^\w\[]++\d[\d\W]*+$",  # $5, or ?5 where a code page has lost a minus. R's [1,] is a label.
    re.IGNORECASE,
)


def is_label(word: str) -> bool:
    """Whether a cell is a name. NaN, 2i and sqrt(2) are not: they are entries, to be refused."""
    return bool(word) and not _VALUE.match(word)


def read_all(
    words: Sequence[str], where: Where, semicolons: bool = False
) -> tuple[list[fmpq], Array]:
    """The values of the distinct words, and for each word the index of its value."""
    index = {word: code for code, word in enumerate(dict.fromkeys(words))}
    codes = np.fromiter(map(index.__getitem__, words), np.int64, len(words))
    distinct = list(index)

    def locate(word: str) -> str:
        return where(words.index(word))

    _check_sizes(distinct, codes, locate)
    values = []
    for word, plain in zip(distinct, _with_points(distinct, locate, semicolons), strict=True):
        if (value := _number(plain)) is None:
            raise InputError(f"{locate(word)} {_fault(word)}")
        values.append(value)
    return values, codes


def _check_sizes(words: list[str], codes: Array, locate: Callable[[str], str]) -> None:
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
    plain = [re.sub("[ ']", "", word) if _SPACED.fullmatch(word) else word for word in words]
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
    if "/" not in word:
        return _decimal(word)
    top, bottom = (_decimal(part.strip()) for part in word.split("/", 1))
    return top / bottom if top is not None and bottom else None


def _decimal(word: str) -> fmpq | None:
    if not (match := _DECIMAL.fullmatch(word)):
        return None
    sign, whole, fraction, exponent = match.groups()
    digits = fmpz(sign.strip("+") + whole + fraction)  # int() has a limit on digits of its own.
    shift = int(float(exponent or 0)) - len(fraction)
    return fmpq(digits * 10**shift) if shift >= 0 else fmpq(digits, 10**-shift)


def _fault(word: str) -> str:
    if not word:
        return "is empty. Fill it in, with 0 if that is meant."
    if _NOT_FINITE.fullmatch(word):
        return f"is {shown(word)}. Every entry must be finite."
    if _COMPLEX.fullmatch(word) and len(word) > 1:
        return f"is {shown(word)}, which is complex. Every entry must be real."
    if re.search(r"/ *0+$", word):
        return f"is {shown(word)}, a division by zero. Every entry must be finite."
    return f"is {shown(word)}, which is not a number. Write it as 3, -0.25, 1e-3 or 2/7."
