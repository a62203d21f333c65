"""Primal and dual solutions of an identity of weighted squares. Steps carry them back."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from flint import fmpq

from sosjordan.algebra.arithmetic.numbers import Array, exact_array, float_array
from sosjordan.algebra.polynomials import monomials as mono
from sosjordan.algebra.polynomials.functionals import applied
from sosjordan.algebra.polynomials.polynomial import Polynomial
from sosjordan.gram.model import GramModel
from sosjordan.points.atoms import Moments, starting_points

_NEGLIGIBLE = 1e-12  # An eigenvalue this far below the largest of its matrix is solver noise.
_LISTED_MOMENTS = 20_000  # Up to this many, moments that symmetry makes zero are listed too.


@dataclass(frozen=True, eq=False)
class GramSolution:
    """Gram matrices and multipliers in floating point, for polynomials in x - centre.

    With a symmetry, the identity holds on average. `averaging` then holds the map that takes
    squares to their average, and the whole polynomial, of which the model has the normal form.
    """

    model: GramModel
    unknowns: Array
    values: Array  # The values of the model's columns.
    centre: Array
    averaging: tuple[Callable[[ExactSquares], ExactSquares], Polynomial] | None = None

    @staticmethod
    def of(model: GramModel, unknowns: Array, values: Array) -> GramSolution:
        """The solution in the model's variables, before any step is undone."""
        return GramSolution(model, unknowns, values, _origin(model))

    @property
    def lhs(self) -> Polynomial:
        """The left side of the identity, at the unknowns."""
        parts = self.model.identity.polynomial if self.averaging is None else self.averaging[1]
        return parts @ np.append(1.0, self.unknowns)

    @property
    def difference(self) -> Polynomial:
        """The residual of the identity: its left side minus its right side."""
        lhs = self.model.identity.polynomial @ np.append(1.0, self.unknowns)
        return lhs - self.model.columns() @ self.values

    @cached_property
    def squares(self) -> ExactSquares:
        """The right side as squares in floats, from the eigenvectors of the Gram matrices."""
        model, owners, coefficients, roots = self.model, [], [], []
        as_given = np.asarray if self.averaging is None else exact_array  # Orbits need exactness.
        for places, matrix in model.matrices(self.values):
            units = model.basis_units[places]
            eigenvalues, vectors = np.linalg.eigh(matrix / np.outer(units, units))
            (kept,) = np.nonzero(eigenvalues > _NEGLIGIBLE * max(eigenvalues[-1], 0))
            owners += [model.owners[places[0]]] * len(kept)
            coefficients += eigenvalues[kept[::-1]].tolist()
            roots.append(model.basis[places] @ as_given(vectors[:, kept[::-1]] * units[:, None]))
        squares = ExactSquares(
            self.unknowns,
            model.identity.generators,
            np.array(owners, dtype=int),
            as_given(np.array(coefficients)),
            Polynomial.stack(roots),
            model.multiples(as_given(self.values)),
        )
        squares = squares if self.averaging is None else self.averaging[0](squares)
        return replace(
            squares,
            coefficients=float_array(squares.coefficients),
            roots=squares.roots.floats,
            multipliers=squares.multipliers.floats,
        )

    def in_monomials_of(self, model: GramModel) -> GramSolution:
        """The same solution in another model, whose monomial bases must span every root."""
        squares, values = self.squares, []
        for places in model.block_places:
            in_block = squares.owners == model.owners[places[0]]
            roots = squares.roots[in_block].matrix(model.basis[places].monomials).toarray()
            values.append(
                ((roots * squares.coefficients[in_block]) @ roots.T)[np.tril_indices(len(places))]
            )
        table, places = mono.unique(model.multipliers.monomials)
        values.append(squares.multipliers.matrix(table).toarray()[places, model.multiplied])
        return GramSolution(model, self.unknowns, np.concatenate(values), self.centre)


@dataclass(frozen=True, eq=False)
class ExactSquares:
    """An identity written out: Σ weight × coefficient × root² + Σ equation × multiplier.

    That sum is the polynomial at these values of the `unknowns`. The numbers are exact, except in
    `GramSolution.squares`, which holds floats in the same form.
    """

    unknowns: Array
    generators: Polynomial  # The weights are their products.
    owners: Array  # For each square, the number of its weight in the identity.
    coefficients: Array
    roots: Polynomial
    multipliers: Polynomial  # One for each equation.


@dataclass(frozen=True, eq=False)
class PseudoMoments:
    """A functional L that is nonnegative on the weighted squares and zero on the multiples.

    It is given by L((x - centre)^α) for each monomial α of the table. If it comes from a measure on
    the minimisers, these are its *atoms*. With exact `units`, x / units takes the place of x.
    """

    table: Array
    values: Array
    basis: Array  # The monomials that index its moment matrix.
    centre: Array
    units: Array | None = None

    @staticmethod
    def of(model: GramModel, multipliers: Array) -> PseudoMoments:
        """The functional in the model's variables, from the multipliers of the model's rows."""
        return PseudoMoments(model.table, multipliers, model.moment_basis, _origin(model))

    def of_monomials(self) -> tuple[Array, Array]:
        """The monomials x^α whose moments are known, and those moments."""
        rows, is_moved = self.table, self.centre.any()
        n, degree = len(self.centre), rows.shape[1]
        if is_moved or mono.count(n + 1, degree) <= _LISTED_MOMENTS:
            least = 0 if is_moved else int(mono.degrees(rows).min(initial=degree))
            rows = mono.up_to_degree(n, degree, least)
        local = Moments(self.table, self.values, self.basis).of(rows)
        values = applied(rows, local, Polynomial.of_monomials(rows).translated(self.centre))
        rows, values = rows[~np.isnan(values)], values[~np.isnan(values)]
        if self.units is not None:
            values = exact_array(values) * Polynomial.of_monomials(rows).at(self.units)
        return rows, values

    def starting_points(self, scales: Array, random: int) -> Iterator[Array]:
        """Starting points for local descent: the atoms, the mean, and `random` points around it.

        `scales` holds the likely size of each variable's distance from the centre.
        """
        sizes = np.append(scales, 1)[self.table].prod(axis=1)
        scaled = Moments(self.table, self.values / sizes, self.basis)
        points = (float_array(self.centre) + z for z in starting_points(scaled, scales, random))
        if self.units is None:
            return points
        return (exact_array(x) * self.units for x in points if np.isfinite(x).all())


def _origin(model: GramModel) -> Array:
    return np.full(len(model.scales), fmpq(0))
