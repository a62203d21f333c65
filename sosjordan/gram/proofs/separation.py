"""Exact functionals that separate a polynomial from the weighted squares.

If L(p) < 0 and the moment and localising matrices M(y) of L are semidefinite, then p has no
identity, since L is nonnegative on every right side. The moments y are free of equations, so a
point well inside these cones stays there when it is rounded.
"""

import math

import numpy as np

from sosjordan.algebra.arithmetic.numbers import exact_array, rounded
from sosjordan.algebra.arithmetic.sparse import ExactMatrix
from sosjordan.algebra.polynomials import monomials as mono
from sosjordan.algebra.polynomials.polynomial import Polynomial
from sosjordan.certificates import FunctionalCertificate
from sosjordan.certificates.functional import possible_squares
from sosjordan.conic.blocks import Blocks, Kind, multiplicities
from sosjordan.conic.optimize import optimize
from sosjordan.conic.sets import ConicSet
from sosjordan.conic.settings import Settings
from sosjordan.gram.bases import empty_model
from sosjordan.gram.model import GramModel, WeightedSquares
from sosjordan.gram.posed import PosedIdentity
from sosjordan.gram.proofs.margin import coefficient_size, scaled_affine
from sosjordan.gram.reductions.monomials import split_by_signs

_LEAST_MARGIN = 1e-13  # A smaller one is lost in the rounding of doubles.
_SPARE = -6, 0, 10  # Binary places beyond those that should suffice. Fewer often do.


def separating_functional(posed: PosedIdentity, settings: Settings) -> FunctionalCertificate | None:
    """A verified certificate that the identity has no solution, or None if none was found.

    It maximises λ ≤ 1 with M(y) ⪰ λI, -L(p) ≥ λ and trace M(y) ≤ 1, and rounds y.
    """
    claim, relaxation, model = posed.claim, posed.relaxation, _checkers_model(posed)
    representation = model.representation
    size = coefficient_size(model, np.ones(1))
    p = scaled_affine(model, np.ones(1), size).csr.toarray().ravel() * model.row_scales
    trace = model.scaled_matrix @ model.diagonal
    # Each row is affine in (1, y, λ).
    scalars = [[0, *-p / np.abs(p).max(), -1], [1, *-trace, 0], [1, *np.zeros(len(p)), -1]]
    shares = model.units / multiplicities(representation.variables)
    localizing = model.matrix.scaled(model.row_scales, shares).T
    margin = ExactMatrix.dense(-model.diagonal[:, None])
    blocks = ExactMatrix.beside([ExactMatrix.zeros(len(shares), 1), localizing, margin])
    layout = (Blocks(Kind.NONNEGATIVE, len(scalars)), *representation.variables)
    rows = ExactMatrix.stacked([ExactMatrix.dense(np.array(scalars)), blocks])
    cost = ExactMatrix.dense(-np.eye(1, 2 + len(p), 1 + len(p)))
    solution = optimize(
        [ConicSet.unlifted(rows, layout)], cost, settings.without_verification()
    ).unknowns
    if solution is None or not solution[-1] > _LEAST_MARGIN:
        return None
    enough = math.ceil(math.log2(4 * len(p) / solution[-1]))
    for spare in _SPARE:
        values = rounded(solution[:-1], 2 ** max(enough + spare, 0)) * exact_array(model.row_scales)
        certificate = FunctionalCertificate(
            claim, relaxation, Polynomial.of_terms(model.table, values)
        )
        if certificate.verify():
            return certificate
    return None


def _checkers_model(posed: PosedIdentity) -> GramModel:
    """A model with every square that the kernel thinks possible, since it checks L on them all."""
    weights, bases = zip(*possible_squares(posed.claim, posed.relaxation), strict=True)
    each = np.arange(len(weights), dtype=np.int32)
    lhs = posed.relaxation.lhs(posed.claim)
    scales = np.exp2(np.rint(np.log2(posed.model.scales + np.abs(posed.origin))))
    model = empty_model(WeightedSquares(lhs, Polynomial.stack(weights), each[:, None]), scales)
    basis = Polynomial.of_monomials(mono.concatenate(bases))
    return split_by_signs(model.regrouped(basis, np.repeat(each, [len(rows) for rows in bases])))
