"""A proof of copositivity over the orthant: a tree of cases, in none of which a set is critical.

Read `critical` first. A case has a *support* and some *candidates*, and stands for the index sets
that hold the whole support, and otherwise only candidates.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any, ClassVar, Literal, NamedTuple, Self, TypeAlias

import numpy as np
import sympy as sp
from flint import fmpq, fmpz

from sosjordan.arithmetic.numbers import Array
from sosjordan.capacity import limits
from sosjordan.certificates import encoding
from sosjordan.certificates.claim import ENTRY_SECONDS, Claim
from sosjordan.certificates.critical import Block, members, scaled_matrix
from sosjordan.certificates.encoding import Fields, expect, member
from sosjordan.certificates.nonnegativity import NonnegativityCertificate
from sosjordan.certificates.notation import (
    Piece,
    PieceTypesetter,
    Spelling,
    as_text,
    with_commas,
)
from sosjordan.certificates.splitting import evident_identity
from sosjordan.deadline import check_time
from sosjordan.display.progress import tracked
from sosjordan.errors import InputError, shown
from sosjordan.polynomials.forms import is_quadratic_form
from sosjordan.symbolic.numbers import to_sympy

Closure: TypeAlias = Literal["colouring", "semidefinite"] | Array
_SHOWN_CASES = 40
_BITS_A_TERM = 1024  # An integer of this length counts as one term.


class Case(NamedTuple):
    """Each branch in turn joins the support in a later case, and then stops being a candidate.

    The closure deals with the candidates that are left. It names a rule, or is a vector.
    """

    branches: Sequence[int]
    closure: Closure


class Tree(NamedTuple):
    """The cases of one block, depth first. They number its indices from 0, in the order given."""

    indices: Sequence[int]
    cases: Sequence[Case]


@dataclass(frozen=True, repr=False, eq=False)
class SupportsCertificate(NonnegativityCertificate):
    """No principal submatrix of D A D is a smallest one that is not copositive.

    Every negative entry lies within the block of one tree, so it is enough to look at those.
    """

    kind: ClassVar[str] = "supports"
    scaling: Array  # The diagonal of D, which only makes the numbers shorter.
    trees: Sequence[Tree]

    def _holds(self, progress: bool) -> bool:
        claim = self.claim
        if claim.cone is None or max(claim.cone.ranks) > 1 or not claim.is_checkable:
            return False
        if not (is_quadratic_form(claim.polynomial) and all(d > 0 for d in self.scaling)):
            return False
        check_time(ENTRY_SECONDS * sum(len(tree.indices) ** 2 for tree in self.trees))
        A = scaled_matrix(claim.polynomial, self.scaling)
        listed = [k for tree in self.trees for k in tree.indices]
        owners = np.arange(len(A))
        for number, tree in enumerate(self.trees, len(A)):
            owners[list(tree.indices)] = number
        i, j = np.nonzero(A < 0)
        if len(set(listed)) < len(listed) or np.any((i == j) | (owners[i] != owners[j])):
            return False
        return all(
            _are_closed(Block(A[np.ix_(indices, indices)]), tracked(cases, progress, "cases"))
            for indices, cases in self.trees
        )

    def on_whole_cone(self, claim: Claim, coordinates: Array) -> Self:
        scaling = np.full(len(claim.symbols), fmpq(1))
        scaling[coordinates] = self.scaling
        trees = [Tree(coordinates[list(t.indices)].tolist(), t.cases) for t in self.trees]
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
        A = scaled_matrix(self.claim.polynomial, self.scaling)
        for indices, cases in self.trees:
            block = Block(A[np.ix_(indices, indices)])
            names = [self.claim.quoted[k] for k in indices]
            for support, candidates, closure in _walk(block, cases):
                if not (support or candidates):
                    continue
                held, free = ([names[k] for k in own] for own in (support, members(candidates)))
                if isinstance(closure, str):
                    few = ["then I has at most ", sp.Integer(block.safe_size), _DOMINANT]
                    reason = few if closure == "colouring" else ["A is positive semidefinite there"]
                else:
                    u = closure * self.scaling[[indices[k] for k in support]]
                    image = closure @ block.A[np.ix_(support, [*support, *members(candidates)])]
                    entries = with_commas([to_sympy(entry)] for entry in u)
                    rule = _COVERING if min(image) >= 0 else _MIXED
                    reason = ["u = (", *entries, ") on the former has ", *rule, _IMPOSSIBLE]
                yield ["  ", *_case_in_words(held, free), ": ", *reason, "."]

    def _evidence(self) -> Fields:
        def written(closure: Closure) -> Any:
            return closure if isinstance(closure, str) else [*map(encoding.write_number, closure)]

        return {
            "scaling": [*map(encoding.write_number, self.scaling)],
            "trees": [
                {
                    "indices": encoding.write_indices(indices),
                    "cases": [[encoding.write_indices(b), written(c)] for b, c in cases],
                }
                for indices, cases in self.trees
            ],
        }

    @classmethod
    def _from_evidence(cls, claim: Claim, fields: Fields) -> Self:
        n, trees = len(claim.symbols), []
        for tree in member(fields, "trees", list):
            indices = encoding.read_indices(member(tree, "indices", list), n)
            pairs = (expect(case, list, 2) for case in member(tree, "cases", list))
            cases = [Case(encoding.read_indices(b, len(indices)), _closure(c)) for b, c in pairs]
            trees.append(Tree(indices, cases))
        scaling = encoding.read_numbers(fields.get("scaling"), n)
        _check_common_denominator(claim.polynomial.coefficients, scaling)
        return cls(claim, scaling, trees)


def _check_common_denominator(coefficients: Array, scaling: Array) -> None:
    """Over one denominator, each entry can be as long as all those of the file together."""
    common = fmpz(1)
    for number in (*coefficients, *scaling * scaling):
        if isinstance(number, fmpq) and common % number.q:
            common = common.lcm(number.q)
            size = common.bit_length() * len(coefficients) // _BITS_A_TERM
            limits.check("terms", size, "The certificate's matrix, over one denominator,")


_APART = Spelling("A_ij >= sqrt(A_ii A_jj)", r"A_{ij} \ge \sqrt{A_{ii} A_{jj}}")
_PREAMBLE: list[list[Piece]] = [
    ["Let A be the matrix, and suppose that I is a smallest set of variables on which it fails."],
    ["No two in I have ", _APART, ", and negative entries connect I. These cases remain:"],
]
_DOMINANT = " variables, and so few rows are diagonally dominant"
_COVERING = Spelling("Au >= 0", r"Au \ge 0"), " on I"
_MIXED = "both signs and ", Spelling("u'Au <= 0", r"u^\top Au \le 0")
_IMPOSSIBLE = ", which no smallest set allows"
_RULES = "colouring", "semidefinite"


def _case_in_words(held: list[sp.Expr], free: list[sp.Expr]) -> list[Piece]:
    support, candidates = (with_commas([name] for name in names) for names in (held, free))
    if not held:
        return ["I lies within ", *candidates]
    rest = ["at most ", *candidates, " besides"] if free else ["no more"]
    return ["I holds ", *support, ", and ", *rest]


class _Malformed(Exception):
    """The cases do not form a tree that covers every set."""


def _walk(block: Block, cases: Iterable[Case]) -> Iterator[tuple[list[int], int, Closure]]:
    """For each case its support, the candidates that its branches leave, and its closure."""
    waiting = [(list[int](), (1 << len(block)) - 1)]
    for branches, closure in cases:
        if not waiting:
            raise _Malformed
        (support, candidates), later = waiting.pop(), []
        for k in branches:
            if not candidates >> k & 1:
                raise _Malformed
            candidates ^= 1 << k
            later.append(([*support, k], candidates & block.neighbours[k]))
        waiting += reversed(later)
        yield support, candidates, closure
    if waiting:
        raise _Malformed


def _are_closed(block: Block, cases: Iterable[Case]) -> bool:
    """Whether the cases cover every index set of the block, and each closure is valid."""

    def is_closed(support: list[int], candidates: int, closure: Closure) -> bool:
        check_time()
        if not isinstance(closure, str):
            fits = 0 < len(closure) == len(support)
            return fits and block.is_excluded_by(closure, support, candidates)
        rule = block.is_too_small if closure == "colouring" else block.is_semidefinite
        return rule(support, candidates)

    try:
        return all(is_closed(*case) for case in _walk(block, cases))
    except _Malformed:
        return False


def _closure(value: Any) -> Closure:
    if not isinstance(value, str):
        return encoding.read_numbers(value)
    if value not in _RULES:
        raise InputError(f"there is no rule {shown(value)}")
    return "colouring" if value == "colouring" else "semidefinite"
