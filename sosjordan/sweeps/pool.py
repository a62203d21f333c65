"""Running tasks on an executor, so that a worker that dies costs only its own cell."""

import queue
import threading
from collections.abc import Callable, Generator, Sequence
from concurrent.futures import (
    BrokenExecutor,
    CancelledError,
    Executor,
    Future,
    ThreadPoolExecutor,
)
from contextlib import suppress
from functools import partial
from typing import Any, Self, TypeVar

from sosjordan.runtime.errors import InputError
from sosjordan.sweeps.cells import Cell, Task
from sosjordan.sweeps.worker import Worker

T = TypeVar("T")


def finished(tasks: Sequence[Task], executor: Executor | None) -> Generator[Cell, None, None]:
    """Run the tasks, here or on the executor, and yield each cell as it is finished.

    When a worker of a `ProcessPoolExecutor` dies, every waiting task fails with it. Those tasks are
    run again one by one in an `IsolatedPool`, so that only the one at fault is reported as failed.
    """
    if executor is None:
        yield from map(Task.run, tasks)
        return
    stranded = []
    with Pending() as pending:
        for task in tasks:
            try:
                pending.add(task, executor, Task.run, task)
            except BrokenExecutor:
                stranded.append(task)
        while pending.tasks and (done := pending.next()):
            task, future = done
            try:
                yield future.result()
            except BrokenExecutor:
                stranded.append(task)
            except Exception as error:
                yield task.failure(error)
    if stranded:
        with IsolatedPool(1) as pool:
            yield from finished(stranded, pool)


class Pending:
    """The tasks that executors are running. Leaving the block cancels those that are left.

    `as_completed` would wait for ever on a future that `Executor.shutdown` has cancelled.
    """

    def __init__(self) -> None:
        self.tasks: dict[Future[Cell], Task] = {}
        self._done: queue.SimpleQueue[Future[Cell]] = queue.SimpleQueue()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        for future in self.tasks:
            future.cancel()

    def add(self, task: Task, executor: Executor, *call: Any, **keywords: Any) -> None:
        """Submit the call that does this task."""
        try:
            future = executor.submit(*call, **keywords)
        except BrokenExecutor:
            raise
        except RuntimeError as error:
            raise InputError(f"The executor takes no work: {error}. Pass an open one.") from None
        self.tasks[future] = task
        future.add_done_callback(self._done.put)

    def next(self, timeout: float | None = None) -> tuple[Task, Future[Cell]] | None:
        """The next task to end, with its future, or None after `timeout` seconds."""
        with suppress(queue.Empty):
            future = self._done.get(timeout=timeout)
            return self.tasks.pop(future), future
        return None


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
