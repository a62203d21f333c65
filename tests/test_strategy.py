"""The loop, with methods and a clock that do as they are told."""

import math
import time
from dataclasses import dataclass, field

import pytest

import sosjordan as sj
from sosjordan.runtime.deadline import OutOfTime, check_time, until
from sosjordan.runtime.strategy import MethodFailedWarning, Step, run_strategy


@dataclass
class Largest:
    """Keeps the largest number, and is its own clock: time is up after `patience` findings."""

    enough: int = 100
    patience: int = 100
    found: list[int] = field(default_factory=list)
    progress: bool = False
    deadline: float = math.inf

    def offer(self, finding):
        self.found.append(finding)

    @property
    def is_final(self):
        return max(self.found, default=0) >= self.enough

    @property
    def expired(self):
        return len(self.found) >= self.patience


def step(cost, *items):
    return Step(f"cost {cost}", cost, lambda: items)


def too_large(*findings):
    yield from findings
    raise sj.TooLargeError("Too large.")


def test_steps_of_all_methods_run_from_cheap_to_dear():
    best = Largest()
    methods = [[step(1, 1, step(3, 3), step(9, 9)), step(5, 5)], [step(2, 2), step(7)]]
    trials = run_strategy(methods, best, best)
    assert best.found == [1, 2, 3, 5, 9]
    assert [trial.method for trial in trials] == [f"cost {k}" for k in (1, 2, 3, 5, 7, 9)]
    assert [trial.outcome for trial in trials[3:5]] == ["5", "Nothing was found."]


def test_nothing_runs_or_is_built_after_a_final_answer():
    def method():
        yield step(1, 7)
        raise AssertionError

    best = Largest(enough=7)
    assert len(run_strategy([method(), [step(2, 8)]], best, best)) == 1


@pytest.mark.parametrize(("patience", "found"), [(0, [1]), (1, [1]), (2, [1, 2]), (3, [1, 2, 3])])
def test_the_deadline_keeps_what_was_found(patience, found):
    best = Largest(patience=patience)
    run_strategy([[step(k, k) for k in range(1, 6)]], best, best)
    assert best.found == found


def test_a_step_that_is_too_large_ends_only_its_own_method():
    best = Largest()
    methods = [[Step("large", 1, lambda: too_large(1)), step(2, 2)], [step(3, 3)]]
    assert run_strategy(methods, best, best)[0].outcome == "Too large."
    assert best.found == [1, 3]
    with pytest.raises(sj.TooLargeError):
        run_strategy([[Step("large", 1, too_large, is_essential=True)]], best, best)


def test_a_step_that_is_not_wanted_waits_until_it_is():
    best = Largest()
    waiting = Step("waiting", 1, lambda: [1], is_wanted=lambda: 3 in best.found)
    never = Step("never", 0, lambda: [0], is_wanted=lambda: False)
    run_strategy([[waiting], [never], [step(k, k) for k in (2, 3, 4)]], best, best)
    assert best.found == [2, 3, 1, 4]


def failing(error, *items):
    yield from items
    raise error


@pytest.mark.parametrize("error", [ZeroDivisionError("no"), ValueError("no"), MemoryError("no")])
def test_a_method_that_fails_is_recorded_and_the_others_go_on(error):
    best = Largest()
    methods = [
        [Step("broken", 1, lambda: failing(error, 1), is_essential=True), step(2, 2)],
        failing(error),
        failing(error, step(3, 3)),
        [step(4, 4)],
    ]
    with pytest.warns(MethodFailedWarning):
        trials = run_strategy(methods, best, best)
    assert best.found == [1, 3, 4]
    failure = f"It failed with {type(error).__name__}: no"
    failed = [trial.method for trial in trials if trial.outcome == failure]
    assert failed == ["planning a step", "broken", "planning a step"]


def test_a_limit_that_is_met_in_planning_ends_only_that_method():
    best = Largest()
    run_strategy([too_large(step(1, 1)), failing(OutOfTime()), [step(2, 2)]], best, best)
    assert best.found == [1, 2]


@pytest.mark.parametrize(
    ("error", "seen"),
    [
        (sj.InputError("bad"), sj.InputError),
        (KeyboardInterrupt(), KeyboardInterrupt),
        (OverflowError(), MethodFailedWarning),  # Only in the tests.
    ],
)
def test_what_reaches_the_caller(error, seen):
    for method in ([Step("broken", 1, lambda: failing(error))], failing(error)):
        with pytest.raises(seen):
            run_strategy([method], Largest(), Largest())


def test_an_inner_deadline_never_extends_an_outer_one():
    best = Largest()
    with until(time.monotonic() - 1):
        with until(math.inf), pytest.raises(OutOfTime):
            check_time()
        run_strategy([[step(1, 1)], [step(2, 2)]], best, best)
    assert best.found == [1]
    check_time()
