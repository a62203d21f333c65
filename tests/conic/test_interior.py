"""Our interior-point method, on its own."""

import numpy as np
import pytest
from flint import fmpq
from hypothesis import given, settings
from scipy import sparse

from sosjordan.algebra.arithmetic.numbers import exact_array
from sosjordan.conic.blocks import Blocks
from sosjordan.conic.optimize import solve_program
from sosjordan.conic.settings import Settings
from sosjordan.conic.solvers.base import Request
from sosjordan.conic.solvers.clarabel import Clarabel
from sosjordan.conic.solvers.interior import Interior
from sosjordan.conic.solvers.interior.schur import SparseEquations
from sosjordan.conic.solvers.interior.space import Space
from tests.conic_programs import (
    F,
    N,
    Q,
    S,
    Z,
    cost,
    dual_cost,
    is_dual_feasible,
    is_feasible,
    planted,
    program_of,
)
from tests.support import near, seeds

PRECISIONS = pytest.mark.parametrize("precision", [53, 128, None])


def answer(program, precision=None, tolerance=1e-6):
    """The first ray, or the first optimum that the solver takes to be within the tolerance."""
    proposals = Interior(precision).propose(program, Request(tolerance))
    return next(
        p
        for p in proposals
        if not p.leading or (p.claim == "optimal" and (p.error or 0) <= tolerance)
    )


@PRECISIONS
@settings(max_examples=15)
@given(seed=seeds)
def test_planted_optima(precision, seed):
    program, *_, value = planted(seed)
    found = answer(program, precision)
    assert float(cost(program, found.x)) == near(value, 1e-6)
    assert float(dual_cost(program, found.y)) == near(value, 1e-6)


@pytest.mark.parametrize(("precision", "digits"), [(256, 25), (None, 25), (None, 100)])
@pytest.mark.parametrize("seed", [0, 7, 12, 1986239])
def test_planted_optima_to_many_digits(precision, digits, seed):
    program, *_, value = planted(seed)
    found = answer(program, precision, 10.0**-digits)
    assert found.precision > 53
    for bound in (cost(program, found.x), dual_cost(program, found.y)):
        assert abs(bound - value) * 10**digits <= max(abs(value), 1)


@settings(max_examples=25)
@given(seed=seeds)
def test_agreement_with_clarabel_on_random_programs(seed):
    program, generator = planted(seed).program, np.random.default_rng(seed)
    data = program.data.array()
    data[1:, 0] += generator.integers(-9, 10, len(data) - 1)  # Any status may come of this.
    data[0, 1:] += generator.integers(-9, 10, data.shape[1] - 1)
    program = program_of(data, program.rows, program.variables)
    ours, theirs = (solve_program(program, Settings(solver)) for solver in (Interior(), Clarabel()))
    assert ours.status == theirs.status != "undecided"
    if ours.status == "optimal":
        assert float(cost(program, ours.point)) == near(cost(program, theirs.point))


@PRECISIONS
def test_farkas_multipliers(precision):
    # The trace is 1, and an entry off the diagonal is 2.
    program = program_of(
        [[0, 1, 0, 0], [-1, 1, 0, 1], [-2, 0, 1, 0]], [Blocks(Z, 2)], [Blocks(S, 1, 2)]
    )
    found = answer(program, precision)
    assert found.claim == "infeasible"
    assert is_dual_feasible(program, found.y, 0) and dual_cost(program, found.y, 0) > 0


@PRECISIONS
def test_a_ray(precision):
    program = program_of([[0, 1, -2, 0], [-1, 0, 0, 1]], [Blocks(Z, 1)], [Blocks(Q, 1, 3)])
    found = answer(program, precision)
    assert found.claim == "unbounded"
    assert cost(program, found.x, 0) < 0
    assert is_feasible(program, exact_array(found.x) / -cost(program, found.x, 0) / 1000, 0)


def test_no_interior():
    # (1, -1) X (1, -1)ᵀ = 0 leaves the multiples of the matrix of ones. The trace is 2.
    program = program_of(
        [[0, 1, 3, 0], [0, 1, -2, 1], [-2, 1, 0, 1]], [Blocks(Z, 2)], [Blocks(S, 1, 2)]
    )
    assert abs(cost(program, answer(program, tolerance=1e-20).x) - 4) * 10**20 < 4


def test_an_optimum_that_is_not_attained():
    program = program_of([[1, 1, 0, 0], [-1, 0, 1, 0]], [Blocks(Z, 1)], [Blocks(S, 1, 2)])
    assert float(cost(program, answer(program).x)) == near(1, 1e-6)


@PRECISIONS
@pytest.mark.parametrize(
    ("data", "rows", "variables", "value"),
    [
        ([[3]], [], [], 3),
        ([[3, 0]], [Blocks(S, 0, 4)], [Blocks(F, 1), Blocks(Q, 0, 3)], 3),
        ([[3, 2]], [], [Blocks(N, 1)], 3),
        ([[0, 2], [-5, 1]], [Blocks(S, 1, 1)], [Blocks(F, 1)], 10),
        ([[0, 2], [-5, 1]], [Blocks(Z, 1)], [Blocks(F, 1)], 10),
        ([[0, 2], [-5, 1], [-10, 2]], [Blocks(Z, 2)], [Blocks(S, 1, 1)], 10),
        ([[0, 1, 1], [-5, 1, 1]], [Blocks(Q, 1, 1)], [Blocks(F, 2)], 5),
    ],
)
def test_empty_blocks_and_blocks_of_side_one(precision, data, rows, variables, value):
    program = program_of(data, rows, variables)
    assert float(cost(program, answer(program, precision).x)) == near(value, 1e-6)


@pytest.mark.parametrize("sides", [(30,), (3, 3, 3, 3, 1, 1, 25)])
def test_the_sparse_schur_complement_is_the_dense_one(sides):
    generator = np.random.default_rng(0)
    space = Space(
        tuple(Blocks.semidefinite(sides.count(side), side) for side in sorted(set(sides)))
    )
    matrix = space.symmetrized(
        generator.standard_normal((90, space.size)) * (generator.random((90, space.size)) < 0.01)
    )
    R = [generator.standard_normal(shape) for shape in space.shapes]
    rows = [
        np.concatenate([F.mT @ A @ F for F, A in zip(R, space.blocks(row), strict=True)], axis=None)
        for row in matrix
    ]
    assert np.allclose(
        SparseEquations(space, sparse.csr_array(matrix), np.ones(90)).scaled(R).schur,
        np.inner(rows, rows),
    )


def test_progress_is_shown(capsys):
    list(Interior().propose(planted(0).program, Request(1e-6, progress=True)))
    assert "iterations" in capsys.readouterr().err


@pytest.mark.parametrize("copies", [32, 33, 64])
def test_data_just_below_a_power_of_two_keeps_its_sign_in_a_frame(copies):
    constant, slope = 1 - fmpq(9, 2**50), fmpq(2**48 + 1, 2**49)
    data = [[0, -1], *[[-constant, -slope]] * copies]
    outcome = solve_program(program_of(data, [Blocks(N, copies)], [Blocks(F, 1)]), Settings())
    assert outcome.status == "optimal" and outcome.is_verified
    assert outcome.lower <= constant / slope <= outcome.upper
