"""An exact change of units, for data that lies outside the range of floating point.

Otherwise units are only hints to a solver, as the `scales` of a model. Those are floats, and cannot
bring 10^400 into range.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from flint import fmpq

from sosjordan.algebra.arithmetic.numbers import BEYOND_FLOATS, Array
from sosjordan.algebra.polynomials.coordinates import (
    entry_sizes,
    leveled,
    natural_exponents,
    powers_of_ten,
)
from sosjordan.algebra.polynomials.domains import Domain
from sosjordan.algebra.polynomials.polynomial import Polynomial
from sosjordan.certificates.claim import Claim
from sosjordan.gram.model import WeightedSquares
from sosjordan.gram.reductions.step import GramStep
from sosjordan.gram.solutions import ExactSquares, GramSolution, PseudoMoments
from sosjordan.runtime.capacity import OutOfRangeError


@dataclass(frozen=True, eq=False)
class ChangeOfUnits(GramStep):
    """The substitution x = units × z, after which each polynomial is divided by its largest term.

    Each unknown gets the unit that brings its part of the polynomial to the size of the rest. All
    factors are powers of ten, which keeps a certificate readable.
    """

    parent: WeightedSquares
    units: Array

    @staticmethod
    def fitted(parent: WeightedSquares, claim: Claim) -> ChangeOfUnits:
        """The change to the units in which the terms of each polynomial are nearest in size."""
        domain = claim.domain
        data = Polynomial.stack([claim.polynomial[0], domain.polynomials, *domain.matrices.entries])
        return ChangeOfUnits(parent, powers_of_ten(natural_exponents(data, len(claim.symbols))))

    @property
    def identity(self) -> WeightedSquares:
        """The parent's identity in the variables z."""
        parent = self.parent
        p, g, h = map(self.scaled, (parent.polynomial, parent.generators, parent.equations))
        return WeightedSquares(p, g, parent.products, h, parent.matrices.mapped(self._matrix))

    @property
    def unknown_units(self) -> Array:
        """For each unknown, the factor from its value in `identity` to that in the parent."""
        sizes = self._sizes(self.parent.polynomial)
        return np.asarray(sizes[0] / sizes[1:])

    def scaled(self, vector: Polynomial) -> Polynomial:
        """The polynomials in the variables z, each scaled to a largest coefficient near 1."""
        return leveled(vector.rescaled(self.units))

    def domain(self, domain: Domain) -> Domain:
        """The same domain in the variables z."""
        g, h = self.scaled(domain.inequalities), self.scaled(domain.equations)
        return Domain(g, h, domain.strict, domain.matrices.mapped(self._matrix))

    def gram(self, solution: GramSolution) -> GramSolution:
        raise OutOfRangeError(BEYOND_FLOATS)

    def squares(self, squares: ExactSquares) -> ExactSquares:
        """The parent's squares, with the units and the divisor of each polynomial put back."""
        parent, size = self.parent, self._sizes(self.parent.polynomial)[0]
        products = np.append(self._sizes(parent.generators), fmpq(1))[parent.products]
        matrices = [self._matrix_size(matrix) for matrix in parent.matrices.entries]
        weights = np.array([*products.prod(axis=1, initial=fmpq(1)), *matrices], dtype=object)
        back = np.append(1 / self.units, [fmpq(1)] * sum(parent.matrices.orders))
        multipliers = squares.multipliers.rescaled(back)
        if len(multipliers):
            multipliers = multipliers * (size / self._sizes(parent.equations))
        return ExactSquares(
            squares.unknowns * self.unknown_units,
            parent.generators,
            squares.owners,
            squares.coefficients * size / weights[squares.owners],
            squares.roots.rescaled(back),
            multipliers,
        )

    def moments(self, moments: PseudoMoments) -> PseudoMoments:
        return replace(moments, units=self.units)

    def point(self, point: Array) -> Array:
        return np.asarray(point * self.units)

    def _sizes(self, vector: Polynomial) -> Array:
        """For each entry in z, the power of ten nearest its largest coefficient; 1 for zero."""
        return entry_sizes(vector.rescaled(self.units))

    def _matrix_size(self, matrix: Polynomial) -> fmpq:
        return max(self._sizes(matrix[matrix.term_counts > 0]), default=fmpq(1))

    def _matrix(self, matrix: Polynomial) -> Polynomial:
        return matrix.rescaled(self.units) / np.array([self._matrix_size(matrix)])
