"""Points of a domain at which a polynomial is negative."""

from collections.abc import Iterable

import numpy as np

from sosjordan.arithmetic.numbers import Array, float_array
from sosjordan.certificates import Claim, PointCertificate
from sosjordan.certificates.verdict import Verdict
from sosjordan.conic.settings import Settings
from sosjordan.errors import shown
from sosjordan.polynomials.coordinates import Coordinates
from sosjordan.search.descent import LocalSearch, PolynomialMap
from sosjordan.symbolic.mappings import Values

NOISE = 1e-12  # Of a floating-point value, relative to its terms.
INEXACT = "A coefficient is irrational, and not of the form a + b√2, so nothing can be proved."


def refuted_at(claim: Claim, points: Iterable[Array]) -> Verdict | None:
    """A no, from the first of these exact points of the domain where the value is negative."""
    smooth = PolynomialMap(claim.polynomial, len(claim.symbols))
    for point in points:
        if not (value := claim.polynomial.at(point)[0]) < 0:
            continue
        values = Values(claim.symbols, point)
        if claim.is_exact and (certificate := PointCertificate.at(claim, point)).verify():
            reason = f"The value at {shown(values, 200)} is {shown(certificate.value)}."
            return Verdict(False, reason, certificate, values)
        noise = NOISE * smooth.magnitude(float_array(point))[0]
        if not claim.is_exact and (not claim.polynomial.is_floating or value < -noise):
            return Verdict(
                False,
                f"The value at {shown(values, 200)} is {float(value):.6g}. {INEXACT}",
                None,
                values,
            )
    return None


def local_search(claim: Claim) -> LocalSearch:
    coordinates = Coordinates.of(claim.polynomial, claim.domain, len(claim.symbols))
    return LocalSearch(claim.polynomial, claim.domain, coordinates)


def counterexample(
    claim: Claim, search: LocalSearch, starts: Iterable[Array], settings: Settings
) -> Verdict | None:
    """A no, if local descent from some start reaches a negative value."""
    origin, numerical = search.coordinates.origin, None
    for start in starts:
        if settings.expired:
            break
        # Where the polynomial is unbounded below, descent has no point to stop at.
        far = (origin + sign * 30.0**k * (start - origin) for k in range(1, 12) for sign in (1, -1))
        negative = next((point for point in far if search.height(point) < -NOISE), start)
        for point in (search.descend(start), negative):
            if not (search.height(point) <= NOISE and np.isfinite(point).all()):
                continue
            if (verdict := refuted_at(claim, search.exact_points(point))) is not None:
                return verdict
            near = search.feasible_near(point) if len(claim.domain.equations) else None
            if near is not None and search.height(near) < -settings.tolerance:
                reason = (
                    f"The value at {shown(Values(claim.symbols, near), 200)} is "
                    f"{claim.polynomial.at(near)[0]:.6g}, but no exact point of the domain was "
                    "found near it."
                )
                numerical = Verdict(False, reason)
    return numerical
