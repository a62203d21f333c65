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

_MOST_PERMUTED = 6  # Variables of a symmetric sum. The 720 permutations of these are listed.
_PLAINNESS = 3  # a + b + c reads better than its cyclic sum, though it is a little longer.
_MOST_SUMMANDS = 400  # More are not searched for orbits.
Permutation = tuple[int, ...]


def extended(goal: Goal, images: dict[int, int]) -> Permutation:
    """A permutation of the named variables, with the defined ones following where they can."""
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
    """Those that the polynomials depend on, also through defined variables."""
    return [i for i in reachable(goal, polynomials) if goal.names[i]]


def reachable(goal: Goal, polynomials: Sequence[Element]) -> list[int]:
    """The variables of the polynomials, and those in the definitions of the unnamed ones."""
    used = {i for p in polynomials for i in variables_of(p)}
    for k in sorted(goal.definitions, reverse=True) * 2:  # A substitution can reverse their order.
        if k in used and not goal.definitions[k].name:
            used.update(i for t in goal.definitions[k].arguments for i in variables_of(t))
    return sorted(used)


class Writer:
    """Turns the polynomials of one goal into terms. Orbits run over the variables of `subject`."""

    def __init__(
        self, goal: Goal, subject: Sequence[Element], usual: Sequence[tuple[int, ...]]
    ) -> None:
        kept = reachable(goal, subject)
        self._goal, self._own = (
            goal,
            replace(goal, definitions={k: d for k, d in goal.definitions.items() if k in kept}),
        )
        self._variables = tuple(named_variables(goal, subject))
        self._write = Text(goal.names, usual)

    def variable(self, index: int) -> Term:
        goal = self._goal
        if goal.names[index] or index in goal.constants:
            return goal.constants.get(index, variable(index))
        return (
            self.defined(goal.definitions[index])
            if index in goal.definitions
            else Term("name", value=f"y{index}")
        )

    def defined(self, definition: Definition) -> Term:
        arguments = tuple(map(self.polynomial, definition.arguments))
        if definition.kind == "value":
            return arguments[0]
        return Term(
            definition.kind, arguments, definition.order if definition.kind == "root" else None
        )

    def polynomial(self, p: Element) -> Term:
        """Expanded or factored, whichever is shorter."""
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
        """As it is given or in irreducible factors, whichever is shorter."""
        return self._shortest(
            self._factored(factors, _monomial_and_rest), self._factored(factors, factors_of)
        )

    def _factored(
        self,
        factors: Sequence[Element],
        split: Callable[[Element], tuple[fmpq, list[tuple[Element, int]]]],
    ) -> Term:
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
            longer += [(part, k)] * (len(part) > 1)
        plain = [raised(self._summed(terms_of(part), self.expanded), k) for part, k in longer]
        options = [multiplied([number(scale), *shown, *plain])]
        if longer and len(longer) == len(self._variables) and self._rotations:
            first = longer[0][0] ** longer[0][1]
            if product(*(permuted(first, r) for r in self._rotations)) == product(
                *(f**k for f, k in longer)
            ):
                options.append(
                    multiplied(
                        [
                            number(scale),
                            *shown,
                            Term("cyclic product", (plain[0],), self._variables),
                        ]
                    )
                )
        return self._shortest(*options)

    def right_side(self, squares: Sequence[Square], multiples: Sequence[Multiple] = ()) -> Term:
        """Of an identity. Equal squares are merged, and orbits of them are summed."""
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
                    # The member that uses the first variables, as people write it.
                    members = [
                        written(member)
                        for member in itertools.islice(orbit.values(), len(self._variables) * 2)
                    ]
                    chosen = min(
                        members,
                        key=lambda term: (
                            len(text := self._write(term)),
                            [c for c in text if c.isalpha()],
                        ),
                    )
                    scale, rest = _split(multiplied([number(fmpq(len(orbit), len(group))), chosen]))
                    summed = multiplied([scale, Term(operation, (rest,), self._variables)])
                    whole = (
                        [written(member) for member in orbit.values()]
                        if len(orbit) <= len(self._variables)
                        else []
                    )
                    is_shorter = (
                        whole
                        and len(self._write(added(whole))) <= len(self._write(summed)) + _PLAINNESS
                    )
                    best, used = whole if is_shorter else [summed], set(orbit)
            pool = {key: summand for key, summand in pool.items() if key not in used}
            yield from best

    @cached_property
    def _rotations(self) -> list[Permutation]:
        v = self._variables
        return self._group(v[k:] + v[:k] for k in range(len(v)))

    @cached_property
    def _permutations(self) -> list[Permutation]:
        is_listed = self._rotations and len(self._variables) <= _MOST_PERMUTED
        return self._group(itertools.permutations(self._variables)) if is_listed else []

    def _group(self, orders: Iterator[tuple[int, ...]]) -> list[Permutation]:
        found = []
        for order in orders if len(self._variables) > 2 else ():
            if not (
                permutation := extended(self._own, dict(zip(self._variables, order, strict=True)))
            ):
                return []
            found.append(permutation)
        return found

    def _power(self, index: int, exponent: int) -> Term:
        base = self.variable(index)
        if base.operation == "inverse":
            return Term("inverse", (raised(base.arguments[0], exponent),))
        return raised(base, exponent)

    def _shortest(self, *options: Term) -> Term:
        return min(options, key=lambda term: len(self._write(term)))


def _split(term: Term) -> tuple[Term, Term]:
    """Its rational factor, and the rest."""
    first, *rest = term.arguments if term.operation == "product" else (term,)
    return (first, multiplied(rest)) if first.operation == "number" else (number(1), term)


def _spelling(definition: Definition) -> tuple[object, ...]:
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
    """The orbit by its members' text, or nothing if it leaves the pool."""
    orbit = {}
    for image in (permuted(p, g) for g in group):
        if (key := str(image)) not in pool:
            return {}
        orbit[key] = image
    return orbit
