"""A cyclic sum of radicals as the sum of the images of a shorter inequality.

For example, √(x + y) ≥ (√(2x) + √(2y))/2 and its images add up to one with six radicals.
"""

from __future__ import annotations

import itertools
from collections.abc import Iterator
from functools import partial

from flint import fmpq

from sosjordan.algebra.polynomials.elements import permuted
from sosjordan.derivations import identity, term
from sosjordan.kernel.elements import Element, total
from sosjordan.kernel.goals import Fact
from sosjordan.kernel.proofs import Proof
from sosjordan.tactics.rewriting import with_lemmas
from sosjordan.tactics.search import Search, Try
from sosjordan.tactics.view import View, summands

_COST = 0.02
_CANDIDATES = 200


def paired_terms(view: View, search: Search) -> Iterator[Try]:
    is_symmetric_sum = len(view.defined("root")) > 3 and len(view.group) > 1
    if view.relation == ">=" and is_symmetric_sum and not search.is_within("pairs"):
        yield Try("pairs of terms", _COST, partial(_summed, view, search), share=0.6)


def _summed(view: View, search: Search) -> Proof | None:
    orbits = [
        *{min(map(str, own)): own for own in (_orbit(view, t) for t in summands(view))}.values()
    ]
    rest = view.p - total(itertools.chain(*orbits), view.p)
    for first in orbits if len(orbits) > 1 else ():
        shares = [_shares(own, len(first)) for own in orbits if own is not first]
        for chosen in itertools.islice(itertools.product(*shares), _CANDIDATES):
            if view.seems_nonnegative(q := first[0] + rest / len(first) + total(chosen, rest)):
                images = _orbit(view, q)
                weight = fmpq(len(first), len(images))
                ending = identity(*(term(view.goal.one, f, coefficient=weight) for f in images))
                return with_lemmas(search, view.goal, [*map(Fact, images)], lambda _: ending)  # noqa: B023
    return None


def _orbit(view: View, p: Element) -> list[Element]:
    return [*{str(image): image for image in (permuted(p, g) for g in view.group)}.values()]


def _shares(orbit: list[Element], count: int) -> list[Element]:
    """Multiples of one or two of its terms, whose images on average give 1/count of its sum."""
    return [
        total(own, own[0]) * fmpq(len(orbit), count * k)
        for k in (1, 2)
        for own in itertools.combinations(orbit, k)
    ]
