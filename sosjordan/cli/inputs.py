"""From the text of flags to the objects that they name."""

import re
import sys
from argparse import Namespace
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import asdict
from typing import Any

import numpy as np

from sosjordan.cli import file_or_text
from sosjordan.cones import Orthant, SymmetricCone, parse_cone
from sosjordan.conic.settings import Options
from sosjordan.questions.inputs import cone_or_orthant
from sosjordan.reading.files import read_matrix_or_form, read_polynomial_text
from sosjordan.reading.forms import is_polynomial
from sosjordan.reading.parser import parse_expression
from sosjordan.runtime.capacity import limits, whole_number
from sosjordan.runtime.errors import InputError, shown
from sosjordan.sweeps.pool import IsolatedPool

_RANDOM_DECIMALS = 6  # Short entries keep the exact data of `--random` small.
_CONNECT_SECONDS = 10  # A scheduler that is up answers sooner, so a wrong address fails quickly.


def move_limits(settings: list[str]) -> None:
    """Apply each `--limit NAME=N` to `sosjordan.limits`."""
    for setting in settings:
        name, _, value = setting.partition("=")
        if name not in asdict(limits) or not re.fullmatch("[0-9]{1,30}", value):
            names = ", ".join(asdict(limits))
            raise InputError(f"{shown(setting)} is no limit. Write NAME=N, with one of {names}.")
        setattr(limits, name, int(value))


def options(arguments: Namespace) -> Options:
    """The solver options. Progress is shown only on a terminal."""
    return {
        "solver": arguments.solver,
        "precision": arguments.precision,
        "tolerance": arguments.tolerance,
        "time_limit": arguments.time_limit,
        "progress": bool(sys.stderr and sys.stderr.isatty()),
    }


def polynomial_text(
    argument: str, parse: Callable[[str], object], where: Sequence[str] = ()
) -> str:
    """The polynomial or the claim that an argument gives: typed out, in a file, or piped in.

    `parse` and `where` help to tell the name of a file from a polynomial.
    """
    is_file = file_or_text.polynomial_is_file(argument, parse, where)
    return read_polynomial_text(argument) if is_file else argument


def form(argument: str, key: str | None) -> Any:
    """The matrix or the form in a file, or else the form that is typed out."""
    if file_or_text.form_is_file(argument):
        return read_matrix_or_form(argument, key=key)
    return parse_expression(argument)


def form_and_cone(arguments: Namespace) -> tuple[Any, SymmetricCone]:
    """The form, with the cone of `--cone` or else the smallest orthant that suits it."""
    cone = None if arguments.cone is None else parse_cone(arguments.cone)
    if not is_polynomial(A := form(arguments.file, arguments.key)):
        return A, cone_or_orthant(cone, A, "The matrix")
    matches = (re.fullmatch("x([0-9]{1,9})", str(symbol)) for symbol in A.free_symbols)
    return A, cone or Orthant(max([1, *(int(m[1]) for m in matches if m)]))


def pencil(arguments: Namespace) -> tuple[Any, Any, SymmetricCone]:
    """The C, B and cone of `compare`, which bounds y in C - yB. B is None for the default."""
    if (arguments.file is None) == (arguments.random is None):
        raise InputError("Give the matrix C in one way: as a file, or with --random SEED.")
    if arguments.file is not None:
        C, cone = form_and_cone(arguments)
    elif arguments.cone is None:
        raise InputError("--random needs a cone, such as --cone orthant:5,soc:20.")
    else:
        cone, seed = parse_cone(arguments.cone), whole_number(arguments.random, "The seed")
        G = np.random.default_rng(seed).standard_normal((cone.dim, cone.dim))
        # Without the shift C is nearly singular, and dP gives -inf at every level within reach.
        C = np.round(G.T @ G + cone.dim * np.eye(cone.dim), _RANDOM_DECIMALS)
    if arguments.against is None:
        return C, None, cone
    named = {"ones": np.ones((cone.dim, cone.dim)), "identity": np.eye(cone.dim)}
    if arguments.against in named:
        file_or_text.note_shadowed_file(arguments.against)
        return C, named[arguments.against], cone
    try:
        return C, form(arguments.against, arguments.against_key), cone
    except InputError as error:
        raise InputError(str(error).replace("--key", "--against-key")) from None


def levels(text: str | None) -> list[int] | None:
    """The levels in a list such as 0-3 or 0,2,8."""
    if text is None:
        return None
    listed: list[int] = []
    for part in text.split(","):
        match = re.fullmatch(r"\s*([0-9]{1,18})\s*(?:-\s*([0-9]{1,18})\s*)?", part)
        if not match or int(match[1]) > int(match[2] or match[1]):
            raise InputError(
                f"{shown(text.strip())} is no list of levels. They start at 0: write 0-3 or 0,2,8."
            )
        first, last = int(match[1]), int(match[2] or match[1])
        limits.check("level", last - first, "The last of the levels")
        listed += range(first, last + 1)
    return listed


@contextmanager
def executor(arguments: Namespace) -> Iterator[Any]:
    """What `--scheduler` or `--jobs` asks for, closed on leaving; None for this process."""
    if arguments.scheduler is not None:
        with _dask_client(arguments.scheduler) as client:
            yield client
    elif arguments.jobs is not None:
        with IsolatedPool(whole_number(arguments.jobs, "--jobs", 1)) as pool:
            yield pool
    else:
        yield None


def _dask_client(address: str) -> Any:
    """A connection to the scheduler. `compare` looks after its workers."""
    if not address.strip():  # As from a shell variable that is not set.
        raise InputError("--scheduler is empty. Give an address such as tcp://HOST:8786.")
    try:
        from distributed import Client
    except ImportError:
        raise InputError("--scheduler needs Dask. Install the extra 'dask' of sosjordan.") from None
    try:
        return Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"No Dask scheduler answers at {shown(address)}: {error}. Check the address."
        ) from None
