"""A two-dimensional slice through levels, as a picture."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import Any, Unpack

import numpy as np

from sosjordan.algebra.arithmetic.numbers import Array
from sosjordan.algebra.polynomials.polynomial import variables
from sosjordan.conic.program import Status
from sosjordan.conic.settings import Options, Settings
from sosjordan.hierarchies import Hierarchy
from sosjordan.hierarchies.dual import Dual
from sosjordan.modelling.constraint import read_unknowns
from sosjordan.modelling.cutting import optimize_lazily
from sosjordan.modelling.formulation import Formulation
from sosjordan.modelling.problem import Problem
from sosjordan.runtime.capacity import whole_number
from sosjordan.runtime.errors import Error, InputError, shown
from sosjordan.runtime.progress import tracked
from sosjordan.writing import plots

_MARGIN = 0.02  # Regions are cut just outside the view, so the cut does not look like a boundary.
_TILT = 1e-3  # In radians. Exactly along an edge's normal, the extreme point is not unique.


def plot_slice(
    levels: Iterable[Hierarchy | Dual],
    S: Any,
    unknowns: Any,
    ax: Any = None,
    *,
    window: tuple[float, float, float, float] = (-10, 10, -10, 10),
    directions: int = 48,
    **options: Unpack[Options],
) -> Any:
    """For each level, draw the (s, t) at which S lies in it. Returns the matplotlib axes.

    S is affine in the two `unknowns`. Each region is cut off at the `window` (least s, greatest s,
    least t, greatest t), and is drawn as the hull of its extreme points in some `directions`.
    """
    settings, pair = Settings.read(options), read_unknowns(unknowns)
    if len(pair) != 2 or np.shape(window) != (4,):
        raise InputError(
            f"A slice takes two unknowns and a window of four numbers, not {shown(unknowns)} and "
            f"{shown(window)}."
        )
    angles = np.linspace(0, 2 * math.pi, whole_number(directions, "directions", 3), endpoint=False)
    s, t = pair
    margins = _MARGIN * np.repeat(np.diff(window)[::2], 2)
    left, right, low, high = window + margins * [-1, 1, -1, 1]
    box = [s >= left, s <= right, t >= low, t <= high]
    ax, regions = plots.axes(ax), []
    for level in tracked(
        levels if isinstance(levels, Iterable) else [levels], settings.progress, "levels"
    ):
        primal = level.primal if isinstance(level, Dual) else level
        if not isinstance(primal, Hierarchy):
            raise InputError(f"Received {shown(level)} where a level such as NN(cone, 0) belongs.")
        problem = Formulation.read([level.member(S), box], pair, None, None).problem()
        prefix = "" if level is primal else "dual of "
        label = f"{prefix}{primal.name} {primal.level}"
        is_inner = primal.is_inner == (level is primal)  # Duality reverses inclusions.
        outline = list(_outline(problem, angles, settings.without_progress()))
        regions.append(plots.Series(label, is_inner, outline))
    return plots.regions(ax, regions, (str(s), str(t)), window)


def _outline(problem: Problem, angles: Array, settings: Settings) -> Iterator[tuple[float, float]]:
    """The feasible point that is farthest in each direction. There is none if the set is empty."""
    settings = settings.without_verification()  # It is only a picture.
    for angle in angles + _TILT:
        objective = variables(2) @ np.array([math.cos(angle), math.sin(angle)])
        outcome = optimize_lazily(replace(problem, objective=objective), settings)[1]
        if outcome.status is Status.infeasible:
            return
        if outcome.status is not Status.optimal or outcome.unknowns is None:
            raise Error(f"A boundary point of the slice is undecided. {outcome.reason}")
        yield float(outcome.unknowns[0]), float(outcome.unknowns[1])
