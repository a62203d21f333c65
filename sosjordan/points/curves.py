"""Curves in a domain along which a polynomial tends to -∞.

By the curve selection lemma, a polynomial that is unbounded below on a semialgebraic set is so
along a Laurent series. We look for the finite ones: rays from a point of the domain, and curves
x_i = c_i t^(w_i) after each of the `substitutions`. A candidate counts only once the user's own
polynomials have been expanded along it exactly, and their leading terms have the right signs.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cache
from typing import Any

import numpy as np
import sympy as sp
from flint import fmpq

from sosjordan.algebra.arithmetic.numbers import Array, Number, exact_array
from sosjordan.algebra.arithmetic.roundings import FLOAT_PRECISIONS, rounded_point
from sosjordan.algebra.polynomials import monomials as mono
from sosjordan.algebra.polynomials.coordinates import Coordinates
from sosjordan.algebra.polynomials.domains import Domain
from sosjordan.algebra.polynomials.magnitudes import log_sizes
from sosjordan.algebra.polynomials.polynomial import Polynomial, variables
from sosjordan.certificates import Claim
from sosjordan.points.descent import LocalSearch
from sosjordan.points.substitutions import Laurent, Reparametrisation
from sosjordan.points.witnesses import Witness, WitnessSearch
from sosjordan.reading.numbers import to_sympy

_SAMPLES = 1500  # Monomial curves screened in floating point, for one set of variables.
_SCREENED_TERMS = 1e6  # The most for their number times that of the terms.
_CHECKED = 4  # Of those that pass, this many are checked exactly.
_CANCELLED = 1e-9  # Leading terms whose sum is this small, beside the largest, may cancel.
_SPREAD_BITS = 30  # Some coefficients c_i are as small as 2^-30 or as large as 2^30.
_RAY_STARTS = 4  # Descents for a base point, and for a direction.
_BASE_PRECISION = 1e-2  # Of the point from which a ray starts, in the variables' units.
_FARTHEST = 12  # A point on a curve is sought up to t = 2^(2^12).
_T = Polynomial.of_monomials(mono.from_tuples([(0,)]))


@dataclass(frozen=True, eq=False)
class Curve:
    """A curve x(t) that is in the domain for all large enough integers t.

    `coordinates` are polynomials in two variables, which stand for t and 1/t.
    """

    coordinates: Polynomial

    def expressions(self, t: sp.Symbol) -> list[sp.Expr]:
        """The coordinates, in sympy."""
        x = self.coordinates
        terms = [to_sympy(c) * t ** int(k) for c, k in zip(x.coefficients, _powers(x), strict=True)]
        return [sp.Add(*itertools.compress(terms, x.entries == i)) for i in range(len(x))]

    def points(self) -> Iterator[Array]:
        """Points ever further along it."""
        times = (*range(1, 8), *(2 ** (2**k) for k in range(2, _FARTHEST + 1)))
        return (self.coordinates.at(np.array([fmpq(t), fmpq(1, t)])) for t in times)

    def leading_terms(self, vector: Polynomial) -> list[tuple[float, Number]]:
        """The degree in t and the leading coefficient of each entry along it: (-∞, 0) for zero."""
        along = vector(self.coordinates)
        sums: list[dict[int, Number]] = [{} for _ in range(len(vector))]
        for entry, power, c in zip(along.entries, _powers(along), along.coefficients, strict=True):
            sums[entry][power] = sums[entry].get(power, 0) + c
        vanishing: tuple[Any, Number] = -math.inf, fmpq(0)
        terms = ([(power, c) for power, c in entry.items() if c] for entry in sums)
        return [max(entry, key=lambda term: term[0], default=vanishing) for entry in terms]

    def text(self, sign: int) -> str:
        """A sentence for `attempts`. The sign is -1 if the user asked about the negative."""
        return f"The polynomial tends to {'-' if sign > 0 else '+'}oo along a curve."


def _powers(vector: Polynomial) -> Array:
    """The power of t in each term of a polynomial in t and 1/t."""
    return np.asarray((vector.monomials == 0).sum(axis=1) - (vector.monomials == 1).sum(axis=1))


def _checked(search: WitnessSearch, curve: Curve, base: Witness | None = None) -> Curve | None:
    """The curve, if it ends in the domain and the polynomial tends to -∞ along it.

    If it is a ray from `base`, the relations among the variables that stay put hold already.
    """
    claim, domain = search.claim, search.claim.domain
    if (allowed := _with_assumptions(search, curve)) is None:
        return None
    ((degree, slope),) = allowed.leading_terms(claim.polynomial)
    if not (degree > 0 and slope < 0):
        return None
    relations = domain.polynomials
    moving = np.append(allowed.coordinates.degrees > 0, False)[relations.monomials].any(axis=1)
    changing = np.unique(relations.entries[moving]) if base else np.arange(len(relations))
    for k, (degree, leading) in zip(
        changing, allowed.leading_terms(relations[changing]), strict=True
    ):
        is_inequality = k < len(domain.inequalities)
        may_vanish = not (is_inequality and domain.strict[k])
        if not ((is_inequality and leading > 0) or (may_vanish and degree == -math.inf)):
            return None
    return allowed


def _with_assumptions(search: WitnessSearch, curve: Curve) -> Curve | None:
    """The curve, if its points can meet the symbols' assumptions, and else None.

    t is replaced by a multiple, so that each integer variable stays an integer of its parity.
    """
    x, assumptions = curve.coordinates, search.assumptions
    is_restricted = np.isin(x.entries, assumptions.restricted) & (_powers(x) != 0)
    if not all(isinstance(c, fmpq) for c in x.coefficients[is_restricted]):
        return None
    is_integer = is_restricted & np.isin(x.entries, assumptions.integers)
    if np.any(_powers(x)[is_integer] < 0):
        return None
    if is_integer.any():
        has_parity = any(assumptions.symbols[i].is_even is not None for i in assumptions.integers)
        speed = math.lcm(*(int(c.q) for c in x.coefficients[is_integer]))
        if has_parity:
            speed *= 2
        curve = Curve(x.rescaled(np.array([fmpq(speed), fmpq(1, speed)])))
    # Integrality, parity and rationality are now the same at every integer t.
    if any(assumptions.symbols[i].is_integer is False for i in x.entries[is_restricted]):
        return None
    return curve if any(map(assumptions.allow, curve.points())) else None


def rays(search: WitnessSearch) -> Iterator[Curve]:
    """Rays in the domain along which the polynomial tends to -∞."""
    bases: list[Witness] = []
    for direction in _recession_directions(search):
        bases = bases or list(_base_points(search))
        if not bases or search.local.clock.expired:
            return
        curves = (_checked(search, Curve(_T * direction + base.point), base) for base in bases)
        yield from filter(None, curves)


def _base_points(search: WitnessSearch) -> Iterator[Witness]:
    """Short points of the domain. With a constant objective, descent only seeks feasibility."""
    local = replace(search.local, polynomial=Polynomial.constants(0))
    for start in local.coordinates.random_points(_RAY_STARTS):
        point = local.descend(start)
        near = rounded_point(point, _BASE_PRECISION * local.coordinates.scales), point
        yield from itertools.islice(itertools.chain(*map(search.simplest, near)), 1)


def _recession_directions(search: WitnessSearch) -> Iterator[Array]:
    """Directions in which the top-degree form is negative, and those of the constraints hold."""
    claim, units, n = search.claim, search.local.units, len(search.claim.symbols)
    p, g, h = (
        v.terms(mono.degrees(v.monomials) == v.degrees[v.entries]).rescaled(units)
        for v in (claim.polynomial, claim.domain.inequalities, claim.domain.equations)
    )
    g = Polynomial.stack([g, -(variables(n) ** 2).sum() + 1])
    domain, symbols = Domain(g, h, (False,) * len(g)), tuple(sp.Dummy() for _ in range(n))
    unmoved = Coordinates.unmoved(np.ones(n))
    cone = WitnessSearch(
        Claim(p, symbols, domain), LocalSearch(p, domain, unmoved, search.local.clock)
    )
    for start in unmoved.random_points(_RAY_STARTS):
        lowest = cone.local.descend(start / 10)
        if cone.local.relative_value(cone.local.to_local(lowest)) < 0:
            falling = (w for w in cone.exact(lowest, FLOAT_PRECISIONS) if w.value < 0)
            yield from (w.point * units for w in itertools.islice(falling, _CHECKED))


def monomial_curves(search: WitnessSearch, problem: Reparametrisation) -> Iterator[Curve]:
    """Curves on which each of the new variables is c t^w, the simplest first."""
    weights, factors = _samples(len(problem.originals))
    kept = np.arange(len(weights))[: int(_SCREENED_TERMS / max(problem.terms, 1))]
    poles = np.any([f.powers > 0 for f in (*problem.data, *problem.originals)], axis=0)
    kept = kept[factors[kept][:, poles].all(axis=1)]
    degrees, signs = _screened(problem.objective, weights[kept], factors[kept])
    kept = kept[(degrees > 0) & (signs < 0)]
    for g in problem.inequalities:
        degrees, signs = _screened(g, weights[kept], factors[kept])
        kept = kept[(signs > 0) | (degrees == -np.inf)]
    for h in problem.equations:
        kept = kept[_screened(h, weights[kept], factors[kept])[1] == 0]
    for k in kept[:_CHECKED]:
        x = [_along(f, weights[k], exact_array(factors[k])) for f in problem.originals]
        if curve := _checked(search, Curve(Polynomial.stack(x))):
            yield curve


@cache
def _samples(n: int) -> tuple[Array, Array]:
    """Rows of exponents w and of coefficients c. Small ones come first, since people read them."""
    generator, shape = np.random.default_rng(0), (_SAMPLES, n)
    reach = generator.choice([1, 1, 2, 3, 4, 8], (_SAMPLES, 1))
    weights = np.rint(generator.uniform(-0.7, 1.3, shape) * reach).astype(int)
    spread = generator.choice([0, 0, 1, 3, _SPREAD_BITS], (_SAMPLES, 1))
    factors = generator.choice([-1, 1], shape) * np.exp2(
        np.rint(generator.uniform(-1, 1, shape) * spread)
    )
    factors[generator.random(shape) < generator.choice([0, 0.3], (_SAMPLES, 1))] = 0
    factors[::3] = np.abs(factors[::3])  # Constraints that became variables are positive.
    # The half-axes, for any number of variables.
    axes = np.vstack([np.eye(n), -np.eye(n)])
    weights, factors = np.vstack([np.abs(axes).astype(int), weights]), np.vstack([axes, factors])
    lengths = 1 + np.abs(weights) + (weights < 0) + np.abs(_logs(factors))
    order = np.argsort(lengths.sum(axis=1, where=factors != 0), kind="stable")
    return weights[order], factors[order]


def _screened(f: Laurent, weights: Array, factors: Array) -> tuple[Array, Array]:
    """For each curve, the degree of f along it and the sign of that term: 0 if it may cancel."""
    exponents, coefficients = f.exponents.T, np.array(f.numerator.coeffs(), dtype=object)
    vanishes = (factors == 0) @ (exponents > 0)
    degrees = np.where(vanishes, -np.inf, weights @ exponents)
    top = degrees.max(axis=1, initial=-np.inf)
    logs = _logs(factors) @ exponents + log_sizes(coefficients)
    is_leading = ~vanishes & (degrees == top[:, None])
    largest = logs.max(axis=1, where=is_leading, initial=-np.inf)
    sizes = np.exp2(logs - largest[:, None], where=is_leading, out=np.zeros(logs.shape))
    flips = (factors < 0).astype(int) @ exponents + (coefficients < 0).astype(int)
    sums = (sizes * (1 - 2 * (flips % 2))).sum(axis=1)
    return top, np.where(np.abs(sums) > _CANCELLED, np.sign(sums), 0)


def _logs(factors: Array) -> Array:
    """log₂ of the size of each factor, and 0 for a factor that is zero."""
    return np.asarray(np.log2(np.abs(np.where(factors == 0, 1, factors))))


def _along(f: Laurent, weights: Array, factors: Array) -> Polynomial:
    """f on the curve, as a polynomial in t and 1/t."""
    exponents = f.exponents
    rows = [(0,) * k if k >= 0 else (1,) * -k for k in (exponents @ weights).tolist()]
    values = np.array(f.numerator.coeffs(), dtype=object)
    return Polynomial.of_terms(
        mono.from_tuples(rows), values * (factors ** exponents.astype(object)).prod(axis=1)
    )
