"""The cutting-plane loop, on a constraint whose blocks are t ≤ 6, t ≤ 5, ..., t ≤ 1."""

from dataclasses import dataclass, replace

import numpy as np
import pytest

from sosjordan.algebra.arithmetic.sparse import ExactMatrix
from sosjordan.algebra.polynomials.polynomial import Polynomial
from sosjordan.conic.blocks import Blocks, Kind
from sosjordan.conic.sets import ConicSet
from sosjordan.conic.settings import Settings
from sosjordan.modelling.compiled import Compiled
from sosjordan.modelling.problem import Problem
from sosjordan.modelling.solving import solved
from sosjordan.runtime.deadline import OutOfTime
from tests.support import near, t


@dataclass(frozen=True, eq=False)
class Staircase(Compiled):
    """Only a verified round finds the next block, and time runs out at the block `late`."""

    is_lazy = True
    late: int
    bound: int = 6

    @property
    def representation(self):
        if self.bound == self.late:
            raise OutOfTime
        row = ExactMatrix.dense(np.array([[self.bound, -1.0]]))
        return ConicSet.unlifted(row, (Blocks(Kind.NONNEGATIVE, 1),))

    def tightened(self, point, sizes, settings):
        return replace(self, bound=self.bound - 1) if settings.verifies and point[1] > 1 else None


def maximum(late):
    return solved(Problem.maximum(Staircase((t,), Polynomial.constants([1, -1]), late)), Settings())


def test_blocks_are_added_until_none_is_violated():
    solution = maximum(late=0)
    assert solution.status == "optimal" and solution.verified and solution.value == near(1)


def test_an_undecided_solution_keeps_the_bound_of_an_earlier_round():
    solution = maximum(late=3)
    assert solution.status == "undecided" and solution.outcome.timed_out
    low, high = solution.enclosure
    assert low == -np.inf and high >= 4 and float(high) == pytest.approx(4)
