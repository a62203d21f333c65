"""Smaller models of monomials that have the same solutions."""

import numpy as np

from sosjordan.arithmetic.numbers import Array
from sosjordan.gram.bases import Truncation, empty_model, full_model, with_first_basis
from sosjordan.gram.model import GramModel, WeightedSquares
from sosjordan.polynomials import monomials as mono
from sosjordan.polynomials.newton import half_box, in_half_polytope
from sosjordan.polynomials.polynomial import Polynomial
from sosjordan.polynomials.signs import sign_classes


def reduced_model(identity: WeightedSquares, room: Truncation, scales: Array) -> GramModel:
    """The model of an identity after every reduction that loses nothing."""
    if identity.is_plain and len(room.cliques) == 1 and not room.order:
        rows = half_box(identity.support)  # The full basis can be too large even to list.
        basis = Polynomial.of_monomials(rows[mono.degrees(rows) <= room.degree // 2])
        model = with_first_basis(empty_model(identity, scales), basis)
    else:
        model = full_model(identity, room, scales)
    if identity.is_plain and len(room.cliques) == 1:
        model = within_newton_polytope(model)
    return without_vanishing_diagonals(split_by_signs(model))


def within_newton_polytope(model: GramModel) -> GramModel:
    """Valid only without a domain: weights let terms outside the polytope cancel."""
    return _keeping(model, in_half_polytope(model.identity.support, model.basis.monomials))


def split_by_signs(model: GramModel) -> GramModel:
    """Averaging over the sign flips that fix all the data zeroes the entries between classes."""
    support = model.identity.support
    invariant = sign_classes(support, model.multipliers.monomials) == 0
    classes = sign_classes(support, model.basis.monomials)
    model = model.with_multipliers(invariant)
    return model.regrouped(model.basis, model.owners, model.blocks, classes)


def without_vanishing_diagonals(model: GramModel) -> GramModel:
    """Diagonal entries of one sign that must sum to zero all vanish, and their rows with them."""
    terms, size = model.matrix, len(model.table)
    # A multiplier's column is an entry off the diagonal, between two elements that never go.
    spare = np.zeros(len(model.multipliers), dtype=int)
    i, j = (np.append(p, spare - k)[terms.columns] for k, p in enumerate(model.pairs, start=1))
    must_vanish = np.ones(size, dtype=bool)
    must_vanish[mono.lookup(model.table, model.identity.polynomial.monomials)] = False
    alive = np.ones(len(model.basis) + 2, dtype=bool)
    while True:
        live = alive[i] & alive[j]
        off, above, below = (
            np.bincount(terms.rows[live & kind], minlength=size) > 0
            for kind in (i != j, terms.floats > 0, terms.floats < 0)
        )
        doomed = live & (must_vanish & ~off & ~(above & below))[terms.rows]
        if not doomed.any():
            return _keeping(model, alive[:-2])
        alive[i[doomed]] = False


def _keeping(model: GramModel, kept: Array) -> GramModel:
    if kept.all():
        return model
    return model.regrouped(model.basis[kept], model.owners[kept], model.blocks[kept])
