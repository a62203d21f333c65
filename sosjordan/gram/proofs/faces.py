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
from sosjordan.algebra.arithmetic.numbers import Array, Surd, approximation, exact_array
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
    """The same from new solves in high precision, if the models are small."""
    guesses = (
        [_orthogonal_to(model, own) for model, own in zip(margin.models, found, strict=True)]
        for found in precise_kernels(margin, settings)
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


def _orthogonal_to(model: GramModel, found: list[Kernel]) -> ChangeOfBasis:
    def span(places: Array, kernel: Kernel) -> Array | None:
        if not 0 < len(kernel.free) < len(places):
            return np.zeros((0, len(places))) if len(kernel.free) else None
        units = exact_array(model.basis_units[places])
        rows = kernels.complement(kernel.vectors, kernel.free, units, kernel.bits)
        if rows is not None:
            return rows
        vectors = kernel.vectors / units[:, None]
        vectors /= np.abs(vectors).max(axis=0)
        return kernels.sure_relations(vectors, kernel.bits * 3 // 4, _has_root_two(model))

    blocks = np.split(np.arange(len(model.basis)), np.cumsum(model.sides))
    return on_spans(model, [(at, span(at, own)) for at, own in zip(blocks, found, strict=False)])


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
        sharper = refined_values(margin, threshold, settings)
        for accuracy in _REFINED_ERRORS:
            yield _restricted(models, sharper, threshold, partial(_by_echelon, accuracy))
        for bits in _LATTICE_BITS:
            yield _restricted(models, sharper, threshold, partial(_by_lattice, bits))


def _thresholds(models: Sequence[GramModel], values: Sequence[Array]) -> list[float]:
    """Where the eigenvalues may divide into zero and positive: in their widest gaps."""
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
        on_spans(model, [(at, span(model, at, matrix)) for at, matrix in model.matrices(own)])
        for model, own in zip(models, values, strict=True)
    ]


def _by_echelon(accuracy: float, block: _Block) -> Array | None:
    """A rational range, from simple fractions near the entries of its echelon form."""
    return kernels.echelon(block.range.T, block.model.basis_units[block.places], accuracy)


def _by_lattice(bits: int, block: _Block) -> Array | None:
    """The short integer vectors orthogonal to the kernel, which may itself be irrational."""
    if len(block.places) > _LATTICE_SIDE:
        return None
    kernel = np.linalg.qr(block.kernel / block.model.basis_units[block.places, None])[0]
    return kernels.likely_relations(kernel, bits, _has_root_two(block.model))


def _vanishing_at_zeros(model: GramModel, margin: Margin, settings: Settings) -> ChangeOfBasis:
    """Every root vanishes at each real zero of the polynomial, and zeros have many digits."""
    multipliers, scales = margin.outcome.multipliers, model.scales
    if len(multipliers):
        starts = PseudoMoments.of(model, multipliers[0]).starting_points(scales, _RANDOM_STARTS)
    else:
        starts = starting_points(None, scales, _RANDOM_STARTS)
    points = zeros.real_zeros(model.identity.polynomial, scales, starts, settings)
    if not points or model.sides.max(initial=0) > _LATTICE_SIDE:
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
        return kernels.sure_relations(kernel, zeros.BITS, _has_root_two(model))

    return on_spans(model, [(at, span(at)) for at, _ in model.matrices(margin.values[0])])


def on_spans(model: GramModel, spans: list[tuple[Array, Array | None]]) -> ChangeOfBasis:
    """With each block's basis replaced by combinations of it, where rows of them are given."""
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


def _has_root_two(model: GramModel) -> bool:
    given = model.identity.polynomial, model.identity.generators, model.identity.equations
    return any(isinstance(c, Surd) for vector in (*given, model.basis) for c in vector.coefficients)
