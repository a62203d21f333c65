"""Calls into FLINT that may outlast the time limit, run in a process that can be stopped.

FLINT looks at no clock and no signal, and the time that it takes is known only to a factor of a
hundred. To refuse a call by such a forecast would lose answers. So a call that might be late goes
to a new interpreter, which costs about a tenth of a second. That needs no fork and no signal, so it
works on every system and in any thread.
"""

import faulthandler
import io
import pickle
import subprocess
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

from flint import fmpq, fmpq_mat, fmpq_mpoly, fmpz_mat, fmpz_mpoly

from sosjordan.runtime.deadline import OutOfTime, check_time, has_time_for, seconds_left

T = TypeVar("T")
_PROGRAM = f"import sys; sys.path[:] = sys.argv[2:]; from {__name__} import serve; serve()"
_REPLY = b"sosjordan reply\n"  # What the interpreter prints before this line is not the reply.


def stoppable(most_seconds: float, function: Callable[..., T], *arguments: Any) -> T:
    """The value of `function(*arguments)`. It raises `OutOfTime` if the deadline comes first.

    `most_seconds` is a pessimistic forecast. If that would pass the deadline of the enclosing
    `until`, the call runs in a process that can be killed.
    """
    has_interpreter = sys.executable and not getattr(sys, "frozen", False)
    if has_time_for(most_seconds) or not has_interpreter:
        return function(*arguments)
    check_time()
    request, seconds = _pickled((function, arguments)), max(seconds_left(), 0)
    # The last entry finds the package if the caller has changed directory since its import.
    path = [*map(str, sys.path), str(Path(__file__).parents[3])]
    command = [sys.executable, "-c", _PROGRAM, str(seconds), *path]
    try:
        child = subprocess.run(command, input=request, capture_output=True, timeout=seconds)
    except subprocess.TimeoutExpired:
        raise OutOfTime from None
    if child.returncode:
        check_time()
        raise ChildProcessError(f"An exact computation ended with the status {child.returncode}.")
    result = pickle.loads(child.stdout.partition(_REPLY)[2])
    if isinstance(result, Exception):
        raise result
    return cast(T, result)


def serve() -> None:
    """The child's side of `stoppable`: it reads one call, and writes its value or its error."""
    # This ends the process even inside FLINT, in case the parent was killed.
    faulthandler.dump_traceback_later(float(sys.argv[1]) + 1, exit=True)
    function, arguments = pickle.loads(sys.stdin.buffer.read())
    try:
        result = function(*arguments)
    except Exception as error:
        result = error
    sys.stdout.buffer.write(_REPLY + _pickled(result))


def _pickled(value: object) -> bytes:
    """The value as a pickle. FLINT's matrices and polynomials cannot pickle themselves."""
    pickler = pickle.Pickler(file := io.BytesIO())
    pickler.dispatch_table = {
        fmpq: _fraction_recipe,
        fmpq_mat: _matrix_recipe,
        fmpz_mat: _matrix_recipe,
        fmpq_mpoly: _polynomial_recipe,
        fmpz_mpoly: _polynomial_recipe,
    }
    pickler.dump(value)
    return file.getvalue()


def _fraction_recipe(x: fmpq) -> Any:
    check_time()  # A matrix may hold millions.
    return _fraction, (int(x.p), int(x.q))


def _matrix_recipe(matrix: Any) -> Any:
    return type(matrix), (matrix.nrows(), matrix.ncols(), matrix.entries())


def _polynomial_recipe(element: Any) -> Any:
    ring = element.context()
    return _polynomial, (type(ring), ring.names(), ring.ordering().value, element.to_dict())


def _polynomial(ring_type: Any, names: tuple[str, ...], order: str, terms: dict[Any, Any]) -> Any:
    return ring_type.get(names, order).from_dict(terms)


def _fraction(numerator: int, denominator: int) -> fmpq:
    check_time()  # Each takes a gcd, and a reply may hold very many long ones.
    return fmpq(numerator, denominator)
