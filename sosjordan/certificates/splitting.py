"""The identity of a copositive matrix that needs no solver: semidefinite plus nonnegative."""

import numpy as np

from sosjordan.algebra.arithmetic.elimination import eliminated
from sosjordan.algebra.polynomials import monomials as mono
from sosjordan.algebra.polynomials.forms import is_quadratic_form, quadratic_form, symmetric_matrix
from sosjordan.algebra.polynomials.polynomial import Polynomial, variables
from sosjordan.certificates.claim import SHOWN_TERMS, Claim, Relaxation
from sosjordan.certificates.identity import IdentityCertificate


def evident_identity(claim: Claim) -> IdentityCertificate | None:
    """A short quadratic form on an orthant as squares and positive terms, or None.

    The semidefinite part is the matrix without its positive entries off the diagonal, or else the
    whole matrix. Any other split takes a solver.
    """
    f, n = claim.polynomial, len(claim.symbols)
    if not (claim.is_form_on_cone and is_quadratic_form(f) and mono.count(n, 2) <= SHOWN_TERMS):
        return None
    A, x = symmetric_matrix(f, n), variables(n)
    for part in (A * ((A < 0) | np.eye(n, dtype=bool)), A):
        if (factors := eliminated(part)).rest.any():
            continue
        rest = quadratic_form(A - part)
        ones = Polynomial.constants(np.ones(len(rest.entries), dtype=int))
        identity = IdentityCertificate(
            claim,
            Relaxation("zvp"),
            x,
            mono.concatenate([np.zeros((len(factors.pivots), 0), dtype=int), rest.monomials]),
            np.concatenate([factors.pivots, rest.coefficients]),
            Polynomial.stack([x @ factors.rows.T, ones]),
            Polynomial.stack([]),
        )
        return identity if identity.verify() else None
    return None
