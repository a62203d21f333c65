"""Equations that are regular at a point, for a variety on which the given ones are not.

Newton's method and Krawczyk's test need independent gradients. (x - 1)⁴ = 0 has none, and neither
have redundant equations or curves that touch. Each move here can only shrink the variety, so every
zero of the result is a zero of the given equations:

- An equation is replaced by one irreducible factor, which also removes multiplicities.
- The equations are replaced by a lexicographic Gröbner basis, whose members may factor further.
- A partial derivative that seems to vanish is added (deflation: Ojika, Watanabe and Mitsui, 1983).

The approximate point only chooses among the moves.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from flint import fmpq, fmpq_mpoly

from sosjordan.algebra.arithmetic.numbers import ROOT_TWO, Array, approximation, are_surds, parts
from sosjordan.algebra.polynomials.domains import Domain
from sosjordan.algebra.polynomials.polynomial import Polynomial, variables
from sosjordan.algebra.polynomials.rings import (
    distinct_factors,
    from_ring,
    groebner_basis,
    integral,
    is_convertible,
    squarefree_factors,
    to_ring,
)
from sosjordan.kernel.elements import ring, variables_of
from sosjordan.points.descent import LocalSearch
from sosjordan.points.newton import independent
from sosjordan.runtime.deadline import check_time

_ROUNDS = 8  # Each raises a rank or lowers a multiplicity.
_VANISHING = fmpq(1, 50)  # Floats place a root of multiplicity eight no nearer than this.


def regular_systems(
    search: LocalSearch, equations: Polynomial, point: Array
) -> Iterator[Polynomial]:
    """Systems whose zeros are zeros of the equations, and which may be regular near the point."""
    if not (len(equations) and is_convertible(equations, len(point))):
        yield equations
        return
    # Nothing can be derived from an equation with coefficients beyond Q(√2), so it stays as it is.
    is_exact = np.array([are_surds(equations[k].coefficients) for k in range(len(equations))])
    kept, near = equations[~is_exact], _RingNearPoint(point, search.units)
    system = near.nearest_factors(near.lifted(equations[is_exact]))
    for _ in range(_ROUNDS):
        system.sort(key=lambda h: (h.total_degree(), len(h)))
        rows = independent(Polynomial.stack([kept, near.lowered(system)]), point, search.units)[0]
        chosen = [system[row - len(kept)] for row in rows if row >= len(kept)]
        if near.implies(chosen, [h for h in system if h not in chosen]):
            yield Polynomial.stack([kept, near.lowered(chosen)])
        if search.clock.expired or (basis := near.groebner(system)) is None:
            return
        reduced = near.nearest_factors(basis)
        is_unchanged = all(h in system for h in reduced)
        system = near.deflated(reduced) if is_unchanged else reduced
        if is_unchanged and not system:
            return


@dataclass(frozen=True, eq=False)
class _RingNearPoint:
    """Algebra in FLINT's ring Q[x, r], in which a point chooses among the factors.

    The last variable r stands for √2.
    """

    point: Array
    units: Array

    def lifted(self, vector: Polynomial) -> list[fmpq_mpoly]:
        """The entries of a vector, as elements of the ring."""
        pairs = np.frompyfunc(parts, 1, 2)(vector.coefficients)
        a, b = (to_ring(replace(vector, coefficients=part), len(self.point) + 1) for part in pairs)
        return [first + self._root * second for first, second in zip(a, b, strict=True)]

    def lowered(self, elements: Sequence[fmpq_mpoly]) -> Polynomial:
        """The inverse of `lifted`."""
        vector, n = from_ring(elements), len(self.point)
        if n not in vector.used_variables:
            return vector
        return vector(Polynomial.stack([variables(n), Polynomial.constants([ROOT_TWO])]))

    def nearest_factors(self, elements: Sequence[fmpq_mpoly]) -> list[fmpq_mpoly]:
        """For each nonzero element, the factor whose zeros seem nearest."""
        factors: list[fmpq_mpoly] = []
        for element in filter(None, (h % self._relation for h in elements)):
            factor = min(distinct_factors([element]), key=self._distance, default=element)
            if factor not in factors:
                factors.append(factor)
        return factors

    def deflated(self, system: list[fmpq_mpoly]) -> list[fmpq_mpoly]:
        """The system and the factor of a derivative that most nearly vanishes, or [] if none."""
        slopes = (h.derivative(i) for h in system for i in range(len(self.point)))
        for factor in sorted(distinct_factors(slopes), key=self._distance):
            if self._distance(factor) > _VANISHING:
                break
            if factor not in system and self.groebner([*system, factor]) is not None:
                return [*system, factor]
        return []

    def groebner(self, system: Sequence[fmpq_mpoly]) -> list[fmpq_mpoly] | None:
        """The reduced lexicographic basis. None if it is too large, or if there is no zero."""
        basis, is_complete = groebner_basis([*system, self._relation], "lex")
        if not is_complete or any(member.is_constant() for member in basis):
            return None
        return [self._root.context().from_dict(h.to_dict()) for h in basis.autoreduction()]

    def implies(self, system: Sequence[fmpq_mpoly], others: Sequence[fmpq_mpoly]) -> bool:
        """Whether the others are seen to lie in the ideal of the system."""
        if not others:
            return True
        basis = groebner_basis([*system, self._relation], "degrevlex")[0]
        return not any(integral(h, "degrevlex").reduction_primitive_part(basis) for h in others)

    def _distance(self, h: fmpq_mpoly) -> fmpq:
        """From the point to the zeros of h, to first order and in units of at least its size."""
        check_time()
        x, used = self._coordinates, (i for i in variables_of(h) if i < len(self.units))
        slope = sum(abs(h.derivative(i)(*x)) * self.units[i] for i in used)
        value = abs(h(*x))
        return value / (slope + value) if value else value

    @cached_property
    def _coordinates(self) -> list[fmpq]:
        return [approximation(number) for number in (*self.point, ROOT_TWO)]

    @property
    def _root(self) -> fmpq_mpoly:
        return ring(len(self.point) + 1).gen(len(self.point))

    @property
    def _relation(self) -> fmpq_mpoly:
        return self._root**2 - 2


def reduced_equations(domain: Domain, count: int) -> Polynomial:
    """The domain's equations without repeated factors, and those that its inequalities hide.

    -q² ≥ 0 means q = 0. Descent and relaxations both converge far faster with these.
    """
    equations, everything = domain.equations, domain.polynomials
    is_rational = all(isinstance(c, fmpq) for c in everything.coefficients)
    if not is_rational or everything.degree < 2 or not is_convertible(everything, count):
        return equations
    reduced = []
    for content, factors in map(squarefree_factors, to_ring(domain.inequalities, count)):
        if content < 0 and factors and all(power % 2 == 0 for _, power in factors):
            reduced.append(_radical(factors))
    for k, (_, factors) in enumerate(map(squarefree_factors, to_ring(equations, count))):
        is_repeated = any(power > 1 for _, power in factors)
        reduced.append(_radical(factors) if is_repeated else equations[k])
    return Polynomial.stack(reduced)


def _radical(factors: list[tuple[fmpq_mpoly, int]]) -> Polynomial:
    """The product of the factors, without their powers."""
    return from_ring([math.prod(factor for factor, _ in factors)])
