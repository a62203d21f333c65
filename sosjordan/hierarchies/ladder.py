"""The levels of ZVP and NN in the order in which they are worth trying, and what each costs."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

from sosjordan.cones import SymmetricCone
from sosjordan.gram.proofs.verdicts import SOLVE_COST
from sosjordan.hierarchies.gram import GramHierarchy
from sosjordan.hierarchies.nn import NN
from sosjordan.hierarchies.size import Size
from sosjordan.hierarchies.zvp import ZVP
from sosjordan.runtime.capacity import whole_number
from sosjordan.runtime.errors import TooLargeError

LATER_LEVELS = 6  # A problem that this many further levels leave open seldom closes at all.
_LARGEST_WORK = 1e8  # Beyond this `work`, a solve takes minutes.
_WORK_AN_ENTRY = 200  # The linear algebra for one Gram entry, beside the eigenvalues of its block.
_SECONDS_A_WORK = 1e-6  # About a thousand iterations, at a billion operations a second.


def work(size: Size) -> int:
    """Roughly the operations in one iteration of a first-order solver."""
    return sum(n * side**3 for side, n in size.semidefinite) + _WORK_AN_ENTRY * size.entries


def solve_cost(size: Size) -> float:
    """A forecast of the seconds for one solve."""
    return SOLVE_COST + _SECONDS_A_WORK * sum(n * side**3 for side, n in size.semidefinite)


class InnerLevel(NamedTuple):
    """A level of ZVP or NN, as a question tries it."""

    name: str
    cost: float
    level: GramHierarchy


def inner_levels(cone: SymmetricCone, degree: int, max_level: int | None) -> Iterator[InnerLevel]:
    """ZVP level 0, and then the other levels of ZVP and NN in the order of their work."""
    top = LATER_LEVELS if max_level is None else whole_number(max_level, "max_level")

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
        InnerLevel(f"{type(at).__name__} level {at.level}", solve_cost(at.size(degree)), at)
        for at in levels()
    )


def _is_allowed(level: GramHierarchy, degree: int, top: int) -> bool:
    try:
        level.require_size(degree)
    except TooLargeError:
        return False
    return level.level <= top
