"""A goal with only the facts that matter, and what the methods want to know about it."""

from __future__ import annotations

import itertools
import math
from collections import Counter
from collections.abc import Hashable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
from flint import fmpz_mat

from sosjordan.algebra.arithmetic.linear import elimination_seconds
from sosjordan.algebra.arithmetic.numbers import Array, exact_array
from sosjordan.algebra.arithmetic.stoppable import stoppable
from sosjordan.algebra.polynomials.elements import grouped, homogeneous_parts, permuted
from sosjordan.algebra.polynomials.rings import exponents_of, squarefree_factors
from sosjordan.derivations import termwise
from sosjordan.kernel.elements import Element, leading, variables_of
from sosjordan.kernel.goals import Fact, Goal, Relation
from sosjordan.runtime.deadline import check_time
from sosjordan.tactics.samples import NOISE, FloatPolynomial, Sampler, check_time_for, excess_of
from sosjordan.writing.orbits import Permutation, extended

_SAMPLES = 400
_SECONDS_OF_SYMMETRY = 4e-6  # Each pair of variables is swapped, in about as many facts.
_MOST_PERMUTED = 6  # Up to this many variables, every permutation is a candidate symmetry.


@dataclass(frozen=True, eq=False)
class View:
    """A goal without its idle facts and variables, with cached answers about it.

    A proof refers to facts by their values, so a proof of this smaller goal also proves the
    original one.
    """

    goal: Goal
    hypotheses: tuple[Fact, ...]  # The facts that do not just define a variable.
    variables: tuple[int, ...]  # Those that still occur.
    memory: dict[Hashable, Any] = field(default_factory=dict)  # What methods have worked out.

    @staticmethod
    def of(goal: Goal) -> View:
        check_time_for(*(fact.polynomial for fact in (goal.conclusion, *goal.facts)))
        x = goal.variables
        defining = {fact.key for k, d in goal.definitions.items() for fact in d.facts(x[k])}
        facts = [*map(_of_moderate_size, _without_evident(goal, defining))]

        def is_hypothesis(fact: Fact) -> bool:
            used = set(variables_of(fact.polynomial))
            return not used or not (
                fact.key in defining or used <= goal.constants.keys() or _is_echo(goal, fact)
            )

        hypotheses = [*filter(is_hypothesis, facts)]
        counts = Counter(
            i for fact in (goal.conclusion, *hypotheses) for i in variables_of(fact.polynomial)
        )
        lone = [
            f
            for f in hypotheses
            if len(f.polynomial) == 1
            and f.polynomial.total_degree() == 1
            and counts[i := variables_of(f.polynomial)[0]] == 1
            and i not in goal.definitions
        ]
        live = _closure(
            goal, (f.polynomial for f in (goal.conclusion, *hypotheses) if f not in lone)
        )
        kept = tuple(fact for fact in facts if live.issuperset(variables_of(fact.polynomial)))
        smaller = replace(
            goal,
            facts=kept,
            definitions={k: d for k, d in goal.definitions.items() if k in live},
            constants={k: term for k, term in goal.constants.items() if k in live},
        )
        return View(smaller, tuple(f for f in hypotheses if f in kept), tuple(sorted(live)))

    @cached_property
    def key(self) -> Hashable:
        goal = self.goal
        facts = frozenset(fact.key for fact in goal.facts)
        return (
            goal.names,
            facts,
            str(self.p),
            self.relation,
            (*goal.definitions,),
            len(goal.integers),
        )

    @property
    def p(self) -> Element:
        """The polynomial of the conclusion."""
        return self.goal.conclusion.polynomial

    @property
    def relation(self) -> Relation:
        return self.goal.conclusion.relation

    def defined(self, *kinds: str) -> list[int]:
        """The variables of these kinds that are not constants."""
        return [
            k
            for k, d in self.goal.definitions.items()
            if d.kind in kinds and k not in self.goal.constants
        ]

    @cached_property
    def free(self) -> list[int]:
        """The variables that occur, and are neither constants nor defined by others."""
        return [
            i
            for i in self.variables
            if i not in self.goal.definitions and i not in self.goal.constants
        ]

    @cached_property
    def is_polynomial(self) -> bool:
        """Whether no quotient, radical, abs, min or max of a variable is left."""
        is_algebraic = all(d.kind == "root" for d in self.goal.definitions.values())
        return is_algebraic and self.goal.constants.keys() >= self.goal.definitions.keys()

    @cached_property
    def equations(self) -> list[Element]:
        return [fact.polynomial for fact in self.hypotheses if fact.relation == "=="]

    @cached_property
    def nonnegative(self) -> list[int]:
        """The variables that a fact says are nonnegative."""
        x = self.goal.variables
        return [i for i in self.variables if self.goal.knows(Fact(x[i]))]

    @cached_property
    def walls(self) -> list[Fact]:
        """The inequalities among the hypotheses that really cut the domain.

        Left out are squares, and what follows term by term from the signs of the variables.
        """
        cutting = (
            f for f in self.hypotheses if f.relation != "==" and not _is_square(f.polynomial)
        )
        return [
            f
            for f in cutting
            if (len(f.polynomial) == 1 and leading(f.polynomial) < 0)
            or termwise(self.goal.showing(Fact(f.polynomial))) is None
        ]

    @property
    def constraints(self) -> tuple[Fact, ...]:
        """The `walls`, and then the `equations`."""
        return (*self.walls, *(Fact(h, "==") for h in self.equations))

    @property
    def is_orthant(self) -> bool:
        """Whether it is a polynomial with rational coefficients, in nonnegative variables."""
        return len(self.free) == len(self.variables) == len(self.nonnegative) > 0

    @cached_property
    def is_homogeneous(self) -> bool:
        polynomials = self.p, *self.equations, *(fact.polynomial for fact in self.walls)
        return all(len(homogeneous_parts(p, self.goal.constants)) <= 1 for p in polynomials)

    def gradings(self, *more: Element) -> Array:
        """As columns, a basis of the weights in which the facts and `more` are homogeneous."""
        count = len(self.goal.names)
        polynomials = (*(fact.polynomial for fact in self.goal.facts), *more)
        rows = [own[1:] - own[:1] for own in map(exponents_of, polynomials)]
        fixed = [i for i in range(count) if i in self.goal.constants or i not in self.variables]
        table = np.vstack([np.zeros((1, count), dtype=int), *rows, np.eye(count, dtype=int)[fixed]])
        most_seconds = elimination_seconds(exact_array(table))
        kernel, rank = stoppable(most_seconds, fmpz_mat.nullspace, fmpz_mat(table.tolist()))
        basis = np.array([[*map(int, row[:rank])] for row in kernel.tolist()], dtype=object)
        return np.asarray(basis // np.gcd.reduce(basis, axis=0), dtype=int)

    @cached_property
    def symmetries(self) -> list[Permutation]:
        """Permutations that keep the goal: all of them, or for many variables the simplest."""
        found = {tuple(range(len(self.goal.names))): None}
        generators: list[Permutation] = []
        known = {tuple(self.free)}
        weights = exponents_of(self.p).sum(axis=0).tolist()  # A symmetry keeps these.
        for order in _candidates(self.free):
            check_time()
            is_likely = all(weights[i] == weights[j] for i, j in zip(self.free, order, strict=True))
            if is_likely and order not in known and (permutation := self._kept_by(order)):
                generators.append(permutation)
                if len(self.free) <= _MOST_PERMUTED:
                    found = _generated(generators)
                    known = {tuple(g[i] for i in self.free) for g in found}
                else:
                    found[permutation] = None
        return sorted(found)

    @property
    def cost_of_symmetries(self) -> float:
        """The forecast in seconds to find the `symmetries` of many variables, and to use them."""
        count = len(self.free)
        return _SECONDS_OF_SYMMETRY * count**4 if count > _MOST_PERMUTED else 0.0

    @cached_property
    def group(self) -> list[Permutation]:
        """A group of symmetries that is small enough to list."""
        if len(self.free) <= _MOST_PERMUTED:
            return self.symmetries
        rotation = self._kept_by((*self.free[1:], self.free[0]))
        return sorted(_generated([rotation])) if rotation else self.symmetries[:1]

    def _kept_by(self, order: Sequence[int]) -> Permutation:
        g = extended(self.goal, dict(zip(self.free, order, strict=True)))
        is_kept = g and permuted(self.p, g) == self.p
        images = (Fact(permuted(f.polynomial, g), f.relation) for f in self.goal.facts)
        return g if is_kept and all(map(self.goal.knows, images)) else ()

    @cached_property
    def sampler(self) -> Sampler:
        return Sampler(self.goal, self.free, self.hypotheses)

    @cached_property
    def points(self) -> Array:
        """Random floating-point points at which the facts hold, in rows. There may be none."""
        return self.sampler.random(_SAMPLES)

    @property
    def has_samples(self) -> bool:
        return "points" in vars(self)

    @property
    def is_absurdity(self) -> bool:
        """Whether the conclusion is 0 > 0, so that the facts must contradict each other."""
        return not self.p and self.relation == ">"

    def values(self, p: Element) -> Array:
        return FloatPolynomial(p)(self.points)

    def seems_nonnegative(self, p: Element) -> bool:
        return not np.any(FloatPolynomial(p).relative(self.points) < -NOISE)

    @cached_property
    def seems_false(self) -> bool:
        """Whether a sample refutes it, integers aside. Then no dear method is worth a try."""
        values = FloatPolynomial(self.p).relative(self.points)
        # Where an equation only touches zero, a sample is off by the root of its residual.
        noise = math.sqrt(NOISE) if self.equations else NOISE
        return bool(np.any((np.abs(values) if self.relation == "==" else -values) > noise))


def _of_moderate_size(fact: Fact) -> Fact:
    """The same fact to the checker, which knows every positive multiple of what it knows."""
    excess = excess_of(fact.polynomial)
    return fact if excess == 1 else Fact(fact.polynomial / excess, fact.relation)


def _is_echo(goal: Goal, fact: Fact) -> bool:
    """Whether it only repeats, for a defined variable, the sign that its argument has.

    `signs_of_defined` carries a strict sign both ways. Any other sign is a real hypothesis, as
    min(x, y) ≥ 0 is.
    """
    p, used = fact.polynomial, variables_of(fact.polynomial)
    if len(p) != 1 or len(used) != 1 or fact.relation == "==" or used[0] not in goal.definitions:
        return False
    kind = goal.definitions[used[0]].kind
    is_strict_sign = fact.relation == ">" and p.total_degree() == 1
    return kind == "value" or (
        is_strict_sign and (kind == "inverse" or (kind == "root" and leading(p) > 0))
    )


def _without_evident(goal: Goal, defining: set[Any]) -> list[Fact]:
    """Without repeats, and without what the signs of the variables already say."""
    facts = [*{fact.key: fact for fact in goal.facts}.values()]
    facts = [f for f in facts if f.relation != ">=" or not goal.knows(Fact(f.polynomial, ">"))]

    def is_needed(fact: Fact) -> bool:
        p = fact.polynomial
        check_time_for(p)
        if (len(p) == 1 and p.total_degree() == 1) or (fact.key in defining and p):
            return True
        others = (
            replace(goal, facts=tuple(f for f in facts if f is not fact)) if len(p) == 1 else goal
        )
        return termwise(others.showing(fact)) is None

    return [*filter(is_needed, facts)]


def _closure(goal: Goal, polynomials: Iterable[Element]) -> set[int]:
    live: set[int] = set()
    waiting = [i for p in polynomials for i in variables_of(p)]
    while waiting:
        if (k := waiting.pop()) not in live:
            live.add(k)
            waiting += [
                i
                for t in (goal.definitions[k].arguments if k in goal.definitions else ())
                for i in variables_of(t)
            ]
    return live


def _is_square(p: Element) -> bool:
    constant, factors = squarefree_factors(p)
    return bool(constant > 0) and all(k % 2 == 0 for _, k in factors)


def _candidates(free: list[int]) -> Iterator[tuple[int, ...]]:
    yield from (tuple(free[k:] + free[:k]) for k in range(1, len(free)))
    for i, j in itertools.combinations(free, 2):
        yield tuple(j if k == i else i if k == j else k for k in free)
    if len(free) <= _MOST_PERMUTED:
        yield from itertools.permutations(free)


def _generated(generators: list[Permutation]) -> dict[Permutation, None]:
    elements = [tuple(range(len(generators[0])))]
    found = dict.fromkeys(elements)
    for element in elements:
        for g in generators:
            if (image := tuple(g[i] for i in element)) not in found:
                found[image] = None
                elements.append(image)
    return found


def summands(view: View) -> list[Element]:
    """The parts of the conclusion that hold a quotient or a radical of the variables."""
    parts = grouped(view.p, view.defined("inverse", "root"))
    return [part for key, part in parts.items() if any(key)]
