"""Which relaxations a question tries, from cheap to dear, and where it stops by default."""

from __future__ import annotations

import itertools
from collections.abc import Iterator
from typing import Any

import numpy as np

from sosjordan.capacity import whole_number
from sosjordan.cones import Orthant, SymmetricCone
from sosjordan.errors import InputError, TooLargeError
from sosjordan.hierarchies import NN, ZVP, Size
from sosjordan.hierarchies.gram import GramHierarchy
from sosjordan.polynomials import monomials as mono
from sosjordan.polynomials.domains import Domain
from sosjordan.symbolic import forms

TIME_LIMIT = 120.0  # Seconds for one question, unless the caller says otherwise.
STEPS = 6  # Levels beyond the first.
_WORK = 1e8
_SIDE = 220


def work(size: Size) -> int:
    """Roughly the operations in one iteration of a first-order solver."""
    return sum(number * side**3 for side, number in size.semidefinite) + 200 * size.entries


def inner_levels(
    cone: SymmetricCone, degree: int, max_level: int | None
) -> Iterator[GramHierarchy]:
    """ZVP level 0, and then the other levels of ZVP and NN in the order of their work."""
    top = STEPS if max_level is None else whole_number(max_level, "max_level")
    yield ZVP(cone, 0)
    # On the orthant the two are one cone, and ZVP's identities have half the degree.
    following: list[GramHierarchy] = [ZVP(cone, 1)]
    if max(cone.ranks) > 1:
        following.append(NN(cone, 0))
    while following := [level for level in following if _is_allowed(level, degree, top)]:
        following.sort(key=lambda level: work(level.size(degree)))
        if max_level is None and work(following[0].size(degree)) > _WORK:
            return
        yield (level := following.pop(0))
        following.append(type(level)(cone, level.level + 1))


def _is_allowed(level: GramHierarchy, degree: int, top: int) -> bool:
    try:
        level.require_size(degree)
    except TooLargeError:
        return False
    return level.level <= top


def rising_degrees(first: int, variables: int) -> Iterator[int]:
    """The first degree, and then those whose Gram matrices are still of moderate size."""
    later = range(first + 2, first + 2 * STEPS + 1, 2)
    yield first
    yield from itertools.takewhile(lambda d: mono.count(variables + 1, d // 2) <= _SIDE, later)


def products_for(domain: Domain) -> int:
    """While the inequalities are few, their products in pairs are cheap weights."""
    return 2 if len(domain.inequalities) <= 8 else 1


def cone_or_orthant(cone: Any, A: Any, name: str) -> Any:
    """The given cone, or the orthant that fits a matrix or tensor."""
    if cone is not None:
        return cone
    if forms.is_polynomial(A) or not np.ndim(array := forms.as_array(A, name)) or not array.size:
        raise InputError(
            f"{name} is no matrix or tensor, so it does not tell the dimension. Give cone=, such "
            "as Orthant(3), and write a polynomial in its symbols."
        )
    return Orthant(len(array))
