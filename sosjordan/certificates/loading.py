"""Certificates from files. A file is data: nothing in it is evaluated."""

import os

from sosjordan.certificates.base import Certificate
from sosjordan.certificates.branches import BranchesCertificate
from sosjordan.certificates.density import DensityCertificate
from sosjordan.certificates.functional import FunctionalCertificate
from sosjordan.certificates.identity import IdentityCertificate
from sosjordan.certificates.point import PointCertificate
from sosjordan.certificates.polya import BlockCertificate, PolyaCertificate
from sosjordan.certificates.positivity import FactorsCertificate, SeparatorCertificate
from sosjordan.certificates.supports import SupportsCertificate
from sosjordan.certificates.tree import Counterexample, TreeCertificate
from sosjordan.kernel import files
from sosjordan.runtime.capacity import limits
from sosjordan.runtime.errors import InputError
from sosjordan.runtime.storage import PathLike, as_path, unusable

_KINDS: tuple[type[Certificate], ...] = (
    IdentityCertificate,
    PointCertificate,
    FunctionalCertificate,
    TreeCertificate,
    Counterexample,
    SupportsCertificate,
    BranchesCertificate,
    PolyaCertificate,
    BlockCertificate,
    DensityCertificate,
    FactorsCertificate,
    SeparatorCertificate,
)


def load_certificate(path: PathLike) -> Certificate:
    """Read a file that `Certificate.save` wrote. Call `verify` on the result before trusting it.

    A file that is missing or malformed raises `InputError`, and one that passes a limit on size
    raises `TooLargeError`.
    """
    try:
        with as_path(path).open("rb") as file:
            data = file.read(limits.file_bytes + 1)
    except OSError as error:
        raise unusable(path, "read", error) from None
    subject = f"The file {os.fspath(path)}, as far as it was read,"
    try:
        evidence = files.read(data, subject)
    except (ValueError, RecursionError) as error:
        raise InputError(
            f"{os.fspath(path)} is not a certificate that can be read: {str(error).rstrip('.')}. "
            "Give a whole file, as Certificate.save or --certificate wrote it."
        ) from None
    kind = next(kind for kind in _KINDS if kind.kind == evidence.kind)
    return kind._from_evidence(evidence)
