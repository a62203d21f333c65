"""From what the user said of symmetry to generators that keep an identity."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple, TypeAlias

import numpy as np

from sosjordan.algebra.arithmetic.numbers import Array
from sosjordan.algebra.polynomials.groups import substituted
from sosjordan.algebra.polynomials.polynomial import Polynomial, variables
from sosjordan.gram.model import WeightedSquares
from sosjordan.gram.symmetry.action import Action, NotKept
from sosjordan.gram.symmetry.automorphisms import Terms, automorphisms
from sosjordan.reading.expressions import Symbols
from sosjordan.reading.maps import Substitution, linear_map
from sosjordan.runtime.errors import InputError


class Generator(NamedTuple):
    """A linear map, as the images of the user's own variables."""

    name: str
    images: Polynomial


# "auto" finds generators. With "default", symmetry is looked for only where it is likely to pay,
# and does not show in the results.
Choice: TypeAlias = tuple[Generator, ...] | str | None


def chosen(symmetry: tuple[Substitution, ...] | str | None, symbols: Symbols) -> Choice:
    """The result of `read_symmetry`, with each substitution as a linear map of these symbols."""
    if isinstance(symmetry, tuple):
        return tuple(Generator(*linear_map(own, symbols)) for own in symmetry)
    return symmetry


def detected(identity: WeightedSquares, count: int, order: int) -> list[Polynomial]:
    """Signed permutations that keep the identity, as generators of their group.

    They act on the `count` variables, and on the unit variables of the domain's matrices. The last
    `order` variables are the y of a matrix that is posed as yᵀ P y.
    """
    terms, kinds = Terms.of(identity), _kinds(identity, count, order)
    return automorphisms(terms, terms.start(kinds), lambda images: _keeps(identity, images))


def checked(
    identity: WeightedSquares, generators: Sequence[Generator], count: int, order: int
) -> list[Polynomial]:
    """The user's generators, with whatever signed permutation of rows each matrix needs."""
    kinds, maps = _kinds(identity, count, order), []
    for name, own in generators:
        images = Polynomial.stack([own, variables(len(kinds))[len(own) :]])
        try:
            Action.of(identity, images)
        except NotKept as error:
            if (found := _with_rows_moved(identity, images, kinds)) is None:
                raise InputError(
                    f"The generator {name} is no symmetry: {error}. It must keep the constraint "
                    "for all values of the unknowns. Leave it out, or use symmetry='auto'."
                ) from None
            images = found
        maps.append(images)
    return maps


def _with_rows_moved(
    identity: WeightedSquares, images: Polynomial, kinds: Array
) -> Polynomial | None:
    """The user's map, with a signed permutation of matrix rows that makes it a symmetry."""
    if not kinds.any():
        return None
    # The user's variables have been moved, so each now has a colour and a sign of its own.
    is_fixed = kinds == 0
    moved, terms = Terms.of(identity.mapped(lambda v: substituted(v, images))), Terms.of(identity)
    colours = np.where(is_fixed, kinds.max() + 1 + np.arange(len(kinds)), kinds).astype(np.uint64)
    left, right = (own.refined(colours, is_fixed.astype(int)) for own in (moved, terms))
    found = (substituted(images, rows) for rows in terms.matches(moved.path(left), right))
    return next((own for own in found if _keeps(identity, own)), None)


def _kinds(identity: WeightedSquares, count: int, order: int) -> Array:
    """0 for the user's variables, 1 for the rows of a matrix polynomial, and 2 for units."""
    return np.repeat([0, 1, 2], [count - order, order, sum(identity.matrices.orders)])


def _keeps(identity: WeightedSquares, images: Polynomial) -> bool:
    try:
        Action.of(identity, images)
    except NotKept:
        return False
    return True
