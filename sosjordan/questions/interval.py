"""Two-sided bounds, and how a question narrows them."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

from sosjordan.arithmetic.numbers import Array, Surd, simplest_near
from sosjordan.certificates import Certificate, IdentityCertificate, PointCertificate
from sosjordan.conic.settings import Settings
from sosjordan.conic.solvers.base import Status
from sosjordan.display.tables import Table, number
from sosjordan.errors import shown
from sosjordan.modelling.exact import made_exact
from sosjordan.modelling.solution import Solution
from sosjordan.symbolic.expressions import Symbols
from sosjordan.symbolic.mappings import Values
from sosjordan.symbolic.numbers import to_sympy


@dataclass(frozen=True, repr=False, eq=False)
class Bracket:
    """lower ≤ the optimal value ≤ upper. The `points` are feasible and attain `upper`.

    The ends are floats, true within the tolerance. With `exact=True` each is a rational with its
    certificate, or is infinite where nothing could be proved.
    """

    lower: Any
    upper: Any
    points: tuple[Values, ...]
    reason: str
    closed: bool  # Whether the ends agree within the tolerance.
    lower_certificate: Certificate | None = None
    upper_certificate: Certificate | None = None

    def __repr__(self) -> str:
        return f"<Bracket [{self._end(self.lower)}, {self._end(self.upper)}]. {self.reason}>"

    def _repr_html_(self) -> str:
        return self._table().html()

    def _table(self) -> Table:
        ends = [("lower", self._end(self.lower)), ("upper", self._end(self.upper))]
        points = [
            ("point", ", ".join(f"{x} = {self._end(a)}" for x, a in p.items())) for p in self.points
        ]
        return Table([*ends, *points, ("reason", self.reason)])

    @staticmethod
    def _end(value: Any) -> str:
        return number(value) if isinstance(value, float) else shown(value, 200)


@dataclass
class Narrowing:
    """The best ends so far. `unit` is the size below which a value counts as near zero."""

    symbols: Symbols
    unit: float
    exact: bool
    settings: Settings
    upper: float = math.inf
    bounds: list[tuple[float, str]] = field(default_factory=list)  # Each with its source.
    points: list[Array] = field(default_factory=list)
    proved: Any = -math.inf  # The best lower end that has a proof.
    proof: IdentityCertificate | None = None
    proof_source: str = ""
    complaint: str = ""

    @property
    def lower(self) -> float:
        return self._best_bound[0]

    @property
    def source(self) -> str:
        return self.proof_source or self._best_bound[1]

    @property
    def _best_bound(self) -> tuple[float, str]:
        """A solver's bound is dropped as soon as a feasible point lies clearly below it."""
        credible = (b for b in self.bounds if -math.inf < b[0] <= self.upper + 10 * self.gap)
        return max(credible, key=lambda bound: bound[0], default=(-math.inf, ""))

    @property
    def gap(self) -> float:
        """What the ends may differ by."""
        ends = self.upper, *(value for value, _ in reversed(self.bounds))
        finite = [abs(end) for end in ends if math.isfinite(end)]
        return self.settings.tolerance * max([*finite[:1], min(self.unit, 1.0)])

    @property
    def has_met(self) -> bool:
        return self.lower == self.upper or self.upper - self.lower <= self.gap

    @property
    def is_done(self) -> bool:
        is_proved = self.upper - float(self.proved) <= self.gap
        return self.has_met and (is_proved or not self.exact or math.isinf(self.lower))

    def offer_bound(self, solution: Solution, source: str) -> None:
        """A relaxation's answer."""
        value = solution.value
        if solution.status is Status.undecided:
            self.complaint = f"At {source}: {solution.reason}"
        else:
            self.bounds.append((value, source))
        is_better = value > float(self.proved) + self.gap
        if self.exact and solution.status is Status.optimal and is_better:
            rounded = made_exact(solution, self.settings.quiet(), 0.7 * self.gap)
            if not rounded.proved:
                self.complaint = f"At {source}: {rounded.reason}"
            else:
                self.proved, self.proof, self.proof_source = (
                    rounded.value,
                    rounded.certificates[0],
                    source,
                )

    def bracket(self, attained: list[PointCertificate]) -> Bracket:
        if not self.exact:
            lower, upper = min(self.lower, self.upper), self.upper
            points = tuple(Values(self.symbols, point) for point in self.points)
            return Bracket(lower, upper, points, self._reason(self.has_met), self.has_met)
        least = min((c._value for c in attained), default=None)
        best = [c for c in attained if c._value == least]
        if isinstance(least, Surd):  # The next rational up is a bound too.
            least = simplest_near(
                least + simplest_near(self.gap / 50, self.gap / 500), self.gap / 100
            )
        upper = math.inf if least is None else to_sympy(least)
        closed = bool(upper - self.proved <= self.gap)
        reason = self._reason(closed)
        if self.proof is None:
            reason += f" No lower bound could be proved; numerically it is {number(self.lower)}."
        if least is None:
            reason += (
                f" No exact feasible point was found, so no upper bound is proved; numerically it "
                f"is {number(self.upper)}."
            )
        points = tuple(certificate.point for certificate in best)
        return Bracket(
            self.proved, upper, points, reason, closed, self.proof, best[0] if best else None
        )

    def _reason(self, closed: bool) -> str:
        trust = "Both ends are proved" if self.exact else "The ends hold within the tolerance"
        if self.lower == math.inf:
            return f"At {self.source} every number is a lower bound, within the tolerance."
        if closed:
            return f"The interval closed at {self.source}. {trust}."
        origin = (
            f"The lower end is from {self.source}."
            if self.source
            else "No relaxation gave a finite lower end."
        )
        stop = "the time limit" if self.settings.expired else "the last relaxation tried"
        return f"The interval is still open at {stop}. {origin} {self.complaint}".strip()


def simplest_within(
    candidates: Iterable[PointCertificate], bound: float
) -> PointCertificate | None:
    """The first certificate whose value is at most `bound`, or else the lowest. It is verified."""
    best = None
    for certificate in candidates:
        if (best is None or certificate._value < best._value) and certificate.verify():
            best = certificate
            if float(best._value) <= bound:
                break
    return best
