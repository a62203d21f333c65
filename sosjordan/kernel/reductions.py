"""The rules that reduce a goal to others. Side conditions come first, and the main goal last."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import ClassVar, NamedTuple

from flint import fmpq

from sosjordan.kernel.elements import Element, composed, power, product, total, variables_of
from sosjordan.kernel.goals import Definition, Fact, Goal
from sosjordan.kernel.leaves import Multiple, vanishing
from sosjordan.kernel.proofs import Rule
from sosjordan.kernel.watch import require


@dataclass(frozen=True, eq=False)
class Lemma(Rule):
    """Show a fact, and then use it."""

    kind: ClassVar[str] = "lemma"
    fact: Fact

    def subgoals(self, goal: Goal) -> list[Goal]:
        return [goal.showing(self.fact), goal.given(self.fact)]


@dataclass(frozen=True, eq=False)
class Contradiction(Rule):
    """Assume that the conclusion fails. With an identity next, this is Stengle's form (1974)."""

    kind: ClassVar[str] = "contradiction"

    def subgoals(self, goal: Goal) -> list[Goal]:
        return [goal.given(goal.conclusion.negation).showing(goal.absurdity)]


@dataclass(frozen=True, eq=False)
class Cases(Rule):
    """Show that these facts cannot all fail, and then assume each in turn."""

    kind: ClassVar[str] = "cases"
    facts: tuple[Fact, ...]

    def subgoals(self, goal: Goal) -> list[Goal]:
        neither = goal.given(*(fact.negation for fact in self.facts))
        return [neither.showing(goal.absurdity), *map(goal.given, self.facts)]


@dataclass(frozen=True, eq=False)
class Cut(Rule):
    """An integer is at most `below`, or at least one more."""

    kind: ClassVar[str] = "cut"
    integer: Element
    below: fmpq

    def subgoals(self, goal: Goal) -> list[Goal]:
        require(self.integer in goal.integers and self.below.q == 1)
        return [
            goal.given(Fact(self.below - self.integer)),
            goal.given(Fact(self.integer - self.below - 1)),
        ]


@dataclass(frozen=True, eq=False)
class Denominator(Rule):
    """The conclusion's polynomial is factor × numerator / denominator, given the equations.

    The denominator must be positive and the factor nonnegative, or positive for a strict
    conclusion. Both need be so only where the conclusion fails: x·x will do for a form.
    """

    kind: ClassVar[str] = "denominator"
    denominator: Element
    factor: Element
    numerator: Element
    multiples: tuple[Multiple, ...] = ()

    def subgoals(self, goal: Goal) -> list[Goal]:
        p, relation = goal.conclusion.polynomial, goal.conclusion.relation
        right = product(self.factor, self.numerator) + vanishing(self.multiples, goal)
        require(product(self.denominator, p) == right)
        failing = goal.given(goal.conclusion.negation)
        return [
            failing.showing(Fact(self.denominator, ">")),
            failing.showing(Fact(self.factor, ">" if relation == ">" else ">=")),
            goal.showing(Fact(self.numerator, relation)),
        ]


@dataclass(frozen=True, eq=False)
class Powers(Rule):
    """The conclusion compares X with Y. If X ≥ 0, it is enough to compare their powers.

    For an equation, Y must be nonnegative too.
    """

    kind: ClassVar[str] = "powers"
    larger: Element  # X.
    exponent: int

    def subgoals(self, goal: Goal) -> list[Goal]:
        require(self.exponent > 0)
        relation = goal.conclusion.relation
        X, Y = self.larger, self.larger - goal.conclusion.polynomial
        signs = [Fact(X), Fact(Y)] if relation == "==" else [Fact(X)]
        comparison = Fact(power(X, self.exponent) - power(Y, self.exponent), relation)
        return [goal.showing(fact) for fact in (*signs, comparison)]


class Row(NamedTuple):
    """One term of each of the three sums in Hölder's inequality."""

    a: Element
    b: Element
    m: Element


