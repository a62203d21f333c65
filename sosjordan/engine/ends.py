"""The best ends that are known around an optimal value, and `bound`, which makes them meet.

Inner approximations give lower ends, and points give upper ends. The arithmetic is in fractions and
the two infinite floats, so no tolerance is too fine for it.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any, Generic, NamedTuple, Protocol, TypeAlias, TypeVar

import sympy as sp

from sosjordan.certificates.base import Certificate
from sosjordan.conic.settings import Settings
from sosjordan.modelling.solution import Solution
from sosjordan.runtime.strategy import Step, Trial, run_strategy

End: TypeAlias = Fraction | float  # A float is infinite.
_CREDIBLE = 10  # An unverified bound that lies this many gaps above a witness is wrong.


def as_end(value: Any) -> End:
    """The same number as an `End`, without rounding. It is Python's, FLINT's or sympy's."""
    if isinstance(value, Fraction):
        return value
    if isinstance(value, float):
        return Fraction(value) if math.isfinite(value) else value
    value = sp.Rational(value) if isinstance(value, sp.Float) else value
    return Fraction(int(value.p), int(value.q))


class LowerBound(NamedTuple):
    """A lower end. One that is not verified holds within the solver's tolerance.

    solution: the solved program that shows it, where the answer is to be that program's.
    """

    value: End
    source: str
    is_verified: bool = False
    certificate: Certificate | None = None
    solution: Solution | None = None

    def text(self, sign: int) -> str:
        """A sentence for `attempts`. The sign is -1 if the user asked about the negative."""
        trust = "proved" if self.certificate else "verified" if self.is_verified else "not verified"
        side = "lower" if sign > 0 else "upper"
        return f"The {side} bound {sp.N(sign * self.value, 6)} is {trust}."


NO_BOUND = LowerBound(-math.inf, "", is_verified=True)


class UpperBound(Protocol):
    """Rigorous evidence that the optimal value is at most `upper`, such as a feasible point."""

    @property
    def upper(self) -> Any: ...


Evidence = TypeVar("Evidence", bound=UpperBound)


@dataclass
class Ends(Generic[Evidence]):
    """Every lower bound so far, and every witness to an upper one.

    unit: the size below which a value is near zero.
    exact: whether a certificate for the lower end is wanted, and could exist.
    """

    unit: float | Fraction
    exact: bool
    settings: Settings
    bounds: list[LowerBound] = field(default_factory=list, kw_only=True)
    witnesses: list[Evidence] = field(default_factory=list, kw_only=True)  # The best first.

    def offer(self, finding: LowerBound | Evidence) -> str:
        if isinstance(finding, LowerBound):
            self.bounds.append(finding)
        else:
            self.witnesses = sorted([*self.witnesses, finding], key=lambda w: as_end(w.upper))
        return "It gave a bound."

    @property
    def is_final(self) -> bool:
        return not (self.wants_bounds() or self.wants_points())

    def wants_bounds(self) -> bool:
        """Whether another relaxation could help to close the interval, or to prove its end."""
        is_finite = isinstance(self.lower.value, Fraction)
        wanted = self.proved if self.exact and is_finite else self.lower
        return not self.meets(wanted.value)

    def wants_points(self) -> bool:
        """Whether a search could help: to close the interval, or to expose an unverified bound."""
        return not self.meets(self.verified.value)

    @property
    def upper(self) -> End:
        return as_end(self.witnesses[0].upper) if self.witnesses else math.inf

    @property
    def lower(self) -> LowerBound:
        """The best verified bound, unless another says more and no witness contradicts it."""
        ceiling = self.upper + _CREDIBLE * self.gap if self.witnesses else math.inf
        best = self._best(lambda bound: bound.value <= ceiling)
        return self.verified if self.is_as_good(self.verified.value, best.value) else best

    @property
    def verified(self) -> LowerBound:
        return self._best(lambda bound: bound.is_verified)

    @property
    def proved(self) -> LowerBound:
        return self._best(lambda bound: bound.certificate is not None)

    def _best(self, counts: Callable[[LowerBound], bool]) -> LowerBound:
        return max([NO_BOUND, *filter(counts, self.bounds)], key=lambda bound: bound.value)

    @property
    def gap(self) -> Fraction:
        """The largest difference between the ends at which the interval counts as closed."""
        ends = self.upper, *(bound.value for bound in reversed(self.bounds))
        size = next((abs(end) for end in ends if isinstance(end, Fraction)), Fraction(0))
        return Fraction(self.settings.tolerance) * max(size, Fraction(min(self.unit, 1)))

    def meets(self, lower: End) -> bool:
        """Whether this lower end would close the interval."""
        return lower >= self.upper or (
            isinstance(lower, Fraction) and lower + self.gap >= self.upper
        )

    def is_as_good(self, lower: End, other: End) -> bool:
        """Whether a lower end is within the tolerance of another, and closes what that closes."""
        is_near = lower >= other or (isinstance(lower, Fraction) and lower + self.gap >= other)
        return is_near and (self.meets(lower) or not self.meets(other))


Report = TypeVar("Report", covariant=True)
Steps: TypeAlias = Iterable[Step[Any]]


class OptimumQuestion(Protocol[Report]):
    """A question about an optimal value: an infimum, or that of a copositive program."""

    @property
    def best(self) -> Ends[Any]: ...

    def searches(self) -> Iterable[Steps]:
        """Its methods for upper ends, which depend on what its points are."""

    def report(self, trials: tuple[Trial, ...]) -> Report:
        """The answer for the user, from the best ends."""


def bound(question: OptimumQuestion[Report], methods: Iterable[Callable[[Any], Steps]]) -> Report:
    """The answer once the question's searches and these methods have run, or the ends have met."""
    steps = itertools.chain(question.searches(), (method(question) for method in methods))
    return question.report(run_strategy(steps, question.best, question.best.settings))
