"""The time limit, for work that is too deep inside to be handed a clock.

Whoever has a time limit enters `until`. Long loops call `check_time`, and so does every check of a
limit on size, which stands before each large piece of work. The owner catches `OutOfTime`, and
reports the best that it knows. Arithmetic on long arrays goes `in_pieces`, and a single long call
into FLINT through `arithmetic.stoppable`.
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
_PIECE_SECONDS = 0.02  # The pieces of a loop grow until one takes this long,
_LARGEST_PIECE = 2**14  # or has this many items, since later items may cost far more.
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


def has_time_for(seconds: float) -> bool:
    """Whether a step of this length would end by the deadline, or only just after it."""
    return seconds <= max(seconds_left(), 0) + _GRACE


def in_pieces(count: int, first: int = 32) -> Iterator[slice]:
    """Slices that cover `count` items, for vectorised work that can be stopped between them.

    An exact number may have ten digits or a million, so a count of items is no forecast. The pieces
    grow while they are quick, and work that is quick as a whole is never stopped.
    """
    start, size, began = 0, first, time.perf_counter()
    while start < count:
        if (now := time.perf_counter()) - began > _PIECE_SECONDS:
            check_time()
        yield slice(start, start + size)
        start += size
        is_quick = time.perf_counter() - now < _PIECE_SECONDS
        size = min(4 * size, _LARGEST_PIECE) if is_quick else max(size // 2, 1)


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
