"""SOS programs from the literature, as their users write them: monomials, in natural units.

`cases/programs.json` lists calls of these functions, with their optimal values.
"""

import itertools
import math
from collections.abc import Sequence
from typing import NamedTuple

import sympy as sp

import sosjordan as sj

x, y, z, t, U = sp.symbols("x y z t U")


class Square(NamedTuple):
    polynomial: sp.Expr
    where: Sequence = ()
    degree: int | None = None


class Program(NamedTuple):
    cost: sp.Expr  # Always minimised.
    unknowns: list
    constraints: list[Square]
    linear: Sequence = ()

    def solve(self, **options):
        squares = [sj.SOS(p, where=list(where), degree=d) for p, where, d in self.constraints]
        return sj.solve([*squares, *self.linear], self.unknowns, minimize=self.cost, **options)


def build(call):
    """The program of a call such as 'lorenz("z**4", 6)'."""
    return eval(call, globals())


def is_right(value, reference):
    return math.isclose(value, reference, rel_tol=2e-5, abs_tol=2e-8)


def unknown(name, symbols, degree, keep=lambda powers: True):
    """A polynomial with unknown coefficients, and a mapping from its exponents to them."""
    every = itertools.product(range(degree + 1), repeat=len(symbols))
    powers = [p for p in every if sum(p) <= degree and keep(p)]
    coefficients = dict(zip(powers, sp.symbols(f"{name}:{len(powers)}"), strict=True))
    return sp.Poly.from_dict(coefficients, *symbols).as_expr(), coefficients


def along(V, field):
    return sp.expand(sum(V.diff(v) * f for v, f in field.items()))


def box_integral(coefficients, radius=1):
    def moment(k):
        return 0 if k % 2 else 2 * sp.S(radius) ** (k + 1) / (k + 1)

    return sum(c * sp.prod(map(moment, powers)) for powers, c in coefficients.items())


def time_average(field, quantity, degree, keep):
    """The least U with U - quantity - f·∇V a sum of squares: a bound on every long-time mean."""
    V, v = unknown("v", list(field), degree, lambda p: sum(p) > 0 and keep(p))
    return Program(U, [U, *v.values()], [Square(U - sp.sympify(quantity) - along(V, field))])


def lorenz(quantity, degree):
    """Tobasco, Goluskin and Doering, Phys. Lett. A 382 (2018)."""
    field = {x: 10 * (y - x), y: x * (28 - z) - y, z: x * y - sp.Rational(8, 3) * z}
    return time_average(field, quantity, degree, lambda p: (p[0] + p[1]) % 2 == 0)


def van_der_pol(quantity, mu, degree):
    """Fantuzzi, Goluskin, Huang and Chernyshenko, SIAM J. Appl. Dyn. Syst. 15 (2016)."""
    field = {x: y, y: sp.S(mu) * (1 - x**2) * y - x}
    return time_average(field, quantity, degree, lambda p: sum(p) % 2 == 0)


def volume(inside, degree):
    """Henrion, Lasserre and Savorgnan, SIAM Review 51 (2009): of inside ≥ 0 in the unit box."""
    g = sp.sympify(inside)
    symbols = sorted(g.free_symbols, key=str)
    w, c = unknown("w", symbols, degree)
    box = [v**2 <= 1 for v in symbols]
    return Program(
        box_integral(c), list(c.values()), [Square(w, box, degree), Square(w - 1, [g >= 0], degree)]
    )


def attraction(degree):
    """Henrion and Korda, IEEE TAC 59 (2014).

    It bounds the area of the states that reach a small disc at time 1.
    """
    field = {t: 1, x: -2 * y, y: sp.Rational(4, 5) * x + 10 * (x**2 - sp.Rational(21, 100)) * y}
    radius = sp.Rational(11, 10)
    v, a = unknown("v", [t, x, y], degree, lambda p: (p[1] + p[2]) % 2 == 0)
    w, b = unknown("w", [x, y], degree, lambda p: sum(p) % 2 == 0)
    box = [x**2 <= radius**2, y**2 <= radius**2]
    constraints = [
        Square(-along(v, field), [t * (1 - t) >= 0, *box], degree + 2),
        Square(v.subs(t, 1), [x**2 + y**2 <= sp.Rational(1, 4)], degree),
        Square(w - v.subs(t, 0) - 1, box, degree),
        Square(w, box, degree),
    ]
    return Program(box_integral(b, radius), [*a.values(), *b.values()], constraints)


def extremal(derivative, at, degree):
    """Minus the largest Taylor coefficient at a point if |p| ≤ 1 on [-1, 1] (Markov)."""
    p, c = unknown("p", [x], degree)
    within = [Square(1 + sign * p, [x**2 <= 1], degree) for sign in (1, -1)]
    return Program(
        -p.diff(x, derivative).subs(x, sp.S(at)) / sp.factorial(derivative),
        list(c.values()),
        within,
    )


def kissing(dimension, degree):
    """Delsarte's bound on the kissing number."""
    f = sp.symbols(f"f1:{degree + 1}")
    basis = [sp.gegenbauer(k, sp.Rational(dimension - 2, 2), x) for k in range(1, degree + 1)]
    F = sp.expand(1 + sum(c * g / g.subs(x, 1) for c, g in zip(f, basis, strict=True)))
    return Program(
        F.subs(x, 1),
        list(f),
        [Square(-F, [(x + 1) * (1 - 2 * x) >= 0], degree)],
        [c >= 0 for c in f],
    )


def packing(dimension, edge, degree):
    """Cohn and Elkies, Ann. Math. 157 (2003), in x = π r².

    The density is at most the value times (edge/4)^(dimension/2) / Γ(dimension/2 + 1).
    """
    a = sp.symbols(f"a1:{degree + 1}")
    weights = (1, *a)
    transform = sum(c * x**k for k, c in enumerate(weights))
    order = sp.Rational(dimension, 2) - 1
    f = sp.expand(
        sum(c * sp.factorial(k) * sp.assoc_laguerre(k, order, x) for k, c in enumerate(weights))
    )
    return Program(
        f.subs(x, 0),
        list(a),
        [Square(transform, [x >= 0], degree), Square(-f, [x >= sp.S(edge)], degree)],
    )


def lower_bound(polynomial, where, degree):
    """Minus Lasserre's bound."""
    return Program(-U, [U], [Square(sp.sympify(polynomial) - U, sp.sympify(where), degree)])
