"""Caveats: the places where the input could not be taken exactly as it was written.

A reader calls `record`. The public call that it works for puts the caveat into its result. Where
there is no result to put it in, as in `read_matrix`, it becomes a warning.
"""

from __future__ import annotations

import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from functools import wraps
from typing import NamedTuple, ParamSpec, Protocol, Self, TypeVar

from sosjordan.runtime.errors import caller_level


class Caveat(NamedTuple):
    """A sentence on how the input was changed.

    `is_estimate` says that a number was replaced by one whose error is unknown, so that no answer
    about it can be verified.
    """

    text: str
    is_estimate: bool = False


class Qualifiable(Protocol):
    """A result that can carry caveats."""

    def qualified(self, text: str, is_estimate: bool) -> Self:
        """The same result, which says `text` too, and is not verified if `is_estimate`."""


_COLLECTED: ContextVar[list[Caveat] | None] = ContextVar("caveats", default=None)
Arguments = ParamSpec("Arguments")
Result = TypeVar("Result", bound=Qualifiable)


def record(*caveats: Caveat) -> None:
    """Hand the caveats to the innermost `collected` block, or warn if there is none."""
    collection = _COLLECTED.get()
    for caveat in caveats:
        if collection is None:
            warnings.warn(caveat.text, stacklevel=caller_level())
        elif caveat not in collection:
            collection.append(caveat)


@contextmanager
def collected() -> Iterator[list[Caveat]]:
    """The list of the caveats that are recorded in this block. An outer block gets them too."""
    collection: list[Caveat] = []
    token = _COLLECTED.set(collection)
    try:
        yield collection
    finally:
        _COLLECTED.reset(token)
        if _COLLECTED.get() is not None:
            record(*collection)


def qualified(result: Result, caveats: Sequence[Caveat]) -> Result:
    """The result with these caveats."""
    for caveat in caveats:
        result = result.qualified(*caveat)
    return result


def reports_caveats(call: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    """A decorator for a public call, whose result then has the caveats of its input."""

    @wraps(call)
    def reporting(*args: Arguments.args, **kwargs: Arguments.kwargs) -> Result:
        with collected() as caveats:
            result = call(*args, **kwargs)
        return qualified(result, caveats)

    return reporting
