"""That a matrix is copositive over R+^n1 × L^n2, by cases on the support of the orthant's part.

Write the form as xᵀ P x + 2 xᵀ B y + yᵀ C y, with x in the orthant. If P is copositive and each of
its zeros v has Bᵀ v in the second-order cone, then for each y the least value over x is attained
(Eaves, 1971). A minimiser with the smallest support S has P_S ≻ 0, and so is linear in y. What is
left for each such S is a quadratic form in y, on the cone cut by the conditions of optimality.
"""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import ClassVar

from sosjordan.kernel.claims import DomainInequality, Evidence, PolynomialClaim
from sosjordan.kernel.fields import ONE, NumberField, Scalar
from sosjordan.kernel.identities import IdentityEvidence
from sosjordan.kernel.jordan import Lorentz
from sosjordan.kernel.sparse import Matrix, Sparse, collected, symmetric_matrix
from sosjordan.kernel.watch import Invalid, require, watch


@dataclass(frozen=True)
class BranchesEvidence(Evidence):
    """An identity for each claim of `branches`, in that order."""

    kind: ClassVar[str] = "branches"
    claim: PolynomialClaim
    identities: tuple[IdentityEvidence, ...]

    def check(self) -> None:
        identities = watch.progress(self.identities, "supports")
        for claim, identity in itertools.zip_longest(branches(self.claim), identities):
            require(identity is not None and identity.claim == claim)
            identity.check()


def branches(claim: PolynomialClaim) -> Iterator[PolynomialClaim]:
    """The claims that are left, with supports in lexicographic order.

    It raises `Invalid` where the method does not apply, or where a zero of P shows that the form is
    not copositive. Variables that the form does not use are left out first.
    """
    require(claim.polynomial)
    parts = claim.cone_product.subcone(claim.used_variables).orthant_and_lorentz()
    if parts is None or not parts[1]:
        raise Invalid
    A, order = symmetric_matrix(claim.polynomial, len(claim.variables)), parts[0] + parts[1]
    n = len(parts[0])

    def from_support(support: list[int], tableau: Matrix) -> Iterator[PolynomialClaim]:
        """Row i of the tableau gives xᵢ if i is in the support, and otherwise the slope there."""
        in_y = [row[n:] for row in tableau]
        yield _on_region(in_y[n:], in_y[:n], claim.field)
        for k in range(max(support, default=-1) + 1, n):
            watch.time()
            column = [row[k] for row in tableau]
            if column[k] > 0:
                yield from from_support([*support, k], _pivoted(tableau, k))
            elif all(column[i] >= 0 for i in support):
                # The v with v_k = 1 and no slope on the support is in the orthant, and vᵀPv ≤ 0.
                require(all(slope >= 0 for slope in column[:n]))
                invariants = Lorentz(len(order) - n).invariants(column[n:], None, 2)
                require(all(value >= 0 for value in invariants))

    yield from from_support([], [[A[i][j] for j in order] for i in order])


def _pivoted(tableau: Matrix, k: int) -> Matrix:
    """The tableau with x_k solved from its slope being zero. Column k is not read again."""
    solved = [-entry / tableau[k][k] for entry in tableau[k]]
    rows = [[a + row[k] * b for a, b in zip(row, solved, strict=True)] for row in tableau]
    rows[k] = solved
    return rows


def _on_region(matrix: Matrix, conditions: Matrix, field: NumberField | None) -> PolynomialClaim:
    """The claim that the form is nonnegative where y is in the cone and each ℓ(y) ≥ 0.

    ℓ(y) times the arrow matrix of y is then semidefinite. That says nothing new, but gives an
    identity the products of ℓ with the cone's own linear inequalities (Sturm and Zhang, 2003).
    """
    indices = range(len(matrix))
    pairs = [(i, j) for i in indices for j in indices]
    rows = [row for row in conditions if any(row)]

    def linear(row: Sequence[Scalar], *factor: int) -> Sparse:
        return collected(((i, *factor), c) for i, c in enumerate(row))

    def arrow(row: Sequence[Scalar], i: int, j: int) -> Sparse:
        return Sparse({}) if i != j and i * j else linear(row, 0 if i == j else i + j)

    determinant = collected(((i, i), -ONE if i else ONE) for i in indices)
    inequalities = [linear([ONE]), determinant, *map(linear, rows)]
    return PolynomialClaim(
        tuple(f"x{i + 1}" for i in indices),
        collected(((i, j), matrix[i][j]) for i, j in pairs),
        matrices=tuple(tuple(arrow(row, i, j) for i, j in pairs) for row in rows) or None,
        inequalities=tuple(DomainInequality(g, False) for g in inequalities),
        equations=(),
        field=field,
    )
