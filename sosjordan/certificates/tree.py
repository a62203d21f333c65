"""A proof of a statement as the user wrote it, and a point at which one fails."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar, Self

import sympy as sp

from sosjordan.certificates import codec, coq
from sosjordan.certificates.base import Certificate
from sosjordan.certificates.emptiness import emptiness
from sosjordan.certificates.encoding import Fields, expect, member
from sosjordan.certificates.exposition import Exposition
from sosjordan.certificates.goals import cases_of
from sosjordan.certificates.proofs import Proof, cases_with
from sosjordan.console import printable
from sosjordan.display.progress import tracked
from sosjordan.symbolic import reals
from sosjordan.symbolic.expressions import Symbols
from sosjordan.symbolic.mappings import Values
from sosjordan.symbolic.printing import Latex, Text
from sosjordan.symbolic.statements import as_sympy
from sosjordan.symbolic.terms import (
    OPPOSITES,
    Statement,
    Term,
    at,
    conditions,
    is_constant,
    margin,
    subterms,
)

_SHOWN = 600  # Characters of a statement, unless all of it is asked for.


@dataclass(frozen=True, repr=False, eq=False)
class TreeCertificate(Certificate):
    """One proof for each of the statement's `cases_of`."""

    kind: ClassVar[str] = "tree"
    claim: Statement
    proofs: tuple[Proof, ...]

    def _holds(self, progress: bool) -> bool:
        return _has_real_constants([self.claim.claim, *self.claim.where]) and all(
            proof.proves(case.goal(self.claim.names), progress)
            for case, proof in cases_with(self.claim, self.proofs)
        )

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
        return self._from_fields, (self._fields(),)

    def _statement(self, whole: bool) -> str:
        words = printable(_in_words(self.claim, whole))
        return f"{words}; but {self._emptiness}" if self._emptiness else words

    @cached_property
    def _emptiness(self) -> str:
        return emptiness(self.claim, self.proofs)

    def _fields(self) -> Fields:
        return {
            "claim": codec.write_statement(self.claim),
            "proofs": [*map(codec.write_proof, self.proofs)],
        }

    @classmethod
    def _from_fields(cls, fields: Fields) -> Self:
        claim = codec.read_statement(member(fields, "claim", dict))
        sizes = [len(claim.names) + len(case.lifted) for case in cases_of(claim)]
        return cls(
            claim,
            tuple(map(codec.read_proof, expect(fields.get("proofs"), list, len(sizes)), sizes)),
        )


@dataclass(frozen=True, repr=False, eq=False)
class Counterexample(Certificate):
    """A point at which the hypotheses hold, and the claim is defined and fails."""

    kind: ClassVar[str] = "counterexample"
    claim: Statement
    coordinates: tuple[Term, ...]  # Constants.
    symbols: Symbols  # The user's own, for `point`.

    def _holds(self, progress: bool) -> bool:
        if not _has_real_constants([self.claim.claim, *self.claim.where, *self.coordinates]):
            return False
        try:
            formulas = tracked(self._formulas, progress, "relations")
            return all(reals.holds(formula, self.coordinates) for formula in formulas)
        except reals.Unresolved:
            return False

    @property
    def point(self) -> Values:
        """The exact value of each variable."""
        return Values.of_items(zip(self.symbols, map(as_sympy, self.coordinates), strict=True))

    @property
    def value(self) -> sp.Expr:
        """Of the side that should be larger less the other, in the relation that fails."""
        self._require_valid()
        return as_sympy(reals.simplified(at(margin(self._failing)[0], self.coordinates)))

    def text(self) -> str:
        return printable(self._written(Text(self.claim.names)))

    def latex(self) -> str:
        return self._written(Latex(self.claim.names))

    def coq(self) -> str:
        self._require_valid()
        return coq.example_file(self.claim.names, self._formulas, self.coordinates)

    @property
    def _formulas(self) -> list[Term]:
        opposites = tuple(
            r._replace(operation=OPPOSITES[r.operation]) for r in self.claim.conclusions
        )
        fails = opposites[0] if len(opposites) == 1 else Term("or", opposites)
        defined = (c for c in conditions([self.claim.claim]) if not is_constant(c))
        return [*self.claim.where, *defined, fails]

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
        start = (
            write.words("At ") + self._place(write) + write.words(" it")
            if self.coordinates
            else write.words("It")
        )
        return (
            start
            + write.words(" reads ")
            + write(relation._replace(arguments=sides))
            + write.words(", which is false.")
        )

    def _statement(self, whole: bool) -> str:
        place = f": it fails at {self._place(Text(self.claim.names))}" * bool(self.coordinates)
        return printable(f"It is false that {_in_words(self.claim, whole)}{place}")

    def _fields(self) -> Fields:
        return {
            "claim": codec.write_statement(self.claim),
            "point": [*map(codec.write_term, self.coordinates)],
        }

    @classmethod
    def _from_fields(cls, fields: Fields) -> Self:
        claim = codec.read_statement(member(fields, "claim", dict))
        point = (
            codec.read_term(value, 0)
            for value in expect(fields.get("point"), list, len(claim.names))
        )
        return cls(claim, tuple(point), tuple(map(sp.Symbol, claim.names)))


def _has_real_constants(terms: list[Term]) -> bool:
    """Whether each constant in the terms is certainly a real number, which log(-1) is not."""
    try:
        for term in subterms(terms):
            if term.operation in ("function", "inverse", "root") and is_constant(term):
                reals.simplified(term)
    except (reals.Undefined, reals.Unresolved):
        return False
    return True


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
