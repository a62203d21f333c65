"""The rules that end a proof."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import groupby, starmap
from typing import ClassVar, NamedTuple

from flint import fmpq

from sosjordan.kernel import reals
from sosjordan.kernel.elements import Element, power, product, total, variables_of
from sosjordan.kernel.goals import Fact, Goal
from sosjordan.kernel.proofs import Rule
from sosjordan.kernel.terms import Term, added, multiplied, number, raised
from sosjordan.kernel.watch import Invalid, require, watch


class Square(NamedTuple):
    """coefficient × the product of the weights × root². Each weight is known to be nonnegative."""

    coefficient: fmpq
    weights: tuple[Element, ...]
    root: Element

    @property
    def value(self) -> Element:
        return product(self.coefficient * self.root, self.root, *self.weights)

    def is_positive(self, goal: Goal) -> bool:
        is_constant = self.coefficient > 0 and self.root and self.root.is_constant()
        return bool(is_constant) and all(goal.knows(Fact(weight, ">")) for weight in self.weights)


class Multiple(NamedTuple):
    """cofactor × equation, where the equation's polynomial is known to be zero."""

    equation: Element
    cofactor: Element


def vanishing(multiples: Iterable[Multiple], goal: Goal) -> Element:
    """The sum of the multiples, which is zero wherever the goal's facts hold."""
    multiples = list(multiples)
    require(all(goal.knows(Fact(multiple.equation, "==")) for multiple in multiples))
    return total((product(*multiple) for multiple in multiples), goal.one)


@dataclass(frozen=True, eq=False)
class Identity(Rule):
    """The conclusion's polynomial is Σ squares + Σ multiples.

    For a strict conclusion one square must be positive, and for an equation there are none.
    """

    kind: ClassVar[str] = "identity"
    squares: tuple[Square, ...] = ()
    multiples: tuple[Multiple, ...] = ()

    def subgoals(self, goal: Goal) -> list[Goal]:
        require(not self.remainder(goal))
        return []

    def remainder(self, goal: Goal) -> Element:
        """The conclusion's polynomial less the sum. A term that is not allowed is `Invalid`."""
        relation = goal.conclusion.relation
        require(relation != "==" or not self.squares)
        require(relation != ">" or any(square.is_positive(goal) for square in self.squares))
        require(all(square.coefficient >= 0 for square in self.squares))

        def weighted(_: object, run: Iterable[Square]) -> Element:
            """The sum of squares that share their weights, which then multiply it only once."""
            squares = list(run)
            require(all(goal.knows(Fact(weight)) for weight in squares[0].weights))
            parts = (product(c * root, root) for c, _, root in watch.progress(squares, "squares"))
            return product(total(parts, goal.one), *squares[0].weights)

        runs = groupby(self.squares, key=lambda square: square.weights)
        squares = total(starmap(weighted, runs), goal.one)
        return goal.conclusion.polynomial - squares - vanishing(self.multiples, goal)


@dataclass(frozen=True, eq=False)
class Means(Rule):
    """AM-GM: Σ k_i t_i ≥ K g, where K = Σ k_i, each t_i ≥ 0, and Π t_i^k_i = g^K.

    The conclusion is the difference of the two sides. The subgoals are that each t_i ≥ 0.
    """

    kind: ClassVar[str] = "means"
    counts: tuple[int, ...]
    terms: tuple[Element, ...]
    mean: Element

    def subgoals(self, goal: Goal) -> list[Goal]:
        require(len(self.counts) == len(self.terms) > 0 and min(self.counts) > 0)
        require(product(*map(power, self.terms, self.counts)) == power(self.mean, sum(self.counts)))
        require(goal.conclusion.relation == ">=" and goal.conclusion.polynomial == self.difference)
        return [goal.showing(Fact(term)) for term in self.terms]

    @property
    def difference(self) -> Element:
        weighted = (k * term for k, term in zip(self.counts, self.terms, strict=True))
        return total(weighted, self.mean) - sum(self.counts) * self.mean


@dataclass(frozen=True, eq=False)
class Evaluation(Rule):
    """The conclusion is about constants alone, such as π > 3, and ball arithmetic shows it."""

    kind: ClassVar[str] = "evaluation"

    def subgoals(self, goal: Goal) -> list[Goal]:
        try:
            require(reals.holds(self.relation(goal)))
        except reals.Unresolved:
            raise Invalid from None
        return []

    @staticmethod
    def relation(goal: Goal) -> Term:
        """The conclusion, with its constants in place of their variables."""
        p = goal.conclusion.polynomial
        require(goal.constants.keys() >= set(variables_of(p)))
        terms = []
        for exponents, c in p.terms():
            powers = (raised(goal.constants[i], int(k)) for i, k in enumerate(exponents) if k)
            terms.append(multiplied([number(c), *powers]))
        return Term(goal.conclusion.relation, (added(terms), number(0)))
