"""That a polynomial has no identity of squares, by a linear functional that separates it."""

from __future__ import annotations

import itertools
import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import ClassVar

from sosjordan.kernel.claims import Evidence, LeftSide, PolynomialClaim
from sosjordan.kernel.elements import Element, product
from sosjordan.kernel.fields import ONE, ZERO, Scalar
from sosjordan.kernel.semidefinite import is_semidefinite
from sosjordan.kernel.sparse import Matrix, Monomial, Sparse, degree_of
from sosjordan.kernel.watch import require, watch


@dataclass(frozen=True)
class FunctionalEvidence(Evidence):
    """A functional L is negative on the left side, and on no weighted square that could occur.

    L(x^α) is the coefficient of x^α in `values`. It is nonnegative on the squares with one weight
    exactly when its localising matrix for that weight is semidefinite.
    """

    kind: ClassVar[str] = "functional"
    claim: PolynomialClaim
    relaxation: LeftSide
    values: Sparse

    def __post_init__(self) -> None:
        self.relaxation.require_fit(self.claim)

    def check(self) -> None:
        claim, relaxation = self.claim, self.relaxation
        require(not (claim.has_domain or relaxation.subcone or relaxation.weights))
        if claim.cone is not None:
            claim.require_form_on_cone()
        left = claim.ring.sparse(relaxation.expanded(claim))
        require(self._applied(left, ()) < 0)
        for weight, basis in watch.progress(possible_squares(claim, relaxation, left), "weights"):
            # L vanishes on the product of two monomials from different classes.
            for monomials in sign_classes(basis, [*self.values, *weight]):
                require(is_semidefinite(self._localising_matrix(weight, monomials)))

    def _applied(self, polynomial: Sparse, factor: Monomial) -> Scalar:
        """L(polynomial × factor)."""
        value: Scalar = ZERO
        for monomial, coefficient in polynomial.items():
            if moment := self.values.get(tuple(sorted(monomial + factor))):
                value += coefficient * moment
        return value

    def _localising_matrix(self, weight: Sparse, basis: Sequence[Monomial]) -> Matrix:
        watch.size("gram_side", len(basis), "The certificate")
        matrix: Matrix = []
        for i, a in enumerate(basis):
            watch.time()
            upper = [self._applied(weight, a + b) for b in basis[i:]]
            matrix.append([row[i] for row in matrix] + upper)
        return matrix


def possible_squares(
    claim: PolynomialClaim, relaxation: LeftSide, left: Sparse
) -> Iterator[tuple[Sparse, list[Monomial]]]:
    """Each weight that an identity for `left` could use, with the monomials of its roots."""
    if relaxation.method != "zvp":
        yield Sparse({(): ONE}), _possible_monomials(left)
        return
    ring, variables = claim.ring, range(len(claim.variables))
    generators = relaxation.generators(claim, max(degree_of(left), 1))
    degrees = [degree_of(ring.sparse(generator)) for generator in generators]

    def multiples(
        weight: Element, first: int, room: int
    ) -> Iterator[tuple[Sparse, list[Monomial]]]:
        """The weight, and its products with distinct generators from number `first` on."""
        if room % 2 == 0:
            count = math.comb(len(variables) + room // 2 - 1, room // 2)
            watch.size("terms", count, "The certificate's basis")
            yield (
                ring.sparse(weight),
                [*itertools.combinations_with_replacement(variables, room // 2)],
            )
        for k in range(first, len(generators)):
            if degrees[k] <= room:
                yield from multiples(product(weight, generators[k]), k + 1, room - degrees[k])

    yield from multiples(ring.one, 0, degree_of(left))


def sign_classes(
    monomials: Iterable[Monomial], support: Iterable[Monomial]
) -> list[list[Monomial]]:
    """The monomials, grouped by how they change under the sign flips that fix the whole support.

    Two are in one class if their exponents differ, modulo 2, by a sum of the support's.
    """
    pivots: list[int] = []  # An echelon basis of those sums, as masks of bits.

    def remainder(monomial: Monomial) -> int:
        mask = 0
        for i in monomial:
            mask ^= 1 << i
        for pivot in pivots:
            mask = min(mask, mask ^ pivot)
        return mask

    for monomial in support:
        if mask := remainder(monomial):
            watch.time()
            pivots.append(mask)
    classes = defaultdict(list)
    for monomial in monomials:
        classes[remainder(monomial)].append(monomial)
    return [*classes.values()]


def _possible_monomials(left: Sparse) -> list[Monomial]:
    """The monomials that the roots of a sum of squares could hold, if it equals `left`.

    A monomial cannot occur if its square is neither a term of `left` nor a product of two others,
    for its diagonal Gram entry is then zero (Löfberg, 2009). Dropping it may exclude further ones.
    """
    basis = _half_box(left)
    while True:
        classes, reachable = sign_classes(basis, left), set(left)
        watch.size("gram_entries", sum(len(c) ** 2 for c in classes) // 2, "The certificate")
        for monomials in classes:
            for i, a in enumerate(monomials):
                watch.time()
                reachable.update(tuple(sorted(a + b)) for b in monomials[:i])
        kept = [m for m in basis if tuple(sorted(m + m)) in reachable]
        if len(kept) == len(basis):
            return basis
        basis = kept


def _half_box(left: Sparse) -> list[Monomial]:
    """The monomials within half the degrees of `left`, both in total and in each variable."""
    highest = Counter[int]()
    for monomial in left:
        highest |= Counter(monomial)
    usable = sorted(i for i, k in highest.items() if k > 1)
    layers: list[list[Monomial]] = [[()]]
    for degree in range(1, degree_of(left) // 2 + 1):
        watch.size("terms", len(layers[-1]) * len(usable) * degree // 2, "The certificate's basis")
        longer = ((*m, i) for m in layers[-1] for i in usable if not m or i >= m[-1])
        layers.append([m for m in longer if 2 * m.count(m[-1]) <= highest[m[-1]]])
    least = (min(map(len, left), default=0) + 1) // 2
    return [monomial for layer in layers[least:] for monomial in layer]
