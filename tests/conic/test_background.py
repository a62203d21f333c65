"""Long calls into libraries give way to the time limit and to Ctrl-C."""

import signal
import threading
import time

import pytest
import scs

import sosjordan as sj
from sosjordan.conic.background import watched
from sosjordan.runtime.deadline import OutOfTime, until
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
