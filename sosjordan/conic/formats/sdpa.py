"""The sparse SDPA format (.dat-s): minimise c·x subject to Σ x_i F_i - F_0 ⪰ 0."""

from collections.abc import Iterator

import numpy as np
from scipy import sparse

from sosjordan.algebra.arithmetic.numbers import Array
from sosjordan.conic.blocks import Blocks, Kind, Layout, places_of, runs, triangle_indices
from sosjordan.conic.svec import SvecProgram


def sdpa_text(program: SvecProgram, sign: int) -> tuple[str, int]:
    """The file for sign × the program's value, and the factor from its value to that.

    The format has no equations, and a pair of inequalities in their place leaves a solver no
    interior. So the side with fewer equations is written, which may negate the value.
    """
    if _equations((dual := program.dual()).rows) < _equations(program.rows):
        program, sign = dual, -sign
    free = program.with_free_variables()
    # Solvers refuse a variable that occurs nowhere. The last variable carries the constant.
    used = np.flatnonzero((abs(free.matrix).sum(axis=0) > 0) | (free.cost != 0))
    data = sparse.block_array(
        [
            [-free.offset[:, None], free.matrix[:, used], None],
            [[[program.constant]], None, [[1.0]]],
        ],
        format="csr",
    )
    sizes, entries = [], []
    for block, (size, rows, i, j, factors) in enumerate(_blocks(free.rows, data.shape[0] - 1), 1):
        sizes.append(size)
        terms = sparse.coo_array(data[rows] * factors[:, None])
        terms.eliminate_zeros()
        places = zip(
            terms.col, i[terms.row] + 1, j[terms.row] + 1, terms.data.tolist(), strict=True
        )
        entries += [f"{k} {block} {row} {column} {value!r}" for k, row, column, value in places]
    header = [
        f'"The optimal value of the original program is {sign} times the value of this one.',
        str(len(used) + 1),
        str(len(sizes)),
        " ".join(map(str, sizes)),
        " ".join(map(repr, [*free.cost[used].tolist(), 1.0])),
    ]
    return "\n".join([*header, *entries, ""]), sign


def _equations(layout: Layout) -> int:
    return len(places_of(layout, Kind.ZERO))


def _blocks(layout: Layout, last_row: int) -> Iterator[tuple[int, Array, Array, Array, Array]]:
    """Each block's size, and for each of its entries a row of the data, a place and a factor."""
    scalars, signs = [np.array([last_row])], [np.ones(1)]
    for blocks, places in runs(layout):
        if blocks.kind in (Kind.ZERO, Kind.NONNEGATIVE):
            for sign in (1.0, -1.0) if blocks.kind is Kind.ZERO else (1.0,):
                scalars.append(places.ravel())
                signs.append(np.full(places.size, sign))
        else:
            source, i, j, factors = _pattern(blocks)
            yield from ((blocks.side, block[source], i, j, factors) for block in places)
    rows = np.concatenate(scalars)
    yield -len(rows), rows, np.arange(len(rows)), np.arange(len(rows)), np.concatenate(signs)


def _pattern(blocks: Blocks) -> tuple[Array, Array, Array, Array]:
    """For each upper entry of one block: its coordinate, its row and column, and a factor."""
    if blocks.kind is Kind.SEMIDEFINITE:
        i, j = triangle_indices(blocks.side)
        return np.arange(len(i)), i, j, np.where(i == j, 1, np.sqrt(0.5))
    # A point is in the second-order cone exactly when its arrow matrix is semidefinite.
    diagonal, zeros = np.arange(blocks.side), np.zeros(blocks.side, dtype=int)
    i, j = np.append(diagonal, zeros[1:]), np.append(diagonal, diagonal[1:])
    return np.append(zeros, diagonal[1:]), i, j, np.ones(len(i))
