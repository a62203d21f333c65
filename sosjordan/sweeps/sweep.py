"""The bounds of many levels on one problem, as in the tables of Nishijima and Nakata."""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Generator, Iterable, Mapping, Sequence
from concurrent.futures import Executor
from contextlib import closing
from dataclasses import replace
from functools import partial
from numbers import Integral
from typing import Any, Unpack

import numpy as np

from sosjordan.algebra.polynomials.forms import Form
from sosjordan.cones import SymmetricCone
from sosjordan.cones.symmetric import require_symmetric_cone
from sosjordan.conic.settings import Options, Settings
from sosjordan.hierarchies import (
    NN,
    ZVP,
    DeKlerkPasechnik,
    Hierarchy,
    Lasserre,
    SampledFrames,
    Yildirim,
    ladder,
)
from sosjordan.hierarchies.base import read_pencil
from sosjordan.hierarchies.scan.family import ScannedHierarchy
from sosjordan.questions.inputs import cone_or_orthant
from sosjordan.reading.caveats import collected, reports_caveats
from sosjordan.runtime.capacity import limits, whole_number
from sosjordan.runtime.errors import InputError, TooLargeError, shown
from sosjordan.runtime.progress import tracked
from sosjordan.runtime.storage import PathLike
from sosjordan.sweeps.cells import Cell, Task
from sosjordan.sweeps.cluster import Cluster
from sosjordan.sweeps.comparison import Comparison
from sosjordan.sweeps.fingerprints import Fingerprint
from sosjordan.sweeps.journal import Journal
from sosjordan.sweeps.pool import finished

_KINDS: tuple[type[Hierarchy], ...] = DeKlerkPasechnik, ZVP, NN, Yildirim, Lasserre, SampledFrames
# The levels that are tried by default. Scanned blocks are cheap, so those hierarchies go deeper.
_SOLVED_LEVELS, _SCANNED_LEVELS = (1, 2, 3), (1, 2, 4, 8, 16)
# The most work for a default level, which takes some seconds. Level 0 is allowed more, since
# without it a hierarchy shows nothing.
_FIRST_WORK, _LATER_WORK = 1.5e8, 4e6  # For ZVP and NN, in the units of `ladder.work`.
_FIRST_SCAN, _LATER_SCAN = 1e9, 1e7  # Blocks, times the operations that evaluate one.
_MOMENT_WORK = 1e4  # The side of Lasserre's block, times the square root of the form's terms.


@reports_caveats
def compare(
    C: Any,
    B: Any = None,
    cone: SymmetricCone | None = None,
    hierarchies: Iterable[str | type[Hierarchy]] | None = None,
    levels: Iterable[int] | Mapping[str, Iterable[int]] | None = None,
    executor: Executor | None = None,
    *,
    output: PathLike | None = None,
    **options: Unpack[Options],
) -> Comparison:
    """The bound of each level on max y with C - yB copositive. B is (e·x)^m by default.

    hierarchies: classes, or the names dp, zvp, nn, yildirim, lasserre and frames. By default the
        paper's five, with frames in place of dp and yildirim where those do not apply.
    levels: for all the hierarchies, or a list for each name. By default those that are quick.
    executor: runs the cells: a process pool, or a Dask client.
    output: a file that gains a line for each decided cell. Cells that it holds are not rerun.

    `time_limit` applies to each cell.
    """
    settings = Settings.read(options)
    run = _read_executor(executor)
    cone = require_symmetric_cone(cone_or_orthant(cone, C, "C"))
    given = C, B
    with collected() as caveats:
        C, B = read_pencil(cone, C, B)
    is_estimate = any(caveat.is_estimate for caveat in caveats)
    unit = _unit(C, B)  # It refuses entries that the table's floats could not hold.
    if hierarchies is None and isinstance(levels, Mapping):
        hierarchies = list(levels)
    tasks = [
        Task(kind(cone, level), C, B, options)
        for kind in _read_kinds(hierarchies, cone, C.degree)
        for level in _read_levels(levels, kind, cone, C.degree)
    ]
    journal = None
    if output is not None:
        journal = Journal(output, Fingerprint(cone, C, B, given), settings.tolerance)
    cells = {(cell.hierarchy, cell.level): cell for cell in (journal.resume() if journal else ())}
    waiting = []
    for task in (task for task in tasks if task.key not in cells):
        if levels is None and not _is_quick(task.level, C.degree):
            reason = "It would take more than some seconds. Ask for the level to have it solved."
            cells[task.key] = task.cell("too large", math.nan, 0.0, reason)
        else:
            waiting.append(task)

    with closing(run(waiting)) as results:  # An error here must cancel the cells that are left.
        for cell in tracked(results, settings.progress, "cells", len(waiting)):
            cells[cell.hierarchy, cell.level] = cell
            if journal and cell.is_decided:
                journal.append(replace(cell, verified=False) if is_estimate else cell)
    return Comparison(tuple(cells[task.key] for task in tasks), settings.tolerance, unit)


