"""Progress bars, on standard error."""

from collections.abc import Iterable, Iterator
from typing import TypeVar

T = TypeVar("T")


def tracked(items: Iterable[T], shown: bool, unit: str, total: int | None = None) -> Iterator[T]:
    """The items, counted on a bar if `shown`."""
    if not shown:
        yield from items
        return
    from tqdm import tqdm

    class Bar(tqdm):  # type: ignore[misc]
        monitor_interval = 0  # No monitor thread: a process pool may fork while the bar is shown.

    with Bar(items, miniters=1, total=total, unit=f" {unit}", leave=False) as bar:
        yield from bar
