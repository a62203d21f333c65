"""Which of Putinar's identities a question tries, what each costs, and where it stops."""

from __future__ import annotations

import itertools
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

from sosjordan.algebra.polynomials import monomials as mono
from sosjordan.algebra.polynomials.domains import Domain
from sosjordan.certificates import Claim
from sosjordan.gram.putinar import Putinar
from sosjordan.hierarchies import Size
from sosjordan.hierarchies.ladder import LATER_LEVELS, solve_cost

_LARGEST_SIDE = 220  # Of a Gram matrix. Beyond it, a solve takes minutes.
_CLIQUE = 4  # A guess at the variables that share a block of a sparse identity.
_FEW_INEQUALITIES = 8  # Their 28 products in pairs are still cheap weights.


class PutinarLevel(NamedTuple):
    """Putinar's identity for (1 + x·x)^multiplier × p, as a question tries it."""

    cost: float
    putinar: Putinar
    multiplier: int

    @property
    def name(self) -> str:
        return f"the identity of {self.source}"

    @property
    def source(self) -> str:
        return f"degree {self.putinar.degree}" + " with a multiplier" * (self.multiplier > 0)


def putinar_levels(claim: Claim, putinar: Putinar, first: int) -> Iterator[PutinarLevel]:
    """The identities of `putinar.degree`, or if that is None, of rising degree from `first`.

    On a compact domain a higher degree helps by itself (Putinar, 1993). In R^n only a multiplier
    does (Reznick, 1995), and an unbounded domain may need one (Putinar and Vasilescu, 1999).
    """
    n, domain = len(claim.symbols), claim.domain
    own = claim.polynomial.degree - (2 if putinar.order else 0)
    for degree in _rising_degrees(first, n) if putinar.degree is None else [putinar.degree]:
        highest = max(degree - own, 0) // 2
        if putinar.sparsity == "correlative" and (
            putinar.degree is None or not domain.is_everything
        ):
            highest = 0  # A multiplier would join every variable to every other.
            if domain.is_everything and degree > first:
                return
        together = min(n, _CLIQUE) if putinar.sparsity else n
        size = Size.of([(min(mono.count(together + 1, degree // 2), _LARGEST_SIDE), 1)])
        for multiplier in sorted({highest} if domain.is_everything else {0, highest}):
            shape = replace(putinar, degree=degree, may_scale_unknowns=True)
            yield PutinarLevel(solve_cost(size), shape, multiplier)


def _rising_degrees(first: int, variables: int) -> Iterator[int]:
    """The first degree, and then those whose Gram matrices are still of moderate size."""
    later = range(first + 2, first + 2 * LATER_LEVELS + 1, 2)
    yield first
    yield from itertools.takewhile(
        lambda degree: mono.count(variables + 1, degree // 2) <= _LARGEST_SIDE, later
    )


def default_products(domain: Domain) -> int:
    """How many inequalities a weight may multiply, unless the caller says."""
    return 2 if len(domain.inequalities) <= _FEW_INEQUALITIES else 1