def _unit(C: Form, B: Form) -> float:
    """The natural size of y: the largest coefficient of C over that of B."""
    above, below = (float(np.abs(f.floats.polynomial.coefficients).max(initial=0)) for f in (C, B))
    return above / below if below and 0 < above / below < math.inf else 1.0


def _read_kinds(given: Any, cone: SymmetricCone, degree: int) -> list[type[Hierarchy]]:
    """The hierarchies that were asked for, or by default those that suit the cone and degree."""
    if given is None:
        try:
            Yildirim(cone, 0).size(degree)
        except InputError:
            return [ZVP, NN, Lasserre, SampledFrames]
        return list(_KINDS[:5])
    items = given.split(",") if isinstance(given, str) else given
    kinds = list(dict.fromkeys(map(_kind, items if isinstance(items, Iterable) else [items])))
    if not kinds:
        raise InputError("The list of hierarchies is empty. Name one, or leave it unset.")
    for kind in kinds:
        kind(cone, 0).size(degree)  # Refuses a cone or a degree that it does not apply to.
    return kinds


def _kind(name: object) -> type[Hierarchy]:
    for kind in _KINDS:
        if name is kind or (isinstance(name, str) and name.strip().lower() == kind.name):
            return kind
    names = ", ".join(kind.name for kind in _KINDS)
    raise InputError(f"There is no hierarchy {shown(name)}. Choose from {names}.")


def _read_levels(given: Any, kind: type[Hierarchy], cone: SymmetricCone, degree: int) -> list[int]:
    """The levels that were asked for, or by default 0 and the deeper ones that are quick."""
    if isinstance(given, Mapping):
        given = {_kind(name): levels for name, levels in given.items()}.get(kind)
    if given is None:
        deeper = _SCANNED_LEVELS if issubclass(kind, ScannedHierarchy) else _SOLVED_LEVELS
        return [0, *itertools.takewhile(lambda r: _is_quick(kind(cone, r), degree), deeper)]
    items = (
        [given] if isinstance(given, Integral | str) or not isinstance(given, Iterable) else given
    )
    levels = [whole_number(r, "A level") for r in itertools.islice(items, limits.level + 2)]
    limits.check("level", len(levels) - 1, "The last of the levels")
    if not levels:
        raise InputError("The list of levels is empty. Give one, or leave it unset.")
    return sorted(set(levels))


def _is_quick(level: Hierarchy, degree: int) -> bool:
    """Whether the level should take no more than some seconds, judged by its size alone."""
    try:
        size = level.size(degree)
    except TooLargeError:
        return False
    if isinstance(level, ScannedHierarchy):
        cost: int = level.cone.dim ** max(degree - 1, 1)
        return size.blocks * cost <= (_LATER_SCAN if level.level else _FIRST_SCAN)
    if isinstance(level, Lasserre):
        return size.largest * level.cone.dim ** (degree / 2) <= _MOMENT_WORK or not level.level
    return ladder.work(size) <= (_LATER_WORK if level.level else _FIRST_WORK)


def _read_executor(executor: Any) -> Callable[[Sequence[Task]], Generator[Cell, None, None]]:
    """The function that runs tasks there, and yields their cells."""
    if (cluster := Cluster.of(executor)) is not None:
        return cluster.finished
    if hasattr(executor, "get_executor"):  # It stands in for a Dask client.
        executor = executor.get_executor(pure=False)
    if executor is not None and not isinstance(executor, Executor):
        raise InputError(
            "executor must be a concurrent.futures.Executor or a Dask client, not "
            f"{shown(executor)}."
        )
    return partial(finished, executor=executor)
