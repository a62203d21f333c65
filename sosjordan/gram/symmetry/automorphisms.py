"""The signed permutations of the variables that keep the data of an identity.

This is the search of graph isomorphism programs (McKay and Piperno, 2014). Variables are coloured
by the terms that they occur in, until the colours settle. One variable is then singled out, with a
sign, and so on. Colours are hashes, so whatever is found is checked exactly afterwards. The search
has a budget, and may find only a subgroup.
"""

from __future__ import annotations

import itertools
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from sosjordan.algebra.arithmetic.numbers import Array
from sosjordan.algebra.polynomials import monomials as mono
from sosjordan.algebra.polynomials.groups import orbit_labels
from sosjordan.algebra.polynomials.magnitudes import log_sizes
from sosjordan.algebra.polynomials.polynomial import Polynomial, variables
from sosjordan.gram.model import WeightedSquares
from sosjordan.runtime.deadline import check_time

_WORK = 2e7  # The budget: how many terms may be coloured in all. It takes a few seconds.
_OVERHEAD = 1000  # The fixed cost of one round of colouring, counted in terms.
_PLACES = 1e9  # Logarithms of coefficients are compared to nine decimal places.


class _Colouring(NamedTuple):
    """A colour for each variable. A symmetry can exchange only variables of one colour."""

    colours: Array
    signs: Array  # 0 for a variable that has not been singled out.
    summary: int  # Equal for two colourings if a map can take one to the other.


@dataclass(eq=False)
class Terms:
    """The terms of an identity, each coloured by what a symmetry must preserve of it."""

    rows: Array
    entries: Array
    colours: Array
    signs: Array  # 0 in an equation, which may change its sign.
    work: float = 0

    @staticmethod
    def of(identity: WeightedSquares) -> Terms:
        parts = (
            identity.polynomial,
            identity.weights[: len(identity.products)],
            identity.matrices.forms,
            identity.equations,
        )
        data, first_kind = Polynomial.stack(parts), len(identity.polynomial)
        kinds = np.repeat(np.arange(len(parts)), [*map(len, parts)])[data.entries]
        logs = np.nan_to_num(log_sizes(data.coefficients), neginf=0)
        largest = np.full(len(data), -np.inf)
        np.maximum.at(largest, data.entries, logs)
        sizes = np.rint(_PLACES * (logs - largest[data.entries])).astype(np.int64)
        colours = _mixed(_mixed(np.where(kinds, first_kind + kinds, data.entries)) + _mixed(sizes))
        signs = np.where(kinds == len(parts) - 1, 0, np.sign(data.floats.coefficients))
        return Terms(data.monomials, data.entries, colours, signs.astype(np.int64))

    @cached_property
    def _powers(self) -> Array:
        """The exponent of each variable, at its last place in a monomial's row, and 0 elsewhere."""
        is_last = np.diff(self.rows, axis=1, append=mono.ONE) != 0
        return np.asarray((mono.repeats(self.rows) + 1) * is_last)

    def refined(self, colours: Array, signs: Array) -> _Colouring:
        """The stable colouring: variables of one colour have the same colours around them."""
        is_odd = self._powers % 2 == 1
        known = self.signs * np.where(is_odd, np.append(signs, 1)[self.rows], 1).prod(axis=1)
        base, classes = self.colours + _mixed(known), 0
        while (new_classes := len(np.unique(colours))) > classes:
            classes = new_classes
            check_time()
            self.work += len(self.rows) + _OVERHEAD
            around = np.append(_mixed(colours), np.uint64(0))[self.rows].sum(axis=1)
            terms = _mixed(base + around)
            entries = np.zeros(self.entries.max(initial=0) + 1, dtype=np.uint64)
            np.add.at(entries, self.entries, terms)
            terms += _mixed(entries)[self.entries]
            sums = np.append(colours, np.uint64(0))
            np.add.at(sums, self.rows, _mixed(terms[:, None] + self._powers.astype(np.uint64)))
            colours = _mixed(sums[:-1])
        return _Colouring(colours, signs, int(colours.sum()))

    def singled_out(self, colouring: _Colouring, variable: int, sign: int) -> _Colouring:
        """The stable colouring after one variable has been given a unique colour, and a sign."""
        colours, signs = colouring.colours.copy(), colouring.signs.copy()
        colours[[variable]], signs[variable] = _mixed(colours[[variable]]), sign
        return self.refined(colours, signs)

    def start(self, kinds: Array) -> _Colouring:
        """The first colouring, in which variables of different `kinds` are never exchanged."""
        return self.refined(_mixed(kinds), np.zeros(len(kinds), dtype=int))

    def path(self, colouring: _Colouring) -> list[tuple[int, _Colouring]]:
        """A path down the search tree: each singled-out variable, with the colouring before.

        The final colouring comes last, with no variable.
        """
        path = []
        while len(free := np.flatnonzero(colouring.signs == 0)):
            _, which, sizes = np.unique(colouring.colours, return_inverse=True, return_counts=True)
            path.append((variable := int(free[np.argmax(sizes[which[free]])]), colouring))
            colouring = self.singled_out(colouring, variable, 1)
        return [*path, (mono.ONE, colouring)]

    def matches(
        self, path: list[tuple[int, _Colouring]], colouring: _Colouring, among: Array | None = None
    ) -> Iterator[Polynomial]:
        """The signed permutations that take `path` to some path that starts at `colouring`.

        With `among`, the path's first variable must go to one of those variables.
        """
        stack: list[tuple[int, _Colouring, int, int]] = []

        def branch(depth: int, at: _Colouring, allowed: Array | None = None) -> None:
            variable, wanted = path[depth]
            alike = np.flatnonzero(at.colours == wanted.colours[variable])
            alike = alike if allowed is None else np.intersect1d(alike, allowed)
            order = sorted(alike.tolist(), key=variable.__eq__)
            stack.extend((depth + 1, at, image, sign) for image in order for sign in (-1, 1))

        branch(0, colouring, among)
        while stack and self.work < _WORK:
            depth, before, image, sign = stack.pop()
            at, wanted = self.singled_out(before, image, sign), path[depth][1]
            if at.summary == wanted.summary and depth + 1 < len(path):
                branch(depth, at)
            elif at.summary == wanted.summary:
                images = np.argsort(at.colours)[np.argsort(np.argsort(wanted.colours))]
                yield variables(len(images))[images] * at.signs[images]


