"""Branch and bound: cut away the real counterexamples that lie between two integers."""

from __future__ import annotations

import math
from collections.abc import Iterator
from functools import partial

import numpy as np
from flint import fmpq

from sosjordan.kernel.elements import Element, variables_of
from sosjordan.kernel.proofs import Proof
from sosjordan.kernel.reductions import Cut
from sosjordan.points.samples import SAMPLE_NOISE, FloatPolynomial
from sosjordan.tactics.search import Priority, Search, Try
from sosjordan.tactics.view import View


def cuts(view: View, search: Search) -> Iterator[Try]:
    """Split into n ≤ k and n ≥ k + 1, where a sample between k and k + 1 refutes the goal."""
    integers = [p for p in view.goal.integers if set(variables_of(p)) & set(view.variables)]
    if integers:
        yield Try(
            partial(_cut, view, search, integers), Priority.EARLY, uses_integers=True, share=0.9
        )


def _cut(view: View, search: Search, integers: list[Element]) -> Proof | None:
    heights = FloatPolynomial(view.p).relative(view.points)
    failing = view.points[
        np.abs(heights) > SAMPLE_NOISE if view.relation == "==" else heights < SAMPLE_NOISE
    ]
    if not len(failing):
        return None
    values = np.column_stack([FloatPolynomial(p)(failing) for p in integers])
    nearest = values[np.abs(values).max(axis=1).argmin()]
    k = int(np.abs(nearest - np.rint(nearest)).argmax())
    if not (np.isfinite(nearest[k]) and abs(nearest[k] - round(nearest[k])) > SAMPLE_NOISE):
        return None
    return search.apply(view.goal, Cut(integers[k], fmpq(math.floor(nearest[k]))))
