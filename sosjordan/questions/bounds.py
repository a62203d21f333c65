"""The best ends that are known of an interval around an optimal value.

Relaxations give lower ends, and points of the domain give upper ends. `BestBounds` keeps them for
the strategy loop, and `relaxation` is the part of a step that reads a solved relaxation.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from functools import partial
from typing import Any, NamedTuple, TypeAlias

from sosjordan.arithmetic.numbers import Surd, simplest_near
from sosjordan.certificates import IdentityCertificate, PointCertificate
from sosjordan.conic.program import Status
from sosjordan.conic.settings import Settings
from sosjordan.display.tables import number
from sosjordan.modelling.exact import made_exact
from sosjordan.modelling.solution import Solution
from sosjordan.questions.interval import Bracket
from sosjordan.search.witnesses import Witness
from sosjordan.strategy import Step, Trial
from sosjordan.symbolic.expressions import Symbols
from sosjordan.symbolic.mappings import Values
from sosjordan.symbolic.numbers import to_sympy

# Shares of the gap that the tolerance allows between the ends.
POINT_SHARE = 0.1  # A point that is this much worse than the best is as good.
_ROUNDING_SHARE = 0.7  # A proved lower end may give this much away, for room to round in.
_CREDIBLE = 10  # A solver's bound that lies this many gaps above a point is wrong.


class LowerBound(NamedTuple):
    """The value of a relaxation. It is a sympy number if there is a certificate."""

    value: Any
    source: str
    certificate: IdentityCertificate | None = None

    def __str__(self) -> str:
        proved = " It is proved." if self.certificate else ""
        return f"The lower bound is {number(float(self.value))}.{proved}"


Finding: TypeAlias = LowerBound | Witness | str  # Text says why a relaxation gave nothing.
Findings: TypeAlias = Iterator[Finding | Step[Finding]]
_NO_BOUND = LowerBound(-math.inf, "")


@dataclass
class BestBounds:
    """Every bound and every point so far. `unit` is the size below which a value is near zero."""

    symbols: Symbols
    unit: float
    exact: bool
    settings: Settings
    bounds: list[LowerBound] = field(default_factory=list)
    witnesses: list[Witness] = field(default_factory=list)  # The best first.
    failure: str = ""

    def offer(self, finding: Finding) -> None:
        if isinstance(finding, LowerBound):
            self.bounds.append(finding)
        elif isinstance(finding, Witness):
            self.witnesses = sorted([*self.witnesses, finding], key=lambda w: w.value)
        else:
            self.failure = finding

    @property
    def is_final(self) -> bool:
        is_proved = self.upper - float(self.proved.value) <= self.gap
        return self.has_met and (is_proved or not self.exact or math.isinf(self.lower.value))

    @property
    def upper(self) -> float:
        return float(self.witnesses[0].value) if self.witnesses else math.inf

    @property
    def lower(self) -> LowerBound:
        """The best numerical bound that no point contradicts."""
        ceiling = self.upper + _CREDIBLE * self.gap
        credible = (b for b in self.bounds if not b.certificate and -math.inf < b.value <= ceiling)
        return max(credible, key=lambda bound: bound.value, default=_NO_BOUND)

    @property
    def proved(self) -> LowerBound:
        """The best bound that has a certificate."""
        proved = (bound for bound in self.bounds if bound.certificate)
        return max(proved, key=lambda bound: bound.value, default=_NO_BOUND)

    @property
    def gap(self) -> float:
        """What the ends may differ by."""
        ends = self.upper, *(float(bound.value) for bound in reversed(self.bounds))
        finite = [abs(end) for end in ends if math.isfinite(end)]
        return self.settings.tolerance * max([*finite[:1], min(self.unit, 1.0)])

    @property
    def has_met(self) -> bool:
        lower = self.lower.value
        return bool(lower == self.upper or self.upper - lower <= self.gap)

    def relaxation(self, solution: Solution, source: str, cost: float) -> Findings:
        """The bound of a solved relaxation, and then the step that would prove it."""
        if solution.status is Status.undecided:
            yield f"At {source}: {solution.reason}"
            return
        yield LowerBound(solution.value, source)
        if self.exact and solution.status is Status.optimal:
            yield Step(f"rounding at {source}", cost, partial(self._rounded, solution, source))

    def _rounded(self, solution: Solution, source: str) -> Findings:
        if solution.value > float(self.proved.value) + self.gap:
            rounded = made_exact(solution, self.settings.quiet(), _ROUNDING_SHARE * self.gap)
            if rounded.proved:
                yield LowerBound(rounded.value, source, rounded.certificates[0])
            else:
                yield f"At {source}: {rounded.reason}"

    def bracket(
        self, minimisers: list[Witness], attained: list[PointCertificate], trials: tuple[Trial, ...]
    ) -> Bracket:
        """The result. With `exact`, its points are those of the certificates in `attained`."""
        if not self.exact:
            lower, closed = min(self.lower.value, self.upper), self.has_met
            points = tuple(Values(self.symbols, witness.point) for witness in minimisers)
            return Bracket(lower, self.upper, points, self._reason(closed), closed, attempts=trials)
        least = min((c.exact_value for c in attained), default=None)
        best = [c for c in attained if c.exact_value == least]
        if isinstance(least, Surd):  # The next rational up is a bound too.
            least = simplest_near(
                least + simplest_near(self.gap / 50, self.gap / 500), self.gap / 100
            )
        upper, (lower, _, proof) = math.inf if least is None else to_sympy(least), self.proved
        closed = bool(upper - lower <= self.gap)
        reason = self._reason(closed)
        if proof is None:
            reason += (
                f" No lower bound could be proved; numerically it is {number(self.lower.value)}."
            )
        if least is None:
            reason += (
                f" No exact feasible point was found, so no upper bound is proved; numerically it "
                f"is {number(self.upper)}."
            )
        points = tuple(certificate.point for certificate in best)
        return Bracket(lower, upper, points, reason, closed, proof, next(iter(best), None), trials)

    def _reason(self, closed: bool) -> str:
        trust = "Both ends are proved" if self.exact else "The ends hold within the tolerance"
        source = self.proved.source or self.lower.source
        if self.lower.value == math.inf:
            return f"At {source} every number is a lower bound, within the tolerance."
        if closed:
            return f"The interval closed at {source}. {trust}."
        origin = (
            f"The lower end is from {source}."
            if source
            else "No relaxation gave a finite lower end."
        )
        stop = "the time limit" if self.settings.expired else "the last relaxation tried"
        return f"The interval is still open at {stop}. {origin} {self.failure}".strip()


def simplest_within(
    candidates: Iterable[PointCertificate], bound: float
) -> PointCertificate | None:
    """The first certificate whose value is at most `bound`, or else the lowest. It is verified."""
    best = None
    for certificate in candidates:
        if (best is None or certificate.exact_value < best.exact_value) and certificate.verify():
            best = certificate
            if float(best.exact_value) <= bound:
                break
    return best
