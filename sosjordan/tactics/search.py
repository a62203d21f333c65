"""The recursive search for a proof. Each goal is one run of the strategy loop.

A method looks at a goal and offers tries. A try either ends the proof, as a linear program does, or
applies a rule and searches for proofs of the subgoals. Each goal has an allowance of work, of which
a try gets a share. The caller raises the allowance round by round, and what one round has learned
is kept for the next. Work is counted by forecasts and not by a clock, so every run finds the same
proof.
"""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from enum import Enum
from functools import partial
from typing import NamedTuple, TypeAlias

from sosjordan.conic.settings import Settings
from sosjordan.kernel.elements import height
from sosjordan.kernel.goals import Goal
from sosjordan.kernel.leaves import Identity, Means
from sosjordan.kernel.proofs import Proof, Rule
from sosjordan.kernel.reductions import Cases, Holder, Powers, Substitution, Symmetry
from sosjordan.kernel.watch import Invalid
from sosjordan.runtime.deadline import check_time
from sosjordan.runtime.strategy import Step, run_strategy
from sosjordan.tactics.signs import evident
from sosjordan.tactics.view import View

STEP_SECONDS = 1e-3  # The forecast for one step of plain algebra.
_SECONDS_A_TERM = 2e-5  # For all the methods to look at one term of a goal.
_SHORTENING_SECONDS = 0.08  # The work that one search may spend on shorter proofs.
_SHORT = 110  # A proof that prints in fewer characters than this is not worth shortening.
_SENTENCE = 20  # The characters of a rule that is told in words.


class Priority(Enum):
    """How soon a try runs. Tries that succeed more often, or give shorter proofs, run sooner.

    The value is a handicap that is added to the try's forecast. So a try of priority `LATE` waits
    for every program that is forecast to take less than 0.02 seconds.
    """

    IMMEDIATE = 0.0
    FIRST = 0.001
    EARLY = 0.005
    MIDDLE = 0.01
    LATE = 0.02
    LATER = 0.05
    LAST = 0.4


class Try(NamedTuple):
    """One attempt of a method at a goal.

    forecast: the seconds that it takes, without the search for its subgoals.
    is_leaf: it searches for no subgoal, so a larger allowance cannot help it, and it runs once.
    share: the part of the goal's allowance that the search for its subgoals may use.
    uses_integers: it can succeed though a real point refutes the goal.
    """

    run: Callable[[], Proof | None]
    priority: Priority = Priority.IMMEDIATE
    forecast: float = 0.0
    is_leaf: bool = False
    share: float = 0.35
    uses_integers: bool = False

    @property
    def work(self) -> float:
        """What the try is charged against the allowance. The least work runs first."""
        return self.forecast + self.priority.value


Method: TypeAlias = Callable[[View, "Search"], Iterable[Try]]
Prover: TypeAlias = Callable[[Goal], Proof | None]


@dataclass
class _History:
    """What the search has done on one goal, in all its rounds."""

    proof: Proof | None = None
    tries: dict[Method, list[Try]] = field(default_factory=dict)
    spent: dict[tuple[Method, int], float] = field(default_factory=dict)  # By each try that ran.
    # For each choice of methods, an allowance that is too near the last one to be worth a run.
    exhausted: dict[tuple[Method, ...], float] = field(default_factory=dict)


