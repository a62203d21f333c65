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

    with tqdm(items, total=total, unit=f" {unit}", leave=False) as bar:
        yield from bar
