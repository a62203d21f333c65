"""An identity of squares beside a proof of copositivity that is none.

Programs read `lhs` and `terms` of every such certificate, so these look for an identity on demand.
"""

from __future__ import annotations

from dataclasses import replace
from functools import partial

from sosjordan.algebra.polynomials.forms import Form
from sosjordan.certificates import Certificate, Claim, IdentityCertificate, loading
from sosjordan.certificates.nonnegativity import NonnegativityCertificate
from sosjordan.conic.settings import Settings
from sosjordan.engine.decision import Decision, decide
from sosjordan.engine.relaxing import inner_hierarchies, natural_multipliers
from sosjordan.engine.subject import Subject
from sosjordan.runtime.deadline import TIME_LIMIT
from sosjordan.runtime.storage import PathLike


def with_identity(certificate: Certificate, max_level: int | None = None) -> Certificate:
    """The same certificate. If it is no identity, it will look for one when its terms are read."""
    if not isinstance(certificate, NonnegativityCertificate):
        return certificate
    return replace(certificate, find_identity=partial(_identity, max_level))


def load_certificate(path: PathLike) -> Certificate:
    """Read a file that `Certificate.save` wrote. Call `verify` on the result before trusting it."""
    return with_identity(loading.load_certificate(path))


def _identity(max_level: int | None, claim: Claim) -> IdentityCertificate | None:
    if claim.cone is None or not claim.is_form_on_cone:
        return None
    form = Form(claim.polynomial, claim.cone.dim, claim.polynomial.degree or 2)
    whole = Subject.on_cone(form, claim.cone, Settings.read({}, TIME_LIMIT), max_level)
    subject, coordinates = whole.on_used_coordinates()
    proof = decide(Decision(subject), (inner_hierarchies, natural_multipliers)).certificate
    if not isinstance(proof, IdentityCertificate):
        return None
    proof = proof if subject is whole else proof.on_whole_cone(claim, coordinates)
    return proof if proof.verify() else None
