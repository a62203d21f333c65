"""The time limit, for work that is too deep inside to be handed a clock.

Whoever has a time limit enters `until`. Long loops call `check_time`, and so does every check of a
limit on size, which stands before each large piece of work. The owner catches `OutOfTime`, and
reports the best that it knows.
"""

import math
import time
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

# Loops that watch the clock themselves get these seconds to end in an orderly way.
_GRACE = 0.2
_DEADLINE: ContextVar[float] = ContextVar("deadline", default=math.inf)


class OutOfTime(Exception):
    """It never reaches the user."""


@contextmanager
def until(deadline: float) -> Iterator[None]:
    """Within this block, `check_time` raises soon after the deadline, on `time.monotonic`."""
    token = _DEADLINE.set(deadline + _GRACE)
    try:
        yield
    finally:
        _DEADLINE.reset(token)


def check_time(seconds: float = 0.0) -> None:
    """Raise `OutOfTime` unless there is time for a step of this length that cannot be stopped."""
    if time.monotonic() + seconds > _DEADLINE.get():
        raise OutOfTime
