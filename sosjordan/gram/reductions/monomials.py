"""Reductions of the monomial bases and of the blocks that lose no solution."""

import numpy as np

from sosjordan.algebra.arithmetic.numbers import Array
from sosjordan.algebra.polynomials import monomials as mono
from sosjordan.algebra.polynomials.newton import half_box, in_half_polytope
from sosjordan.algebra.polynomials.polynomial import Polynomial
from sosjordan.algebra.polynomials.signs import sign_classes
from sosjordan.gram.bases import Truncation, empty_model, full_model, with_first_basis
from sosjordan.gram.model import GramModel, WeightedSquares


def reduced_model(identity: WeightedSquares, truncation: Truncation, scales: Array) -> GramModel:
    """The model of an identity after every reduction that loses nothing."""
    return without_vanishing_diagonals(by_supports(identity, truncation, scales))


def by_supports(identity: WeightedSquares, truncation: Truncation, scales: Array) -> GramModel:
    """The model after the cheap reductions, which look only at the support of the data."""
    if identity.is_plain and len(truncation.cliques) == 1 and not truncation.order:
        rows = half_box(identity.support)  # The full basis can be too large even to list.
        basis = Polynomial.of_monomials(rows[mono.degrees(rows) <= truncation.degree // 2])
        model = with_first_basis(empty_model(identity, scales), basis)
    else:
        model = full_model(identity, truncation, scales)
    if identity.is_plain and len(truncation.cliques) == 1:
        model = within_newton_polytope(model)
    return split_by_signs(model)


def within_newton_polytope(model: GramModel) -> GramModel:
    """The model without the monomials outside half the Newton polytope (Reznick, 1978).

    This holds only without a domain: weights let terms outside the polytope cancel.
    """
    return model.keeping(in_half_polytope(model.identity.support, model.basis.monomials))


def split_by_signs(model: GramModel) -> GramModel:
    """The model with its blocks split by sign symmetry (Löfberg, 2009).

    The average of an identity over the flips x_i → -x_i that fix all the data is an identity too.
    Its Gram matrices are zero between two classes, and its multipliers are invariant.
    """
    support = model.identity.support
    if len(model.multipliers):
        model = model.with_multipliers(sign_classes(support, model.multipliers.monomials) == 0)
    classes = sign_classes(support, model.basis.monomials)
    return model.regrouped(model.basis, model.owners, model.blocks, classes)


def without_vanishing_diagonals(model: GramModel) -> GramModel:
    """The model without the basis elements whose diagonal entries must be zero (Löfberg, 2009).

    A coefficient that the polynomial lacks sums to zero. If only diagonal entries reach it, all
    with one sign, each of them is zero, and in a semidefinite matrix so is its whole row.
    """
    terms, size = model.matrix, len(model.table)
    # A multiplier's coefficient is free. It is treated as an entry off the diagonal, between two
    # dummy elements with the indices -1 and -2.
    dummies = np.full(len(model.multipliers), -1)
    i = np.append(model.pairs[0], dummies)[terms.columns]
    j = np.append(model.pairs[1], dummies - 1)[terms.columns]
    must_vanish = np.ones(size, dtype=bool)
    must_vanish[mono.lookup(model.table, model.identity.polynomial.monomials)] = False
    alive = np.ones(len(model.basis) + 2, dtype=bool)
    has_any_sign = (i != j) | (np.abs(terms.floats) <= terms.radii)
    while True:
        live = alive[i] & alive[j]
        has_free, has_positive, has_negative = (
            np.bincount(terms.rows[live & kind], minlength=size) > 0
            for kind in (has_any_sign, terms.floats > 0, terms.floats < 0)
        )
        can_cancel = has_free | (has_positive & has_negative)
        is_zero = live & (must_vanish & ~can_cancel)[terms.rows]
        if not is_zero.any():
            return model.keeping(alive[:-2])
        alive[i[is_zero]] = False
