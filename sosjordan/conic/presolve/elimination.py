"""Exact Gaussian elimination on the equations and the free unknowns of a program."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from flint import fmpq

from sosjordan.algebra.arithmetic.floats import is_rational
from sosjordan.algebra.arithmetic.linear import echelon_form, pivot_order, with_unit_rows
from sosjordan.algebra.arithmetic.numbers import Array
from sosjordan.algebra.arithmetic.sparse import ExactMatrix
from sosjordan.conic.blocks import Kind, places_of
from sosjordan.conic.presolve.coordinates import shared_unknowns
from sosjordan.conic.presolve.step import (
    Inverse,
    Reduced,
    RowChange,
    VariableChange,
    selected,
    without,
)
from sosjordan.conic.program import ConicProgram, Proposal, bordered
from sosjordan.conic.thresholds import MOST_EXACT_ENTRIES, SMALL_PROGRAM
from sosjordan.runtime.deadline import check_time

_NOWHERE = np.zeros(0, dtype=int)


def substitute_forced_unknowns(program: ConicProgram) -> Reduced:
    """Solve the equations that hold only free unknowns, and substitute.

    In an SOS program these are the coefficients that no Gram entry reaches.
    """
    data, free = program.data, places_of(program.variables, Kind.FREE)
    is_conic = np.append(False, np.ones(program.shape[1], dtype=bool))
    is_conic[1 + free] = False
    terms = np.bincount(data.rows, data.columns > 0, data.shape[0])[1:]
    conic_terms = np.bincount(data.rows, is_conic[data.columns], data.shape[0])[1:]
    equations = places_of(program.rows, Kind.ZERO)
    equations = equations[(terms[equations] > 0) & (conic_terms[equations] == 0)]
    if not len(equations):
        return Reduced(program)
    block = data.take(1 + equations, 1 + free)
    irrational = block.rows[[not isinstance(value, fmpq) for value in block.values]]
    equations, free = np.delete(equations, irrational), free[np.unique(block.columns)]
    if len(equations) * len(free) > MOST_EXACT_ENTRIES:
        return Reduced(program)
    pivots = Pivots.within(program, equations, free)
    if not len(pivots.equations):
        return Reduced(program)
    rest = pivots.rest
    left = data.take(pivots.other_rows, 1 + pivots.unknowns)
    right = data.take(1 + pivots.equations, pivots.other_columns)
    schur_complement = rest.program.data + (-left @ pivots.inverse) @ right
    return Reduced(replace(rest.program, data=schur_complement), (pivots, *rest.inverses))


def decouple_unknowns(program: ConicProgram) -> Reduced:
    """Take the values of some rows as the shared unknowns, in place of the user's.

    That undoes any linear change of them. The coefficients of a polynomial on an interval far from
    the origin, say, are so nearly dependent that doubles see a ray.
    """
    (unknowns,), (height, width) = np.nonzero(shared_unknowns(program)), program.shape
    block = program.data.take(np.arange(1, 1 + height), 1 + unknowns)
    if (
        not 1 < len(unknowns) <= SMALL_PROGRAM
        or len(unknowns) * height > MOST_EXACT_ENTRIES
        or not is_rational(block.values)
    ):
        return Reduced(program)
    pivots = Pivots.within(program, np.arange(height), unknowns)
    others = np.delete(np.arange(1 + width), 1 + pivots.unknowns)
    places = np.append(others, 1 + pivots.unknowns)
    corners = [
        (0, 0, ExactMatrix.identity(len(others))),
        (len(others), len(others), pivots.inverse),
    ]
    change = ExactMatrix.joined(corners, (1 + width, 1 + width))
    change = change.spread(places, 1 + width).T.spread(places, 1 + width).T
    inner = np.arange(1, 1 + width)
    return Reduced(
        replace(program, data=program.data @ change), (VariableChange(change.take(inner, inner)),)
    )


def without_dependent_rows(program: ConicProgram) -> Reduced:
    """Drop each equation that is a combination of others.

    If its constant term disagrees, the difference stays, as a contradiction in plain sight.
    """
    equations = places_of(program.rows, Kind.ZERO)
    data, change, dropped = _cancelled(program.data, equations)
    reduced = Reduced(program)
    if change is not None:
        reduced = Reduced(replace(program, data=data), (RowChange(change.T),))
    return reduced.then(partial(_without, rows=dropped, variables=_NOWHERE))


def without_dependent_unknowns(program: ConicProgram) -> Reduced:
    """Set to zero each free unknown whose column is a combination of others.

    If its cost disagrees, the difference stays, as a ray in plain sight.
    """
    data, change, dropped = _cancelled(program.data.T, places_of(program.variables, Kind.FREE))
    reduced = Reduced(program)
    if change is not None:
        reduced = Reduced(replace(program, data=data.T), (VariableChange(change.T),))
    return reduced.then(partial(_without, rows=_NOWHERE, variables=dropped))


@dataclass(frozen=True, eq=False)
class Pivots(Inverse):
    """The way back after some equations were solved for as many unknowns.

    `inverse` is the inverse of the square of those unknowns' coefficients in those equations.
    """

    program: ConicProgram
    equations: Array
    unknowns: Array
    inverse: ExactMatrix

    @staticmethod
    def within(program: ConicProgram, equations: Array, unknowns: Array) -> Pivots:
        """A largest regular square within these rows and columns, which are rational."""
        block = program.data.take(1 + equations, 1 + unknowns)
        if not len(block.rows):
            return Pivots(program, _NOWHERE, _NOWHERE, ExactMatrix.zeros(0, 0))
        i, j, inverse = _regular_square(block)
        return Pivots(program, equations[i], unknowns[j], inverse)

    @property
    def rest(self) -> Reduced:
        """The program without the pivots' rows and columns, and with nothing substituted yet."""
        return _without(self.program, self.equations, self.unknowns)

    @property
    def other_rows(self) -> Array:
        """The rows of the program's data, with the cost as row 0, that hold no pivot."""
        return np.delete(np.arange(self.program.data.shape[0]), 1 + self.equations)

    @property
    def other_columns(self) -> Array:
        """The columns of the program's data, with the constant as column 0, that hold no pivot."""
        return np.delete(np.arange(self.program.data.shape[1]), 1 + self.unknowns)

    def back(self, proposal: Proposal) -> Proposal:
        # The pivots' own entries arrive as zeros, and exact arithmetic keeps their digits.
        data, exact = self.program.data, proposal.exactly()

        def point(x: Array) -> Array:
            rest = data.take(1 + self.equations).times(bordered(proposal.leading, x))
            x[self.unknowns] = -self.inverse.times(rest)
            return x

        def multipliers(y: Array) -> Array:
            rest = data.take(None, 1 + self.unknowns).T.times(bordered(-proposal.leading, y))
            y[self.equations] = -self.inverse.T.times(rest)
            return y

        return exact.mapped(point, multipliers)

    def forward(self, x: Array) -> Array:
        return x


