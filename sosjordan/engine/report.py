"""From the best bounds to the `Bracket` that the user receives. Every end is rounded outwards.

The ends are those of a minimum until `mirrored` turns them round. The words are the goal's at once.
"""

from __future__ import annotations

import itertools
import math
import sys
from collections.abc import Iterable, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import Any, TypeAlias

import numpy as np
import sympy as sp
from flint import fmpq

from sosjordan.algebra.arithmetic.floats import nearest_floats
from sosjordan.algebra.arithmetic.numbers import Array, Number, bits_of, simplest_near
from sosjordan.certificates import PointCertificate
from sosjordan.certificates.tree import Counterexample
from sosjordan.conic.outcome import OUT_OF_TIME
from sosjordan.conic.sizes import as_rational
from sosjordan.engine.bounds import POINT_SHARE, BestBounds
from sosjordan.engine.ends import End, as_end
from sosjordan.engine.interval import Bracket, Optimum
from sosjordan.points.curves import Curve
from sosjordan.points.witnesses import Witness
from sosjordan.reading.digits import digits_for, with_digits
from sosjordan.reading.expressions import Symbols
from sosjordan.reading.mappings import Values
from sosjordan.runtime.capacity import limits
from sosjordan.runtime.errors import shown
from sosjordan.runtime.strategy import Trial
from sosjordan.writing.tables import number
from sosjordan.writing.words import sentences

Attained: TypeAlias = PointCertificate | Counterexample  # That a point has a value.
_FLOAT_DIGITS = sys.float_info.dig + 2
_SHOWN = 300  # Characters of one coordinate of a curve, in a reason.


def numerical_bracket(
    best: BestBounds, symbols: Symbols, minimisers: Sequence[Witness], trials: tuple[Trial, ...]
) -> Bracket:
    """The best bounds as floats, or as sympy Floats if the tolerance asks for more digits."""
    digits, bound = digits_for(best.settings.tolerance), best.lower
    if digits is None and best.gap < sys.float_info.min:
        digits = _FLOAT_DIGITS
    lower = _rounded(min(bound.value, best.upper), digits, upwards=False)
    upper, closed = _rounded(best.upper, digits, upwards=True), best.meets(bound.value)
    points = tuple(_point(symbols, witness.centre, digits) for witness in minimisers)
    reason = _reason(best, closed)
    if not bound.is_verified:
        reason += f" The {best.goal.sides[0]} end holds within the tolerance."
    return Bracket(
        lower,
        upper,
        points,
        reason,
        closed,
        attempts=trials,
        verified=bound.is_verified,
        goal=best.goal,
        tolerance=best.settings.tolerance,
        advice="" if closed else _advice(best),
    )


def exact_bracket(
    best: BestBounds,
    candidates: Iterable[Iterable[tuple[Witness, Attained]]],
    trials: tuple[Trial, ...],
) -> Bracket:
    """The bounds that can be proved, as rationals with their certificates.

    `candidates` has, for each minimiser, exact points near it, the simplest first.
    """
    attained = [*filter(None, (_simplest(best, points) for points in candidates))]
    least = min(attained, key=lambda pair: pair[0].value, default=None)
    # Two minimisers may share their simplest point.
    lowest = {tuple(w.point): c for w, c in attained if least and w.value == least[0].value}
    certificates = [*lowest.values()]
    upper: End = math.inf
    if least is not None and _is_writable(least[0].value):
        upper = as_end(least[0].value)
    elif least is not None:
        # The next rational up is a bound too.
        room = as_rational(POINT_SHARE**2 * best.gap)
        upper = as_end(simplest_near(least[0].upper + 2 * room, room))
    lower, proof = best.proved.value, best.proved.certificate
    closed = isinstance(lower, Fraction) and lower + best.gap >= upper
    (relaxed, reached), sense, gaps = best.goal.sides, best.goal.sense, []
    if proof is None:
        near = _text(sense * best.lower.value)
        gaps.append(f"No {relaxed} bound could be proved; numerically it is {near}.")
    if least is None and lower != math.inf:
        gaps.append(
            f"No exact feasible point was found, so no {reached} bound is proved; numerically it "
            f"is {_text(sense * best.upper)}."
        )
    reason = sentences(_reason(best, closed), "Both ends are proved." if closed else "", *gaps)
    low, high = (end if isinstance(end, float) else sp.Rational(end) for end in (lower, upper))
    points, first = tuple(c.point for c in certificates), next(iter(certificates), None)
    return Bracket(
        low,
        high,
        points,
        reason,
        closed,
        proof,
        first,
        trials,
        verified=True,
        goal=best.goal,
        tolerance=best.settings.tolerance,
        remark=sentences(*gaps),
        advice="" if closed else _advice(best, exact=True),
    )


