"""Units for a program, chosen so that the user's own units make no difference."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from sosjordan.arithmetic.numbers import Array
from sosjordan.conic.program import ConicProgram, ConicSet, assemble


@dataclass(frozen=True, eq=False)
class ScaledProgram:
    """A program in which each constraint, and the cost, has largest coefficient 1.

    The unknowns are u = origin + units × x.
    """

    program: ConicProgram
    origin: Array
    units: Array
    cost_unit: float
    groups: Array  # The constraint that each row belongs to.
    row_units: Array
    lifting_units: Array
    floors: Array  # For each constraint, the least size that its residual is compared with.
    grain: float  # The most that a value near zero is compared with.

    @staticmethod
    def of(parts: Sequence[ConicSet], cost: Array, grain: float, say: float) -> ScaledProgram:
        """`say` weighs linear constraints: a loose bound such as t ≤ 1e9 tells nothing of t."""
        whole, k = assemble(parts, cost), len(cost)
        heights = [part.affine.shape[0] for part in parts]
        owners = np.repeat(np.arange(len(parts)), heights)
        linear = np.repeat(np.array([part.separate_rows for part in parts], dtype=bool), heights)
        groups = np.cumsum(linear | (np.diff(owners, prepend=-1) != 0)) - 1
        number = int(groups.max(initial=-1)) + 1
        is_linear = largest(linear, groups, number) > 0

        slopes = whole.matrix[:, :k]
        origin = _absorbing_origin(slopes[np.flatnonzero(~linear)], whole.offset[~linear])
        offset = whole.offset + slopes @ origin
        offset[np.abs(offset) <= 1e-15 * np.abs(whole.offset)] = 0
        sizes = _sizes(sparse.hstack([offset[:, None], slopes], format="coo"), groups, number)
        # The cost has the last word on an unknown that no constraint gives a size.
        with_cost = sparse.vstack(
            [sizes, sparse.coo_array(np.abs(np.append(0, cost))[None])], "coo"
        )
        units = _balancing_units(with_cost, np.append(np.where(is_linear, say, 1.0), 1e-5))
        group_units = largest(sizes.data * np.append(1, units)[sizes.col], sizes.row, number)
        group_units[group_units == 0] = 1
        row_units = group_units[groups]

        # A lifted set is a cone in its data and its own variables together, so they share a unit.
        lifting_units = np.repeat(
            largest(row_units, owners, len(parts)), [part.lifting.shape[1] for part in parts]
        )
        columns = np.append(units, lifting_units)
        cost_unit = float(np.abs(cost * units).max(initial=0)) or 1.0
        program = replace(
            whole,
            cost=whole.cost * columns / cost_unit,
            matrix=sparse.csr_array(whole.matrix * columns / row_units[:, None]),
            offset=offset / row_units,
        )
        floors = largest(program.offset, groups, number)
        floors[is_linear | (floors == 0)] = 1
        return ScaledProgram(
            program,
            origin,
            units,
            cost_unit,
            groups,
            row_units,
            lifting_units,
            floors,
            grain / cost_unit,
        )

    def by_constraint(self, rows: Array) -> Array:
        """The largest absolute value within each constraint."""
        return largest(rows, self.groups, len(self.floors))


def largest(values: Array, groups: Array, number: int) -> Array:
    result = np.zeros(number)
    np.maximum.at(result, groups, np.abs(np.asarray(values, dtype=float)))
    return result


def _absorbing_origin(slopes: sparse.csr_array, offset: Array) -> Array:
    """Lets an unknown that stands in one row take up its constant, as t does in p - t."""
    entries = slopes.tocoo()
    alone = np.bincount(entries.col, minlength=slopes.shape[1])[entries.col] == 1
    rows, first = np.unique(entries.row[alone], return_index=True)
    origin = np.zeros(slopes.shape[1])
    origin[entries.col[alone][first]] = -offset[rows] / entries.data[alone][first]
    return origin


def _sizes(affine: sparse.coo_array, groups: Array, number: int) -> sparse.coo_array:
    """The largest coefficient of each column within each constraint."""
    affine.eliminate_zeros()
    width = affine.shape[1]
    cells, places = np.unique(groups[affine.row] * width + affine.col, return_inverse=True)
    sizes = largest(affine.data, places, len(cells))
    return sparse.coo_array((sizes, np.divmod(cells, width)), shape=(number, width))


def _balancing_units(sizes: sparse.coo_array, weights: Array) -> Array:
    """Units that bring the columns of each constraint to one size, by least squares on logarithms.

    The constant column is held at unit 1.
    """
    number, width = sizes.shape
    if width == 1 or not sizes.nnz:
        return np.ones(width - 1)
    from scipy.sparse.linalg import spsolve

    cells = np.tile(np.arange(sizes.nnz), 2)
    places = np.concatenate([sizes.row, number + sizes.col])
    weight = weights[sizes.row]
    design = sparse.csc_array((np.tile(weight, 2), (cells, places)), (sizes.nnz, number + width))
    design = design[:, np.delete(np.arange(number + width), number)]
    normal = design.T @ design + 1e-13 * sparse.eye_array(design.shape[1])
    logarithms = spsolve(sparse.csc_array(normal), -design.T @ (weight * np.log(sizes.data)))
    return np.asarray(np.exp(logarithms[number:]))
