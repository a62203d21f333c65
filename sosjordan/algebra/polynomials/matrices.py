"""Symmetric polynomial matrices G(x) that are positive semidefinite on a domain.

There v(x)ᵀ G(x) v(x) ≥ 0 for every polynomial vector v, and sums of these take the place of the
terms g σ in Putinar's identity (Scherer and Hol, 2006; Henrion and Lasserre, 2006). A vector is
written as the one polynomial Σ v_a(x) e_a, with an auxiliary *unit* variable e_a for each row of
each matrix. It can then be an element of a basis like any other.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from flint import fmpq

from sosjordan.algebra.arithmetic.numbers import Array
from sosjordan.algebra.polynomials import monomials as mono
from sosjordan.algebra.polynomials.polynomial import Polynomial, variables

_ALL_MINORS = 4  # A larger matrix has too many principal minors to list.


@dataclass(frozen=True)
class Matrices:
    """The matrices of a domain. Each of the `entries` is one matrix, flattened row by row.

    The problem has `count` variables, and the unit variables are numbered from there on.
    """

    entries: tuple[Polynomial, ...] = ()
    count: int = 0

    def __len__(self) -> int:
        return len(self.entries)

    @cached_property
    def orders(self) -> list[int]:
        return [math.isqrt(len(matrix)) for matrix in self.entries]

    @property
    def degrees(self) -> Array:
        return np.array([matrix.degree for matrix in self.entries], dtype=int)

    def units(self, k: int) -> Array:
        """The unit variables of matrix k."""
        return self.count + sum(self.orders[:k]) + np.arange(self.orders[k])

    def mapped(self, function: Callable[[Polynomial], Polynomial]) -> Matrices:
        return replace(self, entries=tuple(map(function, self.entries)))

    @cached_property
    def forms(self) -> Polynomial:
        """The quadratic form eᵀ G e of each matrix G, in its unit variables e."""
        e, forms = variables(self.count + sum(self.orders)), []
        for k, matrix in enumerate(self.entries):
            i, j = self.units(k)[np.indices((self.orders[k],) * 2).reshape(2, -1)]
            forms.append((matrix * e[i] * e[j]).sum())
        return Polynomial.stack(forms)

    @property
    def supports(self) -> Polynomial:
        """For each matrix, the sum of all the monomials in it."""
        rows = (mono.unique(matrix.monomials)[0] for matrix in self.entries)
        return Polynomial.stack([Polynomial.of_monomials(table).sum() for table in rows])

    def contracted(self, products: Polynomial) -> Polynomial:
        """The polynomials with G_ab in place of e_a e_b, which turns a product u v into uᵀ G v.

        Terms without units stay. The matrices are the blocks of one block diagonal G.
        """
        if not len(self):
            return products
        rows = products.monomials
        has_units = rows.max(axis=1, initial=mono.ONE) >= self.count
        if not has_units.any():
            return products
        held, (a, b) = rows[has_units], (rows[has_units, -2:] - self.count).T
        places = np.full((sum(self.orders),) * 2, -1)
        for k, order in enumerate(self.orders):
            block, start = self.units(k) - self.count, sum(map(len, self.entries[:k]))
            places[np.ix_(block, block)] = start + np.arange(order**2).reshape(order, order)
        G = Polynomial.stack([*self.entries, Polynomial.constants(0)])[places[a, b]]
        rest = Polynomial(
            mono.trimmed(held[:, :-2]), np.arange(len(a)), products.coefficients[has_units], len(a)
        )
        both = Polynomial.stack([products.terms(~has_units), rest * G])
        targets = np.append(np.arange(len(products)), products.entries[has_units])
        return both.summed_into(targets, len(products))

    def components(self, vector: Polynomial, k: int) -> Polynomial:
        """The components v_a of one vector Σ v_a e_a in the unit variables of matrix k."""
        rows, first = vector.monomials, self.units(k)[0]
        entries = rows.max(axis=1, initial=0) - first
        return Polynomial.collect(rows[:, :-1], entries, vector.coefficients, self.orders[k])

    def minors(self, largest: int | None = None) -> Polynomial:
        """Polynomials that are all nonnegative exactly where the matrices are semidefinite.

        They are the principal minors (Sylvester's criterion), or for a large matrix their sums of
        each order. With `largest`, they are only the minors up to that order, which say less.
        """
        minors: list[Polynomial] = []
        for matrix, order in zip(self.entries, self.orders, strict=True):
            uses_sums = largest is None and order > _ALL_MINORS
            top = 1 if uses_sums else min(order, largest or order)
            for size in range(1, top + 1):
                for rows in map(np.array, itertools.combinations(range(order), size)):
                    *_, minor = _sums_of_minors(matrix[(rows[:, None] * order + rows).ravel()])
                    minors.append(minor)
            if uses_sums:
                minors += [*_sums_of_minors(matrix)][1:]
        return Polynomial.stack([*dict.fromkeys(g for g in minors if not g.is_zero)])

    def hold_at(self, point: Array) -> bool:
        """Whether all the matrices are certainly semidefinite at an exact point."""
        values = (Polynomial.constants(matrix.at(point)) for matrix in self.entries)
        return all(s.constant_terms[0] >= 0 for value in values for s in _sums_of_minors(value))


def _sums_of_minors(matrix: Polynomial) -> Iterator[Polynomial]:
    """The sums of the principal minors of order 1, 2, ..., by Faddeev and LeVerrier's method."""
    order = math.isqrt(len(matrix))
    identity, power = np.eye(order, dtype=int).ravel(), matrix
    for size in range(1, order + 1):
        yield (total := (power @ identity) / fmpq(size))
        if size < order:
            i, j, k = np.indices((order,) * 3).reshape(3, -1)
            terms = matrix[i * order + k] * (total * identity - power)[k * order + j]
            power = terms.summed_into(i * order + j, order**2)
