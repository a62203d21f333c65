"""Matrices of any precision whose products run on BLAS.

A matrix is split into limbs: matrices of integers so small that doubles multiply and add them
without rounding (Ozaki, Ogita, Oishi and Rump, Numer. Algorithms 59, 2012). The product of a matrix
with L limbs and one that came from doubles costs 3 L products of doubles.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from flint import fmpq

from sosjordan.algebra.arithmetic.numbers import Array
from sosjordan.runtime.deadline import check_time

LIMB = 20  # Bits. A sum of 2^15 products of two signed limbs is exact in a double.
_BASE = 2.0**LIMB
_LONGEST_SUM = 2**15
_DOUBLE_LIMBS = 3


@dataclass(frozen=True, eq=False)
class FixedPoint:
    """Σ_k limbs[..., k, :, :] × 2^(exponent - LIMB × k), for one matrix or a stack of them.

    `error` is the binary logarithm of the absolute error of an entry, or -inf if there is none.
    It follows the norms of the factors, so it is an estimate and no bound. Limbs below it are
    dropped: a computation gets cheaper as it uses up its precision.
    """

    limbs: Array
    exponent: int
    error: float = -math.inf

    @staticmethod
    def of_floats(matrices: Array, bits: float = _DOUBLE_LIMBS * LIMB) -> FixedPoint:
        """Rounded to at least `bits` below the largest entry. The result itself counts as exact."""
        exponent = math.frexp(float(np.abs(matrices).max(initial=0.0)))[1] + 1 - LIMB
        rest, count = np.ldexp(matrices, -exponent), math.ceil(bits / LIMB)
        limbs = np.empty((*matrices.shape[:-2], count, *matrices.shape[-2:]))
        for k in range(count):
            limbs[..., k, :, :] = limb = np.rint(rest)
            rest = (rest - limb) * _BASE
        return FixedPoint(limbs, exponent)

    @staticmethod
    def of_terms(places: Any, values: Array, shape: tuple[int, int], bits: int) -> FixedPoint:
        """The matrix with these rationals at these (rows, columns), to `bits` below the largest."""
        pairs = [(int(value.p), int(value.q)) for value in values]
        top = max((p.bit_length() - q.bit_length() for p, q in pairs), default=0) + 2
        count = -(-(bits + 2) // LIMB)
        shift, words = count * LIMB - top, -(-count // 2)
        integers = ((p << max(shift, 0)) // (q << max(-shift, 0)) for p, q in pairs)
        # Two limbs are five bytes.
        data = b"".join(integer.to_bytes(5 * words, "big", signed=True) for integer in integers)
        octets = np.frombuffer(data, dtype=np.uint8).reshape(len(values), words, 5)
        halves = np.divmod(octets @ 256 ** np.arange(4, -1, -1), 1 << LIMB)
        digits = np.stack(halves, axis=-1).reshape(len(values), 2 * words)[:, -count:].T
        digits = digits.astype(float)[:, None, :]
        digits[0] -= _BASE * (digits[0] >= _BASE / 2)  # The first bit is the sign.
        _carry(digits)
        limbs = np.zeros((count, *shape))
        limbs[:, *places] = digits[:, 0]
        return FixedPoint(limbs, top - LIMB, top - bits)

    @staticmethod
    def of_exact(matrix: Array, bits: int) -> FixedPoint:
        """A dense rational matrix, rounded to `bits` below its largest entry."""
        places = np.nonzero(matrix)
        return FixedPoint.of_terms(places, matrix[places], (len(matrix), matrix.shape[1]), bits)

    def floats(self) -> Array:
        total = np.zeros_like(self.limbs[..., 0, :, :])
        for k in reversed(range(self.limbs.shape[-3])):
            total /= _BASE
            total += self.limbs[..., k, :, :]
        return np.ldexp(total, self.exponent)

    def exact(self) -> Array:
        """The entries as rationals."""
        total = np.zeros(self.limbs[..., 0, :, :].shape, dtype=object)
        count = self.limbs.shape[-3]
        for first in range(0, count, _DOUBLE_LIMBS):  # Three limbs fit in one machine integer.
            word = np.moveaxis(self.limbs[..., first : first + _DOUBLE_LIMBS, :, :], -3, -1)
            powers = 1 << LIMB * np.arange(word.shape[-1])[::-1]
            total = (total << LIMB * len(powers)) + (word.astype(np.int64) @ powers).astype(object)
        return np.asarray(total * fmpq(2) ** (self.exponent - LIMB * (count - 1)))

    def rearranged(self, function: Callable[[Array], Array]) -> FixedPoint:
        """With the entries moved by a function of the limbs, such as a transposition."""
        return replace(self, limbs=np.ascontiguousarray(function(self.limbs)))

    def scaled(self, exponent: int) -> FixedPoint:
        """Times 2^exponent."""
        return FixedPoint(self.limbs, self.exponent + exponent, self.error + exponent)

    @property
    def T(self) -> FixedPoint:
        return self.rearranged(np.matrix_transpose)

    def __matmul__(self, other: FixedPoint) -> FixedPoint:
        """The product, for a left factor that is exact. Stacks broadcast."""
        *_, few, height, inner = self.limbs.shape
        *batch, many, _, width = other.limbs.shape
        if min(few, many) * inner > _LONGEST_SUM:
            raise OverflowError("The sums of this product are too long to be exact in doubles.")
        exponent, count = self.exponent + other.exponent, few + many - 1
        error = other.error + self._logarithm_of_norm()
        if error > -math.inf:
            count = int(np.clip(math.ceil((exponent - error) / LIMB) + 2, 1, count))

        # With the left limbs side by side in reverse, BLAS also adds up each limb of the result.
        left = np.concatenate([self.limbs[..., k, :, :] for k in reversed(range(few))], axis=-1)
        right = other.limbs.reshape(*batch, many * inner, width)
        batch = list(np.broadcast_shapes(left.shape[:-2], right.shape[:-2]))
        limbs = np.empty((*batch, 2 + count, height, width))
        limbs[..., :2, :, :] = 0  # Room for the carries.
        for k in range(count):
            check_time()
            low, high = max(0, k - few + 1), min(k + 1, many)
            np.matmul(
                left[..., (few - 1 - k + low) * inner : (few - 1 - k + high) * inner],
                right[..., low * inner : high * inner, :],
                out=limbs[..., 2 + k, :, :],
            )
        _carry(limbs)
        return FixedPoint(limbs, exponent + 2 * LIMB, error)._trimmed()

    def _logarithm_of_norm(self) -> float:
        """log₂ of the longest row's norm, by which independent errors in a right factor grow."""
        squares = np.square(self.limbs[..., 0, :, :]).sum(axis=-1).max(initial=1.0)
        return self.exponent + math.log2(squares) / 2

    def _trimmed(self) -> FixedPoint:
        """Without leading limbs that are zero, and trailing ones that lie below the error."""
        first, last = 0, self.limbs.shape[-3]
        if self.error > -math.inf:
            last = int(np.clip(math.ceil((self.exponent - self.error) / LIMB) + 1, 1, last))
        while first + 1 < last and not self.limbs[..., first, :, :].any():
            first += 1
        limbs = self.limbs[..., first:last, :, :]
        return FixedPoint(limbs, self.exponent - LIMB * first, self.error)


def _carry(limbs: Array) -> None:
    """Brings every limb but the first within half the base, in place."""
    carries = np.empty_like(limbs[..., 0, :, :])
    for k in range(limbs.shape[-3] - 1, 0, -1):
        limb = limbs[..., k, :, :]
        np.rint(np.multiply(limb, 1 / _BASE, out=carries), out=carries)
        limbs[..., k - 1, :, :] += carries
        limb -= np.multiply(carries, _BASE, out=carries)
