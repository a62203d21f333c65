"""Powers of ten as units for a goal's variables, so that floats can describe numbers of any size.

The sign of a polynomial changes only where its largest terms are about equal. Units that make them
so are the vertices of a tropical variety. One goal may need several: the least-squares fit of
`polynomials.magnitudes` would lie between them, where nothing happens.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from flint import fmpq

from sosjordan.algebra.arithmetic.numbers import Array
from sosjordan.algebra.polynomials.rings import exponents_of
from sosjordan.kernel.elements import Element
from sosjordan.kernel.goals import Definition, Fact, Goal
from sosjordan.kernel.terms import multiplied, number
from sosjordan.points.samples import rational_near
from sosjordan.runtime.deadline import check_time
from sosjordan.tactics.sizes import NEGLIGIBLE, decades, unit_of
from sosjordan.tactics.view import View

_DRAWS = 24  # The number of random vertices to look at.
_FLOAT_DECADES = 150  # Half the range of doubles, since solvers take squares for norms.


def fit_in_floats(numbers: Sequence[fmpq]) -> bool:
    """Whether a solver in doubles can be given these numbers, none of which is zero."""
    return bool(np.abs(decades(numbers)).max(initial=0) < _FLOAT_DECADES)


def natural_units(view: View) -> list[tuple[int, ...]]:
    """Choices of units for the variables, as exponents of ten. The most even choice comes first.

    There are none if the terms of the goal are of similar sizes already.
    """
    if "units" not in view.memory:
        sizes, generator = _GoalSizes(view), np.random.default_rng(0)
        vertices = {sizes.vertex(generator) for _ in range(_DRAWS if sizes.is_uneven else 0)}
        view.memory["units"] = sorted(
            vertices, key=lambda units: (sizes.unevenness(units), np.abs(units).sum(), units)
        )
    return list(view.memory["units"])


def gain(view: View, units: Sequence[int]) -> float:
    """The decades by which these units bring the terms of the goal nearer to each other."""
    sizes = _GoalSizes(view)
    return sizes.unevenness([0] * len(units)) - sizes.unevenness(units)


def in_units(goal: Goal, units: Sequence[int]) -> Goal:
    """The goal with each variable x in place of x / 10^unit. It is for searches, not for proofs."""
    scales = [fmpq(10) ** k for k in units]
    images = [scale * x for scale, x in zip(scales, goal.variables, strict=True)]

    def moved(fact: Fact) -> Fact:
        p = fact.polynomial.compose(*images)
        return Fact(p / unit_of(p), fact.relation)

    def redefined(k: int, definition: Definition) -> Definition:
        divisor = scales[k] ** _exponent(definition)
        return replace(
            definition, arguments=tuple(t.compose(*images) / divisor for t in definition.arguments)
        )

    return Goal(
        goal.names,
        tuple(map(moved, goal.facts)),
        moved(goal.conclusion),
        tuple(p.compose(*images) for p in goal.integers),
        {k: multiplied([number(1 / scales[k]), term]) for k, term in goal.constants.items()},
        {k: redefined(k, definition) for k, definition in goal.definitions.items()},
    )


def _exponent(definition: Definition) -> int:
    """The power of the defined variable that is as large as its argument."""
    return -1 if definition.kind == "inverse" else definition.order


class _TermSizes:
    """The exponents of a polynomial's terms, and the decades of their coefficients."""

    def __init__(self, p: Element) -> None:
        self.exponents, self.decades = exponents_of(p), decades(p.coeffs())

    def sizes(self, units: Array | Sequence[int]) -> Array:
        return np.asarray(self.decades + self.exponents @ units)


class _GoalSizes:
    """The sizes of the terms of a goal, as linear functions of the units."""

    def __init__(self, view: View) -> None:
        goal = view.goal
        self._constants = np.zeros(len(goal.names))
        for k, term in goal.constants.items():
            self._constants[k] = decades([rational_near(term) or fmpq(1)])[0]
        self._fixed = list(goal.constants)
        self._defined = [
            (k, definition, [_TermSizes(t or goal.one) for t in definition.arguments])
            for k, definition in sorted(goal.definitions.items())
            if k not in goal.constants
        ]
        self._relations = [
            _TermSizes(fact.polynomial)
            for fact in (goal.conclusion, *view.hypotheses)
            if len(fact.polynomial) > 1
        ]
        self._arguments = [t for *_, arguments in self._defined for t in arguments]

    @property
    def is_uneven(self) -> bool:
        """Whether some term is negligible beside another, or some variable is far from 1."""
        units = self._completed(self._constants)
        spreads = [np.ptp(terms.sizes(units)) for terms in self._relations + self._arguments]
        return bool(max(*np.abs(units), *spreads, 0, 0) > NEGLIGIBLE)

    def unevenness(self, units: Sequence[int]) -> float:
        """The sum of the decades by which terms lie below the largest, each up to `NEGLIGIBLE`."""
        sizes = (terms.sizes(units) for terms in self._relations + self._arguments)
        return float(sum(np.minimum(size.max() - size, NEGLIGIBLE).sum() for size in sizes))

    def vertex(self, generator: np.random.Generator) -> tuple[int, ...]:
        """Units in which random terms are as large as the largest of their polynomials."""
        count, units = len(self._constants), self._constants
        axes = np.eye(count)
        rows, values = [*axes[self._fixed]], [*units[self._fixed]]
        for k, definition, arguments in self._defined:
            terms = arguments[generator.integers(len(arguments))]
            j = generator.integers(len(terms.decades))
            rows.append(_exponent(definition) * axes[k] - terms.exponents[j])
            values.append(terms.decades[j])
        polynomials = self._relations + self._arguments
        for place in np.tile(generator.permutation(len(polynomials)), count):
            check_time()
            if len(rows) == count:
                break
            terms = polynomials[place]
            i, j = terms.sizes(units).argmax(), generator.integers(len(terms.decades))
            row = terms.exponents[i] - terms.exponents[j]
            if np.linalg.matrix_rank(np.array([*rows, row])) > len(rows):
                rows.append(row)
                values.append(terms.decades[j] - terms.decades[i])
                units = np.linalg.lstsq(np.array(rows), np.array(values))[0]
        return tuple(self._completed(units).tolist())

    def _completed(self, units: Array) -> Array:
        """The units as integers, with each defined variable at the size that its arguments give."""
        units = np.rint(units).astype(int)
        for k, definition, arguments in self._defined:
            sizes = [terms.sizes(units).max() for terms in arguments]
            size = min(sizes) if definition.kind == "min" else max(sizes)
            units[k] = round(size / _exponent(definition))
        return units
