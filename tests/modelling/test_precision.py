"""Digits on demand, the record of tries, kept programs and the time limit."""

import itertools
import time

import pytest
import sympy as sp

import sosjordan as sj
from sosjordan.cli import main
from sosjordan.gram.putinar import Putinar
from tests.support import near, s, t, x

QUARTIC = sj.SOS(x**4 + x - t)
LEAST = -3 * sp.Rational(1, 4) ** sp.Rational(4, 3)


@pytest.mark.parametrize("digits", [12, 25, 60])
def test_a_tolerance_is_all_that_it_takes(digits):
    solution = sj.solve(QUARTIC, t, maximize=t, tolerance=10.0**-digits)
    for value in (solution.value, solution[t], solution.unknowns[t], *solution.enclosure):
        assert abs((sp.Rational(value) - LEAST).evalf(100)) < 10.0**-digits
    low, high = solution.enclosure
    assert low.is_Rational and high.is_Rational and low < LEAST < high


def test_a_named_solver_and_precision_are_the_only_ones():
    for options, solver, bits in [
        ({"solver": "scs"}, "scs", 53),
        ({"solver": "interior", "precision": 53}, "interior", 53),
        ({"precision": 200, "tolerance": 1e-20}, "interior", 200),
    ]:
        attempts = sj.solve(QUARTIC, t, maximize=t, **options).attempts
        assert {attempt.solver for attempt in attempts} == {solver}
        assert max(attempt.precision for attempt in attempts) == bits
        assert attempts[-1].status == "optimal" and "enclosed" in attempts[-1].check


@pytest.mark.parametrize(
    "options", [{"precision": 53}, {"precision": 80}, {"solver": "clarabel"}], ids=str
)
def test_too_few_digits_are_undecided(options):
    solution = sj.solve(QUARTIC, t, maximize=t, tolerance=1e-40, **options)
    assert solution.status == "undecided" and "precision unset" in solution.reason


@pytest.mark.parametrize(
    "options",
    [
        {"precision": 20},
        {"precision": 1e3},
        {"precision": 10**6},
        {"precision": 99, "solver": "scs"},
    ],
    ids=str,
)
def test_a_bad_precision_is_named(options):
    with pytest.raises(sj.InputError, match="precision"):
        sj.solve(QUARTIC, t, **options)


def test_the_commands_take_a_precision(capsys):
    assert main(["minimize", "x^2 - 2x", "--precision", "128"]) == 0
    assert "-1.00000" in capsys.readouterr().out


def test_a_kept_program_is_compiled_once(monkeypatch):
    program = sj.Program([sj.SOS(x**2 + s * x - t)], [t], parameters=[s], maximize=t)
    program.solve({s: 1})
    monkeypatch.delattr(Putinar, "compile")
    for value in (0.5, -3, sp.sqrt(3), 10):
        solution = program.solve({s: value})
        assert solution.verified and solution.value == near(-(value**2) / 4)


@pytest.mark.parametrize(
    ("values", "message"),
    [({}, "no value"), ({s: 1, x: 2}, "no parameter"), ({s: x}, "number"), ([1], "dict")],
)
def test_bad_parameters_are_named(values, message):
    with pytest.raises(sj.InputError, match=message):
        sj.Program([sj.SOS(x**2 + s * x - t)], [t], parameters=[s]).solve(values)


def test_time_may_run_out_at_any_moment(monkeypatch):
    """A clock that moves on by a second whenever it is read."""
    statuses = set()
    for limit in (0, 3, 10, 20, 40, 80, 160, 320, 10**6):
        monkeypatch.setattr(time, "monotonic", (clock := itertools.count()).__next__)
        solution = sj.solve(QUARTIC, t, maximize=t, tolerance=1e-20, exact=True, time_limit=limit)
        assert next(clock) <= limit + 10
        statuses.add((str(solution.status), solution.proved))
        assert solution.proved or (solution.outcome.timed_out and "time limit" in solution.reason)
    assert {("undecided", False), ("optimal", True)} <= statuses


@pytest.mark.parametrize("digits", [6, 25, 40])
def test_the_unknowns_carry_the_digits_too(digits):
    # The feasible set is the unit disc, on whose boundary the gap alone gives half the digits.
    disc = sj.SOS((1 + s) * x**2 + 2 * t * x + 1 - s)
    solution = sj.solve(disc, [s, t], maximize=s + 2 * t, tolerance=10.0**-digits)
    assert abs((sp.Rational(solution[s]) - 1 / sp.sqrt(5)).evalf(60)) < 10.0**-digits
