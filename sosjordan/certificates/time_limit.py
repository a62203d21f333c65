"""The time limit of a check that the user asks for."""

import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from numbers import Real

from sosjordan.runtime.deadline import OutOfTime, until
from sosjordan.runtime.errors import Error, InputError, shown


class TimeLimitError(Error):
    """A check did not end in time. That says nothing about the certificate."""


@contextmanager
def limited_to(seconds: float | None) -> Iterator[None]:
    """A block that raises `TimeLimitError` once it cannot end within the seconds.

    With None it changes nothing, so the deadline of a question that checks a proof stays in force.
    """
    if seconds is None:
        yield
        return
    if not (isinstance(seconds, Real) and seconds >= 0):
        raise InputError(f"time_limit must be a number of seconds, not {shown(seconds)}.")
    try:
        if not seconds:
            raise OutOfTime
        with until(time.monotonic() + float(min(seconds, sys.float_info.max))):
            yield
    except OutOfTime:
        raise TimeLimitError(
            "The time limit was reached, so the certificate is neither verified nor refuted. "
            "Raise time_limit, or give none."
        ) from None
