"""From a floating-point Gram matrix to an exact identity (Peyrl and Parrilo, 2008).

Round, correct exactly onto the coefficient equations, and factor exactly. On the boundary of the
cone this fails, so restrict the bases to a face, solve again, and repeat.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from flint import fmpq

from sosjordan.algebra.arithmetic.floats import nearest_floats
from sosjordan.algebra.arithmetic.linear import LinearSystem
from sosjordan.algebra.arithmetic.numbers import Array, exact_array, rounded
from sosjordan.algebra.arithmetic.squares import as_squares
from sosjordan.algebra.polynomials import monomials as mono
from sosjordan.algebra.polynomials.polynomial import Polynomial
from sosjordan.conic.settings import Settings
from sosjordan.gram.model import GramModel, combinations
from sosjordan.gram.proofs.faces import Face, faces, precise_faces
from sosjordan.gram.proofs.margin import Margin
from sosjordan.gram.solutions import ExactSquares, GramSolution

SOLVES = 16  # For all the faces together. A right guess nearly always comes among the first.
_DENSE_ENTRIES = 3e7  # Of the equations that need elimination. More would take gigabytes.
_READABLE = 400  # Up to this many columns, small denominators are worth a try.
_SHORT = 1, 2, 3, 4, 6, 8, 12, 16  # Their binary places.
_ON_BOUNDARY = 12  # With no margin, only numbers with fewer places than this can be hit exactly.
_SPARE = 0, 6, 20  # Further places, since the correction may magnify the rounding.
_INSIDE = 1e-12  # A lower margin is less than the rounding of doubles.


@dataclass(frozen=True, eq=False)
class ExactSolution:
    """Exact unknowns, with an identity for each of several models that share them."""

    unknowns: Array
    identities: list[ExactSquares]
    values: list[Array]  # Of each model's columns, as the nearest floats.


def exact_solution(
    margin: Margin,
    settings: Settings,
    solves: int = SOLVES,
    *,
    rough: bool = True,
    precise: bool = True,
) -> ExactSolution | None:
    """Exact values that satisfy all the models of a margin, or None if none were factors.

    It rounds the margin's own point first. Then it tries faces of the cone: those that are guessed
    from doubles if `rough`, and those from solves in high precision if `precise`. Each of the two
    searches makes at most this many `solves`.
    """
    if not margin.is_roundable:
        return None
    solution = _Equations(margin.models, margin.unknown_sizes).rounded(margin)
    if solution is None and rough:
        solution = _on_a_face(margin, faces(margin, settings), settings, iter(range(solves)))
    if solution is None and precise:
        guesses = precise_faces(margin, settings)
        solution = _on_a_face(margin, guesses, settings, iter(range(solves)))
    return solution


def _on_a_face(
    margin: Margin, guesses: Iterable[Face], settings: Settings, budget: Iterator[int]
) -> ExactSolution | None:
    """A solution on one of the faces, or on a face of that. Each solve uses up a `budget` item."""
    for face in guesses:
        equations = _Equations([step.model for step in face], margin.unknown_sizes)
        # A wrong guess at a face nearly always contradicts the equations, with no solve.
        if not equations.is_consistent:
            continue
        if settings.expired or next(budget, None) is None:
            return None
        inner = Margin.of(equations.models, settings.with_extra_digits(), margin.unknown_sizes)
        if not inner.is_roundable:
            continue
        solution = equations.rounded(inner)
        if solution is None:
            solution = _on_a_face(inner, faces(inner, settings), settings, budget)
        if solution is not None:
            return _carried_back(solution, face)
    return None


def factored(
    models: Sequence[GramModel], unknowns: Array, values: Sequence[Array]
) -> ExactSolution | None:
    """Exact values of the models' columns as squares. None unless every Gram matrix factors."""
    identities = []
    for model, columns in zip(models, values, strict=True):
        if (identity := _squares(model, unknowns, columns)) is None:
            return None
        identities.append(identity)
    return ExactSolution(unknowns, identities, [*map(nearest_floats, values)])


def _carried_back(solution: ExactSolution, face: Face) -> ExactSolution:
    """A solution on a face, in the bases that the models had before."""
    unknowns = nearest_floats(solution.unknowns)
    return ExactSolution(
        solution.unknowns,
        [step.squares(squares) for step, squares in zip(face, solution.identities, strict=True)],
        [
            step.gram(GramSolution.of(step.model, unknowns, values)).values
            for step, values in zip(face, solution.values, strict=True)
        ],
    )


