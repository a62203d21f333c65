"""A proof of a statement as the user wrote it, and a point at which one fails."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar, Self

import sympy as sp

from sosjordan.certificates.base import Certificate
from sosjordan.certificates.emptiness import emptiness
from sosjordan.kernel import files, reals
from sosjordan.kernel.proofs import Proof
from sosjordan.kernel.terms import (
    Statement,
    Term,
    at,
    conditions,
    is_constant,
    margin,
)
from sosjordan.kernel.trees import CounterexampleEvidence, TreeEvidence, refuting_formulas
from sosjordan.reading.expressions import Symbols
from sosjordan.reading.mappings import Values
from sosjordan.reading.statements import as_sympy
from sosjordan.runtime.console import printable
from sosjordan.writing import coq
from sosjordan.writing.exposition import Exposition
from sosjordan.writing.printing import Latex, Text

_SHOWN = 600  # Characters of a statement, unless all of it is asked for.


@dataclass(frozen=True, repr=False, eq=False)
class TreeCertificate(Certificate):
    """A proof of a statement as the user wrote it: a tree of rules for each of its cases."""

    kind: ClassVar[str] = "tree"
    claim: Statement
    proofs: tuple[Proof, ...]

    def text(self) -> str:
        return printable(Exposition(self.claim, self.proofs, self._emptiness).text())

    def latex(self) -> str:
        return Exposition(self.claim, self.proofs, self._emptiness).latex()

    def coq(self) -> str:
        self._require_valid()
        return coq.proof_file(self.claim, self.proofs)

    def __str__(self) -> str:
        return f"{self._statement(whole=False)}.\n{self.text()}"

    def __reduce__(self) -> tuple[object, ...]:
        """FLINT's polynomials cannot be pickled, so it travels as it is saved."""
        return _unpickled, (files.write(self._evidence()),)

    def _statement(self, whole: bool) -> str:
        words = printable(_in_words(self.claim, whole))
        return f"{words}; but {self._emptiness}" if self._emptiness else words

    @cached_property
    def _emptiness(self) -> str:
        return emptiness(self.claim, self.proofs)

    def _evidence(self) -> TreeEvidence:
        return TreeEvidence(self.claim, self.proofs)

    @classmethod
    def _from_evidence(cls, evidence: TreeEvidence) -> Self:
        return cls(evidence.claim, evidence.proofs)


@dataclass(frozen=True, repr=False, eq=False)
class Counterexample(Certificate):
    """A point at which the hypotheses hold, and the claim is defined and fails."""

    kind: ClassVar[str] = "counterexample"
    claim: Statement
    coordinates: tuple[Term, ...]  # Constants.
    symbols: Symbols  # The user's own, for `point`.

    @property
    def point(self) -> Values:
        """The exact value of each variable."""
        return Values.of_items(zip(self.symbols, map(as_sympy, self.coordinates), strict=True))

    @property
    def value(self) -> sp.Expr:
        """The side that should be larger less the other side, in the relation that fails."""
        self._require_valid()
        return as_sympy(reals.simplified(at(margin(self._failing)[0], self.coordinates)))

    def text(self) -> str:
        return printable(self._written(Text(self.claim.names)))

    def latex(self) -> str:
        return self._written(Latex(self.claim.names))

    def coq(self) -> str:
        self._require_valid()
        return coq.example_file(self.claim.names, refuting_formulas(self.claim), self.coordinates)

    @property
    def _failing(self) -> Term:
        return next(r for r in self.claim.conclusions if not reals.holds(r, self.coordinates))

    def _place(self, write: Text) -> str:
        return ", ".join(
            f"{name} = {write(a)}" for name, a in zip(write.names, self.coordinates, strict=True)
        )

    def _written(self, write: Text) -> str:
        if not self.verify():
            return write.words("The counterexample is not valid.")
        relation = self._failing
        sides = tuple(reals.simplified(at(side, self.coordinates)) for side in relation.arguments)
        start = write.words("It")
        if self.coordinates:
            start = write.words("At ") + self._place(write) + write.words(" it")
        reading = write.words(" reads ") + write(relation._replace(arguments=sides))
        return start + reading + write.words(", which is false.")

    def _statement(self, whole: bool) -> str:
        place = f": it fails at {self._place(Text(self.claim.names))}" if self.coordinates else ""
        return printable(f"It is false that {_in_words(self.claim, whole)}{place}")

    def _evidence(self) -> CounterexampleEvidence:
        return CounterexampleEvidence(self.claim, self.coordinates)

    @classmethod
    def _from_evidence(cls, evidence: CounterexampleEvidence) -> Self:
        return cls(evidence.claim, evidence.point, tuple(map(sp.Symbol, evidence.claim.names)))


def _unpickled(text: str) -> TreeCertificate:
    evidence = files.read(text, "The certificate")
    assert isinstance(evidence, TreeEvidence)
    return TreeCertificate._from_evidence(evidence)


def _in_words(statement: Statement, whole: bool) -> str:
    write = Text(statement.names)

    def listed(formulas: list[Term]) -> str:
        return ", ".join(
            write.bracket(write(f)) if f.operation == "or" and len(formulas) > 1 else write(f)
            for f in formulas
        )

    words = write(statement.claim)
    if statement.names:
        words += f" for all real {', '.join(write.names)}"
    if statement.where:
        words += f" {'with' if statement.names else 'if'} {listed([*statement.where])}"
    needed = [
        c for c in conditions([statement.claim]) if not (c in statement.where or _always_holds(c))
    ]
    if needed:
        words += f", wherever it is defined ({listed(needed)})"
    return words if whole or len(words) <= _SHOWN else words[:_SHOWN] + "..."


def _always_holds(condition: Term) -> bool:
    try:
        return is_constant(condition) and reals.holds(condition)
    except reals.Unresolved:
        return False
