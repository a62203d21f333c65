"""How a linear substitution that is a symmetry acts on the weights and equations of an identity."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Hashable
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from flint import fmpq

from sosjordan.algebra.arithmetic.balls import Ball
from sosjordan.algebra.arithmetic.floats import is_rational
from sosjordan.algebra.arithmetic.linear import echelon_form
from sosjordan.algebra.arithmetic.numbers import Array, Number, content
from sosjordan.algebra.polynomials import monomials as mono
from sosjordan.algebra.polynomials.groups import (
    distinct_entries,
    entry_keys,
    leading_coefficients,
    substituted,
)
from sosjordan.algebra.polynomials.polynomial import Polynomial
from sosjordan.gram.model import WeightedSquares, coefficient_matrix
from sosjordan.reading.combinations import EnclosedCombination


class NotKept(Exception):
    """The substitution is not a symmetry. The message names what it changes."""


class Action(NamedTuple):
    """The effect of a symmetry on the constraints of the domain.

    Weight k goes to factors[k] times the weight of number weights[k]. The vector h of the equations
    goes to h @ equations.
    """

    # The images of the variables, and then of the auxiliary variables of any matrices.
    images: Polynomial
    weights: Array
    factors: Array
    equations: Array

    @staticmethod
    def of(identity: WeightedSquares, images: Polynomial) -> Action:
        """The action of the substitution that takes variable i to images[i].

        It raises `NotKept` unless that keeps the polynomial and the domain, exactly.
        """
        scalars = len(identity.products)
        weights = Polynomial.stack([identity.weights[:scalars], identity.matrices.forms])
        for vector in identity.polynomial, weights, identity.equations:
            if Ball in map(type, vector.coefficients):  # Equal balls may hold different numbers.
                raise NotKept("some coefficient is known only by an enclosure")
        if substituted(identity.polynomial, images) != identity.polynomial:
            raise NotKept("it changes the polynomial")
        places, factors = _among(substituted(weights, images), weights, keep_signs=True)
        if np.any(places < 0) or not all(factor > 0 for factor in factors):
            raise NotKept("it takes an inequality or a matrix in `where` to none of the others")
        return Action(images, places, factors, _on_equations(identity.equations, images))


def without_repeated_weights(identity: WeightedSquares) -> WeightedSquares:
    """The identity without the weights that are positive multiples of earlier ones.

    They add nothing, and would have no partner under a symmetry.
    """
    weights = identity.weights[: len(identity.products)]
    return replace(identity, products=identity.products[distinct_entries(weights, keep_signs=True)])


def _among(moved: Polynomial, vector: Polynomial, *, keep_signs: bool) -> tuple[Array, Array]:
    """For each moved entry: which entry of `vector` it is a multiple of, or -1, and the factor."""

    def scales(entries: Polynomial) -> Array:
        last = leading_coefficients(entries)
        if not vector.is_exact:  # Balls do not cancel, so only rationals are taken out.
            last = np.where(last < 0, fmpq(-1), fmpq(1)) * np.array([*map(_content, last)])
        return np.abs(last) if keep_signs else last

    before, after = scales(vector), scales(moved)
    unmatched: dict[Hashable, list[int]] = defaultdict(list)
    for k, key in enumerate(entry_keys(vector / before)):
        unmatched[key].append(k)
    places = np.full(len(moved), -1)
    for k, key in enumerate(entry_keys(moved / after)):
        if unmatched[key]:
            places[k] = unmatched[key].pop(0)
    return places, after / before[places]


def _content(number: Number) -> fmpq:
    """A positive rational c(x) with c(q x) = |q| c(x) for rational q, or 1 for a plain ball."""
    if isinstance(number, EnclosedCombination):
        return number.content
    return fmpq(1) if isinstance(number, Ball) else content(np.array([number]))


def _on_equations(equations: Polynomial, images: Polynomial) -> Array:
    """The matrix M for which the substitution takes the vector h of equations to h @ M."""
    count, moved = len(equations), substituted(equations, images)
    matrix = np.full((count, count), fmpq(0))
    places, factors = _among(moved, equations, keep_signs=False)
    if np.all(places >= 0):
        matrix[places, np.arange(count)] = factors
        return matrix
    # An equation may also go to a combination of equations, as x = y and y = z do under a cycle.
    return in_terms_of(equations, moved)


def in_terms_of(equations: Polynomial, others: Polynomial) -> Array:
    """The matrix M with others = equations @ M, in which dependent equations have zero rows."""
    both, count = Polynomial.stack([equations, others]), len(equations)
    if is_rational(both.coefficients):
        pivots, rows = echelon_form(
            coefficient_matrix(both, mono.unique(both.monomials)[0]).array()
        )
        if np.all(pivots < count):
            matrix = np.full((count, len(others)), fmpq(0))
            matrix[pivots] = rows[:, count:]
            return matrix
    raise NotKept("it takes an equation in `where` to no combination of the equations")
