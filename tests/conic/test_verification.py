"""The rigorous checks accept what is feasible, and nothing that is not, however near."""

import numpy as np
import pytest
from flint import fmpq
from hypothesis import given, settings

from sosjordan.algebra.arithmetic.numbers import exact_array
from sosjordan.conic.blocks import Blocks
from sosjordan.conic.optimize import solve_program
from sosjordan.conic.settings import Settings
from sosjordan.conic.verification import Verifier
from tests.conic_programs import F, N, Q, S, Z, planted, program_of
from tests.support import seeds

TINY_STEP = fmpq(1, 10**40)


@pytest.mark.parametrize("solver", [None, "scs", "clarabel"])
@settings(max_examples=12)
@given(seed=seeds)
def test_bounds_hold_the_planted_value(solver, seed):
    program, *_, value = planted(seed)
    outcome = solve_program(program, Settings.read({"solver": solver}))
    assert outcome.status == "optimal" and outcome.is_verified
    assert outcome.lower <= value <= outcome.upper


@pytest.mark.parametrize("step", [fmpq(1, 10**3), fmpq(1, 10**14), fmpq(1, 10**17), TINY_STEP])
@pytest.mark.parametrize(
    ("cone", "point"),
    [(Blocks(N, 3), [0, 1, 1]), (Blocks(Q, 1, 3), [5, 3, 4]), (Blocks(S, 1, 2), [1, 3, 9])],
)
def test_equations_that_lead_just_outside_the_cone(cone, point, step):
    """They fix the point, whatever is proposed."""
    for sign in (1, -1):
        target = exact_array(point) + np.array([sign * step, 0, 0])
        data = np.block([[np.zeros((1, 4), dtype=int)], [-target[:, None], np.eye(3, dtype=int)]])
        verifier, guess = (
            Verifier(program_of(data, [Blocks(Z, 3)], [cone])),
            np.add(point, [1.0, 0, 0]),
        )
        assert (verifier.exactly(exact_array(guess)) is not None) == (sign > 0)
        assert sign > 0 or verifier.in_intervals(guess, 1.0) is None


def test_intervals_suffice_well_inside_and_bound_the_cost():
    third = fmpq(1, 3)
    program = program_of(
        [[0, third, 0], [-1, 3, 0], [1, -1, 1]], [Blocks(Z, 1), Blocks(N, 1)], [Blocks(F, 2)]
    )
    found = Verifier(program).in_intervals(np.array([0.33, 0.0]), 1e-12)
    assert 0 <= found.cost - third**2 < fmpq(1, 10**12)
