"""Points of a domain at which a polynomial is negative."""

from collections.abc import Iterable

import numpy as np

from sosjordan.certificates import Claim, PointCertificate
from sosjordan.conic.settings import Settings
from sosjordan.errors import shown
from sosjordan.polynomials.descent import Landscape, Smooth
from sosjordan.polynomials.mappings import Values
from sosjordan.polynomials.numbers import Array, float_array
from sosjordan.sos.squares import claim_scales
from sosjordan.sos.verdict import Verdict

NOISE = 1e-12  # Of a floating-point value, relative to its terms.
INEXACT = "A coefficient is irrational, and not of the form a + b√2, so nothing can be proved."


def refuted_at(claim: Claim, points: Iterable[Array]) -> Verdict | None:
    """A no, from the first of these exact points of the domain where the value is negative."""
    smooth = Smooth(claim.polynomial, len(claim.symbols))
    for point in points:
        if not (value := claim.polynomial.at(point)[0]) < 0:
            continue
        values = Values(claim.symbols, point)
        if claim.is_exact and (certificate := PointCertificate._at(claim, point)).verify():
            reason = f"The value at {shown(values, 200)} is {shown(certificate.value)}."
            return Verdict(False, reason, certificate, values)
        if not claim.is_exact and value < -NOISE * smooth.magnitude(float_array(point))[0]:
            return Verdict(
                False,
                f"The value at {shown(values, 200)} is {float(value):.6g}. {INEXACT}",
                None,
                values,
            )
    return None


def counterexample(claim: Claim, starts: Iterable[Array], settings: Settings) -> Verdict | None:
    """A no, if local descent from some start reaches a negative value."""
    landscape = Landscape(claim.polynomial, claim.domain, claim_scales(claim))
    smooth, numerical = Smooth(claim.polynomial, len(claim.symbols)), None
    size = claim.polynomial.floats.rescaled(landscape.scales).norm
    for start in starts:
        if settings.expired:
            break
        # Where the polynomial is unbounded below, descent has no point to stop at.
        for point in (start, landscape.descend(start), 30 * start, 1e3 * start):
            with np.errstate(all="ignore"):
                height = smooth(point)[0] / max(smooth.magnitude(point)[0], size, 1e-300)
            if not (height <= NOISE and np.isfinite(point).all()):
                continue
            if (verdict := refuted_at(claim, landscape.exact_points(point))) is not None:
                return verdict
            if height < -settings.tolerance and landscape.is_feasible(point):
                reason = (
                    f"The value at {shown(Values(claim.symbols, point), 200)} is "
                    f"{smooth(point)[0]:.6g}, but no exact point of the domain was found near it."
                )
                numerical = Verdict(False, reason)
    return numerical
