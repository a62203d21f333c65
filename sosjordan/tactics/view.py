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
from sosjordan.points.samples import SAMPLE_NOISE, FloatPolynomial, Sampler, check_time_for
from sosjordan.runtime.deadline import check_time
from sosjordan.tactics.sizes import excess_of
from sosjordan.writing.orbits import Permutation, extended

_SAMPLES = 400
_SECONDS_OF_SYMMETRY = 4e-6  # Times n⁴, since n² swaps are each tested on about n² terms.
_MOST_PERMUTED = 6  # Up to this many variables, every permutation is a candidate symmetry.


@dataclass(frozen=True, eq=False)
class View:
    """A goal without the facts and variables that it does not need, and cached answers about it.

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
                fact.key in defining or used <= goal.constants.keys() or _repeats_a_sign(goal, fact)
            )

        hypotheses = [*filter(is_hypothesis, facts)]
        polynomials = [fact.polynomial for fact in (goal.conclusion, *hypotheses)]
        counts = Counter(i for p in polynomials for i in variables_of(p))

        def is_sign_of_unused_variable(p: Element) -> bool:
            if len(p) != 1 or p.total_degree() != 1:
                return False
            (i,) = variables_of(p)
            return counts[i] == 1 and i not in goal.definitions

        needed = itertools.filterfalse(is_sign_of_unused_variable, polynomials[1:])
        used = _variables_behind(goal, [polynomials[0], *needed])
        kept = tuple(fact for fact in facts if used.issuperset(variables_of(fact.polynomial)))
        smaller = replace(
            goal,
            facts=kept,
            definitions={k: d for k, d in goal.definitions.items() if k in used},
            constants={k: term for k, term in goal.constants.items() if k in used},
        )
        return View(smaller, tuple(f for f in hypotheses if f in kept), tuple(sorted(used)))

    @cached_property
    def key(self) -> Hashable:
        """A value that is the same for equal goals."""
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
        """The variables that are defined as one of these kinds, and are not constants."""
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
        """The polynomials that the hypotheses say are zero."""
        return [fact.polynomial for fact in self.hypotheses if fact.relation == "=="]

    @cached_property
    def nonnegative(self) -> list[int]:
        """The variables that a fact says are nonnegative."""
        x = self.goal.variables
        return [i for i in self.variables if self.goal.knows(Fact(x[i]))]

    @cached_property
    def inequalities(self) -> list[Fact]:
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
        """The `inequalities`, and then the `equations`."""
        return (*self.inequalities, *(Fact(h, "==") for h in self.equations))

    @property
    def is_orthant(self) -> bool:
        """Whether the goal is a polynomial with rational coefficients, in nonnegative variables."""
        return len(self.free) == len(self.variables) == len(self.nonnegative) > 0

    @cached_property
    def is_homogeneous(self) -> bool:
        """Whether the conclusion and every constraint are homogeneous."""
        polynomials = self.p, *self.equations, *(fact.polynomial for fact in self.inequalities)
        return all(len(homogeneous_parts(p, self.goal.constants)) <= 1 for p in polynomials)

    def gradings(self, *more: Element) -> Array:
        """The weights of the variables for which the facts and `more` are homogeneous.

        The columns of the result are a basis of them.
        """
        count = len(self.goal.names)
        polynomials = (*(fact.polynomial for fact in self.goal.facts), *more)
        rows = [powers[1:] - powers[:1] for powers in map(exponents_of, polynomials)]
        fixed = [i for i in range(count) if i in self.goal.constants or i not in self.variables]
        table = np.vstack([np.zeros((1, count), dtype=int), *rows, np.eye(count, dtype=int)[fixed]])
        most_seconds = elimination_seconds(exact_array(table))
        kernel, rank = stoppable(most_seconds, fmpz_mat.nullspace, fmpz_mat(table.tolist()))
        basis = np.array([[*map(int, row[:rank])] for row in kernel.tolist()], dtype=object)
        return np.asarray(basis // np.gcd.reduce(basis, axis=0), dtype=int)

    @cached_property
    def symmetries(self) -> list[Permutation]:
        """The permutations of the variables that keep the goal.

        For many variables, only rotations and swaps are listed.
        """
        permutations = {tuple(range(len(self.goal.names))): None}
        generators: list[Permutation] = []
        known = {tuple(self.free)}
        weights = exponents_of(self.p).sum(axis=0).tolist()  # A symmetry keeps these.
        for order in _candidates(self.free):
            check_time()
            is_likely = all(weights[i] == weights[j] for i, j in zip(self.free, order, strict=True))
            if is_likely and order not in known and (permutation := self._kept_by(order)):
                generators.append(permutation)
                if len(self.free) <= _MOST_PERMUTED:
                    permutations = _generated(generators)
                    known = {tuple(g[i] for i in self.free) for g in permutations}
                else:
                    permutations[permutation] = None
        return sorted(permutations)

    @property
    def seconds_for_symmetries(self) -> float:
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
        """The symmetry that puts the free variables in this order, or () if there is none."""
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
        """The values of p at the sample `points`."""
        return FloatPolynomial(p)(self.points)

    def seems_nonnegative(self, p: Element) -> bool:
        """Whether p is nonnegative at all the sample `points`, up to rounding errors."""
        return not np.any(FloatPolynomial(p).relative(self.points) < -SAMPLE_NOISE)

    @cached_property
    def seems_false(self) -> bool:
        """Whether a sample refutes the goal, if its integers are taken as real numbers."""
        values = FloatPolynomial(self.p).relative(self.points)
        # Where a constraint only touches zero, a sample is off by the root of its residual.
        is_thin = self.equations or (self.relation == "==" and self.inequalities)
        noise = math.sqrt(SAMPLE_NOISE) if is_thin else SAMPLE_NOISE
        return bool(np.any((np.abs(values) if self.relation == "==" else -values) > noise))


def _of_moderate_size(fact: Fact) -> Fact:
    """A positive multiple of the fact whose coefficients fit in floats.

    The kernel takes it as the same fact.
    """
    excess = excess_of(fact.polynomial)
    return fact if excess == 1 else Fact(fact.polynomial / excess, fact.relation)


def _repeats_a_sign(goal: Goal, fact: Fact) -> bool:
    """Whether the fact only gives a defined variable the sign that its argument has.

    `signs_of_defined` adds such facts. Any other sign is a real hypothesis, as min(x, y) ≥ 0 is.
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
    """The goal's facts, less repeats and those that follow from the signs of the variables."""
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


