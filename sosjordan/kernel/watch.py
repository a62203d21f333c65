"""The kernel's errors, and the hooks through which a caller can bound its work.

A short file can describe a huge computation. So the kernel announces the size of each step before
it takes it. A hook may raise to stop the check, but nothing that it does can make a check pass.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any


class Malformed(ValueError):
    """The data are not a certificate. The message is a phrase that says why."""


class Invalid(Exception):
    """The evidence does not prove its claim."""


def require(condition: object) -> None:
    """Raise `Invalid` unless the condition holds."""
    if not condition:
        raise Invalid


def require_form(condition: object, fault: str) -> None:
    """Raise `Malformed` with this phrase unless the condition holds."""
    if not condition:
        raise Malformed(fault)


@dataclass
class Watch:
    """The hooks. As they stand they do nothing, and the package's runtime replaces them.

    size(name, amount, subject): the subject will have this amount of a quantity, such as terms.
    time(seconds=0): a step that cannot be stopped begins, and will take about so long.
    progress(items, unit, total=None): returns the items of a long loop, perhaps counting them.
    """

    size: Callable[[str, float, str], None] = lambda name, amount, subject: None
    time: Callable[..., None] = lambda seconds=0.0: None
    progress: Callable[..., Iterable[Any]] = lambda items, unit, total=None: items


watch = Watch()
