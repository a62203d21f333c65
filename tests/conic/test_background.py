"""Long calls into libraries give way to the time limit and to Ctrl-C."""

import signal
import subprocess
import threading
import time
from unittest.mock import Mock

import clarabel
import pytest
import scs

import sosjordan as sj
from sosjordan.conic import forecast
from sosjordan.conic.background import watched
from sosjordan.conic.blocks import Blocks
from sosjordan.conic.solvers.base import Request
from sosjordan.conic.solvers.clarabel import Clarabel
from sosjordan.runtime.deadline import OutOfTime, until
from tests.conic_programs import F, N, program_of
from tests.support import near, t, x


def test_a_call_that_might_be_late_is_left_behind():
    release = threading.Event()
    with pytest.raises(OutOfTime), until(time.monotonic() - 1):
        watched(1e15, release.wait)
    release.set()


def test_only_such_a_call_leaves_the_thread():
    with until(time.monotonic() + 100):
        assert watched(1e6, threading.current_thread) is threading.current_thread()
        assert watched(1e15, threading.current_thread) is not threading.current_thread()
        with pytest.raises(ZeroDivisionError):
            watched(1e15, lambda: 1 / 0)


def test_ctrl_c_is_kept_while_scs_sets_up(monkeypatch):
    """SCS takes the signal for itself then, so Python's handler must be put back meanwhile."""
    is_restored, release = threading.Event(), threading.Event()
    monkeypatch.setattr(scs, "SCS", lambda *_, **__: release.wait())

    def press(number, handler):
        assert (number, handler) == (signal.SIGINT, signal.getsignal(signal.SIGINT))
        is_restored.set()
        raise KeyboardInterrupt

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(signal, "signal", press)
        sj.solve(sj.SOS(x**4 + x - t), [t], maximize=t, solver="scs")
    release.set()
    assert is_restored.is_set()


def test_an_older_scs_is_set_up_again_for_each_round(monkeypatch):
    monkeypatch.delattr(scs, "SOLVE_SETTINGS", raising=False)
    solution = sj.solve(sj.SOS(x**4 - 4 * x - t), [t], maximize=t, solver="scs")
    assert solution.verified and solution.value == near(-3)


def test_a_set_up_of_clarabel_that_might_be_late_runs_in_another_process(monkeypatch):
    """It holds Python's lock, so no thread could give up on it."""

    def solve():
        return sj.solve(sj.SOS(x**2 - 2 * x - t), maximize=t, solver="clarabel", time_limit=100)

    monkeypatch.setattr(forecast, "_CLARABEL_SET_UP", (1e3, 1e3))
    monkeypatch.delattr(clarabel, "DefaultSolver")
    with monkeypatch.context() as patch:
        patch.setattr(subprocess, "run", Mock(side_effect=subprocess.TimeoutExpired("", 100)))
        late = solve()
    assert late.status == "undecided" and late.outcome.timed_out
    program = program_of([[0, 2], [-5, 1]], [Blocks(N, 1)], [Blocks(F, 1)])
    with until(time.monotonic() + 100):
        answer = next(Clarabel().propose(program, Request(1e-6)))
    assert answer.claim == "optimal" and answer.x[0] == near(5)
