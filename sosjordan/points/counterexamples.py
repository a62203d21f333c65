"""Verdicts that a polynomial is not nonnegative, from points where it is certainly negative."""

from __future__ import annotations

import itertools
from collections.abc import Iterable, Iterator
from contextlib import suppress

import sympy as sp
from flint import fmpq

from sosjordan.algebra.arithmetic.numbers import Array
from sosjordan.certificates import Claim, PointCertificate
from sosjordan.certificates.verdict import Verdict
from sosjordan.points.curves import Curve
from sosjordan.points.exploration import Candidate, Explorer
from sosjordan.points.maps import NOISE
from sosjordan.points.shortening import shortened
from sosjordan.points.witnesses import Witness
from sosjordan.reading.mappings import Values
from sosjordan.reading.numbers import to_sympy
from sosjordan.runtime.deadline import OutOfTime
from sosjordan.runtime.errors import shown

INEXACT = "A coefficient is not algebraic, or is of too high a degree, so nothing can be proved."
_SHOWN = 200  # Characters of a point in a reason.
_SHOWN_ZEROS = 4  # With more zeros than this, a reason lists only the other coordinates.
_PROBES = [sign * 30.0**k for k in range(1, 12) for sign in (1, -1)]  # Multiples of a start to try.


def refutation(claim: Claim, witnesses: Iterable[Witness]) -> Verdict | None:
    """A false verdict from the first witness with a negative value, or None.

    An exact witness is preferred to a box, since only it gives a certificate. It is shortened.
    """
    boxed = None  # The verdict from the first box, in case no exact witness follows.
    for witness in (witness for witness in witnesses if witness.value < 0):
        witness = _shortened(claim, witness) if witness.is_exact else witness
        point, value = Values(claim.symbols, witness.point), sp.Float(to_sympy(witness.upper), 6)
        if not witness.is_exact:
            reason = (
                f"The value is {value} at a point of the domain that ball arithmetic has isolated "
                f"near {shown(point, _SHOWN)}. No exact point of the domain was found there."
            )
            boxed = boxed or Verdict(False, reason, is_verified=True)
        elif not claim.is_exact:
            reason = (
                f"The value at {shown(point, _SHOWN)} is {value}, by ball arithmetic. {INEXACT}"
            )
            return Verdict(False, reason, point=point, is_verified=True)
        elif (certificate := PointCertificate.at(claim, witness.point)).verify():
            reason = f"The value at {_place(point)} is {shown(certificate.value)}."
            return Verdict(False, reason, certificate, point)
    return boxed


def _shortened(claim: Claim, witness: Witness) -> Witness:
    with suppress(OutOfTime):  # A long counterexample is better than none.
        if (point := shortened(claim, witness.point)) is not witness.point:
            return Witness(point, claim.polynomial.at(point)[0])
    return witness


def _place(point: Values) -> str:
    """The point as text, without its zeros if they are many."""
    nonzero = {symbol: value for symbol, value in point.items() if value is not sp.S.Zero}
    if not nonzero or len(point) - len(nonzero) <= _SHOWN_ZEROS:
        return shown(point, _SHOWN)
    return f"{shown(nonzero, _SHOWN)}, with the other variables at 0,"


def refuted_at(claim: Claim, points: Iterable[Array]) -> Verdict | None:
    """A false verdict from the first of these exact points with a negative value, or None."""
    return refutation(claim, (Witness(x, claim.polynomial.at(x)[0]) for x in points))


def low_witnesses(explorer: Explorer, result: Candidate | Curve) -> Iterator[Witness]:
    """The witnesses from a search's result, simplest first. A clearly positive point has none."""
    search, local = explorer.witnesses, explorer.witnesses.local
    if isinstance(result, Curve):
        for point in result.points():
            if explorer.claim.polynomial.at(point)[0] < 0:
                yield from search.simplest(Witness(point, fmpq(0)).centre)
    elif not local.relative_value(local.to_local(result.point)) > NOISE:
        yield from search.simplest(*result)


def counterexample(claim: Claim, explorer: Explorer, starts: Iterable[Array]) -> Verdict | None:
    """A false verdict, if descent from a start, or the line through it, gets below zero."""
    local = explorer.witnesses.local

    def candidates() -> Iterator[Candidate]:
        for start in starts:
            if explorer.clock.expired:
                return
            yield from explorer.descents([start])
            far = (factor * local.to_local(start) for factor in _PROBES)
            negative = (z for z in far if local.relative_value(z) < -NOISE)
            yield from (Candidate(local.from_local(z)) for z in itertools.islice(negative, 1))

    witnesses = (witness for point in candidates() for witness in low_witnesses(explorer, point))
    return refutation(claim, witnesses)
