"""By how much each call outlasts its `time_limit`. Run it alone to see where a late call was.

python -m benchmarks.overruns [FAMILY ...] [--limits SECONDS ...] [--cpu]
"""

import argparse
import faulthandler
import multiprocessing
import os
import signal
import sys
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from multiprocessing.connection import Connection
from typing import NamedTuple

import sosjordan as sj
from benchmarks.hard_inputs import FAMILIES, Call
from benchmarks.report import table

LIMITS = 0.1, 0.6, 2.0, 6.0
_PATIENCE = 10  # Seconds past its limit at which a run is killed.


class Run(NamedTuple):
    """One call at one limit. A run with a `failure` gave no result."""

    case: str
    limit: float
    seconds: float
    failure: str = ""

    @property
    def overrun(self) -> float:
        return max(self.seconds - self.limit, 0.0)

    @property
    def keeps_promise(self) -> bool:
        return not self.failure and self.overrun <= allowance(self.limit)


def allowance(limit: float) -> float:
    """The overrun that the manual allows: 20%, or one second."""
    return max(0.2 * limit, 1.0)


def report(
    families: Sequence[str] = tuple(FAMILIES), limits: Sequence[float] = LIMITS, cpu: bool = False
) -> str:
    """The section of the page. With `cpu`, the clock counts only the time of the processor."""
    _warm_up()
    runs = {family: [*_runs(family, sorted(limits), cpu)] for family in families}
    runs["**All**"] = [run for group in runs.values() for run in group]
    header = "Family", "Inputs", "Runs", "Cut short", "Late", "Worst overrun", "In"
    late = [
        f"{run.case}, at {run.limit:g} s: {run.failure or f'{run.seconds:.1f} s'}."
        for run in runs["**All**"]
        if not run.keeps_promise
    ]
    return (
        "`time_limit` is promised to 20% or one second, whichever is more. "
        "`benchmarks/hard_inputs.py` has long problems for every call that takes it. Each runs "
        f"with limits of {', '.join(f'{limit:g}' for limit in limits)} s, until one is enough. A "
        "run is late if it breaks the promise, or raises any error but `TooLargeError`. Overruns "
        "are in seconds"
        f"{' of the processor' * cpu}. `python -m benchmarks.overruns [FAMILY ...]` prints this "
        "table, and where each late run was.\n\n"
        + table(header, [_row(family, group) for family, group in runs.items()])
        + "".join(f"\n\nLate: {line}" for line in late)
    )


def _row(family: str, runs: list[Run]) -> list[str]:
    worst = max(runs, key=lambda run: run.overrun)
    counts = (
        len({run.case for run in runs}),
        len(runs),
        sum(run.seconds >= run.limit for run in runs),
        sum(not run.keeps_promise for run in runs),
    )
    return [
        family,
        *map(str, counts),
        f"{worst.overrun:.2f}",
        f"{worst.case}, at {worst.limit:g} s",
    ]


def _runs(family: str, limits: Sequence[float], cpu: bool) -> Iterator[Run]:
    for case, build in FAMILIES[family].items():
        call = build()
        for limit in limits:
            yield (run := Run(case, limit, *_timed(call, limit, cpu)))
            print(
                f"{family}: {case}: {run.seconds:.2f} of {limit:g} s", run.failure, file=sys.stderr
            )
            if run.seconds < limit / 2:
                break


def _timed(call: Call, limit: float, cpu: bool) -> tuple[float, str]:
    """The seconds of one call, and its failure if any. A fork spares each run the imports."""
    context = multiprocessing.get_context("fork")
    receiver, sender = context.Pipe(duplex=False)
    child = context.Process(target=_perform, args=(call, limit, cpu, sender))
    child.start()
    child.join()
    return receiver.recv() if receiver.poll() else (limit + _PATIENCE, "killed")


def _perform(call: Call, limit: float, cpu: bool, sender: Connection) -> None:
    """The kernel's timers show the stack of a late call, and later end it, even inside FLINT."""
    clock: Callable[[], float] = _processor_seconds if cpu else time.monotonic
    time.monotonic = clock
    timer, alarm = (
        (signal.ITIMER_PROF, signal.SIGPROF) if cpu else (signal.ITIMER_REAL, signal.SIGALRM)
    )
    faulthandler.register(alarm, all_threads=False)
    signal.setitimer(timer, limit + allowance(limit))
    signal.setitimer(signal.ITIMER_VIRTUAL, limit + _PATIENCE)
    start, failure = clock(), ""
    try:
        with suppress(sj.TooLargeError):  # A refusal is an answer, if it comes in time.
            call(time_limit=limit)
    except Exception as error:
        failure = type(error).__name__
    sender.send((clock() - start, failure))


def _processor_seconds() -> float:
    times = os.times()
    return time.process_time() + times.children_user + times.children_system


def _warm_up() -> None:
    """Load what the calls import at first use, which the other sections leave out too."""
    sj.minimize("x^4 - x y + y^2", "x + y <= 1", exact=True)
    sj.is_copositive([[1, -1], [-1, 1]])
    sj.prove("x^2 + 1 >= 2x")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("families", nargs="*", metavar="FAMILY", help=f"of: {', '.join(FAMILIES)}")
    parser.add_argument("--limits", nargs="+", type=float, default=LIMITS, metavar="SECONDS")
    parser.add_argument("--cpu", action="store_true", help="for a machine that has other work")
    given = parser.parse_args()
    if unknown := set(given.families) - FAMILIES.keys():
        parser.error(f"there is no family {min(unknown)}. Choose among {', '.join(FAMILIES)}")
    print(report(given.families or tuple(FAMILIES), given.limits, given.cpu))


if __name__ == "__main__":
    main()
