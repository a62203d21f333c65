"""The copositive cone relaxed to finitely many exact conditions, each around a point of the cone.

A *cut* asks that S(x) ≥ 0 at one point x. Cuts alone converge slowly where the copositive cone is
curved. So a quadratic form also gets *patches*: S ≥ 0 on a whole ellipsoid around x that lies in
the cone. By the S-lemma that is one small semidefinite block.
"""

from __future__ import annotations

import itertools
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from flint import fmpq

from sosjordan.algebra.arithmetic.floats import TINY, nearest_floats
from sosjordan.algebra.arithmetic.linear import product
from sosjordan.algebra.arithmetic.numbers import Array, exact_array
from sosjordan.algebra.arithmetic.sparse import ExactMatrix
from sosjordan.algebra.polynomials import monomials as mono
from sosjordan.algebra.polynomials.forms import Form
from sosjordan.algebra.polynomials.polynomial import Polynomial
from sosjordan.cones import SymmetricCone
from sosjordan.conic.blocks import Blocks, Kind, symmetric_matrices, triangle_indices
from sosjordan.conic.sets import ConicSet
from sosjordan.gram.model import coefficient_matrix
from sosjordan.hierarchies.scan.secular import least_on_sphere
from sosjordan.modelling.compiled import Compiled
from sosjordan.runtime.deadline import in_pieces
from sosjordan.runtime.errors import InputError

_FIRST_PAIRS = 12  # Up to this rank, the first cuts include the sums of two idempotents.
_SLACK = 1e-3  # A cut with more, relative to its terms, is far from active.
_PATCH_SLACK = 1e-5  # Patches are dearer to keep.
_CUTS_AN_UNKNOWN, _FEW_CUTS = 4, 80  # Up to so many cuts, the slack ones are kept too.


