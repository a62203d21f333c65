"""Which monomials can occur in the squares of a sum of squares.

If p = Σ q², the monomials of each q lie in half the Newton polytope of p, the convex hull of its
exponents (Reznick, 1978). This holds only without a domain. `half_box` lists candidates, and
`in_half_polytope` thins them out.
"""

import numpy as np

from sosjordan.algebra.arithmetic.numbers import Array
from sosjordan.algebra.polynomials import monomials as mono
from sosjordan.runtime.capacity import limits
from sosjordan.runtime.deadline import check_time, seconds_left

_PROGRAMS = 200  # The most linear programs. An untested monomial stays, which loses nothing.
_SEPARATION = 1e-6  # A smaller gap may be the linear program's own error, and separates nothing.
_ROUNDING = 1e-9  # The error allowed in barycentric coordinates, which are simple fractions.
_EXPONENTS_A_TERM = 10  # This many entries of an exponent table take the memory of one term.


def half_box(support: Array) -> Array:
    """The monomials within half the support's degree, both in total and in each variable."""
    if not len(support):
        return support
    degrees = mono.degrees(support)
    caps = np.zeros(int(support.max(initial=0)) + 2, dtype=int)
    np.maximum.at(caps, support, mono.repeats(support) + 1)
    (used,) = np.nonzero(caps := caps[:-1] // 2)
    layers = [np.zeros((1, 0), dtype=np.int32)]
    for degree in range(1, int(degrees.max()) // 2 + 1):
        least = np.searchsorted(used, layers[-1].max(axis=1, initial=0))
        limits.check("terms", int((len(used) - least).sum()) * degree, "The basis of the squares")
        parent, place = mono.ranges(least, len(used) - least)
        rows = np.column_stack([layers[-1][parent], used[place].astype(np.int32)])
        layers.append(rows[(rows == rows[:, -1:]).sum(axis=1) <= caps[rows[:, -1]]])
    return mono.concatenate(layers[(int(degrees.min()) + 1) // 2 :])


def in_half_polytope(support: Array, candidates: Array) -> Array:
    """A mask of the candidates that were not shown to lie outside half the Newton polytope.

    Each linear program finds one hyperplane, which is then tried on all the candidates.
    """
    count = int(max(support.max(initial=0), candidates.max(initial=0))) + 1
    limits.check(
        "terms",
        (len(support) + len(candidates)) * count // _EXPONENTS_A_TERM,
        "The Newton polytope",
    )
    inside = np.ones(len(candidates), dtype=bool)
    doubtful = mono.lookup(support, mono.multiply(candidates, candidates)) < 0
    if not doubtful.any():
        return inside
    vertices, points = mono.exponents(support, count), 2 * mono.exponents(candidates, count)
    doubtful &= ~_in_simplex(vertices, points)
    for _ in range(_PROGRAMS):
        if not doubtful.any():
            break
        last = np.flatnonzero(doubtful)[-1]
        normal = _separating_normal(vertices, points[last])
        inside &= points @ normal <= (vertices @ normal).max() + _SEPARATION
        doubtful &= inside
        doubtful[last] = False
    return inside


def _in_simplex(vertices: Array, points: Array) -> Array:
    """Whether each point is in the hull of the pure powers x_i^k, and of 1 if that is a vertex.

    This settles most dense polynomials without a linear program.
    """
    used = np.count_nonzero(vertices, axis=1)
    pure_degrees = vertices[used == 1].max(axis=0, initial=0)
    barycentric_sums = points @ np.where(pure_degrees > 0, 1 / np.maximum(pure_degrees, 1), 2)
    return np.asarray(
        (barycentric_sums <= 1 + _ROUNDING)
        & ((used == 0).any() | (barycentric_sums >= 1 - _ROUNDING))
    )


def _separating_normal(vertices: Array, point: Array) -> Array:
    """The normal n, with |n_i| ≤ 1, along which the point lies farthest beyond all the vertices."""
    from scipy.optimize import linprog

    rows = np.column_stack([vertices - point, np.ones(len(vertices))])
    cost = np.append(np.zeros(len(point)), -1)
    check_time()
    options = {"time_limit": max(seconds_left(), 0)}
    result = linprog(cost, rows, np.zeros(len(rows)), bounds=(-1, 1), options=options)
    return np.asarray(result.x[:-1]) if result.success else np.zeros(len(point))
