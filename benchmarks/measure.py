"""One piece of work in a process of its own, with a time limit that the kernel enforces."""

import importlib
import itertools
import json
import math
import re
import resource
import signal
import subprocess
import sys
import time
from collections import defaultdict
from collections.abc import Iterator
from contextlib import ExitStack
from pathlib import Path
from typing import Any, NamedTuple

Works = Iterator[tuple[str, tuple]]  # Titles, each with the arguments of `measure`.
HERE = Path(__file__).parents[1]
_PREPARATION = 120  # Seconds for imports and input, which the limit does not count.
_READY, _DONE = "Ready to be timed.", "Measured:"


class Result(NamedTuple):
    value: Any
    solver_seconds: float = math.nan


class Measurement(NamedTuple):
    value: Any
    seconds: float
    solver_seconds: float = math.nan
    megabytes: float = math.nan  # The process's peak.
    failure: str = ""

    @property
    def build_seconds(self) -> float:
        """Everything outside the solver: building, scanning and checking."""
        return self.seconds - self.solver_seconds

    @property
    def timed_out(self) -> bool:
        return self.failure.startswith(">")


_RUNS: dict[tuple[Path, str, str], list[Measurement]] = defaultdict(list)


def measure(function: str, *arguments: Any, limit: float = 300, repeats: int = 1) -> Measurement:
    """The fastest of some runs of a function of ours.py or rivals.py, such as "ours.quartic".

    Earlier runs of the same work count, so that one measurement serves several sections.
    """
    return by_turns([HERE], function, *arguments, limit=limit, repeats=repeats)[0]


def by_turns(
    checkouts: list[Path], function: str, *arguments: Any, limit: float = 300, repeats: int = 1
) -> list[Measurement]:
    """The same, with the sosjordan of each checkout. A slow spell of the machine falls on all."""
    work = function, json.dumps(arguments)
    while due := [checkout for checkout in checkouts if len(_RUNS[checkout, *work]) < repeats]:
        with ExitStack() as stack:
            # They import side by side, and then all but the one that is timed are at rest.
            children = [stack.enter_context(_Child(*work, limit, checkout)) for checkout in due]
            for child in children:
                child.prepare()
            for checkout, child in zip(due, children, strict=True):
                _RUNS[checkout, *work].append(run := child.run())
                title = f"{checkout.name}: {function} {work[1][-60:]}"
                print(title, f"{run.seconds:.3g} s", run.failure, file=sys.stderr)
    return [
        min(_RUNS[checkout, *work], key=lambda run: (bool(run.failure), run.seconds))
        for checkout in checkouts
    ]


class _Child(subprocess.Popen):
    """It prepares its work, says so, and starts when its input ends."""

    def __init__(self, function: str, arguments: str, limit: float, checkout: Path) -> None:
        self.limit = limit
        super().__init__(
            [sys.executable, "-m", "benchmarks.measure", function, arguments, str(limit), checkout],
            cwd=HERE,
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
        )

    def prepare(self) -> None:
        self.output = "".join(itertools.takewhile(f"{_READY}\n".__ne__, self.stdout))

    def run(self) -> Measurement:
        self.stdin.close()
        timed = self.stdout.read()
        if self.wait() == -signal.SIGALRM and timed:
            return Measurement(None, self.limit, failure=f"> {self.limit:g}")
        if self.returncode or _DONE not in timed:  # Compiled code may exit with status 0.
            print((output := self.output + timed)[-400:], file=sys.stderr)
            missing = "ModuleNotFoundError" in output
            return Measurement(None, math.nan, failure="not installed" if missing else "failed")
        return Measurement(*json.loads(timed.rpartition(_DONE)[2].splitlines()[0]))


def _peak_megabytes() -> float:
    if sys.platform == "linux":  # Its ru_maxrss starts from the parent's.
        return int(re.search(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())[1]) / 2**10
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (
        2**20 if sys.platform == "darwin" else 2**10
    )


def _perform(function: str, arguments: str, limit: str, checkout: str) -> None:
    """The kernel ends the process at an alarm, even inside compiled code."""
    signal.alarm(_PREPARATION)
    sys.path.insert(0, checkout)
    module_name, name = function.split(".")
    module = importlib.import_module(f"benchmarks.{module_name}")
    work = getattr(module, name)(*json.loads(arguments))
    if module_name == "ours":
        module.warm_up()
    signal.alarm(0)
    print(f"\n{_READY}", flush=True)
    sys.stdin.read()
    print("Started.", flush=True)
    signal.setitimer(signal.ITIMER_REAL, float(limit))
    start = time.perf_counter()
    value, solver_seconds = work()
    seconds, peak = time.perf_counter() - start, _peak_megabytes()
    signal.alarm(0)
    print(_DONE, json.dumps([value, seconds, solver_seconds, peak]), flush=True)


if __name__ == "__main__":
    _perform(*sys.argv[1:])
