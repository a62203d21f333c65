"""Running tasks on an executor, so that a worker that dies costs only its own cell."""

from __future__ import annotations

import multiprocessing
import os
import queue
import signal
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import (
    BrokenExecutor,
    CancelledError,
    Executor,
    Future,
    ProcessPoolExecutor,
    ThreadPoolExecutor,
    as_completed,
)
from multiprocessing import connection
from typing import Any, TypeVar

from sosjordan.sweeps.cells import Cell, Task

T = TypeVar("T")


def finished(tasks: Sequence[Task], executor: Executor | None) -> Iterator[Cell]:
    """The cells, as they are finished."""
    if executor is None:
        yield from map(Task.run, tasks)
        return
    futures: dict[Future[Cell], Task] = {}
    stranded = []
    try:
        for task in tasks:
            try:
                futures[executor.submit(Task.run, task)] = task
            except BrokenExecutor:
                stranded.append(task)
        for future in as_completed(futures):
            try:
                yield future.result()
            except BrokenExecutor:
                stranded.append(futures[future])
            except (Exception, CancelledError) as error:
                yield futures[future].failure(error)
    finally:
        for future in futures:
            future.cancel()
    if stranded:  # One death breaks a process pool and all its waiting tasks. Find the culprit.
        with IsolatedPool(1, start_method=None) as pool:
            yield from finished(stranded, pool)


class IsolatedPool(ThreadPoolExecutor):
    """Worker processes that are replaced one by one when they die."""

    def __init__(self, jobs: int, start_method: str | None = "spawn") -> None:
        super().__init__(jobs)
        self._context = multiprocessing.get_context(start_method)
        self._idle: queue.SimpleQueue[ProcessPoolExecutor] = queue.SimpleQueue()
        self._alarm, self._trigger = self._context.Pipe(duplex=False)

    def submit(self, fn: Callable[..., T], /, *args: Any, **kwargs: Any) -> Future[T]:
        return super().submit(self._in_a_process, fn, *args, **kwargs)

    def shutdown(self, wait: bool = True, *, cancel_futures: bool = False) -> None:
        """Ends the workers at once, even in the middle of a cell."""
        super().shutdown(wait=False, cancel_futures=True)
        self._trigger.send(None)
        super().shutdown(wait)
        while not self._idle.empty():
            self._idle.get().shutdown(wait)

    def _in_a_process(self, fn: Callable[..., T], /, *args: Any, **kwargs: Any) -> T:
        try:
            worker = self._idle.get_nowait()
        except queue.Empty:
            worker = ProcessPoolExecutor(1, self._context, _exit_at, (self._alarm,))
        if hasattr(signal, "pthread_sigmask"):  # The worker inherits it: Ctrl-C is the parent's.
            signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
        try:
            result = worker.submit(fn, *args, **kwargs).result()
        except BaseException as error:
            worker.shutdown(wait=False)
            if isinstance(error, BrokenExecutor):
                raise ChildProcessError("The worker died. It may have run out of memory.") from None
            raise
        self._idle.put(worker)
        return result


def _exit_at(alarm: Any) -> None:
    """Or when the parent is killed, which would otherwise leave the worker waiting for ever."""

    def wait() -> None:
        if parent := multiprocessing.parent_process():
            connection.wait([alarm, parent.sentinel])
            os._exit(1)

    threading.Thread(target=wait, daemon=True).start()
