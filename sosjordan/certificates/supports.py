"""A proof of copositivity over the orthant: a tree of cases, as in `kernel.supports`."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import starmap
from typing import Any, ClassVar, Self

import numpy as np
import sympy as sp
from flint import fmpq

from sosjordan.algebra.arithmetic.numbers import Array
from sosjordan.certificates.claim import Claim
from sosjordan.certificates.conversion import (
    from_claim,
    from_scalars,
    to_claim,
    to_scalars,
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
                held, free = ([names[k] for k in own] for own in (support, members(candidates)))
                if isinstance(closure, str):
                    few = ["then I has at most ", sp.Integer(block.safe_size), _DOMINANT]
                    reason = few if closure == "colouring" else ["A is positive semidefinite there"]
                else:
                    u = np.array(closure) * self.scaling[[indices[k] for k in support]]
                    is_covering = block.is_covering(to_scalars(closure), support, candidates)
                    entries = with_commas([to_sympy(entry)] for entry in u)
                    rule = _COVERING if is_covering else _MIXED
                    reason = ["u = (", *entries, ") on the former has ", *rule, _IMPOSSIBLE]
                yield ["  ", *_case_in_words(held, free), ": ", *reason, "."]

    def _evidence(self) -> SupportsEvidence:
        trees = _with_closures(self.trees, to_scalars)
        return SupportsEvidence(to_claim(self.claim), to_scalars(self.scaling), trees)

    @classmethod
    def _from_evidence(cls, evidence: SupportsEvidence) -> Self:
        trees = _with_closures(evidence.trees, from_scalars)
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


def _with_closures(
    trees: Sequence[CaseTree], convert: Callable[[Any], Any]
) -> tuple[CaseTree, ...]:
    """The trees with each closure that is a vector in other numbers."""

    def converted(branches: Sequence[int], closure: Any) -> Any:
        return tuple(branches), closure if isinstance(closure, str) else convert(closure)

    return tuple(CaseTree(indices, tuple(starmap(converted, cases))) for indices, cases in trees)
