"""What remains to be shown at one node of a proof: a polynomial fact, from other polynomial facts.

A statement becomes goals by giving each quotient, radical, abs, min, max and irrational constant a
variable of its own, with the facts that define it. For 1/(a + b) that is w with w (a + b) = 1.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from typing import Literal, NamedTuple, TypeAlias, cast

from sosjordan.kernel.elements import Element, leading, power, product, ray, ring, total, widened
from sosjordan.kernel.terms import (
    RING_OPERATIONS,
    Statement,
    Term,
    conditions,
    is_constant,
    margin,
    subterms,
)
from sosjordan.kernel.watch import watch

Relation: TypeAlias = Literal[">=", ">", "=="]
Kind: TypeAlias = Literal["value", "inverse", "root", "abs", "min", "max"]
# The product of the gaps of a maximum of n terms has 2^n terms. A longer one is left out.
_MOST_PRODUCT_TERMS = 2**10


@dataclass(frozen=True, eq=False)
class Fact:
    """polynomial >= 0, polynomial > 0 or polynomial == 0."""

    polynomial: Element
    relation: Relation = ">="

    @property
    def negation(self) -> Fact:
        if self.relation == "==":
            return Fact(power(self.polynomial, 2), ">")
        return Fact(-self.polynomial, ">" if self.relation == ">=" else ">=")

    @cached_property
    def key(self) -> tuple[str, Relation]:
        """A key that two facts share if one is a multiple of the other, and so says the same."""
        p = self.polynomial
        return ray(-p if self.relation == "==" and leading(p) < 0 else p), self.relation


@dataclass(frozen=True, eq=False)
class Definition:
    """What a variable y stands for.

    value: the argument. inverse: 1 over it. root: its nonnegative root of this `order`.
    abs, min, max: of the arguments. A variable with no `name` is printed as what it stands for.
    """

    kind: Kind
    arguments: tuple[Element, ...]
    order: int = 1
    name: str = ""

    @property
    def condition(self) -> Fact | None:
        """What must hold for such a y to exist."""
        t = self.arguments[0]
        if self.kind == "inverse":
            return Fact(power(t, 2), ">")
        return Fact(t) if self.kind == "root" else None

    def facts(self, y: Element) -> list[Fact]:
        """What is then known about y. The last is an equation, which is 0 = 0 if it is too long."""
        t = self.arguments[0]
        if self.kind == "value":
            return [Fact(y - t, "==")]
        if self.kind == "inverse":
            return [Fact(y * t - 1, "==")]
        if self.kind == "root":
            return [Fact(y), Fact(power(y, self.order) - t, "==")]
        gaps = self.gaps(y)
        signs = [y, *gaps] if self.kind == "abs" else gaps
        return [*map(Fact, signs), _one_vanishes(gaps)]

    def changed(self, change: Callable[[Element], Element]) -> Definition:
        """The definition with the change applied to each argument."""
        return replace(self, arguments=tuple(map(change, self.arguments)))

    def gaps(self, y: Element) -> list[Element]:
        """The distances of an abs, min or max y from its options. All are ≥ 0, and one is zero."""
        options = [self.arguments[0], -self.arguments[0]] if self.kind == "abs" else self.arguments
        return [t - y if self.kind == "min" else y - t for t in options]


@dataclass(frozen=True, eq=False)
class Goal:
    """The `conclusion` holds wherever the `facts` do and the `integers` are whole numbers.

    `constants` gives the value of some variables. `names` and `definitions` are for people and for
    the search: no step is checked against them.
    """

    names: tuple[str, ...]
    facts: tuple[Fact, ...]
    conclusion: Fact
    integers: tuple[Element, ...] = ()
    constants: Mapping[int, Term] = field(default_factory=dict)
    definitions: Mapping[int, Definition] = field(default_factory=dict)

    @cached_property
    def variables(self) -> tuple[Element, ...]:
        return tuple(ring(len(self.names)).gens())

    @property
    def one(self) -> Element:
        return ring(len(self.names)).constant(1)

    @property
    def absurdity(self) -> Fact:
        """0 > 0. To show it is to show that the facts contradict each other."""
        return Fact(0 * self.one, ">")

    @cached_property
    def _keys(self) -> frozenset[tuple[str, Relation]]:
        return frozenset(fact.key for fact in self.facts)

    def knows(self, fact: Fact) -> bool:
        """Whether it is one of the facts, or weaker than one."""
        text, relation = fact.key
        return fact.key in self._keys or (relation == ">=" and (text, ">") in self._keys)

    def given(self, *facts: Fact) -> Goal:
        return replace(self, facts=self.facts + facts)

    def showing(self, conclusion: Fact) -> Goal:
        return replace(self, conclusion=conclusion)

    def with_variables(self, names: Sequence[str]) -> Goal:
        """The same goal with further variables, about which nothing is known yet."""
        if not names:
            return self
        count = len(self.names) + len(names)
        watch.size("dimension", count, "The proof")

        widen = partial(widened, variables=count)
        return Goal(
            (*self.names, *names),
            tuple(Fact(widen(fact.polynomial), fact.relation) for fact in self.facts),
            Fact(widen(self.conclusion.polynomial), self.conclusion.relation),
            tuple(map(widen, self.integers)),
            self.constants,
            {k: definition.changed(widen) for k, definition in self.definitions.items()},
        )


class Case(NamedTuple):
    """One relation of a claim, on one branch of its domain."""

    hypotheses: tuple[Term, ...]
    conclusion: Term
    has_long_products: bool = False  # Whether even the longest products of gaps are facts.

    @property
    def lifted(self) -> list[Term]:
        """The subterms that get a variable of their own, in the order of those variables."""
        relations = self.conclusion, *self.hypotheses
        sides = [side for relation in relations for side in relation.arguments]
        return [term for term in subterms(sides) if term.operation not in RING_OPERATIONS]

    @property
    def assumed(self) -> list[Term]:
        """The hypotheses, and that every term is defined."""
        return [*self.hypotheses, *conditions([self.conclusion, *self.hypotheses])]

    def goal(self, names: tuple[str, ...]) -> Goal:
        """The case as polynomials, in the named variables and one more for each lifted term."""
        lifted = dict(enumerate(self.lifted, len(names)))
        watch.size("dimension", len(names) + len(lifted), "The claim")
        context = ring(len(names) + len(lifted))
        y = {term: context.gen(k) for k, term in lifted.items()}

        def expanded(term: Term) -> Element:
            match term.operation:
                case "number":
                    return context.constant(term.value)
                case "variable":
                    return context.gen(term.value)
                case "sum":
                    return total(map(expanded, term.arguments), context.constant(0))
                case "product":
                    return product(*map(expanded, term.arguments))
                case "power":
                    return power(expanded(term.arguments[0]), term.value)
            return y[term]

        def fact(relation: Term) -> Fact:
            expression, sign = margin(relation)
            return Fact(expanded(expression), cast(Relation, sign))

        facts = [fact(relation) for relation in self.assumed if relation.operation != "integer"]
        definitions = {}
        for k, term in lifted.items():
            if term.operation == "algebraic":
                facts += _isolating(y[term], term)
            elif term.operation not in ("pi", "function"):
                kind, arguments = cast(Kind, term.operation), tuple(map(expanded, term.arguments))
                definitions[k] = Definition(kind, arguments, term.value or 1)
                facts += definitions[k].facts(y[term])
                if self.has_long_products and kind in ("min", "max"):
                    facts[-1] = Fact(product(*definitions[k].gaps(y[term])), "==")
        integers = [expanded(h.arguments[0]) for h in self.hypotheses if h.operation == "integer"]
        constants = {k: term for k, term in lifted.items() if is_constant(term)}
        all_names = names + ("",) * len(lifted)
        conclusion = fact(self.conclusion)
        return Goal(all_names, tuple(facts), conclusion, tuple(integers), constants, definitions)


def cases_of(statement: Statement) -> list[Case]:
    """A case for each branch of the domain and each part of the claim. Together they imply it."""
    claim = statement.conclusions
    # One part of a claim may rely on the whole claim being defined.
    defined = tuple(conditions(claim)) if len(claim) > 1 else ()
    return [Case(branch + defined, relation) for branch in statement.branches for relation in claim]


def _one_vanishes(gaps: Sequence[Element]) -> Fact:
    """The fact that the product of the gaps is zero, or 0 = 0 if that product is too long."""
    whole = product(*gaps[:2])
    for gap in gaps[2:]:
        whole = product(whole, gap)
        if len(whole) > _MOST_PRODUCT_TERMS:
            return Fact(0 * whole, "==")
    return Fact(whole, "==")


def _isolating(y: Element, term: Term) -> Iterator[Fact]:
    """The facts that y is this algebraic number: its two bounds, and its equation."""
    coefficients, low, high = term.value
    yield from (Fact(y - low, ">"), Fact(high - y, ">"))
    yield Fact(total((c * power(y, k) for k, c in enumerate(coefficients)), y), "==")
