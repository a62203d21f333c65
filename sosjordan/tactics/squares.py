"""From the terms that a linear or semidefinite program has chosen to a checked identity."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from flint import fmpq

from sosjordan.algebra.arithmetic.linear import echelon_form
from sosjordan.algebra.arithmetic.numbers import Array
from sosjordan.algebra.polynomials.elements import content
from sosjordan.derivations import identity, merged, multiples_for
from sosjordan.kernel.elements import Element, leading, product, total
from sosjordan.kernel.goals import Fact, Goal
from sosjordan.kernel.leaves import Multiple, Square
from sosjordan.kernel.proofs import Proof
from sosjordan.points.samples import check_time_for
from sosjordan.runtime.deadline import check_time, seconds_left

_SECONDS_AN_ENTRY = 5e-7  # To fill one entry of an exact table, and to make a float of it.
_REWEIGHTINGS = 2  # Further programs that favour the squares already in use, to use fewer.
_SUPPORT = 1e-11  # A smaller weight in a vertex, relative to the largest, is a rounding error.


def checked_identity(
    goal: Goal, squares: Iterable[Square], multiples: Iterable[Multiple] = ()
) -> Proof | None:
    """The identity with these terms, if it proves the goal. Like terms are added up."""
    terms: dict[object, Square] = {}
    for square in squares:
        coefficient, weights, root = _tidy(goal, square)
        key = str(root), *sorted(map(str, weights))
        if key in terms:
            coefficient += terms[key].coefficient
        terms[key] = Square(coefficient, weights, root)
    multiples = merged(multiples)
    values = [*(square.value for square in terms.values()), *(product(*m) for m in multiples)]
    rest = multiples_for(goal, goal.conclusion.polynomial - total(values, goal.one))
    is_strict_enough = goal.conclusion.relation == ">=" or any(
        square.is_positive(goal) for square in terms.values()
    )
    if rest is None or not is_strict_enough:
        return None
    return identity(*terms.values(), multiples=[*multiples, *rest])


def vertex(matrix: Any, target: Array, cost: Array) -> Array | None:
    """A cheapest x ≥ 0 with matrix x = target, in floats, with rounding errors set to zero."""
    from scipy.optimize import LinearConstraint, milp

    check_time()
    size = np.abs(target).max(initial=0.0) or 1.0
    if not np.isfinite(size):
        return None
    options = {"presolve": False, "time_limit": max(seconds_left(), 0)}
    x = milp(
        cost, constraints=LinearConstraint(matrix, target / size, target / size), options=options
    ).x
    return None if x is None else np.where(x > _SUPPORT * x.max(initial=0.0), x * size, 0.0)


def coefficient_table(polynomials: Sequence[Element]) -> Array:
    """An exact matrix with a column for each polynomial, and a row for each monomial in them."""
    places: dict[tuple[int, ...], int] = {}
    check_time_for(*polynomials)
    rows = [[places.setdefault(row, len(places)) for row in f.monoms()] for f in polynomials]
    check_time(_SECONDS_AN_ENTRY * len(places) * len(polynomials))
    table = np.full((len(places), len(polynomials)), fmpq(0))
    for j, f in enumerate(polynomials):
        table[rows[j], j] = f.coeffs()
    return table


def exact_weights(columns: Array, target: Array) -> Array | None:
    """The rational x ≥ 0 with columns x = target, for the independent columns of a vertex."""
    pivots, rows = echelon_form(np.column_stack([columns, target]))
    x = np.full(columns.shape[1] + 1, fmpq(0))
    x[pivots] = rows[:, -1]
    return None if x[-1] or any(weight < 0 for weight in x) else x[:-1]


def _tidy(goal: Goal, square: Square) -> Square:
    """The same term with coprime integers in its root, of which the first is positive.

    Positive variables that divide the root become weights, which can show a strict inequality.
    """
    coefficient, weights, root = square
    x, scale = goal.variables, content(root)
    root /= scale if leading(root) > 0 else -scale
    for i, k in enumerate(map(int, root.term_content().degrees())):
        if k > 0 and goal.knows(Fact(x[i], ">")):
            weights, root = (*weights, *[x[i]] * (2 * k)), root / x[i] ** k
    return Square(coefficient * scale**2, weights, root)


def few_columns(matrix: Any, target: Array, sizes: Array, lengths: Array) -> Array | None:
    """The columns of a sparse x ≥ 0 with matrix x = target, or None if there is no such x.

    Columns with small `lengths` are preferred, and `sizes` are their norms. Reweighting makes the
    solution sparser (Candès, Wakin and Boyd, 2008).
    """
    if not (np.isfinite(sizes).all() and sizes.all()):
        return None
    # Columns that the symmetry has made equal are needed once.
    marks = np.round(np.random.default_rng(0).random(matrix.shape[0]) @ matrix / sizes, 12)
    order = np.argsort(lengths, kind="stable")
    kept = order[np.unique(marks[order], return_index=True)[1]]
    matrix, cost = matrix[:, kept] / sizes[kept], 1 + lengths[kept] / 100
    if not np.isfinite(matrix.data).all() or (x := vertex(matrix, target, cost)) is None:
        return None
    best = x
    for _ in range(_REWEIGHTINGS if np.count_nonzero(x) > 2 else 0):
        if (x := vertex(matrix, target, cost / (x / x.max() + 0.05))) is None:
            break
        if np.count_nonzero(x) >= np.count_nonzero(best):
            break
        best = x
    return np.asarray(kept[best > 0])
