"""Proofs about the blocks of dP and of Yildirim's hierarchy: that all hold, or that one fails.

On an orthant a block is one number. With a second-order cone, `cones.frames` defines it.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar, Self, TypeAlias

import numpy as np
import sympy as sp
from flint import fmpq

from sosjordan.arithmetic.definite import are_definite
from sosjordan.arithmetic.floats import floats_and_radii
from sosjordan.arithmetic.indefinite import eliminated
from sosjordan.arithmetic.linear import product, solve
from sosjordan.arithmetic.numbers import Array, Exact, exact_array
from sosjordan.capacity import limits
from sosjordan.certificates import encoding
from sosjordan.certificates.base import PolynomialCertificate
from sosjordan.certificates.claim import ENTRY_SECONDS, SHOWN_TERMS, Claim, Relaxation
from sosjordan.certificates.encoding import Fields, expect, member
from sosjordan.certificates.identity import IdentityCertificate
from sosjordan.certificates.nonnegativity import NonnegativityCertificate
from sosjordan.certificates.notation import (
    Piece,
)
from sosjordan.certificates.point import PointCertificate
from sosjordan.cones.frames import Weights, lorentz_coordinates, orthants_first
from sosjordan.deadline import check_time, in_pieces
from sosjordan.display.progress import tracked
from sosjordan.errors import InputError, shown
from sosjordan.polynomials import monomials as mono
from sosjordan.polynomials.forms import is_quadratic_form, quadratic_form, symmetric_matrix
from sosjordan.polynomials.lattice import are_nonnegative, values_at
from sosjordan.polynomials.polynomial import Polynomial, variables
from sosjordan.symbolic.mappings import Values
from sosjordan.symbolic.numbers import to_sympy

Tail: TypeAlias = tuple[int, int]  # The entries α21 ≤ α22 of an index.
_CHUNK = 2**14  # Indices at a time.
_NAMES = {"dp": "dP", "yildirim": "Yildirim"}


class Blocks:
    """The blocks of a claim's form, exactly."""

    def __init__(self, claim: Claim, lorentz: Array) -> None:
        self.form, self.dim, self.side = claim.polynomial, len(claim.symbols), len(lorentz)
        self.order = orthants_first(self.dim, lorentz)
        self.rank = self.dim - self.side + 2 * bool(self.side)
        self._complements: dict[tuple[int, Exact], tuple[Array, Array] | None] = {}

    @staticmethod
    def of(claim: Claim) -> Blocks | None:
        """None if the two hierarchies do not apply."""
        if claim.cone is None or not claim.is_form_on_cone:
            return None
        lorentz = lorentz_coordinates(claim.cone)
        if lorentz is None or (len(lorentz) and not is_quadratic_form(claim.polynomial)):
            return None
        return Blocks(claim, lorentz)

    @cached_property
    def A(self) -> Array:
        check_time(ENTRY_SECONDS * self.dim**2)
        return np.asarray(symmetric_matrix(self.form, self.dim)[np.ix_(self.order, self.order)])

    def matrix(self, alpha: Array, shift: int) -> Array:
        """The block of one index: that of dP for `shift` 1, and that of Yildirim for 0."""
        return np.asarray(Weights.of(alpha.astype(object)[None], shift).matrices(self.A)[0])

    def indices(self, total: int) -> Iterator[tuple[Tail, Array]]:
        """The multi-indices of dP that sum to `total`, in chunks that share (α21, α22)."""
        self._check_size(total)
        if not self.side:
            yield from (((0, 0), own) for own in mono.compositions(self.rank, total, _CHUNK))
            return
        rest = self.rank - 2
        for sigma in range(0 if rest else total, total + 1):
            for tail in ((a, sigma - a) for a in range(sigma // 2 + 1)):
                empty = [np.zeros((1, 0), dtype=int)]
                for own in mono.compositions(rest, total - sigma, _CHUNK) if rest else empty:
                    yield tail, np.column_stack([own, np.tile(tail, (len(own), 1))])

    def batches(self, total: int) -> int:
        """How many chunks `indices` yields."""
        self._check_size(total)
        if not self.side:
            return math.ceil(mono.count(self.rank, total) / _CHUNK)
        return sum(
            (sigma // 2 + 1) * math.ceil(mono.count(self.rank - 2, total - sigma) / _CHUNK)
            for sigma in range(total + 1)
        )

    def _check_size(self, total: int) -> None:
        limits.check("blocks", mono.count(self.rank, total), "The certificate")
        if self.side:
            tails = total**2 // 4 if self.rank > 2 else total // 2
            limits.check("written_blocks", tails, "The certificate")

    def hold(self, alpha: Array) -> Array:
        """For dP's indices on an orthant, whether each block is nonnegative."""
        # A block of high degree takes a millisecond, so the first piece of those is short.
        pieces = in_pieces(len(alpha), first=math.ceil(2 * _CHUNK / (self.form.degree or 1)))
        return np.concatenate([are_nonnegative(self.form, alpha[piece], 1) for piece in pieces])

    def hold_with(self, alpha: Array, t: Exact) -> Array:
        """For dP's indices with one tail, whether each M - t diag(1, -I) is semidefinite.

        Its lower right block N is the same for all. So it is semidefinite if N is, the column lies
        in the range of N, and the corner's Schur complement is not negative.
        """
        p, drop, q, s = Weights.of(alpha.astype(np.int64), 1)
        h, size = p.shape[1], abs(int(s[0])) or 1
        if (found := self._complement(int(np.sign(s[0])), t / size)) is None:
            return np.zeros(len(alpha), dtype=bool)
        (schur, outside), head, x = found, self.A[:h, :h], variables(3 * h)
        corner = quadratic_form(head) - x[2 * h :] @ np.diag(head) - np.array([t])
        value = corner + quadratic_form(schur / size).renamed(h + np.arange(h))
        holds = are_nonnegative(value, np.hstack([p, q, drop]))
        for row in outside:
            holds[holds] = ~(q[holds].astype(object) @ row).astype(bool)
        return holds

    def _complement(self, sign: int, t: Exact) -> tuple[Array, Array] | None:
        """For N = sign × A_tail + t I and the coupling B: -Bᵀ N⁺ B, and the rows that B q must
        annul to lie in the range of N. It is None if N is not semidefinite.
        """
        if (sign, t) not in self._complements:
            h = self.rank - 1
            found: tuple[Array, Array] | None
            B, N = (
                self.A[h:, :h],
                self.A[h:, h:] * sign + np.eye(self.side - 1, dtype=int) * np.array(t),
            )
            if are_definite(*floats_and_radii(N[None])):
                found = -product(B.T, solve(N, B)), B[:0]
            else:
                bordered = np.block([[N, B], [B.T, np.full((h, h), fmpq(0))]])
                rest = eliminated(bordered, len(N)).rest
                found = None if rest[:-h, :-h].any() else (rest[-h:, -h:], rest[:-h, -h:])
            self._complements[sign, t] = found
        return self._complements[sign, t]


@dataclass(frozen=True, repr=False, eq=False)
class PolyaCertificate(NonnegativityCertificate):
    """The form lies in a level of dP. The checker goes through all its blocks.

    With a second-order cone, each block must hold with one of the multipliers t for its tail.
    """

    kind: ClassVar[str] = "polya"
    level: int
    multipliers: Mapping[Tail, Sequence[Exact]]

    def _holds(self, progress: bool) -> bool:
        if (blocks := Blocks.of(self.claim)) is None:
            return False
        total = (blocks.form.degree or 2) + self.level
        for tail, alpha in tracked(
            blocks.indices(total), progress, "batches", blocks.batches(total)
        ):
            check_time()
            if not blocks.side:
                alpha = alpha[~blocks.hold(alpha)]
            for t in self.multipliers.get(tail, ()) if blocks.side else ():
                alpha = alpha[~blocks.hold_with(alpha, t)] if len(alpha) else alpha
            if len(alpha):
                return False
        return True

    @property
    def route(self) -> str:
        return f"membership in dP level {self.level}"

    def latex(self) -> str:
        claim, f = self.claim, self.claim.polynomial
        is_on_orthant = claim.cone is not None and max(claim.cone.ranks) == 1
        is_short = mono.count(len(claim.symbols), f.degree + self.level) <= SHOWN_TERMS
        if is_on_orthant and is_short and self.level <= SHOWN_TERMS and self.verify():
            return self._identity().latex()
        return super().latex()

    @cached_property
    def _found(self) -> IdentityCertificate | None:
        """On an orthant, Pólya's expansion is an identity whose squares are all 1."""
        claim, relaxation = self.claim, Relaxation("zvp", self.level)
        if claim.cone is None or max(claim.cone.ranks) > 1:
            return super()._found
        lhs, x = relaxation.lhs(claim), variables(len(claim.symbols))
        ones = Polynomial.constants(np.ones(len(lhs.entries), dtype=int))
        return IdentityCertificate(
            claim, relaxation, x, lhs.monomials, lhs.coefficients, ones, Polynomial.stack([])
        )

    def _evidence(self) -> Fields:
        pairs = self.multipliers.items()
        rows = [
            [encoding.write_indices(tail), [*map(encoding.write_number, values)]]
            for tail, values in pairs
        ]
        return {"level": int(self.level), "multipliers": rows}

    @classmethod
    def _from_evidence(cls, claim: Claim, fields: Fields) -> Self:
        multipliers = {}
        for tail, values in (expect(row, list, 2) for row in member(fields, "multipliers", list)):
            a, b = (expect(entry, int) for entry in expect(tail, list, 2))
            multipliers[a, b] = [*encoding.read_numbers(values)]
        return cls(claim, encoding.read_level(fields), multipliers)


@dataclass(frozen=True, repr=False, eq=False)
class BlockCertificate(PolynomialCertificate):
    """The form lies outside a level of dP or of Yildirim's hierarchy, since one block fails.

    With a second-order cone, `direction` is a unit vector v with (1, v)ᵀ M (1, v) < 0.
    """

    kind: ClassVar[str] = "block"
    hierarchy: str
    level: int
    index: Array
    direction: Array

    def _holds(self, progress: bool) -> bool:
        if (blocks := Blocks.of(self.claim)) is None:
            return False
        total, v = int(self.index.sum()), self.direction
        if (len(self.index), len(v)) != (blocks.rank, max(blocks.side - 1, 0)):
            return False
        if self.hierarchy == "dp":
            is_on_grid = total == blocks.form.degree + self.level
        else:
            is_on_grid = total <= self.level + 2
        is_unit = not blocks.side or v @ v == 1
        return bool(is_on_grid and min(self.index) >= 0 and is_unit and self._value(blocks) < 0)

    @property
    def value(self) -> sp.Expr:
        """The failing block's negative value. For Yildirim it is the form's value at `point`."""
        return to_sympy(self._value(self._blocks))

    @property
    def point(self) -> Values | None:
        """For Yildirim's hierarchy, the point of the grid. It is a counterexample."""
        return None if self.hierarchy == "dp" else Values(self.claim.symbols, self._point)

    def coq(self) -> str:
        self._require_valid()
        if self.hierarchy == "dp":
            return super().coq()
        return PointCertificate.at(self.claim, self._point).coq()

    @property
    def _blocks(self) -> Blocks:
        self._require_valid()
        blocks = Blocks.of(self.claim)
        assert blocks is not None
        return blocks

    @property
    def _point(self) -> Array:
        blocks, x = self._blocks, exact_array(self.index)
        if blocks.side:
            x = np.concatenate([2 * x[:-2], [x[-2] + x[-1]], self.direction * (x[-2] - x[-1])])
        return np.asarray(x[np.argsort(blocks.order)])

    def _value(self, blocks: Blocks) -> Exact:
        shift = int(self.hierarchy == "dp")
        if not blocks.side:
            return values_at(blocks.form, self.index[None], shift)[0]
        v = np.append(fmpq(1), self.direction)
        return v @ blocks.matrix(self.index, shift) @ v

    def _sentence(self, whole: bool) -> list[Piece]:
        return [
            self.claim.shown(self.claim.polynomial, whole),
            f" lies outside {_NAMES[self.hierarchy]} level {self.level} over ",
            *self.claim.place(),
            f": the block of the index {tuple(self.index.tolist())} fails",
        ]

    def _evidence(self) -> Fields:
        return {
            "hierarchy": self.hierarchy,
            "level": int(self.level),
            "index": self.index.tolist(),
            "direction": [*map(encoding.write_number, self.direction)],
        }

    @classmethod
    def _from_evidence(cls, claim: Claim, fields: Fields) -> Self:
        if (hierarchy := member(fields, "hierarchy", str)) not in _NAMES:
            raise InputError(f"there is no hierarchy {shown(hierarchy)} with blocks")
        level = encoding.read_level(fields)
        index = encoding.read_indices(fields.get("index"), level + claim.polynomial.degree + 3)
        direction = encoding.read_numbers(fields.get("direction"))
        return cls(claim, hierarchy, level, np.array(index, dtype=np.int64), direction)
