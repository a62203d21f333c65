"""Facial reduction: guesses at the smaller bases in which singular Gram matrices are definite."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from sosjordan.arithmetic import kernels
from sosjordan.arithmetic.numbers import Array, Surd, approximation
from sosjordan.conic.settings import Settings
from sosjordan.gram.model import GramModel
from sosjordan.polynomials.polynomial import Polynomial
from sosjordan.proving.margin import Margin
from sosjordan.proving.refinement import refined_values
from sosjordan.search import zeros
from sosjordan.search.atoms import starting_points

_LATTICE_SIDE = 80


class _Block(NamedTuple):
    model: GramModel
    places: Array
    range: Array  # Orthonormal columns, in the solver's units.
    kernel: Array


def faces(margin: Margin, settings: Settings) -> Iterator[list[GramModel]]:
    """Distinct smaller models, the cheap and likely ones first."""
    seen = [[model.basis for model in margin.models]]
    for models in _guesses(margin, settings):
        if settings.expired:
            return
        if (bases := [model.basis for model in models]) not in seen:
            seen.append(bases)
            yield models


def _guesses(margin: Margin, settings: Settings) -> Iterator[list[GramModel]]:
    models, values = margin.models, margin.values
    thresholds = _thresholds(models, values)
    for threshold in thresholds:
        for accuracy in (1e-4, 1e-3, 1e-2, 1e-6):
            yield _restricted(models, values, threshold, partial(_by_echelon, accuracy))
    if len(models) == 1 and models[0].identity.is_plain and not len(margin.unknown_sizes):
        yield [_vanishing_at_zeros(models[0], margin, settings)]
    for threshold in thresholds:
        sharper = refined_values(margin, threshold, settings)
        for accuracy in (1e-7, 1e-10, 1e-13):
            yield _restricted(models, sharper, threshold, partial(_by_echelon, accuracy))
        for bits in (20, 30, 42, 14):
            yield _restricted(models, sharper, threshold, partial(_by_lattice, bits))


def _thresholds(models: Sequence[GramModel], values: Sequence[Array]) -> list[float]:
    """Where the eigenvalues may divide into zero and positive: in their widest gaps."""
    matrices = (m for model, v in zip(models, values, strict=True) for _, m in model.matrices(v))
    eigenvalues = np.concatenate([[1.0], *map(np.linalg.eigvalsh, matrices)])
    logarithms = np.log10(np.sort(np.maximum(eigenvalues, 1e-10)))
    gaps = np.where(logarithms[:-1] < -2.5, np.diff(logarithms), 0)
    return [10 ** (logarithms[k] + gaps[k] / 2) for k in np.argsort(-gaps)[:3] if gaps[k] > 0.7]


def _restricted(
    models: Sequence[GramModel],
    values: Sequence[Array],
    threshold: float,
    recover: Callable[[_Block], Array | None],
) -> list[GramModel]:
    def span(model: GramModel, places: Array, matrix: Array) -> Array | None:
        eigenvalues, vectors = np.linalg.eigh(matrix)
        if (positive := eigenvalues > threshold).all():
            return None
        block = _Block(model, places, vectors[:, positive], vectors[:, ~positive])
        return recover(block) if positive.any() else np.zeros((0, len(places)))

    return [
        _on_spans(model, [(at, span(model, at, matrix)) for at, matrix in model.matrices(own)])
        for model, own in zip(models, values, strict=True)
    ]


def _by_echelon(accuracy: float, block: _Block) -> Array | None:
    return kernels.echelon(block.range.T, block.model.basis_units[block.places], accuracy)


def _by_lattice(bits: int, block: _Block) -> Array | None:
    if len(block.places) > _LATTICE_SIDE:
        return None
    kernel = np.linalg.qr(block.kernel / block.model.basis_units[block.places, None])[0]
    return kernels.likely_relations(kernel, bits, _has_root_two(block.model))


def _vanishing_at_zeros(model: GramModel, margin: Margin, settings: Settings) -> GramModel:
    starts = starting_points(model.moments(margin.outcome.multipliers), model.scales, 12)
    points = zeros.real_zeros(model.identity.polynomial, model.scales, starts, settings)
    if not points or model.sides.max(initial=0) > _LATTICE_SIDE:
        return model
    evaluations = np.column_stack([model.basis.at(point) for point in points])

    def span(places: Array) -> Array | None:
        kernel = evaluations[places]
        sizes = np.array([approximation(size) for size in np.abs(kernel).max(axis=0)])
        visible = sizes.astype(float) > 2.0 ** (-zeros.BITS / 4)
        if not visible.any():
            return None
        kernel = kernel[:, visible] / sizes[visible]
        return kernels.sure_relations(kernel, zeros.BITS, _has_root_two(model))

    return _on_spans(model, [(at, span(at)) for at, _ in model.matrices(margin.values[0])])


def _on_spans(model: GramModel, spans: list[tuple[Array, Array | None]]) -> GramModel:
    """With each block's basis replaced by combinations of it, where rows of them are given."""
    if all(rows is None for _, rows in spans):
        return model
    whole = np.concatenate([np.zeros(0, dtype=int), *(at for at, rows in spans if rows is None)])
    changed = [(at, rows) for at, rows in spans if rows is not None and len(rows)]
    basis = Polynomial.stack(
        [model.basis[whole], *(model.basis[at] @ rows.T for at, rows in changed)]
    )
    origins = np.concatenate([whole, *(np.full(len(rows), at[0]) for at, rows in changed)])
    return model.regrouped(basis, model.owners[origins], model.blocks[origins])


def _has_root_two(model: GramModel) -> bool:
    given = model.identity.polynomial, model.identity.generators, model.identity.equations
    return any(isinstance(c, Surd) for vector in (*given, model.basis) for c in vector.coefficients)
