"""The list of tries follows from the program's size, the settings and what solvers declare."""

from dataclasses import dataclass

from sosjordan.conic.forecast import Forecast
from sosjordan.conic.optimize import solve_program
from sosjordan.conic.plans import plans_for
from sosjordan.conic.settings import Settings
from sosjordan.conic.solvers.base import Solver
from tests.conic_programs import planted

PROGRAM = planted(0).program


def plans(**options):
    return plans_for(PROGRAM, Forecast.of(PROGRAM), Settings.read(options))


def test_a_solver_with_unlimited_digits_ends_the_list():
    tries = [(plan.solver.name, plan.start, plan.uses_hints) for plan in plans(tolerance=1e-20)]
    ours = [("interior", 1, True), ("interior", 1e30, False), ("interior", 1e100, True)]
    assert tries == [("inspection", 1, True), *ours]


def test_tries_in_doubles_never_confirm_a_ray():
    for options in ({"solver": "scs"}, {"solver": "clarabel"}, {"precision": 53}):
        assert {claim for plan in plans(**options) for claim in plan.confirms} == {"optimal"}


def test_a_new_solver_gets_each_form_that_it_declares_once():
    shapes = []

    @dataclass(frozen=True)
    class Silent(Solver):
        name = "silent"

        def propose(self, program, request):
            shapes.append(program.shape)
            return iter(())

    class OneSided(Silent):
        takes_either_side = False

    assert solve_program(PROGRAM, Settings(Silent())).status == "undecided"
    primal, dual = shapes[0], shapes[0][::-1]
    assert shapes == [primal, primal, dual, dual]
    shapes.clear()
    solve_program(PROGRAM, Settings(OneSided()))
    assert shapes == [primal, primal]