def _regular_square(block: ExactMatrix) -> tuple[Array, Array, ExactMatrix]:
    """Rows and columns of full rank, and the inverse of the square that they form.

    Floating point ranks the rows, so that the elimination is stable. It prefers sparse ones, which
    keep the numbers short. The rank itself is exact.
    """
    rows, columns = np.unique(block.rows), np.unique(block.columns)
    floats = with_unit_rows(block.take(rows, columns).csr.toarray().T)
    counts = np.count_nonzero(floats, axis=0)
    rows = rows[pivot_order(with_unit_rows(floats.T).T / np.maximum(counts, 1) ** 2)[0]]
    wide = ExactMatrix.beside([block.take(rows, columns).T, ExactMatrix.identity(len(columns))])
    pivots, reduced = echelon_form(wide.array())
    rank = int(np.count_nonzero(pivots < len(rows)))
    # A pivot within the identity marks a dependent column, and clears its entries in the inverse.
    kept = np.delete(np.arange(len(columns)), pivots[rank:] - len(rows))
    inverse = ExactMatrix.dense(reduced[:rank, len(rows) + kept].T)
    return rows[pivots[:rank]], columns[kept], inverse


def _cancelled(data: ExactMatrix, chosen: Array) -> tuple[ExactMatrix, ExactMatrix | None, Array]:
    """Cancel each chosen row of a program's data that is a combination of other chosen rows.

    Returns the new matrix, the row operations if they matter, and the rows that became zero.
    """
    size = data.shape[0] - 1
    dependent, weights = _dependent(data.take(1 + chosen, np.arange(1, data.shape[1])))
    if not len(dependent):
        return data, None, _NOWHERE
    weights = weights.spread(chosen, size).T.spread(chosen[dependent], size).T
    change = ExactMatrix.identity(size) + -weights
    constants = change @ data.take(np.arange(1, 1 + size), np.zeros(1, dtype=int))
    dropped = np.setdiff1d(chosen[dependent], constants.rows)
    if len(dropped) == len(dependent):
        return data, None, dropped
    whole = ExactMatrix.joined(
        [(0, 0, ExactMatrix.identity(1)), (1, 1, change)], (1 + size, 1 + size)
    )
    return whole @ data, change, dropped


def _dependent(matrix: ExactMatrix) -> tuple[Array, ExactMatrix]:
    """The rows that are combinations of the others, and the weights of each."""
    alive = np.ones(matrix.shape[0], dtype=bool)
    while True:  # A row that is alone in some column is independent of the rest.
        check_time()
        live = alive[matrix.rows]
        counts = np.bincount(matrix.columns[live], minlength=matrix.shape[1])
        if not (alone := live & (counts[matrix.columns] == 1)).any():
            break
        alive[matrix.rows[alone]] = False
    rows, columns = np.flatnonzero(alive), np.flatnonzero(counts)
    if 0 < len(rows) * len(columns) <= MOST_EXACT_ENTRIES:
        core = matrix.take(rows, columns)
        order, rank = pivot_order(with_unit_rows(core.csr.toarray()).T)
        if rank < len(rows) and is_rational(core.values):
            pivots, reduced = echelon_form(core.take(order).T.array())
            weights = ExactMatrix.dense(np.delete(reduced, pivots, axis=1).T)
            return rows[np.delete(order, pivots)], weights.spread(rows[order[pivots]], len(alive))
    (empty,) = np.nonzero(np.bincount(matrix.rows, minlength=len(alive)) == 0)
    return empty, ExactMatrix.zeros(len(empty), len(alive))


def _without(program: ConicProgram, rows: Array, variables: Array) -> Reduced:
    if not len(rows) and not len(variables):
        return Reduced(program)
    return selected(program, without(program.rows, rows), without(program.variables, variables))
