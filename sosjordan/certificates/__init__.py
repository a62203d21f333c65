"""What a proof is, its file format, and its checker. Nothing here uses a solver or a tolerance."""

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
