"""Facial reduction: guesses at the smaller bases in which singular Gram matrices are definite.

If every solution lies on the boundary of the semidefinite cone, rounding leaves the cone. But the
solutions then share a kernel, and an interior-point solver ends with just that kernel. If it can be
recognised exactly, its complement is a smaller basis with room to round in (Monniaux and Corbineau,
2011). These are only guesses: `rounding` solves on each face again, and checks the result.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import NamedTuple, TypeAlias

import numpy as np
from flint import fmpq

from sosjordan.algebra.arithmetic import kernels
from sosjordan.algebra.arithmetic.fields import RealField, common_field, fields_of
from sosjordan.algebra.arithmetic.numbers import Array, approximation, exact_array
from sosjordan.conic.settings import Settings
from sosjordan.gram.model import GramModel
from sosjordan.gram.proofs.margin import Margin
from sosjordan.gram.proofs.precise import Kernel, precise_kernels
from sosjordan.gram.proofs.refinement import refined_values
from sosjordan.gram.reductions.step import ChangeOfBasis
from sosjordan.gram.solutions import PseudoMoments
from sosjordan.points import zeros
from sosjordan.points.atoms import starting_points

_LATTICE_SIDE = 80  # Lattice reduction on a larger block takes seconds.
# The errors that a kernel may have, the likely ones first: as solved, and after refinement.
_ROUGH_ERRORS, _REFINED_ERRORS = (1e-4, 1e-3, 1e-2, 1e-6), (1e-7, 1e-10, 1e-13)
_LATTICE_BITS = 20, 30, 42, 14  # The same for a refined kernel, as bits that are right.
_NOISE = 1e-10  # Eigenvalues below this, in natural units, are all alike to a solver.
_LARGEST_ZERO = 10**-2.5  # A zero eigenvalue comes out no larger, even at a degenerate optimum.
_LEAST_GAP = 0.7  # In decades. Eigenvalues that are closer belong to one cluster.
_GAPS = 3  # This many of the widest gaps are tried.
_RANDOM_STARTS = 12  # Of the search for real zeros, after the atoms.

Face: TypeAlias = list[ChangeOfBasis]  # One step for each model.


class _Block(NamedTuple):
    """The numerical range and kernel of one Gram matrix."""

    model: GramModel
    places: Array  # Of its elements, in the model's basis.
    range: Array  # Orthonormal columns, in natural units.
    kernel: Array


def faces(margin: Margin, settings: Settings) -> Iterator[Face]:
    """Distinct steps to smaller models, from a solve in doubles. The likely ones come first."""
    return _distinct(margin, _guesses(margin, settings), settings)


def precise_faces(margin: Margin, settings: Settings) -> Iterator[Face]:
    """Distinct steps to smaller models, from new solves in high precision. Large ones get none."""
    guesses = (
        [_orthogonal_to(*pair) for pair in zip(margin.models, guess, strict=True)]
        for guess in precise_kernels(margin, settings)
    )
    return _distinct(margin, guesses, settings)


def _distinct(margin: Margin, guesses: Iterator[Face], settings: Settings) -> Iterator[Face]:
    seen = [[model.basis for model in margin.models]]
    for face in guesses:
        if settings.expired:
            return
        if (bases := [step.model.basis for step in face]) not in seen:
            seen.append(bases)
            yield face


def _orthogonal_to(model: GramModel, block_kernels: list[Kernel]) -> ChangeOfBasis:
    """The step to bases that are orthogonal to the kernel of each block."""

    def span(places: Array, kernel: Kernel) -> Array | None:
        if not 0 < len(kernel.free) < len(places):
            return np.zeros((0, len(places))) if len(kernel.free) else None
        units = exact_array(model.basis_units[places])
        rows = kernels.complement(kernel.vectors, kernel.free, units, kernel.bits)
        if rows is not None:
            return rows
        if len(places) > _lattice_side(_field_of(model)):
            return None
        vectors = kernel.vectors / units[:, None]
        vectors /= np.abs(vectors).max(axis=0)
        return kernels.sure_relations(vectors, kernel.bits * 3 // 4, _field_of(model))

    blocks = np.split(np.arange(len(model.basis)), np.cumsum(model.sides))
    pairs = zip(blocks, block_kernels, strict=False)
    return on_spans(model, [(places, span(places, kernel)) for places, kernel in pairs])


def _guesses(margin: Margin, settings: Settings) -> Iterator[Face]:
    models, values = margin.models, margin.values
    thresholds = _thresholds(models, values)
    for threshold in thresholds:
        for accuracy in _ROUGH_ERRORS:
            yield _restricted(models, values, threshold, partial(_by_echelon, accuracy))
    is_plain = len(models) == 1 and models[0].identity.is_plain and models[0].remainder is None
    if is_plain and not len(margin.unknown_sizes):
        yield [_vanishing_at_zeros(models[0], margin, settings)]
    for threshold in thresholds:
        refined = refined_values(margin, threshold, settings)
        for accuracy in _REFINED_ERRORS:
            yield _restricted(models, refined, threshold, partial(_by_echelon, accuracy))
        for bits in _LATTICE_BITS:
            yield _restricted(models, refined, threshold, partial(_by_lattice, bits))


def _thresholds(models: Sequence[GramModel], values: Sequence[Array]) -> list[float]:
    """Likely bounds between the zero eigenvalues and the positive ones: their widest gaps."""
    matrices = (m for model, v in zip(models, values, strict=True) for _, m in model.matrices(v))
    eigenvalues = np.concatenate([[1.0], *map(np.linalg.eigvalsh, matrices)])
    logarithms = np.log10(np.sort(np.maximum(eigenvalues, _NOISE)))
    gaps = np.where(logarithms[:-1] < np.log10(_LARGEST_ZERO), np.diff(logarithms), 0)
    widest = np.argsort(-gaps)[:_GAPS]
    return [10 ** (logarithms[k] + gaps[k] / 2) for k in widest if gaps[k] > _LEAST_GAP]


def _restricted(
    models: Sequence[GramModel],
    values: Sequence[Array],
    threshold: float,
    recover: Callable[[_Block], Array | None],
) -> Face:
    """Each block on the exact span that `recover` makes of its eigenvalues above a threshold."""

    def span(model: GramModel, places: Array, matrix: Array) -> Array | None:
        eigenvalues, vectors = np.linalg.eigh(matrix)
        if (positive := eigenvalues > threshold).all():
            return None
        block = _Block(model, places, vectors[:, positive], vectors[:, ~positive])
        return recover(block) if positive.any() else np.zeros((0, len(places)))

    return [
        on_spans(model, [(at, span(model, at, matrix)) for at, matrix in model.matrices(columns)])
        for model, columns in zip(models, values, strict=True)
    ]


def _by_echelon(accuracy: float, block: _Block) -> Array | None:
    """A rational range, from simple fractions near the entries of its echelon form."""
    return kernels.echelon(block.range.T, block.model.basis_units[block.places], accuracy)


def _by_lattice(bits: int, block: _Block) -> Array | None:
    """The short integer vectors orthogonal to the kernel, which may itself be irrational."""
    field = _field_of(block.model)
    if len(block.places) > _lattice_side(field):
        return None
    kernel = np.linalg.qr(block.kernel / block.model.basis_units[block.places, None])[0]
    return kernels.likely_relations(kernel, bits, field)


def _vanishing_at_zeros(model: GramModel, margin: Margin, settings: Settings) -> ChangeOfBasis:
    """The step to bases that vanish at the polynomial's real zeros, as every square must.

    Newton's method gives a zero far more digits than a solver gives a kernel.
    """
    multipliers, scales = margin.outcome.multipliers, model.scales
    if len(multipliers):
        starts = PseudoMoments.of(model, multipliers[0]).starting_points(scales, _RANDOM_STARTS)
    else:
        starts = starting_points(None, scales, _RANDOM_STARTS)
    points = zeros.real_zeros(model.identity.polynomial, scales, starts, settings)
    if not points or model.sides.max(initial=0) > _lattice_side(_field_of(model)):
        return ChangeOfBasis.unchanged(model)
    evaluations = np.column_stack([model.basis.at(point) for point in points])

    def span(places: Array) -> Array | None:
        kernel = evaluations[places]
        sizes = np.array([approximation(size) for size in np.abs(kernel).max(axis=0)])
        # At some zeros the whole block vanishes, and they say nothing about it.
        visible = sizes.astype(float) > 2.0 ** (-zeros.BITS / 4)
        if not visible.any():
            return None
        kernel = kernel[:, visible] / sizes[visible]
        return kernels.sure_relations(kernel, zeros.BITS, _field_of(model))

    return on_spans(model, [(at, span(at)) for at, _ in model.matrices(margin.values[0])])


def on_spans(model: GramModel, spans: list[tuple[Array, Array | None]]) -> ChangeOfBasis:
    """The step that replaces the basis of each block by the given rows, or keeps it for None."""
    if all(rows is None for _, rows in spans):
        return ChangeOfBasis.unchanged(model)
    terms, labels = [], list[int]()
    for places, rows in spans:
        if rows is None:
            i = j = np.arange(len(places))
            values = np.full(len(places), fmpq(1))
        else:
            i, j = np.nonzero(rows)
            values = exact_array(rows[i, j])
        terms.append((len(labels) + i, places[j], values))
        labels += [model.blocks[places[0]]] * len(places if rows is None else rows)
    new, old, values = map(np.concatenate, zip(*terms, strict=True))
    return ChangeOfBasis.of(model, new, old, values, np.array(labels, dtype=int))


def _lattice_side(field: RealField | None) -> int:
    """The largest block for lattice reduction. Its lattice grows with the field's degree."""
    return _LATTICE_SIDE if field is None else 2 * _LATTICE_SIDE // field.degree


def _field_of(model: GramModel) -> RealField | None:
    """The number field of the model's data, in which a kernel is sought. None stands for Q."""
    given = model.identity.polynomial, model.identity.generators, model.identity.equations
    fields = fields_of(c for vector in (*given, model.basis) for c in vector.coefficients)
    return common_field(fields) if fields else None
