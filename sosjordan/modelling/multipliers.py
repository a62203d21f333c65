"""The multipliers of an identity as polynomials, clean enough to be fixed in the next program."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from typing import Any

import numpy as np
import sympy as sp
from flint import fmpq

from sosjordan import reading
from sosjordan.algebra.arithmetic.numbers import Array
from sosjordan.algebra.polynomials import monomials as mono
from sosjordan.algebra.polynomials.matrices import Matrices
from sosjordan.algebra.polynomials.polynomial import Polynomial
from sosjordan.gram.posed import PosedIdentity
from sosjordan.gram.solutions import ExactSquares, GramSolution
from sosjordan.reading.expressions import Symbols, as_expressions
from sosjordan.reading.numbers import to_sympy
from sosjordan.reading.relations import is_matrix, matrices_of, read_relations
from sosjordan.runtime.errors import InputError

_NOISE = 1e-3  # Tolerances. A term this far below the largest of the identity is a solver's error.


class Multipliers(Mapping[Any, Any]):
    """A mapping from each weight, equation and matrix to its multiplier in the identity.

    The weight 1 has σ_0. A matrix G has a matrix S, and its term is trace(S G). A relation from
    `where` is a key too, just as it was written.
    """

    def __init__(
        self, posed: PosedIdentity, values: Sequence[Any], parameters: Mapping[sp.Symbol, Any]
    ) -> None:
        domain, self._symbols = posed.claim.domain, posed.symbols
        identity = posed.model.identity  # Its own generators may have been translated.
        generators = domain.inequalities if posed.claim.cone is None else identity.generators
        weights = generators.products(identity.products)
        keys = [
            *as_expressions(weights, self._symbols),
            *matrices_of(domain.matrices, self._symbols),
            *as_expressions(domain.equations, self._symbols),
        ]
        self._parameters = {symbol: to_sympy(value) for symbol, value in parameters.items()}
        self._items: dict[Any, Any] = {}
        for key, value in zip(keys, values, strict=True):
            self._items[key] = self._items[key] + value if key in self._items else value
        # An inequality whose degree leaves it no room still has a multiplier.
        for key in as_expressions(domain.inequalities, self._symbols):
            self._items.setdefault(key, sp.S.Zero)

    def __getitem__(self, key: Any) -> Any:
        with suppress(InputError, KeyError, StopIteration):
            is_relation = isinstance(key, sp.Rel) or is_matrix(key)
            given = next(read_relations(key)).expression if is_relation else reading.expression(key)
            entries = [*given] if given.is_Matrix else [given]
            entries = [entry.xreplace(self._parameters) for entry in entries]
            expanded = as_expressions(reading.expand(entries, self._symbols), self._symbols)
            return self._items[
                sp.ImmutableMatrix(*given.shape, expanded) if given.is_Matrix else expanded[0]
            ]
        raise KeyError(f"{key} is none of this constraint's weights, which are {[*self._items]}.")

    def __iter__(self) -> Iterator[Any]:
        return iter(self._items)

    def __len__(self) -> int:
        return len(self._items)

    def __repr__(self) -> str:
        return repr(self._items)


def exact_multipliers(posed: PosedIdentity, squares: ExactSquares) -> list[Any]:
    """The multiplier of each weight, matrix and equation, from squares in the user's variables."""
    terms = squares.roots * squares.coefficients * squares.roots
    sums = terms.summed_into(squares.owners, len(posed.model.identity.weights))
    return _as_sympy(posed, sums, squares.multipliers, posed.symbols)


def numerical_multipliers(
    posed: PosedIdentity, solution: GramSolution, symbols: Symbols, tolerance: float
) -> list[Any]:
    """The multipliers of a numerical identity, without the Gram rows and terms that are noise.

    What is left is a sum of squares up to rounding, with exact zeros. Sizes are compared in the
    variables' natural units.
    """
    model, squares = solution.model, solution.squares
    scales, weights = model.all_scales, _sizes(model.identity.weights, model.scales)
    equations, grams = _sizes(model.identity.equations, model.scales), []
    for owner, weight in enumerate(weights):
        roots = squares.roots[squares.owners == owner]
        table = mono.unique(roots.monomials)[0]
        factor = roots.matrix(table).toarray() * np.sqrt(
            squares.coefficients[squares.owners == owner]
        )
        units = np.append(scales, 1)[table].prod(axis=1)
        grams.append((table, factor, weight * units**2 * (factor**2).sum(axis=1)))
    largest = max(
        _sizes(solution.lhs, scales)[0], *(diagonal.max(initial=0) for *_, diagonal in grams)
    )
    noise, sums = _NOISE * tolerance * largest, []
    for table, factor, diagonal in grams:
        table, factor = table[diagonal > noise], factor[diagonal > noise]
        i, j = np.indices((len(table),) * 2).reshape(2, -1)
        sums.append(
            Polynomial.of_terms(mono.multiply(table[i], table[j]), (factor @ factor.T).ravel())
        )

    def cleaned(vector: Polynomial, factors: Array) -> Polynomial:
        sizes = np.abs(vector.rescaled(scales).coefficients) * factors[vector.entries]
        return vector.terms(sizes > noise)

    sums_of_squares = cleaned(Polynomial.stack(sums), weights)
    return _as_sympy(posed, sums_of_squares, cleaned(squares.multipliers, equations), symbols)


def _sizes(vector: Polynomial, scales: Array) -> Array:
    """The largest coefficient of each entry in natural units, unrounded and 0 for a zero entry."""
    sizes = np.zeros(len(vector))
    np.maximum.at(sizes, vector.entries, np.abs(vector.floats.rescaled(scales).coefficients))
    return sizes


def _as_sympy(
    posed: PosedIdentity, sums: Polynomial, cofactors: Polynomial, symbols: Symbols
) -> list[Any]:
    scalars, matrices = len(posed.model.identity.products), posed.claim.domain.matrices
    return [
        *as_expressions(sums[:scalars], symbols),
        *(_matrix(sums[scalars + k], matrices, k, symbols) for k in range(len(matrices))),
        *as_expressions(cofactors, symbols),
    ]


def _matrix(form: Polynomial, matrices: Matrices, k: int, symbols: Symbols) -> sp.ImmutableMatrix:
    """The matrix multiplier S(x) of matrix k, read from the form eᵀ S e in auxiliary variables."""
    order = matrices.orders[k]
    a, b = (form.monomials[:, -2:].reshape(-1, 2) - matrices.units(k)[0]).T
    upper = Polynomial.collect(form.monomials[:, :-2], a * order + b, form.coefficients, order**2)
    mirror = np.arange(order**2).reshape(order, order).T.ravel()
    return sp.ImmutableMatrix(
        order, order, as_expressions((upper + upper[mirror]) / fmpq(2), symbols)
    )
