"""Reuse of a compiled identity when only its coefficients change, as in a `Program`."""

from dataclasses import replace

import numpy as np

from sosjordan.algebra.polynomials.magnitudes import log_sizes
from sosjordan.algebra.polynomials.polynomial import Polynomial
from sosjordan.certificates.claim import Claim
from sosjordan.gram.posed import PosedIdentity
from sosjordan.gram.putinar import Putinar
from sosjordan.gram.reductions.translation import ChangeOfOrigin

_DRIFT = 6  # Bits by which a coefficient may change before the units are chosen anew.


def recompiled(posed: PosedIdentity, claim: Claim, putinar: Putinar) -> PosedIdentity | None:
    """The posed identity for a claim with other coefficients, in the same origin, units and bases.

    It is None, and the claim must be compiled anew, unless the bases are sure to be right and the
    units still fit. The reductions of the bases look only at which terms there are, and at the
    signs in the domain, so those must be unchanged.
    """
    (translation, *others), model = posed.steps, posed.model
    is_plain = putinar.basis is None and putinar.symmetry in (None, "default")
    if others or not is_plain or not isinstance(translation, ChangeOfOrigin):
        return None
    domain, old = claim.domain, model.identity
    given = replace(
        old,
        polynomial=claim.polynomial,
        generators=domain.inequalities,
        equations=domain.equations,
        matrices=domain.matrices,
    )
    new = translation.forward(given)
    if not _is_alike(old.polynomial, new.polynomial, signs=False):
        return None
    if domain == posed.claim.domain:
        return replace(posed, claim=claim, model=model.with_like_polynomial(new.polynomial))
    before, after = (
        Polynomial.stack(
            [identity.generators, identity.weights, identity.equations, identity.matrices.forms]
        )
        for identity in (old, new)
    )
    if not _is_alike(before, after, signs=True):
        return None
    return replace(posed, claim=claim, model=replace(model, identity=new))


def _is_alike(old: Polynomial, new: Polynomial, signs: bool) -> bool:
    """Whether two vectors have the same monomials and coefficients of about the same size.

    With `signs`, the coefficients must also agree in sign.
    """
    if not (
        np.array_equal(old.monomials, new.monomials) and np.array_equal(old.entries, new.entries)
    ):
        return False
    if signs and not (new.is_exact and np.array_equal(old.coefficients > 0, new.coefficients > 0)):
        return False
    before, after = log_sizes(old.coefficients), log_sizes(new.coefficients)
    return bool(np.all((before - _DRIFT <= after) & (after <= before + _DRIFT)))
