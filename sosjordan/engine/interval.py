"""The answer to a question about an optimal value."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from sosjordan.certificates import Certificate
from sosjordan.conic.outcome import OUT_OF_TIME
from sosjordan.conic.thresholds import TOLERANCE
from sosjordan.reading.mappings import Values
from sosjordan.runtime.strategy import Trial
from sosjordan.writing.words import NUMERICAL, VERIFIED, Words, bounds, estimate, place, sentences

_SHOWN_POINTS = 3


class Optimum(NamedTuple):
    """The kind of value that was asked for, with the words that a report uses for it.

    sense: -1 for a maximum, which is found as the minimum of the negative.
    advice: what to try if the interval stays open.
    """

    name: str
    sense: int
    advice: str

    @property
    def sides(self) -> tuple[str, str]:
        """The user's name for the end that relaxations give, and for the one that points give."""
        return ("lower", "upper") if self.sense > 0 else ("upper", "lower")


MINIMUM = Optimum("minimum", 1, "Try a higher degree, or bound the domain by a ball.")
MAXIMUM = MINIMUM._replace(name="maximum", sense=-1)
LARGEST_Y = Optimum("largest y with C - yB copositive", 1, "Try a higher max_level.")


@dataclass(frozen=True, repr=False, eq=False)
class Bracket:
    """An interval around an optimal value, from `minimize`, `maximize` or `bracket`.

    Printed, it gives the value, then how sure that is, then what to try next.

    lower, upper: lower ≤ the optimal value ≤ upper. They are floats, or sympy Floats if the
        tolerance asks for more digits than a float has. With `exact=True` each is a rational, or
        is infinite where nothing could be proved.
    points: feasible points that attain `upper`, or for `maximize`, `lower`.
    reason: where the ends come from, in a few sentences.
    closed: whether the ends agree within the tolerance.
    lower_certificate, upper_certificate: with `exact=True`, the proof of each finite end.
    attempts: each method that was tried, with its outcome and its seconds.
    verified: whether exact or ball arithmetic has shown both ends. If not, the end that no point
        attains is a solver's, and holds within the tolerance.
    curve: if the expression is unbounded, each variable as an expression in one parameter. For all
        large integers that point is in the domain, and the expression tends to infinity along it.
    """

    lower: Any
    upper: Any
    points: tuple[Values, ...]
    reason: str
    closed: bool
    lower_certificate: Certificate | None = None
    upper_certificate: Certificate | None = None
    attempts: tuple[Trial, ...] = ()
    verified: bool = False
    curve: Values | None = None
    goal: Optimum = MINIMUM
    tolerance: float = TOLERANCE
    remark: str = ""  # What `reason` says that is printed too, such as why an end is not proved.
    advice: str = ""
    is_estimate: bool = False  # The data hold an estimate, so not even an attained end is certain.

    def __repr__(self) -> str:
        return self.words().text()

    def _repr_html_(self) -> str:
        return self.words().html()

    def qualified(self, text: str, is_estimate: bool) -> Bracket:
        """The same bracket with a caveat about its input."""
        noted = replace(
            self, reason=sentences(self.reason, text), remark=sentences(self.remark, text)
        )
        if not is_estimate:
            return noted
        return replace(
            noted, verified=False, is_estimate=True, lower_certificate=None, upper_certificate=None
        )

    def words(self) -> Words:
        """The lines that are printed."""
        name, ends = self.goal.name, (self.lower, self.upper)
        trust = f"{VERIFIED}." if self.verified else f"{NUMERICAL}: it holds within the tolerance."
        if self.lower_certificate or self.upper_certificate:
            trust = "Proved, with an exact certificate."
        if ends == (-math.inf, math.inf):
            return Words(
                f"The {name} is undecided: no finite bound was established.",
                self.remark,
                self.advice,
            )
        if self.lower == math.inf or self.upper == -math.inf:
            return Words(self._why_none(), sentences(trust, self.remark))

        if self.lower_certificate and self.upper_certificate:
            trust = "Proved, with an exact certificate for each end."
        elif not (self.verified or self.is_estimate):
            trust = f"{NUMERICAL}: the {self.goal.sides[0]} end holds within the tolerance."
        places = "; and at ".join(place(point) for point in self.points[:_SHOWN_POINTS] if point)
        if (more := len(self.points) - _SHOWN_POINTS) > 0:
            places += f"; and at {more} more"
        is_pencil = self.goal == LARGEST_Y
        if self.closed:
            attained = self.upper if self.goal.sense > 0 else self.lower
            at = f", at {places}" if places and not is_pencil else ""
            value = estimate(attained, self.tolerance, ends if self.verified else None)
            answer = f"The {name} is {value}{at}."
            extent = f"It {bounds(*ends)}." if value.startswith("about") else ""
            if self.is_estimate:
                extent = ""
            elif not self.verified:  # Only the end that a point attains is certain.
                sure = (-math.inf, attained) if self.goal.sense > 0 else (attained, math.inf)
                extent = f"It certainly {bounds(*sure)}."
        else:
            doubt = ", if there is one," if math.inf in map(abs, ends) else ""
            answer = f"The {name}{doubt} {bounds(*ends)}."
            extent = f"The best value found is at {places}." if places and not is_pencil else ""
        return Words(answer, sentences(trust, extent, self.remark), self.advice)

    def _why_none(self) -> str:
        """The answer where both ends are the same infinity."""
        if self.goal == LARGEST_Y:
            if self.lower == math.inf:
                return "There is no largest y: C - yB is copositive for arbitrarily large y."
            return "There is no y with C - yB copositive."
        side = "below" if self.goal.sense > 0 else "above"
        why = "the domain is empty" if self.curve is None else f"it is unbounded {side}"
        return f"There is no {self.goal.name}: {why}."


def unknown(goal: Optimum) -> Bracket:
    """The answer if the time ran out before the question was even read."""
    return Bracket(
        -math.inf, math.inf, (), OUT_OF_TIME, False, verified=True, goal=goal, advice=OUT_OF_TIME
    )
