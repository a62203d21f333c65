"""Finite groups of linear substitutions, held by their generators and never listed.

Such a group permutes a finite set of linear forms: the images of the variables. So an element is a
permutation, as an array of integers, and products and inverses are indexing.
"""

from __future__ import annotations

from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from flint import fmpq
from scipy import sparse

from sosjordan.algebra.arithmetic.numbers import Array
from sosjordan.algebra.polynomials import monomials as mono
from sosjordan.algebra.polynomials.polynomial import Polynomial, variables
from sosjordan.runtime.capacity import limits
from sosjordan.runtime.errors import InputError

_MOST_FORMS = 5000  # The most images of the variables, besides the ±x_i. E8 has 240 roots.
# Generators are thinned out only if (pairs of forms) × generators is at most this.
_MOST_PAIRS = 1e7
_MIXING = 40  # Rounds of product replacement. Each doubles the length of half the words.
_SPARE = 8  # Random elements, beyond one for each variable, that nearly always generate a group.


def is_signed_permutation(images: Polynomial) -> bool:
    """Whether the substitution takes each variable to plus or minus a variable."""
    return bool(np.all(images.term_counts == 1) and all(abs(c) == 1 for c in images.coefficients))


def substituted(vector: Polynomial, images: Polynomial) -> Polynomial:
    """The vector with variable i replaced by the linear form images[i].

    It is quick for a signed permutation.
    """
    if not is_signed_permutation(images):
        return vector(images)
    is_flipped = np.append(images.coefficients < 0, False)[vector.monomials].sum(axis=1) % 2 == 1
    coefficients = vector.coefficients.copy()
    coefficients[is_flipped] = -coefficients[is_flipped]
    return replace(vector, coefficients=coefficients).renamed(images.monomials.ravel())


def entry_keys(vector: Polynomial) -> Iterator[Hashable]:
    """A key for each entry. Two keys are equal exactly if the entries are."""
    ends, rows = np.cumsum(vector.term_counts).tolist(), vector.monomials
    # A rational is slow to hash, and a ball prints only some of its digits.
    numbers = [str(c) if isinstance(c, fmpq) else c for c in vector.coefficients]
    widths = vector.degrees.tolist()
    for start, end, width in zip([0, *ends], ends, widths, strict=False):
        yield rows[start:end, rows.shape[1] - width :].tobytes(), *numbers[start:end]


def leading_coefficients(vector: Polynomial) -> Array:
    """The last coefficient of each entry, and 1 for an entry that is zero."""
    last = np.where(vector.term_counts > 0, np.cumsum(vector.term_counts) - 1, -1)
    return np.asarray(np.append(vector.coefficients, fmpq(1))[last])


def distinct_entries(vector: Polynomial, *, keep_signs: bool) -> Array:
    """The indices, ascending, of the entries that are not a multiple of an earlier entry.

    With `keep_signs`, only positive multiples count. Balls do not cancel in a quotient, so a vector
    that holds any is compared as it stands.
    """
    if vector.is_exact:
        leading = leading_coefficients(vector)
        vector = vector / (np.abs(leading) if keep_signs else leading)
    first = {key: k for k, key in reversed([*enumerate(entry_keys(vector))])}
    return np.array(sorted(first.values()), dtype=int)


class Orbits(NamedTuple):
    """A union of orbits of polynomials. Substitution g takes member k to member images[g, k]."""

    members: Polynomial  # Those that were given come first.
    sources: Array  # For each member, the index of the given polynomial whose orbit it is in.
    images: Array


def orbits(
    vector: Polynomial,
    maps: Sequence[Polynomial],
    *,
    apart: bool = True,
    up_to_sign: bool = False,
    most: float = np.inf,
) -> Orbits | None:
    """All the images of the entries under the group of some substitutions, by breadth-first search.

    With `apart`, each entry has an orbit of its own, even if it meets another's. With `up_to_sign`,
    p and -p count as one member. The result is None if there are more than `most` members.
    """
    places: dict[Hashable, int] = {}
    layers, labels, images = list[Polynomial](), [], [np.zeros((len(maps), 0), dtype=int)]
    layer, terms = vector, 0
    sources = np.arange(len(vector)) if apart else np.zeros(len(vector), dtype=int)
    while len(layer):
        if up_to_sign:
            layer = layer * np.where(leading_coefficients(layer) < 0, -1, 1)
        known = len(places)
        keys = zip(sources.tolist(), entry_keys(layer), strict=True)
        indices = np.array([places.setdefault(key, len(places)) for key in keys])
        if layers:
            images.append(indices.reshape(len(maps), -1))
        numbers, first = np.unique(indices, return_index=True)
        new = first[numbers >= known]
        layer, sources = layer[new], sources[new]
        layers.append(layer)
        labels.append(sources)
        terms += len(layer.entries)
        limits.check("terms", terms, "An orbit of the group")
        if len(places) > most:
            return None
        layer = Polynomial.stack([substituted(layer, substitution) for substitution in maps])
        sources = np.tile(sources, len(maps))
    return Orbits(Polynomial.stack(layers), np.concatenate([sources, *labels]), np.hstack(images))


def signed_components(images: Array, signs: Array) -> tuple[Array, Array]:
    """The orbits of points under maps that take point k to signs[g, k] × point images[g, k].

    It gives the least point of each one's orbit, and the sign with which that is reached. The sign
    is 0 where a point is taken to its own negative.
    """
    from scipy.sparse.csgraph import connected_components

    count = images.shape[1]
    starts, is_flipped = np.tile(np.arange(count), len(images)), signs.ravel() < 0
    edges = (
        np.append(starts, starts + count),
        np.append(images.ravel() + count * is_flipped, images.ravel() + count * ~is_flipped),
    )
    graph = sparse.coo_array((np.ones(len(edges[0]), dtype=bool), edges), (2 * count,) * 2)
    plus, minus = np.split(connected_components(graph, directed=False)[1], 2)
    _, least, orbit = np.unique(np.minimum(plus, minus), return_index=True, return_inverse=True)
    first = least[orbit]
    return first, np.where(plus == minus, 0, np.where(plus == plus[first], 1, -1))


