"""The standard form of our method: equations on semidefinite blocks, and nothing else."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import sparse

from sosjordan.algebra.arithmetic.floats import is_rational
from sosjordan.algebra.arithmetic.numbers import Array
from sosjordan.algebra.arithmetic.sparse import ExactMatrix
from sosjordan.conic.blocks import Kind, Layout, multiplicities, places_of
from sosjordan.conic.presolve.coordinates import UnitChange, largest
from sosjordan.conic.presolve.elimination import (
    Pivots,
    without_dependent_rows,
    without_dependent_unknowns,
)
from sosjordan.conic.presolve.forms import as_semidefinite_blocks, with_slacks
from sosjordan.conic.presolve.step import Reduced
from sosjordan.conic.program import ConicProgram, bordered
from sosjordan.conic.sizes import as_rational, binary_exponent, within_doubles
from sosjordan.conic.solvers.interior.newton import Data
from sosjordan.conic.solvers.interior.schur import Equations
from sosjordan.conic.solvers.interior.space import Space


def with_independent_equations(program: ConicProgram, bits: int) -> Reduced:
    """The program with equations as its only rows, and no dependent equation or free unknown.

    Where ranks depend on it, irrational data is replaced by rationals with this many bits.
    """
    reduced = with_slacks(program)
    if len(places_of(program.variables, Kind.FREE)) or not program.data.floats.all():
        reduced = replace(
            reduced, program=replace(reduced.program, data=reduced.program.data.rational(bits))
        )
    return reduced.then(without_dependent_rows, without_dependent_unknowns, as_semidefinite_blocks)


@dataclass(frozen=True, eq=False)
class StandardForm:
    """The bordered matrix `combination @ base`, over the cones of `layout`.

    The combination eliminates the free unknowns. That makes rows dense and numbers long, so the two
    factors are kept apart, and most of the work is done on the sparse `base`.
    """

    combination: ExactMatrix
    base: ExactMatrix
    layout: Layout
    way_back: Reduced

    @staticmethod
    def of(program: ConicProgram) -> StandardForm | None:
        """The form after `with_independent_equations`, or None if `Inspection` suffices."""
        free, data = places_of(program.variables, Kind.FREE), program.data
        pivots = Pivots.within(program, np.arange(program.shape[0]), free)
        is_filled = np.bincount(data.rows, data.columns > 0, data.shape[0])[1:].all()
        if not is_filled or len(pivots.unknowns) < len(free):
            return None
        rows, base, rest = pivots.other_rows, data.take(None, pivots.other_columns), pivots.rest
        factors = -data.take(rows, 1 + pivots.unknowns) @ pivots.inverse
        combination = ExactMatrix.identity(len(rows)).spread(rows, data.shape[0])
        combination += factors.spread(1 + pivots.equations, data.shape[0])

        sizes = largest(base.floats * (base.columns > 0), base.rows, data.shape[0])
        sizes = largest(
            combination.floats * sizes[combination.columns], combination.rows, len(rows)
        )
        units = np.ldexp(1.0, np.frexp(np.where(sizes[1:] > 0, within_doubles(sizes[1:]), 0))[1])
        scaling = UnitChange(np.ones(rest.program.shape[1]), units, 1.0)
        inverses = (*rest.inverses, scaling)
        if len(free):
            inverses = (pivots, *inverses)
        layout = tuple(blocks for blocks in rest.program.variables if blocks.kind is not Kind.FREE)
        combination = combination.scaled(np.append(1, 1 / units))
        return StandardForm(combination, base, layout, Reduced(rest.program, inverses))

    @property
    def has_cost(self) -> bool:
        rows = self.combination.columns[self.combination.rows == 0]
        return bool(np.any(np.isin(self.base.rows, rows) & (self.base.columns > 0)))

    @cached_property
    def product(self) -> ExactMatrix:
        return self.combination @ self.base

    @cached_property
    def spread(self) -> int:
        """The bits between the largest and the least entry, apart from the cost's constant."""
        entries = self.product.values[self.product.rows + self.product.columns > 0]
        exponents = [binary_exponent(entry) for entry in entries]
        return max(exponents, default=0) - min(exponents, default=0)

    def residual(self, x: Array, leading: int, bits: int) -> Array:
        """The residual of the equations at x. It is exact, but irrational data has only `bits`."""
        base = self.base if is_rational(self.base.values) else self.base.rational(bits)
        return np.asarray(self.combination.times(base.times(bordered(leading, x)))[1:])

    def in_doubles(self) -> Data:
        """The program in doubles. Raises `OverflowError` if they cannot hold it."""
        space, width = Space(self.layout), self.base.shape[1]
        shares = 1 / multiplicities(self.layout)[space.places]
        terms = shares, (1 + space.places, np.arange(space.size))
        rows = sparse.csr_array(self.base.csr @ sparse.csr_array(terms, (width, space.size)))
        constants = self.combination.times(self.base.times(np.eye(1, width)[0]))
        combination = self.combination.csr
        equations = Equations.of(space, sparse.csr_array(combination[1:]), rows)
        cost = rows.T @ combination[:1].toarray()[0]
        if not (np.isfinite(constants).all() and np.isfinite(cost).all()):
            raise OverflowError
        return Data(equations, -constants[1:], cost, as_rational(constants[0]))
