"""A numerical identity of weighted squares, as users read it."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import sympy as sp

from sosjordan.algebra.arithmetic.numbers import Array
from sosjordan.algebra.polynomials.polynomial import Polynomial
from sosjordan.gram.model import GramModel
from sosjordan.gram.solutions import GramSolution
from sosjordan.reading.expressions import Symbols, as_expressions
from sosjordan.reading.numbers import to_sympy
from sosjordan.reading.relations import matrices_of
from sosjordan.writing import latex

_SHOWN_ENTRIES = 60  # A formula with more would not fit on a screen.


class GramBlock(NamedTuple):
    """One term of an identity: weight × basisᵀ matrix basis.

    If the weight is a matrix G, the basis holds vectors b_i, and the term is
    Σ matrix[i, j] b_iᵀ G b_j.
    """

    weight: sp.Expr
    basis: tuple[sp.Expr, ...]
    matrix: Array


@dataclass(frozen=True, repr=False, eq=False)
class Decomposition:
    """The numerical identity lhs ≈ Σ weight × basisᵀ matrix basis + Σ equation × multiplier.

    It is evidence within the tolerance. For a proof, see `Solution.certificate`. With a `symmetry`,
    the `blocks` are the small ones, and it is their average over the group that gives the squares.
    `terms` has that average written out.
    """

    _solution: GramSolution
    _symbols: Symbols

    @cached_property
    def symbols(self) -> tuple[sp.Expr, ...]:
        """The variables of its polynomials: the user's symbols, or shifts such as x - 1000."""
        pairs = zip(self._symbols, self._solution.centre, strict=True)
        return tuple(x - to_sympy(centre) for x, centre in pairs)

    @cached_property
    def lhs(self) -> sp.Expr:
        """The left side, at the values of the unknowns."""
        return as_expressions(self._solution.lhs, self.symbols)[0]

    @cached_property
    def blocks(self) -> tuple[GramBlock, ...]:
        """The Gram matrices, with their weights and bases."""
        model, blocks = self._model, []
        for places, matrix in model.matrices(self._values):
            owner = model.owners[places[0]]
            basis = self._vectors(model.basis[places], owner)
            blocks.append(GramBlock(self._weights[owner], tuple(basis), read_only(matrix)))
        return tuple(blocks)

    @cached_property
    def terms(self) -> tuple[tuple[sp.Expr, sp.Expr, sp.Expr], ...]:
        """The squares, as triples (weight, coefficient, root), as in a certificate."""
        squares, identity = self._solution.squares, self._model.identity
        is_vector = squares.owners >= len(identity.products)
        vectors, numbers = squares.roots[is_vector], squares.coefficients
        forms = as_expressions(identity.matrices.contracted(vectors * vectors), self.symbols)
        scalars = zip(
            (self._weights[owner] for owner in squares.owners[~is_vector]),
            map(sp.Float, numbers[~is_vector]),
            as_expressions(squares.roots[~is_vector], self.symbols),
            strict=True,
        )
        pairs = zip(forms, numbers[is_vector], strict=True)
        return *scalars, *((form, sp.Float(number), sp.S.One) for form, number in pairs)

    @cached_property
    def multiples(self) -> tuple[tuple[sp.Expr, sp.Expr], ...]:
        """The multiples of equations, as pairs (equation, multiplier)."""
        if self._solution.averaging is None:  # Then no Gram matrix need be factored.
            multipliers = self._model.multiples(self._values).floats
        else:
            multipliers = self._solution.squares.multipliers
        vectors = self._model.identity.equations, multipliers
        return tuple(zip(*(as_expressions(v, self.symbols) for v in vectors), strict=True))

    @cached_property
    def expression(self) -> sp.Expr:
        """The right side, as a sympy sum of squares."""
        squares = (weight * coefficient * root**2 for weight, coefficient, root in self.terms)
        return sp.Add(*squares, *(h * q for h, q in self.multiples))

    @cached_property
    def residual(self) -> float:
        """The largest coefficient of the difference between the two sides."""
        return self._solution.difference.norm

    def __repr__(self) -> str:
        sides = self._model.sides
        noun = "matrix" if len(sides) == 1 else "matrices"
        return (
            f"<Decomposition: {len(sides)} Gram {noun} of side at most {sides.max(initial=0)}, "
            f"residual {self.residual:.1e}>"
        )

    def _repr_latex_(self) -> str:
        if len(self._values) > _SHOWN_ENTRIES:
            return f"${latex.text(repr(self)[1:-1])}$"
        tex = latex.Typesetter(self.lhs.free_symbols | self.expression.free_symbols)
        left, right = (tex.formula(sp.nfloat(side, 5)) for side in (self.lhs, self.expression))
        return rf"$\displaystyle {left} \approx {right}$"

    @property
    def _model(self) -> GramModel:
        return self._solution.model

    @property
    def _values(self) -> Array:
        return self._solution.values

    def _vectors(self, roots: Polynomial, owner: int) -> list[Any]:
        """Polynomials of one weight as users read them. Those of a matrix are columns."""
        identity = self._model.identity
        if (k := owner - len(identity.products)) < 0:
            return as_expressions(roots, self.symbols)
        columns = (identity.matrices.components(roots[i], k) for i in range(len(roots)))
        return [sp.ImmutableMatrix(as_expressions(column, self.symbols)) for column in columns]

    @cached_property
    def _weights(self) -> list[Any]:
        identity = self._model.identity
        scalars = as_expressions(identity.weights[: len(identity.products)], self.symbols)
        return scalars + matrices_of(identity.matrices, self.symbols)


def read_only(array: Array) -> Array:
    """The same array, locked, since results are immutable."""
    array.flags.writeable = False
    return array
