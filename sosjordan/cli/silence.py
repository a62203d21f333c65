"""Keeping what solvers print off standard output, which belongs to the result."""

import ctypes
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout, suppress

_OUT, _ERR = 1, 2


@contextmanager
def solvers_on_stderr(also_native: bool) -> Iterator[None]:
    """A context in which Python's printing goes to standard error.

    With `also_native` that of C and Fortran does too. SDPA writes straight to the descriptor.
    """
    saved = None
    if also_native:
        with suppress(OSError):  # A closed stream needs no care.
            os.fstat(_ERR)
            saved = os.dup(_OUT)
            os.dup2(_ERR, _OUT)
    try:
        with redirect_stdout(sys.stderr):
            yield
    finally:
        if saved is not None:
            # C would otherwise empty its buffer at exit, after the result.
            with suppress(OSError, TypeError, AttributeError):
                ctypes.CDLL("ucrtbase" if os.name == "nt" else None).fflush(None)
            os.dup2(saved, _OUT)
            os.close(saved)
