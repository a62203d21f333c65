"""The fraction that a printed proof carries along, until it knows an identity for the numerator."""

from __future__ import annotations

from typing import NamedTuple

from sosjordan.algebra.polynomials.elements import content, homogeneous_parts
from sosjordan.kernel.elements import Element, composed, degree, product, widened
from sosjordan.kernel.goals import Fact, Goal
from sosjordan.kernel.reductions import Denominator, Substitution
from sosjordan.kernel.terms import Term, multiplied, number
from sosjordan.writing.omissions import shown_multiples
from sosjordan.writing.orbits import Writer
from sosjordan.writing.phrases import ZERO, Part, listed, relation_of


class CarriedFraction(NamedTuple):
    """The equation subject = (the current goal's polynomial) × Π above / Π below.

    The subject is the expression that the reader last saw. The equation holds where the
    polynomials in `using` vanish.
    """

    subject: Term | None  # None while the goal's polynomial is itself the subject.
    above: tuple[Element, ...] = ()
    below: tuple[Element, ...] = ()
    using: tuple[Element, ...] = ()

    @property
    def is_plain(self) -> bool:
        """Whether the subject simply equals the goal's polynomial."""
        return not (self.above or self.below or self.using)

    def divided(self, subject: Term, goal: Goal, rule: Denominator) -> CarriedFraction:
        """The fraction for the main subgoal of a rule that clears a denominator."""
        equations = (m.equation for m in shown_multiples(goal, rule.multiples))
        used = [h for h in equations if h not in self.using]
        above = (*self.above, rule.factor) if rule.factor != 1 else self.above
        below = (*self.below, rule.denominator) if rule.denominator != 1 else self.below
        return CarriedFraction(subject, above, below, (*self.using, *used))

    def substituted(self, subject: Term, goal: Goal, rule: Substitution) -> CarriedFraction:
        """The fraction for the main subgoal of a substitution."""
        images = dict(rule.images)
        x = [images.get(i, variable) for i, variable in enumerate(rule.defined(goal)[1].variables)]

        def moved(polynomials: tuple[Element, ...]) -> tuple[Element, ...]:
            return tuple(composed(widened(f, len(x)), x) for f in polynomials)

        if not all(moved(self.below)):  # The case is empty, and the fraction means nothing in it.
            return CarriedFraction(None)
        using = () if images else moved(self.using)
        return CarriedFraction(subject, moved(self.above), moved(self.below), using)

    def fraction(self, numerator: Term, goal: Goal, write: Writer) -> Term:
        """The right side in lowest terms, with `numerator` in place of the goal's polynomial."""
        if numerator == ZERO or not all(self.above):
            return ZERO
        if not (self.above or self.below):
            return numerator
        above, below = product(goal.one, *self.above), product(goal.one, *self.below)
        for k, definition in goal.definitions.items():
            while definition.kind == "inverse" and not below % goal.variables[k]:
                above, below = above * definition.arguments[0], below / goal.variables[k]
        common = above.gcd(below)
        above, below = above / common, below / common
        scale = content(above) / content(below)
        above, below = above / content(above), below / content(below)
        factors = [number(scale), write.product([above]), numerator]
        if below != 1:
            factors.append(Term("inverse", (write.product([below]),)))
        return multiplied(factors)

    def opening(self, write: Writer, verb: str = "") -> list[Part]:
        """The start of a sentence, which names the equations in `using`."""
        if self.using:
            return ["Using ", *self.equations(write), ", " + verb]
        return [verb.capitalize()] if verb else []

    def equations(self, write: Writer) -> list[Part]:
        return listed([relation_of(Fact(h, "=="), write) for h in self.using])

    def clarification(self, name: Term, p: Element, write: Writer) -> list[Part]:
        """The words that say which polynomial p a name means, if `using` leaves that open."""
        if not self.using:
            return []
        is_form = len(homogeneous_parts(p)) == 1
        if is_form and len(self.using) == 1 and len(homogeneous_parts(self.using[0])) > 1:
            return [" with ", name, f" homogeneous of degree {degree(p)}"]
        return [" with ", Term("==", (name, write.polynomial(p)))]
