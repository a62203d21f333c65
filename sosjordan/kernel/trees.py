"""That a statement holds as the user wrote it, or that it fails at a point."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar

from sosjordan.kernel import reals
from sosjordan.kernel.claims import Evidence
from sosjordan.kernel.proofs import Proof, cases_with
from sosjordan.kernel.terms import OPPOSITES, Statement, Term, conditions, is_constant, subterms
from sosjordan.kernel.watch import Invalid, require, require_form, watch


@dataclass(frozen=True, eq=False)
class TreeEvidence(Evidence):
    """A proof for each of the statement's cases."""

    kind: ClassVar[str] = "tree"
    claim: Statement
    proofs: tuple[Proof, ...]

    def check(self) -> None:
        _require_real_constants([self.claim.claim, *self.claim.where])
        for case, proof in cases_with(self.claim, self.proofs):
            require(proof.proves(case.goal(self.claim.names)))


@dataclass(frozen=True, eq=False)
class CounterexampleEvidence(Evidence):
    """A point at which the hypotheses hold, and at which the claim is defined and fails."""

    kind: ClassVar[str] = "counterexample"
    claim: Statement
    point: tuple[Term, ...]

    def __post_init__(self) -> None:
        fits = len(self.point) == len(self.claim.names) and all(map(is_constant, self.point))
        require_form(fits, "the point needs a constant for each variable")

    def check(self) -> None:
        _require_real_constants([self.claim.claim, *self.claim.where, *self.point])
        try:
            for formula in watch.progress(refuting_formulas(self.claim), "relations"):
                require(reals.holds(formula, self.point))
        except reals.Unresolved:
            raise Invalid from None


def refuting_formulas(statement: Statement) -> list[Term]:
    """The formulas that hold at a counterexample."""
    opposites = tuple(r._replace(operation=OPPOSITES[r.operation]) for r in statement.conclusions)
    fails = opposites[0] if len(opposites) == 1 else Term("or", opposites)
    defined = (c for c in conditions([statement.claim]) if not is_constant(c))
    return [*statement.where, *defined, fails]


def _require_real_constants(terms: Sequence[Term]) -> None:
    """Raise `Invalid` unless each constant is certainly a real number, which log(-1) is not."""
    try:
        for term in subterms(terms):
            if term.operation in ("function", "inverse", "root") and is_constant(term):
                reals.simplified(term)
    except (reals.Undefined, reals.Unresolved):
        raise Invalid from None
