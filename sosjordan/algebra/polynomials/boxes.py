"""A box around a domain, read from its simplest constraints. It is a guess, and proves nothing.

Three kinds of constraint count: those in one variable, ellipsoids, and linear ones, through which
bounds are propagated. The ends are rationals, since floats cannot hold a narrow box that is far
out.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from flint import fmpq, fmpq_poly

from sosjordan.algebra.arithmetic.balls import from_arb
from sosjordan.algebra.arithmetic.definite import are_semidefinite
from sosjordan.algebra.arithmetic.linear import echelon_form, solve
from sosjordan.algebra.arithmetic.numbers import Array, approximation, cleared_bits, exact_array
from sosjordan.algebra.arithmetic.stoppable import stoppable
from sosjordan.algebra.polynomials import monomials as mono
from sosjordan.algebra.polynomials.magnitudes import log_size
from sosjordan.algebra.polynomials.polynomial import Polynomial
from sosjordan.kernel.reals import flint_precision
from sosjordan.runtime.deadline import check_time

_ROOT_BITS = 128  # Enough to see an interval that is 1e-30 of its distance from the origin.
_ROOT_DEGREE = 16  # Isolating the roots of a higher degree could cost more than it saves.
_ROOT_SECONDS = 1e-7  # A bound on the seconds to isolate roots, per (degree × bits)².
_DENSE_ELLIPSOID = 30  # An ellipsoid in more variables is skipped: its exact inverse is too costly.
_PROPAGATION_ROUNDS = 3  # A simplex needs one, and x ≤ y ≤ z ≤ 1 three. Longer chains are rare.


@dataclass(frozen=True)
class Box:
    """The known lower and upper bounds, by variable. Narrowing changes them in place."""

    lower: dict[int, fmpq]
    upper: dict[int, fmpq]

    @staticmethod
    def around(inequalities: Polynomial) -> Box:
        """A box that approximately contains the points at which every inequality is nonnegative."""
        box, linear = Box({}, {}), []
        rationals = np.array([*map(approximation, exact_array(inequalities.coefficients))])
        ends = np.cumsum(inequalities.term_counts)
        for start, end in zip(ends - inequalities.term_counts, ends, strict=True):
            terms = start + np.flatnonzero(rationals[start:end])
            rows, values = mono.trimmed(inequalities.monomials[terms]), rationals[terms]
            if rows.shape[1] == 1:
                linear.append(dict(zip(rows[:, 0].tolist(), values, strict=True)))
            elif rows.shape[1] > 1:
                box._narrow_by_curve(rows, values)
        for _ in range(_PROPAGATION_ROUNDS + 1):  # One more, for the bounds that start it.
            for row in linear:
                check_time()
                box._narrow_by_half_space(row)
        return box

    @property
    def intervals(self) -> dict[int, tuple[fmpq, fmpq]]:
        """The midpoint and the half-width of each variable that has two distinct bounds."""
        both = ((i, low, self.upper[i]) for i, low in self.lower.items() if i in self.upper)
        return {i: ((low + high) / 2, (high - low) / 2) for i, low, high in both if low < high}

    def _narrow(self, i: int, low: fmpq | None, high: fmpq | None) -> None:
        if low is not None:
            self.lower[i] = max(low, self.lower.get(i, low))
        if high is not None:
            self.upper[i] = min(high, self.upper.get(i, high))

    def _narrow_by_half_space(self, row: dict[int, fmpq]) -> None:
        """Narrow by c + Σ a_i x_i ≥ 0: each term is at least minus the maximum of the others."""
        slopes = {i: a for i, a in row.items() if i != mono.ONE}
        ends = ((i, a, (self.upper if a > 0 else self.lower).get(i)) for i, a in slopes.items())
        maxima = {i: a * end for i, a, end in ends if end is not None}
        unbounded = slopes.keys() - maxima.keys()
        if len(unbounded) > 1:
            return
        total = sum(maxima.values(), row.get(mono.ONE, fmpq(0)))
        for i in unbounded or slopes:
            end = (maxima.get(i, 0) - total) / slopes[i]
            if slopes[i] > 0:
                self._narrow(i, end, None)
            else:
                self._narrow(i, None, end)

    def _narrow_by_curve(self, rows: Array, values: Array) -> None:
        """Narrow by a nonlinear inequality, if it is in one variable or defines an ellipsoid."""
        used = np.unique(rows[rows != mono.ONE]).tolist()
        if len(used) == 1 and rows.shape[1] <= _ROOT_DEGREE:
            self._narrow(used[0], *_outer_roots(mono.degrees(rows), values))
        elif rows.shape[1] == 2 and (ellipsoid := _ellipsoid(rows, values, used)) is not None:
            for i, middle, square in zip(used, *ellipsoid, strict=True):
                whole, fraction = divmod(log_size(square) / 2, 1)
                radius = fmpq(2) ** int(whole) * fmpq(*(2**fraction).as_integer_ratio())
                self._narrow(i, middle - radius, middle + radius)


def _outer_roots(degrees: Array, values: Array) -> tuple[fmpq | None, fmpq | None]:
    """The least and the greatest x with g(x) ≥ 0, for a polynomial g in one variable."""
    degree, coefficients = int(degrees.max()), dict(zip(degrees.tolist(), values, strict=True))
    has_upper, has_lower = coefficients[degree] < 0, coefficients[degree] * (-1) ** degree < 0
    if not (has_upper or has_lower):
        return None, None
    dense = [coefficients.get(k, fmpq(0)) for k in range(degree + 1)]
    real = stoppable(_ROOT_SECONDS * (degree * cleared_bits(dense)) ** 2, _real_roots, dense)
    return (
        min(real, default=None) if has_lower else None,
        max(real, default=None) if has_upper else None,
    )


def _real_roots(coefficients: list[fmpq]) -> list[fmpq]:
    with flint_precision(_ROOT_BITS):
        roots = fmpq_poly(coefficients).complex_roots()
        return [from_arb(root.real.mid()) for root, _ in roots if root.imag.is_zero()]


def _ellipsoid(rows: Array, values: Array, used: list[int]) -> tuple[Array, Array] | None:
    """The centre and the squared half-widths of the ellipsoid c + 2 b·x - xᵀQx ≥ 0, or None.

    It needs Q ≻ 0. The centre is m = Q⁻¹b, and the square along axis i is (c + b·m) (Q⁻¹)_ii.
    """
    n, (i, j) = len(used), np.searchsorted([mono.ONE, *used], rows).T
    is_square, is_mixed = (i == j) & (i > 0), (i < j) & (i > 0)
    if is_square.sum() < n or not np.all(values[is_square] < 0):
        return None
    first, diagonal = np.full(n + 1, fmpq(0)), np.full(n, fmpq(0))
    first[j[i == 0]], diagonal[i[is_square] - 1] = values[i == 0], -values[is_square]
    c, b = first[0], first[1:] / 2
    if not is_mixed.any():
        centre, widths = b / diagonal, 1 / diagonal
    elif n <= _DENSE_ELLIPSOID:
        Q, above = exact_array(np.diag(diagonal)), (i[is_mixed] - 1, j[is_mixed] - 1)
        Q[above] = Q[above[::-1]] = -values[is_mixed] / 2
        if not are_semidefinite(Q[None]) or len(echelon_form(Q)[0]) < n:
            return None
        inverse = solve(Q, exact_array(np.eye(n, dtype=int)))
        centre, widths = inverse @ b, np.diag(inverse)
    else:
        return None
    height = c + b @ centre
    return (centre, height * widths) if height > 0 else None
