"""Exact proofs about the blocks of dP and of Yildirim's hierarchy. Floats propose the evidence."""

from __future__ import annotations

import itertools
from collections.abc import Iterator

import numpy as np
from flint import fmpq

from sosjordan.algebra.arithmetic.balls import from_arb
from sosjordan.algebra.arithmetic.floats import is_rational
from sosjordan.algebra.arithmetic.linear import to_flint
from sosjordan.algebra.arithmetic.numbers import (
    ROOT_TWO,
    Array,
    Exact,
    cleared_bits,
    exact_array,
    simplest_near,
)
from sosjordan.algebra.arithmetic.roundings import rational_unit_vectors
from sosjordan.algebra.arithmetic.stoppable import stoppable
from sosjordan.algebra.polynomials.forms import Form
from sosjordan.algebra.polynomials.lattice import are_nonnegative
from sosjordan.certificates import Claim
from sosjordan.certificates.polya import BlockCertificate, PolyaCertificate
from sosjordan.cones.frames import Weights
from sosjordan.hierarchies.scan.exact import ExactBlocks
from sosjordan.hierarchies.scan.family import Family
from sosjordan.hierarchies.scan.secular import (
    graded_eigh,
    least_on_sphere,
    minimiser_on_sphere,
    multiplier_on_sphere,
)
from sosjordan.hierarchies.scan.view import FloatView
from sosjordan.kernel.polya import Tail
from sosjordan.kernel.reals import flint_precision

_ROUNDING = 1e-11  # The rounding error of a block's least value, relative to its terms.
_SUSPECTS = 20  # If none of so many lowest blocks fails exactly, floats cannot find one.
_ROOT_SECONDS = 1e-9  # A bound on the seconds for each root, per squared bit of the polynomial.


def polya_proof(claim: Claim, level: int) -> PolyaCertificate | None:
    """A verified certificate of membership in a level of dP, or None if a block seems to fail."""
    blocks, multipliers = ExactBlocks.of(claim), dict[Tail, list[Exact]]()
    assert blocks is not None
    if blocks.side:
        sphere = _Sphere(blocks, 1)
        for tail, alpha in blocks.indices(2 + level):
            for t in multipliers.setdefault(tail, []):
                if len(alpha):
                    alpha = alpha[~blocks.hold_with(alpha, t)]
            while len(alpha):
                # The block with the least slack has the narrowest choice of t.
                worst = np.argmin(sphere.least_values(alpha))
                for t in sphere.multipliers(alpha[worst]):
                    holds = blocks.hold_with(alpha, t)
                    if holds[worst]:
                        break
                else:
                    return None
                multipliers[tail].append(t)
                alpha = alpha[~holds]
    certificate = PolyaCertificate(claim, level, multipliers)
    return certificate if certificate.verify() else None


def failing_block(claim: Claim, family: Family, name: str, level: int) -> BlockCertificate | None:
    """A certificate that the form is outside the level, or None if no block was found to fail."""
    blocks, shift = ExactBlocks.of(claim), int(name == "dp")
    assert blocks is not None
    if not blocks.side:
        failing = (a[~are_nonnegative(blocks.form, a, shift)] for a in family.chunks())
        candidates = ((a[0], exact_array([])) for a in failing if len(a))
    else:
        sphere = _Sphere(blocks, shift)
        candidates = ((a, v) for a in family.lowest(_SUSPECTS) for v in sphere.directions(a))
    proofs = (BlockCertificate(claim, name, level, a.astype(np.int64), v) for a, v in candidates)
    return next((proof for proof in proofs if proof.verify()), None)


