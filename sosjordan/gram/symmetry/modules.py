"""A group's action on the span of some monomials, with exact linear algebra on its subspaces."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple, TypeAlias

import numpy as np
from flint import fmpq
from scipy import sparse

from sosjordan.arithmetic.linear import null_space, product, solve
from sosjordan.arithmetic.numbers import Array, exact_array
from sosjordan.capacity import limits
from sosjordan.gram.model import coefficient_matrix
from sosjordan.polynomials import monomials as mono
from sosjordan.polynomials.groups import Group, orbits, signed_components
from sosjordan.polynomials.polynomial import Polynomial, variables

# For each piece that it meets, columns of coefficients of that piece's monomials.
Subspace: TypeAlias = dict[int, Array]


class Eigenspace(NamedTuple):
    """The polynomials on which a subgroup acts by given signs.

    To keep only the coefficients that have a nonzero `share`, times that, changes no average over
    the subgroup.
    """

    subspace: Subspace
    shares: Array


@dataclass(frozen=True, eq=False)
class Module:
    """The span of a table of monomials. It is a sum of *pieces* that the group keeps apart."""

    group: Group
    table: Array
    _actions: dict[bytes, tuple[Array, Array]] = field(default_factory=dict)

    @staticmethod
    def of(group: Group, rows: Array) -> Module:
        """The least one with these monomials."""
        table = mono.unique(rows)[0]
        while not group.permutes_monomials:
            images = [Polynomial.of_monomials(table)(g).monomials for g in group.maps]
            larger = mono.unique(mono.concatenate([table, *images]))[0]
            limits.check("gram_side", len(larger), "The basis, with its images,")
            if len(larger) == len(table):
                break
            table = larger
        return Module(group, table)

    @cached_property
    def pieces(self) -> list[Array]:
        """The places of each one's monomials. Under signed permutations they are the orbits."""
        from scipy.sparse.csgraph import connected_components

        actions = [self._action(g)[0] for g in self.group.generators]
        if self.group.permutes_monomials:
            labels = signed_components(np.array(actions), np.ones_like(actions))[0]
        else:
            reach = sparse.csr_array(np.any([A.astype(bool) for A in actions], axis=0))
            labels = connected_components(reach, directed=False)[1]
        order = np.argsort(labels, kind="stable")
        return np.split(order, 1 + np.flatnonzero(np.diff(labels[order])))

    def moved(self, element: Array, piece: int, columns: Array) -> Array:
        """The images of polynomials under an element of the group."""
        places, (action, signs) = self.pieces[piece], self._action(element)
        if not self.group.permutes_monomials:
            return product(action[np.ix_(places, places)], columns)
        columns = columns.copy()
        columns[signs[places] < 0] *= -1
        return np.asarray(columns[np.argsort(action[places])])

    def images(self, elements: Array, piece: int, columns: Array) -> Array:
        """The distinct images of polynomials under many elements."""
        if not self.group.permutes_monomials:
            return np.hstack([self.moved(g, piece, columns) for g in elements])
        # The entries are only moved and negated, so their ranks can stand for them.
        values, ranks = np.unique(np.stack([columns, -columns]), return_inverse=True)
        places, ranks = self.pieces[piece], ranks.reshape(2, *columns.shape)
        actions, signs = (
            np.array(a)[:, places] for a in zip(*map(self._action, elements), strict=True)
        )
        sources = np.argsort(actions, axis=1)
        moved = ranks[(np.take_along_axis(signs, sources, axis=1) < 0).astype(int), sources]
        distinct = {column.tobytes(): column for column in np.vstack(moved.mT)}
        return np.asarray(values[np.array([*distinct.values()]).T])

    def inner(self, piece: int, left: Array, right: Array) -> Array:
        """Of all pairs of columns, in an inner product that the group keeps."""
        if not self.group.permutes_monomials:
            left = product(self._fischer[np.ix_(self.pieces[piece], self.pieces[piece])], left)
        return product(left.T, right)

    def orthogonal(self, piece: int, columns: Array) -> Array:
        """Columns with the same span that are orthogonal, with coprime whole entries."""
        columns = columns.copy()
        for k in range(columns.shape[1]):
            scale = math.lcm(*(int(c.q) for c in columns[:, k]))
            columns[:, k] *= fmpq(scale, math.gcd(*(int((c * scale).p) for c in columns[:, k])))
            overlaps = self.inner(piece, columns[:, [k]], columns[:, k:])
            columns[:, k + 1 :] -= product(columns[:, [k]], overlaps[:, 1:] / overlaps[0, 0])
        return columns

    def eigenspaces(self) -> Iterator[Eigenspace]:
        """That of the whole group, and then those of monomials' stabilisers, large ones first.

        Each monomial lies in an image of one of them, so together they generate the module.
        """
        everything = self.group.generators
        yield self._eigenspace(everything, np.ones(len(everything), dtype=int))
        is_covered = np.zeros(len(self.table), dtype=bool)
        for k, images in self._orbits():
            if not is_covered[k]:
                subgroup = self.group.stabiliser(images, k)[0].generators
                # The sign by which each generator multiplies each monomial, or 0 if it moves it.
                signs = np.array([self._eigenvalues(h) for h in subgroup], dtype=int)
                signs = signs.reshape(len(subgroup), len(self.table))
                is_covered |= np.all(signs == signs[:, [k]], axis=0)
                yield self._eigenspace(subgroup, signs[:, k])

    def _orbits(self) -> Iterator[tuple[int, Array]]:
        """Monomials by the length of their orbit, each with the generators' action on that."""
        if self.group.permutes_monomials:
            images = np.array([self._action(g)[0] for g in self.group.generators])
            return ((int(places[0]), images) for places in sorted(self.pieces, key=len))
        found = orbits(Polynomial.of_monomials(self.table), self.group.maps, up_to_sign=True)
        assert found is not None
        order = np.argsort(np.bincount(found.sources), kind="stable")
        return ((k, found.images) for k in order.tolist())

    def _eigenvalues(self, element: Array) -> Array:
        action, signs = self._action(element)
        if self.group.permutes_monomials:
            return np.asarray(signs * (action == np.arange(len(action))))
        return np.where(action.astype(bool).sum(axis=0) == 1, np.diag(action), 0)

    def _eigenspace(self, subgroup: Array, characters: Array) -> Eigenspace:
        subgroup, characters = np.vstack([self.group.identity, subgroup]), np.append(1, characters)
        actions, flips = map(np.array, zip(*map(self._action, subgroup), strict=True))
        subspace, size = {}, len(self.table)
        if self.group.permutes_monomials:  # They are the signed sums over orbits.
            first, signs = signed_components(actions, flips * characters[:, None])
            shares = np.bincount(first, minlength=size)
            for k, places in enumerate(self.pieces):
                sums = np.unique(first[places][signs[places] != 0])
                subspace[k] = exact_array((first[places, None] == sums) * signs[places, None])
        else:
            changes = actions - exact_array(characters[:, None, None] * np.eye(size, dtype=int))
            shares = np.ones(size, dtype=int)
            for k, places in enumerate(self.pieces):
                subspace[k] = null_space(np.vstack(changes[:, places][:, :, places]))
        return Eigenspace(nonzero(subspace), shares)

    def _action(self, element: Array) -> tuple[Array, Array]:
        """The place and the sign of each monomial's image, or else the element's matrix."""
        if (key := element.tobytes()) not in self._actions:
            if self.group.permutes_monomials:
                rows, signs = self.group.on_monomials(element, self.table)
                self._actions[key] = mono.lookup(self.table, rows), signs
            else:
                matrix = self._matrix(self.group.substitution(element))
                self._actions[key] = matrix, np.ones(len(matrix), dtype=int)
        return self._actions[key]

    def _matrix(self, images: Polynomial) -> Array:
        return coefficient_matrix(Polynomial.of_monomials(self.table)(images), self.table).array()

    @cached_property
    def _fischer(self) -> Array:
        """Fischer's inner product of polynomials, from an invariant one of the linear forms."""
        x = variables(self.group.count)
        forms = coefficient_matrix(self.group.forms, x.monomials).array()
        metric = solve(product(forms, forms.T), exact_array(np.eye(len(x), dtype=int)))
        return np.asarray(
            self._matrix(x @ metric) * exact_array(mono.factorials(self.table))[:, None]
        )


def nonzero(subspace: Subspace) -> Subspace:
    """Without the pieces in which it has no columns."""
    return {piece: columns for piece, columns in subspace.items() if columns.shape[1]}
