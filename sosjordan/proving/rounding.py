"""From a floating-point Gram matrix to an exact identity (Peyrl and Parrilo, 2008).

Round, correct exactly onto the coefficient equations, and factor exactly. On the boundary of the
cone this fails, so restrict the bases to a face, solve again, and repeat.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from flint import fmpq

from sosjordan.arithmetic.linear import LinearSystem
from sosjordan.arithmetic.numbers import Array, exact_array, rounded
from sosjordan.certificates import IdentityCertificate
from sosjordan.certificates.semidefinite import as_squares
from sosjordan.conic.settings import Settings
from sosjordan.gram.model import GramModel
from sosjordan.gram.posed import PosedIdentity
from sosjordan.polynomials import monomials as mono
from sosjordan.polynomials.polynomial import Polynomial
from sosjordan.proving.faces import faces
from sosjordan.proving.margin import Margin

_SOLVES = 16  # For all the faces together.
_DENSE_ENTRIES = 3e7  # Of the equations that need elimination.
_READABLE = 400  # Up to this many columns, small denominators are worth a try.
_OUTSIDE = -1e-7


@dataclass(frozen=True, eq=False)
class ExactSquares:
    """Σ weight × coefficient × root² + Σ equation × multiplier."""

    model: GramModel
    values: Array  # Of the model's columns.
    owners: Array
    coefficients: Array
    roots: Polynomial
    multipliers: Polynomial

    def certificate(self, posed: PosedIdentity, polynomial: Polynomial) -> IdentityCertificate:
        identity, original = self.model.identity, posed.coordinates.original
        return IdentityCertificate(
            replace(posed.claim, polynomial=polynomial),
            posed.relaxation,
            original(identity.generators),
            mono.trimmed(identity.products[self.owners]),
            self.coefficients,
            original(self.roots),
            original(self.multipliers),
        )


@dataclass(frozen=True, eq=False)
class ExactSolution:
    unknowns: Array
    identities: list[ExactSquares]


def exact_solution(margin: Margin, settings: Settings) -> ExactSolution | None:
    """Exact values that satisfy all the models, which share their unknowns."""
    solutions = (equations.rounded(face) for face, equations in _descent(margin, settings))
    return next(filter(None, solutions), None)


def _descent(margin: Margin, settings: Settings) -> Iterator[tuple[Margin, _Equations]]:
    """These models, and then faces of them, depth first, as far as they are feasible."""
    solves = iter(range(_SOLVES))

    def search(margin: Margin, equations: _Equations) -> Iterator[tuple[Margin, _Equations]]:
        if not margin.estimate > _OUTSIDE:
            return
        yield margin, equations
        for models in faces(margin, settings):
            # A wrong guess at a face nearly always contradicts the equations, with no solve.
            if (smaller := _Equations(models, margin.unknown_sizes)).is_consistent:
                if settings.expired or next(solves, None) is None:
                    return
                yield from search(
                    Margin.of(models, settings.sharp(), margin.unknown_sizes), smaller
                )

    return search(margin, _Equations(margin.models, margin.unknown_sizes))


@dataclass(frozen=True, eq=False)
class _Equations:
    """The coefficient equations of several models, exactly, in the units that a solver sees."""

    models: Sequence[GramModel]
    unknown_sizes: Array

    @property
    def is_consistent(self) -> bool:
        system, target = self._system
        return self._corrected(np.full(system.shape[1], fmpq(0)), target) is not None

    def rounded(self, margin: Margin) -> ExactSolution | None:
        system, target = self._system
        values, sizes = [margin.unknowns, *margin.values], exact_array([1, *margin.sizes])
        for bits in _precisions(margin, system.shape[1]):
            near = np.concatenate(
                [rounded(v, 2**bits) * s for v, s in zip(values, sizes, strict=True)]
            )
            if (exact := self._corrected(near, target)) is None:
                return None
            unknowns, *parts = np.split(exact, np.cumsum([len(v) for v in values[:-1]]))
            identities = []
            for model, part in zip(self.models, parts, strict=True):
                if (identity := factored(model, part * exact_array(model.units))) is None:
                    break
                identities.append(identity)
            else:
                return ExactSolution(unknowns * exact_array(self.unknown_sizes), identities)
        return None

    def _corrected(self, near: Array, target: Array) -> Array | None:
        system = self._system[0]
        return system.corrected(near, target) if system.dense_entries <= _DENSE_ENTRIES else None

    @cached_property
    def _system(self) -> tuple[LinearSystem, Array]:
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
    """Numbers of binary places: few first, because people read these."""
    side = max(int(model.sides.max(initial=1)) for model in margin.models)
    is_inside = margin.estimate > 1e-12
    enough = math.ceil(math.log2(4 * side / margin.estimate)) if is_inside else 12
    if columns <= _READABLE:
        yield from (bits for bits in (1, 2, 3, 4, 6, 8, 12, 16) if bits < enough)
    if is_inside:
        yield from (enough, enough + 6, enough + 20)


def factored(model: GramModel, values: Array) -> ExactSquares | None:
    nothing = np.zeros(0, dtype=int)
    pieces = [(nothing, exact_array(nothing), nothing, nothing, exact_array(nothing))]
    count = 0
    for places, matrix in model.matrices(values):
        if (found := as_squares(matrix)) is None:
            return None
        owners = np.full(len(found.coefficients), model.owners[places[0]])
        squares, positions = count + found.squares, places[found.positions]
        pieces.append((owners, found.coefficients, squares, positions, found.values))
        count += len(owners)
    owners, coefficients, squares, positions, entries = map(
        np.concatenate, zip(*pieces, strict=True)
    )
    roots = (model.basis[positions] * entries).summed_into(squares, count)
    return ExactSquares(model, values, owners, coefficients, roots, model.multiples(values))
