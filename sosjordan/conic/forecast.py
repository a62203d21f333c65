"""How long each solver will take on a program, and whether it fits in memory.

The times are rough, and fitted on two cores. They decide the order of the tries, and how a step
that cannot be stopped is run. No status or value depends on them.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from sosjordan.conic.blocks import Blocks, Kind, Layout, dimension, places_of
from sosjordan.conic.program import ConicProgram
from sosjordan.conic.svec import SvecProgram
from sosjordan.conic.thresholds import MOST_EXACT_ENTRIES

INTERIOR_ITERATIONS, SCS_ITERATIONS = 15, 250  # On an easy program.

_MOST_EQUATIONS = 6_000  # Our dense Schur complement and its factor then take 600 MB.
_MOST_ELIMINATION = 2e9  # Operations of the exact elimination of the free unknowns.
_MOST_CLARABEL_ENTRIES = 4e9 / 60  # That is 4 GB, at the 60 bytes that an entry was seen to take.
_PATIENT_WORK = 1e12  # Entries of a frame times iterations cubed. This takes some seconds.
_TINY_SIDE = 6  # Up to this side, Clarabel's work on a block is linear in its coordinates.
_SPARSE_ADVANTAGE = 20  # A program is sparse if Clarabel is this much faster than more digits.

# Seconds for each unit of the terms that the properties below list, in the same order.
_INTERIOR = 5e-4, 2e-4, 3e-5, 5e-7, 4e-9, 1e-8, 1e-11, 1e-7
_CLARABEL = 1e-4, 1.5e-6, 2e-7, 3e-8, 2e-11
_CLARABEL_SET_UP = 1e-8, 1e-6
_SCS = 1e-5, 2e-8, 2e-6, 1.2e-7, 2e-10
_FRAME_ENTRY = 1e-5  # For a whole solve beyond doubles.


@dataclass(frozen=True)
class Forecast:
    """Predicted times for a program, from its sizes, or its dual's if that has fewer equations.

    Each property that ends in `_iteration` is the seconds of one iteration of that solver.
    """

    equations: int
    free: int  # Unknowns that our method eliminates.
    cones: Layout
    terms: int  # The nonzero entries of the data.

    @staticmethod
    def of(program: ConicProgram) -> Forecast:
        height, width = program.shape
        if width < height:
            free = places_of(program.rows, Kind.ZERO)
        else:
            free = places_of(program.variables, Kind.FREE)
        cones = tuple(
            blocks
            for blocks in program.rows + program.variables
            if blocks.number and blocks.kind not in (Kind.FREE, Kind.ZERO)
        )
        return Forecast(min(height, width), len(free), cones, len(program.data.rows))

    @property
    def fits_interior(self) -> bool:
        """Whether our method can afford the program in doubles."""
        return (
            self.equations <= _MOST_EQUATIONS and self.free**2 * self.equations <= _MOST_ELIMINATION
        )

    @property
    def fits_frames(self) -> bool:
        """Whether our method can afford to go beyond doubles."""
        return self.fits_interior and self._frame_entries <= MOST_EXACT_ENTRIES

    @property
    def is_sparse(self) -> bool:
        """Whether it has many small blocks, which suit sparse factors and not our dense frames."""
        return self.precise_solve > _SPARSE_ADVANTAGE * self.clarabel_solve

    @property
    def patience(self) -> int:
        """The number of iterations for which our method can afford to follow a diverging path.

        The precision grows with the iterations, so the work grows with about their cube.
        """
        return int((_PATIENT_WORK / max(self._frame_entries, 1)) ** (1 / 3))

    @property
    def precise_solve(self) -> float:
        """The seconds of a whole solve by our method, if it goes beyond doubles."""
        return _FRAME_ENTRY * self._frame_entries

    @property
    def clarabel_solve(self) -> float:
        """The seconds of a whole solve by Clarabel."""
        return INTERIOR_ITERATIONS * self.clarabel_iteration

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
        dense = _dense_work(self.cones, 2), _dense_work(self.cones, 3)
        return float(np.dot(_CLARABEL, (1, dimension(self.cones), self.terms, *dense)))

    @property
    def scs_iteration(self) -> float:
        blocks = [b for b in self.cones if b.kind is Kind.SEMIDEFINITE]
        projections = (sum(b.number * b.side**power for b in blocks) for power in (0, 2, 3))
        return float(np.dot(_SCS, (1, self.terms, *projections)))

    @property
    def _frame_entries(self) -> int:
        return (self.equations - self.free) * dimension(self.cones)


def fits_clarabel(cones: Layout) -> bool:
    """Whether Clarabel's factorisations for these cones fit in memory."""
    return _dense_work(cones, 2) <= _MOST_CLARABEL_ENTRIES


def clarabel_set_up(program: SvecProgram) -> float:
    """A pessimistic forecast of the seconds that Clarabel takes before its first iteration.

    The terms are the fill-in of a dense Schur complement, and the entries that it starts with.
    """
    entries = program.matrix.nnz + _dense_work(program.rows + program.variables, 2)
    return float(np.dot(_CLARABEL_SET_UP, (float(min(program.matrix.shape)) ** 2, entries)))


def _dense_work(layout: Layout, power: float) -> float:
    """The sum over the blocks of their number of coordinates, to this power unless they are tiny.

    A semidefinite block puts a dense square with that many rows into each of Clarabel's factors.
    """

    def work(blocks: Blocks) -> float:
        is_dense = blocks.kind is Kind.SEMIDEFINITE and blocks.side > _TINY_SIDE
        return float(blocks.number * (blocks.width**power if is_dense else blocks.width))

    return sum(map(work, layout))
