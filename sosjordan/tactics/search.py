"""The recursive search for a proof. Each goal is one run of the strategy loop.

A method looks at a goal and offers steps. A step either ends the proof, as a linear program does,
or applies a rule and searches for proofs of the subgoals. Each goal has an allowance of work, of
which a step gets a share. The caller raises it round by round, and what a round has learned is kept
for the next. Work is counted by forecasts and not by a clock, so every run finds the same proof.
"""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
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

AT_ONCE = 1e-3  # The forecast in seconds for a step of plain algebra.
_UNCHECKED = 0.01  # A dearer step is not begun on a goal that a sample refutes.
_BRIEF, _ALL_BRIEF = 0.04, 0.08  # The work of one step that looks for a shorter proof, and of all.
_LOOKING = 1e-3  # The work of a look at a goal.
_SAMPLING = 3e-3  # The work of its samples, if it has no equation.
_LOOKING_AT_A_TERM = 2e-5
_SHORT = 110  # A proof that prints in fewer characters than this is not worth shortening.
_SENTENCE = 20  # Characters for a rule that is told in words.


class Try(NamedTuple):
    """One step of a method. A leaf does not search further, so it is never worth a second run.

    cost: the forecast in seconds, without the search for its subgoals.
    share: of the goal's allowance, which that search may use.
    """

    name: str
    cost: float
    run: Callable[[], Proof | None]
    is_leaf: bool = False
    share: float = 0.35
    relaxes: bool = True  # False if it can succeed where real numbers refute the goal.


Method: TypeAlias = Callable[[View, "Search"], Iterable[Try]]
Prover: TypeAlias = Callable[[Goal], Proof | None]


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
    _spent: float = 0.0
    _limit: float = 0.0
    _spent_on_brevity: float = 0.0
    _active: list[str] = field(default_factory=list)  # The steps from the root to here.

    @contextmanager
    def allowing(self, work: float) -> Iterator[None]:
        """Within the block, the search may spend this many more forecast seconds."""
        before, self._limit = self._limit, self._spent + work
        try:
            yield
        finally:
            self._limit = before

    def is_within(self, name: str) -> bool:
        """Whether the current goal comes from a step whose name starts like this."""
        return any(own.startswith(name) for own in self._active)

    def view(self, goal: Goal) -> View:
        """The goal's view. Equal goals share one, and so share what was learned about them."""
        view = View.of(goal)
        return self._views.setdefault(view.key, view)

    def prove(self, goal: Goal, only: Sequence[Method] = ()) -> Proof | None:
        """A proof within the current allowance, or None. `only` replaces the usual methods."""
        if proof := evident(goal):
            return proof
        view, allowance = self.view(goal), self._limit - self._spent
        memory = view.memory
        if "proof" in memory or allowance <= memory.get(("allowance", *only), 0.0):
            return memory.get("proof")
        memory["allowance", *only] = 1.2 * allowance  # This also stops a return to the same goal.
        self._spent += _LOOKING + _LOOKING_AT_A_TERM * len(view.p) * (
            1 + len(view.goal.definitions)
        )
        had_samples, best = view.has_samples, _Shortest()
        run_strategy(self._methods_for(view, only, allowance, best), best, self.settings)
        self._spent += (
            (view.has_samples > had_samples)
            * _SAMPLING
            * (1 + 2 * bool(view.equations or view.walls))
        )
        if best.proof is not None:
            memory["proof"] = best.proof
        return best.proof

    def apply(self, goal: Goal, rule: Rule, main: Prover | None = None) -> Proof | None:
        """The rule, with proofs of its subgoals. `main` proves the last one."""
        try:
            subgoals = rule.subgoals(goal)
        except Invalid:
            return None
        proofs = []
        for k, subgoal in enumerate(subgoals, 1):
            if (proof := (main if main and k == len(subgoals) else self.prove)(subgoal)) is None:
                return None
            proofs.append(proof)
        return Proof(rule, tuple(proofs))

    def _methods_for(
        self, view: View, only: Sequence[Method], allowance: float, best: _Shortest
    ) -> Iterator[Iterator[Step[Proof]]]:
        """The steps of the first simplification that applies, or else of every method.

        The loop plans each method as it receives it, so one that fails there ends only itself.
        """
        for method in () if only else self.simplifications:
            yield self._steps(view, method, allowance, best)
            if view.memory.get(("tries", method)):
                return
        for method in only or self.methods:
            yield self._steps(view, method, allowance, best)

    def _tries(self, view: View, method: Method) -> list[Try]:
        """What the method offers for this goal. It is asked once, even if it then fails."""
        if (key := ("tries", method)) not in view.memory:
            check_time()
            view.memory[key] = []
            tries = list(method(view, self))
            if method in self.simplifications:
                tries = [step._replace(share=1.0) for step in tries]
            view.memory[key] = tries
        return list(view.memory[key])

    def _steps(
        self, view: View, method: Method, allowance: float, best: _Shortest
    ) -> Iterator[Step[Proof]]:
        """A step that has failed before comes back at a cost that grows with what it ran up."""

        def is_wanted(own: Try) -> bool:
            if best.proof is not None:
                return own.is_leaf and own.cost <= min(_BRIEF, _ALL_BRIEF - self._spent_on_brevity)
            is_affordable = own.cost <= (self._limit - self._spent) / (2 if own.is_leaf else 1)
            return is_affordable and (
                own.cost <= _UNCHECKED or not (own.relaxes and view.seems_false)
            )

        def run(own: Try) -> Iterator[Proof]:
            start, self._spent = self._spent, self._spent + own.cost
            self._spent_on_brevity += own.cost * (best.proof is not None)
            self._active.append(own.name)
            try:
                with self.allowing(min(own.share * allowance, self._limit - self._spent)):
                    proof = own.run()
            finally:
                view.memory["spent", self._active.pop()] = self._spent - start
            yield from filter(None, [proof])

        for own in self._tries(view, method):
            if (before := view.memory.get(("spent", own.name))) is None or not own.is_leaf:
                yield Step(
                    own.name,
                    max(own.cost, 3 * (1 - own.share) * (before or 0)),
                    partial(run, own),
                    is_wanted=partial(is_wanted, own),
                )


@dataclass
class _Shortest:
    proof: Proof | None = None

    def offer(self, finding: Proof) -> None:
        self.proof = min(self.proof or finding, finding, key=length)

    @property
    def is_final(self) -> bool:
        return self.proof is not None and length(self.proof) <= _SHORT


def length(proof: Proof) -> int:
    """Roughly the characters that it takes to print. Squares of one shape are one cyclic sum."""
    size = 0
    for rule in proof.rules():
        if isinstance(rule, Identity):
            shapes = {
                (s.coefficient, len(s.weights), len(s.root)): s.coefficient.height_bits() // 2
                + 2 * len(s.weights)
                + len(s.root) * (5 + height(s.root) // 3)
                for s in rule.squares
                if len(s.root) > 1 or any(len(w) > 1 for w in s.weights)
            }
            size += int(sum(shapes.values())) * (len(rule.squares) > 1) + min(
                len(rule.squares) - 1, _SENTENCE
            )
        elif isinstance(rule, Means | Substitution | Symmetry | Cases | Powers | Holder):
            size += _SENTENCE
    return size
