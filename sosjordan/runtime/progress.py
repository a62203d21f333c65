"""Progress bars, on standard error."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import TypeVar

from sosjordan.kernel.watch import watch

T = TypeVar("T")
_IS_WANTED: ContextVar[bool] = ContextVar("progress", default=False)


def tracked(items: Iterable[T], progress: bool, unit: str, total: int | None = None) -> Iterator[T]:
    """The items, counted on a bar if `progress` is set. `unit` is their name, in plural."""
    if not progress:
        yield from items
        return
    from tqdm import tqdm

    class Bar(tqdm):  # type: ignore[misc]
        monitor_interval = 0  # No monitor thread: a process pool may fork while the bar is shown.

    # tqdm redraws only as an item ends. With an interval, quick items before a slow one would
    # leave the count too low for as long as that one takes.
    with Bar(items, miniters=1, mininterval=0, total=total, unit=f" {unit}", leave=False) as bar:
        yield from bar


@contextmanager
def kernel_progress(is_wanted: bool) -> Iterator[None]:
    """A block in which the outermost long loop of the kernel shows a bar, or does not."""
    token = _IS_WANTED.set(is_wanted)
    try:
        yield
    finally:
        _IS_WANTED.reset(token)


def _kernel_loop(items: Iterable[T], unit: str, total: int | None = None) -> Iterable[T]:
    def outermost() -> Iterator[T]:
        for item in tracked(items, True, unit, total):
            _IS_WANTED.set(False)  # For the loops inside this one.
            yield item
        _IS_WANTED.set(True)

    return outermost() if _IS_WANTED.get() else items


watch.progress = _kernel_loop
