"""Normal forms modulo a group: two polynomials have the same one if they have the same average."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np
from flint import fmpq

from sosjordan.algebra.arithmetic.linear import echelon_form, null_space
from sosjordan.algebra.arithmetic.numbers import Array, exact_array
from sosjordan.algebra.polynomials import monomials as mono
from sosjordan.algebra.polynomials.groups import Group, signed_components
from sosjordan.algebra.polynomials.polynomial import Polynomial
from sosjordan.gram.model import coefficient_matrix
from sosjordan.gram.remainder import Remainder
from sosjordan.runtime.capacity import limits

_SHORTCUTS = 4  # Random elements, with which a search crosses an orbit in a few steps.


@dataclass(eq=False)
class Average:
    """The map that takes a vector of polynomials to their normal forms modulo the group.

    A normal form holds the terms of the polynomial's average over the group, at one monomial for
    each invariant. Orbits are computed when their monomials first occur, and are cached.
    """

    group: Group
    count: int  # The number of variables that occur. The group may move further ones.
    _known: Remainder = field(
        default_factory=lambda: Remainder(mono.from_tuples([]), Polynomial.stack([]))
    )

    def __call__(self, vector: Polynomial) -> Polynomial:
        new = vector.monomials[mono.lookup(self.monomials, vector.monomials) < 0]
        if len(new):
            rows = mono.unique(new)[0]
            if self.group.permutes_monomials:
                parts = [self._by_orbits(rows)]
            else:
                parts = [self._by_elimination(d) for d in np.unique(mono.degrees(rows)).tolist()]
            self._known = Remainder(
                mono.concatenate([part.leading for part in (self._known, *parts)]),
                Polynomial.stack([part.normal_forms for part in (self._known, *parts)]),
            )
        return self._known(vector)

    @property
    def monomials(self) -> Array:
        """All the monomials in the orbits that have been computed so far."""
        return self._known.leading

    def _by_orbits(self, rows: Array) -> Remainder:
        """The normal forms for signed permutations, on the whole orbits of these monomials.

        A monomial goes to ± the first monomial of its orbit, divided by the length of the orbit.
        """
        group, table, new = self.group, rows, rows
        elements = [*group.generators, *group.elements(_SHORTCUTS)[1:]]
        while len(new):
            limits.check("terms", len(table), "The orbits of the monomials")
            images = mono.concatenate([group.on_monomials(g, new)[0] for g in elements])
            new = mono.unique(images[mono.lookup(table, images) < 0])[0]
            table = mono.concatenate([table, new])
        table = mono.unique(table)[0]
        moved, flips = zip(*(group.on_monomials(g, table) for g in group.generators), strict=True)
        places = np.array([mono.lookup(table, image_rows) for image_rows in moved])
        first, signs = signed_components(places, np.array(flips))
        (kept,) = np.nonzero(signs)
        lengths, which = np.unique((signs * np.bincount(first)[first])[kept], return_inverse=True)
        shares = (fmpq(1) / exact_array(lengths))[which]
        return Remainder(table, Polynomial(table[first[kept]], kept, shares, len(table)))

    def _by_elimination(self, degree: int) -> Remainder:
        """The normal forms for general linear maps, from a degree's invariant functionals."""
        size = len(self.group.generators) * mono.count(self.count, degree) ** 2
        limits.check("terms", size, "The action of the symmetry on monomials")
        table = mono.of_degree(self.count, degree)
        terms = Polynomial.of_monomials(table)
        changes = [coefficient_matrix(terms(g) - terms, table).array().T for g in self.group.maps]
        functionals = null_space(np.vstack(changes)).T
        pivots, rows = echelon_form(functionals)
        return Remainder(table, terms[pivots] @ rows)
