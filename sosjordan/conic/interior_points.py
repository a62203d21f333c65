"""Strictly feasible answers from solvers whose own lie on the boundary, or just outside.

One crude solve of the tightened program gives a point well inside the cones. A short way from the
solver's answer towards that point is then feasible, and nearly as good.
"""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from functools import partial
from typing import NamedTuple

import numpy as np

from sosjordan.algebra.arithmetic.floats import TINY, nearest_floats
from sosjordan.algebra.arithmetic.numbers import Array
from sosjordan.conic.background import watched
from sosjordan.conic.blocks import Kind, identity_of, least_eigenvalue, places_of
from sosjordan.conic.presolve.forms import dualize, tighten
from sosjordan.conic.program import ConicProgram
from sosjordan.conic.solvers.base import Request, Solver, timed
from sosjordan.conic.thresholds import HALF_DIGITS

_MARGINS = 0.25, 1e-2, 1e-4  # To try in turn, as shares of the mean eigenvalue of the answer.
_CRUDE = 0.3  # The tolerance of the tightened solve, as a share of its margin.
_DEEP = 0.5  # A point with this share of the margin is not worth more iterations.
_SAFETY = 1.5  # We go this many times as far as the least eigenvalues call for.
_CLEAR = 1e-14  # The least eigenvalue that a check can see, as a share of the trace.
_LEAST_MEAN = 1e-6  # In a scaled program, where an answer at the apex of the cones has no size.


@dataclass(eq=False)
class InteriorSearch:
    """A search for strictly feasible points of `program`, by the solver that gave the answer.

    With `is_dual`, `program` is the dual of the one that the solver saw. Tightened programs are
    then dualised back, since that is the form which suits the solver.
    """

    program: ConicProgram
    solver: Solver
    request: Request
    is_dual: bool
    solver_seconds: float = 0.0
    _centres: list[_Point | None] = field(default_factory=list)  # The one search, once it has run.

    def moved_inside(self, x: Array) -> Array | None:
        """A point near x that should be strictly feasible, or None if there seems to be none."""
        point = self._projected(x)
        wanted = _CLEAR * point.mean * identity_of(self.program.variables + self.program.rows).sum()
        if point.least >= wanted:
            return point.x
        if not self._centres:
            self._centres.append(self.centre(point.mean))
        if (centre := self._centres[0]) is None or centre.least <= wanted:
            return None
        share = min(1.0, _SAFETY * (wanted - point.least) / (centre.least - point.least))
        return np.asarray(point.x + share * (centre.x - point.x))

    def centre(self, size: float) -> _Point | None:
        """A point whose least eigenvalue is a good share of `size`."""
        # An interior-point solver ends in the middle of the feasible set, whatever the margin.
        for share in _MARGINS if self.solver.is_first_order else _MARGINS[-1:]:
            posed = tighten(self.program, share * size)
            if self.is_dual:
                posed = posed.then(dualize)
            crude = replace(self.request, tolerance=_CRUDE * min(share * size, 1.0), is_crude=True)
            best = None
            for answer, seconds in timed(self.solver.propose(posed.program, crude)):
                self.solver_seconds += seconds
                x = posed.back(answer).x if answer.leading else None
                if x is not None and np.isfinite(x := nearest_floats(x)).all():
                    point = self._projected(x)
                    if point.least > (0 if best is None else best.least):
                        best = point
                is_deep = best is not None and best.least > _DEEP * share * size
                if is_deep or not self.solver.is_first_order:
                    break
            if best is not None:
                return best
        return None

    def _projected(self, x: Array) -> _Point:
        """The point nearest to x that satisfies the equations."""
        from scipy.sparse.linalg import lsqr

        view, factors = self.program.svec, self.program.svec_factors[1]
        x, rows = nearest_floats(x) * factors, places_of(view.rows, Kind.ZERO)
        if len(rows):
            matrix = view.matrix[rows]
            units = 1 / np.sqrt((matrix**2).sum(axis=1) + TINY)
            residual = (matrix @ x + view.offset[rows]) * units
            fit = partial(lsqr, matrix * units[:, None], residual, atol=0, btol=HALF_DIGITS)
            x = x - watched(matrix.nnz * len(x), fit)[0]
        layout, whole = view.variables + view.rows, np.append(x, view.matrix @ x + view.offset)
        centre = identity_of(layout)
        mean = float(np.abs(whole) @ centre / max(centre.sum(), 1))
        return _Point(x / factors, least_eigenvalue(layout, whole), max(mean, _LEAST_MEAN))


class _Point(NamedTuple):
    """A point that satisfies the equations in doubles, with its least and its mean eigenvalue."""

    x: Array
    least: float
    mean: float
