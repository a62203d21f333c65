"""What a proof is, its file format, and its checker. Nothing here uses a solver or a tolerance.

A claim and evidence for it come in, from the packages that search or from a file. What goes out is
the answer of `verify`, in exact arithmetic. docs/certificates.md describes the files.

About one polynomial (a `claim`), the evidence is an `identity` of squares, a `point`, or a
separating `functional`. About a statement as the user wrote it, the evidence is a `tree`: read
`goals`, `proofs`, `leaves` and `reductions`, which are its whole checker.

The rest is not trusted. `exposition` and `orbits` print a tree, `coq` and `translation` export
proofs, and `derivations` builds the short ones that both they and the search need.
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
