"""Facial reduction on the diagonal (Permenter and Parrilo, Math. Program. 171, 2018).

A diagonal entry of a semidefinite matrix is nonnegative, and where it vanishes its whole row does.
So if terms that are all nonpositive must have a nonnegative sum, each of them is zero.
"""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from sosjordan.algebra.arithmetic.definite import is_positive
from sosjordan.algebra.arithmetic.numbers import Array, Number
from sosjordan.conic.blocks import (
    Blocks,
    Kind,
    Layout,
    diagonal_places,
    identity_of,
    places_of,
    runs,
)
from sosjordan.conic.presolve.step import Reduced, selected
from sosjordan.conic.program import ConicProgram
from sosjordan.runtime.deadline import check_time, in_pieces


def restrict_to_diagonal_face(program: ConicProgram) -> Reduced:
    """Drop the variables that signs alone force to zero, and shrink their blocks.

    A block of the rows with an empty diagonal entry shrinks too, and leaves equations.
    """
    vanishing = _vanishing(program, program.data.floats)
    if vanishing.any():  # Floats found something, so it is worth asking the exact signs.
        values = program.data.values
        signs = [_sign(value) for piece in in_pieces(len(values)) for value in values[piece]]
        vanishing = _vanishing(program, np.array(signs, dtype=float))
    is_empty = np.bincount(program.data.rows, minlength=1 + program.shape[0])[1:] == 0
    is_empty &= identity_of(program.rows) > 0
    if not vanishing.any() and not is_empty.any():
        return Reduced(program)
    kept, layout, freed = _face(program.rows, is_empty)
    freed = np.intersect1d(freed, program.data.rows - 1)
    rows = np.append(kept, freed), (*layout, Blocks(Kind.ZERO, len(freed)))
    smaller = selected(program, rows, _face(program.variables, vanishing)[:2])
    return replace(smaller, is_on_face=bool(vanishing.any() or len(freed)))


def _sign(value: Number) -> float:
    """The sign of a number, or nan unless it is certainly positive or negative."""
    if is_positive(value):
        return 1.0
    return -1.0 if is_positive(-value) else math.nan


def _vanishing(program: ConicProgram, coefficients: Array) -> Array:
    """A mask of variables that are zero at every feasible point. A nan is a doubtful sign.

    An inequality in which every term but one is nonpositive gives that one its sign, so the signs
    spread from the diagonals to the free unknowns.
    """
    data, size = program.data, 1 + program.shape[0]
    signs = np.append(1.0, identity_of(program.variables))  # Of (1, x), or 0 if it is not known.
    is_free = np.isin(np.arange(len(signs)), 1 + places_of(program.variables, Kind.FREE))
    is_equation = np.isin(np.arange(size), 1 + places_of(program.rows, Kind.ZERO))
    is_nonnegative = is_equation | (np.append(0, identity_of(program.rows)) > 0)
    vanishing, slopes = np.zeros(len(signs), dtype=bool), np.sign(coefficients)
    while True:
        check_time()
        known = np.count_nonzero(signs)
        for sense, applies in ((1, is_nonnegative), (-1, is_equation)):
            is_open = ~(sense * slopes * signs[data.columns] < 0)
            count = np.where(applies, np.bincount(data.rows, is_open, size), -1)[data.rows]
            vanishing[data.columns[count == 0]] = True
            last = (count == 1) & is_open & is_free[data.columns] & (signs[data.columns] == 0)
            signs[data.columns[last]] = sense * np.nan_to_num(slopes[last])
        if np.count_nonzero(signs) == known:
            return vanishing[1:]


def _face(layout: Layout, zero: Array) -> tuple[Array, Layout, Array]:
    """The face where these diagonal entries vanish: its coordinates and cones, and the rest."""
    first, second = diagonal_places(layout)
    alive = ~(zero[first] | zero[second])
    places, cones = [np.zeros(0, dtype=int)], []
    for blocks, where in runs(layout):
        widths = alive[where].sum(axis=1)
        for width in np.unique(widths[widths > 0]).tolist():
            chosen = where[widths == width]
            places.append(chosen[alive[chosen]])
            if blocks.kind is Kind.SEMIDEFINITE:
                cones.append(Blocks.semidefinite(len(chosen), math.isqrt(2 * width)))
            else:
                cones.append(blocks._replace(number=len(chosen)))
    return np.concatenate(places), tuple(cones), np.flatnonzero(~alive)
