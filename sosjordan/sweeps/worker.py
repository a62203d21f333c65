"""A worker process: a new interpreter that takes pickled calls through a pipe.

`multiprocessing` has no start method that suits a library. A fork copies the locks that other
threads hold, and the child can wait on them for ever. A spawn runs the caller's main module again,
which fails for a script that has no `__main__` guard or comes from standard input.
"""

import importlib
import os
import pickle
import queue
import signal
import subprocess
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import IO, TypeVar, cast

T = TypeVar("T")
_PROGRAM = f"import sys; sys.path[:] = sys.argv[1:]; from {__name__} import serve; serve()"
_READY = b"sosjordan worker\n"  # What the interpreter prints before this line is not a reply.


class Worker:
    """The parent's end of one worker process. One thread at a time may call `run`."""

    def __init__(self) -> None:
        if hasattr(signal, "pthread_sigmask"):  # The worker inherits it: Ctrl-C is the parent's.
            signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
        # The last entry finds the package if the parent has changed directory since its import.
        path = [*map(str, sys.path), str(Path(__file__).parents[2])]
        self._process = subprocess.Popen(
            [sys.executable, "-c", _PROGRAM, *path], stdin=subprocess.PIPE, stdout=subprocess.PIPE
        )
        self._requests = cast(IO[bytes], self._process.stdin)
        self._replies = cast(IO[bytes], self._process.stdout)
        self._is_ready = False

    @property
    def is_alive(self) -> bool:
        return self._process.poll() is None

    def run(self, call: Callable[[], T]) -> T:
        """What `call()` returns or raises in the worker; `ChildProcessError` if the worker dies."""
        request = pickle.dumps(call)
        try:
            self._is_ready = self._is_ready or any(line.endswith(_READY) for line in self._replies)
            _send(self._requests, request)
            reply = pickle.load(self._replies)
        except (OSError, EOFError, pickle.UnpicklingError):
            self.close()
            raise ChildProcessError("The worker died. It may have run out of memory.") from None
        result, error = pickle.loads(reply)
        if error is not None:
            raise error
        return cast(T, result)

    def kill(self) -> None:
        """End the process. Any thread may call this, and a `run` in progress then raises."""
        self._process.kill()

    def close(self) -> None:
        """End the process, and release its pipes."""
        self.kill()
        self._process.wait()
        self._replies.close()
        with suppress(OSError):  # A request may be left that nobody will read.
            self._requests.close()


def serve() -> None:
    """The worker's end: answer each request on standard input, until the parent is gone."""
    # On Windows, a library that is being loaded waits while a thread reads standard input (numpy
    # issue 24290). So the requests move to another descriptor, and numpy is loaded first.
    incoming, replies = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)  # What a solver prints would spoil the replies.
    importlib.import_module("numpy")
    replies.write(_READY)
    replies.flush()
    requests: queue.SimpleQueue[bytes] = queue.SimpleQueue()

    def listen() -> None:
        # The pipe closes when the parent is killed. A thread sees that in the middle of a call.
        try:
            while True:
                requests.put(pickle.load(incoming))
        finally:
            os._exit(0)

    threading.Thread(target=listen, daemon=True).start()
    while True:
        try:
            reply = pickle.dumps((pickle.loads(requests.get())(), None))
        except Exception as error:
            reply = pickle.dumps((None, error))
        _send(replies, reply)


def _send(pipe: IO[bytes], message: bytes) -> None:
    """Send a message, pickled once more so that the reader can take it whole and unopened."""
    pickle.dump(message, pipe)
    pipe.flush()