class Patch(NamedTuple):
    """The condition that S ≥ 0 at x + Σ z_k d_k for all ‖z‖ ≤ 1.

    Each d_k is the part of x in one simple factor of the cone. On an orthant these points form
    Dikin's ellipsoid in the face of x.
    """

    basis: Array  # x, and then the d_k, in rows.
    rows: Array  # The upper triangle of the form's matrix in that basis, for each part of the form.

    @staticmethod
    def of(basis: Array, parts: Polynomial) -> Patch:
        is_used = basis[0].astype(bool)
        parts = parts.terms(is_used[parts.monomials].all(axis=1))
        table = mono.unique(parts.monomials)[0]
        (i, j), (a, b) = table.reshape(-1, 2).T, (basis[k] for k in triangle_indices(len(basis)))
        coefficients, rows = coefficient_matrix(parts, table).array(), []
        for k in in_pieces(len(a), first=1):
            powers = (a[k, i] * b[k, j] + a[k, j] * b[k, i]) / 2
            rows.append(product(powers, coefficients))
        return Patch(basis, np.vstack(rows))

    def conic_set(self, margin: float) -> ConicSet:
        """The patch by the S-lemma: its matrix less t diag(1, -I) is semidefinite for a t ≥ 0."""
        rows, k = self.rows.copy(), np.arange(len(self.basis))
        rows[0, 0] -= exact_array([margin])[0]
        lifting = ExactMatrix.of(k * (k + 3) // 2, 0 * k, np.where(k, 1.0, -1.0), (len(rows), 1))
        layout = (Blocks.semidefinite(1, len(k)),)
        return ConicSet(ExactMatrix.dense(rows), lifting, layout, (Blocks(Kind.NONNEGATIVE, 1),))

    def slack(self, point: Array, sizes: Array) -> float:
        """The least value on the ellipsoid, relative to the terms at its centre."""
        floats = nearest_floats(self.rows)
        M = symmetric_matrices(floats @ point, len(self.basis))
        d, vectors = np.linalg.eigh(M[1:, 1:])
        # One more direction without effect turns the sphere into the ball.
        least = least_on_sphere(np.append(M[0, 1:] @ vectors, 0)[None], np.append(d, 0)[None])[0]
        return float((M[0, 0] + least) / max(np.abs(floats[0]) @ sizes, TINY))


@dataclass(frozen=True, eq=False)
class Cuts(Compiled):
    """A copositive constraint, relaxed to the cuts and patches that it holds.

    Each point is exact and in the cone, so the relaxation bounds the optimum rigorously.
    """

    cone: SymmetricCone
    degree: int
    points: Array
    rows: Array  # The value of each part of the form at each point.
    patches: tuple[Patch, ...] = ()
    # If given, each condition must hold even if the unknowns move this far. That is no relaxation.
    margins: Array | None = None

    @staticmethod
    def none(form: Form, cone: SymmetricCone) -> Cuts:
        points, rows = (np.zeros((0, n), dtype=object) for n in (form.dim, len(form.polynomial)))
        return Cuts(form.unknowns, form.polynomial, cone, form.degree, points, rows)

    @property
    def form(self) -> Form:
        return Form(self.data, self.cone.dim, self.degree, self.unknowns)

    @cached_property
    def representation(self) -> ConicSet:
        rows, margins = self.rows.copy(), np.zeros(len(self._centres))
        if self.margins is not None:
            margins = self._centres @ self.margins
            rows[:, 0] -= exact_array(margins[: len(rows)])
        layout = (Blocks(Kind.NONNEGATIVE, len(rows)),)
        cuts = ConicSet.unlifted(ExactMatrix.dense(rows), layout, separate_rows=True)
        patches = [*map(Patch.conic_set, self.patches, margins[len(rows) :].tolist())]
        return ConicSet.intersection([cuts, *patches], len(self.unknowns)) if patches else cuts

    def whole(self) -> ConicSet:
        raise InputError(
            f"The copositive cone over {self.cone} has infinitely many constraints, so it cannot "
            "be written out. Use sosjordan.solve, or put a level in its place, as in "
            "ZVP(cone, 1).member."
        )

    def rows_for(self, parts: Polynomial) -> Array:
        """The rows that `representation` would have for another form, at the same points."""
        patches = (Patch.of(patch.basis, parts).rows for patch in self.patches)
        return np.vstack([_values(parts, self.points), *patches])

    def price(self, multipliers: Array, margins: Array) -> float:
        """About what these margins would add to the optimal cost."""
        heights = [1] * len(self.rows) + [len(patch.rows) for patch in self.patches]
        return float(np.abs(multipliers[np.cumsum([0, *heights])[:-1]]) @ self._centres @ margins)

    def slacks(self, point: Array, sizes: Array) -> Array:
        """The slack of each cut at (1, u), relative to its terms."""
        return np.asarray(self._floats @ point / np.maximum(np.abs(self._floats) @ sizes, TINY))

    def with_points(self, points: Iterable[Array]) -> Cuts:
        """These cuts, and one more for each of the exact points of the cone that has none yet."""
        held = {x.tobytes() for x in nearest_floats(self.points)}
        new = {nearest_floats(x).tobytes(): x for x in points}
        return self.with_new_points([x for key, x in new.items() if key not in held])

    def with_new_points(self, points: list[Array]) -> Cuts:
        if not points:
            return self
        rows = np.vstack([self.rows, _values(self.data, np.array(points))])
        return replace(self, points=np.vstack([self.points, points]), rows=rows)

    def with_first_points(self) -> Cuts:
        """These cuts, and those at the idempotents of one frame, which bound the first rounds."""
        frame = exact_array(np.round(2 * self.cone.decompose(self.cone.identity)[1]))
        pairs = itertools.combinations(frame, 2) if len(frame) <= _FIRST_PAIRS else ()
        points = (*frame, *(a + b for a, b in pairs), exact_array(self.cone.identity))
        return self.with_points(x for x in points if x.any() and self.cone.contains_exactly(x))

    def with_patches(self, points: Iterable[Array]) -> Cuts:
        """These cuts, and a patch around each of the points that has parts in several factors."""
        factors, patches = self.cone.factor_numbers, list(self.patches)
        for x in points if self.degree == 2 else ():
            used = np.unique(factors[x.astype(bool)])
            if len(used) > 1:  # A multiple of x adds nothing, so one factor stays as it is.
                fixed = factors[np.argmax(np.abs(x) * self._weights)]
                parts = [np.where(factors == k, x, fmpq(0)) for k in used if k != fixed]
                patches.append(Patch.of(np.array([x, *parts]), self.data))
        return replace(self, patches=tuple(patches))

    def loosened(self, point: Array, sizes: Array) -> Cuts:
        patches = tuple(p for p in self.patches if p.slack(point, sizes) <= _PATCH_SLACK)
        slacks, few = self.slacks(point, sizes), _FEW_CUTS + _CUTS_AN_UNKNOWN * len(self.unknowns)
        kept = (slacks <= _SLACK) | (np.argsort(np.argsort(slacks)) < few)
        return replace(self, points=self.points[kept], rows=self.rows[kept], patches=patches)

    def scales(self, sizes: Array) -> Array:
        """Powers of two that give the form's terms about one size on every simple factor."""
        factors, data = self.cone.factor_numbers, self.data.floats
        owners = factors[data.monomials.reshape(-1, self.degree)]
        is_pure = owners[:, 0] == owners[:, -1]
        weights = (np.abs(data.coefficients) * sizes[data.entries])[is_pure]
        totals = np.bincount(owners[is_pure, 0], weights, factors[-1] + 1) / self.cone.even_groups
        usual = np.median(totals[totals > 0]) if totals.any() else 1.0
        logs = np.log2(np.where(totals > 0, totals, usual) / usual)
        return np.asarray(np.exp2(-np.rint(logs / self.degree))[factors])

    @cached_property
    def _weights(self) -> Array:
        return exact_array(1 / self.scales(np.ones(len(self.data))))

    @cached_property
    def _floats(self) -> Array:
        return nearest_floats(self.rows)

    @cached_property
    def _centres(self) -> Array:
        """The size of each unknown's coefficient, in each cut and at the centre of each patch."""
        corners = (nearest_floats(patch.rows[:1]) for patch in self.patches)
        return np.asarray(np.abs(np.vstack([self._floats, *corners]))[:, 1:])


def _values(parts: Polynomial, points: Array) -> Array:
    table = mono.unique(parts.monomials)[0]
    powers = np.empty((len(points), len(table)), dtype=object)
    for k in in_pieces(len(points), first=1):
        powers[k] = points[k, table].prod(axis=2, initial=fmpq(1))
    return product(powers, coefficient_matrix(parts, table).array())
