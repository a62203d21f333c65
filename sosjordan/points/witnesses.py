"""From an approximate point to a witness: a point that is certainly in the domain, with its value.

A small residual proves nothing. At 0.9998, (x - 1)⁴ is 2e-15. So a witness is either an exact point
that satisfies every relation exactly, or a tiny box in which Krawczyk's test has found a zero of
the equations, and throughout which the inequalities hold.
"""

from __future__ import annotations

import itertools
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np
import sympy as sp
from flint import fmpq

from sosjordan.algebra.arithmetic.balls import PRECISION, has_balls
from sosjordan.algebra.arithmetic.numbers import Array, Number, bits_of, enclosure, exact_array
from sosjordan.algebra.arithmetic.roundings import FLOAT_PRECISIONS, PRECISIONS
from sosjordan.algebra.polynomials.domains import Domain
from sosjordan.algebra.polynomials.polynomial import Polynomial, variables
from sosjordan.certificates import Claim
from sosjordan.points.descent import LocalSearch
from sosjordan.points.feasible import active_inequalities, feasible_roundings, interior_direction
from sosjordan.points.integers import Assumptions
from sosjordan.points.newton import Manifold, independent
from sosjordan.points.radicals import reduced_equations, regular_systems
from sosjordan.reading.numbers import to_sympy
from sosjordan.runtime.deadline import in_time
from sosjordan.runtime.strategy import Clock

_FAR_OUTSIDE = 0.05  # A point this many units outside the domain is from a descent that failed.
_CLOSE = 1e6  # An exact point within this many times the precision is as good as a box.
_INSETS = (1e-30, 1e-12, 1e-7)  # Steps into the domain that a box tries, in the variables' units.
_VALUE_BITS = 4096  # Far more than the least tolerance, 5e-324, can ask of a value.
_LATTICE_POINTS = 64  # Integer points tried near a real one, if each costs one evaluation.
_LATTICE_DESCENTS = 6  # The same if there are real variables too, so that each costs a descent.


@dataclass(frozen=True, eq=False)
class Witness:
    """A point of the domain and the value there. In a box, some of these numbers are `Ball`s."""

    point: Array
    value: Number

    @property
    def is_exact(self) -> bool:
        """Whether it is a point and not a box."""
        return not has_balls(self.point)

    @cached_property
    def upper(self) -> fmpq:
        """A rational that is at least the value. It is the value itself unless that is very long.

        At a degree of 500 an exact value has 100,000 digits, and each comparison would take long.
        """
        midpoint, radius = enclosure(self.value, PRECISION)
        upper = midpoint + radius
        if bits_of(upper) <= _VALUE_BITS:
            return upper
        unit = fmpq(2) ** (upper.p.bit_length() - upper.q.bit_length() - _VALUE_BITS)
        return (upper / unit).ceil() * unit

    @cached_property
    def centre(self) -> Array:
        """A rational point that shares hundreds of digits with it."""
        return np.array([enclosure(x, PRECISION)[0] for x in self.point], dtype=object)

    def text(self, sign: int) -> str:
        """A sentence for `attempts`. The sign is -1 if the user asked about the negative."""
        return f"A point of the domain has the value {sp.Float(to_sympy(sign * self.upper), 6)}."


