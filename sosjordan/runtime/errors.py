"""The errors that the package raises. Infeasibility is a status, never an error."""

import inspect

from sosjordan.runtime.console import printable


class Error(Exception):
    """The base of every error that sosjordan raises."""

    def __str__(self) -> str:
        return printable(super().__str__())


class InputError(Error, ValueError):
    """The input is not a problem that can be posed. The message names the cause and the fix."""


class TooLargeError(Error):
    """The problem is past one of `sosjordan.limits`. The message names the limit."""


def shown(value: object, width: int = 70) -> str:
    """What was received, on one line and short enough for a message."""
    try:
        text = " ".join((repr(value) if isinstance(value, str) else str(value)).split())
    except (ValueError, RecursionError):  # Python refuses to print very long integers.
        text = f"a very large {type(value).__name__}"
    return text if len(text) <= width else text[: width - 3] + "..."


def caller_level() -> int:
    """The `stacklevel` with which the calling function's warning points at the user's own line."""
    frame, level = inspect.currentframe(), 0
    while frame is not None and frame.f_globals.get("__name__", "").startswith("sosjordan."):
        frame, level = frame.f_back, level + 1
    return level
