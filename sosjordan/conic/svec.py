"""The view of a program that solvers in floating point take."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from sosjordan.algebra.arithmetic.numbers import Array
from sosjordan.conic.blocks import Blocks, Kind, Layout, dual_layout, identity_of, places_of


@dataclass(frozen=True, eq=False)
class SvecProgram:
    """A program in doubles, with its semidefinite blocks in svec coordinates.

    It minimises constant + cost·x subject to matrix x + offset ∈ rows and x ∈ variables.
    """

    cost: Array
    matrix: sparse.csr_array
    offset: Array
    rows: Layout
    variables: Layout
    constant: float = 0.0
    noise: float = 0.0  # No entry is further than about this from its exact value.

    def dual(self) -> SvecProgram:
        """The dual: minimise offset·y - constant with cost - matrixᵀ y ∈ variables*, y ∈ rows*."""
        transposed = sparse.csr_array(-self.matrix.T)
        layouts = dual_layout(self.variables), dual_layout(self.rows)
        return SvecProgram(self.offset, transposed, self.cost, *layouts, -self.constant)

    def tightened_offset(self, margin: float) -> Array:
        """The offset with which every cone must hold its point with this margin.

        It is for the variables less `margin` times the identity of their cones.
        """
        shift = self.matrix @ (margin * identity_of(self.variables))
        return np.asarray(self.offset + shift - margin * identity_of(self.rows))

    def with_free_variables(self) -> SvecProgram:
        """The same program, with the cones of the variables appended to the rows."""
        conic = tuple(blocks for blocks in self.variables if blocks.kind is not Kind.FREE)
        bound = np.delete(np.arange(len(self.cost)), places_of(self.variables, Kind.FREE))
        terms = np.ones(len(bound)), bound, np.arange(len(bound) + 1)
        selection = sparse.csr_array(terms, shape=(len(bound), len(self.cost)))
        return SvecProgram(
            self.cost,
            sparse.vstack([self.matrix, selection], format="csr"),
            np.append(self.offset, np.zeros(len(bound))),
            self.rows + conic,
            (Blocks(Kind.FREE, len(self.cost)),),
            self.constant,
        )
