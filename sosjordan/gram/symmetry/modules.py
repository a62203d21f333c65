"""A group's action on the span of some monomials, with exact linear algebra on its subspaces.

`monomial_module` implements it for signed permutations of the variables, where everything is
indexing. `linear_module` does so for any linear maps, with dense rational matrices.
"""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, TypeAlias

import numpy as np
from flint import fmpq

from sosjordan.algebra.arithmetic.linear import product
from sosjordan.algebra.arithmetic.numbers import Array
from sosjordan.algebra.polynomials.groups import Group

# A subspace of a `Module`. For each piece that it meets, it has a matrix whose columns are the
# coefficients of its basis polynomials in that piece.
Subspace: TypeAlias = dict[int, Array]


class Eigenspace(NamedTuple):
    """The polynomials on which a subgroup acts by given signs.

    `shares` has a number for each monomial. Multiplying the coefficients of a member by these
    leaves its average over the subgroup as it is. Most are zero where monomials are permuted, which
    gives the short seeds of `GramModel`.
    """

    subspace: Subspace
    shares: Array


@dataclass(frozen=True, eq=False)
class Module(ABC):
    """The span of a `table` of monomials that is invariant under the group.

    It is a direct sum of *pieces*: the invariant spans of subsets of the table. A polynomial in one
    piece is a column of coefficients, with a row for each of the piece's monomials.
    """

    group: Group
    table: Array

    @cached_property
    def pieces(self) -> list[Array]:
        """For each piece, the places of its monomials in the table."""
        labels = self._piece_labels()
        order = np.argsort(labels, kind="stable")
        return np.split(order, 1 + np.flatnonzero(np.diff(labels[order])))

    @abstractmethod
    def moved(self, element: Array, piece: int, columns: Array) -> Array:
        """The images of polynomials under an element of the group."""

    @abstractmethod
    def images(self, elements: Array, piece: int, columns: Array) -> Array:
        """The images of polynomials under many elements. Repeats may be left out."""

    @abstractmethod
    def inner(self, piece: int, left: Array, right: Array) -> Array:
        """The matrix of invariant inner products of the left columns with the right ones."""

    def orthogonal(self, piece: int, columns: Array) -> Array:
        """An orthogonal basis of the span of the columns, each with coprime integer entries."""
        columns = columns.copy()
        for k in range(columns.shape[1]):
            scale = math.lcm(*(int(c.q) for c in columns[:, k]))
            columns[:, k] *= fmpq(scale, math.gcd(*(int((c * scale).p) for c in columns[:, k])))
            overlaps = self.inner(piece, columns[:, [k]], columns[:, k:])
            columns[:, k + 1 :] -= product(columns[:, [k]], overlaps[:, 1:] / overlaps[0, 0])
        return columns

    def eigenspaces(self) -> Iterator[Eigenspace]:
        """The invariants, and then an eigenspace of each monomial's stabiliser, large groups first.

        Each monomial lies in an image of one of them, so together they generate the module.
        """
        everything = self.group.generators
        yield self._eigenspace_of(everything, np.ones(len(everything), dtype=int))
        is_covered = np.zeros(len(self.table), dtype=bool)
        for k, images in self._orbits():
            if not is_covered[k]:
                subgroup = self.group.stabiliser(images, k)[0].generators
                signs = np.array([self._eigenvalues(h) for h in subgroup], dtype=int)
                signs = signs.reshape(len(subgroup), len(self.table))
                is_covered |= np.all(signs == signs[:, [k]], axis=0)
                yield self._eigenspace_of(subgroup, signs[:, k])

    def _eigenspace_of(self, generators: Array, signs: Array) -> Eigenspace:
        # The identity is added, since a trivial subgroup has no generators.
        return self._eigenspace(np.vstack([self.group.identity, generators]), np.append(1, signs))

    @abstractmethod
    def _eigenspace(self, elements: Array, characters: Array) -> Eigenspace:
        """The polynomials that each element multiplies by its character, which is 1 or -1."""

    @abstractmethod
    def _eigenvalues(self, element: Array) -> Array:
        """The sign by which the element multiplies each monomial, or 0 if it moves it."""

    @abstractmethod
    def _orbits(self) -> Iterator[tuple[int, Array]]:
        """Representative monomials, shortest orbit first, each with the generators' action.

        Generator g takes point k of the action to images[g, k], as `Group.stabiliser` expects.
        """

    @abstractmethod
    def _piece_labels(self) -> Array:
        """For each monomial, a label of the piece that it belongs to."""


def nonzero(subspace: Subspace) -> Subspace:
    """The subspace without the pieces in which it has no columns."""
    return {piece: columns for piece, columns in subspace.items() if columns.shape[1]}
