"""The search through the supports of one block: branch and bound, in exact arithmetic.

Only supports on which the matrix is positive definite have branches. One more index either keeps it
so, or gives a vector that closes the case or refutes the matrix. Each case takes the rule of
`kernel.supports` that leaves it the fewest branches.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from flint import fmpq
from scipy.linalg.lapack import dpotrf

from sosjordan.algebra.arithmetic.numbers import Array, approximation
from sosjordan.kernel.supports import Submatrix, members

_WEIGHT_BITS = 4  # Of the roots of the diagonal, which only guide the search.
_MARGIN = 1e-9  # Beside a unit diagonal. It lets the checker confirm definiteness in floats.
_WORTH_A_FACTOR = 2  # A Cholesky factor costs about as much as this many branches.


class Branching(NamedTuple):
    """One case of a proof: the candidates that open later cases, and the closure for the rest."""

    branches: Sequence[int]
    closure: Any  # The name of a rule, or a vector.


class Refuted(Exception):
    """The form is negative at this exact, nonnegative point."""

    def __init__(self, point: Array) -> None:
        self.point = point


class _Extension(NamedTuple):
    """A support whose last index extends a definite submatrix M, with what elimination gives."""

    support: list[int]
    candidates: int
    adjugate: Array  # Of M.
    determinant: Any  # Of M.
    column: Array  # adj(M) times the new column.
    pivot: Any  # The determinant on the whole support.


class TreeSearch:
    """The cases for one symmetric matrix, whose entries are Python's integers if rational."""

    def __init__(self, A: Array) -> None:
        self._block, self._A = Submatrix(A.tolist()), A
        self._is_rational = set(map(type, A.flat)) <= {int}
        # Bareiss's divisions leave no remainder.
        self._divide = np.floor_divide if self._is_rational else np.true_divide

    def cases(self) -> Iterator[Branching]:
        """The cases of a proof, depth first. It raises `Refuted` if the form is not copositive."""
        everything, nothing = (1 << len(self._A)) - 1, np.zeros((0, 0), dtype=object)
        case, waiting = self._branched([], everything, nothing, 1)
        yield case
        while waiting:
            case, later = self._extended(waiting.pop())
            waiting += later
            yield case

    def _extended(self, extension: _Extension) -> tuple[Branching, list[_Extension]]:
        support, candidates, adjugate, determinant, column, pivot = extension
        if self._block.is_closed(support, candidates, "colouring"):
            return Branching((), "colouring"), []
        if not pivot > 0:
            return Branching((), self._closing(np.append(-column, [determinant]), extension)), []
        larger = np.empty((len(support),) * 2, dtype=object)
        larger[:-1, :-1] = self._divide(adjugate * pivot + column[:, None] * column, determinant)
        larger[-1, :-1] = larger[:-1, -1] = -column
        larger[-1, -1] = determinant
        return self._branched(support, candidates, larger, pivot)

    def _closing(self, v: Array, extension: _Extension) -> Array:
        """The vector that closes a case whose last pivot is not positive.

        vᵀ A v has the pivot's sign. If v shows a point where the form is negative, that is raised.
        """
        v, support = self._shortened(v), extension.support
        if min(v) < 0:
            return v
        point = np.zeros(len(self._A), dtype=object)
        point[support] = v
        if extension.pivot < 0:
            raise Refuted(point)
        slopes = v @ self._A[support]
        if not (least := slopes[k := int(np.argmin(slopes))]) < 0:
            return v
        point *= self._A[k, k] - least  # At a zero, the form falls along coordinate k.
        point[k] = -least
        raise Refuted(point)

    def _branched(
        self, support: list[int], candidates: int, adjugate: Array, determinant: Any
    ) -> tuple[Branching, list[_Extension]]:
        """The case of a definite support, and the extensions that it needs, the first one last."""
        case, rows = self._best_case(support, candidates, adjugate), self._A.take(support, 0)
        branches = np.array(case.branches, dtype=int)
        given = rows.take(branches, 1)
        columns = adjugate @ given
        pivots = self._A[branches, branches] * determinant - (given * columns).sum(axis=0)
        # Those that end at once go first, so that no other branch meets them again.
        order, later = np.argsort(pivots > 0, kind="stable").tolist(), []
        for place in order:
            candidates ^= 1 << (k := case.branches[place])
            larger, left = [*support, k], candidates & self._block.neighbours[k]
            column, pivot = columns[:, place], pivots[place]
            later.append(_Extension(larger, left, adjugate, determinant, column, pivot))
        return Branching([case.branches[place] for place in order], case.closure), later[::-1]

    def _best_case(self, support: list[int], candidates: int, adjugate: Array) -> Branching:
        block, cases, free = self._block, [], [*members(candidates)]
        if len(support) <= block.safe_size:
            left = [*members(block.uncoloured(support, candidates))]
            cases.append(Branching(left[::-1], "colouring"))
            if len(left) <= 1:
                return cases[0]
        if support:
            # A u is positive on the support, and so is uᵀ A u, so u has a positive entry.
            roots, inverses = self._roots
            u = adjugate @ roots[support]
            slopes = u @ self._A.take(support, 0).take(free, 1) * inverses[free]
            free = [free[place] for place in np.argsort(slopes, kind="stable").tolist()]
            cases.append(Branching(free[: np.count_nonzero(slopes < 0)], self._shortened(u)))
        best = min(cases, key=lambda case: len(case.branches))
        if len(best.branches) > _WORTH_A_FACTOR:
            left = self._beyond_definite(support, free)
            if len(left) + _WORTH_A_FACTOR <= len(best.branches):
                return Branching(left, "semidefinite")
        return best

    def _beyond_definite(self, support: list[int], free: list[int]) -> list[int]:
        """The candidates that are left when as many as keep the submatrix definite are taken."""
        rows = support + free
        _, failure = dpotrf(self._floats.take(rows, 0).take(rows, 1))
        return rows[max(failure - 1, len(support)) :] if failure else []

    def _shortened(self, v: Array) -> Array:
        return v // math.gcd(*v) if self._is_rational else v

    @cached_property
    def _roots(self) -> tuple[Array, Array]:
        """Integers about proportional to the roots of the diagonal, and to their inverses."""
        diagonal = [approximation(fmpq(1) * entry) for entry in np.diag(self._A)]
        least = min((entry for entry in diagonal if entry), default=1)
        roots = [math.isqrt(int((d / least * 4**_WEIGHT_BITS).floor())) or 1 for d in diagonal]
        inverses = [(max(roots) << _WEIGHT_BITS) // root for root in roots]
        return np.array(roots, dtype=object), np.array(inverses, dtype=object)

    @cached_property
    def _floats(self) -> Array:
        """The matrix with a diagonal near 1, less the margin."""
        inverses = self._roots[1]
        scaled = self._A * np.outer(inverses, inverses)
        top = max(np.diag(scaled)) or 1
        floats = (np.clip(scaled, -2 * top, 2 * top) / top).astype(float)
        return np.asarray(floats - _MARGIN * np.eye(len(floats)))
