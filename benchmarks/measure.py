"""One piece of work in a process of its own, with a time limit from outside."""

import importlib
import json
import math
import resource
import subprocess
import sys
import time
from typing import Any, NamedTuple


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


def measure(function: str, *arguments: Any, limit: float = 300, repeats: int = 1) -> Measurement:
    """The fastest of some runs of a function of ours.py or rivals.py, such as "ours.quartic"."""
    runs = [_run(function, arguments, limit) for _ in range(repeats)]
    best = min(runs, key=lambda run: (bool(run.failure), run.seconds))
    print(function, str(arguments)[-60:], f"{best.seconds:.3g} s", best.failure, file=sys.stderr)
    return best


def _run(function: str, arguments: tuple[Any, ...], limit: float) -> Measurement:
    command = [sys.executable, "-m", "benchmarks.measure", function, json.dumps(arguments)]
    try:
        done = subprocess.run(command, capture_output=True, text=True, timeout=limit)
    except subprocess.TimeoutExpired:
        return Measurement(None, limit, failure=f"> {limit:g}")
    if done.returncode:
        print(done.stderr[-400:], file=sys.stderr)
        missing = "ModuleNotFoundError" in done.stderr
        return Measurement(None, math.nan, failure="not installed" if missing else "failed")
    return Measurement(*json.loads(done.stdout.splitlines()[-1]))


def _peak_megabytes() -> float:
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (
        2**20 if sys.platform == "darwin" else 2**10
    )


if __name__ == "__main__":
    module_name, name = sys.argv[1].split(".")
    module = importlib.import_module(f"benchmarks.{module_name}")
    work = getattr(module, name)(*json.loads(sys.argv[2]))
    if module_name == "ours":
        module.warm_up()
    start = time.perf_counter()
    value, solver_seconds = work()
    seconds, peak = time.perf_counter() - start, _peak_megabytes()
    print("\n" + json.dumps([value, seconds, solver_seconds, peak]))
