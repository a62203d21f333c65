"""A linear program over squares that a person would try, such as (a - b)² and (a² - bc)².

Each is multiplied by monomials and by hypotheses. A vertex uses few of them, so this gives the
shortest proofs. With symmetry, one square of each orbit and one equation of each orbit are enough.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator
from functools import cache, partial
from typing import NamedTuple

import numpy as np
from flint import fmpq

from sosjordan.algebra.arithmetic.floats import nearest_floats
from sosjordan.algebra.arithmetic.numbers import Array
from sosjordan.algebra.polynomials import monomials as mono
from sosjordan.algebra.polynomials.rings import MOST_EXPONENTS, exponents_of
from sosjordan.kernel.elements import Element, degree, power, product, ring, total
from sosjordan.kernel.goals import Fact, Goal
from sosjordan.kernel.leaves import Multiple, Square
from sosjordan.kernel.proofs import Proof
from sosjordan.runtime.deadline import check_time
from sosjordan.tactics.rewriting import times
from sosjordan.tactics.samples import FloatPolynomial
from sosjordan.tactics.search import AT_ONCE, Search, Try
from sosjordan.tactics.squares import averaged, exact_weights, few_columns
from sosjordan.tactics.view import View

_MOST_ROOT_DEGREE = 4
_MOST_MONOMIALS = 60  # Of which the binomials are made.
_MOST_PRODUCTS = 300  # Of the hypotheses.
_LINEAR_PATTERNS = (1, 1, -1), (1, 1, -2), (1, 1, -1, -1), (1, 1, 1, -3), (1, 1, 1, -1)
_SECONDS_A_MONOMIAL = 1e-4  # It doubles at the first hundred, and so on.
_KEY_BITS = 62


def linear_programs(view: View, search: Search) -> Iterator[Try]:
    goal = view.goal
    if (
        view.relation == "=="
        or goal.constants
        or view.defined("inverse", "root", "value")
        or not view.variables
    ):
        return
    top = max(degree(view.p), *(degree(f.polynomial) for f in view.walls), 0)
    for extra, multiplier in enumerate(multipliers(view)[:2]):
        height, n = top + degree(multiplier), len(view.variables)
        rows = mono.count(n + (not view.is_homogeneous), height) * (1 + len(view.walls)) ** 1.5
        if n * math.log2(height + 2) < _KEY_BITS:
            cost = 2 * AT_ONCE * (1 + 2 * extra) + _SECONDS_A_MONOMIAL * rows * (1 + rows / 100)
            yield Try(
                f"a linear program of degree {height}",
                cost,
                partial(times, view, search, multiplier, partial(_solved, view, height)),
                is_leaf=True,
            )


def multipliers(view: View) -> list[Element]:
    """1, and powers of the multiplier of Pólya (1928) on an orthant, or else of Reznick (1995)."""
    x, one = [view.goal.variables[i] for i in view.free], view.goal.one
    base = total(x if set(view.nonnegative) >= set(view.free) else (v**2 for v in x), one) + int(
        not view.is_homogeneous
    )
    count = 4 if x and view.p and not view.p.is_constant() else 1
    # A multiplier with more terms than that would give no program that can be solved.
    return [base**k for k in range(count) if mono.count(len(base), k) * len(x) <= MOST_EXPONENTS]


class _Column(NamedTuple):
    """It is multiplied by every monomial that fits. An equation has no `root`."""

    factors: tuple[Element, ...]
    root: Element | None
    value: Element


def _solved(view: View, height: int, goal: Goal) -> Proof | None:
    from scipy import sparse

    used, p = list(view.variables), goal.conclusion.polynomial
    is_graded = view.is_homogeneous and not view.defined("abs", "min", "max")
    height = degree(p) if is_graded else height
    group = np.argsort(np.array([[used.index(g[i]) for i in used] for g in view.group]), axis=1)
    base = (height + 1) ** np.arange(len(used))
    is_signed = np.isin(used, view.nonnegative)
    box = (
        exponents_of(p)[:, used].max(axis=0, initial=0)
        if not (view.walls or view.equations or goal.definitions)
        else height
    )

    @cache
    def monomials(room: int, are_any: bool) -> Array:
        rows = mono.exponents(
            mono.up_to_degree(len(used), room, room if is_graded else 0), len(used)
        )
        return rows if are_any else rows[~(rows % 2 * ~is_signed).any(axis=1)]

    columns = list[_Column]()
    keys, values, owners, shifts = [], [], [], []
    for column in _columns(view, height, is_graded, group):
        check_time()
        own, rows = (
            exponents_of(column.value)[:, used],
            monomials(height - degree(column.value), column.root is None),
        )
        if len(rows := rows[(rows + own.max(axis=0) <= box).all(axis=1)]):
            keys.append(((rows @ base)[:, None] + own @ base).ravel())
            values.append(
                np.tile(nearest_floats(np.array(column.value.coeffs(), dtype=object)), len(rows))
            )
            owners.append(np.repeat(len(columns) + np.arange(len(rows)), len(own)))
            columns += [column] * len(rows)
            shifts.append(rows)
    if not columns:
        return None
    table, places = np.unique(
        np.concatenate([exponents_of(p)[:, used] @ base, *keys]), return_inverse=True
    )
    exponents = table[:, None] // base % (height + 1)
    orbits = np.unique((exponents @ base[group].T).max(axis=1), return_inverse=True)[1]
    given, rows = np.split(orbits[places], [len(p)])
    matrix = sparse.csc_array(
        (np.concatenate(values), (rows, np.concatenate(owners))), (orbits.max() + 1, len(columns))
    )
    target = np.full(matrix.shape[0], fmpq(0))
    np.add.at(target, given, np.array(p.coeffs(), dtype=object))

    sizes = np.bincount(np.concatenate(owners), np.abs(np.concatenate(values)))
    lengths = np.array(
        [len(c.value) if c.root is None else len(c.root) + len(c.factors) for c in columns]
    )
    if (chosen := few_columns(matrix, nearest_floats(target), sizes, lengths)) is None:
        return None
    shift, exact = np.vstack(shifts), np.full((len(target), len(chosen)), fmpq(0))
    for k, j in enumerate(chosen):
        own = orbits[
            np.searchsorted(table, (exponents_of(columns[j].value)[:, used] + shift[j]) @ base)
        ]
        np.add.at(exact[:, k], own, np.array(columns[j].value.coeffs(), dtype=object))
    if (weights := exact_weights(exact, target)) is None:
        return None
    x, squares, multiples = [goal.variables[i] for i in used], [], []
    for j, weight in zip(chosen, weights, strict=True):
        (factors, root, value), row = columns[j], shift[j].tolist()
        if root is None:
            multiples.append(Multiple(value, product(weight * goal.one, *map(power, x, row))))
        elif weight:
            signed = [
                v
                for v, k, has_sign in zip(x, row, is_signed, strict=True)
                for _ in range(k * has_sign)
            ]
            halves = (
                v ** (k // 2)
                for v, k, has_sign in zip(x, row, is_signed, strict=True)
                if not has_sign
            )
            squares.append(Square(weight, (*factors, *signed), product(root, *halves)))
    return averaged(goal, view.group, squares, multiples)


def _columns(view: View, height: int, is_graded: bool, group: Array) -> Iterator[_Column]:
    goal, one = view.goal, view.goal.one
    signs = [goal.variables[i] for i in view.nonnegative]
    walls = [
        f.polynomial
        for f in goal.facts
        if f.relation != "==" and f.polynomial not in signs and not f.polynomial.is_constant()
    ]
    products: list[tuple[tuple[Element, ...], Element]] = [((), one)]
    for factors, value in products:
        check_time()
        later = walls[walls.index(factors[-1]) :] if factors else walls
        if len(products) < _MOST_PRODUCTS:
            products += [
                ((*factors, f), product(value, f))
                for f in later
                if degree(value) + degree(f) <= height
            ]
    has_signs = len(signs) == len(view.variables)
    roots = _roots(
        len(view.variables),
        min(height // 2, _MOST_ROOT_DEGREE),
        is_graded,
        has_signs,
        group.tobytes(),
    )
    x = [goal.variables[i] for i in view.variables]
    for root in (own.compose(*x) for own in roots):
        square = root**2
        yield from (
            _Column(factors, root, value * square)
            for factors, value in products
            if degree(value) + degree(square) <= height
        )
    for h in view.equations:
        if degree(h) <= height:
            yield from (_Column((), None, side * h) for side in (1, -1))


@cache
def _roots(count: int, top: int, is_graded: bool, has_signs: bool, group: bytes) -> list[Element]:
    """One of each orbit. They vanish where all the variables are 1, or on a face where some are."""
    context = ring(count)
    x, one = [*context.gens(), *[context.constant(1)] * (not is_graded)], context.constant(1)
    found = [one]
    for k in range(1, top + 1):
        if mono.count(len(x), k) <= _MOST_MONOMIALS:
            monomials = [product(*own) for own in itertools.combinations_with_replacement(x, k)]
            pairs = [
                (a, b)
                for a, b in itertools.combinations(monomials, 2)
                if a.gcd(b) == 1 and max(degree(a), degree(b)) == k
            ]
            found += [a - b for a, b in pairs] + [a + b for a, b in pairs if not has_signs]
    differences = [a - b for a, b in itertools.combinations(x, 2)]
    if top and len(x) <= 5:
        patterns = (
            zip(pattern, own, strict=True)
            for pattern in _LINEAR_PATTERNS
            for own in itertools.permutations(x, len(pattern))
        )
        linear = [
            *{
                Fact(f, "==").key: f
                for f in (total((c * v for c, v in own), one) for own in patterns)
            }.values()
        ]
        found += linear + [total(x, one)] * (not has_signs)
        found += [a * b for a in differences for b in (*differences, *linear)] * (top > 1)
        found += [product(*own) for own in itertools.combinations(differences, 3)] * (top > 2)
    points = np.random.default_rng(0).uniform(0.5, 1.5, count)[
        np.frombuffer(group, dtype=int).reshape(-1, count)
    ]
    marks = {f"{(FloatPolynomial(root)(points) ** 2).sum():.10e}": root for root in reversed(found)}
    return list(marks.values())[::-1]
