"""The blocks of dP and of Yildirim's hierarchy in exact numbers, for the search for proofs."""

from __future__ import annotations

from collections.abc import Iterator
from functools import cached_property

import numpy as np
from flint import fmpq

from sosjordan.algebra.arithmetic.definite import are_definite
from sosjordan.algebra.arithmetic.elimination import eliminated
from sosjordan.algebra.arithmetic.floats import floats_and_radii
from sosjordan.algebra.arithmetic.linear import product, solve
from sosjordan.algebra.arithmetic.numbers import Array, Exact
from sosjordan.algebra.polynomials import monomials as mono
from sosjordan.algebra.polynomials.forms import is_quadratic_form, quadratic_form, symmetric_matrix
from sosjordan.algebra.polynomials.lattice import are_nonnegative
from sosjordan.algebra.polynomials.polynomial import variables
from sosjordan.certificates.claim import ENTRY_SECONDS, Claim
from sosjordan.cones.frames import Weights, lorentz_coordinates, orthants_first
from sosjordan.kernel.polya import Tail
from sosjordan.runtime.capacity import limits
from sosjordan.runtime.deadline import check_time

_CHUNK = 2**14  # Indices at a time.


class ExactBlocks:
    """The blocks of dP or Yildirim for the form of a claim, in exact numbers."""

    def __init__(self, claim: Claim, lorentz: Array) -> None:
        self.form, self.dim, self.side = claim.polynomial, len(claim.symbols), len(lorentz)
        self.order = orthants_first(self.dim, lorentz)
        self.rank = self.dim - self.side + 2 if self.side else self.dim
        self._complements: dict[tuple[int, Exact], tuple[Array, Array] | None] = {}

    @staticmethod
    def of(claim: Claim) -> ExactBlocks | None:
        """The blocks of the claim, or None if the two hierarchies do not apply to it."""
        if claim.cone is None or not claim.is_form_on_cone:
            return None
        lorentz = lorentz_coordinates(claim.cone)
        if lorentz is None or (len(lorentz) and not is_quadratic_form(claim.polynomial)):
            return None
        return ExactBlocks(claim, lorentz)

    @cached_property
    def A(self) -> Array:
        check_time(ENTRY_SECONDS * self.dim**2)
        return np.asarray(symmetric_matrix(self.form, self.dim)[np.ix_(self.order, self.order)])

    def matrix(self, alpha: Array, shift: int) -> Array:
        """The block of one index: that of dP for `shift` 1, and that of Yildirim for 0."""
        return np.asarray(Weights.of(alpha.astype(object)[None], shift).matrices(self.A)[0])

    def indices(self, total: int) -> Iterator[tuple[Tail, Array]]:
        """The multi-indices of de Klerk and Pasechnik's blocks that sum to `total`, in chunks.

        Those of a chunk share their last two entries, which belong to the second-order cone.
        """
        self._check_size(total)
        if not self.side:
            for alpha in mono.compositions(self.rank, total, _CHUNK):
                yield (0, 0), alpha
            return
        rest = self.rank - 2
        no_heads = [np.zeros((1, 0), dtype=int)]
        for sigma in range(0 if rest else total, total + 1):
            for tail in ((a, sigma - a) for a in range(sigma // 2 + 1)):
                for heads in mono.compositions(rest, total - sigma, _CHUNK) if rest else no_heads:
                    yield tail, np.column_stack([heads, np.tile(tail, (len(heads), 1))])

    def _check_size(self, total: int) -> None:
        limits.check("blocks", mono.count(self.rank, total), "The certificate")
        if self.side:
            tails = total**2 // 4 if self.rank > 2 else total // 2
            limits.check("written_blocks", tails, "The certificate")

    def hold_with(self, alpha: Array, t: Exact) -> Array:
        """Whether each M - t diag(1, -I) is semidefinite, for indices of dP that share a tail.

        Its lower right block N is the same for all. So it is semidefinite if N is, the column lies
        in the range of N, and the corner's Schur complement is not negative.
        """
        p, drop, q, s = Weights.of(alpha.astype(np.int64), 1)
        h, size = p.shape[1], abs(int(s[0])) or 1
        if (complement := self._complement(int(np.sign(s[0])), t / size)) is None:
            return np.zeros(len(alpha), dtype=bool)
        (schur, outside), head, x = complement, self.A[:h, :h], variables(3 * h)
        corner = quadratic_form(head) - x[2 * h :] @ np.diag(head) - np.array([t])
        value = corner + quadratic_form(schur / size).renamed(h + np.arange(h))
        holds = are_nonnegative(value, np.hstack([p, q, drop]))
        for row in outside:
            holds[holds] = ~(q[holds].astype(object) @ row).astype(bool)
        return holds

    def _complement(self, sign: int, t: Exact) -> tuple[Array, Array] | None:
        """The Schur term -Bᵀ N⁺ B, and rows R with R q = 0 exactly if B q is in the range of N.

        Here N = sign × A_tail + t I, and B is the part of A that couples the tail to the head. The
        result is None if N is not semidefinite.
        """
        if (sign, t) not in self._complements:
            h = self.rank - 1
            result: tuple[Array, Array] | None
            B = self.A[h:, :h]
            N = self.A[h:, h:] * sign + np.eye(self.side - 1, dtype=int) * np.array(t)
            if are_definite(*floats_and_radii(N[None])):
                result = -product(B.T, solve(N, B)), B[:0]
            else:
                bordered = np.block([[N, B], [B.T, np.full((h, h), fmpq(0))]])
                rest = eliminated(bordered, len(N)).rest
                result = None if rest[:-h, :-h].any() else (rest[-h:, -h:], rest[:-h, -h:])
            self._complements[sign, t] = result
        return self._complements[sign, t]
