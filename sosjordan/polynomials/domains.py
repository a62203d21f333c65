"""Basic semialgebraic sets: the domains on which a polynomial is considered."""

from __future__ import annotations

from dataclasses import dataclass

from sosjordan.arithmetic.numbers import Array
from sosjordan.polynomials.polynomial import Polynomial


@dataclass(frozen=True)
class Domain:
    """The points where every inequality is nonnegative and every equation is zero."""

    inequalities: Polynomial
    equations: Polynomial
    strict: tuple[bool, ...]  # Which inequalities exclude their zeros.

    @staticmethod
    def everything() -> Domain:
        """All of R^n."""
        return Domain(Polynomial.stack([]), Polynomial.stack([]), ())

    @property
    def is_everything(self) -> bool:
        return not len(self.inequalities) and not len(self.equations)

    @property
    def polynomials(self) -> Polynomial:
        """The inequalities, and then the equations."""
        return Polynomial.stack([self.inequalities, self.equations])

    def contains(self, point: Array) -> bool:
        """Whether an exact point is certainly in the set. There is no tolerance.

        Where a coefficient or a coordinate is a ball, False may also mean that it cannot be told.
        """
        values = zip(self.inequalities.at(point), self.strict, strict=True)
        return not self.equations.at(point).any() and all(
            value > 0 if strict else value >= 0 for value, strict in values
        )
