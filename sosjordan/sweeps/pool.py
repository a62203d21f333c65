"""Running tasks on an executor, so that a worker that dies costs only its own cell."""

import queue
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import (
    BrokenExecutor,
    CancelledError,
    Executor,
    Future,
    ThreadPoolExecutor,
    as_completed,
)
from functools import partial
from typing import Any, TypeVar

from sosjordan.sweeps.cells import Cell, Task
from sosjordan.sweeps.worker import Worker

T = TypeVar("T")


def finished(tasks: Sequence[Task], executor: Executor | None) -> Iterator[Cell]:
    """Run the tasks, here or on the executor, and yield each cell as it is finished.

    When a worker of a `ProcessPoolExecutor` dies, every waiting task fails with it. Those tasks are
    run again one by one in an `IsolatedPool`, so that only the one at fault is reported as failed.
    """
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
    if stranded:
        with IsolatedPool(1) as pool:
            yield from finished(stranded, pool)


class IsolatedPool(ThreadPoolExecutor):
    """An executor with `jobs` worker processes, which are replaced one by one when they die.

    Each call takes a thread of the pool, which hands it to an idle `Worker` and waits. If that
    worker dies, the call raises `ChildProcessError` and the other calls go on.
    """

    def __init__(self, jobs: int) -> None:
        super().__init__(jobs)
        self._idle: queue.SimpleQueue[Worker] = queue.SimpleQueue()
        self._workers: list[Worker] = []
        self._starting = threading.Lock()  # So that no worker starts unseen by `shutdown`.
        self._is_closed = False

    def submit(self, fn: Callable[..., T], /, *args: Any, **kwargs: Any) -> Future[T]:
        return super().submit(self._in_a_worker, partial(fn, *args, **kwargs))

    def shutdown(self, wait: bool = True, *, cancel_futures: bool = False) -> None:
        """End the workers at once, even in the middle of a cell."""
        super().shutdown(wait=False, cancel_futures=True)
        with self._starting:
            self._is_closed = True
        for worker in self._workers:
            worker.kill()
        super().shutdown(wait=True)  # With their workers gone, the threads return at once.
        for worker in self._workers:
            worker.close()

    def _in_a_worker(self, call: Callable[[], T]) -> T:
        worker = self._take_worker()
        try:
            return worker.run(call)
        finally:
            if worker.is_alive:
                self._idle.put(worker)

    def _take_worker(self) -> Worker:
        try:
            return self._idle.get_nowait()
        except queue.Empty:
            with self._starting:
                if self._is_closed:
                    raise CancelledError from None
                self._workers.append(Worker())
                return self._workers[-1]