def _interchangeable(colouring: _Colouring) -> list[Polynomial]:
    """Generators of all colour-preserving permutations: a swap and a cycle for each colour."""
    count, maps = len(colouring.colours), []
    for colour in np.unique(colouring.colours):
        alike = np.flatnonzero(colouring.colours == colour)
        cycles = [alike[:2], alike] if len(alike) > 2 else [alike]
        for cycle in cycles:
            if len(cycle) > 1:
                images = np.arange(count)
                images[cycle] = np.roll(cycle, -1)
                maps.append(variables(count)[images])
    return maps


def automorphisms(
    terms: Terms, start: _Colouring, check: Callable[[Polynomial], bool]
) -> list[Polynomial]:
    """Generators of the symmetry group, up to pure changes of sign. Each has passed `check`."""
    if all(map(check, maps := _interchangeable(start))):
        return maps
    path, maps, count = terms.path(start), [], len(start.colours)
    for depth, (variable, colouring) in reversed([*enumerate(path[:-1])]):
        tried = [variable]
        for image in np.flatnonzero(colouring.colours == colouring.colours[variable]).tolist():
            images = np.array(
                [np.arange(count), *(generator.monomials.ravel() for generator in maps)]
            )
            orbit = orbit_labels(images)
            if orbit[image] not in orbit[tried] and terms.work < _WORK:
                candidates = terms.matches(path[depth:], colouring, np.array([image]))
                maps += itertools.islice(filter(check, candidates), 1)
                tried.append(image)
    return maps


def _mixed(values: Array) -> Array:
    """A hash of each integer: the last step of SplitMix64 (Steele, Lea and Flood, 2014)."""
    z = values.astype(np.uint64) + np.uint64(0x9E3779B97F4A7C15)
    z = (z ^ (z >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    z = (z ^ (z >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return np.asarray(z ^ (z >> np.uint64(31)))
