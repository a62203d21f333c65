"""That a matrix is copositive over the orthant, by cases in none of which a set is critical.

A set I of indices is *critical* if the principal submatrix A_I is not copositive, but each smaller
one is. So A is copositive exactly when no set is critical. For a critical set, A_I has one negative
eigenvalue and an inverse without a positive entry (Cottle, Habetler and Lemke, 1970). Each rule
here follows from that, and none is changed by a diagonal scaling.

A case has a *support* and some *candidates*. It stands for the sets that hold the whole support,
and otherwise only candidates. Candidates are kept as a mask, with bit k for index k.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from operator import mul
from typing import Any, ClassVar, Literal, NamedTuple, TypeAlias

from flint import fmpq

from sosjordan.kernel.claims import Evidence, PolynomialClaim
from sosjordan.kernel.fields import ONE, Scalar
from sosjordan.kernel.semidefinite import is_semidefinite
from sosjordan.kernel.sparse import Monomial, Sparse, symmetric_matrix
from sosjordan.kernel.watch import require, require_form, watch

# The name of the rule that excludes the candidates that are left, or a vector that does.
Closure: TypeAlias = Literal["colouring", "semidefinite"] | tuple[Scalar, ...]
# The candidates that in turn join the support in a later case, and the closure for the rest.
SupportCase: TypeAlias = tuple[tuple[int, ...], Closure]
_BITS_A_TERM = 1024  # An integer of this length counts as one term.


class CaseTree(NamedTuple):
    """The cases of one principal submatrix, depth first. They number its rows from 0."""

    indices: tuple[int, ...]
    cases: tuple[SupportCase, ...]


@dataclass(frozen=True)
class SupportsEvidence(Evidence):
    """No set is critical for D A D, where `scaling` is the diagonal of D.

    Negative entries connect a critical set, so it is enough to look within each tree.
    """

    kind: ClassVar[str] = "supports"
    claim: PolynomialClaim
    scaling: tuple[Scalar, ...]
    trees: tuple[CaseTree, ...]

    def __post_init__(self) -> None:
        n = len(self.claim.variables)
        require_form(len(self.scaling) == n, "the scaling needs a number for each variable")
        for indices, cases in self.trees:
            require_form(all(0 <= k < n for k in indices), f"an index is not below {n}")
            fits = all(0 <= k < len(indices) for branches, _ in cases for k in branches)
            require_form(fits, f"a branch is not an index below {len(indices)}")

    def check(self) -> None:
        require(all(factor.rank == 1 for factor in self.claim.cone_product.factors))
        require(all(d > 0 for d in self.scaling))
        tree_of = {k: number for number, tree in enumerate(self.trees) for k in tree.indices}
        require(len(tree_of) == sum(len(tree.indices) for tree in self.trees))
        for monomial, coefficient in self.claim.polynomial.items():
            require(len(monomial) == 2)
            if coefficient < 0:
                i, j = monomial
                require(i != j and i in tree_of and tree_of[i] == tree_of.get(j))
        for (_, cases), block in zip(self.trees, self.blocks(), strict=True):
            for case in block.walk(watch.progress(cases, "cases")):
                require(block.is_closed(*case))

    def blocks(self) -> Iterator[Submatrix]:
        """The submatrix of each tree, in a positive multiple of D A D."""
        A = scaled_matrix(self.claim.polynomial, self.scaling) if self.trees else []
        for indices, _ in self.trees:
            yield Submatrix([[A[i][j] for j in indices] for i in indices])


class Submatrix:
    """A symmetric matrix without a negative diagonal entry, and the rules for its sets."""

    def __init__(self, rows: Sequence[Sequence[Any]]) -> None:
        self.rows = rows

    @cached_property
    def neighbours(self) -> list[int]:
        """For each i, a mask of the j that can share a critical set: A_ij < √(A_ii A_jj)."""
        diagonal, masks = [row[i] for i, row in enumerate(self.rows)], []
        for entry, row in zip(diagonal, self.rows, strict=True):
            watch.time()
            pairs = enumerate(zip(row, diagonal, strict=True))
            masks.append(sum(1 << j for j, (a, d) in pairs if a < 0 or a * a < entry * d))
        return masks

    @cached_property
    def safe_size(self) -> int:
        """The largest m such that any m rows are diagonally dominant, once the diagonal is 1.

        That holds if no entry is then below -1 / (m - 1). A critical set is larger.
        """
        rows = self.rows
        pairs = {
            (row[i] * rows[j][j], a * a)
            for i, row in enumerate(rows)
            for j, a in enumerate(row[:i])
            if a < 0
        }
        ratio = min((ONE * diagonal / square for diagonal, square in pairs), default=0)
        return max(m for m in range(1, len(rows) + 2) if (m - 1) ** 2 <= ratio)

    def walk(self, cases: Iterable[SupportCase]) -> Iterator[tuple[list[int], int, Closure]]:
        """For each case its support, the candidates that its branches leave, and its closure.

        It raises `Invalid` unless the cases cover every set of neighbours.
        """
        waiting = [(list[int](), (1 << len(self.rows)) - 1)]
        for branches, closure in cases:
            watch.time()
            require(waiting)
            (support, candidates), later = waiting.pop(), []
            for k in branches:
                require(candidates >> k & 1)
                candidates ^= 1 << k
                later.append(([*support, k], candidates & self.neighbours[k]))
            waiting += reversed(later)
            yield support, candidates, closure
        require(not waiting)

    def is_closed(self, support: list[int], candidates: int, closure: Closure) -> bool:
        """Whether the closure shows that no set of this case is critical."""
        if closure == "colouring":
            return len(support) <= self.safe_size and not self.uncoloured(support, candidates)
        if isinstance(closure, str):
            indices = [*support, *members(candidates)]
            return is_semidefinite([[self.rows[i][j] for j in indices] for i in indices])
        return 0 < len(closure) == len(support) and self.is_excluded_by(
            closure, support, candidates
        )

    def uncoloured(self, support: Sequence[int], candidates: int) -> int:
        """The candidates that a greedy colouring leaves over. The others are too few to matter.

        A critical set takes at most one index from each colour, and has more than `safe_size`. This
        is the bound of Tomita and Seki (2003) for cliques.
        """
        neighbours = self.neighbours
        for _ in range(self.safe_size - len(support)):
            free = candidates
            while free:
                lowest = free & -free
                candidates ^= lowest
                free &= ~(neighbours[lowest.bit_length() - 1] | lowest)
        return candidates

    def is_excluded_by(self, u: Sequence[Any], support: list[int], candidates: int) -> bool:
        """Whether the vector u, on the support, shows that no set here is critical.

        On a critical set I, u = A_I⁻¹ (A u) has no positive entry if A u ≥ 0 there (Dickinson,
        2019). And the form is positive at each vector whose entries have both signs.
        """
        if not max(u) > 0:
            return False
        if min(u) < 0 and sum(map(mul, u, self._image(u, support, support))) <= 0:
            return True
        return self.is_covering(u, support, candidates)

    def is_covering(self, u: Sequence[Any], support: list[int], candidates: int) -> bool:
        """Whether A u ≥ 0 on the support and the candidates."""
        return bool(min(self._image(u, support, [*support, *members(candidates)])) >= 0)

    def _image(self, u: Sequence[Any], support: list[int], indices: list[int]) -> list[Any]:
        return [sum(map(mul, u, map(self.rows[k].__getitem__, support))) for k in indices]


def members(mask: int) -> Iterator[int]:
    """The places of the bits that are set, from the lowest."""
    while mask:
        lowest = mask & -mask
        yield lowest.bit_length() - 1
        mask ^= lowest


def scaled_matrix(form: Sparse, scaling: Sequence[Scalar]) -> Sequence[Sequence[Any]]:
    """A positive multiple of D A D, for the matrix A of a quadratic form and a diagonal D.

    If it is rational it comes in Python's integers, which are quicker than FLINT's while short.
    """
    terms: dict[Monomial, Any] = {(i, j): c * scaling[i] * scaling[j] for (i, j), c in form.items()}
    if not all(isinstance(c, fmpq) for c in terms.values()):
        return symmetric_matrix(Sparse(terms), len(scaling))
    common = 1
    for denominator in {int(c.q) for c in terms.values()}:
        common = math.lcm(common, denominator)
        size = common.bit_length() * len(terms) // _BITS_A_TERM
        watch.size("terms", size, "The certificate's matrix, over one denominator,")
    A = [[0] * len(scaling) for _ in scaling]
    for (i, j), c in terms.items():
        A[i][j] = A[j][i] = int(c * common) * (2 if i == j else 1)
    return A
