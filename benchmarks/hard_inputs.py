"""Inputs that take long, by family, for every public call that has a time limit.

A case is a function that builds its input, which is not timed, and returns the call that is.
"""

import itertools
import random
from collections.abc import Callable
from functools import partial

import numpy as np
import sympy as sp

import sosjordan as sj
from benchmarks.problems import dense_squares, matrix, quartic, rosenbrock

Call = Callable[..., object]  # It takes `time_limit`.
x, y, z, t, r = sp.symbols("x y z t r")
MOTZKIN = x**4 * y**2 + x**2 * y**4 - 3 * x**2 * y**2 + 1
HIERARCHIES = sj.NN, sj.ZVP, sj.DeKlerkPasechnik, sj.Yildirim, sj.Lasserre, sj.SampledFrames


def coercive(n: int, degree: int, digits: int = 1, seed: int = 0) -> sp.Expr:
    """Random fractions on all the monomials below the degree, plus the sum of the top powers."""
    generator, v = random.Random(seed), sp.symbols(f"x:{n}")

    def fraction() -> sp.Rational:
        size = 10**digits
        return sp.Rational(generator.randint(-size, size), generator.randint(size // 2, size))

    monomials = itertools.combinations_with_replacement([1, *v], degree - 1)
    return sp.Add(*(fraction() * sp.Mul(*m) for m in monomials), *(n * a**degree for a in v))


def lifted(n: int, degree: int, digits: int = 1) -> sp.Expr:
    """A `coercive` polynomial with so large a constant that no counterexample ends the search."""
    return coercive(n, degree, digits) + 10**degree


def variety(n: int, equations: int, degree: int = 2, digits: int = 15) -> tuple[sp.Expr, list]:
    """A quadratic, and dense equations with a common zero in the unit ball."""
    v = sp.symbols(f"x:{n}")
    zero = {a: sp.Rational(k + 1, 4 * n) for k, a in enumerate(v)}
    sides = [coercive(n, degree + 1, digits, seed) for seed in range(equations + 1)]
    p, *sides = (side - n * sum(a ** (degree + 1) for a in v) for side in sides)
    return p, [sum(a**2 for a in v) <= 1, *(sp.Eq(h, h.xreplace(zero)) for h in sides)]


def max_cut(n: int) -> tuple[sp.Expr, list]:
    v, generator = sp.symbols(f"x:{n}"), random.Random(n)
    edges = (a * b for a, b in itertools.combinations(v, 2) if generator.random() < 0.5)
    return sp.Add(*edges), [sp.Eq(a**2, 1) for a in v]


def on_box(p: sp.Expr) -> tuple[sp.Expr, list]:
    return p, [bound for a in sorted(p.free_symbols, key=str) for bound in (a >= -1, a <= 1)]


def in_ball(p: sp.Expr) -> tuple[sp.Expr, list]:
    return p, [sp.Add(*(a**2 for a in p.free_symbols)) <= 1]


def power_sums(n: int, degree: int) -> sp.Expr:
    """A form that is symmetric in its n variables, and zero where they are equal."""
    v = sp.symbols(f"x:{n}")
    return n ** (degree - 1) * sum(a**degree for a in v) - sum(v) ** degree


def shapiro(n: int) -> tuple[sp.Rel, list]:
    v = sp.symbols(f"x:{n}")
    total = sum(v[i] / (v[(i + 1) % n] + v[(i + 2) % n]) for i in range(n))
    return total >= sp.Rational(n, 2), [a > 0 for a in v]


def cycle(n: int) -> np.ndarray:
    """Horn's matrix for n = 5. For any odd n it is on the boundary of the copositive cone."""
    edges = np.roll(np.eye(n, dtype=int), 1, axis=0)
    return (n // 2) * (np.eye(n, dtype=int) + edges + edges.T) - 1


def paley(n: int, size: int) -> np.ndarray:
    """The clique matrix of a Paley graph. It is copositive if no clique is larger than `size`."""
    is_edge = np.isin(np.subtract.outer(range(n), range(n)) % n, np.arange(1, n) ** 2 % n)
    return size * (1 - is_edge) - 1


def factored(n: int, rank: int) -> np.ndarray:
    """A completely positive matrix with sparse factors."""
    generator = np.random.default_rng(n)
    B = generator.integers(1, 9, (n, rank)) * (generator.random((n, rank)) < 0.4)
    return B @ B.T


def with_digits(A: np.ndarray, digits: int) -> sp.Matrix:
    """D A D for a diagonal D of long fractions near 1."""
    generator, size = random.Random(digits), 10**digits
    D = sp.diag(*(sp.Rational(*(generator.randint(size, 2 * size) for _ in "pq")) for _ in A))
    return D * sp.Matrix(A) * D


def lower_bound(p: sp.Expr, where: list | None = None, exact: bool = False, **shape) -> Call:
    return partial(sj.solve, sj.SOS(p - t, where, **shape), [t], maximize=t, exact=exact)


def kept_program(p: sp.Expr) -> Call:
    program = sj.Program(sj.SOS(p + r - t), [t], parameters=[r], maximize=t)
    return partial(program.solve, {r: 1}, exact=True)


def bisection(p: sp.Expr) -> Call:
    program = sj.Program(sj.SOS(p + r), parameters=[r])
    return partial(program.bisect, between=(-(10**4), 10**4), minimize=r)


def copositive_program(A: np.ndarray) -> Call:
    member = sj.Copositive(sj.Orthant(len(A))).member(sp.Matrix(A) + t * sp.eye(len(A)))
    return partial(sj.solve, [member], [t], minimize=t, exact=True)


def mixed(n1: int, n2: int) -> sj.SymmetricCone:
    return sj.Orthant(n1) * sj.SecondOrder(n2)


def level_bound(hierarchy: type, level: int) -> Call:
    return partial(hierarchy(mixed(20, 5), level).bound, matrix(20, 5), exact=True)


def level_membership(hierarchy: type, level: int) -> Call:
    return partial(hierarchy(mixed(20, 5), level).contains, matrix(20, 5))


LEVELS = dict(zip(HIERARCHIES, (0, 1, 6, 6, 2, 2), strict=True))
FAMILIES: dict[str, dict[str, Callable[[], Call]]] = {
    "dense": {
        "solve, a quartic in 20 variables": lambda: lower_bound(quartic(20)[0]),
        "solve exactly, degree 8 in 4": lambda: lower_bound(coercive(4, 8), exact=True),
        "Program, a quartic in 14": lambda: kept_program(quartic(14)[0]),
        "bisect, a quartic in 10": lambda: bisection(quartic(10)[0]),
        "is_sos, a quartic in 14": lambda: partial(sj.is_sos, dense_squares(14)),
        "is_nonnegative, degree 6 in 8": lambda: partial(sj.is_nonnegative, lifted(8, 6)),
        "minimize, a quartic on a box in 15": lambda: partial(sj.minimize, *on_box(quartic(15)[0])),
        "maximize, degree 10 in 3": lambda: partial(sj.maximize, -coercive(3, 10), exact=True),
        "prove, degree 6 in 6": lambda: partial(sj.prove, lifted(6, 6) >= 0),
        "bracket, order 25": lambda: partial(sj.bracket, matrix(20, 5), None, mixed(20, 5)),
        "is_completely_positive, order 25": lambda: partial(
            sj.is_completely_positive, factored(25, 40)
        ),
    },
    "sparse": {
        "solve, a chain of 500": lambda: lower_bound(rosenbrock(500), sparsity="correlative"),
        "solve, term sparsity in 40": lambda: lower_bound(rosenbrock(40), sparsity="term"),
        "is_sos, a chain of 40": lambda: partial(sj.is_sos, rosenbrock(40) - 1),
        "is_nonnegative, a chain of 200": lambda: partial(sj.is_nonnegative, rosenbrock(200)),
        "minimize, a chain of 1,000": lambda: partial(
            sj.minimize, rosenbrock(1000), sparsity="correlative"
        ),
        "minimize, a chain of 400 on a box": lambda: partial(
            sj.minimize, *on_box(rosenbrock(400)), sparsity="correlative"
        ),
        "minimize, a chain of 1,500 in a ball": lambda: partial(
            sj.minimize, *in_ball(rosenbrock(1500)), sparsity="correlative"
        ),
        "prove, a chain of 40": lambda: partial(sj.prove, rosenbrock(40) >= 1),
        "bracket, a cycle of 61": lambda: partial(sj.bracket, cycle(61), exact=True),
    },
    "degree": {
        "solve, degree 200": lambda: lower_bound(coercive(1, 200)),
        "is_sos, degree 300": lambda: partial(sj.is_sos, sp.chebyshevt(150, x) ** 2),
        "is_sos, three terms of degree 60": lambda: partial(
            sj.is_sos, x**60 + y**60 + z**60 - 3 * (x * y * z) ** 20
        ),
        "is_nonnegative, degree 40 in 2": lambda: partial(sj.is_nonnegative, lifted(2, 40)),
        "is_nonnegative, Motzkin's to the 9th": lambda: partial(sj.is_nonnegative, MOTZKIN**9),
        "minimize, degree 500": lambda: partial(sj.minimize, x**500 - 3 * x**201 + x),
        "minimize, degree 400 on a curve": lambda: partial(
            sj.minimize, x**400 - x * y, [sp.Eq(x**100 + y**98 + x * y, 1)], exact=True
        ),
        "minimize, under degree 300": lambda: partial(sj.minimize, x, [coercive(1, 300) <= 1]),
        "prove, degree 300": lambda: partial(sj.prove, x**300 + y**300 >= 2 * (x * y) ** 149 - 2),
    },
    "equations": {
        "solve, 5 quadrics in 9": lambda: lower_bound(*variety(9, 5), degree=4),
        "solve, 3 cubics in 5": lambda: lower_bound(*variety(5, 3, 3), degree=6, exact=True),
        "is_nonnegative, 6 quadrics in 8": lambda: partial(
            sj.is_nonnegative, variety(8, 6)[0] + 10, variety(8, 6)[1], degree=4
        ),
        "minimize, 10 quadrics in 14": lambda: partial(sj.minimize, *variety(14, 10), exact=True),
        "minimize, 40 planes in 60": lambda: partial(sj.minimize, *variety(60, 40, 1), exact=True),
        "minimize, a cut of 60": lambda: partial(sj.minimize, *max_cut(60), exact=True),
        "prove, 4 quadrics in 7": lambda: partial(
            sj.prove, variety(7, 4)[0] >= -10, variety(7, 4)[1]
        ),
    },
    "digits": {
        "solve, to 300 digits": lambda: partial(lower_bound(coercive(4, 6)), tolerance=1e-300),
        "solve exactly, 1,000 digits": lambda: lower_bound(coercive(4, 4, 1000), exact=True),
        "is_sos, 300 digits": lambda: partial(sj.is_sos, lifted(5, 4, 300)),
        "is_sos, a square of 100 digits": lambda: partial(sj.is_sos, coercive(3, 4, 100) ** 2),
        "is_nonnegative, 1,000 digits": lambda: partial(sj.is_nonnegative, lifted(2, 8, 1000)),
        "minimize, 3,000 digits": lambda: partial(sj.minimize, coercive(2, 6, 3000), exact=True),
        "minimize, quadrics of 500 digits": lambda: partial(sj.minimize, *variety(5, 3, 2, 500)),
        "prove, 500 digits": lambda: partial(sj.prove, lifted(3, 6, 500) >= 0),
        "is_copositive, 500 digits": lambda: partial(sj.is_copositive, with_digits(cycle(15), 500)),
        "bracket, 300 digits": lambda: partial(sj.bracket, with_digits(cycle(11), 300), exact=True),
        "is_completely_positive, 200 digits": lambda: partial(
            sj.is_completely_positive, with_digits(factored(10, 14), 200)
        ),
    },
    "symmetric": {
        "solve, a quartic under S20": lambda: lower_bound(power_sums(20, 4), exact=True),
        "is_sos, a sextic under S9": lambda: partial(sj.is_sos, power_sums(9, 6)),
        "minimize, a box under S12": lambda: partial(sj.minimize, *on_box(-power_sums(12, 4))),
        "prove, Shapiro's in 12": lambda: partial(sj.prove, *shapiro(12)),
        "is_copositive, Paley's of 401": lambda: partial(sj.is_copositive, paley(401, 9)),
        "Copositive.member, Paley's of 29": lambda: copositive_program(paley(29, 3)),
    },
    "large": {
        "solve, a cut of 150": lambda: lower_bound(*max_cut(150)),
        "is_sos, a quartic in 30": lambda: partial(sj.is_sos, quartic(30)[0] + 10**4),
        "minimize, a quadratic on a box in 200": lambda: partial(
            sj.minimize, *on_box(max_cut(200)[0])
        ),
        "is_nonnegative, a power in text": lambda: partial(
            sj.is_nonnegative, "(a + b + c + d + e + f + 1)^20"
        ),
        "is_copositive, order 400": lambda: partial(sj.is_copositive, matrix(200, 200)),
        "bracket, over PSD(6)": lambda: partial(sj.bracket, matrix(15, 6), None, sj.PSD(6)),
        "bracket, order 200": lambda: partial(sj.bracket, matrix(100, 100), None, mixed(100, 100)),
        "is_completely_positive, order 150": lambda: partial(
            sj.is_completely_positive, factored(150, 200)
        ),
        "Copositive.bound, order 100": lambda: partial(
            sj.Copositive(sj.Orthant(100)).bound, matrix(50, 50), exact=True
        ),
    },
    "hierarchies": {
        **{f"{h.__name__}.bound": partial(level_bound, h, k) for h, k in LEVELS.items()},
        **{f"{h.__name__}.contains": partial(level_membership, h, k) for h, k in LEVELS.items()},
        "ZVP.dual.contains": lambda: partial(
            sj.ZVP(sj.Orthant(15), 1).dual.contains, factored(15, 20)
        ),
        "compare": lambda: partial(sj.compare, matrix(20, 5), None, mixed(20, 5), ["ZVP"], [2]),
    },
}
