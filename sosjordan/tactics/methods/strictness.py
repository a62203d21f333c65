"""Strict conclusions, and hypotheses that contradict each other."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator
from functools import partial

import numpy as np
from flint import fmpq

from sosjordan.derivations import identity, term
from sosjordan.kernel.elements import Element, degree, product
from sosjordan.kernel.goals import Fact
from sosjordan.kernel.leaves import Identity
from sosjordan.kernel.proofs import Proof
from sosjordan.kernel.reductions import Contradiction, Lemma
from sosjordan.points.samples import SAMPLE_NOISE
from sosjordan.tactics.methods.dictionary import linear_programs
from sosjordan.tactics.methods.gram import gram_matrices
from sosjordan.tactics.search import STEP_SECONDS, Priority, Search, Try
from sosjordan.tactics.view import View

_CANDIDATES = 3  # The number of positive terms that are tried as the margin.
_SHARE = 0.25  # The margin is this part of the least sampled ratio, since the true one is less.


def with_margin(view: View, search: Search) -> Iterator[Try]:
    """Prove p > 0 from p ≥ ε s, where s is a product of strict facts and samples suggest ε."""
    if view.relation == ">" and view.p and not view.defined("inverse"):
        yield Try(partial(_with_margin, view, search), Priority.MIDDLE, STEP_SECONDS)


def _with_margin(view: View, search: Search) -> Proof | None:
    goal, x = view.goal, view.goal.variables
    strict = [f.polynomial for f in view.hypotheses if f.relation == ">"]
    candidates: list[tuple[Element, ...]] = [
        (),
        *((f,) for f in strict),
        *itertools.combinations_with_replacement(strict, 2),
        tuple(strict),
    ]
    positive = {i for i in view.variables if goal.knows(Fact(x[i], ">"))}
    rows = (
        row
        for row, c in view.p.terms()
        if c > 0 and all(i in positive for i, k in enumerate(row) if k)
    )
    candidates += [
        tuple(x[i] for i, k in enumerate(row) for _ in range(k))
        for row in itertools.islice(rows, 30)
    ]
    if view.is_homogeneous:
        candidates = [
            weights for weights in candidates if sum(map(degree, weights)) == degree(view.p)
        ]
    values, margins = view.values(view.p), []
    for weights in candidates if len(values) else ():
        with np.errstate(all="ignore"):
            ratio = float(np.fmin.reduce(values / view.values(product(goal.one, *weights))))
        if SAMPLE_NOISE < ratio < math.inf:
            margins.append((ratio, weights))
    for ratio, weights in sorted(margins, key=lambda pair: -pair[0])[:_CANDIDATES]:
        for share in (_SHARE, _SHARE**5):
            margin = term(
                goal.one, *weights, coefficient=fmpq(2) ** math.floor(math.log2(share * ratio))
            )
            rest = view.p - margin.value
            if proof := search.prove(goal.showing(Fact(rest))):
                return Proof(Lemma(Fact(rest)), (proof, identity(term(goal.one, rest), margin)))
    return None


def stengle(view: View, search: Search) -> Iterator[Try]:
    """Suppose that the claim fails, and find -s in the cone, for a product s of strict facts.

    By Stengle's Positivstellensatz (1974) that always works in the end, but degrees grow quickly.
    """
    goal = view.goal
    if not view.is_polynomial:
        return
    if not view.is_absurdity:
        is_likely = view.relation == ">" or bool(view.inequalities or view.equations)
        yield Try(
            partial(search.apply, goal, Contradiction()),
            Priority.LATER if is_likely else Priority.LAST,
            share=0.25,
        )
        return
    strict = tuple(f.polynomial for f in goal.facts if f.relation == ">")
    candidates = [
        (),
        *((f,) for f in strict[::-1]),
        strict,
        *((f, f) for f in strict[-1:]),
        strict * 2,
    ]
    for k, weights in enumerate({str(factors): factors for factors in candidates}.values()):
        yield Try(partial(_refuted, view, search, weights), forecast=STEP_SECONDS * 2**k)


def _refuted(view: View, search: Search, weights: tuple[Element, ...]) -> Proof | None:
    """The contradiction from a proof that the product of these positive weights is at most zero."""
    goal, positive = view.goal, term(view.goal.one, *weights)
    proof = search.prove(goal.showing(Fact(-positive.value)), (linear_programs, gram_matrices))
    if proof is not None and isinstance(proof.rule, Identity):
        return identity(positive, *proof.rule.squares, multiples=proof.rule.multiples)
    return proof and Proof(
        Lemma(Fact(-positive.value)), (proof, identity(positive, term(goal.one, -positive.value)))
    )
