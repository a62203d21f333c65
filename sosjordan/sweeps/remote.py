"""Calls that are safe to send to a machine which may lack this package, or have another version.

Dask unpickles a task on the scheduler, and again as the worker receives it. If that fails on the
worker, the worker goes down. So a call travels as plain bytes, and is opened only inside the task,
where a failure is an ordinary error. The scheduler then needs no sosjordan at all.
"""

import hashlib
import pickle
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from importlib import resources
from importlib.resources.abc import Traversable
from typing import Any


def _sources(folder: Traversable) -> Iterator[bytes]:
    for entry in sorted(folder.iterdir(), key=lambda entry: entry.name):
        if not entry.name.removesuffix(".py").isidentifier():  # An editor's copy, or data.
            continue
        if entry.is_dir():
            yield from _sources(entry)
        elif entry.name.endswith(".py"):
            yield entry.read_bytes().replace(b"\r\n", b"\n")


# Installs from a repository share a version number, so the source itself is compared.
SOURCE_HASH = hashlib.sha256(b"".join(_sources(resources.files("sosjordan")))).hexdigest()


def packed(call: Callable[[], Any]) -> bytes:
    """Bytes for which `pickle.loads` makes the call, and returns its result.

    It raises `ImportError` where sosjordan is missing, lacks a dependency, or differs from ours.
    """
    return pickle.dumps(_Call(pickle.dumps(call)))


@dataclass(frozen=True)
class _Call:
    """A pickled call whose unpickling checks the version of sosjordan, and then runs it."""

    pickled: bytes

    def __reduce__(self) -> tuple[Any, ...]:
        return run_if_same, (SOURCE_HASH, self.pickled)


def run_if_same(source_hash: str, pickled: bytes) -> Any:
    """The result of a `packed` call, on the worker. Keep this signature: other versions call it."""
    if source_hash != SOURCE_HASH:
        raise ImportError("Another version of sosjordan is installed", name=__name__)
    return pickle.loads(pickled)()
