"""That all the blocks of a level of dP hold, or that one of dP or of Yildirim's hierarchy fails.

On an orthant a block is one number. With a second-order cone it is a matrix M, which must be
nonnegative at (1, v) for each unit vector v (Nishijima and Nakata, Section 4). That holds if
M - t diag(1, -I) is semidefinite for some t.
"""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache
from operator import mul
from typing import Any, ClassVar, Literal, TypeAlias

from sosjordan.kernel.claims import Evidence, PolynomialClaim, require_level
from sosjordan.kernel.elements import Element, product, total
from sosjordan.kernel.fields import ONE, ZERO, NumberField, Scalar
from sosjordan.kernel.semidefinite import Complement, complement
from sosjordan.kernel.sparse import FieldRing, Sparse, collected, degree_of, symmetric_matrix
from sosjordan.kernel.watch import Invalid, require, require_form, watch

Tail: TypeAlias = tuple[int, int]  # The last two entries a ≤ b of an index.
_CHUNK = 50_000  # Coefficients that one call of FLINT computes, which cannot be stopped.


@dataclass(frozen=True)
class PolyaEvidence(Evidence):
    """The form lies in a level of dP.

    With a second-order cone, each block holds with one of the multipliers t for its tail.
    """

    kind: ClassVar[str] = "polya"
    claim: PolynomialClaim
    level: int
    multipliers: tuple[tuple[Tail, tuple[Scalar, ...]], ...]

    def __post_init__(self) -> None:
        require_level(self.level)

    def check(self) -> None:
        claim, (flat, lorentz) = self.claim, _coordinates(self.claim)
        size, rank = (degree_of(claim.polynomial) or 2) + self.level, len(flat) + 2 * bool(lorentz)
        watch.size("blocks", math.comb(rank + size - 1, size), "The certificate")
        if not lorentz:
            failing = negative_terms(claim.polynomial, len(flat), self.level, claim.ring.field)
            require(next(failing, None) is None)
            return
        blocks, multipliers = LorentzBlocks(claim), dict(self.multipliers)
        sums = range(size + 1) if flat else [size]
        watch.size("written_blocks", sum(s // 2 + 1 for s in sums), "The certificate")
        tails = [(a, s - a) for s in sums for a in range(s // 2 + 1)]
        for tail in watch.progress(tails, "batches"):
            require(choices := multipliers.get(tail, ()))
            for head in blocks.suspects(tail, size - sum(tail), choices[0]):
                require(any(blocks.holds([*head, *tail], t) for t in choices))


@dataclass(frozen=True)
class BlockEvidence(Evidence):
    """The form lies outside a level: the block of this index is negative at (1, direction)."""

    kind: ClassVar[str] = "block"
    claim: PolynomialClaim
    hierarchy: Literal["dp", "yildirim"]
    level: int
    index: tuple[int, ...]
    direction: tuple[Scalar, ...]

    def __post_init__(self) -> None:
        require_level(self.level)
        bound = self.level + degree_of(self.claim.polynomial) + 3
        require_form(all(0 <= k < bound for k in self.index), f"an index is not below {bound}")

    def check(self) -> None:
        flat, lorentz = self.coordinates
        require(len(self.index) == len(flat) + 2 * bool(lorentz))
        require(len(self.direction) == len(lorentz[1:]))
        require(not lorentz or _dot(self.direction, self.direction) == 1)
        if self.hierarchy == "dp":
            require(sum(self.index) == degree_of(self.claim.polynomial) + self.level)
        else:
            require(sum(self.index) <= self.level + 2)
        require(self.value < 0)

    @property
    def coordinates(self) -> tuple[list[int], list[int]]:
        """Those of the orthant, and those of the second-order cone."""
        return _coordinates(self.claim)

    @property
    def value(self) -> Scalar:
        """The block's value. For dP on an orthant, it has the sign of Pólya's coefficient."""
        shift, alpha, v = int(self.hierarchy == "dp"), self.index, self.direction
        if not v:
            power = math.perm if shift else pow
            return sum(
                c * math.prod(power(alpha[i], k) for i, k in Counter(monomial).items())
                for monomial, c in self.claim.polynomial.items()
            )
        blocks = LorentzBlocks(self.claim)
        corner, q, s = blocks.parts(alpha, shift)
        column = [_dot(row, q) for row in blocks.border]
        return corner + 2 * _dot(v, column) + s * _dot(v, [_dot(row, v) for row in blocks.tail])


class LorentzBlocks:
    """The blocks of a matrix A over R+^n1 × L^n2.

    The *head* of A is its rows for the orthant and for the first coordinate of the second-order
    cone, the *tail* is the rest, and the *border* lies between. A block is
    [[corner, (border q)ᵀ], [border q, s tail]].
    """

    def __init__(self, claim: PolynomialClaim) -> None:
        A = symmetric_matrix(claim.polynomial, len(claim.variables))
        flat, lorentz = _coordinates(claim)
        head, tail = flat + lorentz[:1], lorentz[1:]
        self.head = [[A[i][j] for j in head] for i in head]
        self.border = [[A[i][j] for j in head] for i in tail]
        self.tail = [[A[i][j] for j in tail] for i in tail]
        self._field = claim.ring.field
        self._complements: dict[tuple[int, Scalar], Complement | None] = {}

    def parts(self, alpha: Sequence[int], shift: int) -> tuple[Scalar, list[int], int]:
        """The corner, q and s of an index: for dP if `shift` is 1, and for Yildirim if it is 0."""
        *first, a, b = alpha
        p, drops = [*(2 * k for k in first), a + b], [*(4 * k for k in first), a + b]
        diagonal = [row[i] for i, row in enumerate(self.head)]
        corner = _dot(p, [_dot(p, row) for row in self.head]) - shift * _dot(drops, diagonal)
        q = [(a - b) * k for k in (*p[:-1], a + b - shift)]
        return corner, q, (a - b) ** 2 - shift * (a + b)

    def holds(self, alpha: Sequence[int], t: Scalar) -> bool:
        """Whether dP's block less t diag(1, -I) is semidefinite."""
        watch.time()
        corner, q, s = self.parts(alpha, 1)
        if (rest := self._complement(s, t)) is None or any(_dot(q, r) for r in rest.conditions):
            return False
        return bool(corner - t + _dot(q, [_dot(q, row) for row in rest.schur]) / (abs(s) or 1) >= 0)

    def suspects(self, tail: Tail, size: int, t: Scalar) -> Iterator[tuple[int, ...]]:
        """The heads with this sum, less some whose blocks with this tail hold with t.

        The Schur complement of such a block is a quadratic in its head α. So up to a positive
        factor it is the coefficient of x^α in (Σx)^(size - 2) g(x), for a quadratic form g.
        """
        (a, b), n = tail, len(self.head) - 1
        s = (a - b) ** 2 - (a + b)
        rest = self._complement(s, t)
        if size < 2 or rest is None or any(map(any, rest.conditions)):
            yield from _compositions(size, n)
            return
        # The quadratic is constant + Σ linear_i α_i + Σ square_ij α_i α_j.
        head, factor = self.head, ONE * (a - b) ** 2 / (abs(s) or 1)
        p, q = a + b, a + b - 1
        constant = p * q * head[n][n] + factor * q * q * rest.schur[n][n] - t
        linear = [
            4 * (p * head[i][n] - head[i][i] + factor * q * rest.schur[i][n]) for i in range(n)
        ]
        terms = []
        for i in range(n):
            squares = [4 * (head[i][j] + factor * rest.schur[i][j]) for j in range(n)]
            common = constant + size * (linear[i] + squares[i])
            terms += [((i, j), common + size * (size - 1) * c) for j, c in enumerate(squares)]
        yield from negative_terms(collected(terms), n, size - 2, self._field)

    def _complement(self, s: int, t: Scalar) -> Complement | None:
        """The elimination of (s tail + t I) / |s|, which many indices share."""
        key = side, shift = (s > 0) - (s < 0), t / (abs(s) or 1)
        if key not in self._complements:
            rows = [
                [side * c + shift * int(i == j) for j, c in enumerate(row)] + self.border[i]
                for i, row in enumerate(self.tail)
            ]
            rows += [
                [*column, *[ZERO] * len(self.head)] for column in zip(*self.border, strict=True)
            ]
            self._complements[key] = complement(rows, len(self.tail))
        return self._complements[key]


def negative_terms(
    form: Sparse, variables: int, level: int, field: NumberField
) -> Iterator[tuple[int, ...]]:
    """The exponents of the negative terms of (x₀ + x₁ + ...)^level × form.

    A long product is split by the power of x₀. Each part is again of this shape.
    """
    watch.time()
    if all(c > 0 for c in form.values()):
        return
    ring, size = FieldRing(variables, field), level + degree_of(form)
    if math.comb(variables + size - 1, size) <= _CHUNK:
        expanded = ring.reduced(product(_sum_power(variables, level, field), ring.element(form)))
        if expanded.degrees()[-1] > 0 or min(expanded.coeffs()) < 0:
            for monomial, c in ring.sparse(expanded).items():
                if c < 0:
                    yield tuple(map(monomial.count, range(variables)))
        return
    ring = FieldRing(variables - 1, field)
    by_power: dict[int, list[tuple[list[int], Scalar]]] = {}
    for monomial, c in form.items():
        by_power.setdefault(monomial.count(0), []).append(([i - 1 for i in monomial if i], c))
    parts = {j: ring.element(collected(terms)) for j, terms in by_power.items()}
    for k in watch.progress(range(size + 1), "batches"):
        lower = max(level - k, 0)
        summands = (
            math.comb(level, k - j)
            * product(_sum_power(variables - 1, level - k + j - lower, field), part)
            for j, part in parts.items()
            if 0 <= k - j <= level
        )
        rest = ring.sparse(total(summands, ring.one))
        yield from ((k, *alpha) for alpha in negative_terms(rest, variables - 1, lower, field))


@lru_cache(maxsize=64)
def _sum_power(variables: int, exponent: int, field: NumberField) -> Element:
    ring = FieldRing(variables, field)
    return total(ring.variables, ring.one) ** exponent


def _compositions(size: int, parts: int) -> Iterator[tuple[int, ...]]:
    """The lists of so many nonnegative integers that have this sum."""
    if not size:
        yield (0,) * parts
        return
    for zeros in range(parts):
        for k in range(1, size + 1):
            yield from ((*[0] * zeros, k, *r) for r in _compositions(size - k, parts - zeros - 1))


def _coordinates(claim: PolynomialClaim) -> tuple[list[int], list[int]]:
    """Those of the orthant and of the second-order cone, if the two hierarchies apply."""
    claim.require_form_on_cone()
    if (parts := claim.cone_product.orthant_and_lorentz()) is None:
        raise Invalid
    return parts


def _dot(u: Sequence[Any], v: Sequence[Any]) -> Any:
    return sum(map(mul, u, v), ZERO)
