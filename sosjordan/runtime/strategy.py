"""The one loop that answers every question. It holds no mathematics.

A question gives a list of methods, something that keeps the best that is known, and a deadline. A
method is a sequence of steps, such as the identities of rising degree. A step reports findings as
it goes, and may propose further steps, such as rounding the Gram matrices that it has just found.
The loop always runs the waiting step of least priority, so no method starves another.
"""

from __future__ import annotations

import time
import warnings
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from functools import partial
from typing import Generic, NamedTuple, Protocol, TypeVar

from sosjordan.runtime.capacity import OutOfRangeError
from sosjordan.runtime.deadline import OutOfTime, check_time, seconds_left, until
from sosjordan.runtime.errors import InputError, TooLargeError, caller_level, shown
from sosjordan.runtime.progress import tracked

_FIRST_SLICE = 0.05  # Seconds: about one semidefinite program with its rounding.
Finding = TypeVar("Finding")
Offered = TypeVar("Offered", contravariant=True)


class MethodFailedWarning(RuntimeWarning):
    """A method raised an error that nothing expected. The tests turn this into an error."""


@dataclass(frozen=True)
class Step(Generic[Finding]):
    """One try at a question.

    priority: the step with the least goes first. It is a forecast of the step's seconds, raised if
        the step is unlikely to pay. It comes from the size of the problem and never from a clock,
        so that every run takes the same path.
    run: yields findings, and steps that follow from them.
    is_essential: the question cannot be posed without this step, so a `TooLargeError` in it goes to
        the caller. In any other step that error just ends the method.
    is_wanted: asked before each turn. A step that is not wanted waits, since a later finding may
        overturn the answer that made it needless.
    """

    name: str
    priority: float
    run: Callable[[], Iterable[Finding | Step[Finding]]]
    is_essential: bool = False
    is_wanted: Callable[[], bool] = field(default=lambda: True)


class Trial(NamedTuple):
    """The record of one step, as results list it in `attempts`."""

    method: str
    outcome: str
    seconds: float


class Best(Protocol[Offered]):
    """The best that is known about a question."""

    def offer(self, finding: Offered) -> str | None:
        """Keep the finding if it adds something. What is known must never become less.

        It returns the words for the record of the step, or None if the finding's own will do.
        """

    @property
    def is_final(self) -> bool:
        """Whether no further step could improve the answer."""


class Clock(Protocol):
    """The part of the settings that the loop reads."""

    @property
    def expired(self) -> bool: ...

    @property
    def deadline(self) -> float: ...

    @property
    def progress(self) -> bool: ...


def run_strategy(
    methods: Iterable[Iterable[Step[Finding]]], best: Best[Finding], clock: Clock
) -> tuple[Trial, ...]:
    """Run steps by their priorities, until `best` is final, none is left, or time is up.

    Steps of equal priority run in the order in which they came. The first step is begun however
    little time there is. A step that is cut short, or fails, keeps what it has reported. That ends
    its method, and the others go on.
    """
    queue, trials = _Queue[Finding](), list[Trial]()

    def enqueue(method: Iterable[Step[Finding]], deadline: float) -> None:
        """Queue a method's next step. Planning that is work too, and may fail as a step does."""
        start = time.perf_counter()
        try:
            with until(deadline):
                queue.add(method)
        except Exception as error:
            trials.append(Trial("planning a step", _failure(error), time.perf_counter() - start))

    deadline = max(clock.deadline, time.monotonic())
    for method in methods:
        enqueue(method, deadline)
    deadline = max(deadline, time.monotonic())  # Planning must not use up the first step's moment.
    for step, rest in tracked(queue, clock.progress, "tries"):
        start, outcome = time.perf_counter(), "Nothing was found."
        try:
            with until(deadline):
                for item in step.run():
                    if isinstance(item, Step):
                        queue.add([item])
                    else:
                        outcome = best.offer(item) or str(item)
        except Exception as error:
            if step.is_essential and isinstance(error, TooLargeError):
                raise
            outcome, rest = _failure(error), iter(())
        trials.append(Trial(step.name, outcome, time.perf_counter() - start))
        if best.is_final or clock.expired or seconds_left() < 0:
            break
        enqueue(rest, deadline)
    return tuple(trials)


def _failure(error: Exception) -> str:
    """The outcome of a step that raised this error. Bad input is raised again, for the user."""
    if isinstance(error, OutOfTime):
        return "There was no time for it."
    if isinstance(error, TooLargeError | OutOfRangeError):
        return str(error)
    if isinstance(error, InputError | MethodFailedWarning):
        raise error
    cause = f"{type(error).__name__}: {shown(error)}"
    message = f"One method failed, and the answer rests on the others. {cause}"
    warnings.warn(message, MethodFailedWarning, stacklevel=caller_level())
    return f"It failed with {cause}"


def in_slices(
    name: str, work: Iterator[float | Finding], first_priority: float = 0.0
) -> Iterator[Step[Finding]]:
    """The steps that do one long piece of work in slices, so that other methods get their turns.

    The work yields findings, and between them forecasts of the seconds that it has just spent. It
    is paused at either. A slice is at most as long as all the earlier ones together.
    """
    spent, is_done = 0.0, False

    def run(allowance: float) -> Iterator[Finding]:
        nonlocal spent, is_done
        for item in work:
            check_time()
            if not isinstance(item, float):
                yield item
                return  # It may be final.
            if (spent := spent + item) >= allowance:
                return
        is_done = True

    while not is_done:
        yield Step(name, max(spent, first_priority), partial(run, max(2 * spent, _FIRST_SLICE)))


class _Queue(Generic[Finding]):
    """The next step of each method, with the rest of that method. The least priority is first."""

    def __init__(self) -> None:
        self._waiting: list[tuple[Step[Finding], Iterator[Step[Finding]]]] = []

    def add(self, method: Iterable[Step[Finding]]) -> None:
        rest = iter(method)
        if (step := next(rest, None)) is not None:
            self._waiting.append((step, rest))

    def __iter__(self) -> Iterator[tuple[Step[Finding], Iterator[Step[Finding]]]]:
        while wanted := [k for k, (step, _) in enumerate(self._waiting) if step.is_wanted()]:
            yield self._waiting.pop(min(wanted, key=lambda k: self._waiting[k][0].priority))
