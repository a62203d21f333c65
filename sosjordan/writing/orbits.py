"""Polynomials as a person would write them: factored, with cyclic and symmetric sums."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Container, Iterator, Sequence
from dataclasses import replace
from functools import cached_property

from flint import fmpq

from sosjordan.algebra.polynomials.elements import content, permuted, terms_of
from sosjordan.algebra.polynomials.rings import factors_of
from sosjordan.kernel.elements import Element, leading, product, ray, variables_of
from sosjordan.kernel.goals import Definition, Goal
from sosjordan.kernel.leaves import Multiple, Square
from sosjordan.kernel.terms import Term, added, multiplied, number, raised, variable
from sosjordan.writing.printing import Text

_MOST_PERMUTED = 6  # The most variables of a symmetric sum, whose 720 permutations are listed.
_PLAINNESS = 3  # A sum is written out if that is at most this many characters longer.
_MOST_SUMMANDS = 400  # A sum with more summands is not searched for orbits.
Permutation = tuple[int, ...]


def extended(goal: Goal, images: dict[int, int]) -> Permutation:
    """The permutation of all variables that extends one of the named variables, or () if none.

    A variable that is defined, such as a root, goes to the one whose definition is the image.
    """
    permutation = [images.get(i, i) for i in range(len(goal.names))]
    unnamed = {k: d for k, d in goal.definitions.items() if not d.name and k not in goal.constants}
    places = {_spelling(d): k for k, d in unnamed.items()}
    for k, d in unnamed.items():
        image = replace(d, arguments=tuple(permuted(t, permutation) for t in d.arguments))
        permutation[k] = places.get(_spelling(image), -1)
        if permutation[k] < 0:
            return ()
    return tuple(permutation)


def named_variables(goal: Goal, polynomials: Sequence[Element]) -> list[int]:
    """The named variables that the polynomials depend on, directly or through definitions."""
    return [i for i in reachable(goal, polynomials) if goal.names[i]]


def reachable(goal: Goal, polynomials: Sequence[Element]) -> list[int]:
    """The variables of the polynomials, and those in the definitions of the unnamed ones."""
    used = {i for p in polynomials for i in variables_of(p)}
    for k in sorted(goal.definitions, reverse=True) * 2:  # A substitution can reverse their order.
        if k in used and not goal.definitions[k].name:
            used.update(i for t in goal.definitions[k].arguments for i in variables_of(t))
    return sorted(used)


class Writer:
    """The writer of one goal's polynomials as terms. Cyclic sums run over `subject`'s variables."""

    def __init__(
        self, goal: Goal, subject: Sequence[Element], usual: Sequence[tuple[int, ...]]
    ) -> None:
        kept = reachable(goal, subject)
        definitions = {k: d for k, d in goal.definitions.items() if k in kept}
        self._goal, self._relevant = goal, replace(goal, definitions=definitions)
        self._variables = tuple(named_variables(goal, subject))
        self._write = Text(goal.names, usual)

    def variable(self, index: int) -> Term:
        """The term for a variable: its name, or the expression that it stands for."""
        goal = self._goal
        if goal.names[index] or index in goal.constants:
            return goal.constants.get(index, variable(index))
        if index in goal.definitions:
            return self.defined(goal.definitions[index])
        return Term("name", value=f"y{index}")

    def defined(self, definition: Definition) -> Term:
        arguments = tuple(map(self.polynomial, definition.arguments))
        if definition.kind == "value":
            return arguments[0]
        return Term(
            definition.kind, arguments, definition.order if definition.kind == "root" else None
        )

    def polynomial(self, p: Element) -> Term:
        """The polynomial expanded or factored, whichever is shorter."""
        if len(p) < 2:
            return self.expanded(p)
        return self._shortest(self._summed(terms_of(p), self.expanded), self.product([p]))

    def expanded(self, p: Element) -> Term:
        def monomial(row: Sequence[int], coefficient: fmpq) -> Term:
            order = sorted(range(len(row)), key=lambda i: i not in self._goal.constants)
            factors = (self._power(i, int(row[i])) for i in order if row[i])
            return multiplied([number(coefficient), *factors])

        terms = [*p.terms()]
        if terms and terms[0][1] < 0:
            terms.sort(key=lambda term: term[1] < 0)
        return added(monomial(*term) for term in terms)

    def product(self, factors: Sequence[Element]) -> Term:
        """The product of the factors as given, or of irreducible ones, whichever is shorter."""
        return self._shortest(
            self._factored(factors, _monomial_and_rest), self._factored(factors, factors_of)
        )

    def _factored(
        self,
        factors: Sequence[Element],
        split: Callable[[Element], tuple[fmpq, list[tuple[Element, int]]]],
    ) -> Term:
        """The product with each factor taken apart by `split`, and equal parts as powers."""
        scale, powers = fmpq(1), dict[str, tuple[Element, int]]()
        for constant, parts in map(split, factors):
            scale *= constant
            for part, k in parts:
                powers[str(part)] = part, k + powers.get(str(part), (part, 0))[1]
        singles = sorted(
            (variables_of(part)[0], k) for part, k in powers.values() if len(part) == 1
        )
        shown, longer = [self._power(*single) for single in singles], []
        for part, k in sorted(
            powers.values(), key=lambda pair: (pair[1], len(pair[0]), variables_of(pair[0]))
        ):
            # Of b - a and a - b, the one with more plus signs, unless the product needs the other.
            has_fewer = 2 * sum(c < 0 for c in part.coeffs()) > len(part)
            if (k % 2 and scale < 0 and min(part.coeffs()) < 0) or (has_fewer and not k % 2):
                part, scale = -part, scale * (-1) ** k
            if len(part) > 1:
                longer.append((part, k))
        plain = [raised(self._summed(terms_of(part), self.expanded), k) for part, k in longer]
        options = [multiplied([number(scale), *shown, *plain])]
        if longer and len(longer) == len(self._variables) and self._rotations:
            first = longer[0][0] ** longer[0][1]
            rotated = product(*(permuted(first, r) for r in self._rotations))
            if rotated == product(*(f**k for f, k in longer)):
                cyclic = Term("cyclic product", (plain[0],), self._variables)
                options.append(multiplied([number(scale), *shown, cyclic]))
        return self._shortest(*options)

    def right_side(self, squares: Sequence[Square], multiples: Sequence[Multiple] = ()) -> Term:
        """The right side of an identity, with equal squares merged and orbits as cyclic sums."""
        merged: dict[str, Square] = {}
        for square in squares:
            if value := square.value:
                old = merged.get(key := ray(value))
                ratio = 0 if old is None else leading(old.value) / leading(value)
                merged[key] = square._replace(coefficient=square.coefficient * (1 + ratio))
        factors = {
            str(s.value): [s.coefficient * self._goal.one, *s.weights, s.root, s.root]
            for s in merged.values()
        }

        def written(value: Element) -> Term:
            return self.product(factors[str(value)])

        parts = [*self._orbits([square.value for square in merged.values()], written)]
        parts += [multiplied([self.polynomial(q), self.expanded(h)]) for h, q in multiples]
        return added(parts)

    def sum_of(self, summands: Sequence[Element]) -> Term:
        return self._summed(summands, self.polynomial)

    def _summed(self, summands: Sequence[Element], written: Callable[[Element], Term]) -> Term:
        parts = sorted(
            self._orbits(summands, written), key=lambda part: self._write(part)[0] == "-"
        )
        return added(parts)

    def _orbits(
        self, summands: Sequence[Element], written: Callable[[Element], Term]
    ) -> Iterator[Term]:
        """The summands as terms, with each whole orbit as one cyclic or symmetric sum."""
        pool = {str(summand): summand for summand in summands}
        groups = [("cyclic sum", self._rotations), ("symmetric sum", self._permutations)]
        if len(pool) < len(summands) or len(pool) > _MOST_SUMMANDS:
            yield from map(written, summands)
            return
        while pool:
            first = next(iter(pool.values()))
            best, used = [written(first)], {str(first)}
            for operation, group in groups:
                orbit = _orbit_within(pool, first, group)
                if len(orbit) > len(used):
                    best = self._orbit_sum([*orbit.values()], operation, len(group), written)
                    used = set(orbit)
            pool = {key: summand for key, summand in pool.items() if key not in used}
            yield from best

    def _orbit_sum(
        self, orbit: list[Element], operation: str, order: int, written: Callable[[Element], Term]
    ) -> list[Term]:
        """An orbit as one sum over a group of this order, or as its members if that is as short."""

        def plainness(term: Term) -> tuple[int, list[str]]:
            text = self._write(term)  # People write the member that has the first letters.
            return len(text), [c for c in text if c.isalpha()]

        members = [*map(written, orbit[: 2 * len(self._variables)])]
        share = number(fmpq(len(orbit), order))
        scale, rest = _split(multiplied([share, min(members, key=plainness)]))
        summed = multiplied([scale, Term(operation, (rest,), self._variables)])
        if len(orbit) > len(self._variables):
            return [summed]
        is_short = len(self._write(added(members))) <= len(self._write(summed)) + _PLAINNESS
        return members if is_short else [summed]

    @cached_property
    def _rotations(self) -> list[Permutation]:
        v = self._variables
        return self._group(v[k:] + v[:k] for k in range(len(v)))

    @cached_property
    def _permutations(self) -> list[Permutation]:
        is_listed = self._rotations and len(self._variables) <= _MOST_PERMUTED
        return self._group(itertools.permutations(self._variables)) if is_listed else []

    def _group(self, orders: Iterator[tuple[int, ...]]) -> list[Permutation]:
        """The orders of the variables as permutations, or none if one does not extend."""
        if len(self._variables) <= 2:
            return []
        group = []
        for order in orders:
            permutation = extended(self._relevant, dict(zip(self._variables, order, strict=True)))
            if not permutation:
                return []
            group.append(permutation)
        return group

    def _power(self, index: int, exponent: int) -> Term:
        base = self.variable(index)
        if base.operation == "inverse":
            return Term("inverse", (raised(base.arguments[0], exponent),))
        return raised(base, exponent)

    def _shortest(self, *options: Term) -> Term:
        return min(options, key=lambda term: len(self._write(term)))


def _split(term: Term) -> tuple[Term, Term]:
    """The term's rational factor, and the product of its other factors."""
    first, *rest = term.arguments if term.operation == "product" else (term,)
    return (first, multiplied(rest)) if first.operation == "number" else (number(1), term)


def _spelling(definition: Definition) -> tuple[object, ...]:
    """A key that is equal for two definitions of the same quantity, such as |t| and |-t|."""
    arguments = [
        t * (-1 if definition.kind == "abs" and leading(t) < 0 else 1) for t in definition.arguments
    ]
    return definition.kind, definition.order, *sorted(map(str, arguments))


def _monomial_and_rest(p: Element) -> tuple[fmpq, list[tuple[Element, int]]]:
    if len(p) < 2:
        return factors_of(p)
    constant = content(p) * (1 if leading(p) > 0 else -1)
    return constant, [*factors_of(p.term_content())[1], (p / p.term_content() / constant, 1)]


def _orbit_within(
    pool: Container[str], p: Element, group: Sequence[Permutation]
) -> dict[str, Element]:
    """The orbit of p, keyed by each member's text. It is empty if a member is not in the pool."""
    orbit = {}
    for image in (permuted(p, g) for g in group):
        if (key := str(image)) not in pool:
            return {}
        orbit[key] = image
    return orbit