@dataclass(frozen=True, eq=False)
class Holder(Rule):
    """Hölder's inequality, which for k = 1 is that of Cauchy and Schwarz.

    If each row has a, b ≥ 0 and a^k b = m^(k+1), their sums have A^k B ≥ M^(k+1). With `from_below`
    the conclusion is A ≥ R, which follows from M^(k+1) ≥ R^k B. Otherwise it is R ≥ M, which
    follows from R^(k+1) ≥ A^k B.
    """

    kind: ClassVar[str] = "holder"
    k: int
    rows: tuple[Row, ...]
    from_below: bool

    def subgoals(self, goal: Goal) -> list[Goal]:
        relation, k = goal.conclusion.relation, self.k
        require(k > 0 and self.rows and relation != "==")
        (A, B, M), R = self.sums, self.bound(goal)
        facts: list[Fact] = []
        for a, b, m in self.rows:
            facts += Fact(a), Fact(b), Fact(product(power(a, k), b) - power(m, k + 1), "==")
        facts += Fact(A, ">"), Fact(M)
        if self.from_below:
            facts += Fact(B, ">"), Fact(power(M, k + 1) - product(power(R, k), B), relation)
        else:
            facts += Fact(R), Fact(power(R, k + 1) - product(power(A, k), B), relation)
        return [goal.showing(fact) for fact in facts]

    @property
    def sums(self) -> Row:
        return Row(*(total(column, column[0]) for column in zip(*self.rows, strict=True)))

    def bound(self, goal: Goal) -> Element:
        """The other side R of the conclusion, which is A ≥ R or R ≥ M."""
        p = goal.conclusion.polynomial
        return self.sums.a - p if self.from_below else p + self.sums.m


class Image(NamedTuple):
    """A variable, and the polynomial that replaces it."""

    variable: int
    polynomial: Element


@dataclass(frozen=True, eq=False)
class Substitution(Rule):
    """Define new variables, and then replace variables by polynomials that are shown to equal them.

    The polynomials are in the ring with the new variables. Either list may be empty.
    """

    kind: ClassVar[str] = "substitution"
    definitions: tuple[Definition, ...] = ()
    images: tuple[Image, ...] = ()

    def subgoals(self, goal: Goal) -> list[Goal]:
        sides, goal = self.defined(goal)
        x, replaced = goal.variables, dict(self.images)
        require(len(replaced) == len(self.images) and all(0 <= i < len(x) for i in replaced))
        require(not any(i in replaced for image in replaced.values() for i in variables_of(image)))
        sides += [goal.showing(Fact(x[i] - image, "==")) for i, image in self.images]
        if not replaced:
            return [*sides, goal]
        images = [replaced.get(i, variable) for i, variable in enumerate(x)]
        definitions = {
            k: definition.changed(partial(composed, images=images))
            for k, definition in goal.definitions.items()
            if k not in replaced and not definition.name
        }
        after = Goal(
            goal.names,
            tuple(image_of(fact, images) for fact in goal.facts),
            image_of(goal.conclusion, images),
            tuple(composed(p, images) for p in goal.integers),
            {k: term for k, term in goal.constants.items() if k not in replaced},
            definitions,
        )
        return [*sides, after]

    def defined(self, goal: Goal) -> tuple[list[Goal], Goal]:
        """The conditions under which the new variables exist, and the goal with them."""
        names = [definition.name for definition in self.definitions]
        given = [name for name in names if name]
        are_new = len(set(given) - {*goal.names, "pi"}) == len(given)
        require(are_new and all(name.isidentifier() for name in given))
        sides, first = [], len(goal.names)
        goal = goal.with_variables(names)
        for k, definition in enumerate(self.definitions, first):
            require(definition.kind in ("value", "inverse", "root") and definition.order > 0)
            require(len(definition.arguments) == 1)
            require(all(i < k for i in variables_of(definition.arguments[0])))
            if (condition := definition.condition) is not None:
                sides.append(goal.showing(condition))
            goal = goal.given(*definition.facts(goal.variables[k]))
            goal = replace(goal, definitions={**goal.definitions, k: definition})
        return sides, goal


@dataclass(frozen=True, eq=False)
class Symmetry(Rule):
    """Without loss of generality, the `key` is the least of its images under some maps.

    Each map lists an image for each variable. It must fix the conclusion and the constants, and
    permute the images of the key. The subgoal keeps the facts whose images are all facts.
    It forgets which polynomials are integers, since a map need not keep them so.
    """

    kind: ClassVar[str] = "symmetry"
    key: Element
    maps: tuple[tuple[Element, ...], ...]

    def subgoals(self, goal: Goal) -> list[Goal]:
        x, p = goal.variables, goal.conclusion.polynomial
        require(all(len(images) == len(x) for images in self.maps))
        keys = [self.key, *(composed(self.key, images) for images in self.maps)]
        for images in self.maps:
            require(composed(p, images) == p and all(images[k] == x[k] for k in goal.constants))
            require(all(composed(key, images) in keys for key in keys))
        facts = [f for f in goal.facts if all(goal.knows(image_of(f, m)) for m in self.maps)]
        facts += [Fact(key - self.key) for key in keys[1:]]
        return [replace(goal, facts=tuple(facts), integers=())]


def image_of(fact: Fact, images: Sequence[Element]) -> Fact:
    """The fact with variable i replaced by images[i]."""
    image = composed(fact.polynomial, images)
    return fact if image == fact.polynomial else Fact(image, fact.relation)
