"""Fewer squares with smaller integers, for an identity that a semidefinite program has found.

Its roots span the face on which all the solutions lie. Lattice reduction gives that span a basis of
short integer vectors. A linear program then chooses among those, their sums and their differences.
"""

from __future__ import annotations

import itertools
import math
from dataclasses import replace

import numpy as np
from flint import fmpq

from sosjordan.algebra.arithmetic.floats import TINY, nearest_floats
from sosjordan.algebra.arithmetic.kernels import lll_reduced
from sosjordan.algebra.arithmetic.linear import echelon_form
from sosjordan.algebra.arithmetic.numbers import bits_of, exact_array
from sosjordan.algebra.polynomials import monomials as mono
from sosjordan.algebra.polynomials.polynomial import Polynomial
from sosjordan.gram.model import GramModel, coefficient_matrix
from sosjordan.gram.solutions import ExactSquares
from sosjordan.tactics.squares import exact_weights, few_columns

_MOST_SQUARES = 45  # A longer identity will not be short anyway.
_MOST_MONOMIALS = 60  # Lattice reduction on more is slow.
_TRIPLES = 6  # In a span up to this dimension, three vectors are combined too.


def fewer_squares(model: GramModel, squares: ExactSquares) -> ExactSquares | None:
    """A shorter exact solution of the same model, or None if the search finds none."""
    if not 1 < len(squares.owners) <= _MOST_SQUARES:
        return None
    candidates = [
        _candidates(squares.roots[squares.owners == k]) for k in np.unique(squares.owners)
    ]
    roots = Polynomial.stack([*candidates, squares.roots])
    owners = np.append(
        np.repeat(np.unique(squares.owners), [*map(len, candidates)]), squares.owners
    )
    multiples = model.identity.equations[model.multiplied] * model.multipliers
    columns = Polynomial.stack(
        [model.identity.weights[owners] * roots * roots, multiples, -multiples]
    )
    columns = columns if model.remainder is None else model.remainder(columns)
    table = mono.unique(Polynomial.stack([columns, model.identity.polynomial]).monomials)[0]
    matrix, target = (
        coefficient_matrix(columns, table),
        coefficient_matrix(model.identity.polynomial, table).array()[:, 0],
    )

    lengths = np.append(
        roots.term_counts * (1 + 2 * roots.digits), np.ones(2 * len(multiples))
    ).astype(float)
    lengths[len(roots) - len(squares.owners) : len(roots)] += 10 * lengths.max()
    floats = matrix.csr.tocsc()
    sizes = np.maximum(abs(floats).sum(axis=0), TINY)
    chosen = few_columns(floats, nearest_floats(target), sizes, 20 * lengths)
    if (
        chosen is None
        or (weights := exact_weights(matrix.take(None, chosen).array(), target)) is None
    ):
        return None
    x = np.full(len(columns), fmpq(0))
    x[chosen] = weights
    coefficients, above, below = np.split(x, [len(roots), len(roots) + len(multiples)])
    used = coefficients.astype(bool)
    shorter = replace(
        squares,
        owners=owners[used],
        coefficients=coefficients[used],
        roots=roots[used],
        multipliers=model.multiples(above - below),
    )
    return shorter if _size(shorter) < _size(squares) else None


def _candidates(roots: Polynomial) -> Polynomial:
    """Polynomials with small integer coefficients, in the span of those that a proof squares."""
    table = mono.unique(roots.monomials)[0]
    if len(table) > _MOST_MONOMIALS:
        return roots[:0]
    pivots, rows = echelon_form(coefficient_matrix(roots, table).array().T)
    # An integer vector is in the span if its other entries are these combinations of its pivots.
    kernel = exact_array(np.eye(len(table), dtype=int))
    kernel[pivots] -= rows
    kernel = np.delete(kernel, pivots, axis=1)
    scale = math.lcm(*(int(c.q) for c in kernel.flat)) << (
        len(table) + 2 * max(map(bits_of, kernel.flat), default=0)
    )
    lattice = np.hstack(
        [
            np.eye(len(table), dtype=int).astype(object),
            np.frompyfunc(lambda c: (c * scale).p, 1, 1)(kernel),
        ]
    )
    reduced = lll_reduced(lattice)
    basis = list(reduced[~reduced[:, len(table) :].astype(bool).any(axis=1), : len(table)])
    vectors = basis + [
        a + sign * b for a, b in itertools.combinations(basis, 2) for sign in (1, -1)
    ]
    if len(basis) <= _TRIPLES:
        vectors += [
            2 * a + sign * b for a, b in itertools.permutations(basis, 2) for sign in (1, -1)
        ]
        vectors += [
            a + s * b + t * c
            for a, b, c in itertools.combinations(basis, 3)
            for s in (1, -1)
            for t in (1, -1)
        ]
    return Polynomial.of_monomials(table) @ exact_array(np.array(vectors).T)


def _size(squares: ExactSquares) -> int:
    """Roughly the bits that it takes to write the identity down."""
    numbers = (squares.coefficients, squares.roots.coefficients, squares.multipliers.coefficients)
    return sum(8 + bits_of(c) for c in np.concatenate(numbers))
