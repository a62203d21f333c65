"""Zuluaga, Vera and Peña's inner hierarchy (the paper's Section 5), for every symmetric cone."""

from dataclasses import KW_ONLY, dataclass
from typing import ClassVar

import numpy as np
import sympy as sp

from sosjordan.algebra.arithmetic.numbers import Array, exact_array
from sosjordan.algebra.polynomials import monomials as mono
from sosjordan.algebra.polynomials import products
from sosjordan.algebra.polynomials.forms import Form
from sosjordan.algebra.polynomials.polynomial import Polynomial, variables
from sosjordan.certificates.claim import Method
from sosjordan.gram.model import WeightedSquares
from sosjordan.hierarchies.gram import GramHierarchy
from sosjordan.hierarchies.size import Size
from sosjordan.reading.expressions import as_expressions
from sosjordan.runtime.capacity import limits, whole_number


@dataclass(frozen=True)
class ZVP(GramHierarchy):
    """Forms f for which (e·x)^level f is a sum of (product of generators) × (sum of squares).

    The paper's recursion takes ordered products and has e·x as a generator: `concise=False`. The
    cone is the same with unordered products of distinct generators, and without e·x.

    >>> import sosjordan as sj
    >>> sj.ZVP(sj.Orthant(1) * sj.SecondOrder(3), 0).products()
    [(1, 1), (x2**2 - x3**2 - x4**2, 0), (x1*x2, 0)]
    """

    name: ClassVar[Method] = "zvp"
    _: KW_ONLY
    concise: bool = True

    def generators(self) -> list[sp.Expr]:
        """The elementary symmetric functions of the eigenvalues of each simple factor."""
        return as_expressions(self._generators(self.cone.rank), self.cone.symbols)

    def products(self, degree: int = 2) -> list[tuple[sp.Expr, int]]:
        """The set E^{n, degree + level}: each weight, with the degree of its roots."""
        limits.check("written_blocks", self.size(degree).blocks, str(self))
        generators, rows = self._weights(total := degree + self.level)
        weights = as_expressions(
            Polynomial.of_monomials(rows), as_expressions(generators, self.cone.symbols)
        )
        halves = (total - products.product_degrees(rows, generators.degrees)) / 2
        return [(w, int(half)) for w, half in zip(weights, halves, strict=True) if half % 1 == 0]

    def product_counts(self, degree: int = 2) -> list[int]:
        """How many products have the degree 0, 1, ..., degree + level: the paper's a_m."""
        limits.check("degree", total := whole_number(degree, "degree") + self.level, str(self))
        degrees = [k for rank in self.cone.ranks for k in range(1, rank + 1)]
        if self.concise:
            return products.count_distinct(np.array(degrees), total)
        return products.count_ordered(np.array([*degrees, 1]), total)

    def _lhs(self, form: Polynomial) -> Polynomial:
        """The polynomial (e·x)^level f, for each entry f."""
        return self._trace**self.level * form

    def _identity(self, form: Form) -> tuple[WeightedSquares, int]:
        total = form.degree + self.level
        return WeightedSquares(self._lhs(form.polynomial), *self._weights(total)), total

    def _size(self, degree: int) -> Size:
        total, counts = degree + self.level, self.product_counts(degree)
        sides = (mono.count(self.cone.dim, half) for half in range(total // 2 + 1))
        return Size.of(zip(sides, counts[total::-2], strict=True))

    @property
    def _trace(self) -> Polynomial:
        """The linear form e·x."""
        return variables(self.cone.dim) @ exact_array(self.cone.identity)

    def _generators(self, degree: int) -> Polynomial:
        generators = self.cone.generators(degree)
        return generators if self.concise else Polynomial.stack([generators, self._trace])

    def _weights(self, total: int) -> tuple[Polynomial, Array]:
        """The generators, and the products of them up to the degree `total` as rows of indices."""
        generators = self._generators(total)
        listing = products.distinct_products if self.concise else products.ordered_products
        return generators, listing(generators.degrees, total)
