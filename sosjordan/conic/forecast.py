"""How long each solver will take on a program, and whether it fits in memory.

The times are rough, and fitted on two cores. They decide the order of the tries, and whether a step
that cannot be stopped is begun. No status or value depends on these times.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from sosjordan.conic.blocks import Kind, Layout, dimension, places_of
from sosjordan.conic.program import ConicProgram
from sosjordan.conic.solvers.clarabel import dense_work

ITERATIONS = 15  # Of an interior-point method on an easy program.
_MOST_EQUATIONS = 6_000  # Our dense Schur complement and its factor then take 600 MB.
_MOST_ELIMINATION = 2e9  # Operations of the exact elimination of the free unknowns.
_MOST_FRAME_ENTRIES = 4e6  # Rows times entries. A change of frame then takes up to 2 GB.
_PATIENT_WORK = 1e12  # Entries of a frame times iterations cubed: some seconds.

# Seconds for each unit of the terms that the methods below list, in the same order.
_INTERIOR = 5e-4, 2e-4, 3e-5, 5e-7, 4e-9, 1e-8, 1e-11, 1e-7
_CLARABEL = 1e-4, 1.5e-6, 2e-7, 3e-8, 2e-11
_SCS = 1e-5, 2e-8, 2e-6, 1.2e-7, 2e-10
_FRAME_ENTRY = 1e-5  # For a whole solve beyond doubles.


@dataclass(frozen=True)
class Forecast:
    """The sizes of a program, or of its dual if that has fewer equations.

    Each property that ends in `_iteration` is the seconds of one iteration of that solver.
    """

    equations: int
    free: int  # Unknowns that our method eliminates.
    cones: Layout
    terms: int

    @staticmethod
    def of(program: ConicProgram) -> Forecast:
        height, width = program.shape
        layout, kind = (
            (program.rows, Kind.ZERO) if width < height else (program.variables, Kind.FREE)
        )
        cones = (
            b for b in program.rows + program.variables if b.kind not in (Kind.FREE, Kind.ZERO)
        )
        free, terms = len(places_of(layout, kind)), len(program.data.rows)
        return Forecast(min(height, width), free, tuple(b for b in cones if b.number), terms)

    @property
    def fits_interior(self) -> bool:
        return (
            self.equations <= _MOST_EQUATIONS and self.free**2 * self.equations <= _MOST_ELIMINATION
        )

    @property
    def fits_frames(self) -> bool:
        """Whether our method can afford to go beyond doubles."""
        return self.fits_interior and self._frame_entries <= _MOST_FRAME_ENTRIES

    @property
    def patience(self) -> int:
        """The iterations for which our method can afford to follow a diverging path.

        The bits grow with the iterations, so the work grows with about their cube.
        """
        return int((_PATIENT_WORK / max(self._frame_entries, 1)) ** (1 / 3))

    @property
    def precise_solve(self) -> float:
        """The seconds of a whole solve by our method, if it goes beyond doubles."""
        return _FRAME_ENTRY * self._frame_entries

    @property
    def interior_iteration(self) -> float:
        m, cones = self.equations, self.cones
        terms = (
            1,
            len({b.side for b in cones}),
            sum(b.number for b in cones if b.side > 1),
            sum(b.number * b.side**2 for b in cones),
            sum(b.number * min(m, b.width) * b.side**2 for b in cones),  # The Schur complement.
            m**2,
            m**3,
            m * self.free,
        )
        return float(np.dot(_INTERIOR, np.array(terms, dtype=float)))

    @property
    def clarabel_iteration(self) -> float:
        dense = dense_work(self.cones, 2), dense_work(self.cones, 3)
        return float(np.dot(_CLARABEL, (1, dimension(self.cones), self.terms, *dense)))

    @property
    def scs_iteration(self) -> float:
        blocks = [b for b in self.cones if b.kind is Kind.SEMIDEFINITE]
        projections = (sum(b.number * b.side**power for b in blocks) for power in (0, 2, 3))
        return float(np.dot(_SCS, (1, self.terms, *projections)))

    @property
    def _frame_entries(self) -> int:
        return (self.equations - self.free) * dimension(self.cones)
