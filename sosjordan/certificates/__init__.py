"""The certificates that users hold: a claim with evidence, to verify, show, save and export.

Nothing here is trusted. `verify` converts a certificate to the kernel's evidence, and the kernel
decides. Read `base` first. Each kind then has a file, with the attributes that it shows and its
`conversion`: `identity`, `point`, `functional`, `supports`, `branches`, `polya`, `density` and
`positivity` about one polynomial (a `claim`), and `tree` about a statement as the user wrote it.

`translation` restates a certificate about one polynomial as a tree, for the export to Coq.
"""

from sosjordan.certificates.base import Certificate
from sosjordan.certificates.claim import Claim, Relaxation
from sosjordan.certificates.functional import FunctionalCertificate
from sosjordan.certificates.identity import IdentityCertificate
from sosjordan.certificates.loading import load_certificate
from sosjordan.certificates.point import PointCertificate
from sosjordan.certificates.tree import Counterexample, TreeCertificate

__all__ = [
    "Certificate",
    "Claim",
    "Counterexample",
    "FunctionalCertificate",
    "IdentityCertificate",
    "PointCertificate",
    "Relaxation",
    "TreeCertificate",
    "load_certificate",
]
