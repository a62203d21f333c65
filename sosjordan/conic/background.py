"""Work in floating point that looks neither at the clock nor at Ctrl-C for a long time.

A sparse factorisation is such work, and its time depends on a fill-in that nobody knows beforehand.
So it runs in another thread, and the caller can stop waiting for it. That needs a library which
releases Python's lock, as numpy and SCS do. For any other, see `arithmetic.stoppable`.
"""

import contextvars
import signal
import threading
from collections.abc import Callable
from concurrent.futures import Future, wait
from typing import TypeVar

from sosjordan.runtime.deadline import check_time, has_time_for

_POLL = 0.002  # Seconds between two looks at the clock.
OPERATION = 1e-9  # Seconds that one operation in floating point takes at worst.
T = TypeVar("T")


def watched(most_operations: float, call: Callable[[], T]) -> T:
    """The result of the call. It raises `OutOfTime` if the deadline comes first.

    `most_operations` is a pessimistic forecast. It decides only where the call runs.
    """
    return call() if has_time_for(most_operations * OPERATION) else in_background(call)


def in_background(call: Callable[[], T], *, hides_interrupts: bool = False) -> T:
    """The result of the call, unless the deadline or Ctrl-C comes first and raises.

    The call then runs on unobserved, to its end or its next look at the clock. With
    `hides_interrupts`, it is one that installs a handler for Ctrl-C and never reports a press, so
    Python's handler is put back while it runs.
    """
    future: Future[T] = Future()
    is_main = threading.current_thread() is threading.main_thread()
    handler = signal.getsignal(signal.SIGINT) if is_main else None

    def run() -> None:
        try:
            future.set_result(call())
        except BaseException as error:  # A Rust panic is not an Exception.
            future.set_exception(error)

    def restore_handler() -> None:
        if handler is not None:
            signal.signal(signal.SIGINT, handler)

    threading.Thread(target=contextvars.copy_context().run, args=[run], daemon=True).start()
    try:
        while not wait([future], _POLL).done:
            if hides_interrupts:
                restore_handler()
            check_time()
    finally:
        if not future.done():
            restore_handler()
    return future.result()
