"""A numerical identity of weighted squares, as users read it."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import sympy as sp

from sosjordan.arithmetic.numbers import Array
from sosjordan.display import latex
from sosjordan.gram.model import GramModel
from sosjordan.gram.solutions import GramSolution
from sosjordan.polynomials.polynomial import Polynomial
from sosjordan.symbolic.expressions import Symbols, as_expressions
from sosjordan.symbolic.numbers import to_sympy

_NEGLIGIBLE = 1e-12  # An eigenvalue this far below the largest of its matrix is solver noise.
_SHOWN_ENTRIES = 60  # A formula with more would not fit on a screen.


class GramBlock(NamedTuple):
    """weight × basisᵀ matrix basis."""

    weight: sp.Expr
    basis: tuple[sp.Expr, ...]
    matrix: Array


@dataclass(frozen=True, repr=False, eq=False)
class Decomposition:
    """lhs ≈ Σ weight × basisᵀ matrix basis + Σ equation × multiplier, in floating point.

    It is evidence within the tolerance. For a proof, see `Solution.certificate`.
    """

    _solution: GramSolution
    _symbols: Symbols

    @cached_property
    def symbols(self) -> tuple[sp.Expr, ...]:
        """What its polynomials are written in: the user's symbols, or shifts such as x - 1000."""
        pairs = zip(self._symbols, self._solution.centre, strict=True)
        return tuple(x - to_sympy(centre) for x, centre in pairs)

    @cached_property
    def lhs(self) -> sp.Expr:
        """The left side, at the values of the unknowns."""
        return as_expressions(self._solution.lhs, self.symbols)[0]

    @cached_property
    def blocks(self) -> tuple[GramBlock, ...]:
        """The Gram matrices, with their weights and bases."""
        model = self._model
        weights, basis = (
            as_expressions(v, self.symbols) for v in (model.identity.weights, model.basis)
        )
        return tuple(
            GramBlock(weights[model.owners[at[0]]], tuple(basis[k] for k in at), read_only(matrix))
            for at, matrix in model.matrices(self._values)
        )

    @cached_property
    def terms(self) -> tuple[tuple[sp.Expr, sp.Expr, sp.Expr], ...]:
        """Triples (weight, coefficient, root), as in a certificate."""
        owners, coefficients, roots = self._squares
        weights = as_expressions(self._model.identity.weights[owners], self.symbols)
        return tuple(
            zip(
                weights,
                map(sp.Float, coefficients),
                as_expressions(roots, self.symbols),
                strict=True,
            )
        )

    @cached_property
    def multiples(self) -> tuple[tuple[sp.Expr, sp.Expr], ...]:
        """Pairs (equation, multiplier)."""
        vectors = self._model.identity.equations, self._model.multiples(self._values)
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
        return (
            f"<Decomposition: {len(sides)} Gram matrices of side at most {sides.max(initial=0)}, "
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

    @cached_property
    def _squares(self) -> tuple[Array, list[float], Polynomial]:
        """Weights, coefficients and roots, from eigenvectors in the basis's natural units."""
        model, owners, coefficients, roots = self._model, [], [], []
        for places, matrix in model.matrices(self._values):
            units = model.basis_units[places]
            eigenvalues, vectors = np.linalg.eigh(matrix / np.outer(units, units))
            (kept,) = np.nonzero(eigenvalues > _NEGLIGIBLE * max(eigenvalues[-1], 0))
            owners += [model.owners[places[0]]] * len(kept)
            coefficients += eigenvalues[kept[::-1]].tolist()
            roots.append(model.basis[places] @ (vectors[:, kept[::-1]] * units[:, None]))
        return np.array(owners, dtype=int), coefficients, Polynomial.stack(roots)


def read_only(array: Array) -> Array:
    """The same array, locked, since results are immutable."""
    array.flags.writeable = False
    return array
