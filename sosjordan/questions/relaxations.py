"""Which relaxations a question tries, what each costs, and where it stops by default."""

from __future__ import annotations

import itertools
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

from sosjordan.capacity import whole_number
from sosjordan.certificates import Claim
from sosjordan.cones import SymmetricCone
from sosjordan.errors import TooLargeError
from sosjordan.gram.putinar import Putinar
from sosjordan.hierarchies import NN, ZVP, Size
from sosjordan.hierarchies.gram import GramHierarchy
from sosjordan.polynomials import monomials as mono
from sosjordan.polynomials.domains import Domain
from sosjordan.proving.verdicts import SOLVE_COST

TIME_LIMIT = 120.0  # Seconds for one question, unless the caller says otherwise.
_LATER_LEVELS = 6  # A problem that this many further levels leave open seldom closes at all.
_LARGEST_WORK = 1e8  # Beyond this `work`, or this side of a Gram matrix, a solve takes minutes.
_LARGEST_SIDE = 220
_WORK_AN_ENTRY = 200  # The linear algebra for one Gram entry, beside the eigenvalues of its block.
_SECONDS_A_WORK = 1e-6  # About a thousand iterations, at a billion operations a second.
_CLIQUE = 4  # A guess at the variables that share a block of a sparse identity.
_FEW_INEQUALITIES = 8  # Their 28 products in pairs are still cheap weights.


def work(size: Size) -> int:
    """Roughly the operations in one iteration of a first-order solver."""
    return sum(n * side**3 for side, n in size.semidefinite) + _WORK_AN_ENTRY * size.entries


def _cost(size: Size) -> float:
    """A forecast of the seconds for one solve."""
    return SOLVE_COST + _SECONDS_A_WORK * sum(n * side**3 for side, n in size.semidefinite)


class InnerLevel(NamedTuple):
    """A level of ZVP or NN, as a question tries it."""

    name: str
    cost: float
    level: GramHierarchy


def inner_levels(cone: SymmetricCone, degree: int, max_level: int | None) -> Iterator[InnerLevel]:
    """ZVP level 0, and then the other levels of ZVP and NN in the order of their work."""
    top = _LATER_LEVELS if max_level is None else whole_number(max_level, "max_level")

    def levels() -> Iterator[GramHierarchy]:
        yield ZVP(cone, 0)
        # On the orthant the two are one cone, and ZVP's identities have half the degree.
        following: list[GramHierarchy] = [ZVP(cone, 1)]
        if max(cone.ranks) > 1:
            following.append(NN(cone, 0))
        while following := [level for level in following if _is_allowed(level, degree, top)]:
            following.sort(key=lambda level: work(level.size(degree)))
            if max_level is None and work(following[0].size(degree)) > _LARGEST_WORK:
                return
            yield (level := following.pop(0))
            following.append(type(level)(cone, level.level + 1))

    return (
        InnerLevel(f"{type(at).__name__} level {at.level}", _cost(at.size(degree)), at)
        for at in levels()
    )


def _is_allowed(level: GramHierarchy, degree: int, top: int) -> bool:
    try:
        level.require_size(degree)
    except TooLargeError:
        return False
    return level.level <= top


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
            yield PutinarLevel(_cost(size), replace(putinar, degree=degree), multiplier)


def _rising_degrees(first: int, variables: int) -> Iterator[int]:
    """The first degree, and then those whose Gram matrices are still of moderate size."""
    later = range(first + 2, first + 2 * _LATER_LEVELS + 1, 2)
    yield first
    yield from itertools.takewhile(
        lambda degree: mono.count(variables + 1, degree // 2) <= _LARGEST_SIDE, later
    )


def default_products(domain: Domain) -> int:
    """How many inequalities a weight may multiply, unless the caller says."""
    return 2 if len(domain.inequalities) <= _FEW_INEQUALITIES else 1
