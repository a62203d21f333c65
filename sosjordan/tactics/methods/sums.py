"""Split the conclusion into a sum of shorter inequalities, and prove each of those."""

from __future__ import annotations

import itertools
from collections.abc import Iterator
from functools import partial

from flint import fmpq

from sosjordan.algebra.polynomials.elements import permuted, terms_of
from sosjordan.algebra.polynomials.rings import exponents_of
from sosjordan.kernel.elements import Element, total
from sosjordan.kernel.goals import Fact
from sosjordan.kernel.proofs import Proof
from sosjordan.tactics.rewriting import as_sum
from sosjordan.tactics.search import Priority, Search, Try
from sosjordan.tactics.view import View, summands

_MOST_PAIRINGS = 200  # This many shorter inequalities are tested at the samples.


def graded_parts(view: View, search: Search) -> Iterator[Try]:
    """Prove each homogeneous part of a sum of radicals apart, as in Minkowski's inequality."""
    if view.relation == ">=" and len(view.defined("root")) > 1 and not view.equations:
        yield Try(partial(_by_grades, view, search), Priority.EARLY, share=0.8)


def _by_grades(view: View, search: Search) -> Proof | None:
    parts: dict[bytes, Element] = {}
    for grade, t in zip(exponents_of(view.p) @ view.gradings(), terms_of(view.p), strict=True):
        parts[grade.tobytes()] = t + parts.get(grade.tobytes(), 0)
    if len(parts) < 2 or not all(map(view.seems_nonnegative, parts.values())):
        return None
    return as_sum(search, view.goal, [*map(Fact, parts.values())])


def paired_terms(view: View, search: Search) -> Iterator[Try]:
    """Write a symmetric sum of radicals as the sum of the images of a shorter inequality.

    For example, √(x + y) ≥ (√(2x) + √(2y))/2 and its images add up to one with six radicals.
    """
    is_symmetric_sum = len(view.defined("root")) > 3 and len(view.group) > 1
    if view.relation == ">=" and is_symmetric_sum and not search.is_within(paired_terms):
        yield Try(partial(_by_pairs, view, search), Priority.LATE, share=0.6)


def _by_pairs(view: View, search: Search) -> Proof | None:
    repeated = (_orbit(view, t) for t in summands(view))
    orbits = [*{min(map(str, orbit)): orbit for orbit in repeated}.values()]
    if len(orbits) < 2:
        return None
    rest = view.p - total(itertools.chain(*orbits), view.p)
    for first in orbits:
        shares = [_shares(orbit, len(first)) for orbit in orbits if orbit is not first]
        for chosen in itertools.islice(itertools.product(*shares), _MOST_PAIRINGS):
            if view.seems_nonnegative(q := first[0] + rest / len(first) + total(chosen, rest)):
                images = _orbit(view, q)
                weight = fmpq(len(first), len(images))
                return as_sum(search, view.goal, [Fact(weight * image) for image in images])
    return None


def _orbit(view: View, p: Element) -> list[Element]:
    return [*{str(image): image for image in (permuted(p, g) for g in view.group)}.values()]


def _shares(orbit: list[Element], count: int) -> list[Element]:
    """The multiples of one or two of the orbit's terms whose images average 1/count of its sum."""
    return [
        total(terms, terms[0]) * fmpq(len(orbit), count * k)
        for k in (1, 2)
        for terms in itertools.combinations(orbit, k)
    ]
