"""More accurate Gram matrices of a known rank, by Gauss-Newton on their factors Q = V Vᵀ.

On the boundary of the cone an interior-point solver gets the kernel to about half its digits.
Once the rank is fixed, the coefficient equations in V give the rest.
`faces` can then recognise longer numbers in the kernel.
"""

import numpy as np
from scipy import sparse

from sosjordan.algebra.arithmetic.numbers import Array
from sosjordan.conic.settings import Settings
from sosjordan.gram.proofs.margin import Margin, scaled_affine

_WORK = 3e8  # Operations in one step. A larger problem is left as it is.
_STEPS = 50  # At a degenerate solution each step only halves the error.
_CONVERGED, _DIVERGED = 1e-15, 1e3  # Residuals, for data of size 1.
_SINGULAR = 1e-9  # V can be rotated freely. Singular values below this share belong to that.


def refined_values(margin: Margin, threshold: float, settings: Settings) -> list[Array]:
    """`margin.values`, with the eigenvalues below the threshold at zero.

    It solves target = terms × (the entries of V Vᵀ) + linear × (unknowns and multipliers).
    """
    V, i, j, is_entry = _factors(margin, threshold)
    models, k = margin.models, len(margin.unknown_sizes)
    pairs = zip(models, margin.sizes, strict=True)
    magnitudes = np.append(1, margin.unknown_sizes)
    scaled = (scaled_affine(m, magnitudes, size).scaled(m.row_scales).csr for m, size in pairs)
    affine = sparse.vstack(list(scaled), "csc")
    columns = sparse.block_diag([model.scaled_matrix for model in models], "csc")
    target, terms = affine[:, [0]].toarray().ravel(), columns[:, np.flatnonzero(is_entry)].tocoo()
    linear = sparse.hstack([-affine[:, 1:], columns[:, np.flatnonzero(~is_entry)]])
    values, used = np.concatenate(margin.values), V != 0
    if len(target) ** 2 * (V.size + linear.shape[1]) > _WORK:
        return margin.values
    free, linear = np.append(margin.unknowns, values[~is_entry]), linear.toarray()

    least = np.inf
    for _ in range(_STEPS):
        entries = (V[i] * V[j]).sum(axis=1)
        residual = target - terms @ entries - linear @ free
        if settings.expired or not (size := float(np.linalg.norm(residual))) < _DIVERGED:
            break
        if size < least:
            least, values[is_entry], values[~is_entry] = size, entries, free[k:]
        if size < _CONVERGED:
            break
        jacobian = np.zeros((len(target), *V.shape))
        for one, other in ((i, j), (j, i)):
            slopes = terms.data[:, None] * V[other[terms.col]]
            np.add.at(jacobian, (terms.row, one[terms.col]), slopes)
        system = np.hstack([jacobian[:, used], linear])
        step = np.linalg.lstsq(system, residual, rcond=_SINGULAR)[0]
        V[used] += step[: used.sum()]
        free += step[used.sum() :]
    return np.split(values, np.cumsum([len(model.units) for model in models[:-1]]))


def _factors(margin: Margin, threshold: float) -> tuple[Array, Array, Array, Array]:
    """The factors of all the blocks as rows of one matrix, and the two rows of each Gram entry.

    Last comes a mask of the columns that are Gram entries, and not coefficients of multipliers.
    """
    factors, pairs, is_entry, start = [], [], [], 0
    for model, values in zip(margin.models, margin.values, strict=True):
        for _, matrix in model.matrices(values):
            eigenvalues, vectors = np.linalg.eigh(matrix)
            kept = eigenvalues > threshold
            factors.append(vectors[:, kept] * np.sqrt(eigenvalues[kept]))
        pairs.append(start + np.array(model.pairs))
        is_entry.append(np.arange(len(values)) < len(model.pairs[0]))
        start += len(model.basis)
    rank = max(factor.shape[1] for factor in factors)
    V = np.vstack([np.pad(factor, ((0, 0), (0, rank - factor.shape[1]))) for factor in factors])
    i, j = np.hstack(pairs)
    return V, i, j, np.concatenate(is_entry)
