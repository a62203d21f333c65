"""A proof of copositivity over the orthant: a tree of cases, as in `kernel.supports`."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import starmap
from typing import Any, ClassVar, Self

import numpy as np
import sympy as sp
from flint import fmpq

from sosjordan.algebra.arithmetic.fields import RealField
from sosjordan.algebra.arithmetic.numbers import Array
from sosjordan.certificates.claim import Claim
from sosjordan.certificates.conversion import (
    from_claim,
    from_scalars,
    to_claim,
)
from sosjordan.certificates.nonnegativity import NonnegativityCertificate
from sosjordan.certificates.splitting import evident_identity
from sosjordan.kernel.supports import CaseTree, SupportsEvidence, members
from sosjordan.reading.numbers import to_sympy
from sosjordan.writing.notation import Piece, PieceTypesetter, Spelling, as_text, with_commas

_SHOWN_CASES = 40


@dataclass(frozen=True, repr=False, eq=False)
class SupportsCertificate(NonnegativityCertificate):
    """No principal submatrix of D A D is a smallest one that is not copositive.

    Every negative entry lies within the block of one tree, so it is enough to look at those.
    """

    kind: ClassVar[str] = "supports"
    scaling: Array  # The diagonal of D, which only makes the numbers shorter.
    trees: Sequence[CaseTree]

    def on_whole_cone(self, claim: Claim, coordinates: Array) -> Self:
        scaling = np.full(len(claim.symbols), fmpq(1))
        scaling[coordinates] = self.scaling
        trees = [
            CaseTree(tuple(coordinates[list(t.indices)].tolist()), t.cases) for t in self.trees
        ]
        return replace(self, claim=claim, scaling=scaling, trees=trees)

    @property
    def route(self) -> str:
        count = sum(len(tree.cases) for tree in self.trees)
        if not count:
            return "the signs of its coefficients"
        return f"an exact test of its supports, in {count:,} case{'s' * (count != 1)}"

    def text(self) -> str:
        return "\n".join(map(as_text, self._lines()))

    def latex(self) -> str:
        if (identity := evident_identity(self.claim)) is not None:
            return identity.latex()
        tex = PieceTypesetter(self.claim.quoted)
        rows = [*map(tex.sentence, self._lines())]
        body = r" \\ &".join(rows)
        return body if len(rows) == 1 else rf"\begin{{aligned}} &{body} \end{{aligned}}"

    def _lines(self) -> list[list[Piece]]:
        statement = self._sentence(whole=False)
        if not 0 < sum(len(tree.cases) for tree in self.trees) <= _SHOWN_CASES or not self.verify():
            return [statement]
        return [[*statement, "."], *_PREAMBLE, *self._cases_in_words()]

    def _cases_in_words(self) -> Iterator[list[Piece]]:
        for (indices, cases), block in zip(self.trees, self._evidence().blocks(), strict=True):
            names = [self.claim.quoted[k] for k in indices]
            for support, candidates, closure in block.walk(cases):
                if not (support or candidates):
                    continue
                held, free = ([names[k] for k in group] for group in (support, members(candidates)))
                if isinstance(closure, str):
                    few = ["then I has at most ", sp.Integer(block.safe_size), _DOMINANT]
                    reason = few if closure == "colouring" else ["A is positive semidefinite there"]
                else:
                    u = np.array(closure) * self.scaling[[indices[k] for k in support]]
                    is_covering = block.is_covering(closure, support, candidates)
                    entries = with_commas([to_sympy(entry)] for entry in u)
                    rule = _COVERING if is_covering else _MIXED
                    reason = ["u = (", *entries, ") on the former has ", *rule, _IMPOSSIBLE]
                yield ["  ", *_case_in_words(held, free), ": ", *reason, "."]

    def _numbers(self) -> list[Array]:
        closures = (closure for tree in self.trees for _, closure in tree.cases)
        entries = [entry for u in closures if not isinstance(u, str) for entry in u]
        return [self.scaling, np.array(entries, dtype=object)]

    def _evidence_in(self, field: RealField | None) -> SupportsEvidence:
        return SupportsEvidence(to_claim(self.claim, field), tuple(self.scaling), tuple(self.trees))

    @classmethod
    def _from_evidence(cls, evidence: SupportsEvidence) -> Self:
        trees = [
            CaseTree(indices, tuple(starmap(_from_case, cases)))
            for indices, cases in evidence.trees
        ]
        return cls(from_claim(evidence.claim), from_scalars(evidence.scaling), trees)


_APART = Spelling("A_ij >= sqrt(A_ii A_jj)", r"A_{ij} \ge \sqrt{A_{ii} A_{jj}}")
_PREAMBLE: list[list[Piece]] = [
    ["Let A be the matrix, and suppose that I is a smallest set of variables on which it fails."],
    ["No two in I have ", _APART, ", and negative entries connect I. These cases remain:"],
]
_DOMINANT = " variables, and so few rows are diagonally dominant"
_COVERING = Spelling("Au >= 0", r"Au \ge 0"), " on I"
_MIXED = "both signs and ", Spelling("u'Au <= 0", r"u^\top Au \le 0")
_IMPOSSIBLE = ", which no smallest set allows"


def _case_in_words(held: list[sp.Expr], free: list[sp.Expr]) -> list[Piece]:
    support, candidates = (with_commas([name] for name in names) for names in (held, free))
    if not held:
        return ["I lies within ", *candidates]
    rest = ["at most ", *candidates, " besides"] if free else ["no more"]
    return ["I holds ", *support, ", and ", *rest]


def _from_case(branches: tuple[int, ...], closure: Any) -> Any:
    """A case of the kernel's, with a closure that is a vector in our numbers."""
    return branches, closure if isinstance(closure, str) else from_scalars(closure)
