"""Whether every point of a domain is a limit of points at which all its inequalities are strict.

Only then does a search of the open cells cover the whole domain. x²(x - 1) ≥ 0 fails at its
isolated point 0. It is enough that the gradients of the active inequalities are independent
everywhere, which a Gröbner basis can show, or that those inequalities are linear and have an
interior in common.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Sequence

from flint import fmpq, fmpq_mpoly

from sosjordan.algebra.polynomials.polynomial import Polynomial
from sosjordan.algebra.polynomials.rings import groebner_basis, to_ring
from sosjordan.certificates.claim import Claim
from sosjordan.runtime.strategy import Clock

_MOST_SUBSETS = 200  # Of inequalities that might be active together.
_MOST_ACTIVE = 4  # The minors of more gradients have too many terms.


def is_regular(claim: Claim, clock: Clock) -> bool:
    """Whether the domain is shown to be the closure of its interior, and the data is rational.

    The caller must know that the linear inequalities have an interior point in common.
    """
    domain, n = claim.domain, len(claim.symbols)
    numbers = Polynomial.stack([claim.polynomial, domain.inequalities]).coefficients
    if len(domain.equations) or not all(isinstance(c, fmpq) for c in numbers):
        return False
    closed: list[fmpq_mpoly] = []  # The distinct inequalities that may hold with equality.
    for g, is_strict in zip(to_ring(domain.inequalities, n), domain.strict, strict=True):
        if not (is_strict or g.is_constant()):
            normalised = g / abs(g.leading_coefficient())
            if normalised not in closed:
                closed.append(normalised)
    if all(g.total_degree() == 1 for g in closed):
        return True
    # Among dependent gradients there are always n + 1 or fewer that are dependent.
    sizes = range(1, min(len(closed), n + 1) + 1)
    if sizes[-1] > _MOST_ACTIVE or sum(math.comb(len(closed), k) for k in sizes) > _MOST_SUBSETS:
        return False
    subsets = (subset for k in sizes for subset in itertools.combinations(closed, k))
    curved = (subset for subset in subsets if any(g.total_degree() > 1 for g in subset))
    return all(not clock.expired and _is_transversal(subset, n) for subset in curved)


def _is_transversal(active: Sequence[fmpq_mpoly], n: int) -> bool:
    """Whether no common zero, even a complex one, makes all the Jacobian's minors vanish."""
    minors = (
        _determinant([[g.derivative(i) for i in columns] for g in active])
        for columns in itertools.combinations(range(n), len(active))
    )
    basis = groebner_basis([*active, *filter(None, minors)], "degrevlex")[0]
    return any(member and member.is_constant() for member in basis)


def _determinant(rows: list[list[fmpq_mpoly]]) -> fmpq_mpoly:
    if len(rows) == 1:
        return rows[0][0]
    minors = ([row[:j] + row[j + 1 :] for row in rows[1:]] for j in range(len(rows)))
    return sum((-1) ** j * rows[0][j] * _determinant(minor) for j, minor in enumerate(minors))
