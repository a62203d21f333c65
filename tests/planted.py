"""Seeded problems whose answers are known by construction, in any units and about any origin.

Each is built near the origin with data of size 1. Noise of 1e-16 is added there, where it moves the
answer by no more than that. The move to other units is then exact.
"""

import itertools
import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import sympy as sp

import sosjordan as sj

HORN = sp.Matrix(5, 5, lambda i, j: [1, -1, 1, 1, -1][(j - i) % 5])
TOLERANCE = 1e-5  # On a value, relative to itself. No planted value is zero.


@dataclass
class Program:
    """Minimise the cost subject to SOS(polynomial, where, degree) for each of `squares`."""

    cost: sp.Expr
    unknowns: list
    squares: list
    linear: list = field(default_factory=list)

    def solve(self, **options):
        squares = [sj.SOS(p, where=where, degree=degree) for p, where, degree in self.squares]
        return sj.solve(squares + self.linear, self.unknowns, minimize=self.cost, **options)


@dataclass
class Planted:
    ask: Callable[..., Any]  # Takes solver options.
    answer: Any  # A value, which may be infinite, or a truth value.
    program: Program | None = None  # For tools that take nothing else.


class Disguise:
    """Random choices, and the changes that must leave an answer as it is."""

    def __init__(self, seed, digits=6, noisy=False):
        self.random, self.digits, self.noisy = np.random.default_rng(seed), digits, noisy
        names = self.random.permutation(["x", "y", "z"])
        self.variables = [sp.Symbol(name) for name in names]
        self.change = {v: (v - self.origin()) / self.unit(signed=True) for v in self.variables}

    def integer(self, low, high):
        return sp.Integer(self.random.integers(low, high + 1))

    def nonzero(self):
        return self.integer(1, 9) * (-1) ** self.integer(0, 1) / self.integer(1, 4)

    def unit(self, signed=False):
        size = self.integer(10, 99) / 99 * 10 ** self.integer(min(1 - self.digits, 0), self.digits)
        return size * (-1) ** self.integer(0, signed)

    def origin(self):
        return self.unit(signed=True) * self.integer(0, 1)

    def some_variables(self, most=3):
        return self.variables[: self.integer(1, most)]

    def polynomial(self, variables, degrees):
        return sum(self.integer(-3, 3) * m for m in monomials(variables, degrees))

    def moved(self, p, variables):
        """Expanded in the new variables, after noise in every term of at most its degree."""
        if self.noisy:
            terms = monomials(variables, range(sp.total_degree(p, *variables) + 1))
            p += sum(self.integer(-9, 9) * m for m in terms) / 10**17
        return sp.expand(sp.sympify(p).xreplace(self.change))

    def where(self, variables, *sides):
        return [self.unit() * self.moved(g, variables) >= 0 for g in sides]

    def program(self, cost, unknowns, squares, value, linear=()):
        """With the unknowns, the constraints and the cost in other units, and a loose bound."""
        units, factor = {u: u * self.unit() for u in unknowns}, self.unit()
        squares = [(self.unit() * p.xreplace(units), where, d) for p, where, d in squares]
        if math.isfinite(value) and self.integer(0, 2) == 0:
            linear = [*linear, cost + abs(value) * 10 ** self.integer(1, 9)]
        linear = [self.unit() * g.xreplace(units) >= 0 for g in linear]
        program = Program(factor * sp.sympify(cost).xreplace(units), unknowns, squares, linear)
        return Planted(program.solve, factor * value, program)


def monomials(variables, degrees):
    products = (itertools.combinations_with_replacement(variables, d) for d in degrees)
    return [sp.Mul(*factors) for factors in itertools.chain(*products)]


def bowl(d):
    """A coercive polynomial, its variables, and its minimum."""
    variables, least = d.some_variables(), d.nonzero()
    half = d.integer(1, 3 if len(variables) == 1 else 2)
    shifted = [v - d.integer(-4, 4) / 3 for v in variables]
    roots = [d.polynomial(shifted, range(1, half + 1)) for _ in range(d.integer(1, 3))]
    square = sum(v**2 for v in shifted)
    return sum(root**2 for root in roots) + square + square**half + least, variables, least


