"""A move of the origin to where the data lies, so that floating point loses fewer digits."""

from dataclasses import dataclass, replace

import numpy as np

from sosjordan.algebra.arithmetic.numbers import Array
from sosjordan.gram.model import WeightedSquares
from sosjordan.gram.reductions.step import GramStep
from sosjordan.gram.solutions import ExactSquares, GramSolution, PseudoMoments


@dataclass(frozen=True, eq=False)
class ChangeOfOrigin(GramStep):
    """The substitution x = centre + z, for an exact centre.

    Exact roots are multiplied out again. Floats only record the centre: to expand (x - 1000)⁴
    would cancel the very digits that the move has won.
    """

    centre: Array

    def forward(self, identity: WeightedSquares) -> WeightedSquares:
        """The same identity in the variables z."""
        return identity.mapped(lambda vector: vector.translated(self.centre))

    def gram(self, solution: GramSolution) -> GramSolution:
        return replace(solution, centre=self.point(solution.centre))

    def squares(self, squares: ExactSquares) -> ExactSquares:
        return replace(
            squares,
            generators=squares.generators.translated(-self.centre),
            roots=squares.roots.translated(-self.centre),
            multipliers=squares.multipliers.translated(-self.centre),
        )

    def moments(self, moments: PseudoMoments) -> PseudoMoments:
        return replace(moments, centre=self.point(moments.centre))

    def point(self, point: Array) -> Array:
        return np.asarray(self.centre + point)
