"""The action of any finite group of rational linear maps on a span of monomials."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from scipy import sparse

from sosjordan.algebra.arithmetic.linear import null_space, product, solve
from sosjordan.algebra.arithmetic.numbers import Array, exact_array
from sosjordan.algebra.polynomials import monomials as mono
from sosjordan.algebra.polynomials.groups import Group, orbits
from sosjordan.algebra.polynomials.polynomial import Polynomial, variables
from sosjordan.gram.model import coefficient_matrix
from sosjordan.gram.symmetry.modules import Eigenspace, Module, nonzero
from sosjordan.runtime.capacity import limits


@dataclass(frozen=True, eq=False)
class LinearModule(Module):
    """A module on which each group element acts by a dense rational matrix."""

    _actions: dict[bytes, Array] = field(default_factory=dict)

    @staticmethod
    def of(group: Group, rows: Array) -> Module:
        """The smallest invariant span of monomials that contains these monomials."""
        table = mono.unique(rows)[0]
        while True:
            images = [Polynomial.of_monomials(table)(g).monomials for g in group.maps]
            larger = mono.unique(mono.concatenate([table, *images]))[0]
            limits.check("gram_side", len(larger), "The basis, with its images,")
            if len(larger) == len(table):
                return LinearModule(group, table)
            table = larger

    def moved(self, element: Array, piece: int, columns: Array) -> Array:
        places = self.pieces[piece]
        return product(self._action(element)[np.ix_(places, places)], columns)

    def images(self, elements: Array, piece: int, columns: Array) -> Array:
        return np.hstack([self.moved(g, piece, columns) for g in elements])

    def inner(self, piece: int, left: Array, right: Array) -> Array:
        places = self.pieces[piece]
        return product(product(self._fischer[np.ix_(places, places)], left).T, right)

    def _eigenspace(self, elements: Array, characters: Array) -> Eigenspace:
        actions, size = np.array([*map(self._action, elements)]), len(self.table)
        changes = actions - exact_array(characters[:, None, None] * np.eye(size, dtype=int))
        subspace = {
            k: null_space(np.vstack(changes[:, places][:, :, places]))
            for k, places in enumerate(self.pieces)
        }
        return Eigenspace(nonzero(subspace), np.ones(size, dtype=int))

    def _eigenvalues(self, element: Array) -> Array:
        action = self._action(element)
        return np.where(action.astype(bool).sum(axis=0) == 1, np.diag(action), 0)

    def _orbits(self) -> Iterator[tuple[int, Array]]:
        orbit = orbits(Polynomial.of_monomials(self.table), self.group.maps, up_to_sign=True)
        assert orbit is not None
        order = np.argsort(np.bincount(orbit.sources), kind="stable")
        return ((k, orbit.images) for k in order.tolist())

    def _piece_labels(self) -> Array:
        from scipy.sparse.csgraph import connected_components

        reach = np.any([self._action(g).astype(bool) for g in self.group.generators], axis=0)
        return np.asarray(connected_components(sparse.csr_array(reach), directed=False)[1])

    def _action(self, element: Array) -> Array:
        """The matrix of an element of the group."""
        if (key := element.tobytes()) not in self._actions:
            self._actions[key] = self._matrix(self.group.substitution(element))
        return self._actions[key]

    def _matrix(self, images: Polynomial) -> Array:
        """The matrix of a substitution: column k holds the image of monomial k."""
        return coefficient_matrix(Polynomial.of_monomials(self.table)(images), self.table).array()

    @cached_property
    def _fischer(self) -> Array:
        """The Gram matrix of the monomials in an invariant inner product.

        It is Fischer's product, built from an invariant inner product of the linear forms.
        """
        x = variables(self.group.count)
        forms = coefficient_matrix(self.group.forms, x.monomials).array()
        metric = solve(product(forms, forms.T), exact_array(np.eye(len(x), dtype=int)))
        factorials = exact_array(mono.factorials(self.table))
        return np.asarray(self._matrix(x @ metric) * factorials[:, None])
