"""What every kind of certificate offers."""

import json
from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import ClassVar, Self

from sosjordan.certificates.claim import Claim
from sosjordan.certificates.encoding import Fields, write_claim
from sosjordan.display import latex
from sosjordan.storage import PathLike, write_atomically

FORMAT, VERSION = "sosjordan-certificate", 1


@dataclass(frozen=True, repr=False)
class Certificate(ABC):
    """A statement about a polynomial, with evidence that exact arithmetic can check."""

    kind: ClassVar[str]
    claim: Claim

    @abstractmethod
    def verify(self) -> bool:
        """Whether the evidence proves the statement. No solver and no tolerance take part."""

    @property
    def statement(self) -> str:
        """What `verify` checks, with the polynomial written out."""
        return self._statement(whole=True)

    def latex(self) -> str:
        """The evidence as a formula to paste into a paper, or a summary if it is large."""
        return latex.text(str(self))

    def save(self, path: PathLike) -> None:
        """Write a JSON file that `load_certificate` reads."""
        head = {"format": FORMAT, "version": VERSION, "kind": self.kind}
        fields = {**head, "claim": write_claim(self.claim), **self._fields()}
        lines = (
            f"{json.dumps(k)}: {json.dumps(v, separators=(',', ':'))}" for k, v in fields.items()
        )
        write_atomically(path, "{\n" + ",\n".join(lines) + "\n}\n")

    def __str__(self) -> str:
        return self._statement(whole=False)

    def __repr__(self) -> str:
        return f"<Certificate ({self.kind}): {self}>"

    def _repr_latex_(self) -> str:
        return rf"$\displaystyle {self.latex()}$"

    @abstractmethod
    def _statement(self, whole: bool) -> str:
        """The statement. Unless `whole`, a long polynomial is described and not written out."""

    @abstractmethod
    def _fields(self) -> Fields:
        """The evidence, as JSON."""

    @classmethod
    @abstractmethod
    def _from_fields(cls, claim: Claim, fields: Fields) -> Self:
        """The inverse of `_fields`. Malformed fields raise `InputError`."""
