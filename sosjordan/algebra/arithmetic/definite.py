"""Rigorous proofs that exact symmetric matrices are positive semidefinite.

A floating-point Cholesky factorisation that succeeds on A - cI proves A ≻ 0, if c bounds all its
rounding errors (S. M. Rump, "Verification of positive definiteness", BIT 46, 2006). A matrix that
is too ill-conditioned for that is first brought near the identity by exact congruences.
"""

import numpy as np
from flint import fmpq, fmpz_mat

from sosjordan.algebra.arithmetic.balls import has_balls
from sosjordan.algebra.arithmetic.elimination import eliminated
from sosjordan.algebra.arithmetic.floats import TINY, floats_and_radii
from sosjordan.algebra.arithmetic.numbers import Array, Number, enclosure
from sosjordan.runtime.deadline import check_time

_UNIT = 2.0**-53  # The unit roundoff of doubles.
_UNDERFLOW = 1e-290  # More than all the underflows of one factorisation, at a unit diagonal.
_BITS = 2400  # The most binary places that a matrix is examined to.
_GAIN = 44  # The bits of condition number that one congruence, computed in doubles, removes.
_SINGULAR_SIDE = 40  # Exact elimination of a singular matrix is affordable up to this side.


def are_semidefinite(matrices: Array) -> bool:
    """True if every exact matrix of the stack is proved positive semidefinite.

    False means only that no proof was found.
    """
    return are_definite(*floats_and_radii(matrices)) or all(map(_is_semidefinite, matrices))


def are_definite(matrices: Array, errors: Array) -> bool:
    """True if every symmetric matrix within `errors` of a stack of floats is positive definite.

    The errors are bounds, entry by entry. False means only that no proof was found.
    """
    if not matrices.size:
        return True
    diagonals = np.diagonal(matrices, axis1=-2, axis2=-1)
    if not (np.isfinite(matrices).all() and np.all(diagonals > 0)):
        return False
    side, units = matrices.shape[-1], np.exp2(-np.rint(np.log2(diagonals) / 2))
    with np.errstate(over="ignore"):
        scaled, errors = (m * units[..., :, None] * units[..., None, :] for m in (matrices, errors))
        rounding = (side + 2) * _UNIT * np.trace(scaled, axis1=-2, axis2=-1)
        shift = 2 * (rounding + errors.sum(axis=-1).max(axis=-1)) + _UNDERFLOW
    if not (np.isfinite(scaled).all() and np.isfinite(shift).all()):
        return False
    try:
        factors = np.linalg.cholesky(scaled - shift[..., None, None] * np.eye(side))
    except np.linalg.LinAlgError:
        return False
    return bool(np.isfinite(factors).all())


def _is_semidefinite(matrix: Array) -> bool:
    used = matrix.astype(bool).any(axis=0)
    matrix = matrix[np.ix_(used, used)]
    if not len(matrix) or are_definite(*floats_and_radii(matrix)):
        return True
    if not all(entry > 0 for entry in np.diag(matrix)):
        return False
    middles, radii = np.frompyfunc(lambda value: enclosure(value, _BITS), 1, 2)(matrix)
    bits = min(2 * max(int(value.height_bits()) for value in np.diag(middles)) + 2 * _GAIN, _BITS)
    while (answer := _after_congruences(_integer_minorant(middles, radii, bits), bits)) is None:
        if len(matrix) <= _SINGULAR_SIDE and not has_balls(matrix.flat):
            return not eliminated(matrix).rest.any()
        if (bits := 2 * bits) > _BITS / 2:
            return False
    return answer


def is_positive(value: Number) -> bool:
    """Whether a number is certainly positive."""
    return bool(value > 0)


def _integer_minorant(middles: Array, radii: Array, bits: int) -> fmpz_mat:
    """An integer matrix M with M ⪯ D A D for every A within `radii` of `middles`.

    D is diagonal, and brings the diagonal of A to about 2^bits. So A is definite if M is.
    """
    exponents = (bits - d.p.bit_length() + d.q.bit_length() for d in np.diag(middles))
    units = np.array([fmpq(2) ** (exponent // 2) for exponent in exponents])
    scale = np.outer(units, units)
    integers = np.frompyfunc(fmpq.floor, 1, 1)(middles * scale)
    lost = [(total + len(radii)).ceil() for total in (radii * scale).sum(axis=1)]
    integers[np.diag_indices(len(radii))] -= np.array(lost, dtype=object)  # Gershgorin.
    return fmpz_mat(integers.tolist())


def _after_congruences(matrix: fmpz_mat, bits: int) -> bool | None:
    """Whether an integer matrix is definite. None if it is singular, as far as its bits go."""
    side = matrix.nrows()
    for done in range(0, bits + _GAIN, _GAIN):
        check_time()
        entries = [int(entry) for entry in matrix.entries()]
        unit = 1 << max(map(int.bit_length, entries))
        floats = np.array([entry / unit for entry in entries]).reshape(side, side)
        if are_definite(floats, 2 * _UNIT * np.abs(floats) + TINY):
            return True
        eigenvalues, vectors = np.linalg.eigh(floats)
        least = 2.0**-_GAIN * np.abs(eigenvalues).max()
        if eigenvalues[0] < -least or not least:
            # Near the last bits, this is only what the rounding to integers took away.
            return False if done + 3 * _GAIN < bits else None
        factor = vectors * np.sqrt(least / np.maximum(eigenvalues, least))
        W = fmpz_mat(np.rint(factor * 2.0**60).astype(np.int64).tolist())
        matrix = W.transpose() * matrix * W  # If this is definite, W has an inverse.
    return None