class _Sphere:
    """The blocks in floats, each as a quadratic corner + 2 g·v + Σ d_i v_i² on the unit sphere."""

    def __init__(self, blocks: ExactBlocks, shift: int) -> None:
        self._blocks, self._shift, h = blocks, shift, blocks.rank - 1
        view = FloatView(Form(blocks.form, blocks.dim, 2))
        self._unit = view.units[0]
        self._A = view.form.tensors()[0][np.ix_(blocks.order, blocks.order)]
        self._eigenvalues, self._vectors = graded_eigh(self._A[h:, h:])
        self._coupling = self._A[:h, h:] @ self._vectors

    def least_values(self, alpha: Array) -> Array:
        corner, g, d = self._quadratics(alpha)
        return np.asarray(corner + least_on_sphere(g, d))

    def multipliers(self, alpha: Array) -> Iterator[Exact]:
        """Candidates t for which M - t diag(1, -I) may be semidefinite, the simplest first."""
        (corner,), (g,), (d,) = self._quadratics(alpha[None])
        slack = corner + least_on_sphere(g[None], d[None])[0]
        if slack >= -_ROUNDING * (np.abs(self._A).max() or 1) * float(alpha.sum()) ** 2:
            yield from (t * self._unit for t in self._rounded_multipliers(alpha, slack))
            yield from _exact_multipliers(self._blocks.matrix(alpha, 1))

    def _rounded_multipliers(self, alpha: Array, slack: float) -> Iterator[Exact]:
        (corner,), (g,), (d,) = self._quadratics(alpha[None])
        best = float(multiplier_on_sphere(g[None], d[None])[0])
        size = max(abs(corner), np.abs(g).max(), abs(d.min())) or np.abs(d).max() or 1.0
        if slack > _ROUNDING * size:
            # Multiples of |s| on a binary grid recur in other tails, and share their elimination.
            unit = abs(int(Weights.of(alpha[None].astype(int), 1).s[0])) or 1
            for step in np.exp2(np.floor(np.log2(size / unit)) - np.arange(45)).tolist():
                t = (np.floor(best / unit / step) + 1) * step
                if corner - t * unit - (g / (d + t * unit) * g).sum() > slack / 2:
                    yield exact_array([t])[0] * unit
        yield simplest_near(best, _ROUNDING * size)
        if not is_rational(self._blocks.A):
            yield ROOT_TWO * simplest_near(best / float(ROOT_TWO), _ROUNDING * size)

    def directions(self, alpha: Array) -> Iterator[Array]:
        """Rational unit vectors ever nearer to the minimiser, by stereographic projection."""
        _, (g,), (d,) = self._quadratics(alpha[None])
        v = self._vectors @ minimiser_on_sphere(g, d) if g.any() or d.any() else self._vectors[0]
        return rational_unit_vectors(v)

    def _quadratics(self, alpha: Array) -> tuple[Array, Array, Array]:
        weights = Weights.of(alpha.astype(float), self._shift)
        d = np.outer(weights.s, self._eigenvalues)
        return weights.corner(self._A), weights.q @ self._coupling, d


def _exact_multipliers(M: Array) -> Iterator[Exact]:
    """Candidates t for a block with no slack, from the roots of det(M - t diag(1, -I)).

    The values of t that make that matrix semidefinite form an interval, whose ends are roots.
    """
    if not is_rational(M):
        return
    seconds = _ROOT_SECONDS * len(M) * (len(M) * cleared_bits(M.flat)) ** 2
    rational, ends = stoppable(seconds, _real_roots, M)
    yield from rational
    yield from ((low + high) / 2 for low, high in itertools.pairwise(ends))


def _real_roots(M: Array) -> tuple[list[fmpq], list[fmpq]]:
    """The rational roots of det(M - t diag(1, -I)), and rationals near all its real ones."""
    signs = np.where(np.arange(len(M)), -1, 1).astype(object)
    polynomial = to_flint(signs[:, None] * M).charpoly()
    with flint_precision(2 * polynomial.numer().height_bits() + 64):
        roots = [z.real.mid() for z, _ in polynomial.complex_roots() if z.imag.is_zero()]
    return [root for root, _ in polynomial.roots()], sorted(map(from_arb, roots))
