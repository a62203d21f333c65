"""A complete exact test of copositivity over the orthant.

Cheap reductions come first. A diagonal scaling shortens the numbers, and the matrix splits into the
blocks that its negative entries connect. A row without a negative entry is in no block. Each block
then gets a tree of cases, which may be exponentially large: the problem is co-NP-complete.
"""

from __future__ import annotations

import math
from collections.abc import Generator
from typing import Any, TypeAlias

import numpy as np
from flint import fmpq
from scipy.sparse.csgraph import connected_components

from sosjordan.algebra.arithmetic.floats import is_rational
from sosjordan.algebra.arithmetic.linear import to_flint
from sosjordan.algebra.arithmetic.numbers import Array, bits_of, exact_array
from sosjordan.algebra.arithmetic.roundings import integer_roundings
from sosjordan.algebra.polynomials.forms import is_quadratic_form, symmetric_matrix
from sosjordan.algebra.polynomials.polynomial import Polynomial
from sosjordan.certificates import Claim
from sosjordan.certificates.supports import SupportsCertificate
from sosjordan.certificates.verdict import Verdict
from sosjordan.cones import SymmetricCone
from sosjordan.copositive.tree import Branching, Refuted, TreeSearch
from sosjordan.kernel.supports import CaseTree
from sosjordan.points.counterexamples import refuted_at
from sosjordan.runtime.capacity import limits
from sosjordan.runtime.errors import Error

# It yields a forecast of the seconds that each piece of work took, and can be paused there.
Test: TypeAlias = Generator[float, None, Verdict]

_ENTRY_SECONDS, _CASE_SECONDS = 3e-6, 1e-4
_PRODUCT_SECONDS = 1e-10  # Long numbers add this, times the square of the bytes of a case.
_BYTES_A_CASE, _BYTES_AN_INDEX, _BITS_A_DIGIT = 18, 4, 3  # Bounds on what a saved file takes.


def applies_to(cone: SymmetricCone, form: Polynomial) -> bool:
    """Whether the test can decide this form, or these parts of one."""
    return max(cone.ranks) == 1 and is_quadratic_form(form) and form.is_exact


def setup_cost(dim: int) -> float:
    """A forecast of the seconds before the first case."""
    return _ENTRY_SECONDS * dim**2


def complete_test(claim: Claim, shortens: bool = True) -> Test:
    """The verdict on a quadratic form over an orthant. It is never undecided.

    It is proved, unless the certificate would be past the limits that `load_certificate` keeps. If
    it `shortens`, a counterexample is rounded as far as it stays one.
    """
    scaling = _equalising(claim.polynomial, len(claim.symbols))
    A = _scaled_matrix(claim.polynomial, scaling)
    is_negative, trees, size = A < 0, [], 0.0
    if (negative := np.flatnonzero(np.diag(is_negative))).size:
        return _refuted(claim, exact_array(np.eye(1, len(A), negative[0])[0]))
    for indices in _blocks(is_negative):
        indices, cases = _ordered(A, indices), list[Any]()
        block = A[np.ix_(indices, indices)]
        try:
            for case in TreeSearch(block).cases():
                case_size = _bytes(case)
                size += case_size
                if size <= limits.file_bytes:
                    cases.append(case)
                yield _CASE_SECONDS + _PRODUCT_SECONDS * min(case_size, limits.file_bytes) ** 2
        except Refuted as refutation:
            point, in_block = np.full(len(A), fmpq(0)), exact_array(refutation.point)
            point[indices] = _shortened(in_block, block) if shortens else in_block
            return _refuted(claim, point * scaling)
        trees.append(CaseTree(tuple(indices), tuple(cases)))
    if size > limits.file_bytes:
        reason = (
            "An exact test of every support found no counterexample. Its certificate would be past "
            "sosjordan.limits.file_bytes or sosjordan.limits.digits, so none was kept."
        )
        return Verdict(True, reason, is_verified=True)
    if not (certificate := SupportsCertificate(claim, scaling, trees)).verify():
        raise Error("The checker refused the test's own proof. Please report this matrix.")
    return Verdict(True, f"It holds by {certificate.route}.", certificate)


def _equalising(form: Polynomial, dim: int) -> Array:
    """The diagonal scaling that makes positive diagonal entries equal, where rationals can."""
    (i, j), diagonal = form.monomials.reshape(-1, 2).T, np.full(dim, fmpq(0))
    diagonal[i[i == j]] = form.coefficients[i == j]
    first = next((entry for entry in diagonal if entry > 0), None)
    if first is None or not is_rational(diagonal):
        return np.full(len(diagonal), fmpq(1))
    ratios = [first / entry if entry > 0 else fmpq(1) for entry in diagonal]
    roots = [fmpq(ratio.p.isqrt(), ratio.q.isqrt()) for ratio in ratios]
    pairs = zip(roots, ratios, strict=True)
    return np.array([root if root**2 == ratio else fmpq(1) for root, ratio in pairs], dtype=object)


def _blocks(is_negative: Array) -> list[list[int]]:
    """The connected components of the negative entries, the smallest first."""
    count, labels = connected_components(is_negative, directed=False)
    blocks = (np.flatnonzero(labels == label).tolist() for label in range(count))
    return sorted((block for block in blocks if len(block) > 1), key=len)


def _scaled_matrix(form: Polynomial, scaling: Array) -> Array:
    """A positive multiple of D A D, in Python's coprime integers if it is rational."""
    form = form.rescaled(scaling)
    if not is_rational(form.coefficients):
        return symmetric_matrix(form, len(scaling))
    numerators = to_flint(form.coefficients[None]).numer_denom()[0].entries()
    i, j = form.monomials.reshape(-1, 2).T
    upper = np.zeros((len(scaling),) * 2, dtype=object)
    upper[i, j] = [*map(int, numerators)]
    return np.asarray((upper + upper.T) // (math.gcd(*upper[i, j] * (1 + (i == j))) or 1))


def _ordered(A: Array, indices: list[int]) -> list[int]:
    """The indices in smallest-last order (Matula and Beck, 1983).

    Greedy colourings in this order take few colours, and the first branches have few candidates.
    """
    block = A[np.ix_(indices, indices)]
    adjacency = (block < 0) | (block * block < np.outer(np.diag(block), np.diag(block)))
    degrees, order = adjacency.sum(axis=1), []
    for _ in indices:
        order.append(k := int(degrees.argmin()))
        degrees -= adjacency[k]
        degrees[k] = 2 * len(indices)
    return [indices[k] for k in reversed(order)]


def _bytes(case: Branching) -> float:
    """A bound on what the case takes in a file. It is infinite if no file could hold it."""
    size = _BYTES_A_CASE + _BYTES_AN_INDEX * len(case.branches)
    if isinstance(case.closure, str):
        return size
    digits = bits_of(max(case.closure, key=abs)) / _BITS_A_DIGIT
    if digits > limits.digits:
        return math.inf
    return size + (digits + _BYTES_AN_INDEX) * len(case.closure)


def _shortened(point: Array, A: Array) -> Array:
    """The coarsest rounding of a counterexample that is still one."""
    (support,) = np.nonzero(point.astype(bool))
    submatrix = A[np.ix_(support, support)]
    shorter = (x for x in integer_roundings(point[support]) if x @ submatrix @ x < 0)
    point[support] = next(shorter, point[support])
    return point


def _refuted(claim: Claim, point: Array) -> Verdict:
    if (verdict := refuted_at(claim, [point])) is None:
        raise Error("The checker refused the test's own point. Please report this matrix.")
    return verdict
