"""AM-GM: each negative term is bounded by positive ones whose exponents surround it.

Such sums are sums of nonnegative circuit polynomials (Iliman and de Wolff, 2016). Equality cases
nearly always lie where all the variables are equal, and there the shares are a linear program.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator
from functools import partial

import numpy as np
from flint import fmpq

from sosjordan.algebra.arithmetic.floats import nearest_floats
from sosjordan.algebra.arithmetic.numbers import Array, exact_array
from sosjordan.algebra.polynomials.elements import permuted
from sosjordan.algebra.polynomials.rings import exponents_of
from sosjordan.derivations import after, term, termwise
from sosjordan.kernel.elements import degree, total
from sosjordan.kernel.goals import Fact
from sosjordan.kernel.leaves import Identity, Means
from sosjordan.kernel.proofs import Proof
from sosjordan.runtime.capacity import limits
from sosjordan.tactics.search import STEP_SECONDS, Search, Try
from sosjordan.tactics.squares import checked_identity, exact_weights, vertex
from sosjordan.tactics.view import View

_SECONDS_A_PAIR = 2e-6  # The forecast for each pair of a positive and a negative term.


def sums_of_circuits(view: View, search: Search) -> Iterator[Try]:
    """Try AM-GM, if every term with a positive coefficient is nonnegative."""
    if view.relation == "==" or not 0 < len(view.free) == len(view.variables):
        return
    unsigned = [i for i in view.free if i not in view.nonnegative]
    are_even = all(row[i] % 2 == 0 for row, c in view.p.terms() if c > 0 for i in unsigned)
    if are_even and sum(view.p.coeffs()) >= 0:
        forecast = 4 * STEP_SECONDS + _SECONDS_A_PAIR * len(view.p) ** 2
        yield Try(partial(_by_means, view), forecast=forecast, is_leaf=True)


def _by_means(view: View) -> Proof | None:
    """The conclusion as a sum of AM-GM inequalities and of nonnegative terms, or None."""
    goal, p = view.goal, view.p
    if not (means := _weighted_means(view)):
        return None
    lemmas: dict[str, tuple[Fact, Proof]] = {}
    squares = []
    for (mass, first), g in itertools.product(means, view.group):
        rule = Means(
            first.counts, tuple(permuted(t, g) for t in first.terms), permuted(first.mean, g)
        )
        if str(rule.difference) not in lemmas:
            signs = filter(None, (termwise(goal.showing(Fact(t))) for t in rule.terms))
            lemmas[str(rule.difference)] = Fact(rule.difference), Proof(rule, tuple(signs))
        share = mass / sum(rule.counts) / len(view.group)
        squares.append(term(goal.one, rule.difference, coefficient=share))
    if view.relation == ">=" and str(p) in lemmas:
        return lemmas[str(p)][1]
    if not view.is_orthant and all(len(proof.subproofs) == 2 for _, proof in lemmas.values()):
        return None  # Means of two squares are plain squares, which other methods write as such.
    rest = termwise(goal.showing(Fact(p - total((s.value for s in squares), p))))
    if rest is None or not isinstance(rest.rule, Identity):
        return None
    known = goal.given(*(fact for fact, _ in lemmas.values()))
    proof = checked_identity(known, [*squares, *rest.rule.squares])
    return proof and after([*lemmas.values()], proof)


def _weighted_means(view: View) -> list[tuple[fmpq, Means]]:
    """AM-GM inequalities, with their masses, that cover one negative term of each orbit.

    The list is empty if the positive terms are not enough.
    """
    from scipy import sparse

    p = view.p
    exponents, numbers = exponents_of(p), np.array(p.coeffs(), dtype=object)
    first, orbits = _orbits_of_terms(exponents, np.array(view.group))
    totals = np.full(len(first), fmpq(0))
    np.add.at(totals, orbits, numbers)
    (positive,), negative = np.nonzero(numbers > 0), [k for k in first if numbers[k] < 0]
    if not (len(positive) and negative):
        return []

    # A linear program finds flows from the positive terms to each negative one. The mean of the
    # exponents in each flow is that of its negative term, and no orbit gives more than it has.
    lifted = np.column_stack([np.ones(len(p), dtype=int), exponents[:, list(view.variables)]])
    (sources,) = np.nonzero(totals > 0)
    given = sparse.csr_array(orbits[positive] == sources[:, None], dtype=int)
    balances = sparse.block_diag([sparse.coo_array(lifted[positive].T)] * len(negative))
    capacities = [sparse.hstack([given] * len(negative)), sparse.eye_array(len(sources), dtype=int)]
    matrix = sparse.block_array([[balances, None], capacities], format="csc")
    demands = (exact_array(lifted[k]) * -totals[orbits[k]] for k in negative)
    target = np.concatenate([*demands, totals[sources]])
    distances = [np.abs(lifted[positive] - lifted[k]).sum(axis=1) ** 2 for k in negative]
    x = vertex(matrix, nearest_floats(target), np.concatenate([*distances, np.zeros(len(sources))]))
    if x is None:
        return []
    if (weights := exact_weights(exact_array(matrix[:, x > 0].toarray()), target)) is None:
        return []
    flows = np.full(len(x), fmpq(0))
    flows[x > 0] = weights

    monomials, means = [p.context().term(1, row) for row in p.monoms()], []
    for k, flow in zip(negative, np.split(flows[: balances.shape[1]], len(negative)), strict=True):
        for mass, counts in _circuits(lifted[positive], lifted[k], flow):
            if sum(counts.values()) * degree(p) > limits.degree:
                return []
            terms = tuple(monomials[positive[i]] for i in counts)
            means.append((mass, Means(tuple(counts.values()), terms, monomials[k])))
    return means


def _orbits_of_terms(exponents: Array, group: Array) -> tuple[Array, Array]:
    """The first term of each orbit, and the orbit of each term. Random weights tell them apart."""
    count = exponents.shape[1]
    weights = (int(exponents.max(initial=0)) + 1.0) ** (np.arange(count) % 7)
    weights *= np.random.default_rng(0).uniform(1, 2, count)
    marks = np.round((exponents @ weights[group].T).max(axis=1), 6)
    return np.unique(marks, return_index=True, return_inverse=True)[1:]


def _circuits(exponents: Array, mean: Array, flow: Array) -> Iterator[tuple[fmpq, dict[int, int]]]:
    """A flow as masses on simplices with integer barycentric weights (Carathéodory's theorem)."""
    while len(support := np.flatnonzero(flow)):
        if np.linalg.matrix_rank(exponents[support]) < len(support):
            x = vertex(exponents[support].T, mean.astype(float), np.ones(len(support)))
            if x is None:
                return
            support = support[x > 0]
        if (weights := exact_weights(exact_array(exponents[support].T), exact_array(mean))) is None:
            return
        support, weights = support[weights > 0], weights[weights > 0]
        mass, scale = min(flow[support] / weights), math.lcm(*(int(w.q) for w in weights))
        yield mass, {int(i): int((w * scale).p) for i, w in zip(support, weights, strict=True)}
        flow = flow.copy()
        flow[support] -= mass * weights
