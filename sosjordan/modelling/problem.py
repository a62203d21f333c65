"""A program as the user posed it, compiled to conic sets and an exact cost."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import sympy as sp

from sosjordan.algebra.arithmetic.numbers import Array, Number
from sosjordan.algebra.arithmetic.sparse import ExactMatrix
from sosjordan.algebra.polynomials import monomials as mono
from sosjordan.algebra.polynomials.domains import Domain
from sosjordan.algebra.polynomials.magnitudes import log_sizes
from sosjordan.algebra.polynomials.polynomial import Polynomial, variables
from sosjordan.conic.blocks import Blocks, Kind
from sosjordan.conic.program import ConicProgram
from sosjordan.conic.sets import ConicSet, assemble
from sosjordan.conic.thresholds import SIGNIFICANT_VALUE
from sosjordan.gram.model import coefficient_matrix
from sosjordan.modelling.compiled import Compiled
from sosjordan.modelling.constraint import Constraint
from sosjordan.reading.expressions import Symbols


@dataclass(frozen=True, eq=False)
class Problem:
    """A compiled program: minimise sense × objective, subject to the `parts` and to `linear`.

    The objective and the linear constraints are polynomials whose variables are the unknowns.
    """

    unknowns: Symbols
    parts: Sequence[Compiled]
    objective: Polynomial
    sense: int
    linear: Domain
    constraints: Sequence[Constraint] = ()  # What the parts were compiled from.
    # The user's objective, if it is quadratic. The last unknown and the last part are then ours.
    quadratic: Polynomial | None = None
    parameters: Mapping[sp.Symbol, Number] = field(default_factory=dict)
    has_objective: bool = True
    condition: str = ""  # If the program is ours and seeks the largest y: what y must meet.

    @staticmethod
    def maximum(part: Compiled, *constraints: Constraint) -> Problem:
        """The problem of the largest value of this part's only unknown."""
        return Problem(part.unknowns, [part], variables(1), -1, Domain.everything(), constraints)

    @cached_property
    def cost(self) -> ExactMatrix:
        """The cost as one row: the constant term, and then the coefficient of each unknown."""
        return self._rows(self.objective).scaled(float(self.sense))

    def cost_at(self, unknowns: Array) -> Number:
        """The cost at these values of the unknowns: the objective, negated for a maximum."""
        cost: Number = self.sense * self.objective.at(unknowns)[0]
        return cost

    @property
    def slopes(self) -> Array:
        """The cost's coefficient of each unknown, as floats."""
        return np.asarray(self.cost.csr.toarray()[0, 1:])

    @cached_property
    def significant_value(self) -> float:
        """A size of the objective that never counts as zero. It grows if all the data is large."""
        ratios = (
            _logs(part.data[0].coefficients).min() - _logs(part.data[1:].coefficients).max()
            for part in self.parts
        )
        slope = _logs(self.cost.values[self.cost.columns > 0]).min()
        with np.errstate(over="ignore"):
            return float(
                SIGNIFICANT_VALUE * np.exp2(max(0.0, slope + min(ratios, default=math.inf)))
            )

    @cached_property
    def places(self) -> list[Array]:
        """The places of 1 and of each part's unknowns in the vector (1, unknowns)."""
        return [part.places(self.unknowns) for part in self.parts]

    def conic_sets(self, of_parts: Iterable[ConicSet]) -> list[ConicSet]:
        """These sets of the parts among all the unknowns, and then the linear constraints."""
        pairs = zip(of_parts, self.places, strict=True)
        sets = [part.among(places, len(self.unknowns)) for part, places in pairs]
        if self.linear.is_everything:
            return sets
        layout = (
            Blocks(Kind.NONNEGATIVE, len(self.linear.inequalities)),
            Blocks(Kind.ZERO, len(self.linear.equations)),
        )
        return [*sets, ConicSet.unlifted(self._rows(self.linear.polynomials), layout, True)]

    def held_sets(self) -> list[ConicSet]:
        """The conic sets of the blocks that the parts hold, and of the linear constraints."""
        return self.conic_sets(part.representation for part in self.parts)

    def held_program(self) -> ConicProgram:
        """The conic program over `held_sets`."""
        return assemble(self.held_sets(), self.cost)

    def _rows(self, affine: Polynomial) -> ExactMatrix:
        table = np.arange(mono.ONE, len(self.unknowns), dtype=np.int32)[:, None]
        return coefficient_matrix(affine, table).T


def _logs(numbers: Array) -> Array:
    """The binary logarithms of the numbers that are not zero, or just that of 1."""
    logs = log_sizes(numbers)
    return logs[np.isfinite(logs)] if np.isfinite(logs).any() else np.zeros(1)
