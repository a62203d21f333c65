"""The action of signed permutations of the variables, which take monomials to ± monomials."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from sosjordan.algebra.arithmetic.linear import product
from sosjordan.algebra.arithmetic.numbers import Array, exact_array
from sosjordan.algebra.polynomials import monomials as mono
from sosjordan.algebra.polynomials.groups import Group, orbit_labels, signed_components
from sosjordan.gram.symmetry.modules import Eigenspace, Module, nonzero


@dataclass(frozen=True, eq=False)
class MonomialModule(Module):
    """A module whose monomials the group permutes up to sign.

    Its pieces are the orbits of the monomials, and the monomials are orthonormal.
    """

    _actions: dict[bytes, tuple[Array, Array]] = field(default_factory=dict)

    @staticmethod
    def of(group: Group, rows: Array) -> Module:
        """The span of these monomials, which must be closed under the group."""
        return MonomialModule(group, mono.unique(rows)[0])

    def moved(self, element: Array, piece: int, columns: Array) -> Array:
        places, (targets, signs) = self.pieces[piece], self._action(element)
        columns = columns.copy()
        columns[signs[places] < 0] *= -1
        return np.asarray(columns[np.argsort(targets[places])])

    def images(self, elements: Array, piece: int, columns: Array) -> Array:
        # The entries are only moved and negated, so their ranks can stand for them.
        values, ranks = np.unique(np.stack([columns, -columns]), return_inverse=True)
        places, ranks = self.pieces[piece], ranks.reshape(2, *columns.shape)
        targets, signs = (table[:, places] for table in self._stacked_actions(elements))
        sources = np.argsort(targets, axis=1)
        moved = ranks[(np.take_along_axis(signs, sources, axis=1) < 0).astype(int), sources]
        distinct = {column.tobytes(): column for column in np.vstack(moved.mT)}
        return np.asarray(values[np.array([*distinct.values()]).T])

    def inner(self, piece: int, left: Array, right: Array) -> Array:
        return product(left.T, right)

    def _eigenspace(self, elements: Array, characters: Array) -> Eigenspace:
        """The eigenspace, which is spanned by signed sums over the orbits of the elements."""
        targets, flips = self._stacked_actions(elements)
        first, signs = signed_components(targets, flips * characters[:, None])
        subspace = {}
        for k, places in enumerate(self.pieces):
            sums = np.unique(first[places][signs[places] != 0])
            subspace[k] = exact_array((first[places, None] == sums) * signs[places, None])
        return Eigenspace(nonzero(subspace), np.bincount(first, minlength=len(self.table)))

    def _eigenvalues(self, element: Array) -> Array:
        targets, signs = self._action(element)
        return np.asarray(signs * (targets == np.arange(len(targets))))

    def _orbits(self) -> Iterator[tuple[int, Array]]:
        targets = self._stacked_actions(self.group.generators)[0]
        return ((int(places[0]), targets) for places in sorted(self.pieces, key=len))

    def _piece_labels(self) -> Array:
        return orbit_labels(self._stacked_actions(self.group.generators)[0])

    def _action(self, element: Array) -> tuple[Array, Array]:
        """The place in the table, and the sign, of each monomial's image."""
        if (key := element.tobytes()) not in self._actions:
            rows, signs = self.group.on_monomials(element, self.table)
            self._actions[key] = mono.lookup(self.table, rows), signs
        return self._actions[key]

    def _stacked_actions(self, elements: Array) -> tuple[Array, Array]:
        """The places and the signs of `_action`, with a row for each element."""
        targets, signs = zip(*map(self._action, elements), strict=True)
        return np.array(targets), np.array(signs)
