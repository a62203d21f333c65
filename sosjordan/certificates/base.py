"""What every kind of certificate offers."""

import gc
from abc import ABC, abstractmethod
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, ClassVar, Self

from sosjordan.algebra.arithmetic.fields import RealField
from sosjordan.algebra.arithmetic.numbers import Array
from sosjordan.certificates.claim import Claim
from sosjordan.certificates.conversion import field_for
from sosjordan.certificates.time_limit import limited_to
from sosjordan.kernel import files
from sosjordan.kernel.claims import Evidence
from sosjordan.kernel.watch import Malformed
from sosjordan.runtime.console import printable
from sosjordan.runtime.errors import InputError, TooLargeError
from sosjordan.runtime.progress import kernel_progress
from sosjordan.runtime.storage import PathLike, write_atomically
from sosjordan.writing.notation import Piece, PieceTypesetter, as_text


class Certificate(ABC):
    """A statement, together with evidence for it that exact arithmetic can check.

    You get one from a result, as in `verdict.certificate`, or from a file with `load_certificate`.
    Read `statement` to see what it claims, and call `verify` to check the evidence. To show it, use
    `text` or `latex`. To have it checked elsewhere, use `save` or `coq`.

    The attribute `kind` names the sort of evidence, as it does in the file. For example, an
    "identity" writes a polynomial with squares, a "point" gives its value somewhere, and a "tree"
    proves an inequality step by step.
    """

    kind: ClassVar[str]

    def verify(self, *, time_limit: float | None = None, progress: bool = False) -> bool:
        """Check the evidence, and return True if it proves `statement`.

        The check is exact: no solver and no tolerance take part. False means that this evidence
        fails, and not that the statement is false. A check that would pass one of
        `sosjordan.limits` raises `TooLargeError`.

        A short file can take long to check. A check that cannot end within `time_limit` seconds
        raises `Error`, which is neither a yes nor a no. `progress` shows a bar on standard error.
        """
        with limited_to(time_limit), kernel_progress(bool(progress)), _collector_paused():
            try:
                return files.is_proof(self._evidence())
            except Malformed:
                return False
            except RecursionError:
                raise TooLargeError("The certificate is nested too deeply for a file.") from None

    @property
    def statement(self) -> str:
        """The sentence that `verify` checks, with every polynomial written out in full.

        Read it whenever a certificate comes from someone else, since a valid proof may be about a
        different problem from yours.
        """
        return self._statement(whole=True)

    def text(self) -> str:
        """The evidence as plain text, in words and formulas.

        Evidence that would not fit on a page is summarised; `save` always writes all of it. Showing
        a certificate does not replace `verify`.
        """
        return self._statement(whole=False)

    @abstractmethod
    def latex(self) -> str:
        """The evidence as LaTeX for math mode, to paste into a paper.

        Evidence that would not fit on a page is summarised. A notebook shows this form.
        """

    def coq(self) -> str:
        """The text of a Coq file that proves the statement as a theorem named `claim`.

        Write it to a file that ends in `.v`, and run `coqc` on that. It needs only Coq's standard
        library. This raises `InputError` if the certificate does not verify, or if its evidence has
        no export to Coq.
        """
        raise InputError(
            f"A certificate of the kind '{self.kind}' has no export to Coq yet. Check it with "
            "`sosjordan verify`, or by the rules in the manual."
        )

    def save(self, path: PathLike) -> None:
        """Write the statement and all the evidence to `path`, as JSON with exact numbers.

        `load_certificate` reads the file, and the command `sosjordan verify` checks it. An existing
        file is replaced, and is never left half written.
        """
        try:
            write_atomically(path, files.write(self._evidence()))
        except Malformed as fault:
            raise InputError(f"The certificate cannot be saved: {fault}.") from None

    def __str__(self) -> str:
        return self._statement(whole=False)

    def __repr__(self) -> str:
        return f"<Certificate ({self.kind}): {self._statement(whole=False)}>"

    def _repr_latex_(self) -> str:
        return rf"$\displaystyle {self.latex()}$"

    def _require_valid(self) -> None:
        if not self.verify():
            raise InputError(
                "The certificate does not verify, so there is nothing to show or export."
            )

    @abstractmethod
    def _statement(self, whole: bool) -> str:
        """The statement. Unless `whole`, a long polynomial is described and not written out."""

    @abstractmethod
    def _evidence(self) -> Evidence:
        """The claim and the evidence, in the form in which the kernel checks and saves them."""

    @classmethod
    @abstractmethod
    def _from_evidence(cls, evidence: Any) -> Self:
        """The inverse of `_evidence`."""


@dataclass(frozen=True, repr=False)
class PolynomialCertificate(Certificate):
    """One piece of evidence about one polynomial, on a cone or a domain."""

    claim: Claim

    def latex(self) -> str:
        return PieceTypesetter(self.claim.quoted).sentence(self._sentence(whole=False))

    def _statement(self, whole: bool) -> str:
        return printable(as_text(self._sentence(whole)))

    def _evidence(self) -> Any:
        return self._evidence_in(field_for(self.claim, *self._numbers()))

    @abstractmethod
    def _evidence_in(self, field: RealField | None) -> Evidence:
        """The evidence, with its claim over a field that holds all the `_numbers`."""

    @abstractmethod
    def _numbers(self) -> list[Array]:
        """The exact numbers of the evidence, apart from those of the claim."""

    @abstractmethod
    def _sentence(self, whole: bool) -> list[Piece]:
        """The statement in pieces, for both notations."""


@contextmanager
def _collector_paused() -> Iterator[None]:
    """A block in which Python does not search for reference cycles.

    A check makes very many small lists and few cycles, so the search only slows it down.
    """
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()