@dataclass(frozen=True, eq=False)
class _Equations:
    """The coefficient equations of several models, exactly, in the units that a solver sees."""

    models: Sequence[GramModel]
    unknown_sizes: Array

    @property
    def is_consistent(self) -> bool:
        """Whether they have a solution, semidefinite or not."""
        system, target = self._system
        return self._corrected(np.full(system.shape[1], fmpq(0)), target) is not None

    def rounded(self, margin: Margin) -> ExactSolution | None:
        """The margin's point on ever finer grids, until its correction is semidefinite."""
        system, target = self._system
        values, sizes = [margin.unknowns, *margin.values], exact_array([1, *margin.sizes])
        for bits in _precisions(margin, system.shape[1]):
            near = np.concatenate(
                [rounded(v, 2**bits) * s for v, s in zip(values, sizes, strict=True)]
            )
            if (exact := self._corrected(near, target)) is None:
                return None
            unknowns, *parts = np.split(exact, np.cumsum([len(v) for v in values[:-1]]))
            columns = [v * exact_array(m.units) for m, v in zip(self.models, parts, strict=True)]
            if solution := factored(
                self.models, unknowns * exact_array(self.unknown_sizes), columns
            ):
                return solution
        return None

    def _corrected(self, near: Array, target: Array) -> Array | None:
        system = self._system[0]
        return system.corrected(near, target) if system.dense_entries <= _DENSE_ENTRIES else None

    @cached_property
    def _system(self) -> tuple[LinearSystem, Array]:
        """The matrix and the right side. The unknowns come first, then each model's columns."""
        terms, targets = [], []
        height, width = 0, len(self.unknown_sizes)
        for model in self.models:
            parts = model.identity.polynomial
            constant, slopes = parts[0], parts[1:] * exact_array(-self.unknown_sizes)
            columns = model.columns(exact=True) * exact_array(model.units)
            table, rows = mono.unique(Polynomial.stack([constant, slopes, columns]).monomials)
            given, rows = np.split(rows, [len(constant.entries)])
            targets.append(np.full(len(table), fmpq(0)))
            targets[-1][given] = constant.coefficients
            places = np.append(slopes.entries, width + columns.entries)
            terms.append(
                (height + rows, places, np.append(slopes.coefficients, columns.coefficients))
            )
            height, width = height + len(table), width + len(columns)
        rows, places, values = map(np.concatenate, zip(*terms, strict=True))
        return LinearSystem(rows, places, values, (height, width)), np.concatenate(targets)


def _precisions(margin: Margin, columns: int) -> Iterator[int]:
    """The numbers of binary places to round to. The fewest come first, since they read best."""
    side = max(int(model.sides.max(initial=1)) for model in margin.models)
    is_inside = margin.estimate > _INSIDE
    # Errors of ε in the entries move an eigenvalue by at most side × ε.
    enough = math.ceil(math.log2(4 * side / margin.estimate)) if is_inside else _ON_BOUNDARY
    if columns <= _READABLE:
        yield from (bits for bits in _SHORT if bits < enough)
    if is_inside:
        yield from (enough + spare for spare in _SPARE)


def _squares(model: GramModel, unknowns: Array, values: Array) -> ExactSquares | None:
    """The model's Gram matrices at these values as squares, or None if one does not factor."""
    nothing = np.zeros(0, dtype=int)
    pieces = [(nothing, exact_array(nothing), nothing, nothing, exact_array(nothing))]
    count = 0
    for places, matrix in model.matrices(values):
        if (factors := as_squares(matrix)) is None:
            return None
        owners = np.full(len(factors.coefficients), model.owners[places[0]])
        squares, positions = count + factors.squares, places[factors.positions]
        pieces.append((owners, factors.coefficients, squares, positions, factors.values))
        count += len(owners)
    owners, coefficients, squares, positions, entries = map(
        np.concatenate, zip(*pieces, strict=True)
    )
    roots = combinations(model.basis, squares, positions, entries, count)
    generators, multipliers = model.identity.generators, model.multiples(values)
    return ExactSquares(unknowns, generators, owners, coefficients, roots, multipliers)
