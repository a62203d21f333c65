"""The time limit, for work that is too deep inside to be handed a clock.

Whoever has a time limit enters `until`. Long loops call `check_time`, and so does every check of a
limit on size, which stands before each large piece of work. The owner catches `OutOfTime`, and
reports the best that it knows.
"""

import math
import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from contextvars import ContextVar
from typing import TypeVar

TIME_LIMIT = 120.0  # Seconds for a search that need never end, unless the caller says otherwise.
# Loops that watch the clock themselves get these seconds to end in an orderly way.
_GRACE = 0.2
_DEADLINE: ContextVar[float] = ContextVar("deadline", default=math.inf)
T = TypeVar("T")


class OutOfTime(Exception):
    """The time limit was reached. Whoever set it catches this, so it never reaches the user."""


def until(deadline: float) -> AbstractContextManager[None]:
    """Within this block, `check_time` raises soon after the deadline, on `time.monotonic`.

    An earlier deadline of an enclosing block stays in force.
    """
    return _with_deadline(min(deadline + _GRACE, _DEADLINE.get()))


def overtime() -> AbstractContextManager[None]:
    """A block with no deadline, for the short work that delivers what was found in time.

    It is the only way past an enclosing deadline: `until(math.inf)` changes nothing.
    """
    return _with_deadline(math.inf)


@contextmanager
def _with_deadline(deadline: float) -> Iterator[None]:
    token = _DEADLINE.set(deadline)
    try:
        yield
    finally:
        _DEADLINE.reset(token)


def check_time(seconds: float = 0.0) -> None:
    """Raise `OutOfTime` unless there is time for a step of this length that cannot be stopped."""
    if time.monotonic() + seconds > _DEADLINE.get():
        raise OutOfTime


def seconds_left() -> float:
    """The time until the deadline, for a library that watches the clock itself."""
    return _DEADLINE.get() - time.monotonic()


def in_time(deadline: float, work: Callable[[], T]) -> T | None:
    """The result of work that has nothing to show if it is cut short, or None if it was."""
    try:
        with until(deadline):
            return work()
    except OutOfTime:
        return None
