"""What a proof is, its file format, and its checker. Nothing here uses a solver or a tolerance.

A `Claim` and evidence for it come in, from the packages that search or from a file. What goes out
is the answer of `verify`, in exact arithmetic. The evidence is an `identity` of squares, a `point`,
or a separating `functional`.

Read `claim` first, and then `identity`. docs/proofs.md describes the file format.
"""

from sosjordan.certificates.base import Certificate
from sosjordan.certificates.claim import Claim, Relaxation
from sosjordan.certificates.functional import FunctionalCertificate
from sosjordan.certificates.identity import IdentityCertificate
from sosjordan.certificates.loading import load_certificate
from sosjordan.certificates.point import PointCertificate

__all__ = [
    "Certificate",
    "Claim",
    "FunctionalCertificate",
    "IdentityCertificate",
    "PointCertificate",
    "Relaxation",
    "load_certificate",
]
