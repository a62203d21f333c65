"""Moments of the set {x in the cone : e·x ≤ 1}, and the localising matrices of forms on it."""

import math
from dataclasses import dataclass, replace

import numpy as np
from flint import fmpq
from scipy import sparse

from sosjordan.algebra.arithmetic.floats import EPSILON, TINY
from sosjordan.algebra.arithmetic.numbers import Array
from sosjordan.algebra.polynomials import monomials as mono
from sosjordan.algebra.polynomials.polynomial import Polynomial
from sosjordan.algebra.polynomials.signs import sign_classes
from sosjordan.cones.symmetric import SymmetricCone
from sosjordan.runtime.capacity import limits
from sosjordan.runtime.deadline import in_pieces


@dataclass(frozen=True)
class Localizing:
    """The matrices E[f x^α x^β], over the monomials whose degree is at most `level`."""

    cone: SymmetricCone
    level: int

    def __str__(self) -> str:
        return f"Lasserre level {self.level} over {self.cone}"

    @property
    def basis(self) -> Array:
        return mono.up_to_degree(self.cone.dim, self.level)

    def matrices(self, parts: Polynomial) -> Array:
        """The exact localising matrix of each polynomial f of the vector `parts`."""
        sums, terms, moments, places = self._moment_table(parts)
        rows = mono.unique(parts.monomials)[1]
        # Each moment meets the parts that have its term.
        order = np.argsort(rows, kind="stable")
        first, last = (np.searchsorted(rows[order], terms, side) for side in ("left", "right"))
        i, j = mono.ranges(first, last - first)
        values = np.full((places.max() + 1, len(parts)), fmpq(0))
        for piece in in_pieces(len(i)):
            a, b = i[piece], order[j[piece]]
            np.add.at(values, (sums[a], parts.entries[b]), moments[a] * parts.coefficients[b])
        return np.asarray(values.T[:, places])

    def in_floats(self, parts: Polynomial) -> tuple[Array, Array]:
        """The `matrices` in floats, and the sums of their absolute terms, to bound the errors."""
        sums, terms, moments, places = self._moment_table(parts, floats=True)
        coefficients = parts.matrix(mono.unique(parts.monomials)[0])
        table = sparse.csr_array(
            (moments, (sums, terms)), (places.max() + 1, coefficients.shape[0])
        )
        values, sizes = table @ coefficients, abs(table) @ abs(coefficients)
        # A product that underflows is off by as much as one rounding of this floor.
        ones = replace(parts, coefficients=np.ones(len(parts.entries)))
        sizes += (table != 0) @ ones.matrix(mono.unique(parts.monomials)[0]) * (TINY / EPSILON)
        return values.toarray().T[:, places], sizes.toarray().T[:, places]

    def _moment_table(self, parts: Polynomial, floats: bool = False) -> tuple[Array, ...]:
        """The moments E[x^(α+β) x^γ] that need not vanish, for the monomials x^γ of the parts.

        It returns four arrays: for each moment the index of its α + β, that of its γ, and its
        value; and the matrix that holds the index of α + β at (α, β).
        """
        basis = self.basis
        limits.check("terms", len(basis) ** 2 * len(parts) // 20, f"The data of {self}")
        i, j = np.triu_indices(len(basis))
        sums, places = mono.unique(mono.multiply(basis[i], basis[j]))
        terms = mono.unique(parts.monomials)[0]

        # A moment vanishes unless the sign flips that keep the cone fix its monomial.
        classes = sign_classes(
            self.cone.generators(min(3, 2 * self.level + parts.degree)).monomials,
            mono.concatenate([sums, terms]),
        )
        order = np.argsort(classes[len(sums) :], kind="stable")
        first, last = (
            np.searchsorted(classes[len(sums) :][order], classes[: len(sums)], side=side)
            for side in ("left", "right")
        )
        limits.check("terms", int((last - first).sum()) // 4, f"The moments of {self}")
        a, b = mono.ranges(first, last - first)
        b = order[b]
        distinct, where = mono.unique(mono.multiply(sums[a], terms[b]))
        moments = self.moments(distinct)
        moments = moments.astype(float) if floats else moments
        matrix = np.zeros((len(basis),) * 2, dtype=int)
        matrix[i, j] = matrix[j, i] = places
        return a, b, moments[where], matrix

    def moments(self, rows: Array) -> Array:
        """The moment of each monomial under the uniform distribution on {x in the cone : e·x ≤ 1}.

        It is the moment under the density exp(-e·x), times n! / (n + |α|)!.
        """
        n = self.cone.dim
        factors = np.array([fmpq(1, math.perm(n + k, k)) for k in range(rows.shape[1] + 1)])
        return np.asarray(self.cone.exponential_moments(rows) * factors[mono.degrees(rows)])
