"""What a symbol's assumptions allow: 1/2 is no value of an integer symbol."""

from __future__ import annotations

import heapq
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property, reduce

import numpy as np
import sympy as sp
from flint import fmpq

from sosjordan.algebra.arithmetic.balls import Ball
from sosjordan.algebra.arithmetic.numbers import Array, approximation
from sosjordan.algebra.polynomials.domains import Domain
from sosjordan.algebra.polynomials.polynomial import Polynomial, variables
from sosjordan.reading.expressions import Symbols
from sosjordan.reading.numbers import to_sympy

_OF_EVERY_REAL = sp.Symbol("x", real=True).assumptions0.items()


@dataclass(frozen=True, eq=False)
class Assumptions:
    """The assumptions of the variables' symbols, beyond being real."""

    symbols: Symbols

    def allow(self, point: Array) -> bool:
        """Whether each coordinate certainly has the properties of its symbol."""
        for i, facts in self._facts.items():
            if isinstance(number := point[i], Ball):  # Only its sign is known.
                value = sp.Dummy(real=True, **({} if number.contains_zero else {"nonzero": True}))
            else:
                value = to_sympy(number)
            if any(getattr(value, f"is_{name}") is not truth for name, truth in facts):
                return False
        return True

    @cached_property
    def restricted(self) -> Array:
        """The variables that cannot take every real value."""
        return np.array([*self._facts], dtype=int)

    @cached_property
    def integers(self) -> Array:
        """The variables that are integers."""
        return np.array([i for i in self._facts if self.symbols[i].is_integer], dtype=int)

    def lattice_points(self, point: Array) -> Iterator[Array]:
        """The points with integers for the integer variables, the nearest to this one first."""
        below, steps = self._floors(point)
        offsets = np.array([approximation(x) for x in point[self.integers]]) - below
        shares = (offsets / steps).astype(float)
        first = tuple(np.rint(shares).astype(int).tolist())
        waiting, seen = [(0.0, first)], {first}
        while waiting:
            counts = heapq.heappop(waiting)[1]
            moved = point.copy()
            moved[self.integers] = below + steps * np.array(counts, dtype=object)
            yield moved
            for i, count in enumerate(counts):
                for near in ((*counts[:i], count + k, *counts[i + 1 :]) for k in (-1, 1)):
                    if near not in seen:
                        seen.add(near)
                        heapq.heappush(waiting, (float(((near - shares) ** 2).sum()), near))

    def cuts(self, point: Array) -> Polynomial:
        """(n - k)(n - k - 1) for each integer variable n, with k the integer just below the point.

        It is nonnegative at all integers, and negative between k and k + 1.
        """
        below, steps = self._floors(point)
        shifted = variables(len(point))[self.integers] - below
        return shifted * (shifted - steps)

    def tightened(self, domain: Domain) -> Domain:
        """The domain with its bounds on integer polynomials rounded (Chvátal, 1973).

        For example, n > 1/2 becomes n ≥ 1.
        """
        strict = list(domain.strict)
        inequalities = [domain.inequalities[k] for k in range(len(strict))]
        for k, g in enumerate(inequalities):
            is_integral = g.degree and np.isin(g.used_variables, self.integers).all()
            if is_integral and all(isinstance(c, fmpq) for c in g.coefficients):
                constant = g.constant_terms[0]
                unit = reduce(fmpq.gcd, (g - constant).coefficients, fmpq(0))
                bound = (constant / unit).ceil() - 1 if strict[k] else (constant / unit).floor()
                inequalities[k], strict[k] = g - constant + unit * bound, False
        return Domain(Polynomial.stack(inequalities), domain.equations, tuple(strict))

    def _floors(self, point: Array) -> tuple[Array, Array]:
        """The allowed integers just below the point, and the distance to the next: 2 for parity."""
        symbols = [self.symbols[i] for i in self.integers]
        steps = np.array([fmpq(1 if s.is_even is None else 2) for s in symbols], dtype=object)
        phases = np.array([fmpq(1 if s.is_odd else 0) for s in symbols], dtype=object)
        shares = (point[self.integers] - phases) / steps
        return np.array([approximation(x).floor() for x in shares]) * steps + phases, steps

    @cached_property
    def _facts(self) -> dict[int, list[tuple[str, bool]]]:
        """For each restricted variable, sympy's name and truth value of each assumption."""
        facts = ([*(symbol.assumptions0.items() - _OF_EVERY_REAL)] for symbol in self.symbols)
        return {i: pairs for i, pairs in enumerate(facts) if pairs}
