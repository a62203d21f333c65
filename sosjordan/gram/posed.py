"""A claim together with its Gram model, and the map from the model's solutions to the claim."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
from flint import fmpq

from sosjordan.algebra.arithmetic.numbers import Array, exact_array, float_array
from sosjordan.algebra.polynomials import monomials as mono
from sosjordan.algebra.polynomials.polynomial import Polynomial
from sosjordan.certificates import IdentityCertificate
from sosjordan.certificates.claim import Claim, Relaxation
from sosjordan.gram.model import GramModel
from sosjordan.gram.reductions.scaling import ChangeOfUnits
from sosjordan.gram.reductions.step import GramStep
from sosjordan.gram.solutions import ExactSquares, GramSolution, PseudoMoments
from sosjordan.points.atoms import starting_points
from sosjordan.reading.expressions import Symbols
from sosjordan.reading.mappings import Values


@dataclass(frozen=True, eq=False)
class PosedIdentity:
    """A claim that has been compiled to a Gram model.

    `relaxation` says which identity would prove the claim, and the `steps` rewrote that identity
    into the `model`. The methods undo the steps, so their results are in the claim's variables.
    """

    model: GramModel
    symbols: Symbols  # The names of the claim's variables.
    claim: Claim  # Its polynomial is affine in the unknowns.
    relaxation: Relaxation
    steps: tuple[GramStep, ...] = ()

    def gram_solution(self, unknowns: Array, values: Array) -> GramSolution:
        """The numerical solution of the claim's identity, from values of the model's columns."""
        solution = GramSolution.of(self.model, unknowns, values)
        for step in reversed(self.steps):
            solution = step.gram(solution)
        return solution

    def exact_squares(self, squares: ExactSquares) -> ExactSquares:
        """The exact solution of the claim's identity, from an exact solution of the model."""
        for step in reversed(self.steps):
            squares = step.squares(squares)
        return squares

    def certificate(self, squares: ExactSquares) -> IdentityCertificate:
        """The claim's certificate, not yet verified, from an exact solution of the model."""
        squares = self.exact_squares(squares)
        polynomial = self.claim.polynomial @ np.append(fmpq(1), squares.unknowns)
        identity, roots = self.model.identity, squares.roots
        # The square of a vector becomes a generator vᵀ G v of its own, times the square of 1.
        is_vector = squares.owners >= len(identity.products)
        vectors, count = roots[is_vector], len(squares.generators)
        new_generators = count + np.arange(len(vectors), dtype=np.int32)[:, None]
        weights = mono.concatenate([identity.products[squares.owners[~is_vector]], new_generators])
        ones = Polynomial.constants(np.ones(len(vectors), dtype=int))
        forms = self.claim.domain.matrices.contracted(vectors * vectors)
        return IdentityCertificate(
            replace(self.claim, polynomial=polynomial),
            self.relaxation,
            Polynomial.stack([squares.generators, forms]),
            mono.trimmed(weights),
            squares.coefficients[np.argsort(is_vector, kind="stable")],
            Polynomial.stack([roots[~is_vector], ones]),
            squares.multipliers,
            vectors,
        )

    def pseudo_moments(self, multipliers: Array) -> PseudoMoments:
        """The moment functional in the claim's variables, from multipliers of the model's rows."""
        moments = PseudoMoments.of(self.model, multipliers)
        for step in reversed(self.steps):
            moments = step.moments(moments)
        return moments

    def moments(self, multipliers: Array) -> Values:
        """The `pseudo_moments` as users read them: a mapping from monomials to numbers."""
        rows, values = self.pseudo_moments(multipliers).of_monomials()
        return Values.of_monomials(rows, self.symbols, values)

    @property
    def origin(self) -> Array:
        """The point at which the model's variables are all zero, in floats."""
        return float_array(self._original(np.zeros(len(self.model.scales))))

    @property
    def scaling(self) -> ChangeOfUnits | None:
        """The exact change of units, if the data needed one."""
        return next((step for step in self.steps if isinstance(step, ChangeOfUnits)), None)

    def _original(self, z: Array) -> Array:
        """The exact point in the claim's variables at which the model's variables equal z."""
        point = exact_array(z)
        for step in reversed(self.steps):
            point = step.point(point)
        return point

    def starting_points(self, multipliers: Sequence[Array], random: int) -> Iterator[Array]:
        """Points from which to start local descent, with `random` random ones among them.

        `multipliers` are those of a program in which this is the first constraint, and may be
        empty.
        """
        scales = self.model.scales
        if len(multipliers):
            return self.pseudo_moments(multipliers[0]).starting_points(scales, random)
        points = map(self._original, starting_points(None, scales, random))
        return points if self.scaling else map(float_array, points)

    def unscaled(self) -> PosedIdentity | None:
        """The same identity with all scales 1, for a second solve, or None if they are 1."""
        if np.all(self.model.scales == 1):
            return None
        return replace(self, model=replace(self.model, scales=np.ones(len(self.model.scales))))
