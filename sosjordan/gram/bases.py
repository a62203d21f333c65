"""The monomials that an identity of a given degree has room for, before any reduction."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from sosjordan.algebra.arithmetic.numbers import Array
from sosjordan.algebra.polynomials import monomials as mono
from sosjordan.algebra.polynomials.polynomial import Polynomial
from sosjordan.gram.model import GramModel, WeightedSquares
from sosjordan.runtime.capacity import limits


@dataclass(frozen=True, eq=False)
class Truncation:
    """The limits on the degree and the variables of the terms of an identity.

    Each square and each multiple lies in the variables of one clique, and has at most `degree` in
    them. Without sparsity there is one clique, of all the variables.

    A matrix P of some `order` is posed as yᵀ P y, with y the last variables. The polynomials that
    are squared are then linear in y, and the multipliers quadratic. For a scalar the order is 0.
    """

    degree: int
    cliques: Sequence[Array]
    order: int = 0


def full_model(identity: WeightedSquares, truncation: Truncation, scales: Array) -> GramModel:
    """The Gram model whose bases hold every monomial that the truncation allows.

    It has one block for each clique and each weight within it, and multipliers likewise. `scales`
    is the likely size of each variable.
    """
    homogeneous = _is_graded(identity, truncation)
    first = len(scales) - truncation.order

    def candidates(factors: Polynomial, power: int) -> tuple[Polynomial, Array, Array]:
        """The monomials b with factor × b^power within the degree, with factors and cliques."""
        y = mono.of_degree(truncation.order, 2 // power if truncation.order else 0) + first
        tables, labels = [], [np.zeros((0, 2), dtype=int)]
        gaps, listed = truncation.degree - factors.degrees, 0
        for label, (clique, within) in enumerate(
            _assigned(factors, truncation.cliques, len(scales))
        ):
            for gap in np.unique(gaps[within & (gaps >= 0)]).tolist():
                if homogeneous and gap % power:
                    continue
                chosen = np.flatnonzero(within & (gaps == gap))
                top = gap // power
                listed += mono.count(len(clique) + (not homogeneous), top) * len(y) * len(chosen)
                limits.check("gram_entries", listed, "The program, at the least,")
                rows = mono.up_to_degree(len(clique), top, top if homogeneous else 0)
                rows = np.append(clique, mono.ONE).astype(np.int32)[rows]
                owner, a, b = np.indices((len(chosen), len(y), len(rows))).reshape(3, -1)
                tables.append(mono.multiply(y[a], rows[b]))
                labels.append(np.column_stack([chosen[owner], np.full(len(owner), label)]))
        owners, cliques = np.vstack(labels).T
        return Polynomial.of_monomials(mono.concatenate(tables)), owners, cliques

    multipliers, multiplied, _ = candidates(identity.equations, 1)
    model = replace(empty_model(identity, scales), multipliers=multipliers, multiplied=multiplied)
    basis, owners, cliques = candidates(identity.weights[: len(identity.products)], 2)
    for k in range(len(identity.matrices)):
        roots, _, labels = candidates(identity.matrices.supports[k], 2)
        units = Polynomial.of_monomials(identity.matrices.units(k).astype(np.int32)[:, None])
        a, b = np.indices((len(units), len(roots))).reshape(2, -1)
        basis = Polynomial.stack([basis, units[a] * roots[b]])
        cliques = np.append(cliques, labels[b])
        owners = np.append(owners, np.full(len(a), len(identity.products) + k))
    return model.regrouped(basis, owners, cliques)


def empty_model(identity: WeightedSquares, scales: Array) -> GramModel:
    """The model with no squares and no multipliers, which says that the polynomial is zero."""
    nothing = np.zeros(0, dtype=int)
    return GramModel(identity, scales, Polynomial.stack([]), nothing, nothing)


def with_first_basis(model: GramModel, basis: Polynomial) -> GramModel:
    """The model in which the squares without a weight have this basis, as one block."""
    kept, zeros = model.owners > 0, np.zeros(len(basis), dtype=int)
    return model.regrouped(
        Polynomial.stack([basis, model.basis[kept]]),
        np.append(zeros, model.owners[kept]),
        np.append(zeros, model.blocks[kept]),
    )


def _is_graded(identity: WeightedSquares, truncation: Truncation) -> bool:
    """Whether the polynomial and all the constraints are homogeneous.

    The top-degree part of an identity is then an identity too, so lower terms are needless.
    """
    given = Polynomial.stack([identity.generators, identity.equations, identity.matrices.supports])
    degree = truncation.degree + (2 if truncation.order else 0)
    return bool(
        np.all(mono.degrees(identity.polynomial.monomials) == degree)
        and np.all(mono.degrees(given.monomials) == given.degrees[given.entries])
    )


def _assigned(
    factors: Polynomial, cliques: Sequence[Array], variables: int
) -> list[tuple[Array, Array]]:
    """Each clique, paired with a mask of the factors whose variables all lie in it."""
    assigned = []
    for clique in cliques:
        outside = np.append(np.ones(variables, dtype=bool), False)
        outside[clique] = False
        leaves_clique = outside[factors.monomials].any(axis=1)
        assigned.append((clique, np.bincount(factors.entries, leaves_clique, len(factors)) == 0))
    return assigned
