"""An origin and units for a program, so that the user's own make no difference to a solver.

These steps are guesses, but exact ones: a bad guess gives an equivalent program that is slow.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
from flint import fmpq
from scipy import sparse

from sosjordan.algebra.arithmetic.floats import TINY, times
from sosjordan.algebra.arithmetic.numbers import Array, approximation, exact_array
from sosjordan.algebra.arithmetic.sparse import ExactMatrix
from sosjordan.algebra.arithmetic.stoppable import stoppable
from sosjordan.conic.background import OPERATION, watched
from sosjordan.conic.blocks import Kind, diagonal_places, places_of, runs
from sosjordan.conic.presolve.step import Inverse, Reduced
from sosjordan.conic.program import DOUBLE, ConicProgram, Hints, Proposal
from sosjordan.conic.sizes import as_rational, binary_exponent
from sosjordan.conic.thresholds import HALF_DIGITS, SMALL_PROGRAM
from sosjordan.runtime.deadline import check_time, seconds_left

_LINEAR_WEIGHT = 1e-3  # The weight of linear constraints, where they may be mere safeguards.
_COST_WEIGHT = 1e-5  # The cost has the last word on an unknown that no constraint gives a size.
_DAMPING = 1e-13  # Keeps the fit regular where the data leaves a unit open.
_BALANCE_DAMPING = 1e-9  # The same where all the rows and variables are fitted.
_NOISE_BITS = 8  # An entry that stays this many bits below 1 counts half.
_REWEIGHTINGS = 3
_FITTING_STEPS = 300  # Of conjugate gradients, since a factorisation would fill in.
_LARGEST_EXPONENT = 1000  # Of a unit, which is a double.


@dataclass(frozen=True, eq=False)
class OriginShift(Inverse):
    """The way back from variables that are the old ones less `origin`. Rays are unchanged."""

    origin: Array

    def back(self, proposal: Proposal) -> Proposal:
        if proposal.x is None or not proposal.leading:
            return proposal
        x, (moved,) = proposal.x.copy(), np.nonzero(self.origin)
        x[moved] += exact_array(self.origin[moved]) if x.dtype == object else self.origin[moved]
        return proposal._replace(x=x)


@dataclass(frozen=True, eq=False)
class UnitChange(Inverse):
    """The way back from new units for the variables, the rows and the cost."""

    variables: Array
    rows: Array
    cost: float

    def back(self, proposal: Proposal) -> Proposal:
        def multipliers(y: Array) -> Array:
            return times(times(y, 1 / self.rows), np.full(len(y), self.cost))

        with np.errstate(over="ignore"):
            return proposal.mapped(partial(times, factors=self.variables), multipliers)


@dataclass(frozen=True, eq=False)
class ExactUnitChange(Inverse):
    """The way back from rational units, which doubles need not hold. Answers come back exact."""

    variables: Array
    multipliers: Array

    def back(self, proposal: Proposal) -> Proposal:
        return proposal.exactly().mapped(
            lambda x: x * self.variables, lambda y: y * self.multipliers
        )

    def forward(self, x: Array) -> Array:
        return np.asarray(x / self.variables)


def move_origin(program: ConicProgram) -> Reduced:
    """Shift each unknown that occurs in one row only, so that the row has no constant term.

    The usual case is t in p - t, where a large constant term of p would otherwise set the scale
    of all its other coefficients.
    """
    data, rows = program.data, _hints(program)[0]
    is_shared = np.append(False, shared_unknowns(program))
    is_structured = np.append(False, ~_is_linear(rows)[rows.groups])
    (terms,) = np.nonzero(is_shared[data.columns] & is_structured[data.rows] & (data.floats != 0))
    terms = terms[np.bincount(data.columns[terms], minlength=1)[data.columns[terms]] == 1]
    terms = terms[np.unique(data.rows[terms], return_index=True)[1]]
    constants = np.bincount(data.rows, np.where(data.columns == 0, data.floats, 0), data.shape[0])
    origin = np.zeros(data.shape[1])
    with np.errstate(over="ignore"):
        origin[data.columns[terms]] = -constants[data.rows[terms]] / data.floats[terms]
    if not origin.any() or not np.isfinite(origin).all():
        return Reduced(program)
    moved = np.append(0, np.flatnonzero(origin))
    column = data.take(None, moved) @ ExactMatrix.dense(np.append(1, origin[moved[1:]])[:, None])
    slopes = data.take(None, np.arange(1, data.shape[1]))
    shifted = replace(program, data=ExactMatrix.beside([column, slopes]))
    return Reduced(shifted, (OriginShift(origin[1:]),))


def to_natural_units(program: ConicProgram) -> Reduced:
    """Take the units that the program's author suggests, such as powers of a variable's size."""
    rows, variables = _hints(program)
    if not all(np.all((hints.units > 0) & (hints.units < np.inf)) for hints in (rows, variables)):
        return Reduced(program)
    return rescale(program, rows.units, variables.units)


def balance(program: ConicProgram) -> Reduced:
    """Choose units for every row and variable from the data alone, with no use of hints.

    It is the fit of `equilibrate`, over all the diagonal scalings that keep the cones. So it undoes
    any change of units, also of a polynomial's variables. Entries that stay tiny then count less:
    they are often noise.
    """
    data = program.data
    (terms,) = np.nonzero((data.floats != 0) & np.isfinite(data.floats))
    exponents = _fitted_exponents(program, terms, np.log2(np.abs(data.floats[terms])))
    above, below = map(np.exp2, _of_entries(program, exponents, _LARGEST_EXPONENT // 2))
    return rescale(program, 1 / above[1:], below[1:], 1 / above[0])


def into_range(program: ConicProgram) -> Reduced:
    """Scale as `balance` does, but in exact arithmetic, if doubles cannot hold some entry."""
    data = program.data
    (extreme,) = np.nonzero(np.isinf(data.floats) | (np.abs(data.floats) < TINY))
    if not any(map(approximation, data.values_of(extreme))):
        return Reduced(program)
    terms = np.flatnonzero([bool(approximation(value)) for value in data.values])
    sizes = np.array([*map(binary_exponent, data.values[terms])], dtype=float)
    above, below = (
        np.array([fmpq(2) ** int(exponent) for exponent in exponents])
        for exponents in _of_entries(program, _fitted_exponents(program, terms, sizes), np.inf)
    )
    values = data.values * above[data.rows] * below[data.columns]
    scaled = _in_new_units(program, ExactMatrix.of(data.rows, data.columns, values, data.shape))
    return Reduced(scaled, (ExactUnitChange(below[1:], above[1:] / above[0]),), 1 / above[0])


def _diagonals(program: ConicProgram) -> tuple[list[Array], list[Array]]:
    """The two diagonal places of each row and of each column, numbered with the rows first."""
    height = program.data.shape[0]
    rows = [np.append(0, 1 + places) for places in diagonal_places(program.rows)]
    columns = [height + np.append(0, 1 + places) for places in diagonal_places(program.variables)]
    return rows, columns


def _of_entries(program: ConicProgram, exponents: Array, bound: float) -> list[Array]:
    """The exponent of each row and each column, from those of the diagonals, cut to a bound."""
    exponents = np.clip(exponents, -bound, bound)
    return [exponents[first] + exponents[second] for first, second in _diagonals(program)]


def _fitted_exponents(program: ConicProgram, terms: Array, sizes: Array) -> Array:
    """For each diagonal place, the exponent that brings these terms, of size 2^sizes, near 1."""
    from scipy.sparse.linalg import cg

    data, hints = program.data, _hints(program)[0]
    is_linear = np.append(True, _is_linear(hints)[hints.groups])
    exponents, kept = np.zeros(sum(data.shape)), data.rows[terms] + data.columns[terms] > 0
    terms, sizes = terms[kept], sizes[kept]  # The cost's constant says nothing about units.
    if not len(terms):
        return exponents
    # Entry (i, j) of a block has the exponent e_i + e_j. The constant's own is held at zero.
    rows, columns = _diagonals(program)
    cells = [*(r[data.rows[terms]] for r in rows), *(c[data.columns[terms]] for c in columns)]
    used, places = np.unique(cells, return_inverse=True)
    entries = np.ravel(cells) != data.shape[0], (np.tile(np.arange(len(terms)), 4), places.ravel())
    design = sparse.csr_array(entries, dtype=float)
    # Noise in the data must not pull apart the terms that the variables of the cones have.
    is_data = np.append(True, shared_unknowns(program))[data.columns[terms]]
    trust = np.where(is_linear[data.rows[terms]], _LINEAR_WEIGHT, 1.0)
    trust *= np.where(is_data, 1.0, 1 / _LINEAR_WEIGHT)
    weights, fit = trust, np.zeros(len(used))
    for _ in range(_REWEIGHTINGS):
        check_time()
        normal = (design.T * weights) @ design + _BALANCE_DAMPING * sparse.eye_array(len(used))
        jacobi, target = sparse.diags_array(1 / normal.diagonal()), -design.T @ (weights * sizes)
        steps = partial(cg, normal, target, fit, rtol=HALF_DIGITS, maxiter=_FITTING_STEPS, M=jacobi)
        fit = watched(10 * _FITTING_STEPS * normal.nnz, steps)[0]
        weights = trust / (1 + (np.minimum(sizes + design @ fit, 0) / _NOISE_BITS) ** 2)
    if np.abs(sizes + design @ fit).max() > 2 * DOUBLE:
        # A tiny slope calls for a huge variable. A tiny constant does less harm, and least of all
        # in a row where a shared unknown can take its place.
        is_shared = np.append(False, shared_unknowns(program))[data.columns]
        has_unknown = np.isin(data.rows[terms], data.rows[is_shared])
        constant_weights = np.where(has_unknown, _LINEAR_WEIGHT**2, _LINEAR_WEIGHT)
        weights = trust * np.where(data.columns[terms] == 0, constant_weights, 1.0)
        fit = _fit_from_above(design, sizes, weights, fit)
    exponents[used] = np.rint(fit)
    return exponents


def _fit_from_above(design: sparse.csr_array, sizes: Array, weights: Array, fit: Array) -> Array:
    """The exponents that leave no entry above 1, and the entries as large as that allows.

    For a polynomial they come from a face of its Newton polygon. Least squares cannot fit terms
    that lie far below that, and leaves others huge. `fit` is returned if the linear program fails.
    """
    from scipy.optimize import linprog

    options = {"time_limit": max(seconds_left(), 0.0)}
    result = linprog(
        -design.T @ weights / weights.min(), design, -sizes, bounds=(None, None), options=options
    )
    return np.asarray(result.x) if result.success else fit


def equilibrate(program: ConicProgram) -> Reduced:
    """Scale unknowns, constraints and the cost so that each has a largest coefficient near 1.

    The factors are powers of two, so scaling loses nothing. They are fitted by least squares on
    logarithms (Curtis and Reid, 1972). Linear constraints count for little, because a
    loose bound such as t ≤ 1e9 says nothing about the size of t.
    """
    data, (rows, variables) = program.data, _hints(program)
    is_linear, shared = _is_linear(rows), shared_unknowns(program)
    count, columns = len(is_linear), np.append(0, np.cumsum(shared))  # The cost is group `count`.
    is_constant = (data.columns == 0) & (data.rows > 0)
    given = (
        (is_constant | np.append(False, shared)[data.columns])
        & (data.floats != 0)
        & np.isfinite(data.floats)
    )
    groups = np.append(count, rows.groups)[data.rows]

    cells, places = np.unique(
        groups[given] * (1 + columns[-1]) + columns[data.columns[given]], return_inverse=True
    )
    i, j = np.divmod(cells, 1 + columns[-1])
    sizes = np.log2(largest(data.floats[given], places, len(cells)))
    weights = np.append(np.where(is_linear, _LINEAR_WEIGHT, 1.0), _COST_WEIGHT)
    exponents = _balancing_exponents(i, j, sizes, weights, 1 + columns[-1])
    levels = np.full(count + 1, -np.inf)
    np.maximum.at(levels, i, sizes + exponents[j])
    group_units = _powers_of_two(np.where(np.isfinite(levels), levels, 0))

    # A constraint is a cone in its data and its own variables together, so they share a unit.
    owners = np.where((variables.groups >= 0) & (variables.groups < count), variables.groups, -1)
    units = np.append(group_units[:-1], 1.0)[owners]
    units[shared] = _powers_of_two(exponents[1:])
    costs = (data.rows == 0) & (data.columns > 0) & (data.floats != 0)
    levels = np.log2(np.abs(data.floats[costs])) + np.log2(units[data.columns[costs] - 1])
    cost_unit = _powers_of_two(max(levels, default=0.0))
    return rescale(program, group_units[rows.groups], units, float(cost_unit))


def rescale(program: ConicProgram, rows: Array, variables: Array, cost: float = 1.0) -> Reduced:
    """Measure the rows, the variables and the cost in these units, which must keep the cones."""
    data = program.data.scaled(1 / np.append(cost, rows), np.append(1, variables))
    inverse = UnitChange(variables, rows, cost)
    return Reduced(_in_new_units(program, data), (inverse,), as_rational(cost))


def _in_new_units(program: ConicProgram, data: ExactMatrix) -> ConicProgram:
    """The program with scaled data, for which the units in its hints no longer hold."""
    rows, variables = (
        hints and hints._replace(units=np.ones(len(hints.units)))
        for hints in (program.row_hints, program.variable_hints)
    )
    return ConicProgram(data, program.rows, program.variables, rows, variables)


def constraint_groups(program: ConicProgram) -> Array:
    """The constraint that each row belongs to. Without hints, each cone is one."""
    if program.row_hints is not None:
        return program.row_hints.groups
    groups = np.zeros(program.shape[0], dtype=int)
    for _, places in runs(program.rows):
        groups[places] = places[:, :1]
    return groups


def largest(values: Array, groups: Array, number: int) -> Array:
    """The largest absolute value within each group."""
    result = np.zeros(number)
    np.maximum.at(result, groups, np.abs(values))
    return result


def _hints(program: ConicProgram) -> tuple[Hints, Hints]:
    rows = program.row_hints or Hints(np.ones(program.shape[0]), constraint_groups(program))
    return rows, program.variable_hints or Hints.none(program.shape[1])


def shared_unknowns(program: ConicProgram) -> Array:
    """A mask of the free variables that belong to no one constraint."""
    is_free = np.zeros(program.shape[1], dtype=bool)
    is_free[places_of(program.variables, Kind.FREE)] = True
    return (
        is_free if program.variable_hints is None else is_free & (program.variable_hints.groups < 0)
    )


def _is_linear(rows: Hints) -> Array:
    """For each constraint, whether it is a single row."""
    return np.asarray(np.bincount(rows.groups) == 1)


def _powers_of_two(exponents: Any) -> Any:
    return np.exp2(np.clip(np.rint(exponents), -_LARGEST_EXPONENT, _LARGEST_EXPONENT))


def _balancing_exponents(i: Array, j: Array, sizes: Array, weights: Array, width: int) -> Array:
    """The e that minimise Σ weights[i]² (sizes + r[i] + e[j])² over all r, with e[0] = 0."""
    count, squares = len(weights), weights[i] ** 2
    if width == 1 or not len(sizes):
        return np.zeros(width)
    # The normal equations, with r first. The place of e[0] is left with nothing but its damping.
    k, is_free, total = count + j, j > 0, count + width
    rows = np.concatenate([i, k, i, k, np.arange(total)])
    columns = np.concatenate([i, k, k, i, np.arange(total)])
    terms = np.concatenate([squares, *[squares * is_free] * 3, np.full(total, _DAMPING)])
    target = -np.bincount(
        np.append(i, k), np.append(squares, squares * is_free) * np.tile(sizes, 2), total
    )
    if total <= SMALL_PROGRAM:  # A dense solve is then quicker than setting up a sparse one.
        normal = np.bincount(rows * total + columns, terms, total * total).reshape(total, total)
        return np.asarray(np.linalg.solve(normal, target)[count:])
    matrix, dense_side = sparse.csc_array((terms, (rows, columns))), min(count, width)
    # SuperLU cannot be left running in a thread: it would spoil the exit of the interpreter.
    seconds = OPERATION * dense_side**3 + OPERATION * total**2  # Its ordering may be quadratic.
    solution = stoppable(seconds, _definite_solution, matrix, target)
    return np.asarray(solution[count:])


def _definite_solution(matrix: sparse.csc_array, target: Array) -> Array:
    """The solution of a positive definite system, with pivots that keep the factors sparse."""
    from scipy.sparse.linalg import splu

    factors = splu(matrix, "MMD_AT_PLUS_A", diag_pivot_thresh=0, options={"SymmetricMode": True})
    return np.asarray(factors.solve(target))
