"""What a proof is, its file format, and its checker. Nothing here uses a solver or a tolerance.

A claim and evidence for it come in, from the packages that search or from a file. What goes out is
the answer of `verify`, in exact arithmetic. docs/certificates.md describes the files.

Read `base` first. About one polynomial (a `claim`), the evidence is an `identity` of squares, a
`point`, or a separating `functional`. About a statement as the user wrote it, the evidence is a
`tree`: `goals`, `proofs`, `leaves` and `reductions` are its whole checker.

Forms on a cone have further kinds:

- `supports`, by the rules in `critical`: a matrix is copositive over the orthant.
- `branches`: a matrix is copositive over an orthant times a second-order cone.
- `polya`: a form lies in a level of dP, or a block excludes it from a level of dP or Yildirim.
- `density`: a form lies outside a level of Lasserre's hierarchy.
- `positivity`: a matrix is completely positive, by its factors, or is not, by a separator.

`verify` writes the `documents` text of a certificate and checks what it reads back, so `encoding`
and `codec` refuse what is malformed in memory and in a file alike.

The rest is not trusted. `notation` prints statements, `exposition` and `orbits` print a tree, `coq`
and `translation` export proofs, and `derivations` builds the short ones that they and the search
need.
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
