"""The Gram model: a sum-of-squares identity as linear equations on semidefinite matrices.

It takes "polynomial = Σ weight × (sum of squares) + Σ equation × multiplier", writes each sum of
squares as bᵀ Q b with a basis b and a Gram matrix Q ⪰ 0, and matches coefficients (Choi, Lam and
Reznick, 1995; Parrilo, 2000). The result is a conic set of the unknowns.

Throughout the package, a *root* is a polynomial that is squared, and the *owner* of a root or of an
element of a basis is the number of the weight that multiplies its square.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cache, cached_property, partial

import numpy as np
from scipy import sparse

from sosjordan.algebra.arithmetic.floats import binary_values, times
from sosjordan.algebra.arithmetic.numbers import Array
from sosjordan.algebra.arithmetic.sparse import ExactMatrix
from sosjordan.algebra.polynomials import monomials as mono
from sosjordan.algebra.polynomials.coordinates import entry_norms
from sosjordan.algebra.polynomials.matrices import Matrices
from sosjordan.algebra.polynomials.polynomial import Polynomial
from sosjordan.conic.blocks import Blocks, Kind
from sosjordan.conic.sets import ConicSet
from sosjordan.runtime.capacity import limits


@cache
def _empty_vector() -> Polynomial:
    return Polynomial.stack([])


@dataclass(frozen=True, eq=False)
class WeightedSquares:
    """The identity to look for: polynomial = Σ weight × (sum of squares) + Σ equation × multiplier.

    The polynomial is the vector (p_0, p_1, ...) of p_0 + Σ u_k p_k, for unknowns u. Each row of
    `products` lists the generators whose product is one weight. Each of the `matrices` adds a sum
    of terms vᵀ G v.
    """

    polynomial: Polynomial
    generators: Polynomial = field(default_factory=_empty_vector)
    products: Array = field(default_factory=lambda: mono.from_tuples([()]))
    equations: Polynomial = field(default_factory=_empty_vector)
    matrices: Matrices = field(default_factory=Matrices)

    @cached_property
    def weights(self) -> Polynomial:
        """The weight of each sum of squares: the products of generators, then a 1 for each matrix.

        The first product is the empty one, 1.
        """
        products = self.generators.products(self.products)
        ones = [Polynomial.constants(1)] * len(self.matrices)
        return Polynomial.stack([products, *ones]) if ones else products

    def mapped(self, function: Callable[[Polynomial], Polynomial]) -> WeightedSquares:
        """The identity with a change of variables applied to all its polynomials."""
        p, g, h = map(function, (self.polynomial, self.generators, self.equations))
        return WeightedSquares(p, g, self.products, h, self.matrices.mapped(function))

    @property
    def is_plain(self) -> bool:
        """Whether the identity is one sum of squares, with no weights and no equations."""
        return len(self.products) == 1 and not (len(self.equations) or len(self.matrices))

    @property
    def data(self) -> Polynomial:
        """All the polynomials of the identity, as one vector."""
        vectors = self.polynomial, self.generators, self.equations, self.matrices.forms
        return Polynomial.stack(vectors)

    @cached_property
    def support(self) -> Array:
        """The monomial of every term of the `data`, with repeats."""
        return self.data.monomials


@dataclass(frozen=True, eq=False)
class GramModel:
    """An identity with a basis for each sum of squares and for each multiplier.

    Its columns are the upper triangles of the Gram matrices, and then the coefficients of the
    multipliers. Its rows are the monomials whose coefficients are matched. `scales` is a guess at
    the size of each variable: it gives the rows and the columns their natural units, and has no
    effect on the set that the model describes.

    With a `remainder`, normal forms are matched: modulo equations, which then need no multipliers,
    or modulo a group. The identity's polynomial is then a normal form too.

    Modulo a group, b_i b_j often has the normal form of s_i b_j for a far shorter s_i. Those are
    the `seeds`.
    """

    identity: WeightedSquares
    scales: Array
    basis: Polynomial  # The bases of all the blocks, end to end.
    owners: Array  # For each element of the basis, the index of its weight.
    blocks: Array  # For each element, its block. Blocks are numbered by ascending side.
    multipliers: Polynomial = field(default_factory=_empty_vector)
    # For each monomial of a multiplier, the index of the equation that it multiplies.
    multiplied: Array = field(default_factory=lambda: np.zeros(0, dtype=int))
    remainder: Callable[[Polynomial], Polynomial] | None = None
    seeds: Polynomial | None = None

    def regrouped(
        self, basis: Polynomial, owners: Array, *labels: Array, seeds: Polynomial | None = None
    ) -> GramModel:
        """The model with another basis, whose elements share a block if all their labels agree."""
        order, blocks = grouping(owners, *labels)
        seeds = None if seeds is None else seeds[order]
        return replace(self, basis=basis[order], owners=owners[order], blocks=blocks, seeds=seeds)

    def keeping(self, kept: Array) -> GramModel:
        """The model with only those elements of the basis that a mask marks."""
        if kept.all():
            return self
        seeds = None if self.seeds is None else self.seeds[kept]
        return self.regrouped(self.basis[kept], self.owners[kept], self.blocks[kept], seeds=seeds)

    def with_multipliers(self, kept: Array) -> GramModel:
        """The model with only these monomials in the multipliers, given by a mask or by indices."""
        return replace(self, multipliers=self.multipliers[kept], multiplied=self.multiplied[kept])

    def with_polynomial(self, polynomial: Polynomial) -> GramModel:
        return replace(self, identity=replace(self.identity, polynomial=polynomial))

    def with_like_polynomial(self, polynomial: Polynomial) -> GramModel:
        """The model for a polynomial with the same monomials. It shares this model's matrix."""
        model = self.with_polynomial(polynomial)
        shared = "sides", "pairs", "_matched", "row_scales", "basis_units", "units"
        vars(model).update({name: getattr(self, name) for name in shared})
        return model

    @cached_property
    def sides(self) -> Array:
        """The side of each Gram matrix."""
        return np.bincount(self.blocks)

    @property
    def block_places(self) -> list[Array]:
        """For each block, the indices of its elements in `basis`."""
        return np.split(np.arange(len(self.basis)), np.cumsum(self.sides))[:-1]

    @cached_property
    def pairs(self) -> tuple[Array, Array]:
        """The row and the column, within the whole basis, of each Gram entry."""
        limits.check("gram_side", int(self.sides.max(initial=0)), "The program")
        limits.check("gram_entries", int(self.sides @ (self.sides + 1)) // 2, "The program")
        return mono.pairs(self.blocks)

    def columns(self, exact: bool = False) -> Polynomial:
        """The polynomial that each column multiplies: g b_i², 2 g b_i b_j, or h x^α."""
        entries = self.products(exact)
        twice = np.where(np.equal(*self.pairs), 1.0, 2.0)[entries.entries]
        entries = replace(entries, coefficients=times(entries.coefficients, twice))
        if len(self.multipliers):
            entries = Polynomial.stack([entries, self.multiples_of_equations(exact)])
        return entries

    def products(self, exact: bool = True) -> Polynomial:
        """The polynomial g b_i b_j of each Gram entry (i, j) with weight g, in normal form."""
        vectors = self.seeds or self.basis, self.basis, self.identity.weights
        left, right, weights = (v if exact else v.floats for v in vectors)
        i, j = self.pairs
        weighted = left if not self.identity.products.size else weights[self.owners] * left
        return self.normal_form(self.identity.matrices.contracted(weighted[i] * right[j]))

    def multiples_of_equations(self, exact: bool = True) -> Polynomial:
        """The polynomial h x^α for each monomial x^α of the multiplier of h, in normal form."""
        h, q = (v if exact else v.floats for v in (self.identity.equations, self.multipliers))
        return self.normal_form(h[self.multiplied] * q)

    def normal_form(self, vector: Polynomial) -> Polynomial:
        return vector if self.remainder is None else self.remainder(vector)

    @cached_property
    def _matched(self) -> tuple[Array, ExactMatrix]:
        """The monomials of the rows, and the matrix of the columns' coefficients at them."""
        # No terms cancel in a product with a monomial. Floats then find the right pattern of
        # nonzeros, and the exact entries are computed only if someone asks for them.
        may_cancel = (
            self.remainder is not None
            or bool(self.identity.matrices)
            or any(np.any(vector.term_counts > 1) for vector in (self.basis, self.multipliers))
        )
        data = self.identity.weights, self.identity.equations, self.basis
        exact_now = may_cancel or not all(vector.is_exact for vector in data)
        columns = self.columns(exact=exact_now)
        rows = mono.concatenate([columns.monomials, self.identity.polynomial.monomials])
        table, places = mono.unique(rows)
        terms = places[: len(columns.entries)], columns.entries, columns.coefficients
        if exact_now:
            return table, ExactMatrix.of(*terms, (len(table), len(columns)))
        return table, ExactMatrix.deferred(
            *terms, (len(table), len(columns)), partial(_exact_terms, replace(self))
        )

    @property
    def table(self) -> Array:
        """The monomials whose coefficients are matched."""
        return self._matched[0]

    @cached_property
    def row_scales(self) -> Array:
        """The value of each row's monomial at the `scales`."""
        return np.asarray(np.append(self.scales, 1)[self.table].prod(axis=1))

    @cached_property
    def basis_units(self) -> Array:
        """For each element of the basis, the power of two that brings it to size 1."""
        return self._units(self.basis)

    @cached_property
    def units(self) -> Array:
        """For each column, the power of two that brings its polynomial to size 1."""
        i, j = self.pairs
        weighted = self.basis_units * self._units(self.identity.weights)[self.owners]
        multiples = self._units(self.identity.equations)[self.multiplied]
        return np.append(
            weighted[i] * self.basis_units[j], multiples * self._units(self.multipliers)
        )

    @property
    def matrix(self) -> ExactMatrix:
        """The exact matrix from values of the columns to the coefficients of the right side."""
        return self._matched[1]

    @cached_property
    def scaled_matrix(self) -> sparse.csr_array:
        """The `matrix` in floats, with the rows and the columns in their natural units."""
        return self.matrix.scaled(self.row_scales, self.units).csr

    @cached_property
    def diagonal(self) -> Array:
        """The values of the columns at which each Gram matrix is I and each multiplier is zero."""
        return np.append(np.equal(*self.pairs), np.zeros(len(self.multipliers)))

    @cached_property
    def representation(self) -> ConicSet:
        """The conic set of the unknowns for which the identity exists.

        Its auxiliary variables are the columns of the model.
        """
        sides, numbers = np.unique(self.sides, return_counts=True)
        layout = map(Blocks.semidefinite, numbers.tolist(), sides.tolist())
        return ConicSet(
            coefficient_matrix(self.identity.polynomial, self.table),
            -self.matrix,
            (Blocks(Kind.ZERO, len(self.table)),),
            (*layout, Blocks(Kind.FREE, len(self.multipliers))),
            units=(1 / self.row_scales, self.units),
        )

    def matrices(self, values: Array) -> Iterator[tuple[Array, Array]]:
        """For each block: its indices in the basis, and its Gram matrix at these column values."""
        start = 0
        for places in self.block_places:
            j, i = np.tril_indices(len(places))
            matrix = np.empty((len(places), len(places)), dtype=values.dtype)
            matrix[i, j] = matrix[j, i] = values[start : start + len(i)]
            start += len(i)
            yield places, matrix

    def multiples(self, values: Array) -> Polynomial:
        """The multiplier of each equation. Its coefficients are the last of the `values`."""
        terms = self.multipliers * values[len(values) - len(self.multipliers) :]
        return terms.summed_into(self.multiplied, len(self.identity.equations))

    def functional(self, multipliers: Sequence[Array]) -> Polynomial | None:
        """The dual solution L, as the polynomial whose coefficient of x^α is L(x^α).

        `multipliers` are those of a program in which this model is the first constraint. If there
        are none, it is None.
        """
        if not len(multipliers):
            return None
        return Polynomial.of_terms(self.table, multipliers[0])

    @property
    def moment_basis(self) -> Array:
        """The monomials of the squares without a weight, which index the moment matrix."""
        return mono.unique(self.basis[self.owners == 0].monomials)[0]

    @cached_property
    def all_scales(self) -> Array:
        """The `scales`, followed by those of the auxiliary variables of the matrix constraints.

        Each row of a matrix has one, whose scale is the square root of its diagonal entry's size.
        """
        matrices, sizes = self.identity.matrices, [self.scales]
        for entries, order in zip(matrices.entries, matrices.orders, strict=True):
            sizes.append(np.sqrt(entry_norms(entries[:: order + 1].floats.rescaled(self.scales))))
        return np.concatenate(sizes)

    def _units(self, vector: Polynomial) -> Array:
        return 1 / entry_norms(vector.floats.rescaled(self.all_scales))


def grouping(*labels: Array) -> tuple[Array, Array]:
    """The order that sorts labelled elements into blocks, and the block of each in that order.

    Those that share all their labels share a block, and the blocks come by ascending side.
    """
    keys = mono.keys(np.column_stack(labels))
    _, groups, sides = np.unique(keys, return_inverse=True, return_counts=True)
    blocks = np.argsort(np.argsort(sides, kind="stable"))[groups]
    order = np.argsort(blocks, kind="stable")
    return order, blocks[order]


def combinations(
    vector: Polynomial, new: Array, old: Array, values: Array, count: int
) -> Polynomial:
    """A vector of `count` linear combinations of the given polynomials.

    For each k, entry new[k] of the result gains values[k] times entry old[k] of the vector.
    """
    terms = vector[old]
    coefficients = terms.coefficients * values[terms.entries]
    return Polynomial.collect(terms.monomials, new[terms.entries], coefficients, count)


def coefficient_matrix(vector: Polynomial, table: Array) -> ExactMatrix:
    """The exact coefficients, with the table's monomials as rows and the entries as columns."""
    rows = mono.lookup(table, vector.monomials)
    known = rows >= 0
    terms = rows[known], vector.entries[known], vector.coefficients[known]
    return ExactMatrix.of(*terms, (len(table), len(vector)))


def _exact_terms(model: GramModel) -> Array:
    """The exact nonzero entries of the model's `matrix`."""
    values = model.columns(exact=True).coefficients
    return values if values.dtype == object else binary_values(values)
