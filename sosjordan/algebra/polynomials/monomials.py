"""Monomials as rows of variable indices, which Nishijima and Nakata write as [α].

x0² x3 is the row (0, 0, 3). Rows are sorted and padded on the left with `ONE`, the index of the
constant 1. The cost of a monomial then follows its degree and not the number of variables, a
product is a merge, and sorting rows gives a graded order. A *table* is an array of such rows.
"""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from sosjordan.algebra.arithmetic.floats import is_rational
from sosjordan.algebra.arithmetic.numbers import Array
from sosjordan.runtime.deadline import check_time, in_pieces

ONE = -1
_LOW_DEGREE = 16  # Up to this degree, multiplying the factors is faster than taking powers.
_QUICK_ROWS = 4096  # This many rows are sorted in milliseconds at any degree.
_TABULATED = 2**15  # The most rows in a lookup table of compositions, so that it stays in cache.


def degrees(rows: Array) -> Array:
    """The degree of each monomial of a table."""
    return np.asarray(np.count_nonzero(rows != ONE, axis=1))


def from_tuples(monomials: Sequence[Sequence[int]]) -> Array:
    """A table from monomials that are lists of variable indices, in any order."""
    width = max(map(len, monomials), default=0)
    rows = [(ONE,) * (width - len(m)) + tuple(m) for m in monomials]
    return np.sort(np.array(rows, dtype=np.int32).reshape(len(rows), width), axis=1)


def concatenate(tables: Sequence[Array]) -> Array:
    """The rows of all the tables, padded to one width."""
    width = max((table.shape[1] for table in tables), default=0)
    rows = np.full((sum(map(len, tables)), width), ONE, dtype=np.int32)
    start = 0
    for table in tables:
        rows[start : start + len(table), width - table.shape[1] :] = table
        start += len(table)
    return rows


def trimmed(rows: Array) -> Array:
    """The same monomials without the columns that hold only padding."""
    return rows[:, np.count_nonzero(rows.max(axis=0, initial=ONE) == ONE) :]


def multiply(*factors: Array) -> Array:
    """The products of the monomials of several tables, row by row."""
    width = sum(table.shape[1] for table in factors)
    rows = np.empty((len(factors[0]), width), dtype=np.result_type(*factors))
    for piece in in_pieces(len(rows), first=_QUICK_ROWS):
        rows[piece] = np.sort(np.hstack([table[piece] for table in factors]), axis=1)
    return trimmed(rows)


def values(rows: Array, x: Array) -> Array:
    """The value of each monomial at a point x, whose last entry is the 1 for `ONE`."""
    factors = x[rows]
    # Fractions take a gcd in every product, and none in a power.
    if rows.shape[1] > _LOW_DEGREE and is_rational(x[:-1]) and x.dtype == object:
        is_last = np.diff(rows, axis=1, append=len(x)) != 0
        powers = factors[is_last] ** (repeats(rows) + 1)[is_last].astype(object)
        terms = np.nonzero(is_last)[0]
        return np.asarray(np.multiply.reduceat(powers, np.searchsorted(terms, range(len(rows)))))
    return np.asarray(factors.prod(axis=1))


def keys(rows: Array, major: Array | None = None) -> Array:
    """One integer for each row, which sorts and compares as the row does.

    With `major`, rows are ordered by it first. Keys of different calls cannot be compared.
    """
    base = int(rows.max(initial=0)) + 2
    key = np.zeros(len(rows), dtype=np.int64) if major is None else major.astype(np.int64)
    bound = int(key.max(initial=0)) + 1
    for column in rows.T:
        if bound * base >= 2**63:
            check_time()
            key, bound = np.unique(key, return_inverse=True)[1], len(rows)
        key = key * base + column + 1
        bound *= base
    return key


def unique(rows: Array) -> tuple[Array, Array]:
    """The distinct rows in graded order, and the place of each row among them."""
    _, first, inverse = np.unique(keys(rows), return_index=True, return_inverse=True)
    return rows[first], inverse


def lookup(table: Array, rows: Array) -> Array:
    """The index of each row in the table, or -1."""
    key = keys(concatenate([table, rows]))
    known, wanted = key[: len(table)], key[len(table) :]
    if not len(table):
        return np.full(len(rows), -1)
    order = np.argsort(known)
    nearest = order[np.minimum(np.searchsorted(known, wanted, sorter=order), len(table) - 1)]
    return np.where(known[nearest] == wanted, nearest, -1)