def body(d):
    """A polynomial on a ball, a box or a sphere: variables, relations, degree and minimum."""
    variables, kind = d.some_variables(), d.integer(0, 3)
    slopes, constant = [d.nonzero() for _ in variables], 20 * d.nonzero()
    p = constant + sum(c * v for c, v in zip(slopes, variables, strict=True))
    square, length = sum(v**2 for v in variables), sp.sqrt(sum(c**2 for c in slopes))
    if kind == 0:
        where, drop = d.where(variables, 1 - square), length
    elif kind == 1:
        where, drop = [sp.Eq(d.unit() * d.moved(1 - square, variables), 0)], length
    elif kind == 2:
        where, drop = d.where(variables, *(1 - v**2 for v in variables)), sum(map(abs, slopes))
    else:
        sides = (1 + sign * v for v in variables for sign in (1, -1))
        where, drop = d.where(variables, *sides), sum(map(abs, slopes))
    if drop == constant:
        p, constant = p + 1, constant + 1
    return p, variables, where, constant - drop


def global_bound(d):
    (p, variables, least), t = bowl(d), sp.Symbol("t")
    return d.program(-t, [t], [(d.moved(p, variables) - t, [], None)], -least)


def bound_on_a_body(d):
    (p, variables, where, least), t = body(d), sp.Symbol("t")
    degree = 2 * int(d.integer(1, 2))
    return d.program(-t, [t], [(d.moved(p, variables) - t, where, degree)], -least)


def unknown_polynomial(d, degree):
    """In the user's own monomials, whatever the origin is."""
    x, unknowns = d.variables[0], list(sp.symbols(f"w:{degree + 1}"))
    return sum(u * x**k for k, u in enumerate(unknowns)), unknowns, x


def chebyshev(d):
    """The largest leading coefficient within ±1 on an interval."""
    degree = 2 * int(d.integer(1, 4))
    W, unknowns, x = unknown_polynomial(d, degree)
    where, slope = d.where([x], 1 - x**2), d.change[x].diff(x)
    squares = [(1 + sign * W, where, degree) for sign in (1, -1)]
    return d.program(-unknowns[-1] / slope**degree, unknowns, squares, -(2 ** (degree - 1)))


def squeezed(d):
    """A polynomial above 1 on one interval and below a height on one that overlaps it."""
    W, unknowns, x = unknown_polynomial(d, 2 * int(d.integer(1, 2)))
    height, t = 1 + d.nonzero() / 10 ** d.integer(1, 4), sp.Symbol("t")
    first, second = d.where([x], 1 - x**2, x * (2 - x))
    squares = [(W - 1, [first], None), (t - W, [second], None)]
    return d.program(t, [t, *unknowns], squares, 1 if height > 1 else math.inf, [height - t])


def discriminant(d):
    """t x² + 2 x + s needs t s ≥ 1: feasible only far away, or not at all."""
    (s, t), x, cap = sp.symbols("s t"), d.variables[0], d.nonzero() / 10 ** d.integer(0, 8)
    p = sp.expand((t * x**2 + 2 * x + s).xreplace(d.change))
    return d.program(s, [s, t], [(p, [], None)], 1 / cap if cap > 0 else math.inf, [cap - t])


def ray(d):
    """A multiple of a positive polynomial may be added for ever, however little it gains."""
    (p, variables, least), (s, t) = bowl(d), sp.symbols("s t")
    square = d.moved(p - least + 1, variables) * s + d.moved(p, variables) - t
    return d.program(
        s - t * (1 + sp.S(10) ** -d.integer(0, 6)), [s, t], [(square, [], None)], -math.inf
    )


