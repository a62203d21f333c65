"""Sweeps in other processes never wait for ever, whatever ran in the parent before."""

import os
import signal
import subprocess
import sys
import time
from concurrent.futures import wait
from pathlib import Path

import pytest

import sosjordan as sj
from sosjordan.sweeps.pool import IsolatedPool
from tests.support import near

pytestmark = pytest.mark.skipif(not hasattr(os, "fork"), reason="These hangs need fork.")

# On the simplex, x·x is at least 1/19. A block of side 19 is enough to start Clarabel's threads.
FORK_AFTER_CLARABEL = """
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
import cvxpy, numpy as np, sosjordan as sj

C, cone = np.eye(19) + 1, sj.Orthant(19)
{first}
with ProcessPoolExecutor(1, get_context("fork")) as pool:
    print(sj.compare(C, None, cone, ["zvp"], [0], pool, solver="clarabel").lower - 1)
"""
OURS = 'sj.ZVP(cone, 0).bound(C, solver="clarabel")'
THROUGH_CVXPY = """
X = cvxpy.Variable((30, 30), PSD=True)
cvxpy.Problem(cvxpy.Minimize(cvxpy.sum(X)), [cvxpy.diag(X) == 1]).solve(solver="CLARABEL")
"""

# It has no __main__ guard. It prints the threads at each fork, and then what the cells came to.
BROKEN_POOL = """
import os, threading
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
import numpy as np, sosjordan as sj

os.register_at_fork(before=lambda: print(threading.active_count(), flush=True))
with ProcessPoolExecutor(1, get_context("fork"), initializer=os._exit, initargs=(1,)) as pool:
    table = sj.compare(np.eye(2), hierarchies=["nn"], levels=[0, 1], executor=pool, progress=True)
print(*(cell.value for cell in table))
"""


def printed(*arguments, stdin=""):
    """The numbers that Python prints when it starts as for a user, with no limit on threads."""
    environment = {k: v for k, v in os.environ.items() if not k.endswith("_NUM_THREADS")}
    environment["PYTHONPATH"] = str(Path(sj.__file__).parents[1])
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    command = [sys.executable, *arguments]
    with subprocess.Popen(command, env=environment, start_new_session=True, **pipes) as process:
        try:
            output = process.communicate(stdin, timeout=90)[0]
        except subprocess.TimeoutExpired:
            os.killpg(process.pid, signal.SIGKILL)
            raise
    assert process.returncode == 0
    return [float(word) for word in output.split()]


@pytest.mark.parametrize("first", [OURS, THROUGH_CVXPY], ids=["ours", "the user's own"])
def test_a_pool_may_fork_after_clarabel_has_run(first):
    assert printed("-c", FORK_AFTER_CLARABEL.format(first=first)) == [near(1 / 19)]


@pytest.mark.parametrize("source", ["file", "standard input"])
def test_a_broken_pool_is_replaced_without_a_fork_or_a_second_run_of_the_script(source, tmp_path):
    (script := tmp_path / "script.py").write_text(BROKEN_POOL)
    output = printed(script) if source == "file" else printed("-", stdin=BROKEN_POOL)
    assert output == [1, near(0.5), near(0.5)]  # The one fork is that of the user's pool.


def test_a_worker_outlives_errors_and_printing_and_is_ended_in_the_middle_of_a_call():
    with IsolatedPool(1) as pool:
        worker = pool.submit(os.getpid).result()
        with pytest.raises(ValueError, match="invalid literal"):
            pool.submit(int, "x").result()
        assert pool.submit(os.write, 1, b"a solver's remark").result() == 17
        assert pool.submit(os.getpid).result() == worker != os.getpid()
        endless = pool.submit(time.sleep, 10**6)
        while not endless.running():
            wait([endless], timeout=0.01)
    assert isinstance(endless.exception(), ChildProcessError)
    with pytest.raises(ProcessLookupError):
        os.kill(worker, 0)


def test_a_worker_does_not_wait_on_its_standard_input():
    with IsolatedPool(1) as pool:
        assert pool.submit(os.read, 0, 1).result(timeout=60) == b""