def orbit_labels(images: Array) -> Array:
    """The least point of each point's orbit, where map g takes point k to images[g, k]."""
    return signed_components(images, np.ones_like(images))[0]


@dataclass(frozen=True, eq=False)
class Group:
    """A finite group of linear substitutions, as permutations of a set of linear `forms`.

    Generator g takes forms[k] to forms[generators[g, k]]. The first forms are the variables.
    """

    forms: Polynomial
    generators: Array
    count: int  # The number of variables.

    @staticmethod
    def generated_by(maps: Sequence[Polynomial]) -> Group:
        """The group that these maps generate. Each map is the vector of the variables' images."""
        count = len(maps[0])
        orbit = orbits(variables(count), maps, apart=False, most=2 * count + _MOST_FORMS)
        if orbit is None:
            raise InputError(
                f"The generators of the symmetry take the variables to more than {_MOST_FORMS:,} "
                "linear forms, so their group is infinite or nearly so. Leave out a generator."
            )
        group = Group(orbit.members, orbit.images, count)
        has_many_generators = (
            len(maps) > _SPARE
            and count > _SPARE
            and len(orbit.members) ** 2 * len(maps) <= _MOST_PAIRS
        )
        return group._with_few_generators() if has_many_generators else group

    def _with_few_generators(self) -> Group:
        """The group, or rarely a subgroup, with fewer generators.

        Each generator costs a pass over all the monomials, and a subgroup is a symmetry too. So a
        few random elements are kept, and those generators that join their orbits on pairs of forms.
        """

        def on_pairs(element: Array) -> Array:
            return np.asarray(element[:, None] * len(element) + element).ravel()

        kept, first = [*self.elements(_SPARE // 2)], None
        for generator in self.generators:
            if first is None:
                first = orbit_labels(np.array([*map(on_pairs, kept)]))
            if np.any(first[on_pairs(generator)] != first):
                kept, first = [*kept, generator], None
        return replace(self, generators=np.array(kept[1:] or kept))

    @cached_property
    def permutes_monomials(self) -> bool:
        """Whether the group consists of signed permutations of the variables."""
        return is_signed_permutation(self.forms)

    @property
    def identity(self) -> Array:
        return np.arange(len(self.forms))

    @property
    def maps(self) -> list[Polynomial]:
        """Each generator, as the vector of the images of the variables."""
        return [self.substitution(element) for element in self.generators]

    def substitution(self, element: Array) -> Polynomial:
        """An element, as the vector of the images of the variables."""
        return self.forms[element[: self.count]]

    def on_monomials(self, element: Array, rows: Array) -> tuple[Array, Array]:
        """The image of each monomial under a signed permutation, and the sign of that image."""
        places = element[: self.count]
        targets = np.append(self.forms.monomials.ravel()[places], mono.ONE).astype(np.int32)
        signs = np.append(np.where(self._is_negative[places], -1, 1), 1).astype(np.int8)
        return np.sort(targets[rows], axis=1), signs[rows].prod(axis=1)

    @cached_property
    def _is_negative(self) -> Array:
        return np.asarray(self.forms.coefficients < 0)

    def elements(self, number: int) -> Array:
        """About this many random elements, without repeats, and with the identity first.

        They come from product replacement (Celler, Leedham-Green, Murray, Niemeyer and O'Brien,
        1995), with a fixed seed.
        """
        given = np.vstack([self.identity, self.generators])
        pool = np.resize(given, (2 * max(number // 2, len(given)), len(self.forms)))
        random = np.random.default_rng(0)
        for _ in range(_MIXING):
            changed, others = random.permutation(len(pool)).reshape(2, -1)
            pool[changed] = np.take_along_axis(pool[changed], pool[others], axis=1)
        return _distinct(np.vstack([self.identity, pool[:number]]))

    def stabiliser(self, images: Array, point: int) -> tuple[Group, list[int]]:
        """The subgroup that fixes a point, by Schreier's lemma, and the orbit of the point.

        Generator g takes point k to images[g, k], or to none of the points if that is -1. Where
        there are many Schreier generators, random products stand for them. So in rare cases the
        result is a smaller group, which still fixes the point.
        """
        transversal, orbit, loops = {point: self.identity}, [point], [self.identity]
        for k in orbit:
            for generator, image in zip(self.generators, images[:, k].tolist(), strict=True):
                if image in transversal:
                    loops.append(np.argsort(transversal[image])[generator[transversal[k]]])
                elif image >= 0:
                    transversal[image] = generator[transversal[k]]
                    orbit.append(image)
        subgroup = replace(self, generators=_distinct(np.array(loops))[1:])
        if len(subgroup.generators) > self.count + _SPARE:
            subgroup = replace(self, generators=subgroup.elements(self.count + _SPARE)[1:])
        return subgroup, orbit

    def averaged_point(self, point: Array) -> Array:
        """The mean of the images of an exact point, which the group fixes."""
        first = orbit_labels(self.generators)
        values = self.forms.at(point)
        members = (values[first == k] for k in first[: self.count])
        return np.array([orbit.sum() / len(orbit) for orbit in members])


def _distinct(elements: Array) -> Array:
    return np.array([*{row.tobytes(): row for row in elements}.values()])