def lyapunov(d):
    """The best rate of decay of x·x, times r, for x' = (K - r I) x with a skew K, is 2 r."""
    variables, rate, t = d.variables[:2], abs(d.nonzero()), sp.Symbol("t")
    (x, y), turn, unknowns = variables, d.nonzero(), list(sp.symbols("v:3"))
    V = sum(u * m for u, m in zip(unknowns, monomials(variables, [2]), strict=True))
    slope = V.diff(x) * (turn * y - rate * x) + V.diff(y) * (-turn * x - rate * y)
    forms = [V - x**2 - y**2, t * (x**2 + y**2) - V, -slope - 4 * rate * (x**2 + y**2)]
    squares = [(sp.expand(form.xreplace(d.change)), [], None) for form in forms]
    return d.program(t, [t, *unknowns], squares, 2)


def minimum(d):
    p, variables, *where, least = bowl(d) if d.integer(0, 1) else body(d)
    factor, p = d.unit(), d.moved(p, variables)
    return Planted(lambda **options: sj.minimize(factor * p, *where, **options), factor * least)


def sign(d):
    p, variables, *where, least = bowl(d) if d.integer(0, 1) else body(d)
    margin = d.nonzero() / 10 ** d.integer(0, 6)
    p = d.unit() * d.moved(p - sp.floor(least * 10**9) / 10**9 + margin, variables)
    return Planted(lambda **options: sj.is_nonnegative(p, *where, **options), bool(margin > 0))


def congruent(d, *matrices):
    size = matrices[0].rows
    D = sp.diag(*(d.unit() for _ in range(size))).permute(d.random.permutation(size).tolist())
    noise = sp.Matrix(size, size, lambda i, j: d.noisy * d.integer(-9, 9) / 10**17)
    return [D.T * (M + noise + noise.T) * D for M in matrices]


def horn_bound(d):
    """The first level, which no diagonal scaling changes, gives 2 - √5 for Horn's matrix."""
    shift, level = abs(d.nonzero()), [sj.NN, sj.ZVP][d.integer(0, 1)](sj.Orthant(5), 0)
    C, B = congruent(d, HORN + shift * sp.eye(5), sp.eye(5))
    return Planted(lambda **options: level.bound(C, B, **options), shift + 2 - sp.sqrt(5))


def horn_sign(d):
    margin = d.nonzero() / 10 ** d.integer(1, 5)
    (A,) = congruent(d, HORN + margin * sp.eye(5))
    return Planted(lambda **options: sj.is_copositive(A, **options), bool(margin > 0))


def scanned_bound(d):
    """Every level is exact for a diagonal matrix against another: the least ratio."""
    size, kind = int(d.integer(2, 4)), [sj.DeKlerkPasechnik, sj.Yildirim, sj.NN][d.integer(0, 2)]
    units, ratios = [d.unit() ** 2 for _ in range(size)], [d.nonzero() for _ in range(size)]
    B, level = sp.diag(*units), kind(sj.Orthant(size), int(d.integer(0, 3)))
    return Planted(lambda **options: level.bound(B * sp.diag(*ratios), B, **options), min(ratios))


FAMILIES = [
    global_bound,
    bound_on_a_body,
    chebyshev,
    squeezed,
    discriminant,
    ray,
    lyapunov,
    minimum,
    sign,
    horn_bound,
    horn_sign,
    scanned_bound,
]


def is_near(value, answer):
    return math.isclose(float(value), float(answer), rel_tol=TOLERANCE)


def grade(result, answer):
    """Says "right", "undecided" or "wrong". Noise may move the answer across an end by 1e-12."""
    if isinstance(result, sj.Verdict):
        return (
            "undecided"
            if result.answer is None
            else "right"
            if result.answer is answer
            else "wrong"
        )
    slack = abs(answer) / 10**12 if math.isfinite(answer) else 0
    if isinstance(result, sj.Bracket):
        values, is_decided = (result.lower, result.upper), result.closed
        low, high = values if not is_decided else (-math.inf, math.inf)
    else:
        values, is_decided = (result.value,), result.status != "undecided"
        low, high = result.enclosure or (-math.inf, math.inf)
    if not low - slack <= answer <= high + slack:
        return "wrong"
    if not is_decided:
        return "undecided"
    return "right" if all(is_near(value, answer) for value in values) else "wrong"
