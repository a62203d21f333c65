"""A proof is a tree of rules. Each rule reduces a goal to other goals, and a leaf to none.

The checker computes every goal from the user's statement, so a file cannot choose one.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from typing import ClassVar, NamedTuple

from sosjordan.kernel.goals import Case, Goal, cases_of
from sosjordan.kernel.terms import Statement
from sosjordan.kernel.watch import Invalid, require, watch


class Rule(ABC):
    kind: ClassVar[str]  # As in a file.

    @abstractmethod
    def subgoals(self, goal: Goal) -> list[Goal]:
        """Goals that together imply this one. Raises `Invalid` if the rule's own check fails."""


class Proof(NamedTuple):
    """A rule, with a proof for each of the goals that it leaves."""

    rule: Rule
    subproofs: tuple[Proof, ...] = ()  # One for each subgoal.

    def proves(self, goal: Goal) -> bool:
        """Replay the whole tree on this goal. This is the trusted check."""
        waiting = [(self, goal)]

        def steps() -> Iterator[tuple[Proof, Goal]]:
            while waiting:
                yield waiting.pop()

        try:
            for proof, subgoal in watch.progress(steps(), "steps", sum(1 for _ in self.rules())):
                watch.time()
                subgoals = proof.rule.subgoals(subgoal)
                require(len(subgoals) == len(proof.subproofs))
                waiting += zip(proof.subproofs, subgoals, strict=True)
        except Invalid:
            return False
        return True

    def __repr__(self) -> str:
        return f"<A proof by the rule '{self.rule.kind}'>"

    def rules(self) -> Iterator[Rule]:
        yield self.rule
        for proof in self.subproofs:
            yield from proof.rules()


def cases_with(statement: Statement, proofs: Sequence[Proof]) -> list[tuple[Case, Proof]]:
    """Each case of the statement with its proof.

    A proof may use a product of gaps that is too long to be expanded for every goal. Then its case
    has those products too. More true facts cannot make a false claim pass.
    """
    pairs = []
    for case, proof in zip(cases_of(statement), proofs, strict=True):
        uses_equations = any(getattr(rule, "multiples", ()) for rule in proof.rules())
        if uses_equations and any(len(term.arguments) > 2 for term in case.lifted):
            goal = case.goal(statement.names)
            lacks_product = any(f.relation == "==" and not f.polynomial for f in goal.facts)
            case = case._replace(has_long_products=lacks_product and not proof.proves(goal))
        pairs.append((case, proof))
    return pairs