def _variables_behind(goal: Goal, polynomials: Iterable[Element]) -> set[int]:
    """The variables of these polynomials, and all those that their definitions use."""
    used: set[int] = set()
    waiting = [i for p in polynomials for i in variables_of(p)]
    while waiting:
        if (k := waiting.pop()) not in used:
            used.add(k)
            waiting += [
                i
                for t in (goal.definitions[k].arguments if k in goal.definitions else ())
                for i in variables_of(t)
            ]
    return used


def _is_square(p: Element) -> bool:
    constant, factors = squarefree_factors(p)
    return bool(constant > 0) and all(k % 2 == 0 for _, k in factors)


def _candidates(free: list[int]) -> Iterator[tuple[int, ...]]:
    """The orders of the variables to test as symmetries, with the likeliest first."""
    yield from (tuple(free[k:] + free[:k]) for k in range(1, len(free)))
    for i, j in itertools.combinations(free, 2):
        yield tuple(j if k == i else i if k == j else k for k in free)
    if len(free) <= _MOST_PERMUTED:
        yield from itertools.permutations(free)


def _generated(generators: list[Permutation]) -> dict[Permutation, None]:
    """The elements of the group that the permutations generate, as the keys of a dictionary."""
    elements = [tuple(range(len(generators[0])))]
    group = dict.fromkeys(elements)
    for element in elements:
        for g in generators:
            if (image := tuple(g[i] for i in element)) not in group:
                group[image] = None
                elements.append(image)
    return group


def summands(view: View) -> list[Element]:
    """The parts of the conclusion that hold a quotient or a radical of the variables."""
    parts = grouped(view.p, view.defined("inverse", "root"))
    return [part for key, part in parts.items() if any(key)]