@dataclass(eq=False)
class Search:
    """The state of one search: the goals seen so far, and the work spent and allowed.

    The first of the `simplifications` that applies to a goal is the only method used on it. If none
    applies, all the `methods` compete.
    """

    simplifications: Sequence[Method]
    methods: Sequence[Method]
    settings: Settings
    _views: dict[Hashable, View] = field(default_factory=dict)
    _histories: dict[View, _History] = field(default_factory=dict)
    spent: float = 0.0  # The work so far.
    _limit: float = 0.0
    _spent_on_shortening: float = 0.0
    _path: list[Method] = field(default_factory=list)  # From the first goal to the current one.

    @contextmanager
    def allowing(self, work: float) -> Iterator[None]:
        """Within the block, the search may spend this much more work."""
        before, self._limit = self._limit, self.spent + work
        try:
            yield
        finally:
            self._limit = before

    def is_within(self, *methods: Method) -> bool:
        """Whether one of these methods led to the current goal."""
        return any(method in self._path for method in methods)

    def view(self, goal: Goal) -> View:
        """The goal's view. Equal goals share one, and so share what was learned about them."""
        view = View.of(goal)
        return self._views.setdefault(view.key, view)

    def prove(self, goal: Goal, only: tuple[Method, ...] = ()) -> Proof | None:
        """A proof within the current allowance, or None. `only` replaces the usual methods."""
        if proof := evident(goal):
            return proof
        view, allowance = self.view(goal), self._limit - self.spent
        history = self._histories.setdefault(view, _History())
        if history.proof or allowance <= history.exhausted.get(only, 0.0):
            return history.proof
        history.exhausted[only] = 1.2 * allowance  # This also stops a return to the same goal.
        terms = len(view.p) * (1 + len(view.goal.definitions))
        self.spent += STEP_SECONDS + _SECONDS_A_TERM * terms
        had_samples, shortest = view.has_samples, _Shortest()
        run_strategy(self._methods_for(view, only, allowance, shortest), shortest, self.settings)
        if view.has_samples and not had_samples:
            self.spent += STEP_SECONDS * (9 if view.constraints else 3)
        history.proof = shortest.proof or history.proof
        return shortest.proof

    def apply(self, goal: Goal, rule: Rule, main: Prover | None = None) -> Proof | None:
        """The rule with proofs of its subgoals, or None. If `main` is given, it proves the last."""
        try:
            subgoals = rule.subgoals(goal)
        except Invalid:
            return None
        proofs = []
        for k, subgoal in enumerate(subgoals, 1):
            prove = main if main and k == len(subgoals) else self.prove
            if (proof := prove(subgoal)) is None:
                return None
            proofs.append(proof)
        return Proof(rule, tuple(proofs))

    def _methods_for(
        self, view: View, only: Sequence[Method], allowance: float, shortest: _Shortest
    ) -> Iterator[Iterator[Step[Proof]]]:
        """The steps of the first simplification that applies, or else those of every method.

        The loop plans each method as it receives it, so a method that raises ends only itself.
        """
        for method in () if only else self.simplifications:
            yield self._steps(view, method, allowance, shortest)
            if self._histories[view].tries.get(method):
                return
        for method in only or self.methods:
            yield self._steps(view, method, allowance, shortest)

    def _tries(self, view: View, method: Method) -> list[Try]:
        """What the method offers for this goal. It is asked once, even if it raises."""
        tries = self._histories[view].tries
        if method not in tries:
            check_time()
            tries[method] = []
            tries[method] = list(method(view, self))
        return tries[method]

    def _steps(
        self, view: View, method: Method, allowance: float, shortest: _Shortest
    ) -> Iterator[Step[Proof]]:
        """The method's tries as steps. One that failed in an earlier round now runs later."""
        spent, proofs = self._histories[view].spent, list[Proof]()

        def is_wanted(attempt: Try) -> bool:
            if shortest.proof is not None:
                left = _SHORTENING_SECONDS - self._spent_on_shortening
                return attempt.is_leaf and attempt.work <= min(_SHORTENING_SECONDS / 2, left)
            left = self._limit - self.spent
            if attempt.work > (left / 2 if attempt.is_leaf else left):
                return False
            is_cheaper_than_samples = attempt.work <= Priority.MIDDLE.value
            return is_cheaper_than_samples or attempt.uses_integers or not view.seems_false

        def run(k: int, attempt: Try) -> Iterator[Proof]:
            start = self.spent
            self.spent += attempt.work
            if shortest.proof is not None:
                self._spent_on_shortening += attempt.work
            self._path.append(method)
            try:
                with self.allowing(min(attempt.share * allowance, self._limit - self.spent)):
                    proof = attempt.run()
            finally:
                self._path.pop()
                spent[method, k] = self.spent - start
            if proof is not None:
                proofs.append(proof)
                yield proof

        for k, attempt in enumerate(self._tries(view, method)):
            if proofs:  # A method's later tries are larger, and give no shorter proofs.
                return
            if attempt.is_leaf and (method, k) in spent:
                continue
            if method in self.simplifications:
                attempt = attempt._replace(share=1.0)
            rank = max(attempt.work, 3 * (1 - attempt.share) * spent.get((method, k), 0.0))
            wanted = partial(is_wanted, attempt)
            yield Step(method.__name__, rank, partial(run, k, attempt), is_wanted=wanted)


@dataclass
class _Shortest:
    """The shortest proof so far, as the strategy loop keeps it."""

    proof: Proof | None = None

    def offer(self, finding: Proof) -> str:
        self.proof = min(self.proof or finding, finding, key=printed_length)
        return "A proof was found."

    @property
    def is_final(self) -> bool:
        return self.proof is not None and printed_length(self.proof) <= _SHORT


def printed_length(proof: Proof) -> int:
    """Roughly the number of characters in the proof's text."""
    size = 0
    for rule in proof.rules():
        if isinstance(rule, Identity) and len(rule.squares) > 1:
            size += _length_of_squares(rule)
        elif isinstance(rule, Means | Substitution | Symmetry | Cases | Powers | Holder):
            size += _SENTENCE
    return size


def _length_of_squares(identity: Identity) -> int:
    """The characters of an identity's squares. Those of one shape print as one cyclic sum."""
    shapes = {}
    for coefficient, weights, root in identity.squares:
        if len(root) > 1 or any(len(weight) > 1 for weight in weights):
            digits = coefficient.height_bits() // 2 + len(root) * (height(root) // 3)
            shapes[coefficient, len(weights), len(root)] = digits + 2 * len(weights) + 5 * len(root)
    return int(sum(shapes.values())) + min(len(identity.squares) - 1, _SENTENCE)