def exponents(rows: Array, variables: int) -> Array:
    """The multi-indices α: a row for each monomial, and a column for each variable."""
    slots = np.arange(len(rows))[:, None] * (variables + 1) + rows + 1
    counts = np.bincount(slots.ravel(), minlength=len(rows) * (variables + 1))
    return counts.reshape(len(rows), variables + 1)[:, 1:]


def repeats(rows: Array) -> Array:
    """For each factor of a monomial, how often its variable came before it."""
    counts = np.zeros(rows.shape, dtype=np.int64)
    for k in range(1, rows.shape[1]):
        same = (rows[:, k] == rows[:, k - 1]) & (rows[:, k] != ONE)
        counts[:, k] = np.where(same, counts[:, k - 1] + 1, 0)
    return counts


def factorials(rows: Array) -> Array:
    """The product α! of the factorials of each monomial's exponents, as Python integers."""
    return np.asarray(np.prod((repeats(rows) + 1).astype(object), axis=1, initial=1))


def multinomials(rows: Array) -> Array:
    """The number |α|! / α! of tensor entries that share each monomial, as Python integers."""
    table = np.array([math.factorial(k) for k in range(rows.shape[1] + 1)], dtype=object)
    return np.asarray(table[degrees(rows)] // factorials(rows))


def count(variables: int, degree: int) -> int:
    """How many monomials have exactly this degree."""
    if degree < 0 or variables == 0:
        return int(degree == 0)
    return math.comb(variables + degree - 1, degree)


def of_degree(variables: int, degree: int) -> Array:
    """All the monomials of one degree, in order."""
    last, layers = np.zeros(1, dtype=int), []
    for _ in range(degree):
        parents, last = ranges(last, variables - last)
        layers.append((parents, last))
    # Each column is written once, from the right: to copy the rows at each degree is far slower.
    rows, chosen = np.empty((len(last), degree), dtype=np.int32), np.arange(len(last))
    for k, (parents, factors) in reversed([*enumerate(layers)]):
        rows[:, k], chosen = factors[chosen], parents[chosen]
    return rows


def up_to_degree(variables: int, degree: int, least: int = 0) -> Array:
    """All the monomials with a degree from `least` to `degree`, in graded order."""
    if degree < least:
        return np.zeros((0, 0), dtype=np.int32)
    if degree == least:
        return of_degree(variables, degree)
    rows = of_degree(variables + 1, degree) - 1
    return np.asarray(rows[degrees(rows) >= least])


def compositions(parts: int, total: int, chunk: int) -> Iterator[Array]:
    """Every α in N^parts with |α| = total, at most `chunk` at a time."""
    # before[k][s] counts the tails of k parts whose sum is below s, which unranks a whole chunk.
    before = [np.arange(total + 2, dtype=np.int64)]
    for _ in range(parts - 2):
        before.append(np.cumsum(before[-1]))
    size = count(parts, total)
    # The last few parts are looked up, in a table of them that is small beside the whole.
    room = min(size // 8, _TABULATED)
    listed = max((k for k in range(2, parts - 1) if count(k + 1, total) <= room), default=0)
    tails = next(compositions(listed + 1, total, room)).T[1:] if listed else None
    for start in range(0, size, chunk):
        rank = np.arange(start, min(start + chunk, size))
        alpha = np.empty((parts, len(rank)), dtype=np.int32)
        left: Array = np.full(len(rank), total)
        for k in range(parts - (listed or 1)):
            table, place = before[parts - 2 - k], rank
            tail = np.searchsorted(table, rank, side="right") - 1
            alpha[k], left, rank = left - tail, tail, rank - table[tail]
        alpha[-(listed or 1) :] = left if tails is None else tails.take(place, axis=1)
        yield alpha.T


def ranges(starts: Array, lengths: Array) -> tuple[Array, Array]:
    """Ranges laid end to end: for each element, the index k of its range, and its value.

    Range k starts at starts[k] and has lengths[k] elements. This vectorises a nested loop.

    >>> ranges(np.array([5, 0]), np.array([2, 1]))
    (array([0, 0, 1]), array([5, 6, 0]))
    """
    owner = np.repeat(np.arange(len(lengths)), lengths)
    return owner, np.arange(len(owner)) + (starts - (np.cumsum(lengths) - lengths))[owner]


def pairs(groups: Array) -> tuple[Array, Array]:
    """The pairs i ≤ j with groups[i] == groups[j], ordered by j and then i. `groups` is sorted."""
    first = np.searchsorted(groups, groups)
    j, i = ranges(first, np.arange(len(groups)) - first + 1)
    return i, j
