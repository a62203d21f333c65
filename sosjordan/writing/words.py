"""A result in plain words: the answer, how sure it is, and what to try next."""

import decimal
import math
from collections.abc import Mapping
from fractions import Fraction
from typing import Any, NamedTuple

from sosjordan.runtime.console import printable
from sosjordan.writing.tables import inert, number

VERIFIED = "Verified by exact or ball arithmetic"
NUMERICAL = "Only numerical, not verified"
_DIGITS = 6  # Significant digits, unless a number is known to more.
_SHORT = 24  # Characters of an exact number. A longer one is shown as a decimal.
_SIMPLE = 100  # The largest denominator that is easier to read than a decimal.
_COORDINATES = 8  # The most coordinates of a point to print. The result's attributes have them all.


class Words(NamedTuple):
    """The lines of a printed result, of which any but the first may be empty.

    `evidence` is a proof or a table, whose line breaks and indents matter.
    """

    answer: str
    trust: str = ""
    advice: str = ""
    evidence: str = ""

    def text(self) -> str:
        return printable("\n".join(filter(None, self)))

    def html(self) -> str:
        lines = [f"<strong>{inert(self.answer)}</strong>", inert(self.trust), inert(self.advice)]
        evidence = self.evidence and f"<pre>{inert(self.evidence)}</pre>"
        return f"<p>{'<br>'.join(filter(None, lines))}</p>{evidence}"


def sentences(*parts: str) -> str:
    """The parts joined into one text, with one space between words."""
    return " ".join(" ".join(parts).split())


def noun(degree: int, is_polynomial: bool) -> str:
    """What to call a form, by the way in which the user gave it."""
    if is_polynomial:
        return "form"
    return "matrix" if degree == 2 else "tensor"


def estimate(value: Any, tolerance: float, enclosure: tuple[Any, Any] | None = None) -> str:
    """A value in words, such as "about 1.41421", with as many digits as the tolerance gives.

    The word "about" goes only if the enclosure is one number, and that is written in full. An
    enclosure around 0 gives "about 0", since digits would suggest a sign that is not known.
    """
    low, high = enclosure or (-math.inf, math.inf)
    if low == high and _is_simple(low):
        return str(_fraction(low))
    if low == high and _is_short(low):
        return str(low)
    digits = max(_DIGITS, round(-math.log10(tolerance)))
    text = str(value) if _is_short(value) and _is_simple(value) else _rounded(value, digits)
    is_zero = -math.inf < low <= 0 <= high < math.inf and abs(value) <= high - low
    return "about 0" if is_zero and high - low <= tolerance else f"about {text}"


def bounds(low: Any, high: Any) -> str:
    """An interval in words, such as "lies in [1, 2]" or "is at most 2".

    The ends are rounded outwards, so the phrase is true as printed.
    """
    digits = _DIGITS
    if -math.inf < low < high < math.inf:
        ends = _fraction(low), _fraction(high)
        digits = max(digits, len(str(int(max(map(abs, ends)) / (ends[1] - ends[0])))) + 1)
    if high == math.inf:
        return f"is at least {_end(low, digits, decimal.ROUND_FLOOR)}"
    above = _end(high, digits, decimal.ROUND_CEILING)
    if low == -math.inf:
        return f"is at most {above}"
    below = _end(low, digits, decimal.ROUND_FLOOR)
    return f"is exactly {above}" if below == above else f"lies in [{below}, {above}]"


def place(point: Mapping[Any, Any]) -> str:
    """A point in words, such as "x = 1/2, y ~ 0.707107". A long point is cut short."""
    parts = []
    for name, value in list(point.items())[:_COORDINATES]:
        parts.append(
            f"{name} = {value}" if _is_short(value) else f"{name} ~ {_rounded(value, _DIGITS)}"
        )
    more = len(point) - len(parts)
    return ", ".join(parts) + (f" and {more:,} more" if more else "")


def _is_short(value: Any) -> bool:
    """Whether the value is an exact sympy number that is short enough to print."""
    try:
        return not (isinstance(value, float) or value.is_Float) and len(str(value)) <= _SHORT
    except ValueError:  # Python refuses to print very long integers.
        return False


def _is_simple(value: Any) -> bool:
    """Whether the value is a fraction that reads better than its decimal."""
    if not (isinstance(value, float) or value.is_Rational or value.is_Float):
        return False
    exact = _fraction(value)
    return exact.denominator <= _SIMPLE and abs(exact.numerator) < 10**_DIGITS


def _rounded(value: Any, digits: int) -> str:
    if isinstance(value, float) and (digits == _DIGITS or not math.isfinite(value)):
        return number(value)
    if not (isinstance(value, float) or value.is_Rational or value.is_Float):
        value = value.evalf(digits + _DIGITS)
    return _decimal(value, digits, decimal.ROUND_HALF_EVEN)


def _end(value: Any, digits: int, rounding: str) -> str:
    return str(_fraction(value)) if _is_simple(value) else _decimal(value, digits, rounding)


def _decimal(value: Any, digits: int, rounding: str) -> str:
    exact = _fraction(value)
    context = decimal.Context(digits, rounding, decimal.MIN_EMIN, decimal.MAX_EMAX)
    return f"{context.divide(exact.numerator, exact.denominator):g}"


def _fraction(value: Any) -> Fraction:
    """The exact value of a finite float, a sympy Float or a sympy rational."""
    if isinstance(value, float):
        return Fraction(value)
    if value.is_Float:
        sign, mantissa, exponent, _ = value._mpf_
        return Fraction(-int(mantissa) if sign else int(mantissa)) * Fraction(2) ** int(exponent)
    return Fraction(int(value.p), int(value.q))