def unbounded_bracket(
    curve: Curve, symbols: Sequence[sp.Symbol | None], trials: tuple[Trial, ...], goal: Optimum
) -> Bracket:
    """The bracket with -∞ at both ends. The curve's parameter differs from every variable."""
    names = itertools.chain("tsu", (f"t{k}" for k in itertools.count()))
    t = sp.Symbol(next(name for name in names if name not in map(str, symbols)))
    path = Values.of_items(
        pair for pair in zip(symbols, curve.expressions(t), strict=True) if pair[0] is not None
    )
    where = ", ".join(f"{x} = {shown(value, _SHOWN)}" for x, value in path.items())
    side, limit = ("below", "-oo") if goal.sense > 0 else ("above", "+oo")
    along = f"tends to {limit} in the domain, along {where} as {t} -> oo."
    reason = f"It is unbounded {side}: it {along}"
    return Bracket(
        -math.inf,
        -math.inf,
        (),
        reason,
        True,
        attempts=trials,
        verified=True,
        curve=path,
        goal=goal,
        remark=f"It {along}",
    )


def mirrored(ends: Bracket) -> Bracket:
    """The bracket for the supremum of p, given that for the infimum of -p."""
    attained = ends.upper_certificate
    if isinstance(attained, PointCertificate):
        attained = PointCertificate.at(
            replace(attained.claim, polynomial=-attained.claim.polynomial), attained.exact_point
        )
    return replace(
        ends,
        lower=0 - ends.upper,
        upper=0 - ends.lower,
        lower_certificate=attained,
        upper_certificate=ends.lower_certificate,
    )


def _is_writable(value: Number) -> bool:
    """Whether it is a rational within the limit on digits. A longer one takes seconds to print."""
    return isinstance(value, fmpq) and bits_of(value) * math.log10(2) <= limits.digits


def _point(symbols: Symbols, point: Array, digits: int | None) -> Values:
    """The point in floats, or in sympy Floats for more digits or a larger number."""
    if digits is None and np.isfinite(floats := nearest_floats(point)).all():
        return Values(symbols, floats)
    numbers = (with_digits(x, digits or _FLOAT_DIGITS) for x in point)
    return Values.of_items(zip(symbols, numbers, strict=True))


def _simplest(
    best: BestBounds, candidates: Iterable[tuple[Witness, Attained]]
) -> tuple[Witness, Attained] | None:
    """The first verified candidate that is as good as the best witness, or else the lowest."""
    lowest = None
    for witness, certificate in candidates:
        if (lowest is None or witness.value < lowest[0].value) and certificate.verify():
            lowest = witness, certificate
            if best.is_as_low(witness, best.upper):
                break
    return lowest


def _reason(best: BestBounds, closed: bool) -> str:
    source, side = best.proved.source or best.lower.source, best.goal.sides[0]
    if best.lower.value == math.inf:
        return f"At {source} every number is {'a' if side == 'lower' else 'an'} {side} bound."
    if closed:
        return f"The interval closed at {source}."
    origin = (
        f"The {side} end is from {source}."
        if source
        else f"No relaxation gave a finite {side} end."
    )
    stop = "the time limit" if best.settings.expired else "the last relaxation tried"
    return f"The interval is still open at {stop}. {origin} {best.failure}".strip()


def _advice(best: BestBounds, exact: bool = False) -> str:
    """The sentence that says what to try, for an interval that is still open."""
    if best.settings.expired:
        return OUT_OF_TIME
    if exact and best.meets(best.lower.value):
        return "Without exact=True the interval closes."
    return best.goal.advice


def _rounded(end: End, digits: int | None, upwards: bool) -> Any:
    """The next float in this direction, or a sympy Float for more digits or a larger number."""
    if isinstance(end, float):
        return end
    if digits is None and abs(end) >= sys.float_info.max:
        digits = _FLOAT_DIGITS
    if digits is None:
        near = float(end)
        is_outside = near >= end if upwards else near <= end
        return near if is_outside else math.nextafter(near, math.inf if upwards else -math.inf)
    # A multiple of this power of two has fewer bits than the Float, which then holds it exactly.
    place = end.numerator.bit_length() - end.denominator.bit_length() - int(digits * math.log2(10))
    step = Fraction(2) ** (place + 1)
    return sp.Float(sp.Rational((math.ceil if upwards else math.floor)(end / step) * step), digits)


def _text(end: End) -> str:
    near = _rounded(end, None, upwards=True)
    return number(near) if isinstance(near, float) else str(near)
