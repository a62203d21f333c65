"""Basic semialgebraic sets: the domains on which a polynomial is considered."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cache, cached_property

from sosjordan.algebra.arithmetic.numbers import Array
from sosjordan.algebra.polynomials.matrices import Matrices
from sosjordan.algebra.polynomials.polynomial import Polynomial


@dataclass(frozen=True)
class Domain:
    """The set where the inequalities are ≥ 0, the equations are 0 and the matrices semidefinite."""

    inequalities: Polynomial
    equations: Polynomial
    strict: tuple[bool, ...]  # Which inequalities exclude their zeros.
    matrices: Matrices = field(default_factory=Matrices)

    @staticmethod
    @cache
    def everything() -> Domain:
        """All of R^n."""
        return Domain(Polynomial.stack([]), Polynomial.stack([]), ())

    @property
    def is_everything(self) -> bool:
        return not (len(self.inequalities) or len(self.equations) or len(self.matrices))

    @cached_property
    def is_exact(self) -> bool:
        vectors = self.inequalities, self.equations, *self.matrices.entries
        return all(vector.is_exact for vector in vectors)

    def mapped(self, function: Callable[[Polynomial], Polynomial], count: int) -> Domain:
        """The domain after a substitution in its polynomials that leaves `count` variables."""
        matrices = Matrices(self.matrices.mapped(function).entries, count if self.matrices else 0)
        return Domain(function(self.inequalities), function(self.equations), self.strict, matrices)

    def without_matrices(self, largest: int | None = None) -> Domain:
        """The same set, with each matrix constraint replaced by inequalities on its minors.

        With `largest`, only the minors up to that order are used, and the set may grow.
        """
        if not len(self.matrices):
            return self
        minors = self.matrices.minors(largest)
        inequalities = Polynomial.stack([self.inequalities, minors])
        return Domain(inequalities, self.equations, (*self.strict, *[False] * len(minors)))

    @cached_property
    def polynomials(self) -> Polynomial:
        """The inequalities, and then the equations."""
        return Polynomial.stack([self.inequalities, self.equations])

    def contains(self, point: Array) -> bool:
        """Whether an exact point is certainly in the set. There is no tolerance.

        Where a coefficient or a coordinate is a ball, False may also mean that it cannot be told.
        """
        values = zip(self.inequalities.at(point), self.strict, strict=True)
        holds = all(value > 0 if strict else value >= 0 for value, strict in values)
        return holds and not self.equations.at(point).any() and self.matrices.hold_at(point)
