"""The generators of an identity's symmetry: those that the user gave, checked, or detected ones."""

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
    """A linear map that the user gave, as the images of the user's variables."""

    name: str
    images: Polynomial


# The option `symmetry`. "auto" detects generators. "default" does so only where that is likely to
# pay, and the symmetry then does not show in the results.
Choice: TypeAlias = tuple[Generator, ...] | str | None


def chosen(symmetry: tuple[Substitution, ...] | str | None, symbols: Symbols) -> Choice:
    """The result of `read_symmetry`, with each substitution as a linear map of these symbols."""
    if isinstance(symmetry, tuple):
        return tuple(Generator(*linear_map(substitution, symbols)) for substitution in symmetry)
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
    """The user's generators, each extended by the signed permutation of matrix rows that it needs.

    It raises `InputError` for one that is not a symmetry.
    """
    kinds, maps = _kinds(identity, count, order), []
    for name, given in generators:
        images = Polynomial.stack([given, variables(len(kinds))[len(given) :]])
        try:
            Action.of(identity, images)
        except NotKept as error:
            if (extended := _with_rows_moved(identity, images, kinds)) is None:
                raise InputError(
                    f"The generator {name} is no symmetry: {error}. It must keep the constraint "
                    "for all values of the unknowns. Leave it out, or use symmetry='auto'."
                ) from None
            images = extended
        maps.append(images)
    return maps


def _with_rows_moved(
    identity: WeightedSquares, images: Polynomial, kinds: Array
) -> Polynomial | None:
    """The user's map, with a signed permutation of matrix rows that makes it a symmetry."""
    if not kinds.any():
        return None
    # The user's variables have been moved already. Each gets a unique colour and a sign, so that
    # the search moves only the rows.
    is_fixed = kinds == 0
    moved, terms = Terms.of(identity.mapped(lambda v: substituted(v, images))), Terms.of(identity)
    colours = np.where(is_fixed, kinds.max() + 1 + np.arange(len(kinds)), kinds).astype(np.uint64)
    signs = is_fixed.astype(int)
    left, right = moved.refined(colours, signs), terms.refined(colours, signs)
    candidates = (substituted(images, rows) for rows in terms.matches(moved.path(left), right))
    return next((extended for extended in candidates if _keeps(identity, extended)), None)


def _kinds(identity: WeightedSquares, count: int, order: int) -> Array:
    """The kind of each variable, which no symmetry may change.

    It is 0 for the user's variables, 1 for the y of yᵀ P y, and 2 for the auxiliary variables of
    the domain's matrices.
    """
    return np.repeat([0, 1, 2], [count - order, order, sum(identity.matrices.orders)])


def _keeps(identity: WeightedSquares, images: Polynomial) -> bool:
    """Whether the substitution is a symmetry of the identity."""
    try:
        Action.of(identity, images)
    except NotKept:
        return False
    return True
