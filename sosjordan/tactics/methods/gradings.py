"""Prove each graded part of the conclusion on its own, as in Minkowski's inequality."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial

from sosjordan.algebra.polynomials.elements import terms_of
from sosjordan.algebra.polynomials.rings import exponents_of
from sosjordan.derivations import identity, term
from sosjordan.kernel.elements import Element
from sosjordan.kernel.goals import Fact
from sosjordan.kernel.proofs import Proof
from sosjordan.tactics.rewriting import with_lemmas
from sosjordan.tactics.search import Search, Try
from sosjordan.tactics.view import View

_COST = 0.004


def graded_parts(view: View, search: Search) -> Iterator[Try]:
    if view.relation == ">=" and len(view.defined("root")) > 1 and not view.equations:
        yield Try("graded parts", _COST, partial(_each, view, search), share=0.8)


def _each(view: View, search: Search) -> Proof | None:
    parts: dict[bytes, Element] = {}
    for grade, own in zip(exponents_of(view.p) @ view.gradings(), terms_of(view.p), strict=True):
        parts[grade.tobytes()] = own + parts.get(grade.tobytes(), 0)
    if len(parts) < 2 or not all(map(view.seems_nonnegative, parts.values())):
        return None
    ending = identity(*(term(view.goal.one, part) for part in parts.values()))
    return with_lemmas(search, view.goal, [*map(Fact, parts.values())], lambda _: ending)
