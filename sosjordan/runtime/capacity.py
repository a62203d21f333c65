"""Limits on size. Each is checked against a prediction, before the work starts."""

import math
from dataclasses import dataclass, field, fields
from numbers import Integral
from typing import Any

from sosjordan.kernel.watch import watch
from sosjordan.runtime.deadline import check_time
from sosjordan.runtime.errors import InputError, TooLargeError, shown


class OutOfRangeError(InputError):
    """A number does not fit in a float. In a question, that ends only the method that met it."""


def _limit(default: int, unit: str) -> Any:
    return field(default=default, metadata={"unit": unit})


@dataclass(slots=True)
class Limits:
    """How large a problem may be. Assign to an attribute of `sosjordan.limits` to move one.

    A problem past a limit raises `TooLargeError` before the work starts.

    file_bytes: the size of a file that is read, and of a certificate that is kept.
    expression_length: the characters of a formula in text.
    nesting: how deeply a formula or a file may be nested.
    digits: of one exact number.
    dimension: the coordinates of a cone.
    degree: of a polynomial.
    terms: of a polynomial.
    level: of a hierarchy.
    blocks: of one level, where they are only scanned.
    written_blocks: those that are written down at once.
    gram_side: the rows of one semidefinite block.
    gram_entries: the entries of all the semidefinite blocks together.
    """

    file_bytes: int = _limit(64 * 2**20, "bytes")
    expression_length: int = _limit(1_000_000, "characters")
    nesting: int = _limit(100, "levels of nesting")
    digits: int = _limit(4_000, "digits in one number")
    dimension: int = _limit(2_000, "coordinates")
    degree: int = _limit(500, "as its degree")
    terms: int = _limit(5_000_000, "terms")
    level: int = _limit(100_000, "as its level")
    blocks: int = _limit(200_000_000, "blocks")
    written_blocks: int = _limit(200_000, "blocks to write down at once")
    gram_side: int = _limit(1_500, "rows in one semidefinite block")
    gram_entries: int = _limit(4_000_000, "entries in its semidefinite blocks")

    def check(self, name: str, amount: float, subject: str) -> None:
        """Refuse `subject` if `amount` is past the limit called `name`, or if time is up."""
        allowed = getattr(self, name)
        if amount > allowed:
            unit = next(f.metadata["unit"] for f in fields(self) if f.name == name)
            raise TooLargeError(
                f"{subject} has {shown_count(amount)} {unit}, and the limit is {allowed:,}. "
                f"Pose a smaller problem, or raise sosjordan.limits.{name} "
                f"(on the command line, --limit {name}=N)."
            )
        check_time()


def shown_count(amount: float) -> str:
    """A count for a message: in full, or by its order of magnitude if it is huge."""
    if amount < 10**15:
        return f"{math.ceil(amount):,}"
    return "more than 1e308" if amount == math.inf else f"about 1e{math.log10(amount):.0f}"


def whole_number(value: object, name: str, least: int = 0) -> int:
    """`value` as an int, if it is an integer of at least `least`."""
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
        raise InputError(f"{name} must be an integer of at least {least}, not {shown(value)}.")
    return int(value)


limits = Limits()
watch.size, watch.time = limits.check, check_time
