"""Seeded conic programs with small integer data, built around a planted optimum."""

from typing import NamedTuple

import numpy as np
from flint import fmpq

from sosjordan.algebra.arithmetic.numbers import exact_array
from sosjordan.algebra.arithmetic.sparse import ExactMatrix
from sosjordan.conic.blocks import (
    Blocks,
    Kind,
    dual_layout,
    multiplicities,
    upper_triangles,
    violation,
)
from sosjordan.conic.program import ConicProgram

F, Z, N, Q, S = Kind.FREE, Kind.ZERO, Kind.NONNEGATIVE, Kind.SECOND_ORDER, Kind.SEMIDEFINITE


class Planted(NamedTuple):
    program: ConicProgram
    x: np.ndarray
    y: np.ndarray
    value: fmpq


def program_of(data, rows, variables):
    return ConicProgram(ExactMatrix.dense(exact_array(data)), tuple(rows), tuple(variables))


def random_layout(generator, linear_kind):
    number = lambda most: int(generator.integers(0, most + 1))  # noqa: E731
    return (
        Blocks(linear_kind, number(3)),
        Blocks(N, 1 + number(2)),
        Blocks(Q, number(1), 3),
        Blocks(S, number(2), 2),
        Blocks(S, number(1), 3 + number(1)),
    )


def complementary(generator, layout):
    """A point of the cones and a functional of their duals that are strictly complementary."""
    points, functionals = [np.zeros(0, dtype=int)], [np.zeros(0, dtype=int)]
    for kind, number, side in layout:
        for _ in range(number):
            a, b = generator.integers(1, 5, 2)
            if kind is Q:
                pair = a * np.array([5, 3, 4]), b * np.array([5, -3, -4])
            elif kind is S:
                L = np.eye(side, dtype=int) + np.tril(generator.integers(-1, 2, (side, side)), -1)
                inverse, rank = np.rint(np.linalg.inv(L)).astype(int), generator.integers(1, side)
                X, Y = L[:, :rank] @ L[:, :rank].T, inverse[rank:].T @ inverse[rank:]
                pair = upper_triangles(a * X), upper_triangles(b * (2 * Y - np.diag(np.diag(Y))))
            else:
                is_active = kind is Z or (kind is N and generator.integers(2))
                pair = [a * (not is_active)], [b * is_active]
            points.append(pair[0])
            functionals.append(pair[1])
    return np.concatenate(points), np.concatenate(functionals)


def planted(seed, matrix=None):
    generator = np.random.default_rng(seed)
    rows, variables = random_layout(generator, Z), random_layout(generator, F)
    (slack, y), (x, reduced_cost) = (
        complementary(generator, layout) for layout in (rows, variables)
    )
    A = generator.integers(-3, 4, (len(y), len(x)))
    A = A if matrix is None else matrix(A, rows, variables)
    cost = A.T @ y + reduced_cost
    data = np.block([[7, cost], [(slack - A @ x)[:, None], A]])
    return Planted(
        program_of(data, rows, variables), exact_array(x), exact_array(y), fmpq(int(7 + cost @ x))
    )


def is_inside(layout, vector, tolerance=1e-9):
    """By eigenvalues in doubles, which is independent of the rigorous checks."""
    vector = vector.astype(float) * np.sqrt(multiplicities(layout))
    return bool(np.all(np.abs(violation(layout, vector)) <= tolerance * max(1, *np.abs(vector), 1)))


def is_feasible(program, x, leading=1):
    rows = program.data.array()[1:] @ np.append(leading, exact_array(x))
    return is_inside(program.variables, x) and is_inside(program.rows, rows)


def is_dual_feasible(program, y, leading=1):
    costs = np.append(leading, -exact_array(y)) @ program.data.array()[:, 1:]
    pairs = (program.rows, y), (program.variables, costs)
    return all(
        is_inside(dual_layout(cones), v.astype(float) / multiplicities(cones)) for cones, v in pairs
    )


def cost(program, x, leading=1):
    return program.data.array()[0] @ np.append(leading, exact_array(x))


def dual_cost(program, y, leading=1):
    return np.append(leading, -exact_array(y)) @ program.data.array()[:, 0]
