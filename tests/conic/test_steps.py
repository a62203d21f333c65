"""Every step: what is feasible after it is feasible, with the same value, once carried back."""

from dataclasses import replace

import numpy as np
import pytest
import sympy as sp
from flint import fmpq
from hypothesis import given, settings

import sosjordan as sj
from sosjordan.algebra.arithmetic.sparse import ExactMatrix
from sosjordan.conic.blocks import Blocks
from sosjordan.conic.optimize import optimize, solve_program
from sosjordan.conic.presolve import presolve
from sosjordan.conic.presolve.coordinates import balance, equilibrate, move_origin, to_natural_units
from sosjordan.conic.presolve.elimination import (
    decouple_unknowns,
    substitute_forced_unknowns,
    without_dependent_rows,
    without_dependent_unknowns,
)
from sosjordan.conic.presolve.faces import restrict_to_diagonal_face
from sosjordan.conic.presolve.forms import as_semidefinite_blocks, dualize, with_slacks
from sosjordan.conic.program import Hints, Proposal
from sosjordan.conic.settings import Settings
from sosjordan.conic.solvers.scs import SCS
from tests.conic_programs import (
    F,
    N,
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

STEPS = [
    substitute_forced_unknowns,
    decouple_unknowns,
    without_dependent_rows,
    without_dependent_unknowns,
    restrict_to_diagonal_face,
    presolve,
    move_origin,
    to_natural_units,
    balance,
    equilibrate,
    dualize,
    with_slacks,
    as_semidefinite_blocks,
]


def with_work_for_every_step(program):
    """An equivalent program with four more rows and six more variables.

    The new unknowns u, v and w cost nothing. Two equal equations say u + v = 1, w stands in one row
    of a constraint of its own, and an equation makes a diagonal entry of a new block vanish.
    """
    data = np.pad(program.data.array(), ((0, 4), (0, 6)), constant_values=fmpq(0))
    data[-4:-2, [0, -6, -5]] = [-1, 1, 1]
    data[-2, [0, -4, -1]] = [1000, -1, 1]
    data[-1, -3] = 2
    larger = program_of(
        data, [*program.rows, Blocks(Z, 4)], [*program.variables, Blocks(F, 3), Blocks(S, 1, 2)]
    )
    height, width = larger.shape
    rows = Hints(np.full(height, 8.0), np.append(np.zeros(height - 4, dtype=int), [1, 2, 3, 3]))
    return replace(
        larger, row_hints=rows, variable_hints=Hints(np.full(width, 0.25), np.full(width, -1))
    )


def solved(program):
    return solve_program(program, Settings(may_reduce_faces=False))


@pytest.mark.parametrize("step", STEPS, ids=lambda step: step.__name__)
@settings(max_examples=4)
@given(seed=seeds)
def test_an_optimum_comes_back_as_an_optimum(step, seed):
    original = planted(seed)
    program = with_work_for_every_step(original.program)
    reduced = step(program)
    assert reduced.inverses
    found = solved(reduced.program)
    back = reduced.back(Proposal(found.status, found.point, found.dual_point, "").exactly())
    assert back.claim == "optimal"
    assert is_feasible(program, back.x) and float(cost(program, back.x)) == near(original.value)
    assert float(reduced.value_unit * cost(reduced.program, found.point)) == near(original.value)
    assert reduced.is_on_face or is_dual_feasible(program, back.y)
    assert float(dual_cost(program, back.y)) == near(original.value)


@pytest.mark.parametrize("step", STEPS, ids=lambda step: step.__name__)
def test_rays_and_farkas_multipliers_come_back_too(step):
    # X₀₁ = u. First X₀₀ + X₁₁ ≤ 1 with u ≥ 1, and then only u ≥ 1 while u is maximised.
    rows, variables = [Blocks(Z, 1), Blocks(N, 2)], [Blocks(F, 1), Blocks(S, 1, 2)]
    data = np.array([[0, -1, 0, 0, 0], [0, 1, 0, -1, 0], [-1, 1, 0, 0, 0], [1, 0, -1, 0, -1]])
    for sign, claim in ((1, "infeasible"), (-1, "unbounded")):
        data[3, 2:] = [-sign, 0, -sign]
        reduced = step(program := with_work_for_every_step(program_of(data, rows, variables)))
        found = solved(reduced.program)
        back = reduced.back(Proposal(found.status, found.direction, found.dual_point, "").exactly())
        assert back.claim == claim
        if claim == "infeasible":
            assert dual_cost(program, back.y, 0) > 0
            assert reduced.is_on_face or is_dual_feasible(program, back.y, 0)
        else:
            assert is_feasible(program, back.x, 0) and cost(program, back.x, 0) < 0


def test_presolve_repeats_until_nothing_changes():
    # X₀₀ = u and u ≤ 0 empty the first row of X. That forces v = X₀₁ = 0, and so Y = v = 0.
    data = [
        [0, 0, 0, 0, 0, 1, 0],
        [0, 1, 0, -1, 0, 0, 0],
        [0, 0, 1, 0, -1, 0, 0],
        [0, 0, 1, 0, 0, 0, -1],
        [0, -1, 0, 0, 0, 0, 0],
    ]
    program = program_of(
        data, [Blocks(Z, 3), Blocks(N, 1)], [Blocks(F, 2), Blocks(S, 1, 2), Blocks(N, 1)]
    )
    assert presolve(program).program.shape == (0, 1)


def test_dependent_equations_that_disagree_are_a_contradiction():
    program = program_of([[0, 0, 0], [-1, 1, 1], [-3, 2, 2]], [Blocks(Z, 2)], [Blocks(N, 2)])
    outcome = solve_program(program, Settings())
    assert (outcome.status, outcome.is_verified) == ("infeasible", True)
    assert is_dual_feasible(program, outcome.dual_point, 0)


def test_a_large_program_is_presolved_and_scaled_without_its_exact_view():
    def refuse():
        raise AssertionError("The exact values were asked for.")

    x, t = sp.symbols("x:6"), sp.Symbol("t")
    own = sj.SOS(sum(v**4 + v for v in x) + 5 - t).compile([t]).representation
    terms = own.lifting
    lifting = ExactMatrix.deferred(terms.rows, terms.columns, terms.floats, terms.shape, refuse)
    outcome = optimize(
        [replace(own, lifting=lifting)], ExactMatrix.dense(np.array([[0.0, -1.0]])), Settings(SCS())
    )
    assert outcome.is_verified and outcome.unknowns[0] == near(5 - 18 / 4 ** (4 / 3))