@dataclass(frozen=True, eq=False)
class WitnessSearch:
    """Finds witnesses for a polynomial on a domain.

    Its methods take an approximate point as exact numbers. A `precision` is that point's error, in
    the variables' units.
    """

    claim: Claim
    local: LocalSearch

    @staticmethod
    def of(claim: Claim, clock: Clock) -> WitnessSearch:
        reduce = partial(reduced_equations, claim.domain, len(claim.symbols))
        equations = in_time(clock.deadline, reduce)
        domain = claim.domain if equations is None else replace(claim.domain, equations=equations)
        return WitnessSearch(claim, LocalSearch.of(replace(claim, domain=domain), clock))

    @cached_property
    def assumptions(self) -> Assumptions:
        return Assumptions(self.claim.symbols)

    def at(self, point: Array) -> Witness | None:
        """The witness at this very point, if it is in the domain."""
        return self._witness(point) if self.claim.domain.contains(point) else None

    def exact(self, point: Array, precisions: Sequence[float]) -> Iterator[Witness]:
        """Exact witnesses within each of these precisions of the point in turn."""
        return filter(None, map(self._witness, feasible_roundings(self.local, point, precisions)))

    def simplest(self, point: Array, precision: float = FLOAT_PRECISIONS[-1]) -> Iterator[Witness]:
        """Exact witnesses ever nearer to the point, and then a box."""
        if len(self.assumptions.integers):
            yield from self._on_lattice(point)
        elif not self.is_far_outside(point):
            yield from self.exact(point, [p for p in PRECISIONS if p >= precision])
            if witness := self.at(point) or self._box_near(point):
                yield witness

    def nearest(self, point: Array, precision: float = FLOAT_PRECISIONS[-1]) -> Witness | None:
        """The witness whose value comes closest to that of an approximate minimiser."""
        if len(self.assumptions.integers):
            return _lowest(self._on_lattice(point))
        if witness := self.at(point):
            return witness
        if self.is_far_outside(point):
            return None
        fine = [p for p in reversed(PRECISIONS) if precision <= p <= _CLOSE * precision]
        if witness := next(self.exact(point, fine), None):
            return witness
        coarse = [p for p in reversed(PRECISIONS) if p > _CLOSE * precision]
        return _lowest([self._box_near(point), next(self.exact(point, coarse), None)])

    def polished(self, point: Array, precision: float) -> Array | None:
        """A local minimiser to this precision, at which the same inequalities are active."""
        if self.is_far_outside(point):
            return None
        local, inequalities = self.local, self.claim.domain.inequalities
        active = inequalities[active_inequalities(local, point)]
        for equations in regular_systems(local, local.domain.equations, point):
            system = Polynomial.stack([equations, active])
            rows = independent(system, point, local.units)[0]
            keeps_equations = np.count_nonzero(rows < len(equations)) == len(equations)
            if keeps_equations and (manifold := Manifold.near(system[rows], point, local.units)):
                minimiser = manifold.minimiser(local.polynomial, inequalities, point, precision)
                if minimiser is not None:
                    return minimiser
        return None

    def is_far_outside(self, point: Array) -> bool:
        """Whether the point is so far outside the domain that no witness is worth seeking."""
        inside, off = self.local.slacks(self.local.to_local(point))
        return bool(np.any(inside < -_FAR_OUTSIDE) or np.any(off > _FAR_OUTSIDE))

    def _witness(self, point: Array) -> Witness | None:
        """The witness at a point of the domain, if the symbols' assumptions allow it."""
        is_allowed = self.assumptions.allow(point)
        return Witness(point, self.claim.polynomial.at(point)[0]) if is_allowed else None

    def _box_near(self, point: Array) -> Witness | None:
        """A box just inside the active inequalities, or on them if they leave no room."""
        domain, active = self.local.domain, active_inequalities(self.local, point)
        if len(domain.equations):
            starts = [point]
            if (direction := interior_direction(self.local, point)).any():
                starts += [point + direction * exact_array(inset) for inset in _INSETS]
            if witness := self._box_on(domain.equations, starts, active[:0]):
                return witness
        tight = active[[not domain.strict[k] for k in active]]
        if not len(tight):
            return None
        equations = Polynomial.stack([domain.equations, domain.inequalities[tight]])
        return self._box_on(equations, [point], tight)

    def _box_on(self, equations: Polynomial, starts: list[Array], tight: Array) -> Witness | None:
        """A box in the domain with a zero of the equations, near the first start that has one.

        The inequalities numbered `tight` are among the equations, and so need no further check.
        """
        domain = self.claim.domain
        others = np.setdiff1d(np.arange(len(domain.inequalities)), tight)
        rest = Domain(
            domain.inequalities[others], equations[:0], tuple(domain.strict[k] for k in others)
        )
        for system in regular_systems(self.local, equations, starts[0]):
            manifold = Manifold.near(system, starts[0], self.local.units)
            if manifold is None or (box := manifold.enclosed_zero(starts[0])) is None:
                continue
            boxes = itertools.chain([box], map(manifold.enclosed_zero, starts[1:]))
            inside = (box for box in boxes if box is not None and rest.contains(box))
            return next(filter(None, map(self._witness, inside)), None)
        return None

    def _on_lattice(self, point: Array) -> Iterator[Witness]:
        """Witnesses whose integer variables are near the point's."""
        is_mixed = len(self.assumptions.integers) < len(point)
        count = _LATTICE_DESCENTS if is_mixed else _LATTICE_POINTS
        for moved in itertools.islice(self.assumptions.lattice_points(point), count):
            witness = self._with_same_integers(moved) if is_mixed else self.at(moved)
            if witness is not None:
                yield witness
            if self.local.clock.expired:
                return

    def _with_same_integers(self, point: Array) -> Witness | None:
        """The witness that descent reaches from the point in the real variables alone."""
        claim, n = self.claim, len(point)
        is_real = ~np.isin(np.arange(n), self.assumptions.integers)
        x = variables(n) * is_real.astype(int) + np.where(is_real, fmpq(0), point)
        p, g, h = (
            vector(x).renamed(np.cumsum(is_real) - 1)
            for vector in (claim.polynomial, claim.domain.inequalities, claim.domain.equations)
        )
        domain = replace(claim.domain, inequalities=g, equations=h[h.term_counts > 0])
        symbols = tuple(itertools.compress(claim.symbols, is_real))
        rest = WitnessSearch.of(Claim(p, symbols, domain), self.local.clock)
        if (witness := rest.nearest(rest.local.descend(point[is_real]))) is None:
            return None
        whole = point.copy()
        whole[is_real] = witness.point
        return self._witness(whole)


def _lowest(witnesses: Iterable[Witness | None]) -> Witness | None:
    return min(filter(None, witnesses), key=lambda witness: witness.upper, default=None)
