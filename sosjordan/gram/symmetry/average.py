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
    """A normal form modulo the group, when it is called on a vector of polynomials.

    It gives the terms of each entry's average, at one monomial for each invariant. Orbits are found
    as their monomials occur, and are kept.
    """

    group: Group
    count: int  # Of the variables that occur. The group may move further ones.
    _known: Remainder = field(
        default_factory=lambda: Remainder(mono.from_tuples([]), Polynomial.stack([]))
    )

    def __call__(self, vector: Polynomial) -> Polynomial:
        new = vector.monomials[mono.lookup(self.monomials, vector.monomials) < 0]
        if len(new):
            rows = mono.unique(new)[0]
            if self.group.permutes_monomials:
                found = [self._by_orbits(rows)]
            else:
                found = [self._by_elimination(d) for d in np.unique(mono.degrees(rows)).tolist()]
            self._known = Remainder(
                mono.concatenate([own.leading for own in (self._known, *found)]),
                Polynomial.stack([own.normal_forms for own in (self._known, *found)]),
            )
        return self._known(vector)

    @property
    def monomials(self) -> Array:
        """All those in the orbits that have occurred."""
        return self._known.leading

    def _by_orbits(self, rows: Array) -> Remainder:
        """A monomial goes to the first of its orbit, over the length of the orbit."""
        group, table, new = self.group, rows, rows
        elements = [*group.generators, *group.elements(_SHORTCUTS)[1:]]
        while len(new):
            limits.check("terms", len(table), "The orbits of the monomials")
            images = mono.concatenate([group.on_monomials(g, new)[0] for g in elements])
            new = mono.unique(images[mono.lookup(table, images) < 0])[0]
            table = mono.concatenate([table, new])
        table = mono.unique(table)[0]
        moved, flips = zip(*(group.on_monomials(g, table) for g in group.generators), strict=True)
        places = np.array([mono.lookup(table, own) for own in moved])
        first, signs = signed_components(places, np.array(flips))
        (kept,) = np.nonzero(signs)
        lengths, which = np.unique((signs * np.bincount(first)[first])[kept], return_inverse=True)
        shares = (fmpq(1) / exact_array(lengths))[which]
        return Remainder(table, Polynomial(table[first[kept]], kept, shares, len(table)))

    def _by_elimination(self, degree: int) -> Remainder:
        """For any linear maps: from the functionals on forms of a degree that the group keeps."""
        size = len(self.group.generators) * mono.count(self.count, degree) ** 2
        limits.check("terms", size, "The action of the symmetry on monomials")
        table = mono.of_degree(self.count, degree)
        terms = Polynomial.of_monomials(table)
        changes = [coefficient_matrix(terms(g) - terms, table).array().T for g in self.group.maps]
        functionals = null_space(np.vstack(changes)).T
        pivots, rows = echelon_form(functionals)
        return Remainder(table, terms[pivots] @ rows)
