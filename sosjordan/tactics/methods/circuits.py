"""AM-GM on the orthant: positive terms pay for each negative one that their exponents surround.

Such sums are sums of nonnegative circuit polynomials (Iliman and de Wolff, 2016). Equality cases
nearly always lie where all the variables are equal, and there the shares are a linear program.
"""

from __future__ import annotations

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
from sosjordan.tactics.search import AT_ONCE, Search, Try
from sosjordan.tactics.squares import averaged, exact_weights, vertex
from sosjordan.tactics.view import View

_SECONDS_A_PAIR = 2e-6  # Of a positive and a negative term.


def sums_of_circuits(view: View, search: Search) -> Iterator[Try]:
    if view.relation == "==" or not 0 < len(view.free) == len(view.variables):
        return
    unsigned = [i for i in view.free if i not in view.nonnegative]
    are_even = all(row[i] % 2 == 0 for row, c in view.p.terms() if c > 0 for i in unsigned)
    if are_even and sum(view.p.coeffs()) >= 0:
        cost = 4 * AT_ONCE + _SECONDS_A_PAIR * len(view.p) ** 2
        yield Try("AM-GM", cost, partial(_solved, view), is_leaf=True)


def _solved(view: View) -> Proof | None:
    from scipy import sparse

    goal, p = view.goal, view.p
    exponents, numbers = exponents_of(p), np.array(p.coeffs(), dtype=object)
    base = (int(exponents.max(initial=0)) + 1.0) ** (
        np.arange(exponents.shape[1]) % 7
    ) * np.random.default_rng(0).uniform(1, 2, exponents.shape[1])
    marks = np.round((exponents @ base[np.array(view.group)].T).max(axis=1), 6)
    _, first, orbits = np.unique(marks, return_index=True, return_inverse=True)
    totals = np.full(len(first), fmpq(0))
    np.add.at(totals, orbits, numbers)
    (positive,), negative = np.nonzero(numbers > 0), [k for k in first if numbers[k] < 0]
    if not (len(positive) and negative):
        return None
    # For each negative orbit the flow into it balances, and no positive orbit gives too much.
    lifted = np.column_stack([np.ones(len(p), dtype=int), exponents[:, list(view.variables)]])
    (capacities,) = np.nonzero(totals > 0)
    shares = sparse.csr_array(orbits[positive] == capacities[:, None], dtype=int)
    flows = sparse.block_diag([sparse.coo_array(lifted[positive].T)] * len(negative))
    matrix = sparse.block_array(
        [
            [flows, None],
            [sparse.hstack([shares] * len(negative)), sparse.eye_array(len(capacities), dtype=int)],
        ],
        format="csc",
    )
    target = np.concatenate(
        [*(exact_array(lifted[k]) * -totals[orbits[k]] for k in negative), totals[capacities]]
    )
    distances = [np.abs(lifted[positive] - lifted[k]).sum(axis=1) ** 2 for k in negative]
    if (
        x := vertex(
            matrix, nearest_floats(target), np.concatenate([*distances, np.zeros(len(capacities))])
        )
    ) is None:
        return None
    if (weights := exact_weights(exact_array(matrix[:, x > 0].toarray()), target)) is None:
        return None
    whole = np.full(len(x), fmpq(0))
    whole[x > 0] = weights

    monomials = [p.context().term(1, row) for row in p.monoms()]
    lemmas: dict[str, tuple[Fact, Proof]] = {}
    squares = []
    for k, flow in zip(negative, np.split(whole[: flows.shape[1]], len(negative)), strict=True):
        for mass, counts in _circuits(lifted[positive], lifted[k], flow):
            if sum(counts.values()) * degree(p) > limits.degree:
                return None
            terms = [monomials[positive[i]] for i in counts]
            for g in view.group:
                rule = Means(
                    tuple(counts.values()),
                    tuple(permuted(t, g) for t in terms),
                    permuted(monomials[k], g),
                )
                if str(rule.difference) not in lemmas:
                    signs = tuple(
                        filter(None, (termwise(goal.showing(Fact(t))) for t in rule.terms))
                    )
                    lemmas[str(rule.difference)] = Fact(rule.difference), Proof(rule, signs)
                squares.append(
                    term(
                        goal.one,
                        rule.difference,
                        coefficient=mass / sum(rule.counts) / len(view.group),
                    )
                )
    if view.relation == ">=" and str(p) in lemmas:
        return lemmas[str(p)][1]
    if not view.is_orthant and all(len(proof.subproofs) == 2 for _, proof in lemmas.values()):
        return None  # Means of two squares are plain squares, which other methods write as such.
    rest = termwise(goal.showing(Fact(p - total((s.value for s in squares), p))))
    if rest is None or not isinstance(rest.rule, Identity):
        return None
    known = goal.given(*(fact for fact, _ in lemmas.values()))
    proof = averaged(known, view.group[:1], [*squares, *rest.rule.squares])
    return proof and after([*lemmas.values()], proof)


def _circuits(exponents: Array, mean: Array, flow: Array) -> Iterator[tuple[fmpq, dict[int, int]]]:
    """A flow as masses on simplices with whole barycentric weights (Carathéodory's theorem)."""
    while len(support := np.flatnonzero(flow)):
        x = (
            vertex(exponents[support].T, mean.astype(float), np.ones(len(support)))
            if np.linalg.matrix_rank(exponents[support]) < len(support)
            else np.ones(len(support))
        )
        if (
            x is None
            or (
                weights := exact_weights(
                    exact_array(exponents[support[x > 0]].T), exact_array(mean)
                )
            )
            is None
        ):
            return
        support, weights = support[x > 0][weights > 0], weights[weights > 0]
        mass, scale = min(flow[support] / weights), math.lcm(*(int(w.q) for w in weights))
        yield mass, {int(i): int((w * scale).p) for i, w in zip(support, weights, strict=True)}
        flow = flow.copy()
        flow[support] -= mass * weights
